//! What each command does.

use super::jumps::JumpTime;
use super::{Command, Engine, ProcessId, Requester};
use crate::event::Message;
use crate::lang::{Input, LanguageId};
use crate::runtime::{
    Jump, ProcessCommand, ProcessKey, ProcessTable, Role, Svt, TempoChange, Wait,
};

impl Engine {
    pub(super) fn obey(&mut self, command: Command, at: Svt) {
        match command {
            Command::Evaluate { text, requester } => {
                self.evaluate(LanguageId::MAIN, &text, requester, at)
            }
            Command::Type { language, text } => {
                self.evaluate(language, &text, Requester::Prompt, at)
            }
            Command::Perform(text) => self.input(Input::KeyText(&text), at),
            Command::Action(key) => self.input(Input::FunctionKey(key), at),
            Command::NextKeyTable => self.input(Input::NextKeyTable, at),
            Command::Slide(slider, by) => self.input(Input::Slide(slider, by), at),
            Command::SetQuan { name, value } => {
                self.input(Input::SetVariable { name: &name, value }, at)
            }
            Command::Mouse { x, y, left, right } => {
                self.runtime.keyboard.left_button = left;
                self.runtime.keyboard.right_button = right;
                self.input(Input::Mouse { x, y, left, right }, at);
            }
            Command::Midi(message) if is_transport(message) => {
                if let Some(bars) = self.runtime.receive_clock(message) {
                    let jump = Jump {
                        bars,
                        ..Jump::to_bar(0)
                    };
                    self.jumps.request(jump, JumpTime::NextPulse);
                }
            }
            Command::Midi(message) => self.input(Input::Midi(message), at),
            Command::Input(bytes) => self.take_characters(bytes, at),

            Command::Interrupt => self.interrupt(at),
            Command::Panic => self.panic(at),
            Command::Kill(id) => self.steer(id, ProcessCommand::Kill, at),
            Command::Suspend(id) => self.steer(id, ProcessCommand::Suspend, at),
            Command::Resume(id) => self.steer(id, ProcessCommand::Resume, at),
            Command::Mute(id) => self.toggle(id, ProcessTable::toggle_mute),
            Command::Solo(id) => self.toggle(id, ProcessTable::toggle_solo),

            Command::Saved(files) => self.take_saves(files),
            Command::FolderChanged(folder) => self.reload_users_of(&folder),
            Command::Reload => self.reload_all(),
            Command::ReplacePiece(path) => self.replace_first_piece(path),
            Command::Revert => self.revert(),

            Command::Tempo(bpm) if bpm > 0.0 => self
                .runtime
                .transport
                .change(at, TempoChange::SetTempo(bpm)),
            Command::Tempo(bpm) => self.runtime.outbox.notice(format!("{bpm} is not a tempo")),
            Command::Link(state) => self.receive_link(state, at),
            Command::ClockOut(true) => self.runtime.transport.start_clock_out(at),
            Command::ClockOut(false) => self
                .runtime
                .transport
                .stop_clock_out(&mut self.runtime.outbox),
        }
    }

    fn evaluate(&mut self, language: LanguageId, text: &str, requester: Requester, at: Svt) {
        self.interpreters[language].evaluate(&mut self.runtime, text, requester, at);
        self.interpreters.tell_words(&mut self.runtime);
    }

    fn input(&mut self, input: Input, at: Svt) {
        self.interpreters.input(&mut self.runtime, input, at);
    }

    fn take_characters(&mut self, bytes: Option<Vec<u8>>, at: Svt) {
        self.runtime.keyboard.receive(bytes);
        for key in self.runtime.processes.waiting_for(Wait::Key) {
            self.runtime.processes.wake(key, at);
        }
        self.input(Input::Characters, at);
    }

    fn steer(&mut self, id: ProcessId, command: fn(ProcessKey) -> ProcessCommand, at: Svt) {
        if let Some(key) = self.runtime.processes.find(id) {
            self.runtime.command(command(key), at);
        }
    }

    fn toggle(&mut self, id: ProcessId, toggle: fn(&mut ProcessTable, ProcessKey)) {
        if let Some(key) = self.runtime.processes.find(id) {
            toggle(&mut self.runtime.processes, key);
            self.runtime.hush_muted(self.runtime.transport.present());
        }
    }

    /// Stops what was typed at the command line, and any load that it waits for.
    fn interrupt(&mut self, at: Svt) {
        for piece in self.pieces.iter() {
            let waiter = piece
                .info
                .waiter
                .and_then(|key| self.runtime.processes.get(key));
            let is_typed =
                waiter.is_some_and(|waiter| waiter.role == Role::Reply(Requester::Prompt));
            if let Some(loader) = piece.loader().filter(|_| is_typed) {
                self.runtime.command(ProcessCommand::Kill(loader), at);
            }
        }
        self.input(Input::Interrupt, at);
    }

    fn panic(&mut self, at: Svt) {
        self.runtime.transport.stop_link();
        self.jumps.cancel();
        self.piece_requests.clear();
        self.runtime
            .command(ProcessCommand::KillAll { spared: Vec::new() }, at);
        // Killing all spares commands that are computing, and panic must not.
        let sent = self
            .runtime
            .processes
            .keys_where(|process| matches!(process.role, Role::Reply(Requester::Remote(_))));
        for key in sent {
            self.runtime.command(ProcessCommand::Kill(key), at);
        }
        self.interrupt(at);
    }
}

fn is_transport(message: Message) -> bool {
    use Message::{Clock, Continue, Position, Start, Stop};
    matches!(message, Clock | Start | Stop | Continue | Position(_))
}
