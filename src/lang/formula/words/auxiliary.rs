//! Attaching auxiliary processes, and the primitives of shapes and time deformations.

use super::with_word;
use crate::forth::{Cell, Done, Embedding, Entry, Family, Fault, Machine, family, floor_div};
use crate::lang::formula::auxiliary::Kind;
use crate::lang::formula::curves::{FOREVER, Mode, Piece, Ramp};
use crate::lang::formula::process::Birth;
use crate::lang::formula::{Heritage, HostWord, Slot, World};
use crate::runtime::Ppvt;

const SHAPE: Embedding = Embedding {
    vocabulary: "sh-defs",
    closer: ";;sh",
};
const DEFORMATION: Embedding = Embedding {
    vocabulary: "td-defs",
    closer: ";;td",
};
const GENERATOR: Embedding = Embedding {
    vocabulary: "sg-defs",
    closer: ";;sg",
};

/// Whose slot an embedded body fills.
enum Context {
    Own,
    Local,
    Global,
}

pub const AUXILIARY: Family<HostWord> = family! { HostWord, "Auxiliary processes", "forth";
    ":sh" "( \"name\" -- )" "Begins a word for use in shapes." ":sh swell p f 1|2 cseg ;sh ::sh1 swell ;;sh c d e 3$"
        => Immediate(|m| m.colon(Some(Embedding { closer: ";sh", ..SHAPE })));
    ";sh" "( -- )" "Ends a definition begun with `:sh`." ":sh soft p inf-con ;sh ::sh1 soft ;;sh c $"
        => Compiling(Machine::semicolon);
    ":td" "( \"name\" -- )" "Begins a word for use in time deformations."
        ":td slower 1.0 2.0 1|2 seg ;td ::td1 slower ;;td c d 2$"
        => Immediate(|m| m.colon(Some(Embedding { closer: ";td", ..DEFORMATION })));
    ";td" "( -- )" "Ends a definition begun with `:td`." ":td half 2.0 inf-con ;td ::td1 half ;;td c $"
        => Compiling(Machine::semicolon);
    ":sg" "( \"name\" -- )" "Begins a word for use in timing generators."
        ":sg gallop /8 2/16 ;sg ::tsg gallop ;;sg c c c 3$"
        => Immediate(|m| m.colon(Some(Embedding { closer: ";sg", ..GENERATOR })));
    ";sg" "( -- )" "Ends a definition begun with `:sg`." ":sg long /1 ;sg ::tsg long ;;sg c $"
        => Compiling(Machine::semicolon);
    "(tsg)" "( params -- )" "What `::tsg` compiles." "" => Host(|w| embed(w, Context::Own, Slot::Tsg));
    "(sh1)" "( params -- )" "What `::sh1` compiles." "" => Host(|w| embed(w, Context::Local, Slot::Sh1));
    "(sh2)" "( params -- )" "What `::sh2` compiles." "" => Host(|w| embed(w, Context::Local, Slot::Sh2));
    "(gsh1)" "( params -- )" "What `::gsh1` compiles." "" => Host(|w| embed(w, Context::Global, Slot::Sh1));
    "(gsh2)" "( params -- )" "What `::gsh2` compiles." "" => Host(|w| embed(w, Context::Global, Slot::Sh2));
    "(ash)" "( params -- )" "What `::ash` compiles." "" => Host(|w| embed(w, Context::Local, Slot::Ash));
    "(td1)" "( params -- )" "What `::td1` compiles." "" => Host(|w| embed(w, Context::Local, Slot::Td1));
    "(td2)" "( params -- )" "What `::td2` compiles." "" => Host(|w| embed(w, Context::Local, Slot::Td2));
    "(gtd1)" "( params -- )" "What `::gtd1` compiles." "" => Host(|w| embed(w, Context::Global, Slot::Td1));
    "(gtd2)" "( params -- )" "What `::gtd2` compiles." "" => Host(|w| embed(w, Context::Global, Slot::Td2));
    "::tsg" "( params -- )" "Gives the process a timing generator: the text up to `;;sg`." "::tsg /8. /16 ;;sg c d 2$"
        => Immediate(|m| m.open_embedded(GENERATOR, "(tsg)", None));
    "::sg" "( params -- )" "The same as `::tsg`." "::sg /2 ;;sg c $"
        => Immediate(|m| m.open_embedded(GENERATOR, "(tsg)", None));
    ";;sg" "( -- )" "Ends an embedded timing generator. Once it has run out, notes are quarters." "::tsg /8 ;;sg c d 2$"
        => Immediate(|m| m.close_embedded(GENERATOR.closer));
    "::sh1" "( params -- )" "Gives the local context its first volume shape: the text up to `;;sh`."
        "::sh1 pp ff 1|2 cseg ;;sh c d e 3$" => Immediate(|m| m.open_embedded(SHAPE, "(sh1)", None));
    "::sh2" "( params -- )" "Gives the local context its second volume shape, which adds to the first."
        "::sh1 20 inf-con ;;sh ::sh2 20 inf-con ;;sh c $" => Immediate(|m| m.open_embedded(SHAPE, "(sh2)", None));
    "::gsh1" "( params -- )" "Gives the global context its first volume shape."
        "::gp ::gsh1 f inf-con ;;sh ::ap e $ ;;ap ;;gp" => Immediate(|m| m.open_embedded(SHAPE, "(gsh1)", None));
    "::gsh2" "( params -- )" "Gives the global context its second volume shape."
        "::gp ::gsh2 p inf-con ;;sh ::ap e $ ;;ap ;;gp" => Immediate(|m| m.open_embedded(SHAPE, "(gsh2)", None));
    "::ash" "( params -- )" "Gives the local context an articulation shape, which sets how long notes sound."
        "::ash 0.5 inf-con ;;sh c d 2$" => Immediate(|m| m.open_embedded(SHAPE, "(ash)", None));
    ";;sh" "( -- )" "Ends an embedded shape. Once it has run out, it adds nothing." "::sh1 ff 1|4 ocon ;;sh c d 2$"
        => Immediate(|m| m.close_embedded(SHAPE.closer));
    "::td1" "( params -- )" "Gives the local context its first time deformation: the text up to `;;td`."
        "::td1 0.5 inf-con ;;td c d 2$" => Immediate(|m| m.open_embedded(DEFORMATION, "(td1)", None));
    "::td2" "( params -- )" "Gives the local context its second time deformation, which multiplies the first."
        "::td1 2.0 inf-con ;;td ::td2 1.5 inf-con ;;td c $"
        => Immediate(|m| m.open_embedded(DEFORMATION, "(td2)", None));
    "::gtd1" "( params -- )" "Gives the global context its first time deformation."
        "::gp ::gtd1 2.0 inf-con ;;td ::ap e $ ;;ap ;;gp"
        => Immediate(|m| m.open_embedded(DEFORMATION, "(gtd1)", None));
    "::gtd2" "( params -- )" "Gives the global context its second time deformation."
        "::gp ::gtd2 0.5 inf-con ;;td ::ap e $ ;;ap ;;gp"
        => Immediate(|m| m.open_embedded(DEFORMATION, "(gtd2)", None));
    ";;td" "( -- )" "Ends an embedded time deformation. Once it has run out, time passes unchanged."
        "::td1 2.0 1|4 con ;;td c d 2$" => Immediate(|m| m.close_embedded(DEFORMATION.closer));
    "raise-local-context" "( -- )" "Makes the group around the local context the local context."
        "::gp raise-local-context ::td1 2.0 inf-con ;;td ::ap e $ ;;ap ;;gp" => Host(raise_local);
    "lower-global-context" "( -- )" "Makes the next group down, or the process itself, the global context."
        "::sh1 ff inf-con ;;sh ::gp c $ lower-global-context d $ ;;gp" => Host(lower_global);
    "(attach)" "( id xt slot -- )" "What `ish1` and its kin compile." "" => Host(attach);
    "itsg" "( id \"name\" -- )" "Runs a word as a process's timing generator; `noop` empties the slot."
        ":sg quick 2/16 ;sg who itsg quick c d 2$" => Immediate(|m| with_word(m, &[Slot::Tsg as Cell], "(attach)"));
    "ish1" "( id \"name\" -- )" "Runs a word as a process's first volume shape; `noop` empties the slot."
        ":sh loud ff inf-con ;sh who ish1 loud c $ who ish1 noop d $"
        => Immediate(|m| with_word(m, &[Slot::Sh1 as Cell], "(attach)"));
    "ish2" "( id \"name\" -- )" "Runs a word as a process's second volume shape."
        ":sh soft pp inf-con ;sh who ish2 soft c $" => Immediate(|m| with_word(m, &[Slot::Sh2 as Cell], "(attach)"));
    "iash" "( id \"name\" -- )" "Runs a word as a process's articulation shape."
        ":sh short 0.25 inf-con ;sh who iash short c $"
        => Immediate(|m| with_word(m, &[Slot::Ash as Cell], "(attach)"));
    "itd1" "( id \"name\" -- )" "Runs a word as a process's first time deformation."
        ":td slow 2.0 inf-con ;td who itd1 slow c $" => Immediate(|m| with_word(m, &[Slot::Td1 as Cell], "(attach)"));
    "itd2" "( id \"name\" -- )" "Runs a word as a process's second time deformation."
        ":td fast 0.5 inf-con ;td who itd2 fast c $" => Immediate(|m| with_word(m, &[Slot::Td2 as Cell], "(attach)"));
    "clear-aux" "( id -- )" "Empties all of a process's slots." "/8 c $ who clear-aux d $"
        => Host(|w| { w.require_player()?; w.pop_process().map(|id| id.into_iter().for_each(|id| w.tree[id].value.slots = None)) });
};

