"""The part of the graph that is still to be ordered, as pivots and dense nodes leave it.

Eliminating a node joins all its neighbours to each other. The graph that results is the pattern of
the Schur complement.
"""

from libc.math cimport sqrt
from libc.string cimport memcpy

from ipqp.data.compiled cimport checkpoint


cdef struct Remainder:
    Graph graph
    int* label  # Each node's number in the whole graph.
    int* order  # The graph.size places of the pivot order that these nodes will fill.


# What a round of eliminations does with a node.
cdef enum:
    UNDECIDED
    BLOCKED  # It stays, because a neighbour is a pivot.
    PIVOT
    PENDANT  # It goes before the pivots, when it has at most one neighbour left.


cdef int eliminate(
    Remainder* rest, const int* fate, const int* zero_diagonal, int size, Arena* arena
) except -1 nogil:
    """Replace the graph by that of the Schur complement, which has `size` nodes."""
    cdef Graph old = rest.graph
    cdef Graph* graph = &rest.graph
    cdef int* old_number = take_ints(arena, size)
    cdef int* old_degree = take_ints(arena, size)
    # The eliminated nodes all get the number `size`.
    cdef int* new_number = filled_ints(arena, old.size, size)
    graph.size, graph.zero_diagonal = size, take_ints(arena, size)
    graph.entry = graph.diagonal_entry = NULL
    cdef int v, i = 0
    for v in range(old.size):
        if fate[v] == UNDECIDED or fate[v] == BLOCKED:
            new_number[v], old_number[i], old_degree[i] = i, v, degree_of(&old, v)
            rest.label[i], graph.zero_diagonal[i] = rest.label[v], zero_diagonal[v]
            i += 1
    join_neighbours(graph, &old, old_number, new_number, fate, arena)
    return set_dense_nodes_aside(rest, old_degree, arena)


cdef int join_neighbours(
    Graph* graph, const Graph* old, const int* old_number, const int* new_number, const int* fate,
    Arena* arena,
) except -1 nogil:
    """Give each node its old neighbours and those of the pivots next to it.

    A node's list is left unfinished once it is long enough to show that the node is dense.
    """
    cdef const int* start = old.start
    cdef const int* neighbour = old.neighbour
    cdef int eliminated = graph.size
    cdef int* seen_by = filled_ints(arena, eliminated + 1, NONE)
    cdef Py_ssize_t capacity = start[old.size] + graph.size + 1, end = 0, dense_end
    cdef int* joined = take_ints(arena, capacity)
    cdef int i, k, q, u
    graph.start = take_ints(arena, graph.size + 1)
    for i in range(graph.size):
        if i % NODES_BETWEEN_CHECKPOINTS == 0:
            checkpoint()
        if end + graph.size >= capacity:
            capacity *= 2
            require_index_width(capacity)
            joined = <int*> memcpy(take_ints(arena, capacity), joined, end * sizeof(int))
        graph.start[i], dense_end = end, end + nearly_full_degree(graph.size)
        seen_by[i] = seen_by[eliminated] = i  # Neither belongs in the list.
        for k in range(start[old_number[i]], start[old_number[i] + 1]):
            u = neighbour[k]
            if fate[u] == PIVOT:
                for q in range(start[u], start[u + 1]):
                    end = append_unseen(joined, end, new_number[neighbour[q]], seen_by, i)
            else:
                end = append_unseen(joined, end, new_number[u], seen_by, i)
            if end >= dense_end:
                break
    graph.start[graph.size], graph.neighbour = end, joined
    return 0


cdef inline Py_ssize_t append_unseen(
    int* nodes, Py_ssize_t end, int node, int* seen_by, int owner
) noexcept nogil:
    """Append a node unless the list's owner has seen it, and return the new end."""
    nodes[end] = node
    end += seen_by[node] != owner
    seen_by[node] = owner
    return end


cdef inline int nearly_full_degree(int size) noexcept nogil:
    return <int> (DENSE_SHARE * (size - 1)) + 1


cdef int set_dense_nodes_aside(Remainder* rest, int* old_degree, Arena* arena) except -1 nogil:
    """Give them the last places: the sparsest first, and those with a zero diagonal last."""
    cdef Graph* graph = &rest.graph
    cdef int size = graph.size
    cdef double outlying_degree = max(
        DENSE_OVER_ROOT * sqrt(size), DENSE_OVER_MEAN * graph.start[size] / max(size, 1)
    )
    cdef int dense_degree = <int> min(<double> nearly_full_degree(size), outlying_degree)
    cdef int* new_number = take_ints(arena, size)
    cdef int* dense = take_ints(arena, size)
    cdef int v, kept = 0, count = 0
    for v in range(size):
        if degree_of(graph, v) >= dense_degree:
            new_number[v], dense[count] = NONE, v
            count += 1
        else:
            new_number[v] = kept
            kept += 1
    if count:
        sort_by(old_degree, dense, count, arena)
        sort_by(graph.zero_diagonal, dense, count, arena)
        for v in range(count):
            rest.order[kept + v] = rest.label[dense[v]]
        keep_nodes(rest, new_number)
    return 0


cdef void keep_nodes(Remainder* rest, const int* new_number) noexcept nogil:
    """Drop the nodes whose new number is NONE."""
    cdef Graph* graph = &rest.graph
    cdef int k, u, v, first, last, kept = 0, end = 0
    for v in range(graph.size):
        if new_number[v] != NONE:
            first, last = graph.start[v], graph.start[v + 1]
            graph.start[kept], graph.zero_diagonal[kept] = end, graph.zero_diagonal[v]
            rest.label[kept] = rest.label[v]
            kept += 1
            for k in range(first, last):
                u = new_number[graph.neighbour[k]]
                graph.neighbour[end] = u
                end += u != NONE
    graph.size, graph.start[kept] = kept, end
