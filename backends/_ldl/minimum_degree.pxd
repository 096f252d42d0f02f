from .arena cimport Arena
from .graph cimport Graph


cdef int minimum_degree(
    const Graph* graph, const int* held, int* order, Arena* scratch
) except -1 nogil
