//! A program that has compiled, and what the engine tells whoever sounds it.

use std::fmt;
use std::sync::Arc;
use std::sync::atomic::Ordering::Relaxed;
use std::sync::atomic::{AtomicU64, AtomicUsize};

use super::inline::{Inlined, inline};
use super::lexer::{self, Lexeme, Place, fault};
use super::lower::{Lowered, Lowering};
use super::voice::Voice;
use crate::event::{Nanos, SoundProgram, SoundStream};
use crate::source::{Diagnostic, Source, Span};

/// The rate at which a program is tried. Each voice works its constants out for its own.
const TRIAL_RATE: u32 = 48_000;

/// The states of a warning; any other is the index of what to warn of.
const UNRAISED: usize = usize::MAX;
const TOLD: usize = usize::MAX - 1;
/// The index of a sample that is no number.
pub(super) const NOT_A_NUMBER: usize = usize::MAX - 2;

/// A cell that the host may set.
pub struct Control {
    /// In lower case.
    pub name: String,
    pub span: Span,
    /// Whether the program stores nothing in it by itself.
    pub required: bool,
}

/// Shared between threads: voices raise its warnings, and anyone may take them.
pub struct Program {
    pub source: Arc<Source>,
    pub controls: Vec<Control>,
    inlined: Inlined,
    seed: u32,
    troubles: Vec<(Place, &'static str)>,
    /// For a silenced sample, and for numbers left on the stack.
    warnings: [AtomicUsize; 2],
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
        let Lowering {
            controls,
            troubles,
            graph,
            state,
            histories,
            ..
        } = Lowering::of(source, &inlined, TRIAL_RATE, seed)?;
        let needed = graph.needed(histories.iter().map(|history| history.value).chain([
            state.sum,
            state.clip,
            state.fault,
        ]));
        let controls = inlined
            .cells
            .iter()
            .zip(controls)
            .filter_map(|(cell, (input, stored))| {
                let span = Span::new(source, cell.place.start, cell.place.end);
                Some(Control {
                    name: cell.name.clone(),
                    span,
                    required: !stored & needed[input?],
                })
            });
        Ok(Program {
            source: source.clone(),
            controls: controls.collect(),
            inlined,
            seed,
            troubles,
            warnings: [UNRAISED; 2].map(AtomicUsize::new),
            clip: before.map_or_else(
                || Arc::new(1f64.to_bits().into()),
                |before| before.clip.clone(),
            ),
        })
    }

    pub(super) fn lower(&self, rate: u32) -> Lowered<Lowering<'_>> {
        Lowering::of(&self.source, &self.inlined, rate, self.seed)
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
    pub(super) fn warn(&self, trouble: usize) {
        let _ = self.warnings[0].compare_exchange(UNRAISED, trouble, Relaxed, Relaxed);
    }

    /// The audio thread may call it.
    pub(super) fn warn_of_leftovers(&self) {
        let _ = self.warnings[1].compare_exchange(UNRAISED, 0, Relaxed, Relaxed);
    }
}

impl SoundProgram for Program {
    fn start(
        self: Arc<Self>,
        rate: u32,
        origin: Nanos,
        controls: &[Option<f64>],
    ) -> Box<dyn SoundStream> {
        Box::new(Voice::new(&self, rate, origin, controls))
    }

    fn take_warnings(&self) -> Vec<String> {
        let take = |warning: &AtomicUsize| {
            warning
                .fetch_update(Relaxed, Relaxed, |index| (index < TOLD).then_some(TOLD))
                .ok()
        };
        let path = self.source.path.display();
        let silenced = take(&self.warnings[0]).map(|index| match self.troubles.get(index) {
            Some((place, trouble)) => fault(
                &self.source,
                place,
                format!("{trouble}; such samples are silent"),
            )
            .headline(),
            None => format!("{path}: a sample is not a number; such samples are silent"),
        });
        let leftovers = take(&self.warnings[1])
            .map(|_| format!("{path}: numbers are left on the stack, and are dropped"));
        silenced.into_iter().chain(leftovers).collect()
    }
}

impl fmt::Debug for Program {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.source.path.fmt(f)
    }
}
