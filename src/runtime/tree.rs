//! Which node goes next.

use std::collections::VecDeque;
use std::num::NonZeroU32;
use std::ops::{Index, IndexMut};

use super::queue::Queue;
use super::{Ppvt, Svt};

/// Names a node. It is never mistaken for a later one.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct NodeKey {
    index: u32,
    /// Never zero, so that an `Option<NodeKey>` fits one register.
    stamp: NonZeroU32,
}

impl Default for NodeKey {
    /// Names no node.
    fn default() -> NodeKey {
        NodeKey {
            index: 0,
            stamp: NonZeroU32::MAX,
        }
    }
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

#[derive(Clone, Copy, PartialEq, Eq)]
enum Place {
    Queued,
    /// Its turn has come, and it has not stepped since.
    Current,
    /// Out of its group's order.
    Detached,
}

#[derive(Default)]
struct Members {
    queue: Queue<NodeKey>,
    current: Option<NodeKey>,
    count: usize,
}

pub struct Node<T> {
    pub time: Ppvt,
    /// When its turn comes, in its group's time.
    pub due: Ppvt,
    pub landing: Landing,
    place: Place,
    stamp: NonZeroU32,
    parent: Option<NodeKey>,
    members: Option<Box<Members>>,
    last: Stride,
    /// The part of a step that was taken back. Later steps use it up first, so they arrive as that one would have.
    credit: Stride,
    /// At the top: how long before it is due it may run, and by how much its deadline comes before that time.
    pub lookahead: i32,
    pub urgency: i32,
    pub value: T,
}

impl<T> Node<T> {
    pub fn parent(&self) -> Option<NodeKey> {
        self.parent
    }

    pub fn is_group(&self) -> bool {
        self.members.is_some()
    }

    pub fn is_detached(&self) -> bool {
        self.place == Place::Detached
    }

    pub fn is_current(&self) -> bool {
        self.place == Place::Current
    }

    /// Whether it is current, and owed no part of an earlier step.
    #[inline]
    pub fn is_plain(&self) -> bool {
        self.place == Place::Current && self.credit == Stride::default()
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
        match self.credit {
            credit if own >= credit.own => credit,
            credit => Stride {
                own,
                outer: share(credit.outer, own, credit.own),
            },
        }
    }

    /// Puts it at an earlier time, from which no step can be taken back.
    pub fn reset(&mut self, time: Ppvt, due: Ppvt) {
        (self.time, self.due, self.last, self.credit) =
            (time, due, Stride::default(), Stride::default());
    }
}

fn share(whole: Ppvt, part: Ppvt, of: Ppvt) -> Ppvt {
    (i128::from(whole) * i128::from(part) / i128::from(of)) as Ppvt
}

pub struct Tree<T> {
    nodes: Vec<Option<Node<T>>>,
    free: Vec<u32>,
    births: u32,
    /// Top-level nodes: by when they may run, and once they may, by deadline.
    asleep: Queue<NodeKey>,
    ready: Queue<NodeKey>,
    current: Option<NodeKey>,
    /// Top-level nodes that were set aside in the middle of their turn.
    held: VecDeque<NodeKey>,
    now: Svt,
}

impl<T> Default for Tree<T> {
    fn default() -> Tree<T> {
        let (asleep, ready) = (Queue::default(), Queue::default());
        Tree {
            nodes: Vec::new(),
            free: Vec::new(),
            births: 0,
            asleep,
            ready,
            current: None,
            held: VecDeque::new(),
            now: Svt(0),
        }
    }
}

impl<T> Tree<T> {
    pub fn len(&self) -> usize {
        self.nodes.len() - self.free.len()
    }

    #[inline]
    pub fn get(&self, id: NodeKey) -> Option<&Node<T>> {
        self.nodes
            .get(id.index as usize)?
            .as_ref()
            .filter(|node| node.stamp == id.stamp)
    }

    pub fn get_mut(&mut self, id: NodeKey) -> Option<&mut Node<T>> {
        self.nodes
            .get_mut(id.index as usize)?
            .as_mut()
            .filter(|node| node.stamp == id.stamp)
    }

    pub fn iter(&self) -> impl Iterator<Item = (NodeKey, &Node<T>)> {
        let nodes = self
            .nodes
            .iter()
            .zip(0..)
            .filter_map(|(node, index)| Some((index, node.as_ref()?)));
        nodes.map(|(index, node)| {
            (
                NodeKey {
                    index,
                    stamp: node.stamp,
                },
                node,
            )
        })
    }

    /// A node, its group, and so on up.
    pub fn lineage(&self, id: NodeKey) -> impl Iterator<Item = NodeKey> + '_ {
        std::iter::successors(Some(id), |&id| self[id].parent)
    }

    /// The system time at which a node, or the top-level group that it is in, is due.
    #[inline]
    pub fn svt(&self, id: NodeKey) -> Svt {
        Svt(self[self.lineage(id).last().unwrap_or(id)].due)
    }

