//! A performance in virtual time: the clock jumps to whenever the engine next wants to run.

use std::collections::HashMap;
use std::io;
use std::path::PathBuf;
use std::sync::Arc;

use anyhow::Result;

use super::args::MusicOptions;
use super::printer::{Printer, read_input};
use super::{Outcome, print_message};
use crate::engine::{Command, Engine, Mode, Next, Output, Setup};
use crate::event::{
    Action, Annotation, Cue, Message, Nanos, Owner, ProgramMixer, SampleFolder, SampleId,
    SoundChange, SoundControl, SoundProgram, VoiceSound,
};
use crate::io::{PieceFile, PieceFileWriter, Sink};
use crate::live::{Destinations, route};
use crate::synth::{Rate, SynthCommand};
use crate::timeline::{ClockOutState, Sent, Timeline};

const TIMELINE_CAPACITY: usize = 1 << 20;

/// With no sinks, only the final releases go through the timeline.
const UNUSED_TIMELINE_CAPACITY: usize = 16;

/// A cue may be due one time unit before the engine's present, so messages are written this far
/// behind it.
const LAG: Nanos = Nanos::from_millis(1000);

/// How a performance went.
pub struct Summary {
    pub outcome: Outcome,
    pub end: Nanos,
    /// The limit stopped music that would have gone on.
    pub cut_short: bool,
    /// Some of the music was for the synth alone.
    pub needs_synth: bool,
    /// The d4 programs that have sounded, which may have warnings once their samples are computed.
    pub programs: Vec<Arc<dyn SoundProgram>>,
    /// Every sample that has been listed, whether it was played or not.
    pub sample_paths: HashMap<SampleId, PathBuf>,
    /// See [`Engine::files_read`].
    pub files_read: Vec<PathBuf>,
    /// Empty without [`Setup::tells_voice_names`].
    pub voice_names: HashMap<Owner, Arc<str>>,
}

/// Runs an engine to its end, and writes what it plays to the sinks. Nothing is played or printed
/// at or after `limit`.
///
/// Music that ends by itself has its keys released, and its pedals left as written. Music that is
/// stopped has both released.
pub fn perform(
    setup: Setup,
    music: &MusicOptions,
    printer: Printer,
    sinks: Vec<&mut dyn Sink>,
    limit: Option<Nanos>,
) -> Result<Summary> {
    let rate = music.rate.map(Rate);
    let capacity = if sinks.is_empty() {
        UNUSED_TIMELINE_CAPACITY
    } else {
        TIMELINE_CAPACITY
    };
    let mut offline = Offline {
        mode: setup.mode,
        printer,
        sinks: Sinks { sinks, error: None },
        limit: limit.unwrap_or(Nanos::MAX),
        rate: rate.unwrap_or(Rate::DEFAULT),
        file_writer: PieceFileWriter::new(rate),
        timeline: Timeline::new(capacity),
        mixer: ProgramMixer::new(rate.unwrap_or(Rate::DEFAULT).0),
        programs: Vec::new(),
        sample_paths: HashMap::new(),
        voice_names: HashMap::new(),
        outcome: Outcome::Good,
        needs_synth: false,
        wants_input: false,
        quit: None,
        clock_out: ClockOutState::new(music.clock_out),
    };
    let mut engine = Engine::new(setup);
    if music.clock_out {
        engine.command(Nanos::ZERO, Command::ClockOut(true));
    }
    let natural_end = offline.run(&mut engine)?;
    offline.printer.flush()?;
    if offline.mode == Mode::Check && offline.outcome == Outcome::Good {
        for warning in engine.warnings() {
            offline.printer.show(&Output::Fault(warning.as_warning()))?;
        }
    }
    let files_read = engine.files_read();
    // The process is about to end, and a large engine takes long to free.
    std::mem::forget(engine);
    offline.finish(natural_end, files_read)
}

