"""Which columns of L are stored together as dense panels, at the price of some zeros."""

from libc.string cimport memcpy


cdef enum:
    LONGEST_FRINGE_COLUMN = 96  # The fringe keeps an index for each multiplication.
    SHORTEST_BUNDLED_COLUMN = 16

# The most rows that a bundle may have, as a multiple of those of a leaf in it.
cdef double BUNDLE_SPREAD = 1.8


# A supernode is named after its last node. A node of the fringe is a supernode by itself.
cdef struct Supernodes:
    int* top  # For each node, the name of its supernode. The other arrays are indexed by name.
    int* width
    int* below  # The rows under its diagonal block.
    int* in_core
    double factor_cost, sweep_cost


cdef int find_supernodes(
    Supernodes* supernodes, const Tree* tree, const Graph* graph, Arena* arena
) except -1 nogil:
    cdef int size = tree.size
    supernodes.top, supernodes.width = take_ints(arena, size), filled_ints(arena, size, 1)
    supernodes.below = <int*> memcpy(take_ints(arena, size), tree.count, size * sizeof(int))
    supernodes.in_core = filled_ints(arena, size, False)
    cdef Arena mark = arena[0]
    merge_children(supernodes, tree, zero_reals(arena, size))
    bundle_leaves(supernodes, tree, graph, arena)
    separate_fringe(supernodes, tree)
    rewind(arena, mark)
    return 0


cdef void merge_children(Supernodes* supernodes, const Tree* tree, double* sparse) noexcept nogil:
    """Merge each supernode into its parent where one panel is cheaper than two.

    `sparse` collects what each supernode would cost as columns of the fringe.
    """
    cdef int* top = supernodes.top
    cdef int place, v, child, longest, child_place, first_place
    for place in range(tree.size):
        v = tree.postorder[place]
        top[v], sparse[v] = v, fringe_cost(tree.count[v])
        first_place, longest, child_place = place - tree.descendants[v] + 1, -1, place - 1
        while child_place >= first_place:
            child = tree.postorder[child_place]
            if longest < 0 or tree.count[child] > tree.count[longest]:
                longest = child
            child_place -= tree.descendants[child]
        if longest >= 0:
            offer_child(supernodes, tree, sparse, longest)
        child_place = place - 1
        while child_place >= first_place:
            child = tree.postorder[child_place]
            if child != longest:
                offer_child(supernodes, tree, sparse, child)
            child_place -= tree.descendants[child]
        supernodes.in_core[v] |= (
            tree.count[v] > LONGEST_FRINGE_COLUMN
            or panel_cost(supernodes.width[v], tree.count[v]) < sparse[v]
        )
    for place in range(tree.size - 1, -1, -1):
        v = tree.postorder[place]
        top[v] = top[top[v]]


cdef inline void offer_child(
    Supernodes* supernodes, const Tree* tree, double* sparse, int child
) noexcept nogil:
    cdef int v = tree.parent[child]
    cdef int width = supernodes.width[v], added = supernodes.width[child]
    cdef double together, apart
    supernodes.in_core[v] |= supernodes.in_core[child]
    if tree.count[child] < width + tree.count[v]:
        if can_be_bundled(tree, child):
            return
        together = panel_cost(width + added, tree.count[v]) - panel_cost(width, tree.count[v])
        apart = (
            panel_cost(added, tree.count[child]) if supernodes.in_core[child] else sparse[child]
        )
        if together > apart:
            return
    supernodes.top[child] = v
    supernodes.width[v] += added
    sparse[v] += sparse[child]


cdef inline bint can_be_bundled(const Tree* tree, int v) noexcept nogil:
    return tree.descendants[v] == 1 and tree.count[v] >= SHORTEST_BUNDLED_COLUMN


cdef int bundle_leaves(
    Supernodes* supernodes, const Tree* tree, const Graph* graph, Arena* arena
) except -1 nogil:
    """Make panels of leaves with much the same rows, such as the columns of a dense block of A."""
    cdef int* top = supernodes.top
    cdef int* bundle = take_ints(arena, tree.size)
    cdef int* bundle_of_row = filled_ints(arena, tree.size, -1)
    cdef int place, k, v, joint, width = 0, rows = 0, shortest = 0
    for place in range(tree.size):
        v = tree.postorder[place]
        if not can_be_bundled(tree, v) or top[v] != v:
            continue
        if width:
            joint, shortest = rows, min(shortest, tree.count[v])
            for k in range(graph.start[v], graph.start[v + 1]):
                joint += bundle_of_row[graph.neighbour[k]] != bundle[0]
            if (
                top[tree.parent[v]] != top[tree.parent[bundle[0]]]
                or joint > BUNDLE_SPREAD * shortest
                # Its diagonal block is stored, though it is zero.
                or width >= max(12, rows // 16 * 4)
            ):
                close_bundle(supernodes, tree, bundle, width, rows)
                width = 0
        if width == 0:
            joint = shortest = tree.count[v]
        bundle[width], rows = v, joint
        width += 1
        for k in range(graph.start[v], graph.start[v + 1]):
            bundle_of_row[graph.neighbour[k]] = bundle[0]
    close_bundle(supernodes, tree, bundle, width, rows)
    return 0


cdef void close_bundle(
    Supernodes* supernodes, const Tree* tree, const int* bundle, int width, int rows
) noexcept nogil:
    cdef double sparse = 0
    cdef int k
    for k in range(width):
        sparse += fringe_cost(tree.count[bundle[k]])
    if width < 2 or sparse < panel_cost(width, rows):
        return
    cdef int name = bundle[width - 1]
    for k in range(width):
        supernodes.top[bundle[k]] = name
    supernodes.width[name], supernodes.below[name], supernodes.in_core[name] = width, rows, True


cdef void separate_fringe(Supernodes* supernodes, const Tree* tree) noexcept nogil:
    """Extend the core up to the roots, and break the other supernodes into single columns."""
    cdef int* top = supernodes.top
    cdef int* in_core = supernodes.in_core
    cdef int place, v
    supernodes.factor_cost = supernodes.sweep_cost = 0
    for place in range(tree.size):
        v = tree.postorder[place]
        if top[v] == v and in_core[v]:
            supernodes.factor_cost += panel_factor_cost(supernodes.width[v], supernodes.below[v])
            supernodes.sweep_cost += panel_sweep_cost(supernodes.width[v], supernodes.below[v])
            if tree.parent[v] >= 0:
                in_core[top[tree.parent[v]]] = True
    for v in range(tree.size):
        in_core[v] = in_core[top[v]]
        if not in_core[v]:
            top[v], supernodes.width[v] = v, 1
            supernodes.factor_cost += fringe_factor_cost(tree.count[v])
            supernodes.sweep_cost += fringe_sweep_cost(tree.count[v])
