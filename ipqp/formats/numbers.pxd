cdef bint spells_infinity(const char* text, Py_ssize_t length) noexcept
cdef double parse_magnitude(const char* text, Py_ssize_t length) except? -1


cdef inline bint is_digit(char letter) noexcept:
    return c"0" <= letter <= c"9"


cdef inline double parse_number(const char* text, Py_ssize_t length) except? -1:
    """Return NaN unless all of the text is a number. Fortran's D may stand for E."""
    if length > 0 and text[0] == c"-":
        return -parse_magnitude(text + 1, length - 1)
    if length > 0 and text[0] == c"+":
        return parse_magnitude(text + 1, length - 1)
    return parse_magnitude(text, length)
