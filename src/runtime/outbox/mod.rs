//! What goes out, and what must be remembered of it in order to take it back.

mod capture;
mod channels;
mod generators;
mod output;

use std::collections::{BTreeMap, VecDeque};

pub use capture::Capture;
pub use channels::{ChannelLease, Channels};
pub use generators::{GeneratorHold, GeneratorPool};
pub use output::{Output, Requester, Shaft};

use crate::event::{
    Action, Channel, Cue, Event, Key, Message, Nanos, Owner, Route, SoundControl, Stretch,
    VoiceSound, controller,
};
use crate::source::Diagnostic;

/// The same fault is shown so many times within so long; a process may fail anew on every beat.
const MAX_REPEATS: usize = 3;
const REPEAT_WINDOW: Nanos = Nanos::from_millis(5000);

/// A note that counts against a limit on polyphony.
#[derive(Clone, Copy)]
pub struct SoundingNote {
    pub owner: Owner,
    pub route: Route,
    pub channel: Channel,
    pub key: Key,
    pub priority: i32,
}

/// As many as there can be samples sounding.
const MAX_SAMPLE_PLAYERS: usize = 256;

#[derive(Default)]
pub struct Outbox {
    outputs: Vec<Output>,
    /// Whether cues go out at all.
    audible: bool,
    /// Whether all printing but replies goes to the console pane.
    airshafts_off: bool,
    has_quit: bool,
    now: Nanos,
    /// The headlines of the latest faults.
    recent_faults: VecDeque<(Nanos, String)>,
    /// Events whose time may not have come yet.
    recent_events: VecDeque<Event>,
    /// Who put each key, or with `None` the pedal, down by a raw message.
    raw_holds: BTreeMap<(Channel, Option<Key>), Owner>,
    /// Who has started samples lately, the latest last. A sample holds no key, and may outlast its
    /// process, so it has to be stopped by a message.
    sample_players: VecDeque<Owner>,
    /// Oldest first.
    sounding: Vec<SoundingNote>,
    channels: Channels,
    generators: GeneratorPool,
    sums: GeneratorPool,
    midi_capture: Capture,
    generator_capture: Capture,
}

/// Text and news.
impl Outbox {
    pub(super) fn new(audible: bool) -> Outbox {
        Outbox {
            audible,
            ..Outbox::default()
        }
    }

    /// Takes the outputs made so far.
    pub fn drain(&mut self) -> impl Iterator<Item = Output> {
        self.outputs.drain(..)
    }

    pub fn push(&mut self, output: Output) {
        self.outputs.push(output);
    }

    pub fn notice(&mut self, text: impl Into<String>) {
        self.push(Output::Notice(text.into()));
    }

    pub fn print(&mut self, mut shaft: Shaft, at: Nanos, text: String) {
        if self.airshafts_off && !matches!(shaft, Shaft::Reply(_)) {
            shaft = Shaft::Console;
        }
        self.push(Output::Text { at, shaft, text });
    }

    pub fn use_airshafts(&mut self, wanted: bool) {
        self.airshafts_off = !wanted;
    }

    pub fn quit(&mut self, at: Nanos) {
        self.has_quit = true;
        self.push(Output::Quit(at));
    }

    pub fn has_quit(&self) -> bool {
        self.has_quit
    }

    pub(super) fn report(&mut self, fault: Diagnostic, now: Nanos) {
        let headline = fault.headline();
        self.recent_faults
            .retain(|&(at, _)| now - at <= REPEAT_WINDOW);
        let repeats = self
            .recent_faults
            .iter()
            .filter(|(_, other)| *other == headline);
        if repeats.count() < MAX_REPEATS {
            self.recent_faults.push_back((now, headline));
            self.push(Output::Fault(fault));
        }
    }
}

/// Events.
impl Outbox {
    /// Gives out a cue at once. An event that is to keep with a followed clock goes through
    /// [`super::Runtime::send`] instead.
    #[inline]
    pub fn cue(&mut self, cue: Cue) {
        if let Cue::Play(event) = cue {
            // A run that catches up makes hours of events at once, all of them long past.
            if self.audible || event.at >= self.now {
                self.recent_events.push_back(event);
            }
            match event.action {
                Action::Send(Message::Generator(_)) => self.generator_capture.record(event),
                Action::Send(Message::Sound(VoiceSound::Sample { .. })) => {
                    self.note_sample_player(event.owner);
                }
                Action::Send(Message::Sound(_)) => {}
                _ => self.midi_capture.record(event),
            }
        }
        if self.audible {
            self.outputs.push(Output::Cue(cue));
        }
    }

    /// Moves the events that have been given out, and the times that are remembered of them.
    pub(super) fn stretch(&mut self, stretch: Stretch) {
        for event in &mut self.recent_events {
            event.at = stretch.apply(event.at);
        }
        self.generators.stretch(stretch);
        self.sums.stretch(stretch);
        self.midi_capture.stretch(stretch);
        self.generator_capture.stretch(stretch);
        self.cue(Cue::Stretch(stretch));
    }

