cdef double parse_number(const char* text, Py_ssize_t length) except? -1
