"""Which columns of L are stored together as dense panels, at the price of some zeros.

A supernode is a set of columns that have the same rows below their diagonal block. Amalgamation
relaxes this: a child also joins its parent when the rows differ, and stores zeros for those that it
lacks. Here the cost model decides each merger, and also which supernodes are too small to be worth
a panel. Their columns make up the simplicial part of L, and the panels the supernodal part.

Ashcraft and Grimes, "The influence of relaxed supernode partitions on the multifrontal method",
ACM Trans. Math. Software 15 (1989).
"""

from ipqp.backends.ldl.arena cimport copied_ints, filled_ints, take_ints, zero_reals
from ipqp.backends.ldl.costs cimport (
    panel_cost,
    panel_factor_cost,
    panel_sweep_cost,
    simplicial_cost,
    simplicial_factor_cost,
    simplicial_sweep_cost,
)
from ipqp.backends.ldl.graph cimport NONE, Graph
from ipqp.backends.ldl.symbolic.elimination_tree cimport Tree
from ipqp.runtime.memory cimport Arena, rewind

cdef enum:
    # The simplicial part keeps an index for each multiplication, so the memory of one of its
    # columns grows with the square of its length.
    LONGEST_SIMPLICIAL_COLUMN = 96
    # Shorter leaves gain too little from sharing a panel to repay the comparison of their rows.
    SHORTEST_GROUPED_LEAF = 16
    # A group of leaves may always be this wide, although its diagonal block is stored zeros.
    LEAST_GROUP_CAPACITY = 12
    # Only a panel can be in the top. So the root of a tree of this size is one, however narrow.
    SMALLEST_SHARED_TREE = 10000

# The most rows that a group may have, as a multiple of those of its shortest leaf. A larger
# spread makes wider panels with more stored zeros.
cdef double GROUP_SPREAD = 1.8


cdef int find_supernodes(
    Supernodes* supernodes, const Tree* tree, const Graph* graph, Arena* arena
) except -1 nogil:
    cdef int size = tree.size
    supernodes.representative = take_ints(arena, size)
    supernodes.width = filled_ints(arena, size, 1)
    supernodes.below = copied_ints(arena, size, tree.count)
    supernodes.in_panel = filled_ints(arena, size, False)
    cdef Arena mark = arena[0]
    merge_children(supernodes, tree, zero_reals(arena, size))
    group_leaves(supernodes, tree, graph, arena)
    separate_simplicial(supernodes, tree)
    rewind(arena, mark)
    return 0


cdef void merge_children(
    Supernodes* supernodes, const Tree* tree, double* unmerged_cost
) noexcept nogil:
    """Merge each supernode into its parent where one panel is cheaper than two.

    `unmerged_cost` collects what each supernode would cost as simplicial columns.
    """
    cdef int* representative = supernodes.representative
    cdef int place, v, child, longest, child_place
    for place in range(tree.size):
        v = tree.postorder[place]
        representative[v], unmerged_cost[v] = v, simplicial_cost(tree.count[v])
        # The child with the most rows needs the fewest zeros, so it has the first chance.
        longest = longest_child(tree, place)
        if longest != NONE:
            merge_if_cheaper(supernodes, tree, unmerged_cost, longest)
        child_place = place - 1
        while child_place > place - tree.descendants[v]:
            child = tree.postorder[child_place]
            if child != longest:
                merge_if_cheaper(supernodes, tree, unmerged_cost, child)
            child_place -= tree.descendants[child]
        supernodes.in_panel[v] |= (
            tree.count[v] > LONGEST_SIMPLICIAL_COLUMN
            or panel_cost(supernodes.width[v], tree.count[v]) < unmerged_cost[v]
            or (tree.parent[v] == NONE and tree.descendants[v] >= SMALLEST_SHARED_TREE)
        )
    for place in range(tree.size - 1, -1, -1):
        v = tree.postorder[place]
        representative[v] = representative[representative[v]]


cdef inline int longest_child(const Tree* tree, int place) noexcept nogil:
    """In a postorder, the subtrees of a node's children lie side by side just before it."""
    cdef int child, longest = NONE, child_place = place - 1
    while child_place > place - tree.descendants[tree.postorder[place]]:
        child = tree.postorder[child_place]
        if longest == NONE or tree.count[child] > tree.count[longest]:
            longest = child
        child_place -= tree.descendants[child]
    return longest


