//! The pieces of a performance, and loading each for the first time.

use std::collections::VecDeque;
use std::path::{Component, Path, PathBuf};
use std::sync::Arc;

use super::prompt::typed;
use super::{Engine, Mode, Output};
use crate::forth::{BodyId, Cell, Def, Done, Entry, InputKind, Loaded, Plan, Scope, Xt};
use crate::lang::formula::{
    Heritage, Launch, Library, Order, Pause, Phase, PieceId, Random, Report, Role, Roster, Texts,
    World,
};
use crate::runtime::{NodeKey, Svt};
use crate::source::{Diagnostic, Language, Source, cause};

/// A load that is only being tried is given up when its top level has played for this long: an hour.
pub const ENDLESS: Svt = Svt(3_600_000);

/// How long from now a piece starts that is loaded while nothing plays: time enough to load it.
const RUN_UP: i64 = 40;

/// What a piece's load began with. A reload begins with the same, so that the same text gives the same values.
#[derive(Clone)]
pub struct Opening {
    pub scope: Scope,
    pub heritage: Heritage,
    pub stack: Vec<Cell>,
    pub random: Random,
    pub key_table: Cell,
    pub bar_length: Cell,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum State {
    /// Its turn has not come, or its first load failed.
    Absent,
    Loading(NodeKey),
    Playing,
}

pub struct Piece {
    pub path: PathBuf,
    pub state: State,
    /// Whether its `main` is run.
    pub starts: bool,
    pub loaded: Loaded,
    pub opening: Option<Opening>,
    /// What its top level leaves for `main` to inherit.
    pub closing: Heritage,
    /// The files that it, or a save that was refused, has asked for.
    pub files: Vec<PathBuf>,
    /// Their texts as they are playing, and as they were before each of the last saves.
    pub texts: Texts,
    pub earlier: VecDeque<Texts>,
    pub error: Option<Diagnostic>,
    pub change: Option<String>,
    /// The command that waits for it to load.
    pub waiter: Option<NodeKey>,
}

impl Piece {
    pub fn new(path: PathBuf, starts: bool) -> Piece {
        Piece {
            files: vec![path.clone()],
            path,
            state: State::Absent,
            starts,
            loaded: Loaded::default(),
            opening: None,
            closing: Heritage::default(),
            texts: Texts::new(),
            earlier: VecDeque::new(),
            error: None,
            change: None,
            waiter: None,
        }
    }

    pub fn add_files(&mut self, paths: &[PathBuf]) {
        self.files.extend(paths.iter().cloned());
        self.files.sort();
        self.files.dedup();
    }

    /// The library's texts of its files.
    pub fn texts_in(&self, library: &Library) -> Texts {
        self.files
            .iter()
            .filter_map(|path| Some((path.clone(), library.texts.get(path)?.clone())))
            .collect()
    }
}

pub struct Pieces {
    pub all: Vec<Piece>,
    /// Those from the command line that have not had their turn.
    queued: std::ops::Range<usize>,
    /// The one of those that is having it.
    leading: Option<PieceId>,
    /// What the last of them left on the stack.
    stack: Vec<Cell>,
    code: Option<String>,
}

impl Pieces {
    pub fn new(paths: Vec<PathBuf>, code: Option<String>) -> Pieces {
        let all: Vec<Piece> = paths
            .into_iter()
            .map(|path| Piece::new(path, code.is_none()))
            .collect();
        Pieces {
            queued: 0..all.len(),
            all,
            leading: None,
            stack: Vec::new(),
            code,
        }
    }

    pub fn position(&self, path: &Path) -> Option<usize> {
        let tidy = |path: &'_ Path| {
            path.components()
                .filter(|part| *part != Component::CurDir)
                .collect::<PathBuf>()
        };
        self.all
            .iter()
            .position(|piece| tidy(&piece.path) == tidy(path))
    }

