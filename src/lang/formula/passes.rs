//! What a process does at the end of an endless loop's pass, after its code has changed.

use super::cells::CARRY;
use super::process::{Birth, Kept};
use super::roster::Fate;
use super::{Order, Phase, Role, Slot, World};
use crate::forth::{BodyId, Done, Entry, Generation, Passage, TaskId};
use crate::runtime::{NodeKey, Svt};

impl World {
    /// Lets every task see code that has just been replaced, those that had fallen back too.
    pub(super) fn show_new_code(&mut self) {
        let mut refuges: Vec<Generation> = Vec::new();
        for id in self.tree.iter().map(|(id, _)| id).collect::<Vec<NodeKey>>() {
            let process = &mut self.tree[id].value;
            if let Some(rare) = &mut process.rare {
                refuges.extend(rare.safety.unpin(&self.forth[process.task.id]));
            }
            for auxiliary in process.slots.iter_mut().flat_map(|slots| slots.iter_mut()) {
                refuges.extend(auxiliary.safety.unpin(&self.forth[auxiliary.task.id]));
            }
        }
        refuges.sort_unstable();
        refuges.dedup();
        self.forth.show_newest();
        self.forth.prune_versions(&refuges);
    }

    /// Frees the code that nothing runs. `roots` are the bodies that the engine still wants.
    pub fn collect(&mut self, roots: Vec<BodyId>) {
        self.sweep();
        let voices = self.rosters.iter().flat_map(|roster| roster.bodies());
        self.forth.collect(
            voices
                .chain(self.timed_bodies())
                .chain(roots)
                .collect::<Vec<BodyId>>(),
        );
    }

    /// The running task stands before an `again`.
    pub(super) fn pass(&mut self) -> Done {
        let passage = self.forth.passage();
        let changes = matches!(passage, Passage::Move(_) | Passage::Restart);
        if self.auxiliary.is_some() {
            return self.pass_auxiliary(passage, changes);
        }
        let (me, process) = (self.me, &self.tree[self.me].value);
        let (leaving, outdated, restart_due) =
            process.rare.as_ref().map_or((false, false, false), |rare| {
                (rare.leaving, rare.outdated, rare.restart.is_some())
            });
        if leaving {
            self.process().phase = Phase::Ending;
            return Ok(());
        }
        if restart_due {
            self.forth.pass(Passage::Stay);
            return Ok(());
        }
        let outer = self.outdated_group();
        let guarded = self.keep_pass(changes || outdated);
        if let Some(id) = outer
            .or((passage == Passage::Restart || outdated).then_some(me))
            .filter(|&id| self.can_restart(id))
        {
            self.order(Order::Restart(id));
            return Ok(());
        }
        self.forth.pass(passage);
        self.forth.task().watched = guarded || passage != Passage::Current;
        Ok(())
    }

    fn can_restart(&self, id: NodeKey) -> bool {
        self.forth[self.tree[id].value.task.id].entry != Entry::Text
    }

    /// The text before a `::gp` is text before the loops inside it. Finds the outermost group in which that
    /// has changed, but none that holds a piece's named voices: those have rules of their own.
    fn outdated_group(&self) -> Option<NodeKey> {
        let leaders = self
            .tree
            .lineage(self.me)
            .take_while(|&id| self.tree[id].value.role == Role::Leader);
        let mut groups = leaders
            .filter_map(|id| self.tree[id].parent())
            .collect::<Vec<NodeKey>>();
        groups.retain(|&id| {
            self.can_restart(id) && self.forth.has_stale_beginning(self.tree[id].value.task.id)
        });
        groups.into_iter().rfind(|&id| {
            !self
                .members_of(&[id])
                .iter()
                .any(|&member| self.tree[member].value.kin.voice.get())
        })
    }

    fn pass_auxiliary(&mut self, passage: Passage, changes: bool) -> Done {
        let guarded = self.keep_auxiliary_pass(changes);
        if let Some(auxiliary) = self
            .auxiliary
            .as_mut()
            .filter(|_| passage == Passage::Restart)
        {
            auxiliary.curve.mode = Default::default();
            let (task, birth) = (auxiliary.task.id, auxiliary.birth.clone());
            return self.start_over(task, None, &birth);
        }
        self.forth.pass(passage);
        self.forth.task().watched = guarded || passage != Passage::Current;
        Ok(())
    }

    /// Puts a task at the top of its entry with its first parameters. It keeps its round-off, and so its place on the beat.
    fn start_over(&mut self, id: TaskId, body: Option<BodyId>, birth: &Birth) -> Done {
        let task = &mut self.forth[id];
        let (carry, entry, view) = (
            task.cell(CARRY),
            body.map_or(task.entry, Entry::Body),
            task.view,
        );
        task.user = birth.heritage.user_cells();
        task.set_cell(CARRY, carry);
        self.forth
            .start(id, self.forth.entry_in(entry, view), &birth.params)
    }

    /// Starts a process again at `at`, in place of all that it had started. Its releases keep their times.
    pub(super) fn restart(&mut self, id: NodeKey, anew: Option<(BodyId, Birth)>, at: Svt) {
        if !self.is_replaying(id) {
            self.kill(&self.offspring(id), at, Fate::Ended);
        }
        self.disband(id, at);
        self.release_locks(id, at);
        self.leave_generators(id, at, Fate::Ended);
        let process = &mut self.tree[id].value;
        let (body, birth) = anew.unzip();
        process.birth = birth.unwrap_or_else(|| process.birth.clone());
        let carry = process
            .slots
            .as_ref()
            .and_then(|slots| slots.get(Slot::Tsg))
            .map(|tsg| self.forth[tsg.task.id].cell(CARRY));
        process
            .slots
            .iter_mut()
            .for_each(|slots| slots.retain(|auxiliary| auxiliary.creator != id));
        let rare = process.rare();
        let anew = body.is_some() || rare.outdated;
        (rare.carry, rare.restart, rare.outdated) = (carry, None, false);
        process.lease.take_if(|lease| lease.is_own());
        (process.kept, process.local) = (Kept::default(), id);
        let (task, birth) = (process.task.id, process.birth.clone());
        let starting = self.start_over(task, body, &birth);
        self.tree[id].value.founder = self
            .rosters
            .iter()
            .position(|roster| roster.is_founded_by(id))
            .map(super::PieceId);
        self.wake(id, at);
        if starting.is_err() {
            self.tree[id].value.phase = Phase::Ending;
        } else if anew {
            self.enter_anew(id, at);
        }
    }

    /// Readies a process to which a save has given a new birth.
    pub(super) fn enter_anew(&mut self, id: NodeKey, at: Svt) {
        // Its only failure would be the limit on events, which the process will meet by itself.
        self.equip(id, at).ok();
        if matches!(self.forth[self.tree[id].value.task.id].entry, Entry::Body(body) if self.forth.is_revised(body))
        {
            self.keep_entry(id);
        }
    }
}
