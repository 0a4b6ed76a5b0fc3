//! The arithmetic of shapes, time deformations and timing generators, exact to the 1993 system.

use super::auxiliary::Kind;
use super::turn::PUT_OFF;
use super::{Phase, Slot, World};
use crate::forth::{Cell, Done, Fault, floor_div};
use crate::runtime::{NodeKey, Ppvt};

/// A rate that leaves time as it is.
const UNITY: i64 = 256;

/// The length of a segment that does not end.
pub const FOREVER: Ppvt = 1 << 60;

/// A straight line.
#[derive(Clone, Copy, Debug, Default)]
pub struct Ramp {
    pub from: Cell,
    pub to: Cell,
    pub length: Ppvt,
    /// Whether it still holds at its very end.
    pub closed: bool,
}

impl Ramp {
    /// Its value with `left` to go.
    fn at(&self, left: Ppvt) -> i64 {
        let (from, to) = (i64::from(self.from), i64::from(self.to));
        if from == to || self.length == 0 {
            to
        } else {
            to - floor_div(
                left.clamp(0, self.length).saturating_mul(to - from),
                self.length,
            )
        }
    }
}

/// What an auxiliary process gives at one go.
#[derive(Clone, Copy, Debug)]
pub enum Piece {
    Ramp(Ramp),
    /// With `before`, it goes before the events of its instant.
    Pause {
        length: Ppvt,
        before: bool,
    },
    Duration(Cell),
    /// Time that passes before the next note.
    Silence(Cell),
}

impl Piece {
    /// How much undeformed time it covers.
    pub fn length(self) -> Ppvt {
        match self {
            Piece::Ramp(ramp) => ramp.length,
            Piece::Pause { .. } => 0,
            Piece::Duration(length) | Piece::Silence(length) => length.max(0).into(),
        }
    }

    pub fn without_first(self, part: Ppvt) -> Piece {
        match self {
            Piece::Ramp(ramp) => Piece::Ramp(Ramp {
                from: ramp.at(ramp.length - part) as Cell,
                length: ramp.length - part,
                ..ramp
            }),
            Piece::Pause { .. } => self,
            Piece::Duration(length) => Piece::Duration(length - part as Cell),
            Piece::Silence(length) => Piece::Silence(length - part as Cell),
        }
    }
}

/// How an articulation's value turns a duration into a release.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Mode {
    #[default]
    Ratio,
    Relative,
    Absolute,
}

/// Where an auxiliary process has got to.
#[derive(Clone, Copy, Debug, Default)]
pub struct Curve {
    ramp: Ramp,
    pub mode: Mode,
    pub ended: bool,
    /// Of a shape: when the ramp ends, in its object's time.
    end: Ppvt,
    /// Of a deformation: how much of the ramp is left, and a pause that belongs to the next step.
    left: Ppvt,
    pause: Ppvt,
    /// Rate × length so far in this step, with what the last step left over.
    sum: i64,
    /// The part of the step still to deform; `Some` from its start until its result has been used.
    step: Option<Ppvt>,
    done: bool,
}

impl Curve {
    pub fn starting(time: Ppvt) -> Curve {
        Curve {
            end: time,
            ..Curve::default()
        }
    }

    /// Of a shape: its present segment, and how much of that is left.
    pub fn ahead(&self, time: Ppvt) -> (Ramp, Ppvt) {
        (self.ramp, self.end - time)
    }

    /// Its present value, for the monitor.
    pub fn describe(&self, slot: Slot, time: Ppvt) -> String {
        let (value, fraction) = (self.ramp.at(self.end - time), |value: i64| {
            format!("{:.2}", value as f64 / 256.0)
        });
        match (slot.kind(), self.mode) {
            _ if self.ended => "ended".into(),
            (Kind::Generator, _) => self.ramp.to.to_string(),
            (Kind::Deformation, _) => {
                format!(
                    "×{}",
                    fraction(if self.ramp.length == 0 {
                        UNITY
                    } else {
                        self.ramp.at(self.left)
                    })
                )
            }
            (_, Mode::Ratio) if slot == Slot::Ash => format!("×{}", fraction(value)),
            (_, Mode::Absolute) if slot == Slot::Ash => value.to_string(),
            _ => format!("{value:+}"),
        }
    }

    /// Deforms as much of the step as the ramp covers. Returns whether that finishes the step.
    fn integrate(&mut self) -> bool {
        let rest = self.step.unwrap_or(0);
        let length = rest.min(self.left);
        let mean = (self.ramp.at(self.left) + self.ramp.at(self.left - length)) >> 1;
        self.sum = self.sum.saturating_add(mean.saturating_mul(length));
        (self.left, self.step) = (self.left - length, Some(rest - length));
        self.left > 0
    }

