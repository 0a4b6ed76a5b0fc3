//! Advancing in time: a process's own queue, its time bounds, and the steps between them.

use super::process::{Deed, Kept};
use super::roster::Fate;
use super::{Phase, Process, Role, Wait, World};
use crate::event::Action;
use crate::forth::{Done, Fault, MarkKind};
use crate::runtime::{Landing, NodeKey, Ppvt, Stride, Svt};

const MAX_QUEUE: usize = 16_384;

/// The sorts of mark that `maxtime` and `mintime` set.
pub const UPPER_BOUND: u8 = 0;
pub const LOWER_BOUND: u8 = 1;

/// No time goes beyond this, however it is stretched.
const END_OF_TIME: Ppvt = 1 << 52;

impl World {
    pub(super) fn time(&self) -> Ppvt {
        self.tree[self.me].time
    }

    /// Refuses a word that waits, or that plays by the process's own time, inside an auxiliary process.
    #[inline]
    pub(super) fn require_player(&self) -> Done {
        if self.auxiliary.is_none() {
            return Ok(());
        }
        let fault = Fault::new(
            Fault::UNSUPPORTED,
            "an auxiliary process cannot play or wait",
        )
        .in_word();
        Err(fault.hint("it gives its values with `&`, `oseg`, `seg` and their like"))
    }

    /// Sends the running process on by `length`, once the present word has returned.
    #[inline(always)]
    pub(super) fn advance(&mut self, length: Ppvt, ends_note: bool) -> Done {
        self.require_player()?;
        let node = &mut self.tree[self.me];
        if length > 0 || !node.is_detached() || !node.value.queue.is_empty() {
            node.value.phase = Phase::Advance {
                to: node.time + length.max(0),
                ends_note,
            };
        }
        if length > 0 && node.value.founder.is_some() {
            self.stop_founding();
        }
        Ok(())
    }

    /// Has the running process wait, once the present word has returned.
    pub(super) fn wait(&mut self, wait: Wait) -> Done {
        self.require_player()?;
        self.process().phase = Phase::Wait(wait);
        self.stop_founding();
        Ok(())
    }

    pub(super) fn bring(&mut self, id: NodeKey, at: Svt) {
        self.tree.bring(id, at, &Process::is_suspended);
    }

    /// Lets a process that waits go on at `at`.
    pub fn wake(&mut self, id: NodeKey, at: Svt) {
        self.tree[id].value.phase = Phase::Run;
        self.tree[id].value.stall = Default::default();
        self.bring(id, at);
    }

    /// Lets a process that waits play out its queue, and end.
    pub fn dismiss(&mut self, id: NodeKey, at: Svt) {
        let process = &mut self.tree[id].value;
        (process.phase, process.founder, process.role) = (Phase::Ending, None, Role::Script);
        self.bring(id, at);
    }

    #[inline]
    pub(super) fn enqueue(&mut self, delay: Ppvt, deed: Deed) -> Done {
        let node = &mut self.tree[self.me];
        let (queue, time) = (&mut node.value.queue, node.time + delay.max(0));
        if queue.back().is_none_or(|last| last.0 <= time) {
            queue.push_back((time, deed));
        } else {
            queue.insert(queue.partition_point(|other| other.0 <= time), (time, deed));
        }
        if queue.len() > MAX_QUEUE {
            return Err(Fault::limit(format!(
                "more than the limit of {MAX_QUEUE} releases and future events are waiting"
            )));
        }
        Ok(())
    }

    /// The nearest of the running process's upper bounds.
    #[inline]
    fn bound(&mut self) -> Option<Ppvt> {
        let bounds = self
            .forth
            .task()
            .marks
            .iter()
            .filter_map(|mark| match mark.kind {
                MarkKind::Host(UPPER_BOUND, time) => Some(time),
                _ => None,
            });
        bounds.min()
    }

    /// Works out the running process's next step, and takes it.
    #[inline(always)]
    pub(super) fn plan(&mut self) -> Done {
        let node = &mut self.tree[self.me];
        // Most steps have nothing on their way, and nothing that bends them.
        if let Phase::Advance { to, .. } = node.value.phase
            && node.value.queue.is_empty()
            && node
                .value
                .slots
                .as_ref()
                .is_none_or(|slots| !slots.deforms())
            && self.forth.task().marks.is_empty()
            && node.is_plain()
        {
            let own = (to - node.time).max(0);
            node.value.stall.stepped |= own > 0;
            self.tree
                .step(self.me, Stride { own, outer: own }, Landing::Goal);
            return Ok(());
        }
        self.plan_with_care()
    }

