//! The events that wait for the timebase, and the voices that play them.
//!
//! Players may issue events out of order, and may share voices. So which note an event ends is worked out only here.

use std::collections::{BTreeMap, HashMap};

use super::player::TYPISTS_ENSEMBLE;
use super::score::{EVERY, Level, SEMITONE};
use super::ticks::Ticks;
use super::timebase::Timebase;
use super::{Host, Moment, Seat};
use crate::event::{Action, Channel, Key, Message, Route};
use crate::source::Span;

pub const VOICES: i32 = 16;
const WHEEL_CENTRE: i32 = 0x2000;

/// The synth's channel for each of the eight internal ones: from the top, where MIDI voices seldom are.
const INTERNAL_CHANNELS: [u8; 8] = [15, 14, 13, 12, 11, 10, 8, 7];
const DRUM_CHANNEL: Channel = Channel::new(9);
const ALL_NOTES_OFF: u8 = 123;

/// What a music event does, and to which voice; voice 0 is none.
#[derive(Clone, Copy, Default)]
pub struct Note {
    pub gate: bool,
    pub gate_voice: i32,
    pub level: i32,
    pub level_voice: i32,
    pub pitch: i32,
    pub pitch_voice: i32,
}

impl Note {
    /// The same, so many voices higher.
    pub fn raised(self, by: i32) -> Note {
        let [gate_voice, level_voice, pitch_voice] =
            [self.gate_voice, self.level_voice, self.pitch_voice].map(|voice| {
                if voice > 0 {
                    voice.saturating_add(by)
                } else {
                    voice
                }
            });
        Note {
            gate_voice,
            level_voice,
            pitch_voice,
            ..self
        }
    }
}

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Control {
    Controller(u8),
    Wheel,
}

impl Control {
    pub fn highest(self) -> i32 {
        if self == Control::Wheel {
            WHEEL_CENTRE * 2 - 1
        } else {
            127
        }
    }
}

/// What is done to the selected voices.
#[derive(Clone, Copy)]
pub enum Setting {
    /// They sound from now on, or do not.
    Used(bool),
    Midi(bool),
    MidiChannel(Channel),
    /// From 0.
    InternalChannel(u8),
    Pitch(i32),
    Program(u8),
    /// Every note of an internal voice strikes this key of the drum kit.
    Drum(u8),
    Controller(u8, u8),
    KeyPressure(u8),
    ChannelPressure(u8),
}

pub enum Deed {
    Note(Note, Option<Span>),
    /// Ends a voice's note, unless that began after `struck`.
    Cut {
        voice: i32,
        struck: Ticks,
    },
    Set(u16, Setting),
    Send(Message),
    Control {
        voice: i32,
        control: Control,
        value: i32,
    },
    Slide {
        voice: i32,
        control: Control,
        change: i32,
        length: Ticks,
    },
    /// The next step of the slide that began then.
    Glide {
        voice: i32,
        control: Control,
        since: Ticks,
    },
    Tempo(i32),
    TempoRamp(i32, Ticks),
    Wind(Ticks),
    Fast(bool),
    Mark(i32),
    /// A player's end. After a fault, its notes end too.
    End {
        failed: bool,
    },
}

pub struct Entry {
    pub seat: Seat,
    pub route: Route,
    pub ensemble: u8,
    /// Whether player 0 issued it for another's ensemble.
    pub mixing: bool,
    pub deed: Deed,
}

#[derive(Clone, Copy)]
struct Sounding {
    seat: Seat,
    route: Route,
    channel: Channel,
    key: Key,
    velocity: u8,
    since: Ticks,
}

#[derive(Clone, Copy)]
struct Voice {
    used: bool,
    midi: bool,
    midi_channel: Channel,
    internal_channel: u8,
    drum: Option<u8>,
    pitch: i32,
    level: i32,
    sounding: Option<Sounding>,
}

impl Voice {
    fn new(ensemble: u8) -> Voice {
        Voice {
            used: ensemble == TYPISTS_ENSEMBLE,
            midi: false,
            midi_channel: Channel::default(),
            internal_channel: if ensemble == TYPISTS_ENSEMBLE {
                7
            } else {
                (ensemble + 7) % 8
            },
            drum: None,
            pitch: 0,
            level: 64,
            sounding: None,
        }
    }

