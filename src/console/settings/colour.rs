//! Colours by name, and their nearest match on a poorer terminal.

use ratatui::style::Color;

/// The terminal's own sixteen colours, in its order.
const NAMES: [&str; 8] = [
    "black", "red", "green", "yellow", "blue", "magenta", "cyan", "white",
];

/// `#rrggbb`, `default`, `red`, `bright-red`, or a number from 0 to 255.
pub fn parse(name: &str) -> Option<Color> {
    if let Some(hex) = name.strip_prefix('#') {
        if hex.len() != 6 || !hex.bytes().all(|byte| byte.is_ascii_hexdigit()) {
            return None;
        }
        return u32::from_str_radix(hex, 16).ok().map(Color::from_u32);
    }
    let (base, offset) = name
        .strip_prefix("bright-")
        .map_or((name, 0), |base| (base, 8));
    if let Some(index) = NAMES.iter().position(|&known| known == base) {
        Some(Color::Indexed(index as u8 + offset))
    } else if name == "default" {
        Some(Color::Reset)
    } else {
        name.parse().ok().map(Color::Indexed)
    }
}

/// How many colours a terminal shows.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Depth {
    None,
    Basic,
    Indexed,
    True,
}

impl Depth {
    pub const NAMED: [(&str, Depth); 4] = [
        ("none", Depth::None),
        ("16", Depth::Basic),
        ("256", Depth::Indexed),
        ("truecolor", Depth::True),
    ];

    pub fn from_environment() -> Depth {
        let variable = |name| std::env::var(name).unwrap_or_default();
        let term = variable("TERM");
        if !variable("NO_COLOR").is_empty() || term == "dumb" || term.starts_with("vt") {
            Depth::None
        } else if term.starts_with("linux") {
            Depth::Basic
        } else if matches!(variable("COLORTERM").as_str(), "truecolor" | "24bit")
            || term.ends_with("-direct")
            // The consoles of Windows have every colour, and set no variable to say so.
            || cfg!(windows) && term.is_empty()
        {
            Depth::True
        } else if ["256", "kitty", "alacritty", "foot", "ghostty", "wezterm"]
            .iter()
            .any(|part| term.contains(part))
        {
            Depth::Indexed
        } else {
            Depth::Basic
        }
    }

    pub fn fit(self, colour: Color) -> Color {
        match (self, colour) {
            (Depth::None, _) => Color::Reset,
            (Depth::Indexed, Color::Rgb(r, g, b)) => {
                let distance = |index: &u8| -> u32 {
                    rgb(*index)
                        .iter()
                        .zip([r, g, b])
                        .map(|(a, b)| u32::from(a.abs_diff(b)).pow(2))
                        .sum()
                };
                Color::Indexed((16..=255).min_by_key(distance).unwrap_or_default())
            }
            (Depth::Basic, Color::Rgb(r, g, b)) => Color::Indexed(basic([r, g, b])),
            (Depth::Basic, Color::Indexed(index @ 16..)) => Color::Indexed(basic(rgb(index))),
            _ => colour,
        }
    }
}

/// The colour of an index from 16 up: a cube of six steps a side, and from 232 a ramp of greys.
fn rgb(index: u8) -> [u8; 3] {
    match index {
        232.. => [8 + 10 * (index - 232); 3],
        _ => [36, 6, 1]
            .map(|weight| [0, 95, 135, 175, 215, 255][usize::from((index - 16) / weight % 6)]),
    }
}

/// Chooses by hue: by distance, soft colours would all turn grey.
fn basic([r, g, b]: [u8; 3]) -> u8 {
    let high = r.max(g).max(b);
    let low = r.min(g).min(b);
    if high - low < 56 {
        return match high {
            0..64 => 0,
            64..144 => 8,
            144..224 => 7,
            _ => 15,
        };
    }
    let bit = |part: u8| u8::from(part > high.midpoint(low));
    bit(r) | bit(g) << 1 | bit(b) << 2 | u8::from(high > 200) << 3
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn soft_colours_keep_their_hue() {
        let fit = |depth: Depth, name| depth.fit(parse(name).unwrap());
        assert_eq!(fit(Depth::Basic, "#ff7a85"), parse("bright-red").unwrap());
        assert_eq!(fit(Depth::Basic, "#11131a"), parse("black").unwrap());
        assert_eq!(fit(Depth::Basic, "28"), parse("green").unwrap());
        assert_eq!(fit(Depth::Indexed, "#ff0000"), Color::Indexed(196));
        assert_eq!(fit(Depth::None, "red"), Color::Reset);
    }
}
