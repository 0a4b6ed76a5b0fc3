//! Sending MIDI messages as written, and capturing them in a file.

use std::path::{Component, PathBuf};

use crate::event::{Channel, Cue, Decoder, Key, Message};
use crate::forth::{Cell, Done, Family, Fault, family};
use crate::lang::formula::capture::EVENT_BYTES;
use crate::lang::formula::process::Deed;
use crate::lang::formula::sound::data;
use crate::lang::formula::{HostWord, Report, World};

const MAX_BLOCK: Cell = 1 << 16;
const MAX_CAPTURE: Cell = 16 << 20;

pub const MIDI: Family<HostWord> = family! { HostWord, "MIDI output", "forth";
    "mkd" "( velocity key channel -- )" "Key down. With velocity 0 it is a key up."
        "100 60 0 mkd 90 time-advance 0 60 0 mkd" => Host(|w| now(w, key_down));
    "mku" "( velocity key channel -- )" "Key up." "100 60 2 mkd rest 64 60 2 mku"
        => Host(|w| now(w, |[velocity, key, channel]| Message::Off { channel: on(channel), key: Key::new(key), velocity: data(velocity) }));
    "mpp" "( pressure key channel -- )" "Pressure on one key." "90 60 0 mpp" => Host(|w| now(w, poly));
    "mcc" "( value controller channel -- )" "A controller." "100 7 0 mcc" => Host(|w| now(w, control));
    "mpc" "( patch channel -- )" "A patch change." "5 0 mpc"
        => Host(|w| now(w, |[patch, channel]| Message::Program { channel: on(channel), patch: data(patch) }));
    "mat" "( pressure channel -- )" "Aftertouch." "90 0 mat" => Host(|w| now(w, pressure));
    "mpb" "( bend channel -- )" "Pitch bend, from -8192 to 8191." "-4096 0 mpb" => Host(|w| now(w, bend));
    "fmpp" "( pressure key channel delay -- )" "`mpp`, later." "90 60 0 1|4 fmpp" => Host(|w| later(w, poly));
    "fmcc" "( value controller channel delay -- )" "`mcc`, later." "100 7 0 1|4 fmcc" => Host(|w| later(w, control));
    "fmat" "( pressure channel delay -- )" "`mat`, later." "90 0 1|4 fmat" => Host(|w| later(w, pressure));
    "fmpb" "( bend channel delay -- )" "`mpb`, later." "4096 0 1|4 fmpb" => Host(|w| later(w, bend));
    "mcl" "( channel -- )" "A clock pulse. The channel means nothing, and may be left out on an empty stack."
        "0 mcl 1|96 time-advance mcl" => Host(|w| real_time(w, Message::Clock));
    "mstr" "( channel -- )" "Start; the channel is as for `mcl`." "0 mstr" => Host(|w| real_time(w, Message::Start));
    "mstp" "( channel -- )" "Stop; the channel is as for `mcl`." "0 mstp" => Host(|w| real_time(w, Message::Stop));
    "mcnt" "( channel -- )" "Continue; the channel is as for `mcl`." "0 mcnt"
        => Host(|w| real_time(w, Message::Continue));
    "mss" "( song channel -- )" "Song select. The channel means nothing." "3 0 mss"
        => Host(|w| now(w, |[song, _]| Message::Song(data(song))));
    "mspp" "( high low channel -- )" "Song position, 128×high + low sixteenths. The channel means nothing."
        "1 16 0 mspp"
        => Host(|w| now(w, |[high, low, _]| Message::Position((i64::from(high) * 128 + i64::from(low)).clamp(0, 16383) as u16)));
    "peds-off" "( -- )" "Lifts the sustain pedal on every channel." "peds-off" => Forth("16 0 do 0 64 i mcc loop");
    "(release-keys)" "( -- )" "Releases every key that is down." ""
        => Host(|w| { w.cue(Cue::ReleaseKeys(w.clock.nanos(w.at))); Ok(()) });
    "notes-off" "( -- )" "Releases every key that is down, and sends all-notes-off on every channel."
        "99 60 0 mkd rest notes-off" => Forth("(release-keys) 16 0 do 0 123 i mcc loop");
    "sysexcl-table" "( n -- addr )"
        "For n from 1 to 127, a cell that points to the start of a system-exclusive message: its length in a cell, then its bytes."
        "create head 2 , 240 c, 67 c, head 1 sysexcl-table ! 1 9 2 MIDI-command-event"
        => Defined("128 array sysexcl-table");
    "MIDI-command-event" "( status bytes… n -- )"
        "Sends one message of n bytes. A status below 128 is an entry of `sysexcl-table`. May be given to `event`."
        "192 5 2 ' MIDI-command-event event" => Host(command);
    "MIDI-output-event" "( bytes… n -- )"
        "Sends n bytes. A message may be spread over several calls. May be given to `event`."
        "240 126 127 9 1 247 6 MIDI-output-event"
        => Host(|w| counted(w).and_then(|cells| output(w, &low_bytes(&cells))));
    "MIDI-output-block" "( addr n -- )" "Sends n bytes from memory, at most 65,536."
        "create on-gm 240 c, 126 c, 127 c, 9 c, 1 c, 247 c, on-gm 6 MIDI-output-block" => Host(block);
};

