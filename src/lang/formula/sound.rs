//! Sending events: notes with their volume and length, and what is needed to take them back.

use std::collections::{BTreeMap, VecDeque};

use super::cells::{
    CHANNEL, EQUAL, INSTRUMENT, OUTPUT, PRIORITY, RSCALE, TRANSPOSE, TUNING, VOLUME,
};
use super::curves::Mode;
use super::process::{Birth, Deed, Kin};
use super::words::{rational, tuned};
use super::{Heritage, Report, Slot, World};
use crate::event::{Action, Channel, Cue, Event, Key, Message, Nanos, Owner, Route};
use crate::forth::{Cell, Done, Entry, Fault};
use crate::runtime::NodeKey;

/// The most events that one process may send within a second of its time.
const MAX_EVENT_RATE: u32 = 20_000;
const SECOND: Nanos = Nanos::from_millis(1000);
const PEDAL: u8 = 64;

/// A note that counts against `$polyphony`.
struct Sounding {
    owner: Owner,
    route: Route,
    channel: Channel,
    key: Key,
    priority: Cell,
}

#[derive(Default)]
pub struct Sound {
    /// Events whose time may not have come yet.
    recent: VecDeque<Event>,
    /// Who put each key, or with `None` pedal, down by a raw message.
    raw: BTreeMap<(Channel, Option<Key>), Owner>,
    /// Oldest first; kept only while there is a limit.
    sounding: Vec<Sounding>,
    muted: usize,
    solo: usize,
}

impl Sound {
    #[inline]
    pub fn forget_before(&mut self, now: Nanos) {
        while self.recent.pop_front_if(|event| event.at < now).is_some() {}
    }

    /// All who may have something down, or still to come, without a process to show for it.
    pub fn owners(&self) -> Vec<Owner> {
        let mut owners: Vec<Owner> = self
            .recent
            .iter()
            .map(|event| event.owner)
            .chain(self.raw.values().copied())
            .collect();
        owners.retain(|&owner| owner != Owner::default());
        owners.sort_unstable();
        owners.dedup();
        owners
    }

    pub fn forget_flags(&mut self, kin: &Kin) {
        self.muted -= usize::from(kin.muted.take());
        self.solo -= usize::from(kin.solo.take());
    }
}

/// Clamps a number into a MIDI data byte.
pub fn data(value: Cell) -> u8 {
    value.clamp(0, 127) as u8
}

impl World {
    #[inline]
    pub(super) fn cue(&mut self, cue: Cue) {
        if let Cue::Play(event) = cue {
            self.sound.recent.push_back(event);
            match event.action {
                Action::Send(Message::Generator(_)) => self.generators.record(event),
                _ => self.capture.record(event),
            }
        }
        self.reports.push(Report::Cue(cue));
    }

    /// Takes back a process's events from a time on, and releases what it then holds.
    pub(super) fn cancel(&mut self, id: NodeKey, from: Nanos) {
        self.cancel_all(&self.owners_of(&[id]), from);
    }

    /// The same for owners in order. Returns the events.
    pub(super) fn cancel_all(&mut self, owners: &[Owner], from: Nanos) -> Vec<Event> {
        let theirs = |owner: &Owner| owners.binary_search(owner).is_ok();
        let taken_back = |event: &Event| event.at >= from && theirs(&event.owner);
        let events = self
            .sound
            .recent
            .iter()
            .copied()
            .filter(taken_back)
            .collect();
        self.sound.recent.retain(|event| !taken_back(event));
        self.sound.raw.retain(|_, owner| !theirs(owner));
        self.sound.sounding.retain(|note| !theirs(&note.owner));
        self.follower.take_back(|event| theirs(&event.owner));
        self.generators.take_back(theirs, from);
        self.capture.cancel(theirs, from);
        owners
            .iter()
            .for_each(|&owner| self.cue(Cue::Cancel { owner, from }));
        events
    }

    pub(super) fn route(&self) -> Route {
        Route(self.forth.cell(OUTPUT).clamp(0, 255) as u8)
    }

