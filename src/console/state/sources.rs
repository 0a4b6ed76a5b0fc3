//! The files in the source pane, and which part of which is on show.

use std::cell::Cell;
use std::ops::Range;
use std::path::PathBuf;
use std::sync::Arc;

use crate::engine::PieceView;
use crate::event::Nanos;
use crate::source::{Diagnostic, Source, Span};

/// Files that pieces load, beyond the pieces themselves.
const MAX_OTHERS: usize = 16;
/// How far a line may have moved in a save and still be recognised.
const DRIFT: usize = 200;
/// The view follows the voices no more often than this.
const DWELL: Nanos = Nanos::from_millis(4000);

/// One version of a file, by lines.
pub struct Listing {
    pub source: Arc<Source>,
    starts: Vec<usize>,
}

impl Listing {
    fn new(source: &Arc<Source>) -> Listing {
        let breaks = source.text.match_indices('\n').map(|(at, _)| at + 1);
        Listing {
            source: source.clone(),
            starts: [0].into_iter().chain(breaks).collect(),
        }
    }

    pub fn line_count(&self) -> usize {
        self.starts.len() - usize::from(self.source.text.ends_with('\n'))
    }

    /// Counted from 0.
    pub fn line(&self, index: usize) -> &str {
        let end = self
            .starts
            .get(index + 1)
            .map_or(self.source.text.len(), |next| next - 1);
        &self.source.text[self.starts[index]..end]
    }

    /// A span's line, and its bytes in that line. A span in another version of the file, which a voice may
    /// still be playing, is found by the text of its line.
    pub fn place(&self, span: &Span) -> Option<(usize, Range<usize>)> {
        let near = self.starts.partition_point(|&start| start <= span.start) - 1;
        let text = &span.source.text;
        let start = text[..span.start].rfind('\n').map_or(0, |at| at + 1);
        let line = text[start..].split('\n').next().unwrap_or_default();
        let index = if Arc::ptr_eq(&span.source, &self.source) {
            near
        } else if span.source.path == self.source.path {
            let around = (0..DRIFT).flat_map(|step| [near + step, near.wrapping_sub(step)]);
            around
                .filter(|&index| index < self.starts.len())
                .find(|&index| self.line(index) == line)?
        } else {
            return None;
        };
        Some((
            index,
            span.start - start..(span.end - start).min(line.len()),
        ))
    }
}

#[derive(Default)]
pub struct Sources {
    /// The pieces first. A refused save stands in for the version that plays.
    listings: Vec<Listing>,
    pieces: usize,
    shown: Cell<usize>,
    top: Cell<usize>,
    /// When the view last moved by itself.
    moved: Cell<Option<Nanos>>,
    /// Whether the performer has taken over the scrolling.
    manual: bool,
    refusal: Option<Diagnostic>,
    /// The last failure of a running process.
    failure: Option<Diagnostic>,
    /// Whether the view has yet to go to the fault.
    unseen: Cell<bool>,
}

impl Sources {
    pub fn listing(&self) -> Option<&Listing> {
        self.listings.get(self.shown.get())
    }

    /// The fault to mark.
    pub fn fault(&self) -> Option<&Diagnostic> {
        self.refusal.as_ref().or(self.failure.as_ref())
    }

    pub fn is_following(&self) -> bool {
        !self.manual
    }

    /// Chooses the file and the first line for a pane of `height` rows: a fault, else the `favourite` word,
    /// else as many of `words` as fit.
    pub fn aim(
        &self,
        height: usize,
        favourite: Option<&Span>,
        words: &[&Span],
        now: Nanos,
    ) -> usize {
        let fault = self.fault().and_then(|fault| fault.span.as_ref());
        if let Some(span) =
            fault.filter(|_| self.unseen.take() || self.refusal.is_some() && !self.manual)
        {
            self.reveal(span, height, now);
        } else if let Some(span) = favourite.filter(|_| !self.manual) {
            self.reveal(span, height, now);
        } else if !self.manual && self.moved.get().is_none_or(|moved| now - moved >= DWELL) {
            self.gather(words, height, now);
        }
        let last = self
            .listing()
            .map_or(0, |listing| listing.line_count().saturating_sub(height));
        self.top.update(|top| top.min(last));
        self.top.get()
    }

    fn reveal(&self, span: &Span, height: usize, now: Nanos) {
        let mut places = self
            .listings
            .iter()
            .enumerate()
            .filter_map(|(file, text)| Some((file, text.place(span)?.0)));
        let Some((file, line)) = places.next() else {
            return;
        };
        // The row below is for a fault's message.
        if self.shown.replace(file) != file
            || line < self.top.get()
            || line + 1 >= self.top.get() + height
        {
            self.top
                .set(line.saturating_sub(height.saturating_sub(1) / 2));
        }
        self.moved.set(Some(now));
    }

