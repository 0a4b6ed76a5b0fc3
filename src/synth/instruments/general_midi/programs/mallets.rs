//! Tuned percussion: programs 8 to 15.

use super::common::{STRING, plucked, mallet};
use crate::synth::instruments::general_midi::patch::{Harmonics, Mode, Patch, Tremolo};

pub const FAMILY: [Patch; 8] = [
    CELESTA,
    GLOCKENSPIEL,
    MUSIC_BOX,
    VIBRAPHONE,
    MARIMBA,
    XYLOPHONE,
    TUBULAR_BELLS,
    DULCIMER,
];

const CELESTA: Patch = mallet(&[
    Mode { ratio: 1.0, amplitude: 1.0, decay: 3.2 },
    Mode { ratio: 2.0, amplitude: 0.06, decay: 1.5 },
    Mode { ratio: 4.0, amplitude: 0.1, decay: 0.7 },
    Mode { ratio: 7.9, amplitude: 0.03, decay: 0.25 },
])
.release(1.0);

const GLOCKENSPIEL: Patch = mallet(&[
    Mode { ratio: 1.0, amplitude: 1.0, decay: 4.5 },
    Mode { ratio: 2.76, amplitude: 0.3, decay: 1.8 },
    Mode { ratio: 5.4, amplitude: 0.16, decay: 0.8 },
    Mode { ratio: 8.93, amplitude: 0.07, decay: 0.4 },
])
.release(2.5)
.level(1.0);

const MUSIC_BOX: Patch = mallet(&[
    Mode { ratio: 1.0, amplitude: 1.0, decay: 3.5 },
    Mode { ratio: 2.0, amplitude: 0.05, decay: 1.5 },
    Mode { ratio: 6.27, amplitude: 0.22, decay: 0.9 },
    Mode { ratio: 17.5, amplitude: 0.06, decay: 0.2 },
])
.release(2.0)
.level(1.0);

const VIBRAPHONE: Patch = mallet(&[
    Mode { ratio: 1.0, amplitude: 1.0, decay: 6.5 },
    Mode { ratio: 4.0, amplitude: 0.26, decay: 1.8 },
    Mode { ratio: 10.0, amplitude: 0.05, decay: 0.45 },
])
.release(0.9)
.tremolo(Tremolo { depth: 0.2, hertz: 4.8 })
.level(1.0);

const MARIMBA: Patch = mallet(&[
    Mode { ratio: 1.0, amplitude: 1.0, decay: 1.3 },
    Mode { ratio: 3.98, amplitude: 0.3, decay: 0.32 },
    Mode { ratio: 9.9, amplitude: 0.07, decay: 0.1 },
])
.release(0.9)
.level(1.6);

const XYLOPHONE: Patch = mallet(&[
    Mode { ratio: 1.0, amplitude: 1.0, decay: 0.9 },
    Mode { ratio: 3.0, amplitude: 0.5, decay: 0.35 },
    Mode { ratio: 6.2, amplitude: 0.2, decay: 0.14 },
    Mode { ratio: 9.8, amplitude: 0.08, decay: 0.07 },
])
.release(0.7)
.level(1.7);

const TUBULAR_BELLS: Patch = mallet(&[
    Mode { ratio: 0.5, amplitude: 0.25, decay: 8.0 },
    Mode { ratio: 1.0, amplitude: 1.0, decay: 8.0 },
    Mode { ratio: 1.003, amplitude: 0.2, decay: 7.0 },
    Mode { ratio: 1.19, amplitude: 0.22, decay: 4.0 },
    Mode { ratio: 2.0, amplitude: 0.6, decay: 5.5 },
    Mode { ratio: 2.99, amplitude: 0.4, decay: 3.5 },
    Mode { ratio: 4.17, amplitude: 0.28, decay: 2.0 },
    Mode { ratio: 5.43, amplitude: 0.15, decay: 1.2 },
    Mode { ratio: 6.8, amplitude: 0.08, decay: 0.7 },
])
.release(4.0)
.level(1.0);

const DULCIMER: Patch = plucked(Harmonics {
    slope: 0.9,
    strike_position: 0.13,
    cutoff: 3200.0,
    decay: 6.0,
    damping: 0.25,
    twin_cents: 4.0,
    ..STRING
})
.attack(0.0)
.release(1.6);
