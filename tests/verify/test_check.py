"""The check by itself, on candidates that no solve produced."""

from fractions import Fraction

import hard
import numpy as np
import planted
import pytest

from ipqp import Problem, Settings
from ipqp.problem import arrays_of
from ipqp.verify.certificates import Certifier
from ipqp.verify.noise import without_noise
from ipqp.verify.optimality import Errors, Tolerances
from ipqp.verify.sizes import sizes_from_data

inf = np.inf
DEFAULT = Tolerances(Settings().eps_abs, Settings().eps_rel)
seeds = pytest.mark.parametrize("seed", range(8))


def errors(problem, x, y, z, **evidence):
    x, y, z = (np.array(vector, float) for vector in (x, y, z))
    return Errors(arrays_of(problem), x, y, z, DEFAULT, **evidence)


def passes(*candidate):
    return errors(*candidate).over_tolerance <= 1


def rescaled(problem, x, y, z, seed):
    """In units so small, for all their variety, that the stated tolerances excuse everything."""
    rng = np.random.default_rng(seed)
    columns, rows = (2.0 ** rng.integers(-90, -40, size) for size in (problem.n, problem.m))
    cost = 2.0**-150
    given = hard.in_units(hard.case(problem, x), columns, rows, cost)
    return given.problem, given.x, cost * np.array(y) / rows, cost * np.array(z) / columns


@seeds
@pytest.mark.parametrize("spoilt", [None, "x", "y", "z"])
def test_the_verdict_is_the_same_in_any_units(spoilt, seed):
    problem, *answer = planted.vertex(seed)
    if spoilt:
        answer["xyz".index(spoilt)] = answer["xyz".index(spoilt)] * 1.001 + 0.001
    assert passes(problem, *answer) == (spoilt is None)
    assert passes(*rescaled(problem, *answer, seed)) == (spoilt is None)


@seeds
def test_sizes_commute_with_rescaling(seed):
    problem, x, _, _ = planted.solvable(seed, density=0.15)
    problem = problem.replace(c=np.ones(problem.n))
    rng = np.random.default_rng(seed)
    columns, rows = (2.0 ** rng.integers(-30, 30, size) for size in (problem.n, problem.m))
    other = hard.in_units(hard.case(problem, x), columns, rows).problem
    own, others = (sizes_from_data(arrays_of(p)) for p in (problem, other))
    np.testing.assert_array_equal(columns * own[0], others[0])
    np.testing.assert_array_equal(rows * own[1], others[1])


@seeds
def test_an_inexact_zero_passes_beside_its_neighbours_and_a_real_miss_does_not(seed):
    """x₀ + x₁ = 1 is at work, and x₁ − x₂ = 0 has nothing but zeros."""
    problem = Problem.standard(None, [1, 2, 0], [[1, 1, 0], [0, 1, -1]], [1, 0])
    for miss, is_right in ((1e-13, True), (1e-8, False), (1e-6, False)):
        candidate = [1, 0, miss], [1, 0], [0, 1, 0]
        assert passes(*rescaled(problem, *candidate, seed)) == is_right


def test_a_side_that_is_a_rounded_zero_gives_no_size():
    A, b = [[1, 1, 0, 0], [0, 1, 1, 0], [0, 0, 1, 0], [0, 0, 1, -1]], [1, 0, 1e-17, 0]
    problem = Problem(None, [0, 0, 0, 0], A, b, b)
    assert passes(problem, [1, -1e-17, 1e-17, 0], np.zeros(4), np.zeros(4))


def test_multipliers_that_cancel_excuse_no_wrong_price():
    """Moving the unit from x₀ to x₁ would gain 1, which is lost in the rounding of y."""
    A = [[1, 1, 0], [1, 1, 1]]
    problem = Problem.standard(None, [2, 1, 1e18], A, [1, 1])
    assert not passes(problem, [1, 0, 0], [-1e18, 1e18], [0, 0, 0])
    assert not passes(problem, [1, 0, 0], [2, 0], [0, 0, 1e18])
    assert passes(problem, [0, 1, 0], [1, 0], [1, 0, 1e18])


