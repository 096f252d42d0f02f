"""Quantiles of many magnitudes, to the nearest power of two, in one pass and without sorting."""

from libc.math cimport INFINITY, fabs, ldexp
from libc.stdint cimport uint64_t
from libc.string cimport memcpy, memset

cdef enum:
    WIDEST_EXPONENT = 200  # Magnitudes beyond 2^±200 count as those.

cdef struct Magnitudes:
    int total, lowest
    int count[2 * WIDEST_EXPONENT + 1]


cdef inline void clear_magnitudes(Magnitudes* seen) noexcept nogil:
    memset(seen, 0, sizeof(Magnitudes))
    seen.lowest = 2 * WIDEST_EXPONENT


cdef inline void add_magnitude(Magnitudes* seen, double value) noexcept nogil:
    """Zero and infinity have no magnitude, and are left out."""
    cdef uint64_t bits
    cdef int exponent, place
    value = fabs(value)
    if 0 < value < INFINITY:
        # A double keeps its exponent, plus 1023, above 52 bits of mantissa.
        memcpy(&bits, &value, sizeof(double))
        exponent = <int> (bits >> 52) - 1023
        place = WIDEST_EXPONENT + min(max(exponent, -WIDEST_EXPONENT), WIDEST_EXPONENT)
        seen.count[place] += 1
        seen.total += 1
        seen.lowest = min(seen.lowest, place)


cdef inline double quantile(const Magnitudes* seen, double share) noexcept nogil:
    """The power of two below which that share of the magnitudes begins; infinite if none."""
    if seen.total == 0:
        return INFINITY
    cdef int place = seen.lowest, passed = seen.count[seen.lowest]
    while passed < share * seen.total:
        place += 1
        passed += seen.count[place]
    return ldexp(1, place - WIDEST_EXPONENT)
