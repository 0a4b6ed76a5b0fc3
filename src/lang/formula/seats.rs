//! Processes that stand for the players and programs of the other languages.
//!
//! A seat runs no Forth and takes no turns. It gives its guest an ID, an owner and an airshaft, so that whatever can
//! be done to a process can be done to the guest, which learns of that by asking.

use std::path::PathBuf;
use std::sync::Arc;

use super::cells::CHANNEL;
use super::roster::Fate;
use super::{Heritage, Launch, Phase, Report, Role, Shaft, Wait, World};
use crate::event::{Action, Cue, Event, Nanos, Route};
use crate::forth::Entry;
use crate::runtime::{NodeKey, Svt};
use crate::source::Span;

/// What the performer has done to a seat.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum RunState {
    Active,
    /// Its notes have been released.
    Suspended,
    /// Its notes have been released, and it is gone.
    Killed,
}

/// What the monitor says of a guest.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Activity {
    Playing,
    Computing,
    Waiting,
}

/// What a FORMULA word asks of the other languages.
#[derive(Debug)]
pub enum Visit {
    Load(PathBuf),
    Start(PathBuf),
    Stop(PathBuf),
    /// AMPLE text to run.
    Perform(String),
}

impl World {
    pub fn seat(&mut self, name: Arc<str>, shaft: Shaft, group: Option<NodeKey>) -> NodeKey {
        let launch = Launch {
            name: Some(name),
            shaft,
            ..Launch::new(Entry::Text, Heritage::default(), Role::Voice, None)
        };
        let task = self
            .new_task(launch.entry, &launch.birth)
            .expect("a task with no parameters always fits");
        let id = self
            .create(task, launch, group, group, self.present().0)
            .expect("a reader of text is never refused");
        self.show_seat(id, Activity::Playing, 0);
        id
    }

    /// With `cut`, what it has computed for after that time is taken back, and its keys and pedals are let go.
    pub fn vacate(&mut self, seat: NodeKey, cut: Option<Nanos>) {
        if self.tree.get(seat).is_some() {
            cut.into_iter()
                .for_each(|at| self.cancel(seat, at + Nanos(1)));
            self.remove(&[seat], self.present(), Fate::Ended);
        }
    }

    pub fn standing(&mut self, seat: NodeKey) -> RunState {
        if self.tree.get(seat).is_none() {
            return RunState::Killed;
        } else if !self.is_halted(seat) {
            return RunState::Active;
        }
        // The guest has forgotten the notes that were taken back, and would not release them.
        for id in self.tree.lineage(seat).collect::<Vec<NodeKey>>() {
            let suspension = self.tree[id].value.rare().suspension.iter_mut();
            suspension.for_each(|suspension| {
                suspension
                    .events
                    .retain(|event| matches!(event.action, Action::Send(_)))
            });
        }
        RunState::Suspended
    }

    pub fn show_seat(&mut self, seat: NodeKey, doing: Activity, work: i64) {
        if let Some(node) = self.tree.get_mut(seat) {
            node.value.phase = Phase::Wait(Wait::Guest(doing));
            node.value.work += work as u64;
        }
    }

    pub fn play_for(
        &mut self,
        seat: NodeKey,
        at: Nanos,
        route: Route,
        action: Action,
        span: Option<Span>,
    ) {
        let Some((owner, task)) = self
            .tree
            .get(seat)
            .map(|node| (node.value.owner, node.value.task.id))
        else {
            return;
        };
        match action {
            Action::Strike { channel, .. } => {
                self.forth[task].set_cell(CHANNEL, channel.number().into())
            }
            Action::Send(message) => self.channels.note(message),
            Action::Release { .. } => {}
        }
        self.cue(Cue::Play(Event {
            at,
            owner,
            route,
            action,
        }));
        self.reports.extend(
            span.filter(|_| self.policy.watched)
                .map(|span| Report::Sounding { at, owner, span }),
        );
    }

    /// A guest has acted at this time.
    pub fn reach(&mut self, at: Svt) {
        self.frontier = self.frontier.max(at);
    }

    /// How far ahead guests compute.
    pub fn horizon(&self) -> Svt {
        Svt(self.present().0 + i64::from(super::cells::DEFAULT_MAXDEL))
    }

    /// When what FORMULA has just done takes effect.
    pub fn last_act(&self) -> Svt {
        self.at.clamp(self.present(), self.horizon())
    }
}
