"""The two ends of the pivot order, and the graph that is left between them."""

from ipqp.backends.ldl.graph cimport Graph
from ipqp.data.compiled cimport Arena


# The part of the graph that is still to be ordered.
cdef struct Remainder:
    Graph graph
    int* label  # Each node's number in the whole graph.
    int* order  # The graph.size places of the pivot order that these nodes will fill.


cdef int reduce_graph(
    Remainder* rest, const Graph* graph, int* order, Arena* arena
) except -1 nogil
