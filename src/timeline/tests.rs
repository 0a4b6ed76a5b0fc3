use proptest::collection::vec;
use proptest::prelude::*;

use super::*;
use crate::event::{Channel, Key};

const CHANNEL: Channel = Channel::new(0);

fn play(millis: i64, owner: u32, action: Action) -> Cue {
    Cue::Play(Event {
        at: Nanos::from_millis(millis),
        owner: Owner(owner),
        route: Route::ALL,
        action,
    })
}

fn strike(millis: i64, owner: u32, key: i32) -> Cue {
    play(
        millis,
        owner,
        Action::Strike {
            channel: CHANNEL,
            key: Key::new(key),
            velocity: 64,
        },
    )
}

fn release(millis: i64, owner: u32, key: i32) -> Cue {
    play(
        millis,
        owner,
        Action::Release {
            channel: CHANNEL,
            key: Key::new(key),
        },
    )
}

fn raw(millis: i64, owner: u32, [status, first, second]: [u8; 3]) -> Cue {
    play(
        millis,
        owner,
        Action::Send(Message::from_bytes(status, first, second).unwrap()),
    )
}

fn cancel(millis: i64, owner: u32) -> Cue {
    Cue::Cancel {
        owner: Owner(owner),
        from: Nanos::from_millis(millis),
    }
}

fn line(sent: Sent) -> String {
    format!("{} {}", sent.at.0 / 1_000_000, sent.message)
}

fn push_all(timeline: &mut Timeline, cues: impl IntoIterator<Item = Cue>) {
    for cue in cues {
        timeline.push(cue);
    }
}

fn perform(cues: impl IntoIterator<Item = Cue>) -> String {
    let mut timeline = Timeline::new(64);
    let mut lines = Vec::new();
    push_all(&mut timeline, cues);
    timeline.advance(Nanos::MAX, |sent| lines.push(line(sent)));
    timeline.release_all(Nanos::from_millis(999), |sent| lines.push(line(sent)));
    lines.join(", ")
}

#[test]
fn an_overlap_strikes_again_and_the_last_holder_releases() {
    let cues = [
        strike(0, 1, 60),
        release(20, 1, 60),
        strike(10, 2, 60),
        release(30, 2, 60),
        release(15, 3, 60),
    ];
    assert_eq!(
        perform(cues),
        "0 on 0 60 64, 10 off 0 60, 10 on 0 60 64, 30 off 0 60"
    );
}

#[test]
fn at_one_instant_the_release_goes_first_whichever_came_first() {
    for (second, swap) in [(1, false), (1, true), (2, false), (2, true)] {
        let mut cues = [
            release(10, 1, 60),
            strike(10, second, 60),
            strike(0, 1, 60),
            release(20, second, 60),
        ];
        cues.swap(0, usize::from(swap));
        assert_eq!(
            perform(cues),
            "0 on 0 60 64, 10 off 0 60, 10 on 0 60 64, 20 off 0 60"
        );
    }
}

#[test]
fn plain_messages_go_as_written_and_anybody_lifts_them() {
    let down = [0x90, 60, 9];
    let up = [0x80, 60, 0];
    let cues = [
        raw(0, 1, down),
        raw(1, 1, down),
        raw(2, 2, up),
        raw(3, 2, up),
        raw(4, 1, [0x91, 1, 1]),
    ];
    assert_eq!(
        perform(cues),
        "0 on 0 60 9, 1 on 0 60 9, 2 off 0 60, 3 off 0 60, 4 on 1 1 1, 999 off 1 1"
    );
}

#[test]
fn a_cancel_concerns_its_owner_alone_and_spares_later_cues() {
    let before = [
        strike(0, 1, 60),
        raw(0, 1, [0xB0, 64, 127]),
        strike(0, 65, 62),
        strike(10, 1, 61),
    ];
    let after = [
        release(50, 65, 62),
        cancel(10, 1),
        strike(10, 1, 63),
        release(20, 1, 63),
    ];
    assert_eq!(
        perform(before.into_iter().chain(after)),
        "0 on 0 60 64, 0 cc 0 64 127, 0 on 0 62 64, 10 cc 0 64 0, 10 off 0 60, 10 on 0 63 64, \
         20 off 0 63, 50 off 0 62"
    );
}

