//! Words that were tied to the 68000 or the Atari. Each says what to use instead.

use crate::forth::{Done, Family, family};
use crate::lang::formula::{HostWord, World};

const NO_ASSEMBLER: &str =
    "there is no assembler: write it in Forth, and give its token to `event`\n";
const NO_IMAGE: &str = "the dictionary is not saved: keep your words in a file, and `fload` it\n";
const NO_SIZES: &str =
    "memory needs no setting: there are 32 MiB of data space and 16 MiB of heap\n";

pub const RETIRED: Family<HostWord> = family! { HostWord, "Words of the Atari", "forth";
    "assembler" "( -- )" "Says what to use instead." "assembler" => Host(|w| w.say(NO_ASSEMBLER));
    "code" "( \"text\" -- )" "Says what to use instead, and skips the text up to `end-code` or `c;`."
        "code beep rts end-code" => Host(skip_code);
    "\"\"" "( \"name\" -- addr )" "Reads a name as a counted string." "\"\" take count type" => Forth("bl word");
    "save-rel" "( addr -- )" "Says what to use instead." "\"\" mine.tos save-rel" => Host(|w| decline(w, NO_IMAGE));
    "splice-relocation" "( addr -- )" "Says what to use instead." "\"\" formula.tos splice-relocation"
        => Host(|w| decline(w, NO_IMAGE));
    "new-dict-size" "( n -- )" "Says what to use instead." "500000 new-dict-size" => Host(|w| decline(w, NO_SIZES));
    "new-heap-size" "( n -- )" "Says what to use instead." "500000 new-heap-size" => Host(|w| decline(w, NO_SIZES));
    "showcrash" "( -- )" "Says what to use instead." "showcrash"
        => Host(|w| w.say("nothing crashes: an error shows its place, and `ID .cb` shows a process\n"));
    "(wake-input-handler" "( -- )" "Says what to use instead." "(wake-input-handler"
        => Host(|w| w.say("there are no interrupts: use `wake-input-handler`\n"));
};

fn decline(w: &mut World, advice: &str) -> Done {
    w.forth.pop().ok();
    w.say(advice)
}

fn skip_code(w: &mut World) -> Done {
    while !matches!(
        w.forth.next_token()?.to_lowercase().as_str(),
        "" | "end-code" | "c;"
    ) {}
    w.say(NO_ASSEMBLER)
}
