//! Starting processes, and removing them.

use std::collections::{HashMap, VecDeque};
use std::sync::Arc;

use super::cells::{MAXDEL, MINDEL};
use super::process::{Birth, Kept, Kin, OwnedTask, Stall};
use super::roster::Fate;
use super::{Heritage, Order, Phase, Process, ProcessId, Requester, Role, Shaft, World};
use crate::event::{Nanos, Owner};
use crate::forth::{BodyId, Done, Entry, Fault, InputKind, TaskId};
use crate::runtime::{Landing, NodeKey, Svt};
use crate::source::{Diagnostic, Source};

/// The most processes at once, and the most started at one instant: while time goes on, and when it waits.
const MAX_PROCESSES: [usize; 2] = [20_000, 200_000];
const MAX_GROUP_DEPTH: usize = 128;
const SPAWN_COST: i64 = 400;

/// IDs below this are the system's, as they were in 1993.
const FIRST_ID: u32 = 3;

/// Who is alive.
#[derive(Default)]
pub struct Census {
    by_id: HashMap<ProcessId, NodeKey>,
    last_id: u32,
    last_owner: u32,
    /// An instant, and how many have started at it.
    burst: (Svt, usize),
}

impl Census {
    /// IDs go round, so that they stay short and yet one is not soon mistaken for another.
    fn free_id(&mut self) -> ProcessId {
        let highest = (self.by_id.len() as u32 * 2).max(99);
        loop {
            self.last_id = if self.last_id >= highest {
                FIRST_ID
            } else {
                (self.last_id + 1).max(FIRST_ID)
            };
            if !self.by_id.contains_key(&ProcessId(self.last_id)) {
                return ProcessId(self.last_id);
            }
        }
    }
}

/// What a process is started with.
pub struct Launch {
    pub entry: Entry,
    pub birth: Birth,
    pub role: Role,
    pub name: Option<Arc<str>>,
    pub shaft: Shaft,
}

impl Launch {
    /// An unnamed process with no parameters, whose airshaft has this title.
    pub fn new(entry: Entry, heritage: Heritage, role: Role, title: Option<Arc<str>>) -> Launch {
        let shaft = match (role, title) {
            (Role::Reply(requester), _) => Shaft::Reply(requester),
            (_, Some(title)) => Shaft::Named { title, rows: None },
            (_, None) => Shaft::Console,
        };
        Launch {
            entry,
            birth: Birth {
                params: Vec::new(),
                heritage,
            },
            role,
            name: None,
            shaft,
        }
    }
}

impl World {
    pub fn find(&self, id: ProcessId) -> Option<NodeKey> {
        self.census.by_id.get(&id).copied()
    }

    pub(super) fn own(&self, id: TaskId) -> OwnedTask {
        OwnedTask {
            id,
            graveyard: self.graveyard.clone(),
        }
    }

    pub(super) fn new_task(&mut self, entry: Entry, birth: &Birth) -> Done<OwnedTask> {
        self.forth.fuel -= SPAWN_COST;
        self.forth
            .spawn(entry, &birth.params, birth.heritage.user_cells())
            .map(|id| self.own(id))
    }

    pub(super) fn sweep(&mut self) {
        while let Some(id) = self.graveyard.borrow_mut().pop() {
            self.forth.remove(id);
        }
    }

    /// Starts a top-level process, behind those due at the same time or with `first` ahead of them.
    pub fn launch(&mut self, launch: Launch, at: Svt, first: bool) -> Done<NodeKey> {
        let task = self.new_task(launch.entry, &launch.birth)?;
        let id = self.create(task, launch, None, None, at.0)?;
        // A piece that is to start later is loaded at once, so that an error shows at once.
        if matches!(self.tree[id].value.role, Role::Loader(_)) {
            self.tree[id].lookahead = i32::MAX;
        }
        self.tree.attach(id, first);
        Ok(id)
    }

    /// Has a process interpret a text, in place of whatever it was doing.
    pub fn give_text(&mut self, id: NodeKey, source: &Arc<Source>, kind: InputKind) -> Done {
        self.forth.running = self.tree[id].value.task.id;
        self.forth.abandon(self.forth.running);
        self.forth.read(source, kind)
    }

