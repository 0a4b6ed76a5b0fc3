//! The functions that do the steps. Each ends by calling that of the next, which an optimising
//! compiler makes a jump. So each has a jump of its own to predict, and the stack pointers, the
//! fuel and the last result stay in registers.
//!
//! SAFETY: see [`super::threaded`].

use super::operator::Operator;
use super::step::{Access, Slot};
use super::threaded::{Context, Instruction, Pause, Stop, enter, pause};
use crate::forth::vm::float_op::FloatOp;
use crate::forth::vm::fuel;
use crate::forth::vm::memory::BASE;
use crate::forth::vm::task::RETURN_TAG;
use crate::forth::vm::wide::Wide;
use crate::forth::{Cell, Def, Ip};

/// Where an operand is: in a cell of either stack, in the last result, or in the instruction.
pub const DATA: u8 = 0;
pub const RETURN: u8 = 1;
pub const LAST: u8 = 2;
pub const CONSTANT: u8 = 3;

/// An address, as an index into memory.
pub fn index_of(address: Cell) -> Cell {
    address.wrapping_sub(BASE as Cell)
}

/// The arguments of a handler, together. It is always inlined, so they stay in their registers.
struct Registers<'a, 'b> {
    at: *const Instruction,
    data: *mut Cell,
    returns: *mut Cell,
    last: Cell,
    fuel: i64,
    cx: &'a mut Context<'b>,
}

impl Registers<'_, '_> {
    #[inline(always)]
    unsafe fn slot(&self, index: usize) -> Slot {
        unsafe { (*self.at).slots[index] }
    }

    #[inline(always)]
    unsafe fn number(&self, index: usize) -> Cell {
        unsafe { (*self.at).numbers[index] }
    }

    #[inline(always)]
    fn cell<const STACK: u8>(&self, slot: Slot) -> *mut Cell {
        let top = if STACK == DATA {
            self.data
        } else {
            self.returns
        };
        top.wrapping_offset(slot.into())
    }

    #[inline(always)]
    unsafe fn read<const SOURCE: u8>(&self, slot: Slot, constant: Cell) -> Cell {
        match SOURCE {
            LAST => self.last,
            CONSTANT => constant,
            _ => unsafe { *self.cell::<SOURCE>(slot) },
        }
    }

    /// The operand in the first slot, times `scale`, plus the first number.
    #[inline(always)]
    unsafe fn scaled<const SOURCE: u8>(&self, scale: Cell) -> Cell {
        let operand = unsafe { self.read::<SOURCE>(self.slot(0), 0) };
        operand
            .wrapping_mul(scale)
            .wrapping_add(unsafe { self.number(0) })
    }

    /// The bytes of an access at an index into memory, if they are within a limit.
    #[inline(always)]
    fn bytes(&self, index: Cell, len: u64, limit: u64) -> Option<*mut u8> {
        let index = index as u32;
        (u64::from(index) + len <= limit).then(|| self.cx.memory.wrapping_add(index as usize))
    }

    #[inline(always)]
    unsafe fn go_on_at(self, at: *const Instruction) {
        unsafe { ((*at).handler)(at, self.data, self.returns, self.last, self.fuel, self.cx) }
    }

    #[inline(always)]
    unsafe fn next(self) {
        let next = self.at.wrapping_add(1);
        unsafe { self.go_on_at(next) }
    }

    /// Writes a result into the third slot, and goes on.
    #[inline(always)]
    unsafe fn give<const STACK: u8>(mut self, result: Cell) {
        self.last = result;
        unsafe {
            *self.cell::<STACK>(self.slot(2)) = result;
            self.next()
        }
    }

    /// Jumps by the second number. On the way to a join, it pays the third slot.
    #[inline(always)]
    unsafe fn jump<const PAYS: bool>(mut self) {
        let target = self
            .at
            .wrapping_byte_offset(unsafe { self.number(1) } as isize);
        if PAYS {
            self.fuel -= i64::from(unsafe { self.slot(2) });
            if self.fuel < 0 {
                return self.pause(Pause::AtJoin(target));
            }
        }
        unsafe { self.go_on_at(target) }
    }

