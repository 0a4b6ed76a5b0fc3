//! Everything that the console shows. It reads no clock and touches no terminal: news and input come in,
//! and [`Effect`]s go out.
//!
//! Scroll positions are `Cell`s, because only drawing knows a pane's size and can keep them within it.

mod agenda;
mod control;
mod history;
mod monitor;
mod news;
mod pointer;
mod prompt;
mod scope;
mod scrollback;
mod shafts;
mod sources;
mod syntax;
mod typing;
mod voices;
mod words;

use std::cell::Cell;
use std::ops::Range;
use std::path::PathBuf;
use std::rc::Rc;

pub use history::History;
pub use monitor::Monitor;
pub use prompt::Prompt;
use ratatui::layout::Rect;
pub use scope::Scope;
pub use scrollback::{Scrollback, Tone, wrap};
pub use shafts::{Airshaft, Shafts};
pub use sources::Sources;
pub use syntax::highlight;
pub use voices::{Voice, Voices};
pub use words::Browser;

use self::agenda::Agenda;
use super::input::Chord;
use super::keymap::{Action, Verb};
use super::settings::{Config, Role};
use crate::engine::{Command, PromptView, Snapshot};
use crate::event::{Nanos, Owner};
use crate::lang::{LanguageId, Languages, WordIndex};

/// How long a key stays lit after a press.
const FLASH: Nanos = Nanos::from_millis(250);
/// How long a notice stays in the status line.
const NOTICE: Nanos = Nanos::from_millis(6000);

/// What the state asks of the world.
#[derive(Clone, Debug, PartialEq)]
pub enum Effect {
    Send(Command),
    /// Add this to the history file.
    Remember(String),
    Edit {
        path: PathBuf,
        line: usize,
    },
    /// Draw everything afresh.
    Repaint,
    Quit,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Pane {
    Console,
    Monitor,
    Source,
    Roll,
    Scope,
    /// By [`Airshaft::serial`].
    Shaft(u64),
}

/// What fills the middle of the screen.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum View {
    Both,
    Source,
    Roll,
}

/// What covers the panes.
pub enum Page {
    Keys { top: Cell<usize> },
    Words(Browser),
}

/// What a click on part of the screen means.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Target {
    Pane(Pane),
    Title(Pane),
    Page,
    Process(Owner),
    Verb(Verb),
    Table(u8),
    Action(Action),
}

/// How the devices fare.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Health {
    /// Each device's name, and whether it works.
    pub devices: Vec<(String, bool)>,
    pub inputs: Vec<(String, bool)>,
    pub late: u64,
    pub dropped: u64,
}

pub struct Notice {
    pub text: String,
    pub role: Role,
    until: Nanos,
}

pub struct State {
    pub now: Nanos,
    pub config: Config,
    pub snapshot: Snapshot,
    pub health: Health,
    pub log: Scrollback,
    pub shafts: Shafts,
    pub voices: Voices,
    pub monitor: Monitor,
    pub sources: Sources,
    pub prompt: Prompt,
    pub languages: Languages,
    /// That of the command line.
    pub language: LanguageId,
    /// For each language.
    words: Vec<Rc<WordIndex>>,
    pub scope: Scope,
    pub focus: Pane,
    pub zoomed: bool,
    pub view: View,
    pub page: Option<Page>,
    pub notice: Option<Notice>,
    /// The piece of the last good save.
    pub last_saved: Option<PathBuf>,
    /// Where things were last drawn. Later ones lie on top.
    pub targets: Vec<(Rect, Target)>,
    /// Whether the screen is out of date.
    pub changed: bool,
    /// The action last pressed, and when its light goes out.
    flash: Option<(u8, Nanos)>,
    /// The left and right buttons.
    buttons: (bool, bool),
    /// Whether Esc has taken the keyboard back from a program that waits in `key`.
    keyboard_withheld: bool,
    /// The rows of the console pane that the last error or help took.
    answer: Range<usize>,
    agenda: Agenda,
    effects: Vec<Effect>,
}

impl State {
    pub fn new(config: Config, history: History) -> State {
        let mut state = State {
            now: Nanos::ZERO,
            config: config.clone(),
            snapshot: Snapshot::default(),
            health: Health::default(),
            log: Scrollback::default(),
            shafts: Shafts::default(),
            voices: Voices::default(),
            monitor: Monitor::default(),
            sources: Sources::default(),
            prompt: Prompt::new(history),
            languages: Languages::BUILT_IN,
            language: LanguageId::MAIN,
            words: Languages::BUILT_IN
                .0
                .iter()
                .map(|&language| Rc::new(WordIndex::new(language, &[])))
                .collect(),
            scope: Scope::default(),
            focus: Pane::Console,
            zoomed: false,
            view: View::Both,
            page: None,
            notice: None,
            last_saved: None,
            targets: Vec::new(),
            flash: None,
            buttons: (false, false),
            keyboard_withheld: false,
            answer: 0..0,
            agenda: Agenda::default(),
            effects: Vec::new(),
            changed: true,
        };
        state.configure(config);
        state
    }

    /// The words that the command line can name.
    pub fn words(&self) -> &Rc<WordIndex> {
        self.words_of(self.language)
    }

    pub fn words_of(&self, language: LanguageId) -> &Rc<WordIndex> {
        &self.words[language.index()]
    }

    /// The process behind the command line.
    pub fn prompt_view(&self) -> &PromptView {
        self.snapshot.prompt(self.language)
    }

    pub fn take_effects(&mut self) -> Vec<Effect> {
        std::mem::take(&mut self.effects)
    }

    /// Whether the screen is out of date; from now on it counts as drawn.
    pub fn take_change(&mut self) -> bool {
        std::mem::take(&mut self.changed) || self.voices.are_moving(self.now)
    }

    /// Whether something on the screen is soon to change by itself.
    pub fn is_expecting(&self) -> bool {
        self.flash.is_some() || !self.agenda.is_empty()
    }

    pub fn is_flashing(&self, action: u8) -> bool {
        self.flash.is_some_and(|(pressed, _)| pressed == action)
    }

    /// Whether typed characters go to a program's `key` or `accept`.
    pub fn program_has_keyboard(&self) -> bool {
        self.snapshot.wants_input && !self.keyboard_withheld && self.prompt.is_blank()
    }

    /// How many rows an error or help needs to be read whole, while it is the last thing in the console pane.
    pub fn answer_rows(&self) -> u16 {
        let standing = self.answer.end == self.log.rows_printed();
        if standing {
            self.answer.len().try_into().unwrap_or(u16::MAX)
        } else {
            0
        }
    }

    /// Shows one line in the status line for a while.
    pub fn notify(&mut self, role: Role, text: impl Into<String>) {
        self.notice = Some(Notice {
            text: text.into(),
            role,
            until: self.now + NOTICE,
        });
        self.changed = true;
    }

    /// Adds lines to the console pane.
    pub fn say(&mut self, role: Role, text: &str) {
        self.log.line(Tone::Plain(role), text);
        self.changed = true;
    }

    fn send(&mut self, command: Command) {
        self.effects.push(Effect::Send(command));
    }

    fn press(&mut self, action: u8) {
        self.send(Command::Action(action));
        self.flash = Some((action, self.now + FLASH));
        if self.snapshot.keys[usize::from(action)].is_none() {
            let hint = format!(
                "{} has no word yet: {action} FK-action: WORD gives it one",
                Chord::of_action(action)
            );
            self.notify(Role::Muted, hint);
        }
    }
}

#[cfg(test)]
mod tests;
