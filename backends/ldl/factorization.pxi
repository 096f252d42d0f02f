"""The kernel that the engine calls: one analysis, then factorisations and solves."""

cimport cython
cimport numpy as cnp
from libc.stdint cimport int64_t
from libc.string cimport memcpy, memset

from ipqp._arrays cimport checked_reals
from ipqp._system cimport Kernel, NewtonSystem


from ..common.memory import require_memory
from ipqp.errors import FactorizationError

cnp.import_array()


cdef extern from "platform.h" nogil:
    unsigned flush_subnormals()
    void restore_subnormals(unsigned mode)

cdef double COST_PER_THREAD = 2e6  # Of an iteration; less does not repay a thread.
cdef double SHARED_SWEEP_COST = 1e5  # A cheaper solve is over before a thread wakes.
cdef double NEGLIGIBLE_BYTES = 1e6


@cython.final
cdef class Factorization(Kernel):
    """P K Pᵀ = L D Lᵀ for K = [Q, Aᵀ; A, 0] + diag(diagonal). Constructing it analyses K."""

    cdef NewtonSystem system
    cdef readonly Team team
    cdef readonly double solves_per_factor
    cdef double entries
    cdef Arena arena, scratch
    cdef Ordering ordering
    cdef Layout layout
    cdef Pivots pivots
    cdef Fringe fringe
    cdef Core core
    cdef Assembly assembly
    cdef long revision  # Of the values that `assembly` holds.
    cdef double* x[MOST_BRANCHES]  # Each branch solves in a vector of its own.
    cdef bint shares_solves, factored
    cdef const double* diagonal
    cdef double* vector

    def __cinit__(self, NewtonSystem system not None):
        self.system = system
        try:
            with nogil:
                self.analyse()
        finally:
            release(&self.scratch)
        self.team = Team.__new__(Team, self.layout.branches)

    def __dealloc__(self):
        release(&self.arena)

    @property
    def uses_blas(self):
        return self.core.uses_blas

    @property
    def structure(self):
        """What the analysis found: the fields of `Ordering`, and the sizes of the parts of L."""
        return {
            "entries": int(self.entries),
            "method": self.ordering.method,
            "diagonal": self.ordering.diagonal,
            "sparse": self.ordering.sparse,
            "dense": self.ordering.dense,
            "fringe": self.layout.fringe_size,
            "panels": self.layout.blocks - self.layout.fringe_size,
        }

    def factor_array(self, diagonal):
        cdef const double* entries = checked_reals(diagonal, self.layout.size)
        cdef int mended
        with nogil:
            mended = self.factor(entries)
        return mended

    def solve_array(self, vector):
        cdef double* entries = checked_reals(vector, self.layout.size)
        with nogil:
            self.solve(entries)

    cdef int analyse(self) except -1 nogil:
        cdef Graph graph
        cdef Tree tree
        cdef Supernodes supernodes
        build_graph(&graph, self.system, &self.scratch)
        choose_order(&self.ordering, &graph, self.system.threads, &self.scratch)
        build_tree(&tree, &graph, self.ordering.order, &self.scratch)
        find_supernodes(&supernodes, &tree, &graph, &self.scratch)
        cdef double needed = predicted_bytes(&supernodes, graph.size)
        if needed > NEGLIGIBLE_BYTES:
            with gil:
                require_memory(
                    needed, f"a sparse factor with {tree.entries:,.0f} entries",
                    "use a machine with more memory, or a model with fewer links between its parts",
                )
        cdef double cost = supernodes.factor_cost + SWEEPS_PER_FACTORIZATION * supernodes.sweep_cost
        cdef int threads = min(self.system.threads, MOST_BRANCHES)
        threads = max(1, <int> min(<double> threads, cost / COST_PER_THREAD))
        self.entries = tree.entries
        self.solves_per_factor = supernodes.factor_cost / max(2 * supernodes.sweep_cost, 1.0)
        self.shares_solves = supernodes.sweep_cost > SHARED_SWEEP_COST
        build_layout(&self.layout, &graph, &tree, &supernodes, threads, &self.arena, &self.scratch)
        self.allocate()
        plan_assembly(&self.assembly, &graph, &tree, &self.arena, &self.scratch)
        self.revision = self.system.revision - 1
        release(&self.scratch)
        plan_fringe(&self.fringe, &self.arena, &self.scratch)
        return plan_core(&self.core, &self.arena)

    cdef int allocate(self) except -1 nogil:
        cdef const Layout* layout = &self.layout
        cdef Arena* arena = &self.arena
        cdef int j, size = layout.size
        cdef int64_t margin = <int64_t> TILE_COLUMNS * layout.tallest + TILE_ROWS
        cdef double* values = take_reals(arena, layout.value_count + margin)
        memset(values + layout.value_count, 0, margin * sizeof(double))
        self.pivots.value, self.pivots.inverse = take_reals(arena, size), take_reals(arena, size)
        self.pivots.sign, self.pivots.magnitude = take_reals(arena, size), take_reals(arena, size)
        self.pivots.verdict = <char*> take(arena, size)
        for j in range(size):
            self.pivots.sign[j] = 1 if layout.order[j] < self.system.n else -1
        for j in range(layout.branches):
            self.x[j] = take_reals(arena, size)
        self.assembly.layout = self.fringe.layout = self.core.layout = layout
        self.assembly.pivots = self.fringe.pivots = self.core.pivots = &self.pivots
        self.assembly.values = self.fringe.values = self.core.values = values
        return 0

    cdef int factor(self, const double* diagonal) except -1 nogil:
        cdef int j, mended = 0, verdicts = SOUND, branches = self.layout.branches
        cdef unsigned mode = flush_subnormals()
        self.diagonal = diagonal
        memset(self.pivots.verdict, SOUND, self.layout.size)
        if self.revision != self.system.revision:
            self.revision = self.system.revision
            read_entries(&self.assembly, self.system)
        self.team.run(assemble_share, <void*> self, branches)
        self.team.run(factor_branch, <void*> self, branches)
        if trunk_column(&self.layout) < self.layout.size:
            self.team.run(update_trunk_share, <void*> self, branches)
            factor_trunk(&self.core, self.team)
        restore_subnormals(mode)
        for j in range(self.layout.size):
            mended += self.pivots.verdict[j] == MENDED
            verdicts |= self.pivots.verdict[j]
        self.factored = not verdicts & NOT_FINITE
        if not self.factored:
            with gil:
                raise FactorizationError("a pivot of the LDLᵀ factorisation is not finite")
        return mended

    cdef int solve(self, double* vector) except -1 nogil:
        if not self.factored:
            with gil:
                raise FactorizationError("there is no factorisation to solve with")
        cdef unsigned mode = flush_subnormals()
        cdef int branch, branches = self.layout.branches
        self.vector = vector
        if self.shares_solves:
            self.team.run(forward_branch, <void*> self, branches)
            self.solve_trunk()
            self.team.run(backward_branch, <void*> self, branches)
        else:
            for branch in range(branches):
                forward_branch(<void*> self, branch, 0)
            self.solve_trunk()
            for branch in range(branches):
                backward_branch(<void*> self, branch, 0)
        restore_subnormals(mode)
        return 0

    cdef void solve_trunk(self) noexcept nogil:
        cdef const Layout* layout = &self.layout
        cdef int j, branch, first = trunk_column(layout)
        cdef double* x = self.x[0]
        for j in range(first, layout.size):
            x[j] += self.vector[layout.order[j]]
        for branch in range(1, layout.branches):
            for j in range(first, layout.size):
                x[j] += self.x[branch][j]
        forward_panels(&self.core, layout.core_start[layout.branches], layout.blocks, x, 0)
        backward_panels(&self.core, layout.core_start[layout.branches], layout.blocks, x, 0)
        for branch in range(1, layout.branches):
            memcpy(self.x[branch] + first, x + first, (layout.size - first) * sizeof(double))
        write_solution(layout, x, self.vector, first, layout.size)


