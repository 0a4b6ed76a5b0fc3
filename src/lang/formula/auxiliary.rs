//! Auxiliary processes: coroutines that sit in a slot of a process or group, and run when asked for a value.

use super::World;
use super::cells::{CARRY, RSCALE};
use super::curves::{Curve, Mode, Piece};
use super::fallback::Safety;
use super::process::{Birth, OwnedTask};
use super::turn::{PATIENCE, PREEMPTED, runaway};
use crate::forth::{Done, Entry, Exit, Fault};
use crate::runtime::{NodeKey, Ppvt};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Slot {
    Tsg,
    Sh1,
    Sh2,
    Ash,
    Td1,
    Td2,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Kind {
    Generator,
    Shape,
    Deformation,
}

impl Slot {
    pub const ALL: [Slot; 6] = [
        Slot::Tsg,
        Slot::Sh1,
        Slot::Sh2,
        Slot::Ash,
        Slot::Td1,
        Slot::Td2,
    ];

    pub fn name(self) -> &'static str {
        ["tsg", "sh1", "sh2", "ash", "td1", "td2"][self as usize]
    }

    pub fn kind(self) -> Kind {
        match self {
            Slot::Tsg => Kind::Generator,
            Slot::Sh1 | Slot::Sh2 | Slot::Ash => Kind::Shape,
            Slot::Td1 | Slot::Td2 => Kind::Deformation,
        }
    }
}

impl Kind {
    fn noun(self) -> &'static str {
        ["timing generator", "shape", "time deformation"][self as usize]
    }
}

pub struct Auxiliary {
    pub task: OwnedTask,
    pub slot: Slot,
    /// Whose `rscale` it reads.
    pub creator: NodeKey,
    pub birth: Birth,
    pub curve: Curve,
    /// What its last word has given.
    offer: Option<Piece>,
    /// The length of all that it has given.
    pub given: Ppvt,
    /// How much of what it gives next has been given already, by a version that failed.
    pub debt: Ppvt,
    /// Instructions since it last gave anything of some length.
    spent: i64,
    pub safety: Safety<Mode>,
}

impl Auxiliary {
    pub fn copy(&self, task: OwnedTask) -> Auxiliary {
        Auxiliary {
            task,
            birth: self.birth.clone(),
            safety: Safety::default(),
            ..*self
        }
    }
}

#[derive(Default)]
pub struct Slots([Option<Box<Auxiliary>>; Slot::ALL.len()]);

impl Slots {
    pub fn get(&self, slot: Slot) -> Option<&Auxiliary> {
        self.0[slot as usize].as_deref()
    }

    pub fn deforms(&self) -> bool {
        [Slot::Td1, Slot::Td2]
            .into_iter()
            .any(|slot| self.get(slot).is_some())
    }

    pub fn iter_mut(&mut self) -> impl Iterator<Item = &mut Box<Auxiliary>> {
        self.0.iter_mut().flatten()
    }

    pub fn retain(&mut self, keep: impl Fn(&Auxiliary) -> bool) {
        self.0
            .iter_mut()
            .for_each(|slot| drop(slot.take_if(|auxiliary| !keep(auxiliary))));
    }

    pub fn map(&self, mut copy: impl FnMut(&Auxiliary) -> Option<Auxiliary>) -> Slots {
        Slots(
            self.0
                .each_ref()
                .map(|slot| slot.as_deref().and_then(&mut copy).map(Box::new)),
        )
    }
}

impl World {
    #[inline]
    pub(super) fn slot(&mut self, id: NodeKey, slot: Slot) -> Option<&mut Option<Box<Auxiliary>>> {
        Some(&mut self.tree.get_mut(id)?.value.slots.as_mut()?.0[slot as usize])
    }

    /// The curve of the auxiliary process in a slot.
    #[inline]
    pub(super) fn curve(&mut self, id: NodeKey, slot: Slot) -> Option<&mut Curve> {
        Some(&mut self.slot(id, slot)?.as_mut()?.curve)
    }

    /// Starts an auxiliary process in a slot, in place of any that is there.
    pub(super) fn install(&mut self, id: NodeKey, slot: Slot, entry: Entry, birth: Birth) -> Done {
        self.require_player()?;
        let task = self.child_task(entry, &birth)?;
        let node = &mut self.tree[id];
        if slot == Slot::Tsg {
            let live = node
                .value
                .slots
                .as_ref()
                .and_then(|slots| slots.get(slot))
                .filter(|tsg| !tsg.curve.ended);
            let carry = live.map(|tsg| self.forth[tsg.task.id].cell(CARRY)).or(node
                .value
                .rare
                .as_mut()
                .and_then(|rare| rare.carry.take()));
            carry
                .into_iter()
                .for_each(|carry| self.forth[task.id].set_cell(CARRY, carry));
        }
        let (curve, creator, safety) = (Curve::starting(node.time), self.me, Safety::default());
        let mut auxiliary = Box::new(Auxiliary {
            task,
            slot,
            creator,
            birth,
            curve,
            offer: None,
            given: 0,
            debt: 0,
            spent: 0,
            safety,
        });
        if matches!(entry, Entry::Body(body) if self.forth.is_revised(body)) {
            self.keep_auxiliary(&mut auxiliary, true, true);
        }
        self.tree[id].value.slots.get_or_insert_default().0[slot as usize] = Some(auxiliary);
        if slot.kind() == Kind::Shape {
            // If the slice runs out first, it goes on when it is read.
            self.read_shape(id, slot).ok();
        }
        Ok(())
    }

