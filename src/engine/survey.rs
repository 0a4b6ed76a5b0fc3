//! Making a snapshot.

use std::collections::HashMap;

use super::{
    AuxiliaryView, Engine, Inspection, Pending, PieceView, ProcessId, ProcessState, ProcessView,
    PromptView, Snapshot,
};
use crate::event::Nanos;
use crate::lang::formula::{Activity, Phase, Wait};
use crate::runtime::NodeKey;

pub const STACK_SHOWN: usize = 32;

/// For so long after `key?` has asked, characters go to it.
const POLLING: Nanos = Nanos::from_millis(1000);

impl Engine {
    pub fn snapshot(&self, at: Nanos, inspect: Option<ProcessId>) -> Snapshot {
        let world = &self.world;
        let (bar, into, length) = world.bars.place(world.clock.svt(at));
        let (processes, process_count) = self.processes();
        let items = world.forth[self.prompt.task].items();
        let polled = world
            .inputs
            .polled
            .is_some_and(|polled| at - polled < POLLING);
        Snapshot {
            at,
            processes,
            process_count,
            wants_input: !world.waiting_for(Wait::Key).is_empty()
                || polled
                || self.is_ample_listening(),
            prompts: vec![
                PromptView {
                    busy: self.prompt.is_busy(),
                    compiling: world.forth.is_drafting(self.prompt.task),

                    stack: items[items.len().saturating_sub(STACK_SHOWN)..].to_vec(),
                    depth: items.len(),
                },
                self.ample_prompt(),
            ],
            sliders: self.sliders(),
            key_table: world.key_table_name(),
            keys: world
                .keys()
                .map(|xt| xt.map(|xt| world.forth.dictionary[xt].name.to_string())),
            bar: (bar + 1).max(1),
            beat: (into * 4 / length + 1) as u8,
            bpm: 240e9 / (length as f64 * world.clock.unit()),
            pieces: self
                .pieces
                .all
                .iter()
                .map(|piece| PieceView {
                    path: piece.path.clone(),
                    source: piece
                        .texts
                        .get(&piece.path)
                        .or(world.library.texts.get(&piece.path))
                        .cloned()
                        .and_then(Result::ok),
                    error: piece.error.clone(),
                    change: piece.change.clone(),
                })
                .collect(),
            inspected: inspect.and_then(|id| self.inspect(id)),
        }
    }

    fn processes(&self) -> (Vec<ProcessView>, usize) {
        let tree = &self.world.tree;
        let mut members: HashMap<Option<NodeKey>, Vec<NodeKey>> = HashMap::new();
        let counted = tree.iter().filter(|&(id, node)| {
            !node.value.role.is_event() && (id != self.prompt.process || self.prompt.is_busy())
        });
        let mut count = 0;
        for (id, node) in counted {
            count += 1;
            // The sprouts of notes come and go too fast to be read.
            if !self.world.is_fleeting(id) || node.is_group() {
                members.entry(node.parent()).or_default().push(id);
            }
        }
        let mut youngest_first = |group: Option<NodeKey>, depth: usize| {
            let mut ids = members.remove(&group).unwrap_or_default();
            ids.sort_by_cached_key(|&id| std::cmp::Reverse(tree[id].value.owner));
            ids.into_iter().map(move |id| (id, depth))
        };
        let (mut views, mut pending): (Vec<ProcessView>, Vec<(NodeKey, usize)>) =
            (Vec::new(), youngest_first(None, 0).collect());
        while let Some((id, depth)) = pending
            .pop()
            .filter(|_| views.len() < Snapshot::MAX_PROCESSES)
        {
            views.push(self.view(id, depth));
            pending.extend(youngest_first(Some(id), depth + 1));
        }
        (views, count)
    }

    fn view(&self, id: NodeKey, depth: usize) -> ProcessView {
        let (world, process) = (&self.world, &self.world.tree[id].value);
        ProcessView {
            id: process.id,
            owner: process.owner,
            depth,
            name: process.title(),
            named: process.name.is_some(),
            group: world.tree[id].is_group(),
            state: match process.phase {
                _ if world.is_halted(id) => ProcessState::Suspended,
                Phase::Wait(Wait::Guest(Activity::Playing)) => ProcessState::Playing,
                Phase::Wait(Wait::Guest(Activity::Computing)) => ProcessState::Busy,
                Phase::Wait(_) => ProcessState::Waiting,
                Phase::Run | Phase::Advance { .. } if process.is_stalled() => ProcessState::Busy,
                _ => ProcessState::Playing,
            },
            channel: world.channel_of(id),
            muted: world.is_muted(id),
            solo: process.kin.solo.get(),
            pending: self.pending(id),
            auxiliaries: world
                .auxiliaries(id)
                .into_iter()
                .map(|(slot, value)| AuxiliaryView {
                    slot: slot.name(),
                    value,
                })
                .collect(),
            work: process.work,
        }
    }

    fn pending(&self, id: NodeKey) -> Option<Pending> {
        let (forth, process) = (&self.world.forth, &self.world.tree[id].value);
        let (rare, mut tasks) = (process.rare.as_deref(), process.tasks());
        match process.phase {
            Phase::Wait(Wait::Join(_)) => Some(Pending::Join),
            _ if rare.is_some_and(|rare| rare.leaving) => Some(Pending::Leave),
            _ if rare.is_some_and(|rare| rare.restart.is_some()) => Some(Pending::Restart),
            _ if process.tasks().any(|task| forth[task].view.is_some()) => Some(Pending::FellBack),
            _ => tasks
                .any(|task| forth.awaits_pass(task))
                .then_some(Pending::Reload),
        }
    }

    fn inspect(&self, number: ProcessId) -> Option<Inspection> {
        let (world, id) = (&self.world, self.world.find(number)?);
        let task = world.tree[id].value.task.id;
        let player = self
            .guests
            .bands
            .values()
            .find_map(|band| band.orchestra.inspect(Some(id)));
        let pquans = if player.is_some() {
            Vec::new()
        } else {
            world.pquans(id)
        };
        let (items, calls) =
            player.unwrap_or_else(|| (world.forth[task].items(), world.forth.calls(task)));
        let stack = items[items.len().saturating_sub(STACK_SHOWN)..].to_vec();
        Some(Inspection {
            id: number,
            stack,
            calls,
            pquans,
        })
    }
}
