//! Starting processes, groups and events.

use std::collections::HashMap;
use std::sync::Arc;

use super::pquans::{CHANNEL, MAXDEL, MINDEL};
use super::process::{ForthProcess, OwnedTask, SpawnArgs};
use super::reload::{fallback, named_voices};
use super::{Context, Outcome, System};
use crate::forth::compiler::input;
use crate::forth::{BodyId, Cell, Done, Entry, Fault, InputKind, Scope, Xt};
use crate::runtime::{
    Landing, NewProcess, Phase, Ppvt, ProcessCommand, ProcessKey, Role, Runtime, Shaft, Svt,
};
use crate::source::{Diagnostic, Source};

/// The most processes at once, and the most started at one instant.
const MAX_LIVE_PROCESSES: usize = 20_000;
const MAX_OFFLINE_PROCESSES: usize = 200_000;
const MAX_GROUP_DEPTH: usize = 128;

/// The furthest that `maxdel` and `mindel` reach: a minute.
const MAX_DELAY: Cell = 60_000;

/// What a new task costs in fuel.
const SPAWN_COST: i64 = 400;

/// How many processes have started at one instant.
#[derive(Default)]
pub struct Burst {
    at: Svt,
    count: usize,
}

/// What a process is started with.
pub struct Launch {
    pub entry: Entry,
    pub args: SpawnArgs,
    pub role: Role,
    pub name: Option<Arc<str>>,
    pub shaft: Shaft,
}

impl Launch {
    /// An unnamed process whose airshaft has this title.
    pub fn new(entry: Entry, args: SpawnArgs, role: Role, title: Option<Arc<str>>) -> Launch {
        let shaft = match (role, title) {
            (Role::Reply(requester), _) => Shaft::Reply(requester),
            (_, Some(title)) => Shaft::named(title),
            (_, None) => Shaft::Console,
        };
        Launch {
            entry,
            args,
            role,
            name: None,
            shaft,
        }
    }

    /// A process whose airshaft bears its name.
    pub fn named(entry: Entry, args: SpawnArgs, role: Role, name: Arc<str>) -> Launch {
        Launch {
            name: Some(name.clone()),
            ..Launch::new(entry, args, role, Some(name))
        }
    }
}

/// Where and when a process is started.
pub struct Placement {
    pub creator: Option<ProcessKey>,
    pub group: Option<ProcessKey>,
    /// Its first turn, in its group's time.
    pub due: Ppvt,
    /// The system time at which it is asked for.
    pub at: Svt,
}

pub fn new_task(system: &mut System, entry: Entry, args: &SpawnArgs) -> Done<OwnedTask> {
    system.forth.fuel -= SPAWN_COST;
    let id = system
        .forth
        .spawn(entry, &args.params, args.inherited.user_cells())?;
    Ok(system.dropped_tasks.own(id))
}

/// Starts a top-level process that no other has asked for.
pub fn launch(
    system: &mut System,
    runtime: &mut Runtime,
    launch: Launch,
    at: Svt,
) -> Done<ProcessKey> {
    let is_loader = matches!(launch.role, Role::Loader(_));
    let task = new_task(system, launch.entry, &launch.args)?;
    let placement = Placement {
        creator: None,
        group: None,
        due: at.0,
        at,
    };
    let key = create(system, runtime, task, launch, placement)?;
    if is_loader {
        // A piece that is to start later is loaded at once, so that an error shows at once.
        runtime.processes[key].lookahead = i32::MAX;
        runtime.processes.attach_first(key);
    } else {
        runtime.processes.attach_last(key);
    }
    Ok(key)
}

/// Runs a word in a process of its own, as an answer to input.
pub fn launch_handler(
    system: &mut System,
    runtime: &mut Runtime,
    xt: Xt,
    args: SpawnArgs,
    at: Svt,
) -> Done {
    let title = Some(system.forth.dictionary[xt].name.clone()).filter(|name| !name.is_empty());
    launch(
        system,
        runtime,
        Launch::new(Entry::Word(xt), args, Role::Voice, title),
        at,
    )?;
    Ok(())
}

/// Starts a process that interprets a text with this search order. If the text cannot be read, the
/// process ends.
pub fn launch_text(
    system: &mut System,
    runtime: &mut Runtime,
    reader: Launch,
    scope: Scope,
    source: &Arc<Source>,
    kind: InputKind,
    at: Svt,
) -> Done<ProcessKey> {
    let key = launch(system, runtime, reader, at)?;
    *system.task_mut(key).scope_mut() = scope;
    if let Err(fault) = give_text(system, key, source, kind) {
        dismiss(system, runtime, key, at);
        return Err(fault);
    }
    Ok(key)
}

