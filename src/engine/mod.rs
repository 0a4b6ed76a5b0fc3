//! Commands and a time in; cues, text and snapshots out. Reads no clock and opens no device.
//!
//! The engine keeps the pieces and their saves, and is the same for every language: it knows each
//! only as an [`Interpreter`](crate::lang::Interpreter).

mod check;
mod commands;
mod interpreters;
mod jumps;
mod link;
mod loading;
mod pieces;
mod playing;
mod protocol;
mod reload;
mod snapshot;

pub use crate::lang::{AuxiliaryView, Inspection, Pending, PromptView, Slider, Sliders};
pub use crate::runtime::{Output, ProcessId, Requester, Shaft};
pub use check::{Checked, check};
pub use playing::PlayingTexts;
pub use protocol::{Command, Mode, Next, Setup};
pub use snapshot::{PieceView, ProcessState, ProcessView, Snapshot};

use std::collections::VecDeque;
use std::path::PathBuf;

use crate::event::{Nanos, VoiceName};
use crate::lang::{LanguageId, Preparing, Progress, Settings};
use crate::runtime::{
    EngineRequest, Jump, LOOK_AHEAD, MAX_LIVE_PROCESSES, MAX_OFFLINE_PROCESSES, MAX_RUN_PROCESSES,
    Pause, PieceRequest, Policy, Role, Runtime, Svt, TempoChange,
};
use crate::source::{Diagnostic, DiskRead, SourceCache};
use interpreters::Interpreters;
use jumps::{JumpTime, Jumps};
use pieces::Pieces;
use reload::Reloads;

/// Once the pieces are loaded, the clock waits so many slices more for what they play at the very
/// start.
const STARTING_SLICES: u32 = 64;

/// A whole performance. Not `Send`: make it on the thread that runs it.
pub struct Engine {
    mode: Mode,
    runtime: Runtime,
    interpreters: Interpreters,
    pieces: Pieces,
    reloads: Reloads,
    jumps: Jumps,
    /// What waits for a piece in another language to be compiled, each with its time.
    piece_requests: VecDeque<(PieceRequest, Svt)>,
    /// A save or a jump is to be committed when the music has been computed up to this time.
    commit_time: Option<Svt>,
    /// How many more slices the clock may be kept at zero.
    starting: u32,
    /// See [`Engine::take_playing_texts`].
    has_new_texts: bool,
    /// An input may yet start more music, so the MIDI clock goes on when the last process has
    /// ended.
    pub listening: bool,
}

impl Engine {
    pub fn new(setup: Setup) -> Engine {
        let mode = setup.mode;
        let policy = Policy {
            real_time: mode == Mode::Live,
            time_waits: true,
            limits_work: mode != Mode::Run,
            dry_run: mode == Mode::Check,
            silent: mode == Mode::Check,
            watched: setup.watch,
            max_processes: match mode {
                Mode::Live => MAX_LIVE_PROCESSES,
                Mode::Render | Mode::Check => MAX_OFFLINE_PROCESSES,
                Mode::Run => MAX_RUN_PROCESSES,
            },
        };
        let settings = Settings {
            language: LanguageId::MAIN,
            languages: setup.languages,
            seed: setup.seed,
            mark: setup.mark,
            sends_note_lengths: setup.sends_note_lengths,
        };
        let mut files = SourceCache::new(setup.files);
        if policy.real_time {
            files.start_worker();
        }
        let mut runtime = Runtime::new(policy, files);
        if setup.tells_voice_names {
            runtime.processes.collect_voice_names();
        }
        if matches!(mode, Mode::Render | Mode::Check) {
            runtime.keyboard.receive(None);
        }
        if let Some(bpm) = setup.tempo {
            runtime.transport.change(Svt(0), TempoChange::SetTempo(bpm));
        }
        let mut engine = Engine {
            mode,
            interpreters: Interpreters::new(settings, &mut runtime),
            runtime,
            pieces: Pieces::new(setup.languages, setup.pieces, setup.code),
            reloads: Reloads::default(),
            jumps: Jumps::default(),
            piece_requests: VecDeque::new(),
            commit_time: None,
            starting: STARTING_SLICES,
            has_new_texts: true,
            listening: false,
        };
        if let Some(bar) = setup.from_bar.filter(|&bar| bar > 1 && mode != Mode::Check) {
            engine.jumps.request(Jump::to_bar(bar - 1), JumpTime::Start);
        }
        engine.load_next(Svt(0));
        engine.note_files();
        engine
    }

