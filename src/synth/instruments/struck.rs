//! The families whose notes mostly die away by themselves.

use super::sustained::{BOWED, DOUBLE_REED, SAW};
use crate::synth::patch::{Body, HELD, Patch, Series, Waves};

pub const STRING: Series = Series {
    slope: 1.2,
    even: 1.0,
    strike: 0.19,
    stiffness: 0.000_02,
    bright: 2000.0,
    formants: &[],
    ring: 4.5,
    damping: 0.55,
    twin: 0.0,
};
const GRAND: Series = Series {
    slope: 1.25,
    strike: 0.122,
    stiffness: 0.000_35,
    bright: 1500.0,
    formants: &[(520.0, 0.5)],
    ring: 9.0,
    damping: 0.2,
    twin: 1.6,
    ..STRING
};

const fn piano(series: Series) -> Patch {
    Patch::series(series)
        .breath(0.16, 700.0, 0.8, 0.09)
        .envelope(0.0, 0.35)
        .level(1.3)
}

const fn plucked(series: Series) -> Patch {
    Patch::series(series)
        .breath(0.12, 2400.0, 0.8, 0.04)
        .level(1.15)
}

const fn bass(series: Series) -> Patch {
    Patch::series(series)
        .breath(0.05, 900.0, 0.8, 0.04)
        .envelope(0.004, 0.12)
        .level(1.35)
        .room(0.2)
}

const fn mallet(modes: &'static [(f32, f32, f32)], release: f32) -> Patch {
    Patch::modes(modes)
        .breath(0.1, 2200.0, 0.9, 0.025)
        .envelope(0.0, release)
        .level(1.15)
}

#[rustfmt::skip]
pub const PIANOS: [Patch; 8] = [
    piano(GRAND),
    piano(Series { slope: 1.1, bright: 2400.0, ..GRAND }),
    piano(Series { slope: 1.0, bright: 2000.0, stiffness: 0.000_6, ring: 7.0, ..GRAND }),
    piano(Series { slope: 1.1, bright: 2200.0, twin: 13.0, ring: 7.0, ..GRAND }),
    Patch::modes(&[(1.0, 1.0, 6.0), (2.0, 0.3, 3.2), (3.0, 0.13, 1.8), (4.0, 0.05, 1.2), (5.0, 0.025, 0.8), (7.02, 0.05, 0.5), (14.1, 0.015, 0.15)])
        .tremolo(0.08, 4.2).level(1.1),
    Patch::modes(&[(1.0, 0.8, 6.0), (1.002, 0.2, 6.0), (2.0, 0.2, 3.0), (3.003, 0.2, 2.5), (5.0, 0.06, 1.5), (13.0, 0.05, 0.6), (15.0, 0.05, 0.5)])
        .envelope(0.0, 0.4).level(1.1),
    plucked(Series { slope: 0.75, strike: 0.09, bright: 6000.0, ring: 6.0, damping: 0.12, twin: 2.0, ..STRING }).level(1.0),
    plucked(Series { slope: 0.6, even: 0.5, strike: 0.07, bright: 3000.0, ring: 3.0, damping: 0.1, ..STRING }).envelope(0.0, 0.07).level(0.95),
];

#[rustfmt::skip]
pub const MALLETS: [Patch; 8] = [
    mallet(&[(1.0, 1.0, 3.2), (2.0, 0.06, 1.5), (4.0, 0.1, 0.7), (7.9, 0.03, 0.25)], 1.0),
    mallet(&[(1.0, 1.0, 4.5), (2.76, 0.3, 1.8), (5.4, 0.16, 0.8), (8.93, 0.07, 0.4)], 2.5).level(1.0),
    mallet(&[(1.0, 1.0, 3.5), (2.0, 0.05, 1.5), (6.27, 0.22, 0.9), (17.5, 0.06, 0.2)], 2.0).level(1.0),
    mallet(&[(1.0, 1.0, 6.5), (4.0, 0.26, 1.8), (10.0, 0.05, 0.45)], 0.9).tremolo(0.2, 4.8).level(1.0),
    mallet(&[(1.0, 1.0, 1.3), (3.98, 0.3, 0.32), (9.9, 0.07, 0.1)], 0.9).level(1.6),
    mallet(&[(1.0, 1.0, 0.9), (3.0, 0.5, 0.35), (6.2, 0.2, 0.14), (9.8, 0.08, 0.07)], 0.7).level(1.7),
    mallet(&[(0.5, 0.25, 8.0), (1.0, 1.0, 8.0), (1.003, 0.2, 7.0), (1.19, 0.22, 4.0), (2.0, 0.6, 5.5), (2.99, 0.4, 3.5), (4.17, 0.28, 2.0), (5.43, 0.15, 1.2), (6.8, 0.08, 0.7)], 4.0).level(1.0),
    plucked(Series { slope: 0.9, strike: 0.13, bright: 3200.0, ring: 6.0, damping: 0.25, twin: 4.0, ..STRING }).envelope(0.0, 1.6),
];

