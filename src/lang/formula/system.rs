//! What FORMULA's processes share, and how it follows what the runtime does to them.

use std::rc::Rc;

use slotmap::SecondaryMap;

use super::catch_up::leaving;
use super::history::History;
use super::looper::SharedLooper;
use super::midi_input::MidiInput;
use super::pquans::RSCALE;
use super::process::{DroppedTasks, ForthProcess};
use super::process_limit::Burst;
use super::random::Random;
use super::semaphores::Semaphores;
use super::siblings::Siblings;
use super::slow_words::Unfinished;
use super::sound::library::Library;
use super::sound::{self, DuckNames};
use super::sprouts::Sprouts;
use super::store::SharedStore;
use super::turn;
use super::words::{self, HostWord, WordState};
use crate::event::Owner;
use crate::forth::{Addr, Cell, Machine, Task, TaskId, built_in};
use crate::lang::Settings;
use crate::runtime::{
    Driver, ExitReason, Process, ProcessKey, Runtime, Svt, TempoChange, TimerId, Turn,
};

/// The addresses of the built-in quans that are read for every note or turn.
#[derive(Clone, Copy)]
pub struct Quans {
    pub bar_length: Addr,
    pub key_table: Addr,
    pub transpose: Addr,
    pub drum_channel: Addr,
    pub polyphony: Addr,
    pub do_note: Addr,
    /// What `$do-note` holds until a piece changes it.
    pub plain_note: Cell,
}

impl Quans {
    fn find(forth: &Machine) -> Quans {
        let address = |word| forth.dictionary.built_in_address(word);
        let do_note = address(built_in!("$do-note"));
        Quans {
            bar_length: address(built_in!("bar-length")),
            key_table: address(built_in!("(key-table)")),
            transpose: address(built_in!("$gtranspose")),
            drum_channel: address(built_in!("$drum-channel")),
            polyphony: address(built_in!("$polyphony")),
            do_note,
            plain_note: forth.peek(do_note),
        }
    }
}

/// A Forth machine with FORMULA's words, and FORMULA's part of each process of one runtime.
pub struct System {
    pub settings: Settings,
    pub forth: Machine,
    pub host_words: Rc<[HostWord]>,
    /// The number of `time-advance` among them.
    pub time_advance: u16,
    pub quans: Quans,
    pub processes: SecondaryMap<ProcessKey, ForthProcess>,
    /// Processes of other languages that a word has given pquans to.
    pub foreign: Vec<ProcessKey>,
    pub dropped_tasks: DroppedTasks,
    pub burst: Burst,
    pub siblings: Siblings,
    pub random: Random,
    pub semaphores: Semaphores,
    pub sprouts: Sprouts,
    pub store: SharedStore,
    pub looper: SharedLooper,
    pub samples: Library,
    pub duck_names: DuckNames,
    pub midi_input: MidiInput,
    pub words: WordState,
    pub unfinished: Unfinished,
    pub history: History,
    /// `bar-length`, as it was when it was last acted on.
    pub seen_bar_length: Cell,
}

impl System {
    pub fn new(settings: Settings) -> System {
        let (forth, host_words) = words::machine();
        let mut system = System::around(settings, forth, host_words.into());
        if let Some(seed) = settings.seed {
            system.random = Random::new(seed);
        }
        system
    }

    /// A private copy with no processes, for a private runtime.
    pub fn fork(&self) -> System {
        System {
            quans: self.quans,
            // What a save has loaded must still be there after the commit.
            store: self.store.clone(),
            looper: self.looper.clone(),
            samples: self.samples.clone(),
            duck_names: self.duck_names.clone(),
            sprouts: self.sprouts.fork(),
            random: self.random.clone(),
            ..System::around(self.settings, self.forth.fork(), self.host_words.clone())
        }
    }

    fn around(settings: Settings, forth: Machine, host_words: Rc<[HostWord]>) -> System {
        let quans = Quans::find(&forth);
        System {
            seen_bar_length: forth.peek(quans.bar_length),
            time_advance: forth.dictionary.host_number(built_in!("time-advance")),
            settings,
            forth,
            host_words,
            quans,
            processes: SecondaryMap::new(),
            foreign: Vec::new(),
            dropped_tasks: DroppedTasks::default(),
            burst: Burst::default(),
            siblings: Siblings::default(),
            random: Random::default(),
            semaphores: Semaphores::default(),
            sprouts: Sprouts::default(),
            store: SharedStore::default(),
            looper: SharedLooper::default(),
            samples: Library::default(),
            duck_names: DuckNames::default(),
            midi_input: MidiInput::default(),
            words: WordState::default(),
            unfinished: Unfinished::default(),
            history: History::default(),
        }
    }

