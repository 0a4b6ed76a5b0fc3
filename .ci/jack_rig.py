"""Plays `formula` into a dummy JACK server, and reads what came out.

`.ci/jack` and `.ci/capture` use this to check order and content, on any host.
`tests/bench/jack_timing.py` uses it to check timing, which needs a host that keeps time.
"""
import array
import math
import os
import subprocess
import tempfile
import time
from collections.abc import Callable
from contextlib import ExitStack
from pathlib import Path
from typing import NamedTuple

RATE = 48000

# The dummy server loses time whenever it wakes a period late, and the synth then slides to keep
# with the clock. So the period is longer than a virtual machine's usual delays.
PERIOD = 1024

# In seconds: far longer than anything should take.
TIMEOUT = 60


class Rig:
    """A scratch folder, a server name of its own, and processes that end with the `with` block."""

    def __init__(self, binary: str) -> None:
        self.binary = os.path.abspath(binary)
        self.cleanup = ExitStack()
        self.folder = Path(self.cleanup.enter_context(tempfile.TemporaryDirectory()))
        self.server_name = f"formula{os.getpid()}"
        self.env = dict(os.environ, JACK_DEFAULT_SERVER=self.server_name,
                        JACK_NO_AUDIO_RESERVATION="1", JACK_NO_START_SERVER="1",
                        DBUS_SYSTEM_BUS_ADDRESS="unix:path=/dev/null")

    def __enter__(self) -> "Rig":
        return self

    def __exit__(self, *_: object) -> None:
        self.cleanup.close()

    def start(self, name: str, *command: str) -> subprocess.Popen[bytes]:
        """What the process prints goes to NAME.log."""
        with open(self.folder / f"{name}.log", "w") as log:
            process = subprocess.Popen(command, cwd=self.folder, env=self.env,
                                       stdin=subprocess.PIPE, stdout=log, stderr=log)
        self.cleanup.callback(stop, process)
        return process

    def play(self, name: str, piece: str, *options: str) -> subprocess.Popen[bytes]:
        (self.folder / f"{name}.4th").write_text(piece)
        return self.start(name, self.binary, "play", f"{name}.4th", *options)

    def serve(self, *options: str, rate: int = RATE) -> subprocess.Popen[bytes]:
        server = self.start("server", "jackd", "-n", self.server_name, *options,
                            "-d", "dummy", "-r", str(rate), "-p", str(PERIOD))
        self.until("the server", lambda: self.succeeds("jack_lsp"))
        return server

    def succeeds(self, *command: str) -> bool:
        return subprocess.run(command, env=self.env, capture_output=True).returncode == 0

    def connect(self, source: str, destination: str) -> None:
        self.until(f"{source} and {destination}",
                   lambda: self.succeeds("jack_connect", source, destination))

    def lines(self, name: str, text: str = "") -> list[str]:
        """The finished lines of NAME.log that hold the text."""
        log = self.folder / f"{name}.log"
        lines = log.read_text().split("\n")[:-1] if log.exists() else []
        return [line for line in lines if text in line]

    def until(self, what: str, done: Callable[[], object]) -> None:
        deadline = time.monotonic() + TIMEOUT
        while not done():
            assert time.monotonic() < deadline, f"gave up waiting for {what}\n{self.summary()}"
            time.sleep(0.1)

    def summary(self) -> str:
        logs = {log.name: self.lines(log.stem) for log in self.folder.glob("*.log")}
        return "\n".join(f"{name}, {len(lines)} lines: {lines[:3]} ... {lines[-3:]}"
                         for name, lines in logs.items())


def stop(process: subprocess.Popen[bytes]) -> int:
    process.terminate()
    try:
        return process.wait(20)
    except subprocess.TimeoutExpired:
        # jackd can hang on its way out. For `formula`, the status then fails the check.
        process.kill()
        return process.wait()


# MIDI: one `formula` sends a pulse of controllers to `jack_midi_dump`, and to a second `formula`.

PULSES = 300

# Repeats each controller on channel 5.
THROUGH = ":ap knob 5 mcc ;ap  ' knob 3 MIDI-action !  .( ready) cr"


class Event(NamedTuple):
    time: float
    message: str


def serve_midi(rig: Rig) -> subprocess.Popen[bytes]:
    # In synchronous mode, a busy machine delays a cycle, and loses one only after a long stall.
    return rig.serve("--sync")


def start_sender(rig: Rig, gap: int) -> subprocess.Popen[bytes]:
    """After Enter, it holds key 60 and counts on controller 1, every `gap` milliseconds."""
    # A connection takes effect only at the server's next cycle, so it first waits a little.
    piece = f"""
:ap main  key drop  500 time-advance  100 60 0 mkd
  {PULSES} 0 do  {gap} time-advance  i 127 and 1 0 mcc  loop  1000000 time-advance ;ap
"""
    return rig.play("sender", piece, "--out", "jack")


