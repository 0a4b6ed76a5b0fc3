//! A program that has compiled, and what the engine tells whoever sounds it.

use std::fmt;
use std::sync::Arc;
use std::sync::atomic::Ordering::Relaxed;
use std::sync::atomic::{AtomicU64, AtomicUsize};

use super::inline::{Inlined, inline};
use super::lexer::{self, Lexeme, fault};
use super::lower::{FaultSite, Lowered, LoweredProgram, lower};
use super::stream::ProgramStream;
use crate::event::{Nanos, SoundProgram, SoundStream};
use crate::source::{Diagnostic, Source, Span};

/// The rate at which a program is tried. Each stream works its constants out for its own.
const TRIAL_RATE: u32 = 48_000;

/// Stands for the index of a fault site where a sample is simply no number.
pub(super) const NOT_A_NUMBER: usize = usize::MAX - 2;

/// A warning that the audio thread raises without waiting, and that is given out only once.
struct Warning(AtomicUsize);

impl Warning {
    const UNRAISED: usize = usize::MAX;
    const TAKEN: usize = usize::MAX - 1;

    fn new() -> Warning {
        Warning(AtomicUsize::new(Warning::UNRAISED))
    }

    /// Only the first call counts.
    fn raise(&self, detail: usize) {
        let _ = self
            .0
            .compare_exchange(Warning::UNRAISED, detail, Relaxed, Relaxed);
    }

    /// The detail that it was raised with.
    fn take(&self) -> Option<usize> {
        let mark_taken = |detail| (detail < Warning::TAKEN).then_some(Warning::TAKEN);
        self.0.fetch_update(Relaxed, Relaxed, mark_taken).ok()
    }
}

/// A cell that the host may set.
pub struct Control {
    /// In lower case.
    pub name: String,
    pub span: Span,
    /// Whether the program stores nothing in it by itself.
    pub required: bool,
}

/// Shared between threads: streams raise its warnings, and anyone may take them.
pub struct Program {
    pub source: Arc<Source>,
    pub controls: Vec<Control>,
    inlined: Inlined,
    seed: u32,
    fault_sites: Vec<FaultSite>,
    /// A sample has been silenced. The detail is an index into `fault_sites`.
    silenced: Warning,
    /// Numbers have been left on the stack.
    leftovers: Warning,
    /// The bits of the last `CLIP`, which later versions of the piece take over.
    pub(super) clip: Arc<AtomicU64>,
}

impl Program {
    pub fn compile(
        source: &Arc<Source>,
        seed: u32,
        before: Option<&Program>,
    ) -> Result<Program, Diagnostic> {
        let inlined = inline(source)?;
        let lowered = lower(source, &inlined, TRIAL_RATE, seed)?;
        let ports = lowered.ports;
        let remembered = lowered.histories.iter().map(|history| history.value);
        let needed = lowered
            .graph
            .needed(remembered.chain([ports.sum, ports.clip, ports.fault]));
        let mut controls = Vec::new();
        for (cell, usage) in inlined.cells.iter().zip(&lowered.cells) {
            if let Some(input) = usage.host_input {
                controls.push(Control {
                    name: cell.name.clone(),
                    span: Span::new(source, cell.place.start, cell.place.end),
                    required: !usage.is_stored && needed[input],
                });
            }
        }
        Ok(Program {
            source: source.clone(),
            controls,
            inlined,
            seed,
            fault_sites: lowered.fault_sites,
            silenced: Warning::new(),
            leftovers: Warning::new(),
            clip: before.map_or_else(
                || Arc::new(1f64.to_bits().into()),
                |before| before.clip.clone(),
            ),
        })
    }

    pub(super) fn lower(&self, rate: u32) -> Lowered<LoweredProgram> {
        lower(&self.source, &self.inlined, rate, self.seed)
    }

    /// Whether the two differ in more than comments, spacing and case.
    pub fn differs_from(&self, other: &Program) -> bool {
        let words = |text| {
            lexer::tokens(text)
                .map(|token| token.lexeme)
                .filter(|lexeme| *lexeme != Lexeme::Comment)
        };
        words(&self.source.text).ne(words(&other.source.text))
    }

    /// The audio thread may call it.
    pub(super) fn warn_of_silence(&self, fault_site: usize) {
        self.silenced.raise(fault_site);
    }

    /// The audio thread may call it.
    pub(super) fn warn_of_leftovers(&self) {
        self.leftovers.raise(0);
    }
}

impl SoundProgram for Program {
    fn start(
        self: Arc<Self>,
        rate: u32,
        origin: Nanos,
        controls: &[Option<f64>],
    ) -> Box<dyn SoundStream> {
        Box::new(ProgramStream::new(&self, rate, origin, controls))
    }

    fn take_warnings(&self) -> Vec<String> {
        let path = self.source.path.display();
        let mut warnings = Vec::new();
        if let Some(index) = self.silenced.take() {
            warnings.push(match self.fault_sites.get(index) {
                Some(site) => {
                    let message = format!("{}; such samples are silent", site.message);
                    fault(&self.source, &site.place, message).headline()
                }
                None => format!("{path}: a sample is not a number; such samples are silent"),
            });
        }
        if self.leftovers.take().is_some() {
            warnings.push(format!(
                "{path}: numbers are left on the stack, and are dropped"
            ));
        }
        warnings
    }
}

impl fmt::Debug for Program {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.source.path.fmt(f)
    }
}
