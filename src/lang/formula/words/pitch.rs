//! Octaves, tunings and pitch sets. The pitch names themselves are made by rule.

use crate::forth::{Cell, Done, Family, Fault, Machine, family};
use crate::lang::formula::HostWord;
use crate::lang::formula::cells::{
    CENTS, OCTAVE, SET, SET_INDEX, SET_LAST, SET_ORIGIN, TUNING, TUNING_ORIGIN,
};

/// In a tuning's table: the pitch is silent.
pub const UNMAPPED: Cell = Cell::MIN;

pub const PITCH: Family<HostWord> = family! { HostWord, "Pitch", "forth";
    "(octave)" "( -- n )" "A pquan: the present octave." "" => Pquan(OCTAVE);
    "(pitch)" "( semitones -- pitch )" "What a pitch name compiles." "" => Native(in_octave);
    "oct" "( n -- )" "Sets the octave of the pitch names. A process starts in 3, that of middle C." "2 oct c ."
        => Forth("to (octave)");
    "+oct" "( -- )" "Goes up an octave." "+oct c ." => Forth("1 +to (octave)");
    "-oct" "( -- )" "Goes down an octave." "-oct c ." => Forth("-1 +to (octave)");
    "(tuning)" "( -- x )" "A pquan: 0 for equal temperament, 1 for cents, or the address of a scale." ""
        => Pquan(TUNING);
    "(tuning-origin)" "( -- pitch )" "A pquan: the pitch that the scale leaves as it is." "" => Pquan(TUNING_ORIGIN);
    "equaltemp-scale" "( -- )" "Takes pitches as MIDI keys, as at first. Children inherit the tuning."
        "cents-scale equaltemp-scale 60 $" => Forth("0 to (tuning)");
    "cents-scale" "( -- )" "Takes pitches as keys with eight fraction bits; 69.0 is 440 Hz." "cents-scale 60.5 $"
        => Forth("1 to (tuning)");
    "p," "( cents -- )" "Appends an interval to a table, in 1/256 of a semitone." "create steps 150 p, steps ?"
        => Forth("256 100 */ ,");
    "scale:" "( \"name\" -- )"
        "Makes a tuning, `( origin -- )`. Append its count of pitches, its period with `p,`, and a table of all intervals but the first."
        "create steps 350 p, scale: two 2 , 700 p, steps , 60 two 61 $ 62 $"
        => Forth("create does> to (tuning) to (tuning-origin)");
    "(scale)" "( cents… n period \"name\" -- )" "Makes a tuning of n+1 pitches." ""
        => Forth("scale: over 1+ , p, here cell+ , reverse 0 ?do p, loop");
    "just" "( origin -- )" "A tuning: twelve pitches in five-limit just intonation." "c just e $ g $"
        => Defined("112 204 316 386 498 590 702 814 884 1018 1088 11 1200 (scale) just");
    "stretched" "( origin -- )" "A tuning: equal steps, and an octave 12 cents wide." "c stretched +c $"
        => Defined("101 202 303 404 505 606 707 808 909 1010 1111 11 1212 (scale) stretched");
    "pentatonic" "( origin -- )" "A tuning: five just pitches to the octave." "60 pentatonic 62 $ 65 $"
        => Defined("204 386 702 884 4 1200 (scale) pentatonic");
    "slendro" "( origin -- )" "A tuning: five nearly equal gamelan pitches to the octave." "60 slendro 61 $ 62 $"
        => Defined("231 474 717 955 4 1208 (scale) slendro");
    "pelog" "( origin -- )" "A tuning: seven unequal gamelan pitches to the octave." "62 pelog 63 $ 65 $"
        => Defined("120 258 539 675 785 943 6 1206 (scale) pelog");
    "gamelan" "( origin -- )" "The same as `pelog`." "62 gamelan 64 $" => Forth("pelog");
    "(set)" "( -- addr )" "A pquan: the present pitch set." "" => Pquan(SET);
    "(set-origin)" "( -- pitch )" "A pquan: its origin." "" => Pquan(SET_ORIGIN);
    "psind" "( -- n )" "A pquan: the position in the pitch set." "c majorscale set-ps +ps drop psind ."
        => Pquan(SET_INDEX);
    "pslast" "( -- pitch )" "A pquan: the pitch that the set last gave." "c majorscale set-ps +ps drop pslast ."
        => Pquan(SET_LAST);
    "set-ps" "( origin set -- )"
        "Chooses a pitch set, and goes to its origin. A set is four cells: a count, a period, a rising and a falling table."
        "create row 0 , 7 , create fifths 2 , 12 , row , row , c fifths set-ps 3 aps ."
        => Forth("to (set) dup to (set-origin) to pslast 0 to psind");
    "(degree)" "( n offset -- pitch )" "Element n of the table whose address the set holds at this offset." "" => Forth(
        "(set) 0= abort\" there is no pitch set yet: choose one with set-ps\" (set) + @ >r dup to psind \
         (set) @ /mod (set) cell+ @ * swap cells r> + @ + (set-origin) + dup to pslast");
    "aps" "( n -- pitch )" "Element n of the rising set, counted from the origin." "a minorscale set-ps 6 aps ."
        => Forth("8 (degree)");
    "dps" "( n -- pitch )" "Element n of the falling set." "a minorscale set-ps 6 dps ." => Forth("12 (degree)");
    "nps" "( n -- pitch )" "The same as `aps`." "c majorscale set-ps -1 nps ." => Forth("aps");
    "+nps" "( n -- pitch )" "Goes n steps up the rising set." "c majorscale set-ps 2 +nps . 2 +nps ."
        => Forth("psind + aps");
    "-nps" "( n -- pitch )" "Goes n steps down the falling set." "c majorscale set-ps 2 -nps . 2 -nps ."
        => Forth("psind swap - dps");
    "+ps" "( -- pitch )" "Goes one step up." "c majorscale set-ps +ps . +ps ." => Forth("1 +nps");
    "-ps" "( -- pitch )" "Goes one step down." "c minorscale set-ps -ps . -ps ." => Forth("1 -nps");
    "(pitch-set)" "( offsets… n \"name\" -- )" "Makes a set that repeats at the octave, the same rising and falling." ""
        => Forth("create dup , 12 , here 8 + dup , , reverse 0 ?do , loop");
    "majorscale" "( -- set )" "A pitch set." "c majorscale set-ps 2 aps ."
        => Defined("0 2 4 5 7 9 11 7 (pitch-set) majorscale");
    "minorscale" "( -- set )" "A pitch set: melodic minor, rising and falling." "c minorscale set-ps 5 aps . 5 dps ."
        => Defined("0 2 3 5 7 9 11 7 (pitch-set) minorscale here minorscale 12 + ! 0 , 2 , 3 , 5 , 7 , 8 , 10 ,");
    "harmonicminor" "( -- set )" "A pitch set." "c harmonicminor set-ps 5 aps . +ps ."
        => Defined("0 2 3 5 7 8 11 7 (pitch-set) harmonicminor");
    "ionian" "( -- set )" "A pitch set: the same as `majorscale`." "c ionian set-ps 6 aps ." => Forth("majorscale");
    "dorian" "( -- set )" "A pitch set." "c dorian set-ps 2 aps . 5 aps ."
        => Defined("0 2 3 5 7 9 10 7 (pitch-set) dorian");
    "phrygian" "( -- set )" "A pitch set." "c phrygian set-ps 1 aps ."
        => Defined("0 1 3 5 7 8 10 7 (pitch-set) phrygian");
    "lydian" "( -- set )" "A pitch set." "c lydian set-ps 3 aps ." => Defined("0 2 4 6 7 9 11 7 (pitch-set) lydian");
    "mixolydian" "( -- set )" "A pitch set." "c mixolydian set-ps 6 aps ."
        => Defined("0 2 4 5 7 9 10 7 (pitch-set) mixolydian");
    "aeolian" "( -- set )" "A pitch set: natural minor." "c aeolian set-ps 5 aps ."
        => Defined("0 2 3 5 7 8 10 7 (pitch-set) aeolian");
    "locrian" "( -- set )" "A pitch set." "c locrian set-ps 4 aps ." => Defined("0 1 3 5 6 8 10 7 (pitch-set) locrian");
    "wholetone" "( -- set )" "A pitch set." "c wholetone set-ps 3 aps ."
        => Defined("0 2 4 6 8 10 6 (pitch-set) wholetone");
    "blues" "( -- set )" "A pitch set of six notes." "c blues set-ps 3 aps ."
        => Defined("0 3 5 6 7 10 6 (pitch-set) blues");
    "dimscale" "( -- set )" "A pitch set: whole and half steps in turn." "c dimscale set-ps +ps . +ps ."
        => Defined("0 2 3 5 6 8 9 11 8 (pitch-set) dimscale");
    "majorpentatonic" "( -- set )" "A pitch set." "c majorpentatonic set-ps 3 aps ."
        => Defined("0 2 4 7 9 5 (pitch-set) majorpentatonic");
    "minorpentatonic" "( -- set )" "A pitch set." "c minorpentatonic set-ps 1 aps ."
        => Defined("0 3 5 7 10 5 (pitch-set) minorpentatonic");
    "majorchord" "( -- set )" "A pitch set: the triad." "c majorchord set-ps +ps . +ps . +ps ."
        => Defined("0 4 7 3 (pitch-set) majorchord");
    "minorchord" "( -- set )" "A pitch set: the triad." "c minorchord set-ps +ps . +ps ."
        => Defined("0 3 7 3 (pitch-set) minorchord");
    "dimchord" "( -- set )" "A pitch set: the diminished seventh." "c dimchord set-ps 3 aps ."
        => Defined("0 3 6 9 4 (pitch-set) dimchord");
    "augchord" "( -- set )" "A pitch set: the augmented triad." "c augchord set-ps 2 aps ."
        => Defined("0 4 8 3 (pitch-set) augchord");
    "dom7chord" "( -- set )" "A pitch set: the dominant seventh." "c dom7chord set-ps 3 aps ."
        => Defined("0 4 7 10 4 (pitch-set) dom7chord");
    "maj7chord" "( -- set )" "A pitch set: the major seventh." "c maj7chord set-ps 3 aps ."
        => Defined("0 4 7 11 4 (pitch-set) maj7chord");
    "min7chord" "( -- set )" "A pitch set: the minor seventh." "c min7chord set-ps 1 aps . 3 aps ."
        => Defined("0 3 7 10 4 (pitch-set) min7chord");
    "(octave-below)" "( pitch -- pitch' )" "An octave lower in the present tuning; a rest stays one." "" => Forth(
        "dup if (tuning) case 0 of 12 endof 1 of 12.0 endof dup @ swap endcase - then");
};

