"""The two ends of the pivot order: diagonal blocks go first, and dense rows last.

An independent set of nodes is a diagonal block of the matrix. Eliminating the columns of a
diagonal Q leaves the m × m normal matrix, and eliminating the rows of a tall A leaves the n × n
one. The degrees decide node by node, so any mixture of the two can result.

The first round takes the nodes that are no denser than their neighbours, unless their diagonal is
zero. The later rounds are cautious: they take only nodes that are far sparser than their
neighbours, whatever their diagonal.
"""


cdef int reduce_graph(
    Remainder* rest, const Graph* graph, int* order, Arena* arena
) except -1 nogil:
    """Fill both ends of `order`, and describe the middle in `rest`."""
    cdef int v, taken
    cdef bint cautious = False
    cdef int* fate = take_ints(arena, graph.size)
    cdef int* still_zero
    rest.graph, rest.order, rest.label = graph[0], order, take_ints(arena, graph.size)
    for v in range(graph.size):
        rest.label[v] = v
    while rest.graph.size:
        still_zero = copied_ints(arena, rest.graph.size, rest.graph.zero_diagonal)
        taken = choose_pivots(&rest.graph, cautious, fate, still_zero, rest.order, arena)
        if cautious and taken < WORTHWHILE_SHARE * rest.graph.size:
            break
        for v in range(taken):
            rest.order[v] = rest.label[rest.order[v]]
        rest.order += taken
        eliminate(rest, fate, still_zero, rest.graph.size - taken, arena)
        cautious = True
    return 0


cdef int choose_pivots(
    const Graph* graph, bint cautious, int* fate, int* still_zero, int* pivots, Arena* arena
) except -1 nogil:
    """List the pendant nodes and then an independent set, and return how many they are.

    `still_zero` loses each node whose diagonal these pivots add to.
    """
    cdef int* degree = take_ints(arena, graph.size)
    cdef int* candidates = take_ints(arena, graph.size)
    cdef int i, k, u, v, count = 0
    cdef int taken = strip_pendants(graph, degree, fate, still_zero, pivots)
    for v in range(graph.size):
        candidates[count] = v
        count += fate[v] == UNDECIDED
    sort_by(degree, candidates, count, arena)
    for i in range(count):
        v = candidates[i]
        if fate[v] == BLOCKED or (still_zero[v] and not cautious):
            continue
        if precedes_neighbours(graph, v, cautious, degree, fate, still_zero):
            fate[v], pivots[taken] = PIVOT, v
            taken += 1
            for k in range(graph.start[v], graph.start[v + 1]):
                u = graph.neighbour[k]
                fate[u] = PENDANT if fate[u] == PENDANT else BLOCKED
                still_zero[u] = False
    return taken


cdef inline bint precedes_neighbours(
    const Graph* graph, int v, bint cautious, const int* degree, const int* fate,
    const int* still_zero,
) noexcept nogil:
    """Whether no remaining neighbour has a better claim than v to be a pivot."""
    cdef int k, u
    for k in range(graph.start[v], graph.start[v + 1]):
        u = graph.neighbour[k]
        if cautious:
            if degree[u] // CLEAR_MARGIN < degree[v] and fate[u] != PENDANT:
                return False
        elif degree[u] < degree[v] and fate[u] != PENDANT:
            if not still_zero[u] or degree[v] > FEW_NEIGHBOURS:
                return False
    return True


cdef int strip_pendants(
    const Graph* graph, int* degree, int* fate, int* still_zero, int* pivots
) noexcept nogil:
    """Take nodes while any has at most one neighbour left, and return how many they were.

    Such a pivot changes only one diagonal entry. So it causes no fill, and even a tiny one
    swamps no entry off the diagonal.
    """
    cdef int k, u, v, done = 0, taken = 0
    for v in range(graph.size):
        degree[v] = degree_of(graph, v)
        fate[v] = PENDANT if degree[v] <= 1 else UNDECIDED
        pivots[taken] = v
        taken += degree[v] <= 1
    while done < taken:
        v = pivots[done]
        done += 1
        for k in range(graph.start[v], graph.start[v + 1]):
            u = graph.neighbour[k]
            degree[u] -= 1
            still_zero[u] = False
            if degree[u] == 1 and fate[u] != PENDANT:
                fate[u], pivots[taken] = PENDANT, u
                taken += 1
    return taken
