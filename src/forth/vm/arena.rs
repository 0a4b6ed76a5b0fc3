//! First-fit allocation of ranges, for code, the heap and source text.

use std::collections::BTreeMap;

/// Hands out parts of `start..end`.
#[derive(Clone)]
pub struct Arena {
    /// Nothing at or above this is in use.
    top: u32,
    end: u32,
    /// Start and length. No two touch, and none touches `top`.
    holes: BTreeMap<u32, u32>,
}

impl Arena {
    pub fn new(start: u32, end: u32) -> Arena {
        Arena {
            top: start,
            end,
            holes: BTreeMap::new(),
        }
    }

    pub fn top(&self) -> u32 {
        self.top
    }

    /// The start of a free range, if there is room. `len` is at least 1.
    pub fn allocate(&mut self, len: u32) -> Option<u32> {
        if let Some((&start, &hole)) = self.holes.iter().find(|&(_, &hole)| hole >= len) {
            self.holes.remove(&start);
            if hole > len {
                self.holes.insert(start + len, hole - len);
            }
            return Some(start);
        }
        let start = self.top;
        self.top = start.checked_add(len).filter(|&top| top <= self.end)?;
        Some(start)
    }

    /// Takes a range back, and merges it with the holes on either side.
    pub fn free(&mut self, mut start: u32, mut len: u32) {
        len += self.holes.remove(&(start + len)).unwrap_or(0);
        if let Some((&before, &hole)) = self.holes.range(..start).next_back()
            && before + hole == start
        {
            self.holes.remove(&before);
            start = before;
            len += hole;
        }
        if start + len == self.top {
            self.top = start;
        } else {
            self.holes.insert(start, len);
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn holes_merge_and_are_used_again() {
        let mut arena = Arena::new(10, 40);
        assert_eq!(
            [10, 10, 10, 1].map(|len| arena.allocate(len)),
            [Some(10), Some(20), Some(30), None]
        );
        arena.free(20, 10);
        arena.free(10, 10);
        assert_eq!(arena.allocate(15), Some(10));
        arena.free(30, 10);
        assert_eq!(arena.top(), 25);
    }
}
