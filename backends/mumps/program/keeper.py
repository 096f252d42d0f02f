"""`keeper.py LINK COMMAND...`: run the launcher, and leave nothing of it behind.

The caller holds this process's standard input open. When that closes, even because the caller was
killed, or when the launcher ends, the keeper ends all that the launcher started on this machine.
"""

import os
import signal
import subprocess
import sys
import threading
import time
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path

TICK_SECONDS, GRACE_SECONDS = 0.05, 3


def main(link: Path, command: list[str]) -> None:
    try:
        launcher = subprocess.Popen(command, stdin=subprocess.DEVNULL, process_group=0)
    except OSError as error:
        sys.exit(f"cannot run {command[0]!r}: {error.strerror}")
    # The caller writes nothing, so the read returns only at the input's end.
    wait_for_either(launcher.wait, lambda: os.read(sys.stdin.fileno(), 1))
    end_session(launcher)
    with suppress(OSError):  # The caller has done this, unless it died before rank 0 connected.
        link.unlink()
        link.parent.rmdir()


def wait_for_either(*waits: Callable[[], object]) -> None:
    is_over = threading.Event()

    def run(wait: Callable[[], object]) -> None:
        wait()
        is_over.set()

    for wait in waits:
        threading.Thread(target=run, args=(wait,), daemon=True).start()
    is_over.wait()


def end_session(launcher: subprocess.Popen[bytes]) -> None:
    """The launcher first gets the chance to end its ranks on other machines, and to tidy up."""
    send(-launcher.pid, signal.SIGTERM)
    send(-launcher.pid, signal.SIGCONT)
    if not wait_for_session(launcher):
        for target in (-launcher.pid, *others_in_session()):
            send(target, signal.SIGKILL)
        wait_for_session(launcher)


def wait_for_session(launcher: subprocess.Popen[bytes]) -> bool:
    """Say whether all have ended in time."""
    deadline = time.monotonic() + GRACE_SECONDS
    while launcher.poll() is None or others_in_session():
        if time.monotonic() > deadline:
            return False
        time.sleep(TICK_SECONDS)
    return True


def others_in_session() -> list[int]:
    """Open MPI gives each rank a process group of its own. Only Linux lists them this way."""
    found = []
    for path in Path("/proc").glob("[0-9]*"):
        with suppress(OSError, ValueError):  # It has just ended.
            state, _, _, session, *_ = (path / "stat").read_bytes().rpartition(b")")[2].split()
            if int(session) == os.getpid() != int(path.name) and state != b"Z":
                found.append(int(path.name))
    return found


def send(target: int, order: signal.Signals) -> None:
    """A negative target is a process group."""
    with suppress(ProcessLookupError, PermissionError):
        os.kill(target, order)


if __name__ == "__main__":
    main(Path(sys.argv[1]), sys.argv[2:])
