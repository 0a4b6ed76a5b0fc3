//! Sound effects: programs 120 to 127.

use super::common::NOISE_ONLY;
use crate::synth::instruments::general_midi::patch::{Glide, HELD, Mode, Noise, Patch, Tremolo};

pub const FAMILY: [Patch; 8] = [
    FRET_NOISE,
    BREATH_NOISE,
    SEASHORE,
    BIRD_TWEET,
    TELEPHONE,
    HELICOPTER,
    APPLAUSE,
    GUNSHOT,
];

const FRET_NOISE: Patch = Patch::modes(&[
    Mode { ratio: 4.0, amplitude: 1.0, decay: 0.3 },
    Mode { ratio: 8.0, amplitude: 0.5, decay: 0.25 },
])
.noise(Noise { level: 0.7, hertz: 2800.0, q: 4.0, decay: 0.3 })
.glide(Glide { semitones: -7.0, decay: 0.4 })
.attack(0.02)
.release(0.1)
.level(0.8);

const BREATH_NOISE: Patch = NOISE_ONLY
    .noise(Noise { level: 1.0, hertz: 1600.0, q: 1.5, decay: 1.0 })
    .attack(0.05)
    .release(0.2)
    .level(0.9);

const SEASHORE: Patch = NOISE_ONLY
    .noise(Noise { level: 1.0, hertz: 800.0, q: 0.4, decay: HELD })
    .tremolo(Tremolo { depth: 0.6, hertz: 0.2 })
    .attack(1.2)
    .release(2.5)
    .level(0.55);

const BIRD_TWEET: Patch = Patch::modes(&[Mode { ratio: 8.0, amplitude: 1.0, decay: 1.2 }])
    .glide(Glide { semitones: 7.0, decay: 0.4 })
    .vibrato(150.0)
    .tremolo(Tremolo { depth: 0.9, hertz: 11.0 })
    .attack(0.01)
    .release(0.1)
    .level(0.6);

const TELEPHONE: Patch = Patch::modes(&[
    Mode { ratio: 4.0, amplitude: 1.0, decay: HELD },
    Mode { ratio: 5.04, amplitude: 0.8, decay: HELD },
    Mode { ratio: 10.7, amplitude: 0.2, decay: HELD },
])
.tremolo(Tremolo { depth: 0.9, hertz: 20.0 })
.level(0.4);

const HELICOPTER: Patch = NOISE_ONLY
    .noise(Noise { level: 1.0, hertz: 180.0, q: 1.0, decay: HELD })
    .tremolo(Tremolo { depth: 0.95, hertz: 12.0 })
    .attack(0.4)
    .release(0.8)
    .level(0.8);

const APPLAUSE: Patch = NOISE_ONLY
    .noise(Noise { level: 1.0, hertz: 1900.0, q: 0.8, decay: HELD })
    .tremolo(Tremolo { depth: 0.3, hertz: 13.7 })
    .attack(0.5)
    .release(1.5)
    .level(0.5);

const GUNSHOT: Patch = Patch::modes(&[Mode { ratio: 0.25, amplitude: 0.6, decay: 0.3 }])
    .noise(Noise { level: 1.3, hertz: 900.0, q: 0.4, decay: 0.55 })
    .glide(Glide { semitones: 18.0, decay: 0.1 })
    .attack(0.0)
    .release(0.6)
    .level(1.3);
