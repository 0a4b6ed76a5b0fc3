//! MIDI files as pieces, and played by `midi-file:`.

use formula::engine::{Command, Mode, Setup};
use formula::midi_file::Sequence;
use formula::source::MemoryFiles;
use proptest::prelude::*;

use crate::midi_bytes::{END_OF_TRACK, chunk, duet, file, name, tempo, track};
use crate::property_runner::check;
use crate::stage::{PIECE, Stage, setup};

const SONG: &str = "song.mid";

fn setup_with(mode: Mode, piece: &str, text: &str, song: &[u8]) -> Setup {
    let files = [(PIECE.into(), text.into()), (SONG.into(), song.to_vec())];
    setup(mode, &[piece], Box::new(MemoryFiles(files.into())))
}

fn as_piece(song: &[u8]) -> Stage {
    let mut stage = Stage::new(setup_with(Mode::Render, SONG, "", song));
    stage.until(60_000);
    stage
}

fn start(mode: Mode, text: &str, song: &[u8]) -> Stage {
    let text = format!("midi-file: song song.mid {text}");
    Stage::new(setup_with(mode, PIECE, &text, song))
}

fn by_word(text: &str, song: &[u8]) -> Stage {
    let mut stage = start(Mode::Render, text, song);
    stage.until(60_000);
    stage
}

fn save_song(stage: &mut Stage, millis: i64, song: &[u8]) {
    stage.at(millis, Command::Saved(vec![(SONG.into(), song.to_vec())]));
}

/// As a piece and by a word.
#[track_caller]
fn assert_plays(song: &[u8], wanted: &str) {
    assert_eq!(as_piece(song).faultless().events(), wanted);
    assert_eq!(by_word("song", song).faultless().events(), wanted);
}

/// Key 60 for 96 ticks, from tick 96.
fn one_note() -> Vec<u8> {
    track(&[
        (96, &[0x90, 60, 1]),
        (96, &[0x80, 60, 0]),
        (0, END_OF_TRACK),
    ])
}
const ONE_NOTE: &str = "500:on 0 60 1, 1000:off 0 60";

#[test]
fn a_tempo_map_in_one_track_times_all_the_others() {
    let tempi = track(&[(96, &tempo(250)), (48, &tempo(1000))]);
    assert_plays(
        &file(1, 96, &[one_note(), tempi]),
        "500:on 0 60 1, 1125:off 0 60",
    );
}

#[test]
fn smpte_time_has_no_tempo() {
    let note = track(&[(0, &tempo(100)), (1500, &[0x90, 60, 9]), (300, &[60, 0])]);
    let division = |frames: i8, ticks: u8| u16::from_be_bytes([-frames as u8, ticks]);
    let song = |division| file(0, division, std::slice::from_ref(&note));
    assert_plays(&song(division(25, 40)), "1500:on 0 60 9, 1800:off 0 60");
    assert_plays(&song(division(29, 10)), "5005:on 0 60 9, 6006:off 0 60");
}

#[test]
fn wrappers_foreign_chunks_and_trailing_bytes_are_passed_over() {
    let plain = file(0, 96, &[one_note()]);
    let riff =
        |name: &[u8], bytes: &[u8]| [name, &(bytes.len() as u32).to_le_bytes(), bytes].concat();
    let inside = [
        b"RMID",
        &riff(b"DISP", b"odd")[..],
        &[0],
        &riff(b"data", &plain),
    ]
    .concat();
    let foreign = [&plain[..14], &chunk(b"XFIH", b"words"), &plain[14..]].concat();
    for song in [
        riff(b"RIFF", &inside),
        foreign,
        [&plain[..], b"\0\x1a"].concat(),
    ] {
        assert_plays(&song, ONE_NOTE);
    }
}

#[test]
fn the_tracks_of_format_2_follow_one_another() {
    let song = file(2, 96, &[one_note(), one_note()]);
    assert_eq!(as_piece(&song).faultless().notes(None), "500:60 1500:60");
}

