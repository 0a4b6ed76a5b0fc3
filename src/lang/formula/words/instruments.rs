//! The General MIDI instruments.

use crate::forth::{Action, Doc, Family, Record};
use crate::lang::formula::HostWord;

macro_rules! instruments {
    ($($name:literal $patch:literal)*) => {
        Family {
            title: "Instruments",
            vocabulary: "standard-MIDI-defs",
            records: &[$(Record {
                doc: Doc {
                    name: $name,
                    effect: "( -- )",
                    help: concat!("The same as `", $patch, " instrument`."),
                    example: concat!("standard-MIDI-defs ", $name),
                    source: Some(concat!($patch, " instrument")),
                },
                action: Action::Forth(concat!($patch, " instrument")),
            }),*],
        }
    };
}

pub const INSTRUMENTS: Family<HostWord> = instruments! {
    "piano" 0 "electric-piano" 4 "vibes" 11 "nasty-bass" 38
    "grand-piano" 0 "bright-piano" 1 "electric-grand" 2 "honky-tonk" 3
    "electric-piano-1" 4 "electric-piano-2" 5 "harpsichord" 6 "clavinet" 7
    "celesta" 8 "glockenspiel" 9 "music-box" 10 "vibraphone" 11
    "marimba" 12 "xylophone" 13 "tubular-bells" 14 "dulcimer" 15
    "drawbar-organ" 16 "percussive-organ" 17 "rock-organ" 18 "church-organ" 19
    "reed-organ" 20 "accordion" 21 "harmonica" 22 "tango-accordion" 23
    "nylon-guitar" 24 "steel-guitar" 25 "jazz-guitar" 26 "clean-guitar" 27
    "muted-guitar" 28 "overdriven-guitar" 29 "distortion-guitar" 30 "guitar-harmonics" 31
    "acoustic-bass" 32 "finger-bass" 33 "pick-bass" 34 "fretless-bass" 35
    "slap-bass-1" 36 "slap-bass-2" 37 "synth-bass-1" 38 "synth-bass-2" 39
    "violin" 40 "viola" 41 "cello" 42 "contrabass" 43
    "tremolo-strings" 44 "pizzicato-strings" 45 "harp" 46 "timpani" 47
    "strings" 48 "slow-strings" 49 "synth-strings-1" 50 "synth-strings-2" 51
    "choir-aahs" 52 "voice-oohs" 53 "synth-voice" 54 "orchestra-hit" 55
    "trumpet" 56 "trombone" 57 "tuba" 58 "muted-trumpet" 59
    "french-horn" 60 "brass-section" 61 "synth-brass-1" 62 "synth-brass-2" 63
    "soprano-sax" 64 "alto-sax" 65 "tenor-sax" 66 "baritone-sax" 67
    "oboe" 68 "english-horn" 69 "bassoon" 70 "clarinet" 71
    "piccolo" 72 "flute" 73 "recorder" 74 "pan-flute" 75
    "blown-bottle" 76 "shakuhachi" 77 "whistle" 78 "ocarina" 79
    "square-lead" 80 "saw-lead" 81 "calliope-lead" 82 "chiff-lead" 83
    "charang-lead" 84 "voice-lead" 85 "fifths-lead" 86 "bass-lead" 87
    "new-age-pad" 88 "warm-pad" 89 "polysynth-pad" 90 "choir-pad" 91
    "bowed-pad" 92 "metallic-pad" 93 "halo-pad" 94 "sweep-pad" 95
    "rain" 96 "soundtrack" 97 "crystal" 98 "atmosphere" 99
    "brightness" 100 "goblins" 101 "echoes" 102 "sci-fi" 103
    "sitar" 104 "banjo" 105 "shamisen" 106 "koto" 107
    "kalimba" 108 "bagpipe" 109 "fiddle" 110 "shanai" 111
    "tinkle-bell" 112 "agogo" 113 "steel-drums" 114 "woodblock" 115
    "taiko" 116 "melodic-tom" 117 "synth-drum" 118 "reverse-cymbal" 119
    "fret-noise" 120 "breath-noise" 121 "seashore" 122 "bird-tweet" 123
    "telephone" 124 "helicopter" 125 "applause" 126 "gunshot" 127
};
