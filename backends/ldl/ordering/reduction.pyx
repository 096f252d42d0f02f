"""The two ends of the pivot order: diagonal blocks go first, and dense rows last.

An independent set of nodes is a diagonal block of the matrix. Eliminating the columns of a
diagonal Q leaves the m × m normal matrix, and eliminating the rows of a tall A leaves the n × n
one. The degrees decide node by node, so any mixture of the two can result.

The first round takes the nodes that are no denser than their neighbours, unless their diagonal is
zero. The later rounds are strict: they take only nodes that are far sparser than their
neighbours, whatever their diagonal.

Eliminating a node joins all its neighbours to each other. So after each round, what is left to
order is the graph of the Schur complement, less its dense nodes.

Vanderbei, "Symmetric quasidefinite matrices", SIAM J. Optim. 5 (1995), on the choice between the
two normal matrices. Saad, "Iterative Methods for Sparse Linear Systems" (2003), on independent set
orderings.
"""

from libc.math cimport sqrt
from libc.string cimport memcpy

from ipqp.backends.ldl.arena cimport copied_ints, filled_ints, take_ints
from ipqp.backends.ldl.graph cimport NONE, Graph, degree_of, require_index_width
from ipqp.backends.ldl.sorting cimport sort_by
from ipqp.runtime.checkpoints cimport checkpoint
from ipqp.runtime.memory cimport Arena

cdef enum:
    # A pivot with at most this many neighbours may go before a sparser neighbour whose diagonal is
    # still zero. That costs some fill, and spares the neighbour from being a tiny pivot.
    FEW_NEIGHBOURS = 6
    # After the first round, a pivot must be this many times sparser than each of its neighbours.
    # A smaller margin leaves less to minimum degree, which is slower but chooses better.
    DEGREE_MARGIN = 4
    # The clock is read this seldom, for the limits and Ctrl-C.
    NODES_BETWEEN_CHECKPOINTS = 256

# A round copies the graph, so it is made only if it eliminates this share of the nodes.
cdef double WORTHWHILE_SHARE = 0.25
# A node adjacent to this share of the others is dense: its row of L is nearly full in any order.
cdef double DENSE_SHARE = 0.75
# So is a node whose degree exceeds both this multiple of √size and this multiple of the mean
# degree. It would slow minimum degree down. SuiteSparse's AMD has 10, which saves little fill.
cdef double DENSE_OVER_ROOT = 3
cdef double DENSE_OVER_MEAN = 4
# So is a *hub*, which has √size neighbours and this multiple of the mean, as the few weights of a
# fit to many samples have. With a smaller one, whole blocks would go last, and multiply the fill.
cdef double HUB_OVER_MEAN = 50


# What a round of eliminations does with a node.
cdef enum:
    UNDECIDED
    BLOCKED  # It stays, because a neighbour is a pivot.
    PIVOT
    PENDANT  # It goes before the pivots, when it has at most one neighbour left.


cdef int reduce_graph(
    SchurGraph* rest, const Graph* graph, int* order, Arena* arena
) except -1 nogil:
    """Fill both ends of `order`, and describe the middle in `rest`."""
    cdef int v, taken
    cdef bint strict = False
    cdef int* role = take_ints(arena, graph.size)
    cdef int* still_zero
    rest.graph, rest.order, rest.label = graph[0], order, take_ints(arena, graph.size)
    rest.hub_links = NULL
    for v in range(graph.size):
        rest.label[v] = v
    while rest.graph.size:
        still_zero = copied_ints(arena, rest.graph.size, rest.graph.zero_diagonal)
        taken = choose_pivots(&rest.graph, strict, role, still_zero, rest.order, arena)
        if strict and taken < WORTHWHILE_SHARE * rest.graph.size:
            break
        for v in range(taken):
            rest.order[v] = rest.label[rest.order[v]]
        rest.order += taken
        eliminate(rest, role, still_zero, rest.graph.size - taken, arena)
        strict = True
    return 0


cdef int choose_pivots(
    const Graph* graph, bint strict, int* role, int* still_zero, int* pivots, Arena* arena
) except -1 nogil:
    """List the pendant nodes and then an independent set, and return how many they are.

    `still_zero` loses each node whose diagonal these pivots add to.
    """
    cdef int* degree = take_ints(arena, graph.size)
    cdef int* candidates = take_ints(arena, graph.size)
    cdef int i, k, u, v, count = 0
    cdef int taken = strip_pendants(graph, degree, role, still_zero, pivots)
    for v in range(graph.size):
        candidates[count] = v
        count += role[v] == UNDECIDED
    sort_by(degree, candidates, count, arena)
    for i in range(count):
        v = candidates[i]
        if role[v] == BLOCKED or (still_zero[v] and not strict):
            continue
        if precedes_neighbours(graph, v, strict, degree, role, still_zero):
            role[v], pivots[taken] = PIVOT, v
            taken += 1
            for k in range(graph.start[v], graph.start[v + 1]):
                u = graph.neighbour[k]
                role[u] = PENDANT if role[u] == PENDANT else BLOCKED
                still_zero[u] = False
    return taken


