//! An AMPLE orchestra in the performance: its seats, its clock, its keyboard and its libraries.

use std::path::Path;
use std::sync::{Arc, LazyLock};

use super::survey::STACK_SHOWN;
use super::{Engine, Mode, PromptView, Requester, Shaft, Slider, WordInfo};
use crate::event::{Action, Nanos, Route};
use crate::lang::ample::{
    self, Build, Host, Interpreter, Moment, NextRun, Press, ProcessKey, Sliders, Typed,
};
use crate::lang::formula::{
    self as music, Activity, Library, Order, PATIENCE, Pause, Report, RunState, SLICE, World,
};
use crate::runtime::{NodeKey, Svt};
use crate::source::{Diagnostic, Source, Span};

/// The vocabulary that AMPLE's words are shown in.
pub const AMPLE: &str = "AMPLE";

/// A terminal does not tell when a key goes up, so `QKEY` takes it to be down for this long.
const KEY_DOWN: Nanos = Nanos::from_millis(60);

const DRUMS: [(&str, u8); 12] = [
    ("BassDrum", 36),
    ("SideStick", 37),
    ("SnareDrum", 38),
    ("HandClap", 39),
    ("ClosedHat", 42),
    ("LowTom", 45),
    ("OpenHat", 46),
    ("HighTom", 50),
    ("CrashCymbal", 49),
    ("RideCymbal", 51),
    ("Tambourine", 54),
    ("Cowbell", 56),
];

/// A word for each of FORMULA's instruments, such as `SteelGuitar`, and for the usual drums.
static GENERAL_MIDI: LazyLock<Arc<Source>> = LazyLock::new(|| {
    let capital = |part: &str| part[..1].to_uppercase() + &part[1..];
    let instrument = |(name, patch): (&str, u8)| {
        format!(
            "\"{}\"[{} MIDIPROGRAM]\n",
            name.split('-').map(capital).collect::<String>(),
            patch + 1
        )
    };
    let drums = DRUMS
        .into_iter()
        .map(|(name, key)| format!("\"{name}\"[MIDIV 10 MIDICHANNEL {key} MIDIPITCH]\n"));
    Source::new(
        "AMPLE:GMLib",
        music::instruments()
            .map(instrument)
            .chain(drums)
            .collect::<String>(),
    )
});

/// What the players share of the keyboard.
#[derive(Default)]
pub struct Keyboard {
    /// The last key, and when it counts as up again.
    down: Option<(Press, Nanos)>,
    /// Whether characters have been asked for since the last came.
    asked: bool,
}

pub struct Band {
    pub orchestra: Interpreter,
    title: Arc<str>,
    /// The seat that stands for the whole piece, while it has players.
    pub group: Option<NodeKey>,
}

struct Platform<'a> {
    world: &'a mut World,
    keyboard: &'a mut Keyboard,
    title: &'a Arc<str>,
    group: &'a mut Option<NodeKey>,
}

fn moment(time: Svt) -> Moment {
    Moment(time.0 as f64)
}

fn find_library(
    library: &mut Library,
    name: &str,
    beside: &Source,
) -> Result<Arc<Source>, Diagnostic> {
    if name.eq_ignore_ascii_case("AMPLE:GMLib") {
        return Ok(GENERAL_MIDI.clone());
    }
    let (folder, file) = (
        beside.path.parent().unwrap_or(Path::new("")),
        name.strip_prefix("AMPLE:").unwrap_or(name),
    );
    let paths = [folder.join(file), folder.join(format!("{file}.ample"))];
    let found = paths
        .iter()
        .find_map(|path| library.source(path).ok())
        .or_else(|| {
            let respelled = paths.iter().find_map(|path| library.respelled(path))?;
            library.source(&respelled).ok()
        });
    found.unwrap_or_else(|| {
        let fault = Diagnostic::new(format!("there is no library `{name}`"), None);
        Err(fault.note(format!(
            "looked for {} and {}",
            paths[0].display(),
            paths[1].display()
        )))
    })
}

