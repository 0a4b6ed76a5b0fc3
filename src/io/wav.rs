//! WAV files, made by the synth.

use std::io::{BufWriter, Seek, Write};
use std::path::Path;

use anyhow::{Context, Result, ensure};
use hound::{SampleFormat, WavSpec, WavWriter};

use super::{Score, replace};
use crate::event::{Channel, Message, Nanos};
use crate::synth::{Frame, Synth};

/// The longest that sound may ring on after the end.
const TAIL: Nanos = Nanos::from_millis(10_000);

const CHUNK: usize = 1024;

/// The format counts its bytes in 32 bits.
const MAX_FRAMES: i64 = (u32::MAX as i64 - 100) / 4;

/// Plays a score that ends at `end`, and then lets it ring out, into a 16-bit stereo file.
/// `progress` is told each time that has been reached.
pub fn write_wav(
    path: &Path,
    score: Score,
    end: Nanos,
    synth: Synth,
    progress: impl FnMut(Nanos),
) -> Result<()> {
    let write = || {
        let rate = synth.rate();
        let minutes = rate.span(MAX_FRAMES).seconds() as i64 / 60;
        ensure!(
            rate.frames(end + TAIL) < MAX_FRAMES,
            "a WAV file holds at most {minutes} minutes at this rate"
        );
        let spec = WavSpec {
            channels: 2,
            sample_rate: rate.0,
            bits_per_sample: 16,
            sample_format: SampleFormat::Int,
        };
        replace(path, |file| {
            let mut tape = Tape {
                out: WavWriter::new(BufWriter::new(file), spec)?,
                synth,
                frame: 0,
                progress,
            };
            tape.play(score, end)?;
            Ok(tape.out.finalize()?)
        })
    };
    write().with_context(|| format!("cannot write {}", path.display()))
}

struct Tape<W: Write + Seek, P> {
    out: WavWriter<W>,
    synth: Synth,
    frame: i64,
    progress: P,
}

impl<W: Write + Seek, P: FnMut(Nanos)> Tape<W, P> {
    fn play(&mut self, score: Score, end: Nanos) -> Result<()> {
        let mut fittings = score.fittings.into_iter().peekable();
        for (at, message) in score
            .messages
            .iter()
            .map(|sent| (sent.at, Some(sent.message)))
            .chain([(end, None)])
        {
            while let Some((at, fitting)) = fittings.next_if(|fitting| fitting.0 <= at) {
                self.run_to(at)?;
                self.synth.apply(fitting, drop);
            }
            self.run_to(at)?;
            message
                .into_iter()
                .for_each(|message| self.synth.play(message));
        }
        // A pedal that was left down would hold an organ for ever.
        for channel in Channel::all() {
            [64, 66].into_iter().for_each(|number| {
                self.synth.play(Message::Control {
                    channel,
                    number,
                    value: 0,
                })
            });
        }
        self.synth.stop_sources(drop);
        let mut at = end;
        while !self.synth.is_quiet() && at < end + TAIL {
            at = at + Nanos::from_millis(10);
            self.run_to(at)?;
        }
        Ok(())
    }

    fn run_to(&mut self, at: Nanos) -> Result<()> {
        let (rate, mut frames): (_, [Frame; CHUNK]) = (self.synth.rate(), [[0.0; 2]; CHUNK]);
        while let len @ 1.. = (rate.frames(at) - self.frame).min(CHUNK as i64) {
            let frames = &mut frames[..len as usize];
            self.synth.render(rate.span(self.frame), frames);
            let mut writer = self.out.get_i16_writer(len as u32 * 2);
            // The offset makes the cast round, at less cost than `round`.
            let whole = |sample: f32| ((sample * 32767.0 + 32768.5) as i32 - 32768) as i16;
            frames
                .as_flattened()
                .iter()
                .for_each(|&sample| writer.write_sample(whole(sample)));
            writer.flush()?;
            self.frame += len;
            (self.progress)(rate.span(self.frame));
        }
        Ok(())
    }
}
