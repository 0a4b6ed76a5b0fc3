//! What the mouse does.

use ratatui::layout::Position;

use super::{Pane, State, Target};
use crate::console::input::{Button, Gesture};
use crate::engine::Command;

impl State {
    pub(super) fn point(&mut self, gesture: Gesture, at: Position) {
        let mut under = self
            .targets
            .iter()
            .rev()
            .filter(|(area, _)| area.contains(at))
            .map(|&(_, target)| target);
        match gesture {
            Gesture::WheelUp | Gesture::WheelDown => {
                if let Some(target) =
                    under.find(|target| matches!(target, Target::Pane(_) | Target::Page))
                {
                    let rows = if target == Target::Pane(Pane::Monitor) {
                        1
                    } else {
                        3
                    };
                    self.scroll(
                        target,
                        if gesture == Gesture::WheelUp {
                            -rows
                        } else {
                            rows
                        },
                    );
                    self.changed = true;
                }
                return;
            }
            Gesture::Press(Button::Left) => {
                self.buttons.0 = true;
                under
                    .next()
                    .into_iter()
                    .for_each(|target| self.click(target));
            }
            Gesture::Press(Button::Right) => self.buttons.1 = true,
            Gesture::Release(Some(Button::Left)) => self.buttons.0 = false,
            Gesture::Release(Some(Button::Right)) => self.buttons.1 = false,
            Gesture::Release(None) => self.buttons = (false, false),
            Gesture::Press(Button::Middle) | Gesture::Release(Some(Button::Middle)) => return,
            Gesture::Move => {}
        }
        self.send(Command::Mouse {
            x: at.x.into(),
            y: at.y.into(),
            left: self.buttons.0,
            right: self.buttons.1,
        });
    }

    fn click(&mut self, target: Target) {
        self.changed = true;
        match target {
            Target::Pane(pane) => self.focus_on(pane),
            Target::Title(pane) => {
                let zoomed = self.zoomed;
                self.focus_on(pane);
                self.zoomed = !zoomed;
            }
            Target::Process(owner) => {
                self.monitor.selection = Some(owner);
                self.focus_on(Pane::Monitor);
            }
            Target::Verb(verb) => self.apply(verb),
            Target::Table(action) => self.press(action),
            Target::Action(action) => self.act(action),
            Target::Page => {}
        }
    }
}
