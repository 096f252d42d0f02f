"""The numbers of a model file, each with its place in the model and the line that it came from.

The readers of text append them one by one, and NumPy then takes them over without a copy.
"""

cimport cython
from cpython.bytearray cimport PyByteArray_Resize

import numpy as np

# The struct Record, for NumPy.
RECORD = np.dtype([("row", "i4"), ("column", "i4"), ("value", "f8"), ("line", "i8")])


@cython.final
cdef class RecordList:
    def __cinit__(self):
        self.storage = bytearray()

    cdef int add(self, int row, int column, double value, Py_ssize_t line) except -1:
        if self.count * <Py_ssize_t> sizeof(Record) == len(self.storage):
            PyByteArray_Resize(self.storage, (2 * self.count + 1) * sizeof(Record))
        self.at(self.count)[0] = Record(row, column, value, line)
        self.count += 1
        return 0

    cpdef take(self):
        """Hand the records over as an array, and start again."""
        taken = np.frombuffer(self.storage, RECORD, self.count)
        self.storage, self.count = bytearray(), 0
        return taken
