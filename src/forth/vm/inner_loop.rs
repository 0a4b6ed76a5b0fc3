//! The inner loop.
//!
//! It does the instructions that need only the stacks and plain memory. At any other, and at one whose checks
//! fail, it stops with nothing changed and leaves that instruction to `step`. So it has no error paths.

use crate::forth::vm::memory::BASE;
use crate::forth::vm::op::Op;
use crate::forth::vm::task::{RETURN_TAG, Task};
use crate::forth::{Cell, flag, floor_div};

/// What a call costs in fuel. A loop pays for its length on each pass.
const CALL_COST: i64 = 8;

/// Runs a task until the fuel is below 0, or the instruction at its `ip` needs more.
/// Stores are done only into the first `writable` bytes of memory.
#[inline(never)]
#[rustfmt::skip]
#[allow(clippy::int_plus_one, reason = "the macros compare with lengths, of which some are 1")]
pub fn spin(code: &[Op], memory: &mut [u8], writable: usize, task: &mut Task, tank: &mut i64) {
    let (stack, returns, watched) = (&mut task.stack[..], &mut task.returns[..], task.watched);
    let (mut sp, mut rp, mut fuel) = (task.depth, task.calls, *tank);
    assert!((task.ip as usize) < code.len() && sp < stack.len() && rp <= returns.len() && writable <= memory.len());
    let (mut top, origin) = (stack[sp], code.as_ptr());
    let mut ip = origin.wrapping_add(task.ip as usize);
    let index_of = |ip: *const Op| ((ip.addr() - origin.addr()) / size_of::<Op>()) as u32;

    'run: loop {
        macro_rules! check { ($ok:expr) => { if !$ok { std::hint::cold_path(); break 'run } } }
        macro_rules! need { ($cells:expr) => { check!(sp >= $cells) } }
        macro_rules! room { ($cells:expr) => { check!(sp + $cells < stack.len()) } }
        // SAFETY, for the three macros that follow: the assertion above holds throughout. `sp` and `rp` move only
        // by what `need`, `room` or a `check` has just allowed, and no index goes beyond that. `ip` moves only by
        // the length or the jump of an instruction, which stay inside its body (`Code::linked`), to the start of
        // a body, or to a return address that is checked. `docs/performance.md` gives the gain.
        macro_rules! fetch_op { () => { unsafe { *ip } } }
        macro_rules! under { ($cells:expr) => { *unsafe { stack.get_unchecked_mut(sp - $cells) } } }
        macro_rules! frame { ($cells:expr) => { *unsafe { returns.get_unchecked_mut(rp - $cells) } } }
        macro_rules! push { ($value:expr) => {{ let value = $value; under!(0) = top; sp += 1; top = value }} }
        macro_rules! drop { ($cells:expr) => {{ sp -= $cells; top = under!(0) }} }
        macro_rules! next { ($len:expr) => {{ ip = ip.wrapping_add($len); continue 'run }} }
        macro_rules! jump { ($len:expr, $by:expr) => { ip = ip.wrapping_offset($by as isize + $len) } }
        macro_rules! burn { ($cost:expr) => {{ fuel -= $cost; check!(fuel >= 0); continue 'run }} }
        macro_rules! jump_and_burn { ($by:expr) => {{ jump!(1, $by); burn!(-i64::from($by.min(0))) }} }
        macro_rules! unless { ($test:expr, $len:expr, $by:expr) => {{
            if $test { next!($len) }
            jump!($len, $by);
            continue 'run
        }} }
        macro_rules! unary { ($len:expr, $value:expr) => {{ need!(1); top = $value; next!($len) }} }
        macro_rules! binary { (|$a:ident| $value:expr) => {{
            need!(2);
            let $a = under!(1);
            (top, sp) = ($value, sp - 1);
            next!(1)
        }} }
        macro_rules! compare { ($op:tt, $by:expr) => {{
            need!(2);
            let holds = under!(1) $op top;
            drop!(2);
            unless!(holds, 2, $by)
        }} }
        macro_rules! place { ($addr:expr, $len:expr, $limit:expr) => {{
            let at = ($addr as u32).wrapping_sub(BASE) as usize;
            check!(at + $len <= $limit);
            // SAFETY: just checked against a limit that is within `memory`.
            unsafe { memory.as_mut_ptr().add(at).cast::<[u8; $len]>().as_mut_unchecked() }
        }} }
        macro_rules! load { ($addr:expr) => { Cell::from_le_bytes(*place!($addr, 4, memory.len())) } }
        macro_rules! load_byte { ($addr:expr) => { Cell::from(place!($addr, 1, memory.len())[0]) } }
        // A cell at a time: the processor stalls on a wide load that overlaps half of a recent store.
        macro_rules! load_pair { ($addr:expr) => {{
            let cells = place!($addr, 8, memory.len()).as_chunks().0;
            (Cell::from_le_bytes(cells[1]), Cell::from_le_bytes(cells[0]))
        }} }
        macro_rules! save { ($addr:expr, $value:expr) => { *place!($addr, 4, writable) = Cell::to_le_bytes($value) } }
        macro_rules! save_byte { ($addr:expr, $value:expr) => { *place!($addr, 1, writable) = [$value as u8] } }
        macro_rules! save_pair { ($addr:expr, $under:expr, $top:expr) => {{
            let cells = place!($addr, 8, writable).as_chunks_mut().0;
            (cells[1], cells[0]) = (Cell::to_le_bytes($under), Cell::to_le_bytes($top))
        }} }
        macro_rules! caller { () => {{
            check!(rp >= 1);
            let to = (frame!(1) as u32).wrapping_sub(RETURN_TAG) as usize;
            check!(to < code.len());
            rp -= 1;
            origin.wrapping_add(to)
        }} }
        macro_rules! enter_loop { () => {{
            check!(rp + 2 <= returns.len());
            rp += 2;
            (frame!(2), frame!(1)) = (under!(1), top);
            drop!(2);
            next!(1)
        }} }
        macro_rules! step_loop { ($step:expr, $len:expr, $by:expr) => {{
            let gap = frame!(1).wrapping_sub(frame!(2));
            if (gap ^ gap.wrapping_add($step)) & (gap ^ $step) < 0 { rp -= 2; next!($len) }
            frame!(1) = frame!(1).wrapping_add($step);
            jump!($len, $by);
            burn!(-i64::from($by))
        }} }

        match fetch_op!() {
            Op::Lit(n) => { room!(1); push!(n); next!(1) }
            Op::Call(to) => {
                check!(rp < returns.len());
                rp += 1;
                frame!(1) = (RETURN_TAG + index_of(ip) + 1) as Cell;
                ip = origin.wrapping_add(to as usize);
                burn!(CALL_COST)
            }
            Op::Exit => ip = caller!(),
            Op::Jump(by) => jump_and_burn!(by),
            Op::JumpIfZero(by) => { need!(1); let test = top; drop!(1); if test != 0 { next!(1) } jump_and_burn!(by) }
            Op::Again(by) => { check!(!watched); jump_and_burn!(by) }
            Op::Do => { need!(2); enter_loop!() }
            Op::MaybeDo(by) => { need!(2); if under!(1) != top { enter_loop!() } drop!(2); jump!(1, by) }
            Op::Loop(by) => {
                check!(rp >= 2);
                let index = frame!(1).wrapping_add(1);
                if index == frame!(2) { rp -= 2; next!(1) }
                frame!(1) = index;
                jump!(1, by);
                burn!(-i64::from(by))
            }
            Op::PlusLoop(by) => { check!(rp >= 2 && sp >= 1); let step = top; drop!(1); step_loop!(step, 1, by) }
            Op::Unloop => { check!(rp >= 2); rp -= 2; next!(1) }
            Op::I => { check!(rp >= 1); room!(1); push!(frame!(1)); next!(1) }
            Op::J => { check!(rp >= 3); room!(1); push!(frame!(3)); next!(1) }
            Op::ToR => { need!(1); check!(rp < returns.len()); rp += 1; frame!(1) = top; drop!(1); next!(1) }
            Op::FromR => { check!(rp >= 1); room!(1); push!(frame!(1)); rp -= 1; next!(1) }
            Op::Dup => { need!(1); room!(1); push!(top); next!(1) }
            Op::MaybeDup => { need!(1); room!(1); if top != 0 { push!(top) } next!(1) }
            Op::Drop => { need!(1); drop!(1); next!(1) }
            Op::Swap => { need!(2); std::mem::swap(&mut under!(1), &mut top); next!(1) }
            Op::Over => { need!(2); room!(1); push!(under!(1)); next!(1) }
            Op::Rot => { need!(3); (under!(2), under!(1), top) = (under!(1), top, under!(2)); next!(1) }
            Op::Unrot => { need!(3); (under!(2), under!(1), top) = (top, under!(2), under!(1)); next!(1) }
            Op::Nip => { need!(2); sp -= 1; next!(1) }
            Op::Tuck => { need!(2); room!(1); (under!(1), under!(0)) = (top, under!(1)); sp += 1; next!(1) }
            Op::TwoDup => { need!(2); room!(2); push!(under!(1)); push!(under!(1)); next!(1) }
            Op::TwoDrop => { need!(2); drop!(2); next!(1) }
            Op::Pick => { let at = top as u32 as usize; need!(at + 2); top = under!(at + 1); next!(1) }
            Op::Add => binary!(|a| a.wrapping_add(top)),
            Op::Sub => binary!(|a| a.wrapping_sub(top)),
            Op::Mul => binary!(|a| a.wrapping_mul(top)),
            Op::Div => { check!(top != 0); binary!(|a| quotient(a, top)) }
            Op::Mod => { check!(top != 0); binary!(|a| a.wrapping_sub(quotient(a, top).wrapping_mul(top))) }
            Op::And => binary!(|a| a & top),
            Op::Or => binary!(|a| a | top),
            Op::Xor => binary!(|a| a ^ top),
            Op::Min => binary!(|a| a.min(top)),
            Op::Max => binary!(|a| a.max(top)),
            Op::Shl => binary!(|a| a.checked_shl(top as u32).unwrap_or(0)),
            Op::Shr => binary!(|a| (a as u32).checked_shr(top as u32).unwrap_or(0) as Cell),
            Op::Invert => unary!(1, !top),
            Op::Negate => unary!(1, top.wrapping_neg()),
            Op::Abs => unary!(1, top.wrapping_abs()),
            Op::Offset(n) => unary!(1, top.wrapping_add(n)),
            Op::Scale(n) => unary!(1, top.wrapping_mul(n)),
            Op::Halve(times) => unary!(1, top.wrapping_shr(times.into())),
            Op::Eq => binary!(|a| flag(a == top)),
            Op::Ne => binary!(|a| flag(a != top)),
            Op::Lt => binary!(|a| flag(a < top)),
            Op::Gt => binary!(|a| flag(a > top)),
            Op::Le => binary!(|a| flag(a <= top)),
            Op::Ge => binary!(|a| flag(a >= top)),
            Op::ULt => binary!(|a| flag((a as u32) < top as u32)),
            Op::IsZero => unary!(1, flag(top == 0)),
            Op::IsNegative => unary!(1, flag(top < 0)),
            Op::Fetch => unary!(1, load!(top)),
            Op::Store => { need!(2); save!(top, under!(1)); drop!(2); next!(1) }
            Op::AddStore => { need!(2); let sum = load!(top).wrapping_add(under!(1)); save!(top, sum); drop!(2); next!(1) }
            Op::TwoFetch => { need!(1); room!(1); let (a, b) = load_pair!(top); top = a; push!(b); next!(1) }
            Op::TwoStore => { need!(3); save_pair!(top, under!(2), under!(1)); drop!(3); next!(1) }
            Op::ByteFetch => unary!(1, load_byte!(top)),
            Op::ByteStore => { need!(2); save_byte!(top, under!(1)); drop!(2); next!(1) }
            Op::FetchAt(addr) => { room!(1); push!(load!(addr)); next!(1) }
            Op::StoreAt(addr) => { need!(1); save!(addr, top); drop!(1); next!(1) }

            Op::LitAdd(n) => unary!(2, top.wrapping_add(n)),
            Op::LitMul(n) => unary!(2, top.wrapping_mul(n)),
            Op::LitAnd(n) => unary!(2, top & n),
            Op::LitFetch(n) => { room!(1); push!(load!(n)); next!(2) }
            Op::LitIAdd(n) => { check!(rp >= 1); room!(1); push!(frame!(1).wrapping_add(n)); next!(3) }
            Op::LitAddFetch(n) => unary!(3, load!(top.wrapping_add(n))),
            Op::LitAddStore(n) => { need!(2); save!(top.wrapping_add(n), under!(1)); drop!(2); next!(3) }
            Op::LitAddByteFetch(n) => unary!(3, load_byte!(top.wrapping_add(n))),
            Op::LitAddByteStore(n) => { need!(2); save_byte!(top.wrapping_add(n), under!(1)); drop!(2); next!(3) }
            Op::LitOver(n) => { need!(1); room!(2); under!(0) = top; sp += 2; under!(1) = n; next!(2) }
            Op::DupOffset(n) => { need!(1); room!(1); push!(top.wrapping_add(n)); next!(2) }
            Op::DupFetch => { need!(1); room!(1); push!(load!(top)); next!(2) }
            Op::SwapOffset(n) => { need!(2); (under!(1), top) = (top, under!(1).wrapping_add(n)); next!(2) }
            Op::SwapLitAdd(n) => { need!(2); (under!(1), top) = (top, under!(1).wrapping_add(n)); next!(3) }
            Op::ScaleAdd(n) => { need!(2); top = top.wrapping_mul(n).wrapping_add(under!(1)); sp -= 1; next!(2) }
            Op::OverAdd => { need!(2); top = top.wrapping_add(under!(1)); next!(2) }
            Op::OverFetch => { need!(2); room!(1); push!(load!(under!(1))); next!(2) }
            Op::FromRAdd => { check!(rp >= 1); need!(1); top = top.wrapping_add(frame!(1)); rp -= 1; next!(2) }
            Op::LitPlusLoop(by, n) => { check!(rp >= 2); step_loop!(n, 2, by) }
            Op::IAdd => { check!(rp >= 1); unary!(2, top.wrapping_add(frame!(1))) }
            Op::IFetch => { check!(rp >= 1); room!(1); push!(load!(frame!(1))); next!(2) }
            Op::MulAdd => { need!(3); top = top.wrapping_mul(under!(1)).wrapping_add(under!(2)); sp -= 2; next!(2) }
            Op::AddExit => { need!(2); ip = caller!(); top = top.wrapping_add(under!(1)); sp -= 1 }
            Op::IfEq(by) => compare!(==, by),
            Op::IfNe(by) => compare!(!=, by),
            Op::IfLt(by) => compare!(<, by),
            Op::IfGt(by) => compare!(>, by),
            Op::IfIsZero(by) => { need!(1); let test = top; drop!(1); unless!(test == 0, 2, by) }
            Op::DupIf(by) => { need!(1); unless!(top != 0, 2, by) }
            Op::LitIfEq(by, n) => { need!(1); let test = top; drop!(1); unless!(test == n, 3, by) }
            Op::LitIfLt(by, n) => { need!(1); let test = top; drop!(1); unless!(test < n, 3, by) }
            Op::LitIfGt(by, n) => { need!(1); let test = top; drop!(1); unless!(test > n, 3, by) }
            Op::DupLitIfLt(by, n) => { need!(1); unless!(top < n, 4, by) }
            Op::DupLitIfGt(by, n) => { need!(1); unless!(top > n, 4, by) }
            Op::DupLitIfEq(by, n) => { need!(1); unless!(top == n, 4, by) }

            Op::Word(_) | Op::To(_) | Op::AddressOf(_) | Op::UserFetch(_) | Op::Execute | Op::Native(_) | Op::Does(_)
            | Op::Host(_) | Op::HostBody(..) | Op::HostPlace(..) | Op::Halt | Op::Trap => break 'run,
        }
    }

    stack[sp] = top;
    (task.ip, task.depth, task.calls, *tank) = (index_of(ip), sp, rp, fuel);
}

fn quotient(dividend: Cell, divisor: Cell) -> Cell {
    floor_div(dividend.into(), divisor.into()) as Cell
}
