from .arena cimport Arena
from .graph cimport Graph


cdef int dissect(const Graph* graph, int* order, Arena* scratch) except -1 nogil
cdef int bisect_band(const Graph* graph, int* order, Arena* scratch) except -1 nogil
