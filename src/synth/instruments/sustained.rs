//! The families whose notes mostly last as long as they are held.

use super::struck::STRING;
use crate::synth::patch::{HELD, Patch, Series, Waves};

const PIPE: Series = Series {
    strike: 0.0,
    stiffness: 0.0,
    ring: HELD,
    ..STRING
};
pub const DOUBLE_REED: Series = Series {
    slope: 0.8,
    bright: 3200.0,
    formants: &[(1100.0, 3.0), (2900.0, 1.5)],
    ..PIPE
};
pub const SAW: Waves = Waves {
    pulse: 0.0,
    others: &[],
    cutoff: 3500.0,
    resonance: 0.8,
    sweep: (0.0, HELD),
    ring: HELD,
};
pub const BOWED: Waves = Waves {
    cutoff: 2500.0,
    resonance: 1.1,
    sweep: (-0.8, 0.5),
    ..SAW
};
const SECTION: Waves = Waves {
    others: &[0.08, -0.08],
    cutoff: 2100.0,
    resonance: 0.7,
    ..BOWED
};
const AAH: Series = Series {
    slope: 1.3,
    formants: &[(720.0, 4.0), (1150.0, 3.0), (2800.0, 3.5)],
    twin: 7.0,
    ..PIPE
};
const OOH: Series = Series {
    slope: 1.9,
    formants: &[(340.0, 2.5), (800.0, 2.0), (2600.0, 1.5)],
    ..AAH
};

const fn organ(modes: &'static [(f32, f32, f32)]) -> Patch {
    Patch::modes(modes).envelope(0.006, 0.08).level(0.7)
}

const fn blown(series: Series) -> Patch {
    Patch::series(series).envelope(0.035, 0.16).level(0.75)
}

const fn bowed(cutoff: f32) -> Patch {
    Patch::waves(Waves { cutoff, ..BOWED })
        .envelope(0.07, 0.35)
        .vibrato(13.0)
        .level(0.8)
        .room(1.3)
}

/// The filter opens as the lips take hold.
const fn brass(cutoff: f32, others: &'static [f32]) -> Patch {
    let waves = Waves {
        cutoff,
        others,
        resonance: 1.3,
        sweep: (-2.2, 0.25),
        ..SAW
    };
    Patch::waves(waves)
        .envelope(0.025, 0.18)
        .swoop(-0.35, 0.12)
        .level(0.85)
}

const fn sax(formants: &'static [(f32, f32)]) -> Patch {
    blown(Series {
        slope: 1.0,
        even: 0.75,
        bright: 2400.0,
        formants,
        ..PIPE
    })
    .breath(0.04, 2600.0, 1.0, 3.0)
    .vibrato(10.0)
}

const fn flute(slope: f32, even: f32, breath: f32) -> Patch {
    let series = Series {
        slope,
        even,
        bright: 1800.0,
        ..PIPE
    };
    Patch::series(series)
        .breath(breath, 1900.0, 1.2, 2.5)
        .envelope(0.045, 0.2)
        .vibrato(9.0)
        .tremolo(0.05, 5.3)
        .level(0.85)
        .room(1.3)
}

const fn lead(waves: Waves) -> Patch {
    Patch::waves(waves).envelope(0.004, 0.12).level(0.65)
}

const fn pad(waves: Waves, attack: f32) -> Patch {
    Patch::waves(waves)
        .envelope(attack, 1.5)
        .level(0.7)
        .room(1.7)
}

#[rustfmt::skip]
pub const ORGANS: [Patch; 8] = [
    organ(&[(0.5, 0.45, HELD), (1.0, 1.0, HELD), (1.5, 0.35, HELD), (2.0, 0.5, HELD), (3.0, 0.2, HELD), (4.0, 0.2, HELD)]).tremolo(0.09, 6.4),
    organ(&[(0.5, 0.5, HELD), (1.0, 1.0, HELD), (2.0, 0.3, HELD), (3.0, 0.8, 0.7), (4.0, 0.1, HELD)]).tremolo(0.07, 6.4).level(0.8),
    organ(&[(0.5, 0.6, HELD), (1.0, 1.0, HELD), (1.5, 0.7, HELD), (2.0, 0.6, HELD), (3.0, 0.4, HELD), (4.0, 0.4, HELD), (6.0, 0.2, HELD), (8.0, 0.2, HELD)])
        .tremolo(0.16, 6.8).vibrato(7.0),
    organ(&[(0.5, 0.3, HELD), (1.0, 1.0, HELD), (2.001, 0.7, HELD), (3.0, 0.3, HELD), (3.997, 0.45, HELD), (6.004, 0.2, HELD), (8.006, 0.2, HELD), (12.0, 0.08, HELD), (15.99, 0.06, HELD)])
        .envelope(0.05, 0.5).room(2.2),
    blown(Series { slope: 1.1, even: 0.5, ..PIPE }),
    blown(Series { slope: 0.9, even: 0.7, bright: 3200.0, twin: 11.0, ..PIPE }),
    blown(Series { slope: 0.9, even: 0.6, formants: &[(2000.0, 2.0)], ..PIPE }).tremolo(0.1, 5.0),
    blown(Series { slope: 0.8, bright: 2800.0, twin: 4.0, ..PIPE }),
];

