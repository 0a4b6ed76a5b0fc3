//! A priority queue that is quickest when items come in order, as most do.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use super::ring::Ring;

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct Entry<T> {
    time: i64,
    /// Orders entries of the same time.
    rank: i64,
    item: T,
}

pub struct Queue<T> {
    /// In order. Takes whatever belongs at either end.
    run: Ring<Entry<T>>,
    rest: BinaryHeap<Reverse<Entry<T>>>,
    arrivals: i64,
}

impl<T: Copy + Ord> Default for Queue<T> {
    fn default() -> Queue<T> {
        Queue {
            run: Ring::default(),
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
        if self.run.back().is_none_or(|last| last.time <= time) {
            self.run.push_back(Entry {
                time,
                rank: self.arrivals,
                item,
            });
        } else {
            self.push_out_of_order(time, item);
        }
    }

    #[inline(never)]
    fn push_out_of_order(&mut self, time: i64, item: T) {
        let entry = Entry {
            time,
            rank: self.arrivals,
            item,
        };
        if self.run.front().is_some_and(|first| time < first.time) {
            self.run.push_front(entry);
        } else {
            self.rest.push(Reverse(entry));
        }
    }

    /// Ahead of all whose time is not earlier.
    pub fn push_front(&mut self, time: i64, item: T) {
        self.arrivals += 1;
        if self.run.front().is_none_or(|first| time <= first.time) {
            self.run.push_front(Entry {
                time,
                rank: -self.arrivals,
                item,
            });
        } else {
            self.rest.push(Reverse(Entry {
                time,
                rank: -self.arrivals,
                item,
            }));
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
            self.rest.peek().map(|first| first.0.time)
        } else {
            self.run.front().map(|first| first.time)
        }
    }

    /// Takes the first item, if its time is not after `time`.
    #[inline(always)]
    pub fn pop_until(&mut self, time: i64) -> Option<T> {
        if self.rest_leads() {
            self.rest.peek().filter(|first| first.0.time <= time)?;
            return self.rest.pop().map(|first| first.0.item);
        }
        self.run
            .pop_front_if(|first| first.time <= time)
            .map(|first| first.item)
    }

    /// Replaces every item, and keeps their order.
    pub fn map(&mut self, replace: impl Fn(T) -> T) {
        let replace = |entry: Entry<T>| Entry {
            item: replace(entry.item),
            ..entry
        };
        self.run.filter_map(|entry| Some(replace(entry)));
        self.rest = self
            .rest
            .drain()
            .map(|Reverse(entry)| Reverse(replace(entry)))
            .collect();
    }

    /// Every item, the first first.
    pub fn in_order(&self) -> Vec<T> {
        let rest = self.rest.iter().map(|entry| entry.0);
        let mut entries: Vec<Entry<T>> = self.run.iter().chain(rest).collect();
        entries.sort_unstable();
        entries.into_iter().map(|entry| entry.item).collect()
    }

    pub fn retain(&mut self, keep: impl Fn(T) -> bool) {
        self.run
            .filter_map(|entry| keep(entry.item).then_some(entry));
        self.rest.retain(|entry| keep(entry.0.item));
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::property_runner::{check, script};

    #[test]
    fn agrees_with_a_sorted_list() {
        check(8, script((0..5u8, 0..8i64), 700), compare_with_list);
    }

    fn compare_with_list(steps: Vec<(u8, i64)>) {
        let mut queue = Queue::default();
        let mut model: Vec<(i64, usize)> = Vec::new();
        for (item, (operation, time)) in steps.into_iter().enumerate() {
            match operation {
                0 | 4 => {
                    queue.push_back(time, item);
                    model.insert(model.partition_point(|other| other.0 <= time), (time, item));
                }
                1 => {
                    queue.push_front(time, item);
                    model.insert(model.partition_point(|other| other.0 < time), (time, item));
                }
                2 if time == 0 => {
                    queue.retain(|item| item % 3 != 0);
                    model.retain(|other| other.1 % 3 != 0);
                    assert!(
                        queue
                            .in_order()
                            .iter()
                            .eq(model.iter().map(|other| &other.1))
                    );
                }
                _ => {
                    let is_due = model.first().is_some_and(|first| first.0 <= time);
                    assert_eq!(queue.pop_until(time), is_due.then(|| model.remove(0).1));
                }
            }
        }
    }
}
