//! From a pitch to events: a note's volume and length, its key, and its strike and release.

use super::auxiliary::Slot;
use super::birth::Text;
use super::curves::FRACTION_BITS;
use super::history::Setter;
use super::pitch::Pitch;
use super::pquans::{CHANNEL, EQUAL, INSTRUMENT, PRIORITY, SAMPLE, TRANSPOSE, TUNING, VOLUME};
use super::process::{Note, QueuedAction};
use super::sound::{self, sample_notes};
use super::tuning::tuned;
use super::{Context, Outcome, channels, fades, modulation, shapes, spawn, sprouts, stepping};
use crate::event::{Action, Channel, Event, Key, Message, Nanos, Owner, Route};
use crate::forth::{Cell, Fault, Frame};
use crate::runtime::{Output, ProcessKey, Role, SoundingNote};

/// The most events that one process may send within a second of its time.
const MAX_EVENT_RATE: u32 = 20_000;
const SECOND: Nanos = Nanos::from_millis(1000);

const MAX_POLYPHONY: Cell = 1024;

/// The pitch that is silent.
pub const REST: Cell = 0;

/// The key at which a sample has its own pitch, with eight fraction bits.
const AS_RECORDED: i64 = 60 << FRACTION_BITS;

/// A volume at which no note sounds.
const SILENT: Cell = Cell::MIN;

/// All that the process's shapes and rhythm say of its present note.
#[derive(Clone, Copy)]
pub struct PreparedNote {
    pub volume: Cell,
    /// How long it is until the next note, and how long this one sounds.
    pub duration: Cell,
    pub release: Cell,
}

impl PreparedNote {
    pub fn with_pitch(self, pitch: Cell) -> Note {
        Note {
            pitch,
            volume: self.volume,
            release: self.release,
        }
    }
}

/// Clamps a number into a MIDI data byte.
pub fn data_byte(value: Cell) -> u8 {
    value.clamp(0, 127) as u8
}

/// Volumes run from -128 to 127.
pub fn velocity(volume: Cell) -> u8 {
    ((volume.clamp(-128, 127) + 128) / 2) as u8
}

fn to_cell(value: i64) -> Cell {
    value.clamp(Cell::MIN.into(), Cell::MAX.into()) as Cell
}

/// Works out the present note's volume, duration and release. Each is kept until the note is over.
#[inline]
pub fn prepare(cx: &mut Context) -> Outcome<PreparedNote> {
    let volume = prepare_volume(cx)?;
    let known = cx.state().playing().note;
    let duration = match known.duration {
        Some(duration) => duration,
        None => shapes::next_duration(cx)?,
    };
    cx.state().playing().note.duration = Some(duration);
    let release = match known.release {
        Some(release) => release,
        None => articulated(cx, duration)?,
    };
    cx.state().playing().note.release = Some(release);
    Ok(PreparedNote {
        volume,
        duration,
        release,
    })
}

/// The same for a note whose duration is given. Nothing is kept, since other notes of the same
/// instant may have other lengths.
pub fn prepare_lasting(cx: &mut Context, duration: Cell) -> Outcome<PreparedNote> {
    Ok(PreparedNote {
        volume: shaped_volume(cx)?,
        duration,
        release: articulated(cx, duration)?,
    })
}

/// The same for the volume alone.
#[inline]
pub fn prepare_volume(cx: &mut Context) -> Outcome<Cell> {
    cx.require_player()?;
    let volume = match cx.state().playing().note.volume {
        Some(volume) => volume,
        None => shaped_volume(cx)?,
    };
    cx.state().playing().note.volume = Some(volume);
    Ok(volume)
}

/// `$volume`, plus the volume shapes of the local and the global context.
#[inline]
fn shaped_volume(cx: &mut Context) -> Outcome<Cell> {
    modulation::keep_up(cx)?;
    let local = cx.state().local;
    let mut global = cx.state().global;
    if !cx.runtime.processes.contains(global) {
        global = cx.key;
    }
    let contexts: &[ProcessKey] = if global == local {
        &[local]
    } else {
        &[local, global]
    };
    let mut volume = i64::from(cx.pquan(VOLUME));
    for &host in contexts {
        for slot in Slot::VOLUME_SHAPES {
            volume += shapes::read(cx, host, slot)?.map_or(0, |shape| shape.value);
        }
    }
    Ok(to_cell(volume))
}