    /// Takes a command that arrived at `now`. What it plays is due then. Call [`Engine::run`] next.
    pub fn command(&mut self, now: Nanos, command: Command) {
        let at = self.runtime.set_now(self.held_back(now));
        self.obey(command, at);
        self.runtime.carry_out_commands(&mut self.interpreters);
        self.answer_requests();
        self.note_files();
    }

    /// Computes what is due within the look-ahead, for at most one slice (well under a
    /// millisecond). `now` never decreases, and no cue given from here on is due more than one time
    /// unit before it, unless the caller came later than it was asked to.
    pub fn run(&mut self, now: Nanos) -> Next {
        let held = self.held_back(now);
        self.runtime.set_now(held);
        let mut pause = self.compute();
        let preparation = self.prepare();
        if self.jumps.is_pending() && preparation == Pause::Busy {
            pause = Pause::Busy;
        }
        self.count_starting_slice(pause);
        self.note_files();
        if held < now {
            pause = Pause::Busy;
        }

        let runtime = &mut self.runtime;
        let is_done = pause == Pause::Idle
            && preparation == Pause::Idle
            && !runtime.processes.has_players()
            && !self.interpreters.is_any_prompt_busy();
        if is_done && !runtime.policy.watched && !self.listening {
            runtime.transport.stop_clock_out(&mut runtime.outbox);
        }
        runtime.transport.send_tempo_marks(&mut runtime.outbox);
        let mut wanted = pause.sooner(preparation);
        let is_computing = pause.is_computing();
        if !(is_computing && runtime.policy.time_waits)
            && let Some(time) = (runtime.transport).send_pulses(is_computing, &mut runtime.outbox)
        {
            wanted = wanted.sooner(Pause::Until(time));
        }
        let time = match wanted {
            _ if self.starting > 0 => return Next::Starting,
            Pause::Request | Pause::Busy => return Next::Busy,
            Pause::Until(time) => Some(time),
            Pause::Idle => None,
        };
        match runtime.transport.wake_time(time) {
            Some(at) => Next::At(at),
            None if is_done => Next::Done(runtime.transport.nanos(runtime.transport.frontier())),
            None => Next::Waiting,
        }
    }