    pub fn is_from_command_line(&self, id: PieceId) -> bool {
        id.0 < self.queued.end
    }

    /// Whether every piece from the command line has had its turn.
    pub fn are_all_begun(&self) -> bool {
        self.queued.is_empty()
    }

    fn loaders(&self) -> impl Iterator<Item = (&Piece, NodeKey)> {
        self.all.iter().filter_map(|piece| {
            if let State::Loading(id) = piece.state {
                Some((piece, id))
            } else {
                None
            }
        })
    }

    /// Whether a first load is computing, rather than playing.
    pub fn is_loading(&self, world: &World) -> bool {
        self.loaders()
            .any(|(_, id)| world.tree[id].value.phase == Phase::Run)
    }

    pub fn loaders_for(&self, waiter: NodeKey) -> Vec<NodeKey> {
        self.loaders()
            .filter(|(piece, _)| piece.waiter == Some(waiter))
            .map(|(_, id)| id)
            .collect()
    }

    pub fn forget_waiter(&mut self, waiter: NodeKey) {
        self.all
            .iter_mut()
            .filter(|piece| piece.waiter == Some(waiter))
            .for_each(|piece| piece.waiter = None);
    }

    pub fn note_files(&mut self, paths: Vec<PathBuf>) {
        self.all
            .iter_mut()
            .filter(|piece| matches!(piece.state, State::Loading(_)))
            .for_each(|piece| piece.add_files(&paths));
    }

    pub fn embedded_bodies(&self) -> Vec<BodyId> {
        self.all
            .iter()
            .flat_map(|piece| piece.loaded.embedded.iter().copied())
            .collect()
    }
}

/// The text of a piece's own file.
pub fn read(library: &mut Library, path: &Path) -> Result<Arc<Source>, Diagnostic> {
    library.source(path).unwrap_or_else(|error| {
        Err(Diagnostic::new(
            format!("{}: cannot read it: {}", path.display(), cause(&error)),
            None,
        ))
    })
}

/// Starts a process that loads a piece's text as the version after `before`.
pub fn start_loader(
    world: &mut World,
    piece: PieceId,
    source: &Arc<Source>,
    opening: &Opening,
    before: &Loaded,
    plan: Plan,
    at: Svt,
) -> Done<NodeKey> {
    let mut launch = Launch::new(Entry::Text, opening.heritage, Role::Loader(piece), None);
    launch.birth.params = opening.stack.clone();
    let id = world.launch(launch, at, true)?;
    let task = world.tree[id].value.task.id;
    *world.forth.scope_mut(task) = opening.scope.clone();
    world
        .give_text(id, source, InputKind::File)
        .inspect_err(|_| world.dismiss(id, at))?;
    world.forth.begin_load(
        task,
        before,
        plan,
        world.policy.watched || world.policy.rehearsal,
    );
    Ok(id)
}

/// Starts the `main` that a load has defined, if it has, as a process named after the file.
pub fn start_main(
    world: &mut World,
    piece: PieceId,
    path: &Path,
    loaded: &Loaded,
    heritage: Heritage,
    at: Svt,
) -> Done<bool> {
    let dictionary = &world.forth.dictionary;
    let is_main = |xt: &&Xt| {
        dictionary.spelled("main").contains(xt)
            && !matches!(dictionary[**xt].def, Def::Vocabulary | Def::Marker)
    };
    let Some(&xt) = loaded.words.iter().rfind(is_main) else {
        return Ok(false);
    };
    let name: Arc<str> = path
        .file_stem()
        .unwrap_or_default()
        .to_string_lossy()
        .into();
    let launch = Launch::new(
        Entry::Word(xt),
        heritage,
        Role::Main(piece),
        Some(name.clone()),
    );
    world
        .start_main(
            piece,
            Launch {
                name: Some(name),
                ..launch
            },
            at,
        )
        .map(|()| true)
}

