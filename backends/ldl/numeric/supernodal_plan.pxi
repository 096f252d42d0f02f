"""Which panels update which, and the threads' workspaces, set up once for all factorisations."""

from libc.stdint cimport int64_t


# The rows `begin` to `end` of the panel `source` are columns of the panel that it updates.
cdef struct Update:
    int source, begin, end


cdef struct Workspace:
    int* position  # Where each row of L lies in the panel that is being updated.
    int* target_rows  # The places in that panel of one update's rows and columns.
    int* target_columns
    double* scaled  # The update's rows of L D.
    double* product  # A piece of its product or of a factor; in a solve, a panel's part of x.


cdef struct Supernodal:
    const Layout* layout
    const TopCopies* copies
    const Pivots* pivots
    double* values
    Update* updates  # Sorted by the panel that they go to.
    int64_t* update_start  # For each panel, counted from the first, and then each copy of one.
    bint uses_blas
    Workspace workspace[MOST_DOMAINS]  # One for each thread.


cdef inline double* panel_of(const Supernodal* part, int block) noexcept nogil:
    return part.values + part.layout.column_start[part.layout.first[block]]


cdef inline int64_t first_update(const Supernodal* part, int block) noexcept nogil:
    return part.update_start[block - part.layout.simplicial_size]


cdef inline bint suits_blas(
    const Supernodal* part, int rows, int columns, int depth
) noexcept nogil:
    return part.uses_blas and rows >= 2 * BLAS_SIDE and min(columns, depth) >= BLAS_SIDE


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
