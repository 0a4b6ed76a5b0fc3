//! A d4 program in the performance. The engine computes no samples: it tells whoever does what is to sound, and when.

use std::sync::Arc;

use super::guests::stem;
use super::{Output, Shaft};
use crate::event::Nanos;
use crate::event::{SoundChange as Change, SoundProgram};
use crate::lang::d4::Program;
use crate::lang::formula::{Pause, Report, RunState, World};
use crate::runtime::{NodeKey, Svt};
use crate::source::{Diagnostic, Source};

/// While a program sounds, its warnings are looked for once in so much system time.
const WATCH: i64 = 250;

pub struct Patch {
    slot: usize,
    program: Arc<Program>,
    /// From its start until it is killed.
    pub seat: Option<NodeKey>,
    /// When it is to start, until it has; and when its first sample was, had it never been suspended.
    start: Option<Svt>,
    origin: Nanos,
    suspended: Option<Nanos>,
    /// The controls' values as they were last given, while it sounds.
    sounding: Option<Vec<Option<f64>>>,
    /// Whether what sounds is an earlier version, and whether this one's quans have been looked for.
    stale: bool,
    checked: bool,
}

impl Patch {
    pub fn new(slot: usize, source: &Arc<Source>, seed: u32) -> Result<Patch, Diagnostic> {
        let program = Arc::new(Program::compile(source, seed, None)?);
        Ok(Patch {
            slot,
            program,
            seat: None,
            start: None,
            origin: Nanos::ZERO,
            suspended: None,
            sounding: None,
            stale: false,
            checked: false,
        })
    }

    /// Takes a save, and says what that does. A program that has been stopped stays so.
    pub fn adopt(&mut self, source: &Arc<Source>, seed: u32) -> Result<&'static str, Diagnostic> {
        let program = Program::compile(source, seed, Some(&self.program))?;
        if !program.differs_from(&self.program) {
            return Ok("");
        }
        (self.program, self.stale, self.checked) = (Arc::new(program), true, false);
        Ok("changed the sound")
    }

    pub fn start(&mut self, at: Svt, world: &mut World) {
        if self.seat.is_none_or(|seat| world.tree.get(seat).is_none()) {
            self.seat = Some(world.seat(stem(&self.program.source.path), Shaft::Console, None));
        }
        self.start = Some(at);
    }

    /// Follows what has been done to its seat and its quans. `settled` is whether all that might define those has run.
    pub fn run(&mut self, world: &mut World, outputs: &mut Vec<Output>, settled: bool) -> Pause {
        let values = self.program.controls.iter().map(|control| {
            world
                .quan(&control.name)
                .map(|quan| world.forth.peek(quan).into())
        });
        let values: Vec<Option<f64>> = values.collect();
        if settled && !std::mem::replace(&mut self.checked, true) {
            self.require_quans(&values, world);
        }
        let mut at = world.clock.nanos(world.last_act());
        if let Some(start) = self.start.take_if(|start| *start <= world.horizon()) {
            at = world.clock.nanos(start);
            (self.origin, self.stale, self.suspended) = (at, true, None);
        }
        let standing = self
            .seat
            .map_or(RunState::Killed, |seat| world.standing(seat));
        match standing {
            RunState::Active => {
                self.origin = self.origin
                    + self
                        .suspended
                        .take()
                        .map_or(Nanos::ZERO, |since| at - since)
            }
            RunState::Suspended => self.suspended = self.suspended.or(Some(at)),
            RunState::Killed => (self.seat, self.start, self.suspended) = (None, None, None),
        }
        let begun = self.start.is_none() || self.sounding.is_some();
        let audible = standing == RunState::Active
            && begun
            && self.seat.is_some_and(|seat| !world.is_muted(seat));
        let mut tell = |change| {
            outputs.push(Output::Sound {
                at,
                slot: self.slot,
                change,
            })
        };
        match self.sounding.take() {
            Some(_) if !audible => tell(Change::Stop),
            None if !audible => {}
            Some(before) if !self.stale => {
                let changed = values
                    .iter()
                    .zip(before)
                    .enumerate()
                    .filter(|(_, (new, old))| *new != old);
                changed.for_each(|(index, (&value, _))| tell(Change::Set(index, value)));
            }
            _ => tell(Change::Start {
                program: self.program.clone(),
                origin: self.origin,
                controls: values.clone(),
            }),
        }
        (self.sounding, self.stale) = (audible.then_some(values), false);
        world
            .reports
            .extend(self.program.take_warnings().into_iter().map(Report::Notice));
        match (standing, self.start) {
            (RunState::Active, Some(start)) => {
                Pause::Until(Svt(start.0 - (world.horizon().0 - world.present().0)))
            }
            (RunState::Active, None) => Pause::Until(Svt((world.present().0 / WATCH + 1) * WATCH)),
            _ => Pause::Idle,
        }
    }

    /// Where saves will follow, the quan may yet come, so the program stays, though silent.
    fn require_quans(&mut self, values: &[Option<f64>], world: &mut World) {
        for (control, _) in self
            .program
            .controls
            .iter()
            .zip(values)
            .filter(|(control, value)| control.required && value.is_none())
        {
            let name = &control.name;
            let fault = Diagnostic::new(
                format!("nothing gives `{name}` a value"),
                Some(control.span.clone()),
            );
            let cure = format!(
                "`quan {name}` in FORMULA drives it; `0 CONSTANT {name} !` gives it one until then"
            );
            world.reports.push(Report::Fault(fault.note(cure)));
            self.seat
                .take_if(|_| !world.policy.watched)
                .into_iter()
                .for_each(|seat| world.vacate(seat, None));
        }
    }
}
