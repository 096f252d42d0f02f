"""The choice of a pivot order. A slower method is tried only when it is likely to repay that.

The order has three parts: the diagonal blocks, a sparse part that minimum degree or nested
dissection orders, and the dense rows.
"""

cimport numpy as cnp
from libc.math cimport INFINITY, log2
from libc.string cimport memcpy

from ipqp.data.arrays cimport ints, new_ints


cdef enum Method:
    MINIMUM_DEGREE
    LEVEL_DISSECTION
    METIS_DISSECTION


cdef struct Ordering:
    int* order
    int diagonal, sparse, dense  # How many nodes are in each of its three parts.
    Method method  # That of the sparse part.


cdef int choose_order(
    Ordering* ordering, const Graph* graph, int threads, double iterations, Arena* arena
) except -1 nogil:
    """Choose for a run of about so many iterations."""
    ordering.order = take_ints(arena, graph.size)
    cdef Arena mark = arena[0]
    cdef Remainder rest
    reduce_graph(&rest, graph, ordering.order, arena)
    cdef int k, size = rest.graph.size
    ordering.diagonal = rest.order - ordering.order
    ordering.dense = graph.size - ordering.diagonal - size
    ordering.sparse, ordering.method = size, MINIMUM_DEGREE
    if threads > 1 and rest.graph.start[size] >= FEWEST_SHARED_EDGES:
        bisect_band(&rest.graph, rest.order, arena)
    elif size:
        minimum_degree(&rest.graph, filled_ints(arena, size, False), rest.order, arena)
    if size >= SMALLEST_DISSECTED:
        try_dissections(&rest.graph, rest.order, &ordering.method, iterations, arena)
    for k in range(size):
        rest.order[k] = rest.label[rest.order[k]]
    rewind(arena, mark)
    return 0


cdef int try_dissections(
    Graph* graph, int* order, Method* method, double iterations, Arena* arena
) except -1 nogil:
    """Replace the minimum degree `order` by a dissection, if one turns out cheaper."""
    cdef int* candidate = take_ints(arena, graph.size)
    cdef double nodes = graph.size, edges = graph.start[graph.size], levels = log2(nodes)
    cdef double cost = cost_of_order(graph, order, arena), hope = HOPED_SAVING
    if hope * iterations * cost < LEVELS_EFFORT * (nodes + edges) * levels:
        return 0
    dissect(graph, candidate, arena)
    if adopt_if_cheaper(graph, candidate, order, &cost, arena):
        method[0], hope = LEVEL_DISSECTION, HOPED_SAVING_ON_MESH
    cdef double metis_effort = METIS_NODE_EFFORT * nodes * levels + METIS_EDGE_EFFORT * edges
    cdef bint is_found
    if METIS_START_EFFORT + metis_effort < hope * iterations * cost < INFINITY:
        with gil:
            is_found = order_by_metis(graph, candidate)
        if is_found and adopt_if_cheaper(graph, candidate, order, &cost, arena):
            method[0] = METIS_DISSECTION
    return 0


cdef int adopt_if_cheaper(
    Graph* graph, const int* candidate, int* order, double* cost, Arena* arena
) except -1 nogil:
    """Copy the candidate to `order` if it lowers `cost`, and return whether it did."""
    cdef double its_cost = cost_of_order(graph, candidate, arena)
    if its_cost >= cost[0]:
        return False
    cost[0] = its_cost
    memcpy(order, candidate, graph.size * sizeof(int))
    return True


cdef double cost_of_order(Graph* graph, const int* order, Arena* arena) except -1 nogil:
    cdef Arena mark = arena[0]
    cdef Tree tree
    build_tree(&tree, graph, order, arena)
    rewind(arena, mark)
    if tree.entries > HOPELESS_EXCESS * graph.room:
        return INFINITY
    return iteration_cost(tree.entries, tree.products)


cdef int order_by_metis(const Graph* graph, int* order) except -1:
    """Return whether METIS could run."""
    from .ordering.metis import nested_dissection  # Few problems need it.

    cdef cnp.ndarray start = new_ints(graph.size + 1), neighbour = new_ints(graph.start[graph.size])
    memcpy(ints(start), graph.start, (graph.size + 1) * sizeof(int))
    memcpy(ints(neighbour), graph.neighbour, graph.start[graph.size] * sizeof(int))
    cdef cnp.ndarray found = nested_dissection(start, neighbour)
    if found is not None:
        memcpy(order, ints(found), graph.size * sizeof(int))
    return found is not None
