//! The album, and the tutorial's code.

use std::fs;

use formula::engine::Command;

use crate::stage::Stage;

const ROOT: &str = env!("CARGO_MANIFEST_DIR");

/// Each `forth` block of the tutorial is a save of one file, and each line after `ok> ` is typed.
#[test]
fn the_tutorial_plays_as_it_says() {
    let tutorial = fs::read_to_string(format!("{ROOT}/docs/tutorial.md")).unwrap();
    let (mut stage, mut time) = (Stage::live(""), 0);
    for (kind, text) in tutorial
        .split("```")
        .skip(1)
        .step_by(2)
        .map(|block| block.split_once('\n').unwrap())
    {
        let (sent, faults) = (stage.sent.len(), stage.faults.len());
        stage.texts.clear();
        match kind {
            "forth" => stage.save(time, text),
            "text" => text
                .lines()
                .filter_map(|line| line.strip_prefix("ok> "))
                .fold(&mut stage, |stage, line| stage.enter(time, line)),
            _ => continue,
        };
        time += 20_000;
        stage
            .at(time - 10_000, Command::Action(0))
            .at(time - 9000, Command::Action(1))
            .until(time);
        assert_eq!(
            stage.faults.len() - faults,
            usize::from(text.contains("\\ a mistake")),
            "{text}{:?}",
            stage.faults.last()
        );
        for answer in text
            .lines()
            .filter(|line| kind == "text" && !line.starts_with("ok> "))
        {
            assert!(
                stage.printed().contains(answer),
                "{answer} is not in {}",
                stage.printed()
            );
        }
        assert!(
            stage.sent.len() > sent || text.ends_with("7 + .\n67\n"),
            "{text} plays nothing"
        );
    }
    assert!(time >= 160_000);
}

#[test]
fn every_piece_plays_answers_its_keys_and_can_be_saved_unchanged() {
    let paths = fs::read_dir(format!("{ROOT}/pieces"))
        .unwrap()
        .map(|entry| entry.unwrap().path());
    // The trio needs its other two files, and is played by the tests of d4. The breaks need
    // their samples, and are played by `tests/sound/album.rs`. The waltz needs its score, and is
    // played by `tests/binary/midi_files.rs`.
    let needs_files = ["trio.4th", "breaks.4th", "waltz.4th"];
    let paths = paths.filter(|path| !needs_files.iter().any(|name| path.ends_with(name)));
    let paths: Vec<_> = paths
        .filter(|path| path.extension().is_some_and(|ending| ending == "4th"))
        .collect();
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
        // That one is an instrument, and its opening phrase is over.
        let is_silent = path.ends_with("echoes.4th");
        let news = if is_silent {
            "starts again"
        } else {
            "no change"
        };
        assert_eq!(stage.news, [news], "{}", path.display());
        assert!(stage.sent.len() > 60, "{}", path.display());
        assert_eq!(stage.held(), [], "{}", path.display());
    }
}
