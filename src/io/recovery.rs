//! Turning a journal into a MIDI file, and saying what was lost if it is damaged.

use std::collections::HashMap;
use std::fmt;
use std::fs::{self, File};
use std::io::{self, Read, Seek};
use std::path::{Path, PathBuf};

use super::journal::{self, Entries, Entry, Gap, Header};
use super::replacement::numbered_name;
use super::{MidiFile, Replacement, Sink, TempoTrack};
use crate::event::{Annotation, Nanos, Owner, VoiceName};
use crate::timeline::{Sent, Switches};

/// Added to the name of a damaged journal, which keeps later starts from trying it again.
const DAMAGED: &str = "damaged";

/// So many gaps are described, and the rest are counted.
const GAPS_SHOWN: usize = 3;

/// What became of a journal. As text, it is the notice for the user.
pub struct Recovery {
    /// `None` if no message could be read.
    pub midi_file: Option<PathBuf>,
    /// The journal's new name, if it is damaged. A sound one is removed.
    pub kept_journal: Option<PathBuf>,
    has_damaged_header: bool,
    gaps: Vec<Gap>,
}

/// Converts a journal that the caller has locked. Returns `None` for one that is left as it is.
pub fn convert(path: &Path, mut file: &File) -> io::Result<Option<Recovery>> {
    let mut bytes = Vec::new();
    file.rewind()?;
    file.read_to_end(&mut bytes)?;
    // An empty one may be about to be locked by the console that has just made it, and one in a
    // later format is for the version that wrote it.
    if bytes.is_empty() || journal::is_from_later_version(&bytes) {
        return Ok(None);
    }
    let header = Header::read(&bytes);
    let mut midi = MidiFile::new(TempoTrack::new(header.bpm));
    let mut recovery = Recovery {
        midi_file: None,
        kept_journal: None,
        has_damaged_header: header.is_damaged,
        gaps: copy_messages(&bytes, &mut midi)?,
    };
    let has_messages = Entries::of(&bytes).any(|entry| matches!(entry, Entry::Message(..)));
    if has_messages {
        let midi_path = path.with_extension("mid");
        let mut out = Replacement::begin(&midi_path)?;
        midi.write_to(&mut out)?;
        // A console that was killed as it finished may have left a better file.
        out.commit_keeping_old()?;
        recovery.midi_file = Some(midi_path);
    }
    if has_messages && !header.is_damaged && recovery.gaps.is_empty() {
        fs::remove_file(path)?;
    } else {
        recovery.kept_journal = Some(set_aside(path)?);
    }
    Ok(Some(recovery))
}

/// Whatever is down is released at the end, and before each gap, which may have held its release.
fn copy_messages(journal: &[u8], midi: &mut MidiFile) -> io::Result<Vec<Gap>> {
    let mut gaps = Vec::new();
    let mut down = Switches::NONE;
    let mut end = Nanos::ZERO;
    // A journal has no owners, so each voice is given one.
    let mut owners: HashMap<VoiceName, Owner> = HashMap::new();
    let mut owner = Owner::default();
    for entry in Entries::of(journal) {
        match entry {
            Entry::Tempo(mark) => midi.annotate(&Annotation::Tempo(mark)),
            Entry::Voice(None) => owner = Owner::default(),
            Entry::Voice(Some(voice)) => {
                let unused = Owner(owners.len() as u32 + 1);
                owner = *owners.entry(voice.clone()).or_insert(unused);
                midi.annotate(&Annotation::Voice(owner, voice));
            }
            Entry::Message(at, message) => {
                down.follow(message);
                end = at;
                midi.write(Sent {
                    owner,
                    ..Sent::to_all(at, message)
                })?;
            }
            Entry::Gap(gap) => {
                release(&down, end, midi)?;
                down = Switches::NONE;
                gaps.push(gap);
            }
        }
    }
    release(&down, end, midi)?;
    Ok(gaps)
}

fn release(down: &Switches, at: Nanos, midi: &mut MidiFile) -> io::Result<()> {
    for switch in down.iter() {
        midi.write(Sent::to_all(at, switch.lift()))?;
    }
    Ok(())
}

fn set_aside(path: &Path) -> io::Result<PathBuf> {
    let mut aside = path.with_added_extension(DAMAGED);
    if aside.exists() {
        aside = numbered_name(&aside);
    }
    fs::rename(path, &aside)?;
    Ok(aside)
}

impl Recovery {
    fn losses(&self) -> Vec<String> {
        let mut losses = Vec::new();
        if self.has_damaged_header {
            losses.push("its header, with the tempo".to_string());
        }
        for gap in self.gaps.iter().take(GAPS_SHOWN) {
            let from = gap.from.seconds();
            let span = match gap.to {
                Some(to) => format!("from {from:.1} s to {:.1} s", to.seconds()),
                None => format!("after {from:.1} s"),
            };
            losses.push(format!("what was played {span} ({} bytes)", gap.bytes));
        }
        if self.gaps.len() > GAPS_SHOWN {
            losses.push(format!("{} more", self.gaps.len() - GAPS_SHOWN));
        }
        losses
    }
}

impl fmt::Display for Recovery {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match (&self.midi_file, &self.kept_journal) {
            (Some(midi), None) => write!(f, "recovered the recording {}", midi.display())?,
            (Some(midi), Some(_)) => write!(
                f,
                "a damaged recording has lost {}; the rest is in {}",
                self.losses().join(", and "),
                midi.display()
            )?,
            (None, _) => write!(f, "a damaged recording has lost all that was played")?,
        }
        match &self.kept_journal {
            Some(journal) => write!(f, "; its journal is kept as {}", journal.display()),
            None => Ok(()),
        }
    }
}
