"""Second-order cones, plain and rotated. `nesterov_todd.pxd` has their scaling.

Here a direction's target is stated as a slack: it asks that Δs + H·Δz = target. With
Δs = F·Δx + residual, the cone's rows read F·Δx + H·Δz = target − residual. The backend gets them
multiplied by L⁻¹, as `data.cone_rows` explains, and returns Δy = LᵀΔz.

Vandenberghe, "The CVXOPT linear and quadratic cone program solvers" (2010), sections 4 and 5.
"""

cimport cython
from libc.math cimport M_SQRT2, sqrt
from libc.string cimport memset

from ipqp.data.cone_layout cimport is_symmetric, shape_of
from ipqp.data.cone_rows cimport NO_COLUMN, Segment
from ipqp.data.lorentz cimport (
    Eigenvalues,
    Pairs,
    Shape,
    add_identity,
    eigenvalues,
    height,
    join_pairs,
    lorentz,
    set_eigenvalues,
    split_pairs,
)
from ipqp.data.model cimport Direction, Model, Point
from ipqp.data.sparse cimport Sparse
from ipqp.engine.cones.nesterov_todd cimport (
    Scaling,
    divide_by_L,
    divide_by_transposed_L,
    factor_block,
    find_scaling,
    multiply_by_L,
    multiply_scaled,
    scale_multiplier,
    scale_slack,
    slack_for_product,
)
from ipqp.engine.cones.product cimport (
    WEIGHTS,
    Blends,
    Cone,
    add_products,
    centre_pair,
    part_of,
)
from ipqp.engine.kernels.linear cimport LinearSolver
from ipqp.engine.kernels.residuals cimport ResidualVectors
from ipqp.runtime.memory cimport Memory, take
from ipqp.runtime.vectors cimport clipped, larger, smaller


