//! The drum kit of channel 9.

use super::struck::{IRON, NOISE, SKIN, WOOD};
use crate::synth::patch::Patch;

pub struct Drum {
    pub patch: Patch,
    pub hertz: f32,
    /// How far to the right of the channel's place it stands.
    pub aside: f32,
    /// Drums of one group stop each other, as the hi-hat's strokes do.
    pub group: Option<u8>,
}

const FIRST_KEY: u8 = 35;

/// Keys beyond the General MIDI kit go round it again.
pub fn drum(key: u8) -> &'static Drum {
    &KIT[(i32::from(key) - i32::from(FIRST_KEY)).rem_euclid(KIT.len() as i32) as usize]
}

const fn at(hertz: f32, aside: f32, patch: Patch) -> Drum {
    Drum {
        patch,
        hertz,
        aside,
        group: None,
    }
}

const fn grouped(group: u8, drum: Drum) -> Drum {
    Drum {
        group: Some(group),
        ..drum
    }
}

/// Modes that share no pitch, all with one decay.
macro_rules! metal {
    ($decay:expr) => {
        Patch::modes(&[
            (1.0, 0.5, $decay),
            (1.34, 0.6, $decay),
            (1.71, 0.7, $decay),
            (1.93, 0.8, $decay),
            (2.27, 0.8, $decay),
            (2.61, 0.7, $decay),
            (2.89, 0.7, $decay),
            (3.23, 0.6, $decay),
            (3.67, 0.5, $decay),
            (4.11, 0.4, $decay),
        ])
    };
}

const KICK: Patch = Patch::modes(&[(1.0, 1.0, 0.42), (2.1, 0.2, 0.1)])
    .breath(0.14, 2600.0, 0.7, 0.025)
    .swoop(20.0, 0.11)
    .level(3.0)
    .room(0.1);
const SNARE: Patch = Patch::modes(&[(1.0, 1.0, 0.18), (1.78, 0.55, 0.12)])
    .breath(1.0, 3800.0, 0.45, 0.26)
    .swoop(4.0, 0.06)
    .level(1.45)
    .room(0.9);
const TOM: Patch = Patch::modes(SKIN)
    .breath(0.16, 1800.0, 0.6, 0.06)
    .swoop(5.0, 0.3)
    .level(1.9)
    .room(0.8);
const HAND: Patch = Patch::modes(&[(1.0, 1.0, 0.26), (1.6, 0.25, 0.12), (2.3, 0.15, 0.07)])
    .breath(0.2, 2400.0, 0.8, 0.025)
    .swoop(2.0, 0.06)
    .level(1.6);
const CRASH: Patch = metal!(1.6).breath(2.6, 6200.0, 0.6, 2.3).level(0.3);
const RIDE: Patch = metal!(2.2).breath(1.0, 8500.0, 1.2, 1.2).level(0.33);
const BLOCK: Patch = Patch::modes(WOOD).level(1.5);
const BELL: Patch = Patch::modes(IRON).level(0.9);
const TIMBALE: Patch = Patch::modes(IRON)
    .breath(0.4, 3000.0, 0.7, 0.08)
    .swoop(1.5, 0.08)
    .level(1.2);

