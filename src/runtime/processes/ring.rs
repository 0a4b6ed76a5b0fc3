//! A double-ended queue of small values, for the order of turns.
//!
//! `VecDeque` would do, but the compiler calls its `push_back` and hands the value over in memory,
//! which alone is 7% of the time of a wake-up.

pub struct Ring<T> {
    /// Its length is 0 or a power of two. The places that are not in use hold stale values.
    places: Vec<T>,
    head: usize,
    len: usize,
}

impl<T> Default for Ring<T> {
    fn default() -> Ring<T> {
        Ring {
            places: Vec::new(),
            head: 0,
            len: 0,
        }
    }
}

impl<T: Copy> Ring<T> {
    /// Where the value at this distance from the front lies.
    #[inline(always)]
    fn place(&self, index: usize) -> usize {
        self.head.wrapping_add(index) & self.places.len().wrapping_sub(1)
    }

    #[inline(always)]
    pub fn front(&self) -> Option<&T> {
        (self.len > 0).then(|| &self.places[self.head])
    }

    #[inline(always)]
    pub fn back(&self) -> Option<&T> {
        (self.len > 0).then(|| &self.places[self.place(self.len - 1)])
    }

    #[inline(always)]
    pub fn push_back(&mut self, value: T) {
        if self.len == self.places.len() {
            return self.grow_and_push_back(value);
        }
        let place = self.place(self.len);
        self.places[place] = value;
        self.len += 1;
    }

    #[cold]
    fn grow_and_push_back(&mut self, value: T) {
        self.grow(value);
        self.places[self.len] = value;
        self.len += 1;
    }

    pub fn push_front(&mut self, value: T) {
        if self.len == self.places.len() {
            self.grow(value);
        }
        self.head = self.place(usize::MAX);
        self.places[self.head] = value;
        self.len += 1;
    }

    /// Doubles a full ring, and puts its front first.
    fn grow(&mut self, filler: T) {
        self.places.rotate_left(self.head);
        self.head = 0;
        self.places.resize((2 * self.len).max(4), filler);
    }

    #[inline(always)]
    pub fn pop_front_if(&mut self, test: impl FnOnce(&T) -> bool) -> Option<T> {
        let first = *self.front().filter(|first| test(first))?;
        self.head = self.place(1);
        self.len -= 1;
        Some(first)
    }

    pub fn iter(&self) -> impl Iterator<Item = T> {
        (0..self.len).map(|index| self.places[self.place(index)])
    }

    /// Replaces each value, or drops it, and keeps their order.
    pub fn filter_map(&mut self, replace: impl Fn(T) -> Option<T>) {
        let mut kept = 0;
        for index in 0..self.len {
            if let Some(value) = replace(self.places[self.place(index)]) {
                let place = self.place(kept);
                self.places[place] = value;
                kept += 1;
            }
        }
        self.len = kept;
    }
}
