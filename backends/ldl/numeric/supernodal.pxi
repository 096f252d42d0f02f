"""The dense panels of L. Each collects the updates of the earlier panels, and is then factored."""

from libc.stdint cimport int64_t
from scipy.linalg.cython_blas cimport dgemm


cdef enum:
    BLAS_SIDE = 32  # BLAS is the faster when no side of a product is shorter than this.
    BLAS_PRODUCTS = 20000000  # Fewer in all do not repay the setting of its thread limit.
    PRODUCT_ROWS = 384  # A product that must be scattered is formed in pieces that stay in cache.
    SHARED_PRODUCTS = 200000  # A panel with fewer multiplications is left to one thread.


# The rows `begin` to `end` of the panel `source` are columns of the panel that it updates.
cdef struct Update:
    int source, begin, end


cdef struct Workspace:
    int* position
    int* target_rows
    double* scaled
    double* product


cdef struct Supernodal:
    const Layout* layout
    const Pivots* pivots
    double* values
    int64_t* update_start  # Indexed by block.
    Update* updates
    bint uses_blas
    Workspace workspace[MOST_DOMAINS]


# A panel of the top, whose rows are cut into `pieces`.
cdef struct SharedPanel:
    const Supernodal* supernodal
    int block, pieces


cdef int plan_supernodal(Supernodal* supernodal, Arena* arena) except -1 nogil:
    cdef const Layout* layout = supernodal.layout
    cdef double products = 0
    cdef int b, thread, widest = 0, panels = layout.blocks - layout.simplicial_size
    if panels == 0:
        return 0
    cdef int64_t* start = take_offsets(arena, panels + 2)
    for b in range(panels + 2):
        start[b] = 0
    supernodal.update_start, supernodal.updates = start - layout.simplicial_size, NULL
    list_updates(supernodal, supernodal.update_start + 2)
    for b in range(panels):
        start[b + 2] += start[b + 1]
    supernodal.updates = <Update*> take(arena, start[panels + 1] * sizeof(Update))
    list_updates(supernodal, supernodal.update_start + 1)
    for b in range(layout.simplicial_size, layout.blocks):
        widest = max(widest, width_of(layout, b))
        if width_of(layout, b) >= BLAS_SIDE:
            products += 0.5 * layout.height[b] * layout.height[b] * width_of(layout, b)
    supernodal.uses_blas = products > BLAS_PRODUCTS
    cdef int product_size = max(layout.tallest + TILE_ROWS, supernodal.uses_blas * PRODUCT_ROWS * widest)
    for thread in range(layout.domains):
        supernodal.workspace[thread] = Workspace(
            position=take_ints(arena, layout.size - layout.simplicial_size) - layout.simplicial_size,
            target_rows=take_ints(arena, layout.tallest + WIDEST_PANEL),
            scaled=zero_reals(arena, (widest + TILE_ROWS) * widest),
            product=take_reals(arena, product_size),
        )
    return 0


cdef void list_updates(const Supernodal* supernodal, int64_t* place) noexcept nogil:
    """Advance `place[target]` for each update, and record the update if there is room yet."""
    cdef const Layout* layout = supernodal.layout
    cdef const int* rows
    cdef int source, target, begin, end
    for source in range(layout.simplicial_size, layout.blocks):
        rows, end = rows_of(layout, source), width_of(layout, source)
        while end < layout.height[source]:
            begin, target = end, layout.block_of[rows[end]]
            while end < layout.height[source] and rows[end] < layout.first[target + 1]:
                end += 1
            if supernodal.updates != NULL:
                supernodal.updates[place[target]] = Update(source, begin, end)
            place[target] += 1


cdef inline bint suits_blas(const Supernodal* supernodal, int rows, int columns, int depth) noexcept nogil:
    return supernodal.uses_blas and rows >= 2 * BLAS_SIDE and min(columns, depth) >= BLAS_SIDE


cdef inline bint finishes_on_blas(const Supernodal* supernodal, int rows, int width) noexcept nogil:
    return suits_blas(supernodal, rows, width - BLAS_SIDE, BLAS_SIDE)


cdef inline double* panel_of(const Supernodal* supernodal, int block) noexcept nogil:
    return supernodal.values + supernodal.layout.column_start[supernodal.layout.first[block]]


cdef void factor_panels(const Supernodal* supernodal, int begin, int end, int thread) noexcept nogil:
    cdef const Layout* layout = supernodal.layout
    cdef int b, height, width, rows
    for b in range(begin, end):
        height, width = layout.height[b], width_of(layout, b)
        collect_updates(supernodal, b, 0, height, &supernodal.workspace[thread])
        rows = width if finishes_on_blas(supernodal, height - width, width) else height
        factor_panel(panel_of(supernodal, b), height, width, rows, supernodal.pivots, layout.first[b])
        if rows < height:
            finish_rows(supernodal, b, rows, height)


