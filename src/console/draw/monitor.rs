//! The tree of processes.

use ratatui::layout::Rect;

use super::canvas::{Canvas, keep_in_view, row, take_bottom, take_left, take_right};
use super::inspector;
use super::roll::note_name;
use crate::console::keymap::VERBS;
use crate::console::settings::Role;
use crate::console::state::{Pane, State, Target, Voice};
use crate::engine::{Pending, ProcessState, ProcessView};

/// From this width on, the state and the load have columns of their own.
const WIDE: u16 = 54;
const NOTE: u16 = 4;
const METER: u16 = 6;

pub fn draw(canvas: &mut Canvas, mut area: Rect) {
    let State {
        snapshot, monitor, ..
    } = canvas.state;
    if monitor.inspected(&snapshot.processes).is_some() {
        let rows = (area.height * 3 / 5).min(if area.width < 80 { 18 } else { 12 });
        inspector::draw(canvas, take_bottom(&mut area, rows));
    }
    let mut frame = canvas.pane(area, Pane::Monitor, "processes", canvas.style(Role::Title));
    canvas.text_right(
        &mut frame.top,
        &format!(" {} ", snapshot.process_count),
        Role::Muted,
    );
    if snapshot.processes.iter().any(|process| process.solo) {
        canvas.text_right(&mut frame.top, " SOLO ", Role::Flash);
    }
    if snapshot.processes.is_empty() {
        return canvas.placeholder(frame.inside, &["nothing is playing"]);
    }
    let (shown, height) = (
        monitor.unfolded(&snapshot.processes),
        usize::from(frame.inside.height),
    );
    let chosen = shown
        .iter()
        .position(|&index| Some(snapshot.processes[index].owner) == monitor.selection);
    // Every process has its line of details if all fit, and else only the selected one.
    let detailed = shown
        .iter()
        .filter(|&&index| !snapshot.processes[index].auxiliaries.is_empty())
        .count();
    let roomy = shown.len() + detailed < height;
    let listed = height - usize::from(chosen.is_some() && height > 1);
    let top = keep_in_view(&monitor.top, chosen, shown.len(), listed);
    let mut rows = frame.inside.rows();
    for (position, &index) in shown.iter().enumerate().skip(top).take(listed) {
        let (process, selected) = (&snapshot.processes[index], chosen == Some(position));
        let Some(line) = rows.next() else { break };
        canvas.target(line, Target::Process(process.owner));
        if selected && canvas.state.focus == Pane::Monitor {
            canvas.fill(line, Role::Selection);
        }
        if selected && line.x > area.x {
            canvas.text(
                &mut Rect {
                    x: line.x - 1,
                    width: 1,
                    ..line
                },
                "▸",
                Role::Focus,
            );
        }
        draw_process(canvas, line, &snapshot.processes[index..]);
        let wanted = if process.auxiliaries.is_empty() {
            selected && line.width < WIDE
        } else {
            selected || roomy
        };
        if wanted && let Some(line) = rows.next() {
            draw_details(canvas, line, process, selected);
        }
    }
    if let hidden @ 1.. = shown.len().saturating_sub(top + listed) {
        canvas.text_right(&mut frame.top, &format!(" ↓ {hidden} more "), Role::Muted);
    }
    draw_buttons(canvas, row(frame.bottom, 0), chosen.is_some());
}

