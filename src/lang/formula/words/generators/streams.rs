//! Recording the generators' commands, saving them, and playing them again.

use std::collections::BTreeMap;
use std::path::Component;
use std::sync::Arc;

use super::{store, with_name};
use crate::event::{Action, Message, Nanos, Parameter, SampleRequest, Setting, Stream};
use crate::forth::{Done, Family, Fault, family, flag};
use crate::lang::formula::capture::Capture;
use crate::lang::formula::{HostWord, Report, World};
use crate::runtime::Ppvt;

pub const STREAMS: Family<HostWord> = family! { HostWord, "Generators", "forth";
    "gen-record" "( -- )" "Begins recording every generator's commands, afresh." "gen-record gen-get rest gen-give gen-stream ." => Host(record);
    "gen-stream" "( -- stream )" "Ends the recording, and keeps it in memory." "gen-record rest gen-stream ." => Host(finish);
    "(gen-step)" "( stream -- stream flag )" "Sends a stream's next commands, and advances." "" => Host(step);
    "(gen-replay)" "( stream -- )" "What `gen-play` sprouts." "" => Forth("begin (gen-step) until");
    "(gen-play)" "( stream -- sprout )" "Starts playing a stream." "" => Host(start);
    "gen-play" "( stream -- )" "Plays a stream on generators of its own, at the speed at which it was recorded, and waits for its end."
        "gen-record gen-get rest gen-give gen-stream gen-play" => Forth("(gen-play) sprout-join");
    "gen-forget" "( stream -- )" "Frees a stream's memory." "gen-record gen-stream dup . gen-forget" => Host(forget);
    "(gen-save)" "( stream addr len -- )" "What `gen-save` compiles." "" => Host(save);
    "gen-save" "( stream \"file\" -- )" "Writes a stream to a `.gen` file, or its sound to a `.wav` file, below the working folder."
        "gen-record gen-get rest gen-give gen-stream gen-save take.gen" => Immediate(|m| with_name(m, "(gen-save)"));
    "(gen-load)" "( addr len -- stream )" "What `gen-load` compiles." "" => Host(load);
    "gen-load" "( \"file\" -- stream )" "Reads a `.gen` file into memory." "gen-load beep.gen gen-play" => Immediate(|m| with_name(m, "(gen-load)"));
};

/// So many commands make a file that can still be read back.
const MAX_RECORDING: usize = 262_000;

/// A replay advances by at most this much at a time, and sends what is due in the next few such steps,
/// so that it keeps its own time inside a group whose tempo changes.
const STEP: Ppvt = 5;
const AHEAD: Nanos = Nanos::from_millis(25);

/// How many commands are sent before other processes may have a turn.
const BATCH: usize = 1024;

/// A generator that stands in for one of a stream's, and the stream's sums at its input and output.
#[derive(Default)]
struct StandIn {
    unit: u8,
    sums: [Option<u8>; 2],
}

pub struct Replay {
    stream: Arc<Stream>,
    start: Nanos,
    next: usize,
    units: BTreeMap<u8, StandIn>,
    sums: BTreeMap<u8, u8>,
}

impl Replay {
    /// Commands for a generator that was taken before the recording began are left out.
    fn send(&mut self, w: &mut World, mut setting: Setting, at: Nanos) -> Done {
        if matches!(setting.parameter, Parameter::Take | Parameter::Give) {
            self.units
                .remove(&setting.unit)
                .into_iter()
                .for_each(|old| w.give_unit(old.unit, at));
            let used = |sum: &u8| {
                self.units
                    .values()
                    .any(|unit| unit.sums.contains(&Some(*sum)))
            };
            self.sums
                .extract_if(.., |sum, _| !used(sum))
                .for_each(|(_, sum)| w.generators.sums.give(sum, at));
            if setting.parameter == Parameter::Take {
                self.units.insert(
                    setting.unit,
                    StandIn {
                        unit: w.take_unit(at)?,
                        ..StandIn::default()
                    },
                );
            }
            return Ok(());
        }
        let Some(stand_in) = self.units.get_mut(&setting.unit) else {
            return Ok(());
        };
        setting.unit = stand_in.unit;
        match setting.parameter {
            Parameter::Input | Parameter::Output if setting.value >= 1.0 => {
                let recorded = (setting.value - 1.0) as u8;
                stand_in.sums[usize::from(setting.parameter == Parameter::Output)] = Some(recorded);
                let sum = self
                    .sums
                    .get(&recorded)
                    .copied()
                    .map_or_else(|| w.take_sum(at), Ok)?;
                self.sums.insert(recorded, sum);
                setting.value = f32::from(sum) + 1.0;
            }
            Parameter::Table => _ = w.send_table(setting.value as usize),
            Parameter::Channel if w.is_muted(w.me) => setting.value = 0.0,
            _ => {}
        }
        w.command(setting, at);
        Ok(())
    }
}

