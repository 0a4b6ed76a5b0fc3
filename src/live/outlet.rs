//! One destination as the dispatch thread sees it, and what it is owed after it has missed
//! messages.

use std::sync::Arc;
use std::sync::atomic::Ordering::{Relaxed, SeqCst};
use std::sync::atomic::{AtomicU8, AtomicU64};

use ringbuf::traits::{Consumer, Producer};
use ringbuf::{HeapCons, HeapProd};

use super::{Health, OutputStatus};
use crate::event::{Channel, Message, Nanos, Route};
use crate::io::{Connection, Refusal};
use crate::timeline::{Bender, Sent, Switch, Switches};

/// An outlet as other threads see it.
#[derive(Default)]
pub struct OutletState {
    pub name: String,
    health: AtomicU8,
    missed: AtomicU64,
}

impl OutletState {
    pub fn new(name: String) -> Arc<OutletState> {
        Arc::new(OutletState {
            name,
            ..OutletState::default()
        })
    }

    pub fn health(&self) -> Health {
        [Health::Open, Health::Blocked, Health::Lost][usize::from(self.health.load(SeqCst))]
    }

    pub fn set_health(&self, health: Health) {
        self.health.store(health as u8, SeqCst);
    }

    pub fn miss(&self, count: u64) {
        self.missed.fetch_add(count, Relaxed);
    }

    pub fn status(&self) -> OutputStatus {
        OutputStatus {
            name: self.name.clone(),
            health: self.health(),
            missed: self.missed.load(Relaxed),
        }
    }
}

/// The rings by which a keeper thread swaps an outlet's connection, so that dispatch neither opens
/// nor frees one.
pub struct Hatch {
    /// `None` says that the device has gone.
    pub incoming: HeapCons<Option<Box<dyn Connection>>>,
    /// Never full: the keeper empties it before it sends a connection.
    pub spent: HeapProd<Box<dyn Connection>>,
}

/// Places in a channel's row of settings, in the order of sending: the bank must precede the patch.
const BANK_LOW: usize = 1;
const PATCH: usize = 2;
const CONTROLS: usize = 3;
const BEND: usize = CONTROLS + 120;
const ROW: usize = BEND + 1;

/// Where a message that sets lasting state is kept. Parameter entry and mode changes mean nothing
/// out of sequence.
fn setting(message: Message) -> Option<usize> {
    let place = |channel: Channel, place: usize| Some(usize::from(channel.number()) * ROW + place);
    match message {
        Message::Control {
            number: 6 | 38 | 96..=101 | 120..,
            ..
        } => None,
        Message::Control {
            channel, number: 0, ..
        } => place(channel, 0),
        Message::Control {
            channel,
            number: 32,
            ..
        } => place(channel, BANK_LOW),
        Message::Control {
            channel, number, ..
        } => place(channel, CONTROLS + usize::from(number)),
        Message::Program { channel, .. } => place(channel, PATCH),
        Message::Bend { channel, .. } => place(channel, BEND),
        _ => None,
    }
}

/// What a destination does not take is dropped and counted, never queued, so there is no burst when
/// it is back. It is then sent the releases that it missed, and the present patches and controls.
pub struct Outlet {
    connection: Option<Box<dyn Connection>>,
    hatch: Option<Hatch>,
    /// `None` takes the messages of every route, and the generators' too.
    route: Option<Route>,
    state: Arc<OutletState>,
    /// What may be down at the far end, and which of that should not be.
    down: Switches,
    owed: Switches,
    /// The last message for each setting, and whether it is owed.
    settings: Vec<Option<(Message, bool)>>,
    behind: bool,
    /// Comes first, so that all the above is about the channels that the far end hears.
    bender: Option<Box<Bender>>,
}

impl Outlet {
    pub fn new(
        connection: Option<Box<dyn Connection>>,
        state: Arc<OutletState>,
        route: Option<Route>,
        hatch: Option<Hatch>,
    ) -> Outlet {
        let (down, owed, settings) = (Switches::NONE, Switches::NONE, vec![None; 16 * ROW]);
        Outlet {
            connection,
            hatch,
            route,
            state,
            down,
            owed,
            settings,
            behind: false,
            bender: None,
        }
    }

