"""The supernodal part of L: its plan, its factorisation, and the solves with it.

The factorisation is left-looking: a panel first collects the updates of the earlier panels that
have rows among its columns. Then its diagonal block is factored, and the rows below are solved with
that block. All three steps are dense matrix arithmetic. In the top, the threads share the rows.

Ng and Peyton, "Block sparse Cholesky algorithms on advanced uniprocessor computers", SIAM J. Sci.
Comput. 14 (1993).
"""

from libc.stdint cimport int64_t

from ipqp.backends.ldl.arena cimport take_ints, take_reals, zero_offsets, zero_reals
from ipqp.backends.ldl.costs cimport INDEXING_PRODUCTS
from ipqp.backends.ldl.numeric.blas cimport dgemm
from ipqp.backends.ldl.numeric.panels cimport (
    LANES,
    TALL_ROWS,
    TILE_COLUMNS,
    backward_panel,
    eliminate_rows,
    factor_panel,
    forward_panel,
    scale_rows,
    scaled_stride,
    subtract_product,
)
from ipqp.backends.ldl.numeric.pivots cimport Pivots
from ipqp.backends.ldl.numeric.thread_pool cimport ThreadPool
from ipqp.backends.ldl.numeric.top_copies cimport TopCopies
from ipqp.backends.ldl.symbolic.layout cimport Layout, index_rows, rows_of, width_of
from ipqp.runtime.memory cimport Arena, take

cdef enum:
    # BLAS beats our own kernels when no side of a product is shorter than this.
    BLAS_SIDE = 32
    # With fewer multiplications in a factorisation, a whole solve gains less from BLAS than the
    # tenth of a second that loading it takes.
    BLAS_PRODUCTS = 300000000
    # A product that must be scattered is formed this many rows at a time, to stay in the cache.
    PRODUCT_ROWS = 384
    # A panel with fewer multiplications is left to one thread, which then waits for no other.
    SHARED_PRODUCTS = 200000


# A panel of the top, whose rows are cut into `pieces` for the threads.
cdef struct SharedPanel:
    const Supernodal* part
    int block, pieces, extra_rows


cdef inline double* panel_of(const Supernodal* part, int block) noexcept nogil:
    return part.values + part.layout.column_start[part.layout.first[block]]


cdef inline int64_t first_update(const Supernodal* part, int block) noexcept nogil:
    return part.update_start[block - part.layout.simplicial_size]


cdef inline bint suits_blas(
    const Supernodal* part, int rows, int columns, int depth
) noexcept nogil:
    return part.uses_blas and rows >= 2 * BLAS_SIDE and min(columns, depth) >= BLAS_SIDE


# The plan: which panels update which, and the threads' workspaces


cdef int plan_supernodal(
    Supernodal* part, const Layout* layout, const TopCopies* copies, const Pivots* pivots,
    double* values, bint may_use_blas, Arena* arena, Arena* scratch,
) except -1 nogil:
    part.layout, part.copies, part.pivots, part.values = layout, copies, pivots, values
    part.uses_blas = may_use_blas and products_for_blas(layout) > BLAS_PRODUCTS
    cdef int b, panels = layout.blocks - layout.simplicial_size + copies.count * copies.blocks
    if panels == 0:
        return 0
    cdef int64_t* place = zero_offsets(scratch, panels)
    list_updates(part, place, NULL)
    part.update_start = zero_offsets(arena, panels + 1)
    for b in range(panels):
        part.update_start[b + 1] = part.update_start[b] + place[b]
        place[b] = part.update_start[b]
    part.updates = <Update*> take(arena, part.update_start[panels] * sizeof(Update))
    list_updates(part, place, part.updates)
    return allocate_workspaces(part, arena)


cdef void list_updates(const Supernodal* part, int64_t* place, Update* updates) noexcept nogil:
    """Write each update at its target's `place`, and advance that. Without `updates`, count."""
    cdef const Layout* layout = part.layout
    cdef const int* rows
    cdef int source, target, panel, begin, end, domain = 0, top = layout.panel_start[layout.domains]
    for source in range(layout.simplicial_size, layout.blocks):
        while domain < layout.domains and source >= layout.panel_start[domain + 1]:
            domain += 1
        rows, end = rows_of(layout, source), width_of(layout, source)
        while end < layout.height[source]:
            begin, target = end, layout.block_of[rows[end]]
            while end < layout.height[source] and rows[end] < layout.first[target + 1]:
                end += 1
            panel = target - layout.simplicial_size
            if part.copies.count and source < top <= target:
                panel += (domain + 1) * part.copies.blocks
            if updates != NULL:
                updates[place[panel]] = Update(source, begin, end)
            place[panel] += 1


cdef double products_for_blas(const Layout* layout) noexcept nogil:
    """About how many multiplications come from the panels that are wide enough for BLAS."""
    cdef double products = 0
    cdef int b
    for b in range(layout.simplicial_size, layout.blocks):
        if width_of(layout, b) >= BLAS_SIDE:
            products += 0.5 * layout.height[b] * layout.height[b] * width_of(layout, b)
    return products


cdef int allocate_workspaces(Supernodal* part, Arena* arena) except -1 nogil:
    cdef const Layout* layout = part.layout
    cdef int b, thread, widest = 0
    for b in range(layout.simplicial_size, layout.blocks):
        widest = max(widest, width_of(layout, b))
    cdef int product_size = max(layout.tallest + LANES, TALL_ROWS * widest)
    if part.uses_blas:
        product_size = max(product_size, PRODUCT_ROWS * widest)
    for thread in range(layout.domains):
        part.workspace[thread] = Workspace(
            position=take_ints(arena, layout.size),
            target_rows=take_ints(arena, layout.tallest),
            target_columns=take_ints(arena, widest),
            scaled=zero_reals(arena, scaled_stride(widest) * widest),
            product=take_reals(arena, product_size),
        )
    return 0


# The factorisation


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


# The updates of a panel by earlier ones
#
# Let L₂ be the rows of an earlier panel that are columns of this one, and L₁ those rows and all
# below them. The update is L₁ (L₂ D)ᵀ, and each of its entries is scattered to its place in this
# panel.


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


# The triangular solves


cdef void forward_panels(
    const Supernodal* part, int begin, int end, double* x, int thread
) noexcept nogil:
    """The part of x ← L⁻¹x that belongs to the blocks `begin` to `end`."""
    cdef const Layout* layout = part.layout
    cdef int b
    for b in range(begin, end):
        forward_panel(
            panel_of(part, b), layout.height[b], width_of(layout, b), rows_of(layout, b), x,
            part.workspace[thread].product,
        )


cdef void backward_panels(
    const Supernodal* part, int begin, int end, double* x, int thread
) noexcept nogil:
    """The part of x ← L⁻ᵀD⁻¹x that belongs to the blocks `begin` to `end`."""
    cdef const Layout* layout = part.layout
    cdef int b
    for b in range(end - 1, begin - 1, -1):
        backward_panel(
            panel_of(part, b), layout.height[b], width_of(layout, b), rows_of(layout, b),
            part.pivots.inverse, x, part.workspace[thread].product,
        )
