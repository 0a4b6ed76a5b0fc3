//! Themes: a palette, a style for each role, and the voices' colours.

use std::collections::HashMap;
use std::path::Path;

use ratatui::style::{Color, Modifier, Style};

use super::colour::{self, Depth};
use super::document::{self, Item, Reader, Table};
use crate::source::{Diagnostic, Source};

/// Every other theme starts from the first.
const BUILT_IN: [(&str, &str); 5] = [
    ("dark", include_str!("../../../themes/dark.toml")),
    ("light", include_str!("../../../themes/light.toml")),
    ("stage", include_str!("../../../themes/stage.toml")),
    (
        "colorblind",
        include_str!("../../../themes/colorblind.toml"),
    ),
    ("atari", include_str!("../../../themes/atari.toml")),
];

const MODIFIERS: [(&str, Modifier); 5] = [
    ("bold", Modifier::BOLD),
    ("dim", Modifier::DIM),
    ("italic", Modifier::ITALIC),
    ("underline", Modifier::UNDERLINED),
    ("reverse", Modifier::REVERSED),
];

/// A longer chain of `inherits` is taken for a circle.
const MAX_ANCESTORS: usize = 8;

macro_rules! roles {
    ($($role:ident $name:literal,)*) => {
        /// What a piece of the screen is for. `themes/dark.toml` describes each.
        #[derive(Clone, Copy, Debug, PartialEq, Eq)]
        pub enum Role { $($role,)* }
        const ROLES: &[&str] = &[$($name,)*];
    };
}

