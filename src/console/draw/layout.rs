//! Where each pane goes.

use ratatui::layout::Rect;

use super::canvas::{take_bottom, take_left, take_right, take_top};
use crate::console::state::{Airshaft, Pane, State, View};

/// The least that an airshaft is given, frame included.
const SHAFT_WIDTH: u16 = 20;
const SHAFT_HEIGHT: u16 = 4;

pub struct Layout {
    pub header: Rect,
    pub body: Rect,
    pub status: Rect,
    pub keys: Rect,
    /// The console comes last: its completions cover the others.
    pub panes: Vec<(Pane, Rect)>,
}

impl Layout {
    /// As the screen shrinks, the command line is the last thing to go.
    pub fn new(state: &State, screen: Rect, key_rows: u16) -> Layout {
        let mut body = screen;
        let header = take_top(&mut body, u16::from(screen.height >= 6));
        let keys = take_bottom(&mut body, if screen.height >= 4 { key_rows } else { 0 });
        let status = take_bottom(&mut body, u16::from(screen.height >= 2));
        let (mut rest, mut panes) = (body, Vec::new());
        if state.zoomed || body.height < 10 || body.width < 30 {
            panes.push((state.focus, body));
        } else {
            let typed = state
                .prompt
                .text()
                .matches('\n')
                .take(body.height.into())
                .count() as u16;
            let usual = (body.height / 3).clamp(5, 8).max(body.height / 5);
            let console_rows = usual
                .max(state.answer_rows().saturating_add(3))
                .saturating_add(typed)
                .min(body.height / 2 + 2);
            let console = take_bottom(&mut rest, console_rows);
            tile_upper(state, rest, &mut panes);
            if !panes
                .iter()
                .any(|(pane, area)| *pane == state.focus && !area.is_empty())
                && state.focus != Pane::Console
            {
                panes = vec![(
                    state.focus,
                    Rect {
                        height: body.height - console.height,
                        ..body
                    },
                )];
            }
            panes.push((Pane::Console, console));
        }
        panes.retain(|(_, area)| !area.is_empty());
        Layout {
            header,
            body,
            status,
            keys,
            panes,
        }
    }
}

/// Airshafts over the source on the left, and the monitor over the roll on the right.
fn tile_upper(state: &State, mut left: Rect, panes: &mut Vec<(Pane, Rect)>) {
    let width = match left.width {
        ..60 => 0,
        60..160 => (left.width * 2 / 5).max(36),
        _ => left.width / 2,
    };
    let mut right = take_right(&mut left, width);
    let height = right.height;
    // A tall screen has a row for each process's auxiliaries too.
    let listed = state
        .monitor
        .rows_wanted()
        .saturating_mul(if height >= 24 { 2 } else { 1 })
        .saturating_add(3);
    let wanted = if state.monitor.inspected(&state.snapshot.processes).is_some() {
        height
    } else {
        listed
    };
    let spare = height.saturating_sub(wanted.max(height / 3));
    // On a small screen the roll gives way to a long list of processes.
    let roll_rows = if height >= 24 {
        spare.max(height / 3)
    } else {
        Some(spare).filter(|&rows| rows >= 5).unwrap_or(0)
    };
    let crowded_out = state.focus == Pane::Roll && (roll_rows == 0 || width == 0);
    let large = state.view == View::Roll
        || crowded_out
        || state.view == View::Both && state.sources.listing().is_none();
    if state.view == View::Both && !large {
        panes.push((Pane::Roll, take_bottom(&mut right, roll_rows)));
    }
    panes.push((Pane::Monitor, right));
    tile_shafts(state, &mut left, panes);
    if state.scope.is_sounding() {
        let rows = (left.height * 2 / 5).max(5);
        panes.push((Pane::Scope, take_bottom(&mut left, rows)));
    }
    if left.height >= 3 {
        panes.push((if large { Pane::Roll } else { Pane::Source }, left));
    }
}

/// Takes the top of the area. Reserved airshafts come first, at their full width and height.
fn tile_shafts(state: &State, area: &mut Rect, panes: &mut Vec<(Pane, Rect)>) {
    let mut free: Vec<&Airshaft> = state
        .shafts
        .iter()
        .filter(|shaft| shaft.rows.is_none())
        .collect();
    let kept = if free.is_empty() { 0 } else { SHAFT_HEIGHT };
    for shaft in state.shafts.iter() {
        let (Some((top, bottom)), room @ 3..) = (shaft.rows, area.height.saturating_sub(kept))
        else {
            continue;
        };
        panes.push((
            Pane::Shaft(shaft.serial),
            take_top(area, bottom.abs_diff(top).saturating_add(3).min(room)),
        ));
    }
    let columns = usize::from((area.width / SHAFT_WIDTH).max(1));
    let most_rows = usize::from((area.height * 2 / 3 / SHAFT_HEIGHT).max(1));
    // When they do not all fit, those that printed last are shown. So that chatty ones do not take turns
    // from frame to frame, all that printed lately count as equal.
    let newest = free.iter().map(|shaft| shaft.freshness).max().unwrap_or(0);
    free.sort_by_key(|shaft| {
        (
            state.focus != Pane::Shaft(shaft.serial),
            (newest - shaft.freshness) / 256,
        )
    });
    free.truncate(columns * most_rows);
    free.sort_by_key(|shaft| shaft.serial);
    let rows = free.len().div_ceil(columns);
    if rows == 0 || area.height < 3 {
        return;
    }
    let height = (area.height / 4 / rows as u16).max(SHAFT_HEIGHT + u16::from(rows == 1));
    for line in free.chunks(free.len().div_ceil(rows)) {
        let mut strip = take_top(area, height);
        for (index, shaft) in line.iter().enumerate() {
            let width = strip.width / (line.len() - index) as u16;
            panes.push((Pane::Shaft(shaft.serial), take_left(&mut strip, width)));
        }
    }
}
