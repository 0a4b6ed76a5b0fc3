//! Carrying a plan out: moving the private run's processes into the one that plays.

use std::collections::HashMap;
use std::rc::Rc;

use super::channel_map::ChannelMap;
use super::group_clocks;
use super::leaving;
use super::plan::{Fate, Plan, When};
use super::straddling::{Ahead, NEAR_THE_LINE};
use crate::event::{Action, Event, Message, Owner};
use crate::forth::Done;
use crate::lang::formula::auxiliary::Slot;
use crate::lang::formula::birth::Birth;
use crate::lang::formula::channels::{self, managed_channel};
use crate::lang::formula::pquans::InheritedVars;
use crate::lang::formula::process::{EventCount, ForthProcess, OwnedTask, QueuedAction};
use crate::lang::formula::spawn::{self, Placement};
use crate::lang::formula::steered::Carried;
use crate::lang::formula::{System, sound};
use crate::runtime::{
    ExitReason, Phase, Ppvt, ProcessCommand, ProcessKey, Runtime, Svt, TimerKind, Wait,
};

/// Swing and rounding may put a downbeat this part of a bar before its line. Voices come and go
/// that much early, so that it belongs to the new bar.
const EARLY_DOWNBEAT: i64 = 128;

pub struct Takeover<'a> {
    pub system: &'a mut System,
    pub runtime: &'a mut Runtime,
    pub plan: &'a Plan,
    pub channels: &'a ChannelMap,
    /// The last live time that belongs to the old processes.
    pub cut: Svt,
    /// What is added to a private time to get a live one.
    pub shift: i64,
    /// The next bar line, at which voices join and leave.
    pub line: Svt,
}

/// Where the private run's processes are, once its runtime has been absorbed.
pub struct Moved {
    /// Their keys in the private run, the oldest first.
    by_birth: Vec<ProcessKey>,
    keys: HashMap<ProcessKey, ProcessKey>,
    /// For each: the process that plays its part from now on.
    pub playing: HashMap<ProcessKey, ProcessKey>,
    /// What they have computed beyond the cut.
    late: Vec<(ProcessKey, Event)>,
    /// Whether the processes that they replace had done so too.
    pub took_events_back: bool,
}

impl Moved {
    /// Comes after the settings have been sent.
    pub fn send_late_events(&self, runtime: &mut Runtime) {
        for &(key, event) in &self.late {
            if let Some(process) = runtime.processes.get(self.playing[&key]) {
                let owner = process.owner();
                runtime.send(runtime.transport.svt(event.at), Event { owner, ..event });
            }
        }
    }
}

