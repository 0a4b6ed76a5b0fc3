//! Processes that can be waited for, and that end if their creator is killed; among them, the notes of `$instrument`.

use std::collections::{BTreeMap, BTreeSet};

use super::ONE;
use crate::event::Key;
use crate::forth::{Cell, Done, Entry, Family, Fault, family};
use crate::lang::formula::cells::INSTRUMENT;
use crate::lang::formula::process::Birth;
use crate::lang::formula::roster::Fate;
use crate::lang::formula::sound::velocity;
use crate::lang::formula::{Heritage, HostWord, Order, Wait, World};
use crate::runtime::{NodeKey, Ppvt, Svt};

pub const SPROUTS: Family<HostWord> = family! { HostWord, "Generators", "forth";
    "$instrument" "( -- xt )" "A pquan. Unless it is 0, each `$`-note sprouts this word, `( frequency amplitude length -- )`, and sends no MIDI."
        ":noname . 256 / . 256 / . ; to $instrument 69 $" => Pquan(INSTRUMENT);
    "own-time" "( -- time )" "How far the running process has advanced since it began." "rest ::ap rest own-time . ;;ap" => Host(|w| w.forth.push(w.time() as Cell));
    "wait-until" "( time -- )" "Advances to this `own-time`. If that is past, it goes straight on." "700 wait-until c z$ 300 wait-until e $"
        => Host(|w| w.forth.pop().and_then(|time| w.advance(time.wrapping_sub(w.time() as Cell).into(), false)));
    "sprout" "( args… n xt -- sprout )" "Runs a word on n arguments in a new process, which ends if this one is killed or fails."
        "67 1 ' $ sprout drop c $" => Host(sprout);
    "sprout-join" "( sprout -- )" "Waits until a sprout has ended." "67 1 ' $ sprout sprout-join c $" => Host(join);
    "(a-sprout)" "( -- sprout )" "One of the running process's sprouts, or 0." "" => Host(|w| w.forth.push(w.generators.sprouts.of(w.me).next().map_or(0, |(item, _)| item)));
    "join-sprouts" "( -- )" "Waits until all the running process's sprouts have ended." "64 1 ' $ sprout 67 1 ' $ sprout 2drop join-sprouts c $"
        => Forth("begin (a-sprout) ?dup while sprout-join repeat");
    "terminate" "( sprout -- )" "Ends a sprout, if it has not ended." "67 1 ' $ sprout 100 time-advance terminate" => Host(terminate);
};

/// The amplitude of a note of full velocity: a few such notes fit full scale.
const LOUDEST: f32 = 28.0;

/// What a program knows a sprout by. Unlike a process's ID it is not used again, so it is safe to keep.
type Item = Cell;

struct Sprout {
    id: NodeKey,
    parent: NodeKey,
    /// Whether it is a note, a `stuff`, or one that those have started.
    fleeting: bool,
    /// Each with the number of its wait.
    joiners: Vec<(NodeKey, u64)>,
}

#[derive(Default)]
pub struct Sprouts {
    living: BTreeMap<Item, Sprout>,
    items: BTreeMap<NodeKey, Item>,
    by_parent: BTreeSet<(NodeKey, Item)>,
    last: Item,
}

impl Sprouts {
    fn of(&self, parent: NodeKey) -> impl Iterator<Item = (Item, NodeKey)> {
        self.by_parent
            .range((parent, 0)..=(parent, Item::MAX))
            .map(|(_, item)| (*item, self.living[item].id))
    }

    /// `None` if it has ended.
    fn find(&mut self, item: Item, lenient: bool) -> Done<Option<&mut Sprout>> {
        if !(0..=self.last).contains(&item) && !lenient {
            return Err(Fault::bad_argument(format!("{item} is not a sprout")));
        }
        Ok(self.living.get_mut(&item))
    }
}

impl World {
    /// Gives 0 where nothing is really started.
    pub(super) fn sprout(
        &mut self,
        entry: Entry,
        params: Vec<Cell>,
        heritage: Heritage,
        fleeting: bool,
    ) -> Done<Item> {
        self.require_player()?;
        if self.policy.rehearsal || self.is_silent() {
            return Ok(0);
        }
        let (id, parent) = (
            self.start_child(entry, Birth { params, heritage })?,
            self.me,
        );
        let (fleeting, sprouts) = (
            fleeting || self.is_fleeting(parent),
            &mut self.generators.sprouts,
        );
        sprouts.last = sprouts.last % Item::MAX + 1;
        sprouts.living.insert(
            sprouts.last,
            Sprout {
                id,
                parent,
                fleeting,
                joiners: Vec::new(),
            },
        );
        sprouts.items.insert(id, sprouts.last);
        sprouts.by_parent.insert((parent, sprouts.last));
        Ok(sprouts.last)
    }

