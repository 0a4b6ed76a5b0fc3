//! The thread that looks after the audio device: it opens it again when it is lost, and frees what
//! the synth is done with.

use std::sync::Arc;
use std::sync::atomic::Ordering::Relaxed;
use std::sync::mpsc::{self, Receiver, SyncSender};
use std::thread;
use std::time::Duration;

use anyhow::{Context, Result};
use ringbuf::HeapCons;
use ringbuf::traits::Consumer;

use super::keeper::{POLL, describe};
use super::outlet::OutletState;
use super::player::{Player, PlayerHandle, Signs};
use super::shared::{Shared, await_within};
use super::{Health, Options, priority};
use crate::event::{Nanos, Route};
use crate::io::{Speaker, Stream, Vitals, make_synth};
use crate::synth::{Frame, Rate, SynthCommand};

/// A device that has not called for so many polls is lost, though it has not said so.
const SILENT_POLLS: u32 = 10;

/// While there is no device, the feed is taken so many times a poll.
const IDLE_STEPS: u32 = 10;

/// How long an exit waits for the last notes to ring out, and then for the device to play what it
/// holds.
const TAIL: Duration = Duration::from_secs(4);
const DRAIN: Duration = Duration::from_millis(60);

/// An audio device that has been found, and is not yet playing.
pub struct Found {
    pub state: Arc<OutletState>,
    speaker: Speaker,
    route: Route,
}

/// The player, on loan to a stream's callback. It goes home when the stream is dropped, with all
/// that it remembers.
struct Loan {
    player: Option<Box<Player>>,
    home: SyncSender<Box<Player>>,
    promoted: bool,
}

impl Loan {
    fn fill(&mut self, out: &mut [Frame], delay: Nanos) {
        // Elsewhere the system has seen to it.
        if !std::mem::replace(&mut self.promoted, true) && cfg!(target_os = "linux") {
            priority::ask_for_real_time(priority::AUDIO);
        }
        self.player
            .iter_mut()
            .for_each(|player| player.fill(out, delay));
    }
}

impl Drop for Loan {
    fn drop(&mut self) {
        self.player
            .take()
            .into_iter()
            .for_each(|player| drop(self.home.try_send(player)));
    }
}

struct Keeper {
    state: Arc<OutletState>,
    rate: Rate,
    stream: Option<Stream>,
    vitals: Arc<Vitals>,
    signs: Arc<Signs>,
    /// Holds the player whenever no stream does.
    home: (SyncSender<Box<Player>>, Receiver<Box<Player>>),
    spent: HeapCons<SynthCommand>,
}

impl Found {
    pub fn new(rate: Option<Rate>, route: Route) -> Result<Found> {
        Ok(Found {
            state: OutletState::new("synth".into()),
            speaker: Speaker::find(rate)?,
            route,
        })
    }

    /// Starts the sound, and gives the end that the scheduler holds. A device that will not start
    /// counts as lost.
    pub fn keep(self, shared: &Arc<Shared>, options: &Options) -> Result<PlayerHandle> {
        let Found {
            state,
            speaker,
            route,
        } = self;
        let (synth, complaint) = make_synth(speaker.rate(), options.soundfont.as_deref());
        complaint.iter().for_each(|error| shared.fault(error));
        let (player, handle, spent) = Player::new(
            shared.clone(),
            synth,
            route,
            options.latency.max(Nanos::ZERO),
            options.limit,
        );
        let (rate, signs, home) = (speaker.rate(), player.signs.clone(), mpsc::sync_channel(1));
        let _ = home.0.try_send(Box::new(player));
        let mut keeper = Keeper {
            state,
            rate,
            stream: None,
            vitals: Arc::default(),
            signs,
            home,
            spent,
        };
        if let Err(error) = keeper.start(speaker) {
            keeper.state.set_health(Health::Lost);
            shared.notice(format!("the synth is silent for now: {error}"));
        }
        shared.add_writer(
            shared.spawn("audio", move |shared| keeper.run(shared))?,
            TAIL + POLL,
        );
        Ok(handle)
    }
}

impl Keeper {
    fn start(&mut self, speaker: Speaker) -> Result<()> {
        self.vitals.broken.store(false, Relaxed);
        self.stream = Some(
            self.lend(&speaker)
                .or_else(|_| self.lend(&speaker.relaxed()))?,
        );
        Ok(())
    }

    fn lend(&self, speaker: &Speaker) -> Result<Stream> {
        let player = self
            .home
            .1
            .try_recv()
            .context("the last audio device has not let go")?;
        let mut loan = Loan {
            player: Some(player),
            home: self.home.0.clone(),
            promoted: false,
        };
        speaker.start(self.vitals.clone(), move |out, delay| loan.fill(out, delay))
    }

    fn run(&mut self, shared: &Shared) {
        let (mut calls, mut silent) = (0, 0);
        while shared.quit().is_none() {
            if self.stream.is_some() {
                thread::park_timeout(POLL);
                let before = std::mem::replace(&mut calls, self.vitals.calls.load(Relaxed));
                silent = if calls == before { silent + 1 } else { 0 };
                if silent >= SILENT_POLLS || self.vitals.broken.load(Relaxed) {
                    self.tell(shared, Health::Lost);
                    (self.stream, silent) = (None, 0);
                }
            } else {
                self.idle();
                if Speaker::find(Some(self.rate))
                    .and_then(|speaker| self.start(speaker))
                    .is_ok()
                {
                    self.tell(shared, Health::Open);
                }
            }
            self.spent.clear();
            self.count(shared);
        }
        if self.stream.is_some() {
            await_within(TAIL - DRAIN, || self.signs.finished.load(Relaxed));
            self.count(shared);
            thread::sleep(DRAIN);
        }
    }

    fn idle(&mut self) {
        for _ in 0..IDLE_STEPS {
            thread::sleep(POLL / IDLE_STEPS);
            if let Ok(mut player) = self.home.1.try_recv() {
                player.idle();
                let _ = self.home.0.try_send(player);
            }
        }
    }

    fn tell(&self, shared: &Shared, health: Health) {
        self.state.set_health(health);
        shared.notice(describe(&self.state.name, health));
    }

    fn count(&self, shared: &Shared) {
        self.state.miss(self.signs.missed.swap(0, Relaxed));
        shared
            .dropouts
            .store(self.vitals.dropouts.load(Relaxed), Relaxed);
    }
}
