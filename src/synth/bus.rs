//! The block of sound that instruments add to and effects process.

use super::dsp::{BLOCK, Block};

/// A gain for each of [`Bus::channels_mut`]: the left, the right and the reverb send.
pub type Gains = [f32; 3];

pub struct Bus {
    pub left: Block,
    pub right: Block,
    /// The reverb's mono input. It is heard only through the reverb.
    pub reverb_send: Block,
}

impl Bus {
    pub const SILENT: Bus = Bus {
        left: [0.0; BLOCK],
        right: [0.0; BLOCK],
        reverb_send: [0.0; BLOCK],
    };

    /// In the order of [`Gains`].
    #[inline]
    pub fn channels_mut(&mut self) -> [&mut Block; 3] {
        [&mut self.left, &mut self.right, &mut self.reverb_send]
    }
}
