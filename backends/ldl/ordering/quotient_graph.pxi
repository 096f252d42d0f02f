"""The quotient graph, on which minimum degree eliminates nodes without storing their fill.

A node is a *variable* until it is eliminated. It then becomes an *element*, whose list of members
stands for all the edges among them. A variable lists the elements that it is in, and then the
neighbours that no element accounts for. Variables with equal lists are merged into a
*supervariable*, whose weight is their number.
"""

from libc.stdint cimport int64_t
from libc.string cimport memmove

cdef enum:
    # Values of `mark` that lie below every epoch.
    ABSORBED = 0
    UNMARKED = 1
    FIRST_EPOCH = 2

cdef enum:
    POSTPONED = 2


cdef struct Node:
    int start, length  # Of its list: in `lists` for a variable, in `members` for an element.
    int elements  # How many entries at the front of a variable's list are elements.
    int degree  # For a variable, an upper bound. For an element, the weight of its members.
    int score  # A variable with a lower one goes first. It is at most the degree.
    # Its links in the queue of its score. A member of the newest element is out of that queue,
    # and keeps its hash in `previous` and the next node of the same hash in `next`.
    int previous, next
    int next_merged, last_merged  # The chain of the variables that were merged into it.


cdef struct QuotientGraph:
    int size
    Node* node
    int* weight  # Zero once a variable is gone, and negated while it is in the newest element.
    # For an element that meets the newest one, `epoch` plus the weight of its other members.
    # Raising the epoch clears all the marks at once.
    int64_t* mark
    int64_t epoch
    int* lists
    int* members
    int members_end, members_capacity
    int* elements  # In the order in which their lists lie in `members`.
    int element_count
    int* queue  # The first variable of each score.
    int lowest_score
    int* bucket  # The first variable of each hash.
    unsigned hash_mask  # One less than the number of buckets, which is a power of two.
    int* in_halo  # True, or POSTPONED for a variable that joined it later.
    int live_weight  # Of all the variables that are left.
    int* order
    int ordered


cdef int build_quotient_graph(
    QuotientGraph* state, const Graph* graph, const int* in_halo, int* order, Arena* scratch
) except -1 nogil:
    cdef int v, degree, size = graph.size, edges = graph.start[size]
    require_index_width(<double> edges + size)
    state.size = state.live_weight = state.lowest_score = size
    state.in_halo, state.order, state.ordered = copied_ints(scratch, size, in_halo), order, 0
    state.node = <Node*> take(scratch, size * sizeof(Node))
    state.weight = filled_ints(scratch, size, 1)
    state.mark, state.epoch = take_offsets(scratch, size), FIRST_EPOCH
    state.lists = copied_ints(scratch, edges, graph.neighbour)
    # The live elements never have more members than the graph has edges.
    state.members_end, state.members_capacity = 0, edges + size
    state.members = take_ints(scratch, state.members_capacity)
    state.elements, state.element_count = take_ints(scratch, size), 0
    state.queue = filled_ints(scratch, size + 1, NONE)
    cdef unsigned buckets = 2
    while buckets <= <unsigned> size // 2:
        buckets *= 2
    state.bucket, state.hash_mask = filled_ints(scratch, buckets, NONE), buckets - 1
    for v in range(size):
        degree = degree_of(graph, v)
        state.node[v] = Node(
            start=graph.start[v], length=degree, elements=0, degree=degree, score=degree,
            previous=NONE, next=NONE, next_merged=NONE, last_merged=v,
        )
        state.mark[v] = UNMARKED
        if graph.zero_diagonal[v]:
            # An overstated degree makes it wait until a neighbour has gone, which corrects both
            # the degree and the diagonal.
            state.node[v].degree = <int> min(2.0 * degree + 2, <double> size)
            state.node[v].score = state.node[v].degree
        enqueue(state, v)
    return 0


cdef inline void enqueue(QuotientGraph* state, int v) noexcept nogil:
    if state.in_halo[v]:
        return
    cdef Node* node = &state.node[v]
    node.previous, node.next = NONE, state.queue[node.score]
    if node.next != NONE:
        state.node[node.next].previous = v
    state.queue[node.score] = v
    state.lowest_score = min(state.lowest_score, node.score)


cdef inline void dequeue(QuotientGraph* state, int v) noexcept nogil:
    if state.in_halo[v]:
        return
    cdef Node* node = &state.node[v]
    if node.next != NONE:
        state.node[node.next].previous = node.previous
    if node.previous != NONE:
        state.node[node.previous].next = node.next
    else:
        state.queue[node.score] = node.next


cdef inline void append_to_order(QuotientGraph* state, int v) noexcept nogil:
    """Give the next places to all the variables of a supervariable."""
    state.live_weight -= abs(state.weight[v])
    state.weight[v] = 0
    while v != NONE:
        state.order[state.ordered] = v
        state.ordered += 1
        v = state.node[v].next_merged


cdef void compact_members(QuotientGraph* state) noexcept nogil:
    """Reclaim the lists of the absorbed elements."""
    cdef int k, e, kept = 0
    cdef Node* element
    state.members_end = 0
    for k in range(state.element_count):
        e = state.elements[k]
        if state.mark[e] != ABSORBED:
            element = &state.node[e]
            memmove(
                state.members + state.members_end, state.members + element.start,
                element.length * sizeof(int),
            )
            element.start, state.elements[kept] = state.members_end, e
            state.members_end += element.length
            kept += 1
    state.element_count = kept
