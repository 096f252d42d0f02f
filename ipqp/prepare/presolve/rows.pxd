from ipqp.prepare.presolve.workspace cimport Workspace


cdef int examine_row(Workspace work, int i) except -1 nogil
