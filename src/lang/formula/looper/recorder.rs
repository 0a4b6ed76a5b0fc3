//! One loop: recording into it, and going back to what it held before.

use std::collections::VecDeque;

use super::take::{Played, Press, Take};
use crate::event::{Channel, Key, Message};
use crate::runtime::{Svt, Transport};

/// The notes and pedals of one take, with all its layers.
pub const MAX_PLAYED: usize = 4096;
const MAX_UNDONE: usize = 32;
/// So many passes of overdub can be asked for ahead.
const MAX_PASSES: usize = 16;

/// A player may be this part of a whole note ahead of the beat.
const EARLINESS: f64 = 1.0 / 32.0;
/// Two notes that are closer than this part of a whole note are meant as one.
const SAME_MOMENT: f64 = 1.0 / 40.0;

/// A stretch of time in which the inputs are recorded.
struct Pass {
    start: Svt,
    end: Svt,
    /// The empty take that it begins, unless it adds to the present one.
    new_take: Option<Take>,
    /// Where in the take its own notes begin, once it has any. Until then it has changed nothing.
    first_index: Option<usize>,
    /// Whether the take had no room for something.
    has_overflowed: bool,
}

/// A key or pedal that is still down.
struct Held {
    channel: Channel,
    /// `None` for the pedal.
    key: Option<Key>,
    /// Its place in the take.
    index: usize,
    since: Svt,
    bar_length: f64,
}

#[derive(Default)]
pub struct Loop {
    take: Option<Take>,
    /// What it has held before, the latest last.
    earlier: VecDeque<Option<Take>>,
    /// In order of time.
    passes: VecDeque<Pass>,
    held: Vec<Held>,
}

impl Loop {
    pub fn take(&self) -> Option<&Take> {
        self.take.as_ref()
    }

    /// What it holds, or failing that the take that it is about to record.
    pub fn take_or_next(&self) -> Option<&Take> {
        let mut to_come = self.passes.iter().filter_map(|it| it.new_take.as_ref());
        self.take.as_ref().or(to_come.next())
    }

    /// Records a new take from `start` to `end`. A pass that is under way ends where this begins.
    pub fn record(&mut self, empty: Take, start: Svt, end: Svt) {
        self.passes.retain(|pass| pass.start < start);
        for pass in &mut self.passes {
            pass.end = pass.end.min(start);
        }
        self.add_pass(start, end, Some(empty));
    }

    /// Records once more round the loop: from `line`, or after the passes that have been asked for.
    /// Returns when that begins and for how many bars, or `None` if there is nothing to add to.
    pub fn overdub(&mut self, transport: &Transport, line: Svt) -> Option<(Svt, i64)> {
        let last = self.passes.back();
        let start = last.map_or(line, |pass| pass.end.max(line));
        // If the pass before this one stays empty, this one begins the take.
        let unbegun = last.and_then(|pass| pass.new_take.clone());
        let bars = unbegun.as_ref().or(self.take.as_ref())?.bars;
        if self.passes.len() < MAX_PASSES {
            self.add_pass(start, start + transport.length_of_bars(bars), unbegun);
        }
        Some((self.passes.back()?.start, bars))
    }

    fn add_pass(&mut self, start: Svt, end: Svt, new_take: Option<Take>) {
        self.passes.push_back(Pass {
            start,
            end,
            new_take,
            first_index: None,
            has_overflowed: false,
        });
    }

    /// Calls off the passes to come, and goes back by one take or layer, unless those had recorded
    /// nothing yet. Returns whether there was anything to undo.
    pub fn undo(&mut self, now: Svt) -> bool {
        self.passes.retain(|pass| pass.end > now);
        let only_calls_off = (self.passes.front()).is_some_and(|pass| pass.first_index.is_none());
        self.passes.clear();
        if only_calls_off {
            return true;
        }
        self.held.clear();
        let earlier = self.earlier.pop_back();
        earlier.map(|take| self.take = take).is_some()
    }

    pub fn clear(&mut self) {
        self.passes.clear();
        self.held.clear();
        if self.take.is_some() {
            self.keep_for_undo();
            self.take = None;
        }
    }

    fn keep_for_undo(&mut self) {
        if self.earlier.len() == MAX_UNDONE {
            self.earlier.pop_front();
        }
        self.earlier.push_back(self.take.clone());
    }

    /// Takes off a pass that is over, and says how it went.
    pub fn finish_pass(&mut self, now: Svt) -> Option<String> {
        let pass = self.passes.pop_front_if(|pass| pass.end <= now)?;
        let notes = self.take.as_ref().map_or(0, Take::note_count);
        Some(match (pass.first_index, notes) {
            _ if pass.has_overflowed => format!("is full, at {MAX_PLAYED} notes and pedals"),
            (None, 0) => "is empty: no note came from a MIDI input (`--in`)".into(),
            (None, _) => "is as it was: no note was played".into(),
            (Some(_), 1) => "has 1 note".into(),
            (Some(_), _) => format!("has {notes} notes"),
        })
    }