    /// Makes a process that is not in the order yet.
    pub(super) fn create(
        &mut self,
        task: OwnedTask,
        launch: Launch,
        creator: Option<NodeKey>,
        group: Option<NodeKey>,
        due: i64,
    ) -> Done<NodeKey> {
        self.count_birth(launch.entry)?;
        let Launch {
            birth,
            role,
            name,
            shaft,
            ..
        } = launch;
        let creator = creator.map(|id| &self.tree[id].value);
        let leader_of = creator.filter(|_| role == Role::Leader);
        self.census.last_owner = self.census.last_owner.wrapping_add(1);
        let process = Process {
            id: match role {
                Role::Reply(Requester::Prompt) => ProcessId(1),
                Role::Loader(_) if !self.census.by_id.contains_key(&ProcessId(2)) => ProcessId(2),
                _ => self.census.free_id(),
            },
            owner: Owner(self.census.last_owner),
            titled: name.is_some() || creator.is_some_and(|creator| creator.titled),
            kin: Kin::new(creator.map(|creator| &creator.kin)),
            lease: creator
                .and_then(|creator| creator.lease.as_ref())
                .map(|lease| lease.share()),
            founder: match role {
                Role::Main(piece) | Role::Loader(piece) => Some(piece),
                _ => leader_of.and_then(|creator| creator.founder),
            },
            conductor: leader_of.map_or(!matches!(role, Role::Voice | Role::Event(_)), |creator| {
                creator.conductor
            }),
            background: leader_of
                .map_or(matches!(role, Role::Reply(_)), |creator| creator.background),
            immortal: false,
            global: creator.map_or(NodeKey::default(), |creator| creator.global),
            local: NodeKey::default(),
            phase: Phase::Run,
            stall: Stall::default(),
            work: 0,
            slots: None,
            queue: VecDeque::new(),
            kept: Kept::default(),
            events: (Nanos::ZERO, 0, None),
            rare: None,
            task,
            role,
            name,
            shaft,
            birth,
        };
        let (number, task) = (process.id, process.task.id);
        let id = self.tree.add(process, group, due);
        self.census.by_id.insert(number, id);
        let top = self.tree.lineage(id).last().unwrap_or(id);
        let global = Some(self.tree[id].value.global)
            .filter(|&global| group.is_some() && self.tree.get(global).is_some());
        let process = &mut self.tree[id].value;
        (process.local, process.global) = (id, global.unwrap_or(top));
        self.read_schedule(id);
        if role.is_event() {
            self.tree[id].lookahead = 0;
        }
        if matches!(self.forth[task].entry, Entry::Body(body) if self.forth.is_revised(body)) {
            self.keep_entry(id);
        }
        Ok(id)
    }

    /// Takes over a process's `maxdel` and `mindel`.
    pub(super) fn read_schedule(&mut self, id: NodeKey) {
        let node = &mut self.tree[id];
        let task = &self.forth[node.value.task.id];
        (node.lookahead, node.urgency) = (
            task.cell(MAXDEL).clamp(0, 60_000),
            task.cell(MINDEL).clamp(-60_000, 60_000),
        );
    }

    /// Refuses a start beyond the limit, and has the flood that caused it killed, so that others can start again.
    fn count_birth(&mut self, entry: Entry) -> Done {
        let limit = MAX_PROCESSES[usize::from(!self.policy.real_time)];
        let burst = &mut self.census.burst;
        *burst = (self.at, if burst.0 == self.at { burst.1 + 1 } else { 1 });
        let (crowded, hasty) = (self.tree.len() >= limit, burst.1 > limit);
        if !crowded && !hasty || entry == Entry::Text {
            return Ok(());
        }
        self.census.burst.1 = 0;
        let mut broods: HashMap<Entry, Vec<NodeKey>> = HashMap::new();
        for (id, node) in self
            .tree
            .iter()
            .filter(|(_, node)| !node.value.role.is_reader())
        {
            broods
                .entry(self.forth[node.value.task.id].entry)
                .or_default()
                .push(id);
        }
        // The flood is every text that runs in great numbers, and one that starts itself without end.
        let largest = broods
            .values()
            .map(Vec::len)
            .max()
            .unwrap_or(0)
            .max(limit / 4);
        broods.retain(|&other, ids| ids.len() > largest / 4 || other == entry && !crowded);
        let guilty = broods.contains_key(&entry) || !crowded;
        self.order(Order::Cull(broods.into_values().flatten().collect()));
        let when = if crowded {
            "at once"
        } else {
            "started at one instant"
        };
        let (message, hint) = (
            format!("more than the limit of {limit} processes {when}"),
            "the flood has been killed",
        );
        if guilty {
            return Err(Fault::limit(message).hint(hint));
        }
        self.reports.push(super::Report::Fault(
            Diagnostic::new(message, None).note(hint),
        ));
        Ok(())
    }

