//! What an instrument is made of. Every decay is the time, in seconds, in which it falls by 60 dB.

/// A decay that never happens.
pub const HELD: f32 = f32::INFINITY;

#[derive(Clone, Copy)]
pub struct Patch {
    pub body: Body,
    pub breath: Breath,
    /// Seconds to full level. With 0, a block.
    pub attack: f32,
    pub release: f32,
    /// Every body is first brought to the same power.
    pub level: f32,
    /// Its depth in cents. It sets in once the note has begun.
    pub vibrato: f32,
    /// The depth and the rate in hertz of a waver in level.
    pub tremolo: (f32, f32),
    /// The pitch starts so many semitones away, and that decays.
    pub swoop: (f32, f32),
    /// How much of it the room hears.
    pub room: f32,
}

#[derive(Clone, Copy)]
pub enum Body {
    None,
    Series(Series),
    /// Sines, each with its ratio to the pitch, its amplitude and its decay at middle C.
    Modes(&'static [(f32, f32, f32)]),
    Waves(Waves),
}

/// Harmonics: a string or a pipe.
#[derive(Clone, Copy)]
pub struct Series {
    /// The nth has an amplitude of 1/n to this power.
    pub slope: f32,
    /// A factor on the even ones.
    pub even: f32,
    /// Where along the string it is struck, which silences some; 0 for none.
    pub strike: f32,
    /// How far the upper ones are sharp.
    pub stiffness: f32,
    /// In hertz at middle C and middle velocity: above it they fall away.
    pub bright: f32,
    /// Resonances, each with its frequency in hertz and its gain.
    pub formants: &'static [(f32, f32)],
    /// The first harmonic's decay at middle C, and how much faster each next one is.
    pub ring: f32,
    pub damping: f32,
    /// Cents between the lower harmonics and their slower twins, as of a second string; 0 for none.
    pub twin: f32,
}

/// Sawtooth or pulse waves through a low-pass filter.
#[derive(Clone, Copy)]
pub struct Waves {
    /// The width of the pulse; 0 for a sawtooth.
    pub pulse: f32,
    /// The intervals, in semitones, of further and softer waves.
    pub others: &'static [f32],
    /// In hertz at middle C and middle velocity.
    pub cutoff: f32,
    pub resonance: f32,
    /// The cutoff starts so many octaves away, and that decays.
    pub sweep: (f32, f32),
    pub ring: f32,
}

/// A band of noise: a hammer, a breath, a snare.
#[derive(Clone, Copy)]
pub struct Breath {
    /// Beside a body of 1.
    pub level: f32,
    pub hertz: f32,
    pub q: f32,
    pub decay: f32,
}

impl Patch {
    pub const fn of(body: Body) -> Patch {
        Patch {
            body,
            breath: Breath {
                level: 0.0,
                hertz: 1000.0,
                q: 1.0,
                decay: HELD,
            },
            attack: 0.0,
            release: 0.25,
            level: 1.0,
            vibrato: 0.0,
            tremolo: (0.0, 0.0),
            swoop: (0.0, HELD),
            room: 1.0,
        }
    }

    pub const fn series(series: Series) -> Patch {
        Patch::of(Body::Series(series))
    }

    pub const fn modes(modes: &'static [(f32, f32, f32)]) -> Patch {
        Patch::of(Body::Modes(modes))
    }

    pub const fn waves(waves: Waves) -> Patch {
        Patch::of(Body::Waves(waves))
    }

    pub const fn breath(self, level: f32, hertz: f32, q: f32, decay: f32) -> Patch {
        Patch {
            breath: Breath {
                level,
                hertz,
                q,
                decay,
            },
            ..self
        }
    }

    pub const fn envelope(self, attack: f32, release: f32) -> Patch {
        Patch {
            attack,
            release,
            ..self
        }
    }

    pub const fn level(self, level: f32) -> Patch {
        Patch { level, ..self }
    }

    pub const fn vibrato(self, vibrato: f32) -> Patch {
        Patch { vibrato, ..self }
    }

    pub const fn tremolo(self, depth: f32, hertz: f32) -> Patch {
        Patch {
            tremolo: (depth, hertz),
            ..self
        }
    }

    pub const fn swoop(self, semitones: f32, decay: f32) -> Patch {
        Patch {
            swoop: (semitones, decay),
            ..self
        }
    }

    pub const fn room(self, room: f32) -> Patch {
        Patch { room, ..self }
    }
}
