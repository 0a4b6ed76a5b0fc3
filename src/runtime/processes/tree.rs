//! Which node goes next.
//!
//! Every node has a time of its own, and is due at some time of its group's; at the top, that is
//! system time. A node moves by steps, each so long in its own time and so long in its group's. A
//! group's own time is that of its earliest member, so a group steps by the gaps between its
//! members, as a process steps by its notes.

use std::collections::{HashMap, VecDeque};
use std::ops::{Index, IndexMut};

use slotmap::SlotMap;

use super::node::{Landing, Members, Node, NodeKey, Place, Ppvt, Stride};
use super::queue::Queue;
use crate::runtime::Svt;

/// What a member does after its turn in [`Tree::pass_turn_on`].
pub enum AfterTurn {
    /// It takes a step that nothing bends. With `is_last`, no other member gets a turn for now.
    Step { length: Ppvt, is_last: bool },
    /// It stays current.
    Stay,
}

pub(crate) struct Tree<T> {
    nodes: SlotMap<NodeKey, Node<T>>,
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
        Tree {
            nodes: SlotMap::with_key(),
            asleep: Queue::default(),
            ready: Queue::default(),
            current: None,
            held: VecDeque::new(),
            now: Svt(0),
        }
    }
}

impl<T> Tree<T> {
    pub fn len(&self) -> usize {
        self.nodes.len()
    }

    #[inline]
    pub fn get(&self, key: NodeKey) -> Option<&Node<T>> {
        self.nodes.get(key)
    }

    #[inline]
    pub fn get_mut(&mut self, key: NodeKey) -> Option<&mut Node<T>> {
        self.nodes.get_mut(key)
    }

    pub fn iter(&self) -> impl Iterator<Item = (NodeKey, &Node<T>)> {
        self.nodes.iter()
    }

