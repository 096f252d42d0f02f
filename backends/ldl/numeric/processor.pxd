"""Subnormal numbers and busy waiting, which processor.h explains."""


cdef extern from "backends/ldl/numeric/processor.h" nogil:
    unsigned flush_subnormals()
    void restore_subnormals(unsigned mode)
    void relax()
