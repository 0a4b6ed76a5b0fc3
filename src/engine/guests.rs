//! Pieces in AMPLE and d4: loading, saving, starting and stopping them, beside FORMULA's.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use super::ample::{Band, Keyboard};
use super::d4::Patch;
use super::pieces::{Piece, State, read};
use super::prompt::typed;
use super::reload::list_changes;
use super::{Engine, Mode};
use crate::event::SOUND_SLOTS as SLOTS;
use crate::lang::formula::{Order, Pause, PieceId, Report, Texts, Visit};
use crate::runtime::Svt;
use crate::source::{Diagnostic, Language};

#[derive(Default)]
pub struct Guests {
    /// By piece. The one without is for typed AMPLE while there is no AMPLE piece.
    pub bands: BTreeMap<Option<usize>, Band>,
    /// The one that typed AMPLE goes to: the last to be loaded, started or saved.
    pub current: Option<usize>,
    pub patches: BTreeMap<usize, Patch>,
    pub keyboard: Keyboard,
    pub seed: u32,
    /// Where the AMPLE pieces of the command line start.
    pub mark: Option<i32>,
}

pub fn stem(path: &Path) -> Arc<str> {
    path.file_stem()
        .unwrap_or_default()
        .to_string_lossy()
        .into()
}

/// The sooner of two wishes to run again.
fn sooner(a: Pause, b: Pause) -> Pause {
    match (a, b) {
        (Pause::Until(a), Pause::Until(b)) => Pause::Until(a.min(b)),
        (Pause::Idle, other) | (other, Pause::Idle) => other,
        (Pause::Signalled, _) => a,
        _ => Pause::Busy,
    }
}

impl Engine {
    /// Gives each guest a slice. `pause` is how FORMULA's ended.
    pub(super) fn run_guests(&mut self, mut pause: Pause) -> Pause {
        // Where time waits, FORMULA finishes an instant first, so that what it does to the guests is exact.
        if self.world.policy.patient && matches!(pause, Pause::Busy | Pause::Signalled) {
            return pause;
        }
        let settled =
            !matches!(pause, Pause::Busy | Pause::Signalled) && self.pieces.are_all_begun();
        for band in self.guests.bands.values_mut() {
            pause = sooner(pause, band.run(&mut self.world, &mut self.guests.keyboard));
        }
        for patch in self.guests.patches.values_mut() {
            pause = sooner(
                pause,
                patch.run(&mut self.world, &mut self.outputs, settled),
            );
        }
        pause
    }

    /// Compiles a piece's text, and has it take the place of the version that plays. Returns what that changes.
    fn take_text(&mut self, id: PieceId, earlier: Option<Texts>) -> Result<String, Diagnostic> {
        let reverts = earlier.is_some();
        let (world, piece, mut library) = (&mut self.world, &mut self.pieces.all[id.0], None);
        let library = match earlier {
            Some(texts) => {
                let library = library.insert(world.library.clone());
                library.texts.extend(texts);
                library
            }
            None => &mut world.library,
        };
        let (asked, source) = (library.used.len(), read(library, &piece.path));
        let (is_ample, guests) = (
            Language::of(&piece.path) == Language::Ample,
            &mut self.guests,
        );
        let band = is_ample.then(|| {
            guests
                .bands
                .entry(Some(id.0))
                .or_insert_with(|| Band::new(stem(&piece.path), self.mode))
        });
        let build = band.as_ref().map(|band| {
            source
                .clone()
                .and_then(|source| band.compile(&source, library))
        });
        piece.add_files(&library.used.split_off(asked));
        let texts = piece.texts_in(library);
        let summary = match (band, build) {
            (Some(band), Some(build)) => {
                let [changed, added, removed] = band.adopt(build?, world, &mut guests.keyboard);
                let mended = piece.state == State::Playing && piece.texts != texts;
                let started = if mended {
                    band.revive(world, &mut guests.keyboard)
                } else {
                    Vec::new()
                };
                guests.current = Some(id.0);
                list_changes([
                    ("changed", changed),
                    ("added", added),
                    ("removed", removed),
                    ("next bar starts", started),
                ])
            }
            _ => match (guests.patches.len(), guests.patches.get_mut(&id.0)) {
                (_, Some(patch)) => patch.adopt(&source?, guests.seed)?.into(),
                (SLOTS, None) => {
                    return Err(Diagnostic::new(
                        format!(
                            "{}: there is room for {SLOTS} d4 pieces",
                            piece.path.display()
                        ),
                        None,
                    ));
                }
                (slot, None) => {
                    guests
                        .patches
                        .insert(id.0, Patch::new(slot, &source?, guests.seed)?);
                    String::new()
                }
            },
        };
        self.reloads.remember(id, piece, texts, reverts);
        self.retell_words();
        let summary = if summary.is_empty() {
            "no change".into()
        } else {
            summary
        };
        Ok(if reverts {
            format!("back to the version before: {summary}")
        } else {
            summary
        })
    }

    /// A piece's first load, and its start.
    pub(super) fn load_guest(&mut self, id: PieceId, at: Svt) -> Result<(), Diagnostic> {
        self.take_text(id, None)?;
        let starts = self.pieces.all[id.0].starts || self.guests.patches.contains_key(&id.0);
        if starts && self.mode != Mode::Check {
            self.start_guest(
                id,
                at,
                self.guests
                    .mark
                    .filter(|_| self.pieces.is_from_command_line(id)),
            )?;
        }
        Ok(())
    }

    pub(super) fn reload_guest(&mut self, id: PieceId, earlier: Option<Texts>) {
        let result = self.take_text(id, earlier);
        self.announce(id, result, self.world.present());
    }

    fn start_guest(&mut self, id: PieceId, at: Svt, mark: Option<i32>) -> Result<(), Diagnostic> {
        self.guests
            .patches
            .get_mut(&id.0)
            .into_iter()
            .for_each(|patch| patch.start(at, &mut self.world));
        let Some(band) = self.guests.bands.get_mut(&Some(id.0)) else {
            return Ok(());
        };
        self.guests.current = Some(id.0);
        band.start(at, mark, &mut self.world, &mut self.guests.keyboard)
    }

    /// Does what a FORMULA word has asked.
    pub(super) fn visit(&mut self, visit: Visit, at: Svt) {
        let result = match visit {
            Visit::Load(path) => self.invite(path, false, at),
            Visit::Start(path) => self.invite(path, true, at),
            Visit::Stop(path) => {
                let Some(index) = self.pieces.position(&path) else {
                    return;
                };
                let band = self
                    .guests
                    .bands
                    .get(&Some(index))
                    .and_then(|band| band.group);
                let seat = band.or_else(|| self.guests.patches.get(&index)?.seat);
                return seat
                    .into_iter()
                    .for_each(|seat| self.world.order_at(Order::Kill(seat), at));
            }
            Visit::Perform(text) => self.perform_ample(&typed("ample\"", &text), at),
        };
        self.world.reports.extend(result.err().map(Report::Fault));
    }

    fn invite(&mut self, path: PathBuf, starts: bool, at: Svt) -> Result<(), Diagnostic> {
        let known = self.pieces.position(&path);
        let id = PieceId(known.unwrap_or(self.pieces.all.len()));
        self.pieces
            .all
            .extend(known.is_none().then(|| Piece::new(path, starts)));
        let piece = &mut self.pieces.all[id.0];
        match piece.state {
            State::Playing if starts => return self.start_guest(id, at, None),
            State::Playing => {}
            _ => {
                piece.starts |= starts;
                self.load(id, at);
            }
        }
        Ok(())
    }
}