    /// Takes a key or a move of the sustain pedal. `pedals` says since when each is down.
    pub(super) fn receive(
        &mut self,
        transport: &Transport,
        message: Message,
        pedals: &[Option<Svt>; 16],
        at: Svt,
    ) {
        match message {
            Message::On {
                channel,
                key,
                velocity,
            } => {
                self.release(channel, Some(key), at);
                if let Some(pass) = self.pass_at(transport, at) {
                    self.begin_pass(transport, pass, pedals, at);
                    self.add(transport, pass, channel, Press::Key { key, velocity }, at);
                }
            }
            Message::Off { channel, key, .. } => self.release(channel, Some(key), at),
            Message::Control { channel, .. } if pedals[channel.index()].is_none() => {
                self.release(channel, None, at);
            }
            Message::Control { channel, .. } => {
                if let Some(pass) = self.pass_at(transport, at) {
                    self.add(transport, pass, channel, Press::Pedal, at);
                }
            }
            _ => {}
        }
    }

    fn pass_at(&self, transport: &Transport, at: Svt) -> Option<usize> {
        let early = (transport.bars().newest_whole_note() as f64 * EARLINESS) as i64;
        let mut passes = self.passes.iter();
        passes.position(|pass| (pass.start - early..pass.end).contains(&at))
    }

    /// The first note of a pass makes a new take or layer, with the pedals that are down.
    fn begin_pass(
        &mut self,
        transport: &Transport,
        pass: usize,
        pedals: &[Option<Svt>; 16],
        at: Svt,
    ) {
        if self.passes[pass].first_index.is_some() {
            return;
        }
        if let Some(empty) = self.passes[pass].new_take.take() {
            for (channel, key) in self.held.iter().map(Held::id).collect::<Vec<_>>() {
                self.release(channel, key, at);
            }
            self.keep_for_undo();
            // The overdubs that were to begin the same take now add to it.
            for later in self.passes.iter_mut().skip(pass) {
                later.new_take.take_if(|it| it.first_bar == empty.first_bar);
            }
            self.take = Some(empty);
        } else {
            self.keep_for_undo();
        }
        self.passes[pass].first_index = self.take.as_ref().map(|take| take.played.len());
        for (channel, since) in Channel::all().zip(pedals) {
            if let Some(since) = since.map(|since| since.max(self.passes[pass].start)) {
                self.release(channel, None, since);
                self.add(transport, pass, channel, Press::Pedal, since);
            }
        }
    }

    fn add(&mut self, transport: &Transport, pass: usize, channel: Channel, press: Press, at: Svt) {
        let pass = &mut self.passes[pass];
        let Some((take, first_index)) = self.take.as_mut().zip(pass.first_index) else {
            return;
        };
        let position = transport.bar_position(at);
        let bar_length = position.length.max(1) as f64;
        let bar = (position.bar - take.first_bar).rem_euclid(take.bars);
        let played = Played {
            press,
            channel,
            at: bar as f64 + position.offset as f64 / bar_length,
            // These stand until it is released. A pedal must be up before the loop comes round.
            length: match press {
                Press::Key { .. } => take.bars as f64,
                Press::Pedal => (pass.end.0 - at.0) as f64 / bar_length,
            },
            heard_from: at + take.bars * position.length / 2,
        };
        if repeats_opening(take, first_index, &played) {
            return;
        }
        if take.played.len() == MAX_PLAYED {
            pass.has_overflowed = true;
            return;
        }
        self.held.push(Held {
            channel,
            key: key_of(press),
            index: take.played.len(),
            since: at,
            bar_length,
        });
        take.played.push(played);
    }

    fn release(&mut self, channel: Channel, key: Option<Key>, at: Svt) {
        for held in self.held.extract_if(.., |it| it.id() == (channel, key)) {
            if let Some(take) = &mut self.take {
                let length = &mut take.played[held.index].length;
                *length = length.min((at.0 - held.since.0).max(0) as f64 / held.bar_length);
            }
        }
    }
}

impl Held {
    fn id(&self) -> (Channel, Option<Key>) {
        (self.channel, self.key)
    }
}

fn key_of(press: Press) -> Option<Key> {
    match press {
        Press::Key { key, .. } => Some(key),
        Press::Pedal => None,
    }
}

/// Whether the performer has gone on into the next round, a little early, with a note that this
/// pass began with. To keep both would be a stutter.
fn repeats_opening(take: &Take, first_index: usize, new: &Played) -> bool {
    let bars = take.bars as f64;
    let near = SAME_MOMENT / take.bar_in_whole_notes;
    take.played[first_index..].iter().any(|old| {
        let distance = (old.at - new.at).rem_euclid(bars);
        let is_a_round_later = new.heard_from > old.heard_from + take.whole_note / 4;
        (old.channel, key_of(old.press)) == (new.channel, key_of(new.press))
            && is_a_round_later
            && distance.min(bars - distance) < near
    })
}
