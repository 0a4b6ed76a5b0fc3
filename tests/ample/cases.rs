//! Programs with model-derived results, and the album.

use std::fs;
use std::path::{Path, PathBuf};

use formula::engine::Command;

use crate::{live, render};

fn pieces_in(folder: &str) -> Vec<PathBuf> {
    let entries = fs::read_dir(Path::new(env!("CARGO_MANIFEST_DIR")).join(folder)).unwrap();
    entries
        .map(|entry| entry.unwrap().path())
        .filter(|path| path.extension().is_some_and(|it| it == "ample"))
        .collect()
}

#[test]
fn every_case_gives_its_result() {
    let pieces = pieces_in("tests/cases/ample");
    assert!(pieces.len() >= 43);
    for piece in pieces {
        let stage = render(&fs::read_to_string(&piece).unwrap());
        let name = piece.display();
        let expected = |ending: &str| fs::read_to_string(piece.with_extension(ending));
        if let Ok(line) = expected("err") {
            assert!(
                stage
                    .fault()
                    .starts_with(&format!("piece.ample:{}:", line.trim())),
                "{name}"
            );
        } else if let Ok(text) = expected("out") {
            assert_eq!(stage.faultless().printed(), text, "{name}");
        } else {
            let sent = stage
                .faultless()
                .sent
                .iter()
                .map(|sent| format!("{} {}", sent.at, sent.message));
            let mut got: Vec<String> = sent.collect();
            let mut wanted: Vec<String> = expected("trace")
                .unwrap()
                .lines()
                .map(String::from)
                .collect();
            got.sort();
            wanted.sort();
            assert_eq!(got, wanted, "{name}");
        }
        assert_eq!(stage.held(), [], "{name}");
    }
}

#[test]
fn every_piece_plays_and_can_be_saved_unchanged() {
    let pieces = pieces_in("pieces");
    assert!(pieces.len() >= 2);
    for path in pieces {
        let text = fs::read_to_string(&path).unwrap();
        let mut stage = live(&text);
        stage
            .save_as(9000, crate::PIECE, &format!("% moved down a line\n{text}"))
            .at(80_000, Command::Panic)
            .until(81_000)
            .faultless();
        assert_eq!(stage.news, ["no change"], "{}", path.display());
        assert!(
            stage.notes(None).split(' ').count() > 100,
            "{}",
            path.display()
        );
        assert_eq!(stage.held(), [], "{}", path.display());
    }
}
