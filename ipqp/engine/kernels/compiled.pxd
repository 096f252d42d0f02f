"""The layout of the kernels' classes, for the compiled modules that use them."""

cimport cython

from ipqp.data.sparse cimport Sparse
from ipqp.data.system cimport NewtonSystem
from ipqp.runtime.memory cimport Memory


@cython.final
@cython.no_gc
cdef class Model:
    cdef readonly int n, m, p, variable_bounds
    cdef readonly Sparse Q, A
    cdef Py_ssize_t entries  # Of the matrices, and of a vector by column and by row.
    cdef bint is_rescaled  # Whether Q has changed in place since a system took it over.
    cdef double constant, size_unit, cost_unit, small_size, small_cost, largest_shift
    cdef Memory memory
    # By column
    cdef double* c
    cdef double* curvature
    # By column, and then by row
    cdef double* lower
    cdef double* upper
    cdef double* unit
    cdef double* inverse_unit
    # By bound
    cdef int* index
    cdef double* sign
    cdef double* bound
    # By row
    cdef int* first_bound

    cdef int list_bounds(self) except -1
    cdef bint reread_bounds(self) noexcept
    cdef int count_bounds(self) noexcept
    cdef double curvature_unit(self) noexcept nogil
    cdef double stiffness(self) noexcept nogil
    cpdef NewtonSystem new_system(self, int threads)
    cpdef bint take_over(self, NewtonSystem system)
    cdef int curved_columns(self) noexcept
    cdef inline int bounds_of_row(self, Py_ssize_t i) noexcept nogil


cdef Model new_model(Sparse Q, Sparse A)


@cython.no_gc
cdef class Point:
    cdef Model model
    cdef Memory memory
    cdef Py_ssize_t size
    cdef double* x_
    cdef double* y_
    cdef double* z_
    cdef double* s_

    cpdef reset(self)
    cdef void clear(self) noexcept
    cpdef assign(self, Point other)
    cpdef move(self, Point direction, double primal_step, double dual_step)
    cdef (double, double) step_lengths(self, Direction direction, double share)
    cdef double mu_after(self, Point direction, double primal_step, double dual_step) noexcept
    cdef void sum_row_multipliers(self) noexcept nogil


@cython.final
@cython.no_gc
cdef class Direction(Point):
    cdef double* target
    cdef double residual_share
    cdef readonly double primal_reach, dual_reach

    cpdef (double, double) longest_steps(self)
    cdef double shorter_step(self) noexcept


# The sums and the largest entries that one pass over a point gathers.
cdef struct Totals:
    double products, support, linear, quadratic
    double primal_error, primal_size, primal_squares, caller_primal_squares
    double dual_error, dual_size, dual_squares, caller_dual_squares
    double primal_peak, dual_peak
    double x_squares, y_squares, multiplier_squares, gradient_squares


@cython.final
@cython.no_gc
cdef class Residuals:
    cdef Model model
    cdef Point point
    cdef double eps_abs, eps_rel, resolution
    cdef bint sets_slacks
    cdef double* v
    cdef double* v_terms
    cdef double* Qx
    cdef double* Aty
    cdef double* dual_terms
    cdef double* dual
    cdef double* row
    cdef double* slack
    cdef double gradient_norm, primal_error, dual_error, primal_size, dual_size, gap_over_tolerance
    cdef double primal_norm, dual_norm, primal_peak, dual_peak, x_norm, y_norm, objective, gap
    cdef readonly double mu, products, phi
    cdef double primal_over_tolerance, dual_over_tolerance
    cdef double products_over_tolerance, products_over_usual_tolerance, error_over_tolerance
    cdef double farkas_ratio, ray_ratio

    cdef void clear(self) noexcept
    cpdef update(self)
    cdef void measure_origin(self) noexcept nogil
    cdef inline double distance(self, Py_ssize_t k) noexcept nogil
    cdef double relative_gap(self) noexcept
    cdef double phi_over_tolerance(self) noexcept
    cdef bint is_clearly_feasible(self) noexcept
    cdef void write_slacks(self) noexcept nogil
    cdef void write_products(self) noexcept nogil
    cdef void measure_bounds(self, Totals* totals) noexcept nogil
    cdef void measure_equalities(self, Totals* totals) noexcept nogil
    cdef void measure_columns(self, Totals* totals) noexcept nogil
    cdef void summarise(self, const Totals* totals) noexcept nogil
    cdef void compare_with_tolerances(self) noexcept nogil


