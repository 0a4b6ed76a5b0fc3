//! `docs/words.md` is made from the words' records, and shows what each example does when it is run.
//! `UPDATE_DOCS=1 cargo test reference` writes it.

use std::collections::BTreeSet;
use std::fmt::Write;
use std::path::{Path, PathBuf};
use std::sync::Mutex;
use std::{env, fs, io};

use formula::engine::{Mode, Output, Setup};
use formula::event::{Message, Nanos, Parameter, SampleRequest, Setting, Stream};
use formula::lang::{LanguageId, Languages, WordInfo};
use formula::source::{Files, FolderEntry, MemoryFiles};

use crate::stage::{Stage, setup};

const INTRODUCTION: &str = "# Words

Made from the words' own records: `help WORD` in the console shows the same. [The language](language.md) gives the names
that are made by rule: pitches, rhythms, fractions and the likes of `4$3*6`.

Each example is shown with what it prints and plays. `0:60` is key 60 struck at 0 ms; then come `+500` for how long it
sounds, and its velocity (`v`) and channel (`c`) if they are not 64 and 0. The examples for files run in a folder that has
`scales.4th`, `thirds.scl`, `every-other.kbm`, `click.wav`, `beep.gen`,
`tune.ample`, `duet.mid` (two tracks, `tune` and `bass`), `old/first.4th`, and a folder `kit` with `clap.wav`, `bd/1.wav` and `bd/2.wav`.
";

const SHOWN: usize = 8;

struct Folder(Mutex<BTreeSet<PathBuf>>);

impl Files for Folder {
    fn read(&self, path: &Path) -> io::Result<Vec<u8>> {
        let setting = |parameter| Setting::new(7, parameter, 0.0);
        let commands = vec![
            (Nanos::ZERO, setting(Parameter::Take)),
            (Nanos::from_millis(90), setting(Parameter::Give)),
        ];
        let stream = Stream {
            commands,
            length: Nanos::from_millis(100),
        }
        .to_bytes();
        let duet = crate::midi_bytes::duet(60);
        let text: &[u8] = match path.extension().and_then(|ending| ending.to_str()) {
            Some("gen") => &stream,
            Some("mid") => &duet,
            Some("wav") => b"RIFF\x28\0\0\0WAVEfmt \x10\0\0\0\x01\0\x01\0\x40\x1f\0\0\x80\x3e\0\0\x02\0\x10\0data\x04\0\0\0\0\x40\0\0",
            Some("scl") => b"! thirds\n\n3\n5/4\n701.955 a fifth\n2\n",
            Some("ample") => b"\"RUN\"[1 P(MIDIV 120=T 0:CEG^)P GO]",
            Some("kbm") => b"2\n0\n127\n60\n60\n261.6256\n1\n0\nx\n",
            _ => b":ap up c d e 3$ ;ap",
        };
        self.0
            .lock()
            .unwrap()
            .get(path)
            .map(|_| text.to_vec())
            .ok_or(io::ErrorKind::NotFound.into())
    }

    fn list(&self, folder: &Path) -> io::Result<Vec<String>> {
        let paths = self.0.lock().unwrap();
        Ok(paths
            .iter()
            .filter_map(|path| {
                Some(
                    path.strip_prefix(folder)
                        .ok()?
                        .iter()
                        .next()?
                        .to_str()?
                        .to_string(),
                )
            })
            .collect())
    }

    fn entries(&self, folder: &Path) -> io::Result<Vec<FolderEntry>> {
        let kit = ["kit/clap.wav", "kit/bd/1.wav", "kit/bd/2.wav"];
        MemoryFiles(kit.map(|path| (path.into(), Vec::new())).into()).entries(folder)
    }

    fn remove(&self, path: &Path) -> io::Result<()> {
        self.0
            .lock()
            .unwrap()
            .take(path)
            .map(drop)
            .ok_or(io::ErrorKind::NotFound.into())
    }

    fn rename(&self, from: &Path, to: &Path) -> io::Result<()> {
        self.remove(from)
            .map(|()| self.0.lock().unwrap().extend([to.to_path_buf()]))
    }
}

