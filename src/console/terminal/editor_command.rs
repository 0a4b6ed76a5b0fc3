//! Which editor the user wants, and how it is called.

use std::env;

/// Editors known to take `+LINE`.
const TAKE_A_LINE: [&str; 11] = [
    "vi",
    "vim",
    "nvim",
    "nano",
    "emacs",
    "emacsclient",
    "hx",
    "helix",
    "kak",
    "micro",
    "joe",
];

/// The command in `VISUAL` or `EDITOR`, which may have arguments.
pub fn chosen() -> Option<String> {
    ["VISUAL", "EDITOR"]
        .into_iter()
        .filter_map(|name| env::var(name).ok())
        .find(|editor| !editor.trim().is_empty())
}

/// `name` has no folder and no extension.
pub fn takes_a_line(name: &str) -> bool {
    TAKE_A_LINE.contains(&name)
}

/// A command as Windows spells it: words apart, and double quotes around one that has spaces. No
/// shell reads it, since `cmd` would take the `&` and `%` of a piece's name for its own.
#[cfg(any(windows, test))]
pub struct WindowsCommand {
    pub program: String,
    pub arguments: Vec<String>,
}

#[cfg(any(windows, test))]
impl WindowsCommand {
    pub fn parse(command: &str) -> WindowsCommand {
        // The path of a program is often given with no quotes, spaces and all.
        if std::path::Path::new(command).is_file() {
            return WindowsCommand {
                program: command.into(),
                arguments: Vec::new(),
            };
        }
        let mut is_quoted = false;
        let mut words = command
            .split(|c: char| {
                is_quoted ^= c == '"';
                c.is_whitespace() && !is_quoted
            })
            .filter(|word| !word.is_empty())
            .map(|word| word.replace('"', ""));
        WindowsCommand {
            program: words.next().unwrap_or_default(),
            arguments: words.collect(),
        }
    }

    /// The program's name in lower case, with no folder and no extension.
    pub fn name(&self) -> String {
        let file = self.program.rsplit(['/', '\\']).next().unwrap_or_default();
        let stem = file.rsplit_once('.').map_or(file, |(stem, _)| stem);
        stem.to_lowercase()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_windows_command_keeps_quoted_spaces_and_backslashes() {
        let command = WindowsCommand::parse(r#" "C:\Program Files\Vim\VIM.exe"  -n --cmd="a b" "#);
        assert_eq!(command.program, r"C:\Program Files\Vim\VIM.exe");
        assert_eq!(command.arguments, ["-n", "--cmd=a b"]);
        assert_eq!(command.name(), "vim");
    }

    #[test]
    fn the_path_of_a_program_needs_no_quotes() {
        let folder = tempfile::tempdir().unwrap();
        let path = folder.path().join("my editor.exe");
        std::fs::write(&path, "").unwrap();
        let command = WindowsCommand::parse(path.to_str().unwrap());
        assert_eq!(command.name(), "my editor");
        assert!(command.arguments.is_empty());
    }
}
