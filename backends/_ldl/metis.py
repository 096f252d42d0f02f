"""Nested dissection by METIS, which is slow but finds separators in irregular graphs."""

import threading

import numpy as np
import pymetis

from ipqp._typing import Indices

# METIS seeds and then draws from the C library's one random generator.
_generator = threading.Lock()


def nested_dissection(start: Indices, neighbour: Indices) -> Indices:
    """Return a pivot order for the graph in which v has neighbour[start[v]:start[v + 1]]."""
    width = pymetis.zero_copy_dtype()
    adjacency = pymetis.CSRAdjacency(start.astype(width), neighbour.astype(width))
    with _generator:
        order, _ = pymetis.nested_dissection(adjacency, options=pymetis.Options(seed=1))
    return np.array(order, dtype=np.int32)
