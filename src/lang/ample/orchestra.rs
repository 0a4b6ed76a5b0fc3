//! One piece's players with all that they share, and what is done to them from outside.

use std::collections::{HashMap, VecDeque};
use std::sync::Arc;

use super::compile::compile_line;
use super::desk::Desk;
use super::dictionary::{Dictionary, Op, Reach, Site};
use super::player::{Frame, Player, State, TYPISTS_ENSEMBLE};
use super::ticks::Ticks;
use super::timebase::{Hold, Timebase};
use super::words::{Section, is_mark};
use super::{Build, Host, Moment, Seat};
use crate::runtime::{NodeKey, Tree};
use crate::source::{Diagnostic, Source, Span};

/// How many beats the players keep ahead of the timebase if they may step back in time: a little, a long way, and
/// when nobody is listening. The further, the later a save is heard.
const LEADS: [i32; 3] = [1, 16, 256];
const MAX_LINES_AHEAD: usize = 10_000;

/// Each from -127 to 127.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Sliders {
    pub volume: i32,
    pub tempo: i32,
}

/// What all players share.
#[derive(Default)]
pub struct Hall {
    pub dictionary: Dictionary,
    pub blocks: Vec<u8>,
    pub strings: Vec<Vec<char>>,
    pub timebase: Timebase,
    pub desk: Desk,
    /// The highest voice that has been selected in each ensemble.
    pub sizes: HashMap<u8, i32>,
    pub sections: Vec<Section>,
    /// The word by which a piece has stopped the timebase. The command line may stop it for as long as it likes.
    pub paused_by: Option<Span>,
    /// Counts music actions.
    pub serial: u64,
    /// How far ahead of the timebase a player may issue an event.
    pub lead: Ticks,
}

impl Hall {
    pub fn widen_lead(&mut self, lead: Ticks) {
        self.lead = self.lead.max(lead.min(Ticks::BEAT.times(LEADS[1])));
    }
}

/// A player that an error has ended, and that the next save starts again.
pub(super) struct Fallen {
    pub number: u8,
    pub site: Site,
    pub bar: Ticks,
}

#[derive(Default)]
pub struct Orchestra {
    pub(super) hall: Hall,
    /// The tree's system time is the timebase.
    pub(super) players: Tree<Player>,
    /// The command line's player, while it has nothing to do.
    pub(super) typist: Option<Player>,
    pub(super) lines: VecDeque<Arc<Source>>,
    pub(super) fallen: Vec<Fallen>,
    /// Whether an error has ended any player since the start.
    pub(super) marred: bool,
    /// Counts the turns of those that compute outside the order.
    pub(super) rota: usize,
    live: bool,
    entry: String,
    /// As the text sets them, and as they stand.
    preset: Sliders,
    sliders: Sliders,
    /// The words that the command line has defined, and the text has not.
    typed: Vec<String>,
    idle: Vec<&'static str>,
}

impl Orchestra {
    /// A live one gives up some exactness, after a long step back in time, for answering sooner.
    pub fn new(live: bool) -> Orchestra {
        Orchestra {
            live,
            ..Orchestra::default()
        }
    }

    /// Takes a new version. Returns the names that it changes, adds and removes.
    pub fn adopt(&mut self, build: Build, host: &mut dyn Host) -> [Vec<Arc<str>>; 3] {
        let Build {
            mut dictionary,
            entry,
            sliders,
            idle,
        } = build;
        let before = &self.hall.dictionary;
        self.typed
            .retain(|name| !dictionary.names.contains_key(name));
        dictionary.names.extend(
            self.typed
                .iter()
                .map(|name| (name.clone(), before.names[name])),
        );
        let mut changes: [Vec<Arc<str>>; 3] = Default::default();
        for (name, &slot) in &dictionary.names {
            match before.names.get(name) {
                Some(&old) if before.words[old].wording == dictionary.words[slot].wording => {}
                old => changes[usize::from(old.is_none())].push(name.as_str().into()),
            }
        }
        changes[2].extend(
            before
                .names
                .keys()
                .filter(|name| !dictionary.names.contains_key(*name))
                .map(|name| name.as_str().into()),
        );
        let moved = |new: i32, old: i32, live: i32| if new == old { live } else { new };
        let volume = moved(sliders.volume, self.preset.volume, self.sliders.volume);
        self.set_sliders(
            Sliders {
                volume,
                tempo: moved(sliders.tempo, self.preset.tempo, self.sliders.tempo),
            },
            host,
        );
        if !idle.is_empty() && self.idle.is_empty() {
            host.notice(format!(
                "these BBC synthesizer words have no effect here: {}",
                idle.join(" ")
            ));
        }
        (self.entry, self.preset, self.idle) = (entry, sliders, idle);
        self.use_dictionary(dictionary);
        changes
    }

