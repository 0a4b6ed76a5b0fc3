//! A voice's sound: sending its pquans, such as `$cutoff`, to whatever plays its notes.
//!
//! The pquans are the truth. Before each note, and when one is stored into, they are compared with
//! what the process has sent, and the differences go out. So inheriting them, and taking over after
//! a save, need no message of their own.

mod ducking;
pub mod library;
mod midi_mirror;
pub mod sample_notes;

pub use ducking::DuckNames;

use super::pitch::Pitch;
use super::pquans::{FIRST_SOUND, RSCALE, sound_pquan};
use super::{Context, Outcome, System, notes, shapes};
use crate::event::{Channel, Message, Route, SoundControl, VoiceSound};
use crate::forth::{Cell, UserCell};
use crate::runtime::{Ppvt, ProcessKey, Runtime, Svt};
use ducking::Ducking;
use midi_mirror::MidiMirror;
use sample_notes::Slice;

/// All but the action `Hush`, which is the last.
const CONTROLS: usize = SoundControl::Hush as usize;
/// What comparing all the settings costs in fuel.
const COMPARE_COST: i64 = 150;

/// A length that is rounded to a unit, or follows a MIDI clock, trembles. An echo would be heard to
/// follow that, so a change of so many milliseconds or less is not sent.
const ECHO_TOLERANCE: f32 = 1.25;

/// A value for each control.
#[derive(Clone, Copy, PartialEq)]
struct Settings([f32; CONTROLS]);

impl Settings {
    const DEFAULT: Settings = {
        let mut values = [0.0; CONTROLS];
        let mut index = 0;
        while index < CONTROLS {
            values[index] = SoundControl::ALL[index].default_value();
            index += 1;
        }
        Settings(values)
    };

    /// Differs from any value, so that all are sent again.
    const UNKNOWN: Settings = Settings([f32::NAN; CONTROLS]);

    fn get(&self, control: SoundControl) -> f32 {
        self.0[control as usize]
    }

    fn set(&mut self, control: SoundControl, value: f32) {
        self.0[control as usize] = value;
    }
}

/// What a process keeps once it has had any sound of its own.
pub struct SoundState {
    sent: Settings,
    /// Where those went.
    route: Route,
    /// The values of `::mod` before they were rounded into the pquans, so that a slow sweep of a
    /// percentage has no steps.
    exact: Settings,
    mirror: MidiMirror,
    ducking: Ducking,
    /// For the next sample.
    slice: Option<Slice>,
}

fn state<'a>(cx: &'a mut Context) -> &'a mut SoundState {
    let route = cx.route();
    cx.state().cold().sound.get_or_insert_with(|| {
        Box::new(SoundState {
            sent: Settings::DEFAULT,
            route,
            exact: Settings::DEFAULT,
            mirror: MidiMirror::default(),
            ducking: Ducking::default(),
            slice: None,
        })
    })
}

fn state_of(system: &System, key: ProcessKey) -> Option<&SoundState> {
    system.processes.get(key)?.cold.as_ref()?.sound.as_deref()
}

/// Whether it is sure that the process has nothing to send. This is all that most notes pay.
#[inline]
fn is_plain(cx: &Context) -> bool {
    cx.system.task(cx.key).user.bytes().len() <= FIRST_SOUND.offset()
        && state_of(cx.system, cx.key).is_none()
}

/// The control that a pquan holds, if it holds one.
pub fn control_of(cell: UserCell) -> Option<SoundControl> {
    let index = usize::from(cell.0.checked_sub(FIRST_SOUND.0)?);
    let control = *SoundControl::ALL.get(index)?;
    (index <= SoundControl::Fit as usize).then_some(control)
}

/// How long a length of the process's own is on the wall clock from now, leaving rubato aside.
fn millis(cx: &Context, length: Ppvt) -> f32 {
    let nanos = cx.runtime.transport.nanos(cx.at + length.max(0)) - cx.nanos();
    // To a hundredth, so that the same length gives the same number.
    (nanos.0 as f64 / 1e4).round() as f32 / 100.0
}

/// The same with its rubato, as far as that can be foreseen.
fn deformed_millis(cx: &mut Context, length: Cell) -> f32 {
    let deformed = shapes::estimate_deformed(cx, length.into());
    millis(cx, deformed.min(Cell::MAX.into()))
}

