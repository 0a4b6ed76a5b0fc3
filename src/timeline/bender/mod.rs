//! Microtones for ordinary synths: a note with a fraction borrows a channel, and that channel is
//! bent.
//!
//! Until the first such note every message passes as it is. Nothing here allocates.

mod settings;
#[cfg(test)]
mod tests;

use settings::{Settings, USUAL_RANGE, is_entry, register};

use super::Sent;
use crate::event::{Channel, Key, Message, Nanos};

const DRUMS: Channel = Channel::new(9);

/// MPE's lower zone: its manager channel, how many members it has, their bend range in cents, and
/// the controller that belongs to each note.
const MANAGER: Channel = Channel::new(0);
const MEMBERS: u8 = 15;
const MPE_RANGE: i32 = 4800;
const TIMBRE: u8 = 74;

/// For so long after its release a note may still be heard, and follows its source's controllers.
const TAIL: Nanos = Nanos::from_millis(2000);

/// The piece is using a channel until so long after its last note there.
const IN_USE: Nanos = Nanos::from_millis(30_000);

/// What the notes on a borrowed channel have in common.
#[derive(Clone, Copy, PartialEq)]
struct Loan {
    source: Channel,
    /// From the nearest key, in 1/256 of a semitone.
    offset: i32,
}

#[derive(Clone, Copy)]
struct Lane {
    /// What the piece has set on this channel, and what the far end has been told.
    wanted: Settings,
    told: Settings,
    /// Whether the piece has sent anything here, when it last played here, and its own keys that
    /// are down.
    touched: bool,
    played: Option<Nanos>,
    plain: u128,
    /// Those of them that stand for a pitch that found no channel.
    unbent: u128,
    loan: Option<Loan>,
    /// The loan's keys that are down, and when one last moved.
    keys: u128,
    moved: Nanos,
}

/// How good a channel is for a note, the best first.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
enum Choice {
    /// It has this very key down.
    Restrike,
    /// It is bent as needed, and has no key down.
    Ready,
    Untouched,
    Idle,
    /// It is bent as needed, for another key.
    Shared,
    /// The piece has set it up, or played on it long ago.
    Disused,
    /// Only a pedal holds its notes.
    Ringing,
    Stolen,
}

pub struct Bender {
    mpe: bool,
    zone_told: bool,
    lanes: [Lane; 16],
}

type Out<'a> = &'a mut dyn FnMut(Message);

/// The same message on another channel. Only for those that have one.
fn moved_to(message: Message, channel: Channel) -> Message {
    let chunk = message.to_bytes();
    let byte = |index| chunk.bytes().get(index).copied().unwrap_or(0);
    Message::from_bytes(byte(0) & 0xF0 | channel.number(), byte(1), byte(2)).unwrap_or(message)
}

impl Bender {
    /// With `mpe`, every note gets a member channel of the lower zone.
    pub fn new(mpe: bool) -> Bender {
        let (wanted, told, moved) = (Settings::UNSET, Settings::UNSET, Nanos::ZERO);
        let lane = Lane {
            wanted,
            told,
            touched: false,
            played: None,
            plain: 0,
            unbent: 0,
            loan: None,
            keys: 0,
            moved,
        };
        Bender {
            mpe,
            zone_told: false,
            lanes: [lane; 16],
        }
    }

    /// The far end has missed messages, or is new: the zone and the bend ranges are to be sent
    /// again.
    pub fn doubt(&mut self) {
        self.zone_told = false;
        for lane in self.lanes.iter_mut().filter(|lane| lane.loan.is_some()) {
            lane.told.range = lane.told.range.map(|_| 0);
        }
    }

    pub fn pass(&mut self, sent: Sent, mut send: impl FnMut(Sent)) {
        let (at, message, out) = (sent.at, sent.message, &mut |message| {
            send(Sent { message, ..sent })
        });
        if self.mpe && !std::mem::replace(&mut self.zone_told, true) {
            register(MANAGER, 6, [MEMBERS, 0])
                .into_iter()
                .for_each(&mut *out);
        }
        match message {
            Message::On { channel, key, .. }
            | Message::Off { channel, key, .. }
            | Message::Poly { channel, key, .. } => {
                self.note(at, channel, key, message, out);
            }
            Message::Control { channel, .. }
            | Message::Program { channel, .. }
            | Message::Pressure { channel, .. }
            | Message::Bend { channel, .. } => self.set(at, channel, message, out),
            _ => out(message),
        }
    }

    fn lane(&mut self, channel: Channel) -> &mut Lane {
        &mut self.lanes[usize::from(channel.number())]
    }

