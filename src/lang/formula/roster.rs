//! The named voices that a piece starts as it begins, and how they join and leave on a reload.

use std::sync::Arc;

use super::cells::DEFAULT_MAXDEL;
use super::control::Timer;
use super::process::Birth;
use super::{Heritage, Launch, Order, Phase, Role, Signal, Wait, World};
use crate::forth::{BodyId, Cell, Done, Entry};
use crate::runtime::{NodeKey, Svt};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct PieceId(pub usize);

/// How a process came to its end.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Fate {
    Ended,
    Failed,
    Killed,
}

#[derive(Clone)]
struct Voice {
    name: Arc<str>,
    body: BodyId,
    birth: Birth,
    /// How many of `main`'s groups it is in.
    depth: usize,
    process: Result<NodeKey, Fate>,
    /// It is no longer in the piece, and will end with its pass.
    leaving: bool,
}

/// One `::gp` that `main` enters as it begins.
#[derive(Clone)]
struct Level {
    group: NodeKey,
    leader: NodeKey,
    birth: Birth,
}

#[derive(Clone, Default)]
pub struct Roster {
    voices: Vec<Voice>,
    /// How many of them the file's top level starts.
    by_loader: usize,
    levels: Vec<Level>,
    /// `main`, and what it inherited.
    pub main: Option<(Result<NodeKey, Fate>, Heritage)>,
    /// Set once the beginning is over: if it is run again, the voices that it names are not started twice.
    sealed: bool,
    /// What the beginning sets `bar-length` to.
    pub bar_length: Option<Cell>,
    /// What it gives to `usecs-per-SVT` and `set-tempo`.
    pub(super) pace: [Option<Cell>; 2],
}

/// The names of the voices that a reload affects.
#[derive(Default)]
pub struct Movements {
    pub joining: Vec<Arc<str>>,
    pub restarting: Vec<Arc<str>>,
    pub leaving: Vec<Arc<str>>,
}

impl Roster {
    pub(super) fn note_end(&mut self, id: NodeKey, fate: Fate) {
        let processes = self
            .voices
            .iter_mut()
            .map(|voice| &mut voice.process)
            .chain(self.main.as_mut().map(|main| &mut main.0));
        processes
            .filter(|process| **process == Ok(id))
            .for_each(|process| *process = Err(fate));
    }

    pub(super) fn bodies(&self) -> impl Iterator<Item = BodyId> + '_ {
        self.voices.iter().map(|voice| voice.body)
    }

    pub(super) fn is_founded_by(&self, id: NodeKey) -> bool {
        self.main.is_some_and(|(main, _)| main == Ok(id))
            || self.levels.iter().any(|level| level.leader == id)
    }

    /// Whether `main` has never been started, or ended with an error.
    pub fn needs_main(&self) -> bool {
        self.main.is_none_or(|(main, _)| main == Err(Fate::Failed))
    }
}

impl World {
    /// Starts the process of a `::ap`, and notes it if it is one of a piece's voices.
    pub(super) fn start_voice(&mut self, body: BodyId) -> Done {
        let birth = self.conceive(body)?;
        let (founder, name) = (
            self.process().founder.filter(|_| self.auxiliary.is_none()),
            self.forth.body(body).label.clone(),
        );
        let skipped = self.policy.rehearsal || self.is_replaying(self.me);
        let Some((piece, name)) = founder.zip(name) else {
            return if skipped {
                Ok(())
            } else {
                self.start_child(Entry::Body(body), birth).map(drop)
            };
        };
        let roster = &self.rosters[piece.0];
        if roster.sealed && roster.voices.iter().any(|voice| voice.name == name) {
            return Ok(());
        }
        let depth = roster
            .levels
            .iter()
            .position(|level| level.leader == self.me)
            .map_or(0, |index| index + 1);
        let process = if skipped {
            Err(Fate::Ended)
        } else {
            Ok(self.start_child(Entry::Body(body), birth.clone())?)
        };
        process
            .iter()
            .for_each(|&id| self.tree[id].value.kin.voice.set(true));
        self.rosters[piece.0].voices.push(Voice {
            name,
            body,
            birth,
            depth,
            process,
            leaving: false,
        });
        Ok(())
    }

