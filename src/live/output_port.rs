//! One destination as the dispatch thread sees it, and what it must be sent after it has missed
//! messages.

use std::sync::Arc;

use ringbuf::traits::{Consumer, Producer};
use ringbuf::{HeapCons, HeapProd};

use super::Health;
use super::device_state::DeviceState;
use crate::event::controller::{self, BANK_SELECT, BANK_SELECT_LSB, FIRST_MODE};
use crate::event::{Message, Nanos, Route};
use crate::io::{Connection, SendError};
use crate::timeline::{Bender, ChannelMode, Sent, Switch, SwitchMove, Switches};

/// The rings by which a supervisor swaps a port's connection, so that dispatch neither opens nor
/// frees one.
pub struct ConnectionSwap {
    /// `None` says that the device has gone.
    incoming: HeapCons<Option<Box<dyn Connection>>>,
    /// Never full: the supervisor empties it before it sends a connection.
    retired: HeapProd<Box<dyn Connection>>,
}

impl ConnectionSwap {
    pub fn new(
        incoming: HeapCons<Option<Box<dyn Connection>>>,
        retired: HeapProd<Box<dyn Connection>>,
    ) -> ConnectionSwap {
        ConnectionSwap { incoming, retired }
    }
}

/// Slots in a channel's row of settings, in the order of sending: the bank must precede the patch.
const BANK_SLOT: usize = 0;
const BANK_LSB_SLOT: usize = 1;
const PATCH_SLOT: usize = 2;
const FIRST_CONTROL_SLOT: usize = 3;
const BEND_SLOT: usize = FIRST_CONTROL_SLOT + FIRST_MODE as usize;
const SLOTS_PER_CHANNEL: usize = BEND_SLOT + 1;

/// Where a message that sets lasting state is remembered.
fn setting_index(message: Message) -> Option<usize> {
    let (channel, slot) = match message {
        Message::Control {
            channel, number, ..
        } => match number {
            BANK_SELECT => (channel, BANK_SLOT),
            BANK_SELECT_LSB => (channel, BANK_LSB_SLOT),
            _ if number >= FIRST_MODE || controller::is_parameter_entry(number) => return None,
            _ => (channel, FIRST_CONTROL_SLOT + usize::from(number)),
        },
        Message::Program { channel, .. } => (channel, PATCH_SLOT),
        Message::Bend { channel, .. } => (channel, BEND_SLOT),
        _ => return None,
    };
    Some(channel.index() * SLOTS_PER_CHANNEL + slot)
}

/// The last message for a patch, controller or bend.
#[derive(Clone, Copy)]
struct LastSetting {
    message: Message,
    delivered: bool,
}

/// A message that the destination does not take is dropped and counted, never queued, so there is
/// no burst when it is back. It is then sent the releases that it missed, and the present patches
/// and controls.
///
/// Only the constructors and [`OutputPort::bend_microtones`] allocate.
pub struct OutputPort {
    connection: Option<Box<dyn Connection>>,
    swap: Option<ConnectionSwap>,
    /// `None` for a tap.
    route: Option<Route>,
    state: Arc<DeviceState>,
    /// What may be down at the far end, and which of that should not be.
    down: Switches,
    missed_releases: Switches,
    settings: Vec<Option<LastSetting>>,
    needs_catch_up: bool,
    /// Messages pass through it first, so all the above is about the channels that the far end
    /// hears.
    bender: Option<Box<Bender>>,
}

impl OutputPort {
    /// A port that takes the MIDI messages of one route.
    pub fn for_device(
        connection: Option<Box<dyn Connection>>,
        state: Arc<DeviceState>,
        route: Route,
        swap: ConnectionSwap,
    ) -> OutputPort {
        OutputPort {
            swap: Some(swap),
            route: Some(route),
            ..OutputPort::new(connection, state)
        }
    }

    /// A port that takes every message, of every route, MIDI or not.
    pub fn for_tap(connection: Box<dyn Connection>) -> OutputPort {
        OutputPort::new(Some(connection), DeviceState::new(String::new()))
    }

    fn new(connection: Option<Box<dyn Connection>>, state: Arc<DeviceState>) -> OutputPort {
        OutputPort {
            connection,
            swap: None,
            route: None,
            state,
            down: Switches::NONE,
            missed_releases: Switches::NONE,
            settings: vec![None; 16 * SLOTS_PER_CHANNEL],
            needs_catch_up: false,
            bender: None,
        }
    }

    pub fn bend_microtones(&mut self, mode: ChannelMode) {
        self.bender = Some(Box::new(Bender::new(mode)));
    }

