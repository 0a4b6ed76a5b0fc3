//! The instruction set.

use crate::forth::{Addr, BodyId, Cell, UserCell, Xt};

/// An index into the code.
pub type Ip = u32;

/// One instruction, eight bytes long. A jump's distance counts from the instruction after it.
///
/// The compiler emits plain instructions, which name words by their token. Linking resolves those, and then
/// fuses. A fused instruction stands in the place of the first of those that it does the work of, and skips
/// the rest. They stay where they are, so fusing moves no address and can be redone under a running task.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Op {
    // Done in the inner loop.
    Lit(Cell),
    Call(Ip),
    Exit,
    Jump(i32),
    JumpIfZero(i32),
    /// The jump that closes an endless loop, at which a task may change to new code.
    Again(i32),
    Do,
    MaybeDo(i32),
    Loop(i32),
    PlusLoop(i32),
    Unloop,
    I,
    J,
    ToR,
    FromR,
    Dup,
    MaybeDup,
    Drop,
    Swap,
    Over,
    Rot,
    Unrot,
    Nip,
    Tuck,
    TwoDup,
    TwoDrop,
    Pick,
    Add,
    Sub,
    Mul,
    Div,
    Mod,
    And,
    Or,
    Xor,
    Min,
    Max,
    Shl,
    Shr,
    Invert,
    Negate,
    Abs,
    Offset(Cell),
    Scale(Cell),
    Halve(u8),
    Eq,
    Ne,
    Lt,
    Gt,
    Le,
    Ge,
    ULt,
    IsZero,
    IsNegative,
    Fetch,
    Store,
    AddStore,
    TwoFetch,
    TwoStore,
    ByteFetch,
    ByteStore,
    FetchAt(Addr),
    StoreAt(Addr),

    // Fused. Each is named for the instructions that it covers; `If` is a jump taken when the test fails.
    LitAdd(Cell),
    LitMul(Cell),
    LitAnd(Cell),
    LitFetch(Cell),
    LitIAdd(Cell),
    LitAddFetch(Cell),
    LitAddStore(Cell),
    LitAddByteFetch(Cell),
    LitAddByteStore(Cell),
    LitOver(Cell),
    DupOffset(Cell),
    DupFetch,
    SwapOffset(Cell),
    SwapLitAdd(Cell),
    ScaleAdd(Cell),
    OverAdd,
    OverFetch,
    FromRAdd,
    LitPlusLoop(i16, Cell),
    IAdd,
    IFetch,
    MulAdd,
    AddExit,
    IfEq(i32),
    IfNe(i32),
    IfLt(i32),
    IfGt(i32),
    IfIsZero(i32),
    DupIf(i32),
    LitIfEq(i16, Cell),
    LitIfLt(i16, Cell),
    LitIfGt(i16, Cell),
    DupLitIfLt(i16, Cell),
    DupLitIfGt(i16, Cell),
    DupLitIfEq(i16, Cell),

    // Done outside it.
    /// Runs whatever the word is now. Linking leaves this only where it cannot do better.
    Word(Xt),
    To(Xt),
    AddressOf(Xt),
    UserFetch(UserCell),
    Execute,
    Native(u16),
    Does(BodyId),
    Host(u16),
    /// A host word that is given an embedded body.
    HostBody(u16, BodyId),
    /// A host word that is given a place in the same body.
    HostPlace(u16, i32),
    Halt,
    /// Fills code that is not in use.
    Trap,
}

const _: () = assert!(size_of::<Op>() == 8);

/// Cells that a plain instruction takes from a stack, and gives back.
#[derive(Clone, Copy)]
pub struct Effect(pub usize, pub usize);

impl Op {
    /// The distance of a plain instruction's jump.
    pub fn distance_mut(&mut self) -> Option<&mut i32> {
        match self {
            Op::Jump(by) | Op::JumpIfZero(by) | Op::Again(by) | Op::MaybeDo(by) => Some(by),
            Op::Loop(by) | Op::PlusLoop(by) | Op::HostPlace(_, by) => Some(by),
            _ => None,
        }
    }

    /// Where a plain instruction that stands at `index` may jump.
    pub fn target(mut self, index: usize) -> Option<usize> {
        self.distance_mut()
            .map(|by| (index + 1).wrapping_add_signed(*by as isize))
    }

    pub fn body(self) -> Option<BodyId> {
        match self {
            Op::Does(body) | Op::HostBody(_, body) => Some(body),
            _ => None,
        }
    }

    pub fn word_mut(&mut self) -> Option<&mut Xt> {
        match self {
            Op::Word(xt) | Op::To(xt) | Op::AddressOf(xt) => Some(xt),
            _ => None,
        }
    }

    /// What an unfused instruction of the inner loop does to the data stack, at most.
    pub fn data_effect(self) -> Effect {
        use Op::*;
        match self {
            Lit(_) | I | J | FromR | FetchAt(_) => Effect(0, 1),
            JumpIfZero(_) | PlusLoop(_) | ToR | Drop | StoreAt(_) => Effect(1, 0),
            Invert | Negate | Abs | Offset(_) | Scale(_) | Halve(_) | IsZero | IsNegative => {
                Effect(1, 1)
            }
            Fetch | ByteFetch | Pick => Effect(1, 1),
            Dup | MaybeDup | TwoFetch => Effect(1, 2),
            Do | MaybeDo(_) | TwoDrop | Store | AddStore | ByteStore => Effect(2, 0),
            Nip | Add | Sub | Mul | Div | Mod | And | Or | Xor | Min | Max | Shl | Shr => {
                Effect(2, 1)
            }
            Eq | Ne | Lt | Gt | Le | Ge | ULt => Effect(2, 1),
            Swap => Effect(2, 2),
            Over | Tuck => Effect(2, 3),
            TwoDup => Effect(2, 4),
            TwoStore => Effect(3, 0),
            Rot | Unrot => Effect(3, 3),
            _ => Effect(0, 0),
        }
    }

    /// The same for the return stack.
    pub fn return_effect(self) -> Effect {
        use Op::*;
        match self {
            Call(_) | ToR => Effect(0, 1),
            Do | MaybeDo(_) => Effect(0, 2),
            Exit | FromR | I => Effect(1, 1),
            Loop(_) | PlusLoop(_) | Unloop => Effect(2, 2),
            J => Effect(3, 3),
            _ => Effect(0, 0),
        }
    }
}