pub const SHAPES: Family<HostWord> = family! { HostWord, "Shapes", "sh-defs";
    "oseg" "( from to length -- )" "A straight line. At its very end, the next segment holds."
        "::sh1 0 80 1|2 oseg ;;sh c d e 3$"
        => Host(|w| w.forth.pops().and_then(|[from, to, length]| segment(w, Kind::Shape, [from, to], length.into(), false)));
    "cseg" "( from to length -- )" "A straight line that still holds at its very end."
        "::sh1 0 80 1|2 cseg ;;sh c d e 3$"
        => Host(|w| w.forth.pops().and_then(|[from, to, length]| segment(w, Kind::Shape, [from, to], length.into(), true)));
    "ocon" "( value length -- )" "A constant. At its very end, the next segment holds." "::sh1 60 1|4 ocon ;;sh c d 2$"
        => Host(|w| w.forth.pops().and_then(|[value, length]| segment(w, Kind::Shape, [value; 2], length.into(), false)));
    "ccon" "( value length -- )" "A constant that still holds at its very end." "::sh1 60 1|4 ccon ;;sh c d 2$"
        => Host(|w| w.forth.pops().and_then(|[value, length]| segment(w, Kind::Shape, [value; 2], length.into(), true)));
    "inf-con" "( value -- )" "A constant without end." "::sh1 -60 inf-con ;;sh c $" => Host(forever);
    "ratio" "( -- )" "In an articulation: the value, with eight fraction bits, multiplies the duration. The first mode."
        "::ash ratio 1.5 inf-con ;;sh c d 2$" => Host(|w| set_mode(w, Mode::Ratio));
    "relative" "( -- )" "In an articulation: the value is added to the duration." "::ash relative -50 inf-con ;;sh c $"
        => Host(|w| set_mode(w, Mode::Relative));
    "absolute" "( -- )" "In an articulation: the value is how long the note sounds."
        "::ash absolute 40 inf-con ;;sh c $" => Host(|w| set_mode(w, Mode::Absolute));
    "pppp" "( -- -128 )" "A loudness: silent, unless something is added." "sh-defs pppp ." => Constant(-128);
    "ppp" "( -- -96 )" "A loudness." "::sh1 ppp inf-con ;;sh c $" => Constant(-96);
    "pp" "( -- -69 )" "A loudness." "::sh1 pp inf-con ;;sh c $" => Constant(-69);
    "p" "( -- -42 )" "A loudness." "::sh1 p inf-con ;;sh c $" => Constant(-42);
    "mp" "( -- -14 )" "A loudness." "::sh1 mp inf-con ;;sh c $" => Constant(-14);
    "mf" "( -- 14 )" "A loudness." "::sh1 mf inf-con ;;sh c $" => Constant(14);
    "f" "( -- 42 )" "A loudness." "::sh1 f inf-con ;;sh c $" => Constant(42);
    "ff" "( -- 69 )" "A loudness." "::sh1 ff inf-con ;;sh c $" => Constant(69);
    "fff" "( -- 95 )" "A loudness." "::sh1 fff inf-con ;;sh c $" => Constant(95);
    "ffff" "( -- 127 )" "A loudness: the most there is." "::sh1 ffff inf-con ;;sh c $" => Constant(127);
};

