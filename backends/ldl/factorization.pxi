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
    cdef readonly ThreadPool pool
    cdef readonly double solves_per_factor
    cdef double entries
    cdef Arena arena, scratch
    cdef Ordering ordering
    cdef Layout layout
    cdef Pivots pivots
    cdef Simplicial simplicial
    cdef Supernodal supernodal
    cdef Assembly assembly
    cdef long revision  # Of the values that `assembly` holds.
    cdef double* x[MOST_DOMAINS]  # Each domain solves in a vector of its own.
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
        self.pool = ThreadPool.__new__(ThreadPool, self.layout.domains)

    def __dealloc__(self):
        release(&self.arena)

    @property
    def uses_blas(self):
        return self.supernodal.uses_blas

    @property
    def structure(self):
        """What the analysis found: the fields of `Ordering`, and the sizes of the parts of L."""
        return {
            "entries": int(self.entries),
            "method": self.ordering.method,
            "diagonal": self.ordering.diagonal,
            "sparse": self.ordering.sparse,
            "dense": self.ordering.dense,
            "simplicial": self.layout.simplicial_size,
            "panels": self.layout.blocks - self.layout.simplicial_size,
        }

    def factor_array(self, diagonal):
        cdef const double* entries = checked_reals(diagonal, self.layout.size)
        cdef int regularised
        with nogil:
            regularised = self.factor(entries)
        return regularised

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
        cdef int threads = min(self.system.threads, MOST_DOMAINS)
        threads = max(1, <int> min(<double> threads, cost / COST_PER_THREAD))
        self.entries = tree.entries
        self.solves_per_factor = supernodes.factor_cost / max(2 * supernodes.sweep_cost, 1.0)
        self.shares_solves = supernodes.sweep_cost > SHARED_SWEEP_COST
        build_layout(&self.layout, &graph, &tree, &supernodes, threads, &self.arena, &self.scratch)
        self.allocate()
        plan_assembly(&self.assembly, &graph, &tree, &self.arena, &self.scratch)
        self.revision = self.system.revision - 1
        release(&self.scratch)
        plan_simplicial(&self.simplicial, &self.arena, &self.scratch)
        return plan_supernodal(&self.supernodal, &self.arena)

    cdef int allocate(self) except -1 nogil:
        cdef const Layout* layout = &self.layout
        cdef Arena* arena = &self.arena
        cdef int j, size = layout.size
        cdef int64_t margin = <int64_t> TILE_COLUMNS * layout.tallest + TILE_ROWS
        cdef double* values = take_reals(arena, layout.value_count + margin)
        memset(values + layout.value_count, 0, margin * sizeof(double))
        self.pivots.value, self.pivots.inverse = take_reals(arena, size), take_reals(arena, size)
        self.pivots.sign, self.pivots.magnitude = take_reals(arena, size), take_reals(arena, size)
        self.pivots.status = <char*> take(arena, size)
        for j in range(size):
            self.pivots.sign[j] = 1 if layout.order[j] < self.system.n else -1
        for j in range(layout.domains):
            self.x[j] = take_reals(arena, size)
        self.assembly.layout = self.simplicial.layout = self.supernodal.layout = layout
        self.assembly.pivots = self.simplicial.pivots = self.supernodal.pivots = &self.pivots
        self.assembly.values = self.simplicial.values = self.supernodal.values = values
        return 0

    cdef int factor(self, const double* diagonal) except -1 nogil:
        cdef int j, regularised = 0, statuses = ACCEPTED, domains = self.layout.domains
        cdef unsigned mode = flush_subnormals()
        self.diagonal = diagonal
        memset(self.pivots.status, ACCEPTED, self.layout.size)
        if self.revision != self.system.revision:
            self.revision = self.system.revision
            read_entries(&self.assembly, self.system)
        self.pool.run(assemble_share, <void*> self, domains)
        self.pool.run(factor_domain, <void*> self, domains)
        if first_top_column(&self.layout) < self.layout.size:
            self.pool.run(update_top_share, <void*> self, domains)
            factor_top(&self.supernodal, self.pool)
        restore_subnormals(mode)
        for j in range(self.layout.size):
            regularised += self.pivots.status[j] == REGULARISED
            statuses |= self.pivots.status[j]
        self.factored = not statuses & NOT_FINITE
        if not self.factored:
            with gil:
                raise FactorizationError("a pivot of the LDLᵀ factorisation is not finite")
        return regularised

    cdef int solve(self, double* vector) except -1 nogil:
        if not self.factored:
            with gil:
                raise FactorizationError("there is no factorisation to solve with")
        cdef unsigned mode = flush_subnormals()
        cdef int domain, domains = self.layout.domains
        self.vector = vector
        if self.shares_solves:
            self.pool.run(forward_domain, <void*> self, domains)
            self.solve_top()
            self.pool.run(backward_domain, <void*> self, domains)
        else:
            for domain in range(domains):
                forward_domain(<void*> self, domain, 0)
            self.solve_top()
            for domain in range(domains):
                backward_domain(<void*> self, domain, 0)
        restore_subnormals(mode)
        return 0

    cdef void solve_top(self) noexcept nogil:
        cdef const Layout* layout = &self.layout
        cdef int j, domain, first = first_top_column(layout)
        cdef double* x = self.x[0]
        for j in range(first, layout.size):
            x[j] += self.vector[layout.order[j]]
        for domain in range(1, layout.domains):
            for j in range(first, layout.size):
                x[j] += self.x[domain][j]
        forward_panels(&self.supernodal, layout.panel_start[layout.domains], layout.blocks, x, 0)
        backward_panels(&self.supernodal, layout.panel_start[layout.domains], layout.blocks, x, 0)
        for domain in range(1, layout.domains):
            memcpy(self.x[domain] + first, x + first, (layout.size - first) * sizeof(double))
        write_solution(layout, x, self.vector, first, layout.size)


