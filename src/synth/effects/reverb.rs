//! A feedback delay network: eight delay lines that feed each other.

use std::f32::consts::TAU;

use super::Effect;
use crate::synth::bus::Bus;
use crate::synth::dsp::{Rate, SILENCE};

const LINES: usize = 8;

/// The lengths share no simple ratio, so that their echoes do not line up.
const LINE_MILLIS: [f32; LINES] = [29.7, 37.1, 41.1, 47.3, 53.9, 61.3, 71.9, 83.3];

/// All-pass filters that smear the input before it reaches the lines.
const DIFFUSER_MILLIS: [f32; 4] = [3.1, 4.7, 7.9, 12.3];
const DIFFUSION: f32 = 0.6;

/// Seconds in which the tail falls by 60 dB.
const DECAY: f32 = 1.5;
const WET_GAIN: f32 = 0.085;

/// The tail loses its treble above the first. The input loses its bass below the second.
const DAMPING_HERTZ: f32 = 5500.0;
const BASS_CUT_HERTZ: f32 = 160.0;

/// Added to the input to keep every state clear of denormal numbers, which are slow.
const ANTI_DENORMAL: f32 = 1e-18;

/// How fast the level falls from 1 after [`Effect::silence`], in a second.
const FADE_SPEED: f32 = 25.0;

struct Delay {
    samples: Vec<f32>,
    position: usize,
}

impl Delay {
    fn new(millis: f32, rate: Rate) -> Delay {
        Delay {
            samples: vec![0.0; (millis * rate.hertz() / 1000.0) as usize | 1],
            position: 0,
        }
    }

    #[inline(always)]
    fn read(&self) -> f32 {
        self.samples[self.position]
    }

    #[inline(always)]
    fn write(&mut self, sample: f32) {
        self.samples[self.position] = sample;
        self.position = if self.position + 1 == self.samples.len() {
            0
        } else {
            self.position + 1
        };
    }
}

/// Once its tail has died away it costs nothing, and gives exact zeros.
pub struct Reverb {
    diffusers: [Delay; 4],
    lines: [Delay; LINES],
    feedback: [f32; LINES],
    /// The state of each line's low-pass filter, which is also the line's output.
    damped: [f32; LINES],
    damping_coefficient: f32,
    /// The state of a low-pass filter on the input. Subtracting it removes the bass.
    bass: f32,
    bass_coefficient: f32,
    /// Samples until it counts as quiet. Any sound resets that to `quiet_after`, which is longer
    /// than any line.
    quiet_in: usize,
    quiet_after: usize,
    /// The level, while it is being silenced.
    fade: Option<f32>,
    fade_step: f32,
}

impl Reverb {
    pub fn new(rate: Rate) -> Reverb {
        let lines = LINE_MILLIS.map(|millis| Delay::new(millis, rate));
        let one_pole = |hertz: f32| 1.0 - (-TAU * hertz / rate.hertz()).exp();
        Reverb {
            diffusers: DIFFUSER_MILLIS.map(|millis| Delay::new(millis, rate)),
            feedback: lines
                .each_ref()
                .map(|line| rate.decay(DECAY, line.samples.len())),
            lines,
            damped: [0.0; LINES],
            damping_coefficient: one_pole(DAMPING_HERTZ),
            bass: 0.0,
            bass_coefficient: one_pole(BASS_CUT_HERTZ),
            quiet_in: 0,
            quiet_after: rate.0 as usize / 8,
            fade: None,
            fade_step: FADE_SPEED / rate.hertz(),
        }
    }

    /// Takes one sample, and gives the wet signal for the left and the right.
    #[inline(always)]
    fn step(&mut self, input: f32) -> [f32; 2] {
        self.bass += (input + ANTI_DENORMAL - self.bass) * self.bass_coefficient;
        let mut input = input - self.bass + ANTI_DENORMAL;
        for diffuser in &mut self.diffusers {
            let delayed = diffuser.read();
            let fed_back = input + DIFFUSION * delayed;
            diffuser.write(fed_back);
            input = delayed - DIFFUSION * fed_back;
        }
        let mut sum = 0.0;
        for ((damped, line), feedback) in self.damped.iter_mut().zip(&self.lines).zip(self.feedback)
        {
            *damped += (line.read() * feedback - *damped) * self.damping_coefficient;
            sum += *damped;
        }
        // Each line feeds the next, less a share of all: a Householder reflection, which mixes them
        // and loses no energy.
        for (index, line) in self.lines.iter_mut().enumerate() {
            let input = if index % 3 == 0 { -input } else { input };
            line.write(self.damped[(index + 1) % LINES] - sum * (2.0 / LINES as f32) + input);
        }
        if let Some(level) = &mut self.fade {
            *level = (*level - self.fade_step).max(0.0);
        }
        let gain = WET_GAIN * self.fade.unwrap_or(1.0);
        let [a, b, c, d, e, f, g, h] = self.damped;
        [(a - c + e - g) * gain, (b - d + f - h) * gain]
    }

    fn reset(&mut self) {
        for delay in self.diffusers.iter_mut().chain(&mut self.lines) {
            delay.samples.fill(0.0);
        }
        self.damped = [0.0; LINES];
        self.bass = 0.0;
        self.quiet_in = 0;
        self.fade = None;
    }
}

impl Effect for Reverb {
    /// Reads the reverb send, and adds to the left and the right.
    fn process(&mut self, bus: &mut Bus, len: usize) {
        let send = &bus.reverb_send[..len];
        let mut audible = send.iter().any(|sample| sample.abs() > SILENCE);
        if !audible && self.is_quiet() {
            return;
        }
        for ((left, right), &input) in bus.left.iter_mut().zip(&mut bus.right).zip(send) {
            let [wet_left, wet_right] = self.step(input);
            audible |= wet_left.abs() + wet_right.abs() > SILENCE;
            *left += wet_left;
            *right += wet_right;
        }
        self.quiet_in = if audible {
            self.quiet_after
        } else {
            self.quiet_in.saturating_sub(len)
        };
        if self.is_quiet() || self.fade == Some(0.0) {
            self.reset();
        }
    }

    fn silence(&mut self) {
        if !self.is_quiet() && self.fade.is_none() {
            self.fade = Some(1.0);
        }
    }

    fn is_quiet(&self) -> bool {
        self.quiet_in == 0
    }
}
