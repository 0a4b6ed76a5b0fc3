//! Themes, colour depths and the config file.

use vt100::Color;

use crate::forms::forms;
use crate::rig::{Console, Stage};
use crate::{DUO, ctrl};

fn ground(console: &Console) -> Color {
    console.cell("processes").bgcolor()
}

/// The parameters of every sequence that set a style.
fn style_codes(console: &Console) -> Vec<u8> {
    let bytes = console.bytes();
    let sequences = bytes
        .split("\x1b[")
        .filter_map(|part| Some(part.split_once('m')?.0));
    let numbers = sequences.filter_map(|text| {
        text.split(';')
            .map(|n| n.parse().ok())
            .collect::<Option<Vec<u8>>>()
    });
    numbers.flatten().collect()
}

#[test]
fn the_config_file_chooses_among_five_themes() {
    let console = Stage::new("").open();
    let mut grounds = vec![ground(&console)];
    for name in ["light", "stage", "colorblind", "atari"] {
        console
            .stage
            .save(".config/formula/config.toml", &format!("theme = '{name}'"));
        console.awaits(name, || !grounds.contains(&ground(&console)));
        grounds.push(ground(&console));
    }
}

#[test]
fn a_theme_reloads_on_save_and_a_bad_save_changes_nothing() {
    let file = ".config/formula/themes/mine.toml";
    let console = Stage::new("")
        .config("theme = 'mine'")
        .file(file, "[palette]\nground = '#010203'")
        .open();
    assert_eq!(ground(&console), Color::Rgb(1, 2, 3));
    console.stage.save(file, "[palette]\nground = '#040506'");
    console.awaits("the new colour", || ground(&console) == Color::Rgb(4, 5, 6));
    console.stage.save(file, "[palette]\nground = 'puce'");
    console.sees("mine.toml:2:10");
    assert_eq!(ground(&console), Color::Rgb(4, 5, 6));
}

#[test]
fn config_and_themes_are_read_however_they_were_saved() {
    let config = forms("# Mon thème à moi\ntheme  = \"été\"\n");
    let theme = forms("# Un thème d'été\n[palette]\nground  = \"#010203\"\n");
    for ((form, config), (_, theme)) in config.into_iter().zip(theme) {
        let config_file = ".config/formula/config.toml";
        let theme_file = ".config/formula/themes/été.toml";
        let stage = Stage::new("").config("").file(theme_file, "");
        std::fs::write(stage.path(config_file), config).unwrap();
        std::fs::write(stage.path(theme_file), theme).unwrap();
        assert_eq!(ground(&stage.open()), Color::Rgb(1, 2, 3), "{form}");
    }
}

#[test]
fn no_color_leaves_bold_and_reverse() {
    let console = Stage::new(DUO).env("NO_COLOR", "1").open();
    console.awaits("a lit word", || style_codes(&console).contains(&7));
    assert!(
        style_codes(&console)
            .iter()
            .all(|code| matches!(code, ..30 | 39 | 49 | 59))
    );
}

#[test]
fn a_terminal_of_sixteen_colours_gets_only_those() {
    let console = Stage::new(DUO).env("TERM", "linux").open();
    console.sees("ch3  Ab5");
    assert!(
        style_codes(&console)
            .iter()
            .all(|code| !matches!(code, 38 | 48))
    );
    assert_ne!(console.cell("E2").fgcolor(), console.cell("Ab5").fgcolor());
    assert!(!console.text().contains(['╭', '┏', '▾']));
}

#[test]
fn a_bad_config_names_its_line_and_falls_back() {
    let console = Stage::new(DUO)
        .config("mouse = false\ntheme = 'drak'\n")
        .open();
    console.sees("config.toml:2:9");
    console.sees("did you mean `dark`?");
    assert_eq!(
        console.screen().mouse_protocol_mode(),
        vt100::MouseProtocolMode::None
    );
    console.has_heard(40);
}

#[test]
fn any_key_can_be_bound() {
    let config = "[words]\n'alt+x' = 'ping'\n'`' = '72 $'\n[keys]\n'ctrl+b' = 'quit'\n";
    let mut console = Stage::new(":ap ping 60 $ ;ap\n").config(config).open();
    console.press("\x1bx`");
    console.has_heard(60);
    console.has_heard(72);
    console.press("a`");
    console.sees("ok> a`");
    console.press(&ctrl('b'));
    assert_eq!(console.ends(), 0);
}

#[test]
fn configured_outputs_are_used_and_a_missing_one_is_left_out() {
    let stage = Stage::new(DUO)
        .config("out = [\n'raw:midi.bytes',\n'raw:no/such/device']\n")
        .file("midi.bytes", "");
    let console = stage.without_out_option().open();
    console.sees("config.toml:3:1");
    let heard = || {
        std::fs::read(console.stage.path("midi.bytes"))
            .unwrap()
            .windows(2)
            .any(|pair| pair == [0x90, 40])
    };
    console.awaits("the note's bytes", heard);
}
