//! Taking over, in one step, all that a job has prepared.

use std::collections::BTreeMap;
use std::rc::Rc;

use rustc_hash::FxHashSet as HashSet;

use super::brief::{Brief, Goal};
use super::channel_map::{self, ChannelMap, SettingsUpdate};
use super::edits::Edits;
use super::job::{Cause, Job};
use super::pass::Pass;
use super::plan::{Plan, When};
use super::planner::Planner;
use super::replay::Replay;
use super::requests::{Occasion, Requests};
use super::summary::{STARTS_AGAIN, Summary};
use super::takeover::{Moved, Takeover};
use super::tempo::TempoDifference;
use super::{Live, Run, straddling};
use crate::event::{Message, Nanos, Route};
use crate::forth::reload::{fork, load, version};
use crate::forth::{Cell, Generation, Patch};
use crate::lang::formula::System;
use crate::lang::formula::birth::{Birth, Family, FamilyId, Habit, Text};
use crate::lang::formula::history::Setter;
use crate::lang::formula::loading::FormulaPiece;
use crate::lang::formula::pquans::RSCALE;
use crate::lang::formula::prompt::Prompt;
use crate::lang::formula::steered::Carried;
use crate::runtime::{EngineRequest, Jump, PieceId, ProcessKey, Role, Runtime, Shaft, Svt};

const LONGEST_WAIT_FOR_SPEED: Nanos = Nanos::from_millis(8000);

/// What a commit changes.
pub struct Commit<'a> {
    pub system: &'a mut System,
    pub runtime: &'a mut Runtime,
    pub pieces: &'a mut BTreeMap<PieceId, FormulaPiece>,
    pub prompt: &'a Prompt,
}

/// All that is decided while the private run still has its code.
struct Decisions {
    plan: Plan,
    channels: ChannelMap,
    settings: SettingsUpdate,
    inherited_sound: Vec<(Route, Message)>,
    /// What is written to memory.
    data: Vec<Patch>,
    summary: Summary,
    /// Whether the saved piece is silent, and is to start again.
    restarts: bool,
    tempo: TempoDifference,
    inherited_tempo: Option<(Cell, Cell)>,
}

/// When a commit takes effect.
#[derive(Clone, Copy)]
struct Timing {
    /// The last live time that belongs to the old processes.
    cut: Svt,
    /// The bar line at which voices come and go, and the tempo changes.
    line: Svt,
    /// What is added to a private time to get a live one.
    shift: i64,
}

