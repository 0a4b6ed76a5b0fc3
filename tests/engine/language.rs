//! The language, beyond what the recorded cases and the words' examples show.

use formula::engine::{Mode, Setup, Shaft};

use crate::stage::{Stage, fails, files, plays, prints, render, setup};

#[test]
fn names_are_looked_up_in_the_ruled_order() {
    assert_eq!(
        prints("3 DUP * . : abc 1 ; : ABC 2 ; abc . ABC . Abc ."),
        "9 1 2 2 "
    );
    assert_eq!(
        prints(": c 5 ; c . :ap x c . ;ap x e . hex e . $12eF decimal ."),
        "5 60 64 E 4847 "
    );
    assert_eq!(prints(":sh x f . p . ;sh x :ap y f . ;ap y"), "42 -42 65 ");
    assert_eq!(
        plays("hex 3C 40 $2 decimal C E G 3$"),
        "0:60 0:64 500:60 1000:64 1500:67"
    );
    assert_eq!(prints("standard-MIDI-defs also : flute 7 . ; flute"), "7 ");
    assert_eq!(
        prints(": (foo 1 . ; (foo 1(4 . -.9 . 2. . 1.5e1 f>s ."),
        "1 500 -231 512 15 "
    );
}

#[test]
fn a_plain_definition_may_use_an_auxiliary_vocabulary() {
    assert_eq!(
        render(": tooth 0 100 1000 oseg ; ::sh1 tooth ;;sh c c 2$").velocities(),
        "0:64 500:89"
    );
    assert_eq!(fails(":ap x 0 1 2 oseg ;ap"), "1:13: unknown word `oseg`");
}

#[test]
fn code_does_the_same_once_it_is_hot() {
    let runs = "dup 5 < if 1 then, dup 5 > if 1 then, dup 5 = if 1 then, 5 < if 1 then, 5 > if 1 then, 5 = if 1 then, \
        = if 1 then, <> if 1 then, < if 1 then, > if 1 then, 0= if 1 then, dup if 1 then, 3 +, 3 -, 3 *, 6 and, 3 over, \
        dup 1+, swap 1+, swap 3 +, swap 3 -, cells +, over +, * +, +, swap cell+ swap 7 +, >r 2 r> +, >r 2 r> + >r 1 r>, \
        pair @, pair dup @ nip, pair 4 + @, pair 4 + !, pair 5 + c@, pair 5 + c!, pair swap over @ rot drop, \
        pair swap over @ * nip, 9 0 do 3 i + i + 4 +loop, 0 9 do i 3 + -4 +loop, pair 1+ pair do i @ loop, \
        pair 1+ pair do i 2@ > if i 2@ swap i 2! then i 2@ loop";
    for run in runs.split(", ") {
        for (a, b) in [(5, 5), (-2, 9), (9, -2), (7, 0)] {
            let after = |rounds: u32| {
                prints(&format!(
                    "create pair 0 , 0 , : x {run} ; : try {b} {a} pair 2! 11 {a} {b} x pair 2@ ; \
                     : warm {rounds} 0 ?do try begin depth while drop repeat loop ; \
                     : all warm try .s ; all"
                ))
            };
            assert_eq!(after(0), after(100), "{run} with {a} {b}");
        }
    }
}

#[test]
fn hot_code_follows_a_word_that_is_typed_anew_or_saved() {
    let piece = |step: &str| format!(": step {step} ; : count 0 9999 0 do step loop . ;");
    let mut stage = Stage::live(&piece("1+"));
    assert_eq!(stage.ask("count"), "9999");
    stage.save(100, &piece("2 +")).until(200);
    assert_eq!(stage.ask("count"), "19998");
    assert_eq!(stage.ask(": step 1- ; count"), "-9999");
}

