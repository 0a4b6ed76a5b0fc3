//! Which MIDI channels are in use, and what each has been set to.

use std::rc::Rc;

use crate::event::{Channel, Message, controller};

/// Marks a channel as in use for as long as it is held.
pub struct ChannelLease {
    token: Rc<()>,
    inherited: bool,
}

impl ChannelLease {
    /// A lease on the same channel, for a process that this one's holder starts.
    pub fn inherit(&self) -> ChannelLease {
        ChannelLease {
            token: self.token.clone(),
            inherited: true,
        }
    }

    /// Whether its holder got the channel itself, and not from an ancestor.
    pub fn is_own(&self) -> bool {
        !self.inherited
    }
}

#[derive(Default)]
struct ChannelState {
    /// Each lease holds a clone.
    token: Rc<()>,
    patch: Option<u8>,
    pan: Option<u8>,
}

#[derive(Default)]
pub struct Channels {
    states: [ChannelState; 16],
    /// Whether an instrument has had to take another's channel.
    pub(super) have_run_out: bool,
}

impl Channels {
    /// Follows what is sent.
    pub fn observe(&mut self, message: Message) {
        match message {
            Message::Program { channel, patch } => self.states[channel.index()].patch = Some(patch),
            Message::Control {
                channel,
                number: controller::PAN,
                value,
            } => self.states[channel.index()].pan = Some(value),
            _ => {}
        }
    }

    pub fn patch(&self, channel: Channel) -> Option<u8> {
        self.states[channel.index()].patch
    }

    pub fn pan(&self, channel: Channel) -> Option<u8> {
        self.states[channel.index()].pan
    }

    pub fn lease(&self, channel: Channel) -> ChannelLease {
        ChannelLease {
            token: self.states[channel.index()].token.clone(),
            inherited: false,
        }
    }

    pub fn is_in_use(&self, channel: Channel) -> bool {
        self.lease_count(channel) > 0
    }

    /// Whether a process with this patch would change the instrument of another there.
    pub fn clashes(&self, channel: Channel, patch: Option<u8>) -> bool {
        self.is_in_use(channel) && self.patch(channel) != patch
    }

    pub fn have_run_out(&self) -> bool {
        self.have_run_out
    }

    /// The lowest free channel; failing that, one with this patch; failing that, the least shared.
    pub fn choose(&self, patch: Option<u8>) -> Channel {
        let rank = |&channel: &Channel| {
            let in_use = self.is_in_use(channel);
            (
                in_use,
                self.clashes(channel, patch),
                self.lease_count(channel),
            )
        };
        // The first channel is where every process starts.
        let reserved = [Channel::default(), Channel::DRUMS];
        Channel::all()
            .filter(|channel| !reserved.contains(channel))
            .min_by_key(rank)
            .unwrap_or_default()
    }

    fn lease_count(&self, channel: Channel) -> usize {
        Rc::strong_count(&self.states[channel.index()].token) - 1
    }
}
