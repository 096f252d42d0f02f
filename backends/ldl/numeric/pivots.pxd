"""The pivots and their dynamic regularisation, which pivots.h explains."""


cdef extern from "backends/ldl/numeric/pivots.h" nogil:
    enum:
        ACCEPTED
        REGULARISED
        NOT_FINITE

    ctypedef struct Pivots:
        double* value
        double* inverse
        double* sign
        double* magnitude
        char* status

    double set_pivot(const Pivots* pivots, int column, double pivot, double magnitude)