pub const CAPTURE: Family<HostWord> = family! { HostWord, "Capturing to a MIDI file", "forth";
    "MF-init" "( n -- )" "Makes an empty capture buffer of n bytes, at most 16 MiB. A note takes 22."
        "1000 MF-init MF-memused ." => Host(initialise);
    "MF-start" "( -- )" "Begins capturing all that is sent, or goes on after `MF-stop`."
        "1000 MF-init c $ MF-start d $ MF-memused ." => Host(start);
    "MF-stop" "( -- )" "Stops capturing." "1000 MF-init MF-start c $ MF-stop d $ MF-memused ."
        => Host(|w| { w.capture.stop(w.clock.nanos(w.at)); Ok(()) });
    "MF-memused" "( -- n )" "The bytes of the capture buffer in use." "1000 MF-init MF-start c d 2$ MF-memused ."
        => Host(|w| w.forth.push((w.capture.len() * EVENT_BYTES) as Cell));
    "MF-reset" "( -- )" "Empties the capture buffer." "1000 MF-init MF-start c $ MF-reset MF-memused ."
        => Host(|w| { w.capture.reset(w.clock.nanos(w.at)); Ok(()) });
    "(MF-write)" "( addr len -- )" "What `MF-write` compiles." "" => Host(write);
    "MF-write" "( \"file\" -- )" "Writes the capture buffer to a `.mid` file below the working folder."
        "1000 MF-init MF-start c $ MF-stop MF-write take.mid"
        => Immediate(|m| m.name().and_then(|name| { m.open_phrase()?; m.compile_text(name.as_bytes()) }).and_then(|()| m.compile_built_in("(MF-write)")));
};

fn on(channel: Cell) -> Channel {
    Channel::new(channel as u8)
}

fn key_down([velocity, key, channel]: [Cell; 3]) -> Message {
    Message::On {
        channel: on(channel),
        key: Key::new(key),
        velocity: data(velocity),
    }
}

fn poly([pressure, key, channel]: [Cell; 3]) -> Message {
    Message::Poly {
        channel: on(channel),
        key: Key::new(key),
        pressure: data(pressure),
    }
}

fn control([value, number, channel]: [Cell; 3]) -> Message {
    Message::Control {
        channel: on(channel),
        number: data(number),
        value: data(value),
    }
}

fn pressure([pressure, channel]: [Cell; 2]) -> Message {
    Message::Pressure {
        channel: on(channel),
        pressure: data(pressure),
    }
}

fn bend([amount, channel]: [Cell; 2]) -> Message {
    Message::Bend {
        channel: on(channel),
        amount: amount.clamp(-8192, 8191) as i16,
    }
}

fn now<const N: usize>(w: &mut World, message: fn([Cell; N]) -> Message) -> Done {
    w.forth.pops().and_then(|cells| w.send(message(cells)))
}

fn later<const N: usize>(w: &mut World, message: fn([Cell; N]) -> Message) -> Done {
    let (delay, cells) = (w.forth.pop()?, w.forth.pops()?);
    w.enqueue(delay.into(), Deed::Send(message(cells)))
}

fn real_time(w: &mut World, message: Message) -> Done {
    w.forth.pop().ok();
    w.send(message)
}

fn low_bytes(cells: &[Cell]) -> Vec<u8> {
    cells.iter().map(|&cell| cell as u8).collect()
}

