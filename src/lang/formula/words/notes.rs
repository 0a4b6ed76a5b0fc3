//! The `$`-words, drums and pedals. The compound forms with numbers written in are made by rule.

use crate::event::{Channel, Key};
use crate::forth::{Cell, Done, Family, Fault, family, floor_div};
use crate::lang::formula::cells::{
    CHANNEL, CHORD_VOLUME, DRUM_PATCH, LOCATION, OUTPUT, PATCH, PRIORITY, TRANSPOSE, VOLUME,
};
use crate::lang::formula::process::Deed;
use crate::lang::formula::{HostWord, World};

pub const SETTINGS: Family<HostWord> = family! { HostWord, "What notes depend on", "forth";
    "$volume" "( -- n )" "A pquan, added to every note's volume, which runs from -128 to 127." "60 to $volume c $"
        => Pquan(VOLUME);
    "$cvolume" "( -- n )" "A pquan, added to the volume of a chord's lower notes; -10 in every new process."
        "-60 to $cvolume c e $2" => Pquan(CHORD_VOLUME);
    "$transpose" "( -- n )" "A pquan, added to every pitch, in 1/256 of a semitone." "7.0 to $transpose c $"
        => Pquan(TRANSPOSE);
    "$gtranspose" "( -- n )" "A quan, added to every pitch of every process, in 1/256 of a semitone."
        "-12.0 to $gtranspose c $" => Quan(0);
    "$channel" "( -- n )" "A pquan: the MIDI channel, 0 to 15." "3 to $channel c $" => Pquan(CHANNEL);
    "$output" "( -- n )" "A pquan: 0 sends to every output, and n only to the nth `--out`." "2 to $output $output ."
        => Pquan(OUTPUT);
    "$location" "( -- n )"
        "A pquan: pan, 0 to 127. Setting it gives a free channel to a process that has not chosen one."
        "20 to $location c $" => Pquan(LOCATION);
    "$left" "( -- )" "Sets `$location` to 0." "$left" => Forth("0 to $location");
    "$center" "( -- )" "Sets `$location` to 64." "$center" => Forth("64 to $location");
    "$right" "( -- )" "Sets `$location` to 127." "$right" => Forth("127 to $location");
    "$polyphony" "( -- n )" "A quan: the most `$`-notes that sound at once, up to 1,024; 0 is no limit."
        "1 to $polyphony c z$ 100 time-advance e $" => Quan(0);
    "$priority" "( -- n )" "A pquan. At the limit of `$polyphony`, the oldest note of the lowest priority gives way."
        "1 to $polyphony 5 to $priority c z$ 0 to $priority e $" => Pquan(PRIORITY);
    "$drum-patch" "( -- key )" "A pquan: the key that `%` strikes; 36, a bass drum, at first." "38 to $drum-patch %"
        => Pquan(DRUM_PATCH);
    "$drum-channel" "( -- n )" "A quan: the channel of `%`; 9 at first." "15 to $drum-channel %" => Quan(9);
    "(do-note)" "( pitch volume release -- )" "What `$do-note` does at first." ""
        => Host(|w| w.forth.pops().and_then(|[pitch, volume, release]| w.play_plainly(pitch, volume, release)));
    "$do-note" "( pitch volume release -- )" "A deferred word, through which every `$`-note sounds."
        ":noname . . . ; is $do-note c $" => Defined("defer $do-note ' (do-note) is $do-note");
    "(do-pedal)" "( flag -- )" "What `$do-pedal` does at first." "" => Forth("0<> 127 and 64 $channel mcc");
    "$do-pedal" "( value -- )" "A deferred word, through which the pedal moves: 0 is up, and 127 down."
        "' . is $do-pedal ped" => Defined("defer $do-pedal ' (do-pedal) is $do-pedal");
    "(patch)" "( -- n )" "A pquan: the patch last asked for, or -1." "" => Pquan(PATCH);
    "(change-patch)" "( patch -- )" "What `$change-patch` does at first." "" => Forth("dup to (patch) $channel mpc");
    "$change-patch" "( patch -- )" "A deferred word: changes the patch of the process's channel." "19 $change-patch"
        => Defined("defer $change-patch ' (change-patch) is $change-patch");
    "inst" "( patch volume semitones -- )" "Sets the patch, `$volume` and `$transpose`." "33 20 -12 inst c $"
        => Forth("8<< to $transpose to $volume $change-patch");
    "(name-instrument)" "( patch -- )" "Gives the process a channel, unless it has chosen one." ""
        => Host(|w| w.forth.pop().and_then(|patch| w.name_instrument(patch)));
    "instrument" "( patch -- )" "Changes the patch, on a free channel if the process has not chosen one."
        "73 instrument c $" => Forth("dup (name-instrument) $change-patch");
};

