//! Which language a file is in.

use std::path::Path;

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Language {
    #[default]
    Formula,
    Ample,
    D4,
}

impl Language {
    /// By its ending, in any letter case.
    pub fn of(path: &Path) -> Language {
        match path.extension() {
            Some(ending) if ending.eq_ignore_ascii_case("ample") => Language::Ample,
            Some(ending) if ending.eq_ignore_ascii_case("d4") => Language::D4,
            _ => Language::Formula,
        }
    }
}