    /// Takes the outputs made so far. An owner's name comes before its cues.
    pub fn outputs(&mut self) -> impl Iterator<Item = Output> + '_ {
        let names = self.runtime.processes.take_voice_names();
        let names = names.into_iter().map(|(owner, name)| {
            let is_piece = self.pieces.iter().any(|piece| piece.info.title() == name);
            Output::VoiceName(owner, VoiceName { name, is_piece })
        });
        names.chain(self.runtime.outbox.drain())
    }

    /// The likely mistakes in what has been loaded. Only [`Mode::Check`] finds any.
    pub fn warnings(&self) -> Vec<Diagnostic> {
        let mut warnings = Vec::new();
        for interpreter in self.interpreters.iter() {
            warnings.extend(interpreter.warnings());
        }
        warnings
    }

    /// The pieces, and the files that they have loaded.
    pub fn files_read(&self) -> Vec<PathBuf> {
        self.runtime.files.paths()
    }

    /// The time, or if a commit waits for an earlier one, that. Nothing of the old music may be
    /// computed beyond it, however late the caller has come.
    fn held_back(&self, now: Nanos) -> Nanos {
        let limit = self
            .commit_time
            .map(|time| self.runtime.transport.nanos(time - LOOK_AHEAD));
        limit.map_or(now, |limit| now.min(limit))
    }

    /// Gives a slice to the saves, and one to the jumps. Returns when they want the next.
    fn prepare(&mut self) -> Pause {
        let save = if self.starting == 0 {
            self.work_on_reloads()
        } else {
            None
        };
        let jump = self.work_on_jumps();
        let wanted = Preparing {
            save: save.is_some(),
            jump: self.jumps.is_pending(),
        };
        self.interpreters.tidy(&self.runtime, wanted);

        let mut pause = self.stop_due_pieces();
        if !self.piece_requests.is_empty() {
            self.serve_piece_requests();
            self.answer_requests();
            pause = Pause::Busy;
        }
        self.commit_time = None;
        for progress in [save, jump].into_iter().flatten() {
            pause = pause.sooner(match progress {
                Progress::Waiting(time) => {
                    self.commit_time = Some(self.commit_time.map_or(time, |other| other.min(time)));
                    Pause::Until(time - LOOK_AHEAD)
                }
                Progress::Working | Progress::Ready => Pause::Busy,
            });
        }
        pause
    }

    /// Gives a slice to the processes that take turns, and then one to each language's external
    /// processes.
    fn compute(&mut self) -> Pause {
        let is_loading = self
            .pieces
            .iter()
            .any(|piece| piece.is_computing(&self.runtime));
        if self.jumps.holds_start() && !is_loading {
            return Pause::Busy;
        }
        let mut pause = self.runtime.run(&mut self.interpreters);
        if pause == Pause::Request {
            self.answer_requests();
        }
        if self.mode == Mode::Check && self.give_up_endless_load(pause) {
            pause = Pause::Busy;
        }
        // Where time waits, the turns of an instant are finished first, so that what they do to the
        // external processes is exact.
        if self.runtime.policy.time_waits && pause.is_computing() {
            return pause;
        }
        let settled = !pause.is_computing() && self.pieces.are_all_begun();
        pause.sooner(self.interpreters.poll(&mut self.runtime, settled))
    }

    /// At the start, the clock stands still until the first notes have been computed.
    fn count_starting_slice(&mut self, pause: Pause) {
        if self.starting == 0 {
            return;
        }
        if !pause.is_computing() {
            self.starting = 0;
        } else if !self.jumps.is_pending()
            && !self
                .pieces
                .iter()
                .any(|piece| piece.is_computing(&self.runtime))
        {
            self.starting -= 1;
        }
        self.runtime.policy.time_waits = self.starting > 0 || self.mode != Mode::Live;
    }

    fn answer_requests(&mut self) {
        while let Some(request) = self.runtime.next_request() {
            self.note_files();
            match request {
                EngineRequest::Load { process, path } => self.load_typed(process, path),
                EngineRequest::Piece { request, at } => {
                    self.piece_requests.push_back((request, at));
                    // Those behind one that waits are served when the next slice looks at it.
                    if self.piece_requests.len() == 1 {
                        self.serve_piece_requests();
                    }
                }
                EngineRequest::Reload(piece) => self.reloads.request(piece, None),
                EngineRequest::Jump { jump, at } => self.jumps.request(jump, JumpTime::NextBar(at)),
                EngineRequest::LoopBars(bars) => self.jumps.set_loop(bars),
                EngineRequest::TextEnded { process: key, end } => {
                    let Some(process) = self.runtime.processes.get(key) else {
                        continue;
                    };
                    match process.role {
                        Role::Loader(piece) => self.finish_load(piece, key, end),
                        Role::Reply(_) => {
                            let interpreter = &mut self.interpreters[process.language()];
                            interpreter.finish_evaluation(&mut self.runtime, key, end);
                            self.pieces.forget_waiter(key);
                        }
                        _ => {}
                    }
                    self.runtime.carry_out_commands(&mut self.interpreters);
                }
            }
            self.interpreters.tell_words(&mut self.runtime);
        }
    }

    /// Gives the files that have been asked for to the pieces that are loading, and has those that
    /// were read from the disk watched.
    #[inline]
    fn note_files(&mut self) {
        if self.runtime.files.has_news() {
            self.hand_on_files();
        }
    }

    fn hand_on_files(&mut self) {
        self.pieces
            .add_files_to_loading(&self.runtime.files.take_requests(0));
        let reads = self.runtime.files.take_disk_reads();
        self.watch(reads);
    }

    fn watch(&mut self, reads: Vec<DiskRead>) {
        if self.runtime.policy.watched {
            for read in reads {
                self.runtime.outbox.push(match read {
                    DiskRead::File { path, bytes } => Output::Watch { path, bytes },
                    DiskRead::SampleFolder { folder, sets } => Output::WatchFolder { folder, sets },
                });
            }
        }
    }
}
