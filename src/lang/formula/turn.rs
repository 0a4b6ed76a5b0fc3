//! Giving processes their turns, and keeping one that computes for long from holding up the rest.

use super::cells::{DEADLINE, DEFAULT_MAXDEL, MASK, TIME_POSITION};
use super::process::{Kept, Stall};
use super::roster::Fate;
use super::{Operand, Phase, Report, Shaft, Signal, Wait, World};
use crate::event::Nanos;
use crate::forth::{Cell, Done, Exit, Fault};
use crate::runtime::{Landing, NodeKey, Svt};

/// Instructions in one slice: about a third of a millisecond.
pub const SLICE: i64 = 400_000;
/// Instructions without advancing time after which a process is ended: a few seconds.
pub const PATIENCE: i64 = 3_000_000_000;
/// How many slices `mask-softint` keeps the others out for.
const MASKED_SLICES: i64 = 16;
const TURN_COST: i64 = 64;
const HOST_COST: i64 = 48;

/// A member that is still computing this close to its time leaves its group's order, so that the others are not late.
const GROUP_MARGIN: Nanos = Nanos::from_millis(10);
/// A top-level process keeps its time position until it is this late.
const GRACE: Nanos = Nanos::from_millis(2);

/// Not an error: an auxiliary process has used up the slice, and the word that asked it must be run again.
pub const PREEMPTED: Cell = i32::MIN;
/// Not an error either: the word must be run again when the process has advanced.
pub const PUT_OFF: Cell = i32::MIN + 1;

/// Why [`World::run`] returned.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Pause {
    Signalled,
    /// The slice is used up.
    Busy,
    Until(Svt),
    /// Only a command can give any process a turn.
    Idle,
}

#[cold]
pub fn runaway() -> Box<Fault> {
    let fault = Fault::limit("it has computed for seconds without advancing time");
    fault.hint("a loop needs a note, a `rest` or a `time-advance` on every pass")
}

impl World {
    /// Runs what may run by now, for about one slice.
    pub fn run(&mut self) -> Pause {
        let mut budget = SLICE;
        loop {
            if !self.orders.is_empty() {
                self.carry_out_orders();
            }
            if !self.signals.is_empty() {
                return Pause::Signalled;
            }
            if budget < 0 {
                self.sweep();
                return Pause::Busy;
            }
            if self.tree.has_held() {
                self.release_overdue();
            }
            if !self.timers.is_empty() && self.ring_timer() {
                budget -= TURN_COST;
            } else if let Some(id) = self.tree.next() {
                budget -= self.turn(id, false);
            } else if let Some(id) = self.next_busy() {
                budget -= self.turn(id, true).max(SLICE / 16);
            } else {
                self.sweep();
                let timer = self
                    .timers
                    .keys()
                    .next()
                    .map(|(time, _)| Svt(time.0 - i64::from(DEFAULT_MAXDEL)));
                return self
                    .tree
                    .next_wake()
                    .into_iter()
                    .chain(timer)
                    .min()
                    .map_or(Pause::Idle, Pause::Until);
            }
        }
    }

    /// One of the processes that get a turn only when no other wants one.
    fn next_busy(&mut self) -> Option<NodeKey> {
        if self.tree.unhold(|_| true) {
            return self.tree.next();
        }
        while let Some(id) = self.busy.pop_front() {
            if self.tree.get(id).is_some_and(|node| node.is_detached()) && !self.is_halted(id) {
                return Some(id);
            }
        }
        None
    }

    /// Takes each held process that its group, or the clock, can wait for no longer out of the order.
    fn release_overdue(&mut self) {
        loop {
            let (early, late) = (
                self.clock.svt(self.now + GROUP_MARGIN),
                self.clock.svt(self.now - GRACE),
            );
            if !self
                .tree
                .unhold(|node| node.due <= if node.is_group() { early.0 } else { late.0 })
            {
                return;
            }
            if let Some(id) = self
                .tree
                .next()
                .filter(|&id| self.tree[id].value.stall.spent >= SLICE)
            {
                self.tree.detach(&[id]);
                self.busy.push_back(id);
            }
        }
    }

