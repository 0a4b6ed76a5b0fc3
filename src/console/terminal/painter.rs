//! From the state to the bytes that bring a terminal up to date.

use std::io;

use crossterm::cursor::{Hide, MoveTo, Show};
use crossterm::queue;
use crossterm::terminal::{BeginSynchronizedUpdate, Clear, ClearType, EndSynchronizedUpdate};
use ratatui::backend::{Backend, CrosstermBackend};
use ratatui::buffer::Buffer;
use ratatui::layout::{Position, Rect};

use crate::console::input::TerminalKind;
use crate::console::settings::Depth;
use crate::console::state::ConsoleState;

/// Signs that the Linux console's fonts lack, and what stands in for each.
const FANCY: &str = "╭╮╰╯┏┓┗┛━┃┊●○▸▾▲✓✗⇧›…";
const PLAIN: &str = "┌┐└┘╔╗╚╝═║│■·>v^+xS>~";

pub struct Painter {
    shown: Buffer,
    spare: Buffer,
    cursor: Option<Position>,
    plain: bool,
}

impl Default for Painter {
    fn default() -> Painter {
        // The theme settles whether there is colour. Left to heed NO_COLOR, `crossterm` would drop
        // bold and reverse too.
        crossterm::style::force_color_output(true);
        let plain = TerminalKind::of(&super::term()) == TerminalKind::Linux;
        Painter {
            shown: Buffer::default(),
            spare: Buffer::default(),
            cursor: None,
            plain,
        }
    }
}

impl Painter {
    /// Gives no bytes if nothing has changed.
    pub fn paint(&mut self, state: &mut ConsoleState, area: Rect) -> io::Result<Vec<u8>> {
        self.spare.resize(area);
        self.spare.reset();
        let cursor = state.draw(&mut self.spare);
        if self.plain {
            simplify(&mut self.spare);
        }
        let mut bytes = Vec::new();
        let resized = self.shown.area != area;
        queue!(bytes, BeginSynchronizedUpdate, Hide)?;
        if resized {
            self.shown = Buffer::empty(area);
            queue!(bytes, Clear(ClearType::All))?;
        }
        let changes = self.shown.diff(&self.spare);
        if changes.is_empty() && cursor == self.cursor && !resized {
            return Ok(Vec::new());
        }
        CrosstermBackend::new(&mut bytes).draw(changes.into_iter())?;
        if let Some(at) = cursor {
            queue!(bytes, MoveTo(at.x, at.y), Show)?;
        }
        queue!(bytes, EndSynchronizedUpdate)?;
        std::mem::swap(&mut self.shown, &mut self.spare);
        self.cursor = cursor;
        Ok(if state.config().theme.depth == Depth::Basic {
            basic_colours(&String::from_utf8_lossy(&bytes))
        } else {
            bytes
        })
    }
}

fn simplify(buffer: &mut Buffer) {
    for cell in buffer
        .content
        .iter_mut()
        .filter(|cell| !cell.symbol().is_ascii())
    {
        if let Some((_, plain)) = FANCY
            .chars()
            .zip(PLAIN.chars())
            .find(|(fancy, _)| cell.symbol().starts_with(*fancy))
        {
            cell.set_char(plain);
        }
    }
}

/// `crossterm` writes even the first sixteen colours as `38;5;N`, which a terminal that has only
/// those ignores.
fn basic_colours(text: &str) -> Vec<u8> {
    let rewrite = |sequence: &str| {
        let (parameters, rest) = sequence.split_once('m')?;
        let numbers: Vec<u8> = parameters
            .split(';')
            .map(|number| number.parse::<u8>().ok())
            .collect::<Option<_>>()?;
        let mut codes = Vec::new();
        let mut left = &numbers[..];
        while let [first, others @ ..] = left {
            let (code, after) = match (first, others) {
                // 30-37 and 40-47 are the first eight colours, and the bright ones are 60 higher.
                (38 | 48, [5, index @ ..16, after @ ..]) => {
                    (first - 8 + index % 8 + index / 8 * 60, after)
                }
                _ => (*first, others),
            };
            codes.push(code.to_string());
            left = after;
        }
        Some(format!("{}m{rest}", codes.join(";")))
    };
    let mut parts = text.split("\x1b[");
    let mut rewritten = parts.next().unwrap_or_default().to_string();
    for part in parts {
        rewritten += "\x1b[";
        rewritten += rewrite(part).as_deref().unwrap_or(part);
    }
    rewritten.into_bytes()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn sixteen_colours_use_the_oldest_codes() {
        let rewritten = basic_colours("\x1b[1;5Hm\x1b[38;5;9;48;5;0m38;5;1m\x1b[39;48;5;15m");
        assert_eq!(rewritten, b"\x1b[1;5Hm\x1b[91;40m38;5;1m\x1b[39;107m");
    }
}
