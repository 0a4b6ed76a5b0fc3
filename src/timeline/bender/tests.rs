use proptest::collection::vec;
use proptest::prelude::*;

use super::*;
use crate::event::controller::RPN_BEND_RANGE;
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
            route: Route::ALL,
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
    set_rpn(Channel::new(channel), RPN_BEND_RANGE, [semitones, 0])
        .map(|message| message.to_string())
        .join(", ")
}

#[test]
fn a_note_takes_its_channels_settings_along() {
    let bender = &mut Bender::new(ChannelMode::Standard);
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
    let bender = &mut Bender::new(ChannelMode::Standard);
    pass(bender, &[bytes(0xB0, 7, 20), on(0, 60.25)]);
    let expected = "off 15 60, program 15 3, cc 15 7 100, bend 15 0, on 15 60 64";
    assert_eq!(
        show(bender, &[bytes(0xCF, 3, 0), on(15, 60.0), off(0, 60.25)]),
        expected
    );
}

#[test]
fn the_oldest_note_is_stolen_and_a_used_channel_never_is() {
    let bender = &mut Bender::new(ChannelMode::Standard);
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
        &mut Bender::new(ChannelMode::Mpe),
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

/// One step of a random performance.
#[derive(Clone, Debug)]
enum Gesture {
    /// Strikes the pitch, or releases it if it is down.
    Toggle {
        eighths_of_semitone: u8,
    },
    Pedal {
        down: bool,
    },
}

/// Gestures, each with its channel, on the first few channels.
fn performance() -> impl Strategy<Value = Vec<(u8, Gesture)>> {
    (1..=16u8).prop_flat_map(|channels| {
        let gesture = prop_oneof![
            7 => (0..24u8).prop_map(|eighths_of_semitone| Gesture::Toggle { eighths_of_semitone }),
            1 => any::<bool>().prop_map(|down| Gesture::Pedal { down }),
        ];
        vec((0..channels, gesture), 0..600)
    })
}

/// The messages of a performance, and then those that release every key and pedal.
fn played_and_released(gestures: Vec<(u8, Gesture)>) -> Vec<Message> {
    let mut held = Vec::new();
    let mut messages = Vec::new();
    for (channel, gesture) in gestures {
        match gesture {
            Gesture::Pedal { down } => {
                messages.push(bytes(0xB0 + channel, 64, u8::from(down) * 127))
            }
            Gesture::Toggle {
                eighths_of_semitone,
            } => {
                let pitch = 60.0 + f64::from(eighths_of_semitone) / 8.0;
                if let Some(index) = held.iter().position(|&note| note == (channel, pitch)) {
                    held.swap_remove(index);
                    messages.push(off(channel, pitch));
                } else {
                    held.push((channel, pitch));
                    messages.push(on(channel, pitch));
                }
            }
        }
    }
    messages.extend(held.into_iter().map(|(channel, pitch)| off(channel, pitch)));
    messages.extend((0..16).map(|channel| bytes(0xB0 + channel, 64, 0)));
    messages
}

fn channel_message() -> impl Strategy<Value = Message> {
    (0x80..0xF0u8, 0..128u8, 0..128u8)
        .prop_map(|(status, first, second)| bytes(status, first, second))
}

proptest! {
    #![proptest_config(crate::property_runner::config(256))]

    #[test]
    fn whole_pitches_pass_as_they_are(messages in vec(channel_message(), 0..400)) {
        assert_eq!(pass(&mut Bender::new(ChannelMode::Standard), &messages), messages);
    }

    #[test]
    fn whatever_is_released_ends_silent(gestures in performance()) {
        let messages = played_and_released(gestures);
        for mode in [ChannelMode::Standard, ChannelMode::Mpe] {
            let mut down = Switches::NONE;
            for message in pass(&mut Bender::new(mode), &messages) {
                down.follow(message);
            }
            assert_eq!(down.iter().map(|switch| switch.lift()).collect::<Vec<_>>(), []);
        }
    }
}
