//! The General MIDI sounds, as data.

mod drums;
mod struck;
mod sustained;

pub use drums::drum;

use super::patch::Patch;

/// The instrument for a program number.
pub fn melodic(program: u8) -> &'static Patch {
    const FAMILIES: [&[Patch; 8]; 16] = [
        &struck::PIANOS,
        &struck::MALLETS,
        &sustained::ORGANS,
        &struck::GUITARS,
        &struck::BASSES,
        &sustained::STRINGS,
        &sustained::ENSEMBLES,
        &sustained::BRASS,
        &sustained::REEDS,
        &sustained::PIPES,
        &sustained::LEADS,
        &sustained::PADS,
        &sustained::TEXTURES,
        &struck::FOLK,
        &struck::PERCUSSION,
        &struck::EFFECTS,
    ];
    &FAMILIES[usize::from(program / 8 % 16)][usize::from(program % 8)]
}
