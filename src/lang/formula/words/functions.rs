//! Differential functions: curves that are sampled only as often as they change.

use crate::forth::{Cell, Done, Family, Fault, Machine, family, flag, floor_div};
use crate::lang::formula::HostWord;
use crate::lang::formula::cells::{
    DF_ELAPSED, DF_MIN_TIME, DF_MIN_VALUE, DF_STARTED, DF_TIME, DF_VALUE, DF_WORD,
};

pub const FUNCTIONS: Family<HostWord> = family! { HostWord, "Differential functions", "forth";
    "(df-word)" "( -- xt )" "A pquan: the word that takes the samples." "" => Pquan(DF_WORD);
    "df-t" "( -- time )" "A pquan: the sample's time, from the start of the function."
        ":noname df-t . ; 100 1 df-setup 0 9 300 df-seg" => Pquan(DF_TIME);
    "df-y" "( -- value )" "A pquan: the sample's value." ":noname df-y . ; 1 4 df-setup 0 9 300 df-seg"
        => Pquan(DF_VALUE);
    "t2" "( -- time )" "A pquan: the length of the function so far."
        "' noop 1 1 df-setup 0 9 300 df-seg 9 0 200 df-seg t2 ." => Pquan(DF_ELAPSED);
    "df-setup" "( xt time value -- )"
        "Begins a function. The word runs for each sample; two differ by at least this time and this value."
        ":noname df-y 7 0 df-t fmcc ; 250 1 df-setup 0 100 500 df-seg" => Native(set_up);
    "(df-next)" "( from to length -- from to length flag )" "Finds the segment's next sample, if it has one." ""
        => Native(next_sample);
    "df-seg" "( from to length -- )" "Adds a straight segment to the function. It takes no time itself."
        ":noname df-y . ; 100 0 df-setup 0 10 200 df-seg 10 0 200 df-seg"
        => Forth("begin (df-next) while >r 2>r (df-word) execute 2r> r> repeat +to t2 2drop");
    "pb-func" "( -- )" "Sends a sample as a pitch bend at its time." "' pb-func 250 1 df-setup 0 4000 500 df-seg"
        => Forth("df-y $channel df-t fmpb");
    "df-pb" "( -- )" "Begins a function of pitch bends, at least a 64th note and 10 apart." "df-pb 0 20 1|4 df-seg"
        => Forth("['] pb-func 1|64 10 df-setup");
};

fn set_up(m: &mut Machine) -> Done {
    let [xt, time, value] = m.pops()?;
    m.dictionary.token(xt)?;
    if time <= 0 && value <= 0 {
        return Err(Fault::bad_argument(
            "one of the time and the value must be above 0",
        ));
    }
    for (cell, value) in [
        (DF_WORD, xt),
        (DF_MIN_TIME, time),
        (DF_MIN_VALUE, value),
        (DF_ELAPSED, 0),
        (DF_STARTED, 0),
    ] {
        m.set_cell(cell, value);
    }
    Ok(())
}

fn next_sample(m: &mut Machine) -> Done {
    let [from, to, length] = m.peeks()?.map(i64::from);
    if length <= 0 || m.cell(DF_WORD) == 0 {
        return Err(Fault::bad_argument(
            "a segment needs a length above 0, and `df-setup` before it",
        ));
    }
    let [start, last_time, last_value, min_time, min_value] =
        [DF_ELAPSED, DF_TIME, DF_VALUE, DF_MIN_TIME, DF_MIN_VALUE]
            .map(|cell| i64::from(m.cell(cell)));
    let value = |time: i64| from + floor_div((to - from) * (time - start), length);
    let differs = |time: i64| (value(time) - last_value).abs() >= min_value;
    let (mut early, mut late) = ((last_time + min_time.max(1)).max(start), start + length);
    let time = if m.cell(DF_STARTED) == 0 {
        start
    } else if early <= late && differs(early) {
        early
    } else if early < late && differs(late) {
        // A straight line that has left the band around the last value does not come back.
        while late - early > 1 {
            let middle = (early + late) / 2;
            (early, late) = if differs(middle) {
                (early, middle)
            } else {
                (middle, late)
            };
        }
        late
    } else {
        return m.push(flag(false));
    };
    for (cell, value) in [(DF_TIME, time), (DF_VALUE, value(time)), (DF_STARTED, 1)] {
        m.set_cell(cell, value as Cell);
    }
    m.push(flag(true))
}
