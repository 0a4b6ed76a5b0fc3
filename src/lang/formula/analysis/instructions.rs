//! What each instruction that is no jump does to a path, calls of the pieces' own words included.

use super::balance::{BOTTOMLESS, Shortfall};
use super::built_ins;
use super::effects::{Effects, Next, Path, Place};
use super::kinds::{Kind, Origin};
use super::stack::{MAX_CELLS, Value};
use super::summary::Return;
use super::uses::Uses;
use crate::forth::{BodyId, Def, Op, Xt};

pub fn apply<'m>(
    effects: &mut Effects<'_, 'm>,
    path: &mut Path<'m>,
    op: Op,
    at: Place<'m>,
) -> Next {
    if path.stack.cells.len() > MAX_CELLS {
        effects.lose_track(path);
    }
    if let Some(order) = shuffle(op) {
        let values = effects.take(path, op.data_effect().takes, at);
        let copy = |&index: &usize| match order.iter().filter(|&&it| it == index).count() {
            1 => values[index],
            _ => values[index].copied(),
        };
        path.stack.cells.extend(order.iter().map(copy));
        return Next::GoesOn;
    }
    let result = match op {
        Op::Lit(value) => {
            let origin = at.map_or(Origin::Unknown, |at| Origin::of_number(value, at));
            Value::new(Some(value), origin)
        }
        Op::Local(index) => {
            let local = path.locals.get(usize::from(index));
            local.map_or_else(Value::default, |value| value.copied())
        }
        Op::Add | Op::Sub | Op::Mul => {
            let [a, b] = effects.take_array(path, at);
            match (op, a.origin, b.origin) {
                (Op::Sub, Origin::Depth(era, now), Origin::Depth(first_era, first)) => {
                    // This is how `}` counts.
                    let count = (era == first_era).then_some(now - first);
                    Value::new(
                        count,
                        at.map_or(Origin::Unknown, |at| Origin::Word(at, Kind::Count)),
                    )
                }
                _ => arithmetic(effects, op, a, b),
            }
        }
        Op::Offset(by) | Op::Scale(by) => {
            let [a] = effects.take_array(path, at);
            let op = if op == Op::Offset(by) {
                Op::Add
            } else {
                Op::Mul
            };
            arithmetic(effects, op, a, Value::new(Some(by), Origin::Unknown))
        }
        Op::AddressOf(_) => Value::default(),
        _ => return apply_other(effects, path, op, at),
    };
    path.stack.cells.push(result);
    Next::GoesOn
}

fn arithmetic<'m>(effects: &mut Effects<'_, 'm>, op: Op, a: Value<'m>, b: Value<'m>) -> Value<'m> {
    let exact = a.exact.zip(b.exact).map(|(a, b)| match op {
        Op::Add => a.wrapping_add(b),
        Op::Sub => a.wrapping_sub(b),
        _ => a.wrapping_mul(b),
    });
    match (op, a.origin, b.origin) {
        // A number that is added to a pitch, say, has to be written as one.
        (Op::Add | Op::Sub, Origin::Word(_, kind), step)
        | (Op::Add, step, Origin::Word(_, kind))
            if matches!(step, Origin::Whole(..) | Origin::WithPoint(..))
                && matches!(kind, Kind::Pitch | Kind::Transposition | Kind::Volume) =>
        {
            effects.expect(kind, step)
        }
        _ => {}
    }
    Value {
        exact,
        origin: Origin::Unknown,
        // `c 12 +` is still that `c`, as far as its being used goes.
        unused: a.unused.filter(|_| op != Op::Mul),
    }
}

fn apply_other<'m>(
    effects: &mut Effects<'_, 'm>,
    path: &mut Path<'m>,
    op: Op,
    at: Place<'m>,
) -> Next {
    match (op, effects.analysis.signatures.word_of(op)) {
        (Op::ToLocal(index), _) => {
            let index = usize::from(index);
            let len = path.locals.len().max(index + 1);
            path.locals.resize(len, Value::default());
            [path.locals[index]] = effects.take_array(path, at);
        }
        (Op::Pick, _) => pick(effects, path, at),
        (Op::To(_), built_in) => {
            let [value] = effects.take_array(path, at);
            if let Some(xt) = built_in {
                built_ins::store(effects, xt, value);
            }
        }
        (Op::HostBody(_, body), Some(xt)) => built_ins::embed(effects, path, xt, body, at),
        (_, Some(xt)) => return built_ins::run_built_in(effects, path, xt, at),
        (Op::Word(xt), None) => return run_own(effects, path, xt, at),
        (Op::MaybeDup, _) => {
            effects.take(path, 1, at);
            effects.lose_track(path);
        }
        (Op::Execute | Op::Native(_) | Op::Wide(_) | Op::Float(_), _)
        | (Op::Host(_) | Op::HostPlace(..), _) => {
            effects.add_uses(path, Uses::ANY);
            effects.lose_track(path);
        }
        _ => {
            let effect = op.data_effect();
            effects.take(path, effect.takes, at);
            let results = std::iter::repeat_n(Value::default(), effect.gives);
            path.stack.cells.extend(results);
        }
    }
    Next::GoesOn
}

