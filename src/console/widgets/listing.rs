//! One version of a source file, by lines.

use std::ops::Range;
use std::sync::Arc;

use crate::source::{Source, Span};

/// How far a line may have moved in a save and still be recognised.
const DRIFT: usize = 200;

pub struct Listing {
    pub source: Arc<Source>,
    /// The byte at which each line begins.
    starts: Vec<usize>,
}

impl Listing {
    pub fn new(source: &Arc<Source>) -> Listing {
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

    pub fn line_of(&self, span: &Span) -> Option<usize> {
        let (line, _) = self.place(span)?;
        Some(line)
    }

    /// A span's line, and its bytes in that line. A span in another version of the file, which a
    /// voice may still be playing, is found by the text of its line.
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
