"""The choice of a pivot order. A slower method is tried only when it is likely to repay that.

The order has three parts: the diagonal blocks, a sparse part that minimum degree or nested
dissection orders, and the dense rows. Finding the order of least fill is NP-complete, so the
candidates are compared by the cost that their elimination trees predict.

Yannakakis, "Computing the minimum fill-in is NP-complete", SIAM J. Alg. Disc. Meth. 2 (1981).
"""

cimport numpy as cnp
from libc.math cimport INFINITY, log2
from libc.string cimport memcpy

from ipqp.backends.ldl.arena cimport filled_ints, take_ints
from ipqp.backends.ldl.costs cimport ITERATIONS, iteration_cost
from ipqp.backends.ldl.graph cimport (
    NONE,
    Graph,
    add_edge,
    allocate_edges,
    build_graph,
    require_index_width,
)
from ipqp.backends.ldl.ordering.dissection cimport bisect_band, dissect
from ipqp.backends.ldl.ordering.minimum_degree cimport minimum_degree
from ipqp.backends.ldl.ordering.reduction cimport SchurGraph, reduce_graph
from ipqp.backends.ldl.symbolic.elimination_tree cimport Tree, build_tree
from ipqp.data.arrays cimport ints, new_ints
from ipqp.data.system cimport NewtonSystem
from ipqp.runtime.memory cimport Arena, rewind

cnp.import_array()

cdef enum:
    # A full Q of this order gets the dense order. A smaller one is soon analysed anyway.
    SMALLEST_CLIQUE = 16
    # The fewest nodes of a graph that is dissected. Minimum degree does as well on smaller ones.
    SMALLEST_DISSECTED = 1000
    # A band is cut in two for the threads only if it has this many edges, to repay the search.
    FEWEST_SHARED_EDGES = 100000

# The cycles that the level sets take, for each node or edge and each level of the dissection.
cdef double LEVELS_COST = 25
# METIS takes these for each node and level, and for each edge, since it soon merges most edges.
cdef double METIS_NODE_COST = 2000, METIS_EDGE_COST = 300
# Its helper process takes these to start.
cdef double METIS_START_COST = 1.5e8
# The share of a run's cost that a dissection is expected to save. Once the level sets have beaten
# minimum degree, the graph is probably a mesh, on which METIS has little more to gain.
cdef double EXPECTED_SAVING = 0.25
cdef double EXPECTED_SAVING_ON_MESH = 0.05
# METIS seldom shrinks a factor this many times, so it would only delay the refusal of one that is
# so far beyond the memory.
cdef double LARGEST_MEMORY_EXCESS = 3


cdef int find_order(
    Ordering* ordering, Graph* graph, NewtonSystem system, Arena* arena
) except -1 nogil:
    """Build the graph of the system, and order it."""
    if is_dense(system):
        order_dense(ordering, system, arena)
        return build_skeleton(graph, system, ordering, arena)
    build_graph(graph, system, arena)
    return choose_order(ordering, graph, system.threads, arena)


cdef int choose_order(
    Ordering* ordering, const Graph* graph, int threads, Arena* arena
) except -1 nogil:
    ordering.order = take_ints(arena, graph.size)
    cdef Arena mark = arena[0]
    cdef SchurGraph rest
    reduce_graph(&rest, graph, ordering.order, arena)
    cdef int k, size = rest.graph.size
    cdef int* unseen = NULL
    ordering.diagonal = rest.order - ordering.order
    ordering.dense = graph.size - ordering.diagonal - size
    ordering.sparse, ordering.method = size, MINIMUM_DEGREE
    if threads > 1 and rest.graph.start[size] >= FEWEST_SHARED_EDGES:
        bisect_band(&rest.graph, rest.order, arena)
    elif size:
        if rest.hub_links:
            unseen = take_ints(arena, size)
            for k in range(size):
                unseen[k] = rest.hub_links[rest.label[k]]
        minimum_degree(&rest.graph, filled_ints(arena, size, False), unseen, rest.order, arena)
    if size >= SMALLEST_DISSECTED:
        try_dissections(&rest.graph, rest.order, &ordering.method, arena)
    for k in range(size):
        rest.order[k] = rest.label[rest.order[k]]
    rewind(arena, mark)
    return 0