/// Has a process interpret a text, in place of whatever it was doing.
pub fn give_text(
    system: &mut System,
    key: ProcessKey,
    source: &Arc<Source>,
    kind: InputKind,
) -> Done {
    let task = system.task_id(key);
    system.forth.running = task;
    system.forth.abandon(task);
    input::read(&mut system.forth, source, kind)
}

/// Lets a process that has read its text play out its queue, and end.
pub fn dismiss(system: &mut System, runtime: &mut Runtime, key: ProcessKey, at: Svt) {
    system.processes[key].beginning_of = None;
    runtime.processes[key].phase = Phase::Ending;
    runtime.processes[key].role = Role::Script;
    runtime.processes.bring(key, at);
}

/// Makes a process that is not in the order yet.
pub fn create(
    system: &mut System,
    runtime: &mut Runtime,
    task: OwnedTask,
    launch: Launch,
    placement: Placement,
) -> Done<ProcessKey> {
    check_limits(system, runtime, launch.entry, placement.at)?;
    let role = launch.role;
    let is_named = launch.name.is_some();
    let key = runtime.processes.add(NewProcess {
        language: system.settings.language,
        role,
        name: launch.name,
        shaft: launch.shaft,
        creator: placement.creator,
        group: placement.group,
        due: placement.due,
    });

    let mut state = ForthProcess::new(key, task, launch.args);
    state.has_named_shaft = is_named;
    state.global = runtime.processes.outermost(key);
    state.background = matches!(role, Role::Reply(_));
    state.sets_bar_length = !matches!(role, Role::Voice | Role::Event(_));
    if let Role::Main(piece) | Role::Loader(piece) = role {
        state.beginning_of = Some(piece);
    }
    if let Some(creator) = placement.creator.map(|creator| &system.processes[creator]) {
        state.has_named_shaft |= creator.has_named_shaft;
        state.lease = creator.lease.as_ref().map(|lease| lease.inherit());
        if placement.group.is_some() && runtime.processes.contains(creator.global) {
            state.global = creator.global;
        }
        // A group's first member carries on its creator's text, and so its creator's part.
        if role == Role::Leader {
            state.beginning_of = creator.beginning_of;
            state.background = creator.background;
            state.sets_bar_length = creator.sets_bar_length;
        }
    }
    system.processes.insert(key, state);

    apply_delays(system, runtime, key);
    if role.is_event() {
        runtime.processes[key].lookahead = 0;
    }
    fallback::save_at_entry(system, runtime, key);
    Ok(key)
}

/// Tells the scheduler a process's `maxdel` and `mindel`.
pub fn apply_delays(system: &System, runtime: &mut Runtime, key: ProcessKey) {
    let task = system.task(key);
    let process = &mut runtime.processes[key];
    process.lookahead = task.cell(MAXDEL).clamp(0, MAX_DELAY);
    process.urgency = task.cell(MINDEL).clamp(-MAX_DELAY, MAX_DELAY);
}

/// Refuses a start beyond the limit, and has the flood that caused it killed, so that other
/// processes can be started again.
fn check_limits(system: &mut System, runtime: &mut Runtime, entry: Entry, at: Svt) -> Done {
    let limit = if runtime.policy.real_time {
        MAX_LIVE_PROCESSES
    } else {
        MAX_OFFLINE_PROCESSES
    };
    if system.burst.at != at {
        system.burst = Burst { at, count: 0 };
    }
    system.burst.count += 1;
    let too_many = runtime.processes.count() >= limit;
    // Text is never refused, so that the performer can always type `kill-all`.
    if entry == Entry::Text || (!too_many && system.burst.count <= limit) {
        return Ok(());
    }
    system.burst.count = 0;

    let mut by_entry: HashMap<Entry, Vec<ProcessKey>> = HashMap::new();
    for key in runtime
        .processes
        .keys_where(|process| !process.role.is_reader())
    {
        if system.processes.contains_key(key) {
            by_entry
                .entry(system.task(key).entry)
                .or_default()
                .push(key);
        }
    }
    // The flood is every text that runs in great numbers, and one that starts itself without end.
    let largest = by_entry
        .values()
        .map(Vec::len)
        .max()
        .unwrap_or(0)
        .max(limit / 4);
    by_entry.retain(|&other, keys| keys.len() > largest / 4 || (other == entry && !too_many));
    let is_to_blame = by_entry.contains_key(&entry) || !too_many;
    runtime.command(
        ProcessCommand::Abort(by_entry.into_values().flatten().collect()),
        at,
    );

    let when = if too_many {
        "at once"
    } else {
        "started at one instant"
    };
    let message = format!("more than the limit of {limit} processes {when}");
    let hint = "the flood has been killed";
    if is_to_blame {
        return Err(Fault::limit(message).hint(hint));
    }
    runtime.report(Diagnostic::new(message, None).note(hint));
    Ok(())
}

