"""Caps on the thread pools of the BLAS libraries."""

import os
import sys
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from functools import lru_cache
from typing import Any

from threadpoolctl import ThreadpoolController


@lru_cache(maxsize=1)
def _libraries(module_count: int) -> Any:
    """The search for loaded libraries is slow, so only a new import repeats it."""
    return ThreadpoolController().select(user_api="blas")


def _is_per_thread(pool: Any) -> bool:
    """Whether a cap on the pool holds only for the thread that set it."""
    if pool.internal_api == "openblas":
        return bool(pool.threading_layer == "openmp")
    return "MKL_Set_Num_Threads_Local" in getattr(pool, "check_symbols", ())


class _Caps:
    """The requests in force on some pools, and the user's caps from before the first of them."""

    def __init__(self) -> None:
        self.lock = threading.Lock()
        self.requests: list[int] = []
        self.originals: dict[str, tuple[Any, int]] = {}

    def add(self, count: int, pools: list[Any]) -> None:
        with self.lock:
            for pool in pools:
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
            cap = min([original, *self.requests])
            if pool.num_threads != cap:
                pool.set_num_threads(cap)
                # threadpoolctl ignores all other threads until this one has left such a block.
                with pool.parent.select(filepath=pool.filepath).limit():
                    pass


_shared = _Caps()
if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=_shared.renew_lock)


@contextmanager
def cap_blas_threads(count: int) -> Iterator[None]:
    """Let each BLAS library use at most `count` threads, and never more than the user allows.

    Most pools belong to the whole process. While several contexts are open, in any Python threads,
    the smallest count holds for those, and the last context to close restores the user's caps.
    """
    pools, own = _libraries(len(sys.modules)).lib_controllers, _Caps()
    own.add(count, [pool for pool in pools if _is_per_thread(pool)])
    _shared.add(count, [pool for pool in pools if not _is_per_thread(pool)])
    try:
        yield
    finally:
        _shared.remove(count)
        own.remove(count)