pub const NOTES: Family<HostWord> = family! { HostWord, "Notes", "ap-defs";
    "z$" "( pitch -- )" "Plays a note, and does not advance." "c z$ e $" => Host(|w| sound(w, 0));
    "c$" "( pitch -- )" "Plays a note softer by `$cvolume`, and does not advance." "c c$ e $"
        => Host(|w| sound(w, w.forth.cell(CHORD_VOLUME)));
    "(next-note)" "( -- )" "Advances by the present note's duration." ""
        => Host(|w| w.prepare_note().and_then(|(_, duration, _)| w.advance(duration.into(), true)));
    "$" "( pitch -- )" "Plays a note, and advances by its duration. Pitch 0 is silent." "60 $ 64 $" => Host(note);
    "r" "( -- 0 )" "The pitch that is silent." "c r e 3$" => Constant(0);
    "rest" "( -- )" "Advances by the next duration." "rest c $"
        => Host(|w| w.next_duration().and_then(|length| w.advance(length.into(), true)));
    "$$" "( pitch -- )" "Plays a note with the octave below it." "c $$" => Forth("dup (octave-below) c$ $");
    "fe$" "( pitch delay -- )" "Plays a note later, with the volume and length of now." "g 1|8 fe$ c $"
        => Host(future_note);
    "fa$" "( pitch delay -- )" "Plays a note later, with the volume and length of then." "g 1|2 fa$ 60 to $volume /8"
        => Host(late_note);
    "m$" "( pitches… m -- )" "Plays m notes in turn. `3$` is `3 m$`." "c e g 3 m$" => Forth("reverse 0 ?do $ loop");
    "m$$" "( pitches… m -- )" "Plays m notes in turn, each with the octave below." "c d 2 m$$"
        => Forth("reverse 0 ?do $$ loop");
    "(check-count)" "( n -- n )" "Refuses a negative count." ""
        => Native(|m| m.peeks().and_then(|[count]| check_count(count)));
    "$n" "( pitches… n -- )" "Plays a chord of n notes, all but the last softer. `$3` is `3 $n`." "c e g 3 $n"
        => Forth("(check-count) ?dup if swap >r 1- 0 ?do c$ loop r> $ then");
    "m$n" "( pitches… m n -- )" "Plays m chords of n notes. `2$3` is `2 3 m$n`." "c e d f 2 2 m$n"
        => Forth("(check-count) dup >r * reverse 0 r> rot rot ?do i 1+ over mod rot swap if c$ else $ then loop drop");
    "(copy)" "( cells… n -- cells… cells… )" "Copies n cells." ""
        => Native(|m| m.pop().and_then(|count| Ok(m.top(count)?.to_vec())).and_then(|cells| m.pushes(&cells)));
    "(discard)" "( cells… n -- )" "Drops n cells." ""
        => Native(|m| m.pop().and_then(|count| m.pop_many(count)).map(drop));
    "(again)" "( cells… n xt k -- )" "Runs a word k times, each on a copy of n cells." ""
        => Forth("(check-count) begin ?dup while 1- >r 2dup 2>r drop (copy) r@ execute 2r> r> repeat drop (discard)");
    "$*k" "( pitch k -- )" "Plays a note k times. `$*3` is `3 $*k`." "c 2 $*k" => Forth(">r 1 ['] $ r> (again)");
    "m$*k" "( pitches… m k -- )" "`m$`, k times." "c e 2 2 m$*k" => Forth(">r dup 1+ ['] m$ r> (again)");
    "m$$*k" "( pitches… m k -- )" "`m$$`, k times." "c 1 2 m$$*k" => Forth(">r dup 1+ ['] m$$ r> (again)");
    "$n*k" "( pitches… n k -- )" "`$n`, k times." "c e 2 2 $n*k" => Forth(">r dup 1+ ['] $n r> (again)");
    "m$n*k" "( pitches… m n k -- )" "`m$n`, k times. `4$3*6` is `4 3 6 m$n*k`." "c e 1 2 2 m$n*k"
        => Forth(">r 2dup * 2+ ['] m$n r> (again)");
    "$nroll" "( pitches… n length -- )" "Plays a chord whose notes start over this length, and end together."
        "c e g 3 100 $nroll" => Host(roll);
    "z%" "( -- )" "Strikes the drum `$drum-patch`, and does not advance." "z% c $" => Host(drum);
    "%" "( -- )" "Strikes the drum `$drum-patch`, and advances." "/8 % %" => Forth("z% (next-note)");
    "n%" "( n -- )" "Strikes the drum `$drum-patch` n times." "/16 3 n%" => Forth("(check-count) 0 ?do % loop");
    "pedon" "( -- )" "Puts the sustain pedal down." "pedon c $ pedoff" => Forth("127 $do-pedal");
    "pedoff" "( -- )" "Lifts the sustain pedal." "pedoff" => Forth("0 $do-pedal");
    "ped" "( -- )" "Lifts the sustain pedal and puts it down again." "ped rest pedoff" => Forth("pedoff pedon");
    "(next-beat)" "( -- )" "Advances by the next duration, and keeps the present note's parameters." ""
        => Host(|w| w.next_duration().and_then(|length| w.advance(length.into(), false)));
    "pedon$" "( -- )" "`pedon`, and advances by the next duration." "pedon$ pedoff" => Forth("pedon (next-beat)");
    "pedoff$" "( -- )" "`pedoff`, and advances by the next duration." "pedoff$ c $" => Forth("pedoff (next-beat)");
    "ped$" "( -- )" "`ped`, and advances by the next duration." "ped$ pedoff" => Forth("ped (next-beat)");
};