@cython.final
cdef class Refinement:
    cdef double first_error, last_error, primal_bias, dual_bias
    cdef int corrections


cdef enum:
    MOST_CORRECTIONS = 12

ctypedef int (*CompiledFactor)(void* context, const double* diagonal) noexcept nogil
ctypedef int (*CompiledSolve)(void* context, double* vector) noexcept nogil


@cython.final
cdef class LinearSolver:
    cdef NewtonSystem system
    cdef object backend, compiled_entry
    cdef CompiledFactor compiled_factor
    cdef CompiledSolve compiled_solve
    cdef void* context
    cdef Memory memory
    cdef Py_ssize_t size
    cdef double* shift
    cdef double* weight
    cdef double* error
    cdef double* scratch
    cdef double* Qdx
    cdef double* corrections[MOST_CORRECTIONS]
    cdef double* images[MOST_CORRECTIONS]
    cdef double factor_seconds, solve_seconds

    cdef int factor(self) except -1 nogil
    cdef int solve(self, const double* rhs, double* solution) except -1 nogil
    cdef Refinement refine(self, const double* rhs, double* solution, bint exact, int rounds)
    cdef int extend_basis(self, int count, const double* seed, bint exact) except -1 nogil
    cdef void multiply(self, const double* vector, double* image, bint exact) noexcept nogil
    cdef double bias(self, const double* solution, Py_ssize_t begin, Py_ssize_t end) noexcept nogil


@cython.final
cdef class Regularisation:
    cdef double primal, dual, typical_share

    cdef void strengthen(self) noexcept
    cdef bint review(self, Refinement refinement) noexcept
    cdef void write_shifts(self, Residuals residuals, double* shift) noexcept nogil
    cdef void scale(self, double growth, double tilt) noexcept


cpdef (double, double) tightest_errors(Residuals residuals)
cdef (double, double) allowed_errors(Residuals residuals)


@cython.final
cdef class Newton:
    cdef readonly Model model
    cdef readonly Memory memory
    cdef LinearSolver linear
    cdef double solves_per_factor
    cdef NewtonSystem system
    cdef Point point
    cdef Residuals residuals
    cdef Direction owner_of_rhs
    cdef double* rhs
    cdef double* inverse_s
    cdef double* inverse_z

    cpdef factor(
        self, Residuals residuals, Regularisation regularisation, (double, double) convexification
    )
    cpdef centred_direction(self, Direction direction, double mu)
    cdef affine_direction(self, Direction direction)
    cdef combined_direction(
        self, Direction direction, Direction affine, double mu, double residual_share
    )
    cdef centrality_corrector(
        self, Direction direction, Direction base,
        double primal_step, double dual_step, double low, double high,
    )
    cdef weigh_correction(self, Direction direction, Direction base, double least_weight)
    cpdef Refinement refine(
        self, Direction direction, (double, double) errors, bint exact, int rounds
    )
    cdef void write_diagonals(self, double needed, double surplus) noexcept nogil
    cdef void write_weights(self, double primal_error, double dual_error) noexcept nogil
    cdef int solve(self, Direction direction) except -1
    cdef inline double wanted_change(self, Direction direction, Py_ssize_t k) noexcept nogil
    cdef void write_rhs(self, Direction direction) noexcept nogil
    cdef void complete(self, Direction direction) noexcept nogil


