//! FORMULA's words, a family to a section of the reference.
//!
//! Those that are written in Rust are declared in this folder, and those that are written in Forth
//! in `../prelude/`.

mod auxiliary;
mod capture;
mod console;
mod deciding;
mod events;
mod file_name;
mod file_search;
mod files;
mod functions;
mod generators;
mod input;
mod jumps;
mod locks;
mod looper;
mod midi;
mod midi_files;
mod modulation;
mod notes;
mod patterns;
mod pieces;
mod pitch;
mod processes;
mod random;
mod retired;
mod samples;
mod scala;
mod segments;
mod sound;
mod steering;
mod stock;
mod tempo;
mod time;
mod voices;

use std::collections::BTreeMap;
use std::sync::LazyLock;

pub use generators::ONE;
pub use modulation::target as modulation_target;
pub use tempo::{change_tempo, rscale_stored};
pub use time::fraction_of_whole_note;

use super::channels::watched_pquans;
use super::pitch::Pitch;
use super::{Context, Outcome, hints, names, note_names, pquans};
use crate::event::Nanos;
use crate::forth::compiler::{self, compile, lookup};
use crate::forth::{
    self, BodyId, BuiltIn, Cell, Done, Ip, Machine, Op, WordBody, built_in, install_family,
    install_late, install_prelude,
};
use crate::lang::general_midi;
use crate::runtime::ProcessKey;
use crate::source::WordFamily;

/// The body of a word that needs more than the Forth machine.
#[derive(Clone, Copy)]
pub enum HostWord {
    Plain(fn(&mut Context) -> Outcome),
    /// May have to wait, and is then run again. See [`super::slow_words`].
    Slow(fn(&mut Context) -> Outcome),
    /// Compiled with an embedded body, such as the text between `::ap` and `;;ap`.
    WithBody(fn(&mut Context, BodyId) -> Outcome),
    /// Compiled with the place of the other end of its structure, such as that of `maxend`.
    WithPlace(fn(&mut Context, Ip) -> Outcome),
}

type Family = WordFamily<WordBody<HostWord>>;

/// In the order of the reference.
const FAMILIES: &[&Family] = &[
    &processes::VOCABULARIES,
    &processes::PROCESSES,
    &steering::CONTROL,
    &time::TIME,
    &tempo::TEMPO,
    &jumps::JUMPS,
    &auxiliary::AUXILIARY,
    &segments::SHAPES,
    &segments::DEFORMATIONS,
    &segments::GENERATORS,
    &midi::MIDI,
    &capture::CAPTURE,
    &pitch::PITCH,
    &scala::SCALA,
    &notes::SETTINGS,
    &notes::NOTES,
    &functions::FUNCTIONS,
    &random::RANDOM,
    &events::EVENTS,
    &locks::LOCKS,
    &input::INPUT,
    &console::CONSOLE,
    &files::FILES,
    &generators::BANK,
    &generators::SPROUTS,
    &generators::STUFFING,
    &generators::STREAMS,
    &pieces::PIECES,
    &retired::RETIRED,
];

/// In the order of definition.
const PRELUDES: [&str; 5] = [
    include_str!("../prelude/rhythm.4th"),
    include_str!("../prelude/pitch.4th"),
    include_str!("../prelude/notes.4th"),
    include_str!("../prelude/performing.4th"),
    include_str!("../prelude/generators.4th"),
];

/// The families and preludes that came after the first release. See [`install_late`].
const LATE_FAMILIES: &[&Family] = &[
    &voices::VOICES,
    &patterns::PATTERNS,
    &deciding::DECIDING,
    &modulation::MODULATION,
    &modulation::CURVES,
    &sound::SOUND,
    &samples::SAMPLES,
    &midi_files::MIDI_FILES,
    &looper::LOOPER,
    &stock::NOTES,
    &stock::ROUTINES,
    &files::REQUIRING,
];
const LATE_PRELUDES: &[&str] = &[
    include_str!("../prelude/stock.4th"),
    include_str!("../prelude/patterns.4th"),
    include_str!("../prelude/sound.4th"),
    include_str!("../prelude/recorded.4th"),
];

const INSTRUMENTS_TITLE: &str = "Instruments";

/// One more prelude, with a word for each General MIDI instrument.
static INSTRUMENTS: LazyLock<String> = LazyLock::new(|| {
    let mut text = format!("\\ family: {INSTRUMENTS_TITLE}\n\\ vocabulary: standard-MIDI-defs\n");
    for (name, patch) in general_midi::instruments() {
        text += &format!(
            "\n\\ {name} ( -- )\n\
             \\ The same as `{patch} instrument`.\n\
             \\ example: standard-MIDI-defs {name}\n\
             : {name} {patch} instrument ;\n"
        );
    }
    text
});