#[rustfmt::skip]
pub const STRINGS: [Patch; 8] = [
    bowed(2900.0),
    bowed(2200.0),
    bowed(1900.0),
    bowed(1400.0).level(1.0),
    Patch::waves(SECTION).envelope(0.04, 0.4).tremolo(0.5, 11.0).level(0.75).room(1.5),
    Patch::series(Series { slope: 1.4, bright: 1300.0, ring: 0.8, ..STRING }).envelope(0.003, 0.5).level(1.7).room(1.6),
    Patch::series(Series { slope: 1.7, strike: 0.36, bright: 1900.0, ring: 4.2, damping: 0.8, ..STRING }).envelope(0.002, 2.2).level(1.2).room(1.4),
    Patch::modes(&[(1.0, 1.0, 1.6), (1.5, 0.5, 1.2), (1.98, 0.3, 0.9), (2.44, 0.15, 0.6), (0.62, 0.4, 0.2)]).breath(0.25, 240.0, 0.7, 0.15).envelope(0.0, 1.6).level(1.7),
];

#[rustfmt::skip]
pub const ENSEMBLES: [Patch; 8] = [
    Patch::waves(SECTION).envelope(0.11, 0.7).vibrato(6.0).level(0.75).room(1.6),
    Patch::waves(Waves { cutoff: 1700.0, ..SECTION }).envelope(0.45, 1.1).vibrato(6.0).level(0.75).room(1.6),
    Patch::waves(Waves { others: &[0.11, -0.11], cutoff: 3000.0, ..SECTION }).envelope(0.14, 0.8).level(0.7).room(1.5),
    Patch::waves(Waves { pulse: 0.3, ..SECTION }).envelope(0.25, 0.9).level(0.7).room(1.5),
    Patch::series(AAH).envelope(0.16, 0.6).vibrato(12.0).level(0.8).room(1.8),
    Patch::series(OOH).envelope(0.1, 0.5).vibrato(10.0).level(0.85).room(1.8),
    Patch::series(Series { twin: 10.0, ..OOH }).breath(0.05, 3000.0, 2.0, HELD).envelope(0.08, 0.6).level(0.8).room(1.6),
    Patch::waves(Waves { others: &[-12.0, 12.05], sweep: (1.5, 0.6), ring: 0.9, ..SECTION }).breath(0.3, 1200.0, 0.6, 0.25).envelope(0.008, 0.5).level(1.6).room(2.0),
];

#[rustfmt::skip]
pub const BRASS: [Patch; 8] = [
    brass(2300.0, &[]).vibrato(6.0),
    brass(1600.0, &[]),
    brass(800.0, &[]).level(1.15),
    blown(Series { slope: 0.4, formants: &[(1800.0, 4.0)], ..PIPE }).level(0.6),
    brass(750.0, &[0.03]).envelope(0.05, 0.3).room(1.8),
    brass(2200.0, &[0.07, -0.07]),
    Patch::waves(Waves { others: &[0.09, -0.09], cutoff: 1600.0, resonance: 1.5, sweep: (1.4, 1.2), ..SAW }).envelope(0.02, 0.25).level(0.8),
    brass(1200.0, &[0.1, -0.1]).envelope(0.05, 0.35),
];

#[rustfmt::skip]
pub const REEDS: [Patch; 8] = [
    sax(&[(1000.0, 1.5), (2700.0, 1.5)]),
    sax(&[(750.0, 1.5), (2200.0, 1.8)]),
    sax(&[(550.0, 1.5), (1700.0, 2.0)]),
    sax(&[(380.0, 1.5), (1300.0, 2.0)]).level(0.85),
    blown(DOUBLE_REED).vibrato(7.0).level(0.65),
    blown(Series { bright: 2200.0, formants: &[(750.0, 3.0), (1900.0, 1.5)], ..DOUBLE_REED }).vibrato(6.0).level(0.7),
    blown(Series { slope: 1.0, bright: 1600.0, formants: &[(480.0, 3.5), (1150.0, 1.2)], ..DOUBLE_REED }).level(0.8),
    blown(Series { slope: 0.95, even: 0.07, bright: 1700.0, ..PIPE }).level(0.8),
];

