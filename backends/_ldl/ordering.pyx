"""The choice of a pivot order. A slower method is tried only when it is likely to repay that."""

from .arena cimport Arena, filled_ints, rewind, take_ints
from .condense cimport Remainder, condense
from .graph cimport Graph
from .minimum_degree cimport minimum_degree


cdef int choose_order(Ordering* ordering, const Graph* graph, Arena* arena) except -1 nogil:
    ordering.order = take_ints(arena, graph.size)
    cdef Arena mark = arena[0]
    cdef Remainder rest
    condense(&rest, graph, ordering.order, arena)
    cdef int k, size = rest.graph.size
    ordering.diagonal = rest.gap - ordering.order
    ordering.dense = graph.size - ordering.diagonal - size
    ordering.method = DEGREES_ALONE
    if size:
        ordering.method = MINIMUM_DEGREE
        minimum_degree(&rest.graph, filled_ints(arena, size, False), rest.gap, arena)
    for k in range(size):
        rest.gap[k] = rest.label[rest.gap[k]]
    rewind(arena, mark)
    return 0
