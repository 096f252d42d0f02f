from libc.stdint cimport uint32_t

from ipqp.prepare.presolve.workspace cimport Workspace


cdef struct Slot:
    uint32_t key  # Zero while the slot is empty.
    int line


# An open-addressing hash table with at least twice as many slots as lines, and a dense vector that
# is all zeros between comparisons.
cdef struct Table:
    Slot* slots
    size_t size
    double* dense


cdef void merge_parallel_rows(Workspace work, Table* table) noexcept nogil
cdef void merge_parallel_columns(Workspace work, Table* table) noexcept nogil
