//! Playing a MIDI file in the running process.
//!
//! [`begin`] gives the process a [`SequencePlayer`], and [`step`] is then called until it is done.

use std::sync::Arc;

use super::bar_time::BarCarry;
use super::pquans::RSCALE;
use super::recorded::{self, Destination, Recorded};
use super::words::change_tempo;
use super::{Context, Interrupt, Outcome, notes, stepping};
use crate::event::{Channel, Message};
use crate::forth::{Cell, Done, Fault, flag};
use crate::midi_file::{Item, Sequence, Ticks, Timed};
use crate::runtime::{ChannelLease, Ppvt, TempoChange};

/// One step passes over at most so many events of other tracks. Each costs a unit of fuel.
const MAX_SKIPPED: usize = 4096;

/// So many tracks are named in a hint.
const TRACKS_LISTED: usize = 12;

#[derive(Clone)]
pub enum TrackChoice {
    Number(Cell),
    Name(String),
}

#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub enum Timing {
    /// A millisecond of the file is a unit of the process's time.
    #[default]
    Own,
    /// A beat of the file is a quarter of the process's whole note.
    InBeats,
    /// The same, but only the tempi and meters are played, on the transport.
    Conducting,
}

/// What the words before a file's name have asked for.
#[derive(Clone, Default)]
pub struct Choice {
    /// With none, all are played.
    pub tracks: Vec<TrackChoice>,
    /// `None` among them stands for the messages that have no channel.
    pub channels: Vec<Option<Channel>>,
    pub timing: Timing,
}

pub struct SequencePlayer {
    sequence: Arc<Sequence>,
    /// Whether each track is played.
    tracks: Vec<bool>,
    channels: Vec<Option<Channel>>,
    timing: Timing,
    whole_note: f64,
    /// When it began, in the process's time, and the fraction of a unit that was left over then.
    start: Ppvt,
    carry: f64,
    /// The index of the next event.
    next: usize,
    /// These keep the manager from giving the file's channels to other voices.
    _leases: Vec<ChannelLease>,
}

impl SequencePlayer {
    /// Since the start. Each time is rounded from this, so that none drifts.
    fn exact_time(&self, tick: Ticks) -> f64 {
        let beats = tick as f64 / f64::from(self.sequence.ticks_per_beat);
        self.carry
            + match self.timing {
                Timing::Own => self.sequence.micros(tick) / 1000.0,
                Timing::InBeats | Timing::Conducting => beats * self.whole_note / 4.0,
            }
    }

    fn time(&self, tick: Ticks) -> Ppvt {
        self.start + self.exact_time(tick).min(stepping::END_OF_TIME as f64) as Ppvt
    }

    fn plays(&self, event: &Timed) -> bool {
        let is_for_transport = matches!(event.item, Item::Tempo(_) | Item::Meter(_));
        if is_for_transport || self.timing == Timing::Conducting {
            return is_for_transport && self.timing == Timing::Conducting;
        }
        self.tracks[usize::from(event.track)]
            && (self.channels.is_empty() || self.channels.contains(&event.item.channel()))
    }
}

pub fn begin(cx: &mut Context, sequence: Arc<Sequence>) -> Outcome {
    cx.require_player()?;
    let choice = cx.progress().sequence_choice.take().unwrap_or_default();
    cx.forth().fuel -= (sequence.tracks.len() * (choice.tracks.len() + 1)) as i64;
    let mut tracks = vec![choice.tracks.is_empty(); sequence.tracks.len()];
    for track in &choice.tracks {
        mark_track(&sequence, track, &mut tracks)?;
    }
    let destination = Destination::of_process(cx);
    let played = (sequence.tracks.iter().zip(&tracks)).filter(|(_, is_played)| **is_played);
    let mut channels: Vec<Channel> = played.flat_map(|(it, _)| it.channels.clone()).collect();
    channels.sort();
    channels.dedup();
    let lease = |&channel| (cx.runtime.outbox.channels()).lease(destination.channel_for(channel));
    let player = SequencePlayer {
        _leases: channels.iter().map(lease).collect(),
        tracks,
        channels: choice.channels,
        timing: choice.timing,
        whole_note: cx.pquan(RSCALE).max(1).into(),
        start: cx.time(),
        carry: cx.progress().bar_carry.fraction(),
        next: 0,
        sequence,
    };
    cx.progress().sequence_player = Some(Box::new(player));
    Ok(())
}

