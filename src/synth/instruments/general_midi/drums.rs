//! The General MIDI drum kit, as data.

use super::patch::{Glide, Mode, Noise, Patch, Tremolo};
use super::programs::common::{DRUM_HEAD, IRON_BAR, NOISE_ONLY, WOOD_BAR};

pub struct Drum {
    pub patch: Patch,
    /// The pitch of its modes. A drum that is only noise has 0.
    pub hertz: f32,
    /// Added to the channel's pan, so that the kit is spread from left to right.
    pub pan: f32,
    pub choke: Option<ChokeGroup>,
}

/// Drums of one group cut each other off, as closing a hi-hat stops its open sound.
#[derive(Clone, Copy, PartialEq)]
pub enum ChokeGroup {
    HiHat,
    Whistle,
    Guiro,
    Cuica,
    Triangle,
}

const FIRST_KEY: i32 = 35;

/// Keys outside the General MIDI kit wrap around, so that every key sounds.
pub fn drum_for(key: u8) -> &'static Drum {
    &KIT[(i32::from(key) - FIRST_KEY).rem_euclid(KIT.len() as i32) as usize]
}

/// In order of key, from [`FIRST_KEY`].
static KIT: [Drum; 47] = [
    ACOUSTIC_BASS_DRUM, // 35
    BASS_DRUM,          // 36
    SIDE_STICK,         // 37
    ACOUSTIC_SNARE,     // 38
    HAND_CLAP,          // 39
    ELECTRIC_SNARE,     // 40
    LOW_FLOOR_TOM,      // 41
    CLOSED_HI_HAT,      // 42
    HIGH_FLOOR_TOM,     // 43
    PEDAL_HI_HAT,       // 44
    LOW_TOM,            // 45
    OPEN_HI_HAT,        // 46
    LOW_MID_TOM,        // 47
    HIGH_MID_TOM,       // 48
    CRASH_CYMBAL_1,     // 49
    HIGH_TOM,           // 50
    RIDE_CYMBAL_1,      // 51
    CHINESE_CYMBAL,     // 52
    RIDE_BELL,          // 53
    TAMBOURINE,         // 54
    SPLASH_CYMBAL,      // 55
    COWBELL,            // 56
    CRASH_CYMBAL_2,     // 57
    VIBRASLAP,          // 58
    RIDE_CYMBAL_2,      // 59
    HIGH_BONGO,         // 60
    LOW_BONGO,          // 61
    MUTE_HIGH_CONGA,    // 62
    OPEN_HIGH_CONGA,    // 63
    LOW_CONGA,          // 64
    HIGH_TIMBALE,       // 65
    LOW_TIMBALE,        // 66
    HIGH_AGOGO,         // 67
    LOW_AGOGO,          // 68
    CABASA,             // 69
    MARACAS,            // 70
    SHORT_WHISTLE,      // 71
    LONG_WHISTLE,       // 72
    SHORT_GUIRO,        // 73
    LONG_GUIRO,         // 74
    CLAVES,             // 75
    HIGH_WOOD_BLOCK,    // 76
    LOW_WOOD_BLOCK,     // 77
    MUTE_CUICA,         // 78
    OPEN_CUICA,         // 79
    MUTE_TRIANGLE,      // 80
    OPEN_TRIANGLE,      // 81
];

/// A cymbal: inharmonic modes, all with the same decay.
macro_rules! metal {
    (decay: $decay:expr) => {
        Patch::modes(&[
            Mode { ratio: 1.0, amplitude: 0.5, decay: $decay },
            Mode { ratio: 1.34, amplitude: 0.6, decay: $decay },
            Mode { ratio: 1.71, amplitude: 0.7, decay: $decay },
            Mode { ratio: 1.93, amplitude: 0.8, decay: $decay },
            Mode { ratio: 2.27, amplitude: 0.8, decay: $decay },
            Mode { ratio: 2.61, amplitude: 0.7, decay: $decay },
            Mode { ratio: 2.89, amplitude: 0.7, decay: $decay },
            Mode { ratio: 3.23, amplitude: 0.6, decay: $decay },
            Mode { ratio: 3.67, amplitude: 0.5, decay: $decay },
            Mode { ratio: 4.11, amplitude: 0.4, decay: $decay },
        ])
    };
}

const KICK: Patch = Patch::modes(&[
    Mode { ratio: 1.0, amplitude: 1.0, decay: 0.42 },
    Mode { ratio: 2.1, amplitude: 0.2, decay: 0.1 },
])
.noise(Noise { level: 0.14, hertz: 2600.0, q: 0.7, decay: 0.025 })
.glide(Glide { semitones: 20.0, decay: 0.11 })
.level(3.0)
.reverb(0.1);

