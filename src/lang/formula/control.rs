//! Killing, suspending and resuming, and the timers that wake processes at a system time.
//!
//! These change the tree under whoever asks, so they are ordered during a turn and carried out between turns.

use std::collections::HashSet;
use std::rc::Rc;

use super::cells::DEFAULT_MAXDEL;
use super::process::{Birth, Kept, Suspension};
use super::roster::Fate;
use super::{Phase, Process, Role, Signal, Wait, World};
use crate::event::{Cue, Event, Owner};
use crate::forth::BodyId;
use crate::runtime::{Landing, NodeKey, Svt};

#[derive(Debug)]
pub enum Order {
    Kill(NodeKey),
    /// Kills a flood of processes.
    Cull(Vec<NodeKey>),
    /// Kills every mortal process but this one and its groups.
    KillAll(Option<NodeKey>),
    Suspend(NodeKey),
    Resume(NodeKey),
    /// Starts a process again from the top.
    Restart(NodeKey),
    /// Lets a process go on, if it still waits for this.
    Wake(NodeKey, Wait),
}

pub enum Timer {
    /// Ends a wait that bears this timer's number.
    Wake(NodeKey),
    Resume(NodeKey),
    Restart(NodeKey, BodyId, Birth),
}

impl World {
    /// Has something done at the time of the present turn, as soon as the running word returns.
    pub(super) fn order(&mut self, order: Order) {
        self.orders.push_back((order, self.at));
    }

    /// Has something done at `at`, before anything else runs.
    pub fn order_at(&mut self, order: Order, at: Svt) {
        self.orders.push_back((order, at));
    }

    pub fn carry_out_orders(&mut self) {
        while let Some((order, at)) = self.orders.pop_front() {
            match order {
                Order::Kill(id) => self.kill(&[id], at, Fate::Killed),
                Order::Cull(ids) => self.kill(&ids, at, Fate::Failed),
                Order::KillAll(caller) => self.kill_all(caller, at),
                Order::Suspend(id) if self.tree.get(id).is_some() => self.suspend(id, at),
                Order::Resume(id) if self.tree.get(id).is_some() => self.resume(id, at),
                Order::Restart(id) if self.tree.get(id).is_some() => self.restart(id, None, at),
                Order::Wake(id, wait)
                    if self
                        .tree
                        .get(id)
                        .is_some_and(|it| it.value.phase == Phase::Wait(wait)) =>
                {
                    self.wake(id, at)
                }
                Order::Wake(..) | Order::Suspend(_) | Order::Resume(_) | Order::Restart(_) => {}
            }
        }
    }

    /// Everything inside these groups.
    pub(super) fn members_of(&self, groups: &[NodeKey]) -> Vec<NodeKey> {
        let groups: HashSet<NodeKey> = groups
            .iter()
            .copied()
            .filter(|&id| self.tree[id].is_group())
            .collect();
        if groups.is_empty() {
            return Vec::new();
        }
        self.tree
            .iter()
            .map(|(id, _)| id)
            .filter(|&id| {
                self.tree
                    .lineage(id)
                    .skip(1)
                    .any(|group| groups.contains(&group))
            })
            .collect()
    }

    /// Everyone whose notes these processes will release, in order.
    pub(super) fn owners_of(&self, ids: &[NodeKey]) -> Vec<Owner> {
        let mut owners: Vec<Owner> = ids
            .iter()
            .flat_map(|&id| self.tree[id].value.owners())
            .collect();
        owners.sort_unstable();
        owners.dedup();
        owners
    }

    /// The processes that one has started, directly or not. A piece's named voices, and theirs, are the piece's.
    pub(super) fn offspring(&self, id: NodeKey) -> Vec<NodeKey> {
        let elder = &self.tree[id].value.kin;
        let descends = |process: &Process| {
            let mut line = process.kin.ancestry();
            line.find(|kin| Rc::ptr_eq(kin, elder) || kin.voice.get())
                .is_some_and(|kin| Rc::ptr_eq(&kin, elder))
        };
        self.tree
            .iter()
            .filter(|&(other, node)| other != id && descends(&node.value))
            .map(|(other, _)| other)
            .collect()
    }

    /// Kills all that a process has started, its piece's voices too.
    pub fn kill_offspring(&mut self, id: NodeKey, at: Svt) {
        let elder = &self.tree[id].value.kin;
        let young = self.tree.iter().filter(|(_, node)| {
            node.value
                .kin
                .ancestry()
                .skip(1)
                .any(|kin| Rc::ptr_eq(&kin, elder))
        });
        self.kill(
            &young.map(|(id, _)| id).collect::<Vec<NodeKey>>(),
            at,
            Fate::Failed,
        );
    }

