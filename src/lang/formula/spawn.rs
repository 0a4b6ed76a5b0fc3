//! Starting processes, groups and events.

use std::rc::Rc;
use std::sync::Arc;

use super::birth::{Birth, Family, FamilyId, Kinship, SharedBirth, Text};
use super::catch_up::leaving;
use super::loading::{self, LOADING_LOOK_AHEAD};
use super::pquans::{CHANNEL, MAXDEL, MINDEL};
use super::process::{ForthProcess, OwnedTask, SpawnArgs};
use super::{Context, Outcome, System, fades, process_limit, random, steered, swing};
use crate::forth::compiler::input;
use crate::forth::{BodyId, Cell, Done, Entry, Fault, Generation, InputKind, Scope, Xt, built_in};
use crate::runtime::{Landing, NewProcess, Phase, Ppvt, ProcessKey, Role, Runtime, Shaft, Svt};
use crate::source::Source;

const MAX_GROUP_DEPTH: usize = 128;

/// The furthest that `maxdel` and `mindel` reach: a minute.
const MAX_DELAY: Cell = 60_000;

/// What a new task costs in fuel.
const SPAWN_COST: i64 = 400;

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

impl Placement {
    /// For a child that the running process asks for now.
    fn of_child(cx: &Context, group: Option<ProcessKey>, due: Ppvt) -> Placement {
        Placement {
            creator: Some(cx.key),
            group,
            due,
            at: cx.at,
        }
    }
}

/// Makes a task on the version of `entry` that it should see: the one that its text has fallen back
/// to, or else that of `view`, or else the newest.
pub fn new_task(
    system: &mut System,
    entry: Entry,
    args: &SpawnArgs,
    view: Option<Generation>,
) -> Done<OwnedTask> {
    let forth = &mut system.forth;
    forth.fuel -= SPAWN_COST;
    let view = system
        .history
        .views
        .get(&Text::of(forth, entry))
        .copied()
        .or(view);
    let entry = forth.code.entry_in(entry, view);
    let id = forth.spawn(
        entry,
        &args.params,
        system.siblings.share_pquans(&args.inherited),
    )?;
    forth[id].view = view;
    Ok(system.dropped_tasks.own(id))
}

/// Starts a top-level process that no other has asked for.
pub fn launch(
    system: &mut System,
    runtime: &mut Runtime,
    launch: Launch,
    at: Svt,
) -> Done<ProcessKey> {
    let role = launch.role;
    let task = new_task(system, launch.entry, &launch.args, None)?;
    let family = match role {
        Role::Loader(piece) => Family::new(FamilyId::Piece(piece), at),
        Role::Main(piece) => match system.history.births_of(FamilyId::Piece(piece)).first() {
            Some(loader) => loader.family.clone(),
            None => Family::new(FamilyId::Piece(piece), at),
        },
        _ => system.history.new_family(at),
    };
    let placement = Placement {
        creator: None,
        group: None,
        due: at.0,
        at,
    };
    let birth = new_birth(system, launch, family, &placement);
    let key = create(system, runtime, task, birth, placement)?;
    if matches!(role, Role::Loader(_)) {
        runtime.processes[key].lookahead = LOADING_LOOK_AHEAD;
        runtime.processes.attach_first(key);
    } else {
        runtime.processes.attach_last(key);
    }
    Ok(key)
}

fn new_birth(
    system: &mut System,
    launch: Launch,
    family: Rc<Family>,
    placement: &Placement,
) -> Rc<Birth> {
    let kinship = kinship_of(system, launch.entry, placement.creator);
    let seed = random::seed_at_birth(system, &launch, kinship, family.id, placement.creator);
    let creator = placement.creator.map(|key| &system.processes[key].birth);
    let birth = SharedBirth {
        kinship,
        text: Text::of(&system.forth, launch.entry),
        args: launch.args,
        role: launch.role,
        name: launch.name,
        shaft: launch.shaft,
        after: placement.at.0 - family.top.get().0,
        family,
        due_in_group: placement.group.map(|_| placement.due),
        creator: creator.map(Birth::as_creator),
    };
    Rc::new(Birth::new(system.siblings.share_birth(birth), seed))
}

