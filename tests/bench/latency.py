#!/usr/bin/env python3
"""latency.py BINARY: how long a save takes to be committed, and a function key or a MIDI key to sound, seen from outside."""
import fcntl
import os
import pty
import struct
import subprocess
import sys
import tempfile
import termios
import threading
import time
from collections.abc import Iterable, Iterator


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


def keys(binary: str) -> Iterator[float]:
    write(":ap tap 1 1 0 mcc ;ap 0 FK-action: tap")
    os.mkfifo("synth")
    terminal, line = pty.openpty()
    fcntl.ioctl(line, termios.TIOCSWINSZ, struct.pack("4H", 40, 120, 0, 0))
    home = {key: os.getcwd() for key in ("XDG_DATA_HOME", "XDG_CONFIG_HOME", "XDG_STATE_HOME", "XDG_RUNTIME_DIR")}
    command = [binary, "piece.4th", "--out", "raw:synth"]
    console = subprocess.Popen(command, stdin=line, stdout=line, stderr=line, env=os.environ | home, start_new_session=True)
    threading.Thread(target=discard, args=[terminal], daemon=True).start()
    try:
        synth = os.open("synth", os.O_RDONLY)
        time.sleep(1)
        for _ in range(500):
            start = time.perf_counter()
            os.write(terminal, b"\x1bOP")
            assert os.read(synth, 3) == b"\xb0\x01\x01"
            yield time.perf_counter() - start
            time.sleep(0.0173)
    finally:
        console.terminate()
        console.wait()


def notes(command: list[str]) -> Iterator[float]:
    player = subprocess.Popen(command)
    try:
        keyboard, module = os.open("keyboard", os.O_WRONLY), os.open("module", os.O_RDONLY)
        time.sleep(1)
        for count in range(1000):
            note = bytes([0x90, 30 + count % 60, 64])
            start = time.perf_counter()
            os.write(keyboard, note)
            assert os.read(module, 3) == note
            yield time.perf_counter() - start
            time.sleep(0.0073)
    finally:
        player.terminate()
        player.wait()
    os.close(keyboard), os.close(module)


if __name__ == "__main__":
    binary = os.path.abspath(sys.argv[1]) if len(sys.argv) == 2 else sys.exit(__doc__)
    with tempfile.TemporaryDirectory() as folder:
        os.chdir(folder)
        report("save to commit, 1,000 lines and 32 voices", saves(binary))
        report("function key to MIDI out", keys(binary))
        write(":ap answer 0 mkd ;ap ' answer 1 MIDI-action !")
        os.mkfifo("keyboard"), os.mkfifo("module")
        report("MIDI key in to note out", notes([binary, "play", "piece.4th", "--in", "raw:keyboard", "--out", "raw:module"]))
        report("the floor: the same bytes through three `cat`s", notes(["sh", "-c", "cat keyboard | cat | cat > module"]))
