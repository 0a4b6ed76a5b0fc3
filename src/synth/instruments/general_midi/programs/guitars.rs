//! Guitars: programs 24 to 31.

use super::common::{SAW, STRING, plucked, mallet};
use crate::synth::instruments::general_midi::patch::{Formant, Harmonics, Mode, Patch, Waves};

pub const FAMILY: [Patch; 8] = [
    NYLON_GUITAR,
    STEEL_GUITAR,
    JAZZ_GUITAR,
    CLEAN_GUITAR,
    MUTED_GUITAR,
    OVERDRIVEN_GUITAR,
    DISTORTION_GUITAR,
    GUITAR_HARMONICS,
];

const DRIVEN: Waves = Waves {
    pulse_width: 0.42,
    extra_waves: &[0.04, 12.0],
    cutoff: 2200.0,
    resonance: 1.6,
    decay: 12.0,
    ..SAW
};

const NYLON_GUITAR: Patch = plucked(Harmonics {
    slope: 1.45,
    cutoff: 1700.0,
    formants: &[Formant { hertz: 200.0, gain: 0.6 }, Formant { hertz: 420.0, gain: 0.5 }],
    ..STRING
});

const STEEL_GUITAR: Patch = plucked(Harmonics {
    slope: 1.05,
    strike_position: 0.14,
    cutoff: 4000.0,
    formants: &[Formant { hertz: 210.0, gain: 0.5 }],
    decay: 5.5,
    damping: 0.3,
    ..STRING
});

const JAZZ_GUITAR: Patch = plucked(Harmonics {
    slope: 1.4,
    strike_position: 0.27,
    cutoff: 1100.0,
    ..STRING
});

const CLEAN_GUITAR: Patch = plucked(Harmonics {
    slope: 0.9,
    strike_position: 0.16,
    cutoff: 2600.0,
    formants: &[Formant { hertz: 2600.0, gain: 1.0 }],
    decay: 6.0,
    damping: 0.25,
    ..STRING
});

const MUTED_GUITAR: Patch = plucked(Harmonics { cutoff: 1200.0, decay: 0.55, ..STRING })
    .attack(0.0)
    .release(0.1)
    .level(1.7);

const OVERDRIVEN_GUITAR: Patch = Patch::waves(DRIVEN)
    .attack(0.003)
    .release(0.15)
    .vibrato(8.0)
    .level(0.75);

const DISTORTION_GUITAR: Patch = Patch::waves(Waves {
    pulse_width: 0.3,
    cutoff: 3200.0,
    decay: 20.0,
    ..DRIVEN
})
.attack(0.003)
.release(0.15)
.vibrato(10.0)
.level(0.7);

const GUITAR_HARMONICS: Patch = mallet(&[
    Mode { ratio: 1.0, amplitude: 1.0, decay: 4.0 },
    Mode { ratio: 2.0, amplitude: 0.35, decay: 3.0 },
    Mode { ratio: 3.0, amplitude: 0.1, decay: 2.0 },
])
.release(0.6);