#[inline]
fn articulated(cx: &mut Context, duration: Cell) -> Outcome<Cell> {
    let local = cx.state().local;
    Ok(match shapes::read(cx, local, Slot::Ash)? {
        Some(shape) => to_cell(shape.articulation.apply(shape.value, duration)),
        None => duration,
    })
}

/// The word that a piece has put in `$do-note`, if it has.
#[inline]
pub fn custom_player(cx: &Context) -> Option<Cell> {
    let quans = &cx.system.quans;
    Some(cx.system.forth.peek(quans.do_note)).filter(|&xt| xt != quans.plain_note)
}

/// Plays a note from within a word. A piece's `$do-note` runs when that word returns.
#[inline]
pub fn play(cx: &mut Context, note: Note) -> Outcome {
    let Some(xt) = custom_player(cx) else {
        return play_directly(cx, note);
    };
    cx.forth()
        .pushes(&[note.pitch, note.volume, note.release])?;
    Ok(cx.forth().execute(xt)?)
}

/// Plays a note in the middle of an advance, where a piece's `$do-note` needs a process to run in.
pub fn play_queued(cx: &mut Context, note: Note) -> Outcome {
    let Some(xt) = custom_player(cx) else {
        return play_directly(cx, note);
    };
    let player = cx.forth().dictionary.token(xt)?;
    spawn::start_deputy(cx, player, vec![note.pitch, note.volume, note.release])
}

/// What `$do-note` does until a piece changes it.
#[inline]
pub fn play_directly(cx: &mut Context, note: Note) -> Outcome {
    play_on(cx, Channel::new(cx.pquan(CHANNEL) as u8), note)
}

/// The same, with this channel in place of `$channel`.
#[inline]
pub fn play_on(cx: &mut Context, channel: Channel, note: Note) -> Outcome {
    match Pitch::from_cell(note.pitch) {
        Pitch::Key(_) => {}
        Pitch::Drum { key, variant } => return strike_drum(cx, key.into(), variant, note),
        sample => {
            // A change of key for the whole piece must not bend its breaks.
            let key = Key::from_fixed(AS_RECORDED + i64::from(cx.pquan(TRANSPOSE)));
            return start_sample(cx, sample, key, note);
        }
    }
    let (key, volume) = match key_of(cx, note.pitch)? {
        Some(key) => (key, note.volume),
        None => (Key::default(), SILENT),
    };
    let note = Note { volume, ..note };
    if cx.pquan(SAMPLE) != 0 {
        return start_sample(cx, Pitch::from_cell(cx.pquan(SAMPLE)), key, note);
    }
    if cx.pquan(INSTRUMENT) == 0 {
        return strike(cx, channel, key, 0, note);
    }
    sprouts::sprout_note(cx, key, fades::apply(cx, volume), note.release)?;
    show_sounding(cx);
    queue_release(cx, note.release, None)
}

/// The key that a pitch stands for in this process, unless its tuning leaves it out.
#[inline]
fn key_of(cx: &mut Context, pitch: Cell) -> Outcome<Option<Key>> {
    let global_transpose = cx.system.forth.peek(cx.system.quans.transpose);
    let transpose = i64::from(cx.pquan(TRANSPOSE)) + i64::from(global_transpose);
    let fixed = match cx.pquan(TUNING) {
        // In equal temperament, only whole semitones of a transposition count.
        EQUAL => Some((i64::from(pitch) + (transpose >> FRACTION_BITS)) << FRACTION_BITS),
        _ => tuned(cx.forth(), pitch)?.map(|fixed| fixed.saturating_add(transpose)),
    };
    Ok(fixed.map(Key::from_fixed))
}

