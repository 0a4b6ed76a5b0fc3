//! `stuff`, and the functions that it feeds into a parameter. A table or a file is made into a shape.

use super::bank::parameter;
use super::{ONE, store};
use crate::event::{Parameter, Setting};
use crate::forth::{Cell, Done, Entry, Family, Fault, Machine, family, flag};
use crate::lang::formula::auxiliary::Kind;
use crate::lang::formula::curves::{Piece, Ramp};
use crate::lang::formula::process::Birth;
use crate::lang::formula::{Heritage, HostWord, Slot, World};
use crate::runtime::{Ppvt, Svt};
use crate::source::Span;

pub const STUFFING: Family<HostWord> = family! { HostWord, "Generators", "forth";
    "(stuff-begin)" "( gen parameter scale length xt -- state… )" "Starts the function as the running process's shape." "" => Host(begin);
    "(stuff-step)" "( state… -- state… flag )" "Sends the next glide, and advances by its length." "" => Host(step);
    "(stuff)" "( gen parameter scale length xt -- )" "What `stuff` sprouts." "" => Forth("(stuff-begin) begin (stuff-step) until");
    "stuff" "( xt scale length gen parameter -- sprout )" "Sprouts a process that feeds a function, times the scale, into a parameter for so long. The function is a shape, `( length -- )`."
        ":sh fall >r 1.0 0 r> oseg ;sh ' fall 50.0 40 gen-get gen-amplitude stuff sprout-join" => Host(stuff);
    "(function-segment)" "( length addr i -- length addr )" "Gives a table's ith segment, when it is stretched to this length." "" => Host(segment);
    "(function)" "( length addr -- )" "Gives a table's segments." "" => Forth("dup @ 1- 0 ?do i (function-segment) loop 2drop");
    "(points)" "( values… n -- )" "Appends a count and so many values." "" => Native(|m| m.pop().and_then(|count| m.pop_many(count)).and_then(|values| append(m, &values)));
    "gen-function:" "( values… n \"name\" -- )" "Makes a function from a table of evenly spaced values, which `stuff` stretches to its length."
        "0 1.0 0.25 3 gen-function: blip ' blip 80.0 20 gen-get gen-amplitude stuff sprout-join" => Forth("create (points) does> (function)");
    "(file-points)" "( \"file\" -- )" "Appends a count and the values in a file." "" => Host(append_file);
    "gen-function-file:" "( \"name\" \"file\" -- )" "`gen-function:`, from a text file of numbers, which is watched too, or from the outline of a WAV file."
        "gen-function-file: hit click.wav ' hit 50.0 10 gen-get gen-amplitude stuff sprout-join" => Forth("create (file-points) does> (function)");
};

/// The longest glide. Each is timed by the one before, so a function keeps to a tempo that changes under it.
const STEP: Ppvt = 20;

/// How many values a WAV file's outline has.
const OUTLINE: usize = 256;

fn stuff(w: &mut World) -> Done {
    let [xt, scale, length, handle, number] = w.forth.pops()?;
    use Parameter::{Amplitude, Frequency, Pan, Rate, Room, Sweep};
    if let other @ (Parameter::Mode
    | Parameter::Input
    | Parameter::Output
    | Parameter::Channel
    | Parameter::Table) = parameter(number)?
    {
        let allowed = [Frequency, Sweep, Amplitude, Rate, Pan, Room]
            .map(|it| format!("`gen-{}`", it.name()))
            .join(", ");
        return Err(
            Fault::bad_argument(format!("a function cannot feed `gen-{}`", other.name()))
                .hint(format!("it can feed {allowed}")),
        );
    }
    w.forth.dictionary.token(xt)?;
    w.unit(handle)?;
    w.sprout_built_in("(stuff)", vec![handle, number, scale, length, xt])
}

fn begin(w: &mut World) -> Done {
    let (xt, [length]) = (w.forth.pop()?, w.forth.peeks()?);
    let birth = Birth {
        params: vec![length],
        heritage: Heritage::of(w.forth.task()),
    };
    w.install(
        w.me,
        Slot::Sh1,
        Entry::Word(w.forth.dictionary.token(xt)?),
        birth,
    )?;
    w.forth.pushes(&[Cell::MIN, 0, 0])
}