#[rustfmt::skip]
pub const PIPES: [Patch; 8] = [
    flute(2.4, 0.8, 0.05),
    flute(1.8, 1.0, 0.05),
    flute(2.2, 0.25, 0.03).vibrato(0.0).envelope(0.02, 0.12),
    flute(2.0, 0.1, 0.3).breath(0.3, 1700.0, 1.5, 0.7),
    flute(3.0, 0.2, 0.2).envelope(0.08, 0.25),
    flute(1.9, 0.6, 0.2).swoop(-0.8, 0.3).vibrato(18.0),
    flute(5.0, 1.0, 0.02).swoop(-0.6, 0.15).vibrato(20.0),
    flute(3.6, 0.5, 0.02),
];

#[rustfmt::skip]
pub const LEADS: [Patch; 8] = [
    lead(Waves { pulse: 0.5, cutoff: 4200.0, ..SAW }),
    lead(Waves { others: &[0.05, -0.05], cutoff: 4800.0, ..SAW }),
    flute(1.9, 0.1, 0.14).envelope(0.015, 0.15).level(0.8),
    lead(Waves { pulse: 0.5, cutoff: 1500.0, sweep: (1.5, 0.3), ..SAW }).breath(0.5, 2400.0, 1.2, 0.12),
    lead(Waves { pulse: 0.22, resonance: 2.2, cutoff: 2400.0, sweep: (1.0, 1.0), ..SAW }),
    Patch::series(AAH).envelope(0.025, 0.2).vibrato(14.0).level(0.75),
    lead(Waves { others: &[7.0, 0.05], ..SAW }),
    lead(Waves { others: &[-12.0], cutoff: 2000.0, resonance: 1.6, sweep: (1.3, 0.6), ..SAW }).level(0.8),
];

const WARM: Waves = Waves {
    others: &[0.07, -0.07],
    cutoff: 950.0,
    resonance: 0.7,
    sweep: (-0.8, 2.0),
    ..SAW
};

#[rustfmt::skip]
pub const PADS: [Patch; 8] = [
    Patch::modes(&[(1.0, 1.0, HELD), (2.003, 0.35, HELD), (2.996, 0.15, HELD), (4.0, 0.5, 3.0), (7.0, 0.2, 1.8), (10.0, 0.1, 1.0)]).envelope(0.01, 1.8).level(0.8).room(1.8),
    pad(WARM, 0.3).level(0.85),
    pad(Waves { cutoff: 1700.0, resonance: 1.2, sweep: (1.3, 1.8), ..WARM }, 0.015).envelope(0.015, 0.7),
    Patch::series(Series { twin: 9.0, ..AAH }).envelope(0.4, 1.6).vibrato(7.0).level(0.75).room(2.0),
    pad(Waves { pulse: 0.5, cutoff: 1200.0, ..WARM }, 0.5),
    Patch::modes(&[(1.0, 1.0, HELD), (2.005, 0.4, HELD), (2.76, 0.3, 14.0), (4.01, 0.25, HELD), (5.4, 0.2, 9.0), (8.93, 0.1, 6.0)]).envelope(0.35, 1.8).level(0.75).room(1.8),
    pad(Waves { pulse: 0.2, others: &[12.04, -0.06], cutoff: 1900.0, ..WARM }, 0.35),
    pad(Waves { cutoff: 2600.0, resonance: 2.4, sweep: (-2.2, 7.0), ..WARM }, 0.25),
];

#[rustfmt::skip]
pub const TEXTURES: [Patch; 8] = [
    Patch::modes(&[(1.0, 1.0, 5.0), (3.0, 0.4, 3.0), (5.02, 0.3, 2.0), (9.0, 0.2, 1.5)]).breath(0.08, 6000.0, 2.0, 4.0).tremolo(0.45, 9.0).envelope(0.0, 1.8).room(2.0),
    pad(Waves { others: &[7.02, -0.06], cutoff: 1600.0, sweep: (-1.8, 5.0), ..WARM }, 0.6),
    Patch::modes(&[(1.0, 1.0, 4.5), (3.5, 0.5, 3.0), (6.0, 0.35, 2.2), (8.5, 0.25, 1.5), (13.0, 0.1, 0.9)]).envelope(0.0, 2.5).room(2.0),
    pad(Waves { pulse: 0.35, cutoff: 800.0, sweep: (2.2, 1.5), ring: 14.0, ..WARM }, 0.004).level(0.9),
    pad(Waves { others: &[12.03, -0.05], cutoff: 4500.0, sweep: (1.0, 2.0), ring: 9.0, ..WARM }, 0.01).level(0.8),
    pad(Waves { pulse: 0.5, cutoff: 1500.0, resonance: 3.0, sweep: (-1.2, 6.0), ..WARM }, 0.8).vibrato(35.0),
    Patch::series(Series { ring: 9.0, ..OOH }).tremolo(0.7, 3.3).envelope(0.01, 2.2).level(1.0).room(2.0),
    pad(Waves { cutoff: 900.0, resonance: 5.0, sweep: (3.0, 3.5), ..WARM }, 0.03),
];
