//! Deciding who gets a key or a click, and the actions that belong to no one pane.

use std::mem::discriminant;

use ratatui::layout::Position;

use super::{ConsoleState, Effect, Request};
use crate::console::input::{Button, Chord, Gesture, Input, MAX_PASTE_BYTES};
use crate::console::keymap::{Action, Binding, Direction, NAVIGATION_KEYS, Navigation, look_up};
use crate::console::layout::View;
use crate::console::panes::pages::{Page, PageKey};
use crate::console::panes::{
    KeyUse, Pane, PaneId, WHEEL_ROWS, command_line, monitor, roll, source,
};
use crate::console::settings::Role;
use crate::console::widgets::canvas::Target;
use crate::engine::Command;
use crate::lang::LanguageId;

/// A page of scrolling is a pane's height, less its frame and one row that stays in view.
const PAGE_OVERLAP: u16 = 3;

/// Which are down.
#[derive(Default)]
pub struct MouseButtons {
    left: bool,
    right: bool,
}

impl ConsoleState {
    pub fn take_input(&mut self, input: Input) {
        // Most of what the mouse sends is movement, which changes nothing on the screen.
        self.changed |= !matches!(input, Input::Mouse(..));
        match input {
            Input::Mouse(gesture, at) => self.mouse(gesture, at),
            Input::Key(chord) => self.key(chord),
            Input::Paste(text) => self.paste(&text),
            Input::PasteTooLong => {
                let limit = MAX_PASTE_BYTES >> 10;
                let text = format!("a paste may hold {limit} KiB: use a file or `formula send -`");
                self.notify(Role::Error, text);
            }
        }
        self.serve_requests();
    }

    fn serve_requests(&mut self) {
        // Serving one may make another.
        while let Some(request) = self.context.requests.pop_front() {
            match request {
                Request::Effect(effect) => self.effects.push(effect),
                Request::Notify(role, text) => self.notify(role, text),
                Request::Action(action) => self.act(action),
                Request::TurnLesson(direction) => self.turn_lesson(direction),
                Request::Language(language) => self.switch_language(language),
            }
        }
    }

    fn key(&mut self, chord: Chord) {
        // A bound character still types, once there is something to add it to.
        let writing = matches!(self.page, Some(Page::Words(_)))
            || self.context.focus == command_line::ID
                && !self.panes.command_line.editor().is_blank();
        if writing && chord.character().is_some() {
            return self.local_key(chord);
        }
        match self.context.config.keymap.get(chord).cloned() {
            Some(Binding::Console(action)) => self.act(action),
            Some(Binding::Table(action)) => self.key_bar.press(action, &mut self.context),
            Some(Binding::Code(code)) => {
                self.notify(Role::Muted, format!("{chord}: {code}"));
                self.context.send(Command::Perform(code));
            }
            None => self.local_key(chord),
        }
    }

    /// Offers a key to the open page or else the focused pane, and then takes it for navigation.
    fn local_key(&mut self, chord: Chord) {
        let used = match &mut self.page {
            Some(page) => match page.on_key(chord, self.context.words()) {
                PageKey::Used => true,
                PageKey::Unused => false,
                PageKey::Close(text) => {
                    self.page = None;
                    self.paste(&text);
                    true
                }
            },
            None => self.pane_key(chord),
        };
        if !used && let Some(navigation) = look_up(NAVIGATION_KEYS, chord) {
            self.navigate(navigation);
        }
    }

    /// Whether the key was used.
    fn pane_key(&mut self, chord: Chord) -> bool {
        let Some(pane) = self.panes.get_mut(self.context.focus) else {
            return false;
        };
        let mut outcome = pane.on_key(chord, &mut self.context);
        if outcome == KeyUse::ForCommandLine {
            self.focus_on(command_line::ID);
            outcome = self.panes.command_line.on_key(chord, &mut self.context);
        }
        outcome == KeyUse::Used
    }

