"""The two ends of the pivot order: diagonal blocks go first, and dense rows last.

Eliminating the columns of a diagonal Q leaves the normal matrix, and eliminating the rows of a
tall A leaves the n × n one. The degrees decide node by node, so any mixture of the two can result.
"""

from libc.math cimport sqrt
from libc.string cimport memcpy


cdef enum:
    # What becomes of a node. One that stays has its new number instead.
    UNDECIDED = -1
    BLOCKED = -2
    PIVOT = -3
    PENDANT = -4

cdef enum:
    # A pivot with this few neighbours goes before a zero_diagonal one, whatever that one's degree.
    FEW_NEIGHBOURS = 8
    # The rounds after the first are cautious: they take only nodes that are this many times
    # sparser than their neighbours, but then also zero_diagonal ones.
    CLEAR_MARGIN = 4

# A node adjacent to this share of the others is dense, and its list is not completed.
cdef double DENSE_SHARE = 0.75


# The nodes that are still to be ordered, and the graph that the earlier pivots leave on them.
cdef struct Remainder:
    Graph graph
    int* label  # Each node's number in the whole graph.
    int* order  # Its graph.size places in the pivot order.


cdef int condense(Remainder* rest, const Graph* graph, int* order, Arena* arena) except -1 nogil:
    """Fill both ends of `order`, and describe the middle in `rest`."""
    cdef int v, taken
    cdef bint cautious = False
    cdef int* fate = take_ints(arena, graph.size)
    cdef int* zero_diagonal
    rest.graph, rest.order, rest.label = graph[0], order, take_ints(arena, graph.size)
    for v in range(graph.size):
        rest.label[v] = v
    while rest.graph.size:
        zero_diagonal = take_ints(arena, rest.graph.size)
        memcpy(zero_diagonal, rest.graph.zero_diagonal, rest.graph.size * sizeof(int))
        taken = choose_pivots(&rest.graph, cautious, fate, zero_diagonal, rest.order, arena)
        if cautious and 4 * <double> taken < rest.graph.size:
            break
        for v in range(taken):
            rest.order[v] = rest.label[rest.order[v]]
        rest.order += taken
        eliminate(rest, fate, zero_diagonal, rest.graph.size - taken, arena)
        cautious = True
    return 0


cdef int choose_pivots(
    const Graph* graph, bint cautious, int* fate, int* zero_diagonal, int* pivots, Arena* arena
) except -1 nogil:
    """List the pendant nodes, then independent nodes that are sparser than their neighbours."""
    cdef int* degree = take_ints(arena, graph.size)
    cdef int* candidates = take_ints(arena, graph.size)
    cdef int i, k, u, v, count = 0
    cdef int taken = strip_pendants(graph, degree, fate, zero_diagonal, pivots)
    for v in range(graph.size):
        candidates[count] = v
        count += fate[v] == UNDECIDED
    sort_by(degree, candidates, count, arena)
    for i in range(count):
        v = candidates[i]
        if fate[v] == BLOCKED or (zero_diagonal[v] and not cautious):
            continue
        for k in range(graph.start[v], graph.start[v + 1]):
            u = graph.neighbour[k]
            if cautious:
                if degree[u] // CLEAR_MARGIN < degree[v] and fate[u] != PENDANT:
                    break
            elif degree[u] < degree[v] and fate[u] != PENDANT:
                if not graph.zero_diagonal[u] or degree[v] > FEW_NEIGHBOURS:
                    break
        else:
            fate[v], pivots[taken] = PIVOT, v
            taken += 1
            for k in range(graph.start[v], graph.start[v + 1]):
                u = graph.neighbour[k]
                fate[u], zero_diagonal[u] = PENDANT if fate[u] == PENDANT else BLOCKED, False
    return taken


cdef int strip_pendants(
    const Graph* graph, int* degree, int* fate, int* zero_diagonal, int* pivots
) noexcept nogil:
    """Take nodes while any has at most one neighbour left, and return how many they were.

    Such a pivot changes one diagonal entry, so it neither fills nor swamps anything.
    """
    cdef int k, u, v, done = 0, taken = 0
    for v in range(graph.size):
        degree[v], pivots[taken] = degree_of(graph, v), v
        fate[v] = PENDANT if degree[v] <= 1 else UNDECIDED
        taken += degree[v] <= 1
    while done < taken:
        v, done = pivots[done], done + 1
        for k in range(graph.start[v], graph.start[v + 1]):
            u = graph.neighbour[k]
            degree[u], zero_diagonal[u] = degree[u] - 1, False
            if degree[u] == 1 and fate[u] != PENDANT:
                fate[u], pivots[taken] = PENDANT, u
                taken += 1
    return taken