    /// Where its messages go, when a player with this route sends them.
    fn outlet(&self, route: Route) -> (Route, Channel) {
        match (self.midi, self.drum) {
            (true, _) => (route, self.midi_channel),
            (false, Some(_)) => (Route::SYNTH, DRUM_CHANNEL),
            (false, None) => (
                Route::SYNTH,
                Channel::new(INTERNAL_CHANNELS[usize::from(self.internal_channel)]),
            ),
        }
    }

    /// `tuning` is in 4096ths of an octave. Only an internal voice follows it, or plays between the keys.
    fn key(&self, tuning: i32) -> Key {
        let fixed = (i64::from(self.pitch) + i64::from(60 * SEMITONE)) * i64::from(256 / SEMITONE);
        match (self.midi, self.drum) {
            (true, _) => Key::from_fixed((fixed + 128) & !255),
            (false, Some(key)) => Key::new(key.into()),
            (false, None) => Key::from_fixed(fixed + i64::from(tuning) * 12 * 256 / 4096),
        }
    }
}

fn release(sounding: Option<Sounding>, at: Moment, host: &mut dyn Host) {
    if let Some(Sounding {
        seat,
        route,
        channel,
        key,
        ..
    }) = sounding
    {
        host.play(seat, at, route, Action::Release { channel, key }, None);
    }
}

/// The settings of the whole internal sound system.
#[derive(Clone, Copy)]
pub struct Speaker {
    pub on: bool,
    pub volume: i32,
    pub tuning: i32,
}

pub struct Desk {
    /// By time, then by precedence, then by order of issue.
    queue: BTreeMap<(Ticks, u8, u64), Entry>,
    issued: u64,
    /// How many entries each player has, here or set aside.
    waiting: HashMap<Seat, usize>,
    set_aside: Vec<(Ticks, Entry)>,
    ensembles: Vec<[Voice; VOICES as usize]>,
    controls: BTreeMap<(u8, i32, Control), (Level, i32)>,
    pub speaker: Speaker,
    /// The volume slider.
    pub volume: i32,
}

impl Default for Desk {
    fn default() -> Desk {
        Desk {
            queue: BTreeMap::new(),
            issued: 0,
            waiting: HashMap::new(),
            set_aside: Vec::new(),
            ensembles: (0..=TYPISTS_ENSEMBLE)
                .map(|ensemble| [Voice::new(ensemble); VOICES as usize])
                .collect(),
            controls: BTreeMap::new(),
            speaker: Speaker {
                on: true,
                volume: 127,
                tuning: 0,
            },
            volume: 0,
        }
    }
}

impl Desk {
    /// Returns how many entries the player has waiting.
    pub fn add(&mut self, time: Ticks, entry: Entry) -> usize {
        // Whether an instant's notes sound, and how, must not depend on which player got there first.
        let precedence = match entry.deed {
            Deed::Mark(_) | Deed::Fast(_) | Deed::Wind(_) => 0,
            Deed::Set(..) if entry.mixing => 1,
            _ => 2,
        };
        let waiting = *self
            .waiting
            .entry(entry.seat)
            .and_modify(|count| *count += 1)
            .or_insert(1);
        self.issued += 1;
        self.queue.insert((time, precedence, self.issued), entry);
        waiting
    }

    pub fn next_due(&self) -> Option<Ticks> {
        self.queue.keys().next().map(|key| key.0)
    }

    pub fn awaits(&self, seat: Seat) -> bool {
        self.waiting.get(&seat).is_some_and(|&count| count > 0)
    }

    pub fn holds(&self, seat: Seat) -> bool {
        self.ensembles
            .iter()
            .flatten()
            .any(|voice| voice.sounding.is_some_and(|note| note.seat == seat))
    }

    /// Takes a player's notes off their voices.
    fn notes_of(&mut self, seat: Seat) -> impl Iterator<Item = Sounding> {
        self.ensembles
            .iter_mut()
            .flatten()
            .filter_map(move |voice| voice.sounding.take_if(|note| note.seat == seat))
    }

    /// Drops a player's entries.
    pub fn drop_entries(&mut self, seat: Seat) {
        if self.waiting.remove(&seat).is_some_and(|count| count > 0) {
            self.queue.retain(|_, entry| entry.seat != seat);
            self.set_aside.retain(|(_, entry)| entry.seat != seat);
        }
    }

    pub fn release_notes(&mut self, seat: Seat, at: Moment, host: &mut dyn Host) {
        self.notes_of(seat)
            .for_each(|note| release(Some(note), at, host));
    }

