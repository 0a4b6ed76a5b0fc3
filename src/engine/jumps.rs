//! Going on from another place in the pieces: `restart`, `go-to-bar`, `loop-bars`, `--from`, and a
//! followed clock's start and song position.
//!
//! Each language prepares its pieces in private, a slice at a time. All of them then change over at
//! one moment.

use std::ops::RangeInclusive;

use super::Engine;
use super::pieces::LoadState;
use crate::lang::{Progress, Start};
use crate::runtime::{Jump, LOOK_AHEAD, PieceId, Svt};

/// How soon a piece starts again if nothing plays, in system time: enough to prepare it.
const TIME_TO_PREPARE: i64 = LOOK_AHEAD + 10;

/// When a jump takes effect.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum JumpTime {
    /// At the first bar line from this time, or if nothing plays, at once.
    NextBar(Svt),
    /// At this time, which has been chosen.
    At(Svt),
    /// Before anything plays.
    Start,
    /// With the next pulse of the followed clock.
    NextPulse,
}

#[derive(Default)]
pub struct Jumps {
    pending: Option<(Jump, JumpTime)>,
    /// The bars that repeat, counted from 0.
    looped: Option<RangeInclusive<i64>>,
    /// Whether the pending jump is the way back to the first of them.
    is_looping_back: bool,
    /// A piece that jumps as it begins must not do so again at the same moment.
    last: Option<Svt>,
}

impl Jumps {
    /// A newer jump takes the place of one that has not been made.
    pub fn request(&mut self, jump: Jump, time: JumpTime) {
        let jump = match self.pending {
            // Two pieces start again at once only if all do.
            Some((earlier, _)) if jump.piece.is_some() && earlier.piece != jump.piece => Jump {
                piece: None,
                ..earlier
            },
            _ => jump,
        };
        self.pending = Some((jump, time));
        self.is_looping_back = false;
    }

    /// Repeats other bars, or none, from the next bar line on.
    pub fn set_loop(&mut self, bars: Option<RangeInclusive<i64>>) {
        self.pending.take_if(|_| self.is_looping_back);
        self.looped = bars;
    }

    pub fn is_pending(&self) -> bool {
        self.pending.is_some()
    }

    /// Whether nothing may play until a jump has been made.
    pub fn holds_start(&self) -> bool {
        matches!(self.pending, Some((_, JumpTime::Start)))
    }

    /// Panic leaves nothing to come. A followed clock's jump only moves what still plays.
    pub fn cancel(&mut self) {
        self.pending
            .take_if(|(_, time)| *time != JumpTime::NextPulse);
        self.looped = None;
    }
}

impl Engine {
    /// Works for one slice. Returns `None` if there is nothing to do.
    pub(super) fn work_on_jumps(&mut self) -> Option<Progress> {
        let transport = &self.runtime.transport;
        if self.jumps.pending.is_none() {
            let looped = self.jumps.looped.as_ref()?;
            let line = transport.next_free_bar_line();
            if transport.bar_position(line).bar <= *looped.end() {
                return Some(Progress::Waiting(line));
            }
            self.jumps.pending = Some((Jump::to_bar(*looped.start()), JumpTime::At(line)));
            self.jumps.is_looping_back = true;
        }
        let (jump, time) = self.jumps.pending?;
        if self
            .pieces
            .iter()
            .any(|piece| piece.is_computing(&self.runtime))
        {
            return Some(Progress::Working);
        }
        let pieces = self.pieces_of(jump);
        let line = self.choose_time(jump, time);
        for &id in &pieces {
            let piece = &self.pieces[id];
            let mut files = self.runtime.files.fork(piece.texts.clone());
            let interpreter = &mut self.interpreters[piece.language];
            match interpreter.prepare_jump(&self.runtime, &piece.info, jump, &mut files) {
                Ok(Progress::Ready) => {}
                Ok(_) => return Some(Progress::Working),
                Err(fault) => {
                    self.runtime.report(fault);
                    self.jumps = Jumps::default();
                    self.runtime
                        .transport
                        .arrive(line, &mut self.runtime.outbox);
                    return None;
                }
            }
        }
        let waits = matches!(time, JumpTime::NextBar(_) | JumpTime::At(_));
        if waits && self.runtime.transport.horizon() < line - 1 {
            return Some(Progress::Waiting(line - 1));
        }
        self.jump(jump, &pieces, line);
        Some(Progress::Working)
    }

    fn pieces_of(&self, jump: Jump) -> Vec<PieceId> {
        let loaded = self.pieces.iter().filter(|piece| {
            matches!(piece.state, LoadState::Playing | LoadState::Loading(_))
                && jump.piece.is_none_or(|id| id == piece.info.id)
        });
        loaded.map(|piece| piece.info.id).collect()
    }

    /// The time at which the pending jump is to take effect. One that is missed moves on by a bar.
    fn choose_time(&mut self, jump: Jump, time: JumpTime) -> Svt {
        let transport = &self.runtime.transport;
        let earliest = transport
            .present()
            .max(self.jumps.last.map_or(Svt(0), |last| last + 1));
        let line = match time {
            JumpTime::Start => return Svt(0),
            JumpTime::NextPulse => return transport.next_time_in_bar(jump.bars.fract()),
            // A piece that ends on a line with `restart` goes round with no gap.
            JumpTime::NextBar(at) if at > earliest && transport.bar_line_from(at) == at => at,
            JumpTime::NextBar(at) if self.is_silent() && jump.revives => {
                at.max(earliest + TIME_TO_PREPARE)
            }
            // A leading piece's change of tempo moves the line that was chosen.
            JumpTime::At(at) if transport.is_led() && !self.is_silent() => {
                transport.bar_line_from(at.min(transport.horizon() + 1).max(earliest))
            }
            JumpTime::At(at) if at >= earliest => at,
            JumpTime::At(_) if self.is_silent() => earliest + TIME_TO_PREPARE,
            JumpTime::NextBar(at) | JumpTime::At(at) => transport.bar_line_from(at.max(earliest)),
        };
        self.jumps.pending = Some((jump, JumpTime::At(line)));
        line
    }

    /// Whether no process plays, and no device counts our bars.
    fn is_silent(&self) -> bool {
        let prompts = self
            .interpreters
            .iter()
            .filter(|interpreter| interpreter.prompt().busy);
        !self.runtime.processes.has_players()
            && prompts.count() == 0
            && !self.runtime.transport.is_synchronised()
    }

    fn jump(&mut self, jump: Jump, pieces: &[PieceId], line: Svt) {
        self.jumps.pending = None;
        self.jumps.last = Some(line);
        // One piece that starts again beside others leaves them their bars.
        if jump.piece.is_none() || !self.runtime.processes.has_players() {
            self.runtime.transport.renumber_bars(line, jump.bars);
        }
        if jump.revives {
            self.runtime.transport.start_link(line);
        }
        for &id in pieces {
            let transport = &self.runtime.transport;
            let into_bar = transport.bar_position(line).offset;
            let start = Start {
                top: line - into_bar - transport.length_of_bars(jump.bars as i64),
                heard_from: line,
            };
            let piece = &self.pieces[id];
            let interpreter = &mut self.interpreters[piece.language];
            if let Err(fault) = interpreter.commit_jump(&mut self.runtime, &piece.info, start) {
                self.runtime.report(fault);
            }
            self.follow_loader(id);
        }
        self.runtime.carry_out_commands(&mut self.interpreters);
        self.answer_requests();
        self.runtime
            .transport
            .arrive(line, &mut self.runtime.outbox);
    }
}
