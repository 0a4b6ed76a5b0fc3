//! Pianos and other keyboards: programs 0 to 7.

use super::common::{STRING, plucked};
use crate::synth::instruments::general_midi::patch::{
    Formant, Harmonics, Mode, Noise, Patch, Tremolo,
};

pub const FAMILY: [Patch; 8] = [
    ACOUSTIC_GRAND,
    BRIGHT_PIANO,
    ELECTRIC_GRAND,
    HONKY_TONK,
    ELECTRIC_PIANO_1,
    ELECTRIC_PIANO_2,
    HARPSICHORD,
    CLAVINET,
];

const GRAND: Harmonics = Harmonics {
    slope: 1.25,
    strike_position: 0.122,
    stiffness: 0.000_35,
    cutoff: 1500.0,
    formants: &[Formant { hertz: 520.0, gain: 0.5 }],
    decay: 9.0,
    damping: 0.2,
    twin_cents: 1.6,
    ..STRING
};

const fn piano(harmonics: Harmonics) -> Patch {
    Patch::harmonics(harmonics)
        .noise(Noise { level: 0.16, hertz: 700.0, q: 0.8, decay: 0.09 })
        .attack(0.0)
        .release(0.35)
        .level(1.3)
}

const ACOUSTIC_GRAND: Patch = piano(GRAND);

const BRIGHT_PIANO: Patch = piano(Harmonics { slope: 1.1, cutoff: 2400.0, ..GRAND });

const ELECTRIC_GRAND: Patch = piano(Harmonics {
    slope: 1.0,
    cutoff: 2000.0,
    stiffness: 0.000_6,
    decay: 7.0,
    ..GRAND
});

const HONKY_TONK: Patch = piano(Harmonics {
    slope: 1.1,
    cutoff: 2200.0,
    twin_cents: 13.0,
    decay: 7.0,
    ..GRAND
});

const ELECTRIC_PIANO_1: Patch = Patch::modes(&[
    Mode { ratio: 1.0, amplitude: 1.0, decay: 6.0 },
    Mode { ratio: 2.0, amplitude: 0.3, decay: 3.2 },
    Mode { ratio: 3.0, amplitude: 0.13, decay: 1.8 },
    Mode { ratio: 4.0, amplitude: 0.05, decay: 1.2 },
    Mode { ratio: 5.0, amplitude: 0.025, decay: 0.8 },
    Mode { ratio: 7.02, amplitude: 0.05, decay: 0.5 },
    Mode { ratio: 14.1, amplitude: 0.015, decay: 0.15 },
])
.tremolo(Tremolo { depth: 0.08, hertz: 4.2 })
.level(1.1);

const ELECTRIC_PIANO_2: Patch = Patch::modes(&[
    Mode { ratio: 1.0, amplitude: 0.8, decay: 6.0 },
    Mode { ratio: 1.002, amplitude: 0.2, decay: 6.0 },
    Mode { ratio: 2.0, amplitude: 0.2, decay: 3.0 },
    Mode { ratio: 3.003, amplitude: 0.2, decay: 2.5 },
    Mode { ratio: 5.0, amplitude: 0.06, decay: 1.5 },
    Mode { ratio: 13.0, amplitude: 0.05, decay: 0.6 },
    Mode { ratio: 15.0, amplitude: 0.05, decay: 0.5 },
])
.attack(0.0)
.release(0.4)
.level(1.1);

const HARPSICHORD: Patch = plucked(Harmonics {
    slope: 0.75,
    strike_position: 0.09,
    cutoff: 6000.0,
    decay: 6.0,
    damping: 0.12,
    twin_cents: 2.0,
    ..STRING
})
.level(1.0);

const CLAVINET: Patch = plucked(Harmonics {
    slope: 0.6,
    even_gain: 0.5,
    strike_position: 0.07,
    cutoff: 3000.0,
    decay: 3.0,
    damping: 0.1,
    ..STRING
})
.attack(0.0)
.release(0.07)
.level(0.95);