impl Engine {
    pub(super) fn watch(&mut self, fetched: Vec<(PathBuf, Option<Vec<u8>>)>) {
        let fetched = fetched.into_iter().filter(|_| self.world.policy.watched);
        self.outputs
            .extend(fetched.map(|(path, bytes)| Output::Watch { path, bytes }));
    }

    /// Loads the next piece from the command line; after the last, runs the code that was given.
    pub(super) fn load_next(&mut self, at: Svt) {
        self.pieces.leading = self.pieces.queued.next().map(PieceId);
        if let Some(piece) = self.pieces.leading {
            self.load(piece, at);
        } else if let Some(code) = self.pieces.code.take().filter(|_| self.mode != Mode::Check) {
            let last = self
                .pieces
                .queued
                .end
                .checked_sub(1)
                .map(|index| &self.pieces.all[index].path);
            if last.is_some_and(|path| Language::of(path) == Language::Ample) {
                let result = self.perform_ample(&typed("-e", &code), at);
                return self.world.reports.extend(result.err().map(Report::Fault));
            }
            let mut launch = Launch::new(
                Entry::Text,
                self.prompt.heritage(&self.world),
                Role::Script,
                None,
            );
            launch.birth.params = std::mem::take(&mut self.pieces.stack);
            let started = self.start_text(launch, &typed("-e", &code), InputKind::Script, at);
            self.report(started.map(drop));
        }
    }

    /// Loads a piece that is not playing, in the live world.
    pub(super) fn load(&mut self, id: PieceId, at: Svt) {
        let (world, piece) = (&mut self.world, &mut self.pieces.all[id.0]);
        world
            .rosters
            .resize_with(world.rosters.len().max(id.0 + 1), Roster::default);
        world.rosters[id.0] = Roster::default();
        piece.loaded = Loaded::empty(world.forth.dictionary.new_origin());
        let opening = piece.opening.insert(Opening {
            scope: world.forth.scope_mut(self.prompt.task).clone(),
            heritage: self.prompt.heritage(world),
            stack: std::mem::take(&mut self.pieces.stack),
            random: world.random.clone(),
            key_table: world.forth.peek(world.quans.key_table),
            bar_length: world.forth.peek(world.quans.bar_length),
        });
        if Language::of(&piece.path) != Language::Formula {
            self.pieces.stack = std::mem::take(&mut opening.stack);
            let result = self.load_guest(id, at);
            return self.conclude_load(id, result, at);
        }
        let started = read(&mut world.library, &piece.path).and_then(|source| {
            let loader = start_loader(
                world,
                id,
                &source,
                opening,
                &piece.loaded,
                Plan::default(),
                at,
            );
            loader.map_err(Diagnostic::from)
        });
        match started {
            Ok(loader) => piece.state = State::Loading(loader),
            Err(diagnostic) => self.conclude_load(id, Err(diagnostic), at),
        }
    }

    /// Loads a piece after the start: on the next bar, or if nothing plays, at once and with the bars counted from it.
    pub(super) fn load_late(&mut self, piece: PieceId) {
        let soon = Svt(self.world.present().0 + RUN_UP);
        if self.world.tree.len() > 1 {
            return self.load(piece, self.world.bars.line_from(soon));
        }
        self.world
            .restart_bars(soon, self.world.forth.peek(self.world.quans.bar_length));
        self.load(piece, soon);
    }

    /// A file that a command loads becomes a piece, so that it follows its saves. Its `main` is not run.
    pub(super) fn load_typed(&mut self, waiter: NodeKey, path: PathBuf) {
        let known = self
            .pieces
            .all
            .iter()
            .position(|piece| piece.path == path || piece.texts.contains_key(&path));
        let id = PieceId(known.unwrap_or(self.pieces.all.len()));
        self.pieces
            .all
            .extend(known.is_none().then(|| Piece::new(path, false)));
        let piece = &mut self.pieces.all[id.0];
        if let Some(earlier) = piece.waiter.replace(waiter) {
            self.world.wake(earlier, self.world.present());
        }
        match piece.state {
            State::Absent => self.load(id, Svt(self.world.present().0 + RUN_UP)),
            State::Loading(_) | State::Playing => self.request_reload(id),
        }
    }