const DRIVEN: Waves = Waves {
    pulse: 0.42,
    others: &[0.04, 12.0],
    cutoff: 2200.0,
    resonance: 1.6,
    ring: 12.0,
    ..SAW
};

#[rustfmt::skip]
pub const GUITARS: [Patch; 8] = [
    plucked(Series { slope: 1.45, bright: 1700.0, formants: &[(200.0, 0.6), (420.0, 0.5)], ..STRING }),
    plucked(Series { slope: 1.05, strike: 0.14, bright: 4000.0, formants: &[(210.0, 0.5)], ring: 5.5, damping: 0.3, ..STRING }),
    plucked(Series { slope: 1.4, strike: 0.27, bright: 1100.0, ..STRING }),
    plucked(Series { slope: 0.9, strike: 0.16, bright: 2600.0, formants: &[(2600.0, 1.0)], ring: 6.0, damping: 0.25, ..STRING }),
    plucked(Series { bright: 1200.0, ring: 0.55, ..STRING }).envelope(0.0, 0.1).level(1.7),
    Patch::waves(DRIVEN).envelope(0.003, 0.15).vibrato(8.0).level(0.75),
    Patch::waves(Waves { pulse: 0.3, cutoff: 3200.0, ring: 20.0, ..DRIVEN }).envelope(0.003, 0.15).vibrato(10.0).level(0.7),
    mallet(&[(1.0, 1.0, 4.0), (2.0, 0.35, 3.0), (3.0, 0.1, 2.0)], 0.6),
];

const FINGERED: Series = Series {
    slope: 1.3,
    strike: 0.21,
    bright: 1300.0,
    ring: 2.6,
    damping: 0.5,
    ..STRING
};
const SYNTH_BASS: Waves = Waves {
    cutoff: 750.0,
    resonance: 2.2,
    sweep: (2.4, 0.7),
    ring: 9.0,
    ..SAW
};

#[rustfmt::skip]
pub const BASSES: [Patch; 8] = [
    bass(Series { slope: 1.45, bright: 900.0, ring: 1.7, damping: 0.7, ..FINGERED }).level(1.5),
    bass(FINGERED),
    bass(Series { slope: 1.1, strike: 0.12, bright: 2600.0, ..FINGERED }),
    bass(Series { formants: &[(600.0, 1.5)], damping: 0.2, ..FINGERED }).envelope(0.02, 0.15).vibrato(7.0),
    bass(Series { slope: 0.95, strike: 0.09, bright: 5000.0, damping: 0.9, ..FINGERED }).breath(0.3, 2600.0, 1.0, 0.04),
    bass(Series { slope: 0.85, even: 0.6, strike: 0.09, bright: 5000.0, damping: 1.1, ..FINGERED }).breath(0.3, 3200.0, 1.0, 0.04),
    Patch::waves(SYNTH_BASS).envelope(0.0, 0.1).level(1.25).room(0.2),
    Patch::waves(Waves { pulse: 0.5, others: &[12.03], resonance: 1.2, sweep: (1.6, 0.9), ..SYNTH_BASS }).envelope(0.0, 0.1).level(1.15).room(0.2),
];

