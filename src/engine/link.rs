//! What the engine does for an Ableton Link session. The transport keeps its tempo and phase.

use super::Engine;
use super::jumps::JumpTime;
use crate::event::{LinkRequest, LinkState, Nanos};
use crate::runtime::{Jump, PeerAction, ProcessCommand, Svt};

impl Engine {
    /// Call it once, when [`super::Next::Starting`] is over and before the clock runs. Returns how
    /// much longer the clock must be kept at zero, for the music to begin on the session's bar
    /// line.
    pub fn launch_link(&mut self) -> Nanos {
        let has_music = self.runtime.processes.has_players();
        self.runtime.transport.launch_link(has_music)
    }

    /// Take them before each [`super::Command::Link`].
    pub fn take_link_requests(&mut self) -> Vec<LinkRequest> {
        self.runtime.transport.take_link_requests()
    }

    /// Whether a peer has stopped the music, and may start it again.
    pub fn is_stopped_by_link(&self) -> bool {
        self.runtime.transport.is_stopped_by_link()
    }

    pub(super) fn receive_link(&mut self, state: LinkState, at: Svt) {
        let runtime = &mut self.runtime;
        match runtime.transport.receive_link(state, &mut runtime.outbox) {
            Some(PeerAction::Start(from)) => {
                self.jumps.request(Jump::RESTART, JumpTime::NextBar(from));
            }
            Some(PeerAction::Stop) => {
                self.jumps.cancel();
                self.piece_requests.clear();
                runtime.command(ProcessCommand::KillAll { spared: Vec::new() }, at);
            }
            None => {}
        }
    }
}