#[test]
fn running_status_outlasts_other_events_and_a_split_sysex_goes_out_whole() {
    let events = track(&[
        (0, &[0x92, 0, 127]),
        (0, &[0xFF, 1, 2, b'h', b'i']),
        (0, &[0xF0, 2, 0x7E, 0x7F]),
        (96, &[0xF7, 3, 9, 1, 0xF7]),
        (0, &[0xF8]),
        (96, &[0, 0]),
        (0, &[0xE2, 0, 0]),
    ]);
    assert_plays(
        &file(0, 96, &[events]),
        "0:on 2 0 127, 500:sysex f0 7e 7f 09 01 f7, 1000:off 2 0, 1000:bend 2 -8192",
    );
}

#[test]
fn what_a_file_leaves_down_rises_at_its_end_or_when_it_is_cut_off() {
    let events = track(&[
        (0, &[0xB0, 64, 100]),
        (0, &[0x90, 60, 64]),
        (960, END_OF_TRACK),
    ]);
    let song = file(0, 96, &[events]);
    let wanted = "0:cc 0 64 100, 0:on 0 60 64, 5000:cc 0 64 0, 5000:off 0 60";
    assert_plays(&song, wanted);
    let cut_off = by_word(":ap main 1 bars song end ;ap", &song);
    assert_eq!(cut_off.faultless().events(), wanted);
}

#[test]
fn damage_is_refused_with_its_byte_offset() {
    let with_event = |event: &[u8]| file(0, 96, &[track(&[(0, event), (0, END_OF_TRACK)])]);
    let good = file(1, 96, &[one_note(), one_note()]);
    let mut second_track_lost = good.clone();
    second_track_lost[34..38].fill(0);
    for (song, wanted) in [
        (vec![], "0: the file is empty"),
        (b"c d e 3$".to_vec(), "0: this is no MIDI file"),
        (good[..11].to_vec(), "11: the file ends within its header"),
        (file(3, 96, &[]), "8: there are formats 0, 1 and 2"),
        (file(0, 0, &[]), "12: a beat has no ticks"),
        (file(0, 0xF001, &[]), "12: 16 frames a second"),
        (second_track_lost, "34: track 1 should begin here"),
        (with_event(&[60, 64]), "23: the first message of a track"),
        (with_event(&[0x90, 60, 200]), "25: a value should be below"),
        (with_event(&[0xF4]), "23: MIDI has no status byte F4"),
        (with_event(&tempo(0)), "23: a tempo has beats of no length"),
        (with_event(&[0xFF, 1, 99]), "22: an event runs past the end"),
        (
            with_event(&[0xF0, 128, 128, 128, 128, 1]),
            "24: a time or a",
        ),
    ] {
        for stage in [as_piece(&song), by_word("song", &song)] {
            let fault = stage.fault();
            assert!(
                fault.contains(&format!("{SONG}: at byte {wanted}")),
                "{fault}"
            );
            assert_eq!(stage.sent, []);
        }
    }
}

#[test]
fn a_file_cut_anywhere_plays_as_far_as_it_goes_with_a_warning() {
    let whole = duet(60);
    let mut heard = Vec::new();
    for len in 14..whole.len() {
        let stage = as_piece(&whole[..len]);
        let warning =
            format!("warning: {SONG} is cut short at byte {len}, and plays only as far as it goes");
        assert_eq!(stage.faultless().news, [warning]);
        assert_eq!(stage.held(), []);
        heard.push(stage.notes(None));
    }
    heard.dedup();
    let wanted = ["", "0:60", "0:60 600:64", "0:60 600:64 1200:67"];
    assert_eq!(heard, [&wanted[..], &["0:60 0:48 600:64 1200:67"]].concat());

    let mut check = start(Mode::Check, ":ap main song ;ap", &whole[..50]);
    let warnings = check.until(0).engine.warnings();
    assert!(warnings[0].headline().contains("cut short at byte 50"));
}

