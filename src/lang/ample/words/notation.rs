//! Notes, chords and bars; level and tempo.

use super::{Word, words};
use crate::lang::ample::actions::{Event, Step};
use crate::lang::ample::desk::{Deed, Note};
use crate::lang::ample::score::{EVERY, Level, Marks, Position, Proportion, Score};
use crate::lang::ample::ticks::Ticks;
use crate::lang::ample::timebase::TEMPI;
use crate::lang::ample::turn::{Done, Turn, fault};

pub const NOTATION: &[Word] = words! { "Notation";
    "SCORE", "( -- )" "Sets `48,` `1;` `0:` `0@` `64=L` `15'L` `6=.` `0 BAR`, no key and no actions."
        => Run(begin_score);
    ",", "( ticks -- )" "Sets the length of notes, rests and holds. A beat is 48." => Run(set_duration);
    ":", "( octave -- )" "Sets the octave: `0:C` is middle C."
        => Run(|t| t.pop().map(|octave| (t.me.score.position, t.me.score.marks.leaps) = (Position::octave(octave), 0)));
    ";", "( voice -- )" "Sets the voice that the music is played on."
        => Run(|t| t.pop_within(EVERY..=16, "a voice").map(|voice| t.me.score.voice = voice));
    "@", "( semitones -- )" "Sets the transposition."
        => Run(|t| t.pop().map(|semitones| t.me.score.transposition = semitones));
    "+", "( -- )" "Sharpens the note that follows." => Syntax(Sign(1));
    "-", "( -- )" "Flattens the note that follows." => Syntax(Sign(-1));
    "=", "( -- )" "Makes the note that follows a natural." => Syntax(Sign(0));
    "!", "( -- )" "Has the next note go an octave further."
        => Run(|t| mark(t, |marks| marks.leaps = marks.leaps.saturating_add(1)));
    "'", "( -- )" "Accents the next note. Accents add up."
        => Run(|t| mark(t, |marks| marks.accents = marks.accents.saturating_add(1)));
    ".", "( -- )" "Plays the next note staccato." => Run(|t| mark(t, |marks| marks.staccato = true));
    "~", "( -- )" "Slurs into the next note, or ties to it." => Run(|t| mark(t, |marks| marks.slur = true));
    "X", "( -- )" "A hit: the voice's last pitch again." => Run(|t| t.take_turn().and_then(|()| strike(t, None)));
    "^", "( -- )" "A rest." => Run(|t| rest(t, false));
    "^;", "( -- )" "A rest on this voice and all above it." => Run(|t| rest(t, true));
    "/", "( -- )" "A hold: what sounds goes on." => Run(|t| t.take_turn().and_then(|()| hold(t, t.me.score.duration)));
    "\\", "( -- )" "A hold backwards." => Run(|t| hold(t, -t.me.score.duration));
    "(", "( -- )" "Begins a chord: its notes sound with the last one, each on the next voice up."
        => Run(|t| open_chord(t).and_then(|step| t.emit(vec![step])));
    ")", "( -- )" "Ends a chord." => Run(|t| close_chord(t).and_then(|steps| t.emit(steps.into())));
    "()", "( -- )" "Ends the notes of a chord, but not its root." => Run(silence_chord);
    "K(", "( -- )" "Begins a key signature, as in `K( +F +C )K`." => Syntax(Key);
    ")K", "( -- )" "Ends a key signature." => Syntax(EndKey);
    "BAR", "( n -- )" "Has bars be n times the present length. With 0 they are not checked."
        => Run(|t| t.pop_beats().map(|length| t.me.score.bar = length));
    "|", "( -- )" "A bar line: an error if the bar is too long or too short." => Run(check_bar);
    "PROP", "( n m -- )" "Plays the next n lengths in the time of m." => Run(proportion);
};

pub const EXPRESSION: &[Word] = words! { "Level and tempo";
    "=L", "( level -- )" "Sets the level, from 0 to 127."
        => Run(|t| t.pop().map(|level| t.me.score.level = Level::steady(level.clamp(0, 127))));
    "+L", "( change n -- )" "Raises the level over n lengths." => Run(|t| ramp_level(t, 1));
    "-L", "( change n -- )" "Lowers the level over n lengths." => Run(|t| ramp_level(t, -1));
    "'L", "( change -- )" "Sets what an accent adds to the level."
        => Run(|t| t.pop().map(|accent| t.me.score.accent = accent.clamp(-127, 127)));
    "=.", "( twelfths -- )" "Sets how much of its length a staccato note sounds. 0 and 12 are all."
        => Run(|t| t.pop_within(0..=12, "staccato").map(|twelfths| t.me.score.staccato = twelfths));
    "=T", "( bpm -- )" "Sets everybody's tempo, in beats of 48 ticks a minute. It is 125 at first."
        => Run(|t| t.pop_within(TEMPI, "the tempo").and_then(|tempo| t.issue(Deed::Tempo(tempo))));
    "+T", "( change n -- )" "Raises the tempo over n lengths: 64 doubles it." => Run(|t| ramp_tempo(t, 1));
    "-T", "( change n -- )" "Lowers the tempo over n lengths: 64 halves it." => Run(|t| ramp_tempo(t, -1));
};

pub fn begin_score(t: &mut Turn) -> Done {
    t.me.score = Score::default();
    t.me.actions.clear();
    Ok(())
}

fn mark(t: &mut Turn, change: fn(&mut Marks)) -> Done {
    change(&mut t.me.score.marks);
    Ok(())
}

