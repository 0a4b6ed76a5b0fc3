//! What the whole mix goes through: a room, and a limiter.

use super::Bus;
use super::dsp::Rate;

const LINES: usize = 8;

/// In milliseconds. No two share a rhythm.
const DELAYS: [f32; LINES] = [29.7, 37.1, 41.1, 47.3, 53.9, 61.3, 71.9, 83.3];
const DIFFUSERS: [f32; 4] = [3.1, 4.7, 7.9, 12.3];

/// In seconds.
const DECAY: f32 = 1.5;
const WET: f32 = 0.085;

/// Under a third of the last bit of a 16-bit sample.
pub const SILENCE: f32 = 1e-5;

struct Delay {
    samples: Vec<f32>,
    place: usize,
}

impl Delay {
    fn new(millis: f32, rate: Rate) -> Delay {
        Delay {
            samples: vec![0.0; (millis * rate.hertz() / 1000.0) as usize | 1],
            place: 0,
        }
    }

    #[inline(always)]
    fn read(&self) -> f32 {
        self.samples[self.place]
    }

    #[inline(always)]
    fn write(&mut self, sample: f32) {
        self.samples[self.place] = sample;
        self.place = if self.place + 1 == self.samples.len() {
            0
        } else {
            self.place + 1
        };
    }
}

/// Eight delay lines that feed each other. It costs nothing, and gives exact zeros, once it has died away.
pub struct Reverb {
    diffusers: [Delay; 4],
    lines: [Delay; LINES],
    feedback: [f32; LINES],
    /// The state of each line's low-pass filter, and of the input's, which keeps the bass out.
    dull: [f32; LINES],
    bass: f32,
    cutoffs: (f32, f32),
    /// Samples until it is taken for silent, and what that is set to by any sound.
    awake: usize,
    patience: usize,
    /// While it is being hushed: the level, and its fall for each sample.
    fading: Option<f32>,
    fall: f32,
}

impl Reverb {
    pub fn new(rate: Rate) -> Reverb {
        let lines = DELAYS.map(|millis| Delay::new(millis, rate));
        let pole = |hertz: f32| 1.0 - (-std::f32::consts::TAU * hertz / rate.hertz()).exp();
        Reverb {
            diffusers: DIFFUSERS.map(|millis| Delay::new(millis, rate)),
            feedback: lines
                .each_ref()
                .map(|line| rate.decay(DECAY, line.samples.len())),
            lines,
            dull: [0.0; LINES],
            bass: 0.0,
            cutoffs: (pole(5500.0), pole(160.0)),
            awake: 0,
            patience: rate.0 as usize / 8,
            fading: None,
            fall: 25.0 / rate.hertz(),
        }
    }

    pub fn is_quiet(&self) -> bool {
        self.awake == 0
    }

    pub fn hush(&mut self) {
        self.fading = self.fading.or(Some(1.0)).filter(|_| self.awake > 0);
    }

    /// Adds the room's answer to the left and the right.
    pub fn add_to(&mut self, [left, right, room]: &mut Bus, len: usize) {
        let heard = room[..len].iter().any(|sample| sample.abs() > SILENCE);
        if !heard && self.awake == 0 {
            return;
        }
        let mut loud = heard;
        for ((left, right), &input) in left.iter_mut().zip(right).zip(&room[..len]) {
            self.bass += (input + 1e-18 - self.bass) * self.cutoffs.1;
            // The small constants keep every state clear of denormal numbers, which are slow.
            let mut input = input - self.bass + 1e-18;
            for diffuser in &mut self.diffusers {
                let (old, new) = (diffuser.read(), input + 0.6 * diffuser.read());
                diffuser.write(new);
                input = old - 0.6 * new;
            }
            let mut sum = 0.0;
            for ((dull, line), feedback) in self.dull.iter_mut().zip(&self.lines).zip(self.feedback)
            {
                *dull += (line.read() * feedback - *dull) * self.cutoffs.0;
                sum += *dull;
            }
            // Each line feeds the next, less a share of all: a reflection, which loses no energy.
            for (index, line) in self.lines.iter_mut().enumerate() {
                let input = if index % 3 == 0 { -input } else { input };
                line.write(self.dull[(index + 1) % LINES] - sum * (2.0 / LINES as f32) + input);
            }
            self.fading = self.fading.map(|level| (level - self.fall).max(0.0));
            let ([a, b, c, d, e, f, g, h], level) = (self.dull, WET * self.fading.unwrap_or(1.0));
            let wet = [(a - c + e - g) * level, (b - d + f - h) * level];
            loud |= wet[0].abs() + wet[1].abs() > SILENCE;
            (*left, *right) = (*left + wet[0], *right + wet[1]);
        }
        self.awake = if loud {
            self.patience
        } else {
            self.awake.saturating_sub(len)
        };
        if self.awake == 0 || self.fading == Some(0.0) {
            self.diffusers
                .iter_mut()
                .chain(&mut self.lines)
                .for_each(|delay| delay.samples.fill(0.0));
            (self.dull, self.bass, self.awake, self.fading) = ([0.0; LINES], 0.0, 0, None);
        }
    }
}

/// Below the knee nothing is changed. Above it, peaks bend toward the ceiling and never reach it.
const KNEE: f32 = 0.7;
const CEILING: f32 = 0.98;

/// Turns the gain down at once and up slowly. It looks no way ahead, and so delays nothing.
pub struct Limiter {
    peak: f32,
    /// The gain is held for longer than a bass note's cycle, which it would otherwise follow and distort.
    held: u32,
    hold: u32,
    recovery: f32,
}

impl Limiter {
    pub fn new(rate: Rate) -> Limiter {
        Limiter {
            peak: KNEE,
            held: 0,
            hold: rate.0 / 25,
            recovery: rate.decay(3.0, 1),
        }
    }

    #[inline]
    pub fn limit(&mut self, frame: [f32; 2]) -> [f32; 2] {
        let frame = frame.map(|sample| {
            if sample.is_nan() {
                0.0
            } else {
                sample.clamp(-100.0, 100.0)
            }
        });
        let size = frame[0].abs().max(frame[1].abs());
        self.held = if size > self.peak * 0.9 {
            self.hold
        } else {
            self.held.saturating_sub(1)
        };
        self.peak = if self.held > 0 {
            self.peak
        } else {
            self.peak * self.recovery
        }
        .max(size)
        .max(KNEE);
        if self.peak == KNEE {
            return frame;
        }
        let (over, room) = (self.peak - KNEE, CEILING - KNEE);
        frame.map(|sample| sample * (KNEE + room * over / (room + over)) / self.peak)
    }
}