    fn gather(&self, words: &[&Span], height: usize, now: Nanos) {
        let Some(listing) = self.listing() else {
            return;
        };
        let mut lines: Vec<usize> = words
            .iter()
            .filter_map(|span| Some(listing.place(span)?.0))
            .collect();
        lines.sort_unstable();
        lines.dedup();
        let seen_from = |top: usize| {
            lines
                .iter()
                .filter(move |&&line| (top..top + height).contains(&line))
        };
        match lines
            .iter()
            .rev()
            .max_by_key(|&&top| seen_from(top).count())
        {
            Some(&first) if seen_from(first).count() > seen_from(self.top.get()).count() => {
                let spare = height - 1 - (seen_from(first).max().unwrap_or(&first) - first);
                self.top.set(first.saturating_sub(spare.div_ceil(2)));
                self.moved.set(Some(now));
            }
            Some(_) => {}
            None => words
                .iter()
                .take(1)
                .for_each(|span| self.reveal(span, height, now)),
        }
    }

    /// The file on show, and the line of the fault or else the top line, counted from 1.
    pub(super) fn place_to_edit(&self, pieces: &[PieceView]) -> Option<(PathBuf, usize)> {
        let fault = self
            .fault()
            .and_then(|fault| fault.span.as_ref())
            .map(|span| (span.source.path.clone(), span.line()));
        let shown = || {
            self.listing()
                .map(|listing| (listing.source.path.clone(), self.top.get() + 1))
        };
        fault
            .or_else(shown)
            .or_else(|| pieces.first().map(|piece| (piece.path.clone(), 1)))
    }

    pub(super) fn survey(&mut self, pieces: &[PieceView]) {
        let refusal = pieces.iter().find_map(|piece| piece.error.as_ref());
        let refused = refusal
            .and_then(|fault| fault.span.as_ref())
            .map(|span| &span.source);
        let current = pieces.iter().filter_map(|piece| {
            refused
                .filter(|s| s.path == piece.path)
                .or(piece.source.as_ref())
        });
        let sources: Vec<&Arc<Source>> = current.collect();
        if !self.listings[..self.pieces]
            .iter()
            .map(|listing| &listing.source)
            .eq(sources.iter().copied())
        {
            self.listings = sources.iter().map(|source| Listing::new(source)).collect();
            self.pieces = sources.len();
            self.shown
                .update(|shown| if shown < sources.len() { shown } else { 0 });
        }
        if self.refusal.as_ref() != refusal {
            self.refusal = refusal.cloned();
            self.unseen.set(refusal.is_some());
            refused.into_iter().for_each(|source| self.meet(source));
        }
    }

    /// Takes in a file that a piece has loaded. Typed text, whose label has no ending, is no file.
    pub(super) fn meet(&mut self, source: &Arc<Source>) {
        let count = self.listings.len();
        match self
            .listings
            .iter()
            .position(|listing| listing.source.path == source.path)
        {
            Some(index) if index >= self.pieces && self.listings[index].source != *source => {
                let refused = self
                    .refusal
                    .as_ref()
                    .and_then(|fault| fault.span.as_ref())
                    .map(|span| &span.source);
                if refused != Some(&self.listings[index].source) {
                    self.listings[index] = Listing::new(source);
                }
            }
            None if source.path.extension().is_some() && count < self.pieces + MAX_OTHERS => {
                self.listings.push(Listing::new(source));
            }
            _ => {}
        }
    }

    pub(super) fn mark(&mut self, fault: &Diagnostic) {
        let Some(span) = &fault.span else { return };
        self.meet(&span.source);
        if self
            .listings
            .iter()
            .any(|listing| listing.source.path == span.source.path)
        {
            self.failure = Some(fault.clone());
            self.unseen.set(true);
        }
    }

    pub(super) fn unmark(&mut self) {
        self.failure = None;
    }

    pub(super) fn scroll(&mut self, rows: isize) {
        self.manual = true;
        self.top.update(|top| top.saturating_add_signed(rows));
    }

    pub(super) fn turn(&mut self, forwards: bool) {
        let count = self.listings.len().max(1);
        self.shown
            .update(|shown| (shown + if forwards { 1 } else { count - 1 }) % count);
        self.top.set(0);
        self.manual = true;
    }

    pub(super) fn follow(&mut self) {
        self.manual = false;
        self.moved.set(None);
    }
}