impl Band {
    pub fn new(title: Arc<str>, mode: Mode) -> Band {
        Band {
            orchestra: Interpreter::new(mode == Mode::Live),
            title,
            group: None,
        }
    }

    fn with<T>(
        &mut self,
        world: &mut World,
        keyboard: &mut Keyboard,
        act: impl FnOnce(&mut Interpreter, &mut dyn Host) -> T,
    ) -> T {
        let mut host = Platform {
            world,
            keyboard,
            title: &self.title,
            group: &mut self.group,
        };
        self.orchestra.sync_run_states(&mut host);
        act(&mut self.orchestra, &mut host)
    }

    pub fn compile(
        &self,
        source: &Arc<Source>,
        library: &mut Library,
    ) -> Result<Build, Diagnostic> {
        ample::compile(source, &self.orchestra, &mut |name, beside| {
            find_library(library, name, beside)
        })
    }

    pub fn adopt(
        &mut self,
        build: Build,
        world: &mut World,
        keyboard: &mut Keyboard,
    ) -> [Vec<Arc<str>>; 3] {
        self.with(world, keyboard, |orchestra, host| {
            orchestra.apply_build(build, host)
        })
    }

    pub fn revive(&mut self, world: &mut World, keyboard: &mut Keyboard) -> Vec<Arc<str>> {
        let line = moment(world.bars.line_from(world.horizon()));
        self.with(world, keyboard, |orchestra, host| {
            orchestra.restart_failed(line, host)
        })
    }

    pub fn start(
        &mut self,
        at: Svt,
        mark: Option<i32>,
        world: &mut World,
        keyboard: &mut Keyboard,
    ) -> Result<(), Diagnostic> {
        self.with(world, keyboard, |orchestra, host| {
            orchestra.start(moment(at), mark, host)
        })
    }

    pub fn run(&mut self, world: &mut World, keyboard: &mut Keyboard) -> Pause {
        let outlook = self.with(world, keyboard, |orchestra, host| orchestra.run(host));
        if let Some(group) = self.group.take_if(|&mut group| {
            world
                .tree
                .get(group)
                .is_none_or(|node| node.member_count() == 0)
        }) {
            world.vacate(group, None);
        }
        match outlook {
            NextRun::Busy => Pause::Busy,
            NextRun::Until(at) => Pause::Until(Svt(
                (at.0.min(1e15).ceil() as i64) - (world.horizon().0 - world.present().0)
            )),
            NextRun::Idle => Pause::Idle,
        }
    }
}

impl Platform<'_> {
    fn nanos(&self, at: Moment) -> Nanos {
        let whole = at.0.floor();
        let [before, after] = [0, 1].map(|step| self.world.clock.nanos(Svt(whole as i64 + step)));
        before + Nanos(((after - before).0 as f64 * (at.0 - whole)).round() as i64)
    }
}

