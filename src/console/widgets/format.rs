//! Short texts that several panes show.

use super::canvas::width;
use crate::source::Diagnostic;

/// A headline whose path does not crowd out its message.
pub fn short_headline(fault: &Diagnostic) -> String {
    let Some(span) = &fault.span else {
        return fault.headline();
    };
    let name = span.source.path.file_name().unwrap_or_default().display();
    format!(
        "{name}:{}:{}: {}",
        span.line(),
        span.column(),
        fault.message
    )
}

/// Key 60 is C4.
pub fn note_name(key: u8) -> String {
    const NAMES: [&str; 12] = [
        "C", "C#", "D", "Eb", "E", "F", "F#", "G", "Ab", "A", "Bb", "B",
    ];
    format!(
        "{}{}",
        NAMES[usize::from(key % 12)],
        i32::from(key / 12) - 1
    )
}

/// As much of the top of a stack as fits in `room` cells, topmost last.
pub fn stack_text(top: &[i32], depth: usize, room: u16) -> String {
    let mut text = String::new();
    let mut shown = 0;
    for value in top.iter().rev() {
        let longer = format!("{value} {text}");
        if width(&longer) + 1 > room {
            break;
        }
        text = longer;
        shown += 1;
    }
    match depth {
        0 => "empty".into(),
        _ => format!(
            "{}{}",
            if shown < depth { "… " } else { "" },
            text.trim_end()
        ),
    }
}
