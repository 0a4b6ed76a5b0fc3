//! Sending a MIDI clock: 96 pulses to the bar, each at its exact time.

use super::World;
use super::cells::DEFAULT_MAXDEL;
use crate::event::{Action, Event, Message, Nanos, Owner, Route};
use crate::runtime::Svt;

const PULSES_IN_BAR: i64 = 96;

/// The next pulse to send.
#[derive(Clone, Copy)]
pub struct Leader {
    line: Svt,
    pulse: i64,
    started: bool,
}

impl World {
    /// Sends a start at the next bar line, and pulses from then on.
    pub fn start_leading(&mut self, at: Svt) {
        self.leader = self.leader.or(Some(Leader {
            line: self.bars.line_from(at),
            pulse: 0,
            started: false,
        }));
    }

    /// Sends a stop, if a start has gone out.
    pub fn stop_leading(&mut self) {
        if self.leader.take().is_some_and(|leader| leader.started) {
            let time = self.frontier.max(self.present());
            self.lead(time, self.clock.nanos(Svt(time.0 + 1)), Message::Stop);
        }
    }

    /// Sends the pulses within the look-ahead, and returns when to call again. Call it when no process
    /// wants a turn, so that the tempo and the bar's length are settled.
    pub fn send_pulses(&mut self) -> Option<Svt> {
        loop {
            let Leader {
                line,
                pulse,
                started,
            } = self.leader?;
            let (_, _, bar) = self.bars.place(line);
            let (time, part) = (
                Svt(line.0 + pulse * bar / PULSES_IN_BAR),
                pulse * bar % PULSES_IN_BAR,
            );
            let wake = Svt(time.0 - i64::from(DEFAULT_MAXDEL));
            if wake > self.present() {
                return Some(wake);
            }
            let [early, late] = [time, Svt(time.0 + 1)].map(|time| self.clock.nanos(time));
            let at = early + Nanos((late - early).0 * part / PULSES_IN_BAR);
            if !started {
                self.lead(time, at, Message::Start);
            }
            self.lead(time, at, Message::Clock);
            self.frontier = self.frontier.max(time);
            let next_bar = Leader {
                line: Svt(line.0 + bar),
                pulse: 0,
                started: true,
            };
            self.leader = Some(if pulse + 1 < PULSES_IN_BAR {
                Leader {
                    line,
                    pulse: pulse + 1,
                    started: true,
                }
            } else {
                next_bar
            });
        }
    }

    /// The clock is no process's, so nothing takes its pulses back.
    fn lead(&mut self, time: Svt, at: Nanos, message: Message) {
        self.pass_gate(
            time,
            Event {
                at,
                owner: Owner::default(),
                route: Route::default(),
                action: Action::Send(message),
            },
        );
    }
}
