"""How much of a correction to keep. All of it can block a step that a part would lengthen.

Colombo and Gondzio, "Further development of multiple centrality correctors for interior point
methods", Comput. Optim. Appl. 41 (2008).
"""

from libc.math cimport INFINITY

from ipqp.runtime.vectors cimport larger

from ipqp.engine import parameters


cdef extern from "bounds.h" nogil:
    enum: WEIGHTS

    void find_lowest_rates(
        const double* base, const double* corrected, const double* inverse, Py_ssize_t size,
        const double* weight, double harmless, double* lowest,
    )

cdef double WEIGHT_GAIN = parameters.WEIGHT_GAIN


cdef void keep_best_weight(
    Direction direction, Direction base, double least_weight,
    const double* inverse_s, const double* inverse_z,
) noexcept nogil:
    cdef double[WEIGHTS] weight, primal_rate, dual_rate
    cdef double steps, longest = 0
    cdef Py_ssize_t w, best = 0, p = direction.model.p
    for w in range(WEIGHTS):
        weight[w] = 1 - (1 - least_weight) * w / (WEIGHTS - 1)
    # The rates that allow a full step all count as equal.
    find_lowest_rates(base.s_, direction.s_, inverse_s, p, weight, -LEAST_APPROACH, primal_rate)
    find_lowest_rates(base.z_, direction.z_, inverse_z, p, weight, -LEAST_APPROACH, dual_rate)
    for w in range(WEIGHTS):
        steps = 1 / larger(-primal_rate[w], 1) + 1 / larger(-dual_rate[w], 1)
        if steps > WEIGHT_GAIN * longest:
            longest, best = steps, w
    if best == 0:
        return
    blend(direction.x_, base.x_, weight[best], direction.model.n + direction.model.m + 2 * p)
    blend(direction.target, base.target, weight[best], p)
    blend(&direction.residual_share, &base.residual_share, weight[best], 1)
    direction.primal_reach = reach_at(primal_rate[best])
    direction.dual_reach = reach_at(dual_rate[best])


cdef void blend(double* values, const double* base, double weight, Py_ssize_t size) noexcept nogil:
    cdef Py_ssize_t i
    for i in range(size):
        values[i] = base[i] + weight * (values[i] - base[i])


cdef inline double reach_at(double rate) noexcept nogil:
    """The step at which a value that changes by this share of itself reaches zero."""
    return -1 / rate if rate < 0 else INFINITY
