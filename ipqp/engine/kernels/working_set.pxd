cimport cython

from ipqp.data.model cimport Model
from ipqp.engine.kernels.cholesky_transform cimport CholeskyTransform
from ipqp.engine.kernels.residuals cimport ResidualVectors
from ipqp.runtime.updated_qr cimport Basis


@cython.final
@cython.no_gc
cdef class WorkingSet:
    cdef readonly Model model
    cdef CholeskyTransform transform
    cdef Basis basis
    cdef int equalities, watched_count
    cdef double stiffness
    # By place
    cdef int* member
    cdef double* multiplier
    cdef double* rate
    # By bound
    cdef int* state
    cdef int* watched
    # By column
    cdef double* u
    cdef double* dx

    cdef void hold_equalities(self) noexcept nogil
    cpdef start(self, ResidualVectors residuals, multipliers)
    cdef void hold_as_at(self, const double* multipliers) noexcept nogil
    cdef inline bint has_multiplier(self, int k, const double* multipliers) noexcept nogil
    cpdef void begin_step(self, ResidualVectors residuals) noexcept nogil
    cpdef (int, double) most_negative(self) noexcept nogil
    cpdef bint has_violation(self, ResidualVectors residuals) noexcept nogil
    cpdef void watch_violated(self, ResidualVectors residuals) noexcept nogil
    cdef inline bint is_violated(self, ResidualVectors residuals, Py_ssize_t k) noexcept nogil
    cdef void watch_known(self) noexcept nogil
    cdef void clear_watch(self) noexcept nogil
    cpdef void watch(self, int k) noexcept nogil
    cdef inline double noise(self, ResidualVectors residuals, Py_ssize_t k) noexcept nogil
    cpdef (int, double) take_most_violated(self, ResidualVectors residuals) noexcept nogil
    cdef bint split_line(self, int line, double sign) noexcept nogil
    cpdef double find_direction(self, int k) noexcept nogil
    cpdef (int, double) blocking_multiplier(self) noexcept nogil
    cpdef void take_dual_step(self, double step) noexcept nogil
    cpdef void hold(self, int k, double multiplier) noexcept nogil
    cpdef int release(self, int place) noexcept nogil
    cpdef void end_step(self, ResidualVectors residuals) noexcept nogil
