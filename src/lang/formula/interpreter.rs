//! FORMULA behind the [`Interpreter`] trait.

use std::collections::BTreeMap;
use std::sync::Arc;

use super::analysis::{self, LoadedPiece};
use super::catch_up::commit::Commit;
use super::catch_up::jobs::Jobs;
use super::catch_up::{Live, Run, fallback, own_data};
use super::loading::FormulaPiece;
use super::process::SpawnArgs;
use super::prompt::Prompt;
use super::spawn::{self, Launch};
use super::{System, inspect, key_tables, midi_input, vocabulary};
use crate::event::Owner;
use crate::forth::compiler::transcript::Transcript;
use crate::forth::reload::collect;
use crate::forth::{Cell, Done, Entry, InputKind, Xt, built_in, flag};
use crate::lang::{
    Input, Inspection, Interpreter, KeyTableView, Load, Peers, Piece, Preparing, ProcessDetails,
    Progress, PromptView, Settings, Start, WordInfo,
};
use crate::runtime::{
    Driver, ExitReason, Jump, LOOK_AHEAD, Pause, PieceId, Process, ProcessKey, Requester, Role,
    Runtime, Svt, TextEnd, TimerId, Turn,
};
use crate::source::{Diagnostic, Source, SourceCache};

pub struct FormulaInterpreter {
    system: System,
    prompt: Prompt,
    pieces: BTreeMap<PieceId, FormulaPiece>,
    /// What the last file of the command line has left on the stack, for the next or for `-e`.
    handed_on: Vec<Cell>,
    jobs: Jobs,
    /// Until when stores are logged, for a piece that has just begun.
    opening_ends: Option<Svt>,
}

impl FormulaInterpreter {
    pub fn new(settings: Settings, runtime: &mut Runtime) -> FormulaInterpreter {
        let mut system = System::new(settings);
        // Auxiliary processes have tasks too.
        system
            .forth
            .allow_tasks(runtime.policy.max_processes * 3 / 2);
        // What is typed from now on is not the system's.
        system.forth.dictionary.new_origin();
        if runtime.policy.dry_run {
            system.forth.transcript = Some(Transcript::default());
        }
        FormulaInterpreter {
            prompt: Prompt::new(&mut system, runtime),
            system,
            pieces: BTreeMap::new(),
            handed_on: Vec::new(),
            jobs: Jobs::default(),
            opening_ends: None,
        }
    }

    /// The jobs, and the performance as they may see it.
    fn jobs_with<'a>(&'a mut self, runtime: &'a Runtime) -> (&'a mut Jobs, Live<'a>) {
        let live = Live {
            run: Run {
                system: &self.system,
                runtime,
            },
            pieces: &self.pieces,
        };
        (&mut self.jobs, live)
    }

    /// The jobs, and all that one of them changes when it is committed.
    fn jobs_to_commit<'a>(&'a mut self, runtime: &'a mut Runtime) -> (&'a mut Jobs, Commit<'a>) {
        let commit = Commit {
            system: &mut self.system,
            runtime,
            pieces: &mut self.pieces,
            prompt: &self.prompt,
        };
        (&mut self.jobs, commit)
    }

    /// Keeps what the pieces that have just begun have stored in their first look-ahead.
    fn note_openings(&mut self, runtime: &Runtime) {
        let is_over = self
            .opening_ends
            .is_some_and(|end| end <= runtime.transport.horizon());
        if is_over && runtime.processes.is_settled() {
            self.opening_ends = None;
            let stores = own_data::take_opening_stores(&mut self.system.forth);
            for own in self.pieces.values_mut().filter(|own| own.loader.is_none()) {
                own.opening.get_or_insert_with(|| stores.clone());
            }
        }
    }

    fn take_input(&mut self, runtime: &mut Runtime, input: Input, at: Svt) -> Done {
        let system = &mut self.system;
        match input {
            Input::FunctionKey(key) => {
                if let Some(xt) = key_tables::action(system, key.into()) {
                    self.launch_handler(runtime, xt, at)?;
                }
            }
            Input::KeyText(text) => self.prompt.run_key_text(system, runtime, text, at)?,
            Input::NextKeyTable => key_tables::activate_next(system),
            Input::Midi(message) => {
                let inherited = self.prompt.inherited(system);
                midi_input::receive(system, runtime, message, inherited, at)?;
            }
            Input::Mouse { x, y, left, right } => {
                self.move_mouse(runtime, [x, y, flag(left), flag(right)], at)?
            }
            Input::SetVariable { name, value } => {
                let quans = vocabulary::find_quans(&system.forth, name);
                if quans.is_empty() {
                    runtime.outbox.notice(format!("there is no quan `{name}`"));
                }
                for addr in quans {
                    system.forth.poke(addr, value);
                }
                system.see_changes(runtime, at);
            }
            Input::Interrupt => self.prompt.interrupt(runtime, at),
            Input::Slide(..) | Input::Characters => {}
        }
        Ok(())
    }

    fn launch_handler(&mut self, runtime: &mut Runtime, xt: Xt, at: Svt) -> Done {
        let args = SpawnArgs::inheriting(self.prompt.inherited(&self.system));
        spawn::launch_handler(&mut self.system, runtime, xt, args, at)
    }

    fn move_mouse(&mut self, runtime: &mut Runtime, values: [Cell; 4], at: Svt) -> Done {
        let forth = &mut self.system.forth;
        let quans = [
            built_in!("mouse-x"),
            built_in!("mouse-y"),
            built_in!("left-button"),
            built_in!("right-button"),
        ];
        let addresses = quans.map(|quan| forth.dictionary.built_in_address(quan));
        if addresses.map(|addr| forth.peek(addr)) == values {
            return Ok(());
        }
        for (addr, value) in addresses.into_iter().zip(values) {
            forth.poke(addr, value);
        }
        let token = forth.peek(
            forth
                .dictionary
                .built_in_address(built_in!("mouse-routine")),
        );
        let routine = forth.dictionary.token(token)?;
        if routine == forth.dictionary.built_in(built_in!("noop")) {
            return Ok(());
        }
        self.launch_handler(runtime, routine, at)
    }
}

