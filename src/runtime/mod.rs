//! Processes in virtual time, and what they send. Knows no language.
//!
//! A [`Runtime`] is the part of a performance that all languages share. It decides whose turn it
//! is, and a [`Driver`] takes that turn. Nothing here reads a clock, opens a device or is global,
//! so a second runtime can run ahead in private ([`Policy::SILENT`]), and then hand its processes
//! over ([`Runtime::absorb`]).

mod channel_settings;
mod control;
mod crowd;
mod driver;
mod external;
mod keyboard;
mod outbox;
mod plain_turns;
mod processes;
mod requests;
mod scheduler;
mod timers;
mod transport;

use std::collections::{HashMap, VecDeque};

pub use channel_settings::{ChannelSettings, SettingChange};
pub use control::ProcessCommand;
pub use driver::{Driver, LanguageId, Turn};
pub use external::RunState;
pub use keyboard::Keyboard;
pub use outbox::{
    Capture, ChannelLease, Channels, GeneratorHold, Outbox, Output, Requester, Shaft, SoundingNote,
};
pub use plain_turns::{PlainDriver, PlainTurn};
pub(crate) use processes::Tree;
pub use processes::{
    Activity, ExitReason, Landing, NewProcess, Node, NodeKey, Phase, PieceId, Ppvt, Process,
    ProcessId, ProcessKey, ProcessTable, Role, Stall, Stride, Wait,
};
pub use requests::{EngineRequest, Jump, PieceRequest, TextEnd};
pub use scheduler::{Pause, SLICE, TURN_COST, WORK_LIMIT};
pub use timers::{TimerId, TimerKind, Timers};
pub use transport::{
    BarPosition, Bars, Cycle, LOOK_AHEAD, Pace, PeerAction, Svt, Tempo, TempoChange, Transport,
};

use crate::event::{Action, Event, Message, Nanos, Owner, Parameter, Setting};
use crate::source::{Diagnostic, SourceCache};

/// The limits on processes: in a performance and in catching up; in a render and a dry run; and for
/// a program that is only run, where there is room for a million and for those that start them.
pub const MAX_LIVE_PROCESSES: usize = 20_000;
pub const MAX_OFFLINE_PROCESSES: usize = 200_000;
pub const MAX_RUN_PROCESSES: usize = 1_200_000;

/// How a runtime treats time, and processes that take too much of it.
#[derive(Clone, Copy, Debug)]
pub struct Policy {
    /// The clock is a real one, and input can come.
    pub real_time: bool,
    /// Time stands still while a process computes, however long that takes.
    pub time_waits: bool,
    /// A process is ended after [`WORK_LIMIT`] without advancing time.
    pub limits_work: bool,
    /// A piece is only being tried: its voices are noted but not started.
    pub dry_run: bool,
    /// No cue goes out.
    pub silent: bool,
    /// Saves will come, and a screen shows which word sounds.
    pub watched: bool,
    /// The most processes at once, and the most started at one instant.
    pub max_processes: usize,
}

impl Policy {
    /// Whether processes really run, but in silence.
    pub fn is_catching_up(self) -> bool {
        self.silent && !self.dry_run
    }

    /// For a private runtime that runs ahead, as fast as it can and in silence.
    pub const SILENT: Policy = Policy {
        real_time: false,
        time_waits: true,
        limits_work: true,
        dry_run: false,
        silent: true,
        watched: false,
        max_processes: MAX_LIVE_PROCESSES,
    };

    /// For a private runtime in which a piece is tried.
    pub const DRY_RUN: Policy = Policy {
        dry_run: true,
        max_processes: MAX_OFFLINE_PROCESSES,
        ..Policy::SILENT
    };
}

pub struct Runtime {
    pub policy: Policy,
    pub processes: ProcessTable,
    pub transport: Transport,
    pub outbox: Outbox,
    pub timers: Timers,
    pub keyboard: Keyboard,
    pub files: SourceCache,
    /// Carried out between turns, each as of its own time.
    commands: VecDeque<(ProcessCommand, Svt)>,
    requests: VecDeque<EngineRequest>,
    last_turn: Svt,
    pub crowd: crowd::Crowd,
}

impl Runtime {
    pub fn new(policy: Policy, files: SourceCache) -> Runtime {
        Runtime {
            policy,
            processes: ProcessTable::default(),
            transport: Transport::default(),
            outbox: Outbox::new(!policy.silent),
            timers: Timers::default(),
            keyboard: Keyboard::default(),
            files,
            commands: VecDeque::new(),
            requests: VecDeque::new(),
            last_turn: Svt(0),
            crowd: crowd::Crowd::default(),
        }
    }

    /// A runtime for catching up. Nothing in it runs until its horizon is moved to `top`, where its
    /// first bar begins.
    pub fn private(top: Svt, files: SourceCache) -> Runtime {
        let mut runtime = Runtime::new(Policy::SILENT, files);
        runtime.transport.begin_before(top);
        runtime.set_horizon(top - 1);
        runtime
    }

    /// Moves the wall clock on, and returns the system time.
    pub fn set_now(&mut self, now: Nanos) -> Svt {
        self.transport.set_now(now);
        self.transport.keep_with_link();
        let present = self.transport.present();
        self.processes.set_now(present);
        self.transport.check_clock_in(&mut self.outbox);
        self.outbox.forget_before(self.transport.now());
        present
    }

