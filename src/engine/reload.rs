//! Taking a save into the performance: all of it in one step, or nothing.

use std::collections::VecDeque;
use std::path::PathBuf;
use std::sync::Arc;

use super::pieces::{Piece, State, start_main};
use super::trial::{Progress, Trial};
use super::{Engine, Output, Shaft};
use crate::forth::{Addr, Changes, Def};
use crate::lang::formula::{Movements, Phase, PieceId, Report, Texts, World, key_tables};
use crate::runtime::Svt;
use crate::source::{Diagnostic, Language, Source};

/// How many saves back a performer can go.
const MAX_EARLIER: usize = 32;
/// How often a reload is begun again because a playing process has defined or allotted something meanwhile.
const MAX_CONFLICTS: u32 = 50;
/// How many names of one kind a summary gives.
const NAMED: usize = 4;

#[derive(Default)]
pub struct Reloads {
    /// The pieces that wait, each with the earlier texts if it is to go back to those.
    queue: VecDeque<(PieceId, Option<Texts>)>,
    /// The one in hand, whether it goes back, and how often it has been begun again.
    current: Option<(Box<Trial>, bool, u32)>,
    /// The pieces in the order of their last saves.
    saved: Vec<PieceId>,
}

impl Engine {
    pub(super) fn saved(&mut self, files: Vec<(PathBuf, Vec<u8>)>) {
        for (path, bytes) in &files {
            self.world
                .library
                .texts
                .insert(path.clone(), Source::from_bytes(path, bytes));
        }
        for (index, piece) in self
            .pieces
            .all
            .iter()
            .enumerate()
            .filter(|(_, piece)| piece.opening.is_some())
        {
            let concerned = files.iter().any(|(path, _)| piece.files.contains(path));
            if concerned
                && (piece.error.is_some()
                    || piece.texts_in(&self.world.library) != piece.texts
                    || self.reloads.concerns(PieceId(index)))
            {
                self.reloads.request(PieceId(index), None);
            }
        }
    }

    pub(super) fn request_reload(&mut self, piece: PieceId) {
        self.reloads.request(piece, None);
    }

    pub(super) fn reload_by_hand(&mut self) {
        self.world.library.texts.clear();
        let loaded =
            (0..self.pieces.all.len()).filter(|&index| self.pieces.all[index].opening.is_some());
        loaded.for_each(|index| self.reloads.request(PieceId(index), None));
        if self.reloads.queue.is_empty() {
            self.notice("there is no piece to reload");
        }
    }

    pub(super) fn revert(&mut self) {
        let earlier = |&id: &PieceId| Some((id, self.pieces.all[id.0].earlier.back()?.clone()));
        match self.reloads.saved.iter().rev().find_map(earlier) {
            Some((id, texts)) => self.reloads.request(id, Some(texts)),
            None => self.notice("there is no earlier version"),
        }
    }

    /// Works for one slice. Returns whether there was anything to do.
    pub(super) fn work_on_reloads(&mut self) -> bool {
        let Some((mut trial, reverts, conflicts)) = self.reloads.current.take() else {
            return self.begin_reload();
        };
        let (id, at) = (trial.id, self.world.present());
        let progress = trial.work(&self.world, &self.pieces.all[id.0]);
        self.pieces.all[id.0].add_files(&std::mem::take(&mut trial.world.library.used));
        for (path, _) in &trial.world.library.fetched {
            self.world.library.texts.extend(
                trial
                    .world
                    .library
                    .texts
                    .get(path)
                    .map(|text| (path.clone(), text.clone())),
            );
        }
        self.watch(std::mem::take(&mut trial.world.library.fetched));
        match progress {
            Progress::Working => self.reloads.current = Some((trial, reverts, conflicts)),
            Progress::Failed(diagnostic) => self.announce(id, Err(diagnostic), at),
            Progress::Passed if self.world.forth.can_adopt(&trial.world.forth, trial.basis) => {
                self.commit(*trial, reverts)
            }
            Progress::Passed if conflicts < MAX_CONFLICTS => {
                trial.before = self.version_playing(id);
                trial.start_over(&self.world);
                self.reloads.current = Some((trial, reverts, conflicts + 1));
            }
            Progress::Passed => {
                let diagnostic = Diagnostic::new(
                    "the save cannot be taken while a process keeps defining words or allotting memory",
                    None,
                );
                self.announce(id, Err(diagnostic), at);
            }
        }
        true
    }

