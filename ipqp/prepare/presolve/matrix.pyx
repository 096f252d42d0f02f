"""A sparse matrix, held by rows and by columns, in which an entry comes or goes in constant time.

A line that is detached keeps its own entries as they then stood, which is what postsolve needs.

Each entry is stored twice, and each copy knows the place of the other. So the last entry of a line
can fill a gap without a search.
"""

cimport cython
from libc.string cimport memcpy

from ipqp.data.sparse cimport Sparse
from ipqp.runtime.memory cimport Memory

cdef enum:
    SMALLEST_BLOCK = 1024  # Entries.


@cython.final
cdef class Matrix:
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

    cdef void overwrite(self, int i, int place, double value) noexcept nogil:
        cdef Entry* entry = &self.rows[i].entries[place]
        entry.value = self.columns[entry.index].entries[entry.twin].value = value

    cdef void erase(self, int i, int place) noexcept nogil:
        cdef Entry entry = self.rows[i].entries[place]
        close_gap(&self.rows[i], place, self.columns)
        close_gap(&self.columns[entry.index], entry.twin, self.rows)
        self.nnz -= 1
