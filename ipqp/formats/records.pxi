"""The numbers of a model file, each with its place in the model and the line that it came from."""

cimport cython
from cpython.bytearray cimport PyByteArray_AS_STRING, PyByteArray_Resize
from libc.stdint cimport int32_t, int64_t

import numpy as np

cpdef enum Bound:
    LOWER
    UPPER

cpdef enum Discrete:
    INTEGER
    BINARY
    SEMI_CONTINUOUS
    SEMI_INTEGER


# For an entry of Q, `row` is the first of two columns. It may also hold a Bound or a Discrete.
cdef struct Record:
    int32_t row
    int32_t column
    double value
    int64_t line


# The same struct, for NumPy.
RECORD = np.dtype([("row", "i4"), ("column", "i4"), ("value", "f8"), ("line", "i8")])


@cython.final
cdef class RecordList:
    cdef bytearray storage
    cdef Py_ssize_t count

    def __cinit__(self):
        self.storage = bytearray()

    cdef int add(self, int row, int column, double value, Py_ssize_t line) except -1:
        if self.count * sizeof(Record) == len(self.storage):
            PyByteArray_Resize(self.storage, (2 * self.count + 1) * sizeof(Record))
        self.at(self.count)[0] = Record(row, column, value, line)
        self.count += 1
        return 0

    cdef Record* at(self, Py_ssize_t index) noexcept:
        return <Record*> PyByteArray_AS_STRING(self.storage) + index

    cpdef take(self):
        """Hand the records over as an array, and start again."""
        taken = np.frombuffer(self.storage, RECORD, self.count)
        self.storage, self.count = bytearray(), 0
        return taken
