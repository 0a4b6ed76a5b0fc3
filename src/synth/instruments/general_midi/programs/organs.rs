//! Organs and free reeds: programs 16 to 23.

use super::common::{PIPE, blown};
use crate::synth::instruments::general_midi::patch::{
    Formant, HELD, Harmonics, Mode, Patch, Tremolo,
};

pub const FAMILY: [Patch; 8] = [
    DRAWBAR_ORGAN,
    PERCUSSIVE_ORGAN,
    ROCK_ORGAN,
    CHURCH_ORGAN,
    REED_ORGAN,
    ACCORDION,
    HARMONICA,
    TANGO_ACCORDION,
];

const fn organ(modes: &'static [Mode]) -> Patch {
    Patch::modes(modes).attack(0.006).release(0.08).level(0.7)
}

const DRAWBAR_ORGAN: Patch = organ(&[
    Mode { ratio: 0.5, amplitude: 0.45, decay: HELD },
    Mode { ratio: 1.0, amplitude: 1.0, decay: HELD },
    Mode { ratio: 1.5, amplitude: 0.35, decay: HELD },
    Mode { ratio: 2.0, amplitude: 0.5, decay: HELD },
    Mode { ratio: 3.0, amplitude: 0.2, decay: HELD },
    Mode { ratio: 4.0, amplitude: 0.2, decay: HELD },
])
.tremolo(Tremolo { depth: 0.09, hertz: 6.4 });

const PERCUSSIVE_ORGAN: Patch = organ(&[
    Mode { ratio: 0.5, amplitude: 0.5, decay: HELD },
    Mode { ratio: 1.0, amplitude: 1.0, decay: HELD },
    Mode { ratio: 2.0, amplitude: 0.3, decay: HELD },
    Mode { ratio: 3.0, amplitude: 0.8, decay: 0.7 },
    Mode { ratio: 4.0, amplitude: 0.1, decay: HELD },
])
.tremolo(Tremolo { depth: 0.07, hertz: 6.4 })
.level(0.8);

const ROCK_ORGAN: Patch = organ(&[
    Mode { ratio: 0.5, amplitude: 0.6, decay: HELD },
    Mode { ratio: 1.0, amplitude: 1.0, decay: HELD },
    Mode { ratio: 1.5, amplitude: 0.7, decay: HELD },
    Mode { ratio: 2.0, amplitude: 0.6, decay: HELD },
    Mode { ratio: 3.0, amplitude: 0.4, decay: HELD },
    Mode { ratio: 4.0, amplitude: 0.4, decay: HELD },
    Mode { ratio: 6.0, amplitude: 0.2, decay: HELD },
    Mode { ratio: 8.0, amplitude: 0.2, decay: HELD },
])
.tremolo(Tremolo { depth: 0.16, hertz: 6.8 })
.vibrato(7.0);

const CHURCH_ORGAN: Patch = organ(&[
    Mode { ratio: 0.5, amplitude: 0.3, decay: HELD },
    Mode { ratio: 1.0, amplitude: 1.0, decay: HELD },
    Mode { ratio: 2.001, amplitude: 0.7, decay: HELD },
    Mode { ratio: 3.0, amplitude: 0.3, decay: HELD },
    Mode { ratio: 3.997, amplitude: 0.45, decay: HELD },
    Mode { ratio: 6.004, amplitude: 0.2, decay: HELD },
    Mode { ratio: 8.006, amplitude: 0.2, decay: HELD },
    Mode { ratio: 12.0, amplitude: 0.08, decay: HELD },
    Mode { ratio: 15.99, amplitude: 0.06, decay: HELD },
])
.attack(0.05)
.release(0.5)
.reverb(2.2);

const REED_ORGAN: Patch = blown(Harmonics { slope: 1.1, even_gain: 0.5, ..PIPE });

const ACCORDION: Patch = blown(Harmonics {
    slope: 0.9,
    even_gain: 0.7,
    cutoff: 3200.0,
    twin_cents: 11.0,
    ..PIPE
});

const HARMONICA: Patch = blown(Harmonics {
    slope: 0.9,
    even_gain: 0.6,
    formants: &[Formant { hertz: 2000.0, gain: 2.0 }],
    ..PIPE
})
.tremolo(Tremolo { depth: 0.1, hertz: 5.0 });

const TANGO_ACCORDION: Patch = blown(Harmonics {
    slope: 0.8,
    cutoff: 2800.0,
    twin_cents: 4.0,
    ..PIPE
});
