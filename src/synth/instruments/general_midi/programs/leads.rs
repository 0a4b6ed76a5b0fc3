//! Synth leads: programs 80 to 87.

use super::common::{AAH, Flute, SAW, flute};
use crate::synth::instruments::general_midi::patch::{Noise, Patch, Sweep, Waves};

pub const FAMILY: [Patch; 8] = [
    SQUARE,
    SAWTOOTH,
    CALLIOPE,
    CHIFF,
    CHARANG,
    VOICE,
    FIFTHS,
    BASS_AND_LEAD,
];

const fn lead(waves: Waves) -> Patch {
    Patch::waves(waves).attack(0.004).release(0.12).level(0.65)
}

const SQUARE: Patch = lead(Waves { pulse_width: 0.5, cutoff: 4200.0, ..SAW });

const SAWTOOTH: Patch = lead(Waves { extra_waves: &[0.05, -0.05], cutoff: 4800.0, ..SAW });

const CALLIOPE: Patch = flute(Flute { slope: 1.9, even_gain: 0.1, breath: 0.14 })
    .attack(0.015)
    .release(0.15)
    .level(0.8);

const CHIFF: Patch = lead(Waves {
    pulse_width: 0.5,
    cutoff: 1500.0,
    sweep: Sweep { octaves: 1.5, decay: 0.3 },
    ..SAW
})
.noise(Noise { level: 0.5, hertz: 2400.0, q: 1.2, decay: 0.12 });

const CHARANG: Patch = lead(Waves {
    pulse_width: 0.22,
    resonance: 2.2,
    cutoff: 2400.0,
    sweep: Sweep { octaves: 1.0, decay: 1.0 },
    ..SAW
});

const VOICE: Patch = Patch::harmonics(AAH).attack(0.025).release(0.2).vibrato(14.0).level(0.75);

const FIFTHS: Patch = lead(Waves { extra_waves: &[7.0, 0.05], ..SAW });

const BASS_AND_LEAD: Patch = lead(Waves {
    extra_waves: &[-12.0],
    cutoff: 2000.0,
    resonance: 1.6,
    sweep: Sweep { octaves: 1.3, decay: 0.6 },
    ..SAW
})
.level(0.8);
