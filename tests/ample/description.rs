//! The language without its music: data, text, input, commands and errors.

use formula::engine::{Command, Mode, Setup};

use crate::stage::{Stage, files, setup};
use crate::{PIECE, fails, perform, render, solo};

#[track_caller]
fn prints(words: &str, body: &str) -> String {
    render(&format!("{words}\n\"RUN\"[{body}]"))
        .faultless()
        .printed()
}

#[test]
fn words_print_what_they_should() {
    for (body, wanted) in [
        (
            "1 2 3 #213 NOUT NOUT NOUT 4 5 #2121 NOUT NOUT NOUT NOUT",
            "1325454",
        ),
        (
            "-7 2 #/ NOUT SP NOUT SP -1 28 #>> NOUT SP 1 32 #<< NOUT SP &7FFFFFFF 1 #+ NOUT",
            "-1 -3 15 0 -2147483648",
        ),
        ("-2147483648 -1 #/ NOUT SP NOUT", "0 -2147483648"),
        (
            "\"42nd\" VAL NOUT SP NOUT SP \" 4\" VAL NOUT SP \"-4\" VAL NOUT SP \"FFx\" &VAL \
             #2 NOUT",
            "-1 42 0 0 255",
        ),
        (
            "-3 $STR $OUT SP -2 &$STR \"&\" $+ $OUT SP 66 $CHR $OUT \"a\" ASC NOUT",
            "-3 &FFFFFFFE B97",
        ),
        ("\"say \"\"é\"\"\" LEN NOUT $REV $OUT", "7\"é\" yas"),
        (
            "&41 #OUT 7 #OUT 10 #OUT 0 FOR( 1 NOUT )FOR 3 FOR( COUNT NOUT INDEX NOUT )FOR",
            "A\n132231",
        ),
        (
            "\"abc\" 9 $- $OUT \"|\" $OUT $OUT \"abc\" $? 1 #+ #B? NOUT $2 &1234 #B12 &NOUT",
            "abc|983412",
        ),
        (
            "5 FOR( COUNT 3 #= IF( ON )UNTIL( )IF COUNT NOUT )FOR 2 FOR( COUNT NOUT )FOR",
            "1212",
        ),
        (
            "DISPLAY\n% 100% \"sure ]\n%\n 1 NOUT % not shown",
            " 100% \"sure ]\n\n1",
        ),
    ] {
        assert_eq!(prints("", &format!("{body}\n")), wanted, "{body}");
    }
}

#[test]
fn the_longest_name_wins_and_a_later_definition_only_hides() {
    assert_eq!(
        prints(
            "\"p\"[1 NOUT] \"pp\" [2 NOUT] \"q\"[p] \"p\"[3 NOUT p]",
            "pppq\"x\"$OUTNL"
        ),
        "2311x\n"
    );
}

#[test]
fn vectors_call_words_by_address() {
    let words = "\"table\"[2 DIM ARRAY] \"one\"[1 NOUT] \"two\"[2 NOUT]";
    assert_eq!(
        prints(
            words,
            "\"two\" ADDR 1 table #! \"one\" ADDR CALL 1 table #? CALL"
        ),
        "12"
    );
}

#[test]
fn an_error_names_its_place_and_its_cause() {
    for (text, wanted) in [
        (
            "\"RUN\"[48, 3 BAR CD|]",
            "1:19: this bar has 96 ticks, and 144 are wanted",
        ),
        ("\"RUN\"[dance]", "1:7: unknown word `dance`"),
        (
            "\"RUN\"[1 #+]",
            "1:9: `#+` needs 2 numbers, and the stack holds 1",
        ),
        ("\"RUN\"[1 0 #/]", "1:11: division by zero"),
        (
            "\"t\"[3 DIM ARRAY]\n\"RUN\"[4 t]",
            "1:11: there is no element 4: they run from 0 to 3",
        ),
        (
            "\"RUN\"[0 {1 2}]",
            "1:9: there is no element 0: they run from 1 to 2",
        ),
        (
            "\"RUN\"[5 #?]",
            "1:9: 5 is not the address of a variable, an array, a list or a string",
        ),
        ("\"RUN\"[5 CALL]", "1:9: 5 is not the address of a word"),
        (
            "\"RUN\"[6 SYS]",
            "1:9: `SYS` belongs to the system calls of RISC OS, which cannot be made here",
        ),
        (
            "\"RUN\"[\"x\" EXEC]",
            "1:11: `EXEC` is a command: it belongs in a file, outside every `[ ]`",
        ),
        (
            "\"RUN\"[IF( )FOR]",
            "1:11: `)IF` is wanted before this `)FOR`",
        ),
        (
            "\"RUN\"[C\n\"b\"[D]",
            "1:1: the definition of `RUN` has no `]`",
        ),
        (
            "1 NOUT",
            "1:1: only definitions and commands may stand outside `[ ]`",
        ),
        (
            "\"RUN\"[33 P( )P]",
            "1:10: a player's number runs from 1 to 32, and this is 33",
        ),
        (
            "\"RUN\"[1 7 =MIDIC]",
            "1:11: voice 1 has no controller 7: `7 MIDIC` attaches it",
        ),
        (
            "\"RUN\"[7 MIDIC 1 1 7 +MIDIC]",
            "1:21: the controller has no value to start from: `=MIDIC` gives it one",
        ),
        (
            "\"RUN\"[C(E(G))]",
            "1:10: a chord cannot begin inside another",
        ),
        (
            "\"RUN\"[/ 0 WAIT]",
            "1:11: it would wait for ever: the timebase does not run before `GO`",
        ),
        (
            "\"RUN\"[GO ON PAUSE //]",
            "1:13: the timebase has been stopped, and no player can start it again",
        ),
        (
            "\"f\"[\"f\" ADDR CALL] \"RUN\"[f]",
            "1:14: words call each other more than 1024 deep",
        ),
        ("\"x\" LIBRARY", "1:1: there is no library `x`"),
        ("\"go\" EXEC", "1:1: there is no word `go` to start with"),
    ] {
        assert_eq!(fails(text), wanted);
    }
}