/// Whether a file of MIDI notes would sound different for the lack of it.
fn is_sound_for_synth(message: Message) -> bool {
    use SoundControl::{Hush, NoteLength};
    let is_bookkeeping = matches!(
        message,
        Message::Sound(VoiceSound::Set(Hush | NoteLength, _))
    );
    !message.is_midi() && !is_bookkeeping
}

/// The timeline's callback cannot fail, so this keeps the first error, and writes nothing after it.
struct Sinks<'a> {
    sinks: Vec<&'a mut dyn Sink>,
    error: Option<io::Error>,
}

impl Sinks<'_> {
    fn is_empty(&self) -> bool {
        self.sinks.is_empty()
    }

    fn write(&mut self, sent: Sent) {
        for sink in &mut self.sinks {
            if self.error.is_none() {
                self.error = sink.write(sent).err();
            }
        }
    }

    fn take_error(&mut self) -> io::Result<()> {
        self.error.take().map_or(Ok(()), Err)
    }

    /// Gives it to the first sink that makes sound.
    fn offer_command(&mut self, at: Nanos, mut command: SynthCommand) {
        for sink in &mut self.sinks {
            match sink.offer_command(at, command) {
                Some(refused) => command = refused,
                None => return,
            }
        }
    }

    fn flush(&mut self) -> io::Result<()> {
        for sink in &mut self.sinks {
            sink.flush()?;
        }
        Ok(())
    }
}

struct Offline<'a> {
    mode: Mode,
    printer: Printer,
    sinks: Sinks<'a>,
    limit: Nanos,
    rate: Rate,
    file_writer: PieceFileWriter,
    timeline: Timeline,
    /// In `run`, d4 programs print their samples.
    mixer: ProgramMixer,
    programs: Vec<Arc<dyn SoundProgram>>,
    sample_paths: HashMap<SampleId, PathBuf>,
    voice_names: HashMap<Owner, Arc<str>>,
    outcome: Outcome,
    needs_synth: bool,
    wants_input: bool,
    /// The time of the first `bye`.
    quit: Option<Nanos>,
    clock_out: ClockOutState,
}

impl Offline<'_> {
    /// Returns when the music ended by itself, or `None` if `bye` or the limit stopped it.
    fn run(&mut self, engine: &mut Engine) -> io::Result<Option<Nanos>> {
        let mut now = Nanos::ZERO;
        loop {
            let next = engine.run(now);
            for output in engine.outputs() {
                route(output, self)?;
            }
            if self.quit.is_some() {
                return Ok(None);
            }
            if self.wants_input {
                self.wants_input = false;
                self.printer.flush()?;
                engine.command(now, read_input());
                continue;
            }
            match next {
                Next::Starting | Next::Busy => self.printer.flush()?,
                Next::At(_) if now >= self.limit => return Ok(None),
                Next::At(time) => {
                    now = time.clamp(now, self.limit);
                    // Dense music would fill the timeline during the lag.
                    let is_dense = self.timeline.waiting() > TIMELINE_CAPACITY / 4;
                    let lag = if is_dense { Nanos(1) } else { LAG };
                    self.write_due(now - lag)?;
                }
                Next::Waiting => return Ok(Some(now)),
                Next::Done(end) => return Ok(Some(end)),
            }
        }
    }

    /// Writes what is left, and the last releases.
    fn finish(mut self, natural_end: Option<Nanos>, files_read: Vec<PathBuf>) -> Result<Summary> {
        let last_message = self.write_due(self.quit.unwrap_or(Nanos::MAX))?;
        let unlimited_end = match (self.quit, natural_end) {
            (Some(quit), _) => quit,
            (None, Some(end)) => end.max(last_message),
            (None, None) => Nanos::MAX,
        };
        let has_unplayed_cues = self.quit.is_none() && self.timeline.next_due().is_some();
        let end = if has_unplayed_cues {
            self.limit
        } else {
            unlimited_end.min(self.limit)
        };

        if self.quit.is_none() && end < self.limit {
            self.timeline.push(Cue::ReleaseKeys(end));
            self.timeline.advance(end, |sent| self.sinks.write(sent));
        } else {
            self.timeline
                .release_all(end, |sent| self.sinks.write(sent));
        }
        if self.clock_out == ClockOutState::Running {
            self.sinks.write(Sent::to_all(end, Message::Stop));
        }
        self.sinks.take_error()?;
        self.printer.flush()?;
        self.sinks.flush()?;

        let dropped = self.timeline.dropped();
        if dropped > 0 {
            let room = TIMELINE_CAPACITY / 2;
            self.fail(&format!(
                "{dropped} events were dropped: over {room} were waiting at once"
            ));
        }
        Ok(Summary {
            outcome: self.outcome,
            end,
            cut_short: unlimited_end > self.limit,
            needs_synth: self.needs_synth,
            programs: self.programs,
            sample_paths: self.sample_paths,
            files_read,
            voice_names: self.voice_names,
        })
    }

    /// Writes what is due by then and before the limit. Returns the time of the last message.
    fn write_due(&mut self, until: Nanos) -> io::Result<Nanos> {
        self.mixer.play(until.min(self.limit), |samples| {
            self.printer.samples(samples)
        })?;
        let mut last_message = Nanos::ZERO;
        self.timeline
            .advance(until.min(self.limit - Nanos(1)), |sent| {
                last_message = sent.at;
                self.clock_out.follow(sent.message);
                self.sinks.write(sent);
            });
        self.sinks.take_error()?;
        Ok(last_message)
    }

    fn fail(&mut self, message: &str) {
        self.outcome = Outcome::Faulty;
        print_message(message);
    }
}

