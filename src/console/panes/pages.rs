//! The pages that cover the panes: the list of keys, and the word browser.

use ratatui::layout::Position;
use ratatui::layout::Rect;
use tui_input::{Input, InputRequest};

use crate::console::input::Chord;
use crate::console::keymap::{
    ACTIONS, KeyEntry, Keymap, LINE_KEYS, LineAction, NAVIGATION_KEYS, PROCESS_KEYS, look_up,
};
use crate::console::settings::Role;
use crate::console::widgets::canvas::{
    Canvas, Target, keep_in_view, row, take_bottom, take_left, take_top,
};
use crate::console::widgets::code::code;
use crate::console::widgets::scrollback::wrap;
use crate::console::widgets::word_list::word_list;
use crate::lang::{WordIndex, WordInfo};

const COLUMN_WIDTH: u16 = 38;
/// The part of a column that names the key.
const KEY_WIDTH: u16 = 9;

pub enum Page {
    Keys { top: usize },
    Words(WordBrowser),
}

/// What a page has made of a key.
pub enum PageKey {
    Used,
    Unused,
    /// The page is to close, and this text is to go to the command line.
    Close(String),
}

impl Page {
    pub fn keys() -> Page {
        Page::Keys { top: 0 }
    }

    pub fn words(words: &WordIndex) -> Page {
        Page::Words(WordBrowser::new(words))
    }

    pub fn draw(&mut self, canvas: &mut Canvas, area: Rect) {
        canvas.target(area, Target::Page);
        match self {
            Page::Keys { top } => draw_keys(canvas, area, top),
            Page::Words(browser) => browser.draw(canvas, area),
        }
    }

    pub fn on_key(&mut self, chord: Chord, words: &WordIndex) -> PageKey {
        match (self, look_up(LINE_KEYS, chord), chord.character()) {
            (Page::Words(browser), Some(LineAction::Submit), _) => {
                let name = browser.chosen().map(|word| format!("{} ", word.name));
                return PageKey::Close(name.unwrap_or_default());
            }
            (Page::Words(browser), Some(LineAction::Edit(request)), _) => {
                browser.edit(request, words)
            }
            (Page::Words(browser), _, Some(c)) => browser.write(&c.to_string(), words),
            // Typing goes on where it would have gone.
            (Page::Keys { .. }, _, Some(c)) => return PageKey::Close(c.into()),
            (Page::Keys { .. }, Some(LineAction::Submit), None) => {
                return PageKey::Close(String::new());
            }
            _ => return PageKey::Unused,
        }
        PageKey::Used
    }

    /// Downwards.
    pub fn scroll(&mut self, rows: isize) {
        match self {
            Page::Keys { top } => *top = top.saturating_add_signed(rows),
            Page::Words(browser) => browser.step(rows),
        }
    }
}

/// A key and what it does; or with no key, a heading.
#[derive(Clone, Default)]
struct KeyHelp {
    key: String,
    text: String,
}

impl KeyHelp {
    fn new(key: &str, text: &str) -> KeyHelp {
        KeyHelp {
            key: key.into(),
            text: text.into(),
        }
    }

    fn heading(title: &str) -> KeyHelp {
        KeyHelp::new("", title)
    }
}

fn section<A>(title: &str, table: &[KeyEntry<A>]) -> Vec<KeyHelp> {
    let mut lines = vec![KeyHelp::heading(title)];
    for entry in table {
        if !entry.help.is_empty()
            && let Some(chord) = entry.chords().next()
        {
            lines.push(KeyHelp::new(&chord.to_string(), entry.help));
        }
    }
    lines
}

fn sections(keymap: &Keymap) -> Vec<Vec<KeyHelp>> {
    let mut anywhere = vec![
        KeyHelp::heading("Anywhere"),
        KeyHelp::new("F1-F10", "the piece's keys"),
        KeyHelp::new("Alt+1…0", "the same; Shift for 11-20"),
    ];
    for entry in ACTIONS {
        if let Some(key) = keymap.keys_for(entry.action).first() {
            anywhere.push(KeyHelp::new(key, entry.help));
        }
    }
    let mut line = section("Command line", LINE_KEYS);
    line.push(KeyHelp::new("help WORD", "describe a word"));
    let mut own = vec![KeyHelp::heading("Your keys")];
    for (key, code) in keymap.code_keys() {
        own.push(KeyHelp::new(&key, code));
    }
    let mut all = vec![
        anywhere,
        section("Panes", NAVIGATION_KEYS),
        section("Processes", PROCESS_KEYS),
        line,
        own,
    ];
    all.retain(|section| section.len() > 1);
    all
}