    fn version_playing(&self, id: PieceId) -> crate::forth::Loaded {
        let piece = &self.pieces.all[id.0];
        let so_far = if let State::Loading(loader) = piece.state {
            self.world
                .forth
                .loaded_so_far(self.world.tree[loader].value.task.id)
        } else {
            None
        };
        so_far.unwrap_or_else(|| piece.loaded.clone())
    }

    fn begin_reload(&mut self) -> bool {
        let computing = |state: State| matches!(state, State::Loading(loader) if self.world.tree[loader].value.phase == Phase::Run);
        let next = self
            .reloads
            .queue
            .iter()
            .position(|(id, _)| !computing(self.pieces.all[id.0].state));
        let Some((id, earlier)) = next.and_then(|index| self.reloads.queue.remove(index)) else {
            return false;
        };
        if self.pieces.all[id.0].state == State::Absent {
            self.load_late(id);
            return true;
        } else if Language::of(&self.pieces.all[id.0].path) != Language::Formula {
            self.reload_guest(id, earlier);
            return true;
        }
        let (mut library, reverts) = (self.world.library.clone(), earlier.is_some());
        library.texts.extend(earlier.into_iter().flatten());
        self.reloads.current = Some((
            Box::new(Trial::new(
                &self.world,
                id,
                self.version_playing(id),
                library,
            )),
            reverts,
            0,
        ));
        true
    }

    fn commit(&mut self, trial: Trial, reverts: bool) {
        let Trial {
            id,
            world: mut rehearsal,
            basis,
            before,
            after,
            printed,
            ..
        } = trial;
        let (world, piece) = (&mut self.world, &mut self.pieces.all[id.0]);
        let ((mut loaded, closing), at) = (
            after.expect("a trial that has passed has loaded"),
            world.present(),
        );
        if let State::Loading(loader) = piece.state {
            let task = world.tree[loader].value.task.id;
            world.forth.end_load(task);
            world.forth.read_no_more(task);
        }
        let (roster, texts) = (
            std::mem::take(&mut rehearsal.rosters[id.0]),
            piece.texts_in(&rehearsal.library),
        );
        let (live_bar, first_bar) = (
            world.forth.peek(world.quans.bar_length),
            piece.opening.as_ref().map(|opening| opening.bar_length),
        );
        let (old_bar, new_bar) = (
            world.rosters[id.0].bar_length.or(first_bar),
            roster.bar_length.or(first_bar),
        );
        let changes = world
            .forth
            .adopt(rehearsal.forth, basis, &before, &mut loaded);
        world.forth.poke(
            world.quans.bar_length,
            new_bar.filter(|_| new_bar != old_bar).unwrap_or(live_bar),
        );
        let line = world.next_free_line();
        world.notice_changes(line);
        closing.pass_changes(&piece.closing, &mut world.forth[self.prompt.task]);
        let mended = changes.code || !changes.added.is_empty();
        let main_follows = mended
            && roster.main.is_some()
            && world.rosters[id.0].needs_main()
            && piece.state == State::Playing;
        let mut movements = world.reconcile(id, roster, main_follows, mended);
        if main_follows
            && start_main(world, id, &piece.path, &loaded, closing, line).unwrap_or(false)
        {
            movements.joining.push("main".into());
        }
        self.reloads.remember(id, piece, texts, reverts);
        (piece.loaded, piece.closing) = (loaded, closing);
        world
            .reports
            .extend((!printed.is_empty()).then(|| Report::Text {
                at: world.clock.nanos(at),
                shaft: Shaft::Console,
                text: printed,
            }));
        let summary = summarise(world, changes, movements);
        world.carry_out_orders();
        self.announce(
            id,
            Ok(if reverts {
                format!("back to the version before: {summary}")
            } else {
                summary
            }),
            at,
        );
        self.tell_words();
    }

