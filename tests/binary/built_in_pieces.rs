//! What the binary carries with it: pieces, completions and a manual page.

use crate::stage::Stage;

#[test]
fn new_writes_a_piece_that_plays_and_never_overwrites() {
    let stage = Stage::new();
    assert_eq!(
        stage.run("new été.v2").err,
        "formula: wrote été.v2.4th; play it with `formula été.v2.4th`\n"
    );
    assert!(
        stage
            .run("render été.v2.4th --for 1 -o -")
            .out
            .contains("0.000 on 1 ")
    );
    stage.write("mine.4th", "1 .");
    let again = stage.run("new mine --from round");
    assert_eq!(
        (again.status, again.err.as_str(), stage.read("mine.4th")),
        (1, "formula: mine.4th exists already\n", "1 .".into())
    );
    assert_eq!(
        (
            stage.run("new x.4th --from round").status,
            stage.run("new y --from nothing").status
        ),
        (0, 2)
    );
    assert!(stage.read("x.4th").starts_with("\\ Lamplighter"));
}

#[test]
fn new_follows_the_ending_and_brings_the_files_that_a_set_starts() {
    let stage = Stage::new();
    assert_eq!(
        ["new a.ample", "new b.d4", "new c --from trio"].map(|line| stage.run(line).status),
        [0; 3]
    );
    let played = stage.run("render a.ample b.d4 c.4th --for 1 -o -");
    assert_eq!(
        (played.status, played.out.contains(" on 15 ")),
        (0, true),
        "{}",
        played.err
    );
}

#[test]
fn completions_and_the_manual_cover_the_commands() {
    let stage = Stage::new();
    for shell in ["bash", "zsh", "fish"] {
        let script = stage.run(&format!("completions {shell}")).out;
        assert!(
            ["render", "tempo", "demo"]
                .iter()
                .all(|word| script.contains(word)),
            "{shell}"
        );
    }
    let page = stage.run("man").out;
    assert!(
        page.contains(".TH formula 1")
            && page.contains(".SH \"FORMULA PLAY\"")
            && page.contains("\\-\\-watch")
    );
}
