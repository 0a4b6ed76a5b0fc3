//! The instruction set.

use super::float_op::FloatOp;
use super::wide::Wide;
use crate::forth::{Addr, BodyId, Cell, UserCell, Xt};

/// An index into the code.
pub type Ip = u32;

/// One instruction, eight bytes long. A jump's distance counts from the instruction after it.
///
/// The compiler emits plain instructions, which name words by their token. Linking resolves those
/// one for one, so it moves no address and can be redone under a running task.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Op {
    // Done in the inner loop.
    Lit(Cell),
    Call(Ip),
    Exit,
    Jump(i32),
    JumpIfZero(i32),
    /// The jump that closes an endless loop.
    Again(i32),
    Do,
    /// `?do`
    MaybeDo(i32),
    Loop(i32),
    PlusLoop(i32),
    Unloop,
    I,
    J,
    ToR,
    FromR,
    /// Begins a frame of locals on the return stack. The cells that are pushed next are its locals.
    EnterFrame,
    /// Drops the frame, which has this many locals.
    LeaveFrame(u16),
    Local(u16),
    ToLocal(u16),
    Dup,
    /// `?dup`
    MaybeDup,
    Drop,
    Swap,
    Over,
    Rot,
    /// `-rot`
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
    /// Adds a constant.
    Offset(Cell),
    /// Multiplies by a constant.
    Scale(Cell),
    /// Halves this many times, rounding down.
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

    // Done outside it.
    /// Runs whatever the word is now. Linking leaves this only where it cannot do better.
    Word(Xt),
    To(Xt),
    AddressOf(Xt),
    UserFetch(UserCell),
    Wide(Wide),
    Float(FloatOp),
    Execute,
    /// Calls a word that is written in Rust.
    Native(u16),
    /// Gives the newest word this body as its action.
    Does(BodyId),
    /// Ends the run, so that the host can do its word of this number.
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
pub struct StackEffect {
    pub takes: usize,
    pub gives: usize,
}

impl Op {
    /// The distance of a plain instruction's jump.
    pub fn distance_mut(&mut self) -> Option<&mut i32> {
        match self {
            Op::Jump(by) | Op::JumpIfZero(by) | Op::Again(by) | Op::MaybeDo(by) => Some(by),
            Op::Loop(by) | Op::PlusLoop(by) | Op::HostPlace(_, by) => Some(by),
            _ => None,
        }
    }

    /// The body that it embeds.
    pub fn body(self) -> Option<BodyId> {
        match self {
            Op::Does(body) | Op::HostBody(_, body) => Some(body),
            _ => None,
        }
    }

    /// The word that it names.
    pub fn word(mut self) -> Option<Xt> {
        self.word_mut().copied()
    }

    pub fn word_mut(&mut self) -> Option<&mut Xt> {
        match self {
            Op::Word(xt) | Op::To(xt) | Op::AddressOf(xt) => Some(xt),
            _ => None,
        }
    }

    /// What an instruction of the inner loop does to the data stack, at most.
    pub fn data_effect(self) -> StackEffect {
        use Op::*;
        let (takes, gives) = match self {
            Lit(_) | I | J | FromR | FetchAt(_) | Local(_) => (0, 1),
            JumpIfZero(_) | PlusLoop(_) | ToR | Drop | StoreAt(_) | ToLocal(_) => (1, 0),
            Invert | Negate | Abs | Offset(_) | Scale(_) | Halve(_) | IsZero | IsNegative => (1, 1),
            Fetch | ByteFetch | Pick => (1, 1),
            Dup | MaybeDup | TwoFetch => (1, 2),
            Do | MaybeDo(_) | TwoDrop | Store | AddStore | ByteStore => (2, 0),
            Nip | Add | Sub | Mul | Div | Mod | And | Or | Xor | Min | Max | Shl | Shr => (2, 1),
            Eq | Ne | Lt | Gt | Le | Ge | ULt => (2, 1),
            Swap => (2, 2),
            Over | Tuck => (2, 3),
            TwoDup => (2, 4),
            TwoStore => (3, 0),
            Rot | Unrot => (3, 3),
            _ => (0, 0),
        };
        StackEffect { takes, gives }
    }

    /// The same for the return stack.
    pub fn return_effect(self) -> StackEffect {
        use Op::*;
        let (takes, gives) = match self {
            Call(_) | ToR | EnterFrame => (0, 1),
            Do | MaybeDo(_) => (0, 2),
            Exit | FromR | I => (1, 1),
            Loop(_) | PlusLoop(_) | Unloop => (2, 2),
            J => (3, 3),
            _ => (0, 0),
        };
        StackEffect { takes, gives }
    }
}