/// A name stands for every track that bears it, in any letter case.
fn mark_track(sequence: &Sequence, choice: &TrackChoice, marks: &mut [bool]) -> Done {
    let mut is_found = false;
    for (index, track) in sequence.tracks.iter().enumerate() {
        let is_it = match (choice, &track.name) {
            (TrackChoice::Number(number), _) => usize::try_from(*number) == Ok(index),
            (TrackChoice::Name(wanted), Some(name)) => wanted.eq_ignore_ascii_case(name),
            (TrackChoice::Name(_), None) => false,
        };
        marks[index] |= is_it;
        is_found |= is_it;
    }
    if is_found {
        return Ok(());
    }
    let message = match choice {
        TrackChoice::Number(number) => format!("the file has no track {number}"),
        TrackChoice::Name(name) => format!("the file has no track named `{name}`"),
    };
    let listed = sequence.tracks.iter().enumerate().take(TRACKS_LISTED);
    let listed = listed.map(|(index, track)| match &track.name {
        Some(name) => format!("{index} {name}"),
        None => index.to_string(),
    });
    let more = if marks.len() > TRACKS_LISTED {
        ", …"
    } else {
        ""
    };
    let hint = match listed.collect::<Vec<_>>().join(", ") {
        list if list.is_empty() => "it has no tracks at all".into(),
        list => format!("its tracks are {list}{more}"),
    };
    Err(Fault::bad_argument(message).hint(hint))
}

/// Waits for the next event and plays it: `( -- done? )`.
pub fn step(cx: &mut Context) -> Outcome {
    let now = cx.time();
    let Some(player) = &mut cx.progress().sequence_player else {
        return cx.push(flag(true));
    };
    let rest = &player.sequence.events[player.next..];
    let others = rest.iter().take(MAX_SKIPPED);
    let skipped = others.take_while(|event| !player.plays(event)).count();
    let event = rest.get(skipped).copied();
    player.next += skipped;
    // It waits among other tracks' events too, or a long silence would be much work at one instant.
    let due = player.time(event.map_or(player.sequence.end, |event| event.tick));
    let is_played = event.is_some_and(|event| player.plays(&event));
    let end = player.exact_time(player.sequence.end);
    cx.forth().fuel -= skipped as i64;
    if due > now {
        stepping::advance_past_note(cx, due - now)?;
        return Err(Interrupt::Deferred);
    }
    match event {
        Some(event) if is_played => play(cx, event),
        Some(_) => cx.push(flag(false)),
        None => {
            cx.progress().bar_carry = BarCarry::of_fraction(end.fract());
            cx.progress().sequence_player = None;
            cx.push(flag(true))
        }
    }
}

fn play(cx: &mut Context, event: Timed) -> Outcome {
    let Some(player) = &cx.progress().sequence_player else {
        return cx.push(flag(true));
    };
    let lasting = |ticks: Ticks| player.time(event.tick + ticks) - player.time(event.tick);
    match event.item {
        Item::Note {
            channel,
            key,
            velocity,
            length,
        } => {
            let note = Recorded::Note {
                channel,
                key,
                velocity,
                length: lasting(length),
            };
            return recorded::play(cx, note, |cx| _ = take_event(cx));
        }
        Item::Pedal {
            channel,
            pedal,
            length,
        } => {
            let pedal = Recorded::Pedal {
                channel,
                pedal,
                length: lasting(length),
            };
            return recorded::play(cx, pedal, |cx| _ = take_event(cx));
        }
        // The length of a unit is set, and not the beats a minute, so `bpm` and `--tempo` scale it.
        Item::Tempo(beat_micros) => {
            let unit = beat_micros * 4.0 / player.whole_note;
            take_event(cx);
            change_tempo(cx, TempoChange::UnitMicros(unit));
        }
        Item::Meter(meter) => {
            take_event(cx);
            change_tempo(cx, TempoChange::Meter(meter));
        }
        Item::Message(_) => send_message(cx)?,
    }
    cx.push(flag(false))
}

fn take_event(cx: &mut Context) -> Option<Item> {
    let player = cx.progress().sequence_player.as_mut()?;
    let item = player.sequence.events.get(player.next)?.item;
    player.next += 1;
    Some(item)
}

/// No other process's message may come between the parts of a system-exclusive one.
fn send_message(cx: &mut Context) -> Outcome {
    /// What each part costs in fuel.
    const PART_COST: i64 = 48;
    let destination = Destination::of_process(cx);
    while let Some(Item::Message(message)) = take_event(cx) {
        if let Some(message) = destination.redirect(message) {
            notes::send(cx, message)?;
        }
        if !matches!(message, Message::Sysex(part) if !part.is_last()) {
            break;
        }
        cx.forth().fuel -= PART_COST;
    }
    Ok(())
}
