//! The tables that end `docs/ample.md` are made from the words' records.
//! `UPDATE_DOCS=1 cargo test reference` writes them.

use formula::lang::Languages;

#[path = "../d4/tables.rs"]
mod tables;

#[test]
fn the_reference_lists_every_word() {
    let words = Languages::BUILT_IN[crate::ample()].words();
    tables::check(
        "ample.md",
        words
            .iter()
            .map(|word| [&*word.family, &word.name, &word.effect, &word.help]),
    );
}

#[test]
fn the_first_example_plays() {
    let stage = crate::render(&tables::example("ample.md"));
    assert!(
        stage
            .faultless()
            .notes(None)
            .starts_with("0:60 0:48 0:55 500:62"),
        "{}",
        stage.notes(None)
    );
}
