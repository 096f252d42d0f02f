"""Exponential and power cones. `barrier.pxd` has their scaling H, and `data` their geometry.

As for a second-order cone, a direction asks that Δs + H·Δz = target, and the backend gets the rows
multiplied by L⁻¹, where H = L·D·Lᵀ. The target is μs̃ − s, less H times a third-order term.

The scaling is good only near the central path. Two rules keep the iterates there. The shorter a
step is, the further it stays from the boundary, as `methods.mehrotra` has it. And where a longer
step would leave a cone too little of its margin, a corrector asks of that cone a larger μ.

Dahl and Andersen, "A primal-dual interior-point algorithm for nonsymmetric exponential-cone
optimization", Math. Prog. 194 (2022).
"""

cimport cython
from libc.math cimport copysign, fabs, sqrt

from ipqp.data.cone_layout cimport is_symmetric
from ipqp.data.cone_rows cimport Segment, form_in_model
from ipqp.data.model cimport Direction, Model, Point
from ipqp.data.nonsymmetric cimport (
    Form,
    distance,
    from_dual,
    identity,
    least_margin,
    longest_step,
    margin,
    read_multiplier,
    read_slack,
    shadow,
    split,
    write_multiplier,
    write_slack,
)
from ipqp.data.sparse cimport Sparse
from ipqp.data.triples cimport Parts, Triple, inner, moved, times
from ipqp.engine.cones.barrier cimport (
    Barrier,
    barrier_at,
    negative_gradient,
    third_order_term,
    write_scaling,
)
from ipqp.engine.cones.product cimport WEIGHTS, Blends, Cone, add_products, part_of
from ipqp.engine.kernels.linear cimport LinearSolver
from ipqp.engine.kernels.residuals cimport ResidualVectors
from ipqp.runtime.memory cimport Memory, take
from ipqp.runtime.vectors cimport larger, smaller

from ipqp.engine import parameters

cdef double LEAST_APPROACH = parameters.LEAST_APPROACH
cdef double RESOLUTION = parameters.RESOLUTION
cdef double TIGHTENING = parameters.TIGHTENING
cdef double TINY = parameters.TINY


# One cone, at the point that was last scaled.
cdef struct Block:
    Form form
    Py_ssize_t first  # Its first entry in a point's s and z.
    Barrier barrier
    Triple z, shadow
    double[3] pivot  # D
    double l01, l02, l12