    fn use_dictionary(&mut self, dictionary: Dictionary) {
        let beats = match dictionary.reach {
            Reach::None => 0,
            _ if !self.live => LEADS[2],
            Reach::Near => LEADS[0],
            Reach::Far => LEADS[1],
        };
        self.hall.lead = self.hall.lead.max(Ticks::BEAT.times(beats));
        self.hall.dictionary = dictionary;
    }

    /// Starts the piece from the top at `at`, in place of whatever it plays, and skips to a rehearsal mark.
    pub fn start(
        &mut self,
        at: Moment,
        mark: Option<i32>,
        host: &mut dyn Host,
    ) -> Result<(), Diagnostic> {
        let dictionary = &self.hall.dictionary;
        let Some(&slot) = dictionary.names.get(&self.entry) else {
            host.notice(
                "there is no word `RUN` to start with; `\"NAME\" EXEC` names another".into(),
            );
            return Ok(());
        };
        let may_reach = |mark: i32| {
            let pairs = dictionary
                .words
                .iter()
                .flat_map(|code| (1..code.ops.len()).map(move |index| (code, index)));
            let mut marks = pairs
                .filter(|&(code, index)| is_mark(code, index))
                .map(|(code, index)| code.ops[index - 1]);
            marks.any(|before| !matches!(before, Op::Push(number) if number != mark))
        };
        if let Some(mark) = mark.filter(|&mark| !may_reach(mark)) {
            let path = dictionary.words[slot].source.path.display();
            return Err(Diagnostic::new(
                format!("{path}: there is no rehearsal mark {mark}"),
                None,
            ));
        }
        let mut player = Player::new(
            0,
            host.seat(Some(0)),
            vec![Frame::new(&dictionary.words[slot], 0)],
        );
        player.state = State::Asleep(at);
        self.reset(None, at, host);
        self.hall.dictionary.clear_variables();
        self.hall.blocks.clear();
        self.hall.strings.clear();
        self.hall.timebase.seek(mark);
        self.players.add(player, None, 0);
        Ok(())
    }

    /// Ends every player but one, and puts the voices and the timebase as they were at first.
    pub(super) fn reset(&mut self, spared: Option<NodeKey>, at: Moment, host: &mut dyn Host) {
        // A `PLAY` has set out its sections already, and the players that leave are not the ones that owe them.
        let sections = std::mem::take(&mut self.hall.sections);
        for id in self
            .ids(|_| true)
            .into_iter()
            .filter(|&id| Some(id) != spared)
        {
            self.dismiss(id, at, host);
        }
        self.hall.sections = sections;
        if let Some(player) = spared.map(|id| &mut self.players[id].value) {
            self.hall.desk.release_notes(player.seat, at, host);
            (player.time, player.cleared) = (self.hall.timebase.now, self.hall.timebase.now);
        }
        self.hall.timebase.reset();
        (self.hall.desk, self.marred) = (Desk::default(), false);
        self.hall.desk.volume = self.sliders.volume;
        self.hall.sizes.clear();
        self.fallen.clear();
    }

