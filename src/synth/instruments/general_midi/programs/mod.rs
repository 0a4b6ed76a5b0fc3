//! The 128 General MIDI programs, as data: one file for each family of eight.
//!
//! The files are tables, laid out by hand: rustfmt would give each number a line of its own.

#[rustfmt::skip]
mod basses;
#[rustfmt::skip]
mod brass;
#[rustfmt::skip]
pub mod common;
#[rustfmt::skip]
mod ensembles;
#[rustfmt::skip]
mod folk;
#[rustfmt::skip]
mod guitars;
#[rustfmt::skip]
mod leads;
#[rustfmt::skip]
mod mallets;
#[rustfmt::skip]
mod organs;
#[rustfmt::skip]
mod pads;
#[rustfmt::skip]
mod percussion;
#[rustfmt::skip]
mod pianos;
#[rustfmt::skip]
mod pipes;
#[rustfmt::skip]
mod reeds;
#[rustfmt::skip]
mod sound_effects;
#[rustfmt::skip]
mod strings;
#[rustfmt::skip]
mod textures;

use super::patch::Patch;

/// In General MIDI's order.
const FAMILIES: [&[Patch; 8]; 16] = [
    &pianos::FAMILY,
    &mallets::FAMILY,
    &organs::FAMILY,
    &guitars::FAMILY,
    &basses::FAMILY,
    &strings::FAMILY,
    &ensembles::FAMILY,
    &brass::FAMILY,
    &reeds::FAMILY,
    &pipes::FAMILY,
    &leads::FAMILY,
    &pads::FAMILY,
    &textures::FAMILY,
    &folk::FAMILY,
    &percussion::FAMILY,
    &sound_effects::FAMILY,
];

pub fn patch_for(program: u8) -> &'static Patch {
    &FAMILIES[usize::from(program / 8 % 16)][usize::from(program % 8)]
}
