//! Brass: programs 56 to 63.

use super::common::{PIPE, SAW, blown};
use crate::synth::instruments::general_midi::patch::{
    Formant, Glide, Harmonics, Patch, Sweep, Waves,
};

pub const FAMILY: [Patch; 8] = [
    TRUMPET,
    TROMBONE,
    TUBA,
    MUTED_TRUMPET,
    FRENCH_HORN,
    BRASS_SECTION,
    SYNTH_BRASS_1,
    SYNTH_BRASS_2,
];

struct Brass {
    cutoff: f32,
    extra_waves: &'static [f32],
}

/// The filter opens at the start of the note, as the lips take hold.
const fn brass(Brass { cutoff, extra_waves }: Brass) -> Patch {
    let waves = Waves {
        cutoff,
        extra_waves,
        resonance: 1.3,
        sweep: Sweep { octaves: -2.2, decay: 0.25 },
        ..SAW
    };
    Patch::waves(waves)
        .attack(0.025)
        .release(0.18)
        .glide(Glide { semitones: -0.35, decay: 0.12 })
        .level(0.85)
}

const TRUMPET: Patch = brass(Brass { cutoff: 2300.0, extra_waves: &[] }).vibrato(6.0);

const TROMBONE: Patch = brass(Brass { cutoff: 1600.0, extra_waves: &[] });

const TUBA: Patch = brass(Brass { cutoff: 800.0, extra_waves: &[] }).level(1.15);

const MUTED_TRUMPET: Patch = blown(Harmonics {
    slope: 0.4,
    formants: &[Formant { hertz: 1800.0, gain: 4.0 }],
    ..PIPE
})
.level(0.6);

const FRENCH_HORN: Patch = brass(Brass { cutoff: 750.0, extra_waves: &[0.03] })
    .attack(0.05)
    .release(0.3)
    .reverb(1.8);

const BRASS_SECTION: Patch = brass(Brass { cutoff: 2200.0, extra_waves: &[0.07, -0.07] });

const SYNTH_BRASS_1: Patch = Patch::waves(Waves {
    extra_waves: &[0.09, -0.09],
    cutoff: 1600.0,
    resonance: 1.5,
    sweep: Sweep { octaves: 1.4, decay: 1.2 },
    ..SAW
})
.attack(0.02)
.release(0.25)
.level(0.8);

const SYNTH_BRASS_2: Patch = brass(Brass { cutoff: 1200.0, extra_waves: &[0.1, -0.1] })
    .attack(0.05)
    .release(0.35);
