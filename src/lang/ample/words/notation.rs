//! Notes, rests, chords and bars.

use super::{Syntax, VOCABULARY, WordBody};
use crate::lang::ample::actions::{Event, Step};
use crate::lang::ample::dictionary::Reach;
use crate::lang::ample::queued::Note;
use crate::lang::ample::score::{EVERY, Marks, NO_VOICE, Placement, Position, Proportion, Score};
use crate::lang::ample::ticks::Ticks;
use crate::lang::ample::turn::{OpResult, Turn, fault};
use crate::lang::{WordFamily, WordRecord};

pub const FAMILY: WordFamily<WordBody> = WordFamily {
    title: "Notation",
    vocabulary: VOCABULARY,
    words: &[
        WordRecord {
            name: "SCORE",
            effect: "( -- )",
            help: "Sets `48,` `1;` `0:` `0@` `64=L` `15'L` `6=.` `0 BAR`, no key and no actions.",
            example: None,
            body: WordBody::notation(begin_score),
        },
        WordRecord {
            name: ",",
            effect: "( ticks -- )",
            help: "Sets the length of notes, rests and holds. A beat is 48.",
            example: None,
            body: WordBody::notation(set_duration).with_reach(|ticks| match ticks {
                None | Some(..0) => Reach::Far,
                Some(_) => Reach::None,
            }),
        },
        WordRecord {
            name: ":",
            effect: "( octave -- )",
            help: "Sets the octave: `0:C` is middle C.",
            example: None,
            body: WordBody::notation(set_octave),
        },
        WordRecord {
            name: ";",
            effect: "( voice -- )",
            help: "Sets the voice that the music is played on.",
            example: None,
            body: WordBody::notation(|turn| {
                let voice = turn.pop_within(EVERY..=16, "a voice")?;
                turn.player.score.voice = voice;
                Ok(())
            }),
        },
        WordRecord {
            name: "@",
            effect: "( semitones -- )",
            help: "Sets the transposition.",
            example: None,
            body: WordBody::notation(|turn| {
                let semitones = turn.pop()?;
                turn.player.score.transposition = semitones;
                Ok(())
            }),
        },
        WordRecord {
            name: "+",
            effect: "( -- )",
            help: "Sharpens the note that follows.",
            example: None,
            body: WordBody::Syntax(Syntax::Sign(1)),
        },
        WordRecord {
            name: "-",
            effect: "( -- )",
            help: "Flattens the note that follows.",
            example: None,
            body: WordBody::Syntax(Syntax::Sign(-1)),
        },
        WordRecord {
            name: "=",
            effect: "( -- )",
            help: "Makes the note that follows a natural.",
            example: None,
            body: WordBody::Syntax(Syntax::Sign(0)),
        },
        WordRecord {
            name: "!",
            effect: "( -- )",
            help: "Has the next note go an octave further.",
            example: None,
            body: WordBody::notation(|turn| {
                mark(turn, |marks| marks.leaps = marks.leaps.saturating_add(1))
            }),
        },
        WordRecord {
            name: "'",
            effect: "( -- )",
            help: "Accents the next note. Accents add up.",
            example: None,
            body: WordBody::notation(|turn| {
                mark(turn, |marks| {
                    marks.accents = marks.accents.saturating_add(1)
                })
            }),
        },
        WordRecord {
            name: ".",
            effect: "( -- )",
            help: "Plays the next note staccato.",
            example: None,
            body: WordBody::notation(|turn| mark(turn, |marks| marks.staccato = true)),
        },
        WordRecord {
            name: "~",
            effect: "( -- )",
            help: "Slurs into the next note, or ties to it.",
            example: None,
            body: WordBody::notation(|turn| mark(turn, |marks| marks.slur = true)),
        },
        WordRecord {
            name: "X",
            effect: "( -- )",
            help: "A hit: the voice's last pitch again.",
            example: None,
            body: WordBody::notation(|turn| {
                turn.wait_for_turn()?;
                strike(turn, None)
            }),
        },
        WordRecord {
            name: "^",
            effect: "( -- )",
            help: "A rest.",
            example: None,
            body: WordBody::notation(|turn| rest(turn, RestOn::ThisVoice)),
        },
        WordRecord {
            name: "^;",
            effect: "( -- )",
            help: "A rest on this voice and all above it.",
            example: None,
            body: WordBody::notation(|turn| rest(turn, RestOn::AllVoicesAbove)),
        },
        WordRecord {
            name: "/",
            effect: "( -- )",
            help: "A hold: what sounds goes on.",
            example: None,
            body: WordBody::notation(|turn| {
                turn.wait_for_turn()?;
                hold(turn, turn.player.score.duration)
            }),
        },
        WordRecord {
            name: "\\",
            effect: "( -- )",
            help: "A hold backwards.",
            example: None,
            body: WordBody::notation(|turn| hold(turn, -turn.player.score.duration))
                .with_reach(|_| Reach::Far),
        },
        WordRecord {
            name: "(",
            effect: "( -- )",
            help: "Begins a chord: its notes sound with the last one, each on the next voice up.",
            example: None,
            body: WordBody::notation(|turn| {
                let step = open_chord(turn)?;
                turn.emit(vec![step])
            }),
        },
        WordRecord {
            name: ")",
            effect: "( -- )",
            help: "Ends a chord.",
            example: None,
            body: WordBody::notation(|turn| {
                let steps = close_chord(turn)?;
                turn.emit(steps.into())
            }),
        },
        WordRecord {
            name: "()",
            effect: "( -- )",
            help: "Ends the notes of a chord, but not its root.",
            example: None,
            body: WordBody::notation(silence_chord),
        },
        WordRecord {
            name: "K(",
            effect: "( -- )",
            help: "Begins a key signature, as in `K( +F +C )K`.",
            example: None,
            body: WordBody::Syntax(Syntax::Key),
        },
        WordRecord {
            name: ")K",
            effect: "( -- )",
            help: "Ends a key signature.",
            example: None,
            body: WordBody::Syntax(Syntax::EndKey),
        },
        WordRecord {
            name: "BAR",
            effect: "( n -- )",
            help: "Has bars be n times the present length. With 0 they are not checked.",
            example: None,
            body: WordBody::notation(|turn| {
                let length = turn.pop_beats()?;
                turn.player.score.bar = length;
                Ok(())
            }),
        },
        WordRecord {
            name: "|",
            effect: "( -- )",
            help: "A bar line: an error if the bar is too long or too short.",
            example: None,
            body: WordBody::notation(check_bar),
        },
        WordRecord {
            name: "PROP",
            effect: "( n m -- )",
            help: "Plays the next n lengths in the time of m.",
            example: None,
            body: WordBody::notation(proportion),
        },
    ],
};