    /// Takes what the process gave at a ramp's end. Returns whether that finishes the step.
    fn take(&mut self, piece: Option<Piece>) -> bool {
        let rest = self.step.unwrap_or(0);
        match piece {
            Some(Piece::Ramp(ramp)) => (self.ramp, self.left) = (ramp, ramp.length),
            Some(Piece::Pause {
                length,
                before: false,
            }) if rest == 0 => self.pause = length,
            Some(Piece::Pause { length, .. }) => {
                self.sum = self.sum.saturating_add(length * UNITY);
                return false;
            }
            Some(Piece::Duration(_) | Piece::Silence(_)) | None => {
                self.sum = self.sum.saturating_add(rest.saturating_mul(UNITY));
                return true;
            }
        }
        rest == 0
    }
}

impl World {
    /// A shape's value and mode at its object's present time; `None` if there is none or it has ended.
    #[inline]
    pub(super) fn read_shape(&mut self, id: NodeKey, slot: Slot) -> Done<Option<(i64, Mode)>> {
        let Some(time) = self.tree.get(id).map(|node| node.time) else {
            return Ok(None);
        };
        while let Some(curve) = self.curve(id, slot).filter(|curve| !curve.ended) {
            let left = curve.end - time;
            if left > 0 || left == 0 && curve.ramp.closed {
                return Ok(Some((curve.ramp.at(left), curve.mode)));
            }
            if let (Some(Piece::Ramp(ramp)), Some(curve)) =
                (self.pull(id, slot)?, self.curve(id, slot))
            {
                (curve.ramp, curve.end) = (ramp, curve.end.saturating_add(ramp.length));
            }
        }
        Ok(None)
    }

    /// The next value of the running process's timing generator, if it has one that has not ended.
    pub(super) fn generate(&mut self) -> Done<Option<Cell>> {
        let length = loop {
            match self.pull(self.me, Slot::Tsg)? {
                Some(Piece::Duration(length)) => break length,
                Some(Piece::Silence(length @ 1..)) if self.process().phase == Phase::Run => {
                    self.advance(length.into(), true)?;
                    return Err(Fault::new(PUT_OFF, ""));
                }
                Some(_) => {}
                None => return Ok(None),
            }
        };
        self.curve(self.me, Slot::Tsg)
            .into_iter()
            .for_each(|curve| curve.ramp.to = length);
        Ok(Some(length))
    }

    /// One deformation's sum for a step. Until [`World::deform`] has used it, asking again gives the same.
    fn sum_step(&mut self, slot: Slot, length: Ppvt) -> Done<Option<i64>> {
        let me = self.me;
        let Some(curve) = self.curve(me, slot) else {
            return Ok(None);
        };
        if curve.step.is_none() {
            (curve.step, curve.done) = (Some(length), false);
            curve.sum += std::mem::take(&mut curve.pause) * UNITY;
        }
        while let Some(curve) = self.curve(me, slot) {
            if curve.done || curve.integrate() {
                curve.done = true;
                return Ok(Some(curve.sum));
            }
            let piece = self.pull(me, slot)?;
            self.curve(me, slot)
                .into_iter()
                .for_each(|curve| curve.done = curve.take(piece));
        }
        Ok(None)
    }

    /// About how long a step would last, without taking it: each deformation's present segment is taken to hold.
    pub(super) fn foresee(&mut self, length: Ppvt) -> Ppvt {
        let (me, mut foreseen) = (self.me, length);
        for slot in [Slot::Td1, Slot::Td2] {
            while self
                .curve(me, slot)
                .is_some_and(|curve| curve.left == 0 && !curve.ended && curve.pause == 0)
                && let Ok(piece @ Some(_)) = self.pull(me, slot)
            {
                self.curve(me, slot)
                    .into_iter()
                    .for_each(|curve| _ = curve.take(piece));
            }
            if let Some(&mut Curve {
                ramp,
                left: left @ 1..,
                ..
            }) = self.curve(me, slot)
            {
                foreseen =
                    foreseen.saturating_mul((ramp.at(left) + ramp.at(left - length)) >> 1) >> 8;
            }
        }
        foreseen.max(0)
    }

    /// How long a step of the running process lasts in its group's time.
    pub(super) fn deform(&mut self, length: Ppvt) -> Done<Ppvt> {
        let sums = [
            self.sum_step(Slot::Td1, length)?,
            self.sum_step(Slot::Td2, length)?,
        ];
        for slot in [Slot::Td1, Slot::Td2] {
            self.curve(self.me, slot)
                .into_iter()
                .for_each(|curve| (curve.step, curve.sum) = (None, curve.sum & 255));
        }
        let combine = |out: Ppvt, sum: i64| {
            if out == length {
                sum >> 8
            } else {
                out.saturating_mul(floor_div(sum, length)) >> 8
            }
        };
        Ok(sums.into_iter().flatten().fold(length, combine).max(0))
    }
}
