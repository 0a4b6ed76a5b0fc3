//! Music events, and the chain of actions that they pass through.

use std::cmp::Reverse;

use super::desk::{Deed, Note};
use super::dictionary::Site;
use super::memory::{Area, CELL};
use super::player::Frame;
use super::score::EVERY;
use super::ticks::Ticks;
use super::turn::{Done, Turn, fault, flag};

const PARAMETERS: usize = 9;

/// An action's number. Among equals, the newer runs first.
pub type Rank = (i32, Reverse<u64>);

pub struct Action {
    rank: Rank,
    site: Site,
    body: Frame,
}

#[derive(Clone, Copy, Default)]
pub struct Event {
    pub time: Ticks,
    /// Whether the duration is added to program time.
    pub timed: bool,
    pub duration: Ticks,
    pub note: Note,
}

pub enum Step {
    Event(Event),
    /// An event that takes its time from the player when its turn comes.
    Next(Event),
    /// Puts program time here.
    Restore(Ticks),
}

impl Step {
    pub fn at_once(self) -> Step {
        if let Step::Event(event) = self {
            Step::Next(event)
        } else {
            self
        }
    }
}

/// An event whose parameters are on the stack.
pub struct Passing {
    /// Where they begin.
    base: usize,
    /// As it was issued, with the fractions of a tick that they do not show.
    event: Event,
    /// What the same word does next, last first.
    rest: Vec<Step>,
}

impl Turn<'_> {
    /// `ACT(`, whose body comes next.
    pub fn place_action(&mut self, site: Site) -> Done {
        let (number, body) = (self.pop()?, self.frame().clone());
        self.hall.serial += 1;
        let (actions, rank) = (&mut self.me.actions, (number, Reverse(self.hall.serial)));
        actions.retain(|action| action.site != site);
        if number != 0 {
            actions.insert(
                actions.partition_point(|action| action.rank < rank),
                Action { rank, site, body },
            );
        }
        Ok(())
    }

    /// The next action's call. Notes that an action plays go through the actions after it.
    fn next_action(&self, outermost: bool) -> Option<Frame> {
        let running = || {
            self.me
                .frames
                .iter()
                .rev()
                .find_map(|frame| Some(frame.action?.0))
        };
        let next = self
            .me
            .actions
            .iter()
            .find(|action| Some(action.rank) > running())?;
        Some(Frame {
            action: Some((next.rank, outermost)),
            ..next.body.clone()
        })
    }

    /// Takes the steps of one word, in order.
    pub fn emit(&mut self, mut steps: Vec<Step>) -> Done {
        steps.reverse();
        self.go_on(steps)
    }

    fn go_on(&mut self, mut rest: Vec<Step>) -> Done {
        while let Some(step) = rest.pop() {
            match (step, self.next_action(true)) {
                (Step::Restore(time), _) => self.me.time = time,
                (Step::Next(event), _) => rest.push(Step::Event(Event {
                    time: self.me.time,
                    ..event
                })),
                (Step::Event(event), None) => self.execute(event)?,
                (Step::Event(event), Some(action)) => {
                    let (
                        base,
                        Note {
                            gate,
                            gate_voice,
                            level,
                            level_voice,
                            pitch,
                            pitch_voice,
                        },
                    ) = (self.me.stack.len(), event.note);
                    let time = (event.time - self.hall.timebase.origin).rounded();
                    self.pushes([
                        time,
                        flag(event.timed),
                        event.duration.rounded(),
                        flag(gate),
                    ])?;
                    self.pushes([gate_voice, level, level_voice, pitch, pitch_voice])?;
                    self.me.passing.push(Passing { base, event, rest });
                    return self.enter(action);
                }
            }
        }
        Ok(())
    }

    /// The first action of an event's chain has returned.
    pub fn end_event(&mut self) -> Done {
        let Some(Passing { base, rest, .. }) = self.me.passing.pop() else {
            return Ok(());
        };
        self.me.stack.truncate(base);
        self.go_on(rest)
    }

    fn passing(&self) -> Done<&Passing> {
        match self.me.passing.last() {
            Some(passing) if passing.base + PARAMETERS <= self.me.stack.len() => Ok(passing),
            Some(_) => fault("the action has taken its event's parameters off the stack"),
            None => fault("this word works only inside `ACT(` and `)ACT`"),
        }
    }

    /// The address of one of the event's parameters, counted from 1.
    pub fn parameter(&self, number: i32) -> Done<i32> {
        self.passing().map(|passing| {
            Area::Stack.address((passing.base + PARAMETERS - number as usize) * CELL)
        })
    }

    /// `ACT`.
    pub fn pass_on(&mut self) -> Done {
        let &Passing {
            base,
            event: issued,
            ..
        } = self.passing()?;
        if let Some(action) = self.next_action(false) {
            return self.enter(action);
        }
        let [
            time,
            timed,
            duration,
            gate,
            gate_voice,
            level,
            level_voice,
            pitch,
            pitch_voice,
        ] = std::array::from_fn(|index| self.me.stack[base + index]);
        let moved = |exact: Ticks, shown: Ticks, now: i32| {
            exact + Ticks::whole(now.wrapping_sub(shown.rounded()))
        };
        self.execute(Event {
            time: moved(issued.time, issued.time - self.hall.timebase.origin, time),
            timed: timed != 0,
            duration: moved(issued.duration, issued.duration, duration),
            note: Note {
                gate: gate != 0,
                gate_voice,
                level,
                level_voice,
                pitch,
                pitch_voice,
            },
        })
    }

    fn execute(
        &mut self,
        Event {
            time,
            timed,
            duration,
            note,
        }: Event,
    ) -> Done {
        if timed {
            self.me.time += duration;
        }
        if [note.gate_voice, note.level_voice, note.pitch_voice] == [0; 3] {
            return Ok(());
        }
        let ((delay, echoes), gate) = (self.me.score.echo, self.me.score.gate);
        for echo in 0..=if note.gate_voice == EVERY { 0 } else { echoes } {
            let (time, note) = (time + delay.times(echo), note.raised(echo));
            if gate != Ticks::ZERO && note.gate_voice != 0 {
                let (voice, early) = (note.gate_voice, gate < Ticks::ZERO);
                let (end, struck) = (
                    time + gate,
                    if early { time + gate - Ticks(1) } else { time },
                );
                self.issue_at(end, Deed::Cut { voice, struck })?;
            }
            self.issue_at(time, Deed::Note(note, self.span()))?;
        }
        Ok(())
    }
}
