//! Getting, setting and giving back generators and sum memory.

use std::collections::VecDeque;

use super::{ONE, with_name};
use crate::event::{
    Action, Event, GENERATORS, Message, Nanos, Owner, Parameter, Route, Setting, Waveform,
};
use crate::forth::{Cell, Done, Family, Fault, family};
use crate::lang::formula::cells::{CENTRE, LOCATION};
use crate::lang::formula::{HostWord, World};
use crate::runtime::{NodeKey, Svt};

pub const BANK: Family<HostWord> = family! { HostWord, "Generators", "forth";
    "gen-get" "( -- gen )" "Takes one of the 256 generators: off, and panned to `$location`. It goes back when the process ends."
        "gen-get drop rest" => Host(get);
    "gen-give" "( gen -- )" "Fades a generator out in 5 ms, and gives it back." "gen-get rest gen-give rest" => Host(give);
    "gen-free" "( -- n )" "How many generators are not in use." "gen-get gen-free . gen-give" => Host(|w| w.forth.push((GENERATORS - w.generators.units.held.len()) as Cell));
    "sum-get" "( -- sum )" "Takes one of the 256 cells of sum memory, which adds up what generators write to it."
        "sum-get gen-get gen-output gen-set" => Host(|w| w.take_sum(w.clock.nanos(w.at)).and_then(|sum| w.forth.push(w.generators.sums.handle(sum) | SUM)));
    "sum-give" "( sum -- )" "Gives back a cell of sum memory." "sum-get sum-give 1 ." => Host(give_sum);
    "gen-set" "( value gen parameter -- )" "Sets a parameter of a generator, at the process's time position." "440.0 gen-get gen-frequency gen-set" => Host(set);
    "gen-mode" "( -- parameter )" "What the generator makes: `gen-off`, `gen-sine` and so on." "gen-saw gen-get gen-mode gen-set" => Constant(Parameter::Mode as Cell);
    "gen-frequency" "( -- parameter )" "In hertz, with eight fraction bits." "27.5 gen-get gen-frequency gen-set" => Constant(Parameter::Frequency as Cell);
    "gen-sweep" "( -- parameter )" "The frequency's change in a second. A falling one stops at 0." "-100.0 gen-get gen-sweep gen-set" => Constant(Parameter::Sweep as Cell);
    "gen-amplitude" "( -- parameter )" "With eight fraction bits. 100.0 is full scale at a channel; at an input, it is the index of modulation."
        "25.0 gen-get gen-amplitude gen-set" => Constant(Parameter::Amplitude as Cell);
    "gen-rate" "( -- parameter )" "The amplitude's change in a second. A falling one stops at 0." "-50.0 gen-get gen-rate gen-set" => Constant(Parameter::Rate as Cell);
    "gen-input" "( -- parameter )" "The sum that is added to its phase, in radians: its FM input. 0 for none." "sum-get gen-get gen-input gen-set" => Constant(Parameter::Input as Cell);
    "gen-output" "( -- parameter )" "The sum to which it adds its signal. 0 for none." "0 gen-get gen-output gen-set" => Constant(Parameter::Output as Cell);
    "gen-channel" "( -- parameter )" "Where it is heard: 0 nowhere, 1 on the left, 2 on the right, 3 on both." "3 gen-get gen-channel gen-set" => Constant(Parameter::Channel as Cell);
    "gen-pan" "( -- parameter )" "Its place on channel 3, from 0 to 127." "20 gen-get gen-pan gen-set" => Constant(Parameter::Pan as Cell);
    "gen-room" "( -- parameter )" "How much of it goes to the reverb: 0 at first, and 100.0 for as much as of the built-in instruments."
        "100.0 gen-get gen-room gen-set" => Constant(Parameter::Room as Cell);
    "gen-table" "( -- parameter )" "The samples that it plays, from their start, in the mode `gen-sampled`." "0 gen-get gen-table gen-set" => Constant(Parameter::Table as Cell);
    "gen-off" "( -- mode )" "Silence." "gen-off ." => Constant(Waveform::Off as Cell);
    "gen-sine" "( -- mode )" "A sine." "gen-sine ." => Constant(Waveform::Sine as Cell);
    "gen-saw" "( -- mode )" "A sawtooth." "gen-saw ." => Constant(Waveform::Saw as Cell);
    "gen-square" "( -- mode )" "A square wave." "gen-square ." => Constant(Waveform::Square as Cell);
    "gen-noise" "( -- mode )" "White noise." "gen-noise ." => Constant(Waveform::Noise as Cell);
    "gen-through" "( -- mode )" "Its input, unchanged at an amplitude of 100.0: a fader, or a way from a sum to a channel." "gen-through ." => Constant(Waveform::Through as Cell);
    "gen-sampled" "( -- mode )" "Its table, once: as recorded at a frequency of 0 or of middle C, and faster in proportion." "gen-sampled ." => Constant(Waveform::Sampled as Cell);
    "(gen-samples)" "( addr len -- table )" "What `gen-samples` compiles." "" => Host(super::store::load_table);
    "gen-samples" "( \"file\" -- table )" "Reads a WAV file, of at most 4 MiB, into one of 64 tables." "gen-samples click.wav gen-get gen-table gen-set"
        => Immediate(|m| with_name(m, "(gen-samples)"));
};