pub fn begin_score(turn: &mut Turn) -> OpResult {
    turn.player.score = Score::default();
    turn.player.actions.clear();
    Ok(())
}

fn set_octave(turn: &mut Turn) -> OpResult {
    turn.player.score.position = Position::octave(turn.pop()?);
    turn.player.score.marks.leaps = 0;
    Ok(())
}

fn mark(turn: &mut Turn, change: fn(&mut Marks)) -> OpResult {
    change(&mut turn.player.score.marks);
    Ok(())
}

/// Inside a chord, the next note comes that much later too.
fn set_duration(turn: &mut Turn) -> OpResult {
    let duration = Ticks::whole(turn.pop()?);
    let step = duration - std::mem::replace(&mut turn.player.score.duration, duration);
    if let Some(chord) = &mut turn.player.score.chord {
        chord.offset += step;
        turn.player.time += step;
    }
    Ok(())
}

fn event(time: Ticks, duration: Ticks, note: Note) -> Step {
    Step::Event(Event {
        time,
        timed: true,
        duration,
        note,
    })
}

pub fn note(turn: &mut Turn, letter: u8, upward: bool, sign: Option<i8>) -> OpResult {
    turn.wait_for_turn()?;
    let pitch = turn.player.score.pitch(letter, upward, sign);
    strike(turn, Some(pitch))
}