cdef inline bint precedes_neighbours(
    const Graph* graph, int v, bint strict, const int* degree, const int* role,
    const int* still_zero,
) noexcept nogil:
    """Whether no remaining neighbour has a better claim than v to be a pivot."""
    cdef int k, u
    for k in range(graph.start[v], graph.start[v + 1]):
        u = graph.neighbour[k]
        if strict:
            if degree[u] // DEGREE_MARGIN < degree[v] and role[u] != PENDANT:
                return False
        elif degree[u] < degree[v] and role[u] != PENDANT:
            if not still_zero[u] or degree[v] > FEW_NEIGHBOURS:
                return False
    return True


cdef int strip_pendants(
    const Graph* graph, int* degree, int* role, int* still_zero, int* pivots
) noexcept nogil:
    """Take nodes while any has at most one neighbour left, and return how many they were.

    Such a pivot changes only one diagonal entry. So it causes no fill, and even a tiny one
    swamps no entry off the diagonal.
    """
    cdef int k, u, v, done = 0, taken = 0
    for v in range(graph.size):
        degree[v] = degree_of(graph, v)
        role[v] = PENDANT if degree[v] <= 1 else UNDECIDED
        pivots[taken] = v
        taken += degree[v] <= 1
    while done < taken:
        v = pivots[done]
        done += 1
        for k in range(graph.start[v], graph.start[v + 1]):
            u = graph.neighbour[k]
            degree[u] -= 1
            still_zero[u] = False
            if degree[u] == 1 and role[u] != PENDANT:
                role[u], pivots[taken] = PENDANT, u
                taken += 1
    return taken


# The Schur complement


cdef int eliminate(
    SchurGraph* rest, const int* role, const int* zero_diagonal, int size, Arena* arena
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
        if role[v] == UNDECIDED or role[v] == BLOCKED:
            new_number[v], old_number[i], old_degree[i] = i, v, degree_of(&old, v)
            rest.label[i], graph.zero_diagonal[i] = rest.label[v], zero_diagonal[v]
            i += 1
    join_neighbours(graph, &old, old_number, new_number, role, arena)
    return set_dense_nodes_aside(rest, old_degree, arena)


cdef int join_neighbours(
    Graph* graph, const Graph* old, const int* old_number, const int* new_number, const int* role,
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
            if role[u] == PIVOT:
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


cdef int least_dense_degree(SchurGraph* rest, Arena* arena) except -1 nogil:
    """If that takes in the hubs, also count the links to them, for minimum degree."""
    cdef const Graph* graph = &rest.graph
    cdef double edges = graph.start[graph.size], mean = edges / max(graph.size, 1)
    cdef double outlying = max(DENSE_OVER_ROOT * sqrt(graph.size), DENSE_OVER_MEAN * mean)
    cdef int k, v, dense = <int> min(<double> nearly_full_degree(graph.size), outlying)
    cdef int hub = <int> min(max(sqrt(graph.size), HUB_OVER_MEAN * mean), <double> dense)
    cdef bint has_hubs = False
    for v in range(graph.size if hub < dense else 0):
        has_hubs |= hub <= degree_of(graph, v) < dense
    if not has_hubs:
        return dense
    if rest.hub_links == NULL:
        rest.hub_links = filled_ints(arena, rest.label[graph.size - 1] + 1, 0)
    for v in range(graph.size):
        for k in range(graph.start[v], graph.start[v + 1] if degree_of(graph, v) >= hub else 0):
            rest.hub_links[rest.label[graph.neighbour[k]]] += 1
    return hub


cdef int set_dense_nodes_aside(SchurGraph* rest, int* old_degree, Arena* arena) except -1 nogil:
    """Give them the last places: the sparsest first, and those with a zero diagonal last."""
    cdef Graph* graph = &rest.graph
    cdef int size = graph.size
    cdef int dense_degree = least_dense_degree(rest, arena)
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


cdef void keep_nodes(SchurGraph* rest, const int* new_number) noexcept nogil:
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