    /// Takes an embedded body's parameters from the running task.
    pub(super) fn conceive(&mut self, body: BodyId) -> Done<Birth> {
        let count = self.forth.body(body).params;
        let params = self
            .forth
            .pop_many(count.into())
            .map_err(|fault| fault.hint(format!("its body takes {count} with `params`")))?;
        Ok(Birth {
            params,
            heritage: Heritage::of(self.forth.task()),
        })
    }

    /// A task for a child of the running one, which sees the same version of the code.
    pub(super) fn child_task(&mut self, entry: Entry, birth: &Birth) -> Done<OwnedTask> {
        let (view, task) = (self.forth.task().view, self.new_task(entry, birth)?);
        self.forth[task.id].view = view;
        Ok(task)
    }

    fn child_launch(&self, entry: Entry, birth: Birth, role: Role) -> Launch {
        let creator = &self.tree[self.me].value;
        let (name, word) = match entry {
            Entry::Body(body) => (
                self.forth.body(body).label.clone(),
                self.forth.body(body).word.clone(),
            ),
            _ => (None, None),
        };
        let shaft = match name.clone() {
            Some(title) => Shaft::Named { title, rows: None },
            None if creator.titled || role != Role::Voice => creator.shaft.clone(),
            None => Shaft::Named {
                title: word.unwrap_or_else(|| creator.title()),
                rows: None,
            },
        };
        Launch {
            entry,
            birth,
            role,
            name,
            shaft,
        }
    }

    /// Starts a process beside the running one.
    pub(super) fn start_child(&mut self, entry: Entry, birth: Birth) -> Done<NodeKey> {
        let (task, me) = (self.child_task(entry, &birth)?, self.me);
        let (group, launch) = (
            self.tree[me].parent(),
            self.child_launch(entry, birth, Role::Voice),
        );
        let due = match self.tree[me].is_detached() {
            true => self
                .tree
                .present(me, self.at, &Process::is_suspended)
                .max(self.tree[me].due),
            false => self.tree[me].due,
        };
        let id = self.create(task, launch, Some(me), group, due)?;
        self.tree.attach(id, true);
        Ok(id)
    }

    /// Makes the running process a group, with one member.
    pub(super) fn start_group(&mut self, body: BodyId) -> Done {
        let (birth, me) = (self.conceive(body)?, self.me);
        if self.tree.lineage(me).count() > MAX_GROUP_DEPTH {
            return Err(Fault::limit(format!(
                "groups nest deeper than the limit of {MAX_GROUP_DEPTH}"
            )));
        }
        self.rejoin(me);
        let task = self.child_task(Entry::Body(body), &birth)?;
        let launch = self.child_launch(Entry::Body(body), birth, Role::Leader);
        let id = self.create(task, launch, Some(me), Some(me), self.tree[me].time)?;
        self.tree.attach(id, true);
        self.note_group(id);
        self.tree[me].landing = Landing::Goal;
        self.process().phase = Phase::Group;
        Ok(())
    }

    /// Has a task run when the present turn's time has really come.
    pub(super) fn start_event(&mut self, task: OwnedTask, birth: Birth) -> Done<Option<NodeKey>> {
        if self.policy.rehearsal || self.is_silent() {
            return Ok(None);
        }
        let launch = self.child_launch(
            self.forth[task.id].entry,
            birth,
            Role::Event(self.tree[self.me].value.owner),
        );
        let id = self.create(task, launch, Some(self.me), None, self.at.0)?;
        self.tree.attach(id, false);
        Ok(Some(id))
    }

    /// Removes processes, none of which leaves a member behind. Their groups go on from `at`.
    pub(super) fn remove(&mut self, ids: &[NodeKey], at: Svt, fate: Fate) {
        self.tree.detach(ids);
        let mut groups = Vec::new();
        ids.iter().for_each(|&id| self.leave_rscale(id));
        for &id in ids {
            groups.extend(self.tree[id].parent());
            let process = self.tree.remove(id);
            self.census.by_id.remove(&process.id);
            self.sound.forget_flags(&process.kin);
            process.kin.alive.set(false);
            if process.kin.voice.get() || matches!(process.role, Role::Main(_)) {
                self.rosters
                    .iter_mut()
                    .for_each(|roster| roster.note_end(id, fate));
            }
        }
        // Only now, when the tree is whole again, can anyone be woken.
        for &id in ids {
            self.release_locks(id, at);
            self.leave_generators(id, at, fate);
        }
        groups.dedup();
        for group in groups {
            if self
                .tree
                .get(group)
                .is_some_and(|group| group.member_count() == 0)
            {
                self.bring(group, at);
            }
        }
    }
}