fn pick<'m>(effects: &mut Effects<'_, 'm>, path: &mut Path<'m>, at: Place<'m>) {
    let [index] = effects.take_array(path, at);
    let index = index.exact.and_then(|index| usize::try_from(index).ok());
    let Some(index) = index.filter(|&index| index < MAX_CELLS) else {
        return effects.lose_track(path);
    };
    let mut values = effects.take(path, index + 1, at);
    values[0] = values[0].copied();
    values.push(values[0]);
    path.stack.cells.extend(values);
}

fn run_own<'m>(effects: &mut Effects<'_, 'm>, path: &mut Path<'m>, xt: Xt, at: Place<'m>) -> Next {
    match effects.analysis.forth.dictionary[xt].def {
        Def::Op { op, .. } => return apply(effects, path, op, at),
        Def::Colon(body) => return call(effects, path, body, at),
        Def::Does { body, .. } => {
            path.stack.cells.push(Value::default());
            return call(effects, path, body, at);
        }
        Def::Constant(value) => {
            let written = effects.analysis.constants.get(&xt).zip(at);
            let origin = written.map_or(Origin::Unknown, |(origin, at)| origin.named_at(at));
            path.stack.cells.push(Value::new(Some(value), origin));
        }
        Def::Data(_) | Def::Value(_) | Def::User { .. } => {
            path.stack.cells.push(Value::default());
        }
        Def::Vocabulary | Def::Marker => {}
        Def::Defer(_) | Def::Absent => {
            effects.add_uses(path, Uses::ANY);
            effects.lose_track(path);
        }
    }
    Next::GoesOn
}

fn call<'m>(
    effects: &mut Effects<'_, 'm>,
    path: &mut Path<'m>,
    body: BodyId,
    at: Place<'m>,
) -> Next {
    let callee = effects.analysis.summary(body);
    effects.add_uses(path, callee.uses);
    for &origin in &callee.shape_values {
        effects.expect(Kind::ShapeValue, origin);
    }
    let mut takes = 0;
    for &inner in &callee.shortfalls {
        let is_sure = !inner.is_conditional || inner.is_miscount;
        let is_cut_off = inner.level == BOTTOMLESS && effects.open_bounds > 0;
        if !is_sure || is_cut_off {
            continue;
        }
        if inner.needs.is_some() {
            takes = takes.max(inner.level);
        }
        let own = path.stack.cells.len();
        if inner.level > own && (inner.is_miscount || inner.needs.is_none()) {
            let level = match inner.level {
                BOTTOMLESS => BOTTOMLESS,
                level => level - own + path.stack.taken(),
            };
            effects.add_shortfall(path, Shortfall { level, ..inner });
        }
    }
    if let Return::With(taken, _) = callee.returns {
        takes = taken;
    }
    if takes > MAX_CELLS {
        effects.lose_track(path);
        return Next::GoesOn;
    }

    let mut arguments = effects.take(path, takes, at);
    arguments.reverse();
    let argument = |index: usize| arguments.get(index).copied().unwrap_or_default();
    for &(index, kind) in &callee.params {
        effects.expect(kind, argument(index).origin);
    }
    match &callee.returns {
        Return::With(_, results) => {
            effects.analysis.spend(results.len());
            let passed_on = |&result: &Value<'m>| match result.origin {
                Origin::Param(index) => argument(index).copied(),
                Origin::Depth(..) => Value::default(),
                _ => result,
            };
            path.stack.cells.extend(results.iter().map(passed_on));
        }
        Return::WithUnknownStack => effects.lose_track(path),
        Return::Stops => return Next::Stops,
        Return::Endless => return Next::Endless,
    }
    Next::GoesOn
}

/// For an instruction that only moves cells: the index of each that it gives, among those it takes.
fn shuffle(op: Op) -> Option<&'static [usize]> {
    Some(match op {
        Op::Dup => &[0, 0],
        Op::Swap => &[1, 0],
        Op::Over => &[0, 1, 0],
        Op::Rot => &[1, 2, 0],
        Op::Unrot => &[2, 0, 1],
        Op::Nip => &[1],
        Op::Tuck => &[1, 0, 1],
        Op::TwoDup => &[0, 1, 0, 1],
        _ => return None,
    })
}
