//! A player, as data: it can stop anywhere, inside nested calls too.

use std::collections::BTreeMap;
use std::rc::Rc;

use super::actions::{Action, Passing, Rank};
use super::desk::Control;
use super::dictionary::{Code, Site};
use super::score::Score;
use super::ticks::Ticks;
use super::{Moment, Seat};
use crate::event::Route;
use crate::lang::formula::Activity;
use crate::source::Diagnostic;

pub const PLAYERS: u8 = 32;
/// The command line's own ensemble, which needs no setting up.
pub const TYPISTS_ENSEMBLE: u8 = PLAYERS + 1;

/// One call in progress.
#[derive(Clone)]
pub struct Frame {
    pub code: Rc<Code>,
    /// The next op.
    pub at: usize,
    /// If it is a music action: its place in the chain, and whether the event ends with it.
    pub action: Option<(Rank, bool)>,
}

impl Frame {
    pub fn new(code: &Rc<Code>, at: usize) -> Frame {
        Frame {
            code: code.clone(),
            at,
            action: None,
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum State {
    /// Declared, and waiting for `GO`.
    Prepared,
    /// In the order of the timebase.
    Ordered,
    /// Until this system time, whatever the timebase does.
    Asleep(Moment),
    Listening,
    /// For the end of a section in which it has no part.
    Resting,
    /// Outside the order, in the time that the others leave.
    Computing,
    /// It stays while it has events to come, or notes that sound.
    Finished,
}

impl State {
    pub fn doing(self) -> Activity {
        match self {
            State::Ordered | State::Finished => Activity::Playing,
            State::Computing => Activity::Computing,
            State::Prepared | State::Listening | State::Asleep(_) | State::Resting => {
                Activity::Waiting
            }
        }
    }
}

pub struct Player {
    pub number: u8,
    /// Whether it runs the command line. It is a player 0 too.
    pub typist: bool,
    pub seat: Seat,
    /// The `P(` that made it.
    pub site: Option<Site>,
    pub state: State,
    pub failed: bool,
    /// Where the timebase stood when it was suspended.
    pub suspended: Option<Ticks>,

    pub frames: Vec<Frame>,
    pub stack: Vec<i32>,
    /// Each `FOR(`'s passes so far, and in all.
    pub loops: Vec<(i32, i32)>,
    /// What `$IN` has of its line, and whether it has been told that input has ended.
    pub line: Vec<char>,
    pub starved: bool,

    /// Its program time, and the latest at which it has had its turn to play.
    pub time: Ticks,
    pub cleared: Ticks,
    /// Whether its program time is to be moved up to the timebase when it next runs.
    pub joining: bool,
    /// The work and the `IDLE`s since time last passed for it, and when that was.
    pub stall: i64,
    pub idles: u32,
    pub since: Moment,

    pub score: Score,
    /// In the order of the chain.
    pub actions: Vec<Action>,
    /// The events that are inside actions, innermost last.
    pub passing: Vec<Passing>,
    pub ensemble: u8,
    /// Bit 0 is voice 1.
    pub selected: u16,
    pub route: Route,
    /// What is attached to each voice, and whether it has been given a value.
    pub controls: BTreeMap<(i32, Control), bool>,
}

impl Player {
    pub fn new(number: u8, seat: Seat, frames: Vec<Frame>) -> Player {
        Player {
            number,
            typist: false,
            seat,
            site: None,
            state: State::Prepared,
            failed: false,
            suspended: None,
            frames,
            stack: Vec::new(),
            loops: Vec::new(),
            line: Vec::new(),
            starved: false,
            time: Ticks::ZERO,
            cleared: Ticks::ZERO,
            joining: true,
            stall: 0,
            idles: 0,
            since: Moment::default(),
            score: Score::default(),
            actions: Vec::new(),
            passing: Vec::new(),
            ensemble: number,
            selected: 1,
            route: Route::default(),
            controls: BTreeMap::new(),
        }
    }

    /// Drops all that it was in the middle of.
    pub fn abandon(&mut self) {
        self.frames.clear();
        self.stack.clear();
        self.loops.clear();
        self.line.clear();
        self.passing.clear();
        self.score.close_chord();
    }

    /// A fault at the op that it ran last.
    pub fn diagnose(&self, message: String) -> Diagnostic {
        let span = self
            .frames
            .last()
            .map(|frame| frame.code.span(frame.at.saturating_sub(1)));
        let names = self
            .frames
            .iter()
            .rev()
            .map(|frame| &frame.code.name)
            .filter(|name| !name.is_empty());
        let mut names: Vec<String> = names.take(8).map(|name| format!("`{name}`")).collect();
        names.dedup();
        let note = match (names.join(", called by "), self.typist) {
            (words, true) if words.is_empty() => None,
            (words, true) => Some(format!("in {words}")),
            (words, false) if words.is_empty() => Some(format!("in player {}", self.number)),
            (words, false) => Some(format!("in {words}, in player {}", self.number)),
        };
        Diagnostic {
            notes: note.into_iter().collect(),
            ..Diagnostic::new(message, span)
        }
    }
}
