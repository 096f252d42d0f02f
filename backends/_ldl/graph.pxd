from ipqp._system cimport NewtonSystem

from .arena cimport Arena


# Undirected and without loops: the neighbours of v are neighbour[start[v]:start[v + 1]].
cdef struct Graph:
    int size
    int* start
    int* neighbour
    int* fragile  # Whether a node's diagonal holds nothing but regularisation.
    # Indices into the values of Q followed by those of A. A graph with fill has none.
    int* entry  # For each edge.
    int* diagonal_entry  # For each node, or −1.


cdef int build_graph(Graph* graph, NewtonSystem system, Arena* arena) except -1 nogil
cdef int require_index_width(double count) except -1 nogil


cdef inline int degree_of(const Graph* graph, int node) noexcept nogil:
    return graph.start[node + 1] - graph.start[node]