/// Above what `stuff` was given lie the value at which the last segment ends, and the last step's start and length.
fn step(w: &mut World) -> Done {
    let [
        handle,
        number,
        scale,
        length,
        reached,
        last_start,
        last_step,
    ] = w.forth.peeks()?;
    let (time, parameter) = (w.time(), parameter(number)?);
    let shape = if time < length.into() {
        w.read_shape(w.me, Slot::Sh1)?
    } else {
        None
    };
    let curve = shape.and_then(|_| w.curve(w.me, Slot::Sh1).map(|curve| curve.ahead(time)));
    // The note may have given its generator back.
    let Some(((ramp, left), unit)) = curve.zip(w.generators.units.find(handle)) else {
        return w.forth.push(flag(true));
    };
    let value = |left: Ppvt| {
        let part = left.max(0) as f64 / ramp.length.max(1) as f64;
        let value = f64::from(ramp.to) + (f64::from(ramp.from) - f64::from(ramp.to)) * part;
        value as f32 / ONE * scale as f32
            / if parameter == Parameter::Pan {
                1.0
            } else {
                ONE
            }
    };
    let flat = ramp.from == ramp.to;
    let step = if flat { left } else { left.min(STEP) }
        .min(Ppvt::from(length) - time)
        .max(1);
    // A segment that does not begin where the last one ended is a jump.
    if (left == ramp.length || reached != ramp.to) && reached != ramp.from {
        w.adjust(Setting::new(unit, parameter, value(left)))?;
    }
    if !flat {
        let elapsed = i64::from((w.at.0 as Cell).wrapping_sub(last_start));
        let units = if last_step > 0 {
            step * elapsed / Ppvt::from(last_step)
        } else {
            step
        };
        let glide = (w.clock.nanos(Svt(w.at.0 + units)) - w.clock.nanos(w.at)).0 / 100_000;
        w.adjust(Setting {
            unit,
            parameter,
            glide: glide.clamp(1, u16::MAX.into()) as u16,
            value: value(left - step),
        })?;
    }
    w.forth
        .top(3)?
        .copy_from_slice(&[ramp.to, w.at.0 as Cell, step as Cell]);
    w.forth.push(flag(false))?;
    w.advance(step, false)
}

fn segment(w: &mut World) -> Done {
    let m = &mut w.forth;
    let (index, [length, table]) = (m.pop()?, m.peeks()?);
    let (gaps, first) = (
        (i64::from(m.fetch(table)?) - 1).max(1),
        table.wrapping_add(index.wrapping_mul(4)),
    );
    let start = |index: i64| i64::from(length.max(0)) * index / gaps;
    let [from, to] = [
        m.fetch(first.wrapping_add(4))?,
        m.fetch(first.wrapping_add(8))?,
    ];
    let length = start(i64::from(index) + 1) - start(index.into());
    w.offer(
        &[Kind::Shape],
        Piece::Ramp(Ramp {
            from,
            to,
            length,
            closed: false,
        }),
    )
}

fn append(m: &mut Machine, values: &[Cell]) -> Done {
    if values.len() < 2 {
        return Err(Fault::bad_argument("a function needs at least two values"));
    }
    [values.len() as Cell]
        .iter()
        .chain(values)
        .try_for_each(|&value| m.comma(value))
}

fn append_file(w: &mut World) -> Done {
    let name = w.forth.name()?;
    if name.to_lowercase().ends_with(".wav") {
        let (_, samples) = store::read_wav(w, &name)?;
        let peak = |part: &[f32]| {
            (part
                .iter()
                .fold(0.0, |peak: f32, sample| peak.max(sample.abs()))
                * ONE)
                .round() as Cell
        };
        let outline: Vec<Cell> = samples
            .data
            .chunks(samples.data.len().div_ceil(OUTLINE).max(1))
            .map(peak)
            .collect();
        return append(&mut w.forth, &outline);
    }
    let source = crate::lang::formula::words::files::find(w, &name)?;
    let value = |word: &str| {
        let start = word.as_ptr().addr() - source.text.as_ptr().addr();
        let number = word
            .parse::<f32>()
            .ok()
            .filter(|number| number.abs() < 8e6)
            .map(|number| (number * ONE).round() as Cell);
        number.ok_or_else(|| {
            Fault::new(Fault::NO_FILE, format!("`{word}` is not a number")).at(Some(Span::new(
                &source,
                start,
                start + word.len(),
            )))
        })
    };
    let words = source
        .text
        .split(|c: char| c.is_whitespace() || c == ',')
        .filter(|word| !word.is_empty());
    append(
        &mut w.forth,
        &words.map(value).collect::<Done<Vec<Cell>>>()?,
    )
}