impl Commit<'_> {
    pub fn live(&self) -> Live<'_> {
        Live {
            run: Run {
                system: self.system,
                runtime: self.runtime,
            },
            pieces: self.pieces,
        }
    }

    /// `jump_line` is where a jump takes effect. Returns what has changed, in words.
    pub fn commit(&mut self, job: Job, jump_line: Option<Svt>) -> String {
        let cause = job.cause;
        let failure_count = job.failure_count;
        let (brief, mut pass) = job.into_pass();
        let cut = jump_line.map_or_else(|| pass.cut(&brief, self.live()), |line| line - 1);
        let line = match brief.goal {
            Goal::SameBar { line } => line,
            _ => jump_line.unwrap_or(self.runtime.transport.next_free_bar_line()),
        };
        let shift = pass.arrival.map_or(0, |arrival| line.0 - arrival.0);
        let timing = Timing { cut, line, shift };
        let mut decisions = self.decide(cause, &brief, &pass, cut);

        if decisions.channels.has_clash {
            self.runtime.outbox.warn_of_shared_channels();
        }
        self.system.samples.announce(self.runtime);
        self.end_old_load(&pass);
        let replay = &mut pass.replay;
        let forth = &mut self.system.forth;
        fork::adopt(
            forth,
            &mut replay.system.forth,
            replay.fork_point,
            &decisions.data,
        );
        self.move_transport(&brief, &pass, &mut decisions, timing);
        if let Cause::Jump(jump) = cause {
            self.remember_identities(&decisions.plan, &brief, jump);
        }
        let Pass { replay, reload, .. } = pass;
        let loader = reload.as_ref().and_then(|reload| reload.loader);
        let opening = replay.own_data.opening.clone();
        let printed = replay.printed.clone();
        let moved = self.move_processes(replay, &mut decisions, cause, timing);

        let history = &mut self.system.history;
        history.failures.drain(..failure_count);
        history.killed.retain(|killed| {
            !decisions
                .plan
                .revived
                .iter()
                .any(|other| Rc::ptr_eq(killed, other))
        });
        if !brief.is_lead_alone {
            let fresh: Vec<(Text, Generation)> = (history.failures.iter())
                .filter_map(|failure| {
                    Some((failure.birth.text, *history.views.get(&failure.birth.text)?))
                })
                .collect();
            history.views = brief.views.clone();
            history.views.extend(fresh);
            history.carried.clear();
        }
        let views: Vec<Generation> = history.views.values().copied().collect();
        version::prune(&mut self.system.forth, &views);

        if let Some((lead, reload)) = brief.lead.zip(reload) {
            let own = self.pieces.get_mut(&lead).expect("it has been loaded");
            self.prompt
                .take_changes(self.system, &own.version.for_main, &reload.version.for_main);
            let inherited = [&own.version, &reload.version].map(|it| it.for_main.clone());
            own.version = reload.version;
            own.loader = loader.and_then(|key| moved.playing.get(&key).copied());
            if let Some(opening) = opening.filter(|_| cause == Cause::Save) {
                own.opening = Some(opening);
            }
            for (&id, later) in self.pieces.range_mut(lead..).skip(1) {
                if later.inherit(&inherited[0], &inherited[1]) {
                    self.runtime.request(EngineRequest::Reload(id));
                }
            }
        }
        if cause == Cause::Save && !printed.is_empty() {
            let at = self
                .runtime
                .transport
                .nanos(self.runtime.transport.present());
            self.runtime.outbox.print(Shaft::Console, at, printed);
        }
        if decisions.restarts {
            let jump = Jump {
                piece: brief.lead,
                ..Jump::RESTART
            };
            let at = self.runtime.transport.horizon() + 1;
            self.runtime.request(EngineRequest::Jump { jump, at });
        }
        decisions.summary.into_text()
    }

    fn decide(&self, cause: Cause, brief: &Brief, pass: &Pass, cut: Svt) -> Decisions {
        let live = self.live();
        let mut data = pass.replay.differences.data.clone();
        let own_data = &pass.replay.own_data;
        if let Cause::Jump(_) = cause {
            data.extend(own_data.values(&pass.replay.system.forth, &brief.own_data));
        }
        let replay = &pass.replay;
        let private = replay.as_run();
        let edits = Edits::new(&replay.system.forth, brief.since, &replay.differences);
        let revives = matches!(cause, Cause::Jump(jump) if jump.revives);
        let mut planner = Planner::new(live.run, replay, &edits, cut, revives);
        let mut plan = planner.plan();
        let silent = brief
            .lead
            .filter(|&lead| cause == Cause::Save && !live.is_playing(lead));
        if let Some(piece) = silent {
            plan.leave_out(private, FamilyId::Piece(piece));
        }
        if let Goal::SameBar { .. } = brief.goal {
            plan.straddling = straddling::find(live.run, private, &plan, &edits, cut);
        }

        let live_channels = live.run.runtime.outbox.channel_states();
        let channels = ChannelMap::new(live.run, private, &plan, live_channels);
        let mut settings =
            channel_map::update_settings(live.run, replay, &planner, &plan, &channels);
        if let Some(piece) = silent {
            // All but the top level is about to play again, and will send its own.
            let stays = |setter: &Option<Setter>| {
                setter.as_ref().is_some_and(|Setter { birth, .. }| {
                    birth.family.id != FamilyId::Piece(piece) || birth.text == Text::Read
                })
            };
            settings
                .sent
                .retain(|change| stays(&change.new_setter) || stays(&change.old_setter));
        }
        let mut summary = Summary::of_voices(live.run, private, &plan, &edits, &settings);
        if let Some(lead) = brief.lead.filter(|_| !pass.is_whole() && silent.is_none()) {
            let top = match brief.goal {
                Goal::Present { .. } => self.runtime.transport.bar_position(live.top_of(lead)).bar,
                _ => self.pieces[&lead].first_bar,
            };
            summary.from_bar = Some(top + pass.skipped_bars + 1);
        }
        let saved = brief.lead.filter(|_| cause == Cause::Save);
        for setting in saved
            .iter()
            .flat_map(|&piece| pass.changed_settings(live, piece))
        {
            summary.add_data(edits.forth, setting.addr);
        }
        let has_music = |piece| private.system.history.has_music(piece);
        let restarts = silent.is_some_and(has_music);
        if restarts {
            summary.headline = Some(STARTS_AGAIN);
        }
        let tempo = pass.tempo_difference(brief, live, true);
        if let Some(lead) = brief.lead.filter(|_| tempo != TempoDifference::default()) {
            for run in [live.run, private] {
                summary.count_as_heard(&run.system.history.tempo_of(lead).setters);
            }
        }
        if let Some(lead) = brief.lead.filter(|_| replay.differences.reseeded.is_some()) {
            for run in [live.run, private] {
                summary.count_as_heard(run.system.history.seeder_of(lead).as_slice());
            }
        }
        if let Some(reload) = &pass.reload {
            summary.add_words(live.run, &edits, reload);
        }
        Decisions {
            inherited_sound: channels.inherited_sound(private, &plan, live_channels),
            tempo,
            inherited_tempo: pass.inherited_tempo(brief, live),
            plan,
            channels,
            settings,
            data,
            summary,
            restarts,
        }
    }

    /// A top level that still plays has been overtaken, and defines nothing more.
    fn end_old_load(&mut self, pass: &Pass) {
        let reloaded = pass.replay.differences.reloaded;
        if let Some(loader) = reloaded.and_then(|piece| self.pieces[&piece].loader) {
            let task = self.system.task_id(loader);
            load::end(&mut self.system.forth, task);
        }
    }

    /// Gives the transport the tempo and the bars of the new text, where they differ from the old.
    fn move_transport(
        &mut self,
        brief: &Brief,
        pass: &Pass,
        decisions: &mut Decisions,
        timing: Timing,
    ) {
        let bars = brief.goal_bars(self.live());
        let Some(lead) = brief.lead else {
            return;
        };
        let private = &pass.replay.runtime.transport;
        let old_log = self.system.history.tempo_of(lead);
        let new_log = pass.replay.system.history.tempo_of(lead);
        let transport = &mut self.runtime.transport;
        let difference = decisions.tempo;
        let is_jump = matches!(brief.goal, Goal::Jump { .. });
        let is_retimed = matches!(brief.goal, Goal::SameBar { .. });
        let has_new_speed = if is_jump || !pass.is_whole() {
            !old_log.ends_at_same_speed(new_log)
        } else {
            difference.speed
        };

        let own = self.pieces.get_mut(&lead).expect("it has been loaded");
        let is_silent = decisions.restarts && (difference.whole_note || difference.bars);
        if is_retimed || is_silent || (is_jump && new_log.sets_bars()) {
            transport.take_bars(timing.line, private.bars());
        } else if pass.replay.differences.bar_lines_moved {
            // The bars are laid out anew from the top, so that `next-bar` finds them as in a
            // render.
            transport.adopt(timing.line, transport.tempo(), private.bars().clone());
            own.first_bar = -pass.skipped_bars;
            decisions.summary.headline = Some("new meter");
        }
        if has_new_speed || (is_retimed && !is_jump) {
            // A slip that has made the bar very long must not outlast its mending.
            let is_far = transport.nanos(timing.line) - transport.now() > LONGEST_WAIT_FOR_SPEED;
            let from = if is_far && !is_retimed && !is_jump {
                timing.cut + 1
            } else {
                timing.line
            };
            transport.adopt(from, private.tempo(), transport.bars().clone());
        }
        if (is_retimed || has_new_speed) && !decisions.restarts {
            decisions.summary.headline = Some("new tempo");
        }
        if let Some(bars) = bars.filter(|_| is_jump) {
            own.first_bar = transport.bar_position(timing.line).bar - bars as i64;
        }
        self.system.show_bar_length(transport.bar_length());
        self.system.history.tempo.insert(lead, new_log.clone());

        // What cannot be run again follows the new tempo from its next note.
        if let Some((old, new)) = decisions.inherited_tempo {
            for state in self.system.processes.values() {
                let task = &mut self.system.forth[state.task.id()];
                let is_stuck =
                    state.birth.text == Text::Read || state.birth.has(Habit::WaitsForInput);
                if is_stuck && task.cell(RSCALE) == old {
                    task.set_cell(RSCALE, new);
                }
            }
        }
    }

    /// A jump may end voices that the piece will start again. What the performer has done to them
    /// is kept for then.
    fn remember_identities(&mut self, plan: &Plan, brief: &Brief, jump: Jump) {
        for &(key, when) in &plan.leaving {
            if when == When::Now {
                let carried = Carried::take_for_later(self.system, self.runtime, key);
                let birth = &self.system.processes[key].birth;
                self.system
                    .history
                    .carried
                    .insert((birth.family.id, birth.text), carried);
            }
        }
        let history = &mut self.system.history;
        let family = brief.lead.map(FamilyId::Piece);
        if jump.revives {
            history
                .killed
                .retain(|birth| Some(birth.family.id) != family);
            history.carried.retain(|_, carried| !carried.killed);
        }
        for birth in history
            .killed
            .iter()
            .filter(|birth| Some(birth.family.id) == family)
        {
            if !plan.still_dead.iter().any(|dead| Rc::ptr_eq(dead, birth)) {
                history
                    .carried
                    .entry((birth.family.id, birth.text))
                    .or_default()
                    .killed = true;
            }
        }
    }

    fn move_processes(
        &mut self,
        replay: Replay,
        decisions: &mut Decisions,
        cause: Cause,
        timing: Timing,
    ) -> Moved {
        let Replay {
            system: mut private,
            runtime: private_runtime,
            scope,
            ..
        } = replay;
        let plan = &decisions.plan;
        let births: Vec<(ProcessKey, Rc<Birth>)> = (private.processes.iter())
            .map(|(key, state)| (key, state.birth.clone()))
            .collect();
        shift_families(&private, timing.shift);
        let draws = |(key, birth): &(ProcessKey, Rc<Birth>)| {
            plan.fate(*key).plays_on() && birth.has(Habit::DrawsRandomNumbers)
        };
        // The stream is then where it is in a render, so the notes to come are those too.
        if !scope.pieces.is_empty() && (matches!(cause, Cause::Jump(_)) || births.iter().any(draws))
        {
            self.system.random = private.random.clone();
        }

        let mut takeover = Takeover {
            system: self.system,
            runtime: self.runtime,
            plan,
            channels: &decisions.channels,
            cut: timing.cut,
            shift: timing.shift,
            line: timing.line,
        };
        let moved = takeover.carry_out(&mut private, private_runtime);
        let process_of = |wanted: &Rc<Birth>| {
            let (key, _) = births.iter().find(|(_, birth)| Rc::ptr_eq(birth, wanted))?;
            moved.playing.get(key).copied()
        };
        for birth in &plan.encores {
            let leader = birth.chain().find(|link| link.role == Role::Leader);
            let group = leader.and_then(|leader| process_of(leader.creator.as_ref()?));
            let group = group.filter(|&group| {
                takeover
                    .runtime
                    .processes
                    .get(group)
                    .is_some_and(|group| group.is_group())
            });
            if let Err(fault) = takeover.start_encore(birth, group) {
                takeover.runtime.report(fault);
            }
        }
        self.send_settings(decisions, &moved, process_of, timing.cut + 1);
        moved.send_late_events(self.runtime);

        let mut requests = Requests {
            old: &mut self.system.history,
            new: &private.history,
            runtime: self.runtime,
            line: timing.line,
        };
        let occasion = match cause {
            Cause::Jump(_) => Occasion::Jump,
            _ if decisions.restarts => Occasion::Restart,
            _ => Occasion::Edit,
        };
        let names = requests.follow_piece_starts(&scope.pieces, occasion, timing.shift);
        decisions.summary.changed.extend(names);
        for &piece in scope.pieces.iter().filter(|_| cause == Cause::Save) {
            decisions
                .summary
                .changed
                .extend(requests.follow_bar_requests(piece));
        }
        for &piece in &scope.pieces {
            let family = FamilyId::Piece(piece);
            self.system.history.take_seeds(&mut private.history, piece);
            self.system
                .history
                .take_record(&mut private.history, family);
        }
        moved
    }

    fn send_settings(
        &mut self,
        decisions: &Decisions,
        moved: &Moved,
        process_of: impl Fn(&Rc<Birth>) -> Option<ProcessKey>,
        at: Svt,
    ) {
        let spare_owner = self.runtime.processes.new_owner();
        let mut send = |setter: Option<&Setter>, route: Route, message: Message| {
            let process =
                setter.and_then(|setter| self.runtime.processes.get(process_of(&setter.birth)?));
            let owner = process.map_or(spare_owner, |process| process.owner());
            channel_map::send(self.runtime, owner, route, message, at);
        };
        for &(route, message) in &decisions.inherited_sound {
            send(None, route, message);
        }
        let history = &mut self.system.history;
        for (route, message, setter) in &decisions.settings.confirmed {
            // It may have been among the events that were taken back.
            if moved.took_events_back && !matches!(message, Message::On { .. }) {
                send(Some(setter), *route, *message);
            }
            history
                .settings_mut(setter.birth.family.id)
                .observe(*route, *message, setter);
        }
        for change in &decisions.settings.sent {
            send(change.new_setter.as_ref(), change.route, change.message);
            if let Some(setter) = change.new_setter.as_ref().or(change.old_setter.as_ref()) {
                history.settings_mut(setter.birth.family.id).observe(
                    change.route,
                    change.message,
                    setter,
                );
            }
        }
    }
}

/// Puts the births of a private run into live time.
fn shift_families(private: &System, shift: i64) {
    let living = private.processes.values().map(|state| &state.birth);
    let recorded = private
        .history
        .records
        .values()
        .flat_map(|record| &record.births);
    let mut shifted: HashSet<*const Family> = HashSet::default();
    for family in living.chain(recorded).map(|birth| &birth.family) {
        if shifted.insert(Rc::as_ptr(family)) {
            family.top.set(family.top.get() + shift);
        }
    }
}
