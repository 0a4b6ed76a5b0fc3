//! Translating the instructions after which a path goes straight on.

use super::emitter::Emitter;
use super::model::Model;
use super::operator::Operator;
use super::step::{Access, Slot, Value};
use crate::forth::{Addr, CELL, Cell, Op};

/// How far down `pick` is followed.
const MAX_PICKED: Cell = 32;

/// What a division or a floating-point step costs in fuel, beyond any other.
const SLOW_ARITHMETIC: i32 = 3;

/// Does an instruction that needs no step, if this is one.
pub fn move_items(model: &mut Model, op: Op) -> bool {
    let Model { data, returns, .. } = model;
    match op {
        Op::Lit(value) => data.push(Value::constant(value)),
        Op::Dup => data.shuffle(1, &[0, 0]),
        Op::Drop => data.shuffle(1, &[]),
        Op::Swap => data.shuffle(2, &[1, 0]),
        Op::Over => data.shuffle(2, &[0, 1, 0]),
        Op::Rot => data.shuffle(3, &[1, 2, 0]),
        Op::Unrot => data.shuffle(3, &[2, 0, 1]),
        Op::Nip => data.shuffle(2, &[1]),
        Op::Tuck => data.shuffle(2, &[1, 0, 1]),
        Op::TwoDup => data.shuffle(2, &[0, 1, 0, 1]),
        Op::TwoDrop => data.shuffle(2, &[]),
        Op::Pick => match data.peek(0).as_constant() {
            Some(under) if (0..MAX_PICKED).contains(&under) => {
                data.pop();
                let picked = data.peek(under as Slot);
                data.push(picked);
            }
            _ => return false,
        },
        Op::ToR => returns.push(data.pop()),
        Op::FromR => data.push(returns.pop()),
        Op::I => data.push(returns.peek(0)),
        Op::J => data.push(returns.peek(2)),
        Op::Do => {
            let index = data.pop();
            returns.push(data.pop());
            returns.push(index);
        }
        Op::Unloop => returns.shuffle(2, &[]),
        _ => return false,
    }
    true
}

/// Does an instruction of arithmetic or memory, if this is one.
pub fn compute(out: &mut Emitter, op: Op) -> bool {
    let top = |out: &mut Emitter| out.model.data.peek(0).as_constant();
    let map_top = |out: &mut Emitter, scale: Cell, offset: Cell| {
        let top = out.model.data.pop();
        out.model.data.push(top.times(scale).plus(offset));
    };
    let with_constant = |out: &mut Emitter, operator: Operator, constant: Cell| {
        out.model.data.push(Value::constant(constant));
        out.binary(operator);
    };
    match op {
        Op::Offset(offset) => map_top(out, 1, offset),
        Op::Scale(scale) => map_top(out, scale, 0),
        Op::Negate => map_top(out, -1, 0),
        Op::Invert => map_top(out, -1, -1),
        Op::Add => out.sum(),
        Op::Sub => {
            map_top(out, -1, 0);
            out.sum();
        }
        Op::Mul | Op::Shl | Op::Div | Op::Mod => {
            if op == Op::Mul && top(out).is_none() {
                out.model.data.shuffle(2, &[1, 0]);
            }
            let constant = top(out);
            let power = constant.filter(|&it| it > 0 && it.count_ones() == 1);
            if constant.is_some() && (power.is_some() || matches!(op, Op::Mul | Op::Shl)) {
                out.model.data.pop();
            }
            match (op, constant, power) {
                (Op::Mul, Some(factor), _) => map_top(out, factor, 0),
                (Op::Shl, Some(bits), _) => {
                    map_top(out, Cell::checked_shl(1, bits as u32).unwrap_or(0), 0);
                }
                (Op::Div, _, Some(power)) => {
                    with_constant(out, Operator::Halve, power.ilog2() as Cell);
                }
                (Op::Mod, _, Some(power)) => with_constant(out, Operator::And, power - 1),
                (Op::Mul, ..) => out.binary(Operator::Mul),
                (Op::Shl, ..) => out.binary(Operator::ShiftLeft),
                (Op::Div, ..) => out.binary(Operator::Div),
                _ => out.binary(Operator::Mod),
            }
        }
        Op::And => out.binary(Operator::And),
        Op::Or => out.binary(Operator::Or),
        Op::Xor => out.binary(Operator::Xor),
        Op::Min => out.binary(Operator::Min),
        Op::Max => out.binary(Operator::Max),
        Op::Shr => out.binary(Operator::ShiftRight),
        Op::Eq => out.binary(Operator::Eq),
        Op::Ne => out.binary(Operator::Ne),
        Op::Lt => out.binary(Operator::Lt),
        Op::Gt => out.binary(Operator::Gt),
        Op::Le => out.binary(Operator::Le),
        Op::Ge => out.binary(Operator::Ge),
        Op::ULt => out.binary(Operator::ULt),
        Op::Abs => with_constant(out, Operator::Abs, 0),
        Op::Halve(times) => with_constant(out, Operator::Halve, times.into()),
        Op::IsNegative => with_constant(out, Operator::Lt, 0),
        Op::IsZero => {
            let test = out.pop_test_for_zero();
            for operand in std::mem::take(&mut out.model.held) {
                out.model.data.push(operand);
            }
            out.binary(test);
        }
        Op::Wide(operator) => out.wide(operator),
        Op::Float(operator) => out.float(operator),
        Op::Fetch => out.load(Access::Cell, true),
        Op::ByteFetch => out.load(Access::Byte, true),
        Op::Store => out.store(Access::Cell, true),
        Op::ByteStore => out.store(Access::Byte, true),
        Op::AddStore => out.store(Access::Add, true),
        Op::FetchAt(addr) => _ = load_at(out, addr),
        Op::StoreAt(addr) => {
            out.make_plain(1);
            out.note_fallback();
            out.model.data.push(Value::constant(addr as Cell));
            out.store(Access::Cell, false);
        }
        Op::TwoFetch => load_pair(out),
        Op::TwoStore => store_pair(out),
        _ => return false,
    }
    if matches!(op, Op::Div | Op::Mod | Op::Wide(_) | Op::Float(_)) {
        out.model.cost += SLOW_ARITHMETIC;
    }
    true
}

/// Pushes what a quan holds, and returns that item.
pub fn load_at(out: &mut Emitter, addr: Addr) -> Value {
    out.note_fallback();
    out.model.data.push(Value::constant(addr as Cell));
    out.load(Access::Cell, false);
    out.model.data.peek(0)
}

/// `2@`. The address stays on the stack until both cells are read, so either step can fall back.
fn load_pair(out: &mut Emitter) {
    out.make_plain(1);
    let before = out.model.clone();
    let address = out.model.data.peek(0);
    for offset in [CELL as Cell, 0] {
        out.note_fallback_to(before.clone());
        out.model.data.push(address.plus(offset));
        out.load(Access::Cell, false);
    }
    out.model.data.shuffle(3, &[1, 2]);
}

/// `2!`. If the second store falls back, the first is only done again.
fn store_pair(out: &mut Emitter) {
    out.make_plain(3);
    let before = out.model.clone();
    let address = out.model.data.peek(0);
    for (under, offset) in [(1, 0), (2, CELL as Cell)] {
        out.note_fallback_to(before.clone());
        let value = out.model.data.peek(under);
        out.model.data.push(value);
        out.model.data.push(address.plus(offset));
        out.store(Access::Cell, false);
    }
    out.model.data.shuffle(3, &[]);
}
