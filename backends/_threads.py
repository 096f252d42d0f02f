"""Limits on the thread pools of the BLAS libraries, which are shared by the whole process."""

import os
import sys
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from functools import lru_cache
from typing import Any

from threadpoolctl import ThreadpoolController


@lru_cache(maxsize=1)
def _pools(module_count: int) -> list[Any]:
    """The loaded libraries. The search is slow, so only a new import repeats it."""
    return list(ThreadpoolController().select(user_api="blas").lib_controllers)


class _Limits:
    """The requests in force, and the limits that the user had before the first of them."""

    def __init__(self) -> None:
        self.lock = threading.Lock()
        self.requests: list[int] = []
        self.originals: dict[str, tuple[Any, int]] = {}

    def add(self, count: int) -> None:
        with self.lock:
            for pool in _pools(len(sys.modules)):
                if pool.filepath not in self.originals:
                    self.originals[pool.filepath] = pool, pool.num_threads or 1
            self.requests.append(count)
            self._apply()

    def remove(self, count: int) -> None:
        with self.lock:
            self.requests.remove(count)
            self._apply()
            if not self.requests:
                self.originals.clear()

    def renew_lock(self) -> None:
        """A fork copies the lock, but not the thread that may hold it."""
        self.lock = threading.Lock()

    def _apply(self) -> None:
        for pool, original in self.originals.values():
            limit = min([original, *self.requests])
            if pool.num_threads != limit:
                pool.set_num_threads(limit)


_limits = _Limits()
if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=_limits.renew_lock)


@contextmanager
def limit_threads(count: int) -> Iterator[None]:
    """Let each BLAS library use at most `count` threads, and never more than the user allows.

    While several contexts are open, in any Python threads, the smallest count holds. The last to
    close restores the user's limits.
    """
    _limits.add(count)
    try:
        yield
    finally:
        _limits.remove(count)