#[rustfmt::skip]
pub const FOLK: [Patch; 8] = [
    plucked(Series { slope: 0.7, strike: 0.08, bright: 5000.0, formants: &[(3000.0, 1.5)], ring: 5.5, damping: 0.04, twin: 3.0, ..STRING }).envelope(0.0, 1.4).level(1.0),
    plucked(Series { slope: 0.7, strike: 0.11, bright: 3500.0, formants: &[(900.0, 1.0)], ring: 1.6, damping: 0.25, ..STRING }).level(1.35),
    plucked(Series { slope: 0.6, even: 0.6, strike: 0.1, bright: 3000.0, ring: 1.3, damping: 0.3, ..STRING }).swoop(0.3, 0.1).level(1.4),
    plucked(Series { slope: 1.0, strike: 0.15, bright: 2800.0, ring: 3.0, ..STRING }).swoop(0.15, 0.12).envelope(0.0, 1.0).level(1.3),
    mallet(&[(1.0, 1.0, 1.8), (5.8, 0.16, 0.2), (14.6, 0.05, 0.06)], 1.0).level(1.4),
    Patch::series(Series { slope: 0.5, formants: &[(1600.0, 1.5), (3200.0, 1.5)], ..DOUBLE_REED }).envelope(0.03, 0.1).level(0.6),
    Patch::waves(Waves { cutoff: 3600.0, ..BOWED }).envelope(0.03, 0.2).vibrato(9.0).level(0.75),
    Patch::series(Series { slope: 0.6, formants: &[(1300.0, 2.5), (3600.0, 2.0)], ..DOUBLE_REED }).envelope(0.03, 0.12).vibrato(16.0).level(0.65),
];

/// The modes of a drum's head.
pub const SKIN: &[(f32, f32, f32)] = &[
    (1.0, 1.0, 0.6),
    (1.59, 0.3, 0.3),
    (2.14, 0.16, 0.2),
    (2.65, 0.08, 0.12),
];
pub const WOOD: &[(f32, f32, f32)] = &[(1.0, 1.0, 0.13), (2.57, 0.35, 0.06), (4.4, 0.12, 0.03)];
pub const IRON: &[(f32, f32, f32)] = &[
    (1.0, 1.0, 0.55),
    (1.48, 0.6, 0.4),
    (2.9, 0.3, 0.22),
    (4.3, 0.15, 0.12),
];
pub const NOISE: Patch = Patch::of(Body::None);

#[rustfmt::skip]
pub const PERCUSSION: [Patch; 8] = [
    mallet(&[(1.0, 1.0, 3.0), (2.32, 0.5, 2.0), (4.25, 0.35, 1.3), (6.63, 0.2, 0.8)], 2.0).level(1.0),
    mallet(IRON, 0.5).level(1.7),
    mallet(&[(1.0, 1.0, 1.8), (2.0, 0.6, 1.5), (2.01, 0.25, 1.2), (3.0, 0.28, 0.8), (4.02, 0.14, 0.5)], 1.0).envelope(0.006, 1.0).level(1.3),
    mallet(WOOD, 0.3).level(2.2),
    Patch::modes(SKIN).breath(0.3, 260.0, 0.7, 0.15).swoop(3.0, 0.15).envelope(0.0, 1.2).level(1.9),
    Patch::modes(SKIN).breath(0.2, 1200.0, 0.7, 0.06).swoop(4.0, 0.3).envelope(0.0, 0.8).level(1.8),
    Patch::modes(&[(1.0, 1.0, 0.7)]).breath(0.15, 3000.0, 0.7, 0.05).swoop(12.0, 0.6).envelope(0.0, 0.7).level(1.7),
    NOISE.breath(1.0, 7000.0, 0.8, HELD).envelope(1.6, 0.05).level(0.5),
];

#[rustfmt::skip]
pub const EFFECTS: [Patch; 8] = [
    Patch::modes(&[(4.0, 1.0, 0.3), (8.0, 0.5, 0.25)]).breath(0.7, 2800.0, 4.0, 0.3).swoop(-7.0, 0.4).envelope(0.02, 0.1).level(0.8),
    NOISE.breath(1.0, 1600.0, 1.5, 1.0).envelope(0.05, 0.2).level(0.9),
    NOISE.breath(1.0, 800.0, 0.4, HELD).tremolo(0.6, 0.2).envelope(1.2, 2.5).level(0.55),
    Patch::modes(&[(8.0, 1.0, 1.2)]).swoop(7.0, 0.4).vibrato(150.0).tremolo(0.9, 11.0).envelope(0.01, 0.1).level(0.6),
    Patch::modes(&[(4.0, 1.0, HELD), (5.04, 0.8, HELD), (10.7, 0.2, HELD)]).tremolo(0.9, 20.0).level(0.4),
    NOISE.breath(1.0, 180.0, 1.0, HELD).tremolo(0.95, 12.0).envelope(0.4, 0.8).level(0.8),
    NOISE.breath(1.0, 1900.0, 0.8, HELD).tremolo(0.3, 13.7).envelope(0.5, 1.5).level(0.5),
    Patch::modes(&[(0.25, 0.6, 0.3)]).breath(1.3, 900.0, 0.4, 0.55).swoop(18.0, 0.1).envelope(0.0, 0.6).level(1.3),
];