#[test]
fn libraries_are_read_once_and_exec_names_the_start() {
    let main = "\"lib\" LIBRARY \"AMPLE:GMLib\" LIBRARY \"lib.ample\" LIBRARY \"begin\"[hello \
                MIDIV Flute GO] \"begin\" AUTOSTART";
    let stage = perform(
        Mode::Render,
        &[
            ("set/A.AMPLE", main),
            ("set/lib.ample", "\"A.AMPLE\" LIBRARY \"hello\"[1 NOUT]"),
        ],
    );
    assert_eq!(
        (stage.faultless().printed(), stage.events()),
        ("1".into(), "0:program 0 73".into())
    );
}

#[test]
fn players_read_keys_and_lines_without_holding_up_the_others() {
    let text = "\"RUN\"[1 P(MIDIV 4 FOR( C )FOR ^)P 2 P(#IN NOUT $IN $OUT REP( 98 QKEY )UNTIL( \
                IDLE )REP \"!\" $OUT)P GO]";
    let mut stage = Stage::new(Setup {
        watch: false,
        ..setup(Mode::Live, &[PIECE], files(&[(PIECE, text)]))
    });
    stage
        .at(600, Command::Input(Some("\nné".into())))
        .at(700, Command::Input(Some("x\x08e\nq".into())))
        .until(1500);
    assert_eq!(stage.printed(), "13née");
    stage
        .at(1600, Command::Input(Some(" ".into())))
        .until(2500)
        .faultless();
    assert_eq!(
        (stage.printed(), stage.notes(None), stage.idle),
        ("13née!".into(), "0:60 480:60 960:60 1440:60".into(), true)
    );
}

#[test]
fn the_end_of_input_is_one_enter_and_then_an_error() {
    let stage = render("\"RUN\"[#IN NOUT #IN]");
    assert_eq!(
        (stage.printed(), stage.fault()),
        (
            "13".into(),
            "piece.ample:1:16: it waits for a key, and input has ended".into()
        )
    );
}

#[test]
fn qtime_and_wait_follow_the_timebase() {
    let stage = render(&solo(
        "//// QTIME NOUT SP 96 WAIT QTIME NOUT SP -48 WAIT QTIME NOUT 0 QTIME #- 0 MAX DURATION C^",
    ));
    assert_eq!(
        (stage.faultless().printed(), stage.notes(None)),
        ("192 96 -48".into(), "2400:60".into())
    );
}

#[test]
fn nothing_plays_without_go_and_player_0_waits_for_it() {
    let stage = render("\"RUN\"[1 P(MIDIV C^)P]");
    assert_eq!(
        (stage.events(), &stage.news[..]),
        (
            String::new(),
            &["piece: nothing plays, since player 0 has ended without `GO`".to_string()][..]
        )
    );
    assert_eq!(
        render("\"RUN\"[MIDIV CD 1 P(MIDIV 1:C^)P GO E^]").notes(None),
        "0:60 0:72 480:62 960:64"
    );
}

#[test]
fn code_on_the_command_line_is_ample_after_an_ample_piece() {
    let mut stage = Stage::new(Setup {
        code: Some("3 twice NOUT".into()),
        ..setup(
            Mode::Render,
            &[PIECE],
            files(&[(PIECE, "\"twice\"[2 #*] \"RUN\"[1 NOUT]")]),
        )
    });
    assert_eq!(stage.until(10).faultless().printed(), "6");
}
