//! Playing one bar of a loop in the running process.
//!
//! The take is read a short stretch at a time. So a note that has only just been recorded is there
//! when it comes round, and undoing or quantising is heard at once.

use super::take::Press;
use super::{LoopNumber, Take};
use crate::event::controller;
use crate::forth::{Cell, built_in, flag};
use crate::lang::formula::birth::Habit;
use crate::lang::formula::recorded::{self, Recorded};
use crate::lang::formula::{Context, Interrupt, Outcome, stepping, swing};
use crate::midi_file::Pedal;
use crate::runtime::{Ppvt, Svt};

const STRETCHES_IN_BAR: i64 = 16;

/// What looking at one note of the take costs in fuel.
const NOTE_COST: i64 = 4;

/// All that the looper records of a pedal is when it is down.
pub const SUSTAIN: Pedal = Pedal {
    number: controller::SUSTAIN,
    down: 127,
    up: 0,
};

pub struct LoopPlayer {
    number: LoopNumber,
    /// The transport's number for the bar, and when that begins.
    bar: i64,
    line: Svt,
    /// When the process begins it, and its length, in the process's own time.
    start: Ppvt,
    length: Ppvt,
    /// How much of the bar has been read from the take.
    read: Ppvt,
    /// What is left of that, the next one last.
    due: Vec<(Ppvt, Recorded)>,
}

/// A process that keeps strict time plays the next bar. Any other plays the nearest, from now.
pub fn begin(cx: &mut Context, number: LoopNumber) -> Outcome {
    cx.require_player()?;
    cx.birth().habits.add(Habit::UsesBarLines);
    cx.see_changes();
    let transport = &cx.runtime.transport;
    let is_deformed = cx.is_deformed();
    // Rounding may bring a process to a bar line one unit late.
    let slack = if is_deformed {
        transport.bar_position(cx.at).length / 2
    } else {
        1
    };
    let line = transport.bar_line_from(cx.at - slack);
    let position = transport.bar_position(line);
    let wait = match line.0 - cx.at.0 {
        _ if is_deformed => 0,
        distance @ ..=0 => distance,
        distance => swing::advance_to_bar(cx, distance),
    };
    let player = LoopPlayer {
        number,
        bar: position.bar,
        line,
        start: cx.time() + wait,
        length: position.length.max(1),
        read: 0,
        due: Vec::new(),
    };
    cx.progress().loop_player = Some(Box::new(player));
    Ok(())
}

/// Waits for the next note or pedal and plays it: `( -- done? )`.
pub fn step(cx: &mut Context) -> Outcome {
    let now = cx.time();
    let Some(player) = &cx.progress().loop_player else {
        return cx.push(flag(true));
    };
    let next = player.due.last().copied();
    let is_all_read = player.read == player.length;
    let due = player.start + next.map_or(player.read, |(offset, _)| offset);
    if due > now {
        stepping::advance_past_note(cx, due - now)?;
        return Err(Interrupt::Deferred);
    }
    if let Some((_, recorded)) = next {
        return recorded::play(cx, recorded, |cx| {
            if let Some(player) = &mut cx.progress().loop_player {
                player.due.pop();
            }
        });
    }
    if let Some(mut player) = cx.progress().loop_player.take().filter(|_| !is_all_read) {
        read_stretch(cx, &mut player);
        cx.progress().loop_player = Some(player);
    }
    cx.push(flag(is_all_read))
}

/// The note value that a loop is quantised to, or 0.
pub fn grid_of(cx: &Context, number: LoopNumber) -> Cell {
    let forth = &cx.system.forth;
    let grids = forth.dictionary.built_in_address(built_in!("(loop-grids)"));
    forth.peek(grids + u32::from(number.get()) * size_of::<Cell>() as u32)
}

fn read_stretch(cx: &mut Context, player: &mut LoopPlayer) {
    let looper = cx.system.looper.clone();
    let mut looper = looper.borrow_mut();
    let own = looper.get(player.number);
    if !cx.is_private()
        && let Some(news) = own.finish_pass(cx.runtime.transport.present())
    {
        let number = player.number.get();
        cx.runtime.outbox.notice(format!("loop {number} {news}"));
    }
    let until = (player.read + player.length / STRETCHES_IN_BAR + 1).min(player.length);
    if let Some(take) = own.take() {
        cx.forth().fuel -= NOTE_COST * take.played.len() as i64;
        player.add_due(take, grid_of(cx, player.number), until);
    }
    player.read = until;
}

impl LoopPlayer {
    fn add_due(&mut self, take: &Take, grid: Cell, until: Ppvt) {
        let bar_length = self.length;
        let in_units = |bars: f64| (bars * bar_length as f64).round() as Ppvt;
        let bar_start = (self.bar - take.first_bar).rem_euclid(take.bars) * bar_length;
        for played in &take.played {
            let offset = in_units(take.place(played, grid)) % (take.bars * bar_length) - bar_start;
            if !(self.read..until).contains(&offset) || self.line + offset < played.heard_from {
                continue;
            }
            let channel = played.channel;
            let length = in_units(played.length).max(1);
            let recorded = match played.press {
                Press::Key { key, velocity } => Recorded::Note {
                    channel,
                    key,
                    velocity,
                    length,
                },
                Press::Pedal => Recorded::Pedal {
                    channel,
                    pedal: SUSTAIN,
                    length,
                },
            };
            self.due.push((offset, recorded));
        }
        self.due.sort_by_key(|&(offset, _)| offset);
        self.due.reverse();
    }
}
