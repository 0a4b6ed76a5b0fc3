//! Recovering a recording whose journal is damaged.

use std::fs;

use formula::io::recover;

use crate::stage::{Stage, assert_silent, midi_trace, untimed};

const NAME: &str = "2026-01-02T03-04-05Z";
const HEADER_LEN: usize = 26;

/// A note's strike and its release.
const NOTE_LEN: usize = 24;

/// Keys 60 to 69, a second apart.
fn journal() -> Vec<u8> {
    let mut bytes = [&b"formula journal 1\n"[..], &120_f64.to_le_bytes()].concat();
    for note in 0..10 {
        for (millis, status) in [(100, 0x90), (600, 0x80)] {
            bytes.extend(((i64::from(note) * 1000 + millis) * 1_000_000).to_le_bytes());
            bytes.extend([3, status, 60 + note, 64]);
        }
    }
    bytes
}

/// The notice and the keys that were recovered. The journal must be kept, and not be tried again.
#[track_caller]
fn recover_damaged(bytes: &[u8]) -> (String, Vec<u8>) {
    let stage = Stage::new();
    fs::write(stage.path(&format!("{NAME}.journal")), bytes).unwrap();
    let [Ok(recovery)] = &recover(&stage.path(""))[..] else {
        panic!("not one recovery")
    };
    assert!(recover(&stage.path("")).is_empty());
    let kept = stage.path(&format!("{NAME}.journal.damaged"));
    assert_eq!(fs::read(&kept).unwrap(), bytes);
    let notice = recovery.to_string();
    assert!(notice.ends_with(&format!("its journal is kept as {}", kept.display())));

    let mut keys = Vec::new();
    if let Some(file) = &recovery.midi_file {
        let messages = untimed(&midi_trace(file));
        assert_silent(&messages);
        for strike in messages.iter().filter(|line| line.starts_with("on ")) {
            keys.push(strike.split(' ').nth(2).unwrap().parse().unwrap());
        }
    }
    (notice, keys)
}

#[test]
fn the_notes_after_zeroed_bytes_are_recovered() {
    let mut bytes = journal();
    bytes[HEADER_LEN + 3 * NOTE_LEN + 12..HEADER_LEN + 6 * NOTE_LEN].fill(0);
    let (notice, keys) = recover_damaged(&bytes);
    assert_eq!(keys, [60, 61, 62, 63, 66, 67, 68, 69]);
    assert!(
        notice.contains("has lost what was played from 3.1 s to 6.1 s (60 bytes);"),
        "{notice}"
    );
}

#[test]
fn the_notes_after_a_zeroed_header_are_recovered() {
    let mut bytes = journal();
    bytes[..HEADER_LEN + 2 * NOTE_LEN].fill(0);
    let (notice, keys) = recover_damaged(&bytes);
    assert_eq!(keys, [62, 63, 64, 65, 66, 67, 68, 69]);
    assert!(notice.contains("its header, with the tempo, and what was played from 0.0 s to 2.1 s"));
}

#[test]
fn a_journal_that_is_cut_says_so_once() {
    for len in [1, 10, 20, HEADER_LEN, HEADER_LEN + 5] {
        let (notice, keys) = recover_damaged(&journal()[..len]);
        assert!(keys.is_empty() && notice.contains("has lost all that was played"));
    }
    let (notice, keys) = recover_damaged(&journal()[..HEADER_LEN + 2 * NOTE_LEN - 2]);
    assert_eq!(keys, [60, 61]);
    assert!(
        notice.contains("what was played after 1.1 s (10 bytes)"),
        "{notice}"
    );
}

#[test]
fn a_journal_of_a_later_version_is_left_for_that() {
    let stage = Stage::new();
    let name = format!("{NAME}.journal");
    stage.write(&name, "formula journal 3\nunknown");
    assert!(recover(&stage.path("")).is_empty());
    assert_eq!(stage.read(&name), "formula journal 3\nunknown");
}
