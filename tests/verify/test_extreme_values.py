"""Values at the ends of double precision get an answer, no claim at all, or a true error.

A RuntimeWarning fails any test, and CI runs these under AddressSanitizer too.
"""

import hard
import numpy as np
import pytest

import ipqp
from ipqp import Problem

UNSOLVED = ("inaccurate", "numerical_error", "iteration_limit")
extremes = pytest.mark.parametrize("value", [5e-324, 1e-310, 1e-300, 1e-160, 1e160, 1e300])
each_way = pytest.mark.parametrize(
    "settings", [{}, {"backend": "ldl", "vertex": True}], ids=["default", "interior"]
)


def cases():
    rng = np.random.default_rng(0)
    yield hard.linear(rng)
    yield hard.quadratic(rng)
    yield hard.side_by_side([hard.quadratic(rng) for _ in range(8)])


def solve(problem, settings):
    """None after the error for a subnormal row, which has to be true."""
    try:
        return ipqp.solve(problem, max_iter=150, **settings)
    except ipqp.InputError as error:
        assert "too small for double precision" in str(error)
        peaks = abs(problem.A.toarray()).max(axis=1)
        assert ((peaks > 0) & (peaks < 2.3e-308)).any()
        return None


@each_way
@pytest.mark.parametrize("value", [2.0**-1060, 2.0**-996, 2.0**-530, 2.0**530, 2.0**996])
@pytest.mark.parametrize("scaled", ["row", "objective"])
def test_the_same_problem_in_extreme_units(scaled, value, settings):
    for given in cases():
        if scaled == "objective":
            given = hard.in_units(given, cost=value)
        else:
            # A bound from 1e20 on is none.
            rows = np.where(np.arange(given.problem.m) == 0, min(value, 1 / value), 1)
            given = hard.in_units(given, rows=rows)
        result = solve(given.problem, settings)
        if result is not None and result.status not in UNSOLVED:
            assert result.status == "optimal" and given.error(result.x) < 1e-5


@extremes
@each_way
@pytest.mark.parametrize("part", ["A", "c", "Q"])
def test_one_extreme_entry(part, value, settings):
    """The variables have bounds, and only A can make the problem infeasible."""
    for given in cases():
        values = getattr(given.problem, part)
        values = values.copy() if part == "c" else values.toarray()
        values.flat[0] = value + (values.flat[0] if part == "Q" else 0)
        result = solve(given.problem.replace(**{part: values}), settings)
        assert result.status in (*UNSOLVED, "optimal", *["infeasible"] * (part == "A"))
        assert result.status != "optimal" or np.isfinite(np.r_[result.x, result.y, result.z]).all()


@extremes
@pytest.mark.parametrize("seed", range(5))
def test_extreme_rows_in_the_dual_active_set_method(seed, value):
    rng = np.random.default_rng(seed)
    A = rng.integers(-2, 3, (8, 3)) * np.where(rng.random((8, 3)) < 0.5, value, 1)
    problem = Problem(np.eye(3), -np.ones(3), A, l=rng.choice([min(value, 1), -1, 0], 8))
    result = solve(problem, {})
    assert result is None or result.status != "unbounded"


@pytest.mark.parametrize("backend", ["auto", "ldl"])
def test_a_subnormal_row_is_named(backend):
    problem = Problem(np.eye(3), [-1] * 3, [[1e-310, 0, 0], [1, 1, 1]], [1e-310, None], [None, 1])
    with pytest.raises(ipqp.InputError, match="row 0 of A are at most 1e-310"):
        ipqp.solve(problem, backend)


def test_a_subnormal_entry_beside_others_is_harmless():
    result = ipqp.solve(Problem(np.eye(2), [-1, -1], [[1e-310, 1]], u=0.5))
    assert result.status == "optimal" and result.x.tolist() == [1, 0.5]