    /// Takes over the processes of a private runtime that has nothing left to compute for now. They
    /// go on here from where they are, `shift` later in system time, with their groups and timers.
    /// Returns each one's new key by its old, for the driver to move its own part.
    ///
    /// What the private runtime has sent or holds is dropped: notes, channels and generators.
    pub fn absorb(&mut self, private: Runtime, shift: i64) -> HashMap<ProcessKey, ProcessKey> {
        let keys = self.processes.absorb(private.processes, shift);
        self.timers.absorb(private.timers, &keys, shift);
        keys
    }

    /// Lets processes compute up to this system time, in a runtime that follows no clock.
    pub fn set_horizon(&mut self, horizon: Svt) {
        self.set_now(self.transport.nanos(horizon - LOOK_AHEAD));
    }

    /// Acts on a MIDI clock, start, stop, continue or song position that has just arrived. Returns
    /// how many bars from their top the pieces are to go on, if it has moved them.
    pub fn receive_clock(&mut self, message: Message) -> Option<f64> {
        let bars = self.transport.receive_clock(message, &mut self.outbox);
        // A pulse lets system time move on.
        self.set_now(self.transport.now());
        bars
    }

    /// Asks the engine for something. No process takes another turn until it has been taken.
    pub fn request(&mut self, request: EngineRequest) {
        self.requests.push_back(request);
    }

    pub fn next_request(&mut self) -> Option<EngineRequest> {
        self.requests.pop_front()
    }

    /// Shows a fault, unless the same has been shown several times just now.
    pub fn report(&mut self, fault: impl Into<Diagnostic>) {
        let now = self.transport.nanos(self.transport.present());
        self.outbox.report(fault.into(), now);
    }

    /// Stops the samples of the processes that are muted. A note may ring to its end, but a loop
    /// would go on for bars. Returns how many processes it has looked at.
    pub fn hush_muted(&mut self, at: Svt) -> usize {
        if !self.outbox.has_sample_players() {
            return 0;
        }
        let muted = self
            .processes
            .keys()
            .filter(|&key| self.processes.is_muted(key));
        let mut owners: Vec<Owner> = muted.map(|key| self.processes[key].owner()).collect();
        owners.sort_unstable();
        // Those that have been computed ahead are stopped too.
        let from = self.transport.nanos(at.max(self.transport.horizon()));
        let is_muted = |owner: Owner| owners.binary_search(&owner).is_ok();
        self.outbox.hush_samples(is_muted, from);
        self.processes.keys().count()
    }

    /// Shows text in a process's airshaft.
    pub fn print(&mut self, key: ProcessKey, at: Nanos, text: String) {
        let shaft = match self.processes.get(key) {
            Some(process) => process.shaft.clone(),
            None => Shaft::Console,
        };
        self.outbox.print(shaft, at, text);
    }

    /// Sends an event of system time `time`, or holds it until a followed clock gets there.
    #[inline]
    pub fn send(&mut self, time: Svt, event: Event) {
        self.transport.send_or_hold(time, event, &mut self.outbox);
    }

    /// Takes back the events of these owners, which are sorted, from a time on, and releases what
    /// they then hold. Returns the events.
    pub fn cancel(&mut self, owners: &[Owner], from: Nanos) -> Vec<Event> {
        self.transport.cancel_held(owners);
        self.outbox.cancel(owners, from)
    }

    /// Sends a command as an event of the generator's holder, so that it is taken back with the
    /// holder's other events.
    pub fn set_generator(&mut self, setting: Setting, at: Nanos) {
        let generators = self.outbox.generators();
        let Some(hold) = generators.hold(setting.unit) else {
            return;
        };
        let at = at.max(hold.since);
        generators.touch(setting.unit, at);
        let event = Event {
            at,
            owner: hold.owner,
            route: hold.route,
            action: Action::Send(Message::Generator(setting)),
        };
        self.send(self.transport.svt(at), event);
    }

    /// Fades a generator out, and frees it.
    pub fn free_generator(&mut self, unit: u8, at: Nanos) {
        self.set_generator(Setting::new(unit, Parameter::Give, 0.0), at);
        self.outbox.generators().free(unit, at);
    }

    /// Frees the generators and cells of sum memory whose holds pass a test.
    #[inline]
    pub fn free_generators(&mut self, test: impl Fn(&GeneratorHold) -> bool, at: Svt) {
        while let Some(unit) = self.outbox.generators().find_held(&test) {
            self.free_generator(unit, self.transport.nanos(at));
        }
        while let Some(sum) = self.outbox.sums().find_held(&test) {
            self.outbox.sums().free(sum, self.transport.nanos(at));
        }
    }

    /// Starts the generators of these owners again, as they were when a cancel stopped them.
    pub fn resume_generators(&mut self, owners: &[Owner], at: Svt) {
        for unit in self.outbox.generators().resume(owners) {
            let setting = Setting::new(unit, Parameter::Resume, 0.0);
            self.set_generator(setting, self.transport.nanos(at));
        }
    }
}