def start_receiver(rig: Rig) -> subprocess.Popen[bytes]:
    receiver = rig.play("receiver", THROUGH,
                        "--in", "jack", "--out", "none", "--trace", "received.log")
    rig.until("the receiver's handler", lambda: rig.lines("receiver", "ready"))
    return receiver


def press_enter(process: subprocess.Popen[bytes]) -> None:
    process.stdin.write(b"\n")
    process.stdin.flush()


def dumped(rig: Rig) -> list[Event]:
    """What `jack_midi_dump` has seen: frames, and three bytes in hexadecimal."""
    fields = (line.split() for line in rig.lines("dump", ": "))
    return [Event(int(frame[:-1]), " ".join(rest[:3]))
            for frame, *rest in fields if frame[:-1].isdigit()]


def received(rig: Rig) -> list[Event]:
    """The controllers that the receiver has repeated: milliseconds, and a trace's message."""
    fields = (line.split(" ", 1) for line in rig.lines("received", " cc 5 "))
    return [Event(float(millis), message) for millis, message in fields]


def reached_end(events: list[Event], last: str) -> bool:
    """Whether the pulse's last event has come, even if a few before it have not.

    The count tells it from the event 128 earlier, which has the same value.
    """
    return len(events) > PULSES - 100 and events[-1].message == last


def send_pulse(rig: Rig, gap: int) -> None:
    """Plays the whole pulse to the dump and the receiver, and then stops the sender."""
    monitor = rig.start("dump", "stdbuf", "-oL", "jack_midi_dump", "-a")
    sender = start_sender(rig, gap)
    rig.connect("formula:out", "midi-monitor:input")
    rig.connect("formula:out", "formula-in:in")
    press_enter(sender)
    last = (PULSES - 1) % 128
    rig.until("the events", lambda: reached_end(dumped(rig), f"b0 01 {last:02x}")
              and reached_end(received(rig), f"cc 5 1 {last}"))
    assert stop(sender) == 0, rig.summary()
    rig.until("the release at the exit", lambda: rig.lines("dump", ": 80 3c"))
    stop(monitor)


# Audio: the synth plays through cpal and ALSA's JACK plug-in, and ALSA copies it to a file.

SINE_HERTZ = 441
SINE_PEAK = 0.4
DRUM_HERTZ = 1080
DRUM_GAP = RATE // 4


def start_synth(rig: Rig, *options: str, silent_notes: int = 0) -> subprocess.Popen[bytes]:
    """Plays a sine on the left and a wood block on the right. Silent notes are only a load."""
    rig.env["ALSA_CONFIG_PATH"] = str(rig.folder / "alsa.conf")
    (rig.folder / "alsa.conf").write_text(f"""
        pcm.default {{ type file  file "{rig.folder}/captured.raw"  format raw  slave.pcm {{
            type jack  playback_ports {{ 0 system:playback_1  1 system:playback_2 }} }} }}""")
    piece = f"""
:ap main
  ::ap gen-get >r  {SINE_HERTZ}.0 r@ gen-frequency gen-set  40.0 r@ gen-amplitude gen-set
       gen-sine r@ gen-mode gen-set  1 r> gen-channel gen-set  begin rest again ;;ap
  ::ap 0 7 0 mcc  48 0 mpc  begin {silent_notes} 0 ?do i 30 + z$ loop r $ again ;;ap
  127 10 9 mcc  0 91 9 mcc  76 to $drum-patch  100 to $volume  /8  begin % again
;ap
"""
    return rig.play("synth", piece, "--out", "synth", *options)


def captured(rig: Rig) -> tuple[array.array, array.array]:
    """The left and right sides so far, from the first frame that is not silent."""
    file = rig.folder / "captured.raw"
    data = file.read_bytes() if file.exists() else b""
    samples = array.array("f", data[:len(data) // 8 * 8])
    start = next((index for index, sample in enumerate(samples) if sample), len(samples)) // 2 * 2
    return samples[start::2], samples[start + 1::2]


def sine_breaks(samples: array.array, rate: int = RATE) -> int:
    """How many samples do not follow from the two before, as those of the sine do."""
    twice_cosine = 2 * math.cos(2 * math.pi * SINE_HERTZ / rate)
    triples = zip(samples, samples[1:], samples[2:])
    return sum(abs(a + c - twice_cosine * b) > 1e-3 for a, b, c in triples)


def holds_level(samples: array.array) -> bool:
    """Whether every stretch of about two cycles reaches the sine's peak."""
    peaks = (max(samples[at:at + 200]) for at in range(0, len(samples), 200))
    return all(abs(peak - SINE_PEAK) < 0.01 for peak in peaks)


def drum_onsets(samples: array.array) -> list[int]:
    """The samples at which sound follows silence. The stroke at the very start is left out."""
    return [at for at in range(DRUM_GAP // 2, len(samples))
            if samples[at] and not samples[at - 1] and not any(samples[at - 200:at])]
