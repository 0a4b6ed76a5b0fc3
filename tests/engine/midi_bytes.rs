//! MIDI files for tests, written byte by byte.

pub const END_OF_TRACK: &[u8] = &[0xFF, 0x2F, 0];

/// Events, each with its distance in ticks from the one before.
pub fn track(events: &[(u32, &[u8])]) -> Vec<u8> {
    let mut bytes = Vec::new();
    for &(delta, event) in events {
        for shift in [21, 14, 7].into_iter().filter(|shift| delta >> shift > 0) {
            bytes.push((delta >> shift) as u8 | 0x80);
        }
        bytes.push(delta as u8 & 0x7F);
        bytes.extend(event);
    }
    chunk(b"MTrk", &bytes)
}

pub fn chunk(name: &[u8], contents: &[u8]) -> Vec<u8> {
    [name, &(contents.len() as u32).to_be_bytes(), contents].concat()
}

pub fn file(format: u16, division: u16, tracks: &[Vec<u8>]) -> Vec<u8> {
    let fields = [format, tracks.len() as u16, division].map(u16::to_be_bytes);
    [chunk(b"MThd", &fields.concat()), tracks.concat()].concat()
}

pub fn tempo(beat_millis: u32) -> Vec<u8> {
    [&[0xFF, 0x51, 3], &(beat_millis * 1000).to_be_bytes()[1..]].concat()
}

pub fn name(name: &[u8]) -> Vec<u8> {
    [&[0xFF, 3, name.len() as u8], name].concat()
}

/// Three beats of 600 ms in 3/4. Track 1, `tune`, has `first`, 64 and 67 on channel 0. Track 2,
/// `bass`, has one long 48 on channel 1, with patch 32.
pub fn duet(first: u8) -> Vec<u8> {
    let conductor = track(&[(0, &tempo(600)), (0, &[0xFF, 0x58, 4, 3, 2, 24, 8])]);
    let tune = track(&[
        (0, &name(b"tune")),
        (0, &[0x90, first, 80]),
        (96, &[first, 0]),
        (0, &[64, 70]),
        (48, &[64, 0]),
        (48, &[67, 90]),
        (96, &[0x80, 67, 0]),
        (0, END_OF_TRACK),
    ]);
    let bass = track(&[
        (0, &name(b"bass")),
        (0, &[0xC1, 32]),
        (0, &[0x91, 48, 64]),
        (288, &[0x81, 48, 0]),
        (0, END_OF_TRACK),
    ]);
    file(1, 96, &[conductor, tune, bass])
}
