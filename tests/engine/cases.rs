//! Programs whose events were recorded from the 1993 system.

use std::fs;

use crate::stage::render;

#[test]
fn every_case_plays_the_recorded_events() {
    let entries =
        fs::read_dir(concat!(env!("CARGO_MANIFEST_DIR"), "/tests/cases/formula")).unwrap();
    let pieces: Vec<_> = entries
        .map(|entry| entry.unwrap().path())
        .filter(|path| path.extension().unwrap() == "4th")
        .collect();
    assert!(pieces.len() >= 78);
    for piece in pieces {
        let stage = render(&fs::read_to_string(&piece).unwrap());
        let mut got: Vec<String> = stage
            .faultless()
            .sent
            .iter()
            .map(|sent| format!("{} {}", sent.at, sent.message))
            .collect();
        let mut wanted: Vec<String> = fs::read_to_string(piece.with_extension("trace"))
            .unwrap()
            .lines()
            .map(String::from)
            .collect();
        got.sort();
        wanted.sort();
        assert_eq!(got, wanted, "{}", piece.display());
        assert_eq!(stage.held(), [], "{}", piece.display());
    }
}
