//! Text that is typed or sent while the pieces play.

use std::collections::VecDeque;
use std::path::Path;
use std::sync::Arc;

use super::{Engine, Output, Requester, Shaft};
use crate::forth::{Cell, Done, Entry, InputKind, TaskId};
use crate::lang::formula::{Heritage, Launch, Order, Phase, Report, Role, Wait, World};
use crate::runtime::{NodeKey, Svt};
use crate::source::{Diagnostic, Source};

const MAX_LINES_AHEAD: usize = 10_000;

/// The process behind the command line. What starts from a key or from input inherits from it.
pub struct Prompt {
    pub process: NodeKey,
    pub task: TaskId,
    busy: bool,
    ahead: VecDeque<String>,
}

impl Prompt {
    pub fn new(world: &mut World) -> Prompt {
        let launch = Launch::new(
            Entry::Text,
            Heritage::default(),
            Role::Reply(Requester::Prompt),
            None,
        );
        let process = world
            .launch(
                Launch {
                    name: Some("main-process".into()),
                    ..launch
                },
                Svt(0),
                false,
            )
            .expect("it is the first");
        let prompt = &mut world.tree[process].value;
        (prompt.phase, prompt.titled) = (Phase::Wait(Wait::Engine), false);
        Prompt {
            process,
            task: prompt.task.id,
            busy: false,
            ahead: VecDeque::new(),
        }
    }

    pub fn is_busy(&self) -> bool {
        self.busy
    }

    pub fn heritage(&self, world: &World) -> Heritage {
        Heritage::of(&world.forth[self.task])
    }
}

/// Typed text gets the same clean-up as a file's, since it may have been pasted.
pub fn typed(label: &str, text: &str) -> Arc<Source> {
    Source::from_bytes(Path::new(label), text.as_bytes())
        .unwrap_or_else(|_| Source::new(label, text))
}

impl Engine {
    pub(super) fn type_line(&mut self, text: String, at: Svt) {
        if self.prompt.ahead.len() >= MAX_LINES_AHEAD {
            let result = Err(Diagnostic::new(
                format!("{MAX_LINES_AHEAD} lines are waiting already, which is the limit"),
                None,
            ));
            return self.outputs.push(Output::Evaluated {
                requester: Requester::Prompt,
                result,
            });
        }
        self.prompt.ahead.push_back(text);
        self.next_line(at);
    }

    fn next_line(&mut self, at: Svt) {
        while let Some(text) = self.prompt.ahead.pop_front_if(|_| !self.prompt.busy) {
            match self.world.give_text(
                self.prompt.process,
                &typed("prompt", &text),
                InputKind::Line,
            ) {
                Ok(()) => {
                    self.prompt.busy = true;
                    self.world.wake(self.prompt.process, at);
                }
                Err(fault) => self.outputs.push(Output::Evaluated {
                    requester: Requester::Prompt,
                    result: Err(fault.into()),
                }),
            }
        }
    }

    /// Runs text in a process of its own, with the prompt's search order and pquans.
    pub(super) fn evaluate_apart(&mut self, text: &str, role: Role, at: Svt) -> Done {
        let is_action = role == Role::Script;
        let title = is_action.then(|| text.split_whitespace().next_back().unwrap_or("key").into());
        let launch = Launch::new(Entry::Text, self.prompt.heritage(&self.world), role, title);
        let started = self.start_text(
            launch,
            &typed(if is_action { "key" } else { "sent" }, text),
            InputKind::Command,
            at,
        );
        match (started, role) {
            (Ok(id), _) => self.world.tree[id].value.conductor = !is_action,
            (Err(fault), Role::Reply(requester)) => self.outputs.push(Output::Evaluated {
                requester,
                result: Err(fault.into()),
            }),
            (Err(fault), _) => return Err(fault),
        }
        Ok(())
    }

    pub(super) fn start_text(
        &mut self,
        launch: Launch,
        source: &Arc<Source>,
        kind: InputKind,
        at: Svt,
    ) -> Done<NodeKey> {
        let (id, scope) = (
            self.world.launch(launch, at, false)?,
            self.world.forth.scope_mut(self.prompt.task).clone(),
        );
        *self
            .world
            .forth
            .scope_mut(self.world.tree[id].value.task.id) = scope;
        self.world
            .give_text(id, source, kind)
            .inspect_err(|_| self.world.dismiss(id, at))
            .map(|()| id)
    }

    pub(super) fn interrupt(&mut self, at: Svt) {
        self.prompt.ahead.clear();
        self.interrupt_ample(at);
        self.pieces
            .loaders_for(self.prompt.process)
            .into_iter()
            .for_each(|loader| self.world.order_at(Order::Kill(loader), at));
        self.world.order_at(Order::Kill(self.prompt.process), at);
    }

    /// A command has ended, with a result or (`None`) by being stopped.
    pub(super) fn end_evaluation(
        &mut self,
        requester: Requester,
        id: NodeKey,
        result: Option<Result<(), Diagnostic>>,
    ) {
        let (at, process) = (self.world.present(), &self.world.tree[id].value);
        let (task, inherited, was_busy) =
            (process.task.id, process.birth.heritage, self.prompt.busy);
        let failed = !matches!(result, Some(Ok(())));
        self.pieces.forget_waiter(id);
        self.world.forth.abandon(task);
        if failed {
            self.world.forth.drop_drafts(task);
        }
        if requester == Requester::Prompt {
            self.prompt.busy = false;
            if !was_busy {
                return;
            }
            if failed {
                self.world.forth[task].clear_stack();
            }
        } else {
            Heritage::of(&self.world.forth[task])
                .pass_changes(&inherited, &mut self.world.forth[self.prompt.task]);
            let left: Vec<String> = self.world.forth[task]
                .items()
                .iter()
                .map(Cell::to_string)
                .collect();
            if !failed && !left.is_empty() {
                let text = format!("<{}> {} ", left.len(), left.join(" "));
                self.world.reports.push(Report::Text {
                    at: self.world.clock.nanos(at),
                    shaft: Shaft::Reply(requester),
                    text,
                });
            }
            self.world.dismiss(id, at);
        }
        self.gather();
        let result = result.unwrap_or_else(|| Err(Diagnostic::new("interrupted", None)));
        self.outputs.push(Output::Evaluated { requester, result });
        self.next_line(at);
    }
}
