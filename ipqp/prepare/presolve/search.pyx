"""The order in which presolve looks for reductions. Each one may open the way to others.

Rows of one entry and fixed columns go at once, so that a chain of them takes linear time. They go
breadth first, because errors and multipliers can grow with each link. Other rows and columns are
examined in rounds, each only after it has changed. A sweep then looks at the whole matrix for what
no single line shows.

Andersen and Andersen, "Presolving in linear programming", Math. Prog. 71 (1995).
Gould and Toint, "Preprocessing for quadratic programming", Math. Prog. 100 (2004).
Achterberg, Bixby, Gu, Rothberg and Weninger, "Presolve reductions in mixed integer programming",
INFORMS J. Comput. 32 (2020).
"""

from libc.math cimport INFINITY

from ipqp.prepare.presolve.columns cimport MultiplierRange, examine_column, fix_dominated_columns
from ipqp.prepare.presolve.intervals cimport LOWER, UPPER
from ipqp.prepare.presolve.parallel cimport Slot, Table, merge_parallel_columns, merge_parallel_rows
from ipqp.prepare.presolve.rows cimport examine_row
from ipqp.prepare.presolve.tuning cimport (
    MOST_SWEEPS,
    SHORT_ROW,
    WORTH_ANOTHER_SWEEP,
    WORTH_LONG_ROWS,
)
from ipqp.prepare.presolve.workspace cimport FIXED_COLUMNS, GONE, Workspace, dequeue, enqueue
from ipqp.runtime.checkpoints cimport checkpoint
from ipqp.runtime.memory cimport Memory

cdef enum:
    LINES_BETWEEN_CHECKPOINTS = 1024


def reduce(Workspace work not None):
    cdef Memory memory = Memory()
    cdef Py_ssize_t i, j, lines = max(work.n, work.m)
    cdef Slot* slots = <Slot*> memory.scratch(2 * lines + 1)
    cdef Table table = Table(slots, 0, memory.reals(lines))
    cdef MultiplierRange* multipliers = <MultiplierRange*> memory.scratch(
        work.m * sizeof(MultiplierRange) // 8
    )
    cdef double size
    with nogil:
        for i in range(work.m):
            work.queue_row(i)
        for j in range(work.n):
            enqueue(&work.changed_columns, j)
            if work.bounds[j].lower == work.bounds[j].upper:
                enqueue(&work.fixed_columns, j)
        examine_changes(work)
        for _ in range(MOST_SWEEPS):
            size = work.size()
            merge_parallel_rows(work, &table)
            checkpoint()
            merge_parallel_columns(work, &table)
            checkpoint()
            fix_dominated_columns(work, multipliers)
            examine_changes(work)
            if work.size() >= (1 - WORTH_ANOTHER_SWEEP) * size:
                break


cdef int examine_changes(Workspace work) except -1 nogil:
    """Go on while rounds find anything. Once they find little, the long rows have to wait."""
    cdef double size = INFINITY
    cdef bint takes_long_rows
    cdef int count
    remove_trivial(work)
    while work.size() != size:
        takes_long_rows = work.size() < (1 - WORTH_LONG_ROWS) * size
        size = work.size()
        examine_rows(work, takes_long_rows)
        for count in range(work.changed_columns.size):
            if count % LINES_BETWEEN_CHECKPOINTS == 0:
                checkpoint()
            if work.visits_left > 0:
                examine_column(work, dequeue(&work.changed_columns))
                remove_trivial(work)
    return 0


cdef int examine_rows(Workspace work, bint takes_long_rows) except -1 nogil:
    cdef int i, count
    for count in range(work.changed_rows.size):
        if count % LINES_BETWEEN_CHECKPOINTS == 0:
            checkpoint()
        if work.visits_left <= 0:
            break
        i = dequeue(&work.changed_rows)
        work.visits_left -= 1
        if takes_long_rows or work.matrix.rows[i].size <= SHORT_ROW:
            examine_row(work, i)
            remove_trivial(work)
        elif not work.row_flags[i]:
            enqueue(&work.changed_rows, i)
    return 0


cdef int remove_trivial(Workspace work) except -1 nogil:
    cdef int i, j, k
    while work.fixed_columns.size or work.trivial_rows.size:
        if work.fixed_columns.size:
            j = dequeue(&work.fixed_columns)
            if not work.column_flags[j] & GONE and work.bounds[j].lower == work.bounds[j].upper:
                work.fix_column(j, work.bounds[j].lower, LOWER | UPPER)
                work.tally[FIXED_COLUMNS] += 1
        else:
            i = dequeue(&work.trivial_rows)
            if work.matrix.rows[i].size <= 1:
                examine_row(work, i)
    while work.columns_with_new_bounds.size:
        j = dequeue(&work.columns_with_new_bounds)
        if not work.column_flags[j] & GONE:
            work.visits_left -= work.matrix.columns[j].size
            for k in range(work.matrix.columns[j].size):
                enqueue(&work.changed_rows, work.matrix.columns[j].entries[k].index)
    return 0
