"""The columns of L that are stored together."""

from ipqp.backends.ldl.graph cimport Graph
from ipqp.backends.ldl.symbolic.elimination_tree cimport Tree
from ipqp.runtime.memory cimport Arena


# A supernode is represented by its last node. A simplicial column is a supernode by itself.
cdef struct Supernodes:
    int* representative  # For each node.
    int* in_panel  # For each node, whether it is in the supernodal part.
    int* width  # For each representative, the number of columns.
    int* below  # For each representative, the number of rows under the diagonal block.
    double factor_cost, sweep_cost


cdef int find_supernodes(
    Supernodes* supernodes, const Tree* tree, const Graph* graph, Arena* arena
) except -1 nogil
