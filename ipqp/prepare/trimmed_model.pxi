"""The model that trimming leaves: the kept rows and columns, with the fixed values substituted."""

from ipqp.data.arrays cimport keep_gil_if_few
from ipqp.data.compiled cimport Sparse, new_sparse
from ipqp.engine.kernels.compiled cimport Model, new_model


cdef Model trimmed_model(Trimming record):
    cdef int* column_position = record.position
    cdef int* row_position = record.position + record.n
    cdef int n = record.columns_left, m = record.rows_left
    cdef Model model = new_model(
        submatrix(record.Q, column_position, n, column_position, n),
        submatrix(record.A, row_position, m, column_position, n),
    )
    write_vectors(model, record)
    model.list_bounds()
    return model


cdef bint refill(Model model, Trimming record) noexcept:
    """Give a model of the same lines new vectors, unscaled. Say if it has the same bounds too."""
    write_vectors(model, record)
    return model.reread_bounds()


cdef void write_vectors(Model model, Trimming record) noexcept:
    cdef const int* column_position = record.position
    cdef const int* row_position = record.position + record.n
    cdef Py_ssize_t i, j, kept, n = model.n
    cdef double coupling
    model.constant, model.largest_shift = record.constant, record.largest_shift
    for j in range(record.n):
        coupling = coupling_to_fixed(record, j) if n < record.n else 0
        kept = column_position[j]
        if kept == REMOVED:
            model.constant += (record.c[j] + coupling / 2) * record.lb[j]
        else:
            model.c[kept] = record.c[j] + coupling
            model.lower[kept], model.upper[kept] = record.lb[j], record.ub[j]
    for i in range(record.m):
        if row_position[i] != REMOVED:
            model.lower[n + row_position[i]] = record.l[i] - record.activity[i]
            model.upper[n + row_position[i]] = record.u[i] - record.activity[i]


cdef double coupling_to_fixed(Trimming record, Py_ssize_t j) noexcept:
    """What the removed variables add to entry j of Qx."""
    cdef double coupling = 0
    cdef Py_ssize_t k
    for k in range(record.Q.start[j], record.Q.start[j + 1]):
        if record.position[record.Q.row[k]] == REMOVED:
            coupling += record.Q.value[k] * record.lb[record.Q.row[k]]
    return coupling


cdef int number_kept(int* position, Py_ssize_t size) noexcept:
    cdef int count = 0
    cdef Py_ssize_t i
    for i in range(size):
        if position[i] != REMOVED:
            position[i] = count
            count += 1
    return count


cdef Sparse submatrix(
    Sparse matrix, const int* row_position, int rows, const int* column_position, int columns
):
    if rows == matrix.rows and columns == matrix.columns:
        return matrix.copied_from(matrix.value)
    cdef Py_ssize_t j, k, count = 0
    keep_gil_if_few(matrix.nnz)
    with nogil:
        for j in range(matrix.columns):
            if column_position[j] != REMOVED:
                for k in range(matrix.start[j], matrix.start[j + 1]):
                    count += row_position[matrix.row[k]] != REMOVED
    cdef Sparse part = new_sparse(rows, columns, count)
    keep_gil_if_few(matrix.nnz)
    with nogil:
        count = 0
        for j in range(matrix.columns):
            if column_position[j] != REMOVED:
                for k in range(matrix.start[j], matrix.start[j + 1]):
                    if row_position[matrix.row[k]] != REMOVED:
                        part.row[count] = row_position[matrix.row[k]]
                        part.value[count] = matrix.value[k]
                        count += 1
                part.start[column_position[j] + 1] = count
    return part
