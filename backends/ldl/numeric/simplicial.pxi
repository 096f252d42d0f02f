"""The factorisation of the simplicial part of L, one sparse column after another.

It is right-looking: a finished column l with pivot d subtracts d l lᵀ from the later columns at
once. On the columns of a diagonal block this forms a normal matrix, directly in the storage of its
factor.
"""

from libc.math cimport fabs
from libc.stdint cimport int64_t

cdef enum:
    # Each length up to this has a call of its own, so that the compiler unrolls its loops.
    LONGEST_UNROLLED = 4


cdef void factor_simplicial(const Simplicial* part, int domain) noexcept nogil:
    """Factor a domain's columns, and update the later columns that are within its reach."""
    cdef const Run* run
    cdef int k
    for k in range(part.run_start[domain], part.run_start[domain + 1]):
        run = &part.runs[k]
        if run.length == 1:
            factor_run(part, run, 1)
        elif run.length == 2:
            factor_run(part, run, 2)
        elif run.length == 3:
            factor_run(part, run, 3)
        elif run.length == 4:
            factor_run(part, run, 4)
        else:
            factor_run(part, run, run.length)


cdef inline void factor_run(const Simplicial* part, const Run* run, int length) noexcept nogil:
    cdef const Pivots* pivots = part.pivots
    cdef double* values = part.values
    cdef int64_t begin = part.layout.column_start[run.first] + 1
    cdef int reach = part.reach
    cdef Py_ssize_t j, k
    cdef double inverse
    for j in range(run.first, run.end):
        inverse = set_pivot(pivots, j, values[begin - 1], pivots.magnitude[j])
        for k in range(length):
            values[begin + k] *= inverse
        update_columns(part, begin, length, 0, reach, pivots.value[j])
        begin += length + 1


cdef void update_top(const Simplicial* part, int share) noexcept nogil:
    """Update a share of a top that has no copies, from the whole simplicial part."""
    cdef const Run* run
    cdef int k
    for k in range(part.run_start[part.layout.domains]):
        run = &part.runs[k]
        if run.length == 1:
            update_from_run(part, run, 1, share)
        elif run.length == 2:
            update_from_run(part, run, 2, share)
        else:
            update_from_run(part, run, run.length, share)


cdef inline void update_from_run(
    const Simplicial* part, const Run* run, int length, int share
) noexcept nogil:
    cdef int64_t begin = part.layout.column_start[run.first] + 1
    cdef int j, low = part.top_share[share], high = part.top_share[share + 1]
    for j in range(run.first, run.end):
        if part.receiver[begin + length - 1] >= low:
            update_columns(part, begin, length, low, high, part.pivots.value[j])
        begin += length + 1


cdef inline void update_columns(
    const Simplicial* part, int64_t begin, int length, int low, int high, double pivot
) noexcept nogil:
    """Update the columns from `low` to `high` from one column's entries below its diagonal."""
    cdef int k
    if length > LONGEST_UNROLLED:
        update_from_long_column(part, begin, begin + length, low, high, pivot)
    else:
        for k in range(length):
            if low <= part.receiver[begin + k] < high:
                update_one(part, begin + k, length - k, pivot)


cdef void update_from_long_column(
    const Simplicial* part, int64_t entry, int64_t end, int low, int high, double pivot
) noexcept nogil:
    cdef const int* rows = part.receiver
    while rows[entry] < low:
        entry += 1
    while entry < end and rows[entry] < high:
        if (
            entry + 3 < end
            and part.targets[entry] + 3 == part.targets[entry + 3]
            and rows[entry + 3] < high
        ):
            update_four(part, entry, end - entry, pivot)
            entry += 4
        else:
            update_one(part, entry, end - entry, pivot)
            entry += 1


cdef inline void update_one(
    const Simplicial* part, int64_t entry, Py_ssize_t length, double pivot
) noexcept nogil:
    """Update the column that is an entry's row, from the `length` entries that start there."""
    cdef const double* source = part.values + entry
    cdef const int* targets = part.targets[entry]
    cdef double factor
    cdef double* column = begin_update(part, entry, pivot, &factor)
    cdef Py_ssize_t k
    for k in range(length):
        column[targets[k]] += factor * source[k]


cdef inline void update_four(
    const Simplicial* part, int64_t entry, Py_ssize_t length, double pivot
) noexcept nogil:
    """Update four columns of one block. They share their targets, so each is loaded once."""
    cdef const double* source = part.values + entry
    cdef const int* targets = part.targets[entry]
    cdef double factors[4]
    cdef double* columns[4]
    cdef double value
    cdef Py_ssize_t j, k, target
    for j in range(4):
        columns[j] = begin_update(part, entry + j, pivot, &factors[j])
        for k in range(j, 4):
            columns[j][targets[k]] += factors[j] * source[k]
    for k in range(4, length):
        target, value = targets[k], source[k]
        for j in range(4):
            columns[j][target] += factors[j] * value


cdef inline double* begin_update(
    const Simplicial* part, int64_t entry, double pivot, double* factor
) noexcept nogil:
    """Return the origin of the column that is an entry's row, and give the multiple to add."""
    cdef int row = part.receiver[entry]
    factor[0] = -pivot * part.values[entry]
    part.pivots.magnitude[row] += fabs(factor[0] * part.values[entry])
    return part.values + part.origin[row]