cdef void assemble_share(void* context, int share, int thread) noexcept nogil:
    assemble(&(<Factorization> context).assembly, share, (<Factorization> context).diagonal)


cdef void factor_domain(void* context, int domain, int thread) noexcept nogil:
    cdef const Layout* layout = &(<Factorization> context).layout
    cdef int begin = layout.panel_start[domain], end = layout.panel_start[domain + 1]
    factor_simplicial(&(<Factorization> context).simplicial, domain)
    factor_panels(&(<Factorization> context).supernodal, begin, end, thread)


cdef void update_top_share(void* context, int share, int thread) noexcept nogil:
    update_top(&(<Factorization> context).simplicial, share)


cdef void forward_domain(void* context, int domain, int thread) noexcept nogil:
    cdef const Layout* layout = &(<Factorization> context).layout
    cdef const double* vector = (<Factorization> context).vector
    cdef double* x = (<Factorization> context).x[domain]
    cdef int j, begin = layout.panel_start[domain], end = layout.panel_start[domain + 1]
    for j in range(layout.simplicial_start[domain], layout.simplicial_start[domain + 1]):
        x[j] = vector[layout.order[j]]
    for j in range(layout.first[begin], layout.first[end]):
        x[j] = vector[layout.order[j]]
    for j in range(first_top_column(layout), layout.size):
        x[j] = 0
    forward_simplicial(&(<Factorization> context).simplicial, domain, x)
    forward_panels(&(<Factorization> context).supernodal, begin, end, x, thread)


cdef void backward_domain(void* context, int domain, int thread) noexcept nogil:
    cdef const Layout* layout = &(<Factorization> context).layout
    cdef double* vector = (<Factorization> context).vector
    cdef double* x = (<Factorization> context).x[domain]
    cdef int begin = layout.panel_start[domain], end = layout.panel_start[domain + 1]
    backward_panels(&(<Factorization> context).supernodal, begin, end, x, thread)
    backward_simplicial(&(<Factorization> context).simplicial, domain, x)
    write_solution(layout, x, vector, layout.simplicial_start[domain], layout.simplicial_start[domain + 1])
    write_solution(layout, x, vector, layout.first[begin], layout.first[end])


cdef inline void write_solution(
    const Layout* layout, const double* x, double* vector, int begin, int end
) noexcept nogil:
    cdef int j
    for j in range(begin, end):
        vector[layout.order[j]] = x[j]
