#!/usr/bin/env python3
"""peers.py BINARY [PART...]: measures formula beside its peers in one run, and prints a table.

The parts are forth, wakes, start, jitter, rtkit and drift (which takes ten minutes); with none
named, all of them. The part rtkit needs root.
Real-time priority needs root, or a user whose `ulimit -r` allows it.
"""
import contextlib
import fcntl
import glob
import os
import pty
import resource
import shutil
import socket
import statistics
import struct
import subprocess
import sys
import tempfile
import termios
import threading
import time
from collections.abc import Callable, Iterator

from latency import discard

sys.path.insert(0, os.path.join(os.path.dirname(os.path.abspath(__file__)), "../../.ci"))
import rtkit_rig  # noqa: E402

# Only the part `rtkit` has a system bus, which is its own.
os.environ["DBUS_SYSTEM_BUS_ADDRESS"] = rtkit_rig.NO_BUS

SO_TIMESTAMPNS, PORT, NOBODY = 35, 9123, 65534
OSC = ["--out", f"osc:127.0.0.1:{PORT}"]
Command = list[str]


def row(what: str, ours: str, peers: str, target: str, met: bool) -> None:
    print(f"| {what} | {ours} | {peers} | {target} | {'yes' if met else '**no**'} |", flush=True)


def run(command: Command) -> tuple[float, int]:
    """Seconds from start to exit, and peak resident bytes."""
    start = time.perf_counter()
    child = subprocess.Popen(command, stdin=subprocess.DEVNULL, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL)
    _, status, usage = os.wait4(child.pid, 0)
    assert status == 0, command
    return time.perf_counter() - start, usage.ru_maxrss * 1024


def race(*commands: Command, rounds: int = 7) -> list[float]:
    """Each command's best time. They take turns, so that a slow spell of the machine hits them alike."""
    return [min(times) for times in zip(*([run(command)[0] for command in commands] for _ in range(rounds)))]


def forth(binary: str) -> None:
    """The machine is tuned only on the programs in `forth/tuned`, so the target is for the others."""
    for half in ("tuned", "untuned"):
        ratios = []
        for path in sorted(glob.glob(f"forth/{half}/*.fs")):
            commands = [binary, "run", path], ["gforth-fast", path, "-e", "bye"]
            answers = [subprocess.run(command, capture_output=True, check=True).stdout.split() for command in commands]
            assert answers[0] and answers[0] == answers[1], (path, answers)
            ours, gforth = race(*commands)
            ratios.append(ours / gforth)
            print(f"| `{path}` | {ours:.3f} s: {ours / gforth:.2f} × gforth-fast | gforth-fast {gforth:.3f} s | | |", flush=True)
        mean = statistics.geometric_mean(ratios)
        row(f"Forth, geometric mean, {half}", f"{mean:.2f} × gforth-fast", "", "0.8 ×", mean <= 0.8)


def wakes(binary: str) -> None:
    million = 1_000_000

    def wake(count: int) -> Command:
        return [binary, "run", "wake.4th", "-e", f"{count} wake"]

    def crowd(count: int, each: int) -> Command:
        return [binary, "run", "wake.4th", "-e", f"{count} {each} crowd"]

    for count, target in ((10, 1.5), (100, 8), (1000, 60)):
        shreds = ["chuck", "--silent", f"wake.ck:{count}:{million // count}:0"]
        ours, chuck = race(wake(count), shreds)
        what = f"A million wake-ups, {count:,} processes"
        row(what, f"{ours:.3f} s: {chuck / ours:.1f} × as fast", f"ChucK {chuck:.2f} s", f"{target} ×", chuck >= target * ours)

    # Two runs that differ by twenty million wake-ups give the cost of those alone, without starting and ending the processes.
    few_short, few_long, many_short, many_long = race(crowd(1000, 1000), crowd(1000, 21_000), crowd(million, 1), crowd(million, 21), rounds=5)
    few, many = (few_long - few_short) / 20 * 1000, (many_long - many_short) / 20 * 1000
    ours = f"{many:.0f} ns: {many / few:.1f} × that with 1,000; {many_long / few_long:.1f} × with creation, at 21 wake-ups each"
    row("A wake-up, a million processes", ours, "", "5 ×", many <= 5 * few)

    for count in (100_000, million):
        size = run(crowd(count, 10))[1] // count
        row(f"Memory, {count:,} processes", f"{size:,} bytes each", "", "600", size <= 600)


