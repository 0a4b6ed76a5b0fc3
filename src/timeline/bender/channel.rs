//! One of the sixteen channels: what the piece does on it, and what is borrowing it.

use super::settings::{ChannelSettings, DEFAULT_BEND_RANGE, set_rpn};
use super::{ChannelMode, Out, is_per_note};
use crate::event::controller::{FIRST_MODE, RPN_BEND_RANGE};
use crate::event::{Channel, Key, Message, Nanos};

/// In cents: the bend range of MPE's member channels, and the most that MIDI can set.
const MPE_BEND_RANGE: i32 = 4800;
const MAX_BEND_RANGE: i32 = 12_700;

/// For so long after its release a note may still be heard, and follows its source's controllers.
const RELEASE_TAIL: Nanos = Nanos::from_millis(2000);

/// The piece counts as using a channel until so long after its last note there.
const IN_USE: Nanos = Nanos::from_millis(30_000);

/// What all the notes on a borrowed channel have in common.
#[derive(Clone, Copy, PartialEq)]
pub struct Borrower {
    /// The channel on which the piece plays them.
    pub source: Channel,
    /// From the nearest key, in 1/256 of a semitone.
    pub offset: i32,
}

/// How good a channel is for a bent note, the best first.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
pub enum Suitability {
    /// It is bent as needed, and has this very key down.
    Restrike,
    /// It is bent as needed, and has no key down.
    Ready,
    Untouched,
    /// It is bent otherwise, and silent.
    Idle,
    /// It is bent as needed, for another key.
    Shared,
    /// The piece has set it up, or played on it long ago.
    Disused,
    /// It is bent otherwise, and only a pedal holds its notes.
    Ringing,
    /// It is bent otherwise, and its notes would be cut off.
    Stolen,
}

#[derive(Clone, Copy, Default)]
struct KeySet(u128);

impl KeySet {
    fn contains(self, key: Key) -> bool {
        self.0 >> key.number() & 1 == 1
    }

    fn insert(&mut self, key: Key) {
        self.0 |= 1 << key.number();
    }

    fn remove(&mut self, key: Key) {
        self.0 &= !(1 << key.number());
    }

    fn is_empty(self) -> bool {
        self.0 == 0
    }

    fn iter(self) -> impl Iterator<Item = Key> {
        (0..128)
            .map(Key::new)
            .filter(move |&key| self.contains(key))
    }
}

pub struct OutputChannel {
    channel: Channel,
    /// What the piece has set here, and what the receiver has been sent. They differ while the
    /// channel is borrowed.
    requested: ChannelSettings,
    sent: ChannelSettings,
    /// Whether the piece has set anything here, and when it last played here.
    configured: bool,
    last_played: Option<Nanos>,
    /// The piece's own keys that are down.
    own_keys: KeySet,
    /// Those of them that stand in for a microtone that found no channel.
    fallback_keys: KeySet,
    borrower: Option<Borrower>,
    /// The borrower's keys that are down, and when one last went down or up.
    borrowed_keys: KeySet,
    last_borrowed: Nanos,
}

impl OutputChannel {
    pub fn new(channel: Channel) -> OutputChannel {
        OutputChannel {
            channel,
            requested: ChannelSettings::UNSET,
            sent: ChannelSettings::UNSET,
            configured: false,
            last_played: None,
            own_keys: KeySet::default(),
            fallback_keys: KeySet::default(),
            borrower: None,
            borrowed_keys: KeySet::default(),
            last_borrowed: Nanos::ZERO,
        }
    }

    pub fn channel(&self) -> Channel {
        self.channel
    }

    pub fn requested(&self) -> ChannelSettings {
        self.requested
    }

    pub fn is_borrowed(&self) -> bool {
        self.borrower.is_some()
    }

    pub fn last_borrowed(&self) -> Nanos {
        self.last_borrowed
    }

    /// Whether this very note is down here.
    pub fn holds(&self, borrower: Borrower, key: Key) -> bool {
        self.borrower == Some(borrower) && self.borrowed_keys.contains(key)
    }