    /// Whether a process is only a part of a note.
    pub fn is_fleeting(&self, id: NodeKey) -> bool {
        let sprouts = &self.generators.sprouts;
        sprouts
            .items
            .get(&id)
            .is_some_and(|item| sprouts.living[item].fleeting)
    }

    /// Sprouts a built-in word.
    pub(super) fn sprout_built_in(&mut self, name: &str, params: Vec<Cell>) -> Done {
        let (entry, heritage) = (
            Entry::Word(self.forth.dictionary.built_in(name)),
            Heritage::of(self.forth.task()),
        );
        self.sprout(entry, params, heritage, true)
            .and_then(|item| self.forth.push(item))
    }

    #[inline]
    pub(super) fn prune(&mut self, id: NodeKey, at: Svt, fate: Fate) {
        let sprouts = &mut self.generators.sprouts;
        if sprouts.living.is_empty() {
            return;
        }
        let young: Vec<(Item, NodeKey)> = sprouts.of(id).collect();
        // One that only starts again is still in the tree, and still a sprout.
        let ended = self
            .tree
            .get(id)
            .is_none()
            .then(|| sprouts.items.remove(&id))
            .flatten();
        let ended = ended.and_then(|item| {
            sprouts
                .living
                .remove(&item)
                .inspect(|it| _ = sprouts.by_parent.remove(&(it.parent, item)))
        });
        for (item, child) in young {
            self.generators.sprouts.by_parent.remove(&(id, item));
            if !matches!(fate, Fate::Ended) {
                self.order_at(Order::Kill(child), at);
            }
        }
        for (joiner, serial) in ended.into_iter().flat_map(|sprout| sprout.joiners) {
            self.order_at(Order::Wake(joiner, Wait::Timer(serial)), at);
        }
    }

    /// Gives a note to the running process's `$instrument`.
    pub(in crate::lang::formula) fn sprout_note(
        &mut self,
        key: Key,
        volume: Cell,
        release: Cell,
    ) -> Done {
        let entry = Entry::Word(self.forth.dictionary.token(self.forth.cell(INSTRUMENT))?);
        if velocity(volume) == 0 || self.is_muted(self.me) {
            return Ok(());
        }
        let hertz = 440.0 * ((f64::from(key.semitones()) - 69.0) / 12.0).exp2();
        let amplitude = LOUDEST * (f32::from(velocity(volume)) / 127.0).powf(1.6);
        let length = self
            .foresee(release.max(0).into())
            .min(Ppvt::from(Cell::MAX)) as Cell;
        let params = vec![
            (hertz * f64::from(ONE)).round() as Cell,
            (amplitude * ONE).round() as Cell,
            length,
        ];
        // An instrument that plays `$` itself gets a plain note, and not itself without end.
        let heritage = Heritage::of(self.forth.task()).with(INSTRUMENT, 0);
        self.sprout(entry, params, heritage, true).map(drop)
    }
}

fn sprout(w: &mut World) -> Done {
    let [count, xt] = w.forth.pops()?;
    let (entry, params) = (
        Entry::Word(w.forth.dictionary.token(xt)?),
        w.forth.pop_many(count)?,
    );
    let heritage = Heritage::of(w.forth.task());
    w.sprout(entry, params, heritage, false)
        .and_then(|item| w.forth.push(item))
}

fn join(w: &mut World) -> Done {
    w.require_player()?;
    let Some(sprout) = w
        .generators
        .sprouts
        .find(w.forth.pop()?, w.policy.rehearsal)?
    else {
        return Ok(());
    };
    if sprout.id == w.me {
        return Err(Fault::bad_argument("a sprout cannot wait for itself"));
    }
    // No timer bears this number: the sprout's end wakes the process.
    w.serial += 1;
    sprout.joiners.push((w.me, w.serial));
    w.wait(Wait::Timer(w.serial))
}

fn terminate(w: &mut World) -> Done {
    let id = w
        .generators
        .sprouts
        .find(w.forth.pop()?, w.policy.rehearsal)?
        .map(|sprout| sprout.id);
    id.into_iter().for_each(|id| w.order(Order::Kill(id)));
    Ok(())
}
