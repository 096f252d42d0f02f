from .arena cimport Arena
from .graph cimport Graph


# The nodes that are still to be ordered, and the graph that the earlier pivots leave on them.
cdef struct Remainder:
    Graph graph
    int* label  # Each node's number in the whole graph.
    int* gap  # Its graph.size places in the pivot order.


cdef int condense(Remainder* rest, const Graph* graph, int* order, Arena* arena) except -1 nogil