/// Marks the handles of sum memory, so that one is not taken for a generator's.
const SUM: Cell = 1 << 30;

#[derive(Clone, Copy)]
struct Hold {
    index: u8,
    holder: NodeKey,
    owner: Owner,
    route: Route,
    since: Nanos,
    /// A cancel has stopped it, and its holder may yet go on.
    halted: bool,
}

/// Generators, or cells of sum memory. Processes compute ahead by different amounts, so each is free from a time.
#[derive(Default)]
pub struct Pool {
    held: Vec<Hold>,
    /// Those that have been used, the longest unused first, which leaves the others time to fade.
    free: VecDeque<u8>,
    /// For each that has been used: how often, and the time of its last command.
    history: Vec<(Cell, Nanos)>,
}

impl Pool {
    fn take(&mut self, holder: NodeKey, owner: Owner, route: Route, since: Nanos) -> Option<u8> {
        let index = if self.history.len() < GENERATORS {
            self.history.push((0, since));
            (self.history.len() - 1) as u8
        } else {
            self.free.remove(
                self.free
                    .iter()
                    .position(|&index| self.history[usize::from(index)].1 <= since)?,
            )?
        };
        let uses = &mut self.history[usize::from(index)].0;
        *uses = *uses % ((SUM >> 8) - 1) + 1;
        self.held.push(Hold {
            index,
            holder,
            owner,
            route,
            since,
            halted: false,
        });
        self.touch(index, since);
        Some(index)
    }

    /// It counts the uses, so that one that is kept after its generator has gone back reaches nobody else's.
    fn handle(&self, index: u8) -> Cell {
        self.history[usize::from(index)].0 << 8 | Cell::from(index)
    }

    pub fn find(&self, handle: Cell) -> Option<u8> {
        self.hold(handle as u8)
            .map(|hold| hold.index)
            .filter(|&index| self.handle(index) == handle)
    }

    fn hold(&self, index: u8) -> Option<&Hold> {
        self.held.iter().rev().find(|hold| hold.index == index)
    }

    fn touch(&mut self, index: u8, at: Nanos) {
        let last = &mut self.history[usize::from(index)].1;
        *last = at.max(*last);
    }

    pub fn give(&mut self, index: u8, at: Nanos) {
        if let Some(place) = self.held.iter().position(|hold| hold.index == index) {
            self.held.remove(place);
            self.touch(index, at);
            self.free.push_back(index);
        }
    }

    pub fn halt(&mut self, theirs: impl Fn(&Owner) -> bool, from: Nanos) {
        self.held
            .iter_mut()
            .for_each(|hold| hold.halted |= theirs(&hold.owner) && hold.since < from);
    }
}

fn exhausted(what: &str) -> Box<Fault> {
    let fault = Fault::bad_argument(format!("all {GENERATORS} {what} are in use"));
    fault.hint("each goes back when it is given back, or when the process that took it ends")
}

impl World {
    pub(super) fn take_unit(&mut self, at: Nanos) -> Done<u8> {
        self.require_player()?;
        let (owner, route) = (self.process().owner, self.route());
        let unit = self
            .generators
            .units
            .take(self.me, owner, route, at)
            .ok_or_else(|| exhausted("generators"))?;
        self.command(Setting::new(unit, Parameter::Take, 0.0), at);
        Ok(unit)
    }

    pub(super) fn take_sum(&mut self, at: Nanos) -> Done<u8> {
        self.require_player()?;
        let (owner, route) = (self.process().owner, self.route());
        self.generators
            .sums
            .take(self.me, owner, route, at)
            .ok_or_else(|| exhausted("cells of sum memory"))
    }

    pub(super) fn give_unit(&mut self, unit: u8, at: Nanos) {
        self.command(Setting::new(unit, Parameter::Give, 0.0), at);
        self.generators.units.give(unit, at);
    }

    /// Sends a command as an event of the generator's holder, so that it is taken back with the holder's others.
    pub(super) fn command(&mut self, setting: Setting, at: Nanos) {
        let Some(&Hold {
            owner,
            route,
            since,
            ..
        }) = self.generators.units.hold(setting.unit)
        else {
            return;
        };
        let at = at.max(since);
        self.generators.units.touch(setting.unit, at);
        if setting.parameter == Parameter::Give || !self.is_silent() {
            self.pass_gate(
                self.clock.svt(at),
                Event {
                    at,
                    owner,
                    route,
                    action: Action::Send(Message::Generator(setting)),
                },
            );
        }
    }