const SNARE: Patch = Patch::modes(&[
    Mode { ratio: 1.0, amplitude: 1.0, decay: 0.18 },
    Mode { ratio: 1.78, amplitude: 0.55, decay: 0.12 },
])
.noise(Noise { level: 1.0, hertz: 3800.0, q: 0.45, decay: 0.26 })
.glide(Glide { semitones: 4.0, decay: 0.06 })
.level(1.45)
.reverb(0.9);

const TOM: Patch = Patch::modes(DRUM_HEAD)
    .noise(Noise { level: 0.16, hertz: 1800.0, q: 0.6, decay: 0.06 })
    .glide(Glide { semitones: 5.0, decay: 0.3 })
    .level(1.9)
    .reverb(0.8);

const HAND_DRUM: Patch = Patch::modes(&[
    Mode { ratio: 1.0, amplitude: 1.0, decay: 0.26 },
    Mode { ratio: 1.6, amplitude: 0.25, decay: 0.12 },
    Mode { ratio: 2.3, amplitude: 0.15, decay: 0.07 },
])
.noise(Noise { level: 0.2, hertz: 2400.0, q: 0.8, decay: 0.025 })
.glide(Glide { semitones: 2.0, decay: 0.06 })
.level(1.6);

const CRASH: Patch = metal!(decay: 1.6)
    .noise(Noise { level: 2.6, hertz: 6200.0, q: 0.6, decay: 2.3 })
    .level(0.3);

const RIDE: Patch = metal!(decay: 2.2)
    .noise(Noise { level: 1.0, hertz: 8500.0, q: 1.2, decay: 1.2 })
    .level(0.33);

const WOOD_BLOCK: Patch = Patch::modes(WOOD_BAR).level(1.5);

const BELL: Patch = Patch::modes(IRON_BAR).level(0.9);

const TIMBALE: Patch = Patch::modes(IRON_BAR)
    .noise(Noise { level: 0.4, hertz: 3000.0, q: 0.7, decay: 0.08 })
    .glide(Glide { semitones: 1.5, decay: 0.08 })
    .level(1.2);

const ACOUSTIC_BASS_DRUM: Drum = Drum { hertz: 46.0, pan: 0.0, choke: None, patch: KICK };
const BASS_DRUM: Drum = Drum { hertz: 53.0, pan: 0.0, choke: None, patch: KICK };

const SIDE_STICK: Drum = Drum {
    hertz: 480.0,
    pan: -4.0,
    choke: None,
    patch: WOOD_BLOCK.noise(Noise { level: 0.7, hertz: 2400.0, q: 1.2, decay: 0.05 }).level(1.3),
};

const ACOUSTIC_SNARE: Drum = Drum { hertz: 185.0, pan: -4.0, choke: None, patch: SNARE };

const HAND_CLAP: Drum = Drum {
    hertz: 0.0,
    pan: 6.0,
    choke: None,
    patch: NOISE_ONLY
        .noise(Noise { level: 1.0, hertz: 1300.0, q: 1.3, decay: 0.24 })
        .tremolo(Tremolo { depth: 0.7, hertz: 85.0 })
        .level(1.7),
};

const ELECTRIC_SNARE: Drum = Drum {
    hertz: 215.0,
    pan: -4.0,
    choke: None,
    patch: SNARE.noise(Noise { level: 1.2, hertz: 4800.0, q: 0.5, decay: 0.2 }),
};

const LOW_FLOOR_TOM: Drum = Drum { hertz: 78.0, pan: 30.0, choke: None, patch: TOM };

const CLOSED_HI_HAT: Drum = Drum {
    hertz: 3100.0,
    pan: -22.0,
    choke: Some(ChokeGroup::HiHat),
    patch: metal!(decay: 0.07)
        .noise(Noise { level: 2.0, hertz: 9500.0, q: 1.2, decay: 0.1 })
        .level(0.5)
        .reverb(0.4),
};

const HIGH_FLOOR_TOM: Drum = Drum { hertz: 92.0, pan: 22.0, choke: None, patch: TOM };

const PEDAL_HI_HAT: Drum = Drum {
    hertz: 2900.0,
    pan: -22.0,
    choke: Some(ChokeGroup::HiHat),
    patch: metal!(decay: 0.08)
        .noise(Noise { level: 2.0, hertz: 7500.0, q: 1.4, decay: 0.12 })
        .attack(0.005)
        .release(0.0)
        .level(0.4)
        .reverb(0.4),
};

