//! Loading a new version of a piece in a private system and runtime, a slice at a time.

use crate::forth::reload::{fork, load};
use crate::forth::{ForkPoint, Loaded, Plan};
use crate::lang::formula::System;
use crate::lang::formula::loading::{self, FormulaPiece, LoadRequest, Version};
use crate::lang::formula::pquans::InheritedVars;
use crate::lang::{ENDLESS_LOAD, Piece, Progress};
use crate::runtime::{EngineRequest, Output, Pause, Policy, ProcessKey, Runtime, Svt, TextEnd};
use crate::source::{Diagnostic, SourceCache, Texts};

/// Addresses may change sizes, as with `here 255 and allot`. After this many tries at keeping the
/// data where it was, all of it is new.
const MAX_PASSES: u32 = 6;

/// How often a trial begins again because a playing process has defined or allotted something.
const MAX_CONFLICTS: u32 = 50;

/// Top-level music takes no time here. The clock jumps ahead at most so often in one slice.
const MAX_JUMPS: usize = 1000;

/// How much of what the top level prints is kept, in bytes.
const MAX_PRINTED: usize = 1 << 16;

pub struct Trial {
    pub system: System,
    runtime: Runtime,
    /// The live machine as it was when the private one was made.
    pub fork_point: ForkPoint,
    /// The version that is playing.
    pub before: Loaded,
    /// The new version, once it is loaded.
    pub after: Option<Version>,
    pub printed: String,
    /// `None` while the data's regions are being measured.
    plan: Option<Plan>,
    passes: u32,
    conflicts: u32,
    loader: Option<ProcessKey>,
}

impl Trial {
    pub fn new(live: &System, own: &FormulaPiece, files: &SourceCache) -> Trial {
        let before = own.loaded_so_far(live);
        Trial {
            system: live.fork(),
            runtime: Runtime::new(Policy::DRY_RUN, files.fork(Texts::new())),
            fork_point: ForkPoint::of(&live.forth),
            plan: (!before.has_data()).then(Plan::default),
            before,
            after: None,
            printed: String::new(),
            passes: 0,
            conflicts: 0,
            loader: None,
        }
    }

    /// Works for one slice. `files` holds the new texts.
    pub fn work(
        &mut self,
        live: &System,
        piece: &Piece,
        own: &FormulaPiece,
        files: &mut SourceCache,
    ) -> Result<Progress, Diagnostic> {
        std::mem::swap(files, &mut self.runtime.files);
        let progress = match self.loader {
            None => self.begin(piece, own),
            Some(loader) => self.run(live, piece, loader),
        };
        std::mem::swap(files, &mut self.runtime.files);

        if progress? == Progress::Working {
            return Ok(Progress::Working);
        }
        if fork::can_adopt(&live.forth, &self.system.forth, self.fork_point) {
            return Ok(Progress::Ready);
        }
        if self.conflicts >= MAX_CONFLICTS {
            let message =
                "the save cannot be taken while a process keeps defining words or allotting memory";
            return Err(Diagnostic::new(message, None));
        }
        self.conflicts += 1;
        self.before = own.loaded_so_far(live);
        self.start_over(live);
        Ok(Progress::Working)
    }

    /// Begins again from what the live system is now.
    fn start_over(&mut self, live: &System) {
        let mut runtime = Runtime::new(Policy::DRY_RUN, self.runtime.files.fork(Texts::new()));
        // The cache itself moves on, since it remembers what has been asked for.
        std::mem::swap(&mut runtime.files, &mut self.runtime.files);
        self.runtime = runtime;
        self.system = live.fork();
        self.fork_point = ForkPoint::of(&live.forth);
        self.after = None;
        self.loader = None;
        self.printed.clear();
    }

    fn begin(&mut self, piece: &Piece, own: &FormulaPiece) -> Result<Progress, Diagnostic> {
        let request = LoadRequest {
            piece: piece.id,
            source: &self.runtime.files.require(&piece.path)?,
            start: &own.start,
            before: &self.before,
            plan: self.plan.clone().unwrap_or_default(),
        };
        let system = &mut self.system;
        self.loader = Some(loading::start_loader(
            system,
            &mut self.runtime,
            request,
            Svt(0),
        )?);
        system.random = own.start.random.clone();
        system
            .forth
            .poke(system.quans.key_table, own.start.key_table);
        system.restart_bars(&mut self.runtime, Svt(0), own.start.bar_length);
        self.runtime.keyboard.receive(None);
        Ok(Progress::Working)
    }

    /// Runs the top level, and then `main` as far as its first advance.
    fn run(
        &mut self,
        live: &System,
        piece: &Piece,
        loader: ProcessKey,
    ) -> Result<Progress, Diagnostic> {
        let runtime = &mut self.runtime;
        let mut pause = runtime.run(&mut self.system);
        for _ in 0..MAX_JUMPS {
            self.system.remove_dropped_tasks();
            let Pause::Until(time) = pause else { break };
            runtime.set_now(runtime.transport.nanos(time));
            pause = runtime.run(&mut self.system);
        }

        let is_loading = self.after.is_none();
        for output in runtime.outbox.drain() {
            match output {
                Output::Fault(diagnostic) => return Err(diagnostic),
                Output::Text { text, .. } if is_loading && self.printed.len() < MAX_PRINTED => {
                    self.printed += &text
                }
                _ => {}
            }
        }
        let mut is_over =
            pause == Pause::Idle || (is_loading && runtime.transport.frontier() > ENDLESS_LOAD);
        while let Some(request) = runtime.next_request() {
            if let EngineRequest::TextEnded {
                end: TextEnd::Failed(diagnostic),
                ..
            } = request
            {
                return Err(diagnostic);
            }
            is_over = true;
        }
        Ok(match (is_over, is_loading) {
            (false, _) => Progress::Working,
            (true, true) => self.end_load(live, piece, loader),
            (true, false) => Progress::Ready,
        })
    }

    fn end_load(&mut self, live: &System, piece: &Piece, loader: ProcessKey) -> Progress {
        let task = self.system.task_id(loader);
        let version = Version {
            loaded: load::end(&mut self.system.forth, task).unwrap_or_default(),
            for_main: InheritedVars::of(&self.system.forth[task]),
        };
        if self
            .plan
            .as_mut()
            .is_none_or(|plan| plan.drop_misfits(&version.loaded))
        {
            self.passes += 1;
            if self.passes >= MAX_PASSES {
                self.plan = Some(Plan::default());
            } else if self.plan.is_none() {
                self.plan = Some(self.before.plan(&version.loaded));
            }
            self.start_over(live);
            return Progress::Working;
        }
        let at = self.runtime.transport.frontier();
        let has_main = piece.starts
            && at <= ENDLESS_LOAD
            && loading::start_main(&mut self.system, &mut self.runtime, piece, &version, at)
                .unwrap_or(false);
        self.after = Some(version);
        if has_main {
            Progress::Working
        } else {
            Progress::Ready
        }
    }
}