@cython.final
@cython.no_gc
cdef class SecondOrder(Cone):
    """It owns an entry of s and z for each row of these cones."""

    cdef Model model
    cdef Memory memory
    cdef Scaling* scalings
    cdef int* scaling_of_cone
    cdef const double* s  # Of the point that was last scaled.
    cdef const double* z
    cdef double* u  # Workspaces for one cone.
    cdef double* v
    cdef Py_ssize_t row_offset  # An entry of s plus the offset is its row.

    def __init__(self, Model model not None, Memory memory not None):
        cdef Py_ssize_t k, rows = model.cones.rows
        cdef double* vectors = memory.scratch(4 * rows)
        cdef Scaling* nt
        self.model, self.memory, self.row_offset = model, memory, model.linear_rows - model.p
        self.u, self.v = memory.scratch(model.cones.largest), memory.scratch(model.cones.largest)
        self.scalings = <Scaling*> take(&memory.arena, model.cones.count * sizeof(Scaling))
        self.scaling_of_cone = memory.ints(model.cones.count)
        for k in range(model.cones.count):
            if not is_symmetric(model.cones, k):
                continue
            nt, self.scaling_of_cone[k] = &self.scalings[self.degree], self.degree
            self.degree += 1
            nt.shape, nt.first = shape_of(model.cones, k), model.p + model.cones.start[k]
            nt.added_column = model.cone_rows.added_column[k]
            nt.filled_end = nt.shape.size
            if nt.added_column != NO_COLUMN:
                nt.filled_end = 1 + nt.shape.is_rotated
            nt.w = vectors + 4 * <Py_ssize_t> model.cones.start[k]
            nt.point = nt.w + nt.shape.size
            nt.beta = nt.point + nt.shape.size
            nt.pivot = nt.beta + nt.shape.size

    cdef void set_identity(self, Point point) noexcept nogil:
        cdef const Scaling* nt
        cdef Py_ssize_t k
        for k in range(self.degree):
            nt = &self.scalings[k]
            memset(point.s_ + nt.first, 0, nt.shape.size * sizeof(double))
            memset(point.z_ + nt.first, 0, nt.shape.size * sizeof(double))
            add_identity(point.s_ + nt.first, 1, nt.shape)
            add_identity(point.z_ + nt.first, 1, nt.shape)

    cdef double violation(self, Point point, bint is_dual) noexcept nogil:
        cdef const double* values = part_of(point, is_dual)
        cdef const Scaling* nt
        cdef Py_ssize_t k
        cdef double worst = 0
        for k in range(self.degree):
            nt = &self.scalings[k]
            worst = larger(worst, -eigenvalues(values + nt.first, nt.shape).low)
        return worst

    cdef void shift_inside(self, Point point, bint is_dual, double margin) noexcept nogil:
        cdef double* values = part_of(point, is_dual)
        cdef const Scaling* nt
        cdef Py_ssize_t k
        cdef Eigenvalues old, new
        for k in range(self.degree):
            nt = &self.scalings[k]
            old = eigenvalues(values + nt.first, nt.shape)
            new = Eigenvalues(larger(old.high, 0) + margin, larger(old.low, 0) + margin)
            set_eigenvalues(values + nt.first, old, new, nt.shape)

    cdef void lower_distant_products(self, Point point, double size) noexcept nogil:
        cdef const Scaling* nt
        cdef double distance
        cdef Py_ssize_t i, k
        for k in range(self.degree):
            nt = &self.scalings[k]
            distance = height(point.s_ + nt.first, nt.shape)
            for i in range(nt.first, nt.first + nt.shape.size if distance > size else 0):
                point.z_[i] *= size / distance

    cdef double trace(self, Point point, bint is_dual) noexcept nogil:
        cdef const double* values = part_of(point, is_dual)
        cdef const Scaling* nt
        cdef Py_ssize_t k
        cdef double total = 0
        for k in range(self.degree):
            nt = &self.scalings[k]
            total += height(values + nt.first, nt.shape)
        return total

    cdef void centre(self, Point point, double mu) noexcept nogil:
        cdef const Scaling* nt
        cdef Py_ssize_t k
        cdef Pairs pairs
        for k in range(self.degree):
            nt = &self.scalings[k]
            pairs = split_pairs(point.s_ + nt.first, point.z_ + nt.first, nt.shape)
            centre_pair(&pairs.s[0], &pairs.z[0], mu)
            centre_pair(&pairs.s[1], &pairs.z[1], mu)
            join_pairs(point.s_ + nt.first, point.z_ + nt.first, pairs, nt.shape)

    cdef void scale(self, Point point, LinearSolver linear) noexcept nogil:
        cdef Scaling* nt
        cdef const Segment* segment
        cdef double* column
        cdef double* R = linear.system.R + self.row_offset
        cdef Py_ssize_t i, j, k, tail
        self.s, self.z = point.s_, point.z_
        for k in range(self.degree):
            nt, j = &self.scalings[k], self.scalings[k].added_column
            find_scaling(nt, self.s + nt.first, self.z + nt.first, nt.shape)
            factor_block(nt, nt.shape)
            for i in range(nt.shape.size):
                R[nt.first + i] += nt.pivot[i]
            if j != NO_COLUMN:
                column, tail = linear.system.A.value + linear.system.A.start[j], nt.filled_end
                linear.system.P[j] = 1
                for i in range(tail, nt.shape.size):
                    column[i - tail] = M_SQRT2 * nt.eta * nt.w[i]
        for k in range(self.model.cone_rows.segment_count):
            segment = &self.model.cone_rows.segments[k]
            if is_symmetric(self.model.cones, segment.cone):
                column = linear.system.A.value + segment.target
                self.write_segment(segment, self.model.A, column)
        linear.system.revision += 1

    cdef inline void write_segment(
        self, const Segment* segment, Sparse A, double* target
    ) noexcept nogil:
        """Its column of L⁻¹F."""
        cdef const Scaling* nt = &self.scalings[self.scaling_of_cone[segment.cone]]
        cdef Py_ssize_t i, k = segment.source, top = self.row_offset + nt.first
        cdef Py_ssize_t size = segment.target_end - segment.target
        cdef Py_ssize_t filled = min(size, nt.filled_end)
        cdef double total = 0
        for i in range(filled):
            target[i] = 0
            if A.row[k] == top + i:
                target[i] = A.value[k]
                k += 1
        if filled < size:
            for i in range(filled, size):
                target[i] = A.value[k]
                total += nt.w[A.row[k] - top] * A.value[k]
                k += 1
            for i in range(filled):
                target[i] -= nt.beta[i] * total
        divide_by_L(nt, target, filled, nt.shape.is_rotated)

    cdef double complementarity(
        self, Point point, Point change, double primal, double dual
    ) noexcept nogil:
        cdef const Scaling* nt
        cdef double total = 0
        cdef Py_ssize_t k
        for k in range(self.degree):
            nt = &self.scalings[k]
            total = add_products(total, point, change, primal, dual, nt.first, nt.shape.size)
        return total

    cdef void set_target(
        self, Direction direction, Point point, double mu, Direction affine
    ) noexcept nogil:
        cdef const Scaling* nt
        cdef double* u = self.u
        cdef double* v = self.v
        cdef Py_ssize_t i, k
        for k in range(self.degree):
            nt = &self.scalings[k]
            for i in range(nt.first, nt.first + nt.shape.size):
                direction.target[i] = -self.s[i]
            if affine is None and mu == 0:
                continue
            for i in range(nt.shape.size):
                u[i] = 0 if affine is None else -affine.s_[nt.first + i]
                v[i] = 0 if affine is None else affine.z_[nt.first + i]
            scale_slack(nt, u, nt.shape)
            scale_multiplier(nt, v, nt.shape)
            multiply_scaled(u, v, nt.shape.size)
            u[0] += mu
            slack_for_product(nt, u, nt.shape)
            for i in range(nt.shape.size):
                direction.target[nt.first + i] += u[i]

    cdef void set_corrector_target(
        self, Direction direction, Point point, Direction base, double primal, double dual,
        double low, double high,
    ) noexcept nogil:
        cdef const Scaling* nt
        cdef double* u = self.u
        cdef double* v = self.v
        cdef Eigenvalues product, change
        cdef Shape standard
        cdef Py_ssize_t i, k
        for k in range(self.degree):
            nt = &self.scalings[k]
            for i in range(nt.shape.size):
                u[i] = primal * base.s_[nt.first + i]
                v[i] = dual * base.z_[nt.first + i]
            scale_slack(nt, u, nt.shape)
            scale_multiplier(nt, v, nt.shape)
            for i in range(nt.shape.size):
                u[i] += nt.point[i]
                v[i] += nt.point[i]
            standard = Shape(nt.shape.size, False)
            multiply_scaled(u, v, standard.size)
            product = eigenvalues(u, standard)
            change.high = larger(clipped(product.high, low, high) - product.high, -high)
            change.low = larger(clipped(product.low, low, high) - product.low, -high)
            set_eigenvalues(u, product, change, standard)
            if change.high or change.low:
                slack_for_product(nt, u, nt.shape)
            for i in range(nt.shape.size):
                direction.target[nt.first + i] = base.target[nt.first + i] + u[i]

    cdef void write_rhs(
        self, Direction direction, ResidualVectors residuals, LinearSolver linear
    ) noexcept nogil:
        cdef const double* residual = residuals.slack
        cdef double* g = linear.rhs + linear.system.n + self.row_offset
        cdef const Scaling* nt
        cdef Py_ssize_t i, k
        for k in range(self.degree):
            nt = &self.scalings[k]
            for i in range(nt.first, nt.first + nt.shape.size):
                g[i] = direction.target[i] - direction.residual_share * residual[i]
            divide_by_L(nt, g + nt.first, nt.shape.size, nt.shape.is_rotated)

    cdef void write_weights(
        self, ResidualVectors residuals, double error, LinearSolver linear
    ) noexcept nogil:
        """The error of an added variable is one of the scaled point, which η turns into a slack."""
        cdef const double* of_rows = linear.weight + linear.system.n + self.row_offset
        cdef const Scaling* nt
        cdef Py_ssize_t j, k
        for k in range(self.degree):
            nt, j = &self.scalings[k], self.scalings[k].added_column
            if j != NO_COLUMN:
                linear.weight[j] = nt.eta * of_rows[nt.first + nt.filled_end]

    cdef void complete(self, Direction direction, ResidualVectors residuals) noexcept nogil:
        """As for bounds, Δs comes from the products' equations."""
        cdef const Scaling* nt
        cdef const double* dy
        cdef double* ds
        cdef double* dz
        cdef double added, primal_rate = 0, dual_rate = 0
        cdef Py_ssize_t i, j, k
        for k in range(self.degree):
            nt, j = &self.scalings[k], self.scalings[k].added_column
            dy = direction.y_ + self.row_offset + nt.first
            ds, dz = direction.s_ + nt.first, direction.z_ + nt.first
            divide_by_transposed_L(nt, dy, dz, nt.shape)
            for i in range(nt.shape.size):
                ds[i] = nt.pivot[i] * dy[i]
            if j != NO_COLUMN:
                added = M_SQRT2 * nt.eta * direction.x_[j]
                for i in range(nt.filled_end, nt.shape.size):
                    ds[i] += added * nt.w[i]
            multiply_by_L(nt, ds, nt.shape)
            for i in range(nt.shape.size):
                ds[i] = direction.target[nt.first + i] - ds[i]
            primal_rate = lowered_rate(
                primal_rate, nt.det_s, lorentz(self.s + nt.first, ds, nt.shape),
                lorentz(ds, ds, nt.shape),
            )
            dual_rate = lowered_rate(
                dual_rate, nt.det_z, lorentz(self.z + nt.first, dz, nt.shape),
                lorentz(dz, dz, nt.shape),
            )
        direction.limit_steps(primal_rate, dual_rate)

    cdef void limit_blends(self, Direction direction, Direction base, Blends blends) noexcept nogil:
        cdef const Scaling* nt
        cdef Py_ssize_t i, k
        for k in range(self.degree):
            nt = &self.scalings[k]
            i = nt.first
            lower_blended_rates(
                self.s + i, nt.det_s, base.s_ + i, direction.s_ + i, nt.shape, blends.weight,
                blends.primal_rate,
            )
            lower_blended_rates(
                self.z + i, nt.det_z, base.z_ + i, direction.z_ + i, nt.shape, blends.weight,
                blends.dual_rate,
            )


cdef inline double lowered_rate(double rate, double a, double b, double c) noexcept nogil:
    """The lower of a rate and the least t with det(Δ − t·v) = a·t² − 2b·t + c = 0."""
    if b >= a * rate and (a * rate - 2 * b) * rate + c >= 0:
        return rate
    cdef double root = sqrt(larger(b * b - a * c, 0))
    return smaller(rate, c / (b + root) if b > 0 else (b - root) / a)


cdef inline void lower_blended_rates(
    const double* v, double det, const double* base, const double* corrected, Shape shape,
    const double* weight, double* rate,
) noexcept nogil:
    cdef double to_base = lorentz(v, base, shape), to_corrected = lorentz(v, corrected, shape)
    cdef double of_base = lorentz(base, base, shape), mixed = lorentz(base, corrected, shape)
    cdef double of_corrected = lorentz(corrected, corrected, shape), new, old
    cdef Py_ssize_t w
    for w in range(WEIGHTS):
        new, old = weight[w], 1 - weight[w]
        rate[w] = lowered_rate(
            rate[w], det, old * to_base + new * to_corrected,
            old * (old * of_base + 2 * new * mixed) + new * new * of_corrected,
        )
