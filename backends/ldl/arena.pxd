"""Arrays that are taken from an arena.

A function that takes both an `arena` and a `scratch` puts its results in the first, and what it
needs only for a while in the second.
"""

from libc.stdint cimport int64_t
from libc.string cimport memcpy, memset

from ipqp.runtime.memory cimport Arena, take


cdef inline int* take_ints(Arena* arena, size_t count) except NULL nogil:
    return <int*> take(arena, count * sizeof(int))


cdef inline int64_t* take_offsets(Arena* arena, size_t count) except NULL nogil:
    return <int64_t*> take(arena, count * sizeof(int64_t))


cdef inline double* take_reals(Arena* arena, size_t count) except NULL nogil:
    return <double*> take(arena, count * sizeof(double))


cdef inline int* filled_ints(Arena* arena, size_t count, int value) except NULL nogil:
    cdef int* array = take_ints(arena, count)
    cdef size_t i
    for i in range(count):
        array[i] = value
    return array


cdef inline int* copied_ints(Arena* arena, size_t count, const int* source) except NULL nogil:
    return <int*> memcpy(take_ints(arena, count), source, count * sizeof(int))


cdef inline int64_t* zero_offsets(Arena* arena, size_t count) except NULL nogil:
    return <int64_t*> memset(take_offsets(arena, count), 0, count * sizeof(int64_t))


cdef inline double* zero_reals(Arena* arena, size_t count) except NULL nogil:
    return <double*> memset(take_reals(arena, count), 0, count * sizeof(double))