impl Takeover<'_> {
    /// The live machine must have adopted the code of `private`.
    pub fn carry_out(&mut self, private: &mut System, private_runtime: Runtime) -> Moved {
        let order = private_runtime.processes.turn_order();
        let late = self.late_events(private, &private_runtime);
        let mut moved = self.absorb(private_runtime);
        moved.took_events_back = self.take_back_old_events();

        let mut broken = Vec::new();
        for &key in &moved.by_birth {
            let state = private.processes.remove(key);
            let outcome = state.map_or(Ok(()), |state| {
                self.move_state(private, &moved, key, state, &late)
            });
            if let Err(fault) = outcome {
                self.runtime.report(fault);
                broken.push(moved.keys[&key]);
            }
        }
        self.regroup(&moved);
        self.hand_over(&moved);
        let plan = self.plan;
        let is_here = |key| Some(*moved.playing.get(&key)?).filter(|_| plan.fate(key).plays_on());
        let in_place_of = |key| moved.playing.get(&key).copied().unwrap_or_default();
        self.system
            .sprouts
            .absorb(&private.sprouts, is_here, in_place_of);

        let order: Vec<ProcessKey> = order
            .iter()
            .filter_map(|key| moved.playing.get(key))
            .copied()
            .collect();
        self.runtime.processes.set_turn_order(&order);
        self.take_over_sounds(&moved);
        self.send_off(&moved);
        self.runtime
            .kill(self.system, &broken, self.cut, ExitReason::Failed);
        moved.late = late;
        moved
    }

    /// What the processes that take over have computed beyond the cut, as a top level that starts
    /// again has, or a voice with a long `maxdel`. With live times and channels.
    fn late_events(&self, private: &System, runtime: &Runtime) -> Vec<(ProcessKey, Event)> {
        let is_anchored = |key| {
            matches!(
                self.plan.fate(runtime.processes.outermost(key)),
                Fate::Anchor(_)
            )
        };
        let owners: HashMap<Owner, ProcessKey> = (runtime.processes.iter())
            .filter(|&(key, _)| self.plan.fate(key).plays_on() && !is_anchored(key))
            .map(|(key, process)| (process.owner(), key))
            .collect();
        let from = runtime.transport.nanos(runtime.transport.horizon() + 1);
        let carry_over = |mut event: Event| {
            let &key = owners.get(&event.owner)?;
            let time = runtime.transport.svt(event.at) + self.shift;
            event.at = self.runtime.transport.nanos(time);
            let channel = match &mut event.action {
                Action::Strike { channel, .. } | Action::Release { channel, .. } => channel,
                Action::Send(Message::Sound(_)) => return Some((key, event)),
                Action::Send(message) => message.channel_mut()?,
            };
            if managed_channel(private.task(key)) == Some(*channel) {
                *channel = self.channels.get(*channel);
            }
            Some((key, event))
        };
        runtime
            .outbox
            .events_from(from)
            .filter_map(carry_over)
            .collect()
    }

    fn absorb(&mut self, mut private: Runtime) -> Moved {
        let mut by_birth = private.processes.by_birth();
        let dropped: Vec<ProcessKey> = by_birth
            .extract_if(.., |&mut key| {
                let mut lineage = private.processes.lineage(key);
                lineage.any(|key| self.plan.fate(key) == Fate::Dropped)
            })
            .collect();
        private.processes.discard(&dropped);
        let keys = self.runtime.absorb(private, self.shift);
        let playing = |&key: &ProcessKey| match self.plan.fate(key) {
            Fate::Twin(live) | Fate::Anchor(live) => (key, live),
            _ => (key, keys[&key]),
        };
        Moved {
            playing: by_birth.iter().map(playing).collect(),
            by_birth,
            keys,
            late: Vec::new(),
            took_events_back: false,
        }
    }

    /// The live processes that end at the cut.
    fn ending(&self) -> Vec<ProcessKey> {
        let replaced = self.plan.fates.values().filter_map(|fate| match *fate {
            Fate::Heir(live) => Some(live),
            _ => None,
        });
        let leaving = self
            .plan
            .leaving
            .iter()
            .filter(|&&(_, when)| when == When::Now);
        let mut keys: Vec<ProcessKey> = replaced.chain(leaving.map(|&(key, _)| key)).collect();
        keys.sort_by_key(|&key| std::cmp::Reverse(self.runtime.processes[key].owner()));
        keys
    }

    /// Takes back the notes that the old processes have struck beyond the cut, and returns whether
    /// there were any.
    fn take_back_old_events(&mut self) -> bool {
        let from = self.runtime.transport.nanos(self.cut + 1);
        let is_note = |event: &Event| !matches!(event.action, Action::Release { .. });
        let ahead: Vec<Owner> = (self.runtime.outbox.events_from(from))
            .filter(is_note)
            .map(|event| event.owner)
            .collect();
        let mut keys = self.ending();
        keys.retain(|&key| ahead.contains(&self.runtime.processes[key].owner()));
        let owners = self.runtime.owners_of(self.system, &keys);
        self.runtime.cancel(&owners, from);
        for &key in &keys {
            // Its heir has the same owner, and must not lose a note to one of these releases.
            self.system.processes[key].playing().queue.clear();
        }
        !keys.is_empty()
    }

    fn move_task(&mut self, private: &mut System, task: &mut OwnedTask) -> Done {
        let id = self.system.forth.take_task(&mut private.forth, task.id())?;
        self.channels.apply(&mut self.system.forth[id]);
        *task = self.system.dropped_tasks.own(id);
        Ok(())
    }

    /// Moves FORMULA's part of a private process, or as much of it as its live twin needs.
    fn move_state(
        &mut self,
        private: &mut System,
        moved: &Moved,
        key: ProcessKey,
        mut state: ForthProcess,
        late: &[(ProcessKey, Event)],
    ) -> Done {
        let here = moved.playing[&key];
        if !self.plan.fate(key).plays_on() {
            let has_same_task =
                (self.plan.same_groups.get(&key)).is_none_or(|same| same.has_same_task);
            if !has_same_task {
                self.move_task(private, &mut state.task)?;
                let live = &mut self.system.processes[here];
                std::mem::swap(&mut live.cold().progress, &mut state.cold().progress);
                live.task = state.task;
            }
            self.renew_birth(here, state.birth, !has_same_task);
            return Ok(());
        }

        let managed = managed_channel(&private.forth[state.task.id()]);
        let in_place_of = |key: ProcessKey| moved.playing.get(&key).copied().unwrap_or_default();
        state.local = moved.playing.get(&state.local).copied().unwrap_or(here);
        state.global = in_place_of(state.global);
        state.playing().events = EventCount {
            last_at: state.last_event().map(|at| at + self.shift),
            ..EventCount::default()
        };
        if let Some(cold) = &mut state.cold {
            cold.bar_line = cold.bar_line.map(|line| line + self.shift);
            cold.heard_from = cold.heard_from.map(|line| line + self.shift);
            if let Some(fade) = &mut cold.fade {
                fade.shift(self.shift);
            }
            if let Some((_, channel)) = &mut cold.instrument
                && managed == Some(*channel)
            {
                *channel = self.channels.get(*channel);
            }
        }
        let mut queue = std::mem::take(&mut state.playing().queue);
        let mut slots = state.slots.take();
        if let Err(fault) = self.move_task(private, &mut state.task) {
            // It is killed at once, but until then it needs a task of this machine's.
            let pquans = InheritedVars::default().user_cells();
            let idle = self.system.forth.add_idle_task(pquans);
            state.task = self.system.dropped_tasks.own(idle);
            self.system.processes.insert(here, state);
            return Err(fault);
        }
        let channel = channels::channel_of(&self.system.forth[state.task.id()]);
        state.lease = state.lease.map(|old| {
            let lease = self.runtime.outbox.channels().lease(channel);
            if old.is_own() { lease } else { lease.inherit() }
        });
        self.system.processes.insert(here, state);

        for auxiliary in slots.iter_mut().flat_map(|slots| slots.iter_mut()) {
            self.move_task(private, &mut auxiliary.task)?;
            auxiliary.creator = in_place_of(auxiliary.creator);
        }
        let owner = self.runtime.processes[match self.plan.fate(key) {
            Fate::Heir(old) => old,
            _ => here,
        }]
        .owner();
        for (_, action) in &mut queue {
            match action {
                QueuedAction::Release {
                    owner: own, note, ..
                } => {
                    *own = owner;
                    *note = note
                        .map(|(own, key)| (if managed == Some(own) { channel } else { own }, key));
                    // A note that was struck in silence must not release one that sounds.
                    let is_its_strike = |(by, event): &(ProcessKey, Event)| {
                        *by == key
                            && matches!(event.action, Action::Strike { channel, key, .. } if Some((channel, key)) == *note)
                    };
                    if !late.iter().any(is_its_strike) {
                        *note = None;
                    }
                }
                QueuedAction::Send(message) => {
                    if let Some(own) = message.channel_mut().filter(|own| managed == Some(**own)) {
                        *own = channel;
                    }
                }
                QueuedAction::Event(event) => self.move_task(private, &mut event.0)?,
                QueuedAction::Note(_)
                | QueuedAction::LateNote(_)
                | QueuedAction::Routine(_)
                | QueuedAction::Store(..) => {}
            }
        }
        let state = &mut self.system.processes[here];
        state.playing().queue = queue;
        state.slots = slots;
        Ok(())
    }

    /// Gives a process that plays on its twin's birth, which has the new text's creators and name.
    fn renew_birth(&mut self, key: ProcessKey, birth: Rc<Birth>, has_new_task: bool) {
        let origin = group_clocks::origin(self.system, key);
        let state = &mut self.system.processes[key];
        if !has_new_task && birth.key() != state.birth.key() {
            return;
        }
        birth.habits.add_all(&state.birth.habits);
        if let Some(cold) = &mut state.cold {
            cold.leaves_at = None;
        }
        if birth.at() != origin && birth.after == state.birth.after {
            state.cold().head_start = birth.at().0 - origin.0;
        }
        let processes = &mut self.runtime.processes;
        if birth.name != state.birth.name && processes[key].name == state.birth.name {
            processes.rename(key, birth.name.clone());
        }
        let process = &mut processes[key];
        if birth.shaft != state.birth.shaft && process.shaft == state.birth.shaft {
            process.labels_mut().shaft = birth.shaft.clone();
        }
        state.birth = birth;
    }

    /// Brings together the members that play on and those that take over.
    fn regroup(&mut self, moved: &Moved) {
        let mut ending = self.ending();
        ending.extend(self.plan.leaving.iter().map(|&(key, _)| key));
        ending.sort_unstable();
        let processes = &mut self.runtime.processes;
        let mut twins = Vec::new();
        for &key in &moved.by_birth {
            if let Fate::Twin(live) | Fate::Anchor(live) = self.plan.fate(key) {
                processes.merge_ancestry(moved.keys[&key], live);
                twins.push(moved.keys[&key]);
            }
        }
        twins.sort_unstable();
        let groups = moved
            .by_birth
            .iter()
            .filter_map(|key| Some((*key, *self.plan.same_groups.get(key)?)));
        for (key, same) in groups.clone() {
            let new = moved.keys[&key];
            match self.plan.fate(key) {
                Fate::Anchor(live) => {
                    let members = processes.keys_where(|process| process.parent() == Some(new));
                    let members: Vec<ProcessKey> = members
                        .into_iter()
                        .filter(|key| twins.binary_search(key).is_err())
                        .collect();
                    processes.bring(live, self.cut);
                    processes.move_to_group(&members, live, same.offset);
                }
                Fate::Heir(live) => {
                    let mut members = processes.keys_where(|process| {
                        process.parent() == Some(live) && !process.is_retired()
                    });
                    members.retain(|key| ending.binary_search(key).is_err());
                    processes.move_to_group(&members, new, -same.offset);
                }
                _ => {}
            }
        }
        processes.discard(&twins);
        for (key, _) in groups {
            // It has stepped to the next of its private members, and one of the others may be due
            // first.
            let group = moved.playing[&key];
            if processes[group]
                .next_member_due()
                .is_some_and(|due| due < processes[group].time)
            {
                processes.bring(group, self.cut);
            }
        }
    }

    /// Gives each heir what belongs to the process that it replaces.
    fn hand_over(&mut self, moved: &Moved) {
        let mut heirs: HashMap<ProcessKey, ProcessKey> = HashMap::new();
        for &key in &moved.by_birth {
            let new = moved.keys[&key];
            match self.plan.fate(key) {
                Fate::Heir(old) => {
                    heirs.insert(old, new);
                    self.inherit(key, old, new);
                }
                Fate::Joins(When::NextBar) => {
                    self.system.processes[new].cold().heard_from = Some(self.early_line());
                }
                _ => {}
            }
        }
        let follow = |key: &mut ProcessKey| *key = heirs.get(key).copied().unwrap_or(*key);
        for (key, state) in &mut self.system.processes {
            if !heirs.contains_key(&key)
                && !self.plan.leaving.iter().any(|&(other, _)| other == key)
            {
                follow(&mut state.local);
                follow(&mut state.global);
            }
            for auxiliary in state.slots.iter_mut().flat_map(|slots| slots.iter_mut()) {
                follow(&mut auxiliary.creator);
            }
        }
        self.system.words.stopped.iter_mut().for_each(follow);
    }

    fn inherit(&mut self, key: ProcessKey, old: ProcessKey, new: ProcessKey) {
        let same = self.plan.same_groups.get(&key).copied();
        let processes = &self.runtime.processes;
        let lead = match same {
            Some(same) => -same.offset,
            None => {
                group_clocks::own_time(processes, new, self.cut)
                    - group_clocks::own_time(processes, old, self.cut)
            }
        };
        let carried = Carried::of(self.system, self.runtime, old);
        let own_mute = processes[new].has_own_mute();
        let own_solo = processes[new].is_solo();
        let is_suspended =
            processes[old].is_suspended() && !self.system.processes[old].cold().steered.suspended;
        let Some([old_state, new_state]) = self.system.processes.get_disjoint_mut([old, new])
        else {
            return;
        };
        if same.is_some_and(|same| same.has_same_task && same.offset == 0) {
            std::mem::swap(&mut old_state.task, &mut new_state.task);
            std::mem::swap(
                &mut old_state.cold().progress,
                &mut new_state.cold().progress,
            );
            new_state.birth.habits.add_all(&old_state.birth.habits);
        }
        new_state.cold().heard_from = old_state.cold().heard_from;
        carry_auxiliaries(old_state, new_state, same.is_some(), lead);

        let processes = &mut self.runtime.processes;
        processes.succeed(old, new);
        // The performer's mute comes back with the rest of what is carried over.
        if processes[new].has_own_mute() != own_mute {
            processes.toggle_mute(new);
        }
        if processes[new].is_solo() != own_solo {
            processes.toggle_solo(new);
        }
        carried.apply(self.system, self.runtime, new, self.cut);
        if is_suspended {
            self.runtime.command(ProcessCommand::Suspend(new), self.cut);
        }
    }

    /// Sends each new process's filters and effects, which act on the old one's notes too.
    fn take_over_sounds(&mut self, moved: &Moved) {
        for &key in &moved.by_birth {
            let follows_sound = match self.plan.fate(key) {
                Fate::Heir(old) => sound::has_sent(self.system, old),
                Fate::Joins(_) => false,
                _ => continue,
            };
            let here = moved.playing[&key];
            sound::take_over(self.system, self.runtime, here, self.cut + 1, follows_sound);
        }
    }

    fn early_line(&self) -> Svt {
        let margin = self.runtime.transport.bar_length() / EARLY_DOWNBEAT;
        (self.line - margin).max(self.cut + 1)
    }

    /// Ends the live processes that are replaced or removed.
    fn send_off(&mut self, moved: &Moved) {
        let mut ending = self.ending();
        let past_the_line = self.line + self.runtime.transport.bar_length() / NEAR_THE_LINE;
        for &(key, ahead) in &self.plan.straddling {
            if ahead == Ahead::Old {
                let heir = self.system.processes[moved.playing[&key]].cold();
                heir.heard_from = heir.heard_from.max(Some(past_the_line));
            } else if let Fate::Heir(old) = self.plan.fate(key) {
                ending.retain(|&other| other != old);
                self.runtime.processes.mark_retired(old);
                leaving::leave_at(self.system, self.runtime, old, past_the_line);
            }
        }
        for &(key, when) in &self.plan.leaving {
            if when == When::NextBar {
                leaving::leave_at(self.system, self.runtime, key, self.early_line());
            }
        }
        for key in ending {
            leaving::retire(self.system, self.runtime, key, self.cut);
        }
    }

    /// Starts a birth of the private run on the next bar. `group` is the live one that it would be
    /// in, if that plays.
    pub fn start_encore(&mut self, birth: &Rc<Birth>, group: Option<ProcessKey>) -> Done {
        let Some(entry) = birth.text.entry(&self.system.forth) else {
            return Ok(());
        };
        let placement = Placement {
            creator: group,
            group,
            due: match group {
                Some(group) => self.runtime.processes[group].time,
                None => self.cut.0,
            },
            at: self.cut,
        };
        let key = spawn::start_birth(self.system, self.runtime, entry, birth.clone(), placement)?;
        self.channels.apply(self.system.task_mut(key));
        let channel = managed_channel(self.system.task(key));
        let state = &mut self.system.processes[key];
        state.lease =
            channel.map(|channel| self.runtime.outbox.channels().lease(channel).inherit());
        state.cold().is_encore = true;
        state.cold().heard_from = Some(self.line - 1);
        let timer = self.runtime.timers.set(self.line, key, TimerKind::Wake);
        self.runtime.processes[key].phase = Phase::Wait(Wait::Timer(timer));
        Ok(())
    }
}

/// Moves the auxiliary processes that the performer has attached, and a group's untouched shapes.
/// `lead` is how far the heir's own time is ahead.
fn carry_auxiliaries(
    old: &mut ForthProcess,
    new: &mut ForthProcess,
    is_same_group: bool,
    lead: Ppvt,
) {
    for slot in Slot::ALL {
        let is_foreign = old
            .auxiliary(slot)
            .is_some_and(|auxiliary| auxiliary.is_foreign_to(&old.birth));
        let is_kept_shape = is_same_group && !Slot::DEFORMATIONS.contains(&slot);
        if (is_foreign || is_kept_shape)
            && let Some(old_slots) = &mut old.slots
            && let Some(mut auxiliary) = old_slots.take(slot)
        {
            auxiliary.curve.shift(lead);
            let new_slots = new.slots.get_or_insert_default();
            // Members that are leaving still read the old group's shapes.
            if let Some(mut other) = new_slots.take(slot) {
                other.curve.shift(-lead);
                old_slots.insert(other);
            }
            new_slots.insert(auxiliary);
        }
    }
}
