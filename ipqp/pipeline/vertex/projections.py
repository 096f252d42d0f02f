"""Projections on the held constraints. Each is a QP without inequalities, so one factorisation.

A face is a single point if no direction d keeps its held constraints and has Qd = 0. A random
vector's projection on those directions is then zero; otherwise it is of the order of 1.
"""

import numpy as np

from ipqp.data import Sparse, checked_vector, from_columns
from ipqp.data.aliases import MatrixLike, Vector
from ipqp.pipeline.vertex import parameters
from ipqp.pipeline.vertex.constraints import Constraints, Mask, median
from ipqp.pipeline.vertex.face import Face
from ipqp.problem import Problem, arrays_of


def settled_by_curvature(constraints: Constraints, held: Mask) -> Mask:
    """The variables that Qd = 0 fixes, as far as diagonal dominance shows it."""
    if constraints.Q is None:
        return constraints.is_curved
    moves = constraints.is_curved & ~held[: constraints.n]
    coupling = constraints.Q.terms(moves) - constraints.curvature
    is_dominant = coupling < parameters.DOMINANCE * constraints.curvature
    return moves if is_dominant[moves].all() else moves & (coupling == 0)


def has_too_few_rows(constraints: Constraints, held: Mask) -> bool:
    """Whether fewer held rows than variables are left, so that they cannot have full rank."""
    moves = ~held[: constraints.n]
    rows = held[constraints.n :] & (constraints.A.terms(moves) > 0)
    return bool(np.count_nonzero(rows) < np.count_nonzero(moves))


@np.errstate(all="ignore")  # `Problem` refuses what overflows.
def on_null_space(constraints: Constraints, held: Mask, vector: Vector) -> Problem:
    """Its solution is the direction nearest to `vector`, which is in the variables' units.

    Qd = 0 is a penalty, since Q's rows as constraints would fill the factors far more than Q does.
    """
    n, arrays = constraints.n, arrays_of(constraints.problem)
    units = constraints.units[:n]
    hessian: MatrixLike = _metric(units)
    curvatures = (constraints.curvature * units**2)[constraints.is_curved & ~held[:n]]
    if len(curvatures):
        penalty = arrays.Q.tocsc()
        penalty.data *= parameters.STIFFNESS / median(curvatures)
        hessian = hessian.tocsc() + penalty
    upper = np.where(held, 0.0, np.inf)
    lower = -upper
    return Problem(hessian, -vector / units, arrays.A, lower[n:], upper[n:], lower[:n], upper[:n])


def held_error(face: Face, x: Vector) -> float:
    """The furthest that x is from a held bound, as a share of that constraint's terms and unit."""
    values, terms = face.constraints.values_and_terms(x)
    errors = abs(values - face.lower) / (terms + face.constraints.units)
    return float(errors[face.held].max(initial=0.0))


@np.errstate(all="ignore")
def on_face(face: Face) -> Problem:
    """Its solution is the point nearest to the face's own that meets the held bounds."""
    n, arrays = face.constraints.n, arrays_of(face.constraints.problem)
    units = face.constraints.units[:n]
    lower, upper = np.where(face.held, face.lower, -np.inf), np.where(face.held, face.upper, np.inf)
    return Problem(
        _metric(units), -face.x / units**2, arrays.A, lower[n:], upper[n:], lower[:n], upper[:n]
    )


def _metric(units: Vector) -> Sparse:
    n = len(units)
    index = np.arange(n + 1, dtype=np.int32)
    diagonal = from_columns(
        checked_vector(1 / (units * units), "the metric"), index[:n], index, n, n
    )
    assert diagonal is not None, "a diagonal is well formed"
    return diagonal
