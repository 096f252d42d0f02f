"""The elimination tree and the column counts of L, in time nearly linear in the graph.

The parent of a column is the row of its first entry below the diagonal of L. A column updates only
its ancestors, so disjoint subtrees can be factored independently, and any postorder of the tree
gives the same fill. The entries of row i of L form a subtree: the paths from the earlier
neighbours of i up to i.

Liu, "The role of elimination trees in sparse factorization", SIAM J. Matrix Anal. Appl. 11 (1990).
Gilbert, Ng and Peyton, "An efficient algorithm to compute row and column counts for sparse
Cholesky factorization", SIAM J. Matrix Anal. Appl. 15 (1994).
"""

from ipqp.backends.ldl.arena cimport filled_ints, take_ints
from ipqp.backends.ldl.graph cimport NONE, Graph
from ipqp.runtime.checkpoints cimport checkpoint
from ipqp.runtime.memory cimport Arena, rewind


cdef int build_tree(Tree* tree, Graph* graph, const int* order, Arena* arena) except -1 nogil:
    """This also rearranges each node's neighbours, so that the earlier pivots come first."""
    cdef int k, size = graph.size
    checkpoint()
    tree.size = size
    tree.postorder, tree.later = take_ints(arena, size), take_ints(arena, size)
    tree.parent, tree.descendants = filled_ints(arena, size, NONE), filled_ints(arena, size, 1)
    tree.count = filled_ints(arena, size, 0)
    cdef Arena mark = arena[0]
    cdef int* rank = take_ints(arena, size)
    for k in range(size):
        rank[order[k]] = k
    split_neighbours(tree, graph, rank)
    cdef int* work = rank  # The ranks are not needed again.
    find_parents(tree, graph, order, work)
    find_postorder(tree, order, work)
    count_columns(tree, graph, arena)
    rewind(arena, mark)
    return 0


cdef void split_neighbours(Tree* tree, Graph* graph, const int* rank) noexcept nogil:
    """Swap each neighbour to the middle of its list, which moves past it if it is earlier."""
    cdef int* neighbour = graph.neighbour
    cdef int* entry = graph.entry
    cdef int k, u, v, middle, own_rank
    for v in range(graph.size):
        middle, own_rank = graph.start[v], rank[v]
        for k in range(graph.start[v], graph.start[v + 1]):
            u = neighbour[k]
            neighbour[k], neighbour[middle] = neighbour[middle], u
            if entry != NULL:
                entry[k], entry[middle] = entry[middle], entry[k]
            middle += rank[u] < own_rank
        tree.later[v] = middle


cdef void find_parents(
    Tree* tree, const Graph* graph, const int* order, int* ancestor
) noexcept nogil:
    """Each pivot adopts the roots above its earlier neighbours. `ancestor` shortens the climbs."""
    cdef int i, k, u, v, above
    for i in range(graph.size):
        v = order[i]
        ancestor[v] = v
        for k in range(graph.start[v], tree.later[v]):
            u = graph.neighbour[k]
            while ancestor[u] != v:
                above, ancestor[u] = ancestor[u], v
                if above == u:
                    tree.parent[u] = v
                    tree.descendants[v] += tree.descendants[u]
                u = above


cdef void find_postorder(Tree* tree, const int* order, int* free_end) noexcept nogil:
    """Hand each subtree a range of places, from the roots down. Siblings keep their order."""
    cdef int i, v, roots_end = tree.size
    cdef int* end
    for i in range(tree.size - 1, -1, -1):
        v = order[i]
        end = &roots_end if tree.parent[v] == NONE else &free_end[tree.parent[v]]
        free_end[v] = end[0] - 1
        tree.postorder[end[0] - 1] = v
        end[0] -= tree.descendants[v]


cdef int count_columns(Tree* tree, const Graph* graph, Arena* arena) except -1 nogil:
    """Count the row subtrees that hold each column, without walking them.

    Row u of L is a subtree. With +1 at each of its leaves, and −1 where two consecutive leaves
    meet and at u itself, the sum over the descendants of v tells whether column v has that row.
    """
    cdef int* count = tree.count
    cdef int* last_place = filled_ints(arena, tree.size, NONE)
    cdef int* merged_into = take_ints(arena, tree.size)
    cdef int place, k, u, v, previous, first_place
    for v in range(tree.size):
        merged_into[v] = v
    tree.entries = tree.products = 0
    for place in range(tree.size):
        v = tree.postorder[place]
        first_place = place - tree.descendants[v] + 1
        count[v] -= tree.descendants[v] > 1  # Row v ends here, unless it is empty.
        for k in range(tree.later[v], graph.start[v + 1]):
            u = graph.neighbour[k]
            previous, last_place[u] = last_place[u], place
            if previous < first_place:  # No descendant of v is in row u, so v is a leaf of it.
                count[v] += 1
                if previous != NONE:
                    count[find_root(merged_into, tree.postorder[previous])] -= 1
        tree.entries += count[v]
        tree.products += 0.5 * count[v] * (count[v] + 1.0)
        if tree.parent[v] != NONE:
            merged_into[v] = tree.parent[v]
            count[tree.parent[v]] += count[v]
    return 0


cdef inline int find_root(int* merged_into, int v) noexcept nogil:
    while merged_into[v] != v:
        merged_into[v] = merged_into[merged_into[v]]
        v = merged_into[v]
    return v
