//! How far a process has come in its text, besides what its task holds: the count of each place
//! that counts, its own random numbers, and the like.
//!
//! None of it is shared, so a process that is run again from its birth comes to the same.

use rustc_hash::FxHashMap;

use super::bar_time::BarCarry;
use super::looper::play::LoopPlayer;
use super::patterns::{Changes, Player};
use super::random::Random;
use super::sequence_player::{Choice, SequencePlayer};
use super::{Context, Outcome};
use crate::forth::{BodyId, Ip};
use crate::memory_limit::Claim;
use crate::runtime::{Ppvt, Svt};

/// What finding a place costs in fuel.
const PLACE_COST: i64 = 100;

#[derive(Default)]
pub struct Progress {
    /// By the instruction after the word that counts.
    pub places: FxHashMap<Ip, Place>,
    /// Made when it first draws.
    pub random: Option<Box<Random>>,
    /// How many processes it has started, by a hash of their name.
    pub children: FxHashMap<u64, u64>,
    pub bar_carry: BarCarry,
    /// For the next pattern.
    pub changes: Changes,
    /// For the next MIDI file.
    pub sequence_choice: Option<Box<Choice>>,
    /// Where it has got to in a MIDI file, and in a bar of a loop.
    pub sequence_player: Option<Box<SequencePlayer>>,
    pub loop_player: Option<Box<LoopPlayer>>,
    claim: Claim,
}

/// What a process keeps for one word in its text.
#[derive(Default)]
pub struct Place {
    /// Other code may come to lie at the same instruction, once this has been freed.
    body: Option<BodyId>,
    /// How many other places the process had come to before. Unlike the instruction, that is the
    /// same in every run.
    pub number: u64,
    /// How often it has been passed.
    visits: i64,
    /// At the top of a voice or a section: when the last pass began.
    pub pass_began: Option<(Ppvt, Svt)>,
    pub player: Option<Box<Player>>,
}

impl Place {
    /// Counts a visit, and returns the number of those before it.
    pub fn visit(&mut self) -> i64 {
        self.visits += 1;
        self.visits - 1
    }
}

/// The place of the running word. All words that the text interpreter runs directly share one.
pub fn place<'a>(cx: &'a mut Context) -> Outcome<&'a mut Place> {
    let site = cx.forth().call_site();
    cx.forth().fuel -= PLACE_COST;
    let ip = site.map_or(0, |(ip, _)| ip);
    let body = site.map(|(_, body)| body);
    let Progress { places, claim, .. } = cx.progress();
    if places.get(&ip).is_none_or(|place| place.body != body) {
        let bytes = (places.len() + 1) * size_of::<(Ip, Place)>();
        claim.grow_to(bytes).map_err(Box::from)?;
        let place = Place {
            body,
            number: places.len() as u64,
            ..Place::default()
        };
        places.insert(ip, place);
    }
    Ok(places.entry(ip).or_default())
}