    /// Kills a group's members, and makes it a process again.
    pub(super) fn disband(&mut self, id: NodeKey, at: Svt) {
        self.kill(&self.members_of(&[id]), at, Fate::Killed);
        self.tree.dissolve(id);
    }

    /// Ends processes with their members and events, and takes back what they have computed from `at` on.
    /// One that reads for the engine is only stopped.
    pub(super) fn kill(&mut self, ids: &[NodeKey], at: Svt, fate: Fate) {
        let mut victims: Vec<NodeKey> = ids
            .iter()
            .copied()
            .filter(|&id| self.tree.get(id).is_some())
            .collect();
        if victims.is_empty() {
            return;
        }
        victims.extend(self.members_of(&victims));
        let owners = self.owners_of(&victims);
        let is_their_event = |process: &Process| matches!(process.role, Role::Event(creator) if process.work == 0 && owners.binary_search(&creator).is_ok());
        victims.extend(
            self.tree
                .iter()
                .filter(|(_, node)| is_their_event(&node.value))
                .map(|(id, _)| id),
        );
        victims.sort_unstable();
        victims.dedup();
        self.cancel_all(&owners, self.clock.nanos(at));
        let (readers, others): (Vec<NodeKey>, Vec<NodeKey>) = victims
            .into_iter()
            .partition(|&id| self.tree[id].value.role.is_reader());
        self.remove(&others, at, fate);
        for id in readers {
            self.tree.dissolve(id);
            self.release_locks(id, at);
            self.leave_generators(id, at, fate);
            let process = &mut self.tree[id].value;
            process.queue.clear();
            process.rare().suspension = None;
            (process.phase, process.kept) = (Phase::Wait(Wait::Engine), Kept::default());
            self.bring(id, at);
            self.tree[id].landing = Landing::Replan;
            self.signals.push_back(Signal::Stopped { process: id });
        }
    }

    fn kill_all(&mut self, caller: Option<NodeKey>, at: Svt) {
        let mut spared: HashSet<NodeKey> = caller
            .into_iter()
            .filter(|&id| self.tree.get(id).is_some())
            .collect();
        for (id, node) in self.tree.iter() {
            // A command or a load is stopped only if it is playing.
            let reading = node.value.role.is_reader()
                && matches!(node.value.phase, Phase::Run | Phase::Wait(Wait::Engine));
            if reading || self.tree.lineage(id).any(|id| self.tree[id].value.immortal) {
                spared.insert(id);
            }
        }
        spared.extend(
            spared
                .iter()
                .flat_map(|&id| self.tree.lineage(id))
                .collect::<Vec<NodeKey>>(),
        );
        let victims: Vec<NodeKey> = self
            .tree
            .iter()
            .map(|(id, _)| id)
            .filter(|id| !spared.contains(id))
            .collect();
        // Processes that have ended may have left keys down, or events still to come.
        let playing = |id: &&NodeKey| {
            Some(**id) == caller
                || !self.tree[**id].value.role.is_reader()
                || self.tree[**id].is_group()
        };
        let keep: HashSet<Owner> = spared
            .iter()
            .filter(playing)
            .flat_map(|&id| self.tree[id].value.owners())
            .collect();
        let strays: Vec<Owner> = self
            .sound
            .owners()
            .into_iter()
            .filter(|owner| !keep.contains(owner))
            .collect();
        self.cancel_all(&strays, self.clock.nanos(at));
        self.give_back_where(|_, owner| !keep.contains(&owner), at);
        self.kill(&victims, at, Fate::Killed);
    }

    /// Whether a process is suspended, or is in a group that is.
    pub fn is_halted(&self, id: NodeKey) -> bool {
        self.tree
            .lineage(id)
            .any(|id| self.tree[id].value.is_suspended())
    }

    fn suspend(&mut self, id: NodeKey, at: Svt) {
        if let Some(suspension) = self.tree[id]
            .value
            .rare
            .as_mut()
            .and_then(|rare| rare.suspension.as_mut())
        {
            suspension.resuming = false;
            return;
        }
        let present = self.tree.present(id, at, &Process::is_suspended);
        let node = &self.tree[id];
        let lag = if node.parent().is_some() && !self.is_halted(id) {
            (self.tree.svt(id).0 - at.0).max(0)
        } else {
            0
        };
        let remaining = (!node.is_detached()).then(|| (node.due - present).max(0));
        let owners = self.owners_of(&[self.members_of(&[id]), vec![id]].concat());
        let events = self.cancel_all(&owners, self.clock.nanos(at));
        self.tree.detach(&[id]);
        self.tree[id].value.rare().suspension = Some(Suspension {
            at,
            lag,
            remaining,
            events,
            resuming: false,
        });
    }

