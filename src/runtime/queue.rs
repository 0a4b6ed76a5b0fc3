//! A priority queue that is quickest when items come in order, as most do.

use std::cmp::Reverse;
use std::collections::{BinaryHeap, VecDeque};

/// A time, a rank among equal times, and the item.
type Item<T> = (i64, i64, T);

pub struct Queue<T> {
    /// In order. Takes whatever belongs at either end.
    run: VecDeque<Item<T>>,
    rest: BinaryHeap<Reverse<Item<T>>>,
    arrivals: i64,
}

impl<T: Copy + Ord> Default for Queue<T> {
    fn default() -> Queue<T> {
        Queue {
            run: VecDeque::new(),
            rest: BinaryHeap::new(),
            arrivals: 0,
        }
    }
}

impl<T: Copy + Ord> Queue<T> {
    /// Behind all whose time is not later.
    #[inline(always)]
    pub fn push_back(&mut self, time: i64, item: T) {
        self.arrivals += 1;
        if self.run.back().is_none_or(|last| last.0 <= time) {
            self.run.push_back((time, self.arrivals, item));
        } else if self.run.front().is_some_and(|first| time < first.0) {
            self.run.push_front((time, self.arrivals, item));
        } else {
            self.rest.push(Reverse((time, self.arrivals, item)));
        }
    }

    /// Ahead of all whose time is not earlier.
    pub fn push_front(&mut self, time: i64, item: T) {
        self.arrivals += 1;
        if self.run.front().is_none_or(|first| time <= first.0) {
            self.run.push_front((time, -self.arrivals, item));
        } else {
            self.rest.push(Reverse((time, -self.arrivals, item)));
        }
    }

    #[inline(always)]
    fn rest_leads(&self) -> bool {
        self.rest
            .peek()
            .is_some_and(|Reverse(other)| self.run.front().is_none_or(|first| other < first))
    }

    #[inline(always)]
    pub fn first_time(&self) -> Option<i64> {
        if self.rest_leads() {
            self.rest.peek().map(|first| first.0.0)
        } else {
            self.run.front().map(|first| first.0)
        }
    }

    /// Takes the first item, if its time is not after `time`.
    #[inline(always)]
    pub fn pop_until(&mut self, time: i64) -> Option<T> {
        if self.rest_leads() {
            self.rest.peek().filter(|first| first.0.0 <= time)?;
            return self.rest.pop().map(|first| first.0.2);
        }
        self.run
            .pop_front_if(|first| first.0 <= time)
            .map(|first| first.2)
    }

    pub fn retain(&mut self, keep: impl Fn(T) -> bool) {
        self.run.retain(|item| keep(item.2));
        self.rest.retain(|item| keep(item.0.2));
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn agrees_with_a_sorted_list() {
        let (mut queue, mut model, mut seed) = (Queue::default(), Vec::<(i64, u32)>::new(), 1u32);
        for item in 0..5000 {
            seed = seed.wrapping_mul(69069).wrapping_add(1);
            let time = i64::from(seed >> 29);
            match (seed >> 20) % 4 {
                0 => {
                    queue.push_back(time, item);
                    model.insert(model.partition_point(|other| other.0 <= time), (time, item));
                }
                1 => {
                    queue.push_front(time, item);
                    model.insert(model.partition_point(|other| other.0 < time), (time, item));
                }
                _ => assert_eq!(
                    queue.pop_until(time),
                    model
                        .first()
                        .is_some_and(|first| first.0 <= time)
                        .then(|| model.remove(0).1)
                ),
            }
        }
    }
}