@contextlib.contextmanager
def listener() -> Iterator[socket.socket]:
    with socket.socket(socket.AF_INET, socket.SOCK_DGRAM) as ear:
        ear.setsockopt(socket.SOL_SOCKET, SO_TIMESTAMPNS, 1)
        ear.setsockopt(socket.SOL_SOCKET, socket.SO_RCVBUF, 1 << 22)
        ear.bind(("127.0.0.1", PORT))
        ear.settimeout(20)
        yield ear


def arrival(ear: socket.socket, holding: bytes) -> int:
    """The kernel's time stamp, in nanoseconds, of the next datagram that holds this."""
    while True:
        data, extra, _, _ = ear.recvmsg(2048, 64)
        if holding in data:
            seconds, nanos = struct.unpack("ll", extra[0][2])
            return seconds * 10**9 + nanos


def privileges(real_time: bool, root: bool) -> Callable[[], None]:
    """What a child does before it starts. sclang will not run as root, and root cannot be refused a priority."""

    def apply() -> None:
        with contextlib.suppress(ValueError, OSError):
            resource.setrlimit(resource.RLIMIT_RTPRIO, (95, 95) if real_time else (0, 0))
        if os.getuid() == 0 and not (real_time and root):
            os.setuid(NOBODY)

    return apply


