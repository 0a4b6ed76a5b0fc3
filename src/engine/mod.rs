//! Commands and a time in; events, text and snapshots out. Reads no clock and opens no device.

mod ample;
mod commands;
mod d4;
mod guests;
mod pieces;
mod prompt;
mod protocol;
mod reload;
mod snapshot;
mod survey;
mod trial;
mod vocabulary;

use std::collections::VecDeque;

pub use crate::lang::ample::Sliders;
pub use crate::lang::formula::{ProcessId, Requester, Shaft};

pub use protocol::{Command, Mode, Next, Output, PieceView, Setup, Slider};
pub use snapshot::{
    AuxiliaryView, Inspection, Pending, ProcessState, ProcessView, PromptView, Snapshot,
};
pub use vocabulary::built_in_words;

use crate::event::Nanos;
use crate::forth::Done;
use crate::lang::formula::{Library, Pause, Policy, Random, Report, Role, Signal, World};
use crate::source::{Diagnostic, WordInfo};
use guests::Guests;
use pieces::Pieces;
use prompt::Prompt;
use reload::Reloads;

/// Once the pieces are loaded, the clock waits so many slices more for what they play at the very start.
const STARTING_SLICES: u32 = 64;

/// The same fault is shown so many times within so long; a process may fail anew on every beat.
const REPEATS: (usize, Nanos) = (3, Nanos::from_millis(5000));

/// A whole performance. Not `Send`: make it on the thread that runs it.
pub struct Engine {
    mode: Mode,
    world: World,
    pieces: Pieces,
    guests: Guests,
    prompt: Prompt,
    reloads: Reloads,
    outputs: Vec<Output>,
    /// How many more slices the clock may be kept at zero.
    starting: u32,
    quitting: bool,
    /// An input may yet start more music, so the MIDI clock goes on when the last process has ended.
    pub listening: bool,
    /// The headlines of the latest faults.
    shown: VecDeque<(Nanos, String)>,
    /// The dictionary's count of edits when [`Output::Words`] was last given.
    words_told: u64,
}

impl Engine {
    pub fn new(setup: Setup) -> Engine {
        let Setup {
            mode,
            pieces,
            code,
            seed,
            tempo,
            mark,
            watch,
            files,
            ..
        } = setup;
        let policy = Policy {
            real_time: mode == Mode::Live,
            patient: true,
            limited: mode != Mode::Run,
            rehearsal: mode == Mode::Check,
            watched: watch,
        };
        let mut world = World::new(policy, Library::new(files));
        world.random = seed.map_or_else(Random::default, Random::new);
        world.inputs.ended = matches!(mode, Mode::Render | Mode::Check);
        tempo.into_iter().for_each(|bpm| world.set_tempo(bpm));
        world.forth.dictionary.new_origin();
        let mut engine = Engine {
            mode,
            prompt: Prompt::new(&mut world),
            words_told: world.forth.dictionary.edits,
            world,
            pieces: Pieces::new(pieces, code),
            guests: Guests {
                seed: seed.unwrap_or(0) as u32,
                mark,
                ..Guests::default()
            },
            reloads: Reloads::default(),
            outputs: Vec::new(),
            starting: STARTING_SLICES,
            quitting: false,
            listening: false,
            shown: VecDeque::new(),
        };
        engine.load_next(Default::default());
        engine.gather();
        engine
    }

    /// Takes a command that arrived at `now`. What it plays is due then. Call [`Engine::run`] next.
    pub fn command(&mut self, now: Nanos, command: Command) {
        let at = self.world.set_now(now);
        let result = self.obey(command, at);
        self.report(result);
        self.world.carry_out_orders();
        self.answer_signals();
        self.gather();
    }

