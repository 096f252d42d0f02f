"""The updates of a panel by earlier ones.

Let L₂ be the rows of an earlier panel that are columns of this one, and L₁ those rows and all below
them. The update is L₁ (L₂ D)ᵀ, and each of its entries is scattered to its place in this panel.
"""

from libc.stdint cimport int64_t


cdef void collect_updates(
    const Supernodal* part, int block, int copy, int low, int high, const Workspace* space
) noexcept nogil:
    """Subtract earlier panels' updates from the rows `low` to `high` of a panel or its copy."""
    cdef const Layout* layout = part.layout
    cdef const int* own_rows = rows_of(layout, block)
    cdef double* target = panel_of(part, block) + copy * part.copies.values
    cdef int own_height = layout.height[block], receiver = block + copy * part.copies.blocks
    cdef const Update* update
    cdef const int* rows
    cdef double* source
    cdef int i, begin, end, height, depth, columns, stride
    cdef int64_t k
    cdef bint on_blas
    # Of the threads that share a panel, only the one with the diagonal block may add to these.
    cdef double* magnitude = NULL if low else part.pivots.magnitude + copy * part.copies.columns
    index_rows(layout, block, space.position)
    for k in range(first_update(part, receiver), first_update(part, receiver + 1)):
        update = &part.updates[k]
        rows, source = rows_of(layout, update.source), panel_of(part, update.source)
        height, depth = layout.height[update.source], width_of(layout, update.source)
        begin, end = update.begin, height
        if low > 0:
            begin = first_from(rows, begin, height, own_rows[low])
        if high < own_height:
            end = first_from(rows, begin, height, own_rows[high])
        if begin == end:
            continue
        columns = update.end - update.begin
        on_blas = suits_blas(part, end - begin, columns, depth)
        stride = scaled_stride(columns) if on_blas else TILE_COLUMNS
        for i in range(columns):
            space.target_columns[i] = rows[update.begin + i] - own_rows[0]
        for i in range(begin, end):
            space.target_rows[i - begin] = space.position[rows[i]]
        scale_rows(
            columns, depth, source + update.begin, height, part.pivots.value + rows[0],
            space.scaled, stride, magnitude, rows + update.begin,
        )
        if on_blas:
            subtract_large_product(
                end - begin, columns, depth, source + begin, height, space.scaled, stride,
                target, own_height, space.target_rows, space.target_columns, space.product,
            )
        else:
            subtract_product(
                end - begin, columns, depth, source + begin, height, space.scaled,
                target, own_height, space.target_rows, space.target_columns, space.product,
            )


cdef inline int first_from(const int* rows, int begin, int end, int row) noexcept nogil:
    """The first place between `begin` and `end` whose row is not before `row`."""
    cdef int middle
    while begin < end:
        middle = begin + (end - begin) // 2
        if rows[middle] < row:
            begin = middle + 1
        else:
            end = middle
    return begin


cdef void subtract_large_product(
    int rows, int columns, int depth, double* left, int height, double* right, int stride,
    double* target, int target_height, const int* row, const int* column, double* product,
) noexcept nogil:
    """`subtract_product` on BLAS, which writes straight to a target that has no gaps."""
    cdef double one = 1, minus_one = -1, zero = 0
    cdef double* into
    cdef int i, j, count, first = 0
    if row[rows - 1] - row[0] == rows - 1 and column[columns - 1] - column[0] == columns - 1:
        into = target + row[0] + <int64_t> column[0] * target_height
        dgemm(
            "N", "T", &rows, &columns, &depth, &minus_one, left, &height, right, &stride,
            &one, into, &target_height,
        )
        return
    while first < rows:
        count = min(rows - first, PRODUCT_ROWS)
        dgemm(
            "N", "T", &count, &columns, &depth, &one, left + first, &height, right, &stride,
            &zero, product, &count,
        )
        for j in range(columns):
            into = target + <int64_t> column[j] * target_height
            for i in range(count):
                into[row[first + i]] -= product[i + j * count]
        first += count
