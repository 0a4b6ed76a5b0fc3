//! The synthesizer manager: gives a channel to a process that names an instrument or a location without choosing one.

use std::rc::Rc;

use super::World;
use super::cells::{CENTRE, CHANNEL, CHANNEL_CHOSEN, LOCATION, MAXDEL, MINDEL, PATCH};
use super::sound::data;
use crate::event::{Channel, Message};
use crate::forth::{Cell, Done, UserCell, flag};
use crate::runtime::{NodeKey, Svt};

const DRUMS: u8 = 9;
const PAN: u8 = 10;

/// Marks a channel as in use for as long as it is held.
pub struct Lease {
    share: Rc<()>,
    /// Whether this process got it, and not an ancestor.
    own: bool,
}

impl Lease {
    pub fn share(&self) -> Lease {
        Lease {
            share: self.share.clone(),
            own: false,
        }
    }

    pub fn is_own(&self) -> bool {
        self.own
    }
}

#[derive(Default)]
struct Strip {
    users: Rc<()>,
    patch: Option<u8>,
    pan: Option<u8>,
}

#[derive(Default)]
pub struct Channels([Strip; 16]);

impl Channels {
    /// Follows what is sent.
    pub fn note(&mut self, message: Message) {
        match message {
            Message::Program { channel, patch } => {
                self.0[usize::from(channel.number())].patch = Some(patch)
            }
            Message::Control {
                channel,
                number: PAN,
                value,
            } => self.0[usize::from(channel.number())].pan = Some(value),
            _ => {}
        }
    }

    fn lease(&self, channel: Channel) -> Lease {
        Lease {
            share: self.0[usize::from(channel.number())].users.clone(),
            own: true,
        }
    }

    /// The lowest free channel; failing that, one with this patch; failing that, the least shared.
    fn choose(&self, patch: Option<u8>) -> Channel {
        let rank = |channel: &Channel| {
            let strip = &self.0[usize::from(channel.number())];
            let users = Rc::strong_count(&strip.users) - 1;
            (users > 0, users > 0 && strip.patch != patch, users)
        };
        Channel::all()
            .filter(|channel| ![0, DRUMS].contains(&channel.number()))
            .min_by_key(rank)
            .unwrap_or_default()
    }

    fn is_shared(&self, channel: Channel) -> bool {
        Rc::strong_count(&self.0[usize::from(channel.number())].users) > 1
    }
}

fn patch_of(cell: Cell) -> Option<u8> {
    (cell >= 0).then(|| data(cell))
}

impl World {
    /// `to` or `ipto` has changed one of a process's watched pquans.
    pub(super) fn stored(&mut self, id: NodeKey, cell: UserCell) -> Done {
        if self.auxiliary.is_some() && id == self.me {
            return Ok(());
        }
        let task = self.tree[id].value.task.id;
        match cell {
            CHANNEL => {
                self.forth[task].set_cell(CHANNEL_CHOSEN, flag(true));
                self.tree[id].value.lease = Some(
                    self.channels
                        .lease(Channel::new(self.forth[task].cell(CHANNEL) as u8)),
                );
            }
            LOCATION => {
                let (channel, _) = self.channel_for(id, false)?;
                self.send(Message::Control {
                    channel,
                    number: PAN,
                    value: data(self.forth[task].cell(LOCATION)),
                })?;
            }
            MAXDEL | MINDEL => self.read_schedule(id),
            _ => {}
        }
        Ok(())
    }

    /// Gives the running process an instrument. The caller sends the patch.
    pub(super) fn name_instrument(&mut self, patch: Cell) -> Done {
        self.require_player()?;
        self.forth.set_cell(PATCH, patch);
        let (channel, new) = self.channel_for(self.me, true)?;
        if new {
            self.restore_pan(channel)
        } else {
            Ok(())
        }
    }

    /// Gives a process that a save starts the channel and the patch that it should have inherited,
    /// since the text that would have sent them is not played again.
    pub(super) fn equip(&mut self, id: NodeKey, at: Svt) -> Done {
        (self.me, self.at, self.forth.running) = (id, at, self.tree[id].value.task.id);
        let (channel, patch) = (self.channel_of(id), self.forth.cell(PATCH));
        if self.forth.cell(CHANNEL_CHOSEN) != 0 {
            self.stored(id, CHANNEL)?;
        } else if channel != Channel::default() {
            self.process().lease = None;
            let (channel, _) = self.channel_for(id, true)?;
            self.restore_pan(channel)?;
            // It inherits the channel from now on, and keeps it when it starts again.
            let process = self.process();
            process.lease = process.lease.as_ref().map(Lease::share);
            process.birth.heritage = process
                .birth
                .heritage
                .with(CHANNEL, channel.number().into());
        }
        let channel = self.channel_of(id);
        match patch_of(patch) {
            Some(patch) if self.channels.0[usize::from(channel.number())].patch != Some(patch) => {
                self.send(Message::Program { channel, patch })
            }
            _ => Ok(()),
        }
    }

    fn restore_pan(&mut self, channel: Channel) -> Done {
        let (pan, value) = (
            self.channels.0[usize::from(channel.number())].pan,
            data(self.forth.cell(LOCATION)),
        );
        if pan.unwrap_or(CENTRE as u8) == value {
            Ok(())
        } else {
            self.send(Message::Control {
                channel,
                number: PAN,
                value,
            })
        }
    }

    /// A process's channel, and whether it has only now been given it.
    fn channel_for(&mut self, id: NodeKey, names_instrument: bool) -> Done<(Channel, bool)> {
        let process = &mut self.tree[id].value;
        let task = &mut self.forth[process.task.id];
        let (present, patch) = (
            Channel::new(task.cell(CHANNEL) as u8),
            patch_of(task.cell(PATCH)),
        );
        if task.cell(CHANNEL_CHOSEN) != 0 {
            return Ok((present, false));
        }
        // One that had to share before it named its instrument may do better now.
        if let Some(lease) = process.lease.take_if(|lease| lease.own) {
            drop(lease);
            if !names_instrument
                || !self.channels.is_shared(present)
                || !self.channels.is_shared(self.channels.choose(patch))
            {
                process.lease = Some(self.channels.lease(present));
                return Ok((present, false));
            }
        }
        let channel = self.channels.choose(patch);
        let inherited = patch.filter(|_| !names_instrument);
        process.lease = Some(self.channels.lease(channel));
        task.set_cell(CHANNEL, channel.number().into());
        inherited.map_or(Ok(()), |patch| {
            self.send(Message::Program { channel, patch })
        })?;
        Ok((channel, true))
    }
}