@cython.final
@cython.no_gc
cdef class Nonsymmetric(Cone):
    """It owns the three entries of s and z for the rows of each of these cones."""

    cdef Model model
    cdef Memory memory
    cdef Block* blocks
    cdef int* block_of_cone
    cdef Py_ssize_t count, row_offset  # An entry of s plus the offset is its row.

    def __init__(self, Model model not None, Memory memory not None):
        cdef Py_ssize_t k
        self.model, self.memory, self.row_offset = model, memory, model.linear_rows - model.p
        self.degree = 3 * model.cones.nonsymmetric
        self.blocks = <Block*> take(&memory.arena, model.cones.nonsymmetric * sizeof(Block))
        self.block_of_cone = memory.ints(model.cones.count)
        for k in range(model.cones.count):
            if not is_symmetric(model.cones, k):
                self.blocks[self.count].form = form_in_model(model.cone_rows, k)
                self.blocks[self.count].first = model.p + model.cones.start[k]
                self.block_of_cone[k] = self.count
                self.count += 1

    cdef void set_identity(self, Point point) noexcept nogil:
        cdef const Block* cone
        cdef Py_ssize_t k
        for k in range(self.count):
            cone = &self.blocks[k]
            write_slack(identity(cone.form), point.s_ + cone.first, cone.form)
            write_multiplier(identity(cone.form), point.z_ + cone.first, cone.form)

    cdef double violation(self, Point point, bint is_dual) noexcept nogil:
        cdef const double* values = part_of(point, is_dual)
        cdef double worst = 0
        cdef Py_ssize_t k
        for k in range(self.count):
            worst = larger(worst, own_violation(&self.blocks[k], values, is_dual))
        return worst

    cdef void shift_inside(self, Point point, bint is_dual, double depth) noexcept nogil:
        cdef double* values = part_of(point, is_dual)
        cdef const Block* cone
        cdef Triple v
        cdef Py_ssize_t k
        for k in range(self.count):
            cone = &self.blocks[k]
            v = read(cone, values, is_dual)
            v = moved(v, own_violation(cone, values, is_dual) + depth, identity(cone.form))
            if is_dual:
                write_multiplier(v, values + cone.first, cone.form)
            else:
                write_slack(v, values + cone.first, cone.form)

    cdef void lower_distant_products(self, Point point, double size) noexcept nogil:
        cdef const Block* cone
        cdef double height
        cdef Py_ssize_t i, k
        for k in range(self.count):
            cone = &self.blocks[k]
            height = inner(read(cone, point.s_, False), identity(cone.form)) / 3
            for i in range(cone.first, cone.first + 3 if height > size else 0):
                point.z_[i] *= size / height

    cdef double trace(self, Point point, bint is_dual) noexcept nogil:
        cdef const double* values = part_of(point, is_dual)
        cdef double total = 0
        cdef Py_ssize_t k
        for k in range(self.count):
            total += inner(read(&self.blocks[k], values, is_dual), identity(self.blocks[k].form))
        return total

    cdef void centre(self, Point point, double mu) noexcept nogil:
        """Beside a smooth boundary, the path has one third of sᵀz from the shift of s."""
        cdef const Block* cone
        cdef Parts parts
        cdef Triple e
        cdef double of_s, of_z
        cdef Py_ssize_t k
        for k in range(self.count):
            cone = &self.blocks[k]
            e = identity(cone.form)
            parts = split(read(cone, point.s_, False), read(cone, point.z_, True), cone.form)
            of_s = mu / larger(inner(parts.z, e), sqrt(mu))
            of_z = mu / larger(inner(parts.s, e) / 2, sqrt(mu))
            write_slack(moved(parts.s, of_s, e), point.s_ + cone.first, cone.form)
            write_multiplier(moved(parts.z, of_z, e), point.z_ + cone.first, cone.form)

    cdef void scale(self, Point point, LinearSolver linear) noexcept nogil:
        cdef const Segment* segment
        cdef Block* cone
        cdef Triple[3] factors
        cdef Parts at
        cdef double* own
        cdef Py_ssize_t i, k
        for k in range(self.count):
            cone = &self.blocks[k]
            at = Parts(read(cone, point.s_, False), read(cone, point.z_, True))
            if point.is_on_faces:
                at = just_inside(at, cone.form)
            cone.barrier, cone.z = barrier_at(at.s, cone.form), at.z
            cone.shadow = shadow(cone.z, cone.form)
            write_scaling(&cone.barrier, cone.z, cone.shadow, factors)
            factor_block(cone, factors)
            # L magnifies a row's regularisation in the rows before it.
            own = linear.row_shift + self.row_offset + cone.first
            own[1] = smaller(own[1], own[0] / cone.l01 ** 2)
            own[2] = min(own[2], own[0] / cone.l02 ** 2, own[1] / cone.l12 ** 2)
            for i in range(3):
                linear.system.R[self.row_offset + cone.first + i] = own[i] + cone.pivot[i]
        for k in range(self.model.cone_rows.segment_count):
            segment = &self.model.cone_rows.segments[k]
            if not is_symmetric(self.model.cones, segment.cone):
                self.write_segment(segment, self.model.A, linear.system.A.value + segment.target)
        linear.system.revision += 1

    cdef inline void write_segment(
        self, const Segment* segment, Sparse A, double* target
    ) noexcept nogil:
        """Its column of L⁻¹F."""
        cdef const Block* cone = &self.blocks[self.block_of_cone[segment.cone]]
        cdef double[3] column
        cdef Py_ssize_t i, k
        column[0] = column[1] = column[2] = 0
        for k in range(segment.source, segment.source_end):
            column[A.row[k] - self.row_offset - cone.first] = A.value[k]
        divide_by_L(cone, column)
        for i in range(segment.target_end - segment.target):
            target[i] = column[i]

    cdef double complementarity(
        self, Point point, Point change, double primal, double dual
    ) noexcept nogil:
        cdef double total = 0
        cdef Py_ssize_t k
        for k in range(self.count):
            total = add_products(total, point, change, primal, dual, self.blocks[k].first, 3)
        return total

    cdef void set_target(
        self, Direction direction, Point point, double mu, Direction affine
    ) noexcept nogil:
        cdef const Block* cone
        cdef double* target
        cdef double[3] term
        cdef Triple ds, dz
        cdef Py_ssize_t i, k
        for k in range(self.count):
            cone = &self.blocks[k]
            target = direction.target + cone.first
            if point.is_on_faces:
                target[0] = target[1] = target[2] = 0  # The step stays on the face.
                continue
            write_slack(times(mu, cone.shadow), target, cone.form)
            term[0] = term[1] = term[2] = 0
            if affine is not None:
                ds, dz = read(cone, affine.s_, False), read(cone, affine.z_, True)
                write_multiplier(third_order_term(&cone.barrier, ds, dz), term, cone.form)
                term[2] += cone.l02 * term[0] + cone.l12 * term[1]
                term[1] += cone.l01 * term[0]
                multiply_by_L_and_D(cone, term)
            for i in range(3):
                target[i] -= point.s_[cone.first + i] + term[i]

    cdef void set_corrector_target(
        self, Direction direction, Point point, Direction base, double primal, double dual,
        double low, double high,
    ) noexcept nogil:
        """There are no products to clip. The margin that shrinks most stands for the lowest."""
        cdef const Block* cone
        cdef Triple s, z, ds, dz
        cdef double left, lacking
        cdef Py_ssize_t i, k
        for k in range(self.count):
            cone = &self.blocks[k]
            s, z = cone.barrier.s, from_dual(cone.z, cone.form)
            ds, dz = read(cone, base.s_, False), from_dual(read(cone, base.z_, True), cone.form)
            left = share_left(s, moved(s, primal, ds), cone.form)
            left = smaller(left, share_left(z, moved(z, dual, dz), cone.form))
            lacking = larger(low - left * inner(s, cone.z) / 3, 0)
            write_slack(times(lacking, cone.shadow), direction.target + cone.first, cone.form)
            for i in range(cone.first, cone.first + 3):
                direction.target[i] += base.target[i]

    cdef void write_rhs(
        self, Direction direction, ResidualVectors residuals, LinearSolver linear
    ) noexcept nogil:
        cdef const double* residual = residuals.slack
        cdef double* g = linear.rhs + linear.system.n + self.row_offset
        cdef const Block* cone
        cdef Py_ssize_t i, k
        for k in range(self.count):
            cone = &self.blocks[k]
            for i in range(cone.first, cone.first + 3):
                g[i] = direction.target[i] - direction.residual_share * residual[i]
            divide_by_L(cone, g + cone.first)

    cdef void complete(self, Direction direction, ResidualVectors residuals) noexcept nogil:
        """A step that is longer than any that would be taken counts as unlimited."""
        cdef const Block* cone
        cdef const double* dy
        cdef double* ds
        cdef double* dz
        cdef double primal = smaller(direction.max_primal_step, 1 / LEAST_APPROACH)
        cdef double dual = smaller(direction.max_dual_step, 1 / LEAST_APPROACH)
        cdef Py_ssize_t i, k
        for k in range(self.count):
            cone = &self.blocks[k]
            dy = direction.y_ + self.row_offset + cone.first
            ds, dz = direction.s_ + cone.first, direction.z_ + cone.first
            dz[0], dz[1] = dy[0], dy[1] - cone.l01 * dy[0]
            dz[2] = dy[2] - cone.l02 * dz[0] - cone.l12 * dz[1]
            ds[0], ds[1], ds[2] = dy[0], dy[1], dy[2]
            multiply_by_L_and_D(cone, ds)
            for i in range(3):
                ds[i] = direction.target[cone.first + i] - ds[i]
            if residuals.point.is_on_faces:
                continue
            primal = longest_step(cone.barrier.s, read_slack(ds, cone.form), primal, cone.form)
            dual = longest_step(
                from_dual(cone.z, cone.form), from_dual(read_multiplier(dz, cone.form), cone.form),
                dual, cone.form,
            )
        direction.max_primal_step, direction.max_dual_step = primal, dual

    cdef void limit_blends(self, Direction direction, Direction base, Blends blends) noexcept nogil:
        cdef const Block* cone
        cdef Form form
        cdef Py_ssize_t k
        for k in range(self.count):
            cone = &self.blocks[k]
            form = cone.form
            lower_blended_rates(
                cone.barrier.s, read(cone, base.s_, False), read(cone, direction.s_, False), form,
                blends.weight, blends.primal_rate,
            )
            lower_blended_rates(
                from_dual(cone.z, form), from_dual(read(cone, base.z_, True), form),
                from_dual(read(cone, direction.z_, True), form), form, blends.weight,
                blends.dual_rate,
            )