cdef void factor_top(const Supernodal* supernodal, ThreadPool pool) noexcept nogil:
    cdef const Layout* layout = supernodal.layout
    cdef SharedPanel shared
    cdef int b, below
    for b in range(layout.panel_start[layout.domains], layout.blocks):
        below = layout.height[b] - width_of(layout, b)
        shared = SharedPanel(supernodal, b, min(layout.domains, 1 + below // BLAS_SIDE))
        if shared.pieces == 1 or products_into(supernodal, b) < SHARED_PRODUCTS:
            factor_panels(supernodal, b, b + 1, 0)
        else:
            pool.run(collect_piece, &shared, shared.pieces)
            pool.run(finish_piece, &shared, shared.pieces)


cdef double products_into(const Supernodal* supernodal, int block) noexcept nogil:
    cdef const Layout* layout = supernodal.layout
    cdef double total = 0.5 * layout.height[block] * width_of(layout, block) ** 2
    cdef const Update* update
    cdef int64_t k
    for k in range(supernodal.update_start[block], supernodal.update_start[block + 1]):
        update = &supernodal.updates[k]
        total += (
            <double> (layout.height[update.source] - update.begin)
            * (update.end - update.begin) * (width_of(layout, update.source) + 4)
        )
    return total


cdef inline int piece_start(const SharedPanel* shared, int piece, int first) noexcept nogil:
    """Where a piece begins when the rows from `first` are cut evenly."""
    cdef int64_t rows = shared.supernodal.layout.height[shared.block] - first
    return first + rows * piece // shared.pieces


cdef void collect_piece(void* context, int piece, int thread) noexcept nogil:
    """The first piece holds the whole diagonal block, and goes on to factor it."""
    cdef const SharedPanel* shared = <SharedPanel*> context
    cdef const Supernodal* supernodal = shared.supernodal
    cdef int b = shared.block, width = width_of(supernodal.layout, b)
    cdef int low = max(width, piece_start(shared, piece, -width // 2)) if piece else 0
    cdef int high = max(width, piece_start(shared, piece + 1, -width // 2))
    if low < high:
        collect_updates(supernodal, b, low, high, &supernodal.workspace[thread])
    if piece == 0:
        factor_panel(
            panel_of(supernodal, b), supernodal.layout.height[b], width, width, supernodal.pivots,
            supernodal.layout.first[b],
        )


cdef void finish_piece(void* context, int piece, int thread) noexcept nogil:
    cdef const SharedPanel* shared = <SharedPanel*> context
    cdef int width = width_of(shared.supernodal.layout, shared.block)
    finish_rows(
        shared.supernodal, shared.block, piece_start(shared, piece, width),
        piece_start(shared, piece + 1, width),
    )


cdef void finish_rows(const Supernodal* supernodal, int block, int begin, int end) noexcept nogil:
    """Compute rows of a panel whose diagonal block is factored."""
    cdef double* panel = panel_of(supernodal, block)
    cdef const double* inverse = supernodal.pivots.inverse + supernodal.layout.first[block]
    cdef int height = supernodal.layout.height[block], width = width_of(supernodal.layout, block)
    cdef int columns, first = 0, rows = end - begin
    cdef int step = BLAS_SIDE if finishes_on_blas(supernodal, rows, width) else width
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


cdef void collect_updates(
    const Supernodal* supernodal, int block, int low, int high, const Workspace* space
) noexcept nogil:
    """Subtract from the rows `low` to `high` of a panel what the earlier panels contribute."""
    cdef const Layout* layout = supernodal.layout
    cdef const int* own_rows = rows_of(layout, block)
    cdef int* target_columns = space.target_rows + layout.tallest
    cdef int own_height = layout.height[block]
    cdef const Update* update
    cdef const int* rows
    cdef double* source
    cdef int i, begin, end, height, depth, columns, stride
    cdef int64_t k
    index_rows(layout, block, space.position)
    for k in range(supernodal.update_start[block], supernodal.update_start[block + 1]):
        update = &supernodal.updates[k]
        rows, source = rows_of(layout, update.source), panel_of(supernodal, update.source)
        height, depth = layout.height[update.source], width_of(layout, update.source)
        begin = first_from(rows, update.begin, height, own_rows[low]) if low else update.begin
        end = first_from(rows, begin, height, own_rows[high]) if high < own_height else height
        if begin == end:
            continue
        columns = update.end - update.begin
        stride = (columns + TILE_ROWS - 1) // TILE_ROWS * TILE_ROWS
        for i in range(columns):
            target_columns[i] = rows[update.begin + i] - own_rows[0]
        for i in range(begin, end):
            space.target_rows[i - begin] = space.position[rows[i]]
        scale_rows(
            columns, depth, source + update.begin, height, supernodal.pivots.value + rows[0],
            space.scaled, stride, NULL if low else supernodal.pivots.magnitude, rows + update.begin,
        )
        if suits_blas(supernodal, end - begin, columns, depth):
            subtract_large_product(
                end - begin, columns, depth, source + begin, height, space.scaled, stride,
                panel_of(supernodal, block), own_height, space.target_rows, target_columns, space.product,
            )
        else:
            subtract_product(
                end - begin, columns, depth, source + begin, height, space.scaled, stride,
                panel_of(supernodal, block), own_height, space.target_rows, target_columns,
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
    """`subtract_product` on BLAS."""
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


cdef void forward_panels(
    const Supernodal* supernodal, int begin, int end, double* x, int thread
) noexcept nogil:
    """The part of x ← L⁻¹x that belongs to the blocks `begin` to `end`."""
    cdef const Layout* layout = supernodal.layout
    cdef int b
    for b in range(begin, end):
        forward_panel(
            panel_of(supernodal, b), layout.height[b], width_of(layout, b), rows_of(layout, b), x,
            supernodal.workspace[thread].product,
        )


cdef void backward_panels(
    const Supernodal* supernodal, int begin, int end, double* x, int thread
) noexcept nogil:
    """The part of x ← L⁻ᵀD⁻¹x that belongs to the blocks `begin` to `end`."""
    cdef const Layout* layout = supernodal.layout
    cdef int b
    for b in range(end - 1, begin - 1, -1):
        backward_panel(
            panel_of(supernodal, b), layout.height[b], width_of(layout, b), rows_of(layout, b),
            supernodal.pivots.inverse, x, supernodal.workspace[thread].product,
        )
