"""The elimination tree and the column counts of L."""

from ipqp.backends.ldl.graph cimport Graph
from ipqp.runtime.memory cimport Arena


# The elimination tree of a pivot order. Every array but `postorder` is indexed by node.
cdef struct Tree:
    int size
    int* postorder
    int* parent  # NONE for a root.
    int* descendants  # With the node itself.
    int* count  # The entries of its column of L, below the diagonal.
    int* later  # Where its neighbours that are eliminated after it begin in the graph.
    double entries, products  # Of L, and the multiplications that compute it.


cdef int build_tree(Tree* tree, Graph* graph, const int* order, Arena* arena) except -1 nogil