    fn tell(&mut self, channel: Channel, messages: impl IntoIterator<Item = Message>, out: Out) {
        for message in messages {
            self.lane(channel).told.follow(message);
            out(message);
        }
    }

    fn note(&mut self, at: Nanos, source: Channel, pitch: Key, message: Message, out: Out) {
        let up = i32::from(pitch.fraction() > 128);
        let key = Key::new(i32::from(pitch.number()) + up);
        let (loan, bit) = (
            Loan {
                source,
                offset: i32::from(pitch.fraction()) - 256 * up,
            },
            1 << key.number(),
        );
        let striking = matches!(message, Message::On { .. });
        if !matches!(message, Message::Poly { .. }) {
            self.lane(source).played = Some(at);
        }
        // Key pressure names only a key, so it is for every pitch that is nearest to it.
        let holds = |lane: &Lane| match (lane.loan, message) {
            (Some(other), Message::Poly { .. }) => other.source == source && lane.keys & bit != 0,
            (other, _) => other == Some(loan) && lane.keys & bit != 0,
        };
        let bent = self.mpe || loan.offset != 0 && source != DRUMS;
        if let (true, Message::On { velocity, .. }) = (bent, message)
            && let Some(channel) = self.choose(at, loan, bit)
        {
            self.lend(channel, loan, out);
            let lane = self.lane(channel);
            (lane.keys, lane.moved) = (lane.keys | bit, at);
            return out(Message::On {
                channel,
                key,
                velocity,
            });
        }
        for channel in Channel::all().filter(|_| !striking) {
            match message {
                _ if !holds(self.lane(channel)) => {}
                Message::Off { velocity, .. } => {
                    let lane = self.lane(channel);
                    (lane.keys, lane.moved) = (lane.keys & !bit, at);
                    return out(Message::Off {
                        channel,
                        key,
                        velocity,
                    });
                }
                Message::Poly { pressure, .. } if self.mpe => {
                    self.tell(channel, [Message::Pressure { channel, pressure }], out);
                }
                Message::Poly { pressure, .. } => out(Message::Poly {
                    channel,
                    key,
                    pressure,
                }),
                _ => {}
            }
        }
        if self.mpe {
            return;
        }
        // What is left stays on its own channel: a plain note, or one for which there is no other.
        if striking {
            self.give_back(source, out);
        }
        let (lane, channel) = (self.lane(source), source);
        match message {
            _ if lane.loan.is_some() => {}
            Message::On { velocity, .. } => {
                lane.plain |= bit;
                out(Message::On {
                    channel,
                    key,
                    velocity,
                });
            }
            // The release of a stolen note must not end a plain one.
            Message::Off { .. } if bent && lane.unbent & bit == 0 => {}
            Message::Off { velocity, .. } => {
                lane.plain &= !bit;
                out(Message::Off {
                    channel,
                    key,
                    velocity,
                });
            }
            _ => out(message),
        }
        if bent && !matches!(message, Message::Poly { .. }) {
            lane.unbent = lane.unbent & !bit | if striking { bit } else { 0 };
        }
    }

    /// Among equals, the channel whose notes are oldest, and then the highest, which a piece is
    /// least likely to want.
    fn choose(&self, at: Nanos, loan: Loan, bit: u128) -> Option<Channel> {
        let rank = |(channel, lane): (Channel, &Lane)| {
            let in_use = lane.plain != 0 || lane.played.is_some_and(|played| at - played < IN_USE);
            let choice = match lane.loan {
                Some(other) if other == loan && lane.keys & bit != 0 => Choice::Restrike,
                _ if channel == if self.mpe { MANAGER } else { DRUMS } => return None,
                _ if in_use && !self.mpe => return None,
                None if self.mpe || !lane.touched && lane.played.is_none() => Choice::Untouched,
                None => Choice::Disused,
                Some(other) if other == loan && lane.keys == 0 => Choice::Ready,
                Some(other) if other == loan => Choice::Shared,
                Some(_) if lane.keys != 0 => Choice::Stolen,
                Some(_) if lane.told.dampers(channel).next().is_some() => Choice::Ringing,
                Some(_) => Choice::Idle,
            };
            Some((
                choice,
                lane.moved,
                if self.mpe {
                    channel.number()
                } else {
                    15 - channel.number()
                },
                channel,
            ))
        };
        Channel::all()
            .zip(&self.lanes)
            .filter_map(rank)
            .min()
            .map(|best| best.3)
    }

