//! Starting and stopping pieces in AMPLE and d4.

use std::path::PathBuf;

use super::files::find_beside;
use super::instruments::INSTRUMENTS;
use crate::forth::{Done, Family, Fault, Machine, family};
use crate::lang::formula::{HostWord, Signal, Visit, World};
use crate::source::Language;

pub const GUESTS: Family<HostWord> = family! { HostWord, "AMPLE and d4", "forth";
    "(start-piece)" "( addr len -- )" "What `start\"` compiles." ""
        => Host(|w| piece(w).and_then(|path| w.visit(Visit::Start(path))));
    "start\"" "( \"file\" -- )"
        "Starts an AMPLE or d4 piece from the top, at this process's time. It is loaded and watched if it is new."
        "rest start\" tune.ample\"" => Immediate(|m| with_text(m, "(start-piece)"));
    "(stop-piece)" "( addr len -- )" "What `stop\"` compiles." ""
        => Host(|w| piece(w).and_then(|path| w.visit(Visit::Stop(path))));
    "stop\"" "( \"file\" -- )" "Stops an AMPLE or d4 piece." "start\" tune.ample\" rest stop\" tune.ample\""
        => Immediate(|m| with_text(m, "(stop-piece)"));
    "(ample)" "( addr len -- )" "What `ample\"` compiles." ""
        => Host(|w| w.forth.pop_text().and_then(|text| w.visit(Visit::Perform(text))));
    "ample\"" "( \"text\" -- )"
        "Runs AMPLE text in a player of its own, with the words of the AMPLE piece that was last started or saved."
        "ample\" 24, 0:CE^\"" => Immediate(|m| with_text(m, "(ample)"));
};

fn with_text(m: &mut Machine, runner: &str) -> Done {
    let text = m.quoted()?;
    m.open_phrase()?;
    m.compile_text(&text)?;
    m.compile_built_in(runner)
}

/// Pops a file's name, and looks for it beside the text that names it, even if that was loaded long ago.
fn piece(w: &mut World) -> Done<PathBuf> {
    let (name, asked) = (w.forth.pop_text()?, w.library.used.len());
    if Language::of(name.as_ref()) == Language::Formula {
        return Err(
            Fault::bad_argument(format!("`{name}` does not end in .ample or .d4"))
                .hint("`fload` loads FORMULA"),
        );
    }
    let beside = w
        .forth
        .backtrace(w.forth.running)
        .next()
        .map(|(span, _)| span.source.path.clone());
    let path = find_beside(
        w,
        &name,
        beside.filter(|path| w.library.texts.contains_key(path)),
    )?
    .path
    .clone();
    // It is a piece of its own, whose saves do not concern the one that names it.
    w.library.used.truncate(asked);
    Ok(path)
}

/// Each General MIDI instrument's name, and its patch.
pub fn instruments() -> impl Iterator<Item = (&'static str, u8)> {
    let patch = |source: &str| source.split(' ').next()?.parse().ok();
    INSTRUMENTS
        .records
        .iter()
        .filter_map(move |record| Some((record.doc.name, patch(record.doc.source?)?)))
}

impl World {
    /// A save that is being tried, or a process that is catching up, starts and stops nothing.
    pub(super) fn visit(&mut self, visit: Visit) -> Done {
        self.require_player()?;
        self.forth.fuel -= 20_000;
        if !self.policy.rehearsal && !self.is_silent() {
            self.signals.push_back(Signal::Visit { visit, at: self.at });
        }
        Ok(())
    }
}
