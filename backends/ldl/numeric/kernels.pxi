"""What the C headers of this folder offer."""


cdef extern from "numeric/pivots.h" nogil:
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


cdef extern from "numeric/panels.h" nogil:
    enum:
        LANES
        TILE_COLUMNS
        TALL_ROWS

    int scaled_stride(int count)
    void scale_rows(
        int count, int width, const double* source, Py_ssize_t height, const double* pivot,
        double* scaled, Py_ssize_t stride, double* magnitude, const int* rows,
    )
    void subtract_product(
        int rows, int columns, int depth, const double* left, Py_ssize_t height,
        const double* right, double* target, Py_ssize_t target_height, const int* row,
        const int* column, double* work,
    )
    void factor_panel(
        double* panel, Py_ssize_t height, int width, int rows, const Pivots* pivots, int offset
    )
    void eliminate_rows(
        double* panel, Py_ssize_t height, int width, int begin, int end, const double* inverse
    )


cdef extern from "numeric/panel_solves.h" nogil:
    void forward_panel(
        const double* panel, int height, int width, const int* rows, double* x, double* work
    )
    void backward_panel(
        const double* panel, int height, int width, const int* rows, const double* inverse,
        double* x, double* work,
    )
