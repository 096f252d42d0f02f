from libc.stdint cimport int64_t

from .arena cimport Arena
from .branches cimport MOST_BRANCHES
from .layout cimport Layout
from .pivots cimport Pivots
from .team cimport Team


# The rows `begin` to `end` of the panel `source` are columns of the panel that it updates.
cdef struct Update:
    int source, begin, end


cdef struct Workspace:
    int* position
    int* target_rows
    double* scaled
    double* product


cdef struct Core:
    const Layout* layout
    const Pivots* pivots
    double* values
    int64_t* update_start  # Indexed by block.
    Update* updates
    bint uses_blas
    Workspace workspace[MOST_BRANCHES]


cdef int plan_core(Core* core, Arena* arena) except -1 nogil
cdef void factor_panels(const Core* core, int begin, int end, int member) noexcept nogil
cdef void factor_trunk(const Core* core, Team team) noexcept nogil
cdef void forward_panels(
    const Core* core, int begin, int end, double* x, int member
) noexcept nogil
cdef void backward_panels(
    const Core* core, int begin, int end, double* x, int member
) noexcept nogil
