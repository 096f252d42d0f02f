from libc.stdint cimport int64_t

from .arena cimport Arena
from .branches cimport MOST_BRANCHES
from .layout cimport Layout
from .pivots cimport Pivots


# Consecutive columns of one length, from `first` to the next run's.
cdef struct Run:
    int first, length


cdef struct Fringe:
    const Layout* layout
    const Pivots* pivots
    double* values
    # The product of the entries e and e + k of one column is subtracted from the value at
    # origin[rows[e]] + targets[e][k].
    int64_t* origin
    const int** targets
    Run* runs
    int run_start[MOST_BRANCHES + 1]  # Each branch's first run.
    int trunk_share[MOST_BRANCHES + 1]  # The columns of the trunk that each task updates.


cdef int plan_fringe(Fringe* fringe, Arena* arena, Arena* scratch) except -1 nogil
cdef void factor_fringe(const Fringe* fringe, int branch) noexcept nogil
cdef void update_trunk(const Fringe* fringe, int share) noexcept nogil
cdef void forward_fringe(const Fringe* fringe, int branch, double* x) noexcept nogil
cdef void backward_fringe(const Fringe* fringe, int branch, double* x) noexcept nogil