    pub(super) fn ids(&self, wanted: impl Fn(&Player) -> bool) -> Vec<NodeKey> {
        self.players
            .iter()
            .filter(|(_, node)| wanted(&node.value))
            .map(|(id, _)| id)
            .collect()
    }

    /// Removes a player, with its events and its notes.
    pub(super) fn dismiss(&mut self, id: NodeKey, at: Moment, host: &mut dyn Host) {
        self.players.detach(&[id]);
        let mut player = self.players.remove(id);
        // One that has ended by itself leaves its pedals as it wrote them.
        let cut =
            player.failed || player.state != State::Finished || self.hall.desk.awaits(player.seat);
        self.hall.desk.drop_entries(player.seat);
        self.hall.desk.release_notes(player.seat, at, host);
        host.vacate(player.seat, cut.then_some(at));
        if self.hall.timebase.hold() == Some(Hold::Paused(player.seat))
            && player.state != State::Finished
        {
            self.hall.timebase.set_hold(None);
        }
        self.excuse(player.number);
        if player.typist {
            if player.state != State::Finished {
                player.abandon();
                self.lines.clear();
                host.answer(Err(Diagnostic::new("interrupted", None)));
            }
            self.typist = Some(Player {
                suspended: None,
                ..player
            });
        }
    }

    /// After a save, starts again what an error had ended: each such player on its next bar, or if no other is left,
    /// the whole piece at `at`. Returns what it starts.
    pub fn revive(&mut self, at: Moment, host: &mut dyn Host) -> Vec<Arc<str>> {
        if self.marred
            && self
                .ids(|player| !player.typist && player.state != State::Finished)
                .is_empty()
        {
            return self
                .start(at, None, host)
                .map_or(Vec::new(), |()| vec![self.entry.as_str().into()]);
        }
        let (mut started, timebase) = (Vec::new(), &self.hall.timebase);
        let (origin, soon) = (timebase.origin, timebase.tick_at(host.horizon()));
        for Fallen { number, site, bar } in std::mem::take(&mut self.fallen) {
            let code = self.hall.dictionary.words.get(site.0);
            let Some(body) = code.and_then(|code| Some(Frame::new(code, code.player(site)?)))
            else {
                continue;
            };
            let bar = if bar > Ticks::ZERO {
                bar
            } else {
                Ticks::BEAT.times(4)
            };
            self.declare(
                number,
                body,
                site,
                origin + bar.scaled((soon - origin).0 / bar.0 + 1, 1),
                host,
            );
            started.push(format!("player {number}").into());
        }
        started
    }

    /// Runs a typed line, after those before it. [`Host::answer`] tells how it went.
    pub fn type_line(&mut self, line: Arc<Source>, host: &mut dyn Host) {
        if self.lines.len() >= MAX_LINES_AHEAD {
            return host.answer(Err(Diagnostic::new(
                "too many lines are waiting already",
                None,
            )));
        }
        self.lines.push_back(line);
        self.next_line(host.now(), host);
    }

    pub(super) fn next_line(&mut self, at: Moment, host: &mut dyn Host) {
        while !self.is_answering()
            && let Some(line) = self.lines.pop_front()
        {
            let frames = match self.compile_typed(&line) {
                Ok(frames) => frames,
                Err(fault) => {
                    host.answer(Err(fault));
                    continue;
                }
            };
            let id = self.ids(|player| player.typist).pop().unwrap_or_else(|| {
                let seat = host.seat(None);
                let fresh = || Player {
                    typist: true,
                    ensemble: TYPISTS_ENSEMBLE,
                    ..Player::new(0, seat, Vec::new())
                };
                self.players.add(
                    Player {
                        seat,
                        ..self.typist.take().unwrap_or_else(fresh)
                    },
                    None,
                    0,
                )
            });
            self.enlist(id, frames, at);
        }
    }

