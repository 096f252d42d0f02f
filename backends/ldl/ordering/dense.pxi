"""The order for a full Q, which needs no search, and a small graph that gives the same L.

The inequality rows go first, as a diagonal block. The variables and then the equality rows follow,
and make one dense triangle of L: the *clique*. Eliminating its first node would fill it anyway, so
the graph needs no other edges within it.
"""

from ipqp.data.compiled cimport NewtonSystem


cdef bint is_dense(NewtonSystem system) noexcept nogil:
    cdef int i, equalities = 0
    if system.n < SMALLEST_CLIQUE or not system.Q.is_full():
        return False
    for i in range(system.m):
        equalities += system.equality[i]
    return equalities <= system.n


cdef int order_dense(Ordering* ordering, NewtonSystem system, Arena* arena) except -1 nogil:
    cdef int i, place = 0, size = system.n + system.m
    ordering.order, ordering.sparse, ordering.method = take_ints(arena, size), 0, MINIMUM_DEGREE
    for i in range(system.m):
        ordering.order[place] = system.n + i
        place += not system.equality[i]
    ordering.diagonal, ordering.dense = place, size - place
    for i in range(size):
        if i < system.n or system.equality[i - system.n]:
            ordering.order[place] = i
            place += 1
    return 0


cdef int build_skeleton(
    Graph* graph, NewtonSystem system, const Ordering* ordering, Arena* arena
) except -1 nogil:
    """The edges of the inequality rows, and those from node 0 to the rest of the clique."""
    cdef const int* clique = ordering.order + ordering.diagonal
    cdef int i, j, k, n = system.n
    require_index_width(system.Q.nnz + 2.0 * (<double> system.A.nnz + system.n + system.m))
    graph.size, graph.zero_diagonal = n + system.m, NULL
    graph.start = filled_ints(arena, graph.size + 1, 0)
    graph.start[1] = ordering.dense - 1
    for k in range(1, ordering.dense):
        graph.start[clique[k] + 1] = 1
    for j in range(n if ordering.diagonal else 0):
        for k in range(system.A.start[j], system.A.start[j + 1]):
            i = system.A.row[k]
            graph.start[j + 1] += not system.equality[i]
            graph.start[n + i + 1] += not system.equality[i]
    for j in range(graph.size):
        graph.start[j + 1] += graph.start[j]
    cdef int* end = allocate_edges(graph, arena)
    for k in range(1, ordering.dense):
        add_edge(graph, end, clique[k], 0, NONE)
    for j in range(n):
        graph.diagonal_entry[j] = system.Q.start[j] + j
    for j in range(n if ordering.diagonal else 0):
        for k in range(system.A.start[j], system.A.start[j + 1]):
            if not system.equality[system.A.row[k]]:
                add_edge(graph, end, n + system.A.row[k], j, system.Q.nnz + k)
    return 0
