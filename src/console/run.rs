//! The console's main loop.

use std::collections::HashMap;
use std::fs;
use std::sync::Arc;
use std::time::{Duration, Instant};

use anyhow::{Context, Result};

use super::action_keys::ActionKeys;
use super::files::FileWorker;
use super::judge::{self, Attempt};
use super::mailbox::{Event, Mailbox};
use super::panes::lesson::Tuition;
use super::panes::top_bar::{DeviceHealth, Health};
use super::settings::{Config, Role};
use super::socket::{self, Reply};
use super::state::{ConsoleState, Effect};
use super::terminal::{Keyboard, Painter, Screen};
use crate::engine::{Command, Output, ProcessId, Requester, Shaft};
use crate::event::Route;
use crate::live::{self, BackgroundWorker, Session};

/// The time between frames while things move.
const FRAME_INTERVAL: Duration = Duration::from_millis(33);
/// The least time between any two.
const MIN_FRAME_INTERVAL: Duration = Duration::from_millis(8);
/// The longest sleep, which bounds how long a light or a notice outstays its time.
const MAX_SLEEP: Duration = Duration::from_millis(250);
/// How many events or outputs are taken before the keys are looked at again.
const BATCH: usize = 128;

/// Shows a session until it stops. By the time this returns, its notes are released and the
/// terminal is restored.
pub fn run(session: Session, config: Config, tuition: Option<Tuition>) -> Result<()> {
    let action_keys = Arc::new(ActionKeys::default());
    action_keys.set_keymap(&config.keymap);
    let (mailbox, events) = Mailbox::new(session.remote(), action_keys.clone());
    let (files, history) = FileWorker::open(config.clone(), mailbox.clone())?;
    let screen = Screen::open(config.mouse, mailbox.clone())?;
    let mut state = ConsoleState::new(config, history);
    let mut judge = None;
    if let Some(tuition) = tuition {
        judge = Some(judge::spawn(tuition.course.clone(), mailbox.clone())?);
        state.begin_lessons(tuition);
    }
    match socket::listen(mailbox.clone()) {
        Ok(path) => session.on_exit(move || {
            let _ = fs::remove_file(path);
        }),
        Err(error) => state.log_line(
            Role::Warning,
            &format!("`formula send` cannot reach this console: {error:#}"),
        ),
    }
    if let Some(cure) = session.status().silent {
        state.log_line(Role::Warning, &cure);
    }
    if session.is_metered(Route::SYNTH) {
        state.show_master_meter();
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
        action_keys,
        files,
        judge,
        painter: Painter::default(),
        replies: HashMap::new(),
        requests: 0,
        inspected: None,
        editing: false,
        drawn: Instant::now(),
        next_frame_after: Some(MIN_FRAME_INTERVAL),
    };
    while console.session.quit().is_none() {
        console.state.set_now(console.session.now());
        for event in events.try_iter().take(BATCH) {
            console.take_event(event)?;
            // Input is answered sooner than the music is followed.
            console.next_frame_after = Some(MIN_FRAME_INTERVAL);
        }
        let backlog = console.take_from_session();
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
    state: ConsoleState,
    screen: Arc<Screen>,
    keyboard: Keyboard,
    action_keys: Arc<ActionKeys>,
    files: FileWorker,
    /// Only in `formula learn`.
    judge: Option<BackgroundWorker<Attempt>>,
    painter: Painter,
    replies: HashMap<u64, Reply>,
    requests: u64,
    inspected: Option<ProcessId>,
    /// Whether an editor has the terminal.
    editing: bool,
    drawn: Instant,
    /// How long after the last frame the next is due, if something has happened since.
    next_frame_after: Option<Duration>,
}

impl Console {
    fn take_event(&mut self, event: Event) -> Result<()> {
        let holds_back_keys = !matches!(event, Event::ActionSent(_));
        match event {
            Event::Input(input) => self.state.take_input(input),
            Event::ActionSent(action) => self.state.show_action(action),
            Event::Resized => self.repaint(),
            Event::Edited(result) => {
                self.editing = false;
                self.repaint();
                if let Err(complaint) = result {
                    self.state.notify(Role::Error, complaint);
                }
            }
            Event::Configured(config) => {
                self.screen.use_mouse(config.mouse)?;
                self.action_keys.set_keymap(&config.keymap);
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
            Event::Judged { attempt, is_solved } => self.state.take_verdict(&attempt, is_solved),
            Event::Typed(language, text) => {
                self.state.echo_remote(&text);
                self.session.send(Command::Type { language, text });
            }
            Event::Panic => self.state.panic(),
            Event::Warning(text) => self.state.log_line(Role::Warning, &text),
        }
        // In case this was the last of a batch, and more are waiting.
        self.session.remote().wake();
        for effect in self.state.take_effects() {
            self.perform(effect)?;
        }
        if holds_back_keys {
            self.action_keys.finish_event();
        }
        Ok(())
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
        self.state.mark_changed();
    }

    /// Takes outputs, sent messages and the latest snapshot. Returns whether more is waiting.
    fn take_from_session(&mut self) -> bool {
        let mut taken = 0;
        for output in self.session.outputs().take(BATCH) {
            answer(&mut self.replies, &output);
            self.state.take_output(output);
            taken += 1;
        }
        for sent in self.session.sent().collect::<Vec<_>>() {
            self.state
                .take_sent_message(sent.at, sent.owner, sent.message);
            if sent.message.starts_note() {
                let is_metered = self.session.is_metered(sent.route);
                self.state.set_metered(sent.owner, is_metered);
            }
        }
        for level in self.session.levels() {
            self.state.take_level(level);
        }
        if let Some(snapshot) = self.session.snapshot() {
            self.state.take_snapshot(snapshot);
            if let Some(judge) = &self.judge
                && let Some(attempt) = self.state.new_attempt()
            {
                judge.start(attempt);
            }
        }
        let inspected = self.state.inspected();
        if std::mem::replace(&mut self.inspected, inspected) != inspected {
            self.session.inspect(inspected);
        }
        self.state.advance(self.session.now(), BATCH) || taken == BATCH
    }

    /// Draws if a frame is due, and says how long the loop may sleep.
    fn draw(&mut self) -> Result<Duration> {
        if let Some(early) = self
            .next_frame_after
            .unwrap_or(FRAME_INTERVAL)
            .checked_sub(self.drawn.elapsed())
        {
            return Ok(early);
        }
        self.state.tick(health(self.session.status()));
        // A terminal that has not taken the last frame gets no new one; it catches up in one step.
        if self.editing || !self.screen.is_ready() {
            self.drawn = Instant::now();
            return Ok(FRAME_INTERVAL);
        }
        self.next_frame_after = None;
        if !self.state.take_change() {
            return Ok(if self.state.is_expecting() {
                FRAME_INTERVAL
            } else {
                MAX_SLEEP
            });
        }
        self.drawn = Instant::now();
        let bytes = self.painter.paint(&mut self.state, self.screen.area())?;
        self.screen.show(bytes);
        Ok(FRAME_INTERVAL.saturating_sub(self.drawn.elapsed()))
    }

    fn close(mut self) {
        self.session.finish();
        for output in self.session.outputs() {
            answer(&mut self.replies, &output);
        }
        self.files.close();
    }
}

/// Passes an output on to the `formula send` that asked for it, if one did.
fn answer(replies: &mut HashMap<u64, Reply>, output: &Output) {
    match output {
        Output::Text {
            shaft: Shaft::Reply(Requester::Remote(number)),
            text,
            ..
        } => {
            if let Some(reply) = replies.get_mut(number) {
                reply.print(text);
            }
        }
        Output::Evaluated {
            requester: Requester::Remote(number),
            result,
        } => {
            if let Some(reply) = replies.remove(number) {
                reply.finish(result);
            }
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
    let show = |mark, device: &live::OutputStatus| DeviceHealth {
        name: format!("{mark}{}", device.name),
        works: device.health == live::Health::Open,
    };
    let outputs = status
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
        outputs,
        inputs,
        late: status.late,
        dropped: status.dropped + missed,
    }
}
