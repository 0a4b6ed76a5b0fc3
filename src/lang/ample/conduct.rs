//! Giving the players their turns, and moving the timebase from one thing that happens to the next.

use super::desk::{Deed, Entry};
use super::dictionary::Site;
use super::orchestra::Fallen;
use super::player::{Frame, Player, State};
use super::ticks::Ticks;
use super::timebase::Hold;
use super::turn::{Stop, Turn};
use super::{Host, Moment, Orchestra};
use crate::lang::formula::RunState;
use crate::runtime::{NodeKey, Svt};
use crate::source::Diagnostic;

/// Work, in the host's units.
const TURN_COST: i64 = 300;
/// A player that is still computing this close to its time leaves the order, so that the others are not late.
const MARGIN: f64 = 10.0;
/// So many `IDLE`s take no time. After that, a player that polls is woken once in so much system time.
const POLLING: (u32, f64) = (2000, 5.0);

/// When an orchestra wants to run again.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Outlook {
    Busy,
    /// When the host's horizon has come this far.
    Until(Moment),
    Idle,
}

impl Orchestra {
    /// Plays what is due within the host's horizon, for about one slice.
    pub fn run(&mut self, host: &mut dyn Host) -> Outlook {
        if self.hall.timebase.is_skipping() {
            self.hall.timebase.present = self.hall.timebase.present.max(host.now());
        }
        let mut budget = host.limits().0;
        while budget > 0 {
            budget -= TURN_COST;
            self.players.set_now(Svt(self.hall.timebase.now.0));
            if let Some(id) = self.players.next() {
                budget -= self.turn(id, host);
                continue;
            }
            if self.hall.timebase.hold().is_none()
                && self.hall.desk.perform(&mut self.hall.timebase, host)
            {
                continue;
            }
            self.retire(host);
            let next = self.next_happening();
            match next {
                Some((time, at)) if at <= host.horizon() => self.move_to(time, at, host),
                _ if self.give_spare_time(host) => break,
                None if self.break_deadlock(host) => {}
                _ => return next.map_or(Outlook::Idle, |(_, at)| Outlook::Until(at)),
            }
        }
        Outlook::Busy
    }

    /// Acts on what the performer has done to the seats. Call it before anything else that is given a host.
    pub fn take_roll(&mut self, host: &mut dyn Host) {
        for id in self.ids(|_| true) {
            let (node, hall) = (&mut self.players[id], &mut self.hall);
            match (host.standing(node.value.seat), node.value.suspended) {
                (RunState::Killed, _) => self.dismiss(id, host.now(), host),
                (RunState::Suspended, None) => {
                    node.value.suspended = Some(hall.timebase.tick_at(host.horizon()));
                    hall.desk.suspend(node.value.seat);
                    self.players.detach(&[id]);
                }
                (RunState::Active, Some(since)) => {
                    let delay = hall.timebase.tick_at(host.horizon()) - since;
                    let (player, due) = (&mut node.value, Ticks(node.due) + delay);
                    (player.time, player.cleared, player.suspended) =
                        (player.time + delay, player.cleared + delay, None);
                    hall.desk.resume(player.seat, delay);
                    if player.state == State::Ordered {
                        self.order(id, due);
                    }
                }
                _ => {}
            }
        }
    }

    /// Lets those that wait for a character look again.
    pub fn hear(&mut self, at: Moment) {
        for id in self.ids(|player| player.state == State::Listening) {
            self.players[id].value.state = State::Asleep(at);
        }
    }

    /// Has a player run when the timebase reaches `due`, behind the others that are due then.
    fn order(&mut self, id: NodeKey, due: Ticks) {
        self.players.detach(&[id]);
        let node = &mut self.players[id];
        (node.due, node.value.state) = (due.0, State::Ordered);
        if node.value.suspended.is_none() {
            self.players.attach(id, false);
        }
    }

    fn park(&mut self, id: NodeKey, state: State) {
        self.players.detach(&[id]);
        self.players[id].value.state = state;
    }

    fn next_tick(&self) -> Option<Ticks> {
        self.hall
            .desk
            .next_due()
            .into_iter()
            .chain(self.players.next_wake().map(|due| Ticks(due.0)))
            .min()
    }

    fn next_happening(&self) -> Option<(Ticks, Moment)> {
        let timebase = &self.hall.timebase;
        let mut next = self
            .next_tick()
            .and_then(|time| Some((time, timebase.when(time)?)));
        for (_, node) in self
            .players
            .iter()
            .filter(|(_, node)| node.value.suspended.is_none())
        {
            if let State::Asleep(at) = node.value.state
                && next.is_none_or(|(_, other)| at.max(timebase.present) <= other)
            {
                let time = timebase.tick_at(at);
                next = Some((
                    next.map_or(time, |(other, _)| other.min(time)),
                    at.max(timebase.present),
                ));
            }
        }
        next
    }