/// Inside a chord, the next note comes that much later too.
fn set_duration(t: &mut Turn) -> Done {
    let duration = Ticks::whole(t.pop()?);
    let step = duration - std::mem::replace(&mut t.me.score.duration, duration);
    if let Some(chord) = &mut t.me.score.chord {
        chord.offset += step;
        t.me.time += step;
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

pub fn note(t: &mut Turn, letter: u8, upward: bool, sign: Option<i8>) -> Done {
    t.take_turn()?;
    let pitch = t.me.score.pitch(letter, upward, sign);
    strike(t, Some(pitch))
}

/// A note, or with no pitch a hit.
fn strike(t: &mut Turn, pitch: Option<i32>) -> Done {
    let (time, score) = (t.me.time, &mut t.me.score);
    let (marks, (duration, voice)) = (score.marks, score.spend(score.duration));
    score.marks = Marks {
        leaps: marks.leaps,
        ..Marks::default()
    };
    let level = (score.level.at(time) + score.accent * i32::from(marks.accents)).clamp(0, 127);
    let (gated, (pitch, pitch_voice)) = (
        if marks.slur { 0 } else { voice },
        pitch.map_or((0, 0), |pitch| (pitch, voice)),
    );
    let mut steps = vec![event(
        time,
        duration,
        Note {
            gate: true,
            gate_voice: gated,
            level,
            level_voice: gated,
            pitch,
            pitch_voice,
        },
    )];
    let length = score.chord.map_or(duration, |chord| chord.root);
    if marks.staccato && (1..12).contains(&score.staccato) && length > Ticks::ZERO {
        let (sounding, note) = (
            length.scaled(score.staccato.into(), 12),
            Note {
                gate_voice: voice,
                ..Note::default()
            },
        );
        steps.push(Step::Event(Event {
            time: time + sounding,
            timed: false,
            duration: length - sounding,
            note,
        }));
    }
    t.emit(steps)
}

/// A rest on a voice, or on that and all above it. Only the first takes time.
fn rests(t: &Turn, time: Ticks, duration: Ticks, voice: i32, upward: bool) -> Vec<Step> {
    let highest = if upward && voice > 0 {
        t.size().max(voice)
    } else {
        voice
    };
    let rest = |gate_voice| {
        event(
            time,
            if gate_voice == voice {
                duration
            } else {
                Ticks::ZERO
            },
            Note {
                gate_voice,
                ..Note::default()
            },
        )
    };
    (voice..=highest).map(rest).collect()
}

fn rest(t: &mut Turn, upward: bool) -> Done {
    t.take_turn()?;
    let score = &mut t.me.score;
    let ((duration, voice), slurred) = (
        score.spend(score.duration),
        std::mem::take(&mut score.marks.slur),
    );
    t.emit(rests(
        t,
        t.me.time,
        duration,
        if slurred { 0 } else { voice },
        upward,
    ))
}

fn hold(t: &mut Turn, written: Ticks) -> Done {
    let (duration, _) = t.me.score.spend(written);
    t.emit(vec![event(t.me.time, duration, Note::default())])
}

fn open_chord(t: &mut Turn) -> Done<Step> {
    if t.me.score.chord.is_some() {
        return fault("a chord cannot begin inside another");
    }
    Ok(event(
        t.me.time,
        t.me.score.open_chord(t.me.time),
        Note::default(),
    ))
}

fn close_chord(t: &mut Turn) -> Done<[Step; 2]> {
    let Some(chord) = t.me.score.close_chord() else {
        return fault("this `)` has no `(`");
    };
    Ok([
        event(t.me.time, -chord.offset, Note::default()),
        Step::Restore(chord.time),
    ])
}

/// The rests fall where `(` has stepped back to, which only the actions can tell.
fn silence_chord(t: &mut Turn) -> Done {
    let (open, voice) = (open_chord(t)?, t.me.score.voice);
    let rests = rests(t, t.me.time, Ticks::ZERO, voice, true)
        .into_iter()
        .map(Step::at_once);
    let [close, restore] = close_chord(t)?;
    t.emit(
        [open]
            .into_iter()
            .chain(rests)
            .chain([close.at_once(), restore])
            .collect(),
    )
}

fn check_bar(t: &mut Turn) -> Done {
    let (found, wanted) = (std::mem::take(&mut t.me.score.count), t.me.score.bar);
    if wanted == Ticks::ZERO || found == wanted {
        return Ok(());
    }
    fault(format!(
        "this bar has {found} ticks, and {wanted} are wanted"
    ))
}

fn proportion(t: &mut Turn) -> Done {
    let (real, written) = (t.pop_beats()?, t.pop_beats()?);
    if real <= Ticks::ZERO || written <= Ticks::ZERO {
        return fault("`PROP` needs two numbers above 0, and a length above 0");
    }
    t.me.score.proportion = Some(Proportion {
        written,
        real,
        done: Ticks::ZERO,
    });
    Ok(())
}

fn ramp_level(t: &mut Turn, direction: i32) -> Done {
    let (length, change, start) = (t.pop_beats()?, t.pop()?.clamp(-255, 255), t.me.time);
    let from = t.me.score.level.at(start);
    t.me.score.level = Level {
        from,
        to: (from + change * direction).clamp(0, 127),
        start,
        length,
    };
    Ok(())
}

fn ramp_tempo(t: &mut Turn, direction: i32) -> Done {
    let (length, change) = (
        t.pop_beats()?,
        t.pop_within(-127..=127, "a change of tempo")?,
    );
    t.issue(Deed::TempoRamp(change * direction, length))
}
