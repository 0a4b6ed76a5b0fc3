//! Where a task stands, in the user's own text.

use std::sync::Arc;

use crate::forth::{Fault, Machine, TaskId, vm::code};
use crate::source::{Diagnostic, Span};

impl Machine {
    /// The places that a task is in, innermost first, each with the word that it is part of.
    pub fn backtrace(&self, id: TaskId) -> impl Iterator<Item = (Span, Option<Arc<str>>)> + '_ {
        let task = &self.tasks[id];
        let mut inputs = task
            .interpreter
            .iter()
            .flat_map(|interpreter| interpreter.inputs.iter().rev());
        task.frames().filter_map(move |ip| {
            if ip == code::INTERPRET || ip == code::INTERPRETING {
                return Some((inputs.next()?.span()?, None));
            }
            // A task stands after the instruction that it is in, except at the very start of a body.
            let (body, index) = self
                .code
                .locate(ip.checked_sub(1)?)
                .filter(|_| !self.starts_body(ip))
                .or(self.code.locate(ip))?;
            let body = &self.code[body];
            Some((body.spans.get(index)?.clone()?, body.word.clone()))
        })
    }

    fn starts_body(&self, ip: u32) -> bool {
        self.code.locate(ip).is_some_and(|(_, index)| index == 0)
    }

    /// Describes a fault of a task that has not moved since. `who` names the task.
    pub fn diagnose(&self, id: TaskId, fault: &Fault, who: &str) -> Diagnostic {
        let mut frames = self.backtrace(id);
        let (span, word) = frames.next().unzip();
        let mut message = fault.message.clone();
        if let Some(name) = span
            .as_ref()
            .filter(|_| fault.names_word)
            .and_then(|span| span.text().split_whitespace().next())
        {
            message += &format!(" at `{name}`");
        }
        let drafting = self.tasks[id]
            .interpreter
            .as_ref()
            .and_then(|it| it.drafts.last()?.body.word.clone());
        let mut diagnostic = Diagnostic::new(message, fault.span.clone().or(span));
        diagnostic = diagnostic.note(match word.flatten().or(drafting) {
            Some(word) => format!("in `{word}`, in {who}"),
            None => format!("in {who}"),
        });
        let mut callers: Vec<String> = frames
            .take(64)
            .map(|(span, word)| describe(&span, word))
            .collect();
        callers.dedup();
        diagnostic.notes.extend(
            callers
                .into_iter()
                .take(3)
                .map(|caller| format!("called from {caller}")),
        );
        diagnostic.notes.extend(fault.hint.clone());
        diagnostic
    }

    /// The same places, a line each.
    pub fn calls(&self, id: TaskId) -> Vec<String> {
        self.backtrace(id)
            .take(32)
            .map(|(span, word)| describe(&span, word))
            .collect()
    }
}

fn describe(span: &Span, word: Option<Arc<str>>) -> String {
    let place = format!(
        "{}:{}:{}",
        span.source.path.display(),
        span.line(),
        span.column()
    );
    word.map_or(place.clone(), |word| format!("`{word}` at {place}"))
}
