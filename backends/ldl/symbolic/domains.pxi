"""The division of the elimination tree among threads.

A *branch* is a set of whole subtrees, which one thread factors without meeting the others. What
lies above the branches is the *trunk*, where the threads share each panel.
"""

from libc.math cimport INFINITY


cdef enum:
    CUTS_TRIED = 6
    SIZE_CLASSES = 256


cdef enum:
    MOST_BRANCHES = 16


# The tree of supernodes, in postorder.
cdef struct Forest:
    int size
    int* name
    int* parent
    int* in_core
    double* work  # Of the whole subtree.
    double total


cdef int* assign_branches(
    int branches, const Tree* tree, const Supernodes* supernodes, Arena* arena
) except NULL nogil:
    """Return each node's branch. The trunk has the number `branches`."""
    cdef int* branch = filled_ints(arena, tree.size, 0)
    if branches == 1:
        return branch
    cdef Arena mark = arena[0]
    cdef Forest forest
    weigh_subtrees(&forest, tree, supernodes, arena)
    cdef int* owner = take_ints(arena, forest.size)
    cdef double duration, shortest = INFINITY, heaviest = 1.1 * forest.total / branches
    cdef int s, v
    for _ in range(CUTS_TRIED):
        duration = share_out(&forest, heaviest, branches, owner, arena)
        if duration < shortest:
            shortest = duration
            for s in range(forest.size):
                branch[forest.name[s]] = owner[s]
        if duration < 1.05 * forest.total / branches:
            break
        heaviest *= 0.7
    for v in range(tree.size):
        branch[v] = branch[supernodes.top[v]]
    rewind(arena, mark)
    return branch


cdef int weigh_subtrees(
    Forest* forest, const Tree* tree, const Supernodes* supernodes, Arena* arena
) except -1 nogil:
    cdef int* number = take_ints(arena, tree.size)
    cdef int place, s, v
    cdef double own
    forest.size, forest.total, forest.name = 0, 0, take_ints(arena, tree.size)
    for place in range(tree.size):
        v = tree.postorder[place]
        if supernodes.top[v] == v:
            number[v], forest.name[forest.size] = forest.size, v
            forest.size += 1
    forest.parent, forest.in_core = take_ints(arena, forest.size), take_ints(arena, forest.size)
    forest.work = zero_reals(arena, forest.size)
    for s in range(forest.size):
        v = forest.name[s]
        forest.in_core[s] = supernodes.in_core[v]
        forest.parent[s] = -1 if tree.parent[v] < 0 else number[supernodes.top[tree.parent[v]]]
        if forest.in_core[s]:
            own = panel_cost(supernodes.width[v], supernodes.below[v])
        else:
            own = fringe_cost(tree.count[v])
        forest.work[s] += own
        forest.total += own
        if forest.parent[s] >= 0:
            forest.work[forest.parent[s]] += forest.work[s]
    return 0


cdef double share_out(
    const Forest* forest, double heaviest, int branches, int* owner, Arena* arena
) except -1 nogil:
    """Deal out the subtrees of at most `heaviest` work, and return the predicted duration."""
    cdef Arena mark = arena[0]
    cdef int* roots = take_ints(arena, forest.size)
    cdef int* lightness = take_ints(arena, forest.size)
    cdef double* load = zero_reals(arena, branches)
    cdef double shared = 0, longest = 0
    cdef int b, k, s, parent, count = 0, chosen = 0
    for s in range(forest.size):
        owner[s] = branches if forest.in_core[s] and forest.work[s] > heaviest else -1
    for s in range(forest.size):
        parent = forest.parent[s]
        if owner[s] < 0 and (parent < 0 or owner[parent] == branches):
            lightness[s] = SIZE_CLASSES - <int> (SIZE_CLASSES * forest.work[s] / forest.total)
            shared += forest.work[s]
            roots[count] = s
            count += 1
    sort_by(lightness, roots, count, arena)
    for k in range(count):
        s = roots[k]
        # Light subtrees fill one branch after another, which keeps neighbours together.
        if lightness[s] < SIZE_CLASSES or load[chosen] >= shared / branches:
            for b in range(branches):
                chosen = b if load[b] < load[chosen] else chosen
        owner[s] = chosen
        load[chosen] += forest.work[s]
        longest = max(longest, load[chosen])
    for s in range(forest.size - 1, -1, -1):
        if owner[s] < 0:
            owner[s] = owner[forest.parent[s]]
    rewind(arena, mark)
    # The threads are busy for only part of the time in the trunk.
    return longest + (forest.total - shared) * (0.5 + 0.5 / branches)
