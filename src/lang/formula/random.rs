//! The additive generator that all processes share, so that a seeded piece plays as it did in 1993.

use crate::forth::Cell;

const CELLS: usize = 55;
const LAG: usize = 24;
const DEFAULT_SEED: Cell = 0x3747_2817;
const SEED_MULTIPLIER: u32 = 69069;
const WARM_UP_DRAWS: usize = 100;

#[derive(Clone)]
pub struct Random {
    table: [u32; CELLS],
    index: usize,
}

impl Default for Random {
    fn default() -> Random {
        Random::new(DEFAULT_SEED)
    }
}

impl Random {
    pub fn new(seed: Cell) -> Random {
        let mut product = seed as u32;
        let table = std::array::from_fn(|_| {
            product = product.wrapping_mul(SEED_MULTIPLIER);
            product
        });
        let mut random = Random { table, index: 0 };
        for _ in 0..WARM_UP_DRAWS {
            random.draw();
        }
        random
    }

    pub fn draw(&mut self) -> u32 {
        self.index = (self.index + CELLS - 1) % CELLS;
        self.table[self.index] =
            self.table[self.index].wrapping_add(self.table[(self.index + LAG) % CELLS]);
        self.table[self.index]
    }

    /// From 0 up to, but not including, `range`.
    pub fn below(&mut self, range: Cell) -> Cell {
        Random::scale(self.draw(), range)
    }

    /// Scales random bits into a range. A range that fits 16 bits uses only the high 16, as it did
    /// on the 68000.
    pub fn scale(bits: u32, range: Cell) -> Cell {
        let bits = if range.unsigned_abs() > 0xFFFF {
            bits
        } else {
            bits & 0xFFFF_0000
        };
        ((i64::from(bits) * i64::from(range)) >> 32) as Cell
    }
}
