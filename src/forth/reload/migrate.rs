//! Taking a task from one version of an endless loop to another.

use crate::forth::vm::code::Body;
use crate::forth::vm::fuel;
use crate::forth::{BodyId, Ip, Machine, Op, TaskId};

/// What a task at an `again` has to do to be in the version that it should see.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Migration {
    /// No call in progress is out of date.
    Current,
    /// Some are, but not in what has led here: they finish as they are.
    Stay,
    /// Only the loop, or what follows it, differs: go on in this body's.
    Move(BodyId),
    /// What led to the loop differs.
    Restart,
}

/// The `again` of a body whose loop begins at `start`.
fn loop_at(body: &Body, start: usize) -> Option<usize> {
    loops(body)
        .find(|&(begin, _)| begin == start)
        .map(|(_, again)| again)
}

/// The first and last instruction of each endless loop, the inner ones first.
fn loops(body: &Body) -> impl Iterator<Item = (usize, usize)> + '_ {
    let agains = body
        .ops
        .iter()
        .enumerate()
        .filter(|(_, op)| matches!(op, Op::Again(_)));
    agains.filter_map(|(index, op)| Some((op.target(index)?, index)))
}

/// Whether the first `len` instructions are the same. Jumps that leave them may differ in
/// length, and an embedded body may differ if its process will follow the change by itself.
fn same_beginning(m: &Machine, old: BodyId, new: BodyId, len: usize) -> bool {
    let (old, new) = (&m.code[old].ops, &m.code[new].ops);
    let same_op = |index: usize| {
        let (mut x, mut y) = (old[index], new[index]);
        if let (Some(a), Some(b)) = (x.body(), y.body()) {
            let (p, q) = (&m.code[a], &m.code[b]);
            let follows = p.lineage == q.lineage && (p.label.is_some() || p.loops() && q.loops());
            return (p.runner, p.params) == (q.runner, q.params)
                && (follows || m.code.same_body(a, b));
        }
        if [x, y]
            .iter()
            .all(|op| op.target(index).is_some_and(|target| target > len))
        {
            for distance in [&mut x, &mut y].into_iter().filter_map(Op::distance_mut) {
                *distance = 0;
            }
        }
        x == y
    };
    new.len() > len && (0..len).all(same_op)
}

/// A task's calls in progress that are in the wrong version: that body, the right one, and the
/// place.
fn stale_frames(
    m: &Machine,
    id: TaskId,
    skip: usize,
) -> impl Iterator<Item = (BodyId, BodyId, usize)> + '_ {
    let task = &m.tasks[id];
    let frames = task.frames().skip(skip).filter_map(|ip| m.code.locate(ip));
    frames
        .map(|(body, index)| (body, m.code.version(body, task.view), index))
        .filter(|(old, new, _)| old != new)
}

/// Whether a change will reach a task at a pass.
pub fn awaits_pass(m: &Machine, id: TaskId) -> bool {
    let in_loop =
        |(body, index): (BodyId, usize)| loops(&m.code[body]).any(|(_, again)| index <= again);
    let task = &m.tasks[id];
    let differs = |(old, new, index): (BodyId, BodyId, usize)| {
        !m.code.same_body(old, new)
            && (in_loop((old, index)) || !same_beginning(m, old, new, index))
    };
    task.watched
        && stale_frames(m, id, 0).any(differs)
        && task
            .frames()
            .filter_map(|ip| m.code.locate(ip))
            .any(in_loop)
}

/// Whether the text that has led a task to where it stands has changed.
pub fn has_stale_beginning(m: &Machine, id: TaskId) -> bool {
    stale_frames(m, id, 0).any(|(old, new, index)| {
        let outermost_loop = loops(&m.code[old])
            .filter(|&(begin, again)| (begin..=again).contains(&index))
            .last();
        !same_beginning(
            m,
            old,
            new,
            outermost_loop.map_or(index, |(begin, _)| begin),
        )
    })
}

/// Decides for the running task, which stands before an `again`.
pub fn decide(m: &Machine) -> Migration {
    let task = &m.tasks[m.running];
    let Some((old, again)) = m.code.locate(task.ip()) else {
        return Migration::Current;
    };
    let (body, new) = (&m.code[old], m.code.version(old, task.view));
    let start = body.ops[again].target(again).unwrap_or(0);
    // A loop that can be left hands over to any loop around its call, which will have its own
    // pass.
    let escapable = !task.marks.is_empty() || body.ops[start..again].contains(&Op::Exit);
    let mut outer = stale_frames(m, m.running, 1).peekable();
    let some_stale = outer.peek().is_some();
    let led_here_differently = outer.any(|(old, new, index)| {
        let around = loops(&m.code[old])
            .filter(|&(begin, again)| escapable && (begin..=again).contains(&index))
            .last();
        !same_beginning(m, old, new, around.map_or(index, |(begin, _)| begin))
    });
    let around = loops(body)
        .filter(|&(begin, end)| escapable && begin <= start && again < end)
        .last();
    let same_up_to =
        |start: usize| same_beginning(m, old, new, start) && loop_at(&m.code[new], start).is_some();
    match () {
        () if led_here_differently => Migration::Restart,
        () if old == new && some_stale => Migration::Stay,
        () if old == new => Migration::Current,
        () if same_up_to(start) => Migration::Move(new),
        () if around.is_some_and(|(begin, _)| same_up_to(begin)) => Migration::Stay,
        () => Migration::Restart,
    }
}

/// Takes the running task round its loop: into the version that [`Migration::Move`] names, or for
/// a task that cannot be started again, into the loop of the same rank in the right version.
pub fn pass(m: &mut Machine, migration: Migration) {
    let task = &m.tasks[m.running];
    let Some((id, again)) = m.code.locate(task.ip()) else {
        return;
    };
    let old = &m.code[id];
    let start = old.ops[again].target(again).unwrap_or(0);
    let in_body = |body: &Body, index: usize| body.start + index as Ip;
    let mut marks = task.marks.clone();
    let ip = match migration {
        Migration::Move(new) => {
            let new = &m.code[new];
            for mark in marks.iter_mut() {
                let opener = (0..start).find(|&index| {
                    old.ops[index]
                        .target(index)
                        .is_some_and(|to| in_body(old, to) == mark.ip)
                });
                mark.ip = opener
                    .and_then(|index| new.ops[index].target(index))
                    .map_or(mark.ip, |to| in_body(new, to));
            }
            in_body(new, start)
        }
        Migration::Restart => {
            let new = &m.code[m.code.version(id, task.view)];
            let counterpart = loops(old)
                .position(|(_, end)| end == again)
                .and_then(|rank| loops(new).nth(rank));
            counterpart.map_or(in_body(old, start), |(begin, _)| in_body(new, begin))
        }
        Migration::Current | Migration::Stay => in_body(old, start),
    };
    m.fuel -= (again - start) as i64 + fuel::WATCHED_PASS;
    m.jump(ip);
    m.task().marks = marks;
}
