"""Sorting by small integer keys."""

from ipqp.backends.ldl.arena cimport copied_ints, filled_ints
from ipqp.runtime.memory cimport Arena, rewind


cdef inline int sort_by(const int* key, int* items, int count, Arena* scratch) except -1 nogil:
    """A stable counting sort of `items` by `key[item]`, which is small and not negative."""
    cdef Arena mark = scratch[0]
    cdef int i, largest = 0
    for i in range(count):
        largest = max(largest, key[items[i]])
    if largest == 0:
        return 0
    cdef int* place = filled_ints(scratch, largest + 2, 0)
    cdef int* unsorted = copied_ints(scratch, count, items)
    for i in range(count):
        place[key[items[i]] + 1] += 1
    for i in range(largest):
        place[i + 1] += place[i]
    for i in range(count):
        items[place[key[unsorted[i]]]] = unsorted[i]
        place[key[unsorted[i]]] += 1
    rewind(scratch, mark)
    return 0
