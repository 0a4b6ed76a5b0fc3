//! The system's audio output.

use std::fs::File;
use std::io::BufReader;
use std::path::Path;
use std::sync::Arc;
use std::sync::atomic::Ordering::Relaxed;
use std::sync::atomic::{AtomicBool, AtomicU64};
use std::time::Duration;

use anyhow::{Context, Result, anyhow, bail};
use cpal::traits::{DeviceTrait, HostTrait, StreamTrait};
use cpal::{
    BufferSize, ErrorKind, FromSample, SampleFormat, SizedSample, StreamConfig, SupportedBufferSize,
};

use super::quieten_alsa;
use crate::event::Nanos;
use crate::synth::{Frame, Rate, Synth};

/// How often the device is asked to call: well within the engine's look-ahead.
const PERIOD: Nanos = Nanos::from_millis(5);

/// A longer request is computed in parts.
const LONGEST: usize = 8192;

/// The formats that are written, the best first.
const FORMATS: [SampleFormat; 4] = [
    SampleFormat::F32,
    SampleFormat::I32,
    SampleFormat::I16,
    SampleFormat::U16,
];

/// A synth, with a SoundFont if one is named. If that cannot be used, the error comes with one that
/// does without.
pub fn make_synth(rate: Rate, soundfont: Option<&Path>) -> (Synth, Option<anyhow::Error>) {
    let mut synth = Synth::new(rate);
    let error = soundfont.and_then(|path| {
        let loaded = File::open(path)
            .map_err(Into::into)
            .and_then(|file| synth.load_soundfont(&mut BufReader::new(file)));
        let name = path.display();
        loaded.err().map(|error| {
            anyhow!(
                "cannot use the SoundFont {name}: {error}; the built-in instruments play instead"
            )
        })
    });
    (synth, error)
}

/// The default output device, and how it is to be driven.
pub struct Speaker {
    device: cpal::Device,
    config: StreamConfig,
    format: SampleFormat,
}

/// What the device's thread reports.
#[derive(Default)]
pub struct Vitals {
    pub calls: AtomicU64,
    /// How often the device ran out of samples.
    pub dropouts: AtomicU64,
    pub broken: AtomicBool,
}

/// Sound goes out until this is dropped.
pub struct Stream {
    _stream: cpal::Stream,
}

fn explain(error: cpal::Error) -> anyhow::Error {
    match error.kind() {
        ErrorKind::DeviceBusy => {
            anyhow!("another program has the audio device: close it, or use a sound server")
        }
        ErrorKind::PermissionDenied => {
            anyhow!("the audio device may not be opened: join the group `audio`")
        }
        ErrorKind::UnsupportedConfig | ErrorKind::InvalidInput => {
            anyhow!("the audio device cannot be used ({error})")
        }
        _ => anyhow!("there is no audio device: plug one in, or start the sound server"),
    }
}

impl Speaker {
    /// With no rate, takes the default one, or else the device's own.
    pub fn find(rate: Option<Rate>) -> Result<Speaker> {
        quieten_alsa();
        let device = cpal::default_host().default_output_device();
        let device = device.ok_or_else(|| explain(ErrorKind::DeviceNotAvailable.into()))?;
        let ranges: Vec<_> = device
            .supported_output_configs()
            .map_err(explain)?
            .collect();
        let best = |Rate(rate): Rate| {
            let usable = ranges.iter().filter(|range| {
                (range.min_sample_rate()..=range.max_sample_rate()).contains(&rate)
            });
            let ranked = usable.filter_map(|range| {
                Some((
                    FORMATS.iter().position(|&it| it == range.sample_format())?,
                    range,
                ))
            });
            let (_, range) = ranked
                .min_by_key(|&(rank, range)| (range.channels() < 2, range.channels(), rank))?;
            let period = (Rate(rate).frames(PERIOD) as u32).next_power_of_two();
            let buffer_size = match *range.buffer_size() {
                SupportedBufferSize::Range { min, max } => {
                    BufferSize::Fixed(period.min(max).max(min))
                }
                SupportedBufferSize::Unknown => BufferSize::Default,
            };
            Some((
                StreamConfig {
                    channels: range.channels(),
                    sample_rate: rate,
                    buffer_size,
                },
                range.sample_format(),
            ))
        };
        let (config, format) = match rate {
            Some(rate) => best(rate)
                .with_context(|| format!("the audio device cannot run at {} Hz", rate.0))?,
            None => best(Rate::DEFAULT)
                .or_else(|| best(Rate(device.default_output_config().ok()?.sample_rate())))
                .context("the audio device takes no format that is known here")?,
        };
        Ok(Speaker {
            device,
            config,
            format,
        })
    }