    fn note_sample_player(&mut self, owner: Owner) {
        self.sample_players.retain(|&other| other != owner);
        if self.sample_players.len() == MAX_SAMPLE_PLAYERS {
            self.sample_players.pop_front();
        }
        self.sample_players.push_back(owner);
    }

    /// Notes what a raw message does to the keys, pedals and channels.
    pub fn observe(&mut self, owner: Owner, message: Message) {
        match message {
            Message::On { channel, key, .. } => {
                self.raw_holds.insert((channel, Some(key)), owner);
            }
            Message::Off { channel, key, .. } => {
                self.raw_holds.remove(&(channel, Some(key)));
            }
            Message::Control {
                channel,
                number: controller::SUSTAIN,
                ..
            } => {
                self.raw_holds.insert((channel, None), owner);
            }
            _ => self.channels.observe(message),
        }
    }

    #[inline]
    pub(super) fn forget_before(&mut self, now: Nanos) {
        self.now = now;
        while self
            .recent_events
            .pop_front_if(|event| event.at < now)
            .is_some()
        {}
    }

    /// The events that have been given out for this time or later.
    pub fn events_from(&self, from: Nanos) -> impl Iterator<Item = Event> {
        let events = self.recent_events.iter().copied();
        events.filter(move |event| event.at >= from)
    }

    /// All who may have something down or still to come, even if their process has ended. Sorted.
    pub(super) fn recent_owners(&self) -> Vec<Owner> {
        let senders = self.recent_events.iter().map(|event| event.owner);
        let mut owners: Vec<Owner> = senders.chain(self.raw_holds.values().copied()).collect();
        owners.extend(&self.sample_players);
        owners.retain(|&owner| owner != Owner::default());
        owners.sort_unstable();
        owners.dedup();
        owners
    }

    pub(super) fn cancel(&mut self, owners: &[Owner], from: Nanos) -> Vec<Event> {
        let is_theirs = |owner: Owner| owners.binary_search(&owner).is_ok();
        let is_cancelled = |event: &Event| event.at >= from && is_theirs(event.owner);
        let events = self
            .recent_events
            .iter()
            .copied()
            .filter(is_cancelled)
            .collect();
        self.recent_events.retain(|event| !is_cancelled(event));
        self.raw_holds.retain(|_, owner| !is_theirs(*owner));
        self.sounding.retain(|note| !is_theirs(note.owner));
        self.generators.halt(is_theirs, from);
        self.generator_capture.cancel(is_theirs, from);
        self.midi_capture.cancel(is_theirs, from);
        for &owner in owners {
            self.cue(Cue::Cancel { owner, from });
        }
        self.hush_samples(is_theirs, from);
        events
    }

    pub(super) fn has_sample_players(&self) -> bool {
        !self.sample_players.is_empty()
    }

    /// Stops the samples that some owners have started.
    pub(super) fn hush_samples(&mut self, is_theirs: impl Fn(Owner) -> bool, from: Nanos) {
        let players = self.sample_players.iter().copied();
        for owner in players.filter(|&it| is_theirs(it)).collect::<Vec<Owner>>() {
            let hush = Message::Sound(VoiceSound::Set(SoundControl::Hush, 0.0));
            self.cue(Cue::Play(Event {
                at: from,
                owner,
                route: Route::ALL,
                action: Action::Send(hush),
            }));
        }
    }

    /// The notes that count against a limit on polyphony, oldest first.
    pub fn sounding_notes(&self) -> &[SoundingNote] {
        &self.sounding
    }

    pub fn count_note(&mut self, note: SoundingNote) {
        self.sounding.push(note);
    }

    #[inline]
    pub fn uncount_note(&mut self, owner: Owner, channel: Channel, key: Key) {
        let is_it =
            |note: &SoundingNote| note.owner == owner && note.channel == channel && note.key == key;
        if let Some(index) = self.sounding.iter().position(is_it) {
            self.sounding.remove(index);
        }
    }

    pub fn channels(&mut self) -> &mut Channels {
        &mut self.channels
    }

    /// Says once that instruments have to share channels. A piece may go on starting them.
    pub fn warn_of_shared_channels(&mut self) {
        if !std::mem::replace(&mut self.channels.have_run_out, true) {
            self.notice(
                "there are more instruments than the 14 channels that are given out, so some \
                 voices share a channel and change each other's sound",
            );
        }
    }

    pub fn channel_states(&self) -> &Channels {
        &self.channels
    }

    pub fn generators(&mut self) -> &mut GeneratorPool {
        &mut self.generators
    }

    /// The cells of sum memory, through which generators feed each other.
    pub fn sums(&mut self) -> &mut GeneratorPool {
        &mut self.sums
    }

    /// Records the events that are MIDI.
    pub fn midi_capture(&mut self) -> &mut Capture {
        &mut self.midi_capture
    }

    pub fn generator_capture(&mut self) -> &mut Capture {
        &mut self.generator_capture
    }
}
