//! Many doubly linked lists over the indices of one slab, in fixed memory.

/// An index plus one, so that zeroed memory (which costs nothing until touched) means "none".
type Link = u32;

pub(super) struct Chains {
    heads: Vec<Link>,
    lengths: Vec<u32>,
    /// Each index's predecessor and successor.
    links: Vec<[Link; 2]>,
}

impl Chains {
    /// Chain numbers wrap at `chains`, so a chain may hold members of several numbers.
    pub fn new(chains: usize, indices: usize) -> Chains {
        let chains = chains.next_power_of_two();
        Chains {
            heads: vec![0; chains],
            lengths: vec![0; chains],
            links: vec![[0; 2]; indices],
        }
    }

    fn wrap(&self, chain: usize) -> usize {
        chain & (self.heads.len() - 1)
    }

    pub fn len(&self, chain: usize) -> usize {
        self.lengths[self.wrap(chain)] as usize
    }

    /// The member that was linked last.
    pub fn first(&self, chain: usize) -> Option<usize> {
        (self.heads[self.wrap(chain)] as usize).checked_sub(1)
    }

    pub fn next(&self, index: usize) -> Option<usize> {
        (self.links[index][1] as usize).checked_sub(1)
    }

    pub fn iter(&self, chain: usize) -> impl Iterator<Item = usize> {
        std::iter::successors(self.first(chain), |&index| self.next(index))
    }

    pub fn link(&mut self, chain: usize, index: usize) {
        let chain = self.wrap(chain);
        if let Some(first) = self.first(chain) {
            self.links[first][0] = index as Link + 1;
        }
        self.links[index] = [0, self.heads[chain]];
        self.heads[chain] = index as Link + 1;
        self.lengths[chain] += 1;
    }

    pub fn unlink(&mut self, chain: usize, index: usize) {
        let (chain, [before, after]) = (self.wrap(chain), self.links[index]);
        match before {
            0 => self.heads[chain] = after,
            _ => self.links[before as usize - 1][1] = after,
        }
        if after != 0 {
            self.links[after as usize - 1][0] = before;
        }
        self.lengths[chain] -= 1;
    }
}
