//! A performance in virtual time: the clock jumps to whenever the engine next wants to run.

use std::io;
use std::sync::Arc;

use anyhow::Result;

use super::printer::{Printer, read_input};
use super::{Outcome, say};
use crate::engine::{Command, Engine, Mode, Next, Output, Setup};
use crate::event::{Action, Cue, Event, Message, Nanos, SampleRequest};
use crate::event::{Rack, SoundChange, SoundProgram};
use crate::io::{Sink, write_capture, write_stream};
use crate::synth::{Rate, SynthCommand};
use crate::timeline::{Sent, Timeline};

const TIMELINE: usize = 1 << 20;

/// A cue may be due one time unit before the engine's present, so messages are written this far
/// behind it.
const LAG: Nanos = Nanos::from_millis(1000);

pub struct Ended {
    pub outcome: Outcome,
    pub at: Nanos,
    /// The limit stopped music that would have gone on.
    pub cut: bool,
    /// Some of the music was for the synth alone.
    pub synth_only: bool,
    /// The d4 programs that have sounded, which may have warnings once their samples are computed.
    pub programs: Vec<Arc<dyn SoundProgram>>,
}

pub struct Offline<'a> {
    printer: Printer,
    sinks: Vec<&'a mut dyn Sink>,
    /// Nothing is played or printed at or after it.
    limit: Nanos,
    /// Of the sound files that a piece writes.
    rate: Option<Rate>,
    timeline: Timeline,
    /// In `run`, d4 programs print their samples.
    rack: Rack,
    programs: Vec<Arc<dyn SoundProgram>>,
    outcome: Outcome,
    synth_only: bool,
    quit: Option<Nanos>,
    /// With a clock to send: whether a start has gone out, and no stop since.
    rolling: Option<bool>,
}