impl Host for Platform<'_> {
    fn now(&self) -> Moment {
        moment(self.world.present())
    }

    fn horizon(&self) -> Moment {
        moment(self.world.horizon())
    }

    fn is_patient(&self) -> bool {
        self.world.policy.patient
    }

    fn limits(&self) -> (i64, i64) {
        (
            SLICE,
            if self.world.policy.limited {
                PATIENCE
            } else {
                i64::MAX
            },
        )
    }

    fn add_process(&mut self, number: Option<u8>) -> ProcessKey {
        let named = |title: &Arc<str>| Shaft::Named {
            title: title.clone(),
            rows: None,
        };
        let Some(number) = number else {
            return self
                .world
                .seat("command".into(), Shaft::Reply(Requester::Prompt), None);
        };
        let group = self
            .group
            .filter(|&group| self.world.tree.get(group).is_some());
        let group = *self.group.insert(
            group.unwrap_or_else(|| self.world.seat(self.title.clone(), named(self.title), None)),
        );
        let name: Arc<str> = format!("{} {number}", self.title).into();
        self.world.seat(
            name.clone(),
            named(if number == 0 { self.title } else { &name }),
            Some(group),
        )
    }

    fn remove_process(&mut self, seat: ProcessKey, cut: Option<Moment>) {
        self.world.vacate(seat, cut.map(|at| self.nanos(at)));
    }

    fn run_state(&mut self, seat: ProcessKey) -> RunState {
        self.world.standing(seat)
    }

    fn report_activity(&mut self, seat: ProcessKey, doing: Activity, work: i64) {
        self.world.show_seat(seat, doing, work);
    }

    fn is_muted(&self, seat: ProcessKey) -> bool {
        self.world.tree.get(seat).is_none() || self.world.is_muted(seat)
    }

    fn play(
        &mut self,
        seat: ProcessKey,
        at: Moment,
        route: Route,
        action: Action,
        span: Option<Span>,
    ) {
        self.world
            .play_for(seat, self.nanos(at), route, action, span);
    }

    fn report_progress(&mut self, at: Moment) {
        self.world.reach(Svt((at.0 - 1e-6).ceil() as i64));
    }

    fn print(&mut self, seat: ProcessKey, at: Moment, text: String) {
        if !text.is_empty() {
            self.world.print_for(seat, self.nanos(at), text);
        }
    }

    fn clear(&mut self, seat: ProcessKey, at: Moment) {
        if let Some(Shaft::Named { title, .. }) =
            self.world.tree.get(seat).map(|node| &node.value.shaft)
        {
            self.world.reports.push(Report::Clear {
                at: self.nanos(at),
                title: title.clone(),
            });
        }
    }

    fn fault(&mut self, diagnostic: Diagnostic) {
        self.world.reports.push(Report::Fault(diagnostic));
    }

    fn notice(&mut self, text: String) {
        self.world
            .reports
            .push(Report::Notice(format!("{}: {text}", self.title)));
    }

    fn answer(&mut self, result: Result<(), Diagnostic>) {
        self.world.reports.push(Report::Answered(result));
    }

    fn read(&mut self) -> Typed {
        let inputs = &mut self.world.inputs;
        let head: Vec<u8> = inputs.characters.iter().take(4).copied().collect();
        match head
            .utf8_chunks()
            .next()
            .map(|chunk| chunk.valid().chars().next())
        {
            // A stray byte is taken for Latin-1.
            Some(character) => {
                inputs
                    .characters
                    .drain(..character.map_or(1, char::len_utf8));
                Typed::Character(character.unwrap_or(head[0].into()))
            }
            None if inputs.ended => Typed::Ended,
            None => {
                self.world.reports.extend(
                    (!std::mem::replace(&mut self.keyboard.asked, true))
                        .then_some(Report::WantsInput),
                );
                Typed::NotYet
            }
        }
    }

    fn echoes(&self) -> bool {
        self.world.policy.watched
    }

    fn pressed(&mut self, at: Moment) -> Vec<Press> {
        let at = self.nanos(at);
        self.world.inputs.polled = Some(self.nanos(self.now()));
        if self.keyboard.down.is_none_or(|(_, until)| until < at) {
            let typed = if let Typed::Character(c) = self.read() {
                Some(Press::Character(c))
            } else {
                None
            };
            self.keyboard.down = typed.map(|press| (press, at + KEY_DOWN));
        }
        let (forth, buttons) = (
            &self.world.forth,
            [
                ("left-button", Press::LeftButton),
                ("right-button", Press::RightButton),
            ],
        );
        let held = buttons
            .into_iter()
            .filter(|(name, _)| forth.peek(forth.dictionary.built_in_address(name)) != 0);
        held.map(|(_, press)| press)
            .chain(self.keyboard.down.map(|(press, _)| press))
            .collect()
    }
}

fn record(name: &str, family: &str, effect: &str, help: &str) -> WordInfo {
    let [name, vocabulary, family, effect, help] =
        [name, AMPLE, family, effect, help].map(String::from);
    WordInfo {
        name,
        vocabulary,
        family,
        built_in: !effect.is_empty(),
        effect,
        help,
        example: String::new(),
        immediate: false,
    }
}