cdef int try_dissections(Graph* graph, int* order, Method* method, Arena* arena) except -1 nogil:
    """Replace the minimum degree `order` by a dissection, if one turns out cheaper."""
    cdef int* candidate = take_ints(arena, graph.size)
    cdef double nodes = graph.size, edges = graph.start[graph.size], levels = log2(nodes)
    cdef double cost = cost_of_order(graph, order, arena), saving = EXPECTED_SAVING
    if saving * ITERATIONS * cost < LEVELS_COST * (nodes + edges) * levels:
        return 0
    dissect(graph, candidate, arena)
    if adopt_if_cheaper(graph, candidate, order, &cost, arena):
        method[0], saving = LEVEL_DISSECTION, EXPECTED_SAVING_ON_MESH
    cdef double metis_cost = METIS_NODE_COST * nodes * levels + METIS_EDGE_COST * edges
    cdef bint is_found
    if METIS_START_COST + metis_cost < saving * ITERATIONS * cost < INFINITY:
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
    if tree.entries > LARGEST_MEMORY_EXCESS * graph.most_entries:
        return INFINITY
    return iteration_cost(tree.entries, tree.products)


cdef int order_by_metis(const Graph* graph, int* order) except -1:
    """Return whether METIS could run."""
    from .metis import nested_dissection  # Few problems need it.

    cdef cnp.ndarray start = new_ints(graph.size + 1), neighbour = new_ints(graph.start[graph.size])
    memcpy(ints(start), graph.start, (graph.size + 1) * sizeof(int))
    memcpy(ints(neighbour), graph.neighbour, graph.start[graph.size] * sizeof(int))
    cdef cnp.ndarray found = nested_dissection(start, neighbour)
    if found is not None:
        memcpy(order, ints(found), graph.size * sizeof(int))
    return found is not None


# The order for a full Q, which needs no search, and a small graph that gives the same L
#
# The inequality rows go first, as a diagonal block. The variables and then the equality rows
# follow, and make one dense triangle of L: the *clique*. Eliminating its first node would fill it
# anyway, so the graph needs no other edges within it.


cdef bint is_dense(NewtonSystem system) noexcept nogil:
    cdef int i, equalities = 0
    if system.n < SMALLEST_CLIQUE or not system.Q.is_full():
        return False
    for i in range(system.m):
        equalities += system.equality[i]
    return equalities <= system.n


cdef int order_dense(Ordering* ordering, NewtonSystem system, Arena* arena) except -1 nogil:
    cdef int i, place = 0, size = system.n + system.m
    ordering.order, ordering.sparse, ordering.method = take_ints(arena, size), 0, MINIMUM_DEGREE
    for i in range(system.m):
        ordering.order[place] = system.n + i
        place += not system.equality[i]
    ordering.diagonal, ordering.dense = place, size - place
    for i in range(size):
        if i < system.n or system.equality[i - system.n]:
            ordering.order[place] = i
            place += 1
    return 0


cdef int build_skeleton(
    Graph* graph, NewtonSystem system, const Ordering* ordering, Arena* arena
) except -1 nogil:
    """The edges of the inequality rows, and those from node 0 to the rest of the clique."""
    cdef const int* clique = ordering.order + ordering.diagonal
    cdef int i, j, k, n = system.n
    require_index_width(system.Q.nnz + 2.0 * (<double> system.A.nnz + system.n + system.m))
    graph.size, graph.zero_diagonal = n + system.m, NULL
    graph.start = filled_ints(arena, graph.size + 1, 0)
    graph.start[1] = ordering.dense - 1
    for k in range(1, ordering.dense):
        graph.start[clique[k] + 1] = 1
    for j in range(n if ordering.diagonal else 0):
        for k in range(system.A.start[j], system.A.start[j + 1]):
            i = system.A.row[k]
            graph.start[j + 1] += not system.equality[i]
            graph.start[n + i + 1] += not system.equality[i]
    for j in range(graph.size):
        graph.start[j + 1] += graph.start[j]
    cdef int* end = allocate_edges(graph, arena)
    for k in range(1, ordering.dense):
        add_edge(graph, end, clique[k], 0, NONE)
    for j in range(n):
        graph.diagonal_entry[j] = system.Q.start[j] + j
    for j in range(n if ordering.diagonal else 0):
        for k in range(system.A.start[j], system.A.start[j + 1]):
            if not system.equality[system.A.row[k]]:
                add_edge(graph, end, n + system.A.row[k], j, system.Q.nnz + k)
    return 0
