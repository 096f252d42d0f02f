"""The pivot order of a Newton system."""

from ipqp.backends.ldl.graph cimport Graph
from ipqp.data.system cimport NewtonSystem
from ipqp.runtime.memory cimport Arena


cdef enum Method:
    MINIMUM_DEGREE
    LEVEL_DISSECTION
    METIS_DISSECTION


cdef struct Ordering:
    int* order
    int diagonal, sparse, dense  # How many nodes are in each of its three parts.
    Method method  # That of the sparse part.


cdef int find_order(
    Ordering* ordering, Graph* graph, NewtonSystem system, Arena* arena
) except -1 nogil
cdef bint is_dense(NewtonSystem system) noexcept nogil