cdef inline void merge_if_cheaper(
    Supernodes* supernodes, const Tree* tree, double* unmerged_cost, int child
) noexcept nogil:
    cdef int v = tree.parent[child]
    cdef int width = supernodes.width[v], added = supernodes.width[child]
    cdef double together, apart
    supernodes.in_panel[v] |= supernodes.in_panel[child]
    if tree.count[child] < width + tree.count[v]:  # The child would store zeros.
        if can_be_grouped(tree, child):
            return
        together = panel_cost(width + added, tree.count[v]) - panel_cost(width, tree.count[v])
        if supernodes.in_panel[child]:
            apart = panel_cost(added, tree.count[child])
        else:
            apart = unmerged_cost[child]
        if together > apart:
            return
    supernodes.representative[child] = v
    supernodes.width[v] += added
    unmerged_cost[v] += unmerged_cost[child]


cdef inline bint can_be_grouped(const Tree* tree, int v) noexcept nogil:
    return tree.descendants[v] == 1 and tree.count[v] >= SHORTEST_GROUPED_LEAF


cdef int group_leaves(
    Supernodes* supernodes, const Tree* tree, const Graph* graph, Arena* arena
) except -1 nogil:
    """Make panels of leaves with much the same rows, such as the columns of a dense block of A."""
    cdef int* representative = supernodes.representative
    cdef int* group = take_ints(arena, tree.size)
    cdef int* group_of_row = filled_ints(arena, tree.size, NONE)
    cdef int place, k, v, joint_rows, width = 0, rows = 0, shortest = 0
    for place in range(tree.size):
        v = tree.postorder[place]
        if not can_be_grouped(tree, v) or representative[v] != v:
            continue
        if width:
            joint_rows, shortest = rows, min(shortest, tree.count[v])
            for k in range(graph.start[v], graph.start[v + 1]):
                joint_rows += group_of_row[graph.neighbour[k]] != group[0]
            if (
                representative[tree.parent[v]] != representative[tree.parent[group[0]]]
                or joint_rows > GROUP_SPREAD * shortest
                or width >= group_capacity(rows)
            ):
                close_group(supernodes, tree, group, width, rows)
                width = 0
        if width == 0:
            joint_rows = shortest = tree.count[v]
        group[width], rows = v, joint_rows
        width += 1
        for k in range(graph.start[v], graph.start[v + 1]):
            group_of_row[graph.neighbour[k]] = group[0]
    close_group(supernodes, tree, group, width, rows)
    return 0


cdef inline int group_capacity(int rows) noexcept nogil:
    """A group's diagonal block is stored zeros, so its width stays within a quarter of its rows."""
    cdef int quarter = rows // 4
    return max(LEAST_GROUP_CAPACITY, quarter - quarter % 4)  # A multiple of 4 suits the tiles.


cdef void close_group(
    Supernodes* supernodes, const Tree* tree, const int* group, int width, int rows
) noexcept nogil:
    """Make the group a supernode, if a panel is cheaper than its simplicial columns."""
    cdef double unmerged_cost = 0
    cdef int k
    for k in range(width):
        unmerged_cost += simplicial_cost(tree.count[group[k]])
    if width < 2 or unmerged_cost < panel_cost(width, rows):
        return
    cdef int last = group[width - 1]
    for k in range(width):
        supernodes.representative[group[k]] = last
    supernodes.width[last], supernodes.below[last] = width, rows
    supernodes.in_panel[last] = True


cdef void separate_simplicial(Supernodes* supernodes, const Tree* tree) noexcept nogil:
    """Put every ancestor of a panel in a panel, and break the other supernodes into columns."""
    cdef int* representative = supernodes.representative
    cdef int* in_panel = supernodes.in_panel
    cdef int place, v
    supernodes.factor_cost = supernodes.sweep_cost = 0
    for place in range(tree.size):
        v = tree.postorder[place]
        if representative[v] == v and in_panel[v]:
            supernodes.factor_cost += panel_factor_cost(supernodes.width[v], supernodes.below[v])
            supernodes.sweep_cost += panel_sweep_cost(supernodes.width[v], supernodes.below[v])
            if tree.parent[v] != NONE:
                in_panel[representative[tree.parent[v]]] = True
    for v in range(tree.size):
        in_panel[v] = in_panel[representative[v]]
        if not in_panel[v]:
            representative[v], supernodes.width[v] = v, 1
            supernodes.factor_cost += simplicial_factor_cost(tree.count[v])
            supernodes.sweep_cost += simplicial_sweep_cost(tree.count[v])
