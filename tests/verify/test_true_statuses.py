"""Hard kinds of problem, alone and composed. Each gets its true status, and the right x."""

import hard
import numpy as np
import pytest
from oracle import both_methods, bounds_value

import ipqp

seeds = pytest.mark.parametrize("seed", range(4))
# One block is too small for presolve, and a curved one goes to the dual active-set method. Twelve
# are presolved, and forty are too many for that method.
sizes = pytest.mark.parametrize("blocks", [1, 12, 40])

KINDS = {
    "linear": hard.linear,
    "quadratic": hard.quadratic,
    "prohibitive costs": hard.assignment,
    "rounded sides": hard.rounded_transport,
}
DISGUISES = {
    "plain": lambda given, rng: given,
    "mixed units": hard.in_mixed_units,
    "tiny units": lambda given, rng: hard.in_units(given, 2.0**-35, 2.0**-35, 2.0**-40),
    "bounds as rows": lambda given, rng: hard.with_bounds_as_rows(given),
}


def assert_right(given, backend="auto", accuracy=1e-5, **settings):
    result = ipqp.solve(given.problem, backend, **settings)
    assert result.status == "optimal"
    assert given.error(result.x) <= accuracy
    return result


@seeds
@sizes
@both_methods
@pytest.mark.parametrize("disguise", DISGUISES)
@pytest.mark.parametrize("kind", KINDS)
def test_each_kind_in_each_disguise(kind, disguise, backend, blocks, seed):
    rng = np.random.default_rng(seed)
    given = hard.side_by_side([KINDS[kind](rng) for _ in range(blocks)])
    assert_right(DISGUISES[disguise](given, rng), backend)


@seeds
@pytest.mark.parametrize("repeats", [1, 10])
@pytest.mark.parametrize("disguise", DISGUISES)
def test_all_kinds_in_one_problem(disguise, repeats, seed):
    rng = np.random.default_rng(seed)
    given = hard.side_by_side([build(rng) for build in KINDS.values()] * repeats)
    given = DISGUISES[disguise](given, rng)
    result = ipqp.solve(given.problem)
    # Repeated and in mixed units, about one in four runs out of iterations, and has to say so.
    if not (repeats > 1 and disguise == "mixed units" and result.status == "iteration_limit"):
        assert result.status == "optimal" and given.error(result.x) <= 1e-5


@seeds
@sizes
@both_methods
@pytest.mark.parametrize("kind", ["linear", "quadratic"])
def test_far_from_the_origin_in_mixed_units(kind, backend, blocks, seed):
    rng = np.random.default_rng(seed)
    given = hard.side_by_side([KINDS[kind](rng) for _ in range(blocks)])
    assert_right(hard.in_mixed_units(hard.far_away(given, rng), rng, 12), backend)


@pytest.mark.parametrize("seed", range(10))
@pytest.mark.parametrize("forbidding", [1e9, 1e13, 1e19, 1e30])
@pytest.mark.parametrize("shape", [{}, {"most": 1}, {"size": 12, "share": 0.9}], ids=str)
def test_prohibitive_costs_of_any_size(shape, forbidding, seed):
    assert_right(hard.assignment(np.random.default_rng(seed), forbidding, **shape))


@pytest.mark.parametrize("seed", range(10))
def test_a_forbidden_variable_that_a_row_bounds_leaves_nothing_in_the_objective(seed):
    given = hard.assignment(np.random.default_rng(seed), share=0.6)
    result = assert_right(hard.with_bounds_as_rows(given), polish=False)
    assert result.objective == pytest.approx(given.problem.c @ given.x, rel=1e-6)


@pytest.mark.parametrize("seed", range(12))
def test_a_huge_reward_that_is_taken_hides_no_other_cost(seed):
    given = hard.assignment(np.random.default_rng(seed), most=1)
    c = np.where(np.arange(25) == given.x.argmax(), -1e17, given.problem.c)
    assert_right(given._replace(problem=given.problem.replace(c=c)))


@seeds
@pytest.mark.parametrize("weight", [2.0**-27, 2.0**-46])
@pytest.mark.parametrize("kind", ["linear", "quadratic"])
def test_one_light_block_among_many(kind, weight, seed):
    rng = np.random.default_rng(seed)
    light, *others = (KINDS[kind](rng) for _ in range(20))
    assert_right(hard.side_by_side([hard.in_units(light, cost=weight), *others]))


@seeds
def test_a_barely_active_bound_beside_large_sides_needs_no_polishing(seed):
    rng = np.random.default_rng(seed)
    assert_right(hard.side_by_side([build(rng) for build in KINDS.values()] * 10), polish=False)


@seeds
@sizes
@pytest.mark.parametrize("disguise", DISGUISES)
@pytest.mark.parametrize("by", [1, 1e-4])
def test_a_conflict_in_each_disguise(by, disguise, blocks, seed):
    rng = np.random.default_rng(seed)
    given = hard.with_conflict(
        hard.side_by_side([hard.linear(rng) for _ in range(blocks)]), rng, by
    )
    problem = DISGUISES[disguise](given, rng).problem
    result = ipqp.solve(problem)
    assert result.status == "infeasible"
    assert bounds_value(problem, result.y, result.z) > 0
    assert (
        abs(problem.A.T @ result.y + result.z) <= 1e-11 * (abs(problem.A.T) @ abs(result.y))
    ).all()


@seeds
@both_methods
@pytest.mark.parametrize("digits", [10, 11])
def test_sides_with_fewer_digits(digits, backend, seed):
    assert_right(hard.rounded_transport(np.random.default_rng(seed), digits), backend)


@seeds
@pytest.mark.parametrize("disguise", ["mixed units", "tiny units"])
@pytest.mark.parametrize("kind", KINDS)
def test_no_limit_lowers_the_standard(kind, disguise, seed):
    rng = np.random.default_rng(seed)
    given = KINDS[kind](rng)
    given = hard.far_away(given, rng) if kind in ("linear", "quadratic") else given
    given = DISGUISES[disguise](given, rng)
    for limit in range(ipqp.solve(given.problem, "ldl").iterations):
        result = ipqp.solve(given.problem, "ldl", max_iter=limit)
        assert result.status in ("iteration_limit", "optimal")
        assert result.status == "iteration_limit" or given.error(result.x) < 1e-2


@seeds
@pytest.mark.parametrize("settings", [{"vertex": True}, {"polish": False}, {"presolve": False}])
@pytest.mark.parametrize("kind", KINDS)
def test_each_way_out_of_a_solve(kind, settings, seed):
    rng = np.random.default_rng(seed)
    given = hard.in_mixed_units(hard.side_by_side([KINDS[kind](rng) for _ in range(8)]), rng, 12)
    assert_right(given, **settings)


@seeds
@pytest.mark.parametrize("kind", KINDS)
def test_a_wrong_warm_start_is_not_taken_for_the_answer(kind, seed):
    given = DISGUISES["tiny units"](KINDS[kind](np.random.default_rng(seed)), None)
    other = ipqp.solve(given.problem.replace(c=given.problem.c[::-1]))
    assert_right(given, "ldl", warm_start=other)