    fn lend(&mut self, channel: Channel, loan: Loan, out: Out) {
        if self.lane(channel).loan != Some(loan) {
            self.silence(channel, out);
        }
        self.lane(channel).loan = Some(loan);
        self.refresh(channel, out);
    }

    /// Makes a borrowed channel what the piece takes it to be.
    fn give_back(&mut self, channel: Channel, out: Out) {
        if self.lane(channel).loan.take().is_some() {
            self.silence(channel, out);
            let Lane { wanted, told, .. } = *self.lane(channel);
            self.tell(channel, told.changes(wanted, channel), out);
            self.bend(
                channel,
                wanted.range.unwrap_or(USUAL_RANGE),
                wanted.bend.unwrap_or(0),
                out,
            );
        }
    }

    fn silence(&mut self, channel: Channel, out: Out) {
        let (keys, told) = (
            std::mem::take(&mut self.lane(channel).keys),
            self.lane(channel).told,
        );
        let down = (0..128).filter(|number| keys >> number & 1 == 1);
        down.for_each(|number| {
            out(Message::Off {
                channel,
                key: Key::new(number),
                velocity: 0,
            })
        });
        self.tell(channel, told.dampers(channel), out);
    }

    /// Makes a borrowed channel like its source, and bends it by the source's bend and its own
    /// offset.
    fn refresh(&mut self, channel: Channel, out: Out) {
        let Lane {
            loan: Some(Loan { source, offset }),
            told,
            ..
        } = *self.lane(channel)
        else {
            return;
        };
        let wanted = self.lane(source).wanted;
        let mpe = self.mpe;
        self.tell(
            channel,
            told.changes(wanted, channel)
                .filter(|&change| !mpe || is_for_note(change)),
            out,
        );
        let own_range = wanted.range.unwrap_or(USUAL_RANGE);
        let cents = f64::from(i32::from(wanted.bend.unwrap_or(0)) * own_range) / 8192.0
            + f64::from(offset) / 2.56;
        let least = if mpe { MPE_RANGE } else { USUAL_RANGE };
        // The range grows when the bend does not fit, in whole semitones, which is all that many
        // synths take.
        let needed = ((cents.abs() / 100.0).ceil() as i32).min(127) * 100;
        let fits = told
            .range
            .filter(|&range| range >= needed.max(least) && range % 100 == 0);
        let range = fits.unwrap_or(if needed > least {
            needed.max(own_range / 100 * 100 + 100).min(12_700)
        } else {
            least
        });
        self.bend(
            channel,
            range,
            (cents / f64::from(range) * 8192.0)
                .round()
                .clamp(-8192.0, 8191.0) as i16,
            out,
        );
    }

    fn bend(&mut self, channel: Channel, range: i32, amount: i16, out: Out) {
        let told = self.lane(channel).told;
        if told.range != Some(range) {
            self.tell(
                channel,
                register(channel, 0, [(range / 100) as u8, (range % 100) as u8]),
                out,
            );
        }
        if told.range != Some(range) || told.bend != Some(amount) {
            self.tell(channel, [Message::Bend { channel, amount }], out);
        }
    }

    /// On a channel that is lent, the piece's settings wait for its next note there.
    fn set(&mut self, at: Nanos, source: Channel, message: Message, out: Out) {
        let number = if let Message::Control { number, .. } = message {
            Some(number)
        } else {
            None
        };
        let (entry, hush) = (
            number.is_some_and(is_entry),
            matches!(number, Some(120 | 123)),
        );
        if entry && !self.mpe {
            self.give_back(source, out);
        }
        let lane = self.lane(source);
        lane.wanted.follow(message);
        lane.touched |= number < Some(120);
        let lent = lane.loan.is_some();
        if hush || !self.mpe && !lent {
            self.tell(source, [message], out);
        } else if self.mpe && !entry && !is_for_note(message) {
            out(moved_to(message, MANAGER));
        }
        for channel in Channel::all() {
            let Lane {
                loan,
                keys,
                moved,
                told,
                ..
            } = *self.lane(channel);
            let heard = keys != 0 || at - moved < TAIL || told.dampers(channel).next().is_some();
            match loan {
                Some(loan) if loan.source == source && heard && hush => {
                    out(moved_to(message, channel))
                }
                Some(loan) if loan.source == source && heard => self.refresh(channel, out),
                _ => {}
            }
        }
    }
}

/// Whether MPE sends it on a note's own channel, and not to the whole zone.
fn is_for_note(message: Message) -> bool {
    matches!(
        message,
        Message::Bend { .. } | Message::Pressure { .. } | Message::Control { number: TIMBRE, .. }
    )
}
