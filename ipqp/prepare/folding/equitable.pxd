"""The exact test of whether the lines of a class have the same entries in each other class.

The first is entered in a table that counts each pair of a class and a value. Each other must use up
those counts. A hash only chooses the slot, and nothing is summed, so nothing is rounded.
"""

from libc.stdint cimport uint64_t
from libc.string cimport memcpy, memset

from ipqp.data.sparse cimport Sparse

cdef enum:
    NONE = -1


cdef struct Tally:
    double value
    int colour, count  # A slot without a count is empty.
    int line, used  # The last line that was compared, and how many of the count it took.


cdef inline uint64_t hashed(double value, uint64_t colour) noexcept nogil:
    """By the mixing function of SplitMix64. The two zeros get one hash."""
    cdef uint64_t bits
    value += 0.0
    memcpy(&bits, &value, sizeof(double))
    bits += (colour + 1) * 0x9e3779b97f4a7c15ULL
    bits = (bits ^ (bits >> 30)) * 0xbf58476d1ce4e5b9ULL
    bits = (bits ^ (bits >> 27)) * 0x94d049bb133111ebULL
    return bits ^ (bits >> 31)


cdef inline size_t table_size(size_t keys) noexcept nogil:
    """A power of two that leaves at least half of the slots empty."""
    cdef size_t size = 1
    while size < 2 * keys:
        size *= 2
    return size


cdef inline Tally* slot_for(Tally* table, size_t size, double value, int colour) noexcept nogil:
    cdef size_t place = hashed(value, colour) & (size - 1)
    while table[place].count and (table[place].value != value or table[place].colour != colour):
        place = (place + 1) & (size - 1)
    return table + place


cdef inline void enter_line(Tally* table, Sparse matrix, int j, const int* colour) noexcept nogil:
    cdef size_t size = table_size(matrix.start[j + 1] - matrix.start[j])
    cdef Tally* slot
    cdef Py_ssize_t k
    memset(table, 0, size * sizeof(Tally))
    for k in range(matrix.start[j], matrix.start[j + 1]):
        slot = slot_for(table, size, matrix.value[k], colour[matrix.row[k]])
        slot.value, slot.colour = matrix.value[k], colour[matrix.row[k]]
        slot.count += 1


cdef inline bint fits_table(Tally* table, Sparse matrix, int j, const int* colour) noexcept nogil:
    """Whether column j is like the one that was entered, which has the same length."""
    cdef size_t size = table_size(matrix.start[j + 1] - matrix.start[j])
    cdef Tally* slot
    cdef Py_ssize_t k
    for k in range(matrix.start[j], matrix.start[j + 1]):
        slot = slot_for(table, size, matrix.value[k], colour[matrix.row[k]])
        slot.used = slot.used + 1 if slot.line == j else 1
        slot.line = j
        if slot.used > slot.count:
            return False
    return True


cdef inline bint fits_in_order(Sparse matrix, int j, int other, const int* colour) noexcept nogil:
    """The same without a table, for the many copies that list their entries in one order."""
    cdef Py_ssize_t k, offset = matrix.start[other] - matrix.start[j]
    for k in range(matrix.start[j], matrix.start[j + 1]):
        if matrix.value[k] != matrix.value[k + offset]:
            return False
        if colour[matrix.row[k]] != colour[matrix.row[k + offset]]:
            return False
    return True


cdef inline bint is_class_alike(
    Sparse matrix, int first, const int* following, const int* colour, Tally* table
) noexcept nogil:
    """Whether all columns that follow the first are like it. `colour` is that of the rows."""
    cdef int j = following[first]
    cdef bint is_entered = False
    while j != NONE:
        if matrix.start[j + 1] - matrix.start[j] != matrix.start[first + 1] - matrix.start[first]:
            return False
        if not fits_in_order(matrix, j, first, colour):
            if not is_entered:
                enter_line(table, matrix, first, colour)
                is_entered = True
            if not fits_table(table, matrix, j, colour):
                return False
        j = following[j]
    return True
