//! What keys do.

use std::cell::Cell;

use super::{Browser, Effect, Page, Pane, State, Target, View};
use crate::console::input::{Chord, Input, MAX_PASTE_BYTES};
use crate::console::keymap::{Action, Binding, LINE, Line, MOVES, Move, VERBS, Verb, look_up};
use crate::console::settings::Role;
use crate::engine::{Command, ProcessState};
use crate::lang::LanguageId;

impl State {
    /// Has the command line take another language.
    pub(super) fn type_in(&mut self, language: LanguageId) {
        self.language = language;
        self.page = None;
        self.prompt.dismiss();
        self.focus_on(Pane::Console);
        let mut text = format!("the command line takes {}", self.languages[language].name());
        if language != LanguageId::MAIN {
            let main = self.languages[LanguageId::MAIN].name().to_lowercase();
            text += &format!("; `{main}` goes back");
        }

        self.notify(Role::Muted, text);
    }

    pub fn take_input(&mut self, input: Input) {
        match input {
            Input::Mouse(gesture, at) => return self.point(gesture, at),
            Input::Key(chord) => self.key(chord),
            Input::Paste(text) => self.paste(&text),
            Input::PasteTooLong => {
                let limit = MAX_PASTE_BYTES >> 10;
                self.notify(
                    Role::Error,
                    format!("a paste may hold {limit} KiB: use a file or `formula send -`"),
                );
            }
        }
        self.changed = true;
    }

    fn key(&mut self, chord: Chord) {
        // A bound character still types, once there is something to add it to.
        let writing = matches!(self.page, Some(Page::Words(_)))
            || self.focus == Pane::Console && !self.prompt.is_blank();
        match self
            .config
            .keymap
            .get(chord)
            .filter(|_| !writing || chord.character().is_none())
            .cloned()
        {
            Some(Binding::Console(action)) => self.act(action),
            Some(Binding::Table(action)) => self.press(action),
            Some(Binding::Code(code)) => {
                self.notify(Role::Muted, format!("{chord}: {code}"));
                self.send(Command::Perform(code));
            }
            None => self.local_key(chord),
        }
    }

    fn local_key(&mut self, chord: Chord) {
        let taken = match (&self.page, self.focus) {
            (Some(_), _) => self.page_key(chord),
            (None, Pane::Console) => self.prompt_key(chord),
            (None, Pane::Monitor) => look_up(VERBS, chord).map(|verb| self.apply(verb)).is_some(),
            (None, _) => {
                chord.character().is_some() && {
                    self.focus_on(Pane::Console);
                    self.prompt_key(chord)
                }
            }
        };
        if let Some(step) = look_up(MOVES, chord).filter(|_| !taken) {
            self.step(step);
        }
    }

    pub(super) fn act(&mut self, action: Action) {
        match action {
            Action::Panic => {
                self.send(Command::Panic);
                self.notify(Role::Alarm, "panic: everything is stopped and silenced");
            }
            Action::Quit => self.effects.push(Effect::Quit),
            Action::Interrupt => {
                self.send(Command::Interrupt);
                self.prompt.clear();
                self.page = None;
            }
            Action::NextTable => self.send(Command::NextKeyTable),
            Action::Reload => self.send(Command::Reload),
            Action::Revert => self.send(Command::Revert),
            Action::Edit => match self.sources.place_to_edit(&self.snapshot.pieces) {
                Some((path, line)) => self.effects.push(Effect::Edit { path, line }),
                None => self.notify(
                    Role::Warning,
                    "there is no piece to edit: start with `formula PIECE`",
                ),
            },
            Action::View => {
                let (view, pane) = match self.view {
                    View::Both => (View::Source, Pane::Source),
                    View::Source => (View::Roll, Pane::Roll),
                    View::Roll => (View::Both, Pane::Source),
                };
                self.view = view;
                if matches!(self.focus, Pane::Source | Pane::Roll) {
                    self.focus = pane;
                }
            }
            Action::Language => {
                let mut later = self
                    .languages
                    .with_prompt()
                    .skip_while(|&id| id != self.language)
                    .skip(1);
                self.type_in(later.next().unwrap_or(LanguageId::MAIN));
            }
            Action::Slide(slider, by) => self.send(Command::Slide(slider, by)),
            Action::Zoom => self.zoomed = !self.zoomed,
            Action::Words => self.turn_to(Page::Words(Browser::new(self.words()))),
            Action::Keys => self.turn_to(Page::Keys { top: Cell::new(0) }),
            Action::Redraw => self.effects.push(Effect::Repaint),
        }
    }

    /// Opens a page, or closes it if it is open.
    fn turn_to(&mut self, page: Page) {
        let open =
            self.page.as_ref().map(std::mem::discriminant) == Some(std::mem::discriminant(&page));
        self.page = (!open).then_some(page);
    }

