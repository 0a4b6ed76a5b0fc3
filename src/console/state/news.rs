//! Taking in what happens in the performance.

use super::{Health, Pane, State, Tone};
use crate::console::settings::{Config, Role};
use crate::engine::{Output, Requester, Shaft, Snapshot};
use crate::event::{Message, Nanos, Owner};
use crate::lang::WordIndex;
use crate::source::Diagnostic;

impl State {
    /// Moves the clock, and shows what has become due. Whether it stopped short, after `most` outputs.
    pub fn advance(&mut self, now: Nanos, most: usize) -> bool {
        self.now = now;
        (0..most).all(|_| {
            self.agenda
                .next_due(now)
                .map(|output| self.show(output))
                .is_some()
        })
    }

    /// Once for each frame: notes the outputs' health, and drops what has had its time.
    pub fn tidy(&mut self, health: Health) {
        self.changed |= self.health != health;
        self.health = health;
        self.changed |= self
            .flash
            .take_if(|(_, until)| *until <= self.now)
            .is_some();
        self.changed |= self
            .notice
            .take_if(|notice| notice.until <= self.now)
            .is_some();
        self.changed |= self.voices.forget(self.now);
        self.changed |= self.scope.advance(self.now);
        if self.focus == Pane::Scope && !self.scope.is_sounding() {
            self.focus_on(Pane::Console);
        }
    }

    pub fn take_output(&mut self, output: Output) {
        match output {
            Output::Text {
                at,
                shaft: Shaft::Reply(_),
                ..
            } => {
                self.agenda.reply_due = self.agenda.reply_due.max(at);
                self.agenda.add(at, output);
            }
            Output::Sound { at, slot, change } => self.scope.change(at, slot, change),
            Output::Text { at, .. } | Output::Clear { at, .. } | Output::Sounding { at, .. } => {
                self.agenda.add(at, output)
            }
            Output::Evaluated { .. } => {
                self.agenda.add(self.agenda.reply_due.max(self.now), output)
            }
            _ => self.agenda.add(self.now, output),
        }
    }

    /// A message as it leaves for the outputs.
    pub fn hear(&mut self, at: Nanos, owner: Owner, message: Message) {
        self.voices.hear(at, owner, message);
    }

    pub fn take_snapshot(&mut self, snapshot: Snapshot) {
        self.snapshot.at = snapshot.at;
        self.changed |= self.voices.survey(&snapshot);
        if self.snapshot != snapshot {
            self.keyboard_withheld &= snapshot.wants_input;
            self.monitor.survey(&snapshot.processes, snapshot.at);
            self.sources.survey(&snapshot.pieces);
            self.snapshot = snapshot;
            self.changed = true;
        }
    }

    /// Shows code that came by `formula send`.
    pub fn echo_remote(&mut self, code: &str) {
        let mut lines = code.lines().filter(|line| !line.trim().is_empty());
        let (first, more) = (
            lines.next().unwrap_or_default(),
            if lines.next().is_some() { " …" } else { "" },
        );
        self.say(Role::Muted, &format!("send> {first}{more}"));
    }

    /// Takes new settings. While the theme cannot be read, the colours stay as they are.
    pub fn configure(&mut self, mut config: Config) {
        if config.theme_failed {
            config.theme = self.config.theme.clone();
        }
        config.faults.iter().for_each(|fault| self.report(fault));
        self.config = config;
        self.changed = true;
    }

    fn show(&mut self, output: Output) {
        self.changed = true;
        match output {
            Output::Text {
                shaft: Shaft::Named { title, rows },
                text,
                ..
            } => {
                self.shafts.print(title, rows, &text);
                if matches!(self.focus, Pane::Shaft(serial) if self.shafts.get(serial).is_none()) {
                    self.focus_on(Pane::Console);
                }
            }
            Output::Text { text, .. } => self.log.print(Tone::Plain(Role::Text), &text),
            Output::Clear { title, .. } => self.shafts.clear(&title),
            Output::Sounding { at, owner, span } => {
                self.sources.meet(&span.source);
                self.voices.point(at, owner, span);
            }
            Output::Fault(fault) => {
                self.report(&fault);
                self.notify(Role::Error, fault.headline());
                self.sources.mark(&fault);
            }
            Output::Notice(text) => {
                self.say(Role::Muted, &text);
                self.notify(Role::Text, text);
            }
            Output::Evaluated {
                result: Err(fault),
                requester,
            } => {
                self.report(&fault);
                if requester != Requester::Prompt {
                    self.notify(Role::Error, fault.headline());
                }
            }
            Output::Evaluated { .. } => self.log.end_line(),
            Output::Reloaded {
                path,
                result: Ok(change),
            } => {
                let name = path.file_name().unwrap_or_default().to_string_lossy();
                self.say(Role::Good, &format!("✓ {name}: {change}"));
                (self.notice, self.last_saved) = (None, Some(path));
                self.sources.unmark();
            }
            Output::Words(language, words) => {
                let index = WordIndex::new(self.languages.0[language.index()], &words);
                self.words[language.index()] = index.into();
            }
            _ => {}
        }
    }

    fn report(&mut self, fault: &Diagnostic) {
        let start = self.log.rows_printed();
        for (index, line) in fault.to_string().lines().enumerate() {
            self.say(if index == 0 { Role::Error } else { Role::Text }, line);
        }
        self.answer = start..self.log.rows_printed();
    }
}
