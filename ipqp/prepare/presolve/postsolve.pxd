cimport cython

from ipqp.prepare.presolve.reduced cimport ReducedProblem
from ipqp.prepare.presolve.workspace cimport Workspace


@cython.final
cdef class Postsolve:
    cdef ReducedProblem reduced
    cdef Workspace work

    cpdef tuple restore(self, x, y, z)
    cpdef restore_ray(self, x)
    cpdef restore_farkas(self, y)
    cpdef restore_units(self, units)
    cpdef tuple project(self, x, y, z)
    cpdef project_curvature(self, diagonal)