#[test]
fn a_stretch_moves_the_later_cues_that_were_given_before_it() {
    let stretch = Cue::Stretch(Stretch {
        from: Nanos::from_millis(10),
        factor: 2.0,
    });
    let before = [strike(5, 1, 60), release(20, 1, 60), strike(15, 2, 62)];
    let after = [cancel(25, 2), strike(28, 1, 64), release(29, 1, 64)];
    assert_eq!(
        perform(before.into_iter().chain([stretch]).chain(after)),
        "5 on 0 60 64, 20 on 0 62 64, 25 off 0 62, 28 on 0 64 64, 29 off 0 64, 30 off 0 60"
    );
}

#[test]
fn keys_and_pedals_are_released_apart() {
    let keys = Cue::ReleaseKeys(Nanos::from_millis(5));
    let pedals = Cue::ReleasePedals(Nanos::from_millis(7));
    assert_eq!(
        perform([
            raw(0, 1, [0xB3, 66, 127]),
            strike(0, 1, 60),
            keys,
            pedals,
            release(9, 1, 60)
        ]),
        "0 cc 3 66 127, 0 on 0 60 64, 5 off 0 60, 7 cc 3 66 0"
    );
}

#[test]
fn a_flood_leaves_other_owners_alone() {
    let mut timeline = Timeline::new(4096);
    let mut lines = Vec::new();
    for _ in 0..50_000 {
        push_all(&mut timeline, [strike(1, 1, 30), release(2, 1, 30)]);
    }
    push_all(&mut timeline, [strike(0, 2, 60), release(9, 2, 60)]);
    timeline.advance(Nanos::MAX, |sent| lines.push(line(sent)));
    assert_eq!(timeline.dropped(), 100_000 - 2048);
    assert_eq!(lines[0], "0 on 0 60 64");
    assert_eq!(lines[lines.len() - 2..], ["2 off 0 30", "9 off 0 60"]);
}

#[test]
fn cancelling_a_hundred_thousand_owners_needs_no_more_room_than_they_had() {
    let mut timeline = Timeline::new(1 << 16);
    let mut down = Switches::NONE;
    for owner in 0..30_000 {
        push_all(
            &mut timeline,
            [strike(0, owner, 60), release(50, owner, 60)],
        );
    }
    timeline.advance(Nanos::ZERO, |sent| down.follow(sent.message));
    push_all(&mut timeline, (0..100_000).map(|owner| cancel(1, owner)));
    timeline.advance(Nanos::from_millis(1), |sent| down.follow(sent.message));
    assert_eq!(
        (timeline.dropped(), timeline.next_due(), down),
        (0, None, Switches::NONE)
    );
}

/// What a random owner does in one millisecond. Times are in milliseconds.
#[derive(Debug)]
struct Step {
    kind: u8,
    delay: i64,
    length: i64,
    owner: u32,
    key: i32,
}

impl Step {
    fn cues(&self, now: i64) -> Vec<Cue> {
        let Step { owner, key, .. } = *self;
        let at = now + self.delay;
        let end = at + self.length;
        match self.kind {
            0 => vec![cancel(at, owner)],
            1 => vec![
                raw(at, owner, [0xB0, 64, 127]),
                raw(end, owner, [0xB0, 64, 0]),
            ],
            _ => vec![strike(at, owner, key), release(end, owner, key)],
        }
    }
}

prop_compose! {
    fn step()(
        kind in 0..8u8,
        delay in 0..30i64,
        length in 0..40i64,
        owner in 0..9u32,
        key in 0..12,
    ) -> Step {
        Step { kind, delay, length, owner, key }
    }
}

proptest! {
    #![proptest_config(crate::property_runner::config(4))]

    #[test]
    fn no_note_is_left_on_however_small_the_room(steps in vec(step(), 3000)) {
        for capacity in [1, 2, 7, 40, 1000] {
            let mut timeline = Timeline::new(capacity);
            let mut down = Switches::NONE;
            let mut last = Nanos::ZERO;
            let mut hear = |sent: Sent| {
                assert!(sent.at >= last);
                last = sent.at;
                down.follow(sent.message);
            };
            for (now, step) in (0..).zip(&steps) {
                push_all(&mut timeline, step.cues(now));
                timeline.advance(Nanos::from_millis(now), &mut hear);
            }
            timeline.advance(Nanos::MAX, &mut hear);
            assert_eq!(down, Switches::NONE, "capacity {capacity}");
            assert_eq!(timeline.dropped() > 0, capacity < 1000);
        }
    }
}
