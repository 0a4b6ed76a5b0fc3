//! Inputs and the clock, as the console has them.

use std::fs;

use crate::rig::Stage;

#[test]
fn the_configs_inputs_are_heard_and_shown() {
    let stage = Stage::new(":ap down 0 mkd ;ap ' down 1 MIDI-action !")
        .size(120, 30)
        .file("keys", "");
    let console = stage.config("in = ['raw:left-at-home', 'raw:keys']").open();
    console.sees("in raw:keys");
    fs::write(console.stage.path("keys"), [1, 2, 0x90, 61, 64]).unwrap();
    console.has_heard(61);
    console.sees("dropped 2");
    fs::remove_file(console.stage.path("keys")).unwrap();
    console.sees("✗ in raw:keys");
}

#[test]
fn panic_costs_the_clock_no_pulse() {
    let console = Stage::new("").option("--clock-out").open();
    let beat = console.until("a beat of pulses", || {
        console.press("\x07");
        let trace = fs::read_to_string(console.stage.path("sent.trace")).unwrap();
        let pulses: Vec<f64> = trace
            .lines()
            .filter_map(|line| line.strip_suffix(" clock")?.parse().ok())
            .collect();
        Some(pulses.get(48)? - pulses[24])
    });
    assert_eq!(beat, 500.0);
}
