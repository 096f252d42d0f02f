"""The pattern of [Q, Aᵀ; A, 0] as a graph: a node for each column of A, then for each row.

Two nodes are neighbours if the matrix has an entry between them. Eliminating a node joins all its
neighbours to each other, and the new edges are the fill. So the graph alone decides L's pattern.

George and Liu, "Computer Solution of Large Sparse Positive Definite Systems" (1981).
"""

from libc.limits cimport INT_MAX
from libc.math cimport INFINITY

from ipqp.backends.ldl.arena cimport copied_ints, filled_ints, take_ints
from ipqp.data.system cimport NewtonSystem
from ipqp.runtime.memory cimport Arena

from ipqp.backends.common import memory
from ipqp.errors import TooLargeError

# A graph of fewer nodes is soon ordered, so the available memory is not looked up.
cdef int NEGLIGIBLE_NODES = 10000


cdef int build_graph(Graph* graph, NewtonSystem system, Arena* arena) except -1 nogil:
    """Only the lower triangle of Q is read."""
    require_index_width(system.Q.nnz + 2.0 * (<double> system.A.nnz + system.n + system.m))
    graph.size, graph.most_entries = system.n + system.m, INFINITY
    if graph.size > NEGLIGIBLE_NODES:
        with gil:
            graph.most_entries = memory.available_bytes() / sizeof(double)
    graph.start = filled_ints(arena, graph.size + 1, 0)
    count_edges(graph.start, system)
    graph.zero_diagonal = filled_ints(arena, graph.size, True)
    cdef int* end = allocate_edges(graph, arena)
    cdef int i, j, k, n = system.n, first_of_a = system.Q.nnz
    for j in range(n):
        for k in range(system.Q.start[j], system.Q.start[j + 1]):
            i = system.Q.row[k]
            if i > j:
                add_edge(graph, end, i, j, k)
            elif i == j:
                graph.diagonal_entry[j], graph.zero_diagonal[j] = k, system.Q.value[k] == 0
        for k in range(system.A.start[j], system.A.start[j + 1]):
            add_edge(graph, end, n + system.A.row[k], j, first_of_a + k)
    for k in range(system.p):
        graph.zero_diagonal[system.index[k]] = False
    for i in range(system.m):
        graph.zero_diagonal[n + i] = system.equality[i]
    return 0


cdef int require_index_width(double count) except -1 nogil:
    if count >= INT_MAX:
        with gil:
            raise TooLargeError(
                f"the ldl backend would need to index {count:,.0f} entries to order this problem, "
                f"but its limit is {INT_MAX:,}"
            )
    return 0


cdef void count_edges(int* start, NewtonSystem system) noexcept nogil:
    """Count the neighbours of each node v in start[v + 1], and then sum the counts up."""
    cdef const int* q_row = system.Q.row
    cdef const int* a_row = system.A.row
    cdef Py_ssize_t i, j, k, n = system.n
    cdef int below
    for j in range(n):
        below = 0
        for k in range(system.Q.start[j], system.Q.start[j + 1]):
            i = q_row[k]
            start[i + 1] += i > j
            below += i > j
        start[j + 1] += below + system.A.start[j + 1] - system.A.start[j]
    for k in range(system.A.nnz):
        start[n + a_row[k] + 1] += 1
    for j in range(n + system.m):
        start[j + 1] += start[j]


cdef int* allocate_edges(Graph* graph, Arena* arena) except NULL nogil:
    """Make room for the counted edges, and return where each node's next one goes."""
    graph.neighbour = take_ints(arena, graph.start[graph.size])
    graph.entry = take_ints(arena, graph.start[graph.size])
    graph.diagonal_entry = filled_ints(arena, graph.size, NONE)
    return copied_ints(arena, graph.size, graph.start)
