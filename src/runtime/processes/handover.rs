//! Fitting the processes of a private run into the table that plays.

use std::collections::HashMap;

use super::ancestry::Ancestry;
use super::{Ppvt, ProcessId, ProcessKey, ProcessTable, Role};
use crate::event::Owner;

impl ProcessTable {
    /// Takes over every process of another table, under IDs and owners of this one's, and `shift`
    /// later in system time. Returns each one's new key, by its old.
    pub(in crate::runtime) fn absorb(
        &mut self,
        other: ProcessTable,
        shift: Ppvt,
    ) -> HashMap<ProcessKey, ProcessKey> {
        let by_birth = other.by_birth();
        let keys = self.tree.absorb(other.tree, shift);
        for key in by_birth.iter().map(|old| keys[old]) {
            let owner = self.new_owner();
            let process = &mut self.tree[key];
            process.owner = owner;
            process.id = self.ids.choose(process.role);
            self.ids.insert(process.id, key);
            if let Some(suspension) = &mut process.suspension {
                suspension.at = suspension.at + shift;
            }
            self.tell_voice_name(key);
        }
        self.muted_count += other.muted_count;
        self.solo_count += other.solo_count;
        keys
    }

    /// Every process, the oldest first. So each comes after its creator and its group.
    pub fn by_birth(&self) -> Vec<ProcessKey> {
        let mut keys: Vec<ProcessKey> = self.keys().collect();
        keys.sort_by_cached_key(|&key| self[key].owner);
        keys
    }

    /// An owner that no event has had.
    pub fn new_owner(&mut self) -> Owner {
        self.last_owner = self.last_owner.wrapping_add(1);
        Owner(self.last_owner)
    }

    /// Gives a process the identity of the one that it replaces: its ID, its place in the monitor,
    /// mute and solo. They share an owner, so that killing the heir releases the notes of both.
    pub fn succeed(&mut self, old: ProcessKey, heir: ProcessKey) {
        self.merge_ancestry(heir, old);
        let link = self[old].ancestry.clone();
        link.skip_the_dead();
        self[old].ancestry = Ancestry::new(Some(&link));
        self[heir].ancestry = link;

        let id = self[old].id;
        self[old].id = std::mem::replace(&mut self[heir].id, id);
        self.ids.insert(id, heir);
        self.ids.insert(self[old].id, old);
        self[heir].owner = self[old].owner;
        self[heir].work = self[old].work;
        self.tell_voice_name(heir);
    }

    /// Gives a process an ID, if that is free or a retired process has it.
    pub fn take_id(&mut self, key: ProcessKey, id: ProcessId) {
        let own = self[key].id;
        match self.ids.find(id) {
            Some(holder) if !self[holder].retired => return,
            Some(holder) => {
                self[holder].id = own;
                self.ids.insert(own, holder);
            }
            None => self.ids.remove(own),
        }
        self[key].id = id;
        self.ids.insert(id, key);
    }

    /// Has the descendants of `twin` count as those of `original`, and `original` count as started
    /// by whoever started `twin`.
    pub fn merge_ancestry(&mut self, twin: ProcessKey, original: ProcessKey) {
        let twin = self[twin].make_link().clone();
        let original = self[original].make_link().clone();
        self.muted_count -= usize::from(twin.muted.take());
        self.solo_count -= usize::from(twin.solo.take());
        twin.alive.set(false);
        if let Some(creator) = twin.chain().nth(1) {
            original.set_creator(&creator);
        }
        twin.set_creator(&original);
    }

    /// Hides a process that has only its last releases to play.
    pub fn mark_retired(&mut self, key: ProcessKey) {
        let process = &mut self[key];
        process.retired = true;
        // The engine must not hear of its end as that of a load.
        if matches!(process.role, Role::Loader(_)) {
            process.labels_mut().role = Role::Script;
        }
    }

    /// Removes processes that no language knows of. None may leave a member behind.
    pub fn discard(&mut self, keys: &[ProcessKey]) {
        self.detach(keys);
        for &key in keys {
            self.remove(key);
        }
    }

    /// Moves members into another group, whose time is `offset` ahead of that of their old one.
    pub fn move_to_group(&mut self, members: &[ProcessKey], group: ProcessKey, offset: Ppvt) {
        self.tree.move_to_group(members, group, offset);
    }

    /// The processes that wait for a turn. Those of one group are in the order of their turns.
    pub fn turn_order(&self) -> Vec<ProcessKey> {
        self.tree.turn_order()
    }

    /// Has these processes take their turns in this order, where they are due at the same time.
    pub fn set_turn_order(&mut self, keys: &[ProcessKey]) {
        let mut queued = keys.to_vec();
        queued.retain(|&key| self.get(key).is_some_and(|process| process.is_queued()));
        self.detach(&queued);
        for key in queued {
            self.attach_last(key);
        }
    }

    /// A process's own time at the moment when its group's time, or system time, is `outer`.
    pub fn own_time_at(&self, key: ProcessKey, outer: Ppvt) -> Ppvt {
        if self[key].is_suspended() {
            self[key].time
        } else {
            self[key].time_at(outer)
        }
    }

    /// Whether every turn that may be taken by now has been.
    pub fn is_settled(&self) -> bool {
        self.tree.is_settled()
    }
}
