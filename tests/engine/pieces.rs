//! The album, and the tutorial's code.

use std::fs;

use formula::engine::Command;

use crate::stage::Stage;

const ROOT: &str = env!("CARGO_MANIFEST_DIR");

#[test]
fn every_piece_plays_answers_its_keys_and_can_be_saved_unchanged() {
    let paths = fs::read_dir(format!("{ROOT}/pieces")).unwrap().map(|entry| entry.unwrap().path());
    let paths: Vec<_> = paths.filter(|path| path.extension().is_some_and(|ending| ending == "4th")).collect();
    assert!(paths.len() >= 8);
    for path in paths {
        let text = fs::read_to_string(&path).unwrap();
        let mut stage = Stage::live(&text);
        for key in 0..9 {
            stage.at(3000 * (i64::from(key) + 1), Command::Action(key));
        }
        stage
            .save(30_000, &format!("\\ moved down a line\n{text}"))
            .at(60_000, Command::Panic)
            .until(61_000)
            .faultless();
        assert_eq!(stage.news, ["no change"], "{}", path.display());
        assert!(stage.notes(None).split(' ').count() > 30, "{}", path.display());
        assert_eq!(stage.held(), [], "{}", path.display());
    }
}