    /// A node, its group, and so on up.
    pub fn lineage(&self, key: NodeKey) -> impl Iterator<Item = NodeKey> + '_ {
        std::iter::successors(Some(key), |&key| self[key].parent)
    }

    /// Adds a node that is not in its group's order yet.
    pub fn add(&mut self, value: T, parent: Option<NodeKey>, due: Ppvt) -> NodeKey {
        if let Some(parent) = parent {
            self.members(parent).count += 1;
        }
        self.nodes.insert(Node::new(value, parent, due))
    }

    /// Puts a node into the order: behind those due at the same time, or with `first` ahead of
    /// them.
    #[inline(always)]
    pub fn attach(&mut self, key: NodeKey, first: bool) {
        let node = &mut self[key];
        node.place = Place::Queued;
        let due = node.due;
        let wake = due - i64::from(node.lookahead);
        let deadline = due - i64::from(node.urgency);
        let parent = node.parent;
        let (queue, time) = match parent {
            Some(parent) => (&mut self.members(parent).queue, due),
            None if wake <= self.now.0 => (&mut self.ready, deadline),
            None => (&mut self.asleep, wake),
        };
        if first {
            queue.push_front(time, key)
        } else {
            queue.push_back(time, key)
        }
    }

    #[inline(always)]
    fn members(&mut self, group: NodeKey) -> &mut Members {
        self[group].members.get_or_insert_default()
    }

    /// Ends a current node's turn.
    #[inline(always)]
    fn end_turn(&mut self, key: NodeKey) {
        match self[key].parent {
            Some(parent) => {
                self.members(parent).current = None;
                self[parent].landing = Landing::Replan;
            }
            None if self.current == Some(key) => self.current = None,
            None => self.held.retain(|&held| held != key),
        }
    }

    /// Takes nodes out of their groups' order.
    pub fn detach(&mut self, keys: &[NodeKey]) {
        let mut groups = Vec::new();
        for &key in keys {
            match std::mem::replace(&mut self[key].place, Place::Detached) {
                Place::Current => self.end_turn(key),
                Place::Queued => groups.push(self[key].parent),
                Place::Detached => {}
            }
        }
        groups.sort_unstable();
        groups.dedup();
        for group in groups {
            match group {
                Some(group) => {
                    let mut queue = std::mem::take(&mut self.members(group).queue);
                    queue.retain(|key| !self[key].is_detached());
                    self.members(group).queue = queue;
                }
                None => {
                    let keep =
                        |key: NodeKey| self.nodes.get(key).is_some_and(|node| !node.is_detached());
                    self.asleep.retain(keep);
                    self.ready.retain(keep);
                }
            }
        }
    }

    /// Removes a detached node. Its members, if any, must be removed with it.
    pub fn remove(&mut self, key: NodeKey) -> T {
        if let Some(members) = self[key]
            .parent
            .and_then(|parent| self.get_mut(parent)?.members.as_mut())
        {
            members.count -= 1;
        }
        self.nodes.remove(key).expect("it was just read").value
    }

    /// Moves every node of another tree into this one, each in the middle of the step that it is
    /// in, and `shift` later. No turn may be under way there. Returns each node's new key, by its
    /// old.
    pub fn absorb(&mut self, mut other: Tree<T>, shift: Ppvt) -> HashMap<NodeKey, NodeKey> {
        assert!(
            other.current.is_none() && other.held.is_empty(),
            "a turn is under way"
        );
        let nodes = other.nodes.drain();
        let keys: HashMap<NodeKey, NodeKey> = nodes
            .map(|(old, node)| (old, self.nodes.insert(node)))
            .collect();
        for &key in keys.values() {
            let node = &mut self[key];
            node.parent = node.parent.map(|parent| keys[&parent]);
            if node.parent.is_none() {
                node.due += shift;
            }
            if let Some(members) = &mut node.members {
                members.queue.map(|member| keys[&member]);
            }
        }
        for queue in [&mut other.ready, &mut other.asleep] {
            while let Some(old) = queue.pop_until(i64::MAX) {
                self.attach(keys[&old], false);
            }
        }
        keys
    }

    /// Moves nodes into another group, whose time is `offset` ahead of that of their old one.
    pub fn move_to_group(&mut self, keys: &[NodeKey], group: NodeKey, offset: Ppvt) {
        let was_in_order: Vec<bool> = keys.iter().map(|&key| !self[key].is_detached()).collect();
        self.detach(keys);
        for (&key, was_in_order) in keys.iter().zip(was_in_order) {
            if let Some(former) = self[key].parent.replace(group) {
                self.members(former).count -= 1;
            }
            self.members(group).count += 1;
            self[key].due += offset;
            if was_in_order {
                self.attach(key, false);
            }
        }
    }

    /// The nodes that wait for a turn. Those of one group are in the order of their turns.
    pub fn turn_order(&self) -> Vec<NodeKey> {
        let groups = self.nodes.values().filter_map(|node| node.members.as_ref());
        [&self.ready, &self.asleep]
            .into_iter()
            .chain(groups.map(|members| &members.queue))
            .flat_map(Queue::in_order)
            .collect()
    }

    /// Whether no node may run, but for those that are held.
    pub fn is_settled(&self) -> bool {
        self.current.is_none() && self.ready.first_time().is_none()
    }

    /// Makes a group that has no members a process again.
    pub fn dissolve(&mut self, key: NodeKey) {
        self[key].members = None;
    }

    /// Moves a current node on by one step, and ends its turn.
    #[inline(always)]
    pub fn step(&mut self, key: NodeKey, stride: Stride, landing: Landing) {
        let node = &mut self[key];
        node.advance(stride, landing);
        let due = node.due;
        let Some(parent) = node.parent else {
            self.end_turn(key);
            return self.attach(key, false);
        };
        node.place = Place::Queued;
        let group = &mut self.nodes[parent];
        let Some(members) = &mut group.members else {
            return;
        };
        members.current = None;
        members.queue.push_back(due, key);
        // The group goes straight on to its next member, unless it has to step or let another go
        // first.
        let has_gap = members
            .queue
            .first_time()
            .is_some_and(|next| next > group.time);
        let keeps_turn = match group.parent {
            _ if has_gap => false,
            None => Tree::leads(&self.ready, group),
            Some(_) => self.nested_group_keeps_turn(parent),
        };
        if !keeps_turn {
            self[parent].landing = Landing::Replan;
        }
    }

    /// Goes on with the turn of a group whose member has just stepped: gives `take_turn` each
    /// member that is due with that one. It is what [`Tree::next_turn`] and [`Tree::step`] would
    /// do, with one look-up for each member and none for the group.
    #[inline(always)]
    pub fn pass_turn_on(
        &mut self,
        group: NodeKey,
        mut take_turn: impl FnMut(NodeKey, &mut Node<T>) -> AfterTurn,
    ) {
        let node = &mut self[group];
        let time = node.time;
        // `step` has found whether the group keeps its turn. Only a gap can change that now, since
        // nothing outside the group moves meanwhile.
        let keeps_turn = node.landing == Landing::Goal;
        let Some(mut members) = node.members.take_if(|_| keeps_turn) else {
            return;
        };
        while let Some(key) = members.queue.pop_until(time) {
            let member = &mut self.nodes[key];
            member.place = Place::Current;
            let AfterTurn::Step { length, is_last } = take_turn(key, member) else {
                members.current = Some(key);
                break;
            };
            member.advance(Stride::even(length), Landing::Goal);
            member.place = Place::Queued;
            members.queue.push_back(member.due, key);
            if is_last {
                break;
            }
        }
        let node = &mut self[group];
        node.members = Some(members);
        if node.next_member_due() > Some(time) {
            node.landing = Landing::Replan;
        }
    }

    /// Whether an empty step of a group, and so of those around it, would let no other node go
    /// first.
    fn nested_group_keeps_turn(&self, group: NodeKey) -> bool {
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
        Tree::leads(&self.ready, node)
    }

    /// Whether a top-level node's deadline comes before that of every other that may run.
    #[inline(always)]
    fn leads(ready: &Queue<NodeKey>, node: &Node<T>) -> bool {
        ready
            .first_time()
            .is_none_or(|deadline| deadline > node.due - i64::from(node.urgency))
    }

    /// Makes a node due at system time `at`, or as soon after as the steps already played allow:
    /// takes back the rest of its step and its groups' steps, or puts it back into the order.
    ///
    /// A node for which `stays` holds is left out of the order. The own time of one that was out
    /// moves on by what it missed.
    pub fn bring(&mut self, key: NodeKey, at: Svt, stays: &impl Fn(&T) -> bool) {
        let present = self.bring_groups(key, at, stays);
        let node = &mut self[key];
        match node.place {
            Place::Detached if !stays(&node.value) => {
                let missed = (present - node.due).max(0);
                node.reset(node.time + missed, node.due + missed);
            }
            Place::Queued if node.can_take_back(present) => {
                node.take_back(present);
                self.detach(&[key]);
            }
            _ => return,
        }
        self[key].landing = Landing::Replan;
        self.attach(key, true);
    }

    /// Brings a node's groups to `at`, and returns that moment in the time in which the node is
    /// due.
    pub fn bring_groups(&mut self, key: NodeKey, at: Svt, stays: &impl Fn(&T) -> bool) -> Ppvt {
        self[key].parent.map_or(at.0, |group| {
            self.bring(group, at, stays);
            self[group].time
        })
    }

    /// Lets run whatever may by this time.
    #[inline]
    pub fn set_now(&mut self, now: Svt) {
        self.now = now;
        while let Some(key) = self.asleep.pop_until(now.0) {
            self.ready
                .push_back(self[key].due - i64::from(self[key].urgency), key);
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
    pub fn next(&mut self) -> Option<NodeKey> {
        self.next_turn().map(|(key, _)| key)
    }

    /// The same, with the system time of the turn.
    #[inline(always)]
    pub fn next_turn(&mut self) -> Option<(NodeKey, Svt)> {
        let mut key = match self.current {
            Some(key) => key,
            None => *self.current.insert(self.ready.pop_until(i64::MAX)?),
        };
        let mut node = &mut self.nodes[key];
        let at = Svt(node.due);
        loop {
            node.place = Place::Current;
            // A group that has reached its earliest member passes the turn down to it.
            let Some(members) = node
                .members
                .as_mut()
                .filter(|_| node.landing == Landing::Goal)
            else {
                return Some((key, at));
            };
            if members.current.is_none() {
                members.current = members.queue.pop_until(node.time);
            }
            let Some(member) = members.current else {
                return Some((key, at));
            };
            key = member;
            node = &mut self.nodes[key];
        }
    }

    /// The system time of the turn that is under way, if one is.
    pub fn current_time(&self) -> Option<Svt> {
        self.current.map(|key| Svt(self[key].due))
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
            .position(|&key| wanted(&self[key]))
            .filter(|_| self.current.is_none());
        let Some(index) = index else { return false };
        self.current = self.held.remove(index);
        true
    }

    pub fn held_count(&self) -> usize {
        self.held.len()
    }
}

impl<T> Index<NodeKey> for Tree<T> {
    type Output = Node<T>;
    #[inline(always)]
    fn index(&self, key: NodeKey) -> &Node<T> {
        &self.nodes[key]
    }
}

impl<T> IndexMut<NodeKey> for Tree<T> {
    #[inline(always)]
    fn index_mut(&mut self, key: NodeKey) -> &mut Node<T> {
        &mut self.nodes[key]
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    #[should_panic(expected = "invalid SlotMap key")]
    fn a_removed_node_is_not_mistaken_for_the_next_in_its_slot() {
        let mut tree = Tree::default();
        let old = tree.add("old", None, 0);
        tree.remove(old);
        tree.add("new", None, 0);
        assert!(tree.get(old).is_none());
        tree[old].time = 1;
    }
}