impl Interpreter for FormulaInterpreter {
    fn load(&mut self, runtime: &mut Runtime, piece: &Piece, at: Svt) -> Result<Load, Diagnostic> {
        let stack = std::mem::take(&mut self.handed_on);
        let own = FormulaPiece::load(&mut self.system, runtime, &self.prompt, piece, stack, at)?;
        let loader = own.loader.expect("its load has just begun");
        self.pieces.insert(piece.id, own);
        Ok(Load::Running(loader))
    }

    fn finish_load(
        &mut self,
        runtime: &mut Runtime,
        piece: &Piece,
        end: TextEnd,
        at: Svt,
    ) -> Result<(), Diagnostic> {
        let own = self.pieces.get_mut(&piece.id).expect("its load has begun");
        let stack = own.finish_load(&mut self.system, runtime, &self.prompt, piece, end, at)?;
        if piece.holds_up_next {
            self.handed_on = stack;
        }
        if runtime.policy.watched {
            self.system.forth.store_log.get_or_insert_default();
            self.opening_ends = Some(at + LOOK_AHEAD);
        }
        Ok(())
    }

    fn loader(&self, piece: PieceId) -> Option<ProcessKey> {
        self.pieces.get(&piece)?.loader
    }

    fn begin_reload(&mut self, _: &Piece, _: &mut SourceCache) -> Result<Progress, Diagnostic> {
        self.jobs.keep_only(false, true);
        Ok(Progress::Working)
    }

    fn continue_reload(
        &mut self,
        runtime: &Runtime,
        piece: &Piece,
        files: &mut SourceCache,
    ) -> Result<Progress, Diagnostic> {
        let (jobs, live) = self.jobs_with(runtime);
        jobs.work_on_save(live, piece, files)
    }

    fn commit_reload(&mut self, runtime: &mut Runtime, _: &Piece) -> String {
        let (jobs, commit) = self.jobs_to_commit(runtime);
        jobs.commit_change(commit)
    }

    fn prepare_jump(
        &mut self,
        runtime: &Runtime,
        piece: &Piece,
        jump: Jump,
        files: &mut SourceCache,
    ) -> Result<Progress, Diagnostic> {
        let (jobs, live) = self.jobs_with(runtime);
        jobs.work_on_jump(live, piece, jump, files)
    }

    fn commit_jump(
        &mut self,
        runtime: &mut Runtime,
        piece: &Piece,
        start: Start,
    ) -> Result<(), Diagnostic> {
        let (jobs, commit) = self.jobs_to_commit(runtime);
        jobs.commit_jump(commit, piece.id, start.heard_from)
    }

    /// Typed text can start voices of any piece, so all are listed under the first.
    fn fallen_back(&self, _: &Runtime, piece: PieceId) -> Vec<Arc<str>> {
        if self.pieces.keys().next() != Some(&piece) {
            return Vec::new();
        }
        fallback::fallen_back(&self.system)
    }

    /// Catches up with typed definitions, and with processes that have failed.
    fn poll(&mut self, runtime: &mut Runtime, _: &Peers) -> Pause {
        if !runtime.policy.watched {
            return Pause::Idle;
        }
        self.note_openings(runtime);
        let (jobs, live) = self.jobs_with(runtime);
        let Some(progress) = jobs.work_on_edits(live) else {
            return Pause::Idle;
        };
        let (jobs, commit) = self.jobs_to_commit(runtime);
        match progress {
            Ok(Progress::Working) => {}
            Ok(Progress::Waiting(time)) => return Pause::Until(time - LOOK_AHEAD),
            Ok(Progress::Ready) => {
                let is_typed = jobs.is_typed_edit();
                let summary = jobs.commit_change(commit);
                if is_typed && !summary.is_empty() {
                    runtime.outbox.notice(summary);
                }
            }
            Err(fault) if jobs.give_up_edit(commit) => {
                runtime.report(fault.note("the definition has been taken back"));
            }
            Err(fault) => runtime.report(fault),
        }
        Pause::Busy
    }