roles! {
    Text "text", Muted "muted", Border "border", FocusBorder "focus-border", Focus "focus",
    Title "title", Bar "bar", Selection "selection", Key "key", Flash "flash",
    Good "good", Warning "warning", Error "error", Alarm "alarm",
    Comment "comment", Definer "definer", Word "word", UserWord "user-word", Number "number",
    Pitch "pitch", Rhythm "rhythm", Notes "notes", String "string", Unknown "unknown",
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Theme {
    styles: Vec<Style>,
    /// Never empty.
    voices: Vec<Style>,
    pub depth: Depth,
}

impl Theme {
    pub fn standard(depth: Depth) -> Theme {
        ThemeBuilder::standard()
            .finish(depth)
            .expect("the built-in themes are sound")
    }

    /// The theme `NAME.toml` in `folder`, or else the built-in one of that name.
    pub(super) fn load(
        name: &Item<String>,
        folder: &Path,
        reader: &mut Reader,
        depth: Depth,
    ) -> Result<Theme, Diagnostic> {
        let mut lineage: Vec<(String, Table)> = Vec::new();
        let mut next = Some(name.clone());
        while let Some(name) = next {
            if lineage.len() == MAX_ANCESTORS {
                return Err(name.fault("too many themes inherit from each other"));
            }
            // A user's `dark` may inherit from the built-in `dark`.
            let seen = lineage.iter().any(|(earlier, _)| *earlier == name.value);
            let own = if seen {
                None
            } else {
                reader.read(&folder.join(format!("{}.toml", name.value)))?
            };
            let table = match own.or_else(|| built_in(&name.value)) {
                Some(table) => table,
                None if seen => {
                    return Err(name.fault("these themes inherit from each other in a circle"));
                }
                None => return Err(name.unknown("theme", BUILT_IN.map(|(name, _)| name))),
            };
            next = table
                .iter()
                .find(|(key, _)| key.value == "inherits")
                .map(|(_, value)| value.text())
                .transpose()?;
            lineage.push((name.value, table));
        }
        let mut builder = ThemeBuilder::standard();
        for (_, table) in lineage.iter().rev() {
            builder.add(table)?;
        }
        builder.finish(depth)
    }

    pub fn style(&self, role: Role) -> Style {
        self.styles[role as usize]
    }

    /// The colours repeat.
    pub fn voice(&self, index: usize) -> Style {
        self.voices[index % self.voices.len()]
    }
}

fn built_in(name: &str) -> Option<Table> {
    let (name, text) = BUILT_IN.iter().find(|(known, _)| *known == name)?;
    document::parse(&Source::new(format!("{name}.toml"), *text)).ok()
}

/// Colours are looked up last, so that an heir's palette recolours the styles that it inherits.
#[derive(Default)]
struct ThemeBuilder {
    palette: HashMap<String, Color>,
    styles: HashMap<String, Item<String>>,
    voices: Vec<Item<String>>,
}

impl ThemeBuilder {
    fn standard() -> ThemeBuilder {
        let mut builder = ThemeBuilder::default();
        let (name, _) = BUILT_IN[0];
        let table = built_in(name).expect("the built-in themes are sound");
        builder.add(&table).expect("the built-in themes are sound");
        builder
    }

    fn add(&mut self, theme: &Table) -> Result<(), Diagnostic> {
        for (key, value) in theme {
            match key.value.as_str() {
                "inherits" => {}
                "voices" => match value.texts()? {
                    voices if voices.is_empty() => {
                        return Err(value.fault("there must be at least one voice colour"));
                    }
                    voices => self.voices = voices,
                },
                "palette" => {
                    for (name, value) in value.table()? {
                        let text = value.text()?;
                        let colour = colour::parse(&text.value)
                            .ok_or_else(|| no_colour(&text, &text.value))?;
                        self.palette.insert(name.value.clone(), colour);
                    }
                }
                "styles" => {
                    for (role, value) in value.table()? {
                        if !ROLES.contains(&role.value.as_str()) {
                            return Err(role.unknown("style", ROLES.iter().copied()));
                        }
                        self.styles.insert(role.value.clone(), value.text()?);
                    }
                }
                _ => {
                    return Err(
                        key.unknown("theme setting", ["inherits", "voices", "palette", "styles"])
                    );
                }
            }
        }
        Ok(())
    }

    fn finish(&self, depth: Depth) -> Result<Theme, Diagnostic> {
        let styles = ROLES
            .iter()
            .map(|&role| self.style(&self.styles[role], depth))
            .collect::<Result<_, _>>()?;
        let voices = self
            .voices
            .iter()
            .map(|voice| self.style(voice, depth))
            .collect::<Result<_, _>>()?;
        Ok(Theme {
            styles,
            voices,
            depth,
        })
    }

    /// Reads a style such as `bold accent on panel`.
    fn style(&self, text: &Item<String>, depth: Depth) -> Result<Style, Diagnostic> {
        let colour = |name: &str| {
            let found = self
                .palette
                .get(name)
                .copied()
                .or_else(|| colour::parse(name));
            found
                .map(|colour| depth.fit(colour))
                .ok_or_else(|| no_colour(text, name))
        };
        let mut style = Style::new();
        let mut words = text.value.split_whitespace();
        while let Some(word) = words.next() {
            style = match MODIFIERS.iter().find(|(name, _)| *name == word) {
                Some(&(_, modifier)) => style.add_modifier(modifier),
                None if word == "on" => style.bg(colour(
                    words
                        .next()
                        .ok_or_else(|| text.fault("`on` needs a colour"))?,
                )?),
                None => style.fg(colour(word)?),
            };
        }
        Ok(style)
    }
}

fn no_colour(place: &Item<String>, name: &str) -> Diagnostic {
    let forms = "a colour is #rrggbb, a number to 255, a name such as bright-red, or in a \
                 style a name from the palette";
    place.fault(format!("`{name}` is not a colour")).note(forms)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::source::Span;

    fn load(name: &str, files: &[(&str, &str)], depth: Depth) -> Result<Theme, Diagnostic> {
        let folder = tempfile::tempdir().unwrap();
        for (file, text) in files.iter() {
            std::fs::write(folder.path().join(file), text).unwrap();
        }
        let name = Item {
            value: name.to_string(),
            span: Span::new(&Source::new("config.toml", name), 0, 1),
        };
        Theme::load(&name, folder.path(), &mut Reader::default(), depth)
    }

    /// As the Web Content Accessibility Guidelines define it.
    fn contrast(colours: [Color; 2]) -> f64 {
        let [a, b] = colours.map(|colour| {
            let Color::Rgb(r, g, b) = colour else {
                panic!("{colour} is not exact")
            };
            let linear = |part: u8| ((f64::from(part) / 255.0 + 0.055) / 1.055).powf(2.4);
            0.2126 * linear(r) + 0.7152 * linear(g) + 0.0722 * linear(b) + 0.05
        });
        a.max(b) / a.min(b)
    }

    #[test]
    fn built_in_themes_are_readable_at_every_depth() {
        for (name, _) in BUILT_IN {
            for depth in [Depth::True, Depth::Indexed, Depth::Basic] {
                let theme = load(name, &[], depth).unwrap();
                for (index, &style) in theme.styles.iter().chain(&theme.voices).enumerate() {
                    let style = theme.style(Role::Text).patch(style);
                    let colours = [style.fg.unwrap(), style.bg.unwrap()];
                    let role = ROLES.get(index);
                    assert_ne!(colours[0], colours[1], "{name} {role:?} {depth:?}");
                    if depth == Depth::True && !role.is_some_and(|role| role.ends_with("border")) {
                        assert!(
                            contrast(colours) >= 4.5,
                            "{name} {role:?} {index}: {}",
                            contrast(colours)
                        );
                    }
                }
            }
        }
    }

    #[test]
    fn a_palette_recolours_what_is_inherited() {
        let own = [(
            "light.toml",
            "inherits = 'light'\n[palette]\naccent = '#010203'",
        )];
        let theme = load("light", &own, Depth::True).unwrap();
        let light = load("light", &[], Depth::True).unwrap();
        assert_eq!(theme.style(Role::Focus).fg, Some(Color::Rgb(1, 2, 3)));
        assert_eq!(theme.style(Role::Text), light.style(Role::Text));
    }

    #[test]
    fn faults_name_their_line() {
        for (text, expected) in [
            (
                "[styles]\n\ntitel = 'red'",
                "a.toml:3:1: there is no style `titel`",
            ),
            (
                "[styles]\ntitle = 'bold mauve'",
                "a.toml:2:9: `mauve` is not a colour",
            ),
            (
                "inherits = 'a'",
                "a.toml:1:12: these themes inherit from each other in a circle",
            ),
            (
                "voices = []",
                "a.toml:1:10: there must be at least one voice colour",
            ),
        ] {
            let headline = load("a", &[("a.toml", text)], Depth::True)
                .unwrap_err()
                .headline();
            assert!(headline.ends_with(expected), "{headline}");
        }
    }
}
