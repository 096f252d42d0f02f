"""Nested dissection by level sets."""

from ipqp.backends.ldl.graph cimport Graph
from ipqp.runtime.memory cimport Arena


cdef int dissect(const Graph* graph, int* order, Arena* scratch) except -1 nogil
cdef int bisect_band(const Graph* graph, int* order, Arena* scratch) except -1 nogil