const DRUMS_TITLE: &str = "Drums";

/// And one with a word for each drum.
static DRUMS: LazyLock<String> = LazyLock::new(|| {
    let mut text = format!("\\ family: {DRUMS_TITLE}\n\\ vocabulary: forth\n");
    for (name, key, what) in note_names::DRUMS {
        // Outside a pattern, `cr` is Forth's own word.
        let name = if name == "cr" { "crash" } else { name };
        let pitch = Pitch::Drum { key, variant: 0 }.to_cell();
        text += &format!(
            "\n\\ {name} ( -- pitch )\n\
             \\ The {what}: key {key} of the drum channel, whichever process plays it.\n\
             \\ example: {name} $\n\
             {pitch} constant {name}\n"
        );
    }
    text
});

/// What single words remember from one call to the next.
#[derive(Default)]
pub struct WordState {
    /// The times of the last calls of `tap-tempo`.
    taps: Vec<Nanos>,
    /// The processes that `restore` has suspended.
    pub stopped: Vec<ProcessKey>,
    raw_midi: midi::MessageAssembler,
    /// Where each process of `gen-play` has got to.
    pub stream_players: BTreeMap<ProcessKey, generators::StreamPlayer>,
}

/// A machine with every word, and the bodies of those that need a context.
pub fn machine() -> (Machine, Vec<HostWord>) {
    let mut forth = Machine::new();
    forth.rule = names::rule;
    forth.late_rule = note_names::plain_note;
    forth.hint_rule = hints::for_unknown_word;
    forth.dictionary.reserve_user_cells(pquans::COUNT);
    forth.watched_cells = watched_pquans().map(|cell| 1 << cell.0).sum();

    let mut host_words = Vec::new();
    for family in FAMILIES {
        install_family(&mut forth, family, &mut host_words);
    }
    for prelude in PRELUDES.into_iter().chain([INSTRUMENTS.as_str()]) {
        install_prelude(&mut forth, prelude);
    }
    let late_preludes = [LATE_PRELUDES, &[DRUMS.as_str()]].concat();
    install_late(&mut forth, LATE_FAMILIES, &late_preludes, &mut host_words);

    let dictionary = &mut forth.dictionary;
    let fallbacks = [
        built_in!("ap-defs"),
        built_in!("sh-defs"),
        built_in!("td-defs"),
        built_in!("sg-defs"),
    ];
    dictionary.fallbacks = fallbacks.map(|word| dictionary.built_in(word)).into();
    dictionary.last_resort = Some(dictionary.built_in(built_in!("sample-defs")));
    // Many instruments have names that a piece would give its own voices.
    dictionary.shadowable = Some(dictionary.built_in(built_in!("standard-MIDI-defs")));
    let late_words = [
        built_in!("bpm"),
        built_in!("meter"),
        built_in!("restart"),
        built_in!("go-to-bar"),
        built_in!("loop-bars"),
    ];
    let late_words = late_words.map(|word| dictionary.built_in(word));
    dictionary.late_words.extend(late_words);
    (forth, host_words)
}

/// The sections of the reference, in order.
pub fn family_titles() -> Vec<&'static str> {
    let standard = forth::words::family_titles();
    let families = FAMILIES.iter().chain(LATE_FAMILIES);
    let musical = families.map(|family| family.title);
    standard
        .chain(musical)
        .chain([DRUMS_TITLE, INSTRUMENTS_TITLE])
        .collect()
}

/// Reads a name, and has `runner` run with that word's token and these numbers: now, or when the
/// definition runs.
fn with_word(m: &mut Machine, numbers: &[Cell], runner: &BuiltIn) -> Done {
    let xt = lookup::tick(m)?;
    compile::open_temporary(m)?;
    compile::op(m, Op::Lit(xt.cell()))?;
    for &number in numbers {
        compile::op(m, Op::Lit(number))?;
    }
    compile::built_in(m, runner)
}

/// Has `runner` run with a string: now, or when the definition runs.
fn with_text(m: &mut Machine, text: &[u8], runner: &BuiltIn) -> Done {
    compile::open_temporary(m)?;
    compile::text(m, text)?;
    compile::built_in(m, runner)
}

/// The same, for the file name that follows.
fn with_name(m: &mut Machine, runner: &BuiltIn) -> Done {
    let name = file_name::read(m)?;
    with_text(m, name.as_bytes(), runner)
}

/// The same, for the text up to the closing quote.
fn with_quoted(m: &mut Machine, runner: &BuiltIn) -> Done {
    let text = compiler::input::quoted(m)?;
    with_text(m, &text, runner)
}
