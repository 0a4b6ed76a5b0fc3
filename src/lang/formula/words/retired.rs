//! Words that were tied to the 68000 or the Atari. Each says what to use instead.

use super::Family;
use super::HostWord::Plain;
use crate::forth::WordBody::Host;
use crate::forth::compiler::input;
use crate::lang::formula::{Context, Outcome};
use crate::source::{WordFamily, WordRecord};

const NO_ASSEMBLER: &str =
    "there is no assembler: write it in Forth, and give its token to `event`\n";
const NO_IMAGE: &str = "the dictionary is not saved: keep your words in a file, and `fload` it\n";
const NO_SIZES: &str =
    "memory needs no setting: there are 32 MiB of data space and 16 MiB of heap\n";
const NO_CRASHES: &str =
    "nothing crashes: an error shows its place, and `ID .cb` shows a process\n";
const NO_INTERRUPTS: &str = "there are no interrupts: use `wake-input-handler`\n";

pub const RETIRED: Family = WordFamily {
    title: "Words of the Atari",
    vocabulary: "forth",
    words: &[
        WordRecord {
            name: "assembler",
            effect: "( -- )",
            help: "Says what to use instead.",
            example: Some("assembler"),
            body: Host(Plain(|cx| cx.print(NO_ASSEMBLER))),
        },
        WordRecord {
            name: "code",
            effect: "( \"text\" -- )",
            help: "Says what to use instead, and skips the text up to `end-code` or `c;`.",
            example: Some("code beep rts end-code"),
            body: Host(Plain(skip_code)),
        },
        WordRecord {
            name: "save-rel",
            effect: "( addr -- )",
            help: "Says what to use instead.",
            example: Some("\"\" mine.tos save-rel"),
            body: Host(Plain(|cx| decline(cx, NO_IMAGE))),
        },
        WordRecord {
            name: "splice-relocation",
            effect: "( addr -- )",
            help: "Says what to use instead.",
            example: Some("\"\" formula.tos splice-relocation"),
            body: Host(Plain(|cx| decline(cx, NO_IMAGE))),
        },
        WordRecord {
            name: "new-dict-size",
            effect: "( n -- )",
            help: "Says what to use instead.",
            example: Some("500000 new-dict-size"),
            body: Host(Plain(|cx| decline(cx, NO_SIZES))),
        },
        WordRecord {
            name: "new-heap-size",
            effect: "( n -- )",
            help: "Says what to use instead.",
            example: Some("500000 new-heap-size"),
            body: Host(Plain(|cx| decline(cx, NO_SIZES))),
        },
        WordRecord {
            name: "showcrash",
            effect: "( -- )",
            help: "Says what to use instead.",
            example: Some("showcrash"),
            body: Host(Plain(|cx| cx.print(NO_CRASHES))),
        },
        WordRecord {
            name: "(wake-input-handler",
            effect: "( -- )",
            help: "Says what to use instead.",
            example: Some("(wake-input-handler"),
            body: Host(Plain(|cx| cx.print(NO_INTERRUPTS))),
        },
    ],
};

/// The advice is given even if the argument is missing.
fn decline(cx: &mut Context, advice: &str) -> Outcome {
    let _ = cx.pop();
    cx.print(advice)
}

fn skip_code(cx: &mut Context) -> Outcome {
    loop {
        let token = input::next_token(cx.forth())?.to_lowercase();
        if matches!(token.as_str(), "" | "end-code" | "c;") {
            return cx.print(NO_ASSEMBLER);
        }
    }
}
