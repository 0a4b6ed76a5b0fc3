//! The console's main loop.

use std::collections::HashMap;
use std::fs;
use std::sync::Arc;
use std::time::{Duration, Instant};

use anyhow::{Context, Result};

use super::files::Files;
use super::mailbox::{Event, Mailbox};
use super::settings::{Config, Role};
use super::socket::{self, Reply};
use super::state::{Effect, Health, State};
use super::terminal::{Keyboard, Painter, Screen};
use crate::engine::{Command, Output, ProcessId, Requester, Shaft};
use crate::live::{self, Session};

/// The time between frames while things move, and the least between any two.
const FRAME: Duration = Duration::from_millis(33);
const ECHO: Duration = Duration::from_millis(8);
/// The longest sleep, which bounds how long a light or a notice outstays its time.
const REST: Duration = Duration::from_millis(250);
/// How much news is taken before the keys are looked at again.
const BATCH: usize = 128;

/// Shows a session until it stops. By the time this returns, its notes are released and the terminal is restored.
pub fn run(session: Session, config: Config) -> Result<()> {
    let (mailbox, events) = Mailbox::new(session.remote());
    let (files, history) = Files::open(config.clone(), mailbox.clone())?;
    let screen = Screen::open(config.mouse, mailbox.clone())?;
    let mut state = State::new(config, history);
    match socket::listen(mailbox.clone()) {
        Ok(path) => session.on_exit(move || _ = fs::remove_file(path)),
        Err(error) => state.say(
            Role::Warning,
            &format!("`formula send` cannot reach this console: {error:#}"),
        ),
    }
    if let Some(cure) = session.status().silent {
        state.say(Role::Warning, &cure);
    }
    let closing = screen.clone();
    session.on_exit(move || closing.close());
    screen.enter().context("cannot take over the terminal")?;
    let keyboard = Keyboard::open(screen.clone(), mailbox)?;
    session.want_snapshots(true);

    let mut console = Console {
        session,
        state,
        screen,
        keyboard,
        files,
        painter: Painter::default(),
        replies: HashMap::new(),
        requests: 0,
        inspected: None,
        editing: false,
        drawn: Instant::now(),
        pace: Some(ECHO),
    };
    while console.session.quit().is_none() {
        console.state.now = console.session.now();
        for event in events.try_iter().take(BATCH) {
            console.take_event(event)?;
            // Input is answered sooner than the music is followed.
            console.pace = Some(ECHO);
        }
        let backlog = console.take_news();
        let rest = console.draw()?;
        console
            .session
            .wait(if backlog { Duration::ZERO } else { rest });
    }
    console.close();
    Ok(())
}

struct Console {
    session: Session,
    state: State,
    screen: Arc<Screen>,
    keyboard: Keyboard,
    files: Files,
    painter: Painter,
    replies: HashMap<u64, Reply>,
    requests: u64,
    inspected: Option<ProcessId>,
    /// Whether an editor has the terminal.
    editing: bool,
    drawn: Instant,
    /// How long after the last frame the next is due, if something has happened since.
    pace: Option<Duration>,
}

impl Console {
    fn take_event(&mut self, event: Event) -> Result<()> {
        match event {
            Event::Input(input) => self.state.take_input(input),
            Event::Resized => self.repaint(),
            Event::Edited(result) => {
                self.editing = false;
                self.repaint();
                result.unwrap_or_else(|complaint| self.state.notify(Role::Error, complaint));
            }
            Event::Configured(config) => {
                self.screen.use_mouse(config.mouse)?;
                self.state.configure(*config);
            }
            Event::Request(text, reply) => {
                self.requests += 1;
                self.replies.insert(self.requests, reply);
                self.state.echo_remote(&text);
                self.session.send(Command::Evaluate {
                    text,
                    requester: Requester::Remote(self.requests),
                });
            }
            Event::Warning(text) => self.state.say(Role::Warning, &text),
        }
        // In case this was the last of a batch, and more are waiting.
        self.session.remote().wake();
        self.state
            .take_effects()
            .into_iter()
            .try_for_each(|effect| self.perform(effect))
    }

    fn perform(&mut self, effect: Effect) -> Result<()> {
        match effect {
            Effect::Send(command) => self.session.send(command),
            Effect::Remember(entry) => self.files.remember(entry),
            Effect::Edit { .. } if self.editing => {}
            Effect::Edit { path, line } => {
                self.editing = true;
                self.keyboard.edit(path, line)?;
            }
            Effect::Repaint => self.repaint(),
            Effect::Quit => self.session.remote().quit(),
        }
        Ok(())
    }

    fn repaint(&mut self) {
        self.painter = Painter::default();
        self.state.changed = true;
    }

    /// Whether there is more.
    fn take_news(&mut self) -> bool {
        let mut taken = 0;
        for output in self.session.outputs().take(BATCH) {
            answer(&mut self.replies, &output);
            self.state.take_output(output);
            taken += 1;
        }
        self.session
            .sent()
            .for_each(|sent| self.state.hear(sent.at, sent.owner, sent.message));
        self.session
            .snapshot()
            .into_iter()
            .for_each(|snapshot| self.state.take_snapshot(snapshot));
        let inspected = self.state.monitor.inspected(&self.state.snapshot.processes);
        if std::mem::replace(&mut self.inspected, inspected) != inspected {
            self.session.inspect(inspected);
        }
        self.state.advance(self.session.now(), BATCH) || taken == BATCH
    }

    /// Draws if a frame is due, and says how long the loop may sleep.
    fn draw(&mut self) -> Result<Duration> {
        if let Some(early) = self.pace.unwrap_or(FRAME).checked_sub(self.drawn.elapsed()) {
            return Ok(early);
        }
        self.state.tidy(health(self.session.status()));
        // A terminal that has not taken the last frame gets no new one; it catches up in one step.
        if self.editing || !self.screen.is_ready() {
            self.drawn = Instant::now();
            return Ok(FRAME);
        }
        self.pace = None;
        if !self.state.take_change() {
            return Ok(if self.state.is_expecting() {
                FRAME
            } else {
                REST
            });
        }
        self.drawn = Instant::now();
        let bytes = self.painter.paint(&mut self.state, self.screen.area())?;
        self.screen.show(bytes);
        Ok(FRAME.saturating_sub(self.drawn.elapsed()))
    }

    fn close(mut self) {
        self.session.finish();
        self.session
            .outputs()
            .for_each(|output| answer(&mut self.replies, &output));
        self.files.close();
    }
}

fn answer(replies: &mut HashMap<u64, Reply>, output: &Output) {
    match output {
        Output::Text {
            shaft: Shaft::Reply(Requester::Remote(number)),
            text,
            ..
        } => {
            replies
                .get_mut(number)
                .into_iter()
                .for_each(|reply| reply.print(text));
        }
        Output::Evaluated {
            requester: Requester::Remote(number),
            result,
        } => {
            replies
                .remove(number)
                .into_iter()
                .for_each(|reply| reply.finish(result));
        }
        _ => {}
    }
}

fn health(status: live::Status) -> Health {
    let missed: u64 = status
        .outputs
        .iter()
        .chain(&status.inputs)
        .map(|device| device.missed)
        .sum();
    let show = |mark, device: &live::OutputStatus| {
        (
            format!("{mark}{}", device.name),
            device.health == live::Health::Open,
        )
    };
    let devices = status
        .outputs
        .iter()
        .map(|output| show("", output))
        .collect();
    let inputs = status
        .inputs
        .iter()
        .map(|input| show("in ", input))
        .collect();
    Health {
        devices,
        inputs,
        late: status.late,
        dropped: status.dropped + missed,
    }
}
