//! What keys do on the command line.

use crossterm::event::{KeyCode, KeyModifiers};

use super::{Effect, Page, Pane, State, Tone};
use crate::console::input::Chord;
use crate::console::keymap::{Action, LINE, Line, look_up};
use crate::console::settings::Role;
use crate::engine::Command;

impl State {
    /// Whether the key meant something here.
    pub(super) fn prompt_key(&mut self, chord: Chord) -> bool {
        if self.program_has_keyboard() {
            match (chord.code, chord.character()) {
                (_, Some(c)) => self.feed(&c.to_string()),
                (KeyCode::Char(c @ 'a'..='z'), _) if chord.modifiers == KeyModifiers::CONTROL => {
                    self.feed(&char::from(c as u8 & 0x1f).to_string());
                }
                (KeyCode::Enter, _) => self.feed("\n"),
                (KeyCode::Backspace, _) => self.feed("\x08"),
                (KeyCode::Esc, _) => self.keyboard_withheld = true,
                _ => return false,
            }
            return true;
        }
        match (look_up(LINE, chord), chord.character()) {
            (_, Some(c)) => self.prompt.write(&c.to_string()),
            (Some(Line::Submit), _) => self.submit(),
            (Some(Line::Break), _) => self.prompt.write("\n"),
            (Some(Line::Complete), _) => return self.prompt.complete(&self.words().clone()),
            (Some(Line::Older), _) => self.prompt.recall(true),
            (Some(Line::Newer), _) => self.prompt.recall(false),
            (Some(Line::Search), _) => self.prompt.search_older(),
            (Some(Line::Edit(request)), _) => self.prompt.edit(request),
            (None, None) if chord.code == KeyCode::Esc => {
                self.keyboard_withheld = false;
                return self.prompt.dismiss();
            }
            (None, None) => return false,
        }
        true
    }

    pub(super) fn paste(&mut self, text: &str) {
        let text = text.replace("\r\n", "\n").replace('\r', "\n");
        let words = self.words().clone();
        if let Some(Page::Words(browser)) = &mut self.page {
            return browser.write(text.trim(), &words);
        }
        self.page = None;
        self.focus_on(Pane::Console);
        if self.program_has_keyboard() {
            self.feed(&text)
        } else {
            self.prompt.write(text.trim_end_matches('\n'))
        }
    }

    fn feed(&mut self, text: &str) {
        self.send(Command::Input(Some(text.into())));
    }

    fn submit(&mut self) {
        let Some(text) = self.prompt.submit() else {
            return;
        };
        self.log.scroll(isize::MAX);
        self.log.line(Tone::Command(self.language), &text);
        if self.prompt.history.add(&text) {
            self.effects.push(Effect::Remember(text.clone()));
        }
        let drafting = self.prompt_view().compiling;
        let name = text.trim();
        if let Some(other) = self.languages.named(name)
            && other != self.language
            && self.languages[other].prompt_style().is_some()
            && !drafting
            && self.words().named(name).next().is_none()
        {
            return self.type_in(other);
        }
        // The engine's `help` would wait behind a command that is still playing.
        let mut tokens = text.split_whitespace();
        let asks = tokens
            .next()
            .is_some_and(|first| first.eq_ignore_ascii_case("help"));
        let ours = asks && !drafting && self.words().named("help").all(|word| word.built_in);
        match (tokens.next(), tokens.next()) {
            (None, _) if ours => self.act(Action::Keys),
            (Some(name), None) if ours => self.help(name),
            _ => self.send(Command::Type {
                language: self.language,
                text,
            }),
        }
    }

    fn help(&mut self, name: &str) {
        let (records, start) = (self.words().describe(name), self.log.rows_printed());
        if records.is_empty() {
            let hint = self
                .words()
                .closest(name)
                .map(|near| format!(": did you mean `{near}`?"));
            self.say(
                Role::Error,
                &format!("there is no word `{name}`{}", hint.unwrap_or_default()),
            );
        }
        for word in records {
            self.say(
                Role::Title,
                &format!("{}  {}  in {}", word.name, word.effect, word.vocabulary),
            );
            for (role, text) in [(Role::Text, word.help), (Role::Muted, word.example)] {
                text.lines()
                    .for_each(|line| self.say(role, &format!("  {line}")));
            }
        }
        self.answer = start..self.log.rows_printed();
    }
}