pub const DEFORMATIONS: Family<HostWord> = family! { HostWord, "Time deformations", "td-defs";
    "seg" "( from to length -- )" "A rate that changes evenly. 1.0 leaves time as it is, and more is slower."
        "::td1 1.0 3.0 1|2 seg ;;td c d 2$"
        => Host(|w| w.forth.pops().and_then(|[from, to, length]| segment(w, Kind::Deformation, [from, to], length.into(), false)));
    "con" "( rate length -- )" "A constant rate." "::td1 0.5 1|4 con ;;td c d 2$"
        => Host(|w| w.forth.pops().and_then(|[rate, length]| segment(w, Kind::Deformation, [rate; 2], length.into(), false)));
    "inf-con" "( rate -- )" "A constant rate without end." "::td1 1.5 inf-con ;;td c d 2$" => Host(forever);
    "seg.outer" "( from to length -- )" "`seg`, with the length given as it will be after deformation."
        "::td1 1.0 3.0 2000 seg.outer ;;td c d e 3$"
        => Host(|w| w.forth.pops().and_then(|[from, to, length]| outer(w, [from, to], length)));
    "con.outer" "( rate length -- )" "`con`, with the length given as it will be after deformation."
        "::td1 2.0 1000 con.outer ;;td c d 2$"
        => Host(|w| w.forth.pops().and_then(|[rate, length]| outer(w, [rate; 2], length)));
    "lpause" "( length -- )" "A pause, before the events of its instant." "::td1 1.0 1|4 con 100 lpause ;;td c d 2$"
        => Host(|w| pause(w, true));
    "rpause" "( length -- )" "A pause, after the events of its instant." "::td1 1.0 1|4 con 100 rpause ;;td c d 2$"
        => Host(|w| pause(w, false));
};