    fn page_key(&mut self, chord: Chord) -> bool {
        let (line, typed, words) = (
            look_up(LINE, chord),
            chord.character(),
            self.words().clone(),
        );
        match (&mut self.page, line, typed) {
            (Some(Page::Words(browser)), Some(Line::Submit), _) => {
                let name = browser.chosen().map(|word| format!("{} ", word.name));
                self.page = None;
                self.paste(&name.unwrap_or_default());
            }
            (Some(Page::Words(browser)), Some(Line::Edit(request)), _) => {
                browser.edit(request, &words)
            }
            (Some(Page::Words(browser)), _, Some(c)) => browser.write(&c.to_string(), &words),
            // Typing goes on where it would have gone.
            (_, Some(Line::Submit), _) | (_, _, Some(_)) => {
                self.page = None;
                self.paste(&typed.map(String::from).unwrap_or_default());
            }
            _ => return false,
        }
        true
    }

    pub(super) fn apply(&mut self, verb: Verb) {
        let Some(process) = self.monitor.selected(&self.snapshot.processes) else {
            return self.notify(Role::Muted, "select a process first");
        };
        self.send(match verb {
            Verb::Mute => Command::Mute(process.id),
            Verb::Solo => Command::Solo(process.id),
            Verb::Pause if process.state == ProcessState::Suspended => Command::Resume(process.id),
            Verb::Pause => Command::Suspend(process.id),
            Verb::Kill => Command::Kill(process.id),
            Verb::Inspect => return self.monitor.toggle_inspection(),
        });
    }

    pub(super) fn focus_on(&mut self, pane: Pane) {
        self.zoomed &= pane == self.focus || pane != Pane::Console;
        self.focus = pane;
        if pane == Pane::Monitor && self.monitor.selected(&self.snapshot.processes).is_none() {
            self.monitor.step(0, &self.snapshot.processes);
        }
    }

    fn step(&mut self, step: Move) {
        let target = if self.page.is_some() {
            Target::Page
        } else {
            Target::Pane(self.focus)
        };
        match step {
            Move::By(rows) => self.scroll(target, rows),
            Move::Pages(pages) => {
                let height = self
                    .targets
                    .iter()
                    .find(|(_, drawn)| *drawn == target)
                    .map_or(0, |(area, _)| area.height);
                self.scroll(target, pages * height.saturating_sub(3).max(1) as isize);
            }
            Move::Back if self.page.is_some() => self.page = None,
            _ if self.page.is_some() => {}
            Move::Back => {
                self.focus_on(Pane::Console);
                self.zoomed = false;
                self.monitor.inspecting = false;
                self.sources.follow();
                self.log.scroll(isize::MAX);
                self.shafts
                    .iter()
                    .for_each(|shaft| shaft.text.scroll(isize::MAX));
            }
            Move::NextPane | Move::PreviousPane => {
                let mut panes = vec![Pane::Console, Pane::Monitor];
                panes.extend(self.shafts.iter().map(|shaft| Pane::Shaft(shaft.serial)));
                panes.extend(self.scope.is_sounding().then_some(Pane::Scope));
                panes.extend((self.view != View::Roll).then_some(Pane::Source));
                panes.extend((self.view != View::Source).then_some(Pane::Roll));
                let at = panes
                    .iter()
                    .position(|&pane| pane == self.focus)
                    .unwrap_or(0);
                let next = at
                    + if step == Move::NextPane {
                        1
                    } else {
                        panes.len() - 1
                    };
                self.focus_on(panes[next % panes.len()]);
            }
            Move::Left | Move::Right => match self.focus {
                Pane::Monitor => self
                    .monitor
                    .fold(step == Move::Left, &self.snapshot.processes),
                Pane::Source => self.sources.turn(step == Move::Right),
                _ => {}
            },
        }
    }

    /// Downwards.
    pub(super) fn scroll(&mut self, target: Target, rows: isize) {
        match (target, &mut self.page) {
            (Target::Page, Some(Page::Keys { top })) => {
                top.set(top.get().saturating_add_signed(rows))
            }
            (Target::Page, Some(Page::Words(browser))) => browser.step(rows),
            (Target::Pane(Pane::Console), _) => self.log.scroll(rows),
            (Target::Pane(Pane::Shaft(serial)), _) => self
                .shafts
                .get(serial)
                .iter()
                .for_each(|s| s.text.scroll(rows)),
            (Target::Pane(Pane::Source), _) => self.sources.scroll(rows),
            (Target::Pane(Pane::Monitor), _) => self.monitor.step(rows, &self.snapshot.processes),
            _ => {}
        }
    }
}
