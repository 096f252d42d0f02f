"""The cost model behind every choice of the analysis, in rough processor cycles.

The coefficients are tuned, and only the ratios between the costs matter. A sweep is one triangular
solve, forward or backward.
"""

cdef enum:
    # About the iterations of an easy QP. An LP takes more, but gains less from a better order.
    ITERATIONS = 12
    SWEEPS_PER_FACTORIZATION = 8  # Four solves, each forward and backward.
    # Finding where an update goes costs about as much as this many multiplications.
    INDEXING_PRODUCTS = 4


cdef inline double simplicial_factor_cost(double count) noexcept nogil:
    """For a column with `count` entries below the diagonal: its pivot, entries and products."""
    return 12 + count * (6 + 0.7 * count)


cdef inline double simplicial_sweep_cost(double count) noexcept nogil:
    return 4 + 1.8 * count


cdef inline double simplicial_cost(double count) noexcept nogil:
    """For a whole iteration."""
    return simplicial_factor_cost(count) + SWEEPS_PER_FACTORIZATION * simplicial_sweep_cost(count)


cdef inline double panel_entries(double width, double below) noexcept nogil:
    return width * (below + 0.5 * width)


cdef inline double panel_factor_cost(double width, double below) noexcept nogil:
    """For a dense panel of `width` columns with `below` rows under its diagonal block.

    A panel costs more to start than a simplicial column, and far less for each product.
    """
    cdef double products = 0.5 * width * (below * (below + width) + width * width / 3)
    cdef double scatter = below * (12 + 0.5 * below)
    return 300 + 30 * width + scatter + 2 * panel_entries(width, below) + 0.15 * products


cdef inline double panel_sweep_cost(double width, double below) noexcept nogil:
    return 50 + 6 * width + 1.5 * below + 0.5 * panel_entries(width, below)


cdef inline double panel_cost(double width, double below) noexcept nogil:
    """For a whole iteration."""
    return (
        panel_factor_cost(width, below) + SWEEPS_PER_FACTORIZATION * panel_sweep_cost(width, below)
    )


cdef inline double iteration_cost(double entries, double products) noexcept nogil:
    """For a factorisation and its solves, when only the totals of L are known."""
    return 20 * entries + 0.2 * products