    /// Sets the running process aside, unless time waits for it or it has masked the others. Returns whether it did.
    fn preempt(&mut self) -> bool {
        let (id, process) = (self.me, &mut self.tree[self.me].value);
        process.stall.spent = process.stall.spent.max(SLICE);
        let masked = self.forth[process.task.id].cell(MASK) > 0
            && process.stall.spent < SLICE * MASKED_SLICES;
        if self.tree[id].is_detached() {
            self.busy.push_back(id);
        } else if self.policy.patient || masked {
            return false;
        } else {
            self.tree.hold();
        }
        true
    }

    /// Puts a process that was computing outside the order back, at the present.
    pub(super) fn rejoin(&mut self, id: NodeKey) {
        if self.tree[id].is_detached() {
            let time = self.tree[id].time;
            self.bring(id, self.at);
            // Its own time has stood still: what it has queued is still to come.
            self.tree[id].time = time;
        }
    }

    /// Lets a process act once, and returns what that cost.
    #[inline(always)]
    fn turn(&mut self, id: NodeKey, spare_time: bool) -> i64 {
        self.me = id;
        self.at = self.tree.current_time().unwrap_or_else(|| self.present());
        self.frontier = self.frontier.max(self.at);
        let node = &mut self.tree[id];
        let (process, landing) = (&mut node.value, node.landing);
        if process.stall.stepped && process.stall.since != self.at {
            process.stall = Stall {
                since: self.at,
                ..Stall::default()
            };
        }
        if let (Phase::Advance { ends_note, .. }, Landing::Goal) = (process.phase, landing) {
            process.phase = Phase::Run;
            if ends_note {
                process.kept = Kept::default();
            }
        }
        let phase = process.phase;
        (self.forth.running, self.forth.fuel) = (process.task.id, SLICE);
        if process.stall.spent >= SLICE && !spare_time && self.preempt() {
            return TURN_COST;
        }
        let result = match (phase, landing) {
            (Phase::Run, _) => self.compute(),
            (_, Landing::Midway) => self.do_deed(),
            _ => self.plan(),
        };
        let cost = SLICE - self.forth.fuel + TURN_COST;
        if let Some(node) = self.tree.get_mut(id) {
            node.value.work += cost as u64;
            // A group takes a turn after each member's, and is not to blame for how many there are.
            node.value.stall.spent += if phase == Phase::Group { 0 } else { cost };
        }
        if let Err(fault) = result {
            self.stumble(fault);
        }
        cost
    }

    #[cold]
    fn stumble(&mut self, fault: Box<Fault>) {
        self.flush_text();
        match fault.code {
            PREEMPTED if fault.message.is_empty() => _ = self.preempt(),
            _ => self.fail(&fault),
        }
    }

    /// Runs the process's own task until it has to wait.
    #[inline(always)]
    fn compute(&mut self) -> Done {
        let node = &mut self.tree[self.me];
        let (stall, task) = (&mut node.value.stall, self.forth.task());
        let exempt = || !self.policy.limited || node.value.background && !self.policy.patient;
        if stall.spent > PATIENCE && !stall.excused && !exempt() {
            return Err(runaway());
        }
        stall.excused = false;
        task.set_cell(DEADLINE, (self.at.0 - i64::from(node.urgency)) as Cell);
        task.set_cell(TIME_POSITION, self.at.0 as Cell);
        let result = loop {
            match self.forth.run() {
                Exit::Finished => break self.finish(),
                exit => {
                    if let Err(fault) = self.serve(exit) {
                        break Err(fault);
                    }
                }
            }
            if self.process().phase != Phase::Run || !self.orders.is_empty() {
                break Ok(());
            }
        };
        if !self.forth.printed.is_empty() {
            self.flush_text();
        }
        if self.noticed
            != (
                self.forth.peek(self.quans.bar_length),
                self.forth.dictionary.generation,
            )
        {
            self.notice_changes(self.at);
        }
        result?;
        let node = &mut self.tree[self.me];
        match node.value.phase {
            Phase::Run if node.is_detached() => self.busy.push_front(self.me),
            Phase::Run | Phase::Group => {}
            _ if node.is_current() && self.orders.is_empty() => {
                node.landing = Landing::Replan;
                return self.plan();
            }
            _ => {
                node.landing = Landing::Replan;
                self.rejoin(self.me);
            }
        }
        Ok(())
    }