impl<'a> Offline<'a> {
    pub fn new(
        printer: Printer,
        sinks: Vec<&'a mut dyn Sink>,
        limit: Option<Nanos>,
        rate: Option<Rate>,
    ) -> Offline<'a> {
        let timeline = Timeline::new(if sinks.is_empty() { 16 } else { TIMELINE });
        Offline {
            printer,
            sinks,
            limit: limit.unwrap_or(Nanos::MAX),
            rate,
            timeline,
            rack: Rack::new(rate.unwrap_or(Rate::DEFAULT).0),
            programs: Vec::new(),
            outcome: Outcome::Good,
            synth_only: false,
            quit: None,
            rolling: None,
        }
    }

    /// Music that ends by itself has its keys released, and its pedals left as written. What is
    /// stopped has both.
    pub fn perform(mut self, setup: Setup, clock_out: bool) -> Result<Ended> {
        let (mode, tempo, mut engine, mut now) =
            (setup.mode, setup.tempo, Engine::new(setup), Nanos::ZERO);
        if clock_out {
            self.rolling = Some(false);
            engine.command(now, Command::ClockOut(true));
        }
        let natural_end = loop {
            let (next, mut wants_input) = (engine.run(now), false);
            for output in engine.outputs() {
                match output {
                    Output::Cue(cue) if !self.sinks.is_empty() => {
                        self.synth_only |= matches!(
                            cue,
                            Cue::Play(Event {
                                action: Action::Send(Message::Generator(_)),
                                ..
                            })
                        );
                        self.timeline.push(cue);
                    }
                    Output::Cue(_) => {}
                    Output::Quit(at) => self.quit = self.quit.or(Some(at)),
                    Output::WantsInput => wants_input = true,
                    Output::WriteMidi { .. } | Output::SampleRequest(_) if mode == Mode::Check => {}
                    Output::WriteMidi { path, events } => {
                        write_capture(&path, events, tempo)
                            .unwrap_or_else(|error| self.fail(&format!("{error:#}")));
                    }
                    Output::SampleRequest(SampleRequest::Save {
                        path,
                        stream,
                        tables,
                    }) => {
                        write_stream(&path, &stream, tables, self.rate)
                            .unwrap_or_else(|error| self.fail(&format!("{error:#}")));
                    }
                    Output::SampleRequest(SampleRequest::Load { at, table, samples }) => self.fit(
                        at,
                        SynthCommand::Table {
                            table,
                            samples: Some(samples),
                        },
                    ),
                    Output::Sound { at, slot, change } => self.sound(at, slot, change, mode),
                    output => self.show(&output)?,
                }
            }
            match next {
                _ if self.quit.is_some() => break None,
                _ if wants_input => {
                    self.printer.flush()?;
                    engine.command(now, read_input());
                }
                Next::Starting | Next::Busy => self.printer.flush()?,
                Next::At(_) if now >= self.limit => break None,
                Next::At(time) => {
                    now = time.clamp(now, self.limit);
                    // Dense music cannot afford the lag.
                    self.play(if self.timeline.waiting() > TIMELINE / 4 {
                        now - Nanos(1)
                    } else {
                        now - LAG
                    })?;
                }
                Next::Waiting => break Some(now),
                Next::Done(end) => break Some(end),
            }
        };
        self.printer.flush()?;
        // The process is about to end, and a large engine takes long to free.
        std::mem::forget(engine);
        self.close(natural_end)
    }

    fn close(mut self, natural_end: Option<Nanos>) -> Result<Ended> {
        let last = self.play(self.quit.unwrap_or(Nanos::MAX))?;
        let end = self
            .quit
            .or(natural_end.map(|end| end.max(last)))
            .unwrap_or(Nanos::MAX);
        let unplayed = self.quit.is_none() && self.timeline.next_due().is_some();
        let at = if unplayed {
            self.limit
        } else {
            end.min(self.limit)
        };
        let mut result = Ok(());
        let write = |sent| write(&mut self.sinks, sent, &mut result);
        if self.quit.is_none() && at < self.limit {
            self.timeline.push(Cue::ReleaseKeys(at));
            self.timeline.advance(at, write);
        } else {
            self.timeline.release_all(at, write);
        }
        if self.rolling == Some(true) {
            self::write(
                &mut self.sinks,
                Sent::to_all(at, Message::Stop),
                &mut result,
            );
        }
        result?;
        self.printer.flush()?;
        self.sinks.iter_mut().try_for_each(|sink| sink.flush())?;
        if let dropped @ 1.. = self.timeline.dropped() {
            self.fail(&format!(
                "{dropped} events were dropped: over {} were waiting at once",
                TIMELINE / 2
            ));
        }
        Ok(Ended {
            outcome: self.outcome,
            at,
            cut: end > self.limit,
            synth_only: self.synth_only,
            programs: self.programs,
        })
    }

    /// Writes what is due by then and before the limit. Returns the time of the last message.
    fn play(&mut self, until: Nanos) -> io::Result<Nanos> {
        self.rack.play(until.min(self.limit), |samples| {
            self.printer.samples(samples)
        })?;
        let (mut last, mut result) = (Nanos::ZERO, Ok(()));
        self.timeline
            .advance(until.min(self.limit - Nanos(1)), |sent| {
                last = sent.at;
                self.rolling = self.rolling.map(|rolling| sent.leaves_rolling(rolling));
                write(&mut self.sinks, sent, &mut result);
            });
        result.map(|()| last)
    }

    fn sound(&mut self, at: Nanos, slot: usize, change: SoundChange, mode: Mode) {
        if let SoundChange::Start { program, .. } = &change
            && !self.programs.contains(program)
        {
            self.programs.push(program.clone());
        }
        match mode {
            Mode::Run => self.rack.change(at, slot, change),
            _ => self.fit(
                at,
                SynthCommand::from_sound_change(slot, &change, self.rate.unwrap_or(Rate::DEFAULT)),
            ),
        }
    }

    /// Gives it to the first sink that makes sound.
    fn fit(&mut self, at: Nanos, fitting: SynthCommand) {
        self.synth_only = true;
        self.sinks
            .iter_mut()
            .try_fold(fitting, |fitting, sink| sink.fit(at, fitting));
    }

    fn show(&mut self, output: &Output) -> io::Result<()> {
        match *output {
            Output::Text { at, .. }
                if at >= self.limit || self.quit.is_some_and(|quit| at > quit) =>
            {
                return Ok(());
            }
            Output::Fault(_) => self.outcome = Outcome::Faulty,
            _ => {}
        }
        self.printer.show(output)
    }

    fn fail(&mut self, message: &str) {
        self.outcome = Outcome::Faulty;
        say(message);
    }
}

/// Keeps the first error, and writes nothing after it.
fn write(sinks: &mut [&mut dyn Sink], sent: Sent, result: &mut io::Result<()>) {
    if result.is_ok() {
        *result = sinks.iter_mut().try_for_each(|sink| sink.write(sent));
    }
}