    fn plan_with_care(&mut self) -> Done {
        let me = self.me;
        if self.tree[me].is_detached() {
            self.rejoin(me);
            return Ok(());
        }
        let (bound, node) = (self.bound(), &self.tree[me]);
        let (goal, bound) = match node.value.phase {
            Phase::Advance { to, .. } => (Some(to), bound),
            Phase::Group if node.member_count() == 0 => return self.end_group(),
            Phase::Group => (node.next_member_due(), bound),
            Phase::Run | Phase::Wait(_) | Phase::Ending => (None, None),
        };
        let mut step = goal.map(|time| (time, Landing::Goal));
        for time in [bound, node.value.queue.front().map(|first| first.0)]
            .into_iter()
            .flatten()
        {
            if step.is_none_or(|(nearest, _)| time <= nearest.max(node.time)) {
                step = Some((time, Landing::Midway));
            }
        }
        let Some((to, landing)) = step else {
            return self.leave_order();
        };
        let own = (to - node.time).max(0);
        let mut outer = own;
        if own > 0 {
            let paid = node.prepaid(own);
            let rest = if node.value.slots.is_some() && own > paid.own {
                self.deform(own - paid.own)?
            } else {
                own - paid.own
            };
            outer = (paid.outer + rest)
                .min(END_OF_TIME - self.tree[me].due)
                .max(0);
        }
        self.process().stall.stepped |= outer > 0;
        self.tree.step(me, Stride { own, outer }, landing);
        Ok(())
    }

    fn end_group(&mut self) -> Done {
        self.tree.dissolve(self.me);
        self.process().stall.stepped = true;
        self.process().phase = Phase::Run;
        self.stop_founding();
        Ok(())
    }

    /// The running process has nothing to step to.
    fn leave_order(&mut self) -> Done {
        match self.process().phase {
            Phase::Ending => self.remove(&[self.me], self.at, Fate::Ended),
            _ => self.tree.detach(&[self.me]),
        }
        Ok(())
    }

    /// Does what has fallen due on the running process's way.
    #[inline]
    pub(super) fn do_deed(&mut self) -> Done {
        let time = self.time();
        if matches!(self.process().queue.front(), Some(&(due, Deed::LateNote(_))) if due <= time) {
            self.prepare_note()?;
        }
        self.tree[self.me].landing = Landing::Replan;
        match self
            .process()
            .queue
            .pop_front_if(|first| first.0 <= time)
            .map(|(_, deed)| deed)
        {
            Some(Deed::Release {
                owner,
                route,
                note: Some((channel, key)),
            }) => self.release(owner, route, channel, key),
            Some(Deed::Release { .. }) => {}
            Some(Deed::Note {
                pitch,
                volume,
                release,
            }) => self.play_queued(pitch, volume, release)?,
            Some(Deed::LateNote(pitch)) => self
                .prepare_note()
                .and_then(|(volume, _, release)| self.play_queued(pitch, volume, release))?,
            Some(Deed::Send(message)) => self.emit(Action::Send(message))?,
            Some(Deed::Event(event)) => drop(self.start_event(event.0, event.1)?),
            None if self.leave_bounds() => return Ok(()),
            None => {}
        }
        self.plan()
    }

    /// Goes to the end of the outermost `maxtime` whose time is up, if there is one.
    fn leave_bounds(&mut self) -> bool {
        let (me, time) = (self.me, self.time());
        let reached = |mark: &crate::forth::Mark| matches!(mark.kind, MarkKind::Host(UPPER_BOUND, bound) if bound <= time);
        let Some(index) = self.forth.task().marks.iter().position(reached) else {
            return false;
        };
        self.forth.unwind(self.forth.running, index);
        let members = self.members_of(&[me]);
        // Their releases keep their times: the process plays them itself.
        let mut releases = Vec::new();
        for &member in &members {
            let groups = self.tree.lineage(member).take_while(|&id| id != me);
            let ahead: Ppvt = groups
                .map(|id| {
                    self.tree[id].due
                        - self.tree[id]
                            .parent()
                            .map_or(0, |group| self.tree[group].time)
                })
                .sum();
            let node = &mut self.tree[member];
            let pending = node
                .value
                .queue
                .drain(..)
                .filter(|(_, deed)| matches!(deed, Deed::Release { .. }));
            releases
                .extend(pending.map(|(due, deed)| (time + (due - node.time + ahead).max(0), deed)));
        }
        self.remove(&members, self.at, Fate::Ended);
        self.tree.dissolve(me);
        let process = self.process();
        process.queue.extend(releases);
        process.queue.make_contiguous().sort_by_key(|&(due, _)| due);
        (process.phase, process.kept) = (Phase::Run, Kept::default());
        true
    }
}