    pub fn channel_of(&self, id: NodeKey) -> Channel {
        Channel::new(self.forth[self.tree[id].value.task.id].cell(CHANNEL) as u8)
    }

    fn channel(&self) -> Channel {
        Channel::new(self.forth.cell(CHANNEL) as u8)
    }

    /// Sends an event of the running process's, at the time of its turn.
    #[inline]
    pub(super) fn emit(&mut self, action: Action) -> Done {
        if self.is_silent() {
            return Ok(());
        }
        let (at, route, process) = (
            self.clock.nanos(self.at),
            self.route(),
            &mut self.tree[self.me].value,
        );
        let (since, count, _) = process.events;
        process.events = if at - since < SECOND {
            (since, count + 1, Some(self.at))
        } else {
            (at, 1, Some(self.at))
        };
        if process.events.1 > MAX_EVENT_RATE {
            process.events.1 = 0;
            return Err(Fault::limit(format!(
                "more than the limit of {MAX_EVENT_RATE} events in a second"
            ))
            .in_word());
        }
        let owner = process.owner;
        match action {
            Action::Send(Message::On { channel, key, .. }) => {
                self.sound.raw.insert((channel, Some(key)), owner);
            }
            Action::Send(Message::Off { channel, key, .. }) => {
                self.sound.raw.remove(&(channel, Some(key)));
            }
            Action::Send(Message::Control {
                channel,
                number: PEDAL,
                ..
            }) => {
                self.sound.raw.insert((channel, None), owner);
            }
            Action::Send(message) => self.channels.note(message),
            Action::Strike { .. } | Action::Release { .. } => {}
        }
        self.pass_gate(
            self.at,
            Event {
                at,
                owner,
                route,
                action,
            },
        );
        Ok(())
    }

    pub(super) fn send(&mut self, message: Message) -> Done {
        match message {
            Message::On {
                channel,
                key,
                velocity: 0,
            } => self.emit(Action::Send(Message::Off {
                channel,
                key,
                velocity: 0,
            })),
            Message::On { .. } if self.is_muted(self.me) => Ok(()),
            _ => self.emit(Action::Send(message)),
        }
    }

    #[inline]
    pub(super) fn release(&mut self, owner: Owner, route: Route, channel: Channel, key: Key) {
        let sounding = &mut self.sound.sounding;
        if let Some(index) = sounding
            .iter()
            .position(|note| (note.owner, note.channel, note.key) == (owner, channel, key))
        {
            sounding.remove(index);
        }
        self.pass_gate(
            self.at,
            Event {
                at: self.clock.nanos(self.at),
                owner,
                route,
                action: Action::Release { channel, key },
            },
        );
    }

    /// Toggles a process's mute, or its solo.
    pub fn toggle(&mut self, id: NodeKey, solo: bool) {
        let kin = &self.tree[id].value.kin;
        let (flag, count) = if solo {
            (&kin.solo, &mut self.sound.solo)
        } else {
            (&kin.muted, &mut self.sound.muted)
        };
        flag.set(!flag.get());
        *count = if flag.get() { *count + 1 } else { *count - 1 };
    }

    /// Whether a process is silent by its own mute, an ancestor's, or another's solo.
    #[inline]
    pub fn is_muted(&self, id: NodeKey) -> bool {
        let any = |test: fn(&Kin) -> bool| self.tree[id].value.kin.ancestry().any(|kin| test(&kin));
        self.sound.muted > 0 && any(|kin| kin.muted.get())
            || self.sound.solo > 0 && !any(|kin| kin.solo.get())
    }

    /// The running process's next rhythm value.
    pub(super) fn next_duration(&mut self) -> Done<Cell> {
        self.require_player()?;
        self.generate()?.map_or_else(
            || rational(self.forth.cell(RSCALE), 1, 4, self.forth.task(), true),
            Ok,
        )
    }

