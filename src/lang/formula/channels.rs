//! The synthesizer manager: gives a channel to a process that names an instrument or a location
//! without choosing one.

use super::birth::Kinship;
use super::notes::{self, data_byte};
use super::pquans::{
    CENTRE, CHANNEL, CHANNEL_CHOSEN, COUNT, FIRST_SOUND, InheritedVars, LOCATION, MAXDEL, MINDEL,
    PATCH, RSCALE, SAMPLE, sound_pquan,
};
use super::{Context, Outcome, sound, spawn, words};
use crate::event::{Channel, Message, SoundControl, SynthVoice, controller};
use crate::forth::{Cell, Task, UserCell, flag};
use crate::runtime::ProcessKey;

/// The pquans for which `to` calls [`pquan_stored`].
pub fn watched_pquans() -> impl Iterator<Item = UserCell> {
    let of_sound = (FIRST_SOUND.0..COUNT).map(UserCell);
    [CHANNEL, LOCATION, MAXDEL, MINDEL, RSCALE]
        .into_iter()
        .chain(of_sound)
}

/// What a process asks a channel for.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Need {
    /// The caller sends the patch.
    Instrument,
    Location,
}

pub fn channel_of(task: &Task) -> Channel {
    Channel::new(task.cell(CHANNEL) as u8)
}

/// The channel that the manager has given to a task or to one of its ancestors, if it has.
pub fn managed_channel(task: &Task) -> Option<Channel> {
    InheritedVars::of(task).managed_channel()
}

fn patch_of(task: &Task) -> Option<u8> {
    Some(task.cell(PATCH))
        .filter(|&patch| patch >= 0)
        .map(data_byte)
}

/// `to` or `ipto` has changed one of a process's pquans.
pub fn pquan_stored(cx: &mut Context, key: ProcessKey, cell: UserCell) -> Outcome {
    // An auxiliary process has stored into its own copy, which plays no notes.
    if cx.auxiliary.is_some() && key == cx.key {
        return Ok(());
    }
    match cell {
        CHANNEL => {
            let task = cx.system.task_mut(key);
            task.set_cell(CHANNEL_CHOSEN, flag(true));
            let lease = cx.runtime.outbox.channels().lease(channel_of(task));
            cx.system.processes[key].lease = Some(lease);
        }
        LOCATION => {
            assign_channel(cx, key, Need::Location)?;
            send_pan(cx, key)?;
        }
        MAXDEL | MINDEL => spawn::apply_delays(cx.system, cx.runtime, key),
        RSCALE if key == cx.key => words::rscale_stored(cx),
        _ => {}
    }
    match sound::control_of(cell) {
        Some(control) => sound::stored(cx, key, control),
        None => Ok(()),
    }
}

/// Does what `to` does to one of the running process's pquans.
pub fn store_pquan(cx: &mut Context, cell: UserCell, value: Cell) -> Outcome {
    let forth = cx.forth();
    forth.store_in(forth.running, cell, value)?;
    pquan_stored(cx, cx.key, cell)
}

/// Gives the running process an instrument. Returns whether the caller has to send the patch.
pub fn name_instrument(cx: &mut Context, patch: Cell) -> Outcome<bool> {
    cx.require_player()?;
    for cell in [sound_pquan(SoundControl::Synth), SAMPLE] {
        // The electronic kit plays drums, and so can stay beside any instrument.
        if ![0, SynthVoice::ElectronicKit as Cell].contains(&cx.pquan(cell)) {
            cx.forth().set_cell(cell, 0);
        }
    }
    // A voice names it on every pass, and some synths stumble at each change of patch.
    let is_voice = cx.birth().kinship == Kinship::Voice;
    let present = (cx.pquan(PATCH), channel_of(cx.forth().task()));
    if is_voice && present.0 == patch && cx.state().cold().instrument == Some(present) {
        return Ok(false);
    }
    cx.forth().set_cell(PATCH, patch);
    if assign_channel(cx, cx.key, Need::Instrument)? {
        restore_pan(cx)?;
    }
    if is_voice {
        cx.state().cold().instrument = Some((patch, channel_of(cx.forth().task())));
    }
    Ok(true)
}

/// Gives the running process a channel of its own, with its patch, in place of one that the manager
/// gave to its creator. The creator can then change its instrument.
pub fn leave_inherited_channel(cx: &mut Context) -> Outcome {
    cx.require_player()?;
    if managed_channel(cx.forth().task()).is_some() && assign_channel(cx, cx.key, Need::Location)? {
        restore_pan(cx)?;
    }
    Ok(())
}

/// Sends the process's location, if the channel's last user has left it panned elsewhere.
fn restore_pan(cx: &mut Context) -> Outcome {
    let channel = channel_of(cx.forth().task());
    let pan = cx.runtime.outbox.channels().pan(channel);
    if pan.unwrap_or(data_byte(CENTRE)) != data_byte(cx.pquan(LOCATION)) {
        send_pan(cx, cx.key)?;
    }
    Ok(())
}

fn send_pan(cx: &mut Context, key: ProcessKey) -> Outcome {
    let task = cx.system.task(key);
    let message = Message::control(
        channel_of(task),
        controller::PAN,
        data_byte(task.cell(LOCATION)),
    );
    notes::send(cx, message)
}

/// Sees to it that a process has a channel of its own. Returns whether it has only now got one.
fn assign_channel(cx: &mut Context, key: ProcessKey, need: Need) -> Outcome<bool> {
    let state = &mut cx.system.processes[key];
    let task = &mut cx.system.forth[state.task.id()];
    if task.cell(CHANNEL_CHOSEN) != 0 {
        return Ok(false);
    }
    let channels = cx.runtime.outbox.channels();
    let patch = patch_of(task);

    // Its own lease is given up for a moment, so that it does not count as a user of its channel.
    let had_own = state.lease.take_if(|lease| lease.is_own()).is_some();
    let present = channel_of(task);
    let best = channels.choose(patch);
    // When every channel is in use, one that has to share moves to a channel with its patch.
    let does_better =
        need == Need::Instrument && channels.is_in_use(present) && channels.is_in_use(best);
    if had_own && !does_better {
        state.lease = Some(channels.lease(present));
        return Ok(false);
    }

    let clashes = channels.clashes(best, patch);
    state.lease = Some(channels.lease(best));
    task.set_cell(CHANNEL, best.number().into());
    if clashes {
        cx.runtime.outbox.warn_of_shared_channels();
    }
    if let (Some(patch), Need::Location) = (patch, need) {
        notes::send(
            cx,
            Message::Program {
                channel: best,
                patch,
            },
        )?;
    }
    Ok(true)
}
