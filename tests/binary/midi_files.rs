//! The MIDI files that are written: notes lie on the grid, keep their times, are on their voices'
//! tracks, and play back the same.

use std::path::Path;

use midly::{MetaMessage, MidiMessage, Smf, Timing, TrackEventKind};

use crate::stage::{Stage, midi_trace};

/// A MIDI file as a sequencer sees it. Every entry begins with its tick.
#[derive(Debug, Default, PartialEq)]
pub struct Song {
    ticks_per_beat: u32,
    /// Microseconds a beat.
    pub tempi: Vec<(u32, u32)>,
    pub meters: Vec<(u32, u8, u8)>,
    strikes: Vec<u32>,
    pub names: Vec<String>,
}

impl Song {
    pub fn read(path: &Path) -> Song {
        let bytes = std::fs::read(path).unwrap();
        let file = Smf::parse(&bytes).unwrap();
        let Timing::Metrical(ticks) = file.header.timing else {
            panic!("not in beats")
        };
        let mut song = Song {
            ticks_per_beat: ticks.as_int().into(),
            ..Song::default()
        };
        for track in &file.tracks {
            let mut tick = 0;
            for event in track {
                tick += event.delta.as_int();
                match event.kind {
                    TrackEventKind::Meta(MetaMessage::Tempo(micros)) => {
                        song.tempi.push((tick, micros.as_int()))
                    }
                    TrackEventKind::Meta(MetaMessage::TimeSignature(count, power, ..)) => {
                        song.meters.push((tick, count, 1 << power))
                    }
                    TrackEventKind::Meta(MetaMessage::TrackName(name)) => {
                        song.names.push(String::from_utf8(name.to_vec()).unwrap())
                    }
                    TrackEventKind::Midi {
                        message: MidiMessage::NoteOn { .. },
                        ..
                    } => song.strikes.push(tick),
                    _ => {}
                }
            }
        }
        song
    }

    fn millis(&self, tick: u32) -> f64 {
        let ends = self.tempi.iter().skip(1).map(|&(from, _)| from);
        let spans = self.tempi.iter().zip(ends.chain([u32::MAX]));
        let micros = spans.map(|(&(from, micros), to)| {
            f64::from(tick.clamp(from, to) - from) * f64::from(micros)
        });
        micros.sum::<f64>() / f64::from(self.ticks_per_beat) / 1000.0
    }

    #[track_caller]
    fn assert_strikes_every(&self, ticks: u32) {
        let mut places = self.strikes.iter().zip((0..).step_by(ticks as usize));
        assert_eq!(places.find(|&(&tick, place)| tick != place), None);
    }
}

/// Renders a piece, and checks the time of every note against the trace.
#[track_caller]
fn render(piece: &str, options: &str) -> Song {
    let stage = Stage::with(piece);
    let ran = stage.run(&format!(
        "render piece.4th -o x.mid --trace x.trace {options}"
    ));
    assert_eq!(ran.status, 0, "{ran:?}");
    let song = Song::read(&stage.path("x.mid"));
    let trace = stage.read("x.trace");
    let strikes: Vec<&str> = trace.lines().filter(|line| line.contains(" on ")).collect();
    assert!(!strikes.is_empty() && strikes.len() == song.strikes.len());
    for (line, &tick) in strikes.iter().zip(&song.strikes) {
        let at: f64 = line.split(' ').next().unwrap().parse().unwrap();
        let read = song.millis(tick);
        assert!((read - at).abs() < 1.0, "{line} is read at {read}");
    }
    song
}

#[test]
fn changes_of_tempo_and_meter_are_written_where_they_come() {
    let song = render(
        ": beats 0 do 60 $ loop ; \
         :ap main 112 beats-per-minute 3 4 meter 3 beats 100 beats-per-minute 1 beats \
         7 8 meter 2 beats 150 bpm 7 beats 4 4 meter 2 beats 80 beats-per-minute 4 beats ;ap",
        "",
    );
    song.assert_strikes_every(1000);
    assert_eq!(song.meters, [(0, 3, 4), (6000, 7, 8), (13_000, 4, 4)]);
    assert_eq!(
        song.tempi,
        [
            (0, 535_500),
            (3000, 600_000),
            (6000, 400_000),
            (15_000, 500_000)
        ]
    );
}

#[test]
fn hours_of_notes_stay_on_the_grid_and_on_time() {
    for tempo in ["112 bpm", "112 beats-per-minute", "92.3 set-tempo"] {
        let piece = format!("{tempo} :ap main /16 begin 60 $ again ;ap");
        render(&piece, "--for 7200").assert_strikes_every(250);
    }
}

#[test]
fn a_tempo_that_changes_with_every_note_keeps_the_grid() {
    for word in ["bpm", "beats-per-minute"] {
        let piece = format!(":ap main 200 70 do i {word} 60 $ loop ;ap");
        render(&piece, "").assert_strikes_every(1000);
    }
}

#[test]
fn the_tempo_option_scales_the_tempo_of_the_piece() {
    let song = render("100 beats-per-minute c d e 3$", "--tempo 60");
    assert_eq!(song.tempi, [(0, 1_200_000)]);
    assert_eq!(song.meters, [(0, 4, 4)]);
    song.assert_strikes_every(1000);
}

