//! Loading each piece for the first time: from the command line, or when a word asks for it.

use std::path::{Path, PathBuf};

use super::pieces::LoadState;
use super::{Engine, Mode};
use crate::lang::{ENDLESS_LOAD, Load, Start};
use crate::runtime::{
    LOOK_AHEAD, Pause, PieceId, PieceRequest, ProcessCommand, ProcessKey, Svt, TextEnd,
};
use crate::source::{Diagnostic, Source};

/// How long from now a piece starts that is loaded late, in system time: enough to load it.
const TIME_TO_LOAD: i64 = 40;

impl Engine {
    /// Loads the next piece from the command line; after the last, runs the code that was given.
    pub(super) fn load_next(&mut self, at: Svt) {
        if let Some(id) = self.pieces.next_queued() {
            self.pieces[id].info.holds_up_next = true;
            self.load(id, at);
        } else if let Some((language, code)) = self.pieces.take_code()
            && self.mode != Mode::Check
        {
            let text = Source::typed("-e", &code);
            if let Err(fault) = self.interpreters[language].perform(&mut self.runtime, &text, at) {
                self.runtime.report(fault);
            }
        }
    }

    /// Loads a piece after the start: on the next bar, or if nothing plays, at once and with the
    /// bars counted from it.
    pub(super) fn load_late(&mut self, id: PieceId) {
        let transport = &mut self.runtime.transport;
        let mut soon = transport.present() + TIME_TO_LOAD;
        if !self.runtime.processes.has_players() {
            // Link's peers go on counting the old bars.
            if transport.link_peers().is_some() {
                soon = transport.bar_line_from(soon);
            }
            transport.restart_bars(soon, transport.bar_length());
        }
        let line = transport.bar_line_from(soon);
        self.load(id, line);
    }

    /// A file that a command loads becomes a piece, so that it follows its saves. It is not
    /// started.
    pub(super) fn load_typed(&mut self, waiter: ProcessKey, path: PathBuf) {
        let known = self
            .pieces
            .iter()
            .find(|piece| piece.info.path == path || piece.texts.contains_key(&path));
        let id = match known.map(|piece| piece.info.id) {
            Some(id) => id,
            None => self.pieces.add(path, false),
        };
        let present = self.runtime.transport.present();
        if let Some(earlier) = self.pieces[id].info.waiter.replace(waiter) {
            self.wake_waiter(earlier, present);
        }
        match self.pieces[id].state {
            LoadState::Queued | LoadState::Failed => self.load(id, present + TIME_TO_LOAD),
            LoadState::Loading(_) | LoadState::Playing => self.reloads.request(id, None),
        }
    }

    /// Lets a command go on that has waited for a load, unless it has been killed meanwhile.
    pub(super) fn wake_waiter(&mut self, waiter: ProcessKey, at: Svt) {
        if self.runtime.processes.contains(waiter) {
            self.runtime.processes.wake(waiter, at);
        }
    }

    /// Does what pieces have asked of those in other languages, in order, as far as those are
    /// ready.
    pub(super) fn serve_piece_requests(&mut self) {
        while let Some((request, at)) = self.piece_requests.pop_front() {
            if let PieceRequest::Load(path) | PieceRequest::Start { path, .. } = &request {
                let id = self.piece_named(path);
                if !self.is_ready_to_load(id) {
                    self.piece_requests.push_front((request, at));
                    return;
                }
            }
            // A piece that is late joins where it would be by now.
            self.serve_piece_request(request, at.max(self.runtime.transport.present()));
        }
    }

    fn piece_named(&mut self, path: &Path) -> PieceId {
        let known = self.pieces.find(path);
        known.unwrap_or_else(|| self.pieces.add(path.into(), false))
    }

    /// Has a piece's language do the slow part of a load, unless the clock waits for it anyway.
    pub(super) fn is_ready_to_load(&mut self, id: PieceId) -> bool {
        let piece = &mut self.pieces[id];
        if piece.state == LoadState::Playing || self.runtime.policy.time_waits {
            return true;
        }
        let earlier_requests = self.runtime.files.request_count();
        let is_ready =
            self.interpreters[piece.language].prepare_load(&mut self.runtime, &piece.info);
        piece.add_files(&self.runtime.files.take_requests(earlier_requests));
        is_ready
    }

    fn serve_piece_request(&mut self, request: PieceRequest, at: Svt) {
        let result = match request {
            PieceRequest::Load(path) => self.load_named(path, None, at),
            PieceRequest::Start { path, top } => self.load_named(path, Some(top), at),
            PieceRequest::Perform { language, text } => {
                self.interpreters[language].perform(&mut self.runtime, &text, at)
            }
            PieceRequest::Stop(path) => {
                if let Some(id) = self.pieces.find(&path) {
                    self.pieces[id].stops_at = Some(at);
                    self.stop_due_pieces();
                }
                Ok(())
            }
        };
        if let Err(fault) = result {
            self.runtime.report(fault);
        }
    }

