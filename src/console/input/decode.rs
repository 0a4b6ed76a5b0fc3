//! Turns a terminal's bytes into input.
//!
//! `crossterm`'s own reader takes Shift+F3 for a cursor report and confuses the shifted function
//! keys of rxvt and the Linux console, so the bytes are read here.

use std::time::Duration;

use crossterm::event::{KeyCode, KeyModifiers};
use ratatui::layout::Position;

use super::{Button, Chord, Gesture, Input, MAX_PASTE_BYTES, TerminalKind};

const ESC: u8 = 0x1b;
const PASTE_START: &[u8] = b"\x1b[200~";
const PASTE_END: &[u8] = b"\x1b[201~";
/// No key sends more parameter bytes than this.
const MAX_PARAMETERS: usize = 32;
/// After this silence, what might have begun a sequence was Esc or an Alt key.
const ESCAPE_TIMEOUT: Duration = Duration::from_millis(40);
/// After this silence, the rest of a sequence or a paste is taken to be lost.
const SEQUENCE_TIMEOUT: Duration = Duration::from_millis(500);
/// The bits of a mouse report that stand for Shift, Alt and Ctrl.
const MOUSE_MODIFIERS: u32 = 0b1_1100;

/// A decoded prefix: how many bytes it took, and what they meant, if anything.
type Decoded = (usize, Option<Input>);

pub struct Decoder {
    terminal: TerminalKind,
    pending: Vec<u8>,
    paste: Option<Vec<u8>>,
}

impl Decoder {
    pub fn new(terminal: TerminalKind) -> Decoder {
        Decoder {
            terminal,
            pending: Vec::new(),
            paste: None,
        }
    }

    /// A sequence may be split between calls anywhere.
    pub fn feed(&mut self, bytes: &[u8]) -> Vec<Input> {
        self.pending.extend_from_slice(bytes);
        let mut inputs = Vec::new();
        let mut used = 0;
        while let rest @ [first, ..] = &self.pending[used..] {
            let (length, input) = match &mut self.paste {
                Some(_) if rest.starts_with(PASTE_END) => {
                    (PASTE_END.len(), self.paste.take().map(pasted))
                }
                Some(_) if PASTE_END.starts_with(rest) => break,
                Some(text) => {
                    // One byte over the limit is kept, to show that the paste was too long.
                    if text.len() <= MAX_PASTE_BYTES {
                        text.push(*first);
                    }
                    (1, None)
                }
                None if rest.starts_with(PASTE_START) => {
                    self.paste = Some(Vec::new());
                    (PASTE_START.len(), None)
                }
                None => match decode(rest, self.terminal) {
                    Some(decoded) => decoded,
                    None => break,
                },
            };
            used += length;
            if let Some(input) = input {
                inputs.push(input);
            }
        }
        self.pending.drain(..used);
        inputs
    }

    /// How long a silence ends what is unfinished, if anything is.
    pub fn timeout(&self) -> Option<Duration> {
        match (&self.paste, &self.pending[..]) {
            (None, []) => None,
            (None, [ESC] | [ESC, _]) => Some(ESCAPE_TIMEOUT),
            _ => Some(SEQUENCE_TIMEOUT),
        }
    }

    /// Ends what is unfinished, so that a lost byte cannot swallow the keys that follow.
    pub fn flush(&mut self) -> Option<Input> {
        match (self.paste.take(), &std::mem::take(&mut self.pending)[..]) {
            (Some(text), _) => Some(pasted(text)),
            (None, [ESC]) => Some(Input::Key(Chord::plain(KeyCode::Esc))),
            (None, &[ESC, c @ (b'[' | b'O')]) => key(KeyCode::Char(c.into()), KeyModifiers::ALT),
            _ => None,
        }
    }
}

fn pasted(text: Vec<u8>) -> Input {
    if text.len() > MAX_PASTE_BYTES {
        Input::PasteTooLong
    } else {
        Input::Paste(String::from_utf8_lossy(&text).into())
    }
}

fn key(code: KeyCode, modifiers: KeyModifiers) -> Option<Input> {
    Some(Input::Key(Chord::new(code, modifiers)))
}

/// `None` asks for more bytes.
fn decode(bytes: &[u8], terminal: TerminalKind) -> Option<Decoded> {
    match *bytes {
        [ESC] | [ESC, b'[', b'['] => None,
        [ESC, b'[', b'[', c @ b'A'..=b'E', ..] => {
            Some((4, key(KeyCode::F(c - b'A' + 1), KeyModifiers::NONE)))
        }
        [ESC, b'[', b'M', ..] => {
            let [code, x, y] = bytes[3..]
                .first_chunk()?
                .map(|byte| u32::from(byte.saturating_sub(32)));
            Some((6, mouse(code, x, y, b'M')))
        }
        [ESC, b'[' | b'O', ..] => sequence(bytes, terminal),
        // Panic just after Esc is still panic.
        [ESC, next, ..] if next < b' ' && next != b'\r' => {
            Some((1, key(KeyCode::Esc, KeyModifiers::NONE)))
        }
        [ESC, ..] => {
            character(&bytes[1..], KeyModifiers::ALT).map(|(length, input)| (length + 1, input))
        }
        _ => character(bytes, KeyModifiers::NONE),
    }
}

