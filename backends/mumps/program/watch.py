"""Heartbeats, since MPI itself waits for ever for a rank that is frozen or cut off.

Rank 0 exchanges them with each other rank, and sends them to the caller during a request. A rank
that misses them ends, so none is left behind.
"""

import os
import threading
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from multiprocessing.connection import Connection
from typing import Any, NoReturn

from mpi4py import MPI

BEAT_SECONDS, SILENT_SECONDS = 0.5, 7


class Watch:
    """Every rank makes one at the same time. Only rank 0 has the link."""

    def __init__(self, link: Connection | None) -> None:
        self._link, self._lock, self._is_reporting = link, threading.Lock(), False
        self._beats = beats = MPI.COMM_WORLD.Dup()
        others = range(1, beats.size) if beats.rank == 0 else [0]
        may_use_mpi = MPI.Query_thread() == MPI.THREAD_MULTIPLE
        self._missed = dict.fromkeys(others if may_use_mpi else (), 0)
        self._is_over = threading.Event()
        self._thread = threading.Thread(target=self._watch, daemon=True)
        self._thread.start()

    @contextmanager
    def reporting(self) -> Iterator[None]:
        self._is_reporting = True
        yield
        self._is_reporting = False

    def send(self, kind: str, content: Any) -> None:
        assert self._link is not None, "this is rank 0"
        with self._lock:
            self._link.send((kind, content))

    def stop(self) -> None:
        self._is_over.set()
        self._thread.join()

    def _watch(self) -> None:
        sending: list[MPI.Request] = []
        try:
            while not self._is_over.wait(BEAT_SECONDS):
                sending = [request for request in sending if not request.Test()]
                for rank in self._missed:
                    sending.append(self._beats.Isend(b"", rank))
                    self._listen_to(rank)
                if self._is_reporting:
                    self.send("working", None)
        except (OSError, MPI.Exception) as error:
            self._give_up(f"rank {self._beats.rank} failed to send a heartbeat ({error})")

    def _listen_to(self, rank: int) -> None:
        """It counts beats and not seconds, which also pass while the whole machine is suspended."""
        self._missed[rank] += 1
        while self._beats.Iprobe(rank):
            self._beats.Recv(bytearray(), rank)
            self._missed[rank] = 0
        if self._missed[rank] > SILENT_SECONDS / BEAT_SECONDS:
            self._give_up(f"rank {rank} has been silent for {SILENT_SECONDS} s")

    def _give_up(self, cause: str) -> NoReturn:
        if self._link is not None:
            with suppress(OSError):
                self.send("lost", cause)
        os._exit(1)
