//! Flutes and whistles: programs 72 to 79.

use super::common::{Flute, flute};
use crate::synth::instruments::general_midi::patch::{Glide, Noise, Patch};

pub const FAMILY: [Patch; 8] = [
    PICCOLO,
    FLUTE,
    RECORDER,
    PAN_FLUTE,
    BLOWN_BOTTLE,
    SHAKUHACHI,
    WHISTLE,
    OCARINA,
];

const PICCOLO: Patch = flute(Flute { slope: 2.4, even_gain: 0.8, breath: 0.05 });

const FLUTE: Patch = flute(Flute { slope: 1.8, even_gain: 1.0, breath: 0.05 });

const RECORDER: Patch = flute(Flute { slope: 2.2, even_gain: 0.25, breath: 0.03 })
    .vibrato(0.0)
    .attack(0.02)
    .release(0.12);

const PAN_FLUTE: Patch = flute(Flute { slope: 2.0, even_gain: 0.1, breath: 0.3 })
    .noise(Noise { level: 0.3, hertz: 1700.0, q: 1.5, decay: 0.7 });

const BLOWN_BOTTLE: Patch = flute(Flute { slope: 3.0, even_gain: 0.2, breath: 0.2 })
    .attack(0.08)
    .release(0.25);

const SHAKUHACHI: Patch = flute(Flute { slope: 1.9, even_gain: 0.6, breath: 0.2 })
    .glide(Glide { semitones: -0.8, decay: 0.3 })
    .vibrato(18.0);

const WHISTLE: Patch = flute(Flute { slope: 5.0, even_gain: 1.0, breath: 0.02 })
    .glide(Glide { semitones: -0.6, decay: 0.15 })
    .vibrato(20.0);

const OCARINA: Patch = flute(Flute { slope: 3.6, even_gain: 0.5, breath: 0.02 });
