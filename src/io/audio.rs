//! The system's audio output.

use std::fs::File;
use std::io::BufReader;
use std::ops::RangeInclusive;
use std::path::Path;
use std::sync::Arc;
use std::sync::atomic::Ordering::Relaxed;
use std::sync::atomic::{AtomicBool, AtomicU64};
use std::time::Duration;

use anyhow::{Context, Result, anyhow, bail};
use cpal::traits::{DeviceTrait, HostTrait, StreamTrait};
use cpal::{
    BufferSize, ErrorKind, FromSample, SampleFormat, SizedSample, StreamConfig,
    SupportedBufferSize, SupportedStreamConfigRange,
};

use super::resampler::Resampler;
use super::{device_name, mute_alsa_errors};
use crate::event::Nanos;
use crate::synth::{Frame, Rate, Synth};

/// How often the device is asked to call: well within the engine's look-ahead.
const PERIOD: Nanos = Nanos::from_millis(5);

/// A request for more frames is computed in parts, so that the callback's buffer never grows.
const MAX_FRAMES: usize = 8192;

/// The synth takes a device's rate if it is one of these. A headset's 16 kHz would stay with it
/// after the headset had gone, and 192 kHz would only cost time.
const SYNTH_RATES: RangeInclusive<u32> = 44_100..=96_000;

/// The formats that are written, the best first.
const FORMATS: [SampleFormat; 4] = [
    SampleFormat::F32,
    SampleFormat::I32,
    SampleFormat::I16,
    SampleFormat::U16,
];

/// A synth, with a SoundFont if one is named. If that cannot be used, the synth has its built-in
/// sounds, and the error comes with it.
pub fn make_synth(rate: Rate, soundfont: Option<&Path>) -> (Synth, Option<anyhow::Error>) {
    let mut synth = Synth::new(rate);
    if let Some(path) = soundfont
        && let Err(error) = load_soundfont(&mut synth, path)
    {
        let name = path.display();
        let error = anyhow!(
            "cannot use the SoundFont {name}: {error}; the built-in instruments play instead"
        );
        return (synth, Some(error));
    }
    (synth, None)
}

fn load_soundfont(synth: &mut Synth, path: &Path) -> Result<()> {
    synth.load_soundfont(&mut BufReader::new(File::open(path)?))
}

/// The names of the output devices.
pub fn audio_devices() -> Result<Vec<String>> {
    Ok(named_devices()?.into_iter().map(|(name, _)| name).collect())
}

fn named_devices() -> Result<Vec<(String, cpal::Device)>> {
    mute_alsa_errors();
    let devices = cpal::default_host().output_devices().map_err(explain)?;
    let named = devices.filter_map(|device| Some((name_of(&device)?, device)));
    Ok(named.collect())
}

/// ALSA describes every way into a card alike, so its own name for each is added in brackets.
fn name_of(device: &cpal::Device) -> Option<String> {
    let description = device.description().ok()?;
    let name = description.name();
    match description.driver().filter(|_| cfg!(target_os = "linux")) {
        // It keeps no time, and would have the synth run as fast as it can.
        Some("null") => None,
        Some(pcm) if pcm != name => Some(format!("{name} [{pcm}]")),
        _ => Some(name.into()),
    }
}

/// The whole name of the device that `part` chooses.
fn choose_name(names: &[String], part: &str) -> Result<String> {
    let is_exact = |name: &str| {
        let halves = name.strip_suffix(']').and_then(|it| it.rsplit_once(" ["));
        name == part || halves.is_some_and(|(description, pcm)| [description, pcm].contains(&part))
    };
    match device_name::choose(names, part, is_exact) {
        Some(name) => Ok(name.clone()),
        None if names.is_empty() => Err(explain(ErrorKind::DeviceNotAvailable.into())),
        None => {
            let list = names.join("\n  ");
            bail!("no audio device's name holds `{part}`; the devices are:\n  {list}")
        }
    }
}

/// An output device, and how it is to be driven.
pub struct AudioDevice {
    /// `None` for the default one.
    name: Option<String>,
    device: cpal::Device,
    config: StreamConfig,
    format: SampleFormat,
}