/// The settings as the pquans have them. Those that belong to one note stay as they were sent.
fn wanted(cx: &mut Context) -> Settings {
    use SoundControl::{DrumSample, DuckBy, Echo, EchoTime, Fit, NoteLength};
    cx.forth().fuel -= COMPARE_COST;
    let known = state_of(cx.system, cx.key);
    let sent = known.map_or(Settings::DEFAULT, |state| state.sent);
    let exact = known.map_or(Settings::DEFAULT, |state| state.exact);
    let mut wanted = sent;
    for control in SoundControl::ALL.into_iter().take(CONTROLS) {
        if !matches!(control, EchoTime | DuckBy | DrumSample | Fit | NoteLength) {
            let whole = cx.pquan(sound_pquan(control)) as f32;
            let exact = exact.get(control);
            let is_from_shape = (exact - whole).abs() < 1.0;
            wanted.set(control, if is_from_shape { exact } else { whole });
        }
    }
    if wanted.get(Echo) > 0.0 {
        let length = match cx.pquan(sound_pquan(EchoTime)) {
            ..=0 => Ppvt::from(cx.pquan(RSCALE)) * 3 / 16,
            length => length.into(),
        };
        let time = millis(cx, length);
        if sent.get(EchoTime).is_nan() || (time - sent.get(EchoTime)).abs() > ECHO_TOLERANCE {
            wanted.set(EchoTime, time);
        }
    }
    wanted.set(DuckBy, ducking::owner_number(cx));
    wanted
}

fn send(cx: &mut Context, wanted: Settings) -> Outcome {
    if wanted == Settings::DEFAULT && state_of(cx.system, cx.key).is_none() {
        return Ok(());
    }
    // What a run that catches up has in the past is thrown away.
    if cx.is_private() && cx.at <= cx.runtime.transport.horizon() {
        return Ok(());
    }
    let route = cx.route();
    if std::mem::replace(&mut state(cx).route, route) != route {
        state(cx).sent = Settings::UNKNOWN;
    }
    for control in SoundControl::ALL.into_iter().take(CONTROLS) {
        let value = wanted.get(control);
        if value != state(cx).sent.get(control) && !value.is_nan() {
            state(cx).sent.set(control, value);
            notes::send_setting(cx, route, Message::Sound(VoiceSound::Set(control, value)))?;
        }
    }
    Ok(())
}

/// Comes before a key is struck, which will be held for `release`. `variant` is the 2 of `bd:2`.
#[inline]
pub fn before_strike(
    cx: &mut Context,
    channel: Channel,
    key: u8,
    variant: Cell,
    release: Cell,
) -> Outcome {
    let may_be_sample = channel == Channel::DRUMS && cx.system.samples.is_in_use();
    if is_plain(cx) && !may_be_sample && !cx.system.settings.sends_note_lengths {
        return Ok(());
    }
    let mut wanted = wanted(cx);
    if channel == Channel::DRUMS {
        sample_notes::choose_for_drum(cx, Pitch::Drum { key, variant }, release, &mut wanted);
    }
    if cx.system.settings.sends_note_lengths {
        wanted.set(SoundControl::NoteLength, deformed_millis(cx, release));
    }
    midi_mirror::before_strike(cx, channel, &wanted)?;
    send(cx, wanted)
}

/// Has notes that are sounding follow the pquans.
fn update(cx: &mut Context) -> Outcome {
    let wanted = wanted(cx);
    midi_mirror::update(cx, &wanted)?;
    send(cx, wanted)
}

/// One of a process's pquans of sound has been stored into.
pub fn stored(cx: &mut Context, key: ProcessKey, control: SoundControl) -> Outcome {
    if let Some(cold) = &mut cx.system.processes[key].cold
        && let Some(sound) = &mut cold.sound
    {
        sound.exact.set(control, control.default_value());
    }
    if key == cx.key {
        return update_if_heard(cx);
    }
    let running = cx.forth().running;
    let outcome = update(&mut Context::new(cx.system, cx.runtime, key, cx.at));
    cx.forth().running = running;
    outcome
}

/// A shape has moved one, whose pquan holds the value after rounding.
pub fn modulated(cx: &mut Context, control: SoundControl, exact: f64) -> Outcome {
    state(cx).exact.set(control, exact as f32);
    update_if_heard(cx)
}

/// A process that has played nothing, such as a top level, only hands its settings on.
fn update_if_heard(cx: &mut Context) -> Outcome {
    if cx.state().last_event().is_none() {
        return Ok(());
    }
    update(cx)
}

/// Whether a process may have sent settings under its owner.
pub fn has_sent(system: &System, key: ProcessKey) -> bool {
    state_of(system, key).is_some_and(|state| state.sent != Settings::DEFAULT)
}

/// Some of what a process has sent has been taken back, so it has to send all again.
pub fn forget_sent(system: &mut System, key: ProcessKey) {
    if let Some(cold) = &mut system.processes[key].cold
        && let Some(sound) = &mut cold.sound
    {
        sound.sent = Settings::UNKNOWN;
    }
}

/// A process has come from a private run. If it takes the place of one that has sent settings,
/// those that it does not have go back to their first values.
pub fn take_over(
    system: &mut System,
    runtime: &mut Runtime,
    key: ProcessKey,
    at: Svt,
    follows_sound: bool,
) {
    let is_stale = follows_sound || has_sent(system, key);
    let cx = &mut Context::new(system, runtime, key, at);
    if is_stale {
        state(cx).sent = Settings::UNKNOWN;
    }
    if !is_plain(cx) {
        // Its key is one of the private run's.
        state(cx).ducking = Ducking::default();
        // Only the limit on events could fail, and the process has just begun to count them.
        let _ = update(cx);
    }
}
