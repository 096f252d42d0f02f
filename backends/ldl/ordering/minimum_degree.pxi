"""Approximate minimum degree ordering, by the method of Amestoy, Davis and Duff (1996).

An eliminated node becomes a *element*, which stands for all the fill among its members. Each live
node lists the elements that it is in, then the neighbours that no element accounts for. Nodes with
equal lists are merged, and a node's weight counts the nodes that it stands for.
"""

from libc.stdint cimport int64_t
from libc.string cimport memcpy, memmove


cdef enum:
    NONE = -1


cdef struct Node:
    int start, length  # Of its list: in `lists` while it is live, in `members` as a element.
    int elements  # How many entries of the list are elements.
    int degree  # An upper bound. For a element, the weight of its members.
    int previous, next  # Among the nodes of its degree. While out of the queue: hash and chain.
    int follower, last_follower  # The chain of the nodes that were merged into it.


cdef struct State:
    Node* node
    int* weight  # Zero once gone, and negated while in the newest element.
    int64_t* outside  # For a element, `epoch` + its weight outside the newest one. 0 if absorbed.
    int64_t epoch
    int* lists
    int* members
    int members_end, members_capacity
    int* pivots
    int pivot_count
    int* queue  # The first node of each degree.
    int* bucket  # The first node of each hash.
    unsigned bucket_mask
    const int* in_halo
    int size, lowest_degree, live_weight
    int* order
    int ordered


cdef int minimum_degree(
    const Graph* graph, const int* in_halo, int* order, Arena* scratch
) except -1 nogil:
    """Write the nodes that are not `in_halo` to `order`. The in_halo ones still count in the degrees."""
    cdef Arena mark = scratch[0]
    cdef State state
    cdef int v, pivot, wanted = 0
    prepare(&state, graph, in_halo, order, scratch)
    for v in range(graph.size):
        wanted += not in_halo[v]
    while state.ordered < wanted:
        while state.queue[state.lowest_degree] == NONE:
            state.lowest_degree += 1
        pivot = state.queue[state.lowest_degree]
        form_element(&state, pivot)
        measure_overlaps(&state, pivot)
        prune_lists(&state, pivot)
        find_supervariables(&state, pivot)
        requeue_members(&state, pivot)
    rewind(scratch, mark)
    return 0


cdef int prepare(
    State* state, const Graph* graph, const int* in_halo, int* order, Arena* scratch
) except -1 nogil:
    cdef int v, degree, size = graph.size, edges = graph.start[size]
    require_index_width(<double> edges + size)
    state.size = state.live_weight = state.lowest_degree = size
    state.in_halo, state.order, state.ordered = in_halo, order, 0
    state.node = <Node*> take(scratch, size * sizeof(Node))
    state.weight = filled_ints(scratch, size, 1)
    state.outside, state.epoch = <int64_t*> take(scratch, size * sizeof(int64_t)), 2
    state.lists = <int*> memcpy(take_ints(scratch, edges), graph.neighbour, edges * sizeof(int))
    # The live elements never have more members than the graph has edges.
    state.members_end, state.members_capacity = 0, edges + size
    state.members = take_ints(scratch, state.members_capacity)
    state.pivots, state.pivot_count = take_ints(scratch, size), 0
    state.queue = filled_ints(scratch, size + 1, NONE)
    state.bucket_mask = 1
    while state.bucket_mask < <unsigned> size // 2:
        state.bucket_mask = 2 * state.bucket_mask + 1
    state.bucket = filled_ints(scratch, state.bucket_mask + 1, NONE)
    for v in range(size):
        degree = degree_of(graph, v)
        state.node[v] = Node(graph.start[v], degree, 0, degree, NONE, NONE, NONE, v)
        state.outside[v] = 1
        if graph.zero_diagonal[v]:
            # It should wait until a neighbour has gone and has given it a diagonal.
            state.node[v].degree = <int> min(2.0 * degree + 2, <double> size)
        enqueue(state, v)
    return 0


cdef inline void enqueue(State* state, int v) noexcept nogil:
    if state.in_halo[v]:
        return
    cdef Node* node = &state.node[v]
    node.previous, node.next = NONE, state.queue[node.degree]
    if node.next != NONE:
        state.node[node.next].previous = v
    state.queue[node.degree] = v
    state.lowest_degree = min(state.lowest_degree, node.degree)


cdef inline void dequeue(State* state, int v) noexcept nogil:
    if state.in_halo[v]:
        return
    cdef Node* node = &state.node[v]
    if node.next != NONE:
        state.node[node.next].previous = node.previous
    if node.previous != NONE:
        state.node[node.previous].next = node.next
    else:
        state.queue[node.degree] = node.next


cdef inline void emit(State* state, int v) noexcept nogil:
    """Append a node and its followers to the order."""
    state.live_weight -= abs(state.weight[v])
    state.weight[v] = 0
    while v != NONE:
        state.order[state.ordered] = v
        state.ordered += 1
        v = state.node[v].follower


cdef void form_element(State* state, int pivot) noexcept nogil:
    """Eliminate the pivot: its neighbours and the elements that it is in become one element."""
    cdef Node* node = &state.node[pivot]
    cdef const int* own = state.lists + node.start
    cdef Node* element
    cdef int k, total = 0
    dequeue(state, pivot)
    emit(state, pivot)
    if state.members_capacity - state.members_end <= state.live_weight:
        compact_members(state)
    cdef int* members = state.members + state.members_end
    cdef int count = gather(state, own + node.elements, node.length - node.elements, members)
    for k in range(node.elements):
        element = &state.node[own[k]]
        count += gather(state, state.members + element.start, element.length, members + count)
        state.outside[own[k]] = 0
    for k in range(count):
        total -= state.weight[members[k]]
        dequeue(state, members[k])
    node.start, node.length, node.degree = state.members_end, count, total
    state.pivots[state.pivot_count] = pivot
    state.pivot_count += 1