cdef int eliminate(
    Remainder* rest, int* fate, const int* zero_diagonal, int size, Arena* arena
) except -1 nogil:
    """Replace the graph by that of the Schur complement, which has `size` nodes."""
    cdef Graph old = rest.graph
    cdef Graph* graph = &rest.graph
    cdef int* source = take_ints(arena, size)
    cdef int* old_degree = take_ints(arena, size)
    graph.size, graph.zero_diagonal = size, take_ints(arena, size)
    graph.entry = graph.diagonal_entry = NULL
    cdef int v, i = 0
    for v in range(old.size):
        if fate[v] == UNDECIDED or fate[v] == BLOCKED:
            fate[v], source[i], old_degree[i] = i, v, degree_of(&old, v)
            rest.label[i], graph.zero_diagonal[i] = rest.label[v], zero_diagonal[v]
            i += 1
    join_neighbours(graph, &old, source, fate, arena)
    return set_dense_nodes_aside(rest, old_degree, arena)


cdef int join_neighbours(
    Graph* graph, const Graph* old, const int* source, const int* fate, Arena* arena
) except -1 nogil:
    """Give each node its old neighbours and those of the pivots next to it."""
    cdef const int* start = old.start
    cdef const int* neighbour = old.neighbour
    cdef int* seen = filled_ints(arena, graph.size - PENDANT, -1) - PENDANT
    cdef Py_ssize_t capacity = start[old.size] + graph.size + 1, end = 0, dense_end
    cdef int* joined = take_ints(arena, capacity)
    cdef int i, k, q, u, w
    graph.start = take_ints(arena, graph.size + 1)
    for i in range(graph.size):
        if end + graph.size >= capacity:
            capacity *= 2
            require_index_width(capacity)
            joined = <int*> memcpy(take_ints(arena, capacity), joined, end * sizeof(int))
        graph.start[i], dense_end = end, end + dense_degree(graph.size)
        seen[i] = seen[PENDANT] = i
        for k in range(start[source[i]], start[source[i] + 1]):
            u = neighbour[k]
            if fate[u] == PIVOT:
                for q in range(start[u], start[u + 1]):
                    w = joined[end] = fate[neighbour[q]]
                    end += seen[w] != i
                    seen[w] = i
            else:
                w = joined[end] = fate[u]
                end += seen[w] != i
                seen[w] = i
            if end >= dense_end:
                break
    graph.start[graph.size], graph.neighbour = end, joined
    return 0


cdef inline int dense_degree(int size) noexcept nogil:
    return <int> (DENSE_SHARE * (size - 1)) + 1


cdef int set_dense_nodes_aside(Remainder* rest, int* old_degree, Arena* arena) except -1 nogil:
    """Put them at the end of the gap, the sparsest first and the zero_diagonal ones last."""
    cdef Graph* graph = &rest.graph
    cdef int size = graph.size
    cdef double hub_degree = max(10 * sqrt(size), 4.0 * graph.start[size] / max(size, 1))
    cdef int limit = <int> min(<double> dense_degree(size), hub_degree)
    cdef int* number = take_ints(arena, size)
    cdef int* dense = take_ints(arena, size)
    cdef int v, kept = 0, count = 0
    for v in range(size):
        if degree_of(graph, v) >= limit:
            number[v], dense[count] = -1, v
            count += 1
        else:
            number[v] = kept
            kept += 1
    if count:
        sort_by(old_degree, dense, count, arena)
        sort_by(graph.zero_diagonal, dense, count, arena)
        for v in range(count):
            rest.order[kept + v] = rest.label[dense[v]]
        keep_nodes(rest, number)
    return 0


cdef void keep_nodes(Remainder* rest, const int* number) noexcept nogil:
    """Drop the nodes whose new number is negative."""
    cdef Graph* graph = &rest.graph
    cdef int k, u, v, first, last, kept = 0, end = 0
    for v in range(graph.size):
        if number[v] >= 0:
            first, last = graph.start[v], graph.start[v + 1]
            graph.start[kept], graph.zero_diagonal[kept] = end, graph.zero_diagonal[v]
            rest.label[kept] = rest.label[v]
            kept += 1
            for k in range(first, last):
                u = graph.neighbour[end] = number[graph.neighbour[k]]
                end += u >= 0
    graph.size, graph.start[kept] = kept, end