#[test]
fn errors_name_their_place_and_cause() {
    for (program, headline) in [
        ("1 2\n  frob", "2:3: unknown word `frob`"),
        (": x drop ;\nx", "1:5: stack underflow at `drop`"),
        (": x dup 5 < if then ;\nx", "1:5: stack underflow at `dup`"),
        (": x 7 + @ ; 1 x", "1:9: bad address 8 at `@`"),
        ("5 -1 !", "1:6: bad address -1 at `!`"),
        (":ap x 1 0 mod ;ap x", "1:11: division by zero at `mod`"),
        ("1|0", "1:1: division by zero at `1|0`"),
        ("c 3$", "1:3: stack underflow at `3$`"),
        (": x recurse ; x", "1:5: return stack overflow at `recurse`"),
        (": x 5 >r ; x", "1:10: unbalanced return stack at `;`"),
        ("7 execute", "1:3: 7 is not an execution token at `execute`"),
        (": x if ;", "1:5: `if` has no `then`"),
        (": x 1 then ;", "1:7: `then` has no `if` before it"),
        (":ap x ::ap c $ ;ap", "1:7: `::ap` has no `;;ap`"),
        (":ap x ::sh1 ;;td ;ap", "1:13: `;;td` closes nothing"),
        (":ap x c $\n:ap y ;ap", "1:1: `:ap` has no `;ap`"),
        ("( open", "1:1: `(` has no `)`"),
        (".\" open", "1:1: the text has no closing `\"` on its line"),
        ("::ap [ 2 params ] ;;ap", "1:1: stack underflow at `::ap`"),
        (
            "::tsg 60 $ ;;sg rest",
            "1:10: an auxiliary process cannot play or wait at `$`",
        ),
        (
            "5 to dup",
            "1:6: `dup` is not a quan, pquan, value or deferred word",
        ),
        ("99 kill", "1:4: there is no process 99 at `kill`"),
        ("fload missing", "1:7: there is no file `missing`"),
        ("rm piece.4th", "1:1: `rm` works only when it is typed"),
        (
            "MF-write ../x.mid",
            "1:10: ../x.mid is not a `.mid` file below the working folder",
        ),
        (
            "MF-write x.sh",
            "1:10: x.sh is not a `.mid` file below the working folder",
        ),
        (
            "fload piece",
            "1:7: files and `evaluate` nest deeper than the limit of 64",
        ),
    ] {
        assert_eq!(fails(program), headline, "{program}");
    }
}

#[test]
fn a_diagnostic_names_the_word_the_process_and_the_callers() {
    let stage = render(": half 0 / ;\n:ap main ::ap\" bass\" 4 half ;;ap ;ap");
    let wanted = "piece.4th:1:10: division by zero at `/`\n  | : half 0 / ;\n  |          ^\n  = in `half`, in process 4 (bass)\n  = called from `main` at piece.4th:2:24";
    assert_eq!(stage.faults[0].to_string(), wanted);
}

#[test]
fn slips_get_a_suggestion() {
    let hint = |program: &str| render(program).faults[0].notes.last().unwrap().clone();
    assert_eq!(hint("create descmin decsmin"), "did you mean `descmin`?");
    assert_eq!(
        hint(":ap transy ;ap :ap x ::ap transy;;ap ;ap"),
        "did you mean `transy ;;ap`?"
    );
    assert_eq!(
        hint("vibes"),
        "it is in the vocabulary `standard-MIDI-defs`: write `standard-MIDI-defs also` before this"
    );
    assert_eq!(
        hint(": one 1\n: two 2 ;"),
        "the definition before this one has not been ended"
    );
}

#[test]
fn files_load_from_beside_each_other_and_quit_ends_one() {
    let set = [
        ("set/a.4th", "fload lib/b 3 . quit 4 ."),
        (
            "set/lib/b.4th",
            ": stop quit ; s\" c.fs\" included 2 . stop 9 .",
        ),
        ("c.fs", "1 ."),
    ];
    let mut stage = Stage::new(Setup {
        code: Some("5 .".into()),
        ..setup(Mode::Run, &["set/a.4th"], files(&set))
    });
    assert_eq!(stage.until(1).faultless().printed(), "1 2 3 5 ");
}

#[test]
fn exceptions_unwind_both_stacks_and_the_input() {
    assert_eq!(
        prints(": x 1 2 s\" 3 nope 4\" evaluate ; 7 ' x catch .s"),
        "<2> 7 -13 "
    );
    assert_eq!(
        plays(":ap x c $ 5 throw ;ap ' x catch 60 + $"),
        "0:60 500:65"
    );
}