    /// The present note's volume, duration and release, each worked out when it is first needed.
    #[inline]
    pub(super) fn prepare_note(&mut self) -> Done<(Cell, Cell, Cell)> {
        self.require_player()?;
        let (me, process) = (self.me, self.process());
        let (kept, local, global) = (process.kept, process.local, process.global);
        let volume = match kept.volume {
            Some(volume) => volume,
            None => {
                let global = if self.tree.get(global).is_some() {
                    global
                } else {
                    me
                };
                let mut sum = i64::from(self.forth.cell(VOLUME));
                for id in [Some(local), Some(global).filter(|&global| global != local)]
                    .into_iter()
                    .flatten()
                {
                    for slot in [Slot::Sh1, Slot::Sh2] {
                        sum += self.read_shape(id, slot)?.map_or(0, |(value, _)| value);
                    }
                }
                *self.process().kept.volume.insert(narrow(sum))
            }
        };
        let duration = match kept.duration {
            Some(duration) => duration,
            None => self
                .next_duration()
                .map(|duration| *self.process().kept.duration.insert(duration))?,
        };
        let release = match kept.release {
            Some(release) => release,
            None => narrow(match self.read_shape(local, Slot::Ash)? {
                Some((value, Mode::Ratio)) => (i64::from(duration) * value) >> 8,
                Some((value, Mode::Relative)) => (i64::from(duration) + value).max(1),
                Some((value, Mode::Absolute)) => value,
                None => duration.into(),
            }),
        };
        self.process().kept.release = Some(release);
        Ok((volume, duration, release))
    }

    /// The word that a piece has put in `$do-note`, if it has.
    #[inline]
    pub(super) fn note_player(&self) -> Option<Cell> {
        Some(self.forth.peek(self.quans.do_note)).filter(|&xt| xt != self.quans.plain_note)
    }

    /// Plays a note from within a word.
    #[inline]
    pub(super) fn play(&mut self, pitch: Cell, volume: Cell, release: Cell) -> Done {
        match self.note_player() {
            Some(xt) => self
                .forth
                .pushes(&[pitch, volume, release])
                .and_then(|()| self.forth.execute(xt)),
            None => self.play_plainly(pitch, volume, release),
        }
    }

    /// Plays a note in the middle of an advance, where a piece's `$do-note` needs a process to run in.
    pub(super) fn play_queued(&mut self, pitch: Cell, volume: Cell, release: Cell) -> Done {
        let Some(xt) = self.note_player() else {
            return self.play_plainly(pitch, volume, release);
        };
        let birth = Birth {
            params: vec![pitch, volume, release],
            heritage: Heritage::of(self.forth.task()),
        };
        let (entry, user) = (
            Entry::Word(self.forth.dictionary.token(xt)?),
            self.forth.task().user.clone(),
        );
        let child = self.start_child(entry, birth)?;
        self.forth[self.tree[child].value.task.id].user = user;
        Ok(())
    }

    /// The key that a pitch stands for in the running process, unless its tuning leaves it out.
    #[inline]
    pub(super) fn key_of(&mut self, pitch: Cell) -> Done<Option<Key>> {
        let transpose = i64::from(self.forth.cell(TRANSPOSE))
            + i64::from(self.forth.peek(self.quans.transpose));
        let fixed = match self.forth.cell(TUNING) {
            EQUAL => Some((i64::from(pitch) + (transpose >> 8)) << 8),
            _ => tuned(&mut self.forth, pitch)?.map(|fixed| fixed.saturating_add(transpose)),
        };
        Ok(fixed.map(Key::from_fixed))
    }

    #[inline]
    pub(super) fn play_plainly(&mut self, pitch: Cell, volume: Cell, release: Cell) -> Done {
        let (key, volume) = self
            .key_of(pitch)?
            .map_or((Key::default(), Cell::MIN), |key| (key, volume));
        if self.forth.cell(INSTRUMENT) != 0 {
            let (owner, route) = (self.process().owner, self.route());
            self.sprout_note(key, volume, release)?;
            self.show_sounding(owner);
            return self.enqueue(
                release.into(),
                Deed::Release {
                    owner,
                    route,
                    note: None,
                },
            );
        }
        self.strike(self.channel(), key, volume, release)
    }

