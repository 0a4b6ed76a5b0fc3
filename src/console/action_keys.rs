//! Which keys the keyboard's thread may pass straight to the engine, so that a function key waits
//! neither for the console's main thread to wake nor for a frame that it is drawing.

use std::sync::atomic::AtomicUsize;
use std::sync::atomic::Ordering::SeqCst;
use std::sync::{Mutex, PoisonError};

use super::input::Chord;
use super::keymap::{Binding, Keymap};

#[derive(Default)]
pub struct ActionKeys {
    /// A copy of the main thread's. It changes only while an event is in hand, when nobody reads.
    keymap: Mutex<Keymap>,
    /// The events that the main thread has not finished with. A key must not overtake one, since it
    /// may be a panic, a change of key table, or the line that gives the key its word.
    unfinished_events: AtomicUsize,
}

impl ActionKeys {
    pub fn set_keymap(&self, keymap: &Keymap) {
        *self.keymap.lock().unwrap_or_else(PoisonError::into_inner) = keymap.clone();
    }

    pub fn begin_event(&self) {
        self.unfinished_events.fetch_add(1, SeqCst);
    }

    pub fn finish_event(&self) {
        self.unfinished_events.fetch_sub(1, SeqCst);
    }

    /// The key's action in the key table, unless the main thread has to decide. It never waits.
    pub fn action_of(&self, chord: Chord) -> Option<u8> {
        // A bound character still types, if a line has been begun.
        if chord.character().is_some() || self.unfinished_events.load(SeqCst) > 0 {
            return None;
        }
        match self.keymap.try_lock().ok()?.get(chord)? {
            Binding::Table(action) => Some(*action),
            Binding::Console(_) | Binding::Code(_) => None,
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_key_goes_straight_only_if_it_types_nothing_and_overtakes_nothing() {
        let keys = ActionKeys::default();
        let chord = |name: &str| name.parse::<Chord>().unwrap();
        assert_eq!(keys.action_of(chord("f2")), Some(1));
        assert_eq!(keys.action_of(chord("ctrl+g")), None);

        keys.begin_event();
        let mut keymap = Keymap::default();
        for name in ["f2", "x"] {
            keymap.bind(chord(name), Some(Binding::Table(7))).unwrap();
        }
        keys.set_keymap(&keymap);
        assert_eq!(keys.action_of(chord("f2")), None);
        keys.finish_event();
        assert_eq!(keys.action_of(chord("f2")), Some(7));
        assert_eq!(keys.action_of(chord("x")), None);
    }
}
