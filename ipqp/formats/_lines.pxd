cdef enum:
    MAX_FIELDS = 7  # more than any valid line has, so that a surplus shows


cdef struct Field:
    const char* text
    Py_ssize_t length


cdef class Lines:
    cdef bytes content
    cdef const char* start
    cdef const char* stop
    cdef const char* following
    cdef const char* end
    cdef bint fixed
    cdef frozenset keywords, keywords_with_text
    cdef Field[MAX_FIELDS] field
    cdef int count
    cdef readonly Py_ssize_t number

    cpdef bint advance(self) except -1
    cpdef bint next_entry(self) except -1
    cdef bint is_header(self) except -1
    cdef void split(self) noexcept
    cdef int split_by_column(self) except -1
    cdef str word(self, int index)
    cdef double value(self, int index) except? -1
    cpdef fault(self, str cause)
