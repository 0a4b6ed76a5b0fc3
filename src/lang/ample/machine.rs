//! One piece's players with all that they share, and what is done to them from outside.

use std::collections::{HashMap, VecDeque};
use std::sync::Arc;

use super::dictionary::{Dictionary, Reach, Site};
use super::player::{Frame, Player, PlayerState};
use super::scheduler::VoiceScheduler;
use super::ticks::Ticks;
use super::timebase::{Hold, Timebase};
use super::words::Section;
use super::{Build, Host, Moment, ProcessKey};
use crate::lang::Sliders;
use crate::runtime::RunState;
use crate::runtime::{NodeKey, Tree};
use crate::source::{Diagnostic, Source, Span};

// How many beats the players keep ahead of the timebase if they may step back in time. The further,
// the later a save is heard.
const NEAR_LEAD: i32 = 1;
const FAR_LEAD: i32 = 16;
/// When rendering, nobody waits for a save to be heard.
const OFFLINE_LEAD: i32 = 256;
/// The bar of a player that has not set one, in beats.
const DEFAULT_BAR: i32 = 4;
/// How many of a player's innermost calls the inspector shows.
const CALLS_SHOWN: usize = 32;

/// What all players share.
#[derive(Default)]
pub struct SharedState {
    pub dictionary: Dictionary,
    pub blocks: Vec<u8>,
    pub strings: Vec<Vec<char>>,
    pub timebase: Timebase,
    pub scheduler: VoiceScheduler,
    /// The highest voice that has been selected in each ensemble.
    pub ensemble_sizes: HashMap<u8, i32>,
    pub sections: Vec<Section>,
    /// The word by which a piece has stopped the timebase. The command line may stop it for as long
    /// as it likes.
    pub paused_by: Option<Span>,
    /// Counts music actions.
    pub serial: u64,
    /// How far ahead of the timebase a player may issue an event.
    pub lead: Ticks,
}

impl SharedState {
    pub fn widen_lead(&mut self, lead: Ticks) {
        self.lead = self.lead.max(lead.min(Ticks::BEAT.times(FAR_LEAD)));
    }
}

/// A player that an error has ended, and that the next save starts again.
pub(super) struct FailedPlayer {
    pub number: u8,
    pub site: Site,
    pub bar: Ticks,
}

/// Runs one AMPLE piece. Its turns are given out in `run_loop.rs`, and typed lines come in through
/// `prompt.rs`.
#[derive(Default)]
pub struct Machine {
    pub(super) shared: SharedState,
    /// The tree's system time is the timebase.
    pub(super) players: Tree<Player>,
    /// The command line's player, while it has nothing to do.
    pub(super) prompt_player: Option<Player>,
    /// Typed lines that wait for it.
    pub(super) lines: VecDeque<Arc<Source>>,
    pub(super) failed_players: Vec<FailedPlayer>,
    /// Whether an error has ended any player since the start.
    pub(super) had_error: bool,
    /// Counts the turns of those that compute outside the queue.
    pub(super) round_robin: usize,
    live: bool,
    entry: String,
    /// As the text sets them, and as they stand.
    preset: Sliders,
    sliders: Sliders,
    /// The words that the command line has defined, and the text has not.
    pub(super) typed: Vec<String>,
    ignored_words: Vec<&'static str>,
}

impl Machine {
    /// A live one gives up some exactness, after a long step back in time, for answering sooner.
    pub fn new(live: bool) -> Machine {
        Machine {
            live,
            ..Machine::default()
        }
    }

    /// Takes a new version. Returns the names that it changes, adds and removes.
    pub fn apply_build(&mut self, build: Build, host: &mut dyn Host) -> [Vec<Arc<str>>; 3] {
        let Build {
            mut dictionary,
            entry,
            sliders,
            ignored_words,
        } = build;
        let before = &self.shared.dictionary;
        self.typed
            .retain(|name| !dictionary.names.contains_key(name));
        dictionary.names.extend(
            self.typed
                .iter()
                .map(|name| (name.clone(), before.names[name])),
        );
        let mut changed = Vec::new();
        let mut added = Vec::new();
        for (name, &slot) in &dictionary.names {
            match before.names.get(name) {
                Some(&old) if before.words[old].wording == dictionary.words[slot].wording => {}
                Some(_) => changed.push(name.as_str().into()),
                None => added.push(name.as_str().into()),
            }
        }
        let removed = before
            .names
            .keys()
            .filter(|name| !dictionary.names.contains_key(*name))
            .map(|name| name.as_str().into())
            .collect();
        // A slider stays where the performer put it, unless the text now sets it differently.
        let moved = |new: i32, old: i32, live: i32| if new == old { live } else { new };
        let volume = moved(sliders.volume, self.preset.volume, self.sliders.volume);
        self.set_sliders(
            Sliders {
                volume,
                tempo: moved(sliders.tempo, self.preset.tempo, self.sliders.tempo),
            },
            host,
        );
        if !ignored_words.is_empty() && self.ignored_words.is_empty() {
            host.notice(format!(
                "these BBC synthesizer words have no effect here: {}",
                ignored_words.join(" ")
            ));
        }
        self.entry = entry;
        self.preset = sliders;
        self.ignored_words = ignored_words;
        self.use_dictionary(dictionary);
        [changed, added, removed]
    }