/// Neither tuning nor transposition acts on a drum. The note's pitch is not used.
pub fn strike_drum(cx: &mut Context, key: Cell, variant: Cell, note: Note) -> Outcome {
    let channel = Channel::new(cx.system.forth.peek(cx.system.quans.drum_channel) as u8);
    strike(cx, channel, Key::new(key), variant, note)
}

/// The velocity of a note, unless it is not to be heard.
#[inline]
fn heard_velocity(cx: &mut Context, volume: Cell) -> Outcome<Option<u8>> {
    cx.require_player()?;
    let velocity = velocity(fades::apply(cx, volume));
    Ok((velocity > 0 && !cx.is_silent() && !cx.is_muted()).then_some(velocity))
}

/// Strikes a key, and queues its release.
#[inline]
fn strike(cx: &mut Context, channel: Channel, key: Key, variant: Cell, note: Note) -> Outcome {
    let velocity = heard_velocity(cx, note.volume)?.filter(|_| make_room(cx, channel, key));
    if let Some(velocity) = velocity {
        sound::before_strike(cx, channel, key.number(), variant, note.release)?;
        let strike = Action::Strike {
            channel,
            key,
            velocity,
        };
        emit(cx, strike)?;
        show_sounding(cx);
    }
    queue_release(cx, note.release, velocity.map(|_| (channel, key)))
}

/// No key goes down for a sample, but it cuts time into the same steps as a note.
fn start_sample(cx: &mut Context, sample: Pitch, key: Key, note: Note) -> Outcome {
    if let Some(velocity) = heard_velocity(cx, note.volume)? {
        sample_notes::start(cx, sample, key, velocity, note.release)?;
        show_sounding(cx);
    }
    queue_release(cx, note.release, None)
}

#[inline]
pub fn queue_release(cx: &mut Context, delay: Cell, note: Option<(Channel, Key)>) -> Outcome {
    let release = QueuedAction::Release {
        owner: cx.owner(),
        route: cx.route(),
        note,
    };
    stepping::enqueue(cx, delay.into(), release)
}

/// Lets go of a key now. The note may be another process's.
#[inline]
pub fn release(cx: &mut Context, owner: Owner, route: Route, channel: Channel, key: Key) {
    cx.runtime.outbox.uncount_note(owner, channel, key);
    let event = Event {
        at: cx.nanos(),
        owner,
        route,
        action: Action::Release { channel, key },
    };
    cx.runtime.send(cx.at, event);
}

/// Sends a raw message. A muted process puts no keys down.
pub fn send(cx: &mut Context, message: Message) -> Outcome {
    match message {
        Message::On {
            channel,
            key,
            velocity: 0,
        } => emit(
            cx,
            Action::Send(Message::Off {
                channel,
                key,
                velocity: 0,
            }),
        ),
        Message::On { .. } if cx.is_muted() => Ok(()),
        _ => emit(cx, Action::Send(message)),
    }
}

/// Sends an event of the process's, at the time of its turn.
#[inline]
pub fn emit(cx: &mut Context, action: Action) -> Outcome {
    emit_to(cx, cx.route(), action)
}

/// Sends what the process has not asked for itself. To `next-bar`, it has then played nothing.
pub fn send_setting(cx: &mut Context, route: Route, message: Message) -> Outcome {
    let last_at = cx.state().last_event();
    let outcome = emit_to(cx, route, Action::Send(message));
    cx.state().playing().events.last_at = last_at;
    outcome
}

#[inline]
fn emit_to(cx: &mut Context, route: Route, action: Action) -> Outcome {
    if matches!(action, Action::Send(Message::On { .. })) && cx.is_silent() {
        return Ok(());
    }
    let event = Event {
        at: cx.nanos(),
        owner: cx.owner(),
        route,
        action,
    };
    let events = &mut cx.system.processes[cx.key].playing().events;
    // Catching up may begin long before the time 0.
    if events.count == 0 || event.at - events.since >= SECOND {
        events.since = event.at;
        events.count = 0;
    }
    events.count += 1;
    events.last_at = Some(cx.at);
    if events.count > MAX_EVENT_RATE {
        events.count = 0;
        let message = format!("more than the limit of {MAX_EVENT_RATE} events in a second");
        return Err(Fault::limit(message).in_word().into());
    }
    if let Action::Send(message) = action {
        cx.runtime.outbox.observe(event.owner, message);
        note_setting(cx, event.route, message);
    }
    cx.runtime.send(cx.at, event);
    Ok(())
}

