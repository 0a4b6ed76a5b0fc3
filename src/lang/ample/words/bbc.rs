//! Words that only BBC scores use. A text with one of them may use its own words before their definitions.

use std::collections::BTreeSet;
use std::rc::Rc;

use super::notation::begin_score;
use super::players::{clear_stage, go};
use super::voices::PAN;
use super::{Word, words};
use crate::lang::ample::desk::{Setting, VOICES};
use crate::lang::ample::dictionary::{Code, Op, Slot};
use crate::lang::ample::player::Frame;
use crate::lang::ample::score::EVERY;
use crate::lang::ample::ticks::Ticks;
use crate::lang::ample::turn::{Done, Stop, Turn, fault};

const VOLUME: u8 = 7;

pub const BBC: &[Word] = words! { "BBC dialect";
    "PLAY", "( \"123-abc\" -- )"
        "Runs `mix`; then player 1 runs `part1a`, `part1b` and so on. A digit among the sections runs that `mix`."
        => Run(play);
    "PNUM", "( -- n )" "This player's number." => Run(|t| t.push(t.me.number.into()));
    "EVERY", "( -- -1 )" "All voices, for `VOICE` and `;`." => Run(|t| t.push(EVERY));
    "UNUSED", "( -- )" "Silences the selected voices, until they are selected again."
        => Run(|t| t.set(Setting::Used(false)));
    "INDEX", "( -- n )" "The passes left in the innermost `FOR(`, this one included."
        => Run(|t| pass(t).and_then(|(pass, passes)| t.push(passes - pass + 1)));
    "COUNT", "( -- n )" "The pass of the innermost `FOR(`, from 1."
        => Run(|t| pass(t).and_then(|(pass, _)| t.push(pass)));
    "LEN", "( \"s\" -- \"s\" n )" "The length of the top string."
        => Run(|t| t.pop_string().and_then(|string| t.push(string.len() as i32).and_then(|()| t.push_string(string))));
    "#B12", "( n -- n )" "Swaps the two low bytes."
        => Run(|t| t.pop().and_then(|n| t.push((n as u16).swap_bytes().into())));
    "Len", "( ticks -- )"
        "Ends each note so many ticks early if negative, or after so many if positive. 0 turns that off."
        => Run(|t| t.pop().map(|ticks| t.me.score.gate = Ticks::whole(ticks)));
    "Echo", "( ticks voices -- )"
        "Repeats each note on so many further voices, each later by so many ticks. `OFF Echo` ends that." => Run(echo);
    "VOL", "( n -- )" "Sets the selected voices' volume, from 0 to 128."
        => Run(|t| t.pop().and_then(|n| t.set(Setting::Controller(VOLUME, n.clamp(0, 127) as u8))));
    "PAN", "( n -- )" "Places the selected voices, from -3 to 3."
        => Run(|t| t.pop().and_then(|n| t.set(Setting::Controller(PAN, (64 + n.clamp(-3, 3) * 21) as u8))));
    "Cymbal", "( -- )" "An instrument: a cymbal." => Run(|t| t.set(Setting::Drum(49)));
    "Drum", "( -- )" "An instrument: a synth drum." => Run(|t| t.set(Setting::Program(118)));
    "Moog", "( -- )" "An instrument: a sawtooth lead." => Run(|t| t.set(Setting::Program(81)));
    "Ringsyn", "( -- )" "An instrument: a metallic pad." => Run(|t| t.set(Setting::Program(93)));
    "Slapbass", "( -- )" "An instrument: a slap bass." => Run(|t| t.set(Setting::Program(36)));
    "Upright", "( -- )" "An instrument: a piano." => Run(|t| t.set(Setting::Program(0)));
    "Vibglock", "( -- )" "An instrument: a vibraphone." => Run(|t| t.set(Setting::Program(11)));
    "M5MIX", "( -- )" "Begins a mix, which needs nothing here." => Run(|_| Ok(()));
    "ODD" | "EVEN", "( -- n )" "Picks oscillators, to no effect." => Idle(|t| t.push(EVERY));
    "PAIR", "( n -- n )" "Picks two oscillators, to no effect." => Idle(|t| t.pop().and_then(|n| t.push(n)));
    "M5TUNE" | "DETUNE" | "CHANS" | "CHAN" | "AMP" | "POS" | "SHIFT" | "OFFSET" | "FM" | "RM" | "SYNC" | "INVERT"
        | "PHSET" | "PSENS" | "MODE",
        "( n -- )" "A setting of the BBC's synthesizer or screen, which has no effect." => Idle(|t| t.pop().map(drop));
    "Bright" | "Broad" | "Clear" | "Hard" | "High" | "Hollow" | "Metal" | "Pipes" | "Pure" | "Reedy" | "Round" | "Sharp"
        | "Syncer" | "Watery"
        | "Cycle" | "Deepvib" | "Delvib" | "Drop" | "Flat" | "Pow" | "Rise" | "Slowvib" | "Sweep" | "Trill" | "Vibrato"
        | "Warble" | "Wide" | "Wow" | "Zap"
        | "Burst" | "Click" | "Echohit" | "Long" | "Onoff" | "Peaked" | "Percuss" | "Puff" | "Reverse" | "Short"
        | "Soft" | "Strike" | "Swell" | "Tailed" | "Tremolo" | "Verylong"
        | "Scale" | "MENUDISP" | "MENU",
        "( -- )" "A waveform, envelope or menu of the BBC's, which has no effect." => Idle(|_| Ok(()));
};