/// What the device's thread reports, for any thread to read.
#[derive(Default)]
pub struct StreamStats {
    callbacks: AtomicU64,
    dropouts: AtomicU64,
    broken: AtomicBool,
}

impl StreamStats {
    pub fn callbacks(&self) -> u64 {
        self.callbacks.load(Relaxed)
    }

    /// How often the device ran out of samples.
    pub fn dropouts(&self) -> u64 {
        self.dropouts.load(Relaxed)
    }

    /// Whether the stream has reported an error that it will not recover from.
    pub fn is_broken(&self) -> bool {
        self.broken.load(Relaxed)
    }

    pub fn clear_broken(&self) {
        self.broken.store(false, Relaxed);
    }

    /// Runs on the device's thread.
    fn record_error(&self, error: &cpal::Error) {
        match error.kind() {
            ErrorKind::Xrun => {
                self.dropouts.fetch_add(1, Relaxed);
            }
            ErrorKind::DeviceChanged | ErrorKind::RealtimeDenied => {}
            _ => {
                self.broken.store(true, Relaxed);
                // The device's thread may try again at once, and would spin at real-time priority.
                std::thread::sleep(Duration::from_millis(20));
            }
        }
    }
}

/// Sound goes out until this is dropped.
pub struct AudioStream {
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

/// The best way to drive a device at this rate: stereo or the nearest to it, in the best format,
/// with a short buffer.
fn choose_config(
    ranges: &[SupportedStreamConfigRange],
    rate: Rate,
) -> Option<(StreamConfig, SampleFormat)> {
    let format_rank = |range: &SupportedStreamConfigRange| {
        FORMATS
            .iter()
            .position(|&format| format == range.sample_format())
    };
    let range = ranges
        .iter()
        .filter(|range| (range.min_sample_rate()..=range.max_sample_rate()).contains(&rate.0))
        .filter(|range| format_rank(range).is_some())
        .min_by_key(|range| (range.channels() < 2, range.channels(), format_rank(range)))?;
    let period = (rate.frames(PERIOD) as u32).next_power_of_two();
    let buffer_size = match *range.buffer_size() {
        SupportedBufferSize::Range { min, max } => BufferSize::Fixed(period.min(max).max(min)),
        SupportedBufferSize::Unknown => BufferSize::Default,
    };
    let config = StreamConfig {
        channels: range.channels(),
        sample_rate: rate.0,
        buffer_size,
    };
    Some((config, range.sample_format()))
}

/// Writes one frame for a device with any number of channels. Those after the second are silent.
fn write_frame<T: SizedSample + FromSample<f32>>(samples: &mut [T], [left, right]: Frame) {
    match samples {
        [] => {}
        [mono] => *mono = T::from_sample((left + right) / 2.0),
        [first, second, rest @ ..] => {
            *first = T::from_sample(left);
            *second = T::from_sample(right);
            rest.fill(T::from_sample(0.0));
        }
    }
}

impl AudioDevice {
    /// The default device. See [`AudioDevice::find_named`] for the rate.
    pub fn find(rate: Option<Rate>) -> Result<AudioDevice> {
        AudioDevice::find_named(None, rate)
    }

    /// The device that part of a name chooses, or the default one. It runs at its own rate, unless
    /// another is asked for and it can take that.
    pub fn find_named(part: Option<&str>, rate: Option<Rate>) -> Result<AudioDevice> {
        let name = part.map(|part| choose_name(&audio_devices()?, part));
        AudioDevice::find_again(name.transpose()?, rate)
    }

