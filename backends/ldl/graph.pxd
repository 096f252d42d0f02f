"""The adjacency graph of a symmetric matrix."""

from ipqp.data.system cimport NewtonSystem
from ipqp.runtime.memory cimport Arena

cdef enum:
    NONE = -1  # In place of a node or another index.


# Undirected and without loops: the neighbours of v are neighbour[start[v]:start[v + 1]].
cdef struct Graph:
    int size
    int* start
    int* neighbour
    # Whether a node's diagonal holds nothing but regularisation, as that of an equality row does.
    # It makes a tiny pivot until the elimination of a neighbour has added to it.
    int* zero_diagonal
    # The entries of Q are numbered first, and then those of A. A graph with fill has no numbers.
    int* entry  # For each edge.
    int* diagonal_entry  # For each node, or NONE.
    double most_entries  # Those of the largest L that the memory could hold.


cdef inline int degree_of(const Graph* graph, int node) noexcept nogil:
    return graph.start[node + 1] - graph.start[node]


cdef inline void add_edge(Graph* graph, int* end, int i, int j, int entry) noexcept nogil:
    cdef int from_i = end[i], from_j = end[j]
    graph.neighbour[from_i], graph.entry[from_i] = j, entry
    graph.neighbour[from_j], graph.entry[from_j] = i, entry
    end[i], end[j] = from_i + 1, from_j + 1


cdef int build_graph(Graph* graph, NewtonSystem system, Arena* arena) except -1 nogil
cdef int require_index_width(double count) except -1 nogil
cdef int* allocate_edges(Graph* graph, Arena* arena) except NULL nogil
