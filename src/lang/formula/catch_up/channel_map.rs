//! Carrying a private run's channels over: each voice keeps the one that it has, and what the new
//! text has set there is sent.

use std::rc::Rc;

use rustc_hash::FxHashSet as HashSet;

use super::Run;
use super::plan::{Fate, Plan, When};
use super::planner::Planner;
use super::replay::Replay;
use crate::event::{Action, Channel, Event, Message, Owner, Route, controller};
use crate::forth::Task;
use crate::lang::formula::birth::{Birth, Habit};
use crate::lang::formula::channels::managed_channel;
use crate::lang::formula::history::Setter;
use crate::lang::formula::notes::data_byte;
use crate::lang::formula::pquans::{CENTRE, CHANNEL, InheritedVars, LOCATION, OUTPUT, PATCH};
use crate::runtime::{ChannelLease, ChannelSettings, Channels, Role, Runtime, SettingChange, Svt};

/// The live channel for each that the manager has given out in the private run.
#[derive(Default)]
pub struct ChannelMap {
    live: [Option<Channel>; 16],
    /// Keeps a channel that has just been chosen from being chosen again.
    leases: Vec<(Channel, ChannelLease)>,
    /// Whether an instrument has had to take another's channel, in the private run or here.
    pub has_clash: bool,
}

impl ChannelMap {
    pub fn new(live: Run, private: Run, plan: &Plan, channels: &Channels) -> ChannelMap {
        let mut map = ChannelMap {
            has_clash: private.runtime.outbox.channel_states().have_run_out(),
            ..ChannelMap::default()
        };
        let voices = private.voices();
        // Those that play on have the first claim.
        for takes_over in [false, true] {
            for &key in &voices {
                let twin = match plan.fate(key) {
                    Fate::Twin(twin) | Fate::Anchor(twin) if !takes_over => twin,
                    Fate::Heir(twin) if takes_over => twin,
                    _ => continue,
                };
                if let Some(new) = managed_channel(private.system.task(key))
                    && let Some(old) = managed_channel(live.system.task(twin))
                    && !map.live.contains(&Some(old))
                {
                    map.live[new.index()].get_or_insert(old);
                }
            }
        }
        for pquans in newly_playing(private, plan) {
            map.choose(pquans, channels);
        }
        map
    }

    fn choose(&mut self, pquans: InheritedVars, channels: &Channels) {
        let Some(wanted) = pquans.managed_channel() else {
            return;
        };
        if self.live[wanted.index()].is_none() {
            let patch = u8::try_from(pquans.get(PATCH)).ok();
            let channel = if channels.is_in_use(wanted) || self.live.contains(&Some(wanted)) {
                channels.choose(patch)
            } else {
                wanted
            };
            self.has_clash |= channels.clashes(channel, patch);
            self.leases.push((channel, channels.lease(channel)));
            self.live[wanted.index()] = Some(channel);
        }
    }

    pub fn get(&self, private: Channel) -> Channel {
        self.live[private.index()].unwrap_or(private)
    }

    /// Gives a task that has come from the private run its live channel.
    pub fn apply(&self, task: &mut Task) {
        if let Some(channel) = managed_channel(task) {
            task.set_cell(CHANNEL, self.get(channel).number().into());
        }
    }

    /// What the processes that take over need of the patch and the place that they have inherited
    /// from outside the private run, or that the last user of their channel has left otherwise.
    pub fn inherited_sound(
        &self,
        private: Run,
        plan: &Plan,
        live: &Channels,
    ) -> Vec<(Route, Message)> {
        let sent = private.runtime.outbox.channel_states();
        let mut messages = Vec::new();
        for pquans in newly_playing(private, plan) {
            let Some(own) = pquans.managed_channel() else {
                continue;
            };
            let channel = self.get(own);
            let route = Route(pquans.get(OUTPUT).clamp(0, 255) as u8);
            let mut needed = Vec::new();
            let patch = u8::try_from(pquans.get(PATCH)).ok();
            if sent.patch(own).is_none() && patch != live.patch(channel) {
                needed.extend(patch.map(|patch| Message::Program { channel, patch }));
            }
            let pan = data_byte(pquans.get(LOCATION));
            let is_fresh = self.leases.iter().any(|(leased, _)| *leased == channel);
            if is_fresh
                && sent.pan(own).is_none()
                && live.pan(channel).unwrap_or(data_byte(CENTRE)) != pan
            {
                needed.push(Message::control(channel, controller::PAN, pan));
            }
            needed.retain(|&message| !messages.contains(&(route, message)));
            messages.extend(needed.into_iter().map(|message| (route, message)));
        }
        messages
    }