/// Pops an ID, for a word that reaches into a process's pquans or slots. A process of another
/// language has none until then, and gets them now, so that such a word takes any ID.
pub fn pop_process_with_pquans(cx: &mut Context) -> Outcome<Option<ProcessKey>> {
    let Some(key) = cx.pop_process()? else {
        return Ok(None);
    };
    if cx.runtime.processes[key].language() == cx.system.settings.language {
        return Ok(Some(key));
    }
    if !cx.system.processes.contains_key(key) {
        let args = SpawnArgs::default();
        let task = new_task(cx.system, Entry::Text, &args)?;
        cx.system
            .processes
            .insert(key, ForthProcess::new(key, task, args));
        cx.system.foreign.push(key);
    }
    let channel = cx.runtime.processes[key].last_channel();
    cx.system
        .task_mut(key)
        .set_cell(CHANNEL, channel.number().into());
    Ok(Some(key))
}

/// Takes an embedded body's parameters off the stack.
pub fn pop_args(cx: &mut Context, body: BodyId) -> Outcome<SpawnArgs> {
    let count = cx.forth().code[body].params;
    match cx.forth().pop_many(count.into()) {
        Ok(params) => Ok(cx.spawn_args(params)),
        Err(fault) => Err(fault
            .hint(format!("its body takes {count} with `params`"))
            .into()),
    }
}

/// A task for a child of the running one, which sees the same version of the code.
pub fn child_task(cx: &mut Context, entry: Entry, args: &SpawnArgs) -> Outcome<OwnedTask> {
    let view = cx.forth().task().view;
    let task = new_task(cx.system, entry, args)?;
    cx.forth()[task.id()].view = view;
    Ok(task)
}

/// Makes a child of the running process, in `group`.
fn create_child(
    cx: &mut Context,
    task: OwnedTask,
    args: SpawnArgs,
    role: Role,
    group: Option<ProcessKey>,
    due: Ppvt,
) -> Outcome<ProcessKey> {
    let forth = &cx.system.forth;
    let entry = forth[task.id()].entry;
    let (name, word) = match entry {
        Entry::Body(body) => (
            forth.code[body].label.clone(),
            forth.code[body].word.clone(),
        ),
        _ => (None, None),
    };
    let creator = &cx.runtime.processes[cx.key];
    let shaft = match &name {
        Some(name) => Shaft::named(name.clone()),
        None if cx.system.processes[cx.key].has_named_shaft || role != Role::Voice => {
            creator.shaft.clone()
        }
        None => Shaft::named(word.unwrap_or_else(|| creator.title())),
    };
    let launch = Launch {
        entry,
        args,
        role,
        name,
        shaft,
    };
    let placement = Placement {
        creator: Some(cx.key),
        group,
        due,
        at: cx.at,
    };
    Ok(create(cx.system, cx.runtime, task, launch, placement)?)
}

/// Starts a process beside the running one.
pub fn start_child(cx: &mut Context, entry: Entry, args: SpawnArgs) -> Outcome<ProcessKey> {
    let task = child_task(cx, entry, &args)?;
    let processes = &mut cx.runtime.processes;
    let group = processes[cx.key].parent();
    let mut due = processes[cx.key].due;
    if processes[cx.key].is_detached() {
        // A busy creator has fallen behind, and its child must not start in the past.
        due = due.max(processes.bring_groups(cx.key, cx.at));
    }
    let child = create_child(cx, task, args, Role::Voice, group, due)?;
    cx.runtime.processes.attach_first(child);
    Ok(child)
}

/// Makes the running process a group, with one member.
pub fn start_group(cx: &mut Context, body: BodyId) -> Outcome {
    cx.require_player()?;
    let args = pop_args(cx, body)?;
    if cx.runtime.processes.lineage(cx.key).count() > MAX_GROUP_DEPTH {
        let message = format!("groups nest deeper than the limit of {MAX_GROUP_DEPTH}");
        return Err(Fault::limit(message).into());
    }
    cx.runtime.processes.rejoin(cx.key, cx.at);
    let task = child_task(cx, Entry::Body(body), &args)?;
    let leader = create_child(cx, task, args, Role::Leader, Some(cx.key), cx.time())?;
    cx.runtime.processes.attach_first(leader);
    named_voices::note_group(cx, leader);
    cx.runtime.processes[cx.key].landing = Landing::Goal;
    cx.process().phase = Phase::Group;
    Ok(())
}

/// Has a task run when the time of this turn has really come. `None` where nothing is heard.
pub fn start_event(
    cx: &mut Context,
    task: OwnedTask,
    args: SpawnArgs,
) -> Outcome<Option<ProcessKey>> {
    if cx.is_dry_run() || cx.is_silent() {
        return Ok(None);
    }
    let key = create_child(cx, task, args, Role::Event(cx.owner()), None, cx.at.0)?;
    cx.runtime.processes.attach_last(key);
    Ok(Some(key))
}