#[test]
fn bounds_nest_and_the_outermost_wins() {
    assert_eq!(
        plays("700 maxtime begin 2000 maxtime begin c $ again maxend again maxend g $"),
        "0:60 500:60 700:67"
    );
    assert_eq!(
        plays("1100 maxtime 2000 mintime c $ minend d $ maxend g $"),
        "0:60 1100:67"
    );
    assert_eq!(
        plays("2000 mintime 300 maxtime c $ maxend minend g $"),
        "0:60 2000:67"
    );
    assert_eq!(
        plays("1000 maxtime begin c $ again maxend 0 maxtime d $ maxend g $"),
        "0:60 500:60 1000:67"
    );
    assert_eq!(
        plays(":ap x 100 maxtime exit maxend ;ap x c d 2$"),
        "0:60 500:62"
    );
    assert_eq!(
        plays("3 0 do 100 maxtime c i + $ maxend loop"),
        "0:60 100:61 200:62"
    );
}

#[test]
fn a_bound_ends_a_group_and_its_releases_keep_their_times() {
    let stage = render("700 maxtime ::gp ::ap /1 e $ ;;ap begin c $ again ;;gp maxend g $");
    let wanted = "0:on 0 60 64, 0:on 0 64 64, 500:off 0 60, 500:on 0 60 64, 700:on 0 67 64, 1000:off 0 60, 1200:off 0 67, 2000:off 0 64";
    assert_eq!(stage.events(), wanted);
}

#[test]
fn overlapping_notes_on_one_key_count_their_holders() {
    assert_eq!(
        render("::ash 1.5 inf-con ;;sh c c 2$").events(),
        "0:on 0 60 64, 500:off 0 60, 500:on 0 60 64, 1250:off 0 60"
    );
    assert_eq!(
        render("900 to $volume 300 $ -128 to $volume c $").events(),
        "0:on 0 127 127, 500:off 0 127"
    );
}

#[test]
fn a_release_pending_at_a_group_happens_on_time() {
    assert_eq!(
        render("/8 c z$ ::gp g $ ;;gp").events(),
        "0:on 0 60 64, 0:on 0 67 64, 250:off 0 60, 500:off 0 67"
    );
}

#[test]
fn an_auxiliary_keeps_the_last_rscale_of_its_creator() {
    assert_eq!(
        plays("::gp ::gtd1 2.0 1|4 con ;;td 60 beats-per-minute ::ap c d 2$ ;;ap ;;gp"),
        "0:60 2000:62"
    );
}

#[test]
fn compound_names_work_for_every_number() {
    assert_eq!(plays("/8 c e 2$*2"), "0:60 250:64 500:60 750:64");
    assert_eq!(plays("c e 2 $2*k"), "0:60 0:64 500:60 500:64");
    assert_eq!(
        plays("c e d f 2$2*1 c 1$$"),
        "0:60 0:64 500:62 500:65 1000:48 1000:60"
    );
    assert_eq!(plays("/3-11 c c 2$ /5. c c 2$"), "0:60 61:60 121:60 721:60");
}

#[test]
fn a_pattern_keeps_its_leading_silence_on_every_repeat() {
    let piece =
        "6 pattern x 1 x +bt 4 x +bt 5 x +bt ::tsg begin 8 x play-pattern again ;;sg c 5 $*k";
    assert_eq!(plays(piece), "250:60 1000:60 1250:60 1750:60 2500:60");
}

#[test]
fn instruments_that_have_to_share_a_channel_are_told_of_once() {
    let band = |voices: usize, instruments: usize| -> String {
        let voice = |n| format!(":voice v{n} {} instrument c $ ;voice\n", n % instruments);
        (0..voices).map(voice).collect()
    };
    let warnings = |stage: &mut crate::stage::Stage| {
        let news = stage.until(5000).faultless().news.iter();
        news.filter(|it| it.contains("share a channel")).count()
    };
    let live = |text: String| crate::stage::Stage::live(&text);
    assert_eq!(warnings(&mut live(band(14, 14))), 0);
    assert_eq!(warnings(&mut live(band(18, 3))), 0);
    assert_eq!(warnings(&mut live(band(18, 18))), 1);
    assert_eq!(warnings(live(band(14, 14)).save(100, &band(15, 15))), 1);
    assert_eq!(warnings(live(band(13, 13)).save(100, &band(14, 14))), 0);
}