cdef void assemble_share(void* context, int share, int member) noexcept nogil:
    assemble(&(<Factorization> context).assembly, share, (<Factorization> context).diagonal)


cdef void factor_branch(void* context, int branch, int member) noexcept nogil:
    cdef const Layout* layout = &(<Factorization> context).layout
    cdef int begin = layout.core_start[branch], end = layout.core_start[branch + 1]
    factor_fringe(&(<Factorization> context).fringe, branch)
    factor_panels(&(<Factorization> context).core, begin, end, member)


cdef void update_trunk_share(void* context, int share, int member) noexcept nogil:
    update_trunk(&(<Factorization> context).fringe, share)


cdef void forward_branch(void* context, int branch, int member) noexcept nogil:
    cdef const Layout* layout = &(<Factorization> context).layout
    cdef const double* vector = (<Factorization> context).vector
    cdef double* x = (<Factorization> context).x[branch]
    cdef int j, begin = layout.core_start[branch], end = layout.core_start[branch + 1]
    for j in range(layout.fringe_start[branch], layout.fringe_start[branch + 1]):
        x[j] = vector[layout.order[j]]
    for j in range(layout.first[begin], layout.first[end]):
        x[j] = vector[layout.order[j]]
    for j in range(trunk_column(layout), layout.size):
        x[j] = 0
    forward_fringe(&(<Factorization> context).fringe, branch, x)
    forward_panels(&(<Factorization> context).core, begin, end, x, member)


cdef void backward_branch(void* context, int branch, int member) noexcept nogil:
    cdef const Layout* layout = &(<Factorization> context).layout
    cdef double* vector = (<Factorization> context).vector
    cdef double* x = (<Factorization> context).x[branch]
    cdef int begin = layout.core_start[branch], end = layout.core_start[branch + 1]
    backward_panels(&(<Factorization> context).core, begin, end, x, member)
    backward_fringe(&(<Factorization> context).fringe, branch, x)
    write_solution(layout, x, vector, layout.fringe_start[branch], layout.fringe_start[branch + 1])
    write_solution(layout, x, vector, layout.first[begin], layout.first[end])


cdef inline void write_solution(
    const Layout* layout, const double* x, double* vector, int begin, int end
) noexcept nogil:
    cdef int j
    for j in range(begin, end):
        vector[layout.order[j]] = x[j]
