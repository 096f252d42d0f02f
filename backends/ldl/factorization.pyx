"""What the backend calls: one analysis, then factorisations and solves.

The analysis sees the pattern: it orders the graph, builds the elimination tree, finds the
supernodes and lays out L. Each factorisation then fills the same storage with new values, and each
solve is x = Pᵀ L⁻ᵀ D⁻¹ L⁻¹ P b.

Davis, "Direct Methods for Sparse Linear Systems" (2006).
"""

cimport cython
cimport numpy as cnp
from libc.stdint cimport uintptr_t
from libc.string cimport memcpy

from ipqp.backends.ldl.costs cimport SWEEPS_PER_FACTORIZATION
from ipqp.backends.ldl.graph cimport Graph
from ipqp.backends.ldl.numeric.assembly cimport Assembly, plan_assembly, plan_clique, read_entries
from ipqp.backends.ldl.numeric.blas cimport load_blas
from ipqp.backends.ldl.numeric.factor cimport (
    Factor,
    allocate_factor,
    compute_factor,
    count_regularised_pivots,
    has_finite_pivots,
    solve_in_place,
)
from ipqp.backends.ldl.numeric.thread_pool cimport ThreadPool
from ipqp.backends.ldl.ordering.choice cimport Ordering, find_order, is_dense
from ipqp.backends.ldl.symbolic.domains cimport MOST_DOMAINS
from ipqp.backends.ldl.symbolic.elimination_tree cimport Tree, build_tree
from ipqp.backends.ldl.symbolic.layout cimport Layout, build_layout, predicted_bytes
from ipqp.backends.ldl.symbolic.supernodes cimport Supernodes, find_supernodes
from ipqp.data.arrays cimport checked_reals, ints, new_ints, new_reals, reals
from ipqp.data.system cimport NewtonSystem
from ipqp.runtime.checkpoints cimport checkpoint
from ipqp.runtime.gil cimport is_brief
from ipqp.runtime.memory cimport Arena, release

from ipqp.backends.common import definiteness
from ipqp.backends.common.memory import require_memory
from ipqp.errors import FactorizationError

cnp.import_array()

# The cycles of an iteration, about a millisecond, that repay one thread.
cdef double COST_PER_THREAD = 2e6
# A sweep of fewer cycles is over before a thread wakes.
cdef double SHARED_SWEEP_COST = 1e5
# A smaller factor is not compared with the available memory, which takes a while to look up.
cdef double NEGLIGIBLE_BYTES = 1e6
cdef double DECOUPLED_ROW = definiteness.DECOUPLED_ROW