    /// The private run's settings on the live channels. Those of voices that are over are left out.
    fn carry_over(&self, private: &ChannelSettings<Setter>) -> ChannelSettings<Setter> {
        let mut settings = ChannelSettings::default();
        for (route, mut message, setter) in private.in_order() {
            if let Some(channel) = message.channel_mut().filter(|_| setter.is_managed) {
                let Some(live) = self.live[channel.index()] else {
                    continue;
                };
                *channel = live;
            }
            settings.observe(route, message, setter);
        }
        settings
    }
}

/// The pquans of the private processes that play on, and of those that are to play once.
fn newly_playing(private: Run, plan: &Plan) -> Vec<InheritedVars> {
    let mut voices = private.voices();
    voices.retain(|&key| plan.fate(key).plays_on());
    let living = voices
        .into_iter()
        .map(|key| InheritedVars::of(private.system.task(key)));
    living
        .chain(
            plan.encores
                .iter()
                .map(|birth| birth.args.inherited.clone()),
        )
        .collect()
}

/// What a commit does to the channels' settings.
#[derive(Default)]
pub struct SettingsUpdate {
    pub sent: Vec<SettingChange<Setter>>,
    /// Those that are as they should be already, with their new setters.
    pub confirmed: Vec<(Route, Message, Setter)>,
}

/// Finds the settings in which the two runs differ because of the edit.
pub fn update_settings(
    live: Run,
    replay: &Replay,
    planner: &Planner,
    plan: &Plan,
    map: &ChannelMap,
) -> SettingsUpdate {
    let mut renewed: HashSet<*const Birth> = HashSet::default();
    let mut unheard: HashSet<*const Birth> = HashSet::default();
    let old_birth = |key| Rc::as_ptr(&live.system.processes[key].birth);
    for (&key, &fate) in &plan.fates {
        let new = Rc::as_ptr(&replay.system.processes[key].birth);
        match fate {
            Fate::Heir(twin) => renewed.extend([new, old_birth(twin)]),
            Fate::Joins(_) => renewed.extend([new]),
            Fate::Anchor(_) => {}
            Fate::Twin(twin) => unheard.extend([new, old_birth(twin)]),
            Fate::Dropped => unheard.extend([new]),
        }
    }
    for &(key, when) in &plan.leaving {
        // One that plays on to the bar line takes its settings back there.
        let set = if when == When::Now {
            &mut renewed
        } else {
            &mut unheard
        };
        set.insert(old_birth(key));
    }
    let is_concerned = |setter: &Option<Setter>, is_old: bool| {
        let Some(Setter { birth, .. }) = setter else {
            return false;
        };
        let other_run = if is_old {
            &planner.new_births
        } else {
            &planner.old_births
        };
        match birth.role {
            Role::Loader(_) => planner.edits.touches(birth),
            _ if unheard.contains(&Rc::as_ptr(birth)) || !replay.scope.includes(birth) => false,
            _ => renewed.contains(&Rc::as_ptr(birth)) || !other_run.is_steady(birth, planner.edits),
        }
    };

    let old = &live.system.history;
    let new = &replay.system.history;
    let mut update = SettingsUpdate::default();
    for (old, new) in [
        (&old.piece_settings, &new.piece_settings),
        (&old.other_settings, &new.other_settings),
    ] {
        let new = map.carry_over(new);
        let changes = old.changes_to(&new);
        for (route, message, setter) in new.in_order() {
            let differs =
                |change: &SettingChange<Setter>| change.route == route && change.message == message;
            if !changes.iter().any(differs) {
                update.confirmed.push((route, message, setter.clone()));
            }
        }
        update.sent.extend(changes.into_iter().filter(|change| {
            (is_concerned(&change.old_setter, true) || is_concerned(&change.new_setter, false))
                && is_worth_sending(change)
        }));
    }
    update
}

pub fn is_worth_sending(change: &SettingChange<Setter>) -> bool {
    match (change.message, &change.old_setter, &change.new_setter) {
        // The next user of the channel sends its own patch.
        (Message::Program { .. }, Some(old), None) => !old.is_managed,
        // A drone is struck, but a note that has begun is not.
        (Message::On { .. }, _, Some(new)) => !new.birth.has(Habit::LiftsKeys),
        _ => true,
    }
}

pub fn send(runtime: &mut Runtime, owner: Owner, route: Route, message: Message, at: Svt) {
    runtime.outbox.observe(owner, message);
    let event = Event {
        at: runtime.transport.nanos(at),
        owner,
        route,
        action: Action::Send(message),
    };
    runtime.send(at, event);
}