    /// Adds a node that is not in its group's order yet.
    pub fn add(&mut self, value: T, parent: Option<NodeKey>, due: Ppvt) -> NodeKey {
        self.births = self.births.wrapping_add(1);
        let stamp = NonZeroU32::new(self.births).unwrap_or(NonZeroU32::MIN);
        if let Some(parent) = parent {
            self[parent].members.get_or_insert_default().count += 1;
        }
        let (last, credit) = (Stride::default(), Stride::default());
        let (landing, place) = (Landing::Replan, Place::Detached);
        let node = Node {
            time: 0,
            due,
            landing,
            place,
            stamp,
            parent,
            members: None,
            last,
            credit,
            lookahead: 0,
            urgency: 0,
            value,
        };
        let index = self.free.pop().unwrap_or_else(|| {
            self.nodes.push(None);
            self.nodes.len() as u32 - 1
        });
        self.nodes[index as usize] = Some(node);
        NodeKey { index, stamp }
    }

    /// Puts a node into the order: behind those due at the same time, or with `first` ahead of them.
    #[inline(always)]
    pub fn attach(&mut self, id: NodeKey, first: bool) {
        let node = &mut self[id];
        node.place = Place::Queued;
        let (due, wake, deadline) = (
            node.due,
            node.due - i64::from(node.lookahead),
            node.due - i64::from(node.urgency),
        );
        let parent = node.parent;
        let (queue, time) = match parent {
            Some(parent) => (&mut self.members(parent).queue, due),
            None if wake <= self.now.0 => (&mut self.ready, deadline),
            None => (&mut self.asleep, wake),
        };
        if first {
            queue.push_front(time, id)
        } else {
            queue.push_back(time, id)
        }
    }

    #[inline(always)]
    fn members(&mut self, group: NodeKey) -> &mut Members {
        self[group].members.get_or_insert_default()
    }

    /// Ends a current node's turn.
    #[inline(always)]
    fn end_turn(&mut self, id: NodeKey) {
        match self[id].parent {
            Some(parent) => {
                self.members(parent).current = None;
                self[parent].landing = Landing::Replan;
            }
            None if self.current == Some(id) => self.current = None,
            None => self.held.retain(|&held| held != id),
        }
    }

    /// Takes nodes out of their groups' order.
    pub fn detach(&mut self, ids: &[NodeKey]) {
        let mut groups = Vec::new();
        for &id in ids {
            match std::mem::replace(&mut self[id].place, Place::Detached) {
                Place::Current => self.end_turn(id),
                Place::Queued => groups.push(self[id].parent),
                Place::Detached => {}
            }
        }
        groups.sort_unstable();
        groups.dedup();
        for group in groups {
            match group {
                Some(group) => {
                    let mut queue = std::mem::take(&mut self.members(group).queue);
                    queue.retain(|id| !self[id].is_detached());
                    self.members(group).queue = queue;
                }
                None => {
                    let keep = |id: NodeKey| {
                        self.nodes[id.index as usize]
                            .as_ref()
                            .is_some_and(|node| !node.is_detached())
                    };
                    self.asleep.retain(keep);
                    self.ready.retain(keep);
                }
            }
        }
    }

    /// Removes a detached node. Its members, if any, must be removed with it.
    pub fn remove(&mut self, id: NodeKey) -> T {
        if let Some(members) = self[id]
            .parent
            .and_then(|parent| self.get_mut(parent)?.members.as_mut())
        {
            members.count -= 1;
        }
        self.free.push(id.index);
        self.nodes[id.index as usize]
            .take()
            .expect("it was just read")
            .value
    }

    /// Makes a group that has no members a process again.
    pub fn dissolve(&mut self, id: NodeKey) {
        self[id].members = None;
    }

    /// Moves a current node on by one step, and ends its turn.
    #[inline(always)]
    pub fn step(&mut self, id: NodeKey, stride: Stride, landing: Landing) {
        let node = &mut self[id];
        if node.credit != Stride::default() && stride.own > 0 {
            let paid = node.prepaid(stride.own);
            node.credit = Stride {
                own: node.credit.own - paid.own,
                outer: node.credit.outer - paid.outer,
            };
        }
        (node.time, node.due, node.last, node.landing) = (
            node.time + stride.own,
            node.due + stride.outer,
            stride,
            landing,
        );
        let (due, Some(parent)) = (node.due, node.parent) else {
            self.end_turn(id);
            return self.attach(id, false);
        };
        node.place = Place::Queued;
        let group = &mut self[parent];
        let Some(members) = &mut group.members else {
            return;
        };
        members.current = None;
        members.queue.push_back(due, id);
        if members
            .queue
            .first_time()
            .is_some_and(|next| next > group.time)
            || !self.keeps_turn(parent)
        {
            self[parent].landing = Landing::Replan;
        }
    }