@cython.final
cdef class Factorization:
    """P K Pᵀ = L D Lᵀ for K = [Q, Aᵀ; A, 0] + diag(diagonal). Constructing it analyses K."""

    cdef NewtonSystem system
    cdef Arena arena
    # What the analysis found
    cdef Ordering ordering  # Only its counts outlive the analysis.
    cdef Layout layout
    cdef double entries
    cdef readonly double solves_per_factor
    cdef bint solves_in_parallel
    cdef readonly ThreadPool pool
    # What each factorisation changes
    cdef Assembly assembly
    cdef long revision  # Of the values that `assembly` holds.
    cdef Factor numeric
    cdef bint is_factored

    def __cinit__(self, NewtonSystem system not None, bint may_use_blas):
        cdef Arena scratch = Arena(NULL, NULL, 0)
        self.system = system
        self.revision = system.revision - 1
        try:
            if is_brief(<Py_ssize_t> system.n + system.m + system.Q.nnz + system.A.nnz):
                self.analyse(may_use_blas, &scratch)
            else:
                with nogil:
                    self.analyse(may_use_blas, &scratch)
        finally:
            release(&scratch)
        if self.uses_blas:
            load_blas()
        self.pool = ThreadPool.__new__(ThreadPool, self.layout.domains)

    def __dealloc__(self):
        release(&self.arena)

    cdef int analyse(self, bint may_use_blas, Arena* scratch) except -1 nogil:
        cdef Graph graph
        cdef Tree tree
        cdef Supernodes supernodes
        find_order(&self.ordering, &graph, self.system, scratch)
        build_tree(&tree, &graph, self.ordering.order, scratch)
        find_supernodes(&supernodes, &tree, &graph, scratch)
        require_factor_memory(&supernodes, &tree)
        self.entries = tree.entries
        self.solves_per_factor = supernodes.factor_cost / max(2 * supernodes.sweep_cost, 1.0)
        self.solves_in_parallel = supernodes.sweep_cost > SHARED_SWEEP_COST
        cdef int threads = useful_threads(&supernodes, self.system.threads)
        build_layout(&self.layout, &graph, &tree, &supernodes, threads, &self.arena, scratch)
        checkpoint()
        plan_assembly(&self.assembly, &self.layout, &graph, &tree, &self.arena, scratch)
        if is_dense(self.system):
            plan_clique(&self.assembly.clique, self.system, &self.arena)
        release(scratch)  # The graph and the tree make room for L.
        return allocate_factor(
            &self.numeric, &self.layout, self.system.n, may_use_blas, &self.arena, scratch
        )

    cdef bint factor(self, const double* diagonal) noexcept nogil:
        """Say whether every pivot is finite."""
        if self.revision != self.system.revision:
            self.revision = self.system.revision
            read_entries(&self.assembly, self.system)
        compute_factor(&self.numeric, &self.assembly, diagonal, self.pool)
        self.is_factored = has_finite_pivots(&self.numeric)
        return self.is_factored

    cdef bint solve(self, double* vector) noexcept nogil:
        """Say whether there was a factorisation to solve with."""
        if self.is_factored:
            solve_in_place(&self.numeric, vector, self.pool, self.solves_in_parallel)
        return self.is_factored

    def factor_array(self, diagonal):
        """Factor, and return how many pivots were regularised."""
        cdef const double* entries = checked_reals(diagonal, self.layout.size)
        with nogil:
            self.factor(entries)
        if not self.is_factored:
            raise FactorizationError("a pivot of the LDLᵀ factorisation is not finite")
        return count_regularised_pivots(&self.numeric)

    def solve_array(self, vector):
        """Overwrite a right-hand side with the solution."""
        cdef double* entries = checked_reals(vector, self.layout.size)
        with nogil:
            self.solve(entries)
        if not self.is_factored:
            raise FactorizationError("there is no factorisation to solve with")

    def is_definite(self, diagonal):
        """Whether Q + diag(diagonal) is positive definite."""
        cdef const double* given = checked_reals(diagonal, self.system.n)
        cdef cnp.ndarray workspace = new_reals(self.layout.size)
        cdef double* whole = reals(workspace)
        cdef int j
        for j in range(self.layout.size):
            whole[j] = given[j] if j < self.system.n else DECOUPLED_ROW
        if is_brief(<Py_ssize_t> self.entries):
            self.factor(whole)
        else:
            with nogil:
                self.factor(whole)
        return self.is_factored and count_regularised_pivots(&self.numeric) == 0

    def compiled_entry(self):
        """As `KKTSolver.compiled_entry`."""
        return <uintptr_t> &factor_entry, <uintptr_t> &solve_entry, <uintptr_t> <void*> self, self

    @property
    def uses_blas(self):
        return self.numeric.supernodal.uses_blas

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
            "copies": self.numeric.copies.count,
            "panels": self.layout.blocks - self.layout.simplicial_size,
        }


def fill_reducing_order(NewtonSystem system not None):
    """A pivot order for another library, with L's entries below the diagonal and its products."""
    cdef Arena arena = Arena(NULL, NULL, 0)
    cdef Graph graph
    cdef Ordering ordering
    cdef Tree tree
    cdef cnp.ndarray order = new_ints(system.n + system.m)
    try:
        with nogil:
            find_order(&ordering, &graph, system, &arena)
            build_tree(&tree, &graph, ordering.order, &arena)
        memcpy(ints(order), tree.postorder, tree.size * sizeof(int))
    finally:
        release(&arena)
    return order, tree.entries, tree.products


cdef int factor_entry(void* context, const double* diagonal) noexcept nogil:
    return 0 if (<Factorization> context).factor(diagonal) else 1


cdef int solve_entry(void* context, double* vector) noexcept nogil:
    return 0 if (<Factorization> context).solve(vector) else 1


cdef int require_factor_memory(const Supernodes* supernodes, const Tree* tree) except -1 nogil:
    """Raise `TooLargeError` if L would not fit in memory."""
    cdef double needed = predicted_bytes(supernodes, tree.size)
    if needed > NEGLIGIBLE_BYTES:
        with gil:
            require_memory(
                needed, f"a sparse factor with {tree.entries:,.0f} entries",
                "use a machine with more memory, or a model with fewer links between its parts",
            )
    return 0


cdef int useful_threads(const Supernodes* supernodes, int allowed) noexcept nogil:
    cdef double cost = supernodes.factor_cost + SWEEPS_PER_FACTORIZATION * supernodes.sweep_cost
    cdef double most = min(allowed, MOST_DOMAINS)
    return max(1, <int> min(most, cost / COST_PER_THREAD))
