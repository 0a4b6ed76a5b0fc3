//! Strings, harp and timpani: programs 40 to 47.

use super::common::{BOWED, SECTION, STRING};
use crate::synth::instruments::general_midi::patch::{Harmonics, Mode, Noise, Patch, Tremolo, Waves};

pub const FAMILY: [Patch; 8] = [
    VIOLIN,
    VIOLA,
    CELLO,
    CONTRABASS,
    TREMOLO_STRINGS,
    PIZZICATO_STRINGS,
    HARP,
    TIMPANI,
];

const fn bowed(waves: Waves) -> Patch {
    Patch::waves(waves)
        .attack(0.07)
        .release(0.35)
        .vibrato(13.0)
        .level(0.8)
        .reverb(1.3)
}

const VIOLIN: Patch = bowed(Waves { cutoff: 2900.0, ..BOWED });

const VIOLA: Patch = bowed(Waves { cutoff: 2200.0, ..BOWED });

const CELLO: Patch = bowed(Waves { cutoff: 1900.0, ..BOWED });

const CONTRABASS: Patch = bowed(Waves { cutoff: 1400.0, ..BOWED }).level(1.0);

const TREMOLO_STRINGS: Patch = Patch::waves(SECTION)
    .attack(0.04)
    .release(0.4)
    .tremolo(Tremolo { depth: 0.5, hertz: 11.0 })
    .level(0.75)
    .reverb(1.5);

const PIZZICATO_STRINGS: Patch = Patch::harmonics(Harmonics {
    slope: 1.4,
    cutoff: 1300.0,
    decay: 0.8,
    ..STRING
})
.attack(0.003)
.release(0.5)
.level(1.7)
.reverb(1.6);

const HARP: Patch = Patch::harmonics(Harmonics {
    slope: 1.7,
    strike_position: 0.36,
    cutoff: 1900.0,
    decay: 4.2,
    damping: 0.8,
    ..STRING
})
.attack(0.002)
.release(2.2)
.level(1.2)
.reverb(1.4);

const TIMPANI: Patch = Patch::modes(&[
    Mode { ratio: 1.0, amplitude: 1.0, decay: 1.6 },
    Mode { ratio: 1.5, amplitude: 0.5, decay: 1.2 },
    Mode { ratio: 1.98, amplitude: 0.3, decay: 0.9 },
    Mode { ratio: 2.44, amplitude: 0.15, decay: 0.6 },
    Mode { ratio: 0.62, amplitude: 0.4, decay: 0.2 },
])
.noise(Noise { level: 0.25, hertz: 240.0, q: 0.7, decay: 0.15 })
.attack(0.0)
.release(1.6)
.level(1.7);
