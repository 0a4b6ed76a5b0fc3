//! Saves as editors make them.

use std::fs::{self, File};
use std::io::Write;
use std::os::unix::fs::symlink;

use crate::show::{Show, Traced, piece, playing};
use crate::stage::Stage;

/// Each of two saves is heard, and neither is seen half made.
fn saves_are_heard(stage: Stage, save: impl Fn(&Show, String)) {
    let mut show = Show::start(stage);
    for key in [71, 72] {
        save(&show, playing(key));
        show.hear(&format!(" on 1 {key} "));
    }
    show.end();
    assert!(!show.stage.read("err").contains("not reloaded"));
    assert_eq!(
        show.trace().matches(" on 2 36 ").count(),
        1,
        "the drone was started again"
    );
}

fn stage() -> Stage {
    Stage::with(&playing(70))
}

fn save_by_rename(stage: &Stage, name: &str, text: &str) {
    stage.write(&format!("{name}~"), text);
    fs::rename(stage.path(&format!("{name}~")), stage.path(name)).unwrap();
}

/// A stage whose piece is two links away, in another folder.
fn linked() -> Stage {
    let stage = Stage::new();
    stage.write("far/real.4th", &playing(70));
    symlink("real.4th", stage.path("far/middle.4th")).unwrap();
    symlink("far/middle.4th", stage.path("piece.4th")).unwrap();
    stage
}

#[test]
fn in_place() {
    saves_are_heard(stage(), |show, text| show.stage.write("piece.4th", &text));
}

#[test]
fn by_rename() {
    saves_are_heard(stage(), |show, text| {
        save_by_rename(&show.stage, "piece.4th", &text)
    });
}

#[test]
fn by_delete_and_create() {
    saves_are_heard(stage(), |show, text| {
        fs::remove_file(show.stage.path("piece.4th")).unwrap();
        show.play_on(8);
        show.stage.write("piece.4th", &text);
    });
}

#[test]
fn after_an_empty_moment() {
    saves_are_heard(stage(), |show, text| {
        show.stage.write("piece.4th", "");
        show.play_on(8);
        show.stage.write("piece.4th", &text);
    });
}

#[cfg(target_os = "linux")]
#[test]
fn in_two_writes() {
    saves_are_heard(stage(), |show, text| {
        let (first, second) = text.split_at(text.len() / 2);
        let mut file = File::create(show.stage.path("piece.4th")).unwrap();
        file.write_all(first.as_bytes()).unwrap();
        std::thread::sleep(std::time::Duration::from_millis(500));
        file.write_all(second.as_bytes()).unwrap();
    });
}

#[test]
fn in_two_writes_with_a_close_between() {
    saves_are_heard(stage(), |show, text| {
        let (definitions, main) = text.split_at(text.find(":ap main").unwrap());
        show.stage.write("piece.4th", definitions);
        std::thread::sleep(std::time::Duration::from_millis(60));
        File::options()
            .append(true)
            .open(show.stage.path("piece.4th"))
            .unwrap()
            .write_all(main.as_bytes())
            .unwrap();
    });
}

#[test]
fn ten_in_a_burst() {
    saves_are_heard(stage(), |show, text| {
        (80..89).for_each(|key| show.stage.write("piece.4th", &playing(key)));
        show.stage.write("piece.4th", &text);
    });
}

#[test]
fn through_a_link() {
    saves_are_heard(linked(), |show, text| show.stage.write("piece.4th", &text));
}

#[test]
fn by_rename_behind_a_link() {
    saves_are_heard(linked(), |show, text| {
        save_by_rename(&show.stage, "far/real.4th", &text)
    });
}

#[test]
fn by_replacing_the_folder() {
    saves_are_heard(linked(), |show, text| {
        fs::remove_dir_all(show.stage.path("far")).unwrap();
        show.stage.write("far/middle.4th", &text);
    });
}

/// A write through a hard link in another folder gives the watched folder no event.
#[test]
fn with_no_events() {
    let stage = Stage::new();
    stage.write("far/twin.4th", &playing(70));
    fs::hard_link(stage.path("far/twin.4th"), stage.path("piece.4th")).unwrap();
    saves_are_heard(stage, |show, text| show.stage.write("far/twin.4th", &text));
}

#[test]
fn of_a_file_that_the_piece_loads() {
    let stage = Stage::with(&piece("fload parts/tune.4th"));
    stage.write("parts/tune.4th", ":ap tune 70 $ ;ap");
    let mut show = Show::start(stage);
    save_by_rename(&show.stage, "parts/tune.4th", ":ap tune 71 $ ;ap");
    show.hear(" on 1 71 ");
    show.end();
}

#[test]
fn with_an_error_changes_nothing() {
    let mut show = Show::start(stage());
    show.stage
        .write("piece.4th", &piece(":ap tune 71 $ ;ap oops"));
    show.told("piece.4th:4:19");
    show.play_on(6);
    show.stage.write("piece.4th", &playing(72));
    show.hear(" on 1 72 ");
    show.end();
    assert!(!show.trace().contains(" on 1 71 "));
}

#[test]
fn of_the_same_text_is_no_reload() {
    let mut show = Show::start(stage());
    show.stage.write("piece.4th", &playing(70));
    show.play_on(10);
    show.end();
    assert!(!show.stage.read("err").contains("reloaded"));
}

#[test]
fn mends_a_first_load_that_failed() {
    let mut show = Show::launch(Stage::with("oops"), |_| {});
    show.told("piece.4th:1:1");
    show.stage.write("piece.4th", &playing(70));
    show.hear(" on 1 70 ");
    crate::show::signal(show.child.id(), rustix::process::Signal::INT);
    assert_eq!(show.exit(), 0);
}
