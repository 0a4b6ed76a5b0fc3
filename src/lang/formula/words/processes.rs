//! Defining, starting and steering processes and groups.

use std::fmt::Write;
use std::sync::Arc;

use crate::forth::{Cell, Def, Done, Embedding, Family, Fault, Machine, Op as O, UserCell, family};
use crate::lang::formula::cells::{DEADLINE, MAXDEL, MINDEL, TIME_POSITION};
use crate::lang::formula::turn::SLICE;
use crate::lang::formula::{HostWord, Order, Shaft, Slot, World};
use crate::runtime::NodeKey;

const PROCESS: Embedding = Embedding {
    vocabulary: "ap-defs",
    closer: ";;ap",
};
const GROUP: Embedding = Embedding {
    vocabulary: "ap-defs",
    closer: ";;gp",
};

pub const VOCABULARIES: Family<HostWord> = family! { HostWord, "Vocabularies", "forth";
    "ap-defs" "( -- )" "The words of note-playing processes. Searched first inside `:ap`, and last everywhere else."
        "ap-defs order" => Vocabulary;
    "sh-defs" "( -- )" "The words of shapes. Searched first inside `:sh` and its embedded forms." "sh-defs f ."
        => Vocabulary;
    "td-defs" "( -- )" "The words of time deformations. Searched first inside `:td` and its embedded forms."
        "td-defs order" => Vocabulary;
    "sg-defs" "( -- )" "The words of timing generators. Searched first inside `:sg` and `::tsg`." "sg-defs see /4."
        => Vocabulary;
    "standard-MIDI-defs" "( -- )" "The General MIDI instruments. A word of your own with the same name hides one."
        "standard-MIDI-defs also flute c $" => Vocabulary;
};

pub const PROCESSES: Family<HostWord> = family! { HostWord, "Processes and groups", "forth";
    ":ap" "( \"name\" -- )" "Begins a word that plays notes." ":ap rise c e 2$ ;ap rise"
        => Immediate(|m| m.colon(Some(Embedding { closer: ";ap", ..PROCESS })));
    ";ap" "( -- )" "Ends a definition begun with `:ap`." ":ap one g $ ;ap one" => Compiling(Machine::semicolon);
    "(ap)" "( params -- )" "What `::ap` compiles." "" => Host(|w| w.body().and_then(|body| w.start_voice(body)));
    "::ap" "( params -- )" "Starts a process that runs the text up to `;;ap`. Its creator goes straight on."
        "::ap g $ ;;ap c $" => Immediate(|m| m.open_embedded(PROCESS, "(ap)", None));
    "::ap\"" "( params \"name\" -- )" "`::ap`, with a name. A piece's named voices join and leave when it is saved."
        "::ap\" bass\" -c $ ;;ap .all"
        => Immediate(|m| name(m).and_then(|name| m.open_embedded(PROCESS, "(ap)", Some(name))));
    ";;ap" "( -- )" "Ends the text of `::ap`." "::ap 1 . ;;ap 2 ." => Immediate(|m| m.close_embedded(PROCESS.closer));
    "(gp)" "( params -- )" "What `::gp` compiles." ""
        => Host(|w| w.require_player().and_then(|()| w.body()).and_then(|body| w.start_group(body)));
    "::gp" "( params -- )" "Becomes a group, whose first member runs the text up to `;;gp`."
        "::gp ::ap /2 e $ ;;ap c $ ;;gp g $" => Immediate(|m| m.open_embedded(GROUP, "(gp)", None));
    ";;gp" "( -- )" "Waits here until every member has ended." "::gp ::ap rest 1 . ;;ap ;;gp 2 ."
        => Immediate(|m| m.close_embedded(GROUP.closer));
    "params" "( n -- )" "As `[ n params ]` in an embedded body: moves n cells from the creator's stack to the new one."
        "60 7 ::ap [ 2 params ] + $ ;;ap" => Native(|m| m.pop().and_then(|count| m.set_params(count)));
    "(name)" "( addr len -- )" "What `proc-name\"` compiles." ""
        => Host(|w| w.forth.pop_text().map(|name| rename(w, name.into())));
    "proc-name\"" "( \"name\" -- )" "Names the running process." "::ap proc-name\" alto\" .all ;;ap"
        => Immediate(|m| name(m).and_then(|name| { m.open_phrase()?; m.compile_text(name.as_bytes()) }).and_then(|()| m.compile_built_in("(name)")));
    "assign-proc-ID" "( -- )" "Makes the running process show in `.all`, under its airshaft's title if it has no name."
        ":ap drone ::ap assign-proc-ID .all ;;ap ;ap drone"
        => Host(|w| { let title = w.process().title(); w.process().name = Some(title); Ok(()) });
    "who" "( -- id )" "The ID of the running process." "::ap who . ;;ap"
        => Host(|w| { let id = w.process().id; w.forth.push(id.0 as Cell) });
    "(ipaddr)" "( id cell -- addr )" "What `ipaddr` compiles." "" => Host(other_address);
    "ipaddr" "( id \"pquan\" -- addr )" "The address of another process's pquan." "who ipaddr rscale ?"
        => Immediate(|m| with_pquan(m, &["(ipaddr)"]));
    "ipget" "( id \"pquan\" -- x )" "The value of another process's pquan." "who ipget rscale ."
        => Immediate(|m| with_pquan(m, &["(ipaddr)", "@"]));
    "(ipto)" "( x id cell -- )" "What `ipto` compiles." "" => Host(store_other);
    "ipto" "( x id \"pquan\" -- )" "Stores into another process's pquan."
        "who ::gp [ 1 params ] 12.0 swap ipto $transpose ;;gp c $" => Immediate(|m| with_pquan(m, &["(ipto)"]));
};

