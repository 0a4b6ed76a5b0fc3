//! Running one player until it has to wait.

use std::ops::RangeInclusive;

use super::desk::{Deed, Entry};
use super::dictionary::{Op, Site, Slot};
use super::memory::{MAX_STRING, MAX_STRINGS};
use super::orchestra::Hall;
use super::player::{Frame, PLAYERS, Player};
use super::ticks::Ticks;
use super::timebase::Hold;
use super::{Host, words};
use crate::source::Span;

const MAX_STACK: usize = 1 << 16;
const MAX_CALLS: usize = 1 << 10;
/// The most events that one player may have waiting.
const MAX_WAITING: usize = 50_000;

/// Work, in the host's units.
const OP_COST: i64 = 8;
const EVENT_COST: i64 = 250;

/// Why a player cannot simply go on.
pub enum Stop {
    Fault(String),
    /// A fault after which its waiting events are not to be played.
    Flood(String),
    /// It is about to play at a later time, which others may have to reach first.
    Ahead,
    /// Until the timebase is here.
    Until(Ticks),
    Idle,
    Listen,
    Rest,
    Declare(u8, Frame, Site),
    Go,
    Ready,
    Finished,
    /// The slice is used up.
    Spent,
}

pub type Done<T = ()> = Result<T, Box<Stop>>;

pub fn stop<T>(stop: Stop) -> Done<T> {
    Err(Box::new(stop))
}

pub fn fault<T>(message: impl Into<String>) -> Done<T> {
    stop(Stop::Fault(message.into()))
}

pub fn flag(condition: bool) -> i32 {
    -i32::from(condition)
}

pub struct Turn<'a> {
    pub me: &'a mut Player,
    pub hall: &'a mut Hall,
    pub host: &'a mut dyn Host,
    pub fuel: i64,
    pub printed: String,
}

