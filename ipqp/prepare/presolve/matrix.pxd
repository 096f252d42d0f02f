cimport cython

from ipqp.runtime.memory cimport Memory

cdef enum:
    ABSENT = -1


# Entry `twin` of the crossing line `index` is the other copy of this entry.
cdef struct Entry:
    int index, twin
    double value


# A row or a column. Its entries are in no order, and none is zero.
cdef struct Line:
    Entry* entries
    int size, capacity


@cython.final
cdef class Matrix:
    cdef Line* rows
    cdef Line* columns
    cdef Py_ssize_t nnz
    cdef Memory memory
    cdef Entry* spare
    cdef Py_ssize_t spare_size

    cdef Entry* take(self, Py_ssize_t size) except NULL nogil
    cdef int relocate(self, Line* line, int capacity) except -1 nogil
    cdef inline void append(self, int i, int j, double value) noexcept nogil
    cdef int insert(self, int i, int j, double value) except -1 nogil
    cdef void overwrite(self, int i, int place, double value) noexcept nogil
    cdef void erase(self, int i, int place) noexcept nogil

    cdef inline int find(self, int i, int j) noexcept nogil:
        """The place of entry (i, j) in its row, or ABSENT. It searches the shorter line."""
        cdef Line row = self.rows[i], column = self.columns[j]
        cdef int k
        if row.size <= column.size:
            for k in range(row.size):
                if row.entries[k].index == j:
                    return k
        else:
            for k in range(column.size):
                if column.entries[k].index == i:
                    return column.entries[k].twin
        return ABSENT

    cdef inline void detach(self, Line line, Line* crossing, Line* parallel) noexcept nogil:
        """Take a line out of those that cross it. `parallel` is the lines of its own kind."""
        cdef int k
        for k in range(line.size):
            close_gap(&crossing[line.entries[k].index], line.entries[k].twin, parallel)
        self.nnz -= line.size


cdef inline void close_gap(Line* line, int place, Line* crossing) noexcept nogil:
    """Move the line's last entry to a place that has become free."""
    line.size -= 1
    if place < line.size:
        line.entries[place] = line.entries[line.size]
        crossing[line.entries[place].index].entries[line.entries[place].twin].twin = place


cdef inline double line_product(Line line, const double* vector) noexcept nogil:
    cdef double total = 0
    cdef int k
    for k in range(line.size):
        total += line.entries[k].value * vector[line.entries[k].index]
    return total


cdef inline double line_terms(Line line, const double* vector) noexcept nogil:
    cdef double total = 0
    cdef int k
    for k in range(line.size):
        total += abs(line.entries[k].value * vector[line.entries[k].index])
    return total


cdef inline double largest_entry(Line line) noexcept nogil:
    cdef double largest = 0
    cdef int k
    for k in range(line.size):
        largest = max(largest, abs(line.entries[k].value))
    return largest
