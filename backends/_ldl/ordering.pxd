from .arena cimport Arena
from .graph cimport Graph


cdef enum Method:
    MINIMUM_DEGREE
    LEVEL_DISSECTION
    METIS_DISSECTION


cdef struct Ordering:
    int* order
    int diagonal, sparse, dense  # How many nodes are in each of its three parts.
    Method method  # That of the sparse part.


cdef int choose_order(
    Ordering* ordering, const Graph* graph, int threads, Arena* arena
) except -1 nogil
