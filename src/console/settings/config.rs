//! The config file: theme, devices and keys.

use std::path::Path;

use super::colour::Depth;
use super::document::{Item, Reader, Value};
use super::theme::Theme;
use crate::console::keymap::{ACTIONS, Binding, Keymap};
use crate::source::{Diagnostic, Span};

/// A device as the file names it, in the form that `--out` or `--in` takes.
#[derive(Clone, Debug)]
pub struct Device {
    pub name: String,
    pub span: Span,
}

/// The settings in force.
#[derive(Clone, Debug)]
pub struct Config {
    pub outputs: Vec<Device>,
    pub inputs: Vec<Device>,
    /// What could not be followed. The console shows these.
    pub faults: Vec<Diagnostic>,
    pub(in crate::console) theme: Theme,
    /// Whether a fault kept the theme from being read.
    pub(in crate::console) theme_failed: bool,
    pub(in crate::console) keymap: Keymap,
    pub(in crate::console) mouse: bool,
    reader: Reader,
}

/// The theme is loaded last, since its name and the colour depth may come in either order.
struct ThemeChoice {
    name: Option<Item<String>>,
    depth: Depth,
}

/// Reads what a key is bound to. `None` frees the key.
type BindingReader = fn(Item<String>) -> Result<Option<Binding>, Diagnostic>;

impl Config {
    /// Reads the user's config file, if there is one.
    pub fn load() -> Config {
        Config::read(super::config_folder().as_deref(), Depth::from_environment())
    }

    /// The defaults, with `config.toml` in `folder` on top.
    pub fn read(folder: Option<&Path>, depth: Depth) -> Config {
        let mut config = Config {
            outputs: Vec::new(),
            inputs: Vec::new(),
            faults: Vec::new(),
            theme: Theme::standard(depth),
            theme_failed: false,
            keymap: Keymap::default(),
            mouse: true,
            reader: Reader::default(),
        };
        let Some(folder) = folder else { return config };
        let table = match config.reader.read(&folder.join("config.toml")) {
            Ok(table) => table.unwrap_or_default(),
            Err(fault) => {
                config.faults.push(fault);
                config.theme_failed = true;
                return config;
            }
        };
        let mut choice = ThemeChoice { name: None, depth };
        for (key, value) in table {
            if let Err(fault) = config.set(&key, &value, &mut choice) {
                config.faults.push(fault);
            }
        }
        config.theme = Theme::standard(choice.depth);
        if let Some(name) = choice.name {
            match Theme::load(
                &name,
                &folder.join("themes"),
                &mut config.reader,
                choice.depth,
            ) {
                Ok(theme) => config.theme = theme,
                Err(fault) => {
                    config.faults.push(fault);
                    config.theme_failed = true;
                }
            }
        }
        config
    }

    fn set(
        &mut self,
        key: &Item<String>,
        value: &Item<Value>,
        theme: &mut ThemeChoice,
    ) -> Result<(), Diagnostic> {
        match key.value.as_str() {
            "theme" => theme.name = Some(value.text()?),
            "colors" => theme.depth = colours(value)?.unwrap_or(theme.depth),
            "mouse" => self.mouse = value.flag()?,
            "out" => self.outputs = devices(value)?,
            "in" => self.inputs = devices(value)?,
            "keys" => self.bind_all(value, action)?,
            "words" => self.bind_all(value, |code| Ok(Some(Binding::Code(code.value))))?,
            _ => {
                let known = ["theme", "colors", "mouse", "out", "in", "keys", "words"];
                return Err(key.unknown("setting", known));
            }
        }
        Ok(())
    }

    /// Whether a file that the settings came from has been saved since. Reads the disk.
    pub(in crate::console) fn is_stale(&self) -> bool {
        self.reader.is_stale()
    }

    /// A bad line leaves the others in force.
    fn bind_all(&mut self, table: &Item<Value>, read: BindingReader) -> Result<(), Diagnostic> {
        for (key, value) in table.table()? {
            if let Err(fault) = self.bind(key, value, read) {
                self.faults.push(fault);
            }
        }
        Ok(())
    }

    fn bind(
        &mut self,
        key: &Item<String>,
        value: &Item<Value>,
        read: BindingReader,
    ) -> Result<(), Diagnostic> {
        let binding = read(value.text()?)?;
        let chord = key.value.parse().map_err(|why: String| key.fault(why))?;
        self.keymap
            .bind(chord, binding)
            .map_err(|why| key.fault(why))
    }
}

fn colours(value: &Item<Value>) -> Result<Option<Depth>, Diagnostic> {
    let name = value.text()?;
    match Depth::NAMED.iter().find(|(known, _)| *known == name.value) {
        Some(&(_, depth)) => Ok(Some(depth)),
        None if name.value == "auto" => Ok(None),
        None => Err(name.unknown(
            "colour depth",
            Depth::NAMED.iter().map(|(name, _)| *name).chain(["auto"]),
        )),
    }
}

fn devices(value: &Item<Value>) -> Result<Vec<Device>, Diagnostic> {
    Ok(value
        .texts()?
        .into_iter()
        .map(|text| Device {
            name: text.value,
            span: text.span,
        })
        .collect())
}

fn action(name: Item<String>) -> Result<Option<Binding>, Diagnostic> {
    let number = name
        .value
        .strip_prefix("action-")
        .and_then(|number| number.parse().ok())
        .filter(|&n: &u8| n < 20);
    let console = ACTIONS
        .iter()
        .find(|entry| entry.name == name.value)
        .map(|entry| Binding::Console(entry.action));
    match console.or(number.map(Binding::Table)) {
        None if name.value != "none" => {
            let names =
                ACTIONS
                    .iter()
                    .map(|entry| entry.name)
                    .chain(["action-0", "action-19", "none"]);
            Err(name
                .unknown("console action", names)
                .note("to run a word, put the key under [words]"))
        }
        binding => Ok(binding),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn read(bytes: &[u8]) -> Config {
        let folder = tempfile::tempdir().unwrap();
        std::fs::write(folder.path().join("config.toml"), bytes).unwrap();
        Config::read(Some(folder.path()), Depth::True)
    }

    fn fault_lines(config: &Config) -> Vec<usize> {
        config
            .faults
            .iter()
            .map(|fault| fault.span.as_ref().unwrap().line())
            .collect()
    }

    #[test]
    fn a_bad_line_leaves_the_others_in_force() {
        let config = read(
            b"mose = 1\nout = 'virtual'\nmouse = 3\n[words]\n'ctrl+g' = 'x'\n'alt+x' = 'fill'\n",
        );
        assert_eq!(fault_lines(&config), [1, 3, 5]);
        assert_eq!(config.faults[0].notes, ["did you mean `mouse`?"]);
        assert_eq!(config.outputs[0].name, "virtual");
        assert_eq!(config.keymap.code_keys(), [("Alt+x".to_string(), "fill")]);
    }

    #[test]
    fn bad_syntax_falls_back_to_the_defaults() {
        let config = read(b"theme = 'light'\nmouse = \n");
        assert_eq!(fault_lines(&config), [2]);
        assert_eq!(config.theme, Theme::standard(Depth::True));
    }

    #[test]
    fn reads_files_as_people_save_them() {
        let text = "\u{feff}theme\u{a0}= \u{201c}light\u{201d}\r\nmouse = false";
        let config = read(
            &text
                .encode_utf16()
                .flat_map(u16::to_le_bytes)
                .collect::<Vec<u8>>(),
        );
        assert_eq!(config.faults, []);
        assert_eq!(
            (config.theme, config.mouse),
            (read(b"theme = 'light'").theme, false)
        );
    }
}