    pub fn rate(&self) -> Rate {
        Rate(self.config.sample_rate)
    }

    /// The same device with the buffer that it likes best, for one that refuses a short one.
    #[must_use]
    pub fn relaxed(mut self) -> Speaker {
        self.config.buffer_size = BufferSize::Default;
        self
    }

    /// Has the device's thread call `fill`, with how long it will be until the first of the frames
    /// is heard.
    pub fn start(
        &self,
        vitals: Arc<Vitals>,
        fill: impl FnMut(&mut [Frame], Nanos) + Send + 'static,
    ) -> Result<Stream> {
        let stream = match self.format {
            SampleFormat::F32 => self.build::<f32>(vitals, fill),
            SampleFormat::I32 => self.build::<i32>(vitals, fill),
            SampleFormat::I16 => self.build::<i16>(vitals, fill),
            SampleFormat::U16 => self.build::<u16>(vitals, fill),
            format => bail!("the audio device wants samples as {format}"),
        };
        stream
            .and_then(|stream| stream.play().map(|()| Stream { _stream: stream }))
            .map_err(explain)
    }

    fn build<T: SizedSample + FromSample<f32>>(
        &self,
        vitals: Arc<Vitals>,
        mut fill: impl FnMut(&mut [Frame], Nanos) + Send + 'static,
    ) -> Result<cpal::Stream, cpal::Error> {
        let (channels, rate, watched) = (
            usize::from(self.config.channels),
            self.rate(),
            vitals.clone(),
        );
        let (mut frames, mut first) = (vec![[0.0; 2]; LONGEST], true);
        let write = move |data: &mut [T], info: &cpal::OutputCallbackInfo| {
            if std::mem::take(&mut first) {
                quieten_alsa();
            }
            vitals.calls.fetch_add(1, Relaxed);
            let stamp = info.timestamp();
            let mut delay = Nanos(
                stamp
                    .playback
                    .saturating_duration_since(stamp.callback)
                    .as_nanos() as i64,
            );
            for data in data.chunks_mut(LONGEST * channels) {
                let frames = &mut frames[..data.len() / channels];
                fill(frames, delay);
                delay = delay + rate.span(frames.len() as i64);
                for (samples, &[left, right]) in data.chunks_mut(channels).zip(&*frames) {
                    let sides = if channels == 1 {
                        [(left + right) / 2.0; 2]
                    } else {
                        [left, right]
                    };
                    let values = sides.into_iter().chain(std::iter::repeat(0.0));
                    samples
                        .iter_mut()
                        .zip(values)
                        .for_each(|(sample, value)| *sample = T::from_sample(value));
                }
            }
        };
        let complain = move |error: cpal::Error| match error.kind() {
            ErrorKind::Xrun => drop(watched.dropouts.fetch_add(1, Relaxed)),
            ErrorKind::DeviceChanged | ErrorKind::RealtimeDenied => {}
            _ => {
                watched.broken.store(true, Relaxed);
                // The device's thread may try again at once, and would spin at real-time priority.
                std::thread::sleep(Duration::from_millis(20));
            }
        };
        self.device
            .build_output_stream(self.config, write, complain, Some(Duration::from_secs(2)))
    }
}