    #[inline(always)]
    fn pause(self, why: Pause) {
        std::hint::cold_path();
        pause(why, self.data, self.returns, self.fuel, self.cx);
    }

    #[inline(always)]
    fn fail(self) {
        let at = self.at;
        self.pause(Pause::Before(at));
    }

    /// For a step that leaves the region: moves the tops by two slots, and pays the third.
    #[inline(always)]
    unsafe fn leave_region(&mut self) {
        unsafe {
            self.data = self.cell::<DATA>(self.slot(0));
            self.returns = self.cell::<RETURN>(self.slot(1));
            self.fuel -= i64::from(self.slot(2));
        }
    }

    /// Pushes the second number as a return address, and enters a region.
    #[inline(always)]
    unsafe fn call(self, ip: Ip) {
        unsafe {
            *self.returns = self.number(1);
            enter(
                ip,
                self.data,
                self.returns.wrapping_add(1),
                self.fuel,
                self.cx,
            )
        }
    }

    /// Leaves the instruction in the first number to slower code.
    #[inline(always)]
    unsafe fn decline(self) {
        let why = Pause::At(unsafe { self.number(0) } as Ip, Stop::Declined);
        pause(why, self.data, self.returns, self.fuel, self.cx);
    }

    /// The depth of the return stack up to a slot.
    #[inline(always)]
    fn return_depth(&self, slot: Slot) -> usize {
        (self.cell::<RETURN>(slot).addr()).wrapping_sub(self.cx.return_bounds[0])
            / size_of::<Cell>()
    }
}