fn draw_keys(canvas: &mut Canvas, area: Rect, top: &mut usize) {
    let mut frame = canvas.popup(area, "keys");
    let height = usize::from(frame.inside.height);
    let count = usize::from((frame.inside.width / COLUMN_WIDTH).clamp(1, 4));
    let mut columns: Vec<Vec<KeyHelp>> = vec![Vec::new(); count];
    for section in sections(&canvas.context.config().keymap) {
        let Some(shortest) = columns.iter_mut().min_by_key(|column| column.len()) else {
            break;
        };
        shortest.extend(section);
        shortest.push(KeyHelp::default());
    }
    let length = columns.iter().map(Vec::len).max().unwrap_or(1) - 1;
    keep_in_view(top, None, length, height);
    let top = *top;
    let cells = (frame.inside.width / count as u16).min(COLUMN_WIDTH + 8);
    for column in columns {
        let area = take_left(&mut frame.inside, cells);
        for (KeyHelp { key, text }, mut row) in column.iter().skip(top).zip(area.rows()) {
            if !key.is_empty() {
                canvas.column(&mut row, KEY_WIDTH, key, Role::Focus);
            }
            canvas.text(
                &mut row,
                text,
                if key.is_empty() {
                    Role::Title
                } else {
                    Role::Text
                },
            );
        }
    }
    canvas.text_right(
        &mut frame.bottom,
        if top + height < length {
            " ↓ more · Esc closes "
        } else {
            " Esc closes "
        },
        Role::Muted,
    );
}

/// Finds words by their names and their help.
pub struct WordBrowser {
    query: Input,
    found: Vec<WordInfo>,
    index: usize,
    top: usize,
}

impl WordBrowser {
    fn new(words: &WordIndex) -> WordBrowser {
        WordBrowser {
            query: Input::default(),
            found: words.search(""),
            index: 0,
            top: 0,
        }
    }

    fn chosen(&self) -> Option<&WordInfo> {
        self.found.get(self.index)
    }

    pub fn write(&mut self, text: &str, words: &WordIndex) {
        /// No search needs more, and a stray paste should not stall the screen.
        const MAX_CHARACTERS: usize = 80;
        for c in text
            .chars()
            .filter(|c| !c.is_control())
            .take(MAX_CHARACTERS)
        {
            self.edit(InputRequest::InsertChar(c), words);
        }
    }

    fn edit(&mut self, request: InputRequest, words: &WordIndex) {
        if self
            .query
            .handle(request)
            .is_some_and(|change| change.value)
        {
            self.found = words.search(self.query.value());
            self.index = 0;
        }
    }

    fn step(&mut self, rows: isize) {
        self.index = self
            .index
            .saturating_add_signed(rows)
            .min(self.found.len().saturating_sub(1));
    }

    fn draw(&mut self, canvas: &mut Canvas, area: Rect) {
        let mut frame = canvas.popup(area, "words");
        canvas.text_right(
            &mut frame.top,
            &format!(" {} found ", self.found.len()),
            Role::Muted,
        );
        canvas.text_right(
            &mut frame.bottom,
            " Enter types the word · Esc closes ",
            Role::Muted,
        );
        let mut query = take_top(&mut frame.inside, 1);
        canvas.text(&mut query, "find> ", Role::Focus);
        let cursor = self.query.visual_cursor().min(query.width.into()) as u16;
        canvas.cursor = Some(Position::new(query.x + cursor, query.y));
        canvas.text(&mut query, self.query.value(), Role::Text);
        let record_rows = if frame.inside.height >= 10 { 5 } else { 0 };
        let record = take_bottom(&mut frame.inside, record_rows);
        let Some(word) = self.found.get(self.index) else {
            return canvas.placeholder(frame.inside, &["no word's name or help holds that"]);
        };
        word_list(
            canvas,
            frame.inside,
            &self.found,
            Some(self.index),
            &mut self.top,
        );
        canvas.text(
            &mut row(record, 0),
            &"─".repeat(record.width.into()),
            Role::Border,
        );
        let mut title = row(record, 1);
        canvas.text(
            &mut title,
            &format!("{}  {}  ", word.name, word.effect),
            Role::Title,
        );
        canvas.text_right(
            &mut title,
            &format!("{} · {}", word.family, word.vocabulary),
            Role::Muted,
        );
        for (index, line) in wrap(&word.help, record.width.into())
            .into_iter()
            .take(2)
            .enumerate()
        {
            canvas.text(&mut row(record, 2 + index), line, Role::Text);
        }
        code(
            canvas,
            row(record, 4),
            &word.example.replace('\n', "  "),
            canvas.context.language(),
            &[],
            0,
        );
    }
}