    /// Gives the `rscale` of a process that is ending to the auxiliary processes that it has left on its groups.
    pub(super) fn leave_rscale(&mut self, id: NodeKey) {
        let rscale = self.forth[self.tree[id].value.task.id].cell(RSCALE);
        for slots in self
            .tree
            .lineage(id)
            .skip(1)
            .filter_map(|group| self.tree[group].value.slots.as_ref())
        {
            for auxiliary in slots
                .0
                .iter()
                .flatten()
                .filter(|auxiliary| auxiliary.creator == id)
            {
                self.forth[auxiliary.task.id].set_cell(RSCALE, rscale);
            }
        }
    }

    /// Has the running auxiliary process, which must be of one of these kinds, give something.
    pub(super) fn offer(&mut self, kinds: &[Kind], piece: Piece) -> Done {
        self.running_auxiliary(kinds)
            .map(|auxiliary| auxiliary.offer = Some(piece))
    }

    pub(super) fn running_auxiliary(&mut self, kinds: &[Kind]) -> Done<&mut Auxiliary> {
        let misplaced = || {
            Fault::new(
                Fault::UNSUPPORTED,
                format!("only a {} can do this", kinds[0].noun()),
            )
            .in_word()
        };
        self.auxiliary
            .as_deref_mut()
            .filter(|auxiliary| kinds.contains(&auxiliary.slot.kind()))
            .ok_or_else(misplaced)
    }

    /// Runs the auxiliary process in a slot until it gives something or ends. An error ends it alone;
    /// the only one returned is that the slice has run out.
    pub(super) fn pull(&mut self, id: NodeKey, slot: Slot) -> Done<Option<Piece>> {
        let Some(auxiliary) = self
            .slot(id, slot)
            .and_then(|slot| slot.take_if(|auxiliary| !auxiliary.curve.ended))
        else {
            return Ok(None);
        };
        if let Some(rscale) = self
            .tree
            .get(auxiliary.creator)
            .map(|creator| self.forth[creator.value.task.id].cell(RSCALE))
        {
            self.forth[auxiliary.task.id].set_cell(RSCALE, rscale);
        }
        let requester = std::mem::replace(&mut self.forth.running, auxiliary.task.id);
        let (auxiliary, result) = self.resume_auxiliary(id, auxiliary);
        self.forth.running = requester;
        self.tree[id].value.slots.get_or_insert_default().0[slot as usize] = Some(auxiliary);
        self.process().stall.excused = result.is_err();
        result
    }

    fn resume_auxiliary(
        &mut self,
        host: NodeKey,
        mut auxiliary: Box<Auxiliary>,
    ) -> (Box<Auxiliary>, Done<Option<Piece>>) {
        loop {
            let fuel = self.forth.fuel;
            self.auxiliary = Some(auxiliary);
            let outcome = match self.forth.run() {
                Exit::Finished => None,
                exit => Some(self.serve(exit)),
            };
            auxiliary = self
                .auxiliary
                .take()
                .expect("a word leaves the running auxiliary process in place");
            auxiliary.spent += fuel - self.forth.fuel;
            let fault = match outcome {
                None => break,
                Some(_) if auxiliary.spent > PATIENCE && self.policy.limited => runaway(),
                Some(Ok(())) => match auxiliary
                    .offer
                    .take()
                    .and_then(|piece| auxiliary.account(piece))
                {
                    Some(piece) => return (auxiliary, Ok(Some(piece))),
                    None => continue,
                },
                Some(Err(fault)) if fault.code == PREEMPTED && fault.message.is_empty() => {
                    return (auxiliary, Err(fault));
                }
                Some(Err(fault)) => fault,
            };
            let who = format!(
                "the {} of {}",
                auxiliary.slot.kind().noun(),
                self.tree[host].value.describe()
            );
            let diagnostic = self.forth.diagnose(auxiliary.task.id, &fault, &who);
            (auxiliary.spent, auxiliary.offer, self.process().stall.spent) = (0, None, 0);
            if !self.fall_back_auxiliary(&mut auxiliary, diagnostic) {
                break;
            }
        }
        auxiliary.curve.ended = true;
        (auxiliary, Ok(None))
    }
}

impl Auxiliary {
    /// Counts what it has given, and returns the part of it that is new.
    fn account(&mut self, piece: Piece) -> Option<Piece> {
        let (length, debt) = (piece.length(), self.debt);
        self.given = self.given.saturating_add(length);
        if length > 0 || matches!(piece, Piece::Duration(_)) {
            self.spent = 0;
        }
        self.debt -= length.min(debt);
        if debt == 0 {
            Some(piece)
        } else {
            (length > debt).then(|| piece.without_first(debt))
        }
    }
}