    fn resume(&mut self, id: NodeKey, at: Svt) {
        let suspension = self.tree[id]
            .value
            .rare
            .as_mut()
            .and_then(|rare| rare.suspension.as_mut());
        let Some(suspension) = suspension.filter(|suspension| !suspension.resuming) else {
            return;
        };
        suspension.resuming = true;
        let (events, lag) = (std::mem::take(&mut suspension.events), suspension.lag);
        let shift =
            self.clock.nanos(at) - self.clock.nanos(std::mem::replace(&mut suspension.at, at));
        // No release would follow a note of one that has been killed meanwhile, or that stays suspended.
        let going_on = |&member: &NodeKey| {
            self.tree
                .lineage(member)
                .all(|up| up == id || !self.tree[up].value.is_suspended())
        };
        let family: Vec<NodeKey> = self
            .members_of(&[id])
            .into_iter()
            .chain([id])
            .filter(going_on)
            .collect();
        let owners = self.owners_of(&family);
        self.resume_generators(&owners, at);
        for event in events
            .into_iter()
            .filter(|event| owners.binary_search(&event.owner).is_ok())
        {
            self.cue(Cue::Play(Event {
                at: event.at + shift,
                ..event
            }));
        }
        self.set_timer(Svt(at.0 + lag), Timer::Resume(id));
    }

    /// Puts a resumed process back into the order, with as much of its step to go as it had.
    fn go_on(&mut self, id: NodeKey, at: Svt) {
        let Some(suspension) = self.tree[id]
            .value
            .rare()
            .suspension
            .take_if(|suspension| suspension.resuming)
        else {
            return;
        };
        if let Some(remaining) = suspension.remaining {
            let due = self.tree.present(id, at, &Process::is_suspended) + remaining;
            let node = &mut self.tree[id];
            node.value
                .rare
                .iter_mut()
                .for_each(|rare| rare.safety.shift(due - node.due));
            node.due = due;
            self.tree.attach(id, false);
        } else {
            self.bring(id, at);
        }
        let computing =
            |&id: &NodeKey| self.tree[id].is_detached() && !self.tree[id].value.is_suspended();
        for member in self
            .members_of(&[id])
            .into_iter()
            .filter(computing)
            .collect::<Vec<NodeKey>>()
        {
            self.bring(member, at);
        }
    }

    /// Returns the timer's serial number.
    pub(super) fn set_timer(&mut self, at: Svt, timer: Timer) -> u64 {
        self.serial += 1;
        self.timers.insert((at, self.serial), timer);
        self.serial
    }

    /// Acts on the first timer, if it is next. A timer goes before the processes that are due at its time.
    pub(super) fn ring_timer(&mut self) -> bool {
        let horizon = Svt(self.present().0 + i64::from(DEFAULT_MAXDEL));
        let Some(first) = self.timers.first_entry() else {
            return false;
        };
        let (Timer::Wake(id) | Timer::Resume(id) | Timer::Restart(id, ..)) = *first.get();
        let ((at, serial), gone) = (*first.key(), self.tree.get(id).is_none());
        if !gone && (at > horizon || !self.tree.is_first(at)) {
            return false;
        }
        match first.remove() {
            _ if gone => {}
            Timer::Wake(_) if matches!(self.tree[id].value.phase, Phase::Wait(Wait::Timer(n) | Wait::Join(n)) if n == serial) =>
            {
                let joins = matches!(self.tree[id].value.phase, Phase::Wait(Wait::Join(_)));
                self.wake(id, at);
                if joins {
                    self.enter_anew(id, at);
                }
            }
            Timer::Restart(_, body, birth)
                if self.tree[id].value.rare().restart == Some(serial) =>
            {
                self.restart(id, Some((body, birth)), at);
            }
            Timer::Resume(_) => self.go_on(id, at),
            Timer::Wake(_) | Timer::Restart(..) => {}
        }
        true
    }

    /// The bodies that timers will start.
    pub(super) fn timed_bodies(&self) -> impl Iterator<Item = BodyId> + '_ {
        self.timers.values().filter_map(|timer| {
            if let Timer::Restart(_, body, _) = timer {
                Some(*body)
            } else {
                None
            }
        })
    }
}