    /// Whether a note of `source` is down here on this key, however it is bent.
    pub fn holds_key_of(&self, source: Channel, key: Key) -> bool {
        self.is_borrowed_by(source) && self.borrowed_keys.contains(key)
    }

    /// Whether notes of `source` may still be heard here.
    pub fn is_sounding_for(&self, source: Channel, now: Nanos) -> bool {
        self.is_borrowed_by(source)
            && (!self.borrowed_keys.is_empty()
                || now - self.last_borrowed < RELEASE_TAIL
                || self.is_pedalled())
    }

    fn is_borrowed_by(&self, source: Channel) -> bool {
        self.borrower
            .is_some_and(|borrower| borrower.source == source)
    }

    fn is_pedalled(&self) -> bool {
        self.sent.held_pedals().next().is_some()
    }

    /// `None` if the note may not have this channel.
    pub fn suitability(
        &self,
        now: Nanos,
        borrower: Borrower,
        key: Key,
        mode: ChannelMode,
    ) -> Option<Suitability> {
        if self.holds(borrower, key) {
            return Some(Suitability::Restrike);
        }
        let mpe = mode == ChannelMode::Mpe;
        let in_use = !self.own_keys.is_empty()
            || self.last_played.is_some_and(|played| now - played < IN_USE);
        if self.channel == mode.reserved_channel() || in_use && !mpe {
            return None;
        }
        let keys_down = !self.borrowed_keys.is_empty();
        Some(match self.borrower {
            None if mpe || !self.configured && self.last_played.is_none() => Suitability::Untouched,
            None => Suitability::Disused,
            Some(other) if other == borrower && keys_down => Suitability::Shared,
            Some(other) if other == borrower => Suitability::Ready,
            Some(_) if keys_down => Suitability::Stolen,
            Some(_) if self.is_pedalled() => Suitability::Ringing,
            Some(_) => Suitability::Idle,
        })
    }

    /// Records that the piece has struck or released a key here, wherever the note then went.
    pub fn mark_played(&mut self, now: Nanos) {
        self.last_played = Some(now);
    }

    /// Records a setting that the piece has made here, and sends nothing.
    pub fn request(&mut self, message: Message) {
        self.requested.follow(message);
        if !matches!(
            message,
            Message::Control {
                number: FIRST_MODE..,
                ..
            }
        ) {
            self.configured = true;
        }
    }

    /// Sends a setting, and remembers that the receiver has it.
    pub fn send(&mut self, message: Message, out: Out) {
        self.sent.follow(message);
        out(message);
    }

    pub fn invalidate_bend_range(&mut self) {
        if self.is_borrowed() {
            self.sent.invalidate_bend_range();
        }
    }

    /// Plays one of the piece's own notes, taking the channel back first if it is borrowed.
    pub fn own_note_on(&mut self, key: Key, velocity: u8, out: Out) {
        self.give_back(out);
        self.own_keys.insert(key);
        out(Message::On {
            channel: self.channel,
            key,
            velocity,
        });
    }

    pub fn own_note_off(&mut self, key: Key, velocity: u8, out: Out) {
        if !self.is_borrowed() {
            self.own_keys.remove(key);
            out(Message::Off {
                channel: self.channel,
                key,
                velocity,
            });
        }
    }

    /// Plays a microtone on its nearest key, unbent, because no channel was free for it.
    pub fn fallback_note_on(&mut self, key: Key, velocity: u8, out: Out) {
        self.own_note_on(key, velocity, out);
        self.fallback_keys.insert(key);
    }

    /// Releases a microtone that no channel holds. It may have been stolen, and then its release
    /// must not end an ordinary note on the same key.
    pub fn fallback_note_off(&mut self, key: Key, velocity: u8, out: Out) {
        if self.fallback_keys.contains(key) {
            self.own_note_off(key, velocity, out);
            self.fallback_keys.remove(key);
        }
    }