fn played(stage: &Stage) -> Vec<String> {
    let millis = |nanos: Nanos| nanos.to_string().trim_end_matches(".000").to_string();
    let describe = |(index, sent): (usize, &formula::timeline::Sent)| match sent.message {
        Message::On {
            channel,
            key,
            velocity,
        } => {
            let ends = |message| matches!(message, Message::Off { channel: c, key: k, .. } if (c, k) == (channel, key));
            let length = stage.sent[index..]
                .iter()
                .find(|later| ends(later.message))
                .map(|end| millis(end.at - sent.at));
            let mut text = format!(
                "{}:{}+{}",
                millis(sent.at),
                (f64::from(key.number()) + f64::from(key.fraction()) / 256.0)
                    .to_string()
                    .chars()
                    .take(5)
                    .collect::<String>(),
                length.unwrap()
            );
            text += &if velocity == 64 {
                String::new()
            } else {
                format!("v{velocity}")
            };
            Some(
                text + &if channel.number() == 0 {
                    String::new()
                } else {
                    format!("c{}", channel.number())
                },
            )
        }
        Message::Off { .. } => None,
        other => Some(format!("{}:({other})", millis(sent.at))),
    };
    stage.sent.iter().enumerate().filter_map(describe).collect()
}

fn outcome(word: &WordInfo) -> String {
    let folder = Folder(Mutex::new(
        [
            "scales.4th",
            "old/first.4th",
            "thirds.scl",
            "every-other.kbm",
            "click.wav",
            "beep.gen",
            "tune.ample",
            "duet.mid",
        ]
        .map(PathBuf::from)
        .into(),
    ));
    let mut stage = Stage::new(Setup {
        code: Some(word.example.clone()),
        ..setup(Mode::Render, &[], Box::new(folder))
    });
    stage.until(20_000).faultless();
    let mut events = played(&stage);
    if events.len() > SHOWN {
        events.splice(SHOWN.., ["…".to_string()]);
    }
    let files = stage.others.iter().filter_map(|output| match output {
        Output::WriteMidi { path, events, .. } => Some(format!(
            "writes {} events to {}",
            events.len(),
            path.display()
        )),
        Output::SampleRequest(SampleRequest::Save { path, stream, .. }) => Some(format!(
            "writes {} commands to {}",
            stream.commands.len(),
            path.display()
        )),
        _ => None,
    });
    let printed = stage.printed().trim_end().replace('\n', " ⏎ ");
    let parts: Vec<String> = [printed]
        .into_iter()
        .chain(events)
        .chain(stage.news.clone())
        .chain(files)
        .filter(|part| !part.is_empty())
        .collect();
    assert!(
        !parts.is_empty(),
        "the example of {} shows nothing",
        word.name
    );
    parts.join(" ")
}

fn code(text: &str) -> String {
    let text = text.replace('|', "\\|");
    if text.contains('`') {
        format!("`` {text} ``")
    } else {
        format!("`{text}`")
    }
}

#[test]
fn the_reference_shows_what_every_example_does() {
    let (mut page, mut family) = (INTRODUCTION.to_string(), String::new());
    for word in Languages::BUILT_IN[LanguageId::MAIN].words() {
        assert!(
            word.effect.starts_with('(') && word.help.ends_with('.'),
            "{word:?}"
        );
        assert!(
            word.example.split(' ').any(|token| token == word.name)
                || ["i", "j"].contains(&&*word.name)
                || word.name.contains("r>i"),
            "the example of {} does not use it",
            word.name
        );
        if family != word.family {
            family = word.family.clone();
            write!(
                page,
                "\n## {family}\n\n| Word | Does | Example |\n|---|---|---|\n"
            )
            .unwrap();
        }
        let home = if word.vocabulary == "forth" || word.family == "Instruments" {
            String::new()
        } else {
            format!(" ({})", word.vocabulary)
        };
        let (name, help) = (
            code(&format!("{} {}", word.name, word.effect)),
            word.help.replace('|', "\\|"),
        );
        writeln!(
            page,
            "| {name}{home} | {help} | {} → {} |",
            code(&word.example),
            code(&outcome(&word))
        )
        .unwrap();
    }
    let path = concat!(env!("CARGO_MANIFEST_DIR"), "/docs/words.md");
    if env::var_os("UPDATE_DOCS").is_some() {
        fs::write(path, &page).unwrap();
    }
    let stored = fs::read_to_string(path).unwrap();
    page.lines()
        .zip(stored.lines())
        .for_each(|(made, stored)| assert_eq!(made, stored));
    assert_eq!(page.len(), stored.len());
}
