cimport cython

from ipqp.data.problem_arrays cimport ProblemArrays
from ipqp.runtime.memory cimport Memory
from ipqp.verify.evaluation cimport Evaluation


@cython.final
@cython.no_gc
cdef class Tolerances:
    cdef readonly double eps_abs, eps_rel, resolution
    cdef readonly bint allows_rounding

    cdef inline double stated(self, double size) noexcept
    cdef inline double usual(self, double size) noexcept


# The largest of some errors: as it is, among those that are more than rounding, and with one more
# rounding added. `size` is the largest entry of the vectors that they are compared with.
cdef struct Peak:
    double error, beyond_rounding, at_worst, size


# The gap's two sides nearly cancel, so it is summed with a correction for each rounding, as by
# Ogita, Rump and Oishi, "Accurate sum and dot product", SIAM J. Sci. Comput. 26 (2005).
cdef struct Sum:
    double total, correction, terms


@cython.final
@cython.no_gc
cdef class Errors:
    cdef readonly double objective, primal_residual, dual_residual, gap
    cdef readonly double over_tolerance, over_usual_tolerance, over_tolerance_at_worst
    cdef readonly double product_ratio
    cdef readonly bint needs_last_digits
    cdef ProblemArrays arrays
    cdef Tolerances tolerances
    cdef Memory memory
    cdef readonly tuple parts
    cdef tuple candidate
    cdef Evaluation at
    cdef Peak primal, dual, duality
    cdef bint is_conflicting
    cdef double objective_terms, effect_of_conflict, effect_of_digits

    cdef void measure(self) noexcept nogil
    cdef void measure_cones(self, Peak* primal, Sum* gap) noexcept nogil
    cdef int compare(self) except -1
    cdef double worst_of_parts(self) except -1
    cdef double over_stated(self, const Peak* peak) noexcept
    cdef bint counts_rows_locally(self) noexcept
    cpdef bint may_hide_a_conflict(self) except -1
    cpdef bint may_hide_costs(self) noexcept
    cpdef bint may_hide_a_ray(self) noexcept
    cdef bint is_slope_hidden(self, double share) noexcept