    pub fn borrowed_note_on(&mut self, now: Nanos, key: Key, velocity: u8, out: Out) {
        self.borrowed_keys.insert(key);
        self.last_borrowed = now;
        out(Message::On {
            channel: self.channel,
            key,
            velocity,
        });
    }

    pub fn borrowed_note_off(&mut self, now: Nanos, key: Key, velocity: u8, out: Out) {
        self.borrowed_keys.remove(key);
        self.last_borrowed = now;
        out(Message::Off {
            channel: self.channel,
            key,
            velocity,
        });
    }

    /// Any other borrower's notes are ended.
    pub fn lend_to(&mut self, borrower: Borrower, out: Out) {
        if self.borrower != Some(borrower) {
            self.silence(out);
        }
        self.borrower = Some(borrower);
    }

    /// Ends a borrowing, and restores the settings that the piece expects here.
    pub fn give_back(&mut self, out: Out) {
        if self.borrower.take().is_none() {
            return;
        }
        self.silence(out);
        let OutputChannel {
            requested, sent, ..
        } = *self;
        sent.changes_to(&requested, self.channel, |change| self.send(change, out));
        let range = requested.bend_range().unwrap_or(DEFAULT_BEND_RANGE);
        self.send_bend(range, requested.bend().unwrap_or(0), out);
    }

    /// Gives a borrowed channel the settings of its source, and bends it by the source's bend plus
    /// its own offset.
    pub fn mirror(&mut self, source: &ChannelSettings, mode: ChannelMode, out: Out) {
        let Some(borrower) = self.borrower else {
            return;
        };
        let sent = self.sent;
        sent.changes_to(source, self.channel, |change| {
            if mode != ChannelMode::Mpe || is_per_note(change) {
                self.send(change, out);
            }
        });
        let source_range = source.bend_range().unwrap_or(DEFAULT_BEND_RANGE);
        let source_cents = f64::from(i32::from(source.bend().unwrap_or(0)) * source_range) / 8192.0;
        let cents = source_cents + f64::from(borrower.offset) / 2.56;
        let range = bend_range_for(cents, sent.bend_range(), source_range, mode);
        let amount = (cents / f64::from(range) * 8192.0)
            .round()
            .clamp(-8192.0, 8191.0);
        self.send_bend(range, amount as i16, out);
    }

    /// Ends the borrower's notes, and lifts the pedals that would hold them.
    fn silence(&mut self, out: Out) {
        let channel = self.channel;
        for key in std::mem::take(&mut self.borrowed_keys).iter() {
            out(Message::Off {
                channel,
                key,
                velocity: 0,
            });
        }
        for pedal in self.sent.held_pedals() {
            self.send(Message::control(channel, pedal, 0), out);
        }
    }

    /// Sends only what the receiver does not have already. `range` is in cents.
    fn send_bend(&mut self, range: i32, amount: i16, out: Out) {
        let channel = self.channel;
        let new_range = self.sent.bend_range() != Some(range);
        if new_range {
            let value = [(range / 100) as u8, (range % 100) as u8];
            for message in set_rpn(channel, RPN_BEND_RANGE, value) {
                self.send(message, out);
            }
        }
        if new_range || self.sent.bend() != Some(amount) {
            self.send(Message::Bend { channel, amount }, out);
        }
    }
}

/// A range that holds a bend of so many cents. It is in whole semitones, which is all that many
/// synths take. The current one is kept if it will do, and one that must grow goes past the
/// source's, so that it need not grow again.
fn bend_range_for(cents: f64, current: Option<i32>, source_range: i32, mode: ChannelMode) -> i32 {
    let least = match mode {
        ChannelMode::Standard => DEFAULT_BEND_RANGE,
        ChannelMode::Mpe => MPE_BEND_RANGE,
    };
    let needed = ((cents.abs() / 100.0).ceil() as i32).min(MAX_BEND_RANGE / 100) * 100;
    match current {
        Some(range) if range >= needed.max(least) && range % 100 == 0 => range,
        _ if needed > least => needed
            .max(source_range / 100 * 100 + 100)
            .min(MAX_BEND_RANGE),
        _ => least,
    }
}
