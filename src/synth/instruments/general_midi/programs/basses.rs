//! Basses: programs 32 to 39.

use super::common::{SAW, STRING};
use crate::synth::instruments::general_midi::patch::{
    Formant, Harmonics, Noise, Patch, Sweep, Waves,
};

pub const FAMILY: [Patch; 8] = [
    ACOUSTIC_BASS,
    FINGER_BASS,
    PICKED_BASS,
    FRETLESS_BASS,
    SLAP_BASS_1,
    SLAP_BASS_2,
    SYNTH_BASS_1,
    SYNTH_BASS_2,
];

const FINGERED: Harmonics = Harmonics {
    slope: 1.3,
    strike_position: 0.21,
    cutoff: 1300.0,
    decay: 2.6,
    damping: 0.5,
    ..STRING
};

const SYNTH_BASS: Waves = Waves {
    cutoff: 750.0,
    resonance: 2.2,
    sweep: Sweep { octaves: 2.4, decay: 0.7 },
    decay: 9.0,
    ..SAW
};

const fn bass(harmonics: Harmonics) -> Patch {
    Patch::harmonics(harmonics)
        .noise(Noise { level: 0.05, hertz: 900.0, q: 0.8, decay: 0.04 })
        .attack(0.004)
        .release(0.12)
        .level(1.35)
        .reverb(0.2)
}

const ACOUSTIC_BASS: Patch = bass(Harmonics {
    slope: 1.45,
    cutoff: 900.0,
    decay: 1.7,
    damping: 0.7,
    ..FINGERED
})
.level(1.5);

const FINGER_BASS: Patch = bass(FINGERED);

const PICKED_BASS: Patch = bass(Harmonics {
    slope: 1.1,
    strike_position: 0.12,
    cutoff: 2600.0,
    ..FINGERED
});

const FRETLESS_BASS: Patch = bass(Harmonics {
    formants: &[Formant { hertz: 600.0, gain: 1.5 }],
    damping: 0.2,
    ..FINGERED
})
.attack(0.02)
.release(0.15)
.vibrato(7.0);

const SLAP_BASS_1: Patch = bass(Harmonics {
    slope: 0.95,
    strike_position: 0.09,
    cutoff: 5000.0,
    damping: 0.9,
    ..FINGERED
})
.noise(Noise { level: 0.3, hertz: 2600.0, q: 1.0, decay: 0.04 });

const SLAP_BASS_2: Patch = bass(Harmonics {
    slope: 0.85,
    even_gain: 0.6,
    strike_position: 0.09,
    cutoff: 5000.0,
    damping: 1.1,
    ..FINGERED
})
.noise(Noise { level: 0.3, hertz: 3200.0, q: 1.0, decay: 0.04 });

const SYNTH_BASS_1: Patch = Patch::waves(SYNTH_BASS)
    .attack(0.0)
    .release(0.1)
    .level(1.25)
    .reverb(0.2);

const SYNTH_BASS_2: Patch = Patch::waves(Waves {
    pulse_width: 0.5,
    extra_waves: &[12.03],
    resonance: 1.2,
    sweep: Sweep { octaves: 1.6, decay: 0.9 },
    ..SYNTH_BASS
})
.attack(0.0)
.release(0.1)
.level(1.15)
.reverb(0.2);