    /// Computes what is due within the look-ahead, for at most one slice (well under a millisecond).
    /// `now` never decreases, and no cue given from here on is due more than one time unit before it,
    /// unless the caller came later than it was asked to.
    pub fn run(&mut self, now: Nanos) -> Next {
        self.world.set_now(now);
        let mut pause = self.world.run();
        if pause == Pause::Signalled {
            self.answer_signals();
        }
        if self.mode == Mode::Check && self.give_up_endless_load(pause) {
            pause = Pause::Busy;
        }
        let pause = self.run_guests(pause);
        let computing = matches!(pause, Pause::Busy | Pause::Signalled);
        if self.starting > 0 {
            self.starting = if computing {
                self.starting - u32::from(!self.pieces.is_loading(&self.world))
            } else {
                0
            };
            self.world.policy.patient = self.starting > 0 || self.mode != Mode::Live;
        }
        let reloading = self.starting == 0 && self.work_on_reloads();
        if !reloading && self.world.forth.has_garbage() {
            self.world.collect(self.pieces.embedded_bodies());
        }
        let done = pause == Pause::Idle && self.world.tree.len() == 1 && !self.prompt.is_busy();
        if done && !self.world.policy.watched && !self.listening {
            self.world.stop_leading();
        }
        let pulse = if computing {
            None
        } else {
            self.world.send_pulses()
        };
        let turn = if let Pause::Until(time) = pause {
            Some(time)
        } else {
            None
        };
        self.gather();
        match self.world.alarm(turn.into_iter().chain(pulse).min()) {
            _ if self.starting > 0 => Next::Starting,
            _ if computing || reloading => Next::Busy,
            Some(time) => Next::At(time),
            None if done => Next::Done(self.world.clock.nanos(self.world.frontier())),
            None => Next::Waiting,
        }
    }

    /// Takes the outputs made so far.
    pub fn outputs(&mut self) -> impl Iterator<Item = Output> + '_ {
        self.outputs.drain(..)
    }

    fn answer_signals(&mut self) {
        while let Some(signal) = self.world.signals.pop_front() {
            self.gather();
            let (process, result) = match signal {
                Signal::Read { process, result } => (process, Some(result)),
                Signal::Stopped { process } => (process, None),
                Signal::Load { process, path } => {
                    self.load_typed(process, path);
                    continue;
                }
                Signal::Visit { visit, at } => {
                    self.visit(visit, at);
                    continue;
                }
                Signal::Begun => continue,
            };
            let Some(role) = self.world.tree.get(process).map(|node| node.value.role) else {
                continue;
            };
            match role {
                Role::Loader(piece) => self.end_first_load(piece, process, result),
                Role::Reply(requester) => self.end_evaluation(requester, process, result),
                _ => {}
            }
            self.world.carry_out_orders();
            self.tell_words();
        }
    }

    /// Passes on what the world has to say.
    fn gather(&mut self) {
        if !self.world.library.used.is_empty() || !self.world.library.fetched.is_empty() {
            self.pieces
                .note_files(std::mem::take(&mut self.world.library.used));
            let fetched = std::mem::take(&mut self.world.library.fetched);
            self.watch(fetched);
        }
        let mut reports = std::mem::take(&mut self.world.reports);
        for report in reports.drain(..) {
            let output = match report {
                Report::Cue(_) if self.mode == Mode::Check => continue,
                Report::Cue(cue) => Output::Cue(cue),
                Report::Text { at, shaft, text } => Output::Text { at, shaft, text },
                Report::Clear { at, title } => Output::Clear { at, title },
                Report::Sounding { at, owner, span } => Output::Sounding { at, owner, span },
                Report::Fault(diagnostic) if self.is_repeat(&diagnostic) => continue,
                Report::Fault(diagnostic) => Output::Fault(diagnostic),
                Report::Notice(text) => Output::Notice(text),
                Report::WriteMidi { path, events } => Output::WriteMidi { path, events },
                Report::SampleRequest(request) => Output::SampleRequest(request),
                Report::Answered(result) => Output::Evaluated {
                    requester: Requester::Prompt,
                    result,
                },
                Report::WantsInput => Output::WantsInput,
                Report::Quit(at) => {
                    self.quitting = true;
                    Output::Quit(at)
                }
            };
            self.outputs.push(output);
        }
        self.world.reports = reports;
    }

    fn is_repeat(&mut self, diagnostic: &Diagnostic) -> bool {
        let (now, headline) = (
            self.world.clock.nanos(self.world.present()),
            diagnostic.headline(),
        );
        while self
            .shown
            .pop_front_if(|(at, _)| now - *at > REPEATS.1)
            .is_some()
        {}
        let repeat = self
            .shown
            .iter()
            .filter(|(_, other)| *other == headline)
            .count()
            >= REPEATS.0;
        self.shown.extend((!repeat).then_some((now, headline)));
        repeat
    }

    /// Shows a failure to start something, which no process can be blamed for.
    fn report(&mut self, result: Done) {
        self.world
            .reports
            .extend(result.err().map(|fault| Report::Fault(fault.into())));
    }

    fn notice(&mut self, text: impl Into<String>) {
        self.world.reports.push(Report::Notice(text.into()));
    }
}
