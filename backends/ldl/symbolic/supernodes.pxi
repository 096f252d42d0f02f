"""Which columns of L are stored together as dense panels, at the price of some zeros."""

from libc.string cimport memcpy


cdef enum:
    LONGEST_SIMPLICIAL_COLUMN = 96  # The simplicial part keeps an index for each multiplication.
    SHORTEST_BUNDLED_COLUMN = 16

# The most rows that a bundle may have, as a multiple of those of a leaf in it.
cdef double BUNDLE_SPREAD = 1.8


# A supernode is named after its last node. A node of the simplicial part is a supernode by itself.
cdef struct Supernodes:
    int* representative  # For each node, the name of its supernode. The other arrays are indexed by name.
    int* width
    int* below  # The rows under its diagonal block.
    int* in_panel
    double factor_cost, sweep_cost


cdef int find_supernodes(
    Supernodes* supernodes, const Tree* tree, const Graph* graph, Arena* arena
) except -1 nogil:
    cdef int size = tree.size
    supernodes.representative, supernodes.width = take_ints(arena, size), filled_ints(arena, size, 1)
    supernodes.below = <int*> memcpy(take_ints(arena, size), tree.count, size * sizeof(int))
    supernodes.in_panel = filled_ints(arena, size, False)
    cdef Arena mark = arena[0]
    merge_children(supernodes, tree, zero_reals(arena, size))
    bundle_leaves(supernodes, tree, graph, arena)
    separate_simplicial(supernodes, tree)
    rewind(arena, mark)
    return 0


cdef void merge_children(Supernodes* supernodes, const Tree* tree, double* sparse) noexcept nogil:
    """Merge each supernode into its parent where one panel is cheaper than two.

    `sparse` collects what each supernode would cost as columns of the simplicial part.
    """
    cdef int* representative = supernodes.representative
    cdef int place, v, child, longest, child_place, first_place
    for place in range(tree.size):
        v = tree.postorder[place]
        representative[v], sparse[v] = v, simplicial_cost(tree.count[v])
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
        supernodes.in_panel[v] |= (
            tree.count[v] > LONGEST_SIMPLICIAL_COLUMN
            or panel_cost(supernodes.width[v], tree.count[v]) < sparse[v]
        )
    for place in range(tree.size - 1, -1, -1):
        v = tree.postorder[place]
        representative[v] = representative[representative[v]]


cdef inline void offer_child(
    Supernodes* supernodes, const Tree* tree, double* sparse, int child
) noexcept nogil:
    cdef int v = tree.parent[child]
    cdef int width = supernodes.width[v], added = supernodes.width[child]
    cdef double together, apart
    supernodes.in_panel[v] |= supernodes.in_panel[child]
    if tree.count[child] < width + tree.count[v]:
        if can_be_bundled(tree, child):
            return
        together = panel_cost(width + added, tree.count[v]) - panel_cost(width, tree.count[v])
        apart = (
            panel_cost(added, tree.count[child]) if supernodes.in_panel[child] else sparse[child]
        )
        if together > apart:
            return
    supernodes.representative[child] = v
    supernodes.width[v] += added
    sparse[v] += sparse[child]


cdef inline bint can_be_bundled(const Tree* tree, int v) noexcept nogil:
    return tree.descendants[v] == 1 and tree.count[v] >= SHORTEST_BUNDLED_COLUMN


cdef int bundle_leaves(
    Supernodes* supernodes, const Tree* tree, const Graph* graph, Arena* arena
) except -1 nogil:
    """Make panels of leaves with much the same rows, such as the columns of a dense block of A."""
    cdef int* representative = supernodes.representative
    cdef int* bundle = take_ints(arena, tree.size)
    cdef int* bundle_of_row = filled_ints(arena, tree.size, -1)
    cdef int place, k, v, joint, width = 0, rows = 0, shortest = 0
    for place in range(tree.size):
        v = tree.postorder[place]
        if not can_be_bundled(tree, v) or representative[v] != v:
            continue
        if width:
            joint, shortest = rows, min(shortest, tree.count[v])
            for k in range(graph.start[v], graph.start[v + 1]):
                joint += bundle_of_row[graph.neighbour[k]] != bundle[0]
            if (
                representative[tree.parent[v]] != representative[tree.parent[bundle[0]]]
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
        sparse += simplicial_cost(tree.count[bundle[k]])
    if width < 2 or sparse < panel_cost(width, rows):
        return
    cdef int name = bundle[width - 1]
    for k in range(width):
        supernodes.representative[bundle[k]] = name
    supernodes.width[name], supernodes.below[name], supernodes.in_panel[name] = width, rows, True


cdef void separate_simplicial(Supernodes* supernodes, const Tree* tree) noexcept nogil:
    """Extend the supernodal part up to the roots, and break the other supernodes into single columns."""
    cdef int* representative = supernodes.representative
    cdef int* in_panel = supernodes.in_panel
    cdef int place, v
    supernodes.factor_cost = supernodes.sweep_cost = 0
    for place in range(tree.size):
        v = tree.postorder[place]
        if representative[v] == v and in_panel[v]:
            supernodes.factor_cost += panel_factor_cost(supernodes.width[v], supernodes.below[v])
            supernodes.sweep_cost += panel_sweep_cost(supernodes.width[v], supernodes.below[v])
            if tree.parent[v] >= 0:
                in_panel[representative[tree.parent[v]]] = True
    for v in range(tree.size):
        in_panel[v] = in_panel[representative[v]]
        if not in_panel[v]:
            representative[v], supernodes.width[v] = v, 1
            supernodes.factor_cost += simplicial_factor_cost(tree.count[v])
            supernodes.sweep_cost += simplicial_sweep_cost(tree.count[v])