@contextlib.contextmanager
def running(command: Command, **options: object) -> Iterator[subprocess.Popen[bytes]]:
    quiet = {"stdin": subprocess.DEVNULL, "stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL}
    home = dict.fromkeys(("HOME", "XDG_DATA_HOME", "XDG_CONFIG_HOME", "XDG_RUNTIME_DIR"), tempfile.mkdtemp(dir="."))
    os.chmod(home["HOME"], 0o777)
    environment = os.environ | {key: os.path.abspath(path) for key, path in home.items()} | {"QT_QPA_PLATFORM": "offscreen", "TERM": "xterm-256color"}
    child = subprocess.Popen(command, env=environment, start_new_session=True, **(quiet | options))
    try:
        yield child
    finally:
        child.terminate()
        child.wait()


@contextlib.contextmanager
def performer() -> Iterator[dict[str, int]]:
    """A terminal that reads all that is drawn, and a save of the pulse every second."""
    terminal, line = pty.openpty()
    fcntl.ioctl(line, termios.TIOCSWINSZ, struct.pack("4H", 40, 120, 0, 0))
    done = threading.Event()
    with open("pulse.4th") as piece:
        text = piece.read()

    def save() -> None:
        while not done.wait(1):
            with open("pulse.4th", "w") as piece:
                piece.write(f"{text}: edition {time.monotonic_ns() % 1000} ;\n")

    reader, saver = threading.Thread(target=discard, args=[terminal]), threading.Thread(target=save)
    reader.start(), saver.start()
    try:
        yield {"stdin": line, "stdout": line, "stderr": line}
    finally:
        done.set(), os.close(line), saver.join(), reader.join(), os.close(terminal)
        with open("pulse.4th", "w") as piece:
            piece.write(text)


def p99(command: Command, real_time: bool, root: bool = True, pulses: int = 1000,
        skipped: int = 0, **options: object) -> float:
    """How far the pulses after those skipped fall from a straight grid, in microseconds."""
    with listener() as ear, running(command, preexec_fn=privileges(real_time, root), **options):
        stamps = [arrival(ear, b"/cc") for _ in range(skipped + pulses)][skipped:]
    times = [(stamp - stamps[0]) / 1000 for stamp in stamps]
    step, start = statistics.linear_regression(range(len(times)), times)
    errors = sorted(abs(at - start - step * index) for index, at in enumerate(times))
    return errors[pulses * 99 // 100]


def jitter(binary: str) -> None:
    subprocess.run(["cc", "-O2", "floor.c", "-o", "floor"], check=True)
    for real_time in (True, False):
        for busy in (False, True):
            with contextlib.ExitStack() as load:
                for _ in range((os.cpu_count() or 1) * busy):
                    load.enter_context(running(["sh", "-c", "while :; do :; done"]))
                floor, sclang = p99(["./floor"], real_time), p99(["sclang", "pulse.scd"], real_time, root=False)
                headless = p99([binary, "play", "pulse.4th", *OSC], real_time)
                with performer() as terminal:
                    console = p99([binary, "pulse.4th", *OSC], real_time, **terminal)
            what = f"Onset jitter, p99, {'busy' if busy else 'idle'}, {'with' if real_time else 'no'} real-time priority"
            limit, target = (min(sclang, 2 * floor), "sclang, and 2 × floor") if real_time else (1000, "1 ms")
            ours, peers = f"{headless:.0f} µs; console {console:.0f} µs", f"floor {floor:.0f} µs, sclang {sclang:.0f} µs"
            row(what, ours, peers, target, max(headless, console) <= limit)


def rtkit(binary: str) -> None:
    """The median of the rounds' p99s. They take turns, so the host's noise hits them alike."""
    what = "Onset jitter, p99, both cores busy, as an ordinary user with Debian's rtkit running"
    if reason := rtkit_rig.why_unavailable():
        return row(what, f"not measured: {reason}", "", "2 × floor", False)
    subprocess.run(["cc", "-O2", "floor.c", "-o", "floor"], check=True)
    # The music does not wait for RealtimeKit, so its first half second is left out.
    span = {"pulses": 400, "skipped": 50}
    rounds = []
    with contextlib.ExitStack() as stack:
        address = stack.enter_context(rtkit_rig.system_bus())
        on_bus = ["env", f"DBUS_SYSTEM_BUS_ADDRESS={address}", binary]
        for _ in range(os.cpu_count() or 1):
            stack.enter_context(running(["sh", "-c", "while :; do :; done"]))
        for _ in range(7):
            floor = p99(["./floor"], real_time=True, **span)
            headless = p99([*on_bus, "play", "pulse.4th", *OSC], real_time=False, **span)
            with performer() as terminal:
                command = [*on_bus, "pulse.4th", *OSC]
                console = p99(command, real_time=False, **span, **terminal)
            rounds.append((floor, headless, console))
    floor, headless, console = map(statistics.median, zip(*rounds))
    row(what, f"{headless:.0f} µs; console {console:.0f} µs",
        f"floor with real-time priority {floor:.0f} µs", "2 × floor",
        max(headless, console) <= 2 * floor)


def drift(binary: str) -> None:
    with listener() as ear, running([binary, "play", "-e", "begin 1 1 0 mcc 10 time-advance again", *OSC]):
        errors = [arrival(ear, b"/cc") - index * 10_000_000 for index in range(60_000)]
    first, last = errors[:1000], errors[-1000:]
    moved = (statistics.median(last) - statistics.median(first)) / 1000
    spread = sorted(abs(error - statistics.median(first)) for error in first)[990] / 1000
    row("Drift over ten minutes", f"{moved:+.0f} µs", "", f"the run's own jitter, {spread:.0f} µs", abs(moved) <= spread)


def start(binary: str) -> None:
    def once() -> float:
        with listener() as ear:
            began = time.time_ns()
            with running([binary, "play", "demo.4th", *OSC]):
                return (arrival(ear, b"/on") - began) / 1e6

    subprocess.run([binary, "new", "demo", "--from", "demo"], check=True, stderr=subprocess.DEVNULL)
    median = statistics.median(once() for _ in range(21))
    row("Start to first note of the demo", f"{median:.0f} ms", "", "50 ms", median <= 50)


def main(binary: str, *names: str) -> None:
    parts = {part.__name__: part for part in (forth, wakes, start, jitter, rtkit, drift)}
    with tempfile.TemporaryDirectory() as folder:
        # The unprivileged runs must be able to read all of it.
        shutil.copytree(os.path.join(os.path.dirname(os.path.abspath(__file__)), "work"), folder, dirs_exist_ok=True)
        binary = shutil.copy(binary, folder)
        os.chmod(folder, 0o755)
        os.chdir(folder)
        print("| What | formula | Peers | Target | Met |\n|---|---|---|---|---|")
        for name in names or parts:
            parts[name](binary)


if __name__ == "__main__":
    main(*sys.argv[1:]) if len(sys.argv) > 1 else sys.exit(__doc__)