    pub fn bend_microtones(&mut self, mpe: bool) {
        self.bender = Some(Box::new(Bender::new(mpe)));
    }

    pub fn send(&mut self, sent: Sent) {
        if sent.route != Route(0) && self.route.is_some_and(|route| route != sent.route)
            || self.route.is_some() && matches!(sent.message, Message::Generator(_))
        {
            return;
        }
        let Some(mut bender) = self.bender.take() else {
            return self.deliver(sent);
        };
        bender.pass(sent, |sent| self.deliver(sent));
        self.bender = Some(bender);
    }

    fn deliver(&mut self, sent: Sent) {
        let taken = self.offer(sent);
        if !taken {
            self.state.miss(1);
        }
        if let Some(place) = setting(sent.message) {
            self.settings[place] = Some((sent.message, !taken));
        }
        if let Some((switch, down)) = Switch::moved_by(sent.message) {
            // A port with several listeners reports a refusal even if most of them took the
            // message.
            let may_be_down =
                down && self.connection.is_some() || !taken && self.down.contains(switch);
            self.down.set(switch, may_be_down);
            self.owed.set(switch, may_be_down && !down);
        }
    }

    /// Whether [`Outlet::tend`] should be called again soon.
    pub fn is_behind(&self) -> bool {
        self.connection
            .as_ref()
            .is_some_and(|connection| self.behind || connection.has_backlog())
    }

    /// Takes a new connection, if there is one, and sends what is owed.
    pub fn tend(&mut self, now: Nanos) {
        while let Some(connection) = self
            .hatch
            .as_mut()
            .and_then(|hatch| hatch.incoming.try_pop())
        {
            self.disconnect();
            self.connection = connection;
            self.settings
                .iter_mut()
                .flatten()
                .for_each(|(_, owed)| *owed = true);
        }
        if self.is_behind() && self.catch_up(now).is_some() && std::mem::take(&mut self.behind) {
            self.bender.iter_mut().for_each(|bender| bender.doubt());
        }
    }

    /// Owes a release for whatever is still down. This needs no timeline, which a crash may have
    /// left in disorder.
    pub fn owe_silence(&mut self) {
        self.owed = self.down;
        self.behind |= self.owed != Switches::NONE;
    }

    fn catch_up(&mut self, at: Nanos) -> Option<()> {
        let flushed = self.connection.as_mut()?.flush();
        self.judge(flushed).then_some(())?;
        let sent = |message| Sent::to_all(at, message);
        for switch in self.owed.iter() {
            self.offer(sent(switch.lift())).then_some(())?;
            self.owed.set(switch, false);
            self.down.set(switch, false);
        }
        for place in 0..self.settings.len() {
            if let Some((message, true)) = self.settings[place] {
                self.offer(sent(message)).then_some(())?;
                self.settings[place] = Some((message, false));
                self.down.follow(message);
            }
        }
        Some(())
    }

    fn offer(&mut self, sent: Sent) -> bool {
        let result = self
            .connection
            .as_mut()
            .map(|connection| connection.send(sent));
        result.is_some_and(|result| self.judge(result))
    }

    fn judge(&mut self, result: Result<(), Refusal>) -> bool {
        match result {
            Err(Refusal::Lost) if self.hatch.is_some() => self.disconnect(),
            Err(_) => {
                self.behind = true;
                self.state.set_health(Health::Blocked);
            }
            Ok(()) => self.state.set_health(Health::Open),
        }
        result.is_ok()
    }

    fn disconnect(&mut self) {
        self.behind = true;
        self.state.set_health(Health::Lost);
        if let (Some(hatch), Some(connection)) = (&mut self.hatch, self.connection.take()) {
            let _ = hatch.spent.try_push(connection);
        }
    }
}
