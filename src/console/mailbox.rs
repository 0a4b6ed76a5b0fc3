//! The way from the console's other threads to its main one.

use std::sync::Arc;
use std::sync::mpsc::{self, Receiver, SyncSender};

use super::action_keys::ActionKeys;
use super::input::Input;
use super::judge::Attempt;
use super::settings::Config;
use super::socket::Reply;
use crate::engine::Command;
use crate::lang::LanguageId;
use crate::live::Remote;

/// When this many events wait, so do their senders.
const CAPACITY: usize = 1024;

pub enum Event {
    Input(Input),
    /// The key for this action of the key table has gone straight to the engine.
    ActionSent(u8),
    Resized,
    /// The editor has given the terminal back, with a complaint or without.
    Edited(Result<(), String>),
    Configured(Box<Config>),
    /// Code from `formula send`.
    Request(String, Reply),
    /// Text from an editor, to be taken as if it had been typed in this language.
    Typed(LanguageId, String),
    /// An editor's request to do as the panic key does.
    Panic,
    Warning(String),
    Judged {
        attempt: Attempt,
        is_solved: bool,
    },
}

#[derive(Clone)]
pub struct Mailbox {
    events: SyncSender<Event>,
    remote: Remote,
    action_keys: Arc<ActionKeys>,
}

impl Mailbox {
    pub fn new(remote: Remote, action_keys: Arc<ActionKeys>) -> (Mailbox, Receiver<Event>) {
        let (events, receiver) = mpsc::sync_channel(CAPACITY);
        let mailbox = Mailbox {
            events,
            remote,
            action_keys,
        };
        (mailbox, receiver)
    }

    /// A key of the key table goes straight to the engine, if it can.
    pub fn post_input(&self, input: Input) {
        if let Input::Key(chord) = input
            && let Some(action) = self.action_keys.action_of(chord)
        {
            // The scheduler wakes the main thread for this, once the key's notes are on their way.
            // With no room, only the key's light is lost.
            let _ = self.events.try_send(Event::ActionSent(action));
            self.remote.send(Command::Action(action));
        } else {
            self.post(Event::Input(input));
        }
    }

    pub fn post(&self, event: Event) {
        self.action_keys.begin_event();
        // Nobody listens once the console is closing.
        let _ = self.events.send(event);
        self.remote.wake();
    }

    /// Ends the performance without the main thread's help.
    pub fn quit(&self) {
        self.remote.quit();
    }
}
