"""The factorisation of the supernodal part of L, one dense panel after another.

It is left-looking: a panel first collects the updates of the earlier panels that have rows among
its columns. Then its diagonal block is factored, and the rows below are solved with that block.
All three steps are dense matrix arithmetic. In the top of the tree, the threads share the rows.

Ng and Peyton, "Block sparse Cholesky algorithms on advanced uniprocessor computers", SIAM J. Sci.
Comput. 14 (1993).
"""

from libc.stdint cimport int64_t


# A panel of the top, whose rows are cut into `pieces` for the threads.
cdef struct SharedPanel:
    const Supernodal* part
    int block, pieces, extra_rows


cdef inline bint finishes_on_blas(const Supernodal* part, int rows, int width) noexcept nogil:
    """Whether BLAS should help with so many rows below a diagonal block."""
    return suits_blas(part, rows, width - BLAS_SIDE, BLAS_SIDE)


cdef void factor_panels(const Supernodal* part, int begin, int end, int thread) noexcept nogil:
    """Factor the blocks `begin` to `end` on one thread."""
    cdef const Layout* layout = part.layout
    cdef int b, height, width, rows
    for b in range(begin, end):
        height, width = layout.height[b], width_of(layout, b)
        collect_updates(part, b, 0, 0, height, &part.workspace[thread])
        rows = width if finishes_on_blas(part, height - width, width) else height
        factor_panel(panel_of(part, b), height, width, rows, part.pivots, layout.first[b])
        if rows < height:
            finish_rows(part, b, rows, height)


cdef void update_copy(const Supernodal* part, int copy, int thread) noexcept nogil:
    """Update a domain's copy of the top from its panels."""
    cdef const Layout* layout = part.layout
    cdef int b
    for b in range(layout.panel_start[layout.domains], layout.blocks):
        collect_updates(part, b, copy, 0, layout.height[b], &part.workspace[thread])


cdef void factor_top(const Supernodal* part, ThreadPool pool) noexcept nogil:
    cdef const Layout* layout = part.layout
    cdef SharedPanel shared
    cdef int b, below, pieces
    cdef double products
    for b in range(layout.panel_start[layout.domains], layout.blocks):
        below = layout.height[b] - width_of(layout, b)
        pieces, products = min(layout.domains, 1 + below // BLAS_SIDE), products_into(part, b)
        if pieces == 1 or products < SHARED_PRODUCTS:
            factor_panels(part, b, b + 1, 0)
        else:
            shared = SharedPanel(part, b, pieces, extra_rows(part, b, products))
            pool.run(collect_piece, &shared, shared.pieces)
            pool.run(finish_piece, &shared, shared.pieces)


cdef double products_into(const Supernodal* part, int block) noexcept nogil:
    """About how many multiplications update and factor a panel."""
    cdef const Layout* layout = part.layout
    cdef double total = 0.5 * layout.height[block] * width_of(layout, block) ** 2
    cdef const Update* update
    cdef int64_t k
    for k in range(first_update(part, block), first_update(part, block + 1)):
        update = &part.updates[k]
        total += (
            <double> (layout.height[update.source] - update.begin)
            * (update.end - update.begin)
            * (width_of(layout, update.source) + INDEXING_PRODUCTS)
        )
    return total


cdef int extra_rows(const Supernodal* part, int block, double products) noexcept nogil:
    """The diagonal block's work less that of as many rows below it, counted in such rows.

    It has to be factored, but only BLAS updates the half of it that is above the diagonal.
    """
    cdef double width = width_of(part.layout, block), height = part.layout.height[block]
    cdef double factoring = min(width**3 / 3 / (products / height - width**2 / 2 + 1), height)
    return <int> (factoring if part.uses_blas else factoring - width / 2)


cdef inline int piece_start(const SharedPanel* shared, int piece, int first) noexcept nogil:
    """Where a piece begins when the rows from `first` are cut evenly."""
    cdef int64_t rows = shared.part.layout.height[shared.block] - first
    return first + rows * piece // shared.pieces


cdef void collect_piece(void* context, int piece, int thread) noexcept nogil:
    """The first piece holds the whole diagonal block, and goes on to factor it."""
    cdef const SharedPanel* shared = <SharedPanel*> context
    cdef const Supernodal* part = shared.part
    cdef int b = shared.block, width = width_of(part.layout, b)
    cdef int extra = shared.extra_rows
    cdef int low = max(width, piece_start(shared, piece, -extra)) if piece else 0
    cdef int high = max(width, piece_start(shared, piece + 1, -extra))
    if low < high:
        collect_updates(part, b, 0, low, high, &part.workspace[thread])
    if piece == 0:
        factor_panel(
            panel_of(part, b), part.layout.height[b], width, width, part.pivots,
            part.layout.first[b],
        )


cdef void finish_piece(void* context, int piece, int thread) noexcept nogil:
    cdef const SharedPanel* shared = <SharedPanel*> context
    cdef int width = width_of(shared.part.layout, shared.block)
    finish_rows(
        shared.part, shared.block, piece_start(shared, piece, width),
        piece_start(shared, piece + 1, width),
    )


cdef void finish_rows(const Supernodal* part, int block, int begin, int end) noexcept nogil:
    """Compute rows of a panel whose diagonal block is factored, a strip of columns at a time."""
    cdef double* panel = panel_of(part, block)
    cdef const double* inverse = part.pivots.inverse + part.layout.first[block]
    cdef int height = part.layout.height[block], width = width_of(part.layout, block)
    cdef int columns, first = 0, rows = end - begin
    cdef int step = BLAS_SIDE if finishes_on_blas(part, rows, width) else width
    cdef double one = 1, minus_one = -1
    cdef double* strip
    while first < width:
        strip, columns = panel + <int64_t> first * height, min(step, width - first)
        if first:
            dgemm(
                "N", "N", &rows, &columns, &first, &minus_one, panel + begin, &height,
                strip, &height, &one, strip + begin, &height,
            )
        eliminate_rows(strip + first, height, columns, begin - first, end - first, inverse + first)
        first += columns