cdef inline Triple read(const Block* cone, const double* values, bint is_dual) noexcept nogil:
    if is_dual:
        return read_multiplier(values + cone.first, cone.form)
    return read_slack(values + cone.first, cone.form)


cdef double own_violation(const Block* cone, const double* values, bint is_dual) noexcept nogil:
    cdef Triple v = read(cone, values, is_dual), e = identity(cone.form)
    if is_dual:
        v, e = from_dual(v, cone.form), from_dual(e, cone.form)
    return distance(v, e, cone.form)


cdef inline Parts just_inside(Parts face, Form form) noexcept nogil:
    """A point beside the face, whose scaling holds the face and has its curvature.

    Beside a smooth one that is a point of the central path. Elsewhere a shift along e will do.
    """
    cdef Barrier inside
    cdef double depth
    if min(face.s.a, face.s.b, fabs(face.z.c)) > TINY:
        depth = TIGHTENING * (fabs(face.s.c) if form.is_power else fabs(face.s.c) + face.s.a)
        face.s.c += copysign(depth, face.z.c)
        inside = barrier_at(face.s, form)
        return Parts(face.s, times(depth * fabs(face.z.c), negative_gradient(&inside)))
    cdef Triple e = identity(form)
    cdef double of_s = inner(face.s, e), of_z = inner(face.z, e), least = RESOLUTION
    if of_s == 0 or of_z == 0:
        least = TIGHTENING * larger(of_s + of_z, least)
    return Parts(
        moved(face.s, TIGHTENING * larger(of_s, least), e),
        moved(face.z, TIGHTENING * larger(of_z, least), e),
    )