    /// Whether an empty step of a group, and so of those around it, would let no other node go first.
    #[inline(always)]
    fn keeps_turn(&self, group: NodeKey) -> bool {
        let mut node = &self[group];
        while let Some(outer) = node.parent.map(|outer| &self[outer]) {
            if outer
                .members
                .as_ref()
                .and_then(|members| members.queue.first_time())
                .is_some_and(|due| due <= node.due)
            {
                return false;
            }
            node = outer;
        }
        self.ready
            .first_time()
            .is_none_or(|deadline| deadline > node.due - i64::from(node.urgency))
    }

    /// Makes a node due at system time `at`, or as soon after as the steps already played allow: takes back
    /// the rest of its step and its groups' steps, or puts it back into the order.
    ///
    /// A node for which `stays` holds is left out of the order. The own time of one that was out moves on by what it missed.
    pub fn bring(&mut self, id: NodeKey, at: Svt, stays: &impl Fn(&T) -> bool) {
        let present = self.present(id, at, stays);
        let node = &mut self[id];
        match node.place {
            Place::Detached if !stays(&node.value) => {
                let missed = (present - node.due).max(0);
                node.reset(node.time + missed, node.due + missed);
            }
            Place::Queued if node.due > present && node.last.outer > 0 => {
                let outer = (node.due - present).min(node.last.outer);
                let own = share(node.last.own, outer, node.last.outer);
                (node.time, node.due) = (node.time - own, node.due - outer);
                node.last = Stride {
                    own: node.last.own - own,
                    outer: node.last.outer - outer,
                };
                node.credit = Stride {
                    own: node.credit.own + own,
                    outer: node.credit.outer + outer,
                };
                self.detach(&[id]);
            }
            _ => return,
        }
        self[id].landing = Landing::Replan;
        self.attach(id, true);
    }

    /// Brings a node's groups to `at`, and returns that moment in the time in which the node is due.
    pub fn present(&mut self, id: NodeKey, at: Svt, stays: &impl Fn(&T) -> bool) -> Ppvt {
        self[id].parent.map_or(at.0, |group| {
            self.bring(group, at, stays);
            self[group].time
        })
    }

    /// Lets run whatever may by this time.
    #[inline]
    pub fn set_now(&mut self, now: Svt) {
        self.now = now;
        while let Some(id) = self.asleep.pop_until(now.0) {
            self.ready
                .push_back(self[id].due - i64::from(self[id].urgency), id);
        }
    }

    /// When the next top-level node may run, of those that may not yet.
    pub fn next_wake(&self) -> Option<Svt> {
        self.asleep.first_time().map(Svt)
    }

    /// Whether something that is due at `time` should go before every node that may run.
    pub fn is_first(&self, time: Svt) -> bool {
        self.current.is_none()
            && self
                .ready
                .first_time()
                .is_none_or(|deadline| time.0 <= deadline)
    }

    /// The node whose turn it is. It stays so until it steps, is detached or is held.
    #[inline(always)]
    pub fn next(&mut self) -> Option<NodeKey> {
        let mut id = match self.current {
            Some(id) => id,
            None => *self.current.insert(self.ready.pop_until(i64::MAX)?),
        };
        loop {
            let node = &mut self[id];
            node.place = Place::Current;
            let Some(members) = node
                .members
                .as_mut()
                .filter(|_| node.landing == Landing::Goal)
            else {
                return Some(id);
            };
            if members.current.is_none() {
                members.current = members.queue.pop_until(node.time);
            }
            match members.current {
                Some(member) => id = member,
                None => return Some(id),
            }
        }
    }

    /// The system time of the turn that is under way, if one is.
    #[inline(always)]
    pub fn current_time(&self) -> Option<Svt> {
        self.current.map(|id| Svt(self[id].due))
    }

    /// Sets the current top-level node aside, with its turn unfinished.
    pub fn hold(&mut self) {
        self.held.extend(self.current.take());
    }

    /// Goes back to the first held node of which `wanted` holds, if no turn is under way.
    pub fn unhold(&mut self, wanted: impl Fn(&Node<T>) -> bool) -> bool {
        let index = self
            .held
            .iter()
            .position(|&id| wanted(&self[id]))
            .filter(|_| self.current.is_none());
        index
            .map(|index| self.current = self.held.remove(index))
            .is_some()
    }

    pub fn has_held(&self) -> bool {
        !self.held.is_empty()
    }
}

impl<T> Index<NodeKey> for Tree<T> {
    type Output = Node<T>;
    #[inline(always)]
    fn index(&self, id: NodeKey) -> &Node<T> {
        self.nodes[id.index as usize]
            .as_ref()
            .expect("a node that may have gone is reached with `get`")
    }
}

impl<T> IndexMut<NodeKey> for Tree<T> {
    #[inline(always)]
    fn index_mut(&mut self, id: NodeKey) -> &mut Node<T> {
        self.nodes[id.index as usize]
            .as_mut()
            .expect("a node that may have gone is reached with `get_mut`")
    }
}
