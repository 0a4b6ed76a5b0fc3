//! The names of the General MIDI instruments, from which the languages make their words.

/// Names from 1993, each with its patch.
const OLD_NAMES: [(&str, u8); 4] = [
    ("piano", 0),
    ("electric-piano", 4),
    ("vibes", 11),
    ("nasty-bass", 38),
];

/// By patch number, from 0.
#[rustfmt::skip]
const PATCH_NAMES: [&str; 128] = [
    "grand-piano", "bright-piano", "electric-grand", "honky-tonk",
    "electric-piano-1", "electric-piano-2", "harpsichord", "clavinet",
    "celesta", "glockenspiel", "music-box", "vibraphone",
    "marimba", "xylophone", "tubular-bells", "dulcimer",
    "drawbar-organ", "percussive-organ", "rock-organ", "church-organ",
    "reed-organ", "accordion", "harmonica", "tango-accordion",
    "nylon-guitar", "steel-guitar", "jazz-guitar", "clean-guitar",
    "muted-guitar", "overdriven-guitar", "distortion-guitar", "guitar-harmonics",
    "acoustic-bass", "finger-bass", "pick-bass", "fretless-bass",
    "slap-bass-1", "slap-bass-2", "synth-bass-1", "synth-bass-2",
    "violin", "viola", "cello", "contrabass",
    "tremolo-strings", "pizzicato-strings", "harp", "timpani",
    "strings", "slow-strings", "synth-strings-1", "synth-strings-2",
    "choir-aahs", "voice-oohs", "synth-voice", "orchestra-hit",
    "trumpet", "trombone", "tuba", "muted-trumpet",
    "french-horn", "brass-section", "synth-brass-1", "synth-brass-2",
    "soprano-sax", "alto-sax", "tenor-sax", "baritone-sax",
    "oboe", "english-horn", "bassoon", "clarinet",
    "piccolo", "flute", "recorder", "pan-flute",
    "blown-bottle", "shakuhachi", "whistle", "ocarina",
    "square-lead", "saw-lead", "calliope-lead", "chiff-lead",
    "charang-lead", "voice-lead", "fifths-lead", "bass-lead",
    "new-age-pad", "warm-pad", "polysynth-pad", "choir-pad",
    "bowed-pad", "metallic-pad", "halo-pad", "sweep-pad",
    "rain", "soundtrack", "crystal", "atmosphere",
    "brightness", "goblins", "echoes", "sci-fi",
    "sitar", "banjo", "shamisen", "koto",
    "kalimba", "bagpipe", "fiddle", "shanai",
    "tinkle-bell", "agogo", "steel-drums", "woodblock",
    "taiko", "melodic-tom", "synth-drum", "reverse-cymbal",
    "fret-noise", "breath-noise", "seashore", "bird-tweet",
    "telephone", "helicopter", "applause", "gunshot",
];

/// Each instrument's name and patch.
pub fn instruments() -> impl Iterator<Item = (&'static str, u8)> {
    OLD_NAMES
        .into_iter()
        .chain(PATCH_NAMES.into_iter().zip(0..))
}
