"""The products with dense columns that columns.h defines."""

cdef extern from "ipqp/runtime/columns.h" nogil:
    enum:
        STRIP
        BATCH

    void dots_with_columns(
        const double* matrix, Py_ssize_t stride, int columns, bint is_upper, const double* x,
        double* dots,
    )
    void add_columns(
        const double* matrix, Py_ssize_t stride, int columns, bint is_upper, const double* weight,
        double scale, double* target,
    )
    void batch_dots(
        const double* upper, Py_ssize_t stride, int columns, const double* x, double* dots
    )
    void batch_subtract(
        const double* upper, Py_ssize_t stride, int columns, const double* weight, double* target
    )
    void rotate_columns(double* a, double* b, Py_ssize_t stride, double cosine, double sine)