#[test]
fn any_bytes_are_read_or_refused_and_what_is_read_plays() {
    let changes = prop::collection::vec((any::<prop::sample::Index>(), any::<u8>()), 1..6);
    check(3000, changes.clone(), |changes| {
        _ = Sequence::read(&changed(duet(60), &changes));
    });
    let noise = prop::collection::vec(prop_oneof![0..4_u8, 0xF0_u8.., any::<u8>()], 0..60);
    check(3000, noise, |noise| {
        let framed = file(0, 96, &[chunk(b"MTrk", &noise)]);
        for bytes in [framed, [b"RIFF    RMID", &noise[..]].concat(), noise] {
            if let Err(damage) = Sequence::read(&bytes) {
                assert!(damage.offset <= bytes.len());
            }
        }
    });
    check(60, changes, |changes| {
        let song = changed(duet(60), &changes);
        let stage = as_piece(&song);
        assert_eq!(stage.faults.is_empty(), Sequence::read(&song).is_ok());
    });
}

fn changed(mut bytes: Vec<u8>, changes: &[(prop::sample::Index, u8)]) -> Vec<u8> {
    for (index, byte) in changes {
        *index.get_mut(&mut bytes) = *byte;
    }
    bytes
}

#[test]
fn a_piece_has_a_voice_for_each_track_and_the_transport_has_its_tempo() {
    let mut stage = Stage::new(setup_with(Mode::Live, SONG, "", &duet(60)));
    let snapshot = stage.until(100).snapshot();
    assert!((snapshot.bpm - 100.0).abs() < 1e-6, "{}", snapshot.bpm);
    let tune = stage.id("tune");
    stage.id("bass");
    stage.at(100, Command::Mute(tune)).until(3000);
    assert_eq!(stage.faultless().notes(None), "0:60 0:48");
}

#[test]
fn one_track_is_split_by_channel_and_any_name_can_be_a_voice() {
    let notes: [(u32, &[u8]); 3] = [(0, &[0x90, 60, 9]), (0, &[0x99, 36, 9]), (96, END_OF_TRACK)];
    let mut stage = Stage::new(setup_with(
        Mode::Live,
        SONG,
        "",
        &file(0, 96, &[track(&notes)]),
    ));
    stage.until(1).id("ch10");

    let title = name(b" Fl\xf6te \"1\"\\\r\n");
    let named = track(&[&[(0, &title[..])], &notes[..]].concat());
    let song = file(1, 96, &[named.clone(), named]);
    let mut stage = Stage::new(setup_with(Mode::Live, SONG, "", &song));
    stage.until(1).faultless();
    assert_ne!(stage.id("Flöte '1'\\"), stage.id("Flöte '1'\\ 2"));
}

#[test]
fn the_tempo_option_scales_a_piece_and_from_enters_it() {
    let play = |tempo, from_bar, song: &[u8]| {
        let mut stage = Stage::new(Setup {
            tempo,
            from_bar,
            ..setup_with(Mode::Render, SONG, "", song)
        });
        stage.until(9000).faultless().notes(0)
    };
    assert_eq!(play(Some(60.0), None, &duet(60)), "0:60 1200:64 2400:67");
    let late = track(&[(384, &tempo(250)), (480, &[0x90, 60, 9]), (96, &[62, 9])]);
    assert_eq!(play(None, Some(3), &file(0, 96, &[late])), "250:60 500:62");
}

#[test]
fn tracks_and_channels_are_chosen_for_one_playing() {
    let notes = |text: &str| by_word(text, &duet(60)).faultless().notes(None);
    assert_eq!(notes("2 track song 1 of-channel song"), "0:48 1800:48");
    assert_eq!(notes("track\" BASS\" 1 track song"), notes("song"));
    assert_eq!(notes("0 track song c $"), "1800:60");
    let stage = by_word("track\" alto\" song", &duet(60));
    assert!(stage.fault().contains("the file has no track named `alto`"));
    assert!(stage.faults[0].to_string().contains("0, 1 tune, 2 bass"));
}

