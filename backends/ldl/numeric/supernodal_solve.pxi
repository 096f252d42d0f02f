"""The triangular solves with the supernodal part of L."""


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