    fn paste(&mut self, text: &str) {
        let text = text.replace("\r\n", "\n").replace('\r', "\n");
        if let Some(Page::Words(browser)) = &mut self.page {
            return browser.write(text.trim(), self.context.words());
        }
        self.page = None;
        self.focus_on(command_line::ID);
        self.panes.command_line.paste(&text, &mut self.context);
    }

    /// Shows that the key for an action of the key table has been pressed, and sends nothing.
    pub fn show_action(&mut self, action: u8) {
        self.changed = true;
        self.key_bar.light(action, &mut self.context);
        self.serve_requests();
    }

    /// Does what the panic key does.
    pub fn panic(&mut self) {
        self.act(Action::Panic);
        self.serve_requests();
    }

    fn act(&mut self, action: Action) {
        let context = &mut self.context;
        match action {
            Action::Panic => {
                context.send(Command::Panic);
                context.notify(Role::Alarm, "panic: everything is stopped and silenced");
            }
            Action::Quit => context.request(Request::Effect(Effect::Quit)),
            Action::Interrupt => {
                context.send(Command::Interrupt);
                self.panes.command_line.editor_mut().clear();
                self.page = None;
            }
            Action::NextTable => context.send(Command::NextKeyTable),
            Action::Reload => context.send(Command::Reload),
            Action::Revert => context.send(Command::Revert),
            Action::Edit => match self.panes.source.place_to_edit(&context.snapshot.pieces) {
                Some((path, line)) => context.request(Request::Effect(Effect::Edit { path, line })),
                None => context.notify(
                    Role::Warning,
                    "there is no piece to edit: start with `formula PIECE`",
                ),
            },
            Action::View => {
                self.view = self.view.next();
                if matches!(context.focus, source::ID | roll::ID) {
                    context.focus = if self.view == View::Roll {
                        roll::ID
                    } else {
                        source::ID
                    };
                }
            }
            Action::Language => {
                let languages = context.languages.with_prompt();
                let next = languages.skip_while(|&id| id != context.language).nth(1);
                self.switch_language(next.unwrap_or(LanguageId::MAIN));
            }
            Action::Slide(slider, by) => context.send(Command::Slide(slider, by)),
            Action::Zoom => context.zoomed = !context.zoomed,
            Action::Words => self.toggle_page(Page::words(self.context.words())),
            Action::Keys => self.toggle_page(Page::keys()),
            Action::Redraw => context.request(Request::Effect(Effect::Repaint)),
        }
    }

    /// Opens a page, or closes it if it is open.
    fn toggle_page(&mut self, page: Page) {
        self.page = match &self.page {
            Some(open) if discriminant(open) == discriminant(&page) => None,
            _ => Some(page),
        };
    }

    fn switch_language(&mut self, language: LanguageId) {
        self.context.language = language;
        self.page = None;
        self.panes.command_line.editor_mut().dismiss();
        self.focus_on(command_line::ID);
        let languages = self.context.languages;
        let mut text = format!("the command line takes {}", languages[language].name());
        if language != LanguageId::MAIN {
            let main = languages[LanguageId::MAIN].name().to_lowercase();
            text += &format!("; `{main}` goes back");
        }
        self.notify(Role::Muted, text);
    }

    pub(super) fn focus_on(&mut self, id: PaneId) {
        // A zoom moves on with the focus, but ends on coming back to the command line.
        if id == command_line::ID && self.context.focus != id {
            self.context.zoomed = false;
        }
        self.context.focus = id;
        if let Some(pane) = self.panes.get_mut(id) {
            pane.on_focus(&mut self.context);
        }
    }

