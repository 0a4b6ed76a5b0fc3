use super::*;
use crate::event::{Owner, Route};
use crate::timeline::Switches;

fn on(channel: u8, semitones: f64) -> Message {
    Message::On {
        channel: Channel::new(channel),
        key: Key::from_fixed((semitones * 256.0) as i64),
        velocity: 64,
    }
}

fn off(channel: u8, semitones: f64) -> Message {
    Message::Off {
        channel: Channel::new(channel),
        key: Key::from_fixed((semitones * 256.0) as i64),
        velocity: 0,
    }
}

fn bytes(status: u8, first: u8, second: u8) -> Message {
    Message::from_bytes(status, first, second).unwrap()
}

fn pass(bender: &mut Bender, messages: &[Message]) -> Vec<Message> {
    let mut all = Vec::new();
    for (&message, millis) in messages.iter().zip(0..) {
        let sent = Sent {
            at: Nanos::from_millis(millis),
            owner: Owner(1),
            route: Route(0),
            message,
        };
        bender.pass(sent, |sent| all.push(sent.message));
    }
    all
}

fn show(bender: &mut Bender, messages: &[Message]) -> String {
    pass(bender, messages)
        .iter()
        .map(Message::to_string)
        .collect::<Vec<_>>()
        .join(", ")
}

fn range(channel: u8, semitones: u8) -> String {
    register(Channel::new(channel), 0, [semitones, 0])
        .map(|message| message.to_string())
        .join(", ")
}

fn dice(mut seed: u32) -> impl FnMut(u32) -> u8 {
    move |sides| {
        seed = seed.wrapping_mul(1_664_525).wrapping_add(1_013_904_223);
        ((seed >> 12) % sides) as u8
    }
}

#[test]
fn whole_pitches_pass_as_they_are() {
    let mut roll = dice(1);
    let messages: Vec<Message> = (0..20_000)
        .map(|_| bytes(128 + roll(112), roll(128), roll(128)))
        .collect();
    assert_eq!(pass(&mut Bender::new(false), &messages), messages);
}

#[test]
fn a_note_takes_its_channels_settings_along() {
    let bender = &mut Bender::new(false);
    pass(bender, &[bytes(0xC0, 5, 0), bytes(0xB0, 64, 127)]);
    let expected = format!(
        "program 15 5, cc 15 64 127, {}, bend 15 1024, on 15 60 64",
        range(15, 2)
    );
    assert_eq!(show(bender, &[on(0, 60.25)]), expected);
    assert_eq!(
        show(bender, &[bytes(0xE0, 0, 96)]),
        "bend 0 4096, bend 15 5120"
    );
    assert_eq!(
        show(bender, &[bytes(0xE0, 0, 127)]),
        format!("bend 0 8064, {}, bend 15 6059", range(15, 3))
    );
    assert_eq!(
        show(bender, &[off(0, 60.25), bytes(0xB0, 64, 0)]),
        "off 15 60, cc 0 64 0, cc 15 64 0"
    );
}

#[test]
fn the_piece_gets_a_borrowed_channel_back_as_it_expects_it() {
    let bender = &mut Bender::new(false);
    pass(bender, &[bytes(0xB0, 7, 20), on(0, 60.25)]);
    let expected = "off 15 60, program 15 3, cc 15 7 100, bend 15 0, on 15 60 64";
    assert_eq!(
        show(bender, &[bytes(0xCF, 3, 0), on(15, 60.0), off(0, 60.25)]),
        expected
    );
}

#[test]
fn the_oldest_note_is_stolen_and_a_used_channel_never_is() {
    let bender = &mut Bender::new(false);
    let chord: Vec<Message> = (1..=13)
        .map(|step| on(0, 60.0 + f64::from(step) / 64.0))
        .collect();
    let heard = show(bender, &[&[on(4, 40.0)], &chord[..]].concat());
    assert!(
        heard.matches(" 60 64").count() == 13
            && !["off", "on 9", "on 0", "bend 4"]
                .iter()
                .any(|it| heard.contains(it))
    );
    assert_eq!(
        show(bender, &[on(0, 70.5), off(0, 60.0 + 1.0 / 64.0)]),
        "off 15 60, bend 15 2048, on 15 70 64"
    );
}

#[test]
fn mpe_declares_its_zone_first_and_gives_every_note_a_member() {
    let heard = show(
        &mut Bender::new(true),
        &[
            bytes(0xC3, 5, 0),
            on(3, 60.0),
            on(3, 60.75),
            bytes(0xA3, 60, 9),
        ],
    );
    let zone = "cc 0 101 0, cc 0 100 6, cc 0 6 15, cc 0 38 0, cc 0 101 127, cc 0 100 127";
    let notes = format!(
        "{}, bend 1 0, on 1 60 64, {}, bend 2 -43, on 2 61 64",
        range(1, 48),
        range(2, 48)
    );
    assert_eq!(heard, format!("{zone}, program 0 5, {notes}, pressure 1 9"));
}

#[test]
fn whatever_is_released_ends_silent() {
    for seed in 0..200 {
        let (mut roll, channels) = (dice(seed), 1 + seed % 16);
        let (mut held, mut messages) = (Vec::<(u8, f64)>::new(), Vec::new());
        for _ in 0..300 {
            let note = (roll(channels), 60.0 + f64::from(roll(24)) / 8.0);
            match held.iter().position(|&other| other == note) {
                _ if roll(8) == 0 => messages.push(bytes(0xB0 + note.0, 64, roll(2) * 127)),
                Some(index) => messages.push(off(held.swap_remove(index).0, note.1)),
                None => {
                    held.push(note);
                    messages.push(on(note.0, note.1));
                }
            }
        }
        messages.extend(
            held.iter()
                .map(|note| off(note.0, note.1))
                .chain((0..16).map(|it| bytes(0xB0 + it, 64, 0))),
        );
        let mut down = Switches::NONE;
        pass(&mut Bender::new(seed % 5 == 0), &messages)
            .into_iter()
            .for_each(|message| down.follow(message));
        assert_eq!(
            down.iter().map(|switch| switch.lift()).collect::<Vec<_>>(),
            [],
            "seed {seed}"
        );
    }
}