    pub(super) fn use_dictionary(&mut self, dictionary: Dictionary) {
        let beats = match dictionary.reach {
            Reach::None => 0,
            _ if !self.live => OFFLINE_LEAD,
            Reach::Near => NEAR_LEAD,
            Reach::Far => FAR_LEAD,
        };
        self.shared.lead = self.shared.lead.max(Ticks::BEAT.times(beats));
        self.shared.dictionary = dictionary;
    }

    /// Starts the piece from the top at `at`, in place of whatever it plays, and skips to a
    /// rehearsal mark.
    pub fn start(
        &mut self,
        at: Moment,
        mark: Option<i32>,
        host: &mut dyn Host,
    ) -> Result<(), Diagnostic> {
        let dictionary = &self.shared.dictionary;
        let Some(&slot) = dictionary.names.get(&self.entry) else {
            host.notice(
                "there is no word `RUN` to start with; `\"NAME\" EXEC` names another".into(),
            );
            return Ok(());
        };
        if let Some(mark) = mark
            && !dictionary.may_have_mark(mark)
        {
            let path = dictionary.words[slot].source.path.display();
            return Err(Diagnostic::new(
                format!("{path}: there is no rehearsal mark {mark}"),
                None,
            ));
        }
        let mut player = Player::new(
            0,
            host.add_process(Some(0)),
            vec![Frame::new(&dictionary.words[slot], 0)],
        );
        player.state = PlayerState::Asleep(at);
        self.reset(None, at, host);
        self.shared.dictionary.clear_variables();
        self.shared.blocks.clear();
        self.shared.strings.clear();
        self.shared.timebase.seek(mark);
        self.players.add(player, None, 0);
        Ok(())
    }

    /// Ends every player but one, and puts the voices and the timebase as they were at first.
    pub(super) fn reset(&mut self, spared: Option<NodeKey>, at: Moment, host: &mut dyn Host) {
        // A `PLAY` has set out its sections already, and the players that leave are not the ones
        // that owe them.
        let sections = std::mem::take(&mut self.shared.sections);
        for id in self.player_ids(|_| true) {
            if Some(id) != spared {
                self.remove_player(id, at, host);
            }
        }
        self.shared.sections = sections;
        if let Some(player) = spared.map(|id| &mut self.players[id].value) {
            self.shared
                .scheduler
                .release_notes(player.process, at, host);
            player.time = self.shared.timebase.now;
            player.cleared = self.shared.timebase.now;
        }
        self.shared.timebase.reset();
        self.shared.scheduler = VoiceScheduler::default();
        self.had_error = false;
        self.shared.scheduler.volume = self.sliders.volume;
        self.shared.ensemble_sizes.clear();
        self.failed_players.clear();
    }

    pub(super) fn player_ids(&self, wanted: impl Fn(&Player) -> bool) -> Vec<NodeKey> {
        self.players
            .iter()
            .filter(|(_, node)| wanted(&node.value))
            .map(|(id, _)| id)
            .collect()
    }

    /// Removes a player, with its events and its notes.
    pub(super) fn remove_player(&mut self, id: NodeKey, at: Moment, host: &mut dyn Host) {
        self.players.detach(&[id]);
        let mut player = self.players.remove(id);
        // One that has ended by itself leaves its pedals as it wrote them.
        let cut = player.failed
            || player.state != PlayerState::Finished
            || self.shared.scheduler.has_entries(player.process);
        self.shared.scheduler.drop_entries(player.process);
        self.shared
            .scheduler
            .release_notes(player.process, at, host);
        host.remove_process(player.process, cut.then_some(at));
        if self.shared.timebase.hold() == Some(Hold::Paused(player.process))
            && player.state != PlayerState::Finished
        {
            self.shared.timebase.set_hold(None);
        }
        self.drop_from_sections(player.number);
        if player.is_prompt {
            if player.state != PlayerState::Finished {
                player.abandon();
                self.lines.clear();
                host.answer(Err(Diagnostic::new("interrupted", None)));
            }
            self.prompt_player = Some(Player {
                suspended: None,
                ..player
            });
        }
    }

