//! Differential functions: curves that are sampled only as often as they change.

use super::Family;
use crate::forth::WordBody::{Native, Pquan};
use crate::forth::{Cell, Done, Fault, Machine, flag, floor_div};
use crate::lang::formula::pquans::{
    DF_ELAPSED, DF_MIN_TIME, DF_MIN_VALUE, DF_STARTED, DF_TIME, DF_VALUE, DF_WORD,
};
use crate::source::{WordFamily, WordRecord};

pub const FUNCTIONS: Family = WordFamily {
    title: "Differential functions",
    vocabulary: "forth",
    words: &[
        WordRecord {
            name: "(df-word)",
            effect: "( -- xt )",
            help: "A pquan: the word that takes the samples.",
            example: None,
            body: Pquan(DF_WORD),
        },
        WordRecord {
            name: "df-t",
            effect: "( -- time )",
            help: "A pquan: the sample's time, from the start of the function.",
            example: Some(":noname df-t . ; 100 1 df-setup 0 9 300 df-seg"),
            body: Pquan(DF_TIME),
        },
        WordRecord {
            name: "df-y",
            effect: "( -- value )",
            help: "A pquan: the sample's value.",
            example: Some(":noname df-y . ; 1 4 df-setup 0 9 300 df-seg"),
            body: Pquan(DF_VALUE),
        },
        WordRecord {
            name: "t2",
            effect: "( -- time )",
            help: "A pquan: the length of the function so far.",
            example: Some("' noop 1 1 df-setup 0 9 300 df-seg 9 0 200 df-seg t2 ."),
            body: Pquan(DF_ELAPSED),
        },
        WordRecord {
            name: "df-setup",
            effect: "( xt time value -- )",
            help: "Begins a function. The word runs for each sample; two differ by at least this \
                   time and this value.",
            example: Some(":noname df-y 7 0 df-t fmcc ; 250 1 df-setup 0 100 500 df-seg"),
            body: Native(set_up),
        },
        WordRecord {
            name: "(df-next)",
            effect: "( from to length -- from to length flag )",
            help: "Finds the segment's next sample, if it has one.",
            example: None,
            body: Native(next_sample),
        },
    ],
};

fn set_up(m: &mut Machine) -> Done {
    let [token, min_time, min_value] = m.pops()?;
    m.dictionary.token(token)?;
    if min_time <= 0 && min_value <= 0 {
        return Err(Fault::bad_argument(
            "one of the time and the value must be above 0",
        ));
    }
    m.set_cell(DF_WORD, token);
    m.set_cell(DF_MIN_TIME, min_time);
    m.set_cell(DF_MIN_VALUE, min_value);
    m.set_cell(DF_ELAPSED, 0);
    m.set_cell(DF_STARTED, 0);
    Ok(())
}

/// Finds the first time in the segment that is far enough from the last sample, in time and value.
fn next_sample(m: &mut Machine) -> Done {
    let [from, to, length] = m.peeks()?.map(i64::from);
    if length <= 0 || m.cell(DF_WORD) == 0 {
        return Err(Fault::bad_argument(
            "a segment needs a length above 0, and `df-setup` before it",
        ));
    }
    let pquan = |cell| i64::from(m.cell(cell));
    let start = pquan(DF_ELAPSED);
    let value_at = |time: i64| from + floor_div((to - from) * (time - start), length);
    let differs = |time: i64| (value_at(time) - pquan(DF_VALUE)).abs() >= pquan(DF_MIN_VALUE);
    let mut early = (pquan(DF_TIME) + pquan(DF_MIN_TIME).max(1)).max(start);
    let mut late = start + length;
    let time = if m.cell(DF_STARTED) == 0 {
        start
    } else if early <= late && differs(early) {
        early
    } else if early < late && differs(late) {
        // A straight line that has left the band around the last value does not come back, so the
        // place where it leaves can be found by halving.
        while late - early > 1 {
            let middle = (early + late) / 2;
            if differs(middle) {
                late = middle;
            } else {
                early = middle;
            }
        }
        late
    } else {
        return m.push(flag(false));
    };
    m.set_cell(DF_TIME, time as Cell);
    m.set_cell(DF_VALUE, value_at(time) as Cell);
    m.set_cell(DF_STARTED, 1);
    m.push(flag(true))
}
