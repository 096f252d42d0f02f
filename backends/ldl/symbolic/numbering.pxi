"""The final numbering of the columns of L. It has the pivot order's tree, and so its fill."""


cdef int number_columns(
    int* order, const Tree* tree, const Supernodes* supernodes, const int* domain, int domains,
    Arena* scratch,
) except -1 nogil:
    """Write the node of each column to `order`, and return how many columns are simplicial.

    Those go first. Each part is sorted by domain, and children precede their parents.
    """
    cdef int* end = take_ints(scratch, tree.size)
    cdef int place, v, last, simplicial_size = 0, size = tree.size
    for place in range(size):
        v = tree.postorder[place]
        order[simplicial_size] = v
        simplicial_size += not supernodes.in_panel[v]
    # From the roots down, each supernode reserves a range of columns and fills it from its end.
    cdef int free_end = size
    for place in range(size - 1, -1, -1):
        v = tree.postorder[place]
        if supernodes.in_panel[v]:
            last = supernodes.representative[v]
            if v == last:
                end[last] = free_end
                free_end -= supernodes.width[last]
            end[last] -= 1
            order[end[last]] = v
    if domains > 1:
        sort_by(domain, order, simplicial_size, scratch)
        sort_by(domain, order + simplicial_size, size - simplicial_size, scratch)
    arrange_simplicial(order, simplicial_size, tree, domain, scratch)
    return simplicial_size


cdef int arrange_simplicial(
    int* order, int size, const Tree* tree, const int* domain, Arena* scratch
) except -1 nogil:
    """Put independent columns of equal length side by side.

    The loops over such short columns are limited by mispredicted jumps and by waiting for the
    previous column, and this order avoids both.
    """
    cdef int* level = take_ints(scratch, tree.size)
    cdef int* window_of = filled_ints(scratch, tree.size, NONE)
    cdef int j, parent, begin = 0, end = 0, last
    while begin < size:
        last = min(begin + SORTING_WINDOW, size)
        while end < last and domain[order[end]] == domain[order[begin]]:
            level[order[end]], window_of[order[end]] = 0, begin
            end += 1
        for j in range(begin, end):
            parent = tree.parent[order[j]]
            if parent != NONE and window_of[parent] == begin:
                level[parent] = max(level[parent], level[order[j]] + 1)
        sort_by(tree.count, order + begin, end - begin, scratch)
        sort_by(level, order + begin, end - begin, scratch)
        begin = end
    return 0