fn record(w: &mut World) -> Done {
    let (at, generators) = (w.clock.nanos(w.at), &mut w.generators);
    (generators.tape, generators.began) = (Capture::default(), Some(at));
    generators.tape.capacity = MAX_RECORDING;
    generators.tape.start(at);
    Ok(())
}

fn finish(w: &mut World) -> Done {
    if w.policy.rehearsal {
        return w.forth.push(0);
    }
    let began = w.generators.began.take();
    let began = began.ok_or_else(|| {
        Fault::bad_argument("nothing is being recorded").hint("begin with `gen-record`")
    })?;
    let (tape, length) = (
        std::mem::take(&mut w.generators.tape),
        (w.clock.nanos(w.at) - began).max(Nanos::ZERO),
    );
    if tape.overflowed {
        w.reports.push(Report::Notice(format!(
            "the stream lacks its end: it holds at most {MAX_RECORDING} commands"
        )));
    }
    let mut commands: Vec<(Nanos, Setting)> = (tape.events().into_iter())
        .filter_map(|event| match event.action {
            Action::Send(Message::Generator(setting)) if event.at <= length => {
                Some((event.at, setting))
            }
            _ => None,
        })
        .collect();
    commands.sort_by_key(|&(at, _)| at);
    let number = w
        .generators
        .store
        .borrow_mut()
        .keep(Stream { commands, length }, false)?;
    w.forth.push(number)
}

/// In a rehearsal, pops a stream and gives nothing.
fn pop_stream(w: &mut World) -> Done<Option<(i32, Arc<Stream>)>> {
    let number = w.forth.pop()?;
    (!w.policy.rehearsal)
        .then(|| Ok((number, w.generators.store.borrow().stream(number)?)))
        .transpose()
}

fn start(w: &mut World) -> Done {
    let number = pop_stream(w)?.map_or(0, |(number, _)| number);
    w.sprout_built_in("(gen-replay)", vec![number])
}

fn step(w: &mut World) -> Done {
    let ([number], now) = (w.forth.peeks()?, w.clock.nanos(w.at));
    let mut replay = match w.generators.replays.remove(&w.me) {
        Some(replay) => replay,
        None => {
            let stream = w.generators.store.borrow().stream(number)?;
            Replay {
                stream,
                start: now,
                next: 0,
                units: BTreeMap::new(),
                sums: BTreeMap::new(),
            }
        }
    };
    let (stream, start) = (replay.stream.clone(), replay.start);
    let due = stream.commands[replay.next..]
        .iter()
        .take(BATCH)
        .take_while(|command| start + command.0 < now + AHEAD);
    let count = due.clone().count();
    due.into_iter()
        .try_for_each(|&(at, setting)| replay.send(w, setting, now.max(start + at)))?;
    w.forth.fuel -= 100 * count as i64;
    replay.next += count;
    let left = w.clock.svt(start + stream.length).0 - w.at.0;
    let done = left <= 0 && replay.next == stream.commands.len();
    w.generators.replays.insert(w.me, replay);
    w.forth.push(flag(done))?;
    if done || count == BATCH {
        Ok(())
    } else {
        w.advance(left.clamp(1, STEP), false)
    }
}

fn forget(w: &mut World) -> Done {
    pop_stream(w)?.map_or(Ok(()), |(number, _)| {
        w.generators.store.borrow_mut().forget(number)
    })
}

fn save(w: &mut World) -> Done {
    let mut path = w.library.folder.join(w.forth.pop_text()?);
    if path.extension().is_none() {
        path.set_extension("gen");
    }
    let below = path
        .components()
        .all(|part| matches!(part, Component::Normal(_) | Component::CurDir));
    if !below
        || !path
            .extension()
            .is_some_and(|it| it.eq_ignore_ascii_case("gen") || it.eq_ignore_ascii_case("wav"))
    {
        let message = format!(
            "{} is not a `.gen` or `.wav` file below the working folder",
            path.display()
        );
        return Err(Fault::new(Fault::NO_FILE, message));
    }
    if let Some((_, stream)) = pop_stream(w)? {
        w.reports.push(Report::SampleRequest(SampleRequest::Save {
            path,
            stream,
            tables: w.generators.store.borrow().tables(),
        }));
    }
    Ok(())
}

fn load(w: &mut World) -> Done {
    let name = w.forth.pop_text()?;
    let (path, bytes) = store::read(
        w,
        &if name.contains('.') {
            name
        } else {
            name + ".gen"
        },
    )?;
    let stream = Stream::from_bytes(&bytes).map_err(|cause| store::unreadable(&path, cause))?;
    let number = w.generators.store.borrow_mut().keep(stream, true)?;
    w.forth.push(number)
}
