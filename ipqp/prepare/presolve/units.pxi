"""Units for what presolve removed.

A fixed variable has no unit, which is written as an infinite one.
"""

from libc.math cimport INFINITY, fabs


cdef void restore_column_units(Workspace work, double* unit) noexcept nogil:
    cdef const Step* step
    cdef Py_ssize_t k
    for k in reversed(range(work.step_count)):
        step = &work.steps[k]
        if step.kind == SUBSTITUTION:
            unit[step.column] = unit_of_line(work.matrix.rows[step.row], unit) / fabs(step.pivot)
        elif step.kind == SLACK:
            unit[step.column] = unit_of_line(step.rest, unit) / fabs(step.pivot)
        elif step.kind == PARALLEL_COLUMN:
            unit[step.other] = unit[step.column] / fabs(step.value)


cdef double unit_of_line(Line line, const double* unit) noexcept nogil:
    cdef double term, largest = 0
    cdef int k
    for k in range(line.size):
        term = fabs(line.entries[k].value) * unit[line.entries[k].index]
        if largest < term < INFINITY:
            largest = term
    return largest if largest else INFINITY


cdef void restore_row_units(Workspace work, const double* column_unit, double* unit) noexcept nogil:
    cdef int i
    for i in range(work.m):
        if work.row_flags[i] & GONE:
            unit[i] = unit_of_line(work.matrix.rows[i], column_unit)