    /// After a save, starts again what an error had ended: each such player on its next bar, or if
    /// no other is left, the whole piece at `at`. Returns what it starts.
    pub fn restart_failed(&mut self, at: Moment, host: &mut dyn Host) -> Vec<Arc<str>> {
        if self.had_error
            && self
                .player_ids(|player| !player.is_prompt && player.state != PlayerState::Finished)
                .is_empty()
        {
            return match self.start(at, None, host) {
                Ok(()) => vec![self.entry.as_str().into()],
                Err(_) => Vec::new(),
            };
        }
        let mut started = Vec::new();
        let timebase = &self.shared.timebase;
        let origin = timebase.origin;
        let soon = timebase.tick_at(host.horizon());
        for FailedPlayer { number, site, bar } in std::mem::take(&mut self.failed_players) {
            let Some(code) = self.shared.dictionary.words.get(site.word) else {
                continue;
            };
            let Some(start) = code.player(site) else {
                continue;
            };
            let body = Frame::new(code, start);
            let bar = if bar > Ticks::ZERO {
                bar
            } else {
                Ticks::BEAT.times(DEFAULT_BAR)
            };
            let next_bar = origin + bar.scaled((soon - origin).0 / bar.0 + 1, 1);
            self.declare(number, body, site, next_bar, host);
            started.push(format!("player {number}").into());
        }
        started
    }

    /// Acts on what the performer has done to the players' processes: kill, suspend and resume.
    /// Call it before anything else that is given a host.
    pub fn sync_run_states(&mut self, host: &mut dyn Host) {
        for id in self.player_ids(|_| true) {
            let node = &mut self.players[id];
            let shared = &mut self.shared;
            match (host.run_state(node.value.process), node.value.suspended) {
                (RunState::Killed, _) => self.remove_player(id, host.now(), host),
                (RunState::Suspended, None) => {
                    node.value.suspended = Some(shared.timebase.tick_at(host.horizon()));
                    shared.scheduler.suspend(node.value.process);
                    self.players.detach(&[id]);
                }
                (RunState::Active, Some(since)) => {
                    let delay = shared.timebase.tick_at(host.horizon()) - since;
                    let player = &mut node.value;
                    let due = Ticks(node.due) + delay;
                    player.time += delay;
                    player.cleared += delay;
                    player.suspended = None;
                    shared.scheduler.resume(player.process, delay);
                    if player.state == PlayerState::Queued {
                        self.enqueue(id, due);
                    }
                }
                _ => {}
            }
        }
    }

    /// Lets those that wait for a character look again.
    pub fn wake_listeners(&mut self, at: Moment) {
        for id in self.player_ids(|player| player.state == PlayerState::Listening) {
            self.players[id].value.state = PlayerState::Asleep(at);
        }
    }

    pub fn is_listening(&self) -> bool {
        self.players
            .iter()
            .any(|(_, node)| node.value.state == PlayerState::Listening)
    }

    /// The stack of a process's player, and its calls, innermost first. With `None`, the command
    /// line's stack alone.
    pub fn inspect(&self, process: Option<ProcessKey>) -> Option<(&[i32], Vec<String>)> {
        let mut players = self.players.iter().map(|(_, node)| &node.value);
        let Some(process) = process else {
            let player = players
                .find(|player| player.is_prompt)
                .or(self.prompt_player.as_ref())?;
            return Some((&player.stack, Vec::new()));
        };
        let player = players.find(|player| player.process == process)?;
        let describe = |frame: &Frame| {
            let span = frame.last_op_span();
            format!(
                "{} {}:{}",
                frame.code.name,
                span.source.path.display(),
                span.line()
            )
        };
        let calls = player.frames.iter().rev().take(CALLS_SHOWN).map(describe);
        Some((&player.stack, calls.collect()))
    }

    /// Each word's name, and the file that defines it.
    pub fn words(&self) -> impl Iterator<Item = (&str, &Source)> {
        let dictionary = &self.shared.dictionary;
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
            self.advance_timebase(host.now());
            self.shared.timebase.set_slider(sliders.tempo);
        }
        self.sliders = sliders;
        self.shared.scheduler.volume = sliders.volume;
    }
}