#[test]
fn a_slow_piece_has_ticks_enough_for_notes_off_the_grid() {
    let song = render("20 beats-per-minute 50 0 do c z$ 37 time-advance loop", "");
    assert_eq!(song.ticks_per_beat, 3000);
    song.assert_strikes_every(37);
}

/// Each track but the first, as its name and its messages.
fn tracks(piece: &str) -> Vec<String> {
    let stage = Stage::with(piece);
    assert_eq!(stage.run("render piece.4th -o x.mid --for 2").status, 0);
    let bytes = std::fs::read(stage.path("x.mid")).unwrap();
    let describe = |event: &midly::TrackEvent| match event.kind {
        TrackEventKind::Meta(MetaMessage::TrackName(name)) => {
            Some(format!("{}:", String::from_utf8_lossy(name)))
        }
        TrackEventKind::Midi { message, .. } => Some(match message {
            MidiMessage::NoteOn { key, .. } => format!("+{key}"),
            MidiMessage::NoteOff { key, .. } => format!("-{key}"),
            _ => "set".into(),
        }),
        _ => None,
    };
    let file = Smf::parse(&bytes).unwrap();
    let track = |track: &midly::Track| track.iter().filter_map(describe).collect::<Vec<_>>();
    file.tracks[1..]
        .iter()
        .map(|it| track(it).join(" "))
        .collect()
}

#[test]
fn each_voice_has_one_track_with_its_children_and_the_settings_for_its_channel() {
    let piece = "7 0 mpc :voice été c z$ ::ap 3 to $channel e $ ;;ap bd $ exit ;voice";
    let mut events: Vec<String> = tracks(piece)[0].split(' ').map(Into::into).collect();
    events[2..].sort();
    assert_eq!(events.join(" "), "été: set +36 +60 +64 -36 -60 -64");
    assert_eq!(tracks(piece).len(), 1);
}

#[test]
fn voices_with_no_name_have_a_track_for_each_channel() {
    let piece = ":ap main ::ap 2 to $channel e $ ;;ap c $ ;ap";
    assert_eq!(tracks(piece), ["piece ch1: +60 -60", "piece ch3: +64 -64"]);
    assert_eq!(tracks("c $"), ["ch1: +60 -60"]);
}

#[test]
fn a_note_ends_on_its_own_track_when_another_voice_strikes_its_key() {
    let piece = "::ap\" long\" /2 c $ ;;ap ::ap\" short\" /8 rest c $ ;;ap";
    assert_eq!(tracks(piece), ["long: +60 -60", "short: +60 -60"]);
}

#[test]
fn a_capture_has_the_tempo_and_the_meter_of_its_piece() {
    let stage = Stage::with("90 bpm 7 8 meter 999 MF-init MF-start c d 2$ MF-write x.mid");
    assert_eq!(stage.run("run piece.4th").status, 0);
    let song = Song::read(&stage.path("x.mid"));
    assert_eq!((song.tempi[0], song.meters[0]), ((0, 666_667), (0, 7, 8)));
    song.assert_strikes_every(1000);
}

#[test]
fn a_render_that_is_loaded_and_rendered_again_is_the_same() {
    for piece in ["demo", "drums", "gamelan", "prelude", "round", "chaconne"] {
        let stage = Stage::new();
        assert_eq!(stage.run(&format!("new first --from {piece}")).status, 0);
        let ending = if piece == "chaconne" { "ample" } else { "4th" };
        let first = stage.run(&format!("render first.{ending} -o a.mid --for 20"));
        let second = stage.run("render a.mid -o b.mid");
        assert_eq!((first.status, second.status, &*second.err), (0, 0, ""));
        let [a, b] = ["a.mid", "b.mid"].map(|name| {
            let song = Song::read(&stage.path(name));
            let trace = midi_trace(&stage.path(name));
            let mut lines: Vec<String> = trace.lines().map(Into::into).collect();
            lines.sort();
            (song.tempi, song.meters, song.names, lines)
        });
        assert!(a.3.len() > 100 && a == b, "{piece}");
    }
}

#[test]
fn the_waltz_gives_life_to_its_score_and_cannot_be_rendered_over_it() {
    let stage = Stage::with(include_str!("waltz_score.4th"));
    assert_eq!(stage.run("new waltz --from waltz").status, 0);
    assert_eq!(stage.run("render piece.4th -o flat.mid").status, 0);
    let score = stage.path("waltz-score.mid");
    assert_eq!(midi_trace(&score), midi_trace(&stage.path("flat.mid")));

    // The keys that are struck, and the velocities that occur.
    let [flat, lively] = ["waltz-score.mid", "waltz.4th"].map(|piece| {
        let trace = stage.run(&format!("render {piece} -o -")).out;
        let strikes = trace.lines().filter_map(|line| line.split_once(" on "));
        let (mut keys, mut velocities): (Vec<String>, Vec<String>) = strikes
            .map(|(_, values)| values.rsplit_once(' ').unwrap())
            .map(|(key, velocity)| (key.into(), velocity.into()))
            .unzip();
        keys.sort();
        velocities.sort();
        velocities.dedup();
        (keys, velocities.len())
    });
    assert_eq!((&flat.0, flat.1), (&lively.0, 1));
    assert!(lively.1 > 20);

    let before = std::fs::read(&score).unwrap();
    let refused = stage.run("render waltz.4th -o waltz-score.mid");
    assert!(refused.status == 2 && refused.err.contains("would be overwritten"));
    assert_eq!(std::fs::read(&score).unwrap(), before);
}
