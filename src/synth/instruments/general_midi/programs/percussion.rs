//! Percussion that follows the key: programs 112 to 119.

use super::common::{DRUM_HEAD, IRON_BAR, NOISE_ONLY, WOOD_BAR, mallet};
use crate::synth::instruments::general_midi::patch::{Glide, HELD, Mode, Noise, Patch};

pub const FAMILY: [Patch; 8] = [
    TINKLE_BELL,
    AGOGO,
    STEEL_DRUMS,
    WOODBLOCK,
    TAIKO,
    MELODIC_TOM,
    SYNTH_DRUM,
    REVERSE_CYMBAL,
];

const TINKLE_BELL: Patch = mallet(&[
    Mode { ratio: 1.0, amplitude: 1.0, decay: 3.0 },
    Mode { ratio: 2.32, amplitude: 0.5, decay: 2.0 },
    Mode { ratio: 4.25, amplitude: 0.35, decay: 1.3 },
    Mode { ratio: 6.63, amplitude: 0.2, decay: 0.8 },
])
.release(2.0)
.level(1.0);

const AGOGO: Patch = mallet(IRON_BAR).release(0.5).level(1.7);

const STEEL_DRUMS: Patch = mallet(&[
    Mode { ratio: 1.0, amplitude: 1.0, decay: 1.8 },
    Mode { ratio: 2.0, amplitude: 0.6, decay: 1.5 },
    Mode { ratio: 2.01, amplitude: 0.25, decay: 1.2 },
    Mode { ratio: 3.0, amplitude: 0.28, decay: 0.8 },
    Mode { ratio: 4.02, amplitude: 0.14, decay: 0.5 },
])
.attack(0.006)
.release(1.0)
.level(1.3);

const WOODBLOCK: Patch = mallet(WOOD_BAR).release(0.3).level(2.2);

const TAIKO: Patch = Patch::modes(DRUM_HEAD)
    .noise(Noise { level: 0.3, hertz: 260.0, q: 0.7, decay: 0.15 })
    .glide(Glide { semitones: 3.0, decay: 0.15 })
    .attack(0.0)
    .release(1.2)
    .level(1.9);

const MELODIC_TOM: Patch = Patch::modes(DRUM_HEAD)
    .noise(Noise { level: 0.2, hertz: 1200.0, q: 0.7, decay: 0.06 })
    .glide(Glide { semitones: 4.0, decay: 0.3 })
    .attack(0.0)
    .release(0.8)
    .level(1.8);

const SYNTH_DRUM: Patch = Patch::modes(&[Mode { ratio: 1.0, amplitude: 1.0, decay: 0.7 }])
    .noise(Noise { level: 0.15, hertz: 3000.0, q: 0.7, decay: 0.05 })
    .glide(Glide { semitones: 12.0, decay: 0.6 })
    .attack(0.0)
    .release(0.7)
    .level(1.7);

const REVERSE_CYMBAL: Patch = NOISE_ONLY
    .noise(Noise { level: 1.0, hertz: 7000.0, q: 0.8, decay: HELD })
    .attack(1.6)
    .release(0.05)
    .level(0.5);
