"""The division of the elimination tree among threads.

A *domain* is a set of whole subtrees, which one thread factors without meeting the others. What
lies above the domains is the *top* of the tree, where the threads share each panel. The tree is
cut lower and lower, and its subtrees are dealt out heaviest first, until the loads balance.

Geist and Ng, "Task scheduling for parallel sparse Cholesky factorization", Int. J. Parallel
Programming 18 (1989).
"""

from libc.math cimport INFINITY

from ipqp.backends.ldl.arena cimport filled_ints, take_ints, zero_reals
from ipqp.backends.ldl.costs cimport panel_cost, simplicial_cost
from ipqp.backends.ldl.graph cimport NONE
from ipqp.backends.ldl.sorting cimport sort_by
from ipqp.backends.ldl.symbolic.elimination_tree cimport Tree
from ipqp.backends.ldl.symbolic.supernodes cimport Supernodes
from ipqp.runtime.memory cimport Arena, rewind

cdef enum:
    # How many cuts through the tree are tried. Each costs a pass over the supernodes.
    CUTS_TRIED = 6
    # Subtrees are sorted by their work, rounded to one part in this many of the total.
    SIZE_CLASSES = 256

# The first cut allows a subtree this multiple of one thread's fair share of the work, and each
# later cut this fraction of the one before. A lower cut balances better, but enlarges the top.
cdef double FIRST_CUT = 1.1
cdef double NEXT_CUT = 0.7
# The search ends when the predicted duration is within this multiple of the fair share.
cdef double GOOD_BALANCE = 1.05
# The share of the work in the top that is assumed not to run in parallel.
cdef double SERIAL_SHARE = 0.5


# The tree of supernodes, in postorder.
cdef struct Forest:
    int size
    int* representative
    int* parent
    int* in_panel
    double* work  # Of the whole subtree.
    double total


cdef int* assign_domains(
    int domains, const Tree* tree, const Supernodes* supernodes, Arena* arena
) except NULL nogil:
    """Return each node's domain. The top has the number `domains`."""
    cdef int* domain = filled_ints(arena, tree.size, 0)
    if domains == 1:
        return domain
    cdef Arena mark = arena[0]
    cdef Forest forest
    weigh_subtrees(&forest, tree, supernodes, arena)
    cdef int* owner = take_ints(arena, forest.size)
    cdef double duration, shortest = INFINITY, heaviest = FIRST_CUT * forest.total / domains
    cdef int s, v
    for _ in range(CUTS_TRIED):
        duration = map_subtrees(&forest, heaviest, domains, owner, arena)
        if duration < shortest:
            shortest = duration
            for s in range(forest.size):
                domain[forest.representative[s]] = owner[s]
        if duration < GOOD_BALANCE * forest.total / domains:
            break
        heaviest *= NEXT_CUT
    for v in range(tree.size):
        domain[v] = domain[supernodes.representative[v]]
    rewind(arena, mark)
    return domain


cdef int weigh_subtrees(
    Forest* forest, const Tree* tree, const Supernodes* supernodes, Arena* arena
) except -1 nogil:
    cdef int* number = take_ints(arena, tree.size)
    cdef int place, s, v
    cdef double own
    forest.size, forest.total, forest.representative = 0, 0, take_ints(arena, tree.size)
    for place in range(tree.size):
        v = tree.postorder[place]
        if supernodes.representative[v] == v:
            number[v], forest.representative[forest.size] = forest.size, v
            forest.size += 1
    forest.parent, forest.in_panel = take_ints(arena, forest.size), take_ints(arena, forest.size)
    forest.work = zero_reals(arena, forest.size)
    for s in range(forest.size):
        v = forest.representative[s]
        forest.in_panel[s] = supernodes.in_panel[v]
        forest.parent[s] = NONE
        if tree.parent[v] != NONE:
            forest.parent[s] = number[supernodes.representative[tree.parent[v]]]
        if forest.in_panel[s]:
            own = panel_cost(supernodes.width[v], supernodes.below[v])
        else:
            own = simplicial_cost(tree.count[v])
        forest.work[s] += own
        forest.total += own
        if forest.parent[s] != NONE:
            forest.work[forest.parent[s]] += forest.work[s]
    return 0


cdef double map_subtrees(
    const Forest* forest, double heaviest, int domains, int* owner, Arena* arena
) except -1 nogil:
    """Deal out the subtrees of at most `heaviest` work, and return the predicted duration."""
    cdef Arena mark = arena[0]
    cdef int* roots = take_ints(arena, forest.size)
    cdef int* size_class = take_ints(arena, forest.size)
    cdef double* load = zero_reals(arena, domains)
    cdef double in_domains = 0, longest = 0
    cdef int domain, k, s, parent, count = 0, chosen = 0, top = domains
    for s in range(forest.size):
        owner[s] = top if forest.in_panel[s] and forest.work[s] > heaviest else NONE
    for s in range(forest.size):
        parent = forest.parent[s]
        if owner[s] == NONE and (parent == NONE or owner[parent] == top):
            size_class[s] = SIZE_CLASSES - <int> (SIZE_CLASSES * forest.work[s] / forest.total)
            in_domains += forest.work[s]
            roots[count] = s
            count += 1
    sort_by(size_class, roots, count, arena)
    for k in range(count):
        s = roots[k]
        # Light subtrees fill one domain after another, which keeps neighbours together.
        if size_class[s] < SIZE_CLASSES or load[chosen] >= in_domains / domains:
            for domain in range(domains):
                if load[domain] < load[chosen]:
                    chosen = domain
        owner[s] = chosen
        load[chosen] += forest.work[s]
        longest = max(longest, load[chosen])
    for s in range(forest.size - 1, -1, -1):
        if owner[s] == NONE:
            owner[s] = owner[forest.parent[s]]
    rewind(arena, mark)
    return longest + (forest.total - in_domains) * (SERIAL_SHARE + (1 - SERIAL_SHARE) / domains)