    /// Notes a group that `main` has just entered.
    pub(super) fn note_group(&mut self, leader: NodeKey) {
        let (group, Some(piece)) = (self.me, self.process().founder) else {
            return;
        };
        let roster = &mut self.rosters[piece.0];
        if roster.is_founded_by(group) {
            roster.levels.truncate(
                roster
                    .levels
                    .iter()
                    .position(|level| level.leader == group)
                    .map_or(0, |index| index + 1),
            );
            roster.levels.push(Level {
                group,
                leader,
                birth: self.tree[leader].value.birth.clone(),
            });
        }
    }

    /// The running process has advanced, waited or ended. If it is `main` or inside it, the beginning is over.
    pub(super) fn stop_founding(&mut self) {
        if self.process().founder.is_none() {
            return;
        }
        self.notice_changes(self.at);
        self.read_schedule(self.me);
        let (me, process) = (self.me, &mut self.tree[self.me].value);
        let Some(piece) = process
            .founder
            .take_if(|_| !matches!(process.role, Role::Loader(_)))
        else {
            return;
        };
        if self.rosters[piece.0].is_founded_by(me) {
            self.rosters[piece.0].sealed = true;
            if self.policy.rehearsal {
                self.signals.push_back(Signal::Begun);
            }
        }
    }

    /// The first bar line for which nothing has been computed yet.
    pub fn next_free_line(&self) -> Svt {
        self.bars
            .line_from(Svt(self.present().0 + i64::from(DEFAULT_MAXDEL) + 1))
    }

    /// Starts a piece's `main`.
    pub fn start_main(&mut self, piece: PieceId, launch: Launch, at: Svt) -> Done {
        let heritage = launch.birth.heritage;
        let id = self.launch(launch, at, false)?;
        let roster = &mut self.rosters[piece.0];
        (roster.main, roster.by_loader) = (Some((Ok(id), heritage)), roster.voices.len());
        Ok(())
    }

    /// Makes a piece's voices those that its new version starts. With `main_follows`, `main` is about to be
    /// started and will start its own. With `mended`, the code has changed and a voice that failed gets another try.
    pub fn reconcile(
        &mut self,
        piece: PieceId,
        new: Roster,
        main_follows: bool,
        mended: bool,
    ) -> Movements {
        let (line, mut movements) = (self.next_free_line(), Movements::default());
        let mut old = std::mem::take(&mut self.rosters[piece.0].voices);
        let mut voices = Vec::new();
        for (index, mut voice) in new.voices.into_iter().enumerate() {
            let before = old
                .iter()
                .position(|other| other.name == voice.name)
                .map(|index| old.remove(index));
            before
                .iter()
                .for_each(|old| self.forth.make_version(old.body, voice.body));
            let differs = before
                .as_ref()
                .is_some_and(|old| !old.birth.is_like(&voice.birth));
            let returns = before.as_ref().is_some_and(|old| old.leaving);
            voice.process = match before.map(|old| old.process) {
                Some(Ok(id)) => {
                    self.set_leaving(id, false);
                    if differs {
                        let timer = self
                            .set_timer(line, Timer::Restart(id, voice.body, voice.birth.clone()));
                        self.tree[id].value.rare().restart = Some(timer);
                        movements.restarting.push(voice.name.clone());
                    }
                    Ok(id)
                }
                Some(Err(Fate::Killed)) if !returns => Err(Fate::Killed),
                _ if main_follows && index >= new.by_loader => continue,
                Some(Err(fate)) if !(differs || returns || mended && fate == Fate::Failed) => {
                    Err(fate)
                }
                _ => {
                    movements.joining.push(voice.name.clone());
                    self.join(piece, &voice, line).map_err(|_| Fate::Failed)
                }
            };
            voices.push(voice);
        }
        for voice in old {
            let Ok(id) = voice.process else { continue };
            if !voice.leaving {
                movements.leaving.push(voice.name.clone());
            }
            match self.tree[id].value.phase {
                Phase::Wait(Wait::Join(_)) => self.order_at(Order::Kill(id), self.present()),
                _ => self.set_leaving(id, true),
            }
            voices.push(Voice {
                leaving: true,
                ..voice
            });
        }
        self.refresh_founders(piece, new.main.map(|(_, heritage)| heritage), new.levels);
        let [unit, tempo] = std::mem::replace(&mut self.rosters[piece.0].pace, new.pace);
        if unit != new.pace[0] {
            self.set_pace((new.pace[0].unwrap_or(1000).into(), self.pace.1));
        }
        if tempo != new.pace[1] {
            self.set_tempo(new.pace[1].unwrap_or(120).into());
        }
        let roster = &mut self.rosters[piece.0];
        (roster.voices, roster.bar_length, roster.sealed) =
            (voices, new.bar_length, roster.sealed || main_follows);
        movements
    }