impl Destinations for Offline<'_> {
    type Error = io::Error;

    fn cue(&mut self, cue: Cue) {
        if self.sinks.is_empty() {
            return;
        }
        if let Cue::Play(event) = cue
            && let Action::Send(message) = event.action
            && is_sound_for_synth(message)
        {
            self.needs_synth = true;
        }
        self.timeline.push(cue);
    }

    fn quit(&mut self, at: Nanos) {
        self.quit.get_or_insert(at);
    }

    fn synth_rate(&self) -> Option<Rate> {
        (self.mode == Mode::Render).then_some(self.rate)
    }

    fn synth_command(&mut self, at: Nanos, command: SynthCommand) {
        self.needs_synth = true;
        self.sinks.offer_command(at, command);
    }

    fn sound_changed(&mut self, at: Nanos, slot: usize, change: SoundChange) {
        if let SoundChange::Start { program, .. } = &change
            && !self.programs.contains(program)
        {
            self.programs.push(program.clone());
        }
        if self.mode == Mode::Run {
            self.mixer.change(at, slot, change);
        }
    }

    /// The files are read afterwards, when it is known which of them the score plays.
    fn list_samples(&mut self, folder: SampleFolder) {
        for file in folder.files.iter() {
            self.sample_paths.insert(file.id, file.path.clone());
        }
    }

    fn annotate(&mut self, annotation: Annotation) {
        for sink in &mut self.sinks.sinks {
            sink.annotate(&annotation);
        }
        if let Annotation::Voice(owner, voice) = annotation {
            self.voice_names.insert(owner, voice.name);
        }
    }

    fn write_file(&mut self, file: PieceFile) {
        if self.mode == Mode::Check {
            return;
        }
        match self.file_writer.write(file) {
            Ok(None) => {}
            Ok(Some(notice)) => print_message(&notice),
            Err(error) => self.fail(&format!("{error:#}")),
        }
    }

    fn report(&mut self, output: Output) -> io::Result<()> {
        match output {
            Output::Text { at, .. }
                if at >= self.limit || self.quit.is_some_and(|quit| at > quit) =>
            {
                return Ok(());
            }
            Output::Fault(_) => self.outcome = Outcome::Faulty,
            Output::WantsInput => self.wants_input = true,
            _ => {}
        }
        self.printer.show(&output)
    }
}