fn in_octave(m: &mut Machine) -> Done {
    let semitones = m.pop()?;
    m.push(
        m.cell(OCTAVE)
            .wrapping_add(2)
            .wrapping_mul(12)
            .wrapping_add(semitones),
    )
}

/// A pitch in the running task's tuning, which is not equal temperament, in 1/256 of a semitone.
pub fn tuned(m: &mut Machine, pitch: Cell) -> Done<Option<i64>> {
    let (scale, origin) = (m.cell(TUNING), i64::from(m.cell(TUNING_ORIGIN)));
    if scale == CENTS {
        return Ok(Some(pitch.into()));
    }
    let (count, period, table) = (
        m.fetch(scale)?,
        m.fetch(scale.wrapping_add(4))?,
        m.fetch(scale.wrapping_add(8))?,
    );
    if count < 1 {
        return Err(Fault::bad_argument(format!(
            "the tuning has {count} pitches"
        )));
    }
    let (steps, count) = (i64::from(pitch) - origin, i64::from(count));
    let interval = match steps.rem_euclid(count) as Cell {
        0 => 0,
        degree => m.fetch(table.wrapping_add((degree - 1).wrapping_mul(4)))?,
    };
    Ok((interval != UNMAPPED).then(|| {
        steps
            .div_euclid(count)
            .saturating_mul(period.into())
            .saturating_add(origin * 256 + i64::from(interval))
    }))
}