impl Turn<'_> {
    pub fn run(&mut self) -> Stop {
        while self.fuel > 0 {
            let Some(frame) = self.me.frames.last_mut() else {
                return Stop::Finished;
            };
            let op = frame.code.ops[frame.at];
            frame.at += 1;
            self.fuel -= OP_COST;
            if let Err(stop) = self.obey(op) {
                return *stop;
            }
        }
        Stop::Spent
    }

    fn obey(&mut self, op: Op) -> Done {
        match op {
            Op::Push(value) => self.push(value),
            Op::Text(index) => {
                let string = self.frame().code.strings[index].chars().collect();
                self.push_string(string)
            }
            Op::System(word) => word(self),
            Op::Call(slot) => self.call(slot),
            Op::Return => match self.me.frames.pop().and_then(|frame| frame.action) {
                Some((_, true)) => self.end_event(),
                _ => Ok(()),
            },
            Op::Jump(to) => self.jump(true, to),
            Op::JumpUnless(to) => self.pop().and_then(|flag| self.jump(flag == 0, to)),
            Op::JumpIf(to) => self.pop().and_then(|flag| self.jump(flag != 0, to)),
            Op::For { end } => {
                let passes = self.pop()?;
                self.me.loops.extend((passes > 0).then_some((1, passes)));
                self.jump(passes <= 0, end)
            }
            Op::Next { start } => {
                let ended = self
                    .me
                    .loops
                    .pop_if(|(pass, passes)| pass >= passes)
                    .is_some();
                self.me
                    .loops
                    .last_mut()
                    .filter(|_| !ended)
                    .into_iter()
                    .for_each(|(pass, _)| *pass += 1);
                self.jump(!ended, start)
            }
            Op::Leave { end } => {
                let leaves = self.pop()? != 0;
                self.me.loops.pop_if(|_| leaves);
                self.jump(leaves, end)
            }
            Op::Player { end, site } => {
                self.require_static("P(")?;
                let (number, body) = (
                    self.pop_within(1..=PLAYERS.into(), "a player's number")?,
                    self.frame().clone(),
                );
                self.jump(true, end)?;
                stop(Stop::Declare(
                    number as u8,
                    Frame {
                        action: None,
                        ..body
                    },
                    site,
                ))
            }
            Op::Action { end, site } => self.place_action(site).and_then(|()| self.jump(true, end)),
            Op::Dim(site) => self.reserve(site),
            Op::List { address, length } => self.index(address, 1, length),
            Op::Note {
                letter,
                upward,
                sign,
            } => words::note(self, letter, upward, sign),
            Op::Key(key) => {
                self.me.score.key = key;
                Ok(())
            }
            Op::Section { index, played } => words::end_section(self, index, played),
        }
    }

    pub fn frame(&mut self) -> &mut Frame {
        self.me.frames.last_mut().expect("an op is running")
    }

    /// The text of the running op.
    pub fn span(&self) -> Option<Span> {
        self.me
            .frames
            .last()
            .map(|frame| frame.code.span(frame.at.saturating_sub(1)))
    }

    fn jump(&mut self, taken: bool, to: usize) -> Done {
        if taken {
            self.frame().at = to;
        }
        Ok(())
    }

    /// Stops, and has the running op run again afterwards. It must not have changed anything.
    pub fn again<T>(&mut self, reason: Stop) -> Done<T> {
        self.frame().at -= 1;
        stop(reason)
    }

    pub fn call(&mut self, slot: Slot) -> Done {
        self.enter(Frame::new(&self.hall.dictionary.words[slot], 0))
    }

    pub fn enter(&mut self, frame: Frame) -> Done {
        if self.me.frames.len() >= MAX_CALLS {
            return fault(format!("words call each other more than {MAX_CALLS} deep"));
        }
        self.me.frames.push(frame);
        Ok(())
    }

    pub fn require_static(&self, word: &str) -> Done {
        match self.me.number {
            0 => Ok(()),
            _ => fault(format!(
                "only player 0 may use `{word}`: it cannot run inside `P(` and `)P`"
            )),
        }
    }

    pub fn push(&mut self, value: i32) -> Done {
        if self.me.stack.len() >= MAX_STACK {
            return fault(format!(
                "more than the limit of {MAX_STACK} numbers are on the stack"
            ));
        }
        self.me.stack.push(value);
        Ok(())
    }

    pub fn pushes<const N: usize>(&mut self, values: [i32; N]) -> Done {
        values.into_iter().try_for_each(|value| self.push(value))
    }

    /// The topmost comes last.
    pub fn pops<const N: usize>(&mut self) -> Done<[i32; N]> {
        let Some(&values) = self.me.stack.last_chunk() else {
            let (word, depth) = (
                self.span().map(|span| span.text().to_string()),
                self.me.stack.len(),
            );
            let wanted = if N == 1 {
                "a number".into()
            } else {
                format!("{N} numbers")
            };
            return fault(format!(
                "`{}` needs {wanted}, and the stack holds {depth}",
                word.unwrap_or_default()
            ));
        };
        self.me.stack.truncate(self.me.stack.len() - N);
        Ok(values)
    }

    pub fn pop(&mut self) -> Done<i32> {
        self.pops().map(|[value]| value)
    }

    pub fn pop_within(&mut self, range: RangeInclusive<i32>, what: &str) -> Done<i32> {
        match self.pop()? {
            value if range.contains(&value) => Ok(value),
            value => fault(format!(
                "{what} runs from {} to {}, and this is {value}",
                range.start(),
                range.end()
            )),
        }
    }

    /// Pops a count of the present duration.
    pub fn pop_beats(&mut self) -> Done<Ticks> {
        self.pop().map(|beats| self.me.score.duration.times(beats))
    }

    pub fn push_string(&mut self, string: Vec<char>) -> Done {
        self.fuel -= OP_COST * 4 + string.len() as i64;
        if string.len() > MAX_STRING {
            return fault(format!("a string holds at most {MAX_STRING} characters"));
        }
        if self.hall.strings.len() >= MAX_STRINGS {
            self.hall.strings.clear();
            return fault(format!(
                "more than the limit of {MAX_STRINGS} strings are on the stack"
            ));
        }
        self.hall.strings.push(string);
        Ok(())
    }

    pub fn pop_string(&mut self) -> Done<Vec<char>> {
        self.hall
            .strings
            .pop()
            .map_or_else(|| fault("the string stack is empty"), Ok)
    }

    pub fn pop_text(&mut self) -> Done<String> {
        self.pop_string().map(String::from_iter)
    }

    pub fn print(&mut self, text: &str) -> Done {
        self.fuel -= EVENT_COST * (4 + text.len() as i64 / 4);
        self.printed += text;
        Ok(())
    }

    /// Comes first in a word that moves program time on: waits until the others, and the timebase, are near enough.
    pub fn take_turn(&mut self) -> Done {
        let free = match self.hall.timebase.hold() {
            Some(Hold::Ready) => true,
            Some(Hold::Paused(seat)) => seat == self.me.seat,
            None => false,
        };
        let inside = self.me.score.chord.is_some() || !self.me.passing.is_empty();
        if self.me.time > self.me.cleared && !free && !inside {
            self.again(Stop::Ahead)
        } else {
            Ok(())
        }
    }

    /// Has something done at the player's program time.
    pub fn issue(&mut self, deed: Deed) -> Done {
        self.issue_at(self.me.time, deed)
    }

    /// What is late is done at once, and the players keep further ahead from then on.
    pub fn issue_at(&mut self, time: Ticks, deed: Deed) -> Done {
        self.fuel -= EVENT_COST;
        let Player {
            seat,
            route,
            ensemble,
            number,
            cleared,
            ..
        } = *self.me;
        if time < self.hall.timebase.now {
            self.hall.widen_lead(cleared - time);
        }
        let entry = Entry {
            seat,
            route,
            ensemble,
            mixing: number == 0 && ensemble != 0,
            deed,
        };
        match self.hall.desk.add(time.max(self.hall.timebase.now), entry) {
            ..=MAX_WAITING => Ok(()),
            _ => stop(Stop::Flood(format!(
                "more than the limit of {MAX_WAITING} events are waiting for their time"
            ))),
        }
    }
}