#[test]
fn shapes_articulation_rubato_and_transposition_act_on_a_file() {
    let shaped = ":ap main ::sh1 0 60 1200 oseg 60 inf-con ;;sh ::ash 0.5 inf-con ;;sh \
                  ::td1 2.0 inf-con ;;td 2.0 to $transpose 1 track song ;ap";
    assert_eq!(
        by_word(shaped, &duet(60)).faultless().events(),
        "0:on 0 62 80, 600:off 0 62, 1200:on 0 66 85, 1500:off 0 66, \
         2400:on 0 69 120, 3000:off 0 69"
    );
}

#[test]
fn a_voice_with_an_instrument_takes_the_notes_but_not_the_drums() {
    let events = track(&[(0, &[0xC3, 5]), (0, &[0x93, 60, 9]), (0, &[0x99, 36, 9])]);
    let text = ":ap main 73 instrument 12.0 to $transpose song ;ap";
    assert_eq!(
        by_word(text, &file(0, 96, &[events])).faultless().events(),
        "0:program 1 73, 0:on 1 72 9, 0:on 9 36 9, 0:off 1 72, 0:off 9 36"
    );
}

#[test]
fn a_piece_may_play_the_notes_itself() {
    let text = ":ap echo . . . ;ap ' echo is $do-note :ap main 1 track song depth . ;ap";
    let stage = by_word(text, &duet(60));
    assert_eq!(
        stage.faultless().printed(),
        "600 32 60 300 12 64 600 52 67 0 "
    );
}

#[test]
fn in_beats_a_file_repeats_beside_a_pattern_with_no_drift() {
    let text = "112 beats-per-minute 3 4 meter \
                :voice a 2 track in-beats song ;voice :voice b pat\" 48\" ;voice";
    let stage = by_word(text, &duet(60));
    assert_eq!(stage.faultless().notes(1), stage.notes(0));
    assert!(stage.notes(1).ends_with(" 59441:48"));
}

#[test]
fn a_file_conducts_other_voices() {
    let text = ":ap main ::ap conduct song ;;ap c $ next-bar d $ ;ap";
    assert_eq!(
        by_word(text, &duet(60)).faultless().notes(None),
        "0:60 1800:62"
    );
}

#[test]
fn a_saved_file_is_heard_in_phase_and_a_damaged_one_changes_nothing() {
    let mut stage = start(Mode::Live, ":voice tune 1 track song ;voice", &duet(60));
    save_song(&mut stage, 700, &duet(60));
    save_song(&mut stage, 2500, &duet(62));
    save_song(&mut stage, 4000, b"MThd\0\0");
    stage.until(5500);
    assert!(stage.fault().contains("song.mid: at byte 6"));
    stage.at(5500, Command::Revert).until(7300);
    assert_eq!(
        stage.notes(None),
        "0:60 600:64 1200:67 1800:60 2400:64 3000:67 3600:62 4200:64 4800:67 \
         5400:62 6000:64 6600:67 7200:60"
    );
    assert_eq!(stage.news[0], "no change");
    assert!(
        stage.news[1].starts_with("changed tune"),
        "{:?}",
        stage.news
    );
}

#[test]
fn a_piece_that_is_saved_goes_on_from_where_it_is() {
    let song = |last: u8| {
        let notes = track(&[
            (0, &[0x90, 60, 9]),
            (960, &[60, 0]),
            (0, &[last, 9]),
            (9, &[last, 0]),
        ]);
        file(0, 96, &[notes])
    };
    let mut stage = Stage::new(setup_with(Mode::Live, SONG, "", &song(62)));
    save_song(&mut stage, 1000, &song(64));
    assert_eq!(stage.until(9000).faultless().notes(None), "0:60 5000:64");
    assert_eq!(stage.held(), []);
}