    fn navigate(&mut self, navigation: Navigation) {
        let target = if self.page.is_some() {
            Target::Page
        } else {
            Target::Pane(self.context.focus)
        };
        match navigation {
            Navigation::By(rows) => self.scroll(target, rows),
            Navigation::Pages(pages) => {
                let drawn = self.targets.iter().find(|(_, drawn)| *drawn == target);
                let height = drawn.map_or(0, |(area, _)| area.height);
                let page_rows = height.saturating_sub(PAGE_OVERLAP).max(1) as isize;
                self.scroll(target, pages * page_rows);
            }
            Navigation::Back if self.page.is_some() => self.page = None,
            _ if self.page.is_some() => {}
            Navigation::Back => {
                self.focus_on(command_line::ID);
                self.context.zoomed = false;
                for pane in self.panes.all_mut() {
                    pane.reset_view();
                }
            }
            Navigation::Focus(direction) => self.move_focus(direction),
            Navigation::Sideways(direction) => {
                if let Some(pane) = self.panes.get_mut(self.context.focus) {
                    pane.move_sideways(direction, &self.context);
                }
            }
        }
    }

    fn move_focus(&mut self, direction: Direction) {
        let mut stops = Vec::new();
        for pane in self.panes.all_mut() {
            if pane.is_open() && !self.view.hides(pane.id()) {
                stops.push(pane.id());
            }
        }
        let at = stops.iter().position(|&id| id == self.context.focus);
        self.focus_on(stops[direction.step_in_circle(at.unwrap_or(0), stops.len())]);
    }

    /// Downwards.
    fn scroll(&mut self, target: Target, rows: isize) {
        if let Target::Pane(id) = target
            && let Some(pane) = self.panes.get_mut(id)
        {
            pane.scroll(rows, &mut self.context);
        } else if target == Target::Page
            && let Some(page) = &mut self.page
        {
            page.scroll(rows);
        }
    }

    /// The topmost first.
    fn targets_at(&self, at: Position) -> impl Iterator<Item = Target> {
        self.targets
            .iter()
            .rev()
            .filter(move |(area, _)| area.contains(at))
            .map(|&(_, target)| target)
    }

    /// A piece can read the mouse too, so all but the wheel and the middle button is passed on.
    fn mouse(&mut self, gesture: Gesture, at: Position) {
        match gesture {
            Gesture::WheelUp => return self.wheel(at, -1),
            Gesture::WheelDown => return self.wheel(at, 1),
            Gesture::Press(Button::Left) => {
                self.buttons.left = true;
                let topmost = self.targets_at(at).next();
                if let Some(target) = topmost {
                    self.click(target);
                }
            }
            Gesture::Press(Button::Right) => self.buttons.right = true,
            Gesture::Release(Some(Button::Left)) => self.buttons.left = false,
            Gesture::Release(Some(Button::Right)) => self.buttons.right = false,
            Gesture::Release(None) => self.buttons = MouseButtons::default(),
            Gesture::Press(Button::Middle) | Gesture::Release(Some(Button::Middle)) => return,
            Gesture::Move => {}
        }
        self.context.send(Command::Mouse {
            x: at.x.into(),
            y: at.y.into(),
            left: self.buttons.left,
            right: self.buttons.right,
        });
    }

    /// Downwards.
    fn wheel(&mut self, at: Position, notches: isize) {
        let scrolls = |target: &Target| matches!(target, Target::Pane(_) | Target::Page);
        let Some(target) = self.targets_at(at).find(scrolls) else {
            return;
        };
        let mut rows = WHEEL_ROWS;
        if let Target::Pane(id) = target
            && let Some(pane) = self.panes.get_mut(id)
        {
            rows = pane.wheel_rows();
        }
        self.scroll(target, notches * rows);
        self.changed = true;
    }

    fn click(&mut self, target: Target) {
        self.changed = true;
        match target {
            Target::Pane(id) => self.focus_on(id),
            Target::Title(id) => {
                let was_zoomed = self.context.zoomed;
                self.focus_on(id);
                self.context.zoomed = !was_zoomed;
            }
            Target::Process(owner) => {
                self.context.select(Some(owner));
                self.focus_on(monitor::ID);
            }
            Target::ProcessAction(action) => self.panes.monitor.apply(action, &mut self.context),
            Target::TableKey(action) => self.key_bar.press(action, &mut self.context),
            Target::Action(action) => self.act(action),
            Target::Page => {}
        }
    }
}
