#!/usr/bin/env python3
"""latency.py BINARY [PART...]: how long things take, seen from outside.

The parts are save (until it is committed) and keys (from a MIDI key or a function key to its note,
beside the same bytes through three `cat`s); with none named, both.
"""
import contextlib
import fcntl
import os
import pty
import signal
import statistics
import struct
import subprocess
import sys
import tempfile
import termios
import time
import tty
from collections.abc import Iterable, Iterator

NOTE, F1 = bytes([0x90, 60, 64]), b"\x1bOP"
ROUNDS, PRESSES = 7, 400

# For a key's p99, as a multiple of that of the `cat`s.
TARGET = 1.2


def report(what: str, seconds: Iterable[float]) -> None:
    millis = sorted(1000 * s for s in seconds)
    median, p99 = millis[len(millis) // 2], millis[len(millis) * 99 // 100]
    print(f"{what}: median {median:.2f} ms, p99 {p99:.2f} ms, worst {millis[-1]:.2f} ms of {len(millis)}")


def write(text: str) -> None:
    with open("piece.4th", "w") as piece:
        piece.write(text)


def thousand_lines(version: int) -> str:
    phrases = [f":ap phrase{n} {40 + (n + version) % 50} $ c e g 3$ 4 0 do i 60 + $ loop ;ap" for n in range(966)]
    voices = [f'  ::ap" voice{n}" {n % 16} to $channel /16 begin phrase{n} again ;;ap' for n in range(32)]
    return "\n".join([*phrases, ":ap main", *voices, ";ap\n"])


def saves(binary: str) -> Iterator[float]:
    write(thousand_lines(0))
    player = subprocess.Popen([binary, "play", "--watch", "piece.4th", "--out", "none"], stderr=subprocess.PIPE)
    try:
        time.sleep(1)
        for version in range(1, 201):
            text = thousand_lines(version)
            start = time.perf_counter()
            write(text)
            while not (line := player.stderr.readline()).startswith(b"formula: reloaded"):
                assert line.startswith(b"formula: ") and b"not reloaded" not in line, line
            yield time.perf_counter() - start
            time.sleep(0.05)
    finally:
        player.terminate()
        player.wait()


def discard(terminal: int) -> None:
    try:
        while os.read(terminal, 1 << 16):
            pass
    except OSError:
        pass


@contextlib.contextmanager
def running(command: list[str], **options: object) -> Iterator[None]:
    folders = ("XDG_DATA_HOME", "XDG_CONFIG_HOME", "XDG_STATE_HOME", "XDG_RUNTIME_DIR")
    environment = os.environ | dict.fromkeys(folders, os.getcwd())
    child = subprocess.Popen(command, env=environment, start_new_session=True, **options)
    try:
        yield
    finally:
        os.killpg(child.pid, signal.SIGTERM)
        child.wait()


def presses(keyboard: int, key: bytes, answer: bytes) -> list[float]:
    """The seconds from each of a round's keys to its answer in the pipe `module`."""
    seconds = []
    with open("module", "rb", buffering=0) as module:
        time.sleep(0.5)
        for _ in range(PRESSES):
            start = time.perf_counter()
            os.write(keyboard, key)
            heard = module.read(len(answer))
            seconds.append(time.perf_counter() - start)
            assert heard == answer, heard
            time.sleep(0.0073)
    return seconds


def through_pipe(command: list[str]) -> list[float]:
    with running(command, stderr=subprocess.DEVNULL), open("keyboard", "wb") as keyboard:
        return presses(keyboard.fileno(), NOTE, NOTE)


def through_terminal(command: list[str], answer: bytes) -> list[float]:
    terminal, line = pty.openpty()
    tty.setraw(line)
    fcntl.ioctl(line, termios.TIOCSWINSZ, struct.pack("4H", 40, 120, 0, 0))
    # A process, since a thread would hold Python's lock while a key is being timed.
    screen = running(["cat"], stdin=terminal, stdout=subprocess.DEVNULL)
    with screen, running(command, stdin=line, stdout=line, stderr=line):
        seconds = presses(terminal, F1, answer)
    os.close(line), os.close(terminal)
    return seconds


def keys(binary: str) -> None:
    """Each figure is the median of the rounds. They take turns, so noise hits them alike."""
    write(":ap answer 0 mkd ;ap ' answer 1 MIDI-action !\n"
          ":ap tap 64 60 0 mkd ;ap 0 FK-action: tap")
    os.mkfifo("keyboard"), os.mkfifo("module")
    piece = ["piece.4th", "--out", "raw:module"]
    ways = {
        "three `cat`s": lambda: through_pipe(["sh", "-c", "cat keyboard | cat | cat > module"]),
        "MIDI key to note": lambda: through_pipe([binary, "play", *piece, "--in", "raw:keyboard"]),
        "three `cat`s behind a terminal":
            lambda: through_terminal(["sh", "-c", "cat | cat | cat > module"], F1),
        "function key to note": lambda: through_terminal([binary, *piece], NOTE),
    }
    rounds = [[sorted(way()) for way in ways.values()] for _ in range(ROUNDS)]
    medians, p99s = (
        {name: 1000 * statistics.median(times[PRESSES * percent // 100] for times in runs)
         for name, runs in zip(ways, zip(*rounds))}
        for percent in (50, 99)
    )
    for name in ways:
        ratio = p99s[name] / p99s["three `cat`s"]
        line = f"{name}: median {medians[name]:.3f} ms, p99 {p99s[name]:.3f} ms"
        line += f", which is {ratio:.2f} × the `cat`s"
        if "note" in name:
            line += f"; target {TARGET} ×: {'met' if ratio <= TARGET else 'MISSED'}"
        print(line)


def save(binary: str) -> None:
    report("save to commit, 1,000 lines and 32 voices", saves(binary))


def main(binary: str, *names: str) -> None:
    parts = {part.__name__: part for part in (save, keys)}
    binary = os.path.abspath(binary)
    os.environ["DBUS_SYSTEM_BUS_ADDRESS"] = "unix:path=/dev/null"
    with tempfile.TemporaryDirectory() as folder:
        os.chdir(folder)
        for name in names or parts:
            parts[name](binary)


if __name__ == "__main__":
    main(*sys.argv[1:]) if len(sys.argv) > 1 else sys.exit(__doc__)
