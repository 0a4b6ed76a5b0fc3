//! The description of a sound. Every decay is the time, in seconds, in which a level falls by 60
//! dB.

/// A decay that never happens.
pub const HELD: f32 = f32::INFINITY;

#[derive(Clone, Copy)]
pub struct Patch {
    pub body: Body,
    pub noise: Noise,
    /// Seconds to full level. With 0, it takes one block.
    pub attack: f32,
    /// The decay once the key is up.
    pub release: f32,
    /// Every body is first brought to the same power, so levels can be compared.
    pub level: f32,
    /// Its depth in cents. It fades in after the note has begun.
    pub vibrato: f32,
    pub tremolo: Tremolo,
    pub glide: Glide,
    /// A factor on the channel's reverb send.
    pub reverb: f32,
}

/// The pitched part of a sound.
#[derive(Clone, Copy)]
pub enum Body {
    None,
    Harmonics(Harmonics),
    /// Modal synthesis: a bar, a bell or a drum head.
    Modes(&'static [Mode]),
    Waves(Waves),
}

/// Additive synthesis: a string or a pipe.
#[derive(Clone, Copy)]
pub struct Harmonics {
    /// The nth has an amplitude of 1/n to this power.
    pub slope: f32,
    /// A factor on the even ones.
    pub even_gain: f32,
    /// Where along the string it is struck, which weakens the harmonics that have a node there. 0
    /// for none.
    pub strike_position: f32,
    /// Inharmonicity: how sharp the upper ones are.
    pub stiffness: f32,
    /// In hertz at middle C and middle velocity. Above it they fall away.
    pub cutoff: f32,
    pub formants: &'static [Formant],
    /// The first harmonic's decay at middle C.
    pub decay: f32,
    /// How much faster each next harmonic decays.
    pub damping: f32,
    /// The lower harmonics have slower twins so many cents away, as from a second string. 0 for
    /// none.
    pub twin_cents: f32,
}

/// A resonance that stays at its frequency whatever the pitch.
#[derive(Clone, Copy)]
pub struct Formant {
    pub hertz: f32,
    pub gain: f32,
}

/// One decaying sine.
#[derive(Clone, Copy)]
pub struct Mode {
    /// To the note's pitch.
    pub ratio: f32,
    pub amplitude: f32,
    /// At middle C.
    pub decay: f32,
}

/// Subtractive synthesis: sawtooth or pulse waves through a low-pass filter.
#[derive(Clone, Copy)]
pub struct Waves {
    /// 0 for a sawtooth.
    pub pulse_width: f32,
    /// The intervals, in semitones, of up to two softer waves.
    pub extra_waves: &'static [f32],
    /// In hertz at middle C and middle velocity.
    pub cutoff: f32,
    pub resonance: f32,
    pub sweep: Sweep,
    pub decay: f32,
}

/// The filter's cutoff starts so many octaves away, and that distance decays.
#[derive(Clone, Copy)]
pub struct Sweep {
    pub octaves: f32,
    pub decay: f32,
}

/// The pitch starts so many semitones away, and that distance decays.
#[derive(Clone, Copy)]
pub struct Glide {
    pub semitones: f32,
    pub decay: f32,
}

#[derive(Clone, Copy)]
pub struct Tremolo {
    /// From 0 to 1.
    pub depth: f32,
    pub hertz: f32,
}

/// A band of noise: a hammer, a breath, a snare.
#[derive(Clone, Copy)]
pub struct Noise {
    /// Relative to the body.
    pub level: f32,
    pub hertz: f32,
    pub q: f32,
    pub decay: f32,
}

impl Patch {
    pub const fn of(body: Body) -> Patch {
        Patch {
            body,
            noise: Noise {
                level: 0.0,
                hertz: 1000.0,
                q: 1.0,
                decay: HELD,
            },
            attack: 0.0,
            release: 0.25,
            level: 1.0,
            vibrato: 0.0,
            tremolo: Tremolo {
                depth: 0.0,
                hertz: 0.0,
            },
            glide: Glide {
                semitones: 0.0,
                decay: HELD,
            },
            reverb: 1.0,
        }
    }

    pub const fn harmonics(harmonics: Harmonics) -> Patch {
        Patch::of(Body::Harmonics(harmonics))
    }

    pub const fn modes(modes: &'static [Mode]) -> Patch {
        Patch::of(Body::Modes(modes))
    }

    pub const fn waves(waves: Waves) -> Patch {
        Patch::of(Body::Waves(waves))
    }

    pub const fn noise(self, noise: Noise) -> Patch {
        Patch { noise, ..self }
    }

    pub const fn attack(self, attack: f32) -> Patch {
        Patch { attack, ..self }
    }

    pub const fn release(self, release: f32) -> Patch {
        Patch { release, ..self }
    }

    pub const fn level(self, level: f32) -> Patch {
        Patch { level, ..self }
    }

    pub const fn vibrato(self, vibrato: f32) -> Patch {
        Patch { vibrato, ..self }
    }

    pub const fn tremolo(self, tremolo: Tremolo) -> Patch {
        Patch { tremolo, ..self }
    }

    pub const fn glide(self, glide: Glide) -> Patch {
        Patch { glide, ..self }
    }

    pub const fn reverb(self, reverb: f32) -> Patch {
        Patch { reverb, ..self }
    }
}