    fn evaluate(&mut self, runtime: &mut Runtime, text: &str, requester: Requester, at: Svt) {
        match requester {
            Requester::Prompt => self.prompt.type_line(&mut self.system, runtime, text, at),
            Requester::Remote(_) => {
                self.prompt
                    .run_sent(&mut self.system, runtime, text, requester, at)
            }
        }
    }

    fn finish_evaluation(&mut self, runtime: &mut Runtime, key: ProcessKey, end: TextEnd) {
        self.prompt.finish(&mut self.system, runtime, key, end);
    }

    fn perform(
        &mut self,
        runtime: &mut Runtime,
        text: &Arc<Source>,
        at: Svt,
    ) -> Result<(), Diagnostic> {
        let args = SpawnArgs {
            params: std::mem::take(&mut self.handed_on),
            inherited: self.prompt.inherited(&self.system),
        };
        let launch = Launch::new(Entry::Text, args, Role::Script, None);
        self.prompt.launch_text(
            &mut self.system,
            runtime,
            launch,
            text,
            InputKind::Script,
            at,
        )?;
        Ok(())
    }

    fn input(&mut self, runtime: &mut Runtime, input: Input, at: Svt) {
        if let Err(fault) = self.take_input(runtime, input, at) {
            runtime.report(fault);
        }
    }

    fn tidy(&mut self, runtime: &Runtime, wanted: Preparing) {
        self.system.forget_ended_foreign(runtime);
        self.system.remove_dropped_tasks();
        self.jobs.keep_only(wanted.save, wanted.jump);
        if !self.jobs.are_under_way() && self.system.forth.code.has_garbage() {
            let pieces = self.pieces.values();
            let processes = pieces.flat_map(|piece| &piece.version.loaded.processes);
            collect::garbage(&mut self.system.forth, processes.copied());
        }
    }

    fn variable(&self, name: &str) -> Option<f64> {
        let addr = vocabulary::find_quan(&self.system.forth, name)?;
        Some(self.system.forth.peek(addr).into())
    }

    fn warnings(&self) -> Vec<Diagnostic> {
        let loaded = |own: &FormulaPiece| LoadedPiece {
            loaded: own.loaded_so_far(&self.system),
            source: own.first_text.clone(),
        };
        let pieces: Vec<LoadedPiece> = self.pieces.values().map(loaded).collect();
        let mut warnings = self.system.store.borrow().sequences.warnings.clone();
        warnings.extend(analysis::warnings(&self.system.forth, &pieces));
        warnings
    }

    fn user_words(&self) -> Vec<WordInfo> {
        vocabulary::user_words(&self.system.forth)
    }

    fn words_version(&self) -> u64 {
        self.system.forth.dictionary.edits
    }

    fn prompt(&self) -> PromptView {
        self.prompt.view(&self.system)
    }

    fn key_table(&self) -> Option<KeyTableView> {
        Some(key_tables::view(&self.system))
    }

    fn is_fleeting(&self, key: ProcessKey) -> bool {
        self.system.sprouts.is_fleeting(key)
    }

    fn details(&self, runtime: &Runtime, key: ProcessKey) -> ProcessDetails {
        inspect::details(&self.system, runtime, key)
    }

    fn inspect(&self, key: ProcessKey) -> Inspection {
        inspect::inspection(&self.system, key)
    }
}

/// The system is the driver, so that a private copy of it can drive a private runtime.
impl Driver for FormulaInterpreter {
    fn take_turn(&mut self, runtime: &mut Runtime, turn: Turn) -> i64 {
        self.system.take_turn(runtime, turn)
    }

    fn before_removal(&mut self, runtime: &Runtime, key: ProcessKey) {
        self.system.before_removal(runtime, key);
    }

    fn removed(
        &mut self,
        runtime: &mut Runtime,
        key: ProcessKey,
        process: &Process,
        reason: ExitReason,
        at: Svt,
    ) {
        self.system.removed(runtime, key, process, reason, at);
    }

    fn interrupted(&mut self, runtime: &mut Runtime, key: ProcessKey, reason: ExitReason, at: Svt) {
        self.system.interrupted(runtime, key, reason, at);
    }

    fn alarm(&mut self, runtime: &mut Runtime, key: ProcessKey, timer: TimerId, at: Svt) {
        self.system.alarm(runtime, key, timer, at);
    }

    fn add_adopted_owners(&self, runtime: &Runtime, key: ProcessKey, owners: &mut Vec<Owner>) {
        self.system.add_adopted_owners(runtime, key, owners);
    }
}
