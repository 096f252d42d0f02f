"""The copying of K into the storage of L."""

from libc.stdint cimport int64_t

from ipqp.backends.ldl.graph cimport Graph
from ipqp.backends.ldl.symbolic.elimination_tree cimport Tree
from ipqp.backends.ldl.symbolic.layout cimport Layout
from ipqp.data.system cimport NewtonSystem
from ipqp.runtime.memory cimport Arena


# With a full Q, the variables' columns are copied straight from Q and A, and are in no list. The
# clique's rows are the last ones of each such column.
cdef struct Clique:
    int size, variables  # Both are 0 if there is no clique.
    const int* place_of_row  # In the clique, or NONE for an inequality.
    const double* in_q
    const double* in_a
    const int* start_of_a
    const int* row_of_a


# A list of the entries of K's lower triangle. Entry j is the diagonal of column j, and those below
# that diagonal begin at entry_start[j].
cdef struct Assembly:
    const Layout* layout
    Clique clique
    int* entry_start
    int* source  # The entry's number in the graph, or NONE for a diagonal that Q lacks.
    double* entry
    int64_t* destination  # Among the values of L.


cdef int plan_assembly(
    Assembly* assembly, const Layout* layout, const Graph* graph, const Tree* tree, Arena* arena,
    Arena* scratch,
) except -1 nogil
cdef int plan_clique(Clique* clique, NewtonSystem system, Arena* arena) except -1 nogil
cdef void read_entries(Assembly* assembly, NewtonSystem system) noexcept nogil
cdef void assemble(
    const Assembly* assembly, int begin, int last, const double* diagonal, double* values,
    double* magnitude,
) noexcept nogil
