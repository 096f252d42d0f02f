"""`__main__.py LINK`: serve the requests that come over the Unix socket LINK, until it closes."""

import os
import socket
import sys
import time
import traceback
from multiprocessing.connection import Connection
from pathlib import Path
from typing import TYPE_CHECKING, Any

from mpi4py import MPI

if TYPE_CHECKING:
    from .matrix import Matrix
    from .watch import Watch
else:
    # A script has no package, and under PYTHONSAFEPATH it would not find the files beside it.
    sys.path.insert(0, str(Path(__file__).parent))
    from matrix import Matrix
    from watch import Watch

WORLD, ORDERS = MPI.COMM_WORLD, MPI.COMM_WORLD.Dup()
# MPI's own waits keep a core busy. An idle rank sleeps for this share of the time it has waited.
NAP_SHARE, LONGEST_NAP = 0.02, 0.05

matrices: dict[int, Matrix] = {}


def lead(link: Connection, watch: Watch) -> None:
    while True:
        try:
            operation, number, *content = link.recv()
        except (EOFError, OSError):
            tell_others("end", 0)
            return
        with watch.reporting():
            if operation == "analyse":
                is_shared = content.pop(0)
            else:
                is_shared = number in matrices and matrices[number].is_shared
            if is_shared:
                tell_others(operation, number)
            reply = perform(operation, number, is_shared, content)
        watch.send("reply", reply)


def tell_others(operation: str, number: int) -> None:
    for rank in range(1, ORDERS.size):
        ORDERS.send((operation, number), rank)


def follow() -> None:
    while True:
        since = time.monotonic()
        while not ORDERS.iprobe(0):
            time.sleep(min(NAP_SHARE * (time.monotonic() - since), LONGEST_NAP))
        operation, number = ORDERS.recv(source=0)
        if operation == "end":
            return
        perform(operation, number, True, [])


def perform(operation: str, number: int, is_shared: bool, content: list[Any]) -> Any:
    """Only rank 0 has the content."""
    if operation == "count":
        return WORLD.size
    if operation == "free":
        if number in matrices:
            matrices.pop(number).free()
        return None
    if operation == "analyse":
        matrices[number] = Matrix(WORLD if is_shared else MPI.COMM_SELF, is_shared)
    matrix = matrices[number]
    reply = getattr(matrix, operation)(*content)
    return *matrix.error(), reply


def connect(address: str) -> Connection:
    with socket.socket(socket.AF_UNIX) as link:
        try:
            link.connect(address)
        except OSError as error:
            host = socket.gethostname()
            cause = f"rank 0 must run on the caller's machine, but from {host}: {error}"
            raise ConnectionError(cause) from None
        return Connection(link.detach())


def main(address: str) -> None:
    link = connect(address) if WORLD.rank == 0 else None
    watch = Watch(link)
    if link is None:
        follow()
    else:
        lead(link, watch)
    watch.stop()
    for matrix in matrices.values():
        matrix.free()


if __name__ == "__main__":
    try:
        main(sys.argv[1])
    except BaseException:
        traceback.print_exc()
        os._exit(1)  # An ordinary exit would wait for the other ranks in MPI_Finalize.