cdef inline void factor_block(Block* cone, const Triple* factors) noexcept nogil:
    """Gram and Schmidt's method on the rows of the three factors, which keeps H's small part."""
    cdef double[3] first, second, third
    write_slack(factors[0], first, cone.form)
    write_slack(factors[1], second, cone.form)
    write_slack(factors[2], third, cone.form)
    cdef Triple top = Triple(first[0], second[0], third[0])
    cdef Triple middle = Triple(first[1], second[1], third[1])
    cdef Triple bottom = Triple(first[2], second[2], third[2])
    cone.pivot[2] = inner(bottom, bottom)
    cone.l02, cone.l12 = inner(top, bottom) / cone.pivot[2], inner(middle, bottom) / cone.pivot[2]
    top, middle = moved(top, -cone.l02, bottom), moved(middle, -cone.l12, bottom)
    cone.pivot[1] = inner(middle, middle)
    cone.l01 = inner(top, middle) / (cone.pivot[1] or 1)
    top = moved(top, -cone.l01, middle)
    cone.pivot[0] = inner(top, top)


cdef inline void divide_by_L(const Block* cone, double* v) noexcept nogil:
    v[1] -= cone.l12 * v[2]
    v[0] -= cone.l01 * v[1] + cone.l02 * v[2]


cdef inline void multiply_by_L_and_D(const Block* cone, double* v) noexcept nogil:
    v[1], v[2] = cone.pivot[1] * v[1], cone.pivot[2] * v[2]
    v[0] = cone.pivot[0] * v[0] + cone.l01 * v[1] + cone.l02 * v[2]
    v[1] += cone.l12 * v[2]


cdef inline double share_left(Triple old, Triple new, Form form) noexcept nogil:
    """The least of the ratios of a, of b and of the margin."""
    cdef double share = smaller(new.a / old.a, new.b / old.b)
    if share <= 0:
        return share
    return smaller(share, margin(new, form) / larger(margin(old, form), least_margin(old)))


cdef inline void lower_blended_rates(
    Triple v, Triple base, Triple corrected, Form form, const double* weight, double* rate
) noexcept nogil:
    cdef double longest = 0
    cdef Py_ssize_t w
    for w in range(WEIGHTS):
        longest = larger(longest, -1 / rate[w])
    # The cone is convex, so that what both ends allow, every blend does.
    cdef Triple first = moved(v, longest, base), last = moved(v, longest, corrected)
    if margin(first, form) >= 0 and margin(last, form) >= 0:
        return
    cdef Triple apart = moved(corrected, -1, base)
    for w in range(WEIGHTS):
        rate[w] = -1 / longest_step(v, moved(base, weight[w], apart), -1 / rate[w], form)
