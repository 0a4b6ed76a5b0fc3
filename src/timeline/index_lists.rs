//! Many doubly linked lists over the indices of one slab, in fixed memory.

/// An index plus one, so that zeroed memory (which costs nothing until touched) means "none".
type Link = u32;

const NONE: Link = 0;

fn index_of(link: Link) -> Option<usize> {
    (link as usize).checked_sub(1)
}

/// An index may be in at most one list. No method allocates.
pub(super) struct IndexLists {
    heads: Vec<Link>,
    lengths: Vec<u32>,
    /// Each index's neighbours in its list.
    previous: Vec<Link>,
    next: Vec<Link>,
}

impl IndexLists {
    /// List numbers wrap around, as in a hash table, so several numbers may share one list.
    pub fn new(lists: usize, indices: usize) -> IndexLists {
        let lists = lists.next_power_of_two();
        IndexLists {
            heads: vec![NONE; lists],
            lengths: vec![0; lists],
            previous: vec![NONE; indices],
            next: vec![NONE; indices],
        }
    }

    fn wrap(&self, list: usize) -> usize {
        list & (self.heads.len() - 1)
    }

    pub fn len(&self, list: usize) -> usize {
        self.lengths[self.wrap(list)] as usize
    }

    /// The member that was linked last.
    pub fn first(&self, list: usize) -> Option<usize> {
        index_of(self.heads[self.wrap(list)])
    }

    pub fn next(&self, index: usize) -> Option<usize> {
        index_of(self.next[index])
    }

    pub fn iter(&self, list: usize) -> impl Iterator<Item = usize> {
        std::iter::successors(self.first(list), |&index| self.next(index))
    }

    pub fn link(&mut self, list: usize, index: usize) {
        let list = self.wrap(list);
        let link = index as Link + 1;
        if let Some(first) = self.first(list) {
            self.previous[first] = link;
        }
        self.previous[index] = NONE;
        self.next[index] = self.heads[list];
        self.heads[list] = link;
        self.lengths[list] += 1;
    }

    pub fn unlink(&mut self, list: usize, index: usize) {
        let list = self.wrap(list);
        let previous = self.previous[index];
        let next = self.next[index];
        match index_of(previous) {
            Some(previous) => self.next[previous] = next,
            None => self.heads[list] = next,
        }
        if let Some(next) = index_of(next) {
            self.previous[next] = previous;
        }
        self.lengths[list] -= 1;
    }
}