fn character(bytes: &[u8], modifiers: KeyModifiers) -> Option<Decoded> {
    let control = |c: u8| key(KeyCode::Char(c.into()), modifiers | KeyModifiers::CONTROL);
    let input = match bytes[0] {
        b'\r' | b'\n' => key(KeyCode::Enter, modifiers),
        b'\t' => key(KeyCode::Tab, modifiers),
        0x08 | 0x7f => key(KeyCode::Backspace, modifiers),
        0 => control(b' '),
        byte @ 1..=0x1f => control(byte | 0x40),
        _ => {
            let head = &bytes[..bytes.len().min(4)];
            return match head.utf8_chunks().next()?.valid().chars().next() {
                Some(c) => Some((
                    c.len_utf8(),
                    key(KeyCode::Char(c), modifiers).filter(|_| !c.is_control()),
                )),
                None => str::from_utf8(head)
                    .err()?
                    .error_len()
                    .map(|length| (length, None)),
            };
        }
    };
    Some((1, input))
}

/// `ESC [` or `ESC O`, parameters, and a last byte.
fn sequence(bytes: &[u8], terminal: TerminalKind) -> Option<Decoded> {
    let count = bytes[2..]
        .iter()
        .take(MAX_PARAMETERS)
        .take_while(|byte| (b'0'..=b'?').contains(*byte))
        .count();
    let parameters = &bytes[2..2 + count];
    let last = *bytes.get(2 + count)?;
    if !last.is_ascii_graphic() {
        return Some((2 + count, None));
    }
    let text = String::from_utf8_lossy(parameters);
    let numbers: Vec<u32> = text
        .trim_start_matches('<')
        .split(';')
        .map(|n| n.parse().unwrap_or(0))
        .collect();
    let input = match (parameters.first(), last, &numbers[..]) {
        (Some(b'<'), b'M' | b'm', &[code, x, y]) => mouse(code, x, y, last),
        (Some(b'<'..=b'?'), ..) => None,
        (_, b'~' | b'$' | b'^' | b'@', &[number, ref rest @ ..]) => {
            let held = match last {
                b'$' => KeyModifiers::SHIFT,
                b'^' => KeyModifiers::CONTROL,
                b'@' => KeyModifiers::SHIFT | KeyModifiers::CONTROL,
                _ => modifiers(rest.first()),
            };
            numbered(number, held, terminal)
        }
        (_, b'u', &[code, ref rest @ ..]) => match char::from_u32(code) {
            Some('\x1b') => key(KeyCode::Esc, modifiers(rest.first())),
            c => c.and_then(|c| character(c.to_string().as_bytes(), modifiers(rest.first()))?.1),
        },
        _ => lettered(last, bytes[1], modifiers(numbers.last())),
    };
    Some((3 + count, input))
}

fn modifiers(parameter: Option<&u32>) -> KeyModifiers {
    let bits = parameter.map_or(0, |number| number.saturating_sub(1));
    let all = [
        (1, KeyModifiers::SHIFT),
        (2, KeyModifiers::ALT),
        (4, KeyModifiers::CONTROL),
    ];
    all.into_iter()
        .filter(|(bit, _)| bits & bit != 0)
        .map(|(_, modifier)| modifier)
        .collect()
}

fn lettered(letter: u8, introducer: u8, held: KeyModifiers) -> Option<Input> {
    let arrow =
        |index: u8| [KeyCode::Up, KeyCode::Down, KeyCode::Right, KeyCode::Left][usize::from(index)];
    match letter {
        b'A'..=b'D' => key(arrow(letter - b'A'), held),
        b'a'..=b'd' if introducer == b'[' => key(arrow(letter - b'a'), KeyModifiers::SHIFT),
        b'a'..=b'd' => key(arrow(letter - b'a'), KeyModifiers::CONTROL),
        b'P'..=b'S' => key(KeyCode::F(letter - b'P' + 1), held),
        b'H' => key(KeyCode::Home, held),
        b'F' => key(KeyCode::End, held),
        b'M' => key(KeyCode::Enter, held),
        b'Z' => key(KeyCode::Tab, KeyModifiers::SHIFT),
        _ => None,
    }
}

fn numbered(number: u32, held: KeyModifiers, terminal: TerminalKind) -> Option<Input> {
    const FUNCTION_KEYS: [u32; 20] = [
        11, 12, 13, 14, 15, 17, 18, 19, 20, 21, 23, 24, 25, 26, 28, 29, 31, 32, 33, 34,
    ];
    let code = match number {
        1 | 7 => KeyCode::Home,
        2 => KeyCode::Insert,
        3 => KeyCode::Delete,
        4 | 8 => KeyCode::End,
        5 => KeyCode::PageUp,
        6 => KeyCode::PageDown,
        _ => {
            let n = FUNCTION_KEYS.iter().position(|&known| known == number)? as u8 + 1;
            let unshifted = match (terminal, n) {
                (TerminalKind::Rxvt, 11 | 12) if held.is_empty() => n - 10,
                (_, ..=12) => return key(KeyCode::F(n), held),
                (TerminalKind::Linux, _) => n - 12,
                _ => n - 10,
            };
            return key(KeyCode::F(unshifted), held | KeyModifiers::SHIFT);
        }
    };
    key(code, held)
}