#[rustfmt::skip]
static KIT: [Drum; 47] = [
    at(46.0, 0.0, KICK),
    at(53.0, 0.0, KICK),
    at(480.0, -4.0, BLOCK.breath(0.7, 2400.0, 1.2, 0.05).level(1.3)), // side stick
    at(185.0, -4.0, SNARE),
    at(0.0, 6.0, NOISE.breath(1.0, 1300.0, 1.3, 0.24).tremolo(0.7, 85.0).level(1.7)), // clap
    at(215.0, -4.0, SNARE.breath(1.2, 4800.0, 0.5, 0.2)),
    at(78.0, 30.0, TOM),
    grouped(0, at(3100.0, -22.0, metal!(0.07).breath(2.0, 9500.0, 1.2, 0.1).level(0.5).room(0.4))), // closed hi-hat
    at(92.0, 22.0, TOM),
    grouped(0, at(2900.0, -22.0, metal!(0.08).breath(2.0, 7500.0, 1.4, 0.12).envelope(0.005, 0.0).level(0.4).room(0.4))),
    at(108.0, 12.0, TOM),
    grouped(0, at(3100.0, -22.0, metal!(0.7).breath(2.0, 9000.0, 1.1, 0.8).level(0.36).room(0.5))),
    at(128.0, 2.0, TOM),
    at(150.0, -10.0, TOM),
    at(1750.0, -26.0, CRASH),
    at(176.0, -20.0, TOM),
    at(2300.0, 24.0, RIDE),
    at(1150.0, 30.0, CRASH.breath(2.0, 3800.0, 0.8, 1.5)), // Chinese cymbal
    at(1180.0, 24.0, metal!(1.8).breath(0.3, 7000.0, 1.0, 0.3).level(0.5)), // ride bell
    at(3600.0, 16.0, metal!(0.3).breath(1.0, 8500.0, 2.0, 0.25).tremolo(0.5, 38.0).level(0.55)), // tambourine
    at(2400.0, -12.0, metal!(0.7).breath(2.6, 7500.0, 0.7, 0.9).level(0.32)), // splash
    at(560.0, 14.0, BELL), // cowbell
    at(1950.0, 26.0, CRASH),
    at(0.0, -24.0, NOISE.breath(1.0, 2600.0, 5.0, 1.2).tremolo(0.9, 30.0).level(0.6)), // vibraslap
    at(2550.0, 18.0, RIDE),
    at(410.0, 22.0, HAND), // bongos
    at(305.0, 26.0, HAND),
    at(330.0, -18.0, BLOCK.breath(0.3, 1800.0, 0.8, 0.03)), // congas
    at(270.0, -18.0, HAND),
    at(196.0, -24.0, HAND),
    at(370.0, 16.0, TIMBALE),
    at(262.0, 20.0, TIMBALE),
    at(930.0, -26.0, BELL), // agogos
    at(700.0, -26.0, BELL),
    at(0.0, -24.0, NOISE.breath(1.0, 7000.0, 1.5, 0.16).envelope(0.02, 0.0).level(0.9)), // cabasa
    at(0.0, 24.0, NOISE.breath(1.0, 9000.0, 1.5, 0.09).envelope(0.006, 0.0).level(0.9)), // maracas
    grouped(1, at(2500.0, 20.0, Patch::modes(&[(1.0, 1.0, 0.35)]).tremolo(0.5, 42.0).envelope(0.01, 0.0).level(0.6))), // whistles
    grouped(1, at(2150.0, 20.0, Patch::modes(&[(1.0, 1.0, 1.3)]).tremolo(0.5, 42.0).envelope(0.01, 0.0).level(0.5))),
    grouped(2, at(0.0, 22.0, NOISE.breath(1.0, 3000.0, 3.0, 0.18).tremolo(0.95, 70.0).level(0.9))), // guiros
    grouped(2, at(0.0, 22.0, NOISE.breath(1.0, 2600.0, 3.0, 0.8).tremolo(0.95, 45.0).envelope(0.06, 0.0).level(0.8))),
    at(2450.0, 12.0, BLOCK.level(1.2)), // claves
    at(1080.0, 26.0, BLOCK),
    at(790.0, 26.0, BLOCK),
    grouped(3, at(620.0, -16.0, Patch::modes(&[(1.0, 1.0, 0.25), (2.0, 0.3, 0.2)]).swoop(-6.0, 0.3).envelope(0.015, 0.0))), // cuicas
    grouped(3, at(300.0, -16.0, Patch::modes(&[(1.0, 1.0, 0.5), (2.0, 0.4, 0.4)]).swoop(7.0, 0.6).envelope(0.015, 0.0))),
    grouped(4, at(3900.0, -28.0, metal!(0.18).level(0.5))), // triangles
    grouped(4, at(3900.0, -28.0, metal!(2.2).level(0.35))),
];