pub const CONTROL: Family<HostWord> = family! { HostWord, "Steering processes", "forth";
    "kill" "( id -- )" "Ends a process or group, and releases its notes." "quan v ::ap who to v /1 c $ ;;ap rest v kill"
        => Host(|w| steer(w, Order::Kill));
    "kill-all" "( -- )" "Ends every process that is not immortal, but the caller."
        "::ap begin c $ again ;;ap 600 time-advance kill-all"
        => Host(|w| { w.order(Order::KillAll(Some(w.me))); Ok(()) });
    "immortal" "( -- )" "Has `kill-all` and panic spare the running process, and its members."
        "::ap immortal /2 c $ ;;ap rest kill-all" => Host(|w| { w.process().immortal = true; Ok(()) });
    "suspend" "( id -- )" "Stops a process or group where it is, and releases its notes."
        "quan v ::ap who to v c d 2$ ;;ap 200 time-advance v suspend rest v resume"
        => Host(|w| steer(w, Order::Suspend));
    "resume" "( id -- )" "Lets a suspended process or group go on."
        "quan v ::ap who to v suspend-me c $ ;;ap rest v resume" => Host(|w| steer(w, Order::Resume));
    "suspend-me" "( -- )" "Suspends the running process." "::ap 1 . suspend-me 2 . ;;ap" => Forth("who suspend");
    "mute" "( id -- )" "Silences a process and those it started, or lets them sound again. They keep time."
        "who mute c $ who mute d $"
        => Host(|w| w.pop_process().map(|id| id.into_iter().for_each(|id| w.toggle(id, false))));
    "solo" "( id -- )" "Silences all but a process and those it started, or ends that."
        "::ap rest e $ ;;ap ::ap who solo /1 c $ ;;ap"
        => Host(|w| w.pop_process().map(|id| id.into_iter().for_each(|id| w.toggle(id, true))));
    "restore" "( -- )" "Stops scheduling: suspends every other process until `formula`."
        "::ap c $ ;;ap restore rest formula" => Host(stop_others);
    "formula" "( -- )" "Resumes the processes that `restore` stopped." "::ap e $ ;;ap restore 100 time-advance formula"
        => Host(|w| { std::mem::take(&mut w.inputs.stopped).into_iter().for_each(|id| w.order(Order::Resume(id))); Ok(()) });
    "pause" "( -- )"
        "Lets the other processes of this instant run. In a background process that keeps pausing, time moves on."
        "::ap 1 . ;;ap pause 2 ."
        => Host(|w| { let polling = w.process().background && w.process().stall.spent > SLICE / 64; w.advance(polling.into(), false) });
    "background" "( -- )" "Lets the running process compute for as long as it likes, in the time that others leave."
        "background who .cb" => Host(|w| { w.process().background = true; Ok(()) });
    "foreground" "( -- )" "Undoes `background`." "background foreground who .cb"
        => Host(|w| { w.process().background = false; Ok(()) });
    "maxdel" "( -- n )" "A pquan: how far ahead of the clock a top-level process computes, in system time." "maxdel ."
        => Pquan(MAXDEL);
    "mindel" "( -- n )" "A pquan: how much earlier than its time position a top-level process's deadline is."
        "::ap 5 to mindel rest 1 . ;;ap ::ap rest 2 . ;;ap" => Pquan(MINDEL);
    "time-position" "( -- n )" "A pquan: the system time for which the process is computing." "rest time-position ."
        => Pquan(TIME_POSITION);
    "deadline" "( -- n )" "A pquan: `time-position` less `mindel`. The earliest goes first."
        "10 to mindel rest deadline ." => Pquan(DEADLINE);
    "system-mindel" "( -- n )" "A quan that older programs set. After a stall, time shifts whatever it holds."
        "-1000 to system-mindel system-mindel ." => Quan(0);
    ".all" "( -- )" "Lists the processes and groups that have names." "::ap\" pad\" ::gp rest ;;gp ;;ap pause .all"
        => Host(list_named);
    ".gp" "( id -- )" "Lists everything inside a group." "who ::gp [ 1 params ] ::ap\" alto\" rest ;;ap .gp ;;gp"
        => Host(|w| show(w, list_members));
    ".cb" "( id -- )" "Shows a process: its state, stack and pquans." "7 who .cb" => Host(|w| show(w, describe));
    ".aux" "( id -- )" "Lists a process's auxiliary processes, with their present values."
        "::sh1 40 inf-con ;;sh /8 c $ who .aux" => Host(|w| show(w, list_auxiliaries));
};

