//! Reeds: programs 64 to 71.

use super::common::{DOUBLE_REED, PIPE, blown};
use crate::synth::instruments::general_midi::patch::{Formant, Harmonics, Noise, Patch};

pub const FAMILY: [Patch; 8] = [
    SOPRANO_SAX,
    ALTO_SAX,
    TENOR_SAX,
    BARITONE_SAX,
    OBOE,
    ENGLISH_HORN,
    BASSOON,
    CLARINET,
];

const fn sax(formants: &'static [Formant]) -> Patch {
    blown(Harmonics {
        slope: 1.0,
        even_gain: 0.75,
        cutoff: 2400.0,
        formants,
        ..PIPE
    })
    .noise(Noise { level: 0.04, hertz: 2600.0, q: 1.0, decay: 3.0 })
    .vibrato(10.0)
}

const SOPRANO_SAX: Patch = sax(&[
    Formant { hertz: 1000.0, gain: 1.5 },
    Formant { hertz: 2700.0, gain: 1.5 },
]);

const ALTO_SAX: Patch = sax(&[
    Formant { hertz: 750.0, gain: 1.5 },
    Formant { hertz: 2200.0, gain: 1.8 },
]);

const TENOR_SAX: Patch = sax(&[
    Formant { hertz: 550.0, gain: 1.5 },
    Formant { hertz: 1700.0, gain: 2.0 },
]);

const BARITONE_SAX: Patch = sax(&[
    Formant { hertz: 380.0, gain: 1.5 },
    Formant { hertz: 1300.0, gain: 2.0 },
])
.level(0.85);

const OBOE: Patch = blown(DOUBLE_REED).vibrato(7.0).level(0.65);

const ENGLISH_HORN: Patch = blown(Harmonics {
    cutoff: 2200.0,
    formants: &[Formant { hertz: 750.0, gain: 3.0 }, Formant { hertz: 1900.0, gain: 1.5 }],
    ..DOUBLE_REED
})
.vibrato(6.0)
.level(0.7);

const BASSOON: Patch = blown(Harmonics {
    slope: 1.0,
    cutoff: 1600.0,
    formants: &[Formant { hertz: 480.0, gain: 3.5 }, Formant { hertz: 1150.0, gain: 1.2 }],
    ..DOUBLE_REED
})
.level(0.8);

const CLARINET: Patch = blown(Harmonics { slope: 0.95, even_gain: 0.07, cutoff: 1700.0, ..PIPE })
    .level(0.8);