    fn move_to(&mut self, time: Ticks, at: Moment, host: &mut dyn Host) {
        (self.hall.timebase.now, self.hall.timebase.present) = (time, at);
        host.reach(at);
        for id in self.ids(|player| matches!(player.state, State::Asleep(until) if until <= at)) {
            self.order(id, time - self.hall.lead);
        }
    }

    /// Moves the timebase up to a moment, but not past anything that is to happen.
    pub(super) fn catch_up(&mut self, at: Moment) {
        if at > self.hall.timebase.present
            && self.next_happening().is_none_or(|(_, next)| at < next)
        {
            (self.hall.timebase.now, self.hall.timebase.present) =
                (self.hall.timebase.tick_at(at), at);
        }
    }

    /// Gives a slice to one of the players that compute outside the order, if there is any.
    fn give_spare_time(&mut self, host: &mut dyn Host) -> bool {
        let ids = self.ids(|player| player.state == State::Computing && player.suspended.is_none());
        if !ids.is_empty() {
            self.rota += 1;
            self.catch_up(host.now());
            self.turn(ids[self.rota % ids.len()], host);
        }
        !ids.is_empty()
    }

    fn turn(&mut self, id: NodeKey, host: &mut dyn Host) -> i64 {
        let ((slice, patience), me) = (host.limits(), &mut self.players[id].value);
        let (now, present, outside) = (
            self.hall.timebase.now,
            self.hall.timebase.present,
            me.state == State::Computing,
        );
        if std::mem::take(&mut me.joining) || outside {
            me.time = me.time.max(now);
            me.cleared = me.time;
        }
        // While ticks are skipped there is no time to be late for, and none passes.
        let timed = !outside && !self.hall.timebase.is_skipping();
        if timed && present >= me.since.plus(1.0) {
            (me.stall, me.since) = (0, present);
        }
        // Its time is near, and it has had a slice already.
        if timed && me.stall >= slice && !host.is_patient() && present <= host.now().plus(MARGIN) {
            self.park(id, State::Computing);
            return 0;
        }
        let mut turn = Turn {
            me,
            hall: &mut self.hall,
            host,
            fuel: slice,
            printed: String::new(),
        };
        let stop = match turn.me.stall > patience {
            true => Stop::Flood("it has computed for seconds without advancing time".into()),
            false => turn.run(),
        };
        let Turn {
            me, fuel, printed, ..
        } = turn;
        let (seat, cost) = (me.seat, slice - fuel);
        me.stall += cost + TURN_COST;
        host.print(seat, present, printed);
        self.answer(id, stop, host);
        host.show(seat, self.players[id].value.state.doing(), cost);
        cost
    }

    fn answer(&mut self, id: NodeKey, stop: Stop, host: &mut dyn Host) {
        let (me, timebase, lead) = (
            &mut self.players[id].value,
            &mut self.hall.timebase,
            self.hall.lead,
        );
        let (time, now, present) = (me.time, timebase.now, timebase.present);
        match stop {
            Stop::Spent => {}
            Stop::Ahead => {
                (me.cleared, me.idles) = (time, 0);
                self.order(id, time - lead);
            }
            Stop::Until(due) => self.order(id, due),
            Stop::Idle if me.idles < POLLING.0 => {
                me.idles += 1;
                self.order(id, now);
            }
            Stop::Idle => self.park(id, State::Asleep(present.plus(POLLING.1))),
            Stop::Listen => self.park(id, State::Listening),
            Stop::Rest => self.park(id, State::Resting),
            Stop::Declare(number, body, site) => {
                let start = if timebase.hold() == Some(Hold::Ready) {
                    now
                } else {
                    time.max(now)
                };
                self.declare(number, body, site, start, host);
            }
            Stop::Go => self.go(),
            Stop::Ready => self.reset(Some(id), present, host),
            Stop::Finished => self.finish(id, Ok(()), host),
            Stop::Fault(message) => {
                let fault = me.diagnose(message);
                self.finish(id, Err(fault), host);
            }
            Stop::Flood(message) => {
                let fault = me
                    .diagnose(message)
                    .note("a loop needs a note, a rest, a hold or `IDLE` on every pass");
                self.hall.desk.drop_entries(me.seat);
                me.time = now;
                self.finish(id, Err(fault), host);
            }
        }
        if !self.hall.sections.is_empty() {
            self.call_resting();
        }
    }