fn name(m: &mut Machine) -> Done<Arc<str>> {
    m.quoted()
        .map(|text| String::from_utf8_lossy(&text).trim().into())
}

fn rename(w: &mut World, name: Arc<str>) {
    w.flush_text();
    let process = w.process();
    if !process.role.is_reader() {
        (process.shaft, process.titled) = (
            Shaft::Named {
                title: name.clone(),
                rows: None,
            },
            true,
        );
    }
    process.name = Some(name);
}

fn with_pquan(m: &mut Machine, runners: &[&str]) -> Done {
    let xt = m.tick()?;
    let Def::User { cell, .. } = m.dictionary[xt].def else {
        return Err(Fault::new(
            Fault::BAD_NAME,
            format!("`{}` is not a pquan", m.dictionary[xt].name),
        ));
    };
    m.open_phrase()?;
    m.compile(O::Lit(cell.0.into()))?;
    runners
        .iter()
        .try_for_each(|runner| m.compile_built_in(runner))
}

/// Pops an ID and the number of a user cell.
fn other_cell(w: &mut World) -> Done<(NodeKey, UserCell, Cell)> {
    let cell = UserCell(w.forth.pop()? as u16);
    let id = w.pop_process()?.unwrap_or(w.me);
    Ok((
        id,
        cell,
        Machine::window(w.tree[id].value.task.id).wrapping_add(cell.offset() as Cell),
    ))
}

fn other_address(w: &mut World) -> Done {
    other_cell(w).and_then(|(_, _, addr)| w.forth.push(addr))
}

fn store_other(w: &mut World) -> Done {
    let [value, number, _] = w.forth.peeks()?;
    let (id, cell, addr) = other_cell(w)?;
    w.forth.pop()?;
    if w.tree[id].value.id.0 != number as u32 {
        return Ok(());
    }
    w.forth.store(addr, value)?;
    w.stored(id, cell)
}

fn steer(w: &mut World, order: fn(NodeKey) -> Order) -> Done {
    w.pop_process()
        .map(|id| id.into_iter().for_each(|id| w.order(order(id))))
}

