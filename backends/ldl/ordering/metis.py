"""Nested dissection by METIS, which is slow but finds separators in irregular graphs.

METIS coarsens the graph, cuts the coarsest one, and refines that cut on the way back.

It runs in a helper process, from metis_helper.py. In ours, it would take over SIGTERM and SIGABRT,
reseed the C library's generator, and hold the GIL until it is done.

Karypis and Kumar, "A fast and high quality multilevel scheme for partitioning irregular graphs",
SIAM J. Sci. Comput. 20 (1998).
"""

import os
import subprocess
import sys
import threading
from contextlib import suppress
from importlib.util import find_spec
from pathlib import Path

import numpy as np

from ipqp.data.aliases import Indices
from ipqp.runtime.checkpoints import checkpoint

_HELPER = Path(__file__).with_name("metis_helper.py")
_SECONDS_BETWEEN_CHECKS = 0.05


def nested_dissection(start: Indices, neighbour: Indices) -> Indices | None:
    """A pivot order for the graph in which v has neighbour[start[v]:start[v + 1]].

    It is None if pymetis is not installed, or the helper cannot run.
    """
    if not _has_interpreter() or find_spec("pymetis") is None:
        return None
    size = len(start) - 1
    # With -I and -S, the helper starts quickly, and finds only the packages that we name.
    folders = [folder for folder in sys.path if isinstance(folder, str)]
    arguments = map(str, (_HELPER, os.getpid(), size, len(neighbour), *folders))
    command = [sys.executable, "-I", "-S", *arguments]
    reply = _HelperCall(command, start.tobytes() + neighbour.tobytes()).reply()
    if len(reply) != size * start.itemsize:
        return None
    order = np.frombuffer(reply, np.int32)
    return order if np.array_equal(np.sort(order), np.arange(size)) else None


def _has_interpreter() -> bool:
    """In a frozen or an embedding program, sys.executable would start that program again."""
    is_python = Path(sys.executable or "").name.lower().startswith("python")
    return is_python and not getattr(sys, "frozen", False)


class _HelperCall:
    """One run of the helper, which a thread of its own starts and talks to.

    Python runs signal handlers in the main thread. An exception from one, raised there while the
    process is being started, would leave nothing to end the process with.
    """

    def __init__(self, command: list[str], request: bytes) -> None:
        self._command, self._request, self._reply = command, request, b""
        self._helper: subprocess.Popen[bytes] | None = None
        self._starting, self._is_over = threading.Lock(), threading.Event()

    def reply(self) -> bytes:
        """Wait for the helper's output, if any. Whatever ends the wait ends the helper too."""
        try:
            try:
                threading.Thread(target=self._converse, daemon=True).start()
            except RuntimeError:  # The system has no thread to spare.
                return b""
            while not self._is_over.wait(_SECONDS_BETWEEN_CHECKS):
                checkpoint()
            return self._reply
        finally:
            with self._starting:
                self._is_over.set()
            if self._helper is not None:
                self._helper.kill()
                self._helper.wait()

    def _converse(self) -> None:
        try:
            with suppress(OSError):
                if helper := self._start():
                    self._reply = helper.communicate(self._request)[0]
        finally:
            self._is_over.set()

    def _start(self) -> subprocess.Popen[bytes] | None:
        with self._starting:
            if not self._is_over.is_set():
                # In a session of its own, it is spared the Ctrl-C that the caller may ignore.
                self._helper = subprocess.Popen(
                    self._command,
                    stdin=subprocess.PIPE,
                    stdout=subprocess.PIPE,
                    stderr=subprocess.DEVNULL,
                    start_new_session=True,
                )
            return self._helper