/// A note, or with no pitch a hit.
fn strike(turn: &mut Turn, pitch: Option<i32>) -> OpResult {
    let time = turn.player.time;
    let score = &mut turn.player.score;
    let marks = score.marks;
    let Placement { duration, voice } = score.place_event(score.duration);
    score.marks = Marks {
        leaps: marks.leaps,
        ..Marks::default()
    };
    let level = (score.level.at(time) + score.accent * i32::from(marks.accents)).clamp(0, 127);
    // A slurred note changes the pitch of what sounds, and strikes nothing.
    let gate_voice = if marks.slur { NO_VOICE } else { voice };
    let note = Note {
        gate: true,
        gate_voice,
        level,
        level_voice: gate_voice,
        pitch: pitch.unwrap_or(0),
        pitch_voice: if pitch.is_some() { voice } else { NO_VOICE },
    };
    let mut steps = vec![event(time, duration, note)];
    let length = score.chord.map_or(duration, |chord| chord.root);
    if marks.staccato && (1..12).contains(&score.staccato) && length > Ticks::ZERO {
        let sounding = length.scaled(score.staccato.into(), 12);
        let note = Note {
            gate_voice: voice,
            ..Note::default()
        };
        steps.push(Step::Event(Event {
            time: time + sounding,
            timed: false,
            duration: length - sounding,
            note,
        }));
    }
    turn.emit(steps)
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum RestOn {
    ThisVoice,
    AllVoicesAbove,
}

/// One rest for each voice. Only the first takes time.
fn rests(turn: &Turn, time: Ticks, duration: Ticks, voice: i32, on: RestOn) -> Vec<Step> {
    let highest = if on == RestOn::AllVoicesAbove && voice > 0 {
        turn.ensemble_size().max(voice)
    } else {
        voice
    };
    let rest = |gate_voice| {
        let duration = if gate_voice == voice {
            duration
        } else {
            Ticks::ZERO
        };
        let note = Note {
            gate_voice,
            ..Note::default()
        };
        event(time, duration, note)
    };
    (voice..=highest).map(rest).collect()
}

fn rest(turn: &mut Turn, on: RestOn) -> OpResult {
    turn.wait_for_turn()?;
    let score = &mut turn.player.score;
    let Placement { duration, voice } = score.place_event(score.duration);
    let slurred = std::mem::take(&mut score.marks.slur);
    let voice = if slurred { NO_VOICE } else { voice };
    turn.emit(rests(turn, turn.player.time, duration, voice, on))
}

fn hold(turn: &mut Turn, written: Ticks) -> OpResult {
    let duration = turn.player.score.place_event(written).duration;
    turn.emit(vec![event(turn.player.time, duration, Note::default())])
}

fn open_chord(turn: &mut Turn) -> OpResult<Step> {
    if turn.player.score.chord.is_some() {
        return fault("a chord cannot begin inside another");
    }
    Ok(event(
        turn.player.time,
        turn.player.score.open_chord(turn.player.time),
        Note::default(),
    ))
}

fn close_chord(turn: &mut Turn) -> OpResult<[Step; 2]> {
    let Some(chord) = turn.player.score.close_chord() else {
        return fault("this `)` has no `(`");
    };
    Ok([
        event(turn.player.time, -chord.offset, Note::default()),
        Step::Restore(chord.time),
    ])
}

/// The rests fall where `(` has stepped back to, which only the actions can tell.
fn silence_chord(turn: &mut Turn) -> OpResult {
    let open = open_chord(turn)?;
    let voice = turn.player.score.voice;
    let rests = rests(
        turn,
        turn.player.time,
        Ticks::ZERO,
        voice,
        RestOn::AllVoicesAbove,
    );
    let [close, restore] = close_chord(turn)?;
    let mut steps = vec![open];
    steps.extend(rests.into_iter().map(Step::at_player_time));
    steps.extend([close.at_player_time(), restore]);
    turn.emit(steps)
}

fn check_bar(turn: &mut Turn) -> OpResult {
    let found = std::mem::take(&mut turn.player.score.count);
    let wanted = turn.player.score.bar;
    if wanted == Ticks::ZERO || found == wanted {
        return Ok(());
    }
    fault(format!(
        "this bar has {found} ticks, and {wanted} are wanted"
    ))
}

fn proportion(turn: &mut Turn) -> OpResult {
    let real = turn.pop_beats()?;
    let written = turn.pop_beats()?;
    if real <= Ticks::ZERO || written <= Ticks::ZERO {
        return fault("`PROP` needs two numbers above 0, and a length above 0");
    }
    turn.player.score.proportion = Some(Proportion {
        written,
        real,
        done: Ticks::ZERO,
    });
    Ok(())
}