fn stop_others(w: &mut World) -> Done {
    let own = w.tree.lineage(w.me).last();
    let others = w.tree.iter().filter(|&(id, node)| {
        node.parent().is_none() && Some(id) != own && !node.value.role.is_reader()
    });
    let others: Vec<NodeKey> = others
        .filter(|(_, node)| !node.value.is_suspended())
        .map(|(id, _)| id)
        .collect();
    others.iter().for_each(|&id| w.order(Order::Suspend(id)));
    w.inputs.stopped.extend(others);
    Ok(())
}

fn show(w: &mut World, text: fn(&World, NodeKey) -> String) -> Done {
    w.pop_process()?.map_or(Ok(()), |id| w.say(&text(w, id)))
}

fn line(w: &World, id: NodeKey) -> String {
    let (node, process) = (&w.tree[id], &w.tree[id].value);
    let kind = if node.is_group() { "group" } else { "process" };
    let state = if process.is_suspended() {
        "  suspended"
    } else {
        ""
    };
    format!(
        "ID: {}  name: {}  type: {kind}{state}\n",
        process.id.0,
        process.title()
    )
}

fn in_order_of_birth(w: &World, mut ids: Vec<NodeKey>) -> Vec<NodeKey> {
    ids.sort_by_key(|&id| w.tree[id].value.owner);
    ids
}

fn list_named(w: &mut World) -> Done {
    let named = w.tree.iter().filter(|(_, node)| node.value.name.is_some());
    let text: String = in_order_of_birth(w, named.map(|(id, _)| id).collect())
        .into_iter()
        .map(|id| line(w, id))
        .collect();
    w.say(&text)
}

fn list_members(w: &World, group: NodeKey) -> String {
    let depth = |id: NodeKey| w.tree.lineage(id).take_while(|&id| id != group).count();
    let members = in_order_of_birth(w, w.members_of(&[group]));
    [group]
        .into_iter()
        .chain(members)
        .map(|id| "  ".repeat(depth(id)) + &line(w, id))
        .collect()
}

fn list_auxiliaries(w: &World, id: NodeKey) -> String {
    w.auxiliaries(id)
        .into_iter()
        .map(|(slot, value)| format!("{}: {value}\n", slot.name()))
        .collect()
}

fn describe(w: &World, id: NodeKey) -> String {
    let process = &w.tree[id].value;
    let mut text = line(w, id);
    let traits = [
        (process.immortal, "immortal"),
        (process.background, "background"),
        (!process.background, "foreground"),
    ];
    let traits: Vec<&str> = traits
        .iter()
        .filter(|(has, _)| *has)
        .map(|&(_, name)| name)
        .collect();
    let _ = writeln!(
        text,
        "{}  time: {}  stack: {:?}",
        traits.join(" "),
        w.tree[id].time,
        w.forth[process.task.id].items()
    );
    let pquans: Vec<String> = w
        .pquans(id)
        .into_iter()
        .filter(|&(_, value)| value != 0)
        .map(|(name, value)| format!("{name} {value}"))
        .collect();
    text + &pquans.join("  ") + "\n"
}

impl World {
    /// The name and value of each of a process's pquans.
    pub fn pquans(&self, id: NodeKey) -> Vec<(String, Cell)> {
        let (dictionary, task) = (
            &self.forth.dictionary,
            &self.forth[self.tree[id].value.task.id],
        );
        let internals = dictionary.built_in("internals");
        let words = dictionary
            .named()
            .into_iter()
            .map(|xt| &dictionary[xt])
            .filter(|word| word.vocabulary != internals);
        words
            .filter_map(|word| {
                if let Def::User { cell, .. } = word.def {
                    Some((word.name.to_string(), task.cell(cell)))
                } else {
                    None
                }
            })
            .collect()
    }

    /// The slots of a process that are filled, each with its present value.
    pub fn auxiliaries(&self, id: NodeKey) -> Vec<(Slot, String)> {
        let node = &self.tree[id];
        let filled = |slot: Slot| {
            Some((
                slot,
                node.value
                    .slots
                    .as_ref()?
                    .get(slot)?
                    .curve
                    .describe(slot, node.time),
            ))
        };
        Slot::ALL.into_iter().filter_map(filled).collect()
    }
}