    /// Sets a parameter for the running process. A muted one's generators are not heard.
    pub(super) fn adjust(&mut self, mut setting: Setting) -> Done {
        if setting.parameter == Parameter::Channel && self.is_muted(self.me) {
            setting.value = 0.0;
        }
        let Some(&hold) = self.generators.units.hold(setting.unit) else {
            return Ok(());
        };
        if hold.halted && hold.holder == self.me && !self.is_silent() {
            self.resume_generators(&[hold.owner], self.at);
        }
        let at = self.clock.nanos(self.at);
        // One that lags the holder must not reach back to the generator's last user.
        if at < hold.since {
            self.command(setting, at);
            return Ok(());
        }
        self.generators.units.touch(setting.unit, at);
        self.send(Message::Generator(setting))
    }

    /// Starts the generators of these owners again, as they were when they were stopped.
    pub(in crate::lang::formula) fn resume_generators(&mut self, owners: &[Owner], at: Svt) {
        let theirs = self
            .generators
            .units
            .held
            .iter_mut()
            .filter(|hold| hold.halted && owners.contains(&hold.owner));
        let units: Vec<u8> = theirs
            .map(|hold| (hold.halted = false, hold.index).1)
            .collect();
        units.into_iter().for_each(|unit| {
            self.command(
                Setting::new(unit, Parameter::Resume, 0.0),
                self.clock.nanos(at),
            )
        });
    }

    /// Gives back all that is held by the processes that pass a test.
    #[inline]
    pub(in crate::lang::formula) fn give_back_where(
        &mut self,
        test: impl Fn(NodeKey, Owner) -> bool,
        at: Svt,
    ) {
        let theirs = |pool: &Pool| {
            pool.held
                .iter()
                .find(|hold| test(hold.holder, hold.owner))
                .map(|hold| hold.index)
        };
        while let Some(unit) = theirs(&self.generators.units) {
            self.give_unit(unit, self.clock.nanos(at));
        }
        while let Some(sum) = theirs(&self.generators.sums) {
            self.generators.sums.give(sum, self.clock.nanos(at));
        }
    }

    /// In a rehearsal, where the performance's generators are not, one that is missing is no error.
    pub(super) fn unit(&self, handle: Cell) -> Done<Option<u8>> {
        self.found(
            self.generators.units.find(handle),
            handle,
            "generator",
            "gen-get",
        )
    }

    fn sum(&self, handle: Cell) -> Done<Option<u8>> {
        self.found(
            self.generators.sums.find(handle ^ SUM),
            handle,
            "cell of sum memory",
            "sum-get",
        )
    }

    fn found(&self, index: Option<u8>, handle: Cell, what: &str, word: &str) -> Done<Option<u8>> {
        if index.is_some() || self.policy.rehearsal || self.is_silent() {
            return Ok(index);
        }
        Err(
            Fault::bad_argument(format!("{handle} is not a {what} that is in use")).hint(format!(
                "`{word}` gives one, which lasts until it is given back or that process ends"
            )),
        )
    }
}

pub fn parameter(number: Cell) -> Done<Parameter> {
    Parameter::numbered(number as usize)
        .filter(|_| number < Parameter::Take as Cell)
        .ok_or_else(|| {
            Fault::bad_argument(format!("{number} is not a parameter"))
                .hint("name one after the generator, such as `gen-frequency`")
        })
}

fn get(w: &mut World) -> Done {
    let (unit, place) = (w.take_unit(w.clock.nanos(w.at))?, w.forth.cell(LOCATION));
    if place != CENTRE {
        w.adjust(Setting::new(unit, Parameter::Pan, place as f32))?;
    }
    w.forth.push(w.generators.units.handle(unit))
}

fn give(w: &mut World) -> Done {
    let handle = w.forth.pop()?;
    w.unit(handle).map(|unit| {
        unit.into_iter()
            .for_each(|unit| w.give_unit(unit, w.clock.nanos(w.at)))
    })
}

fn give_sum(w: &mut World) -> Done {
    let handle = w.forth.pop()?;
    w.sum(handle).map(|sum| {
        sum.into_iter()
            .for_each(|sum| w.generators.sums.give(sum, w.clock.nanos(w.at)))
    })
}

fn set(w: &mut World) -> Done {
    let [value, handle, number] = w.forth.pops()?;
    let parameter = parameter(number)?;
    let Some(unit) = w.unit(handle)? else {
        return Ok(());
    };
    let refuse = |what: &str| Err(Fault::bad_argument(format!("{value} is not {what}")));
    let value = match parameter {
        Parameter::Mode if Waveform::numbered(value as usize).is_none() => {
            return refuse("a mode, such as `gen-sine`");
        }
        Parameter::Channel if !(0..=3).contains(&value) => return refuse("a channel from 0 to 3"),
        Parameter::Input | Parameter::Output if value != 0 => {
            w.sum(value)?.map_or(0.0, |sum| f32::from(sum) + 1.0)
        }
        Parameter::Table if value != 0 && !w.send_table(value as usize) => {
            return refuse("a table from `gen-samples`");
        }
        Parameter::Frequency
        | Parameter::Sweep
        | Parameter::Amplitude
        | Parameter::Rate
        | Parameter::Room => value as f32 / ONE,
        _ => value as f32,
    };
    w.adjust(Setting::new(unit, parameter, value))
}
