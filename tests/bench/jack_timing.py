#!/usr/bin/env python3
"""jack_timing.py BINARY [SECONDS]: how well MIDI and audio keep time through a dummy JACK server.

MIDI events 10 ms apart must leave 480 frames apart, within one frame. The synth's sine, in which a
lost or repeated sample shows, must have no break for SECONDS (60), and its drum must stay on its
grid, while 64 more notes sound at no volume. All this needs a host that keeps time.
Needs jackd2, libasound2-plugins and `--features jack`.
"""
import sys
from pathlib import Path

sys.path.insert(0, str(Path(__file__).resolve().parents[2] / ".ci"))
from jack_rig import (DRUM_GAP, PULSES, RATE, Rig, captured, drum_onsets, dumped, holds_level,
                      received, send_pulse, serve_midi, sine_breaks, start_receiver, start_synth)


def gaps(times: list[float]) -> list[float]:
    return [later - at for at, later in zip(times, times[1:])]


def median(values: list[float]) -> float:
    return sorted(values)[len(values) // 2]


def midi(rig: Rig) -> None:
    serve_midi(rig)
    start_receiver(rig)
    send_pulse(rig, gap=10)
    frames = gaps([event.time for event in dumped(rig) if event.message.startswith("b0 01")])
    millis = median(gaps([event.time for event in received(rig)]))
    print(f"out: {min(frames)} to {max(frames)} frames apart; "
          f"in: {millis:.1f} ms apart at the median")
    assert len(frames) == PULSES - 1 and 479 <= min(frames) and max(frames) <= 481
    assert 8 <= millis <= 12


def audio(rig: Rig, seconds: int) -> None:
    rig.serve()
    status = start_synth(rig, "--for", str(seconds + 1), silent_notes=64).wait()
    for line in rig.lines("synth"):
        print(line)
    assert status == 0
    left, right = (side[:seconds * RATE] for side in captured(rig))
    assert len(left) == seconds * RATE, f"only {len(left) / RATE} s were captured"
    breaks = sine_breaks(left)
    onsets = drum_onsets(right)
    errors = [abs(gap - DRUM_GAP) for gap in gaps(onsets)]
    print(f"{seconds} s: {breaks} breaks in the sine; {len(onsets)} drum strokes, whose gaps are "
          f"off by {median(errors)} samples at the median and {max(errors)} at worst")
    assert breaks == 0 and holds_level(left)
    assert not any(rig.lines("synth", word) for word in ("dropouts", "lost", "missed"))
    assert abs(len(onsets) - 4 * seconds) <= 1 and median(errors) <= 1 and max(errors) < RATE // 500


binary = sys.argv[1] if len(sys.argv) > 1 else sys.exit(__doc__)
with Rig(binary) as rig:
    midi(rig)
with Rig(binary) as rig:
    audio(rig, int(sys.argv[2]) if len(sys.argv) > 2 else 60)
