//! Loading a new version of a piece in a private world, a slice at a time.

use super::pieces::{ENDLESS, Piece, read, start_loader, start_main};
use crate::forth::{Basis, Loaded, Plan};
use crate::lang::formula::{Heritage, Library, Pause, PieceId, Report, Signal, World};
use crate::runtime::{NodeKey, Svt};
use crate::source::Diagnostic;

/// Addresses may change sizes, as with `here 255 and allot`. After this many tries, all the data is new.
const MAX_PASSES: u32 = 6;

pub enum Progress {
    Working,
    Passed,
    Failed(Diagnostic),
}

pub struct Trial {
    pub id: PieceId,
    pub world: World,
    pub basis: Basis,
    /// The version that is playing.
    pub before: Loaded,
    /// The new version, and what its top level leaves for `main`, once it is loaded.
    pub after: Option<(Loaded, Heritage)>,
    /// What its top level has printed.
    pub printed: String,
    /// `None` while the regions are being measured.
    plan: Option<Plan>,
    passes: u32,
    loader: Option<NodeKey>,
}

impl Trial {
    /// `library` holds the new texts.
    pub fn new(live: &World, id: PieceId, before: Loaded, library: Library) -> Trial {
        let (world, basis, plan) = (
            live.rehearsal(library),
            live.forth.basis(),
            (!before.has_data()).then(Plan::default),
        );
        Trial {
            id,
            world,
            basis,
            before,
            after: None,
            printed: String::new(),
            plan,
            passes: 0,
            loader: None,
        }
    }

    /// Begins again from what the live world is now.
    pub fn start_over(&mut self, live: &World) {
        (self.world, self.basis) = (
            live.rehearsal(self.world.library.clone()),
            live.forth.basis(),
        );
        (self.after, self.loader) = (None, None);
        self.printed.clear();
    }

    pub fn work(&mut self, live: &World, piece: &Piece) -> Progress {
        let result = match self.loader {
            None => self.begin(piece).map(|()| false),
            Some(loader) => self.run(live, piece, loader),
        };
        result.map_or_else(Progress::Failed, |passed| {
            if passed {
                Progress::Passed
            } else {
                Progress::Working
            }
        })
    }

    fn begin(&mut self, piece: &Piece) -> Result<(), Diagnostic> {
        let (world, opening) = (
            &mut self.world,
            piece
                .opening
                .as_ref()
                .expect("a piece that plays has been loaded"),
        );
        let source = read(&mut world.library, &piece.path)?;
        let loader = start_loader(
            world,
            self.id,
            &source,
            opening,
            &self.before,
            self.plan.clone().unwrap_or_default(),
            Svt(0),
        );
        self.loader = Some(loader.map_err(Diagnostic::from)?);
        world.random = opening.random.clone();
        world.inputs.ended = true;
        world.forth.poke(world.quans.key_table, opening.key_table);
        world.restart_bars(Svt(0), opening.bar_length);
        Ok(())
    }

    /// One slice. Returns whether the trial has been passed.
    fn run(&mut self, live: &World, piece: &Piece, loader: NodeKey) -> Result<bool, Diagnostic> {
        let mut pause = self.world.run();
        // Top-level music takes no time here, and may take many turns.
        for _ in 0..1000 {
            let Pause::Until(time) = pause else { break };
            self.world.set_now(self.world.clock.nanos(time));
            pause = self.world.run();
        }
        for report in self.world.reports.drain(..) {
            match report {
                Report::Fault(diagnostic) => return Err(diagnostic),
                Report::Text { text, .. }
                    if self.after.is_none() && self.printed.len() < 1 << 16 =>
                {
                    self.printed += &text
                }
                _ => {}
            }
        }
        let mut over =
            pause == Pause::Idle || self.after.is_none() && self.world.frontier() > ENDLESS;
        for signal in self.world.signals.drain(..) {
            if let Signal::Read {
                result: Err(diagnostic),
                ..
            } = signal
            {
                return Err(diagnostic);
            }
            over = true;
        }
        if over && self.after.is_none() {
            self.end_load(live, piece, loader)
        } else {
            Ok(over)
        }
    }

    fn end_load(
        &mut self,
        live: &World,
        piece: &Piece,
        loader: NodeKey,
    ) -> Result<bool, Diagnostic> {
        let world = &mut self.world;
        let task = world.tree[loader].value.task.id;
        let (loaded, closing) = (
            world.forth.end_load(task).unwrap_or_default(),
            Heritage::of(&world.forth[task]),
        );
        if self
            .plan
            .as_mut()
            .is_none_or(|plan| plan.drop_misfits(&loaded))
        {
            self.passes += 1;
            self.plan = if self.passes < MAX_PASSES {
                self.plan.take().or_else(|| Some(self.before.plan(&loaded)))
            } else {
                Some(Plan::default())
            };
            self.start_over(live);
            return Ok(false);
        }
        let at = world.frontier();
        let has_main = piece.starts
            && at <= ENDLESS
            && start_main(world, self.id, &piece.path, &loaded, closing, at).unwrap_or(false);
        self.after = Some((loaded, closing));
        Ok(!has_main)
    }
}
