//! FORMULA: Forth tasks as processes in virtual time, and the words that make music with them.

mod auxiliary;
mod capture;
mod cells;
mod channels;
mod control;
mod curves;
mod fallback;
mod follow;
mod highlight;
mod language;
mod lead;
mod library;
mod names;
mod passes;
mod process;
mod random;
mod report;
mod roster;
mod seats;
mod sound;
mod spawn;
mod stepping;
mod turn;
mod words;

use std::collections::{BTreeMap, VecDeque};
use std::rc::Rc;

pub use auxiliary::Slot;
pub use cells::Heritage;
pub use control::Order;
pub use language::Formula;
pub use library::{Library, Texts};
pub use process::{Phase, Process, ProcessId, Role, Wait};
pub use random::Random;
pub use report::{Report, Requester, Shaft, Signal};
pub use roster::{Movements, PieceId, Roster};
pub use seats::{Activity, RunState, Visit};
pub use spawn::Launch;
pub use turn::{PATIENCE, Pause, SLICE};
pub use words::{instruments, key_tables, machine};

use crate::event::Nanos;
use crate::forth::{Addr, BodyId, Cell, Done, Generation, Machine};
use crate::runtime::{Bars, Clock, NodeKey, Svt, Tree};
use auxiliary::Auxiliary;
use process::Graveyard;

/// The body of a word that needs more than the Forth machine.
pub type HostWord = fn(&mut World) -> Done;

/// How a world treats processes that take too much.
#[derive(Clone, Copy, Debug)]
pub struct Policy {
    /// Whether the clock is a real one, and input can come.
    pub real_time: bool,
    /// Whether time waits for a process that computes for long.
    pub patient: bool,
    /// Whether such a process is ended after some seconds' worth.
    pub limited: bool,
    /// Whether processes are only noted, and not started.
    pub rehearsal: bool,
    /// Whether someone is watching: saves will come, and the screen shows which word sounds.
    pub watched: bool,
}

/// The addresses of the built-in quans and tables that Rust reads.
#[derive(Clone, Copy)]
pub struct Quans {
    pub bar_length: Addr,
    pub key_table: Addr,
    transpose: Addr,
    drum_channel: Addr,
    polyphony: Addr,
    do_note: Addr,
    /// What `$do-note` holds at first.
    plain_note: Cell,
}

/// Everything that FORMULA programs share.
pub struct World {
    pub forth: Machine,
    pub tree: Tree<Process>,
    pub bars: Bars,
    pub random: Random,
    pub library: Library,
    pub quans: Quans,
    pub policy: Policy,
    pub rosters: Vec<Roster>,
    pub reports: Vec<Report>,
    /// What the engine must answer before anything else runs.
    pub signals: VecDeque<Signal>,
    pub clock: Clock,
    /// Microseconds a unit, and the factor that the tempo puts on that.
    pace: (f64, f64),
    now: Nanos,
    /// The latest time at which any process has acted.
    frontier: Svt,
    /// The process whose turn it is, and the time of that turn.
    me: NodeKey,
    at: Svt,
    /// The auxiliary process that is running for it.
    auxiliary: Option<Box<Auxiliary>>,
    /// What the running host word was given.
    operand: Operand,
    hosts: Rc<[HostWord]>,
    orders: VecDeque<(Order, Svt)>,
    /// By time, and then by arrival.
    timers: BTreeMap<(Svt, u64), control::Timer>,
    /// Counts timers, and waits that they end.
    serial: u64,
    /// Processes that compute outside their group's order.
    busy: VecDeque<NodeKey>,
    /// Processes that are silently catching up, each until it is due at this time.
    replaying: Vec<(NodeKey, i64)>,
    census: spawn::Census,
    sound: sound::Sound,
    follower: follow::Follower,
    leader: Option<lead::Leader>,
    channels: channels::Channels,
    capture: capture::Capture,
    generators: words::Generators,
    locks: BTreeMap<Cell, words::Lock>,
    pub inputs: words::Inputs,
    graveyard: Graveyard,
    /// The values of `bar-length` and of the code's version when they were last acted on.
    noticed: (Cell, Generation),
    airshafts: bool,
}

#[derive(Clone, Copy)]
enum Operand {
    None,
    Body(BodyId),
    Place(u32),
}