    pub fn send(&mut self, sent: Sent) {
        if !self.accepts(sent) {
            return;
        }
        // The bender is taken out meanwhile, so that its callback can borrow the port.
        if let Some(mut bender) = self.bender.take() {
            bender.pass(sent, |sent| self.deliver(sent));
            self.bender = Some(bender);
        } else {
            self.deliver(sent);
        }
    }

    /// Whether [`OutputPort::catch_up`] should be called again soon.
    pub fn is_behind(&self) -> bool {
        self.connection
            .as_ref()
            .is_some_and(|connection| self.needs_catch_up || connection.has_backlog())
    }

    /// See [`Connection::is_sending_sysex`].
    pub fn is_sending_sysex(&self) -> bool {
        let connection = self.connection.as_ref();
        connection.is_some_and(|connection| connection.is_sending_sysex())
    }

    /// See [`Connection::abandon_sysex`].
    pub fn abandon_sysex(&mut self) {
        if let Some(connection) = &mut self.connection {
            connection.abandon_sysex();
        }
    }

    /// Takes a new connection, if there is one, and sends as much of what was missed as the
    /// destination will take.
    pub fn catch_up(&mut self, now: Nanos) {
        while let Some(swap) = &mut self.swap
            && let Some(connection) = swap.incoming.try_pop()
        {
            self.disconnect();
            self.connection = connection;
            for setting in self.settings.iter_mut().flatten() {
                setting.delivered = false;
            }
        }
        if let Some(connection) = &mut self.connection {
            self.state.add_missed(connection.take_missed());
        }
        if self.is_behind() && self.send_missed(now).is_ok() && self.needs_catch_up {
            self.needs_catch_up = false;
            self.state.set_health(Health::Open);
            if let Some(bender) = &mut self.bender {
                bender.resend_setup();
            }
        }
    }

    /// Has [`OutputPort::catch_up`] release whatever is still down. This needs no timeline, which a
    /// crash may have left in disorder.
    pub fn schedule_all_releases(&mut self) {
        self.missed_releases = self.down;
        self.needs_catch_up |= self.down != Switches::NONE;
    }

    fn accepts(&self, sent: Sent) -> bool {
        let Some(route) = self.route else {
            return true;
        };
        [Route::ALL, Route::MIDI, route].contains(&sent.route) && sent.message.is_midi()
    }

    fn deliver(&mut self, sent: Sent) {
        let message = sent.message;
        let delivered = self.try_send(sent).is_ok();
        if !delivered {
            self.state.add_missed(1);
        }
        if let Some(index) = setting_index(message) {
            self.settings[index] = Some(LastSetting { message, delivered });
        }
        if let Some(SwitchMove { switch, down }) = Switch::moved_by(message) {
            // A refused key may still be down: a port with several listeners reports an error even
            // if most of them took the message.
            let may_be_down =
                down && self.connection.is_some() || !delivered && self.down.contains(switch);
            self.down.set(switch, may_be_down);
            self.missed_releases.set(switch, may_be_down && !down);
        }
    }

    /// Stops at the first message that is refused. The next call goes on from there.
    fn send_missed(&mut self, at: Nanos) -> Result<(), SendError> {
        self.with_connection(|connection| connection.flush())?;
        for switch in self.missed_releases.iter() {
            self.try_send(Sent::to_all(at, switch.lift()))?;
            self.missed_releases.set(switch, false);
            self.down.set(switch, false);
        }
        for index in 0..self.settings.len() {
            if let Some(LastSetting {
                message,
                delivered: false,
            }) = self.settings[index]
            {
                self.try_send(Sent::to_all(at, message))?;
                self.settings[index] = Some(LastSetting {
                    message,
                    delivered: true,
                });
                self.down.follow(message);
            }
        }
        Ok(())
    }

    fn try_send(&mut self, sent: Sent) -> Result<(), SendError> {
        self.with_connection(|connection| connection.send(sent))
    }

    /// Uses the connection, and updates the device's health from the result.
    fn with_connection(
        &mut self,
        action: impl FnOnce(&mut dyn Connection) -> Result<(), SendError>,
    ) -> Result<(), SendError> {
        let connection = self.connection.as_deref_mut().ok_or(SendError::Lost)?;
        let result = action(connection);
        match result {
            // Pulses pass a port that is blocked, so it is open only when it has caught up.
            Ok(()) => {}
            Err(SendError::Lost) if self.swap.is_some() => self.disconnect(),
            Err(_) => {
                self.needs_catch_up = true;
                self.state.set_health(Health::Blocked);
            }
        }
        result
    }

    fn disconnect(&mut self) {
        self.needs_catch_up = true;
        self.state.set_health(Health::Lost);
        if let Some(connection) = self.connection.take()
            && let Some(swap) = &mut self.swap
        {
            let _ = swap.retired.try_push(connection);
        }
    }
}