    /// The same for a [`AudioDevice::name`], so that no other device with a like name is taken.
    pub fn find_again(name: Option<String>, rate: Option<Rate>) -> Result<AudioDevice> {
        mute_alsa_errors();
        let device = match &name {
            Some(name) => (named_devices()?.into_iter())
                .find_map(|(other, device)| (other == *name).then_some(device)),
            None => cpal::default_host().default_output_device(),
        };
        let device = device.ok_or_else(|| explain(ErrorKind::DeviceNotAvailable.into()))?;
        let ranges: Vec<_> = device
            .supported_output_configs()
            .map_err(explain)?
            .collect();
        // On macOS all programs share the device's rate, and a DAW may be running at it.
        let asked = rate.filter(|_| !cfg!(target_os = "macos"));
        let own = device.default_output_config().ok();
        let rates = [
            asked,
            own.map(|it| Rate(it.sample_rate())),
            Some(Rate::DEFAULT),
        ];
        let (config, format) = (rates.into_iter().flatten())
            .find_map(|rate| choose_config(&ranges, rate))
            .context("the audio device takes no format that is known here")?;
        Ok(AudioDevice {
            name,
            device,
            config,
            format,
        })
    }

    pub fn rate(&self) -> Rate {
        Rate(self.config.sample_rate)
    }

    /// `None` for the default device.
    pub fn name(&self) -> Option<&str> {
        self.name.as_deref()
    }

    /// The best rate for a synth that begins on this device.
    pub fn synth_rate(&self) -> Rate {
        if SYNTH_RATES.contains(&self.rate().0) {
            self.rate()
        } else {
            Rate::DEFAULT
        }
    }

    /// The same device with the buffer that it likes best, for one that refuses a short one.
    #[must_use]
    pub fn with_default_buffer(mut self) -> AudioDevice {
        self.config.buffer_size = BufferSize::Default;
        self
    }

    /// Has the device's thread call `source` for frames at `rate`, with how long it will be until
    /// the first of them is heard.
    pub fn start(
        &self,
        rate: Rate,
        stats: Arc<StreamStats>,
        mut source: impl FnMut(&mut [Frame], Nanos) + Send + 'static,
    ) -> Result<AudioStream> {
        let mut resampler = (rate != self.rate())
            .then(|| Resampler::new(rate, self.rate(), MAX_FRAMES))
            .transpose()?;
        let fill = move |out: &mut [Frame], delay| match &mut resampler {
            Some(resampler) => resampler.fill(out, delay, &mut source),
            None => source(out, delay),
        };
        let stream = match self.format {
            SampleFormat::F32 => self.build::<f32>(stats, fill),
            SampleFormat::I32 => self.build::<i32>(stats, fill),
            SampleFormat::I16 => self.build::<i16>(stats, fill),
            SampleFormat::U16 => self.build::<u16>(stats, fill),
            format => bail!("the audio device wants samples as {format}"),
        };
        let stream = stream.map_err(explain)?;
        stream.play().map_err(explain)?;
        Ok(AudioStream { _stream: stream })
    }

    fn build<T: SizedSample + FromSample<f32>>(
        &self,
        stats: Arc<StreamStats>,
        mut fill: impl FnMut(&mut [Frame], Nanos) + Send + 'static,
    ) -> Result<cpal::Stream, cpal::Error> {
        let channels = usize::from(self.config.channels);
        let rate = self.rate();
        let error_stats = stats.clone();
        let mut buffer = vec![[0.0; 2]; MAX_FRAMES];
        let mut first_call = true;
        let on_data = move |data: &mut [T], info: &cpal::OutputCallbackInfo| {
            if first_call {
                first_call = false;
                mute_alsa_errors();
            }
            stats.callbacks.fetch_add(1, Relaxed);
            let stamp = info.timestamp();
            let until_heard = stamp.playback.saturating_duration_since(stamp.callback);
            let mut delay = Nanos(until_heard.as_nanos() as i64);
            for data in data.chunks_mut(MAX_FRAMES * channels) {
                let frames = &mut buffer[..data.len() / channels];
                fill(frames, delay);
                delay = delay + rate.span(frames.len() as i64);
                for (samples, &frame) in data.chunks_mut(channels).zip(&*frames) {
                    write_frame(samples, frame);
                }
            }
        };
        let on_error = move |error| error_stats.record_error(&error);
        self.device.build_output_stream(
            self.config,
            on_data,
            on_error,
            Some(Duration::from_secs(2)),
        )
    }
}
