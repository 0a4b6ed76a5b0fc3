use super::*;
use crate::event::{Channel, Key};

const CHANNEL: Channel = Channel::new(0);

fn play(millis: i64, owner: u32, action: Action) -> Cue {
    Cue::Play(Event {
        at: Nanos::from_millis(millis),
        owner: Owner(owner),
        route: Route(0),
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

fn plain(millis: i64, owner: u32, [status, first, second]: [u8; 3]) -> Cue {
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

fn perform(cues: impl IntoIterator<Item = Cue>) -> String {
    let (mut timeline, mut lines) = (Timeline::new(64), Vec::new());
    cues.into_iter().for_each(|cue| timeline.push(cue));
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
    let (down, up) = ([0x90, 60, 9], [0x80, 60, 0]);
    let cues = [
        plain(0, 1, down),
        plain(1, 1, down),
        plain(2, 2, up),
        plain(3, 2, up),
        plain(4, 1, [0x91, 1, 1]),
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
        plain(0, 1, [0xB0, 64, 127]),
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
        "0 on 0 60 64, 0 cc 0 64 127, 0 on 0 62 64, 10 cc 0 64 0, 10 off 0 60, 10 on 0 63 64, 20 off 0 63, 50 off 0 62"
    );
}

#[test]
fn keys_and_pedals_are_released_apart() {
    let (keys, pedals) = (
        Cue::ReleaseKeys(Nanos::from_millis(5)),
        Cue::ReleasePedals(Nanos::from_millis(7)),
    );
    assert_eq!(
        perform([
            plain(0, 1, [0xB3, 66, 127]),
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
    let (mut timeline, mut lines) = (Timeline::new(4096), Vec::new());
    (0..50_000)
        .flat_map(|_| [strike(1, 1, 30), release(2, 1, 30)])
        .for_each(|cue| timeline.push(cue));
    [strike(0, 2, 60), release(9, 2, 60)]
        .into_iter()
        .for_each(|cue| timeline.push(cue));
    timeline.advance(Nanos::MAX, |sent| lines.push(line(sent)));
    assert_eq!(timeline.dropped(), 100_000 - 2048);
    assert_eq!(lines[0], "0 on 0 60 64");
    assert_eq!(lines[lines.len() - 2..], ["2 off 0 30", "9 off 0 60"]);
}

#[test]
fn cancelling_a_hundred_thousand_owners_needs_no_more_room_than_they_had() {
    let (mut timeline, mut down) = (Timeline::new(1 << 16), Switches::NONE);
    (0..30_000)
        .flat_map(|n| [strike(0, n, 60), release(50, n, 60)])
        .for_each(|cue| timeline.push(cue));
    timeline.advance(Nanos::ZERO, |sent| down.follow(sent.message));
    (0..100_000).for_each(|n| timeline.push(cancel(1, n)));
    timeline.advance(Nanos::from_millis(1), |sent| down.follow(sent.message));
    assert_eq!(
        (timeline.dropped(), timeline.next_due(), down),
        (0, None, Switches::NONE)
    );
}

#[test]
fn no_note_is_left_on_however_small_the_room() {
    let mut state = 1u64;
    let mut random = |below: u64| {
        state = state
            .wrapping_mul(6364136223846793005)
            .wrapping_add(1442695040888963407);
        (state >> 33) % below
    };
    for capacity in [1, 2, 7, 40, 1000] {
        let (mut timeline, mut down, mut last) =
            (Timeline::new(capacity), Switches::NONE, Nanos::ZERO);
        let mut hear = |sent: Sent| {
            assert!(sent.at >= last);
            last = sent.at;
            down.follow(sent.message);
        };
        for now in 0..3000 {
            let (at, owner, key) = (now + random(30) as i64, random(9) as u32, random(12) as i32);
            let end = at + random(40) as i64;
            match random(8) {
                0 => timeline.push(cancel(at, owner)),
                1 => [
                    plain(at, owner, [0xB0, 64, 127]),
                    plain(end, owner, [0xB0, 64, 0]),
                ]
                .into_iter()
                .for_each(|cue| timeline.push(cue)),
                _ => [strike(at, owner, key), release(end, owner, key)]
                    .into_iter()
                    .for_each(|cue| timeline.push(cue)),
            }
            timeline.advance(Nanos::from_millis(now), &mut hear);
        }
        timeline.advance(Nanos::MAX, &mut hear);
        assert_eq!(down, Switches::NONE, "capacity {capacity}");
        assert_eq!(timeline.dropped() > 0, capacity < 1000);
    }
}
