"""Nested dissection by the level sets of breadth-first searches.

A separator is a set of nodes whose removal splits a graph in two. If it is ordered last, no fill
joins the two sides, and each side is dissected in turn. Every level of a breadth-first search is a
separator, and the levels are thinnest when the search starts from a far end of the graph. On
meshes these separators are about as small as those of METIS, and far cheaper to find.

George and Liu, "An automatic nested dissection algorithm for irregular finite element problems",
SIAM J. Numer. Anal. 15 (1978).
"""

from libc.math cimport INFINITY, sqrt
from libc.string cimport memcpy

from ipqp.backends.ldl.arena cimport filled_ints, take_ints
from ipqp.backends.ldl.graph cimport Graph
from ipqp.backends.ldl.ordering.minimum_degree cimport minimum_degree
from ipqp.runtime.checkpoints cimport checkpoint
from ipqp.runtime.memory cimport Arena, rewind, take

cdef enum:
    # The fewest nodes of a region that is cut again. Minimum degree does as well on smaller ones.
    SMALLEST_REGION = 200
    # Each side of a cut has at least one in this many of the nodes. More imbalance allows smaller
    # separators, but makes the tree deeper.
    MOST_IMBALANCE = 5

# A graph is a band if it is this many times as long as its cut is wide.
cdef double BAND_ASPECT = 16

cdef enum:
    UNREACHED = -1


cdef struct Range:
    int begin, end


cdef struct Dissection:
    const Graph* graph
    int* nodes  # Each region is a range of these.
    int* level
    int* queue
    int* in_separator
    Range* regions  # A stack of those that are still to be cut.
    int region_count
    int largest_separator
    int* order
    int first_separator  # The separators fill the order from its end down to this place.


cdef int dissect(const Graph* graph, int* order, Arena* scratch) except -1 nogil:
    """Cut the graph into small regions, and order those by minimum degree."""
    return cut_and_order(graph, graph.size, graph.size, order, scratch)


cdef int bisect_band(const Graph* graph, int* order, Arena* scratch) except -1 nogil:
    """Minimum degree, but a band is eliminated from both ends, so that two threads can share it.

    A cut adds little fill if it is no larger than a node's neighbourhood, or the band is long.
    """
    cdef int mean_degree = graph.start[graph.size] // graph.size
    cdef int narrow = <int> sqrt(graph.size / BAND_ASPECT)
    return cut_and_order(graph, 1, max(mean_degree, narrow), order, scratch)


cdef int cut_and_order(
    const Graph* graph, int most_cuts, int largest_separator, int* order, Arena* scratch
) except -1 nogil:
    cdef Arena mark = scratch[0]
    cdef int v, size = graph.size
    cdef Dissection state = Dissection(
        graph=graph,
        nodes=take_ints(scratch, size),
        level=take_ints(scratch, size),
        queue=take_ints(scratch, size + 1),
        in_separator=filled_ints(scratch, size, False),
        regions=<Range*> take(scratch, (size // SMALLEST_REGION + 1) * sizeof(Range)),
        region_count=0,
        largest_separator=largest_separator,
        order=order,
        first_separator=size,
    )
    for v in range(size):
        state.nodes[v] = v
    push_region(&state, 0, size)
    while state.region_count and most_cuts:
        checkpoint()
        state.region_count -= 1
        if divide_region(&state, state.regions[state.region_count]):
            most_cuts -= 1
    minimum_degree(graph, state.in_separator, NULL, order, scratch)
    rewind(scratch, mark)
    return 0


cdef inline void push_region(Dissection* state, int begin, int end) noexcept nogil:
    if end - begin >= SMALLEST_REGION:
        state.regions[state.region_count] = Range(begin, end)
        state.region_count += 1


cdef bint divide_region(Dissection* state, Range region) noexcept nogil:
    """Split a region into its components, or cut it if it has only one. Return whether it had."""
    cdef int* nodes = state.nodes + region.begin
    cdef int i, found, size = region.end - region.begin
    forget_levels(state, nodes, size)
    cdef int reached = search_levels(state, nodes[size - 1], state.queue)
    if reached == size:
        cut_region(state, region)
        return True
    push_region(state, region.begin, region.begin + reached)
    for i in range(size):
        if state.level[nodes[i]] == UNREACHED:
            found = search_levels(state, nodes[i], state.queue + reached)
            push_region(state, region.begin + reached, region.begin + reached + found)
            reached += found
    memcpy(nodes, state.queue, size * sizeof(int))
    return False


cdef void cut_region(Dissection* state, Range region) noexcept nogil:
    """Search again from the far end of the last search, and remove the best level of the two."""
    cdef int* nodes = state.nodes + region.begin
    cdef int size = region.end - region.begin
    cdef Range first = Range(0, 0), second = Range(0, 0)
    cdef double score = best_level(state, size, &first)
    memcpy(nodes, state.queue, size * sizeof(int))
    forget_levels(state, nodes, size)
    search_levels(state, nodes[size - 1], state.queue)
    if best_level(state, size, &second) < score:
        memcpy(nodes, state.queue, size * sizeof(int))
        remove_level(state, region, second)
    elif score < INFINITY:
        remove_level(state, region, first)


cdef inline void forget_levels(Dissection* state, const int* nodes, int size) noexcept nogil:
    cdef int i
    for i in range(size):
        state.level[nodes[i]] = UNREACHED


cdef int search_levels(Dissection* state, int root, int* queue) noexcept nogil:
    """List the unreached nodes that `root` leads to, by distance, and return how many they are."""
    cdef const int* start = state.graph.start
    cdef const int* neighbour = state.graph.neighbour
    cdef int* level = state.level
    cdef Py_ssize_t k, head = 0, tail = 1
    cdef int u, v, deeper
    queue[0], level[root] = root, 0
    while head < tail:
        v = queue[head]
        head += 1
        deeper = level[v] + 1
        for k in range(start[v], start[v + 1]):
            u = neighbour[k]
            if level[u] == UNREACHED:
                level[u], queue[tail] = deeper, u
                tail += 1
    return tail


cdef double best_level(const Dissection* state, int size, Range* best) noexcept nogil:
    """Find the best separator among the levels of the last search, and return its score.

    The score is the level's size over the product of the sizes of the two sides.
    """
    cdef double score, lowest = INFINITY
    cdef bint balanced
    cdef int end, begin = 0
    for end in range(1, size):
        if state.level[state.queue[end]] == state.level[state.queue[begin]]:
            continue
        balanced = min(begin, size - end) >= size // MOST_IMBALANCE
        if balanced and end - begin <= state.largest_separator:
            score = (end - begin) / (<double> begin * (size - end))
            if score < lowest:
                lowest, best[0] = score, Range(begin, end)
        begin = end
    return lowest


cdef void remove_level(Dissection* state, Range region, Range level) noexcept nogil:
    """The level's nodes that touch the far side are the separator. The rest join the near side."""
    cdef int* nodes = state.nodes + region.begin
    cdef int i, k, v, near = level.begin, size = region.end - region.begin
    forget_levels(state, nodes + level.end, size - level.end)
    for i in range(level.begin, level.end):
        v = nodes[i]
        for k in range(state.graph.start[v], state.graph.start[v + 1]):
            state.in_separator[v] |= state.level[state.graph.neighbour[k]] == UNREACHED
        if state.in_separator[v]:
            state.first_separator -= 1
            state.order[state.first_separator] = v
        else:
            nodes[near] = v
            near += 1
    push_region(state, region.begin, region.begin + near)
    push_region(state, region.begin + level.end, region.end)