    /// Says how a save went, and lets a command that waits for it go on.
    pub(super) fn announce(&mut self, id: PieceId, result: Result<String, Diagnostic>, at: Svt) {
        let piece = &mut self.pieces.all[id.0];
        piece.error = result.clone().err();
        piece.change = result.clone().ok().or(piece.change.take());
        let (path, waiter) = (piece.path.clone(), piece.waiter.take());
        self.gather();
        self.outputs.extend(result.clone().err().map(Output::Fault));
        match (waiter, &result) {
            (Some(waiter), Ok(_)) => self.world.wake(waiter, at),
            (Some(process), Err(_)) => {
                let result = Err(Diagnostic::new(
                    format!("{} was not loaded", path.display()),
                    None,
                ));
                self.world
                    .signals
                    .push_back(crate::lang::formula::Signal::Read { process, result });
            }
            (None, _) => {}
        }
        self.outputs.push(Output::Reloaded { path, result });
    }
}

impl Reloads {
    /// A newer wish takes the place of one that has not been carried out.
    fn request(&mut self, id: PieceId, earlier: Option<Texts>) {
        self.current.take_if(|(trial, ..)| trial.id == id);
        self.queue.retain(|(other, _)| *other != id);
        self.queue.push_back((id, earlier));
    }

    /// Has these be the texts that play, and keeps the ones before to go back to.
    pub(super) fn remember(&mut self, id: PieceId, piece: &mut Piece, texts: Texts, reverts: bool) {
        let former = std::mem::replace(&mut piece.texts, texts);
        if reverts {
            piece.earlier.pop_back();
        } else if former != piece.texts && !former.is_empty() {
            piece.earlier.push_back(former);
            piece
                .earlier
                .drain(..piece.earlier.len().saturating_sub(MAX_EARLIER));
            self.saved.retain(|&other| other != id);
            self.saved.push(id);
        }
    }

    fn concerns(&self, id: PieceId) -> bool {
        self.current
            .as_ref()
            .is_some_and(|(trial, ..)| trial.id == id)
            || self.queue.iter().any(|(other, _)| *other == id)
    }
}

/// The name of a cell that belongs to the system or another piece: a function key, or a quan.
fn cell_name(world: &World, addr: Addr) -> Option<Arc<str>> {
    let dictionary = &world.forth.dictionary;
    let key = key_tables(&world.forth).into_iter().find_map(|(_, table)| {
        addr.checked_sub(table)
            .map(|offset| offset / 4)
            .filter(|&key| key < 20)
    });
    let key =
        key.map(|key| format!("{}F{}", if key < 10 { "" } else { "Shift+" }, key % 10 + 1).into());
    let mut words = dictionary.named().into_iter().map(|xt| &dictionary[xt]);
    key.or_else(|| {
        Some(
            words
                .find(|word| matches!(word.def, Def::Value(at) | Def::Data(at) | Def::Defer(at) if at == addr))?
                .name
                .clone(),
        )
    })
}

fn summarise(world: &World, changes: Changes, movements: Movements) -> String {
    let Changes {
        mut changed,
        added,
        removed,
        stored,
        code,
    } = changes;
    changed.extend(
        stored
            .iter()
            .take(NAMED * 8)
            .filter_map(|&addr| cell_name(world, addr))
            .filter(|name| !name.starts_with('(')),
    );
    let clauses = [
        ("changed", changed),
        ("added", added),
        ("removed", removed),
        ("next bar starts", movements.joining),
        ("next bar restarts", movements.restarting),
        ("stopping", movements.leaving),
    ];
    match list_changes(clauses) {
        text if !text.is_empty() => text,
        _ if code || !stored.is_empty() => "changed the top level".into(),
        _ => "no change".into(),
    }
}

/// Each verb with its names, if it has any.
pub fn list_changes<'a>(clauses: impl IntoIterator<Item = (&'a str, Vec<Arc<str>>)>) -> String {
    let clause = |(verb, mut names): (&str, Vec<Arc<str>>)| {
        names.retain(|name| !name.is_empty());
        let more = names
            .len()
            .checked_sub(NAMED + 1)
            .map_or(String::new(), |extra| format!(" and {} more", extra + 1));
        names.truncate(NAMED);
        (!names.is_empty()).then(|| format!("{verb} {}{more}", names.join(", ")))
    };
    clauses
        .into_iter()
        .filter_map(clause)
        .collect::<Vec<String>>()
        .join("; ")
}
