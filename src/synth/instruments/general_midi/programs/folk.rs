//! Folk instruments: programs 104 to 111.

use super::common::{BOWED, DOUBLE_REED, STRING, plucked, mallet};
use crate::synth::instruments::general_midi::patch::{Formant, Glide, Harmonics, Mode, Patch, Waves};

pub const FAMILY: [Patch; 8] = [
    SITAR,
    BANJO,
    SHAMISEN,
    KOTO,
    KALIMBA,
    BAGPIPE,
    FIDDLE,
    SHANAI,
];

const SITAR: Patch = plucked(Harmonics {
    slope: 0.7,
    strike_position: 0.08,
    cutoff: 5000.0,
    formants: &[Formant { hertz: 3000.0, gain: 1.5 }],
    decay: 5.5,
    damping: 0.04,
    twin_cents: 3.0,
    ..STRING
})
.attack(0.0)
.release(1.4)
.level(1.0);

const BANJO: Patch = plucked(Harmonics {
    slope: 0.7,
    strike_position: 0.11,
    cutoff: 3500.0,
    formants: &[Formant { hertz: 900.0, gain: 1.0 }],
    decay: 1.6,
    damping: 0.25,
    ..STRING
})
.level(1.35);

const SHAMISEN: Patch = plucked(Harmonics {
    slope: 0.6,
    even_gain: 0.6,
    strike_position: 0.1,
    cutoff: 3000.0,
    decay: 1.3,
    damping: 0.3,
    ..STRING
})
.glide(Glide { semitones: 0.3, decay: 0.1 })
.level(1.4);

const KOTO: Patch = plucked(Harmonics {
    slope: 1.0,
    strike_position: 0.15,
    cutoff: 2800.0,
    decay: 3.0,
    ..STRING
})
.glide(Glide { semitones: 0.15, decay: 0.12 })
.attack(0.0)
.release(1.0)
.level(1.3);

const KALIMBA: Patch = mallet(&[
    Mode { ratio: 1.0, amplitude: 1.0, decay: 1.8 },
    Mode { ratio: 5.8, amplitude: 0.16, decay: 0.2 },
    Mode { ratio: 14.6, amplitude: 0.05, decay: 0.06 },
])
.release(1.0)
.level(1.4);

const BAGPIPE: Patch = Patch::harmonics(Harmonics {
    slope: 0.5,
    formants: &[Formant { hertz: 1600.0, gain: 1.5 }, Formant { hertz: 3200.0, gain: 1.5 }],
    ..DOUBLE_REED
})
.attack(0.03)
.release(0.1)
.level(0.6);

const FIDDLE: Patch = Patch::waves(Waves { cutoff: 3600.0, ..BOWED })
    .attack(0.03)
    .release(0.2)
    .vibrato(9.0)
    .level(0.75);

const SHANAI: Patch = Patch::harmonics(Harmonics {
    slope: 0.6,
    formants: &[Formant { hertz: 1300.0, gain: 2.5 }, Formant { hertz: 3600.0, gain: 2.0 }],
    ..DOUBLE_REED
})
.attack(0.03)
.release(0.12)
.vibrato(16.0)
.level(0.65);
