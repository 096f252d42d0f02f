from .arena cimport Arena
from .graph cimport Graph
from .tree cimport Tree


# A supernode is named after its last node. A node of the fringe is a supernode by itself.
cdef struct Supernodes:
    int* top  # For each node, the name of its supernode. The other arrays are indexed by name.
    int* width
    int* below  # The rows under its diagonal block.
    int* in_core
    double factor_cost, sweep_cost


cdef int find_supernodes(
    Supernodes* supernodes, const Tree* tree, const Graph* graph, Arena* arena
) except -1 nogil