    /// Runs text from `at` in a player 0 of its own, for no one.
    pub fn perform(
        &mut self,
        text: &Arc<Source>,
        at: Moment,
        host: &mut dyn Host,
    ) -> Result<(), Diagnostic> {
        /// So many may run at once.
        const MAX_PERFORMERS: usize = 64;
        if self.ids(|player| player.number == 0).len() >= MAX_PERFORMERS {
            return Err(Diagnostic::new(
                format!("{MAX_PERFORMERS} AMPLE commands are running already"),
                None,
            ));
        }
        let frames = self.compile_typed(text)?;
        let player = Player {
            ensemble: TYPISTS_ENSEMBLE,
            ..Player::new(0, host.seat(Some(0)), Vec::new())
        };
        let id = self.players.add(player, None, 0);
        self.enlist(id, frames, at);
        Ok(())
    }

    fn compile_typed(&mut self, text: &Arc<Source>) -> Result<Vec<Frame>, Diagnostic> {
        let (dictionary, stretches) = compile_line(text, &self.hall.dictionary)?;
        self.typed.extend(
            dictionary
                .names
                .keys()
                .filter(|name| !self.hall.dictionary.names.contains_key(*name))
                .cloned(),
        );
        self.use_dictionary(dictionary);
        Ok(stretches
            .iter()
            .rev()
            .map(|code| Frame::new(code, 0))
            .collect())
    }

    /// Gives a player that has nothing to do a command. Its notes need no `GO`, unless a piece is waiting for one.
    fn enlist(&mut self, id: NodeKey, frames: Vec<Frame>, at: Moment) {
        let player = &mut self.players[id].value;
        (player.frames, player.state, player.joining, player.stall) =
            (frames, State::Asleep(at), true, 0);
        if self.players.len() == 1 && self.hall.timebase.hold() == Some(Hold::Ready) {
            self.hall.timebase.set_hold(None);
        }
    }

    /// The seat of the command line's player, while it has one.
    pub fn typists_seat(&self) -> Option<Seat> {
        self.players
            .iter()
            .find(|(_, node)| node.value.typist)
            .map(|(_, node)| node.value.seat)
    }

    pub fn is_answering(&self) -> bool {
        self.players
            .iter()
            .any(|(_, node)| node.value.typist && node.value.state != State::Finished)
    }

    pub fn is_listening(&self) -> bool {
        self.players
            .iter()
            .any(|(_, node)| node.value.state == State::Listening)
    }

    /// The stack of the player on a seat, or with `None` of the command line's, and its calls, innermost first.
    pub fn inspect(&self, seat: Option<Seat>) -> Option<(&[i32], Vec<String>)> {
        let mut players = self
            .players
            .iter()
            .map(|(_, node)| &node.value)
            .chain(self.typist.as_ref().filter(|_| seat.is_none()));
        let player =
            players.find(|player| seat.map_or(player.typist, |seat| seat == player.seat))?;
        let calls = player
            .frames
            .iter()
            .rev()
            .filter(|_| seat.is_some())
            .take(32)
            .map(|frame| {
                let span = frame.code.span(frame.at.saturating_sub(1));
                format!(
                    "{} {}:{}",
                    frame.code.name,
                    span.source.path.display(),
                    span.line()
                )
            });
        Some((&player.stack, calls.collect()))
    }

    /// Each word's name, and the file that defines it.
    pub fn words(&self) -> impl Iterator<Item = (&str, &Source)> {
        let dictionary = &self.hall.dictionary;
        dictionary
            .names
            .iter()
            .map(|(name, &slot)| (name.as_str(), &*dictionary.words[slot].source))
    }

    pub fn sliders(&self) -> Sliders {
        self.sliders
    }

    /// What is computed already keeps its time.
    pub fn set_sliders(&mut self, Sliders { volume, tempo }: Sliders, host: &dyn Host) {
        let sliders = Sliders {
            volume: volume.clamp(-127, 127),
            tempo: tempo.clamp(-127, 127),
        };
        if sliders.tempo != self.sliders.tempo {
            self.catch_up(host.now());
            self.hall.timebase.set_slider(sliders.tempo);
        }
        (self.sliders, self.hall.desk.volume) = (sliders, sliders.volume);
    }
}
