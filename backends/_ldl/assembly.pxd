from libc.stdint cimport int64_t

from ipqp._system cimport NewtonSystem

from .arena cimport Arena
from .branches cimport MOST_BRANCHES
from .graph cimport Graph
from .layout cimport Layout
from .pivots cimport Pivots
from .tree cimport Tree


# A list of the entries of K. Entry j is the diagonal of column j, and those below that diagonal
# begin at entry_start[j].
cdef struct Assembly:
    const Layout* layout
    const Pivots* pivots
    double* values
    int* entry_start
    int* source  # In the values of Q followed by those of A; −1 for a diagonal that Q lacks.
    double* entry
    int64_t* destination  # In `values`.
    int share[MOST_BRANCHES + 1]  # The columns that each task assembles.


cdef int plan_assembly(
    Assembly* assembly, const Graph* graph, const Tree* tree, Arena* arena, Arena* scratch
) except -1 nogil
cdef void read_entries(const Assembly* assembly, NewtonSystem system) noexcept nogil
cdef void assemble(const Assembly* assembly, int share, const double* diagonal) noexcept nogil
