"""Nested dissection by METIS, which is slow but finds separators in irregular graphs.

METIS coarsens the graph, cuts the coarsest one, and refines that cut on the way back.

Karypis and Kumar, "A fast and high quality multilevel scheme for partitioning irregular graphs",
SIAM J. Sci. Comput. 20 (1998).
"""

import os
import threading

import numpy as np
import pymetis

from ipqp.data.aliases import Indices

# METIS seeds and then draws from the C library's one random generator.
_generator = threading.Lock()
if hasattr(os, "register_at_fork"):
    os.register_at_fork(
        before=_generator.acquire,
        after_in_parent=_generator.release,
        after_in_child=_generator.release,
    )


def nested_dissection(start: Indices, neighbour: Indices) -> Indices:
    """Return a pivot order for the graph in which v has neighbour[start[v]:start[v + 1]]."""
    width = pymetis.zero_copy_dtype()
    adjacency = pymetis.CSRAdjacency(start.astype(width), neighbour.astype(width))
    with _generator:
        order, _ = pymetis.nested_dissection(adjacency, options=pymetis.Options(seed=1))
    return np.array(order, dtype=np.int32)