    /// Makes a player, in place of any with its number.
    pub(super) fn declare(
        &mut self,
        number: u8,
        body: Frame,
        site: Site,
        time: Ticks,
        host: &mut dyn Host,
    ) {
        let seat = host.seat(Some(number));
        for other in self.ids(|player| player.number == number) {
            self.dismiss(other, self.hall.timebase.present, host);
        }
        self.fallen.retain(|fallen| fallen.number != number);
        let id = self.players.add(
            Player {
                site: Some(site),
                time,
                ..Player::new(number, seat, vec![body])
            },
            None,
            0,
        );
        if self.hall.timebase.hold() != Some(Hold::Ready) {
            self.order(id, time - self.hall.lead);
        }
    }

    fn go(&mut self) {
        if self.hall.timebase.hold() == Some(Hold::Ready) {
            self.hall.timebase.set_hold(None);
        }
        let mut prepared = self.ids(|player| player.state == State::Prepared);
        prepared.sort_by_key(|&id| self.players[id].value.number);
        prepared
            .into_iter()
            .for_each(|id| self.order(id, self.players[id].value.time - self.hall.lead));
    }

    /// Has `PLAY` wait no longer for a player.
    pub(super) fn excuse(&mut self, number: u8) {
        self.hall
            .sections
            .iter_mut()
            .for_each(|section| section.excuse(number));
        self.call_resting();
    }

    fn call_resting(&mut self) {
        let news = self
            .hall
            .sections
            .iter_mut()
            .map(|section| section.take_news())
            .filter(|&news| news)
            .count();
        for id in if news > 0 {
            self.ids(|player| player.state == State::Resting)
        } else {
            Vec::new()
        } {
            self.order(id, self.hall.timebase.now - self.hall.lead - Ticks(1));
        }
    }

    /// What a player has issued before its end, or before an error, is still played.
    fn finish(&mut self, id: NodeKey, result: Result<(), Diagnostic>, host: &mut dyn Host) {
        self.park(id, State::Finished);
        let (me, failed) = (&mut self.players[id].value, result.is_err());
        let Player {
            seat,
            route,
            ensemble,
            number,
            typist,
            time,
            ..
        } = *me;
        let end = Entry {
            seat,
            route,
            ensemble,
            mixing: false,
            deed: Deed::End { failed },
        };
        self.hall.desk.add(time.max(self.hall.timebase.now), end);
        me.failed = failed;
        if failed {
            self.fallen.extend(me.site.map(|site| Fallen {
                number,
                site,
                bar: me.score.bar,
            }));
            self.marred |= !typist;
            me.abandon();
        }
        self.excuse(number);
        match result {
            _ if typist => host.answer(result),
            Err(fault) => host.fault(fault),
            Ok(()) => {}
        }
        let unstarted = self.hall.timebase.hold() == Some(Hold::Ready);
        if unstarted && typist && self.players.len() == 1 {
            self.hall.timebase.set_hold(None);
        } else if unstarted
            && !typist
            && self
                .ids(|player| player.number == 0 && player.state != State::Finished)
                .is_empty()
        {
            if !failed && (self.players.len() > 1 || time > self.hall.timebase.now) {
                host.notice("nothing plays, since player 0 has ended without `GO`".into());
            }
            self.ids(|player| !player.typist && player.seat != seat)
                .into_iter()
                .for_each(|id| self.dismiss(id, self.hall.timebase.present, host));
            self.hall.desk.drop_entries(seat);
        }
        self.next_line(self.hall.timebase.present, host);
    }

    /// Removes the players that have nothing more to do. A last note sounds on until the piece is over.
    fn retire(&mut self, host: &mut dyn Host) {
        let (desk, at) = (&self.hall.desk, self.hall.timebase.present);
        let is_done =
            |player: &Player| player.state == State::Finished && !desk.awaits(player.seat);
        let over = self
            .players
            .iter()
            .all(|(_, node)| node.value.typist || is_done(&node.value));
        for id in self
            .ids(|player| is_done(player) && (over && !player.typist || !desk.holds(player.seat)))
        {
            self.dismiss(id, at, host);
        }
        if let Some(mark) = self.hall.timebase.sought().filter(|_| over) {
            self.hall.timebase.seek(None);
            if !self.marred {
                host.fault(Diagnostic::new(
                    format!("the piece ended before rehearsal mark {mark}"),
                    None,
                ));
            }
        }
    }

    /// Ends a piece whose timebase is paused with no player left to let it go.
    fn break_deadlock(&mut self, host: &mut dyn Host) -> bool {
        let Some(Hold::Paused(_)) = self.hall.timebase.hold() else {
            return false;
        };
        let may_act =
            |player: &Player| player.state == State::Listening || player.suspended.is_some();
        let Some(span) = self
            .hall
            .paused_by
            .take_if(|_| !self.players.iter().any(|(_, node)| may_act(&node.value)))
        else {
            return false;
        };
        host.fault(Diagnostic::new(
            "the timebase has been stopped, and no player can start it again",
            Some(span),
        ));
        self.reset(None, self.hall.timebase.present, host);
        self.marred = true;
        true
    }
}