/// Declares handlers, whose bodies are given the [`Registers`].
macro_rules! handlers {
    ($(
        $(#[$doc:meta])*
        fn $name:ident $(<$($case:ident: $kind:ty),*>)? ($r:pat) $body:block
    )*) => {$(
        $(#[$doc])*
        pub unsafe fn $name $(<$(const $case: $kind),*>)? (
            at: *const Instruction,
            data: *mut Cell,
            returns: *mut Cell,
            last: Cell,
            fuel: i64,
            cx: &mut Context,
        ) {
            let $r = Registers { at, data, returns, last, fuel, cx };
            unsafe { $body }
        }
    )*};
}

handlers! {
    /// Slots: from, nothing, to. Numbers: offset, scale.
    fn set<TO: u8, A: u8, IS_SCALED: bool>(r) {
        let value = r.scaled::<A>(if IS_SCALED { r.number(1) } else { 1 });
        r.give::<TO>(value)
    }

    /// Slots: from, from, to, to. Numbers: the offsets.
    fn set_two(mut r) {
        let first = r.scaled::<DATA>(1);
        r.last = r.read::<DATA>(r.slot(1), 0).wrapping_add(r.number(1));
        *r.cell::<DATA>(r.slot(2)) = first;
        *r.cell::<DATA>(r.slot(3)) = r.last;
        r.next()
    }

    /// Slots: a, b, to. Numbers: a, b.
    fn binary<OPERATOR: u8, A: u8, B: u8>(r) {
        let a = r.read::<A>(r.slot(0), r.number(0));
        let b = r.read::<B>(r.slot(1), r.number(1));
        match const { Operator::ALL[OPERATOR as usize] }.apply(a, b) {
            Some(result) => r.give::<DATA>(result),
            None => r.fail(),
        }
    }

    /// Slots: a, b, to. Numbers: scale.
    fn add_scaled<A: u8, B: u8>(r) {
        let product = r.read::<B>(r.slot(1), 0).wrapping_mul(r.number(0));
        let sum = r.read::<A>(r.slot(0), 0).wrapping_add(product);
        r.give::<DATA>(sum)
    }

    /// Slots: a, b, to, to. Numbers: the slot of c, c.
    fn wide<OPERATOR: u8, C: u8>(mut r) {
        let a = r.read::<DATA>(r.slot(0), 0);
        let b = r.read::<DATA>(r.slot(1), 0);
        let c = r.read::<C>(r.number(0) as Slot, r.number(1));
        let Some([under, top]) = const { Wide::ALL[OPERATOR as usize] }.apply([a, b, c]) else {
            return r.fail();
        };
        *r.cell::<DATA>(r.slot(2)) = under;
        *r.cell::<DATA>(r.slot(3)) = top;
        r.last = top;
        r.next()
    }

    /// Slots: low, top, to. Numbers: low, top.
    fn float<OPERATOR: u8, A: u8, B: u8>(r) {
        let operator = const { FloatOp::ALL[OPERATOR as usize] };
        let effect = operator.float_effect();
        let Some(kept) = r.cx.float_depth.checked_sub(effect.takes) else {
            return r.fail();
        };
        if effect.gives > effect.takes && kept + effect.gives > r.cx.float_room {
            return r.fail();
        }
        let first = r.cx.floats.wrapping_add(kept);
        let number = |index: usize| match (index + effect.takes).checked_sub(3) {
            Some(index) => *first.add(index),
            None => 0.0,
        };
        let numbers = [number(0), number(1), number(2)];
        let cells = [r.read::<A>(r.slot(0), r.number(0)), r.read::<B>(r.slot(1), r.number(1))];
        let (cell, mut results) = operator.apply(cells, numbers);
        if let FloatOp::Fetch | FloatOp::Store = operator {
            let limit = if operator == FloatOp::Fetch { r.cx.readable } else { r.cx.writable };
            let Some(bytes) = r.bytes(index_of(cells[1]), 8, limit) else {
                return r.fail();
            };
            match operator {
                FloatOp::Fetch => results[2] = f64::from_le_bytes(*bytes.cast()),
                _ => *bytes.cast() = numbers[2].to_le_bytes(),
            }
        }
        for (index, result) in results[3 - effect.gives..].iter().enumerate() {
            *first.add(index) = *result;
        }
        if effect.gives != effect.takes {
            r.cx.float_depth = kept + effect.gives;
        }
        if operator.data_effect().gives > 0 { r.give::<DATA>(cell) } else { r.next() }
    }

    /// Slots: address, nothing, to, scale. Numbers: offset.
    fn load<ACCESS: u8, A: u8, IS_SCALED: bool>(r) {
        let index = r.scaled::<A>(if IS_SCALED { r.slot(3).into() } else { 1 });
        match r.bytes(index, len_of(ACCESS), r.cx.readable) {
            Some(byte) if ACCESS == Access::Byte as u8 => r.give::<DATA>((*byte).into()),
            Some(bytes) => r.give::<DATA>(Cell::from_le(bytes.cast::<Cell>().read_unaligned())),
            None => r.fail(),
        }
    }

    /// Slots: address, value, nothing, scale. Numbers: offset, value.
    fn store<ACCESS: u8, A: u8, B: u8>(r) {
        let index = r.scaled::<A>(r.slot(3).into());
        let mut value = r.read::<B>(r.slot(1), r.number(1));
        let Some(bytes) = r.bytes(index, len_of(ACCESS), r.cx.writable) else {
            return r.fail();
        };
        if ACCESS == Access::Add as u8 {
            value = value.wrapping_add(Cell::from_le(bytes.cast::<Cell>().read_unaligned()));
        }
        if ACCESS == Access::Byte as u8 {
            *bytes = value as u8;
        } else {
            bytes.cast::<Cell>().write_unaligned(value.to_le());
        }
        r.next()
    }

    fn jump(r) {
        r.jump::<true>()
    }

    /// Slots: a, b, cost. Numbers: whichever is a constant, distance.
    fn branch<TEST: u8, A: u8, B: u8, PAYS: bool>(r) {
        let a = r.read::<A>(r.slot(0), r.number(0));
        let b = r.read::<B>(r.slot(1), r.number(0));
        if const { Operator::ALL[TEST as usize] }.apply(a, b) == Some(0) {
            return r.next();
        }
        keep_apart();
        r.jump::<PAYS>()
    }

    /// Slots: index, nothing, cost. Numbers: nothing, distance.
    fn count_loop(r) {
        let index = r.cell::<RETURN>(r.slot(0));
        *index = (*index).wrapping_add(1);
        if *index == *index.wrapping_sub(1) { r.next() } else { r.jump::<true>() }
    }

    /// Slots: index, step, cost. Numbers: step, distance. The test is that of the inner loop.
    fn step_loop<B: u8, PAYS: bool>(r) {
        let step = r.read::<B>(r.slot(1), r.number(0));
        let index = r.cell::<RETURN>(r.slot(0));
        let gap = (*index).wrapping_sub(*index.wrapping_sub(1));
        if (gap ^ gap.wrapping_add(step)) & (gap ^ step) < 0 {
            return r.next();
        }
        keep_apart();
        *index = (*index).wrapping_add(step);
        r.jump::<PAYS>()
    }

    fn enter_frame(r) {
        *r.cell::<RETURN>(r.slot(0)) = r.cx.locals as Cell;
        r.cx.locals = r.return_depth(r.slot(0)) + 1;
        r.next()
    }

    fn leave_frame(r) {
        let outer = *r.cell::<RETURN>(r.slot(0)) as u32 as usize;
        r.cx.locals = outer.min(r.return_depth(r.slot(0)));
        r.next()
    }

    fn check_frame(r) {
        if r.cx.locals == r.return_depth(r.slot(0)) { r.next() } else { r.fail() }
    }

    /// This and the rest: the slots of [`Registers::leave_region`]. Numbers: where to.
    fn go_to(mut r) {
        r.leave_region();
        enter(r.number(0) as Ip, r.data, r.returns, r.fuel, r.cx)
    }

    /// Numbers: where to, return address.
    fn call(mut r) {
        r.leave_region();
        let to = r.number(0) as Ip;
        r.call(to)
    }

    /// Numbers: its own instruction, return address.
    fn execute(mut r) {
        r.leave_region();
        let Some(to) = code_of_token(r.cx, *r.data.wrapping_sub(1)) else {
            return r.decline();
        };
        r.data = r.data.wrapping_sub(1);
        r.fuel -= fuel::SLOW_INSTRUCTION;
        r.call(to)
    }

    /// Numbers: its own instruction. A program can forge a return address, so that is checked.
    fn exit(mut r) {
        r.leave_region();
        let returns = r.returns.wrapping_sub(1);
        let to = (*returns as u32).wrapping_sub(RETURN_TAG);
        if to as usize >= r.cx.headers.len() {
            std::hint::cold_path();
            return r.decline();
        }
        enter(to, r.data, returns, r.fuel, r.cx)
    }

    /// Numbers: the instruction.
    fn decline(mut r) {
        r.leave_region();
        r.decline()
    }
}

#[inline(always)]
fn len_of(access: u8) -> u64 {
    if access == Access::Byte as u8 { 1 } else { 4 }
}

/// Stops the compiler from choosing between two handlers without a branch. The processor would
/// then have to guess the target of a jump, which it does worse, and finds out later.
#[inline(always)]
fn keep_apart() {
    std::sync::atomic::compiler_fence(std::sync::atomic::Ordering::SeqCst);
}

/// Where a word's code begins, if running it is only a call.
#[inline]
fn code_of_token(cx: &Context, token: Cell) -> Option<Ip> {
    match cx.dictionary[cx.dictionary.try_token(token)?].def_in(cx.view) {
        Def::Op { stub, .. } => Some(stub),
        Def::Colon(body) => Some(cx.code[body].start),
        _ => None,
    }
}
