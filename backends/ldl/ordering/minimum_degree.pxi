"""Approximate minimum degree ordering, with each degree turned into an estimate of fill.

Each step eliminates a variable p of least score, whose neighbours become the element Lₚ. An exact
degree would need a union of lists, so each member i of Lₚ gets the bound

    dᵢ = |Aᵢ| + |Lₚ − i| + Σₑ |Lₑ − Lₚ|,

where Aᵢ is the variables in its list and e runs over its other elements. Its score grows with
dᵢ² − |Lₚ − i|², the pairs of neighbours that Lₚ has not joined yet, over the root of its weight.
The nodes of a *halo* count in the degrees but are never eliminated. Nested dissection puts its
separators there.

Amestoy, Davis and Duff, "An approximate minimum degree ordering algorithm", SIAM J. Matrix Anal.
Appl. 17 (1996). Pellegrini, Roman and Amestoy, "Hybridizing nested dissection and halo approximate
minimum degree for efficient sparse matrix ordering", Concurrency: Pract. Exper. 12 (2000).
Rothberg and Eisenstat, "Node selection strategies for bottom-up sparse matrix ordering", SIAM J.
Matrix Anal. Appl. 19 (1998).
"""

from libc.math cimport sqrt
from libc.stdint cimport int64_t

from ipqp.data.compiled cimport checkpoint


cdef int minimum_degree(
    const Graph* graph, const int* in_halo, int* order, Arena* scratch
) except -1 nogil:
    """Write the nodes outside the halo to `order`."""
    cdef Arena mark = scratch[0]
    cdef QuotientGraph state
    cdef int v, pivot, wanted = 0, visits = 0
    build_quotient_graph(&state, graph, in_halo, order, scratch)
    for v in range(graph.size):
        wanted += not in_halo[v]
    while state.ordered < wanted:
        while state.queue[state.lowest_score] == NONE:
            state.lowest_score += 1
        pivot = state.queue[state.lowest_score]
        form_element(&state, pivot)
        find_set_differences(&state, pivot)
        prune_lists(&state, pivot)
        find_supervariables(&state, pivot)
        requeue_members(&state, pivot)
        if state.node[pivot].length > GIANT_ELEMENT:
            wanted -= postpone_members(&state, pivot)
        visits += 1 + state.node[pivot].length
        if visits > VISITS_BETWEEN_CHECKPOINTS:
            checkpoint()
            visits = 0
    for v in range(graph.size):
        if state.weight[v] and not in_halo[v]:
            append_to_order(&state, v)
    rewind(scratch, mark)
    return 0


cdef int postpone_members(QuotientGraph* state, int pivot) noexcept nogil:
    """Leave an element's members to the end, and return their weight.

    They are dense in any order, and eliminating each would take a pass over all the others.
    """
    cdef int i, v, total = 0
    for i in range(state.node[pivot].length):
        v = state.members[state.node[pivot].start + i]
        if not state.in_halo[v]:
            dequeue(state, v)
            state.in_halo[v] = POSTPONED
            total += state.weight[v]
    return total


cdef inline int64_t only_if(bint condition, int64_t value) noexcept nogil:
    """`value if condition else 0`, without a jump that the processor would often mispredict."""
    cdef int64_t all_bits_or_none = -<int64_t> condition
    return value & all_bits_or_none


cdef void form_element(QuotientGraph* state, int pivot) noexcept nogil:
    """Eliminate the pivot. Its element takes in its neighbours, and absorbs its elements."""
    cdef Node* node = &state.node[pivot]
    cdef const int* own = state.lists + node.start
    cdef Node* element
    cdef int k, total = 0
    dequeue(state, pivot)
    append_to_order(state, pivot)
    if state.members_capacity - state.members_end <= state.live_weight:
        compact_members(state)
    cdef int* members = state.members + state.members_end
    cdef int count = add_members(state, own + node.elements, node.length - node.elements, members)
    for k in range(node.elements):
        element = &state.node[own[k]]
        count += add_members(state, state.members + element.start, element.length, members + count)
        state.mark[own[k]] = ABSORBED
    for k in range(count):
        total -= state.weight[members[k]]
        dequeue(state, members[k])
    node.start, node.length, node.degree = state.members_end, count, total
    state.elements[state.element_count] = pivot
    state.element_count += 1


cdef inline int add_members(
    QuotientGraph* state, const int* nodes, int length, int* members
) noexcept nogil:
    """Copy the live variables that are not members yet, and return how many they were."""
    cdef int k, v, weight, count = 0
    for k in range(length):
        v = nodes[k]
        weight = state.weight[v]
        members[count] = v
        count += weight > 0
        state.weight[v] = -abs(weight)
    return count