cdef inline int gather(State* state, const int* nodes, int length, int* members) noexcept nogil:
    """Copy the live nodes that are not members yet, and return how many they were."""
    cdef int k, v, weight, count = 0
    for k in range(length):
        v = members[count] = nodes[k]
        weight = state.weight[v]
        count += weight > 0
        state.weight[v] = -abs(weight)
    return count


cdef void compact_members(State* state) noexcept nogil:
    cdef int k, pivot, kept = 0
    cdef Node* element
    state.members_end = 0
    for k in range(state.pivot_count):
        pivot = state.pivots[k]
        if state.outside[pivot]:
            element = &state.node[pivot]
            memmove(
                state.members + state.members_end, state.members + element.start,
                element.length * sizeof(int),
            )
            element.start, state.pivots[kept] = state.members_end, pivot
            state.members_end += element.length
            kept += 1
    state.pivot_count = kept


cdef void measure_overlaps(State* state, int pivot) noexcept nogil:
    """For each element that meets the pivot's, find the weight of its other members."""
    cdef const int* members = state.members + state.node[pivot].start
    cdef const int* own
    cdef int64_t known, fresh, epoch = state.epoch
    cdef int i, k, weight
    for i in range(state.node[pivot].length):
        own, weight = state.lists + state.node[members[i]].start, -state.weight[members[i]]
        for k in range(state.node[members[i]].elements):
            known, fresh = state.outside[own[k]], epoch + state.node[own[k]].degree
            fresh = known if known >= epoch else fresh
            state.outside[own[k]] = (fresh - weight) & -<int64_t> (known != 0)


cdef void prune_lists(State* state, int pivot) noexcept nogil:
    """Put the new element in its members' lists in place of all that it covers."""
    cdef Node* element = &state.node[pivot]
    cdef Node* node
    cdef int* own
    cdef int64_t beyond, degree, keep, epoch = state.epoch
    cdef unsigned checksum
    cdef int i, k, u, v, end, elements
    for i in range(element.length):
        v = state.members[element.start + i]
        node = &state.node[v]
        own, end, degree, checksum = state.lists + node.start, 0, 0, 0
        for k in range(node.elements):
            u = own[end] = own[k]
            beyond = state.outside[u] - epoch
            keep = -<int64_t> (beyond > 0)
            state.outside[u] &= keep
            end, degree, checksum = end - keep, degree + (beyond & keep), checksum + (u & keep)
        elements = end
        for k in range(node.elements, node.length):
            u = own[end] = own[k]
            beyond = state.weight[u]
            keep = -<int64_t> (beyond > 0)
            end, degree, checksum = end - keep, degree + (beyond & keep), checksum + (u & keep)
        if end == 0 and not state.in_halo[v]:
            # Nothing but the new element is left, so eliminating it now adds no fill.
            element.degree += state.weight[v]
            emit(state, v)
            continue
        # The pivot or one of its elements has left the list, so there is room.
        own[end] = own[elements]
        own[elements] = pivot
        node.elements, node.length = elements + 1, end + 1
        node.degree = <int> min(<int64_t> node.degree, degree)
        node.previous = checksum & state.bucket_mask
        node.next = state.bucket[node.previous]
        state.bucket[node.previous] = v
    state.epoch += state.size + 1


cdef void find_supervariables(State* state, int pivot) noexcept nogil:
    """Merge the members whose lists are equal, comparing only those of equal hash."""
    cdef Node* element = &state.node[pivot]
    cdef int i, v, slot
    for i in range(element.length):
        v = state.members[element.start + i]
        if state.weight[v]:
            slot = state.node[v].previous
            v, state.bucket[slot] = state.bucket[slot], NONE
            while v != NONE and state.node[v].next != NONE:
                merge_indistinguishable(state, v)
                v = state.node[v].next


cdef void merge_indistinguishable(State* state, int v) noexcept nogil:
    """Merge into `v` its twins further along its hash chain."""
    cdef Node* node = &state.node[v]
    cdef Node* before = node
    cdef Node* other
    cdef int k, u
    state.epoch += 1
    for k in range(node.start, node.start + node.length):
        state.outside[state.lists[k]] = state.epoch
    while before.next != NONE:
        u = before.next
        other = &state.node[u]
        if other.length == node.length and state.in_halo[u] == state.in_halo[v] and is_marked(state, u):
            state.weight[v] += state.weight[u]
            state.weight[u] = 0
            state.node[node.last_follower].follower = u
            node.last_follower, before.next = other.last_follower, other.next
        else:
            before = other
    state.epoch += 1


cdef inline bint is_marked(const State* state, int v) noexcept nogil:
    cdef int k
    for k in range(state.node[v].start, state.node[v].start + state.node[v].length):
        if state.outside[state.lists[k]] != state.epoch:
            return False
    return True


cdef void requeue_members(State* state, int pivot) noexcept nogil:
    """Complete the members' degrees, and drop from the element those that have gone."""
    cdef Node* element = &state.node[pivot]
    cdef int* members = state.members + element.start
    cdef int i, v, weight, count = 0
    for i in range(element.length):
        v = members[i]
        weight = -state.weight[v]
        if weight:
            state.weight[v], members[count] = weight, v
            count += 1
            state.node[v].degree = (
                min(state.node[v].degree, state.live_weight - element.degree)
                + element.degree - weight
            )
            enqueue(state, v)
    element.length = count
    state.members_end += count