    /// Strikes a key, and queues its release.
    #[inline]
    pub(super) fn strike(
        &mut self,
        channel: Channel,
        key: Key,
        volume: Cell,
        release: Cell,
    ) -> Done {
        self.require_player()?;
        let (owner, route, velocity) = (self.process().owner, self.route(), velocity(volume));
        let sounds = velocity > 0
            && !self.is_silent()
            && !self.is_muted(self.me)
            && self.make_room(owner, route, channel, key);
        if sounds {
            self.emit(Action::Strike {
                channel,
                key,
                velocity,
            })?;
            self.show_sounding(owner);
        }
        self.enqueue(
            release.into(),
            Deed::Release {
                owner,
                route,
                note: sounds.then_some((channel, key)),
            },
        )
    }

    #[inline]
    fn show_sounding(&mut self, owner: Owner) {
        if self.policy.watched
            && let Some((span, _)) = self.forth.backtrace(self.forth.running).next()
        {
            self.reports.push(Report::Sounding {
                at: self.clock.nanos(self.at),
                owner,
                span,
            });
        }
    }

    /// At the limit of `$polyphony`, ends the oldest note of lowest priority. False if the new note is lower still.
    #[inline]
    fn make_room(&mut self, owner: Owner, route: Route, channel: Channel, key: Key) -> bool {
        let limit = self.forth.peek(self.quans.polyphony).clamp(0, 1024) as usize;
        if limit == 0 {
            return true;
        }
        let priority = self.forth.cell(PRIORITY);
        // A note whose release is due at this instant is about to make room by itself.
        let ending = |note: &Sounding| self.is_ending_now(note);
        let mut staying = self.sound.sounding.iter().filter(|note| !ending(note));
        if self.sound.sounding.len() >= limit && staying.clone().count() >= limit {
            let lowest = staying
                .by_ref()
                .min_by_key(|note| note.priority)
                .filter(|note| note.priority <= priority);
            let Some(&Sounding {
                owner,
                route,
                channel,
                key,
                ..
            }) = lowest
            else {
                return false;
            };
            self.release(owner, route, channel, key);
            if let Some(note) = self
                .pending_release(owner, channel, key)
                .and_then(|(id, index)| self.tree[id].value.queue.get_mut(index))
            {
                note.1 = Deed::Release {
                    owner,
                    route,
                    note: None,
                };
            }
        }
        self.sound.sounding.push(Sounding {
            owner,
            route,
            channel,
            key,
            priority,
        });
        true
    }

    /// The process whose queue holds a note's release, and its place there.
    fn pending_release(
        &self,
        holder: Owner,
        channel: Channel,
        key: Key,
    ) -> Option<(NodeKey, usize)> {
        let is_it = |(_, deed): &(i64, Deed)| matches!(*deed, Deed::Release { owner, note, .. } if owner == holder && note == Some((channel, key)));
        self.tree
            .iter()
            .find_map(|(id, node)| Some((id, node.value.queue.iter().position(is_it)?)))
    }

    fn is_ending_now(&self, note: &Sounding) -> bool {
        self.pending_release(note.owner, note.channel, note.key)
            .is_some_and(|(id, index)| {
                let due_now = |id: NodeKey| {
                    self.tree[id].due
                        <= self.tree[id]
                            .parent()
                            .map_or(self.at.0, |group| self.tree[group].time)
                };
                self.tree[id].value.queue[index].0 <= self.tree[id].time
                    && self.tree.lineage(id).all(due_now)
            })
    }
}

pub fn velocity(volume: Cell) -> u8 {
    ((volume.clamp(-128, 127) + 128) / 2) as u8
}

fn narrow(value: i64) -> Cell {
    value.clamp(Cell::MIN.into(), Cell::MAX.into()) as Cell
}
