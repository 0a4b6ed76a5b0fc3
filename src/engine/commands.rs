//! What each command does.

use super::{Command, Engine, ProcessId, Requester};
use crate::forth::{Cell, Done, flag};
use crate::lang::formula::{Order, Role, Wait, key_tables};
use crate::runtime::{NodeKey, Svt};

/// The most characters that wait for `key`.
const MAX_TYPED_AHEAD: usize = 16 << 20;

impl Engine {
    pub(super) fn obey(&mut self, command: Command, at: Svt) -> Done {
        match command {
            Command::Evaluate {
                text,
                requester: Requester::Prompt,
            } => self.type_line(text, at),
            Command::Evaluate { text, requester } => {
                self.evaluate_apart(&text, Role::Reply(requester), at)?
            }
            Command::Perform(text) => self.evaluate_apart(&text, Role::Script, at)?,
            Command::Type { language, text } if language.index() == 0 => self.type_line(text, at),
            Command::Type { text, .. } => self.type_ample(super::prompt::typed("prompt", &text)),
            Command::Slide(slider, by) => self.slide(slider, by),
            Command::Interrupt => self.interrupt(at),
            Command::Action(key) => {
                self.note_function_key(key);
                if let Some(&Some(xt)) = self.world.keys().get(usize::from(key)) {
                    self.world
                        .answer(xt, Vec::new(), self.prompt.heritage(&self.world), at)?;
                }
            }
            Command::NextKeyTable => self.next_key_table(),
            Command::Panic => self.panic(at),
            Command::Kill(id) => self.steer(id, Order::Kill, at),
            Command::Suspend(id) => self.steer(id, Order::Suspend, at),
            Command::Resume(id) => self.steer(id, Order::Resume, at),
            Command::Mute(id) => self
                .world
                .find(id)
                .into_iter()
                .for_each(|id| self.world.toggle(id, false)),
            Command::Solo(id) => self
                .world
                .find(id)
                .into_iter()
                .for_each(|id| self.world.toggle(id, true)),
            Command::Saved(files) => self.saved(files),
            Command::Reload => self.reload_by_hand(),
            Command::Revert => self.revert(),
            Command::Midi(message) => {
                self.world
                    .receive(message, self.prompt.heritage(&self.world), at)?
            }
            Command::Mouse { x, y, left, right } => {
                self.mouse([x, y, flag(left), flag(right)], at)?
            }
            Command::SetQuan { name, value } => self.set_quan(&name, value, at),
            Command::Tempo(bpm) if bpm > 0.0 => self.world.set_tempo(bpm),
            Command::Tempo(bpm) => self.notice(format!("{bpm} is not a tempo")),
            Command::ClockOut(true) => self.world.start_leading(at),
            Command::ClockOut(false) => self.world.stop_leading(),
            Command::Input(bytes) => self.input(bytes, at),
        }
        Ok(())
    }

    fn steer(&mut self, id: ProcessId, order: fn(NodeKey) -> Order, at: Svt) {
        self.world
            .find(id)
            .into_iter()
            .for_each(|id| self.world.order_at(order(id), at));
    }

    fn panic(&mut self, at: Svt) {
        self.world.order_at(Order::KillAll(None), at);
        let remote = self
            .world
            .tree
            .iter()
            .filter(|(_, node)| matches!(node.value.role, Role::Reply(Requester::Remote(_))));
        for id in remote.map(|(id, _)| id).collect::<Vec<NodeKey>>() {
            self.world.order_at(Order::Kill(id), at);
        }
        self.interrupt(at);
    }

    fn next_key_table(&mut self) {
        let (forth, quan) = (&mut self.world.forth, self.world.quans.key_table);
        let tables = key_tables(forth);
        let active = tables
            .iter()
            .position(|&(_, addr)| addr as Cell == forth.peek(quan));
        forth.poke(
            quan,
            tables[active.map_or(0, |index| (index + 1) % tables.len())].1 as Cell,
        );
    }

    fn mouse(&mut self, values: [Cell; 4], at: Svt) -> Done {
        let forth = &mut self.world.forth;
        let quans = ["mouse-x", "mouse-y", "left-button", "right-button"]
            .map(|name| forth.dictionary.built_in_address(name));
        if quans.map(|addr| forth.peek(addr)) == values {
            return Ok(());
        }
        quans
            .into_iter()
            .zip(values)
            .for_each(|(addr, value)| forth.poke(addr, value));
        let routine = forth
            .dictionary
            .token(forth.peek(forth.dictionary.built_in_address("mouse-routine")))?;
        if routine != forth.dictionary.built_in("noop") {
            self.world
                .answer(routine, Vec::new(), self.prompt.heritage(&self.world), at)?;
        }
        Ok(())
    }

    fn set_quan(&mut self, name: &str, value: Cell, at: Svt) {
        match self.world.quan(name) {
            Some(addr) => self.world.forth.poke(addr, value),
            None => self.notice(format!("there is no quan `{name}`")),
        }
        self.world.notice_changes(at);
    }

    fn input(&mut self, bytes: Option<Vec<u8>>, at: Svt) {
        let inputs = &mut self.world.inputs;
        inputs.ended = bytes.is_none();
        inputs.characters.extend(
            bytes
                .into_iter()
                .flatten()
                .take(MAX_TYPED_AHEAD - inputs.characters.len()),
        );
        self.world
            .waiting_for(Wait::Key)
            .into_iter()
            .for_each(|id| self.world.wake(id, at));
        self.wake_listeners(at);
    }
}
