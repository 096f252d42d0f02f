"""A team of MPI ranks, as the caller's process sees it: a launcher, and a link to rank 0.

The link is a Unix socket in a folder that only this user can enter, and that is gone once rank 0
has connected. The ranks end when it closes, and so whenever the caller does.
"""

import atexit
import os
import signal
import socket
import struct
import subprocess
import tempfile
import threading
import time
from collections.abc import Callable
from contextlib import suppress
from itertools import count
from multiprocessing.connection import Connection
from pathlib import Path
from typing import Any

from ipqp.data.compiled import checkpoint
from ipqp.errors import BackendUnavailableError

from .launch import Launch

# A launcher may have to log in to other machines, or wait in a queue.
START_SECONDS = 120
# Rank 0 reports twice a second while it works. It notices a silent rank sooner than this.
SILENT_SECONDS = 10
_TICK_SECONDS, _GRACE_SECONDS = 0.1, 3
_LONGEST_SOCKET_FOLDER = 70  # A socket's whole path may have about 100 bytes.
_SHOWN_OUTPUT = 1500


class Ranks:
    """Serves one request at a time, for any number of matrices.

    Attributes
    ----------
    size : int
        How many ranks the launcher started.
    users : set of int
        The numbers of the matrices that they hold.
    is_running : bool
    """

    def __init__(self, launch: Launch) -> None:
        self.launch, self.size, self.is_running = launch, 0, True
        self.users: set[int] = set()
        self.lock = threading.RLock()
        self._link: Connection | None = None
        self._launcher: subprocess.Popen[bytes] | None = None
        self._output = tempfile.TemporaryFile()  # noqa: SIM115  It lasts until `end`.

    def request(self, *message: Any, while_waiting: Callable[[], object] = lambda: None) -> Any:
        """Return rank 0's reply. An exception ends the ranks, since they would be out of step."""
        with self.lock:
            try:
                if self._link is None:
                    self._start()
                return self._exchange(message, while_waiting)
            except BaseException:
                self.end(is_busy=True)
                raise

    def has_died(self) -> bool:
        return self._launcher is not None and self._launcher.poll() is not None

    def end(self, is_busy: bool = False) -> None:
        """Return once the launcher is gone. It first gets the chance to end its ranks in order."""
        with self.lock:
            launcher = self._launcher
            self.disown()
            if launcher is None:
                return
            for order in (None, signal.SIGTERM, signal.SIGKILL)[is_busy:]:
                with suppress(ProcessLookupError, PermissionError):
                    if order and launcher.poll() is None:
                        os.killpg(launcher.pid, order)
                with suppress(subprocess.TimeoutExpired):
                    launcher.wait(_GRACE_SECONDS)
                    return

    def disown(self) -> None:
        """Close this process's side of the link."""
        self.is_running, self._launcher = False, None
        self._output.close()
        if self._link is not None:
            self._link.close()

    def _start(self) -> None:
        parent = None if len(tempfile.gettempdir()) < _LONGEST_SOCKET_FOLDER else "/tmp"
        with (
            tempfile.TemporaryDirectory(prefix="ipqp-", dir=parent) as folder,
            socket.socket(socket.AF_UNIX) as listener,
        ):
            address = Path(folder, "link")
            listener.bind(str(address))
            listener.listen(1)
            listener.settimeout(_TICK_SECONDS)
            # In a session of its own, it is spared the Ctrl-C that the caller may ignore.
            self._launcher = subprocess.Popen(
                self.launch.command(address),
                env=self.launch.environment(),
                stdin=subprocess.DEVNULL,
                stdout=self._output,
                stderr=subprocess.STDOUT,
                start_new_session=True,
            )
            link = self._accept(listener)
        link.setblocking(True)
        for option in (socket.SO_RCVTIMEO, socket.SO_SNDTIMEO):  # For a stall within a message.
            link.setsockopt(socket.SOL_SOCKET, option, struct.pack("ll", SILENT_SECONDS, 0))
        self._link = Connection(link.detach())
        self.size = self._exchange(("count", 0), checkpoint)

    def _accept(self, listener: socket.socket) -> socket.socket:
        deadline = time.monotonic() + START_SECONDS
        while not self.has_died() and time.monotonic() < deadline:
            with suppress(TimeoutError):
                return listener.accept()[0]
            checkpoint()
        cause = "ended" if self.has_died() else f"took over {START_SECONDS} s"
        raise BackendUnavailableError(
            f"the launcher of backend 'mumps' {cause} before rank 0 connected{self._printed()}"
        )

    def _exchange(self, message: tuple[Any, ...], while_waiting: Callable[[], object]) -> Any:
        link = self._link
        assert link is not None, "the ranks have been started"
        with suppress(OSError):  # The cause may still be there to read.
            link.send(message)
        silent_ticks = 0  # Not seconds, which also pass while this process is suspended.
        while silent_ticks < SILENT_SECONDS / _TICK_SECONDS:
            silent_ticks += 1
            if link.poll(_TICK_SECONDS):
                kind, content = self._receive(link)
                if kind == "reply":
                    return content
                if kind == "lost":
                    raise self._loss(content)
                silent_ticks = 0
            while_waiting()
        raise self._loss(f"rank 0 has been silent for {SILENT_SECONDS} s")

    def _receive(self, link: Connection) -> Any:
        try:
            return link.recv()
        except (EOFError, BlockingIOError, ConnectionError):
            if self._launcher is not None:
                with suppress(subprocess.TimeoutExpired):
                    self._launcher.wait(_GRACE_SECONDS)  # It may yet say which rank, and why.
            raise self._loss("the link to rank 0 has closed") from None

    def _loss(self, cause: str) -> ConnectionError:
        return ConnectionError(
            f"backend 'mumps' lost an MPI rank: {cause}. The next solve starts new ranks"
            f"{self._printed()}"
        )

    def _printed(self) -> str:
        descriptor = self._output.fileno()
        start = max(0, os.fstat(descriptor).st_size - _SHOWN_OUTPUT)
        text = os.pread(descriptor, _SHOWN_OUTPUT, start).decode(errors="replace").strip()
        return f". The launcher's output ends:\n{text}" if text else ""


