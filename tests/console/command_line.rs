//! Typing, history, completion and help.

use crate::rig::Stage;
use crate::{ESC, UP, ctrl};

#[test]
fn the_history_is_stored_and_searched() {
    let mut first = Stage::new("").open();
    first.enter("1000 234 + .");
    first.enter("5 5 * .");
    first.sees("25");
    first.press(&ctrl('q'));
    first.ends();
    let stored = first.stage.path(".local/share").display().to_string();
    let console = Stage::new("").env("XDG_DATA_HOME", &stored).open();
    console.press(UP);
    console.sees("ok> 5 5 * .");
    console.press(&format!("{}234", ctrl('r')));
    console.sees("find 234> 1000 234 + .");
    console.enter("");
    console.sees("1234");
}

#[test]
fn completion_shows_stack_effects() {
    let console =
        Stage::new(": zither-low ( n -- m ) 2 * ;\n: zither-high ( -- top ) 99 ;\n").open();
    console.sees("zither-high");
    console.press(&format!("{}zit\t", ctrl('x')));
    console.sees("ok> zither-");
    console.sees("( n -- m )");
    console.press("h\t.\r");
    console.sees("99");
}

#[test]
fn the_line_is_highlighted() {
    let console = Stage::new("").open();
    console.press("123 swap frobnicate \\ remark");
    console.sees("remark");
    assert!(console.cell("frobnicate").underline() && !console.cell("swap").underline());
    assert!(console.cell("remark").italic());
    assert_ne!(
        console.cell("123").fgcolor(),
        console.cell("swap").fgcolor()
    );
}

#[test]
fn a_definition_may_take_several_lines() {
    let console = Stage::new("").open();
    console.enter(": cube");
    console.sees("..>");
    console.enter("dup dup * * ;");
    console.enter("7 3 cube");
    console.sees("stack 7 27");
}

#[test]
fn a_paste_keeps_its_lines_and_waits_for_enter() {
    let console = Stage::new("").open();
    assert!(console.screen().bracketed_paste());
    console.press("\x1b[200~: twice \\ doubles\r\t2 * ;\r21 twice\x11\r\x1b[201~");
    assert_eq!(console.sees("21 twice").1, console.sees(": twice").1 + 2);
    assert!(console.text().contains("stack empty"));
    console.enter("");
    console.sees("stack 42");
}

#[test]
fn a_slip_gets_a_suggestion() {
    let console = Stage::new("").open();
    console.enter("kill-al");
    console.sees("`kill-all`?");
    console.enter("help suspnd");
    console.sees("did you mean `suspend`?");
}

#[test]
fn help_the_browser_and_the_page_of_keys() {
    let console = Stage::new("").open();
    console.enter("help swap");
    console.sees("swap  (");
    console.press(&format!("{}beats-per", ctrl('f')));
    console.sees("▸beats-per-minute");
    console.enter("");
    console.sees("ok> beats-per-minute");
    console.press(&ctrl('u'));
    console.enter("help");
    console.sees("Ctrl+G    panic");
    console.press(ESC);
    console.sees("ok>");
}

#[test]
fn a_program_can_read_the_keyboard() {
    let console = Stage::new("").open();
    console.enter("key 1000 +");
    console.sees("key>");
    console.press("A");
    console.sees("stack 1065");
    console.sees("ok>");
    console.enter(": poll begin 50 time-advance key? until key ; poll");
    console.sees("key>");
    console.press("B");
    console.sees("stack 1065 66");
}
