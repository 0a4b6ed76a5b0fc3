//! Synth pads: programs 88 to 95.

use super::common::{AAH, WARM, pad};
use crate::synth::instruments::general_midi::patch::{HELD, Harmonics, Mode, Patch, Sweep, Waves};

pub const FAMILY: [Patch; 8] = [
    NEW_AGE,
    WARM_PAD,
    POLYSYNTH,
    CHOIR,
    BOWED_PAD,
    METALLIC,
    HALO,
    SWEEP,
];

const NEW_AGE: Patch = Patch::modes(&[
    Mode { ratio: 1.0, amplitude: 1.0, decay: HELD },
    Mode { ratio: 2.003, amplitude: 0.35, decay: HELD },
    Mode { ratio: 2.996, amplitude: 0.15, decay: HELD },
    Mode { ratio: 4.0, amplitude: 0.5, decay: 3.0 },
    Mode { ratio: 7.0, amplitude: 0.2, decay: 1.8 },
    Mode { ratio: 10.0, amplitude: 0.1, decay: 1.0 },
])
.attack(0.01)
.release(1.8)
.level(0.8)
.reverb(1.8);

const WARM_PAD: Patch = pad(WARM).attack(0.3).level(0.85);

const POLYSYNTH: Patch = pad(Waves {
    cutoff: 1700.0,
    resonance: 1.2,
    sweep: Sweep { octaves: 1.3, decay: 1.8 },
    ..WARM
})
.attack(0.015)
.release(0.7);

const CHOIR: Patch = Patch::harmonics(Harmonics { twin_cents: 9.0, ..AAH })
    .attack(0.4)
    .release(1.6)
    .vibrato(7.0)
    .level(0.75)
    .reverb(2.0);

const BOWED_PAD: Patch = pad(Waves { pulse_width: 0.5, cutoff: 1200.0, ..WARM }).attack(0.5);

const METALLIC: Patch = Patch::modes(&[
    Mode { ratio: 1.0, amplitude: 1.0, decay: HELD },
    Mode { ratio: 2.005, amplitude: 0.4, decay: HELD },
    Mode { ratio: 2.76, amplitude: 0.3, decay: 14.0 },
    Mode { ratio: 4.01, amplitude: 0.25, decay: HELD },
    Mode { ratio: 5.4, amplitude: 0.2, decay: 9.0 },
    Mode { ratio: 8.93, amplitude: 0.1, decay: 6.0 },
])
.attack(0.35)
.release(1.8)
.level(0.75)
.reverb(1.8);

const HALO: Patch = pad(Waves {
    pulse_width: 0.2,
    extra_waves: &[12.04, -0.06],
    cutoff: 1900.0,
    ..WARM
})
.attack(0.35);

const SWEEP: Patch = pad(Waves {
    cutoff: 2600.0,
    resonance: 2.4,
    sweep: Sweep { octaves: -2.2, decay: 7.0 },
    ..WARM
})
.attack(0.25);
