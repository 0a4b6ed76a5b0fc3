//! The jobs that are under way: at most one for a save or an edit, and one for each piece's jump.

use std::collections::BTreeMap;

use super::Live;
use super::commit::Commit;
use super::job::{Cause, Job};
use crate::forth::Generation;
use crate::forth::reload::version;
use crate::lang::{Piece, Progress};
use crate::runtime::{Jump, PieceId, Svt};
use crate::source::{Diagnostic, SourceCache, Texts};

#[derive(Default)]
pub struct Jobs {
    /// A save takes the place of an edit, and does that one's work too.
    change: Option<Job>,
    /// Each with whether it is ready.
    jumps: BTreeMap<PieceId, (Job, bool)>,
    /// The newest code that the live processes have caught up with.
    settled: Generation,
}

impl Jobs {
    /// A private machine counts on the live one's code staying where it is.
    pub fn are_under_way(&self) -> bool {
        self.change.is_some() || !self.jumps.is_empty()
    }

    /// Drops the jobs that the engine has given up.
    pub fn keep_only(&mut self, saves: bool, jumps: bool) {
        self.change
            .take_if(|job| job.cause == Cause::Save && !saves);
        if !jumps && !self.jumps.is_empty() {
            self.jumps.clear();
        }
    }

    pub fn work_on_save(
        &mut self,
        live: Live,
        piece: &Piece,
        files: &mut SourceCache,
    ) -> Result<Progress, Diagnostic> {
        self.change.take_if(|job| job.cause != Cause::Save);
        let job = (self.change)
            .get_or_insert_with(|| Job::new(Cause::Save, live, Some(piece), self.settled));
        job.work(live, Some(piece), files)
            .inspect_err(|_| self.change = None)
    }

    /// Takes over the save or the edit that is ready. Returns what it has changed, in words.
    pub fn commit_change(&mut self, mut commit: Commit) -> String {
        let job = self.change.take().expect("a job is ready");
        let seen = job.generation_seen();
        let summary = commit.commit(job, None);
        self.settled = seen;
        self.jumps.clear();
        summary
    }

    /// Catches up with typed definitions and failures for one slice, unless a save is doing so.
    /// Returns `None` if there is nothing to do.
    pub fn work_on_edits(&mut self, live: Live) -> Option<Result<Progress, Diagnostic>> {
        let system = live.run.system;
        let is_wanted = system.forth.dictionary.generation > self.settled
            || !system.history.failures.is_empty();
        if self.change.is_none() && is_wanted {
            self.change = Some(Job::new(Cause::Edit, live, None, self.settled));
        }
        let job = self
            .change
            .as_mut()
            .filter(|job| job.cause == Cause::Edit)?;
        Some(job.work(live, None, &mut live.run.runtime.files.fork(Texts::new())))
    }

    /// Whether the edit that is ready has new code, and not only failures to make good.
    pub fn is_typed_edit(&self) -> bool {
        (self.change.as_ref()).is_some_and(|job| job.generation_seen() > self.settled)
    }

    /// An edit has failed while catching up. Typed definitions are taken back, and then the
    /// processes that they have made fail meanwhile are caught up. Returns whether there were any.
    pub fn give_up_edit(&mut self, commit: Commit) -> bool {
        let job = self.change.take().expect("an edit has failed");
        let forth = &mut commit.system.forth;
        let history = &mut commit.system.history;
        let was_typed = forth.dictionary.generation > self.settled;
        if was_typed {
            version::undo_since(forth, self.settled);
            history.views.retain(|_, view| *view < self.settled);
        } else {
            for failure in history.failures.drain(..job.failure_count) {
                history.views.remove(&failure.birth.text);
            }
        }
        self.settled = forth.dictionary.generation;
        self.jumps.clear();
        was_typed
    }

    pub fn work_on_jump(
        &mut self,
        live: Live,
        piece: &Piece,
        jump: Jump,
        files: &mut SourceCache,
    ) -> Result<Progress, Diagnostic> {
        let cause = Cause::Jump(jump);
        self.jumps.retain(|_, (job, _)| job.cause == cause);
        let generation = live.run.system.forth.dictionary.generation;
        let (job, is_ready) = (self.jumps.entry(piece.id))
            .or_insert_with(|| (Job::new(cause, live, Some(piece), generation), false));
        if !*is_ready || job.has_conflict(live) {
            *is_ready = job.work(live, Some(piece), files)? == Progress::Ready;
        }
        Ok(if *is_ready {
            Progress::Ready
        } else {
            Progress::Working
        })
    }

    pub fn commit_jump(
        &mut self,
        mut commit: Commit,
        piece: PieceId,
        line: Svt,
    ) -> Result<(), Diagnostic> {
        let (job, _) = self.jumps.remove(&piece).expect("the jump is ready");
        // Only the jump of another piece, just now, can have done this.
        if job.has_conflict(commit.live()) {
            let message = "of the pieces that play as they load, only the first can jump";
            return Err(Diagnostic::new(message, None));
        }
        commit.commit(job, Some(line));
        if let Some(job) = &mut self.change {
            job.start_over();
        }
        Ok(())
    }
}