    #[inline]
    pub fn task_id(&self, key: ProcessKey) -> TaskId {
        self.processes[key].task.id()
    }

    /// The task of a process, which holds its stacks and its pquans.
    #[inline]
    pub fn task(&self, key: ProcessKey) -> &Task {
        &self.forth[self.task_id(key)]
    }

    pub fn task_mut(&mut self, key: ProcessKey) -> &mut Task {
        let id = self.task_id(key);
        &mut self.forth[id]
    }

    /// Removes the tasks that nothing owns any more.
    #[inline]
    pub fn remove_dropped_tasks(&mut self) {
        while let Some(id) = self.dropped_tasks.pop() {
            self.forth.remove(id);
            self.unfinished.remove(&id);
        }
    }

    /// Forgets the pquans of other languages' processes that have ended.
    pub fn forget_ended_foreign(&mut self, runtime: &Runtime) {
        for key in self
            .foreign
            .extract_if(.., |key| !runtime.processes.contains(*key))
        {
            self.processes.remove(key);
        }
    }

    /// Gives `bar-length` the transport's length, without that counting as a store.
    pub fn show_bar_length(&mut self, length: i64) {
        self.seen_bar_length = length.try_into().unwrap_or(Cell::MAX);
        self.forth.poke(self.quans.bar_length, self.seen_bar_length);
    }

    #[inline]
    pub fn has_unseen_changes(&self) -> bool {
        self.seen_bar_length != self.forth.peek(self.quans.bar_length)
    }

    /// Acts on a new `bar-length`, and returns the change if there is one.
    pub fn see_changes(&mut self, runtime: &mut Runtime, at: Svt) -> Option<TempoChange> {
        if !self.has_unseen_changes() {
            return None;
        }
        self.seen_bar_length = self.forth.peek(self.quans.bar_length);
        let change = TempoChange::BarLength(self.seen_bar_length.into());
        runtime.transport.change(at, change);
        Some(change)
    }

    /// Lets go of what a process holds, when it ends or is interrupted.
    pub fn release_holdings(
        &mut self,
        runtime: &mut Runtime,
        key: ProcessKey,
        reason: ExitReason,
        at: Svt,
    ) {
        self.semaphores.release_all(&mut runtime.processes, key, at);
        self.words.stream_players.remove(&key);
        self.sprouts.process_ended(runtime, key, reason, at);
    }
}

impl Driver for System {
    #[inline(always)]
    fn take_turn(&mut self, runtime: &mut Runtime, turn: Turn) -> i64 {
        turn::take(self, runtime, turn)
    }

    /// The auxiliary processes that it leaves on its groups keep its last `rscale`.
    fn before_removal(&mut self, runtime: &Runtime, key: ProcessKey) {
        let rscale = self.task(key).cell(RSCALE);
        for group in runtime.processes.lineage(key).skip(1) {
            for auxiliary in self.processes[group].auxiliaries() {
                if auxiliary.creator == key {
                    self.forth[auxiliary.task.id()].set_cell(RSCALE, rscale);
                }
            }
        }
    }

    fn removed(
        &mut self,
        runtime: &mut Runtime,
        key: ProcessKey,
        process: &Process,
        reason: ExitReason,
        at: Svt,
    ) {
        if let Some(state) = self.processes.remove(key)
            && !process.is_retired()
        {
            let is_private = runtime.policy.silent;
            self.history.note_end(&state.birth, reason, at, is_private);
        }
        self.release_holdings(runtime, key, reason, at);
    }

    fn interrupted(&mut self, runtime: &mut Runtime, key: ProcessKey, reason: ExitReason, at: Svt) {
        self.release_holdings(runtime, key, reason, at);
        sound::forget_sent(self, key);
        let process = &mut self.processes[key];
        self.unfinished.remove(&process.task.id());
        process.playing().queue.clear();
        process.end_note();
    }

    fn alarm(&mut self, runtime: &mut Runtime, key: ProcessKey, timer: TimerId, at: Svt) {
        leaving::reach_bar_line(self, runtime, key, timer, at);
    }

    fn add_adopted_owners(&self, _: &Runtime, key: ProcessKey, owners: &mut Vec<Owner>) {
        owners.extend(self.processes[key].release_owners());
    }
}
