"""Caps on the thread pools of the BLAS libraries.

threadpoolctl finds the libraries, but two of them are set directly. It would ignore all threads but
one for OpenBLAS, and would leave MKL with a count of the thread's own where there was none.
"""

import os
import sys
import threading
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass
from functools import lru_cache
from typing import Any, NamedTuple

from threadpoolctl import ThreadpoolController


@contextmanager
def cap_blas_threads(count: int, with_openmp: bool = True) -> Iterator[None]:
    """Let each BLAS library use at most `count` threads, and never more than the user allows.

    Without `with_openmp`, a library that runs on OpenMP gets one thread.

    Most pools belong to the whole process. While several contexts are open, in any Python threads,
    the smallest count holds for those, and the last context to close restores the user's caps.
    """
    shared = []
    with ExitStack() as restore:
        for pool in _libraries(len(sys.modules)).lib_controllers:
            users_count = pool.num_threads or 1
            own_count = min(count if with_openmp else 1, users_count)
            if pool.internal_api == "mkl":
                set_for_thread = pool.dynlib.MKL_Set_Num_Threads_Local
                restore.callback(set_for_thread, set_for_thread(own_count))
            elif getattr(pool, "threading_layer", None) == "openmp":
                pool.set_num_threads(own_count)
                restore.callback(pool.set_num_threads, users_count)
            else:
                shared.append(pool)
        request = _Request(count, threading.get_ident())
        _shared.add(request, shared)
        restore.callback(_shared.remove, request)
        yield


@lru_cache(maxsize=1)
def _libraries(module_count: int) -> Any:
    """The search for loaded libraries is slow, so only a new import repeats it."""
    return ThreadpoolController().select(user_api="blas")


class _Request(NamedTuple):
    threads: int
    owner: int


@dataclass
class _CappedPool:
    pool: Any
    users_count: int = 0
    our_count: int = 0

    def cap_at(self, limit: int) -> None:
        present = self.pool.num_threads or 1
        if present != self.our_count:  # The user has set it, before our first cap or since.
            self.users_count = present
        self.our_count = min(self.users_count, limit)
        if self.our_count != present:
            self._set(self.our_count)

    def _set(self, count: int) -> None:
        if self.pool.internal_api != "openblas":
            self.pool.set_num_threads(count)
            return
        # Each build of OpenBLAS has its own prefix and suffix around the names.
        getter = next(name for name in self.pool.check_symbols if hasattr(self.pool.dynlib, name))
        getattr(self.pool.dynlib, getter.replace("_get_", "_set_"))(count)


class _SharedCaps:
    """The requests in force on the pools that belong to the whole process."""

    def __init__(self) -> None:
        self.lock = threading.RLock()
        self._requests: list[_Request] = []
        self._pools: dict[str, _CappedPool] = {}

    def add(self, request: _Request, pools: list[Any]) -> None:
        with self.lock:
            for pool in pools:
                self._pools.setdefault(pool.filepath, _CappedPool(pool))
            self._requests.append(request)
            self._apply()

    def remove(self, request: _Request) -> None:
        with self.lock:
            if request in self._requests:  # A fork may have dropped it.
                self._requests.remove(request)
            self._apply()

    def keep_own_requests(self) -> None:
        """In a forked child the other threads are gone, and would never end theirs."""
        self.lock = threading.RLock()
        self._requests = [kept for kept in self._requests if kept.owner == threading.get_ident()]
        self._apply()

    def _apply(self) -> None:
        limit = min((request.threads for request in self._requests), default=sys.maxsize)
        for pool in self._pools.values():
            pool.cap_at(limit)
        if not self._requests:
            self._pools.clear()


_shared = _SharedCaps()
if hasattr(os, "register_at_fork"):
    os.register_at_fork(
        before=lambda: _shared.lock.acquire(),
        after_in_parent=lambda: _shared.lock.release(),
        after_in_child=_shared.keep_own_requests,
    )