/// One section of a `PLAY`.
#[derive(Default)]
pub struct Section {
    /// The players that have still to finish it.
    owing: BTreeSet<u8>,
    /// When the longest part so far has ended.
    end: Ticks,
    /// Whether it has been finished since those who wait for that were told.
    news: bool,
}

impl Section {
    pub fn excuse(&mut self, number: u8) {
        self.news |= self.owing.remove(&number) && self.owing.is_empty();
    }

    pub fn take_news(&mut self) -> bool {
        std::mem::take(&mut self.news)
    }
}

/// A player with no part in a section rests until the longest has ended.
pub fn end_section(t: &mut Turn, index: usize, played: bool) -> Done {
    match t.hall.sections.get_mut(index) {
        Some(section) if played => {
            section.end = section.end.max(t.me.time);
            section.excuse(t.me.number);
        }
        Some(section) if section.owing.is_empty() => t.me.time = t.me.time.max(section.end),
        Some(_) => return t.again(Stop::Rest),
        None => {}
    }
    Ok(())
}

fn pass(t: &Turn) -> Done<(i32, i32)> {
    t.me.loops.last().copied().map_or_else(
        || fault("this word works only inside `FOR(` and `)FOR`"),
        Ok,
    )
}

fn echo(t: &mut Turn) -> Done {
    let voices = t.pop_within(0..=VOICES, "a number of echoes")?;
    t.me.score.echo = (Ticks::whole(if voices == 0 { 0 } else { t.pop()? }), voices);
    Ok(())
}

/// Writes the word that a score without `PLAY` would have for `RUN`, and calls it.
fn play(t: &mut Turn) -> Done {
    t.require_static("PLAY")?;
    let (text, caller) = (t.pop_text()?, t.frame().clone());
    let (players, sections) = text.split_once('-').unwrap_or((&text, ""));
    let Some(players) = players
        .chars()
        .map(|c| c.to_digit(10).filter(|&n| n > 0))
        .collect::<Option<BTreeSet<u32>>>()
    else {
        return fault(format!(
            "`{text}` is not the digits of players, a hyphen and the letters of sections"
        ));
    };
    let find = |name: String| t.hall.dictionary.names.get(&name).copied();
    let letters: Vec<String> = if sections.is_empty() {
        vec![String::new()]
    } else {
        sections.chars().map(String::from).collect()
    };
    let is_mix = |letter: &String| letter.starts_with(|c: char| c.is_ascii_digit());
    let part = |player: u32, letter: &String| {
        find(format!("part{player}{letter}")).filter(|_| !is_mix(letter))
    };
    let owing = |letter| {
        players
            .iter()
            .filter(|&&player| part(player, letter).is_some())
            .map(|&player| player as u8)
            .collect()
    };
    let sections: Vec<Section> = letters
        .iter()
        .map(|letter| Section {
            owing: owing(letter),
            ..Section::default()
        })
        .collect();
    if sections.iter().all(|section| section.owing.is_empty()) {
        return fault(format!("none of the parts of `{text}` is defined"));
    }

    let mut ops = vec![Op::System(clear_stage)];
    ops.extend(find("mix".into()).map(Op::Call));
    for &player in &players {
        let mut body = vec![Op::System(begin_score)];
        for (index, letter) in letters.iter().enumerate() {
            body.extend(part(player, letter).map(Op::Call));
            body.push(Op::Section {
                index,
                played: part(player, letter).is_some(),
            });
        }
        let end = ops.len() + body.len() + 3;
        ops.extend(
            [
                Op::Push(player as i32),
                Op::Player {
                    end,
                    site: (Slot::MAX, 0),
                },
            ]
            .into_iter()
            .chain(body)
            .chain([Op::Return]),
        );
    }
    ops.push(Op::System(go));
    for (index, letter) in letters
        .iter()
        .enumerate()
        .take(letters.iter().rposition(is_mix).map_or(0, |last| last + 1))
    {
        ops.push(Op::Section {
            index,
            played: false,
        });
        ops.extend(
            find(format!("mix{letter}"))
                .filter(|_| is_mix(letter))
                .map(Op::Call),
        );
    }
    let mut code = Code::new("PLAY".into(), &caller.code.source);
    for op in ops.into_iter().chain([Op::Return]) {
        code.add(op, caller.code.places[caller.at - 1].clone());
    }
    t.fuel -= 200 * code.ops.len() as i64;
    t.hall.sections = sections;
    t.enter(Frame::new(&Rc::new(code), 0))
}
