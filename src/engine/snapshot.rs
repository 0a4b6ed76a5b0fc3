//! A picture of the engine for the console.

use std::cmp::Reverse;
use std::collections::HashMap;
use std::path::PathBuf;
use std::sync::Arc;

use super::Engine;
use super::pieces::PieceRecord;
use crate::event::{Channel, Meter, Nanos, Owner};
use crate::lang::{
    AuxiliaryView, FUNCTION_KEYS, Inspection, LanguageId, Pending, PromptView, Sliders,
};
use crate::runtime::{Activity, Phase, Process, ProcessId, ProcessKey, Requester, Role, Wait};
use crate::source::{Diagnostic, Source};

/// The engine's state at one moment. Notes and levels are not here: they are read off the events
/// sent, by owner.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Snapshot {
    pub at: Nanos,
    /// The tree, flattened depth first, in order of birth. At most [`Snapshot::MAX_PROCESSES`].
    pub processes: Vec<ProcessView>,
    pub process_count: usize,
    /// The command line of each language; see [`Snapshot::prompt`].
    pub prompts: Vec<PromptView>,
    /// A process waits for characters from the keyboard.
    pub wants_input: bool,
    /// Those of the piece that typed text goes to, if it has any.
    pub sliders: Option<Sliders>,
    pub key_table: String,
    /// The word on each of the twenty keys.
    pub keys: [Option<String>; FUNCTION_KEYS],
    /// Counted from 1.
    pub bar: i64,
    /// Counted from 1, in the meter's note value, or with no meter in quarter notes.
    pub beat: i64,
    pub beats_in_bar: i64,
    /// `None` if the bar is no whole number of notes.
    pub meter: Option<Meter>,
    /// Quarter notes a minute.
    pub bpm: f64,
    /// `None` without Ableton Link.
    pub link_peers: Option<u64>,
    pub pieces: Vec<PieceView>,
    pub inspected: Option<Inspection>,
}

impl Snapshot {
    pub const MAX_PROCESSES: usize = 1000;

    pub fn prompt(&self, language: LanguageId) -> &PromptView {
        static IDLE: PromptView = PromptView {
            busy: false,
            compiling: false,
            stack: Vec::new(),
            depth: 0,
        };
        self.prompts.get(language.index()).unwrap_or(&IDLE)
    }
}

#[derive(Clone, Debug, Default, PartialEq)]
pub struct ProcessView {
    pub id: ProcessId,
    pub owner: Owner,
    /// How many groups it is inside.
    pub depth: usize,
    /// Its own name, or else the title of its airshaft.
    pub name: Arc<str>,
    pub named: bool,
    pub group: bool,
    pub state: ProcessState,
    pub channel: Channel,
    pub muted: bool,
    pub solo: bool,
    pub pending: Option<Pending>,
    pub auxiliaries: Vec<AuxiliaryView>,
    /// Work done since birth, in units of which a core does about [`ProcessView::WORK_PER_SECOND`].
    pub work: u64,
}

impl ProcessView {
    pub const WORK_PER_SECOND: u64 = 1_000_000_000;
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum ProcessState {
    #[default]
    Playing,
    /// Computing, outside its group's order.
    Busy,
    /// For a bar line, a semaphore or input.
    Waiting,
    Suspended,
}

/// The text of a piece as it is playing, and how its last save went.
#[derive(Clone, Debug, PartialEq)]
pub struct PieceView {
    pub path: PathBuf,
    pub source: Option<Arc<Source>>,
    /// Stands until the next good save.
    pub error: Option<Diagnostic>,
    /// What the last good save changed.
    pub change: Option<String>,
    /// The voices that play an earlier version, because the newest has failed.
    pub fallen_back: Vec<Arc<str>>,
}

impl Engine {
    pub fn snapshot(&self, at: Nanos, inspect: Option<ProcessId>) -> Snapshot {
        let runtime = &self.runtime;
        let time = runtime.transport.svt(at);
        let position = runtime.transport.bar_position(time);
        let prompts: Vec<PromptView> = self
            .interpreters
            .iter()
            .map(|interpreter| interpreter.prompt())
            .collect();
        let shown = runtime
            .processes
            .keys_where(|process| is_shown(process, &prompts));
        let key_table = self
            .interpreters
            .iter()
            .find_map(|interpreter| interpreter.key_table())
            .unwrap_or_default();
        Snapshot {
            at,
            processes: self.process_views(&shown),
            process_count: shown.len(),
            prompts,
            wants_input: !runtime.processes.waiting_for(Wait::Key).is_empty()
                || runtime.keyboard.is_polled(at)
                || self
                    .interpreters
                    .iter()
                    .any(|interpreter| interpreter.wants_input()),
            sliders: self
                .interpreters
                .iter()
                .find_map(|interpreter| interpreter.sliders()),
            key_table: key_table.name,
            keys: key_table.keys,
            bar: (position.bar + 1).max(1),
            beat: position.beat + 1,
            beats_in_bar: position.beats,
            meter: position.meter,
            bpm: runtime.transport.beats_per_minute(time),
            link_peers: runtime.transport.link_peers(),
            pieces: self
                .pieces
                .iter()
                .map(|piece| self.piece_view(piece))
                .collect(),
            inspected: inspect.and_then(|id| self.inspect(id)),
        }
    }

