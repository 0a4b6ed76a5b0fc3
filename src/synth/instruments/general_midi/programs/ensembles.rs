//! String sections and choirs: programs 48 to 55.

use super::common::{AAH, OOH, SECTION};
use crate::synth::instruments::general_midi::patch::{HELD, Harmonics, Noise, Patch, Sweep, Waves};

pub const FAMILY: [Patch; 8] = [
    STRING_ENSEMBLE_1,
    STRING_ENSEMBLE_2,
    SYNTH_STRINGS_1,
    SYNTH_STRINGS_2,
    CHOIR_AAHS,
    VOICE_OOHS,
    SYNTH_VOICE,
    ORCHESTRA_HIT,
];

const STRING_ENSEMBLE_1: Patch = Patch::waves(SECTION)
    .attack(0.11)
    .release(0.7)
    .vibrato(6.0)
    .level(0.75)
    .reverb(1.6);

const STRING_ENSEMBLE_2: Patch = Patch::waves(Waves { cutoff: 1700.0, ..SECTION })
    .attack(0.45)
    .release(1.1)
    .vibrato(6.0)
    .level(0.75)
    .reverb(1.6);

const SYNTH_STRINGS_1: Patch = Patch::waves(Waves {
    extra_waves: &[0.11, -0.11],
    cutoff: 3000.0,
    ..SECTION
})
.attack(0.14)
.release(0.8)
.level(0.7)
.reverb(1.5);

const SYNTH_STRINGS_2: Patch = Patch::waves(Waves { pulse_width: 0.3, ..SECTION })
    .attack(0.25)
    .release(0.9)
    .level(0.7)
    .reverb(1.5);

const CHOIR_AAHS: Patch = Patch::harmonics(AAH)
    .attack(0.16)
    .release(0.6)
    .vibrato(12.0)
    .level(0.8)
    .reverb(1.8);

const VOICE_OOHS: Patch = Patch::harmonics(OOH)
    .attack(0.1)
    .release(0.5)
    .vibrato(10.0)
    .level(0.85)
    .reverb(1.8);

const SYNTH_VOICE: Patch = Patch::harmonics(Harmonics { twin_cents: 10.0, ..OOH })
    .noise(Noise { level: 0.05, hertz: 3000.0, q: 2.0, decay: HELD })
    .attack(0.08)
    .release(0.6)
    .level(0.8)
    .reverb(1.6);

const ORCHESTRA_HIT: Patch = Patch::waves(Waves {
    extra_waves: &[-12.0, 12.05],
    sweep: Sweep { octaves: 1.5, decay: 0.6 },
    decay: 0.9,
    ..SECTION
})
.noise(Noise { level: 0.3, hertz: 1200.0, q: 0.6, decay: 0.25 })
.attack(0.008)
.release(0.5)
.level(1.6)
.reverb(2.0);
