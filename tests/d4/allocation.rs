//! What the audio thread does with a program neither allocates nor frees.

use std::alloc::{GlobalAlloc, Layout, System};
use std::cell::Cell;

use formula::event::Nanos;
use formula::event::SoundChange;
use formula::synth::{Rate, Synth, SynthCommand};

use crate::compile;

thread_local!(static CALLS: Cell<usize> = const { Cell::new(0) });

struct Counter;

#[global_allocator]
static COUNTER: Counter = Counter;

// SAFETY: every call is passed on unchanged, and a constant thread-local with no destructor does
// not allocate.
unsafe impl GlobalAlloc for Counter {
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        CALLS.set(CALLS.get() + 1);
        unsafe { System.alloc(layout) }
    }

    unsafe fn dealloc(&self, pointer: *mut u8, layout: Layout) {
        CALLS.set(CALLS.get() + 1);
        unsafe { System.dealloc(pointer, layout) }
    }
}

#[test]
fn sounding_swapping_and_controlling_do_not_allocate() {
    let texts = [
        include_str!("../bench/heavy.d4"),
        "1 CONSTANT k ! NOISE k @ / . 3",
        include_str!("../../pieces/undertow.d4"),
    ];
    let start = |text| SoundChange::Start {
        program: compile(text).unwrap(),
        origin: Nanos::ZERO,
        controls: vec![None],
    };
    let changes = [
        start(texts[0]),
        start(texts[1]),
        SoundChange::Set(0, Some(0.0)),
        start(texts[2]),
        SoundChange::Stop,
    ];
    let mut fittings: Vec<SynthCommand> = changes
        .iter()
        .map(|change| SynthCommand::from_sound_change(0, change, Rate::DEFAULT))
        .collect();
    let mut synth = Synth::new(Rate::DEFAULT);
    let mut spent = Vec::with_capacity(8);
    let mut frames = [[0.0; 2]; 4800];
    let mut heard = 0;
    let before = CALLS.get();
    assert!(before > 0, "the counter sees nothing");
    for (fitting, tenth) in fittings.drain(..).zip(0..) {
        synth.apply(fitting, |fitting| spent.push(fitting));
        synth.render(Nanos::from_millis(tenth * 100), &mut frames);
        heard += usize::from(frames[2400..].iter().any(|frame| frame[0].abs() > 0.01));
    }
    assert_eq!((CALLS.get() - before, heard), (0, 3));
}