    /// In `check`, stops a load whose top level plays for ever or waits for what will not come.
    pub(super) fn give_up_endless_load(&mut self, pause: Pause) -> bool {
        let endless = self
            .pieces
            .loaders()
            .next()
            .filter(|_| self.world.frontier() > ENDLESS || pause == Pause::Idle);
        endless
            .map(|(_, loader)| {
                self.world
                    .order_at(Order::Kill(loader), self.world.frontier())
            })
            .is_some()
    }

    /// A first load has ended, with a result or (`None`) by being stopped.
    pub(super) fn end_first_load(
        &mut self,
        id: PieceId,
        loader: NodeKey,
        result: Option<Result<(), Diagnostic>>,
    ) {
        let (world, piece) = (&mut self.world, &mut self.pieces.all[id.0]);
        let (task, at) = (
            world.tree[loader].value.task.id,
            world.tree.svt(loader).max(world.present()),
        );
        let loaded = world.forth.end_load(task);
        world.forth.abandon(task);
        world.dismiss(loader, at);
        let (runs_main, result) = (result.is_some(), result.unwrap_or(Ok(())));
        match (loaded, result) {
            (Some(loaded), Err(diagnostic)) => {
                world.forth.undo_load(&loaded);
                world.kill_offspring(loader, at);
                world.order_at(Order::Kill(loader), at);
                world.notice_changes(at);
                return self.conclude_load(id, Err(diagnostic), at);
            }
            (Some(loaded), Ok(())) => {
                (piece.loaded, piece.closing, piece.texts) = (
                    loaded,
                    Heritage::of(&world.forth[task]),
                    piece.texts_in(&world.library),
                );
                piece.opening.iter().for_each(|opening| {
                    piece
                        .closing
                        .pass_changes(&opening.heritage, &mut world.forth[self.prompt.task])
                });
                let scope = world.forth.scope_mut(task).clone();
                piece.waiter.iter().for_each(|&waiter| {
                    *world.forth.scope_mut(world.tree[waiter].value.task.id) = scope.clone()
                });
                *world.forth.scope_mut(self.prompt.task) = scope;
                if self.pieces.leading == Some(id) {
                    self.pieces.stack = world.forth[task].items().to_vec();
                }
            }
            // A save has taken this load's place while its top level played.
            (None, result) => world.reports.extend(result.err().map(Report::Fault)),
        }
        if runs_main
            && piece.starts
            && !self.quitting
            && self.mode != Mode::Check
            && world.rosters[id.0].needs_main()
        {
            let started = start_main(world, id, &piece.path, &piece.loaded, piece.closing, at);
            self.report(started.map(drop));
        }
        self.conclude_load(id, Ok(()), at);
    }

    fn conclude_load(&mut self, id: PieceId, result: Result<(), Diagnostic>, at: Svt) {
        let (leading, piece) = (self.pieces.leading == Some(id), &mut self.pieces.all[id.0]);
        piece.state = if result.is_ok() {
            State::Playing
        } else {
            State::Absent
        };
        let failed = result.is_err();
        if leading || !self.world.policy.watched {
            piece.error = result.err();
            self.world
                .reports
                .extend(piece.error.clone().map(Report::Fault));
        } else {
            self.announce(id, result.map(|()| "loaded".into()), at);
        }
        if failed && !self.world.policy.watched && self.mode != Mode::Check {
            // No save will mend it, so nothing is played without it.
            let all: Vec<NodeKey> = self.world.tree.iter().map(|(id, _)| id).collect();
            self.world.order_at(Order::Cull(all), at);
        } else if leading && !self.quitting {
            self.load_next(at);
        }
    }
}