    /// Does what the running task, of a process or an auxiliary one, has stopped for.
    #[inline(always)]
    pub(super) fn serve(&mut self, exit: Exit) -> Done {
        let word = match exit {
            Exit::Host(word) => word,
            Exit::Body(word, body) => {
                self.operand = Operand::Body(body);
                word
            }
            Exit::Place(word, ip) => {
                self.operand = Operand::Place(ip);
                word
            }
            Exit::Stored(cell) => {
                return self
                    .stored(self.me, cell)
                    .or_else(|fault| self.forth.throw(fault));
            }
            Exit::Pass => return self.pass(),
            Exit::Untried => return self.enter_untried(),
            Exit::OutOfFuel | Exit::Finished => return Err(Fault::new(PREEMPTED, "")),
            Exit::Fault(fault) => return Err(fault),
        };
        self.forth.fuel -= HOST_COST;
        match self.hosts[usize::from(word)](self) {
            Ok(()) => Ok(()),
            Err(fault) if matches!(fault.code, PREEMPTED | PUT_OFF) => {
                self.forth.task().retry();
                if fault.code == PUT_OFF {
                    Ok(())
                } else {
                    Err(fault)
                }
            }
            // A program that caught a limit could go on flooding.
            Err(fault) if fault.code == Fault::LIMIT => Err(fault),
            Err(fault) => self.forth.throw(fault),
        }
    }

    /// Acts on a new `bar-length`, and on words that have been replaced.
    pub fn notice_changes(&mut self, at: Svt) {
        let (length, generation) = (
            self.forth.peek(self.quans.bar_length),
            self.forth.dictionary.generation,
        );
        let before = std::mem::replace(&mut self.noticed, (length, generation));
        if length != before.0 {
            self.bars.set_length(at, length.into());
            if let Some(piece) = self.tree.get(self.me).and_then(|node| node.value.founder) {
                self.rosters[piece.0].bar_length = Some(length);
            }
        }
        if generation != before.1 {
            self.show_new_code();
        }
    }

    /// Hands on what the running task has printed.
    pub(super) fn flush_text(&mut self) {
        let bytes = std::mem::take(&mut self.forth.printed);
        let mut text = String::new();
        let mut chunks = bytes.utf8_chunks().peekable();
        while let Some(chunk) = chunks.next() {
            text += chunk.valid();
            // A slice may end in the middle of a character. Any other stray byte is taken for Latin-1.
            if chunks.peek().is_none() && self.forth.fuel < 0 {
                self.forth.printed.extend(chunk.invalid());
            } else {
                text.extend(chunk.invalid().iter().map(|&byte| char::from(byte)));
            }
        }
        if !text.is_empty() && !self.is_silent() {
            self.print_for(self.me, self.clock.nanos(self.at), text);
        }
    }

    pub fn print_for(&mut self, id: NodeKey, at: Nanos, text: String) {
        let shaft = self.tree.get(id).map(|node| node.value.shaft.clone());
        let shaft = shaft
            .filter(|shaft| self.airshafts || matches!(shaft, Shaft::Reply(_)))
            .unwrap_or(Shaft::Console);
        self.reports.push(Report::Text { at, shaft, text });
    }

    /// The running process has come to its end.
    fn finish(&mut self) -> Done {
        let (me, process) = (self.me, self.process());
        if process.role.is_reader() {
            process.phase = Phase::Wait(Wait::Engine);
            self.signals.push_back(Signal::Read {
                process: me,
                result: Ok(()),
            });
        } else {
            process.phase = Phase::Ending;
            self.stop_founding();
        }
        Ok(())
    }

    /// Ends the running process, or takes it back to code that worked.
    fn fail(&mut self, fault: &Fault) {
        let (me, process) = (self.me, &self.tree[self.me].value);
        let role = process.role;
        let diagnostic = self
            .forth
            .diagnose(process.task.id, fault, &process.describe());
        self.process().stall = Stall::default();
        if role.is_reader() {
            self.disband(me, self.at);
            self.process().phase = Phase::Wait(Wait::Engine);
            self.rejoin(me);
            self.tree[me].landing = Landing::Replan;
            self.signals.push_back(Signal::Read {
                process: me,
                result: Err(diagnostic),
            });
        } else if let Some(diagnostic) = self.fall_back(diagnostic) {
            self.reports.push(Report::Fault(diagnostic));
            self.disband(me, self.at);
            // What it sent before the error stands.
            self.cancel(me, self.clock.nanos(self.at) + Nanos(1));
            self.remove(&[me], self.at, Fate::Failed);
        }
    }
}