    /// Has `main` and its groups' first members, if they would now inherit something else, start again at their next pass.
    fn refresh_founders(&mut self, piece: PieceId, heritage: Option<Heritage>, levels: Vec<Level>) {
        let roster = &mut self.rosters[piece.0];
        let main = roster
            .main
            .and_then(|(main, _)| main.ok())
            .zip(heritage)
            .map(|(id, heritage)| {
                (
                    id,
                    Birth {
                        params: Vec::new(),
                        heritage,
                    },
                )
            });
        let leaders = roster
            .levels
            .iter()
            .zip(levels)
            .map(|(level, new)| (level.leader, new.birth));
        for (id, birth) in main.into_iter().chain(leaders) {
            if let Some(process) = self
                .tree
                .get_mut(id)
                .map(|node| &mut node.value)
                .filter(|process| !process.birth.is_like(&birth))
            {
                process.birth = birth;
                process.rare().outdated = true;
                self.forth[process.task.id].watched = true;
            }
        }
    }

    fn set_leaving(&mut self, id: NodeKey, leaving: bool) {
        if !leaving
            && self.tree[id]
                .value
                .rare
                .as_ref()
                .is_none_or(|rare| !rare.leaving)
        {
            return;
        }
        for id in self.offspring(id).into_iter().chain([id]) {
            let process = &mut self.tree[id].value;
            (process.rare().leaving, process.rare().restart) = (leaving, None);
            self.forth[process.task.id].watched = true;
        }
    }

    /// Starts a voice at a bar line, in the group that it would have had if that is still there.
    fn join(&mut self, piece: PieceId, voice: &Voice, line: Svt) -> Done<NodeKey> {
        let levels = self.rosters[piece.0].levels.iter().take(voice.depth);
        let group = levels.map(|level| level.group).rfind(|&id| {
            self.tree
                .get(id)
                .is_some_and(|node| node.value.phase == Phase::Group)
        });
        let entry = self.forth.entry_in(Entry::Body(voice.body), None);
        let launch = Launch::new(
            entry,
            voice.birth.heritage,
            Role::Voice,
            Some(voice.name.clone()),
        );
        let launch = Launch {
            birth: voice.birth.clone(),
            name: Some(voice.name.clone()),
            ..launch
        };
        let task = self.new_task(entry, &voice.birth)?;
        let id = self.create(task, launch, group, group, 0)?;
        self.tree[id].value.kin.voice.set(true);
        self.tree[id].value.phase = Phase::Wait(Wait::Join(self.set_timer(line, Timer::Wake(id))));
        Ok(id)
    }
}