cdef void find_set_differences(QuotientGraph* state, int pivot) noexcept nogil:
    """Mark each element e that meets the pivot's with |Lₑ − Lₚ|.

    The mark starts from |Lₑ| when e is first met, and loses the weight of each shared member.
    """
    cdef const int* members = state.members + state.node[pivot].start
    cdef const int* own
    cdef int64_t mark, whole, left, epoch = state.epoch
    cdef int i, k, e, weight
    for i in range(state.node[pivot].length):
        own, weight = state.lists + state.node[members[i]].start, -state.weight[members[i]]
        for k in range(state.node[members[i]].elements):
            e = own[k]
            mark, whole = state.mark[e], epoch + state.node[e].degree
            left = mark if mark >= epoch else whole
            state.mark[e] = only_if(mark != ABSORBED, left - weight)


cdef void prune_lists(QuotientGraph* state, int pivot) noexcept nogil:
    """Put the new element in its members' lists, in place of all that it covers.

    This also finds the part of each member's degree that lies outside the element, and its hash.
    """
    cdef Node* element = &state.node[pivot]
    cdef Node* node
    cdef int* own
    cdef int64_t outside, degree, epoch = state.epoch
    cdef unsigned checksum
    cdef bint keep
    cdef int i, k, u, v, end, elements
    for i in range(element.length):
        v = state.members[element.start + i]
        node = &state.node[v]
        own, end, degree, checksum = state.lists + node.start, 0, 0, 0
        for k in range(node.elements):
            u = own[k]
            outside = state.mark[u] - epoch
            keep = outside > 0
            # Aggressive absorption: an element with nothing outside the new one is not needed.
            state.mark[u] = only_if(keep, state.mark[u])
            own[end] = u
            end += keep
            degree += only_if(keep, outside)
            checksum += only_if(keep, u)
        elements = end
        for k in range(node.elements, node.length):
            u = own[k]
            outside = state.weight[u]
            keep = outside > 0
            own[end] = u
            end += keep
            degree += only_if(keep, outside)
            checksum += only_if(keep, u)
        if end == 0 and not state.in_halo[v]:
            # Mass elimination: only the new element is left, so v can go now without fill.
            element.degree -= abs(state.weight[v])
            append_to_order(state, v)
            continue
        # The pivot or one of its elements has left the list, so there is room.
        own[end] = own[elements]
        own[elements] = pivot
        node.elements, node.length = elements + 1, end + 1
        node.degree = <int> min(<int64_t> node.degree, degree)
        node.previous = checksum & state.hash_mask
        node.next = state.bucket[node.previous]
        state.bucket[node.previous] = v
    state.epoch += state.size + 1


cdef void find_supervariables(QuotientGraph* state, int pivot) noexcept nogil:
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


cdef void merge_indistinguishable(QuotientGraph* state, int v) noexcept nogil:
    """Merge into v the variables further along its hash chain that have the same list."""
    cdef Node* node = &state.node[v]
    cdef Node* before = node
    cdef Node* other
    cdef int k, u
    state.epoch += 1
    for k in range(node.start, node.start + node.length):
        state.mark[state.lists[k]] = state.epoch
    while before.next != NONE:
        u = before.next
        other = &state.node[u]
        if (
            other.length == node.length
            and state.in_halo[u] == state.in_halo[v]
            and is_list_marked(state, u)
        ):
            state.weight[v] += state.weight[u]
            state.weight[u] = 0
            state.node[node.last_merged].next_merged = u
            node.last_merged, before.next = other.last_merged, other.next
        else:
            before = other
    state.epoch += 1


cdef inline bint is_list_marked(const QuotientGraph* state, int v) noexcept nogil:
    cdef int k
    for k in range(state.node[v].start, state.node[v].start + state.node[v].length):
        if state.mark[state.lists[k]] != state.epoch:
            return False
    return True


cdef void requeue_members(QuotientGraph* state, int pivot) noexcept nogil:
    """Add |Lₚ − i| to each member's degree, and drop from the element those that have gone."""
    cdef Node* element = &state.node[pivot]
    cdef int* members = state.members + element.start
    cdef int i, v, weight, outside, count = 0
    for i in range(element.length):
        v = members[i]
        weight = -state.weight[v]
        if weight:
            state.weight[v], members[count] = weight, v
            count += 1
            outside = min(state.node[v].degree, state.live_weight - element.degree)
            state.node[v].degree = outside + element.degree - weight
            state.node[v].score = fill_score(state.node[v].degree, element.degree - weight, weight)
            enqueue(state, v)
    element.length = count
    state.members_end += count


cdef inline int fill_score(double degree, double joined, double weight) noexcept nogil:
    """The root of the fill, as a variable's `joined` neighbours in one element need none."""
    cdef double fill = degree * degree - joined * joined
    return <int> sqrt(fill if weight == 1 else fill / sqrt(weight))