fn check_count(count: Cell) -> Done {
    if count < 0 {
        Err(Fault::bad_argument(format!(
            "the count {count} is negative"
        )))
    } else {
        Ok(())
    }
}

// Each of these leaves its arguments in place until the note is prepared, since it may have to be run again.

fn sound(w: &mut World, extra: Cell) -> Done {
    let [pitch] = w.forth.peeks()?;
    if pitch == 0 {
        return w.forth.pop().map(drop);
    }
    let (volume, _, release) = w.prepare_note()?;
    w.forth.pop()?;
    w.play(pitch, volume.saturating_add(extra), release)
}

fn note(w: &mut World) -> Done {
    let ([pitch], (volume, duration, release)) = (w.forth.peeks()?, w.prepare_note()?);
    w.forth.pop()?;
    if pitch != 0 && w.note_player().is_some() {
        // Calls nest, so the advance is set up first in order to come last.
        w.forth
            .execute_later(w.forth.dictionary.built_in("(next-note)"))?;
        return w.play(pitch, volume, release);
    }
    if pitch != 0 {
        w.play_plainly(pitch, volume, release)?;
    }
    w.advance(duration.into(), true)
}

fn future_note(w: &mut World) -> Done {
    let [pitch, delay] = w.forth.peeks()?;
    if pitch != 0 {
        let (volume, _, release) = w.prepare_note()?;
        w.enqueue(
            delay.into(),
            Deed::Note {
                pitch,
                volume,
                release,
            },
        )?;
    }
    w.forth.pops::<2>().map(drop)
}

fn late_note(w: &mut World) -> Done {
    w.require_player()?;
    let [pitch, delay] = w.forth.pops()?;
    let (owner, route) = (w.process().owner, w.route());
    w.enqueue(
        delay.into(),
        if pitch == 0 {
            Deed::Release {
                owner,
                route,
                note: None,
            }
        } else {
            Deed::LateNote(pitch)
        },
    )
}

fn roll(w: &mut World) -> Done {
    let ([count, length], (volume, duration, release)) = (w.forth.peeks()?, w.prepare_note()?);
    w.forth.pops::<2>()?;
    let (last, softer) = (
        i64::from(count) - 1,
        volume.saturating_add(w.forth.cell(CHORD_VOLUME)),
    );
    for (index, pitch) in (0..).zip(w.forth.pop_many(count)?) {
        let delay = floor_div(i64::from(length.max(0)) * index, last.max(1)) as Cell;
        if pitch != 0 && delay <= release {
            let volume = if index == last { volume } else { softer };
            w.enqueue(
                delay.into(),
                Deed::Note {
                    pitch,
                    volume,
                    release: release - delay,
                },
            )?;
        }
    }
    w.advance(duration.into(), true)
}

fn drum(w: &mut World) -> Done {
    let (volume, duration, _) = w.prepare_note()?;
    let (channel, key) = (
        Channel::new(w.forth.peek(w.quans.drum_channel) as u8),
        Key::new(w.forth.cell(DRUM_PATCH)),
    );
    w.strike(channel, key, volume, duration)
}
