"""Interval arithmetic on pairs of bounds, in which a sum that has cancelled is exactly zero.

A multiplier is positive at a lower bound, and negative at an upper one.
"""

from libc.math cimport INFINITY, fabs

from ipqp.prepare.presolve.tuning cimport ROUNDED_ZERO

# The sides of an interval, which may be combined.
cdef enum:
    LOWER = 1
    UPPER = 2


cdef struct Interval:
    double lower, upper


cdef inline Interval scaled(Interval interval, double factor) noexcept nogil:
    if factor > 0:
        return Interval(factor * interval.lower, factor * interval.upper)
    return Interval(factor * interval.upper, factor * interval.lower)


cdef inline Interval divided(Interval interval, double divisor) noexcept nogil:
    if divisor > 0:
        return Interval(interval.lower / divisor, interval.upper / divisor)
    return Interval(interval.upper / divisor, interval.lower / divisor)


cdef inline double nearest(Interval interval, double value) noexcept nogil:
    return min(max(value, interval.lower), interval.upper)


cdef inline double end_of(Interval interval, int side) noexcept nogil:
    return interval.lower if side == LOWER else interval.upper


cdef inline int side_of(double multiplier) noexcept nogil:
    """The bound at which a multiplier of this sign is active."""
    return LOWER if multiplier > 0 else UPPER


cdef inline double unless_rounding(double total, double terms) noexcept nogil:
    """A sum, or zero if its terms have cancelled. An infinite sum stays as it is."""
    return 0 if abs(total) < ROUNDED_ZERO * terms else total


cdef inline Interval difference(Interval first, Interval second) noexcept nogil:
    """The values that one of the first less one of the second can take."""
    return Interval(
        unless_rounding(first.lower - second.upper, abs(first.lower)),
        unless_rounding(first.upper - second.lower, abs(first.upper)),
    )


cdef inline bint is_representable(Interval bounds) noexcept nogil:
    """A division by a tiny entry can overflow."""
    return bounds.lower < INFINITY and bounds.upper > -INFINITY


cdef inline int narrow(Interval* bounds, Interval other) noexcept nogil:
    """Take those of the other bounds that are tighter beyond rounding, and say which they are."""
    cdef int sides = 0
    if unless_rounding(other.lower - bounds.lower, fabs(other.lower)) > 0:
        sides, bounds.lower = LOWER, min(other.lower, bounds.upper)
    if unless_rounding(bounds.upper - other.upper, fabs(other.upper)) > 0:
        sides, bounds.upper = sides | UPPER, max(other.upper, bounds.lower)
    return sides