fn kinship_of(system: &System, entry: Entry, creator: Option<ProcessKey>) -> Kinship {
    let voice = system.forth.dictionary.host_number(built_in!("(voice)"));
    match (
        entry,
        creator.map(|key| system.processes[key].birth.kinship),
    ) {
        (Entry::Body(body), _) if system.forth.code[body].runner == Some(voice) => Kinship::Voice,
        (_, Some(Kinship::Voice | Kinship::Inside)) => Kinship::Inside,
        _ => Kinship::Outside,
    }
}

/// Makes a process from a birth that is known already. It is not in the order yet.
pub fn start_birth(
    system: &mut System,
    runtime: &mut Runtime,
    entry: Entry,
    birth: Rc<Birth>,
    placement: Placement,
) -> Done<ProcessKey> {
    let task = new_task(system, entry, &birth.args, None)?;
    let channel = birth.args.inherited.managed_channel();
    let key = create(system, runtime, task, birth, placement)?;
    let channels = runtime.outbox.channels();
    system.processes[key].lease = channel.map(|channel| channels.lease(channel).inherit());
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
        dismiss(runtime, key, at);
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
pub fn dismiss(runtime: &mut Runtime, key: ProcessKey, at: Svt) {
    runtime.processes[key].phase = Phase::Ending;
    runtime.processes[key].labels_mut().role = Role::Script;
    runtime.processes.bring(key, at);
}

/// Makes a process that is not in the order yet.
pub fn create(
    system: &mut System,
    runtime: &mut Runtime,
    task: OwnedTask,
    birth: Rc<Birth>,
    placement: Placement,
) -> Done<ProcessKey> {
    process_limit::check(system, runtime, system.forth[task.id()].entry, placement.at)?;
    let role = birth.role;
    let is_named = birth.name.is_some();
    let key = runtime.processes.add(NewProcess {
        language: system.settings.language,
        role,
        name: birth.name.clone(),
        shaft: birth.shaft.clone(),
        creator: placement.creator,
        group: placement.group,
        due: placement.due,
    });
    if matches!(birth.family.id, FamilyId::Piece(_)) || runtime.policy.is_catching_up() {
        system.history.note_birth(&birth);
    }

    let mut state = ForthProcess::new(key, task, birth);
    state.has_named_shaft = is_named;
    state.global = runtime.processes.outermost(key);
    state.background = matches!(role, Role::Reply(_));
    state.sets_bar_length = !matches!(role, Role::Voice | Role::Event(_));
    if let Some(creator) = placement.creator.map(|creator| &system.processes[creator]) {
        state.has_named_shaft |= creator.has_named_shaft;
        state.lease = creator.lease.as_ref().map(|lease| lease.inherit());
        if placement.group.is_some() && runtime.processes.contains(creator.global) {
            state.global = creator.global;
        }
        if creator.is_silent_at(placement.at) {
            state.cold().heard_from = creator.cold.as_ref().and_then(|cold| cold.heard_from);
        }
        // A group's first member carries on its creator's text, and so its creator's part.
        if role == Role::Leader {
            state.background = creator.background;
            state.sets_bar_length = creator.sets_bar_length;
        }
    }
    system.processes.insert(key, state);

    apply_delays(system, runtime, key);
    if let Some(creator) = placement.creator {
        leaving::follow_creator(system, runtime, key, creator);
        if let Some(fade) = fades::fade_of(system, creator) {
            system.processes[key].cold().fade = Some(fade);
        }
    }
    let is_beside = |&creator: &ProcessKey| {
        role == Role::Leader || runtime.processes[creator].due >= placement.due
    };
    swing::inherit(system, runtime, key, placement.creator.filter(is_beside));
    steered::give_carried(system, runtime, key, placement.at);
    if role.is_event() {
        runtime.processes[key].lookahead = 0;
    }
    Ok(key)
}

/// Tells the scheduler a process's `maxdel` and `mindel`.
pub fn apply_delays(system: &System, runtime: &mut Runtime, key: ProcessKey) {
    let task = system.task(key);
    let process = &mut runtime.processes[key];
    process.lookahead = task.cell(MAXDEL).clamp(0, MAX_DELAY);
    process.urgency = task.cell(MINDEL).clamp(-MAX_DELAY, MAX_DELAY);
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
        let launch = Launch::new(Entry::Text, SpawnArgs::default(), Role::Voice, None);
        let task = new_task(cx.system, launch.entry, &launch.args, None)?;
        let placement = Placement {
            creator: None,
            group: None,
            due: cx.at.0,
            at: cx.at,
        };
        let family = cx.system.history.new_family(cx.at);
        let birth = new_birth(cx.system, launch, family, &placement);
        cx.system
            .processes
            .insert(key, ForthProcess::new(key, task, birth));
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
    Ok(new_task(cx.system, entry, args, view)?)
}

/// Makes a child of the running process.
fn create_child(
    cx: &mut Context,
    task: OwnedTask,
    args: SpawnArgs,
    role: Role,
    placement: Placement,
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
    let family = cx.birth().family.clone();
    let birth = new_birth(cx.system, launch, family, &placement);
    Ok(create(cx.system, cx.runtime, task, birth, placement)?)
}

/// Starts the process of a `::ap`.
pub fn start_voice(cx: &mut Context, body: BodyId) -> Outcome {
    let args = pop_args(cx, body)?;
    if !cx.is_dry_run() {
        start_child(cx, Entry::Body(body), args)?;
    }
    Ok(())
}

/// Starts a process beside the running one.
pub fn start_child(cx: &mut Context, entry: Entry, args: SpawnArgs) -> Outcome<ProcessKey> {
    start_child_at(cx, entry, args, cx.at)
}

/// The same, but it begins at `at`, which only outside a group may be later than now.
pub fn start_child_at(
    cx: &mut Context,
    entry: Entry,
    args: SpawnArgs,
    at: Svt,
) -> Outcome<ProcessKey> {
    let task = child_task(cx, entry, &args)?;
    let processes = &mut cx.runtime.processes;
    let group = processes[cx.key].parent();
    let mut due = processes[cx.key].due;
    if processes[cx.key].is_detached() {
        // A busy creator has fallen behind, and its child must not start in the past.
        due = due.max(processes.bring_groups(cx.key, cx.at));
    }
    let is_later = at > cx.at;
    let placement = Placement {
        at,
        ..Placement::of_child(cx, group, if is_later { at.0 } else { due })
    };
    let child = create_child(cx, task, args, Role::Voice, placement)?;
    if is_later {
        // The monitor shows it as about to join.
        let heard_from = &mut cx.system.processes[child].cold().heard_from;
        *heard_from = Some(at).max(*heard_from);
    }
    attach_child(cx.runtime, child);
    Ok(child)
}

/// Runs a word for a process that cannot do so itself just now, in a child with all its pquans.
pub fn start_deputy(cx: &mut Context, xt: Xt, params: Vec<Cell>) -> Outcome {
    let args = cx.spawn_args(params);
    let pquans = cx.forth().task().user.clone();
    let child = start_child(cx, Entry::Word(xt), args)?;
    cx.system.task_mut(child).user = pquans;
    Ok(())
}

/// Puts a process that another has started into the order. A member of a group goes right after its
/// creator. At the top level it goes behind all that are due, so those run in order of creation.
pub fn attach_child(runtime: &mut Runtime, child: ProcessKey) {
    if runtime.processes[child].parent().is_some() {
        runtime.processes.attach_first(child);
    } else {
        runtime.processes.attach_last(child);
    }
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
    let placement = Placement::of_child(cx, Some(cx.key), cx.time());
    let leader = create_child(cx, task, args, Role::Leader, placement)?;
    cx.runtime.processes.attach_first(leader);
    // Members count their births in the group's time, so they share the moment at which it began.
    let start = (
        cx.time(),
        cx.runtime.processes[cx.key].due - cx.birth().first_turn(),
    );
    cx.state().cold().steered.add(start);
    if cx.runtime.processes[cx.key].lookahead == LOADING_LOOK_AHEAD {
        loading::begin_playing(cx);
    }
    cx.runtime.processes[cx.key].landing = Landing::Goal;
    cx.process().phase = Phase::Group;
    Ok(())
}

/// Has a task run when the time of this turn has really come. `None` in a dry run.
pub fn start_event(
    cx: &mut Context,
    task: OwnedTask,
    args: SpawnArgs,
) -> Outcome<Option<ProcessKey>> {
    if cx.is_dry_run() {
        return Ok(None);
    }
    let placement = Placement::of_child(cx, None, cx.at.0);
    let key = create_child(cx, task, args, Role::Event(cx.owner()), placement)?;
    cx.runtime.processes.attach_last(key);
    Ok(Some(key))
}