def test_a_far_origin_excuses_no_violation():
    far = 1e9
    problem = Problem(None, [0, 0], [[1, 1]], 2 * far + 1, 2 * far + 1, far, far + 1)
    assert passes(problem, [far + 0.5, far + 0.5], [0], [0, 0])
    assert not passes(problem, [far + 0.5, far + 0.6], [0], [0, 0])


def test_a_light_variable_has_to_be_right_too():
    problem = Problem(np.diag([1, 1e-12]), [-1, -1e-12], lb=0)
    assert passes(problem, [1, 1], [], [0, 0])
    assert not passes(problem, [1, 2], [], [0, 0])
    assert not passes(problem, [1, 2], [], [0, 1e-12])


@seeds
def test_the_gap_is_exact_where_its_sides_cancel(seed):
    rng = np.random.default_rng(seed)
    c, x, z = rng.uniform(1e7, 1e8, (3, 50))
    lb = c * x / z
    exact = sum(Fraction(a) * Fraction(b) for a, b in zip([*c, *-z], [*x, *lb], strict=True))
    found = errors(Problem(None, c, lb=lb), x, [], z)
    assert found.gap == pytest.approx(abs(float(exact)), rel=1e-10)


def test_parts_have_to_belong_to_the_candidate():
    problem, x, none = Problem(None, [1, 3], lb=0), np.zeros(2), np.zeros(0)

    def check(costs, at, parts=()):
        part = problem.replace(c=costs)
        return Errors(arrays_of(part), at, none, np.array(part.c), DEFAULT, parts=parts)

    assert check([1, 3], x, (check([1, 1], x), check([0, 2], x))).over_tolerance <= 1
    with pytest.raises(ValueError, match="add up"):
        check([1, 3], x, (check([1, 1], x),))
    with pytest.raises(ValueError, match="another x"):
        check([1, 3], x, (check([1, 3], x + 1),))


@pytest.mark.parametrize("row", [1e-8, 1, 1e6])
@pytest.mark.parametrize("columns", [(1, 1), (1e-8, 1e8), (1e8, 1e-8)])
@pytest.mark.parametrize(
    ("entry", "most", "side", "count"),
    [(np.sin(np.pi), 1, 0, 1), (1e-13, 1, 0, 0), (1e-17, inf, 0, 0), (1e-17, 1, 1e-17, 0)],
    ids=["noise", "small", "without a range", "as large as the side"],
)
def test_noise_has_no_units(entry, most, side, count, columns, row):
    given = hard.case(Problem(None, [1, 1], [[entry, 1]], side, side, 0, [most, 1]), [0, 0])
    problem = hard.in_units(given, np.array(columns), row).problem
    assert without_noise(arrays_of(problem))[1] == count


@pytest.mark.parametrize(("miss", "is_proof"), [(1e-3, True), (1e-8, False)])
def test_a_certificate_has_to_survive_the_last_digits(miss, is_proof):
    problem = Problem(None, [0], [[1], [1]], [1e4 + miss, -inf], [inf, 1e4])
    certifier, y = Certifier(problem, Tolerances(1e-30, 0)), np.array([1.0, -1.0])
    assert certifier.conflict(y) is not None
    assert (certifier.farkas(y) is not None) == is_proof


def test_a_ray_gains_nothing_from_an_entry_that_its_rows_cannot_see():
    """t ≥ |x₀ − x₁| keeps t from falling, if only by less than the rounding of those rows."""
    problem = Problem(None, [0, 0, 1e12], [[1, -1, 1], [-1, 1, 1]], l=0)
    assert Certifier(problem, DEFAULT).ray(np.array([1, 1, -1e-17]), margin_share=0) is None