fn embed(w: &mut World, context: Context, slot: Slot) -> Done {
    let (body, me, process) = (w.body()?, w.me, w.process());
    let target = match context {
        Context::Own => me,
        Context::Local => process.local,
        Context::Global => process.global,
    };
    let birth = w.conceive(body)?;
    w.install(
        if w.tree.get(target).is_some() {
            target
        } else {
            me
        },
        slot,
        Entry::Body(body),
        birth,
    )
}

fn attach(w: &mut World) -> Done {
    w.require_player()?;
    let [xt, slot] = w.forth.pops()?;
    let (xt, slot) = (
        w.forth.dictionary.token(xt)?,
        Slot::ALL[slot as usize % Slot::ALL.len()],
    );
    let Some(id) = w.pop_process()? else {
        return Ok(());
    };
    if xt == w.forth.dictionary.built_in("noop") {
        w.slot(id, slot).into_iter().for_each(|slot| *slot = None);
        return Ok(());
    }
    let birth = Birth {
        params: Vec::new(),
        heritage: Heritage::of(w.forth.task()),
    };
    w.install(id, slot, Entry::Word(xt), birth)
}

fn raise_local(w: &mut World) -> Done {
    let local = w.process().local;
    w.process().local = w.tree[local].parent().unwrap_or(local);
    Ok(())
}

fn lower_global(w: &mut World) -> Done {
    let global = w.process().global;
    let lower = w
        .tree
        .lineage(w.me)
        .find(|&id| w.tree[id].parent() == Some(global));
    w.process().global = lower.unwrap_or(w.me);
    Ok(())
}

fn segment(w: &mut World, kind: Kind, [from, to]: [Cell; 2], length: Ppvt, closed: bool) -> Done {
    w.offer(
        &[kind],
        Piece::Ramp(Ramp {
            from,
            to,
            length: length.max(0),
            closed,
        }),
    )
}

fn forever(w: &mut World) -> Done {
    let value = w.forth.pop()?;
    w.offer(
        &[Kind::Shape, Kind::Deformation],
        Piece::Ramp(Ramp {
            from: value,
            to: value,
            length: FOREVER,
            closed: true,
        }),
    )
}

fn outer(w: &mut World, rates: [Cell; 2], length: Cell) -> Done {
    match (i64::from(rates[0]) + i64::from(rates[1])) >> 1 {
        0 => Err(Fault::thrown(Fault::DIVISION_BY_ZERO)),
        mean => segment(
            w,
            Kind::Deformation,
            rates,
            floor_div(i64::from(length) * 256, mean),
            false,
        ),
    }
}

fn pause(w: &mut World, before: bool) -> Done {
    let length = w.forth.pop()?.into();
    w.offer(&[Kind::Deformation], Piece::Pause { length, before })
}

fn set_mode(w: &mut World, mode: Mode) -> Done {
    w.running_auxiliary(&[Kind::Shape])
        .map(|shape| shape.curve.mode = mode)
}