/// `x` and `y` count from 1. The report's `letter` is `m` where the newer protocol tells of a
/// release.
fn mouse(code: u32, x: u32, y: u32, letter: u8) -> Option<Input> {
    let released = letter == b'm';
    let button = [Button::Left, Button::Middle, Button::Right]
        .get(code as usize & 3)
        .copied();
    let gesture = match (code & !MOUSE_MODIFIERS, button) {
        (64, _) => Gesture::WheelUp,
        (65, _) => Gesture::WheelDown,
        (32..=35, _) => Gesture::Move,
        (0..=3, Some(button)) if !released => Gesture::Press(button),
        (0..=3, button) => Gesture::Release(button),
        _ => return None,
    };
    let cell = |n: u32| u16::try_from(n.saturating_sub(1)).ok();
    Some(Input::Mouse(gesture, Position::new(cell(x)?, cell(y)?)))
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Decodes the bytes whole and one at a time, which must agree.
    fn inputs(terminal: TerminalKind, bytes: &[u8]) -> Vec<Input> {
        let whole = Decoder::new(terminal).feed(bytes);
        let mut decoder = Decoder::new(terminal);
        assert_eq!(
            bytes
                .iter()
                .flat_map(|&byte| decoder.feed(&[byte]))
                .collect::<Vec<_>>(),
            whole
        );
        whole
    }

    fn keys(names: &str) -> Vec<Input> {
        names
            .split(' ')
            .map(|name| Input::Key(name.parse().unwrap()))
            .collect()
    }

    #[test]
    fn shift_f3_arrives_in_every_spelling() {
        let spellings = b"\x1b[1;2R\x1b[13;2~\x1bO2R\x1b[25~";
        assert_eq!(
            inputs(TerminalKind::Xterm, spellings),
            keys("shift+f3 shift+f3 shift+f3 shift+f3")
        );
        assert_eq!(
            inputs(TerminalKind::Linux, b"\x1b[28~\x1b[23~\x1b[[C"),
            keys("shift+f3 f11 f3")
        );
    }

    #[test]
    fn rxvt_endings_swallow_nothing() {
        assert_eq!(
            inputs(TerminalKind::Rxvt, b"\x1b[23$a\x1b[11^\x1b[23~"),
            keys("shift+f11 a ctrl+f1 shift+f1")
        );
    }

    #[test]
    fn panic_cuts_through_unfinished_sequences() {
        assert_eq!(
            inputs(TerminalKind::Xterm, b"\x1b\x07\x1b[1;\x07\xe9\x07"),
            keys("esc ctrl+g ctrl+g ctrl+g")
        );
    }

    #[test]
    fn text_may_be_wide_or_modified() {
        assert_eq!(
            inputs(TerminalKind::Xterm, "音\x1bé\x1b\r\x1b[103;5u".as_bytes()),
            keys("音 alt+é alt+enter ctrl+g")
        );
    }

    #[test]
    fn a_paste_holds_no_keys() {
        let pasted = inputs(TerminalKind::Xterm, b"\x1b[200~a\r\x11\x1bOP\x1b[201~b");
        assert_eq!(
            pasted,
            [Input::Paste("a\r\x11\x1bOP".into()), keys("b").remove(0)]
        );
        let long = [PASTE_START, &vec![b'x'; MAX_PASTE_BYTES + 1], PASTE_END].concat();
        assert_eq!(inputs(TerminalKind::Xterm, &long), [Input::PasteTooLong]);
    }

    #[test]
    fn reads_both_mouse_protocols() {
        let at = Position::new(4, 1);
        let expected = [
            Gesture::Press(Button::Right),
            Gesture::Move,
            Gesture::WheelDown,
            Gesture::Release(None),
        ];
        let bytes = b"\x1b[<2;5;2M\x1b[<35;5;2M\x1b[<65;5;2M\x1b[M#%\"";
        assert_eq!(
            inputs(TerminalKind::Xterm, bytes),
            expected.map(|gesture| Input::Mouse(gesture, at))
        );
    }

    #[test]
    fn after_any_noise_and_a_silence_keys_arrive() {
        let alphabet = b"\x1b\x1b[[O<;0123456789~$MmuP\xe9\x80\x07";
        let noise = proptest::collection::vec(proptest::sample::select(&alphabet[..]), 0..=24);
        crate::property_runner::check(2000, noise, |noise| {
            let mut decoder = Decoder::new(TerminalKind::Rxvt);
            for byte in noise {
                decoder.feed(&[byte]);
            }
            decoder.flush();
            assert_eq!(decoder.feed(b"\x07"), keys("ctrl+g"));
        });
    }
}