    /// Keeps a player's entries for later, and forgets its notes, which the host has released.
    pub fn suspend(&mut self, seat: Seat) {
        self.notes_of(seat).for_each(drop);
        let entries = self.queue.extract_if(.., |_, entry| entry.seat == seat);
        self.set_aside
            .extend(entries.map(|(key, entry)| (key.0, entry)));
    }

    pub fn resume(&mut self, seat: Seat, delay: Ticks) {
        self.waiting.remove(&seat);
        for (time, entry) in self
            .set_aside
            .extract_if(.., |(_, entry)| entry.seat == seat)
            .collect::<Vec<_>>()
        {
            self.add(time + delay, entry);
        }
    }

    /// Performs the first entry, if it is due.
    pub fn perform(&mut self, timebase: &mut Timebase, host: &mut dyn Host) -> bool {
        let Some(first) = self
            .queue
            .first_entry()
            .filter(|first| first.key().0 <= timebase.now)
        else {
            return false;
        };
        let (entry, now, at) = (first.remove(), timebase.now, timebase.present);
        self.waiting
            .entry(entry.seat)
            .and_modify(|count| *count -= 1);
        let voices = &mut self.ensembles[usize::from(entry.ensemble)];
        match entry.deed {
            Deed::Note(note, ref span) => self.sound(&entry, note, span, timebase, host),
            Deed::Cut {
                voice: wanted,
                struck,
            } => {
                for (voice, _) in voices
                    .iter_mut()
                    .zip(1..)
                    .filter(|&(_, number)| [number, EVERY].contains(&wanted))
                {
                    release(
                        voice.sounding.take_if(|note| note.since <= struck),
                        at,
                        host,
                    );
                }
            }
            Deed::Set(selected, setting) => self.set(&entry, selected, setting, at, host),
            Deed::Send(message) => {
                host.play(entry.seat, at, entry.route, Action::Send(message), None)
            }
            Deed::Control {
                voice,
                control,
                value,
            } => {
                self.controls.insert(
                    (entry.ensemble, voice, control),
                    (Level::steady(value), value),
                );
                self.send_control(&entry, voice, control, value, at, host);
            }
            Deed::Slide {
                voice,
                control,
                change,
                length,
            } => {
                let unset = (Level::steady(WHEEL_CENTRE), WHEEL_CENTRE);
                let (level, _) = self
                    .controls
                    .entry((entry.ensemble, voice, control))
                    .or_insert(unset);
                let from = level.at(now);
                *level = Level {
                    from,
                    to: (from + change).clamp(0, control.highest()),
                    start: now,
                    length,
                };
                self.glide(entry, voice, control, now, timebase, host);
            }
            Deed::Glide {
                voice,
                control,
                since,
            } => self.glide(entry, voice, control, since, timebase, host),
            Deed::Tempo(tempo) => timebase.set_tempo(tempo),
            Deed::TempoRamp(change, length) => timebase.ramp(change, length),
            Deed::Wind(length) => timebase.wind(length),
            Deed::Fast(fast) => timebase.set_fast(fast),
            Deed::Mark(mark) if timebase.sought() == Some(mark) => timebase.seek(None),
            Deed::End { failed: true } => self.release_notes(entry.seat, at, host),
            Deed::Mark(_) | Deed::End { failed: false } => {}
        }
        true
    }

    fn sound(
        &mut self,
        entry: &Entry,
        note: Note,
        span: &Option<Span>,
        timebase: &Timebase,
        host: &mut dyn Host,
    ) {
        let (seat, at, speaker) = (entry.seat, timebase.present, self.speaker);
        for (voice, number) in self.ensembles[usize::from(entry.ensemble)]
            .iter_mut()
            .zip(1..)
        {
            let [gated, levelled, pitched] = [note.gate_voice, note.level_voice, note.pitch_voice]
                .map(|wanted| wanted == number || wanted == EVERY);
            if levelled {
                voice.level = note.level.clamp(0, 127);
            }
            if pitched {
                voice.pitch = note.pitch;
            }
            let velocity = match voice.sounding {
                _ if gated => {
                    release(voice.sounding.take(), at, host);
                    let volume = if voice.midi {
                        127
                    } else {
                        speaker.volume * i32::from(speaker.on)
                    };
                    let loudness = voice.level * volume * (127 + self.volume);
                    if note.gate {
                        (loudness as u32).div_ceil(127 * 127).min(127) as u8
                    } else {
                        0
                    }
                }
                Some(slurred) if pitched && slurred.key != voice.key(speaker.tuning) => {
                    slurred.velocity
                }
                _ => continue,
            };
            let (before, (route, channel), key) = (
                voice.sounding.take(),
                voice.outlet(entry.route),
                voice.key(speaker.tuning),
            );
            if velocity > 0 && voice.used && !timebase.is_skipping() && !host.is_muted(seat) {
                host.play(
                    seat,
                    at,
                    route,
                    Action::Strike {
                        channel,
                        key,
                        velocity,
                    },
                    span.clone(),
                );
                voice.sounding = Some(Sounding {
                    seat,
                    route,
                    channel,
                    key,
                    velocity,
                    since: timebase.now,
                });
            }
            release(before, at, host);
        }
    }