_teams: list[Ranks] = []
_teams_lock = threading.RLock()
_numbers = count(1)


def join(launch: Launch) -> tuple[Ranks, int]:
    """The team for this launch, and a new number for a matrix. Other idle teams make way."""
    with _teams_lock:
        for team in list(_teams):
            if not team.users and (team.launch != launch or team.has_died()):
                team.end()
        _teams[:] = [team for team in _teams if team.is_running]
        if not any(team.launch == launch for team in _teams):
            _teams.append(Ranks(launch))
        team, number = next(team for team in _teams if team.launch == launch), next(_numbers)
        team.users.add(number)
    return team, number


def leave(team: Ranks, number: int, keeps_ranks: bool) -> None:
    """Free a matrix. Unless `keeps_ranks`, the last one ends the team."""
    with _teams_lock:
        team.users.discard(number)
        if not (team.users or keeps_ranks):
            team.end()
    with team.lock, suppress(ConnectionError):
        if team.is_running and team.size:
            team.request("free", number)


def close_all() -> None:
    """End all ranks, including those that wait for another `ipqp.solve`.

    A solver that is still open starts new ones when it needs them.
    """
    with _teams_lock:
        while _teams:
            _teams.pop().end()


def _disown_all() -> None:
    """A forked child must neither talk over its parent's links, nor keep them open."""
    global _teams_lock
    _teams_lock = threading.RLock()
    while _teams:
        team = _teams.pop()
        team.lock = threading.RLock()
        team.disown()


atexit.register(close_all)
if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=_disown_all)