/// Pops a count and so many cells. Given to `event`, these words may take its arguments with no count.
fn counted(w: &mut World) -> Done<Vec<Cell>> {
    let is_event =
        w.process().role.is_event() && matches!(w.forth.task().entry, crate::forth::Entry::Word(_));
    let items = w.forth.task().items();
    let whole = |cells: &[Cell]| {
        cells
            .first()
            .and_then(|&status| Message::data_len(status as u8))
            .is_none_or(|len| cells.len() > len)
    };
    let has_count = items
        .split_last()
        .is_some_and(|(&count, rest)| count as usize == rest.len() && whole(rest));
    let count = if is_event && !has_count {
        items.len() as Cell
    } else {
        w.forth.pop()?
    };
    w.forth.pop_many(count)
}

fn output(w: &mut World, bytes: &[u8]) -> Done {
    let (Outgoing { decoder, parts }, mut whole) = (&mut w.inputs.outgoing, Vec::new());
    let mut sort = |message: Message| match message {
        Message::Sysex(chunk) if chunk.bytes().ends_with(&[0xF7]) => {
            whole.extend(parts.drain(..).chain([message]))
        }
        Message::Sysex(_) => parts.push(message),
        _ => whole.push(message),
    };
    bytes.iter().for_each(|&byte| decoder.feed(byte, &mut sort));
    if parts.len() > MAX_BLOCK as usize / 8 {
        w.inputs.outgoing = Outgoing::default();
        return Err(Fault::limit(format!(
            "a system-exclusive message is longer than the limit of {MAX_BLOCK} bytes"
        )));
    }
    whole.into_iter().try_for_each(|message| w.send(message))
}

fn command(w: &mut World) -> Done {
    let cells = counted(w)?;
    let Some((&state @ 1..=127, rest)) = cells.split_first() else {
        return output(w, &low_bytes(&cells));
    };
    let table = w.forth.dictionary.built_in_address("sysexcl-table");
    let head = w.forth.peek(table + state as u32 * 4);
    if head == 0 {
        return Err(Fault::bad_argument(format!(
            "entry {state} of `sysexcl-table` is empty"
        )));
    }
    let len = w.forth.fetch(head)?.min(MAX_BLOCK);
    let mut bytes = [w.forth.bytes(head.wrapping_add(4), len)?, &low_bytes(rest)].concat();
    if bytes.last() != Some(&0xF7) {
        bytes.push(0xF7);
    }
    output(w, &bytes)
}

fn block(w: &mut World) -> Done {
    let [addr, len] = w.forth.pops()?;
    if len > MAX_BLOCK {
        return Err(Fault::bad_argument(format!(
            "{len} bytes are more than the limit of {MAX_BLOCK}"
        )));
    }
    let bytes = w.forth.bytes(addr, len)?.to_vec();
    output(w, &bytes)
}

fn initialise(w: &mut World) -> Done {
    let bytes = w.forth.pop()?;
    if !(1..=MAX_CAPTURE).contains(&bytes) {
        return Err(Fault::bad_argument(format!(
            "{bytes} is not a size from 1 to {MAX_CAPTURE}"
        )));
    }
    w.capture = Default::default();
    w.capture.capacity = bytes as usize / EVENT_BYTES;
    Ok(())
}

fn start(w: &mut World) -> Done {
    if w.capture.capacity == 0 && !w.policy.rehearsal {
        return Err(Fault::bad_argument("there is no capture buffer")
            .hint("make one first, as with `100000 MF-init`"));
    }
    w.capture.start(w.clock.nanos(w.at));
    Ok(())
}

fn write(w: &mut World) -> Done {
    let mut path = w.library.folder.join(PathBuf::from(w.forth.pop_text()?));
    if path.extension().is_none() {
        path.set_extension("mid");
    }
    let below = path
        .components()
        .all(|part| matches!(part, Component::Normal(_) | Component::CurDir));
    if !below
        || !path
            .extension()
            .is_some_and(|ending| ending.eq_ignore_ascii_case("mid"))
    {
        return Err(Fault::new(
            Fault::NO_FILE,
            format!(
                "{} is not a `.mid` file below the working folder",
                path.display()
            ),
        ));
    }
    if w.capture.overflowed {
        w.reports.push(Report::Notice(format!(
            "{} lacks its end: the capture buffer was full",
            path.display()
        )));
    }
    w.reports.push(Report::WriteMidi {
        path,
        events: w.capture.events(),
    });
    Ok(())
}

/// Turns the bytes that a program sends into whole messages.
#[derive(Default)]
pub struct Outgoing {
    decoder: Decoder,
    /// The parts of a long message, which go out together once it is whole.
    parts: Vec<Message>,
}
