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
from ipqp.data.compiled import checkpoint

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
    try:
        reply = _run(
            [sys.executable, "-I", "-S", *arguments], start.tobytes() + neighbour.tobytes()
        )
    except OSError:
        return None
    if len(reply) != size * start.itemsize:
        return None
    order = np.frombuffer(reply, np.int32)
    return order if np.array_equal(np.sort(order), np.arange(size)) else None


def _has_interpreter() -> bool:
    """In a frozen or an embedding program, sys.executable would start that program again."""
    is_python = Path(sys.executable or "").name.lower().startswith("python")
    return is_python and not getattr(sys, "frozen", False)


def _run(command: list[str], request: bytes) -> bytes:
    """Return the helper's output. Whatever ends the wait ends the helper too."""
    replies = []
    # In a session of its own, it does not get the terminal's Ctrl-C, which the caller may ignore.
    with subprocess.Popen(
        command,
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE,
        stderr=subprocess.DEVNULL,
        start_new_session=True,
    ) as helper:
        courier = threading.Thread(
            target=lambda: replies.append(helper.communicate(request)[0]), daemon=True
        )
        try:
            with suppress(RuntimeError):  # The system has no thread to spare.
                courier.start()
            while courier.is_alive():
                courier.join(_SECONDS_BETWEEN_CHECKS)
                checkpoint()
        finally:
            helper.kill()
            if courier.is_alive():
                courier.join()
    return replies[0] if replies else b""