    /// A channel that several of the voices are on gets its message once.
    fn set(
        &mut self,
        entry: &Entry,
        selected: u16,
        setting: Setting,
        at: Moment,
        host: &mut dyn Host,
    ) {
        let (mut sent, voices) = (
            Vec::new(),
            self.ensembles[usize::from(entry.ensemble)].iter_mut(),
        );
        for (voice, _) in voices.zip(0..).filter(|(_, bit)| selected >> bit & 1 == 1) {
            voice.used = !matches!(setting, Setting::Used(false));
            match setting {
                Setting::Used(false) | Setting::Controller(ALL_NOTES_OFF, _) => {
                    release(voice.sounding.take(), at, host)
                }
                Setting::Midi(midi) => voice.midi = midi,
                Setting::MidiChannel(channel) => voice.midi_channel = channel,
                Setting::InternalChannel(channel) => voice.internal_channel = channel,
                Setting::Pitch(pitch) => voice.pitch = pitch,
                Setting::Program(_) => voice.drum = None,
                Setting::Drum(key) => voice.drum = Some(key),
                _ => {}
            }
            let (route, channel) = voice.outlet(entry.route);
            let message = match setting {
                Setting::Program(patch) => Message::Program { channel, patch },
                Setting::Controller(number, value) => Message::Control {
                    channel,
                    number,
                    value,
                },
                Setting::KeyPressure(pressure) => Message::Poly {
                    channel,
                    key: voice.key(self.speaker.tuning),
                    pressure,
                },
                Setting::ChannelPressure(pressure) => Message::Pressure { channel, pressure },
                _ => continue,
            };
            if !sent.contains(&(route, message)) {
                sent.push((route, message));
                host.play(entry.seat, at, route, Action::Send(message), None);
            }
        }
    }

    fn send_control(
        &self,
        entry: &Entry,
        voice: i32,
        control: Control,
        value: i32,
        at: Moment,
        host: &mut dyn Host,
    ) {
        let (route, channel) =
            self.ensembles[usize::from(entry.ensemble)][voice as usize - 1].outlet(entry.route);
        let message = match control {
            Control::Controller(number) => Message::Control {
                channel,
                number,
                value: value as u8,
            },
            Control::Wheel => Message::Bend {
                channel,
                amount: (value - WHEEL_CENTRE) as i16,
            },
        };
        host.play(entry.seat, at, route, Action::Send(message), None);
    }

    /// Sends a slide's present value if that is new, and comes back when it may next be: at most once a tick.
    fn glide(
        &mut self,
        entry: Entry,
        voice: i32,
        control: Control,
        since: Ticks,
        timebase: &Timebase,
        host: &mut dyn Host,
    ) {
        let slide = self
            .controls
            .get_mut(&(entry.ensemble, voice, control))
            .filter(|(level, _)| level.start == since);
        let Some(&mut (level, ref mut sent)) = slide else {
            return;
        };
        let (value, end) = (level.at(timebase.now), level.start + level.length);
        if std::mem::replace(sent, value) != value {
            self.send_control(&entry, voice, control, value, timebase.present, host);
        }
        if timebase.now < end && level.from != level.to {
            let step = level
                .length
                .scaled(1, (level.to - level.from).abs().into())
                .max(Ticks::whole(1));
            let next = Some(timebase.now + step)
                .filter(|&next| end - next > step.scaled(1, 2))
                .unwrap_or(end);
            self.add(
                next,
                Entry {
                    deed: Deed::Glide {
                        voice,
                        control,
                        since,
                    },
                    ..entry
                },
            );
        }
    }
}
