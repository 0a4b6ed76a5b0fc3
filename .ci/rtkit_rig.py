"""Debian's own bus daemon, polkit and RealtimeKit, on a bus in a temporary folder.

It needs root, and the packages dbus, polkitd and rtkit. The machine's system bus is never used.
"""
import contextlib
import os
import resource
import subprocess
import tempfile
import time
from collections.abc import Callable, Iterator
from pathlib import Path

NOBODY = 65534
NO_BUS = "unix:path=/dev/null"
PATIENCE_SECONDS = 60

BUS_CONFIG = """<busconfig>
  <listen>{address}</listen>
  <auth>EXTERNAL</auth>
  <policy context="default">
    <allow user="*"/> <allow own="*"/> <allow send_destination="*"/> <allow receive_sender="*"/>
  </policy>
</busconfig>"""

# Polkit grants this to whoever is logged in at the machine. Here nobody is, so a rule says it.
DESKTOP_RULE = """polkit.addRule(function(action, subject) {
  if (action.id == "org.freedesktop.RealtimeKit1.acquire-real-time") return polkit.Result.YES;
});"""

# The rules are mounted for this one process, so the machine's own stay as they are.
POLKIT = 'mount --bind "$0" /etc/polkit-1/rules.d && exec /usr/lib/polkit-1/polkitd --no-debug'


def until(what: str, is_done: Callable[[], object]) -> None:
    deadline = time.monotonic() + PATIENCE_SECONDS
    while not is_done():
        assert time.monotonic() < deadline, f"gave up waiting for {what}"
        time.sleep(0.02)


def succeeds(*command: str) -> bool:
    return subprocess.run(command, capture_output=True).returncode == 0


def why_unavailable() -> str | None:
    if os.getuid() != 0:
        return "only root can start RealtimeKit"
    if not succeeds("chrt", "--rr", "21", "true"):
        return "this kernel refuses real-time priority even to root"
    if not succeeds("unshare", "--mount", "true"):
        return "polkit cannot be given rules of its own without a mount namespace"
    return None


def become_ordinary_user() -> None:
    resource.setrlimit(resource.RLIMIT_RTPRIO, (0, 0))
    os.setgroups([])
    os.setgid(NOBODY)
    os.setuid(NOBODY)


@contextlib.contextmanager
def started(command: list[str], **options: object) -> Iterator[subprocess.Popen[bytes]]:
    child = subprocess.Popen(command, **({"stdin": subprocess.DEVNULL} | options))
    try:
        yield child
    finally:
        child.terminate()
        child.wait()


@contextlib.contextmanager
def system_bus(*rtkit_options: str, is_at_desktop: bool = True,
               log: str = os.devnull) -> Iterator[str]:
    """Gives the value for DBUS_SYSTEM_BUS_ADDRESS. The daemons write their messages to `log`."""
    with contextlib.ExitStack() as stack:
        folder = Path(stack.enter_context(tempfile.TemporaryDirectory()))
        folder.chmod(0o755)
        address = f"unix:path={folder}/bus"
        (folder / "bus.conf").write_text(BUS_CONFIG.format(address=address))
        (folder / "rules").mkdir()
        if is_at_desktop:
            (folder / "rules/desktop.rules").write_text(DESKTOP_RULE)

        messages = stack.enter_context(open(log, "wb"))

        def start(name: str, *command: str) -> None:
            environment = os.environ | {"DBUS_SYSTEM_BUS_ADDRESS": address}
            output = {"stdout": messages, "stderr": messages}
            stack.enter_context(started(list(command), env=environment, **output))
            until(name, lambda: succeeds(
                "dbus-send", f"--bus={address}", "--print-reply", "--dest=org.freedesktop.DBus",
                "/", "org.freedesktop.DBus.GetNameOwner", f"string:{name}"))

        start("org.freedesktop.DBus", "dbus-daemon", "--nofork", f"--config-file={folder}/bus.conf")
        start("org.freedesktop.PolicyKit1", "unshare", "--mount", "sh", "-c", POLKIT,
              f"{folder}/rules")
        # The daemon's limit on its own file sizes would kill it for writing the log.
        start("org.freedesktop.RealtimeKit1", "/usr/libexec/rtkit-daemon", "--stderr",
              "--no-limit-resources", *rtkit_options)
        yield address
