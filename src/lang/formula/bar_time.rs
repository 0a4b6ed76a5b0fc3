//! Bars in a process's own time, for patterns, sections and swing.

use super::Context;
use super::birth::Habit;
use super::notation::Ratio;
use super::pquans::RSCALE;
use crate::runtime::Ppvt;

const CARRY_UNIT: i64 = 1 << 16;

/// The transport's bar, by the process's own whole note. That need not be a whole number of units.
pub fn bar_length(cx: &mut Context) -> Ratio {
    cx.birth().habits.add(Habit::UsesBarLines);
    cx.see_changes();
    // Rounding may bring a process to a bar line one unit early.
    let [above, below] = cx.runtime.transport.bars().whole_notes_in_bar(cx.at + 1);
    (Ratio::new(above, below) * Ratio::whole(cx.pquan(RSCALE).into())).max(Ratio::ONE)
}

/// What the bars so far have left over, in 1/65536 of a unit. That is exact for every meter.
///
/// It is apart from the carry of `n|m`, which also moves when a length is only an argument.
#[derive(Clone, Copy)]
pub struct BarCarry(pub u16);

impl Default for BarCarry {
    /// Half a unit, so that times are rounded to the nearest.
    fn default() -> BarCarry {
        BarCarry((CARRY_UNIT / 2) as u16)
    }
}

impl BarCarry {
    /// From a part of a unit, 0 or more and less than 1.
    pub fn of_fraction(fraction: f64) -> BarCarry {
        BarCarry((fraction * CARRY_UNIT as f64) as u16)
    }

    pub fn fraction(self) -> f64 {
        f64::from(self.0) / CARRY_UNIT as f64
    }

    fn plus(self, exact: Ratio) -> Ratio {
        exact + Ratio::new(self.0.into(), CARRY_UNIT)
    }

    /// How many units from now an exact time is.
    pub fn round(self, exact: Ratio) -> Ppvt {
        self.plus(exact).floor()
    }

    /// What is left over there.
    pub fn after(self, exact: Ratio) -> BarCarry {
        let fraction = self.plus(exact) - Ratio::whole(self.round(exact));
        BarCarry((fraction * Ratio::whole(CARRY_UNIT)).floor() as u16)
    }
}

/// The length of so many bars from now, which the process is about to take.
pub fn take_bars(cx: &mut Context, bars: i64) -> Ppvt {
    let exact = bar_length(cx) * Ratio::whole(bars);
    let carry = &mut cx.progress().bar_carry;
    let length = carry.round(exact);
    *carry = carry.after(exact);
    length
}
