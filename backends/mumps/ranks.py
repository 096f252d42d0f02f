"""A team of MPI ranks, as the caller's process sees it: a launcher, and a link to rank 0.

The link is a Unix socket in a folder that only this user can enter, and that is gone once rank 0
has connected. The ranks end when it closes. A keeper runs the launcher, and ends whatever is left.
"""

import os
import socket
import struct
import subprocess
import tempfile
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from multiprocessing.connection import Connection
from pathlib import Path
from typing import Any

from ipqp.errors import BackendUnavailableError
from ipqp.runtime.checkpoints import checkpoint

from .launch import Launch

# A launcher may have to log in to other machines, or wait in a queue.
START_SECONDS = 120
# Rank 0 reports twice a second while it works. It notices a silent rank sooner than this.
REPORT_SECONDS = 10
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
        self._lock = threading.RLock()
        self._requester: int | None = None  # The thread whose request is under way.
        self._link: Connection | None = None
        self._keeper: subprocess.Popen[bytes] | None = None
        self._output = tempfile.TemporaryFile()  # noqa: SIM115  It lasts until `end`.

    def is_usable(self) -> bool:
        """A callback or a signal's handler cannot use the team whose request it interrupts."""
        return self.is_running and self._requester != threading.get_ident()

    def has_died(self) -> bool:
        return self._keeper is not None and self._keeper.poll() is not None

    @contextmanager
    def held(self, while_waiting: Callable[[], object]) -> Iterator[None]:
        """Keep other threads from using or ending the team."""
        lock = self._lock
        while not lock.acquire(timeout=_TICK_SECONDS):
            while_waiting()
        try:
            yield
        finally:
            lock.release()

    def request(self, *message: Any, while_waiting: Callable[[], object] = lambda: None) -> Any:
        """Return rank 0's reply. An exception ends the ranks, since they would be out of step."""
        with self._lock:
            try:
                self._requester = threading.get_ident()
                if self._link is None:
                    self._start()
                return self._exchange(message, while_waiting)
            except BaseException as error:
                if not self.is_running and isinstance(error, OSError | ValueError):
                    raise ConnectionError("backend 'mumps' was closed during a solve") from error
                self.end()
                raise
            finally:
                self._requester = None

    def free(self, number: int) -> None:
        """Drop a matrix. If the team is busy, another thread waits to do so."""
        if self._requester is None:
            self._free(number)
        else:
            threading.Thread(target=self._free, args=(number,), daemon=True).start()

    def end(self) -> None:
        """Return once the ranks on this machine are gone. Idle ones may first end in order."""
        with self._lock:
            keeper, self.is_running = self._keeper, False
            if keeper is not None and self._link is not None and self._requester is None:
                self._link.close()
                with suppress(subprocess.TimeoutExpired):
                    keeper.wait(_GRACE_SECONDS)
            self._let_go()
            if keeper is not None:
                try:
                    keeper.wait(3 * _GRACE_SECONDS)
                except subprocess.TimeoutExpired:  # It is frozen itself.
                    keeper.kill()
                    keeper.wait()

    def disown(self) -> None:
        """Leave the ranks to the parent of this forked process."""
        self.is_running, self._lock, self._requester = False, threading.RLock(), None
        self._let_go()

    def _let_go(self) -> None:
        keeper, self._keeper = self._keeper, None
        for handle in (self._link, keeper.stdin if keeper else None, self._output):
            if handle is not None:
                handle.close()

    def _free(self, number: int) -> None:
        with self._lock, suppress(ConnectionError):
            if self.is_running and self.size:
                self.request("free", number)

    def _start(self) -> None:
        is_short = len(os.fsencode(tempfile.gettempdir())) < _LONGEST_SOCKET_FOLDER
        with (
            tempfile.TemporaryDirectory(prefix="ipqp-", dir=None if is_short else "/tmp") as folder,
            socket.socket(socket.AF_UNIX) as listener,
        ):
            address = Path(folder, "link")
            listener.bind(str(address))
            listener.listen(1)
            listener.settimeout(_TICK_SECONDS)
            # In a session of its own, it is spared the Ctrl-C that the caller may ignore.
            self._keeper = subprocess.Popen(
                self.launch.command(address),
                env=self.launch.environment(),
                stdin=subprocess.PIPE,
                stdout=self._output,
                stderr=subprocess.STDOUT,
                start_new_session=True,
            )
            link = self._accept(listener)
        link.setblocking(True)
        for option in (socket.SO_RCVTIMEO, socket.SO_SNDTIMEO):  # For a stall within a message.
            link.setsockopt(socket.SOL_SOCKET, option, struct.pack("ll", REPORT_SECONDS, 0))
        self._link = Connection(link.detach())
        self.size = self._exchange(("count", 0), checkpoint)
        self.launch.check_size(self.size)

    def _accept(self, listener: socket.socket) -> socket.socket:
        deadline = time.monotonic() + START_SECONDS
        while self.is_running and not self.has_died() and time.monotonic() < deadline:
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
        while silent_ticks < REPORT_SECONDS / _TICK_SECONDS:
            silent_ticks += 1
            if link.poll(_TICK_SECONDS):
                kind, content = self._receive(link)
                if kind == "reply":
                    return content
                if kind == "lost":
                    raise self._loss(content)
                silent_ticks = 0
            while_waiting()
        raise self._loss(f"rank 0 has been silent for {REPORT_SECONDS} s")

    def _receive(self, link: Connection) -> Any:
        try:
            return link.recv()
        except (EOFError, BlockingIOError, ConnectionError):
            if self._keeper is not None:
                with suppress(subprocess.TimeoutExpired):
                    self._keeper.wait(_GRACE_SECONDS)  # It may yet say which rank, and why.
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
