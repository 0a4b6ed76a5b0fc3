//! The messages in an OSC packet.
//!
//! `rosc` decodes each, but knows no symbols, and gives up a whole bundle at its first bad message.

use rosc::{OscMessage, OscPacket};

const BUNDLE: &[u8] = b"#bundle\0";
const TIME_TAG_LEN: usize = 8;

/// Bundles are opened by recursion, so they may lie only so deep.
const MAX_DEPTH: usize = 64;

/// Calls `found` with each message in order, and with `None` for each that is damaged. Time tags
/// are not looked at.
pub fn unpack(packet: &[u8], found: &mut dyn FnMut(Option<OscMessage>)) {
    unpack_at_depth(packet, 0, found);
}

fn unpack_at_depth(packet: &[u8], depth: usize, found: &mut dyn FnMut(Option<OscMessage>)) {
    let Some(bundle) = packet.strip_prefix(BUNDLE) else {
        return found(decode_message(packet));
    };
    let Some(mut elements) = bundle.get(TIME_TAG_LEN..).filter(|_| depth < MAX_DEPTH) else {
        return found(None);
    };
    while !elements.is_empty() {
        let Some((element, rest)) = split_element(elements) else {
            return found(None);
        };
        unpack_at_depth(element, depth + 1, found);
        elements = rest;
    }
}

fn split_element(elements: &[u8]) -> Option<(&[u8], &[u8])> {
    let (len, rest) = elements.split_first_chunk()?;
    rest.split_at_checked(u32::from_be_bytes(*len) as usize)
}

fn decode_message(bytes: &[u8]) -> Option<OscMessage> {
    let mut bytes = bytes.to_vec();
    let address_len = bytes.iter().position(|&byte| byte == 0)?;
    let tags_start = (address_len + 1).next_multiple_of(4);
    // Old senders give a message with no arguments no type tags.
    if bytes.len() == tags_start {
        bytes.extend(b",\0\0\0");
    }
    // A symbol is written as a string is.
    let tags = bytes.get_mut(tags_start..)?.iter_mut();
    for tag in tags
        .take_while(|tag| **tag != 0)
        .filter(|tag| **tag == b'S')
    {
        *tag = b's';
    }
    match rosc::decoder::decode_udp(&bytes) {
        Ok((_, OscPacket::Message(message))) => Some(message),
        _ => None,
    }
}