const LOW_TOM: Drum = Drum { hertz: 108.0, pan: 12.0, choke: None, patch: TOM };

const OPEN_HI_HAT: Drum = Drum {
    hertz: 3100.0,
    pan: -22.0,
    choke: Some(ChokeGroup::HiHat),
    patch: metal!(decay: 0.7)
        .noise(Noise { level: 2.0, hertz: 9000.0, q: 1.1, decay: 0.8 })
        .level(0.36)
        .reverb(0.5),
};

const LOW_MID_TOM: Drum = Drum { hertz: 128.0, pan: 2.0, choke: None, patch: TOM };
const HIGH_MID_TOM: Drum = Drum { hertz: 150.0, pan: -10.0, choke: None, patch: TOM };
const CRASH_CYMBAL_1: Drum = Drum { hertz: 1750.0, pan: -26.0, choke: None, patch: CRASH };
const HIGH_TOM: Drum = Drum { hertz: 176.0, pan: -20.0, choke: None, patch: TOM };
const RIDE_CYMBAL_1: Drum = Drum { hertz: 2300.0, pan: 24.0, choke: None, patch: RIDE };

const CHINESE_CYMBAL: Drum = Drum {
    hertz: 1150.0,
    pan: 30.0,
    choke: None,
    patch: CRASH.noise(Noise { level: 2.0, hertz: 3800.0, q: 0.8, decay: 1.5 }),
};

const RIDE_BELL: Drum = Drum {
    hertz: 1180.0,
    pan: 24.0,
    choke: None,
    patch: metal!(decay: 1.8)
        .noise(Noise { level: 0.3, hertz: 7000.0, q: 1.0, decay: 0.3 })
        .level(0.5),
};

const TAMBOURINE: Drum = Drum {
    hertz: 3600.0,
    pan: 16.0,
    choke: None,
    patch: metal!(decay: 0.3)
        .noise(Noise { level: 1.0, hertz: 8500.0, q: 2.0, decay: 0.25 })
        .tremolo(Tremolo { depth: 0.5, hertz: 38.0 })
        .level(0.55),
};

const SPLASH_CYMBAL: Drum = Drum {
    hertz: 2400.0,
    pan: -12.0,
    choke: None,
    patch: metal!(decay: 0.7)
        .noise(Noise { level: 2.6, hertz: 7500.0, q: 0.7, decay: 0.9 })
        .level(0.32),
};

const COWBELL: Drum = Drum { hertz: 560.0, pan: 14.0, choke: None, patch: BELL };
const CRASH_CYMBAL_2: Drum = Drum { hertz: 1950.0, pan: 26.0, choke: None, patch: CRASH };

const VIBRASLAP: Drum = Drum {
    hertz: 0.0,
    pan: -24.0,
    choke: None,
    patch: NOISE_ONLY
        .noise(Noise { level: 1.0, hertz: 2600.0, q: 5.0, decay: 1.2 })
        .tremolo(Tremolo { depth: 0.9, hertz: 30.0 })
        .level(0.6),
};

const RIDE_CYMBAL_2: Drum = Drum { hertz: 2550.0, pan: 18.0, choke: None, patch: RIDE };
const HIGH_BONGO: Drum = Drum { hertz: 410.0, pan: 22.0, choke: None, patch: HAND_DRUM };
const LOW_BONGO: Drum = Drum { hertz: 305.0, pan: 26.0, choke: None, patch: HAND_DRUM };

const MUTE_HIGH_CONGA: Drum = Drum {
    hertz: 330.0,
    pan: -18.0,
    choke: None,
    patch: WOOD_BLOCK.noise(Noise { level: 0.3, hertz: 1800.0, q: 0.8, decay: 0.03 }),
};

const OPEN_HIGH_CONGA: Drum = Drum { hertz: 270.0, pan: -18.0, choke: None, patch: HAND_DRUM };
const LOW_CONGA: Drum = Drum { hertz: 196.0, pan: -24.0, choke: None, patch: HAND_DRUM };
const HIGH_TIMBALE: Drum = Drum { hertz: 370.0, pan: 16.0, choke: None, patch: TIMBALE };
const LOW_TIMBALE: Drum = Drum { hertz: 262.0, pan: 20.0, choke: None, patch: TIMBALE };
const HIGH_AGOGO: Drum = Drum { hertz: 930.0, pan: -26.0, choke: None, patch: BELL };
const LOW_AGOGO: Drum = Drum { hertz: 700.0, pan: -26.0, choke: None, patch: BELL };