cdef start_by_least_squares(
    Newton newton, Residuals residuals, bint expects_distant_bounds, double headroom,
    double price_headroom,
)
cpdef start_at(Residuals residuals, x, multipliers)
cdef centre(Point point, double mu)


@cython.final
@cython.no_gc
cdef class Guess:
    cdef Model model
    cdef Memory memory
    cdef int* state
    cdef int undecided

    cdef void read_sizes(self, Point point) noexcept
    cdef void read_trend(
        self, Point point, Direction direction, double primal, double dual
    ) noexcept
    cdef (double, double) local_scale(self, Residuals residuals) noexcept
    cdef void tighten(self, Point point) noexcept
    cdef void impose(self, Point point) noexcept
    cdef void snap(self, Point point) noexcept
    cdef int revise(self, Residuals residuals) noexcept
    cdef inline void put_on_bound(self, Point point, Py_ssize_t k) noexcept


@cython.final
@cython.no_gc
cdef class Whitening:
    cdef Model model
    cdef Memory memory
    cdef Py_ssize_t stride
    cdef bint has_equalities
    cdef double* factor
    cdef double* normals
    cdef double* inverse_length
    cdef double* batch

    cdef void read_rows(self) noexcept
    cdef void read_curvature(self) noexcept
    cdef void add_proximal_terms(self) noexcept
    cdef void add_equalities(self) noexcept
    cdef bint invert_factor(self) noexcept
    cdef bint invert_batch(self, Py_ssize_t first) noexcept nogil
    cdef void whiten(self, const double* gradient, double* image) noexcept nogil
    cdef void unwhiten(self, const double* u, double* x) noexcept nogil
    cdef const double* normal(self, Py_ssize_t line) noexcept nogil
    cdef void whiten_equalities(self) noexcept nogil
    cdef inline void measure(self, Py_ssize_t line) noexcept nogil


# N = UR for `size` normals, and the parts of one more that lie inside and outside their span.
cdef struct Basis:
    int size
    Py_ssize_t stride
    double* U
    double* R
    double* inverse_diagonal
    double* inside
    double* outside
    double* scratch
    double outside_squared

cdef enum:
    NO_PLACE = -1

# The state of a bound in a working set.
cdef enum:
    IDLE
    WATCHED
    HELD


@cython.final
@cython.no_gc
cdef class WorkingSet:
    cdef Model model
    cdef Whitening whitening
    cdef Basis basis
    cdef int equalities, watched_count
    cdef double stiffness
    # By place
    cdef int* member
    cdef double* multiplier
    cdef double* rate
    # By bound
    cdef int* state
    cdef int* watched
    # By column
    cdef double* u
    cdef double* dx

    cdef void hold_as_at(self, const double* multipliers) noexcept nogil
    cdef inline bint has_multiplier(self, int k, const double* multipliers) noexcept nogil
    cdef void begin_step(self, Residuals residuals) noexcept nogil
    cdef int most_negative(self) noexcept nogil
    cdef bint has_violation(self, Residuals residuals) noexcept nogil
    cdef void watch_violated(self, Residuals residuals) noexcept nogil
    cdef inline bint is_violated(self, Residuals residuals, Py_ssize_t k) noexcept nogil
    cdef void watch_known(self) noexcept nogil
    cdef void clear_watch(self) noexcept nogil
    cdef inline void watch(self, int k) noexcept nogil
    cdef inline double noise(self, Residuals residuals, Py_ssize_t k) noexcept nogil
    cdef int take_most_violated(self, Residuals residuals, double* violation) noexcept nogil
    cdef bint split_line(self, int line, double sign) noexcept nogil
    cdef double aim_at(self, int k) noexcept nogil
    cdef int first_to_vanish(self, double* amount) noexcept nogil
    cdef void press(self, double amount) noexcept nogil
    cdef void hold(self, int k, double multiplier) noexcept nogil
    cdef void release(self, int place) noexcept nogil
    cdef void end_step(self, Residuals residuals) noexcept nogil
