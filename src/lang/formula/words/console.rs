//! Function keys, airshafts, the mouse and the keyboard.

use super::with_word;
use crate::forth::{Addr, Cell, Def, Done, Family, Fault, Machine, Xt, family, flag};
use crate::lang::formula::{HostWord, Report, Shaft, Wait, World};

/// The entries of a key table.
pub const KEYS: usize = 20;

pub const CONSOLE: Family<HostWord> = family! { HostWord, "The console", "forth";
    "(key-table)" "( -- addr )" "A quan: the active key table." "" => Quan(0);
    "(by-cell)" "( -- )" "Has a reload treat each cell of the newest word's data by itself." ""
        => Native(|m| { m.task().load_mut().into_iter().for_each(|load| load.split_into_cells()); Ok(()) });
    "FK-table" "( \"name\" -- )" "Makes an empty table of twenty function keys, whose name makes it the active one."
        "FK-table solos solos 0 FK-action: kill-all .keys" => Forth("80 buffer: (by-cell) does> to (key-table)");
    "default-FK-table" "( -- )" "Activates the table that is active at first."
        "FK-table solos solos default-FK-table .keys" => Defined("FK-table default-FK-table default-FK-table");
    "(bind-key)" "( n xt -- )" "What `FK-action:` compiles." ""
        => Forth("over 20 u< 0= abort\" there are function keys 0 to 19\" swap cells (key-table) + !");
    "FK-action:" "( n \"name\" -- )"
        "Puts a word on a key of the active table: 0-9 are F1-F10, and 10-19 the same with Shift."
        ":ap ping +c $ ;ap 0 FK-action: ping 11 FK-action: ping .keys"
        => Immediate(|m| with_word(m, &[], "(bind-key)"));
    ".keys" "( -- )" "Lists the active key table." "9 FK-action: kill-all .keys" => Host(list_keys);
    "+shaft" "( -- )" "Gives each process that prints its own region of the screen, as at first."
        "-shaft +shaft ::ap\" bass\" 1 . ;;ap" => Host(|w| use_airshafts(w, true));
    "-shaft" "( -- )" "Sends all printing to the console pane." "-shaft ::ap\" bass\" 1 . ;;ap"
        => Host(|w| use_airshafts(w, false));
    "set-shaft" "( bottom top -- )"
        "Reserves these rows for the running process's printing, which wraps from bottom to top."
        "::ap\" bass\" 5 2 set-shaft 1 . ;;ap" => Host(reserve_rows);
    "mouse-x" "( -- n )" "A quan: the pointer's column." "mouse-x ." => Quan(0);
    "mouse-y" "( -- n )" "A quan: the pointer's row." "mouse-y ." => Quan(0);
    "left-button" "( -- flag )" "A quan: true while the left button is down." "left-button ." => Quan(0);
    "right-button" "( -- flag )" "A quan: true while the right button is down." "right-button ." => Quan(0);
    "mouse-routine" "( -- )" "A deferred word, run in a process of its own whenever the pointer or a button changes."
        ":noname mouse-x 48 + $ ; is mouse-routine mouse-routine"
        => Defined("defer mouse-routine ' noop is mouse-routine");
    "key" "( -- char )" "Waits for a character; -1 if the input has ended." "key ." => Host(key);
    "key?" "( -- flag )" "True if a character is waiting." "key? ." => Host(poll);
    "(echo)" "( char -- )" "Prints a character where no terminal has done so." ""
        => Host(|w| w.forth.pop().map(|c| w.forth.printed.extend(w.policy.watched.then_some(c as u8))));
    "accept" "( addr n -- len )"
        "Reads a line, and stores at most n characters of it. In the console, a backspace shows as `<`."
        "pad 80 accept ." => Forth(
        ">r 0 begin key dup 10 <> over 0>= and while \
           dup 8 = if drop dup if 60 (echo) 1- then else over r@ < over 13 <> and if dup (echo) >r 2dup + r> swap c! 1+ else drop then then \
         repeat drop 10 (echo) nip r> drop");
    "bye" "( -- )" "Releases every note, and leaves the program." "1 . bye 2 ." => Host(bye);
};

/// Every key table, the oldest first, with its address.
pub fn key_tables(forth: &Machine) -> Vec<(Xt, Addr)> {
    let dictionary = &forth.dictionary;
    let kind = dictionary[dictionary.built_in("default-FK-table")]
        .def
        .body();
    let table = |xt: Xt| match dictionary[xt].def {
        Def::Does { addr, body } if Some(body) == kind => Some((xt, addr)),
        _ => None,
    };
    dictionary.named().into_iter().filter_map(table).collect()
}

impl World {
    /// The word on each key of the active table.
    pub fn keys(&self) -> [Option<Xt>; KEYS] {
        let (table, noop) = (
            self.forth.peek(self.quans.key_table),
            self.forth.dictionary.built_in("noop"),
        );
        let word = |index: usize| {
            self.forth
                .dictionary
                .token(self.forth.try_peek(table.wrapping_add(index as Cell * 4))?)
                .ok()
        };
        std::array::from_fn(|index| word(index).filter(|&xt| xt != noop))
    }

    pub fn key_table_name(&self) -> String {
        let active = key_tables(&self.forth)
            .into_iter()
            .find(|&(_, addr)| addr as Cell == self.forth.peek(self.quans.key_table));
        active.map_or("(deleted)".into(), |(xt, _)| {
            self.forth.dictionary[xt].name.to_string()
        })
    }
}

fn list_keys(w: &mut World) -> Done {
    let line = |(index, xt): (usize, Option<Xt>)| {
        Some(format!(
            "{}F{} {}\n",
            if index < 10 { "" } else { "Shift+" },
            index % 10 + 1,
            w.forth.dictionary[xt?].name
        ))
    };
    w.say(
        &(w.key_table_name()
            + "\n"
            + &w.keys()
                .into_iter()
                .enumerate()
                .filter_map(line)
                .collect::<String>()),
    )
}

fn use_airshafts(w: &mut World, wanted: bool) -> Done {
    w.flush_text();
    w.airshafts = wanted;
    Ok(())
}

fn reserve_rows(w: &mut World) -> Done {
    let [bottom, top] = w.forth.pops()?;
    let row = |row: Cell| {
        u16::try_from(row)
            .ok()
            .filter(|&row| row < 1000)
            .ok_or_else(|| Fault::bad_argument(format!("there is no row {row}")))
    };
    let rows = Some((row(top.min(bottom))?, row(top.max(bottom))?));
    w.flush_text();
    w.process().shaft = Shaft::Named {
        title: w.process().title(),
        rows,
    };
    Ok(())
}

fn key(w: &mut World) -> Done {
    match w.inputs.characters.pop_front() {
        Some(byte) => w.forth.push(byte.into()),
        None if w.inputs.ended => w.forth.push(-1),
        None => {
            w.wait(Wait::Key)?;
            w.forth.task().retry();
            w.flush_text();
            w.reports.push(Report::WantsInput);
            Ok(())
        }
    }
}

fn poll(w: &mut World) -> Done {
    if w.inputs.characters.is_empty()
        && !w.inputs.ended
        && w.inputs.polled.replace(w.now) != Some(w.now)
    {
        w.reports.push(Report::WantsInput);
    }
    w.forth.push(flag(!w.inputs.characters.is_empty()))
}

fn bye(w: &mut World) -> Done {
    w.flush_text();
    w.reports.push(Report::Quit(w.clock.nanos(w.at)));
    w.forth.abandon(w.forth.running);
    Ok(())
}
