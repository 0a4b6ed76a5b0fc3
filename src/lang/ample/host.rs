//! What an orchestra needs from the performance around it.

use crate::event::{Action, Route};
use crate::lang::formula::{Activity, RunState};
use crate::runtime::NodeKey;
use crate::source::{Diagnostic, Span};

/// A player's place among the performance's processes, which gives it an ID, an owner and an airshaft.
pub type Seat = NodeKey;

/// System time, with its fraction: a tick is seldom a whole number of units.
#[derive(Clone, Copy, Debug, Default, PartialEq, PartialOrd)]
pub struct Moment(pub f64);

impl Moment {
    pub fn plus(self, units: f64) -> Moment {
        Moment(self.0 + units)
    }

    pub fn max(self, other: Moment) -> Moment {
        Moment(self.0.max(other.0))
    }
}

pub enum Typed {
    Character(char),
    NotYet,
    Ended,
}

/// Something that the performer holds down, or has just struck.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Press {
    Character(char),
    /// 0 to 9 are F1 to F10, and 10 to 19 the same with Shift.
    Function(u8),
    LeftButton,
    RightButton,
}

pub trait Host {
    /// The wall clock.
    fn now(&self) -> Moment;
    /// How far ahead of it events are wanted.
    fn horizon(&self) -> Moment;
    /// Whether time waits for a player that computes for long.
    fn is_patient(&self) -> bool;
    /// The work in one slice, and after how much without advancing time a player is ended.
    fn limits(&self) -> (i64, i64);

    /// A seat for a player, or with `None` for the command line.
    fn seat(&mut self, number: Option<u8>) -> Seat;
    /// Gives a seat up. With `cut`, its later events are taken back, and its keys and pedals are let go then.
    fn vacate(&mut self, seat: Seat, cut: Option<Moment>);
    fn standing(&mut self, seat: Seat) -> RunState;
    fn show(&mut self, seat: Seat, doing: Activity, work: i64);
    fn is_muted(&self, seat: Seat) -> bool;

    /// `span` is the word that asked for it.
    fn play(&mut self, seat: Seat, at: Moment, route: Route, action: Action, span: Option<Span>);
    /// The music has lasted until then.
    fn reach(&mut self, at: Moment);
    fn print(&mut self, seat: Seat, at: Moment, text: String);
    /// Empties an airshaft.
    fn clear(&mut self, seat: Seat, at: Moment);
    fn fault(&mut self, diagnostic: Diagnostic);
    fn notice(&mut self, text: String);
    /// A typed line has been run.
    fn answer(&mut self, result: Result<(), Diagnostic>);

    fn read(&mut self) -> Typed;
    /// Whether printing goes to the console, where nothing else shows a line that is read.
    fn echoes(&self) -> bool;
    fn pressed(&mut self, at: Moment) -> Vec<Press>;
}
