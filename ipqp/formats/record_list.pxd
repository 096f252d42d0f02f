cimport cython
from cpython.bytearray cimport PyByteArray_AS_STRING
from libc.stdint cimport int32_t, int64_t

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


@cython.final
cdef class RecordList:
    cdef bytearray storage
    cdef Py_ssize_t count

    cdef int add(self, int row, int column, double value, Py_ssize_t line) except -1
    cpdef take(self)

    cdef inline Record* at(self, Py_ssize_t index) noexcept:
        return <Record*> PyByteArray_AS_STRING(self.storage) + index
