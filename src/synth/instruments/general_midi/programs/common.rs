//! Starting points that several families share.

use crate::synth::instruments::general_midi::patch::{
    Body, Formant, HELD, Harmonics, Mode, Noise, Patch, Sweep, Tremolo, Waves,
};

pub const STRING: Harmonics = Harmonics {
    slope: 1.2,
    even_gain: 1.0,
    strike_position: 0.19,
    stiffness: 0.000_02,
    cutoff: 2000.0,
    formants: &[],
    decay: 4.5,
    damping: 0.55,
    twin_cents: 0.0,
};

pub const DRUM_HEAD: &[Mode] = &[
    Mode { ratio: 1.0, amplitude: 1.0, decay: 0.6 },
    Mode { ratio: 1.59, amplitude: 0.3, decay: 0.3 },
    Mode { ratio: 2.14, amplitude: 0.16, decay: 0.2 },
    Mode { ratio: 2.65, amplitude: 0.08, decay: 0.12 },
];

pub const WOOD_BAR: &[Mode] = &[
    Mode { ratio: 1.0, amplitude: 1.0, decay: 0.13 },
    Mode { ratio: 2.57, amplitude: 0.35, decay: 0.06 },
    Mode { ratio: 4.4, amplitude: 0.12, decay: 0.03 },
];

pub const IRON_BAR: &[Mode] = &[
    Mode { ratio: 1.0, amplitude: 1.0, decay: 0.55 },
    Mode { ratio: 1.48, amplitude: 0.6, decay: 0.4 },
    Mode { ratio: 2.9, amplitude: 0.3, decay: 0.22 },
    Mode { ratio: 4.3, amplitude: 0.15, decay: 0.12 },
];

pub const NOISE_ONLY: Patch = Patch::of(Body::None);

pub const PIPE: Harmonics = Harmonics {
    strike_position: 0.0,
    stiffness: 0.0,
    decay: HELD,
    ..STRING
};

pub const DOUBLE_REED: Harmonics = Harmonics {
    slope: 0.8,
    cutoff: 3200.0,
    formants: &[Formant { hertz: 1100.0, gain: 3.0 }, Formant { hertz: 2900.0, gain: 1.5 }],
    ..PIPE
};

pub const SAW: Waves = Waves {
    pulse_width: 0.0,
    extra_waves: &[],
    cutoff: 3500.0,
    resonance: 0.8,
    sweep: Sweep { octaves: 0.0, decay: HELD },
    decay: HELD,
};

pub const BOWED: Waves = Waves {
    cutoff: 2500.0,
    resonance: 1.1,
    sweep: Sweep { octaves: -0.8, decay: 0.5 },
    ..SAW
};

pub const SECTION: Waves = Waves {
    extra_waves: &[0.08, -0.08],
    cutoff: 2100.0,
    resonance: 0.7,
    ..BOWED
};

pub const AAH: Harmonics = Harmonics {
    slope: 1.3,
    formants: &[
        Formant { hertz: 720.0, gain: 4.0 },
        Formant { hertz: 1150.0, gain: 3.0 },
        Formant { hertz: 2800.0, gain: 3.5 },
    ],
    twin_cents: 7.0,
    ..PIPE
};

pub const OOH: Harmonics = Harmonics {
    slope: 1.9,
    formants: &[
        Formant { hertz: 340.0, gain: 2.5 },
        Formant { hertz: 800.0, gain: 2.0 },
        Formant { hertz: 2600.0, gain: 1.5 },
    ],
    ..AAH
};

pub const WARM: Waves = Waves {
    extra_waves: &[0.07, -0.07],
    cutoff: 950.0,
    resonance: 0.7,
    sweep: Sweep { octaves: -0.8, decay: 2.0 },
    ..SAW
};

pub const fn plucked(harmonics: Harmonics) -> Patch {
    Patch::harmonics(harmonics)
        .noise(Noise { level: 0.12, hertz: 2400.0, q: 0.8, decay: 0.04 })
        .level(1.15)
}

pub const fn mallet(modes: &'static [Mode]) -> Patch {
    Patch::modes(modes)
        .noise(Noise { level: 0.1, hertz: 2200.0, q: 0.9, decay: 0.025 })
        .level(1.15)
}

pub const fn blown(harmonics: Harmonics) -> Patch {
    Patch::harmonics(harmonics).attack(0.035).release(0.16).level(0.75)
}

pub struct Flute {
    pub slope: f32,
    pub even_gain: f32,
    /// The level of the breath noise.
    pub breath: f32,
}

pub const fn flute(Flute { slope, even_gain, breath }: Flute) -> Patch {
    let harmonics = Harmonics {
        slope,
        even_gain,
        cutoff: 1800.0,
        ..PIPE
    };
    Patch::harmonics(harmonics)
        .noise(Noise { level: breath, hertz: 1900.0, q: 1.2, decay: 2.5 })
        .attack(0.045)
        .release(0.2)
        .vibrato(9.0)
        .tremolo(Tremolo { depth: 0.05, hertz: 5.3 })
        .level(0.85)
        .reverb(1.3)
}

pub const fn pad(waves: Waves) -> Patch {
    Patch::waves(waves)
        .release(1.5)
        .level(0.7)
        .reverb(1.7)
}
