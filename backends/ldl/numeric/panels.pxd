"""The dense kernels. Each module that cimports them compiles its own copy, so only one does."""

from ipqp.backends.ldl.numeric.pivots cimport Pivots


cdef extern from "backends/ldl/numeric/panels.h" nogil:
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


cdef extern from "backends/ldl/numeric/panel_solves.h" nogil:
    void forward_panel(
        const double* panel, int height, int width, const int* rows, double* x, double* work
    )
    void backward_panel(
        const double* panel, int height, int width, const int* rows, const double* inverse,
        double* x, double* work,
    )