impl World {
    pub fn new(policy: Policy, library: Library) -> World {
        let (forth, hosts) = words::machine();
        let address = |name: &str| forth.dictionary.built_in_address(name);
        let quans = Quans {
            bar_length: address("bar-length"),
            key_table: address("(key-table)"),
            transpose: address("$gtranspose"),
            drum_channel: address("$drum-channel"),
            polyphony: address("$polyphony"),
            do_note: address("$do-note"),
            plain_note: forth.peek(address("$do-note")),
        };
        World::around(forth, hosts.into(), quans, policy, library)
    }

    /// A private copy with no processes, in which a piece can be loaded and started on trial.
    pub fn rehearsal(&self, library: Library) -> World {
        let policy = Policy {
            real_time: false,
            patient: true,
            limited: true,
            rehearsal: true,
            watched: false,
        };
        let mut world = World::around(
            self.forth.fork(),
            self.hosts.clone(),
            self.quans,
            policy,
            library,
        );
        world.generators = self.generators.for_rehearsal();
        world
            .rosters
            .resize_with(self.rosters.len(), Roster::default);
        world
    }

    fn around(
        forth: Machine,
        hosts: Rc<[HostWord]>,
        quans: Quans,
        policy: Policy,
        library: Library,
    ) -> World {
        let bar_length = forth.peek(quans.bar_length);
        World {
            noticed: (bar_length, forth.dictionary.generation),
            bars: Bars::new(Svt(0), bar_length.into()),
            forth,
            tree: Tree::default(),
            random: Random::default(),
            library,
            quans,
            policy,
            rosters: Vec::new(),
            reports: Vec::new(),
            signals: VecDeque::new(),
            clock: Clock::new(1e6),
            pace: (1000.0, 1.0),
            now: Nanos::ZERO,
            frontier: Svt(0),
            me: NodeKey::default(),
            at: Svt(0),
            auxiliary: None,
            operand: Operand::None,
            hosts,
            orders: VecDeque::new(),
            timers: BTreeMap::new(),
            serial: 0,
            busy: VecDeque::new(),
            replaying: Vec::new(),
            census: spawn::Census::default(),
            sound: sound::Sound::default(),
            follower: follow::Follower::default(),
            leader: None,
            channels: channels::Channels::default(),
            capture: capture::Capture::default(),
            generators: words::Generators::default(),
            locks: BTreeMap::new(),
            inputs: words::Inputs::default(),
            graveyard: Graveyard::default(),
            airshafts: true,
        }
    }

    /// The process whose turn it is.
    #[inline(always)]
    fn process(&mut self) -> &mut Process {
        &mut self.tree[self.me].value
    }

    /// Moves the wall clock on, and returns the system time.
    pub fn set_now(&mut self, now: Nanos) -> Svt {
        self.now = self.now.max(now);
        let present = self.present();
        self.tree.set_now(present);
        self.check_clock();
        self.sound.forget_before(self.now);
        present
    }

    /// The system time by the wall clock, or as far as a MIDI clock has let it go.
    pub fn present(&self) -> Svt {
        let time = self.clock.svt(self.now);
        self.follower.gate().map_or(time, |gate| time.min(gate))
    }

    /// When to run again for something that wants to at a system time. `None` if only input can bring that on.
    pub fn alarm(&self, time: Option<Svt>) -> Option<Nanos> {
        let time = time.filter(|&time| self.follower.gate().is_none_or(|gate| time <= gate));
        time.map(|time| self.clock.nanos(time))
            .into_iter()
            .chain(self.follower.deadline())
            .min()
    }

    /// Counts bars afresh from `line`, with this length.
    pub fn restart_bars(&mut self, line: Svt, length: Cell) {
        self.forth.poke(self.quans.bar_length, length);
        (self.bars, self.noticed.0) = (Bars::new(line, length.into()), length);
    }

    /// When the last process to act did so.
    pub fn frontier(&self) -> Svt {
        self.frontier
    }

    /// Has a default quarter note run at this many a minute.
    pub fn set_tempo(&mut self, bpm: f64) {
        self.set_pace((self.pace.0, 120.0 / bpm.clamp(0.01, 100_000.0)));
    }

    /// What is computed already keeps its time.
    fn set_pace(&mut self, pace: (f64, f64)) {
        let from = self.frontier.max(self.present());
        self.pace = pace;
        if self.follower.gate().is_none() {
            self.clock.forget_before(self.present());
            self.clock
                .change(from, self.clock.nanos(from), self.own_unit());
        }
    }

    /// Nanoseconds a unit, when no clock is followed.
    fn own_unit(&self) -> f64 {
        (self.pace.0 * self.pace.1 * 1000.0).max(10.0)
    }
}
