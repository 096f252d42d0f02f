"""The program that metis.py runs: `metis_helper.py PARENT NODES EDGES FOLDER...`.

It reads the graph's starts and neighbours as 32-bit integers, and writes the order in the same
form. It imports neither ipqp nor NumPy, which would take longer than many orderings.
"""

import ctypes
import os
import signal
import sys
from array import array
from typing import Any

_SET_SIGNAL_ON_PARENTS_DEATH = 1  # PR_SET_PDEATHSIG, for Linux's prctl.


def main(parent: int, nodes: int, edges: int) -> None:
    if sys.platform == "linux":
        ctypes.CDLL(None).prctl(_SET_SIGNAL_ON_PARENTS_DEATH, ctypes.c_ulong(signal.SIGKILL))
        if os.getppid() != parent:
            return
    import pymetis

    start, neighbour = array("i"), array("i")
    start.fromfile(sys.stdin.buffer, nodes + 1)
    neighbour.fromfile(sys.stdin.buffer, edges)
    adjacency = pymetis.CSRAdjacency(start, neighbour)
    # It returns the order and its inverse, although its annotation says one sequence.
    orders: Any = pymetis.nested_dissection(adjacency, options=pymetis.Options(seed=1))
    sys.stdout.buffer.write(array("i", orders[0]))


if __name__ == "__main__":
    sys.path[:] = sys.argv[4:]
    main(*map(int, sys.argv[1:4]))