#[test]
fn the_manager_gives_out_channels_and_takes_them_back() {
    let piece = "standard-MIDI-defs also
        ::ap 2 to $channel flute /1 c $ ;;ap pause ::ap $left oboe c $ ;;ap pause ::ap tuba /1 c $ ;;ap
        1000 time-advance ::ap harp ;;ap";
    let stage = render(piece);
    let settings: Vec<_> = stage
        .events()
        .split(", ")
        .filter(|event| !event.contains(":o"))
        .map(String::from)
        .collect();
    assert_eq!(
        settings,
        [
            "0:program 2 73",
            "0:cc 1 10 0",
            "0:program 1 68",
            "0:program 3 58",
            "1000:cc 1 10 64",
            "1000:program 1 46"
        ]
    );
    let crowd =
        prints("15 0 do i ::ap [ 1 params ] 3 mod instrument $channel . rest ;;ap pause loop");
    assert_eq!(crowd, "1 2 3 4 5 6 7 8 10 11 12 13 14 15 3 ");
}

#[test]
fn a_piece_can_take_over_every_note() {
    let piece =
        ":noname >r >r 12 + r> r> [ action-of $do-note compile, ] ; is $do-note g 100 fe$ c $ d $";
    assert_eq!(plays(piece), "0:72 100:79 500:74");
}

#[test]
fn polyphony_steals_only_what_would_go_on_sounding() {
    assert_eq!(
        plays("1 to $polyphony ::ap 9 to $priority c $ ;;ap rest e $"),
        "0:60 500:64"
    );
    assert_eq!(
        plays("1 to $polyphony ::ap 9 to $priority /2 c $ ;;ap rest e $"),
        "0:60"
    );
}

#[test]
fn printing_goes_to_the_nearest_name() {
    let stage =
        render(":ap hum ::ap 1 . ;;ap ;ap hum 2 . :ap main ::ap\" alto\" 3 . hum ;;ap hum ;ap");
    let title = |shaft: &Shaft| {
        if let Shaft::Named { title, .. } = shaft {
            title.to_string()
        } else {
            "console".into()
        }
    };
    let mut shafts: Vec<String> = stage
        .texts
        .iter()
        .map(|(shaft, text)| format!("{text}{}", title(shaft)))
        .collect();
    shafts.sort();
    assert_eq!(
        shafts,
        ["1 alto", "1 hum", "1 piece", "2 console", "3 alto"]
    );
}

#[test]
fn an_event_runs_when_its_time_has_really_come() {
    assert_eq!(
        plays("60 value x ::ap 490 time-advance ::ev 72 to x ;;ev ;;ap rest x $ x $"),
        "500:60 1000:72"
    );
}

#[test]
fn next_bar_finds_the_line_through_a_deformation() {
    assert_eq!(
        plays("::gp ::gtd1 1.3 0.7 1|1 seg ;;td c $ next-bar d z$ next-bar e $ ;;gp"),
        "0:60 2000:62 4000:64"
    );
    assert_eq!(
        plays(":ap main 80 beats-per-minute next-bar /1 c $ next-bar d $ ;ap"),
        "0:60 3000:62"
    );
}

#[test]
fn a_faulty_scala_file_is_blamed_at_its_line() {
    for (scale, headline) in [
        (
            "x\n2\nthree/2\n2/1",
            "x.scl:3:1: this should be a count, cents such as 701.955, or a ratio such as 3/2",
        ),
        (
            "x\n3\n3/2\n2/1\n",
            "x.scl:4:1: a Scala file has a description, a count, and then that many pitches",
        ),
        (
            "",
            "x.scl:1:1: a Scala file has a description, a count, and then that many pitches",
        ),
        (
            "x\n1\n0/1",
            "x.scl:3:1: a scale needs at least one pitch, and no ratio with a 0",
        ),
        (
            "x\n1\n1/0",
            "x.scl:3:1: a scale needs at least one pitch, and no ratio with a 0",
        ),
        (
            "x\n0",
            "x.scl:2:1: a scale needs at least one pitch, and no ratio with a 0",
        ),
    ] {
        let mut stage = Stage::new(setup(
            Mode::Render,
            &["p"],
            files(&[("p", "scala: x x.scl"), ("x.scl", scale)]),
        ));
        assert_eq!(stage.until(1).fault(), headline);
    }
}

#[test]
fn tempo_scales_everything_without_drift() {
    let mut stage = Stage::new(Setup {
        tempo: Some(90.0),
        ..setup(
            Mode::Render,
            &["x"],
            files(&[("x", "3000 0 do c $ loop d $")]),
        )
    });
    assert!(
        stage
            .until(2_100_000)
            .notes(None)
            .ends_with("1999333.333:60 2000000:62")
    );
}