/// `onward` begins with the process, and goes on with those inside it.
fn draw_process(canvas: &mut Canvas, mut row: Rect, onward: &[ProcessView]) {
    let (state, process, wide) = (canvas.state, &onward[0], row.width >= WIDE);
    let members = onward[1..]
        .iter()
        .take_while(|inner| inner.depth > process.depth);
    let voices = || {
        [process]
            .into_iter()
            .chain(members.clone())
            .filter_map(|each| state.voices.get(each.owner))
    };
    let voice = state.voices.get(process.owner);
    let colour = if process.muted {
        canvas.style(Role::Muted)
    } else {
        canvas.voice(voice.and_then(|voice| voice.colour))
    };
    canvas.text(&mut row, &format!("{:>2} ", process.id.0), Role::Muted);

    let condition = condition(process);
    if wide {
        canvas.text(
            &mut take_right(&mut row, 5),
            &format!("{:>5}", load(voices())),
            Role::Muted,
        );
        let (text, role) =
            condition.unwrap_or((if process.group { "group" } else { "playing" }, Role::Muted));
        canvas.text(&mut take_right(&mut row, 11), &format!(" {text}"), role);
    }
    let last = voice.and_then(|voice| voice.last);
    if let Some((text, role)) = condition.filter(|_| !wide) {
        canvas.text(&mut take_right(&mut row, NOTE + METER), text, role);
    } else {
        let cells = if wide {
            row.width.saturating_sub(30).clamp(METER, 40)
        } else {
            METER
        };
        let level = voices()
            .map(|voice| voice.level(state.now))
            .fold(0.0, f64::max);
        let (mut meter, lit) = (
            take_right(&mut row, cells),
            (level * f64::from(cells)).ceil() as usize,
        );
        canvas.styled(&mut meter, &"■".repeat(lit), colour);
        canvas.text(
            &mut meter,
            &"·".repeat(usize::from(cells).saturating_sub(lit)),
            Role::Border,
        );
        let note = last
            .filter(|_| !process.group)
            .map(|note| note_name(note.key.number()));
        canvas.styled(
            &mut take_right(&mut row, NOTE),
            &note.unwrap_or_default(),
            colour,
        );
    }
    if !process.group {
        let channel = last.map_or(process.channel, |note| note.channel);
        canvas.text(
            &mut take_right(&mut row, 5),
            &format!("ch{}", channel.number() + 1),
            Role::Muted,
        );
    }
    take_right(&mut row, 1);
    let indent = (process.depth * 2).min(usize::from(row.width / 3)) as u16;
    take_left(&mut row, indent);
    if process.group {
        canvas.text(
            &mut row,
            if state.monitor.is_folded(process) {
                "▸ "
            } else {
                "▾ "
            },
            Role::Muted,
        );
    }
    if process.solo {
        canvas.text(&mut take_right(&mut row, 1), "S", Role::Flash);
    }
    let style = if process.named {
        canvas.style(Role::Title).patch(colour)
    } else {
        colour
    };
    canvas.styled(&mut row, &process.name, style);
}

/// What is out of the ordinary, short enough to stand in for the note and the meter.
fn condition(process: &ProcessView) -> Option<(&'static str, Role)> {
    Some(match (process.state, process.pending) {
        (ProcessState::Suspended, _) => ("suspended", Role::Warning),
        (ProcessState::Busy, _) => ("busy", Role::Error),
        (_, Some(Pending::FellBack)) => ("fell back", Role::Error),
        (_, Some(Pending::Reload)) => ("reload due", Role::Good),
        (_, Some(Pending::Join)) => ("joining", Role::Good),
        (_, Some(Pending::Restart)) => ("restarting", Role::Good),
        (_, Some(Pending::Leave)) => ("leaving", Role::Warning),
        _ if process.muted => ("muted", Role::Warning),
        (ProcessState::Waiting, _) => ("waiting", Role::Muted),
        (ProcessState::Playing, None) => return None,
    })
}

fn load<'a>(voices: impl Iterator<Item = &'a Voice>) -> String {
    match voices.map(|voice| voice.load).sum::<u32>() {
        thousandths @ 1..100 => format!("{}.{}%", thousandths / 10, thousandths % 10),
        thousandths => format!("{}%", thousandths / 10),
    }
}

fn draw_details(canvas: &mut Canvas, mut row: Rect, process: &ProcessView, selected: bool) {
    canvas.target(row, Target::Process(process.owner));
    let wide = row.width >= WIDE;
    take_left(&mut row, 4 + process.depth.min(4) as u16 * 2);
    if selected && !wide {
        let load = load(canvas.state.voices.get(process.owner).into_iter());
        canvas.text_right(&mut row, &format!(" load {load}"), Role::Muted);
    }
    for auxiliary in &process.auxiliaries {
        canvas.text(&mut row, &format!("{} ", auxiliary.slot), Role::Muted);
        canvas.text(&mut row, &format!("{}  ", auxiliary.value), Role::Text);
    }
}

/// Each button's first letter is its key.
fn draw_buttons(canvas: &mut Canvas, mut edge: Rect, usable: bool) {
    if !usable {
        return;
    }
    let initial = if canvas.state.focus == Pane::Monitor {
        Role::Key
    } else {
        Role::Muted
    };
    for entry in VERBS {
        canvas.text(&mut edge, " ", Role::Text);
        let (key, rest) = entry.name.split_at(1);
        for (text, role) in [(key, initial), (rest, Role::Muted)] {
            let area = canvas.text(&mut edge, text, role);
            canvas.target(area, Target::Verb(entry.action));
        }
    }
    canvas.text(&mut edge, " ", Role::Text);
}
