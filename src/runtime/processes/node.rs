//! One node of the tree of processes: its own time, and its last step.

use std::ops::{Deref, DerefMut};

use super::queue::Queue;

/// A time or a length in some node's own units: per-process virtual time.
pub type Ppvt = i64;

slotmap::new_key_type! {
    /// Names a node. It is never mistaken for a later one, and the default names none.
    pub struct NodeKey;
}

/// What a node's last step was for.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Landing {
    /// It reached what the node was waiting for. For a group, that is its earliest member.
    Goal,
    /// Something falls due here, on the way.
    Midway,
    /// Nothing: the next step has to be worked out.
    Replan,
}

/// A length in a node's own time, and the same in its group's.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Stride {
    pub own: Ppvt,
    pub outer: Ppvt,
}

impl Stride {
    /// A step that no deformation bends.
    pub fn even(length: Ppvt) -> Stride {
        Stride {
            own: length,
            outer: length,
        }
    }
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Place {
    Queued,
    /// Its turn has come, and it has not stepped since.
    Current,
    /// Out of its group's order.
    Detached,
}

#[derive(Default)]
pub(super) struct Members {
    pub(super) queue: Queue<NodeKey>,
    pub(super) current: Option<NodeKey>,
    pub(super) count: usize,
}

/// A value with its place in time. It derefs to the value.
pub struct Node<T> {
    pub time: Ppvt,
    /// When its turn comes, in its group's time.
    pub due: Ppvt,
    pub landing: Landing,
    pub(super) place: Place,

    pub(super) parent: Option<NodeKey>,
    pub(super) members: Option<Box<Members>>,
    last: Stride,
    /// The part of a step that was taken back. Later steps use it up first, so they arrive as that
    /// one would have. It is boxed because few nodes have any.
    credit: Option<Box<Stride>>,
    /// At the top: how long before it is due it may run, and by how much its deadline comes before
    /// that time.
    pub lookahead: i32,
    pub urgency: i32,
    pub value: T,
}

impl<T> Node<T> {
    pub(super) fn new(value: T, parent: Option<NodeKey>, due: Ppvt) -> Node<T> {
        Node {
            time: 0,
            due,
            landing: Landing::Replan,
            place: Place::Detached,
            parent,
            members: None,
            last: Stride::default(),
            credit: None,
            lookahead: 0,
            urgency: 0,
            value,
        }
    }

    pub fn parent(&self) -> Option<NodeKey> {
        self.parent
    }

    pub fn is_group(&self) -> bool {
        self.members.is_some()
    }

    pub fn is_detached(&self) -> bool {
        self.place == Place::Detached
    }

    /// Whether it is in its group's order, and waits for its turn.
    pub fn is_queued(&self) -> bool {
        self.place == Place::Queued
    }

    pub fn is_current(&self) -> bool {
        self.place == Place::Current
    }

    /// Whether it is current, and owed no part of an earlier step.
    #[inline]
    pub fn is_plain(&self) -> bool {
        self.place == Place::Current && self.credit.is_none()
    }

    pub fn member_count(&self) -> usize {
        self.members.as_ref().map_or(0, |members| members.count)
    }

    /// When the earliest member that is in the order is due.
    #[inline(always)]
    pub fn next_member_due(&self) -> Option<Ppvt> {
        let members = self.members.as_ref()?;
        if members.current.is_some() {
            Some(self.time)
        } else {
            members.queue.first_time()
        }
    }

    /// How much of a step of this length is paid for already.
    #[inline]
    pub fn prepaid(&self, own: Ppvt) -> Stride {
        match self.credit() {
            credit if own >= credit.own => credit,
            credit => Stride {
                own,
                outer: share(credit.outer, own, credit.own),
            },
        }
    }

    #[inline(always)]
    pub(super) fn advance(&mut self, stride: Stride, landing: Landing) {
        if self.credit.is_some() && stride.own > 0 {
            let paid = self.prepaid(stride.own);
            self.add_credit(-paid.own, -paid.outer);
        }
        self.time += stride.own;
        self.due += stride.outer;
        self.last = stride;
        self.landing = landing;
    }

    /// Whether its last step has gone beyond this time of its group's.
    pub(super) fn can_take_back(&self, present: Ppvt) -> bool {
        self.due > present && self.last.outer > 0
    }

    /// Its own time at this time of its group's. Beyond its last step, the two are taken to run
    /// alike.
    pub(super) fn time_at(&self, present: Ppvt) -> Ppvt {
        if self.can_take_back(present) {
            let outer = (self.due - present).min(self.last.outer);
            self.time - share(self.last.own, outer, self.last.outer)
        } else {
            self.time + (present - self.due).max(0)
        }
    }

    /// Undoes that part of the step, and keeps it as credit.
    pub(super) fn take_back(&mut self, present: Ppvt) {
        let outer = (self.due - present).min(self.last.outer);
        let own = share(self.last.own, outer, self.last.outer);
        self.time -= own;
        self.due -= outer;
        self.last = Stride {
            own: self.last.own - own,
            outer: self.last.outer - outer,
        };
        self.add_credit(own, outer);
    }

    #[inline]
    fn credit(&self) -> Stride {
        self.credit.as_deref().copied().unwrap_or_default()
    }

    #[cold]
    fn add_credit(&mut self, own: Ppvt, outer: Ppvt) {
        let credit = Stride {
            own: self.credit().own + own,
            outer: self.credit().outer + outer,
        };
        self.credit = (credit != Stride::default()).then(|| Box::new(credit));
    }

    /// Puts it at another time, from which no step can be taken back.
    pub fn reset(&mut self, time: Ppvt, due: Ppvt) {
        self.time = time;
        self.due = due;
        self.last = Stride::default();
        self.credit = None;
    }
}

impl<T> Deref for Node<T> {
    type Target = T;

    #[inline(always)]
    fn deref(&self) -> &T {
        &self.value
    }
}

impl<T> DerefMut for Node<T> {
    #[inline(always)]
    fn deref_mut(&mut self) -> &mut T {
        &mut self.value
    }
}

/// `whole` × `part` / `of`, without overflow.
fn share(whole: Ppvt, part: Ppvt, of: Ppvt) -> Ppvt {
    (i128::from(whole) * i128::from(part) / i128::from(of)) as Ppvt
}
