"""A sparse matrix, held by rows and by columns, in which an entry comes or goes in constant time.

A line that is detached keeps its own entries as they then stood, which is what postsolve needs.
"""

cimport cython
from libc.string cimport memcpy

from ipqp.data.compiled cimport Memory, Sparse

cdef enum:
    ABSENT = -1
    SMALLEST_BLOCK = 1024  # Entries.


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

    def __init__(self, Sparse A not None):
        self.memory = Memory()
        self.rows = <Line*> self.memory.reals(2 * (<Py_ssize_t> A.rows + A.columns))
        self.columns = self.rows + A.rows
        cdef Entry* storage = self.take(2 * <Py_ssize_t> A.nnz)
        cdef Py_ssize_t i, j, k
        with nogil:
            for k in range(A.nnz):
                self.rows[A.row[k]].capacity += 1
            for i in range(A.rows):
                self.rows[i].entries = storage
                storage += self.rows[i].capacity
            for j in range(A.columns):
                self.columns[j] = Line(storage + A.start[j], 0, A.start[j + 1] - A.start[j])
                for k in range(A.start[j], A.start[j + 1]):
                    if A.value[k] != 0:
                        self.append(A.row[k], j, A.value[k])

    cdef Entry* take(self, Py_ssize_t size) except NULL nogil:
        """Room for entries, which lasts as long as the matrix."""
        if size >= self.spare_size:
            self.spare_size = max(size + 1, self.nnz // 8, SMALLEST_BLOCK)
            self.spare = <Entry*> self.memory.scratch(2 * self.spare_size)
        self.spare += size
        self.spare_size -= size
        return self.spare - size

    cdef int relocate(self, Line* line, int capacity) except -1 nogil:
        """Point the line at a copy of its entries."""
        line.entries = <Entry*> memcpy(self.take(capacity), line.entries, line.size * sizeof(Entry))
        line.capacity = capacity
        return 0

    cdef inline void append(self, int i, int j, double value) noexcept nogil:
        cdef Line* row = &self.rows[i]
        cdef Line* column = &self.columns[j]
        row.entries[row.size] = Entry(j, column.size, value)
        column.entries[column.size] = Entry(i, row.size, value)
        row.size += 1
        column.size += 1
        self.nnz += 1

    cdef int insert(self, int i, int j, double value) except -1 nogil:
        if self.rows[i].size == self.rows[i].capacity:
            self.relocate(&self.rows[i], 2 * self.rows[i].size + 2)
        if self.columns[j].size == self.columns[j].capacity:
            self.relocate(&self.columns[j], 2 * self.columns[j].size + 2)
        self.append(i, j, value)
        return 0

    cdef int find(self, int i, int j) noexcept nogil:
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

    cdef void overwrite(self, int i, int place, double value) noexcept nogil:
        cdef Entry* entry = &self.rows[i].entries[place]
        entry.value = self.columns[entry.index].entries[entry.twin].value = value

    cdef void erase(self, int i, int place) noexcept nogil:
        cdef Entry entry = self.rows[i].entries[place]
        close_gap(&self.rows[i], place, self.columns)
        close_gap(&self.columns[entry.index], entry.twin, self.rows)
        self.nnz -= 1

    cdef void detach(self, Line line, Line* crossing, Line* parallel) noexcept nogil:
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
