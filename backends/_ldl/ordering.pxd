from .arena cimport Arena
from .graph cimport Graph


cdef enum Method:
    DEGREES_ALONE
    MINIMUM_DEGREE
    LEVEL_DISSECTION
    METIS_DISSECTION


cdef struct Ordering:
    int* order
    Method method  # Of the nodes that are neither in a diagonal block nor dense.
    int diagonal, dense  # How many nodes were put first, and last.


cdef int choose_order(Ordering* ordering, const Graph* graph, Arena* arena) except -1 nogil
