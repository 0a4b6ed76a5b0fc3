//! Synth textures: programs 96 to 103.

use super::common::{OOH, WARM, pad};
use crate::synth::instruments::general_midi::patch::{
    Harmonics, Mode, Noise, Patch, Sweep, Tremolo, Waves,
};

pub const FAMILY: [Patch; 8] = [
    RAIN,
    SOUNDTRACK,
    CRYSTAL,
    ATMOSPHERE,
    BRIGHTNESS,
    GOBLINS,
    ECHOES,
    SCI_FI,
];

const RAIN: Patch = Patch::modes(&[
    Mode { ratio: 1.0, amplitude: 1.0, decay: 5.0 },
    Mode { ratio: 3.0, amplitude: 0.4, decay: 3.0 },
    Mode { ratio: 5.02, amplitude: 0.3, decay: 2.0 },
    Mode { ratio: 9.0, amplitude: 0.2, decay: 1.5 },
])
.noise(Noise { level: 0.08, hertz: 6000.0, q: 2.0, decay: 4.0 })
.tremolo(Tremolo { depth: 0.45, hertz: 9.0 })
.attack(0.0)
.release(1.8)
.reverb(2.0);

const SOUNDTRACK: Patch = pad(Waves {
    extra_waves: &[7.02, -0.06],
    cutoff: 1600.0,
    sweep: Sweep { octaves: -1.8, decay: 5.0 },
    ..WARM
})
.attack(0.6);

const CRYSTAL: Patch = Patch::modes(&[
    Mode { ratio: 1.0, amplitude: 1.0, decay: 4.5 },
    Mode { ratio: 3.5, amplitude: 0.5, decay: 3.0 },
    Mode { ratio: 6.0, amplitude: 0.35, decay: 2.2 },
    Mode { ratio: 8.5, amplitude: 0.25, decay: 1.5 },
    Mode { ratio: 13.0, amplitude: 0.1, decay: 0.9 },
])
.attack(0.0)
.release(2.5)
.reverb(2.0);

const ATMOSPHERE: Patch = pad(Waves {
    pulse_width: 0.35,
    cutoff: 800.0,
    sweep: Sweep { octaves: 2.2, decay: 1.5 },
    decay: 14.0,
    ..WARM
})
.attack(0.004)
.level(0.9);

const BRIGHTNESS: Patch = pad(Waves {
    extra_waves: &[12.03, -0.05],
    cutoff: 4500.0,
    sweep: Sweep { octaves: 1.0, decay: 2.0 },
    decay: 9.0,
    ..WARM
})
.attack(0.01)
.level(0.8);

const GOBLINS: Patch = pad(Waves {
    pulse_width: 0.5,
    cutoff: 1500.0,
    resonance: 3.0,
    sweep: Sweep { octaves: -1.2, decay: 6.0 },
    ..WARM
})
.attack(0.8)
.vibrato(35.0);

const ECHOES: Patch = Patch::harmonics(Harmonics { decay: 9.0, ..OOH })
    .tremolo(Tremolo { depth: 0.7, hertz: 3.3 })
    .attack(0.01)
    .release(2.2)
    .level(1.0)
    .reverb(2.0);

const SCI_FI: Patch = pad(Waves {
    cutoff: 900.0,
    resonance: 5.0,
    sweep: Sweep { octaves: 3.0, decay: 3.5 },
    ..WARM
})
.attack(0.03);