    /// Stops the pieces whose time has come. Returns when the next one's does.
    pub(super) fn stop_due_pieces(&mut self) -> Pause {
        let mut pause = Pause::Idle;
        for piece in self.pieces.iter_mut() {
            let Some(at) = piece.stops_at else { continue };
            if at > self.runtime.transport.horizon() {
                pause = pause.sooner(Pause::Until(at - LOOK_AHEAD));
                continue;
            }
            piece.stops_at = None;
            if let Some(root) = self.interpreters[piece.language].root_process(piece.info.id) {
                self.runtime.command(ProcessCommand::Kill(root), at);
                pause = Pause::Busy;
            }
        }
        pause
    }

    /// With `top`, the piece is heard from `at` as if it had begun then.
    fn load_named(&mut self, path: PathBuf, top: Option<Svt>, at: Svt) -> Result<(), Diagnostic> {
        let id = self.piece_named(&path);
        self.pieces[id].stops_at.take_if(|_| top.is_some());
        let was_loaded = self.pieces[id].state == LoadState::Playing;
        if !was_loaded {
            self.pieces[id].info.starts |= top == Some(at);
            self.load(id, at);
        }
        let piece = &mut self.pieces[id];
        let is_started = !was_loaded && piece.info.starts;
        piece.info.starts |= top.is_some();
        if let Some(top) = top.filter(|_| !is_started && piece.state == LoadState::Playing) {
            let start = Start {
                top,
                heard_from: at,
            };
            self.interpreters[piece.language].start(&mut self.runtime, &piece.info, start)?;
        }
        Ok(())
    }

    /// A save or a jump may have ended a top level that played, or begun one.
    pub(super) fn follow_loader(&mut self, id: PieceId) {
        let piece = &mut self.pieces[id];
        let loader = self.interpreters[piece.language].loader(id);
        piece.state = loader.map_or(LoadState::Playing, LoadState::Loading);
        if loader.is_none() && std::mem::take(&mut piece.info.holds_up_next) {
            self.load_next(self.runtime.transport.next_free_bar_line());
        }
    }

    fn load(&mut self, id: PieceId, at: Svt) {
        let piece = &mut self.pieces[id];
        let earlier_requests = self.runtime.files.request_count();
        let load = self.interpreters[piece.language].load(&mut self.runtime, &piece.info, at);
        piece.add_files(&self.runtime.files.take_requests(earlier_requests));
        match load {
            Ok(Load::Running(loader)) => piece.state = LoadState::Loading(loader),
            Ok(Load::Done) => self.conclude_load(id, Ok(()), at),
            Err(diagnostic) => self.conclude_load(id, Err(diagnostic), at),
        }
    }

    /// In `check`, stops a load whose top level plays for ever or waits for what will not come.
    /// Returns whether there was one.
    pub(super) fn give_up_endless_load(&mut self, pause: Pause) -> bool {
        let frontier = self.runtime.transport.frontier();
        let is_endless = frontier > ENDLESS_LOAD || pause == Pause::Idle;
        let loader = self.pieces.iter().find_map(|piece| piece.loader());
        let Some(loader) = loader.filter(|_| is_endless) else {
            return false;
        };
        self.runtime.command(ProcessCommand::Kill(loader), frontier);
        true
    }

    pub(super) fn finish_load(&mut self, id: PieceId, loader: ProcessKey, end: TextEnd) {
        // A top level that plays has computed ahead, and the piece begins where that ends.
        let at = self
            .runtime
            .processes
            .system_time(loader)
            .max(self.runtime.transport.present());
        let piece = &self.pieces[id];
        let result =
            self.interpreters[piece.language].finish_load(&mut self.runtime, &piece.info, end, at);
        self.conclude_load(id, result, at);
    }

    fn conclude_load(&mut self, id: PieceId, result: Result<(), Diagnostic>, at: Svt) {
        let piece = &mut self.pieces[id];
        let has_failed = result.is_err();
        piece.state = if has_failed {
            LoadState::Failed
        } else {
            LoadState::Playing
        };
        // It has texts already if a save has overtaken this load.
        if !has_failed && piece.texts.is_empty() {
            piece.texts = piece.texts_in(&self.runtime.files);
        }
        self.has_new_texts = true;
        let held_up_next = std::mem::take(&mut piece.info.holds_up_next);
        let watched = self.runtime.policy.watched;
        // The top level of a save may play on after that has been announced.
        if watched && !held_up_next && (has_failed || piece.change.is_none()) {
            self.announce(id, result.map(|()| "loaded".into()), at);
        } else {
            piece.error = result.err();
            if let Some(error) = &piece.error {
                self.runtime.report(error.clone());
            }
        }

        if has_failed && !watched && self.mode != Mode::Check {
            // No save will mend it, so nothing is played without it.
            let everything = self.runtime.processes.keys().collect();
            self.runtime.command(ProcessCommand::Abort(everything), at);
        } else if held_up_next && !self.runtime.outbox.has_quit() {
            self.load_next(at);
        }
        self.interpreters.tell_words(&mut self.runtime);
    }
}