    /// A piece that has never loaded shows the text that has failed.
    fn piece_view(&self, piece: &PieceRecord) -> PieceView {
        let path = &piece.info.path;
        let text = piece.texts.get(path).or(self.runtime.files.cached(path));
        PieceView {
            path: path.clone(),
            source: text.and_then(|text| text.clone().ok()),
            error: piece.error.clone(),
            change: piece.change.clone(),
            fallen_back: self.interpreters[piece.language]
                .fallen_back(&self.runtime, piece.info.id),
        }
    }

    fn process_views(&self, shown: &[ProcessKey]) -> Vec<ProcessView> {
        let processes = &self.runtime.processes;
        let mut members: HashMap<Option<ProcessKey>, Vec<ProcessKey>> = HashMap::new();
        for &key in shown {
            let process = &processes[key];
            if process.is_group() || !self.interpreters[process.language()].is_fleeting(key) {
                // A member that is leaving may still be in a group that has been replaced.
                let mut groups = processes.lineage(key).skip(1);
                let group = groups.find(|&group| !processes[group].is_retired());
                members.entry(group).or_default().push(key);
            }
        }
        let mut youngest_first = |group: Option<ProcessKey>, depth: usize| {
            let mut keys = members.remove(&group).unwrap_or_default();
            keys.sort_by_cached_key(|&key| Reverse(processes[key].owner()));
            keys.into_iter().map(move |key| (key, depth))
        };
        let mut views = Vec::new();
        let mut stack: Vec<(ProcessKey, usize)> = youngest_first(None, 0).collect();
        while views.len() < Snapshot::MAX_PROCESSES
            && let Some((key, depth)) = stack.pop()
        {
            views.push(self.process_view(key, depth));
            stack.extend(youngest_first(Some(key), depth + 1));
        }
        views
    }

    fn process_view(&self, key: ProcessKey, depth: usize) -> ProcessView {
        let processes = &self.runtime.processes;
        let process = &processes[key];
        let details = self.interpreters[process.language()].details(&self.runtime, key);
        ProcessView {
            id: process.id(),
            owner: process.owner(),
            depth,
            name: process.title(),
            named: process.name.is_some(),
            group: process.is_group(),
            state: match process.phase {
                _ if processes.is_halted(key) => ProcessState::Suspended,
                Phase::Wait(Wait::External(Activity::Playing)) => ProcessState::Playing,
                Phase::Wait(Wait::External(Activity::Computing)) => ProcessState::Busy,
                Phase::Wait(_) => ProcessState::Waiting,
                Phase::Run | Phase::Advance { .. } if process.is_stalled() => ProcessState::Busy,
                _ => ProcessState::Playing,
            },
            channel: details.channel,
            muted: processes.is_muted(key),
            solo: process.is_solo(),
            pending: details.pending,
            auxiliaries: details.auxiliaries,
            work: process.work,
        }
    }

    fn inspect(&self, id: ProcessId) -> Option<Inspection> {
        let key = self.runtime.processes.find(id)?;
        let language = self.runtime.processes[key].language();
        Some(Inspection {
            id,
            ..self.interpreters[language].inspect(key)
        })
    }
}

/// Events are too brief to show, a process that has been replaced is no longer of interest, and the
/// command line is shown only while it is at work.
fn is_shown(process: &Process, prompts: &[PromptView]) -> bool {
    match process.role {
        _ if process.is_retired() => false,
        Role::Event(_) => false,
        Role::Reply(Requester::Prompt) => prompts[process.language().index()].busy,
        _ => true,
    }
}
