//! Sharing a performance's messages out among the tracks of a MIDI file.

use std::collections::HashMap;

use crate::event::{Channel, Message, VoiceName};
use crate::timeline::{Switch, SwitchMove};

/// Further voices go on the tracks of their channels.
const MAX_VOICE_TRACKS: usize = 256;

/// What has a track to itself.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
struct Part<'a> {
    voice: Option<&'a VoiceName>,
    /// Only for music that is in no voice of its own: there the channel tells the parts apart.
    channel: Option<Channel>,
}

pub struct Track {
    pub name: String,
    /// Indices among all the messages, in order.
    pub messages: Vec<usize>,
}

/// The tracks for these messages, in order of their first. Those with no channel are on none.
pub fn tracks<'a>(messages: impl Iterator<Item = (Message, Option<&'a VoiceName>)>) -> Vec<Track> {
    let mut list = TrackList::default();
    for (index, (message, voice)) in messages.enumerate() {
        list.add(index, message, voice);
    }
    list.move_settings_to_their_notes();
    let used = || list.parts.iter().filter(|it| !it.messages.is_empty());
    let track = |entry: &PartEntry| {
        let is_alone = used()
            .filter(|it| it.part.voice == entry.part.voice)
            .count()
            == 1;
        Track {
            name: entry.part.title(is_alone),
            messages: entry.messages.clone(),
        }
    };
    used().map(track).collect()
}

impl Part<'_> {
    /// Channels count from 1 here, as the programs that show the name do.
    fn title(self, is_alone: bool) -> String {
        let number = self.channel.map(|channel| channel.number() + 1);
        match (self.voice, number) {
            (Some(voice), Some(number)) if !is_alone => format!("{} ch{number}", voice.name),
            (Some(voice), _) => voice.name.to_string(),
            (None, number) => format!("ch{}", number.unwrap_or_default()),
        }
    }
}

struct PartEntry<'a> {
    part: Part<'a>,
    messages: Vec<usize>,
    /// A bit for each channel on which it strikes a key.
    played_channels: u16,
}

#[derive(Default)]
struct TrackList<'a> {
    parts: Vec<PartEntry<'a>>,
    index_of: HashMap<Part<'a>, usize>,
    /// The part that has put each key and pedal down.
    holders: HashMap<usize, usize>,
}

impl<'a> TrackList<'a> {
    fn add(&mut self, index: usize, mut message: Message, voice: Option<&'a VoiceName>) {
        let Some(&mut channel) = message.channel_mut() else {
            return;
        };
        // One voice may end another's note, by striking the same key. A sequencer looks for the
        // end of a note on the track of its start.
        let moved = Switch::moved_by(message);
        let holder =
            moved.and_then(|it| self.holders.remove(&it.switch.index()).filter(|_| !it.down));
        let part = holder.unwrap_or_else(|| self.part_for(voice, channel));
        if let Some(SwitchMove { switch, down: true }) = moved {
            self.holders.insert(switch.index(), part);
        }
        let entry = &mut self.parts[part];
        entry.messages.push(index);
        entry.played_channels |= u16::from(message.starts_note()) << channel.number();
    }

    fn part_for(&mut self, voice: Option<&'a VoiceName>, channel: Channel) -> usize {
        let mut part = Part {
            voice,
            channel: voice.is_none_or(|it| it.is_piece).then_some(channel),
        };
        if self.parts.len() >= MAX_VOICE_TRACKS && !self.index_of.contains_key(&part) {
            part = Part {
                voice: None,
                channel: Some(channel),
            };
        }
        *self.index_of.entry(part).or_insert_with(|| {
            self.parts.push(PartEntry {
                part,
                messages: Vec::new(),
                played_channels: 0,
            });
            self.parts.len() - 1
        })
    }

    /// A top level or a `main` often sets the patches for voices. Those belong with the notes.
    fn move_settings_to_their_notes(&mut self) {
        for index in 0..self.parts.len() {
            let entry = &self.parts[index];
            let Some(channel) = entry.part.channel.filter(|_| entry.played_channels == 0) else {
                continue;
            };
            let plays_there =
                |other: &PartEntry| other.played_channels >> channel.number() & 1 != 0;
            if let Some(player) = self.parts.iter().position(plays_there) {
                let settings = std::mem::take(&mut self.parts[index].messages);
                self.parts[player].messages.extend(settings);
                self.parts[player].messages.sort_unstable();
            }
        }
    }
}
