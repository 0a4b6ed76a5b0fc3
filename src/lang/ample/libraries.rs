//! Finding the file that `LIBRARY` names, and the one library that is built in.

use std::path::Path;
use std::sync::{Arc, LazyLock};

use crate::lang::general_midi;
use crate::source::{Diagnostic, Source, SourceCache};

const GENERAL_MIDI_NAME: &str = "AMPLE:GMLib";

/// Each with its General MIDI key.
const DRUMS: [(&str, u8); 12] = [
    ("BassDrum", 36),
    ("SideStick", 37),
    ("SnareDrum", 38),
    ("HandClap", 39),
    ("ClosedHat", 42),
    ("LowTom", 45),
    ("OpenHat", 46),
    ("HighTom", 50),
    ("CrashCymbal", 49),
    ("RideCymbal", 51),
    ("Tambourine", 54),
    ("Cowbell", 56),
];

/// A word for each General MIDI instrument, such as `SteelGuitar`, and for the usual drums.
static GENERAL_MIDI: LazyLock<Arc<Source>> = LazyLock::new(|| {
    let capitalise = |part: &str| part[..1].to_uppercase() + &part[1..];
    let mut text = String::new();
    for (name, patch) in general_midi::instruments() {
        let name: String = name.split('-').map(capitalise).collect();
        text += &format!("\"{name}\"[{} MIDIPROGRAM]\n", patch + 1);
    }
    for (name, key) in DRUMS {
        text += &format!("\"{name}\"[MIDIV 10 MIDICHANNEL {key} MIDIPITCH]\n");
    }
    Source::new(GENERAL_MIDI_NAME, text)
});

/// Looks beside the text that names it, with and without `.ample`, and then in any letter case.
pub fn find(
    files: &mut SourceCache,
    name: &str,
    beside: &Source,
) -> Result<Arc<Source>, Diagnostic> {
    if name.eq_ignore_ascii_case(GENERAL_MIDI_NAME) {
        return Ok(GENERAL_MIDI.clone());
    }
    let folder = beside.path.parent().unwrap_or(Path::new(""));
    let file = name.strip_prefix("AMPLE:").unwrap_or(name);
    let paths = [folder.join(file), folder.join(format!("{file}.ample"))];
    if let Some(text) = paths.iter().find_map(|path| files.read(path).ok()) {
        return text;
    }
    if let Some(respelled) = paths.iter().find_map(|path| files.respelled(path))
        && let Ok(text) = files.read(&respelled)
    {
        return text;
    }
    let tried = format!(
        "looked for {} and {}",
        paths[0].display(),
        paths[1].display()
    );
    Err(Diagnostic::new(format!("there is no library `{name}`"), None).note(tried))
}