const CABASA: Drum = Drum {
    hertz: 0.0,
    pan: -24.0,
    choke: None,
    patch: NOISE_ONLY
        .noise(Noise { level: 1.0, hertz: 7000.0, q: 1.5, decay: 0.16 })
        .attack(0.02)
        .release(0.0)
        .level(0.9),
};

const MARACAS: Drum = Drum {
    hertz: 0.0,
    pan: 24.0,
    choke: None,
    patch: NOISE_ONLY
        .noise(Noise { level: 1.0, hertz: 9000.0, q: 1.5, decay: 0.09 })
        .attack(0.006)
        .release(0.0)
        .level(0.9),
};

const SHORT_WHISTLE: Drum = Drum {
    hertz: 2500.0,
    pan: 20.0,
    choke: Some(ChokeGroup::Whistle),
    patch: Patch::modes(&[Mode { ratio: 1.0, amplitude: 1.0, decay: 0.35 }])
        .tremolo(Tremolo { depth: 0.5, hertz: 42.0 })
        .attack(0.01)
        .release(0.0)
        .level(0.6),
};

const LONG_WHISTLE: Drum = Drum {
    hertz: 2150.0,
    pan: 20.0,
    choke: Some(ChokeGroup::Whistle),
    patch: Patch::modes(&[Mode { ratio: 1.0, amplitude: 1.0, decay: 1.3 }])
        .tremolo(Tremolo { depth: 0.5, hertz: 42.0 })
        .attack(0.01)
        .release(0.0)
        .level(0.5),
};

const SHORT_GUIRO: Drum = Drum {
    hertz: 0.0,
    pan: 22.0,
    choke: Some(ChokeGroup::Guiro),
    patch: NOISE_ONLY
        .noise(Noise { level: 1.0, hertz: 3000.0, q: 3.0, decay: 0.18 })
        .tremolo(Tremolo { depth: 0.95, hertz: 70.0 })
        .level(0.9),
};

const LONG_GUIRO: Drum = Drum {
    hertz: 0.0,
    pan: 22.0,
    choke: Some(ChokeGroup::Guiro),
    patch: NOISE_ONLY
        .noise(Noise { level: 1.0, hertz: 2600.0, q: 3.0, decay: 0.8 })
        .tremolo(Tremolo { depth: 0.95, hertz: 45.0 })
        .attack(0.06)
        .release(0.0)
        .level(0.8),
};

const CLAVES: Drum = Drum { hertz: 2450.0, pan: 12.0, choke: None, patch: WOOD_BLOCK.level(1.2) };
const HIGH_WOOD_BLOCK: Drum = Drum { hertz: 1080.0, pan: 26.0, choke: None, patch: WOOD_BLOCK };
const LOW_WOOD_BLOCK: Drum = Drum { hertz: 790.0, pan: 26.0, choke: None, patch: WOOD_BLOCK };

const MUTE_CUICA: Drum = Drum {
    hertz: 620.0,
    pan: -16.0,
    choke: Some(ChokeGroup::Cuica),
    patch: Patch::modes(&[
        Mode { ratio: 1.0, amplitude: 1.0, decay: 0.25 },
        Mode { ratio: 2.0, amplitude: 0.3, decay: 0.2 },
    ])
    .glide(Glide { semitones: -6.0, decay: 0.3 })
    .attack(0.015)
    .release(0.0),
};

const OPEN_CUICA: Drum = Drum {
    hertz: 300.0,
    pan: -16.0,
    choke: Some(ChokeGroup::Cuica),
    patch: Patch::modes(&[
        Mode { ratio: 1.0, amplitude: 1.0, decay: 0.5 },
        Mode { ratio: 2.0, amplitude: 0.4, decay: 0.4 },
    ])
    .glide(Glide { semitones: 7.0, decay: 0.6 })
    .attack(0.015)
    .release(0.0),
};

const MUTE_TRIANGLE: Drum = Drum {
    hertz: 3900.0,
    pan: -28.0,
    choke: Some(ChokeGroup::Triangle),
    patch: metal!(decay: 0.18).level(0.5),
};

const OPEN_TRIANGLE: Drum = Drum {
    hertz: 3900.0,
    pan: -28.0,
    choke: Some(ChokeGroup::Triangle),
    patch: metal!(decay: 2.2).level(0.35),
};
