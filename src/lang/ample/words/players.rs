//! Definitions and control structures, players and the timebase, and music actions.

use super::{Word, words};
use crate::lang::ample::desk::Deed;
use crate::lang::ample::player::PLAYERS as MOST;
use crate::lang::ample::ticks::Ticks;
use crate::lang::ample::timebase::Hold;
use crate::lang::ample::turn::{Done, Stop, Turn, fault, stop};

pub const PROGRAMS: &[Word] = words! { "Programs";
    "[", "( \"name\" -- )" "Begins a word's definition." => Syntax(Define);
    "]", "( -- )" "Ends a definition." => Syntax(EndDefine);
    "IF(", "( flag -- )" "Runs what follows unless the flag is 0." => Syntax(Open(If));
    ")ELSE(", "( -- )" "Begins what runs if the flag was 0." => Syntax(Else);
    ")IF", "( -- )" "Ends `IF(`." => Syntax(Close(If));
    "REP(", "( -- )" "Begins a loop with no count." => Syntax(Open(Repeat));
    ")REP", "( -- )" "Goes back to `REP(`." => Syntax(Close(Repeat));
    "FOR(", "( n -- )" "Begins a loop of n passes." => Syntax(Open(For));
    ")FOR", "( -- )" "Ends a pass of `FOR(`." => Syntax(Close(For));
    ")UNTIL(", "( flag -- )" "Leaves the loop unless the flag is 0." => Syntax(Until);
    "LIBRARY", "( \"file\" -- )" "A command: loads a file from beside this one, or `AMPLE:GMLib`." => Syntax(Library);
    "EXEC" | "AUTOSTART", "( \"name\" -- )" "A command: names the word that starts the piece, in place of `RUN`."
        => Syntax(Exec);
    "VOLUMESLIDER", "( n -- )" "A command: sets the volume slider, from -127 to 127." => Syntax(VolumeSlider);
    "TEMPOSLIDER", "( n -- )" "A command: sets the tempo slider, from -127 to 127." => Syntax(TempoSlider);
};

pub const PLAYERS: &[Word] = words! { "Players and time";
    "READY", "( -- )" "Ends the players, resets voices and tempo, and clears variables and arrays." => Run(ready);
    "P(", "( n -- )" "Begins what player n, from 1 to 32, is to do." => Syntax(Open(Player));
    ")P", "( -- )" "Ends `P(`." => Syntax(Close(Player));
    "GO", "( -- )" "Starts the players and the timebase." => Run(go);
    "SHARE", "( ensemble -- )" "Has this player use another's voices."
        => Run(|t| t.pop_within(0..=MOST.into(), "an ensemble").map(|ensemble| t.me.ensemble = ensemble as u8));
    "IDLE", "( -- )" "Lets the other players run." => Run(|_| stop(Stop::Idle));
    "DURATION", "( ticks -- )" "Moves program time on, with no music event."
        => Run(|t| t.take_turn().and_then(|()| t.pop()).map(|ticks| t.me.time += Ticks::whole(ticks)));
    "QTIME", "( -- ticks )" "How far program time is ahead of the timebase."
        => Run(|t| t.push((t.me.time - t.hall.timebase.now).rounded()));
    "WAIT", "( ticks -- )" "Waits until the timebase is within so many ticks of program time." => Run(wait);
    "WIND", "( ticks -- )" "Has so many ticks pass at once, with no notes."
        => Run(|t| t.pop().and_then(|ticks| t.issue(Deed::Wind(Ticks::whole(ticks)))));
    "FAST", "( flag -- )" "Has ticks pass at once, with no notes, until it is turned off."
        => Run(|t| t.pop().and_then(|flag| t.issue(Deed::Fast(flag != 0))));
    "PAUSE" | "HALT", "( flag -- )" "Stops the timebase, until a player turns that off." => Run(pause);
    "*", "( n -- )" "A rehearsal mark, at which `--mark` can start."
        => Run(|t| t.pop_within(1..=i32::MAX, "a rehearsal mark").and_then(|mark| t.issue(Deed::Mark(mark))));
};

pub const ACTIONS: &[Word] = words! { "Music actions";
    "ACT(", "( n -- )" "Puts an action into this player's chain, where lower numbers run first. 0 takes it out."
        => Syntax(Open(Action));
    ")ACT", "( -- )" "Ends `ACT(`." => Syntax(Close(Action));
    "ACT", "( -- )" "Hands the event to the next action, or plays it." => Run(|t| t.pass_on());
    "FVAR", "( n -- address )" "One of the event's nine parameters." => Run(parameter);
    "VOICE!", "( voice -- )" "Sets the event's three voices." => Run(set_voices);
    "SIMPLEACT", "( -- )" "Takes out all of this player's actions." => Run(|t| { t.me.actions.clear(); Ok(()) });
};

/// Lets the music that the player has issued be played first.
fn await_own_time(t: &mut Turn) -> Done {
    let behind = t.hall.timebase.hold().is_none() && t.hall.timebase.now < t.me.time;
    if behind {
        t.again(Stop::Until(t.me.time))
    } else {
        Ok(())
    }
}

/// `READY`, but for the variables.
pub fn clear_stage(t: &mut Turn) -> Done {
    t.require_static("READY")?;
    await_own_time(t)?;
    t.fuel -= 20_000;
    stop(Stop::Ready)
}

fn ready(t: &mut Turn) -> Done {
    t.require_static("READY")?;
    await_own_time(t)?;
    t.hall.dictionary.clear_variables();
    t.hall.blocks.clear();
    t.hall.sections.clear();
    clear_stage(t)
}

pub fn go(t: &mut Turn) -> Done {
    t.require_static("GO").and_then(|()| stop(Stop::Go))
}

fn wait(t: &mut Turn) -> Done {
    let margin = Ticks::whole(t.pop()?);
    match (t.me.time - margin, t.hall.timebase.hold()) {
        (due, _) if due <= t.hall.timebase.now => Ok(()),
        (_, Some(Hold::Ready)) => {
            fault("it would wait for ever: the timebase does not run before `GO`")
        }
        (due, _) => stop(Stop::Until(due)),
    }
}

fn pause(t: &mut Turn) -> Done {
    if t.me.stack.last().is_some_and(|&flag| flag != 0) {
        await_own_time(t)?;
    }
    let (on, span) = (t.pop()? != 0, t.span().filter(|_| !t.me.typist));
    match (t.hall.timebase.hold(), on) {
        (None, true) => t.hall.timebase.set_hold(Some(Hold::Paused(t.me.seat))),
        (Some(Hold::Paused(_)), false) => t.hall.timebase.set_hold(None),
        _ => return Ok(()),
    }
    t.hall.paused_by = span.filter(|_| on);
    Ok(())
}

fn parameter(t: &mut Turn) -> Done {
    let number = t.pop_within(1..=9, "a parameter's number")?;
    t.push(t.parameter(number)?)
}

fn set_voices(t: &mut Turn) -> Done {
    let voice = t.pop()?;
    [1, 3, 5]
        .into_iter()
        .try_for_each(|number| t.store(t.parameter(number)?, voice))
}