impl Engine {
    fn with_band<T>(&mut self, act: impl FnOnce(&mut Interpreter, &mut dyn Host) -> T) -> T {
        let band = self
            .guests
            .bands
            .entry(self.guests.current)
            .or_insert_with(|| Band::new("ample".into(), self.mode));
        let known = band.orchestra.words().count();
        let result = band.with(&mut self.world, &mut self.guests.keyboard, act);
        if band.orchestra.words().count() != known {
            self.retell_words();
        }
        result
    }

    pub(super) fn type_ample(&mut self, line: Arc<Source>) {
        self.with_band(|orchestra, host| orchestra.type_line(line, host));
    }

    pub(super) fn perform_ample(&mut self, text: &Arc<Source>, at: Svt) -> Result<(), Diagnostic> {
        self.with_band(|orchestra, host| orchestra.run_command(text, moment(at), host))
    }

    pub(super) fn interrupt_ample(&mut self, at: Svt) {
        let seats = self
            .guests
            .bands
            .values()
            .filter_map(|band| band.orchestra.prompt_process());
        seats.for_each(|seat| self.world.order_at(Order::Kill(seat), at));
    }

    /// Characters have come, or their end.
    pub(super) fn wake_listeners(&mut self, at: Svt) {
        self.guests.keyboard.asked = false;
        self.guests
            .bands
            .values_mut()
            .for_each(|band| band.orchestra.wake_listeners(moment(at)));
    }

    pub(super) fn note_function_key(&mut self, key: u8) {
        self.guests.keyboard.down = Some((
            Press::Function(key),
            self.world.clock.nanos(self.world.horizon()) + KEY_DOWN,
        ));
    }

    /// Moves a slider of every AMPLE piece.
    pub(super) fn slide(&mut self, slider: Slider, by: i32) {
        for band in self.guests.bands.values_mut() {
            let Sliders { volume, tempo } = band.orchestra.sliders();
            let sliders = match slider {
                Slider::Volume => Sliders {
                    volume: volume.saturating_add(by),
                    tempo,
                },
                Slider::Tempo => Sliders {
                    volume,
                    tempo: tempo.saturating_add(by),
                },
            };
            band.with(
                &mut self.world,
                &mut self.guests.keyboard,
                |orchestra, host| orchestra.set_sliders(sliders, host),
            );
        }
        if self.guests.bands.is_empty() {
            self.notice("the sliders are for AMPLE pieces, and there is none");
        }
    }

    /// The words of the AMPLE pieces. Those that typed AMPLE can name come first.
    pub(super) fn own_ample_words(&self) -> impl Iterator<Item = WordInfo> {
        let (current, others): (Vec<_>, Vec<_>) = self
            .guests
            .bands
            .iter()
            .partition(|(key, _)| **key == self.guests.current);
        let words = current
            .into_iter()
            .chain(others)
            .flat_map(|(_, band)| band.orchestra.words());
        words.map(|(name, source)| record(name, &source.path.display().to_string(), "", ""))
    }

    pub(super) fn sliders(&self) -> Option<Sliders> {
        self.guests
            .bands
            .get(&self.guests.current)
            .map(|band| band.orchestra.sliders())
    }

    pub(super) fn is_ample_listening(&self) -> bool {
        self.guests
            .bands
            .values()
            .any(|band| band.orchestra.is_listening())
    }

    pub(super) fn ample_prompt(&self) -> PromptView {
        let band = self.guests.bands.get(&self.guests.current);
        let items = band
            .and_then(|band| band.orchestra.inspect(None))
            .map_or(&[][..], |(stack, _)| stack);
        let busy = self
            .guests
            .bands
            .values()
            .any(|band| band.orchestra.is_answering());
        PromptView {
            busy,
            stack: items[items.len().saturating_sub(STACK_SHOWN)..].to_vec(),
            depth: items.len(),
            ..PromptView::default()
        }
    }
}
