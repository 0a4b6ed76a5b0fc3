//! The inner loop.
//!
//! It does the instructions that need only the stacks and plain memory. At any other, and at one
//! whose checks fail, it stops with nothing changed and leaves that instruction to `execute`. So it
//! has no error paths.

use super::fuel;
use super::memory::BASE;
use super::task::{RETURN_TAG, Task};
use crate::forth::{Cell, Op, flag, floor_div};

/// Runs a task until the fuel is below 0, or the loop has to decline the instruction at its `ip`.
/// Returns true in the second case. Stores are done only into the first `writable` bytes of memory.
///
/// The task's state is kept in locals, so that it stays in registers: `sp` and `rp` are the depths
/// of the data and return stacks, and `top` is the top cell, whose place in `stack` is out of date.
#[inline(never)]
#[rustfmt::skip]
#[allow(clippy::int_plus_one, reason = "the macros compare with lengths, of which some are 1")]
pub fn run(
    code: &[Op],
    memory: &mut [u8],
    writable: usize,
    task: &mut Task,
    fuel_left: &mut i64,
) -> bool {
    let stack = &mut task.stack[..];
    let returns = &mut task.returns[..];
    let mut sp = task.depth;
    let mut rp = task.return_depth;
    // SAFETY: every `unsafe` below rests on this invariant, which holds throughout.
    // - `sp` and `rp` move only by what `need`, `room` or a `check` has just allowed, and no index
    //   goes beyond that.
    // - `ip` moves only by the length or the jump of an instruction, which stay inside its body
    //   (see `Code::linked`), to the start of a body, or to a return address that is checked.
    // `docs/performance.md` gives the gain over checked indexing.
    assert!(
        (task.ip as usize) < code.len()
            && sp < stack.len()
            && rp <= returns.len()
            && writable <= memory.len()
    );
    let mut top = stack[sp];
    let origin = code.as_ptr();
    let mut ip = origin.wrapping_add(task.ip as usize);
    let index_of = |ip: *const Op| ((ip.addr() - origin.addr()) / size_of::<Op>()) as u32;
    // The fuel is kept as the address at which it would run out, if the code went straight on. So
    // every instruction pays by moving `ip`, and only a jump has anything to work out.
    const OP: i64 = size_of::<Op>() as i64;
    let mut fuel_ends = ip.addr() as i64 + (*fuel_left).min(fuel::ENDLESS) * OP;
    let mut is_declined = true;

    'run: loop {
        // Leaves the loop unless a condition holds. An instruction checks before it changes
        // anything.
        macro_rules! check { ($ok:expr) => { if !$ok { std::hint::cold_path(); break 'run } } }
        // Checks that the data stack holds this many cells.
        macro_rules! need { ($cells:expr) => { check!(sp >= $cells) } }
        // Checks that it has room for this many more.
        macro_rules! room { ($cells:expr) => { check!(sp + $cells < stack.len()) } }

        // The instruction at `ip`. SAFETY: `ip` is inside `code`, by the invariant.
        macro_rules! fetch_op { () => { unsafe { *ip } } }
        // The cell this far under the top of the data stack. SAFETY: `need` has allowed it.
        macro_rules! under { ($cells:expr) => {
            *unsafe { stack.get_unchecked_mut(sp - $cells) }
        } }
        // A cell of the return stack, whose top is 1. A counted loop keeps its index there, and its
        // limit at 2. SAFETY: a `check` of `rp` has allowed it.
        macro_rules! frame { ($cells:expr) => {
            *unsafe { returns.get_unchecked_mut(rp - $cells) }
        } }
        // Pushes a cell, after `room`.
        macro_rules! push { ($value:expr) => {{
            let value = $value;
            under!(0) = top;
            sp += 1;
            top = value
        }} }
        // Drops cells, after `need`.
        macro_rules! discard { ($cells:expr) => {{ sp -= $cells; top = under!(0) }} }

        // Ends an instruction.
        macro_rules! next { () => {{ ip = ip.wrapping_add(1); continue 'run }} }
        // Moves `ip` by a distance that counts from the next instruction.
        macro_rules! jump { ($by:expr) => { ip = ip.wrapping_offset($by as isize + 1) } }
        // Ends an instruction that has moved `ip` over so many bytes of code, which are not paid
        // for. Stops if the fuel is used up.
        macro_rules! land { ($skipped:expr) => {{
            fuel_ends += $skipped;
            if fuel_ends < ip.addr() as i64 { is_declined = false; break 'run }
            continue 'run
        }} }
        // Ends a jump.
        macro_rules! jump_and_land { ($by:expr) => {{
            jump!($by);
            land!(i64::from($by) * OP)
        }} }
        // Ends a call or a return that costs so many instructions.
        macro_rules! go_to { ($to:expr, $cost:expr) => {{
            let from = std::mem::replace(&mut ip, $to);
            land!(ip.addr() as i64 - from.addr() as i64 - $cost * OP)
        }} }

        // A whole instruction that replaces the top cell.
        macro_rules! unary { ($value:expr) => {{ need!(1); top = $value; next!() }} }
        // A whole instruction that replaces the top two cells, `a` and `top`, with one.
        macro_rules! binary { (|$a:ident| $value:expr) => {{
            need!(2);
            let $a = under!(1);
            top = $value;
            sp -= 1;
            next!()
        }} }

        // The `len` bytes at an address, checked to lie in the first `limit` bytes of memory.
        macro_rules! place { ($addr:expr, $len:expr, $limit:expr) => {{
            let at = ($addr as u32).wrapping_sub(BASE) as usize;
            // In 64 bits, so that the sum cannot wrap on a 32-bit target.
            check!(at as u64 + $len <= $limit as u64);
            // SAFETY: just checked against a limit that is within `memory`.
            unsafe { memory.as_mut_ptr().add(at).cast::<[u8; $len]>().as_mut_unchecked() }
        }} }
        // The cell at an address.
        macro_rules! load { ($addr:expr) => {
            Cell::from_le_bytes(*place!($addr, 4, memory.len()))
        } }
        // The byte at an address.
        macro_rules! load_byte { ($addr:expr) => { Cell::from(place!($addr, 1, memory.len())[0]) } }
        // The two cells of `2@`. They are read singly, because the processor stalls on a wide load
        // that overlaps half of a recent store.
        macro_rules! load_pair { ($addr:expr) => {{
            let cells = place!($addr, 8, memory.len()).as_chunks().0;
            (Cell::from_le_bytes(cells[1]), Cell::from_le_bytes(cells[0]))
        }} }
        // Stores a cell.
        macro_rules! store { ($addr:expr, $value:expr) => {
            *place!($addr, 4, writable) = Cell::to_le_bytes($value)
        } }
        // Stores a byte.
        macro_rules! store_byte { ($addr:expr, $value:expr) => {
            *place!($addr, 1, writable) = [$value as u8]
        } }
        // Stores the two cells of `2!`.
        macro_rules! store_pair { ($addr:expr, $under:expr, $top:expr) => {{
            let cells = place!($addr, 8, writable).as_chunks_mut().0;
            (cells[1], cells[0]) = (Cell::to_le_bytes($under), Cell::to_le_bytes($top))
        }} }

        // Takes a return address. A program can forge one with `>r`, so it is checked.
        macro_rules! pop_return { () => {{
            check!(rp >= 1);
            let to = (frame!(1) as u32).wrapping_sub(RETURN_TAG) as usize;
            check!(to < code.len());
            rp -= 1;
            origin.wrapping_add(to)
        }} }
        // Ends `do`: moves the limit and the first index to the return stack, after `need`.
        macro_rules! enter_loop { () => {{
            check!(rp + 2 <= returns.len());
            rp += 2;
            (frame!(2), frame!(1)) = (under!(1), top);
            discard!(2);
            next!()
        }} }
        // Ends `+loop`, after a check of `rp`. The index has crossed the limit if the gap between
        // them changes sign, and the step was towards the limit; otherwise it only wrapped round.
        macro_rules! step_loop { ($step:expr, $by:expr) => {{
            let gap = frame!(1).wrapping_sub(frame!(2));
            if (gap ^ gap.wrapping_add($step)) & (gap ^ $step) < 0 { rp -= 2; next!() }
            frame!(1) = frame!(1).wrapping_add($step);
            jump_and_land!($by)
        }} }

        match fetch_op!() {
            Op::Lit(n) => { room!(1); push!(n); next!() }
            Op::Call(to) => {
                check!(rp < returns.len());
                rp += 1;
                frame!(1) = (RETURN_TAG + index_of(ip) + 1) as Cell;
                go_to!(origin.wrapping_add(to as usize), 1 + fuel::CALL)
            }
            Op::Exit => { let to = pop_return!(); go_to!(to, 1) }
            Op::Jump(by) | Op::Again(by) => jump_and_land!(by),
            Op::JumpIfZero(by) => {
                need!(1);
                let test = top;
                discard!(1);
                if test != 0 { next!() }
                jump_and_land!(by)
            }
            Op::Do => { need!(2); enter_loop!() }
            Op::MaybeDo(by) => {
                need!(2);
                if under!(1) != top { enter_loop!() }
                discard!(2);
                jump!(by)
            }
            Op::Loop(by) => {
                check!(rp >= 2);
                let index = frame!(1).wrapping_add(1);
                if index == frame!(2) { rp -= 2; next!() }
                frame!(1) = index;
                jump_and_land!(by)
            }
            Op::PlusLoop(by) => {
                check!(rp >= 2 && sp >= 1);
                let step = top;
                discard!(1);
                step_loop!(step, by)
            }
            Op::Unloop => { check!(rp >= 2); rp -= 2; next!() }
            Op::I => { check!(rp >= 1); room!(1); push!(frame!(1)); next!() }
            Op::J => { check!(rp >= 3); room!(1); push!(frame!(3)); next!() }
            Op::ToR => {
                need!(1);
                check!(rp < returns.len());
                rp += 1;
                frame!(1) = top;
                discard!(1);
                next!()
            }
            Op::FromR => { check!(rp >= 1); room!(1); push!(frame!(1)); rp -= 1; next!() }
            Op::EnterFrame => {
                check!(rp < returns.len());
                rp += 1;
                frame!(1) = task.locals as Cell;
                task.locals = rp;
                next!()
            }
            Op::LeaveFrame(count) => {
                check!(task.locals >= 1 && task.locals + usize::from(count) == rp);
                let outer = frame!(usize::from(count) + 1) as u32 as usize;
                rp = task.locals - 1;
                task.locals = outer.min(rp);
                next!()
            }
            Op::Local(index) => {
                let at = task.locals + usize::from(index);
                check!(at < rp);
                room!(1);
                push!(frame!(rp - at));
                next!()
            }
            Op::ToLocal(index) => {
                let at = task.locals + usize::from(index);
                check!(at < rp);
                need!(1);
                frame!(rp - at) = top;
                discard!(1);
                next!()
            }
            Op::Dup => { need!(1); room!(1); push!(top); next!() }
            Op::MaybeDup => { need!(1); room!(1); if top != 0 { push!(top) } next!() }
            Op::Drop => { need!(1); discard!(1); next!() }
            Op::Swap => { need!(2); std::mem::swap(&mut under!(1), &mut top); next!() }
            Op::Over => { need!(2); room!(1); push!(under!(1)); next!() }
            Op::Rot => {
                need!(3);
                (under!(2), under!(1), top) = (under!(1), top, under!(2));
                next!()
            }
            Op::Unrot => {
                need!(3);
                (under!(2), under!(1), top) = (top, under!(2), under!(1));
                next!()
            }
            Op::Nip => { need!(2); sp -= 1; next!() }
            Op::Tuck => {
                need!(2);
                room!(1);
                (under!(1), under!(0)) = (top, under!(1));
                sp += 1;
                next!()
            }
            Op::TwoDup => { need!(2); room!(2); push!(under!(1)); push!(under!(1)); next!() }
            Op::TwoDrop => { need!(2); discard!(2); next!() }
            Op::Pick => {
                let at = top as u32 as usize;
                check!(at as u64 + 2 <= sp as u64);
                top = under!(at + 1);
                next!()
            }
            Op::Add => binary!(|a| a.wrapping_add(top)),
            Op::Sub => binary!(|a| a.wrapping_sub(top)),
            Op::Mul => binary!(|a| a.wrapping_mul(top)),
            Op::Div => { check!(top != 0); binary!(|a| quotient(a, top)) }
            Op::Mod => {
                check!(top != 0);
                binary!(|a| a.wrapping_sub(quotient(a, top).wrapping_mul(top)))
            }
            Op::And => binary!(|a| a & top),
            Op::Or => binary!(|a| a | top),
            Op::Xor => binary!(|a| a ^ top),
            Op::Min => binary!(|a| a.min(top)),
            Op::Max => binary!(|a| a.max(top)),
            Op::Shl => binary!(|a| a.checked_shl(top as u32).unwrap_or(0)),
            Op::Shr => binary!(|a| (a as u32).checked_shr(top as u32).unwrap_or(0) as Cell),
            Op::Invert => unary!(!top),
            Op::Negate => unary!(top.wrapping_neg()),
            Op::Abs => unary!(top.wrapping_abs()),
            Op::Offset(n) => unary!(top.wrapping_add(n)),
            Op::Scale(n) => unary!(top.wrapping_mul(n)),
            Op::Halve(times) => unary!(top.wrapping_shr(times.into())),
            Op::Eq => binary!(|a| flag(a == top)),
            Op::Ne => binary!(|a| flag(a != top)),
            Op::Lt => binary!(|a| flag(a < top)),
            Op::Gt => binary!(|a| flag(a > top)),
            Op::Le => binary!(|a| flag(a <= top)),
            Op::Ge => binary!(|a| flag(a >= top)),
            Op::ULt => binary!(|a| flag((a as u32) < top as u32)),
            Op::IsZero => unary!(flag(top == 0)),
            Op::IsNegative => unary!(flag(top < 0)),
            Op::Fetch => unary!(load!(top)),
            Op::Store => { need!(2); store!(top, under!(1)); discard!(2); next!() }
            Op::AddStore => {
                need!(2);
                let sum = load!(top).wrapping_add(under!(1));
                store!(top, sum);
                discard!(2);
                next!()
            }
            Op::TwoFetch => {
                need!(1);
                room!(1);
                let (a, b) = load_pair!(top);
                top = a;
                push!(b);
                next!()
            }
            Op::TwoStore => {
                need!(3);
                store_pair!(top, under!(2), under!(1));
                discard!(3);
                next!()
            }
            Op::ByteFetch => unary!(load_byte!(top)),
            Op::ByteStore => { need!(2); store_byte!(top, under!(1)); discard!(2); next!() }
            Op::FetchAt(addr) => { room!(1); push!(load!(addr)); next!() }
            Op::StoreAt(addr) => { need!(1); store!(addr, top); discard!(1); next!() }

            Op::Word(_) | Op::To(_) | Op::AddressOf(_) | Op::UserFetch(_) | Op::Execute
            | Op::Native(_) | Op::Does(_) | Op::Host(_) | Op::HostBody(..) | Op::HostPlace(..)
            | Op::Wide(_) | Op::Float(_) | Op::Halt | Op::Trap => break 'run,
        }
    }

    stack[sp] = top;
    task.ip = index_of(ip);
    task.depth = sp;
    task.return_depth = rp;
    *fuel_left = (fuel_ends - ip.addr() as i64) / OP;
    is_declined
}

fn quotient(dividend: Cell, divisor: Cell) -> Cell {
    floor_div(dividend.into(), divisor.into()) as Cell
}
