//! Loading a piece: running its top level in a process, and then starting its `main`.

use std::sync::Arc;

use super::System;
use super::pquans::InheritedVars;
use super::process::SpawnArgs;
use super::prompt::Prompt;
use super::random::Random;
use super::reload::named_voices::NamedVoices;
use super::spawn::{self, Launch};
use crate::forth::reload::load;
use crate::forth::{Cell, Def, Done, Entry, InputKind, Loaded, Plan, Scope, Xt};
use crate::lang::Piece;
use crate::runtime::{
    ExitReason, PieceId, ProcessCommand, ProcessKey, Role, Runtime, Svt, TextEnd,
};
use crate::source::{Diagnostic, Source};

/// What a piece's first load began with. A reload begins with the same, so that the same text gives
/// the same values.
pub struct StartingState {
    scope: Scope,
    args: SpawnArgs,
    pub random: Random,
    pub key_table: Cell,
    pub bar_length: Cell,
}

/// One version of a piece, once its top level has run.
#[derive(Clone, Default)]
pub struct Version {
    pub loaded: Loaded,
    /// What its top level leaves for `main` to inherit.
    pub for_main: InheritedVars,
}

pub struct FormulaPiece {
    pub start: StartingState,
    pub version: Version,
    /// The process of its first load, while that runs.
    pub loader: Option<ProcessKey>,
}

impl FormulaPiece {
    /// Readies a first load, which begins with the prompt's pquans and with this stack.
    pub fn new(
        system: &mut System,
        prompt: &Prompt,
        id: PieceId,
        stack: Vec<Cell>,
    ) -> FormulaPiece {
        *system.voices_of(id) = NamedVoices::default();
        let start = StartingState {
            scope: prompt.scope(system).clone(),
            args: SpawnArgs {
                params: stack,
                inherited: prompt.inherited(system),
            },
            random: system.random.clone(),
            key_table: system.forth.peek(system.quans.key_table),
            bar_length: system.forth.peek(system.quans.bar_length),
        };
        let loaded = Loaded::empty(system.forth.dictionary.new_origin());
        FormulaPiece {
            start,
            version: Version {
                loaded,
                ..Version::default()
            },
            loader: None,
        }
    }

    /// What the piece has defined by now, even if its top level is still playing.
    pub fn loaded_so_far(&self, system: &System) -> Loaded {
        let unfinished = self
            .loader
            .and_then(|loader| load::so_far(&system.forth, system.task_id(loader)));
        unfinished.unwrap_or_else(|| self.version.loaded.clone())
    }

    /// Ends the first load. One that has failed is undone. Returns the stack that it leaves, unless
    /// a save has taken its place.
    pub fn finish_load(
        &mut self,
        system: &mut System,
        runtime: &mut Runtime,
        prompt: &Prompt,
        piece: &Piece,
        end: TextEnd,
        at: Svt,
    ) -> Result<Option<Vec<Cell>>, Diagnostic> {
        let loader = self.loader.take().expect("a load ends only once");
        let task = system.task_id(loader);
        let loaded = load::end(&mut system.forth, task);
        system.forth.abandon(task);
        spawn::dismiss(system, runtime, loader, at);

        let wants_main = piece.starts && !matches!(end, TextEnd::Interrupted);
        let mut stack = None;
        match (loaded, end) {
            (Some(loaded), TextEnd::Failed(diagnostic)) => {
                load::undo(&mut system.forth, &loaded);
                let started = runtime.processes.descendants(loader);
                runtime.kill(system, &started, at, ExitReason::Failed);
                runtime.command(ProcessCommand::Kill(loader), at);
                system.see_changes(runtime, at, None);
                return Err(diagnostic);
            }
            (Some(loaded), _) => {
                let for_main = InheritedVars::of(&system.forth[task]);
                self.version = Version { loaded, for_main };
                stack = Some(system.forth[task].items().to_vec());
                // What is typed from now on goes on from where the file has left off.
                prompt.take_changes(system, &self.start.args.inherited, &for_main);
                let scope = system.forth[task].scope_mut().clone();
                if let Some(waiter) = piece.waiter.filter(|&key| runtime.processes.contains(key)) {
                    *system.task_mut(waiter).scope_mut() = scope.clone();
                }
                *prompt.scope(system) = scope;
            }
            // A save has taken this load's place while its top level played.
            (None, TextEnd::Failed(diagnostic)) => runtime.report(diagnostic),
            (None, _) => {}
        }

        let may_play = !runtime.outbox.has_quit() && !runtime.policy.dry_run;
        if wants_main
            && may_play
            && system.voices_of(piece.id).needs_main()
            && let Err(fault) = start_main(system, runtime, piece, &self.version, at)
        {
            runtime.report(fault);
        }
        Ok(stack)
    }
}

/// What a loader is to load.
pub struct LoadRequest<'a> {
    pub piece: PieceId,
    pub source: &'a Arc<Source>,
    pub start: &'a StartingState,
    /// The version whose place it takes, and where its data is to go.
    pub before: &'a Loaded,
    pub plan: Plan,
}

pub fn start_loader(
    system: &mut System,
    runtime: &mut Runtime,
    request: LoadRequest,
    at: Svt,
) -> Done<ProcessKey> {
    let launch = Launch::new(
        Entry::Text,
        request.start.args.clone(),
        Role::Loader(request.piece),
        None,
    );
    let scope = request.start.scope.clone();
    let key = spawn::launch_text(
        system,
        runtime,
        launch,
        scope,
        request.source,
        InputKind::File,
        at,
    )?;
    let task = system.task_id(key);
    let may_be_reloaded = runtime.policy.watched || runtime.policy.dry_run;
    load::begin(
        &mut system.forth,
        task,
        request.before,
        request.plan,
        may_be_reloaded,
    );
    Ok(key)
}

/// Starts a version's `main`, as a process named after the file. Returns whether it has one.
pub fn start_main(
    system: &mut System,
    runtime: &mut Runtime,
    piece: &Piece,
    version: &Version,
    at: Svt,
) -> Done<bool> {
    let dictionary = &system.forth.dictionary;
    let is_main = |xt: &&Xt| {
        dictionary.spelled("main").contains(xt)
            && !matches!(dictionary[**xt].def, Def::Vocabulary | Def::Marker)
    };
    let Some(&xt) = version.loaded.words.iter().rfind(is_main) else {
        return Ok(false);
    };
    let args = SpawnArgs::inheriting(version.for_main);
    let launch = Launch::named(Entry::Word(xt), args, Role::Main(piece.id), piece.title());
    let key = spawn::launch(system, runtime, launch, at)?;
    system.voices_of(piece.id).note_main(key, version.for_main);
    Ok(true)
}
