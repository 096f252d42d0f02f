cdef class Lines:
    cdef bytes content
    cdef const char* start
    cdef const char* stop
    cdef const char* following  # The start of the next line.
    cdef const char* end  # Of the content.
    cdef bint has_line
    cdef readonly Py_ssize_t number

    cdef bint next_line(self) except -1


cdef inline bint is_blank(char letter) noexcept:
    """Whether it is a space or a control character."""
    return <unsigned char> letter <= c" "