def test_a_conflict_gains_nothing_from_a_multiplier_that_its_columns_cannot_see():
    problem = Problem(None, [0, 0], [[1, -1], [1, -1], [1, 1]], [0, -inf, 1e12], [inf, 0, inf])
    assert Certifier(problem, DEFAULT).conflict(np.array([1, -1, 1e-16])) is None


def test_an_empty_row_may_keep_the_multiplier_of_an_interior_point():
    problem = Problem(None, [1], [[1], [0]], [1, -inf], [inf, 3])
    assert passes(problem, [1], [1, -1e-14], [0])


@pytest.mark.parametrize(("side", "is_right"), [(-1e-15, True), (-1e-12, False)])
def test_a_rounded_zero_without_neighbours_is_judged_by_the_other_sides(side, is_right):
    problem = Problem(None, [0, 0], np.eye(2), [1, -inf], [1, side], lb=0)
    assert passes(problem, [1, 0], [0, 0], [0, 0]) == is_right


def test_a_bound_that_is_reached_gives_the_size_before_an_idle_one():
    """x₀ rests at 1e-9, and the zeros beside it are far from their bounds of 1e6."""
    A, b = [[1, 1, 0, 1], [0, 1, -1, 0]], [-inf, 0]
    problem = Problem(None, [1, 0, 0, 0], A, b, [inf, 0], [1e-9, 0, 0, 0], [inf, 1e6, 1e6, 1e6])
    assert passes(problem, [1e-9, 0, 1e-20, 0], [0, 0], [1, 0, 0, 0])
    assert not passes(problem, [1e-9, 0, 1e-12, 0], [0, 0], [1, 0, 0, 0])


@pytest.mark.parametrize(("cost", "is_right"), [(1e-17, True), (1e-12, False)])
def test_a_cost_that_is_a_rounded_zero_needs_no_price(cost, is_right):
    """The second row is idle, so that only the prices nearby show how small x₁'s cost is."""
    problem = Problem(None, [1, cost], [[1, 0], [1, 1]], [1, -inf], [1, 5], lb=0)
    assert passes(problem, [1, 2], [1, 0], [0, 0]) == is_right


def test_a_solve_aims_at_smaller_products_than_the_check_allows():
    problem = Problem(np.diag([1, 1e-12]), [-1, -1e-12], lb=0)
    found = errors(problem, [1, 1 + 3e-8], [], [0, 3e-20])
    assert found.over_tolerance <= 1 < found.product_ratio


def test_a_bound_that_stands_for_none_makes_no_entry_noise():
    problem = Problem(None, [-1, 0], [[1, 1]], 0, 0, 0, [1, 1e19])
    assert without_noise(arrays_of(problem))[1] == 0


def test_no_tolerance_is_so_loose_that_any_x_passes():
    problem, none = Problem([[1]], [-1e-9]), np.zeros(0)
    for x, is_near in ((1.01e-9, True), (3e-9, False)):
        found = Errors(arrays_of(problem), np.array([x]), none, np.zeros(1), Tolerances(1, 0))
        assert (found.over_tolerance <= 1) == is_near


@pytest.mark.parametrize(("left", "is_right"), [(0, True), (1e-17, False)])
def test_a_heavy_part_may_not_spoil_the_objective(left, is_right):
    """What is left of x₁ doubles the objective, and the gap is lost in multipliers that cancel."""
    A = [[1, 0, 0], [0, 1, 0], [0, 0, 1], [0, 0, 1]]
    problem = Problem(None, [1, 1e17, 0], A, [1, 0, 1, 1], [inf, inf, 1, 1])
    x = np.array([1.0, left, 1.0])

    def check(first, second, cancelling, parts=()):
        part, y = problem.replace(c=[first, second, 0]), [first, second, cancelling, -cancelling]
        return Errors(arrays_of(part), x, np.array(y, float), np.zeros(3), DEFAULT, parts=parts)

    parts = check(1, 1024, 0), check(0, 1e17 - 1024, 1e17)
    assert max(part.over_tolerance for part in parts) <= 1
    assert (check(1, 1e17, 1e17, parts).over_tolerance <= 1) == is_right
