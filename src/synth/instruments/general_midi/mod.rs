//! The built-in General MIDI instrument: 128 programs and a drum kit, made without samples.
//!
//! A [`patch`] describes a sound, a [`tone`] computes it, and a [`note`] ends it and mixes it.

mod channel;
// A table, laid out by hand.
#[rustfmt::skip]
mod drums;
mod note;
mod oscillators;
mod partials;
mod patch;
mod programs;
mod tone;

use super::{Instrument, POLYPHONY};
use crate::event::{Channel, Key, Message, Nanos};
use crate::synth::bus::Bus;
use crate::synth::dsp::Rate;
use channel::ChannelControls;
use note::{Note, NoteSpec};

pub struct GeneralMidi {
    rate: Rate,
    /// Up to [`POLYPHONY`] notes, and as many again that are fading out to make way. It never
    /// grows.
    notes: Vec<Note>,
    channels: [ChannelControls; 16],
    /// Gives each note its own noise, the same in every run.
    seed: u32,
}

impl GeneralMidi {
    pub fn new(rate: Rate) -> GeneralMidi {
        GeneralMidi {
            rate,
            notes: Vec::with_capacity(POLYPHONY * 2),
            channels: [ChannelControls::DEFAULT; 16],
            seed: 1,
        }
    }

    fn note_on(&mut self, channel: Channel, key: Key, velocity: u8) {
        let controls = self.channels[channel.index()];
        let spec = NoteSpec::new(channel, key, velocity, &controls, self.rate);
        for note in &mut self.notes {
            note.make_way_for(&spec);
        }
        self.steal_if_full();
        if self.notes.len() < self.notes.capacity() {
            self.seed = self
                .seed
                .wrapping_mul(747_796_405)
                .wrapping_add(2_891_336_453);
            self.notes.push(Note::new(&spec, &controls, self.seed));
        }
    }

    fn note_off(&mut self, channel: Channel, key: Key) {
        for note in &mut self.notes {
            if note.channel() == channel && note.key() == key {
                note.key_up(&self.channels[channel.index()]);
            }
        }
    }

    fn control(&mut self, channel: Channel, number: u8, value: u8) {
        let controls = &mut self.channels[channel.index()];
        controls.set(number, value);
        for note in &mut self.notes {
            if note.channel() == channel {
                note.control(number, value, controls);
            }
        }
    }

    /// At the limit of polyphony, cuts off the note that will be missed least.
    fn steal_if_full(&mut self) {
        if self.notes.len() < POLYPHONY {
            return;
        }
        let staying = self
            .notes
            .iter()
            .enumerate()
            .filter(|(_, note)| !note.is_cut_off());
        if staying.clone().count() >= POLYPHONY
            && let Some((index, note)) = staying.min_by_key(|(_, note)| note.importance())
        {
            if note.has_sounded() {
                self.notes[index].cut_off();
            } else {
                self.notes.swap_remove(index);
            }
        }
    }
}

impl Instrument for GeneralMidi {
    fn play(&mut self, message: Message) {
        match message {
            Message::On {
                channel,
                key,
                velocity,
            } => self.note_on(channel, key, velocity),
            Message::Off { channel, key, .. } => self.note_off(channel, key),
            Message::Program { channel, patch } => {
                self.channels[channel.index()].set_program(patch)
            }
            Message::Bend { channel, amount } => self.channels[channel.index()].set_bend(amount),
            Message::Control {
                channel,
                number,
                value,
            } => self.control(channel, number, value),
            _ => {}
        }
    }

    fn add_to(&mut self, bus: &mut Bus, len: usize, _at: Nanos) {
        self.notes.retain_mut(|note| {
            let controls = &self.channels[note.channel().index()];
            note.add_to(bus, len, controls, self.rate)
        });
    }

    fn silence(&mut self) {
        for note in &mut self.notes {
            note.cut_off();
        }
    }

    fn is_quiet(&self) -> bool {
        self.notes.is_empty()
    }
}