/// Remembers what a message sets, so that a save can change or undo it. What is typed has no text
/// that a save could change.
fn note_setting(cx: &mut Context, route: Route, mut message: Message) {
    let birth = cx.birth();
    let Some(&mut channel) = message.channel_mut() else {
        return;
    };
    if birth.text != Text::Read || matches!(birth.role, Role::Loader(_)) {
        let setter = Setter {
            birth: birth.clone(),
            is_managed: channels::managed_channel(cx.system.task(cx.key)) == Some(channel),
        };
        cx.system.history.note_setting(route, message, &setter);
    }
}

/// Has the source pane light the word that plays the note.
#[inline]
fn show_sounding(cx: &mut Context) {
    let forth = &cx.system.forth;
    if cx.runtime.policy.watched
        && let Some(Frame { span, .. }) = forth.backtrace(forth.running).next()
    {
        let sounding = Output::Sounding {
            at: cx.nanos(),
            owner: cx.owner(),
            span,
        };
        cx.runtime.outbox.push(sounding);
    }
}

/// At the limit of `$polyphony`, ends the oldest note of lowest priority. Returns false if the new
/// note's priority is lower still, so that it must not sound.
#[inline]
fn make_room(cx: &mut Context, channel: Channel, key: Key) -> bool {
    let limit = cx
        .system
        .forth
        .peek(cx.system.quans.polyphony)
        .clamp(0, MAX_POLYPHONY) as usize;
    if limit == 0 {
        return true;
    }
    let priority = cx.pquan(PRIORITY);
    let sounding = cx.runtime.outbox.sounding_notes();
    // A note whose release is due at this instant is about to make room by itself.
    let staying = sounding.iter().filter(|note| !is_ending_now(cx, note));
    if sounding.len() >= limit && staying.clone().count() >= limit {
        match staying.min_by_key(|note| note.priority) {
            Some(&lowest) if lowest.priority <= priority => cut_short(cx, lowest),
            _ => return false,
        }
    }
    let note = SoundingNote {
        owner: cx.owner(),
        route: cx.route(),
        channel,
        key,
        priority,
    };
    cx.runtime.outbox.count_note(note);
    true
}

fn cut_short(cx: &mut Context, note: SoundingNote) {
    let SoundingNote { owner, route, .. } = note;
    release(cx, owner, route, note.channel, note.key);
    if let Some((holder, index)) = find_release(cx, &note) {
        let (_, action) = &mut cx.system.processes[holder].playing().queue[index];
        *action = QueuedAction::Release {
            owner,
            route,
            note: None,
        };
    }
}

/// The process whose queue holds a note's release, and its place there.
fn find_release(cx: &Context, wanted: &SoundingNote) -> Option<(ProcessKey, usize)> {
    let is_it = |action: &QueuedAction| match *action {
        QueuedAction::Release { owner, note, .. } => {
            owner == wanted.owner && note == Some((wanted.channel, wanted.key))
        }
        _ => false,
    };
    cx.system.processes.iter().find_map(|(holder, state)| {
        let index = state.queue().iter().position(|(_, action)| is_it(action))?;
        Some((holder, index))
    })
}

fn is_ending_now(cx: &Context, note: &SoundingNote) -> bool {
    let Some((holder, index)) = find_release(cx, note) else {
        return false;
    };
    let processes = &cx.runtime.processes;
    let is_due = |key: ProcessKey| {
        let group_time = processes[key]
            .parent()
            .map_or(cx.at.0, |group| processes[group].time);
        processes[key].due <= group_time
    };
    let (release_time, _) = cx.system.processes[holder].queue()[index];
    release_time <= processes[holder].time && processes.lineage(holder).all(is_due)
}
