"""`linprog` against SciPy's, and problems from SciPy's constraint objects."""

import numpy as np
import pytest
import scipy.optimize
import scipy.sparse as sp
from numpy.testing import assert_allclose, assert_array_equal
from scipy.optimize import Bounds, LinearConstraint, OptimizeResult, OptimizeWarning

import ipqp
from ipqp.interfaces.scipy import linprog

GROUPS = ("ineqlin", "eqlin", "lower", "upper")
SQUARE = {"c": [-1, 2], "A_ub": [[1, 1], [1, -2]], "b_ub": [4, 5.5], "A_eq": [[1, 3]], "b_eq": [1]}


def random_lp(seed, layout=np.asarray):
    rng = np.random.default_rng(seed)
    A, x = rng.normal(size=(13, 12)), rng.uniform(0, 1, 12)
    return {
        "c": rng.normal(size=12) + np.r_[np.zeros(10), 5, -5],
        "A_ub": layout(A[:10]),
        "b_ub": A[:10] @ x + rng.uniform(0, 1, 10),
        "A_eq": layout(A[10:]),
        "b_eq": A[10:] @ x,
        "bounds": [(-1, 1)] * 8 + [(x[8], x[8]), (None, None), (0, None), (None, 1)],
    }


def assert_agrees(**arguments):
    ours, theirs = linprog(**arguments), scipy.optimize.linprog(**arguments)
    assert isinstance(ours, OptimizeResult)
    # SciPy leaves the mip_ fields out where x is zero.
    assert set(theirs) <= set(ours) <= {*theirs, "mip_gap", "mip_node_count", "mip_dual_bound"}
    assert all(ours[key] == theirs[key] for key in theirs if key.startswith("mip_"))
    assert (ours.status, ours.success) == (theirs.status, theirs.success)
    pairs = [(ours[key], theirs[key]) for key in ("x", "fun", "slack", "con")]
    pairs += [(ours[g][key], theirs[g][key]) for g in GROUPS for key in ("residual", "marginals")]
    for found, expected in pairs:
        if expected is None:
            assert found is None
        else:
            assert_allclose(found, expected, atol=1e-7, strict=True)
    return ours


@pytest.mark.parametrize("layout", [np.ndarray.tolist, sp.csr_array, sp.coo_matrix])
@pytest.mark.parametrize("seed", range(5))
def test_agrees_with_scipy(seed, layout):
    assert assert_agrees(**random_lp(seed, layout)).success


@pytest.mark.parametrize(
    "bounds",
    [
        *(None, [], (None, None), (-1, 2.5), [(-1, 2.5)], [[-1], [2.5]], (np.nan, 2.5)),
        *([(0, None), (-0.25, np.inf)], np.array([[0, 3], [-1, 1]])),
    ],
    ids=str,
)
def test_every_form_of_bounds(bounds):
    assert assert_agrees(**SQUARE, bounds=bounds).success


@pytest.mark.parametrize(
    ("status", "arguments"),
    [
        (0, {"c": [1, 2]}),
        (0, {"c": 1, "A_ub": [[-1]], "b_ub": -2}),
        (0, {"c": [1, 2], "A_eq": [[1, 1]], "b_eq": 1, "A_ub": np.empty((0, 2)), "b_ub": []}),
        (2, {"c": [1, 2], "A_ub": [[1, 1]], "b_ub": [-1]}),
        (2, {"c": [1, 2], "bounds": (1, 0)}),
        (2, {"c": [1, 2], "bounds": (np.inf, None)}),
        (3, {"c": [-1, 0], "A_ub": [[1, -1]], "b_ub": [1]}),
        (3, {"c": [-1, 1]}),
    ],
)
def test_statuses(status, arguments):
    assert assert_agrees(**arguments).status == status


def test_options(capsys):
    lp = random_lp(0)
    limited = linprog(**lp, options={"maxiter": 2, "presolve": False})
    assert (limited.status, limited.success, limited.nit) == (1, False, 2)
    assert linprog(**lp, options={"time_limit": 0}).status == 1
    assert linprog(**lp, options={"primal_feasibility_tolerance": 0.1}).nit < linprog(**lp).nit
    assert not capsys.readouterr().out
    assert linprog(**lp, method="highs-ds", options={"disp": True, "backend": "gauss"}).success
    assert "gauss" in capsys.readouterr().out
    with pytest.warns(OptimizeWarning, match="bland"):
        assert linprog(**lp, options={"bland": True, "maxiter": None}).success


def test_a_tie_ends_on_a_vertex_unless_that_is_turned_off():
    tie = {"c": [1, 1, 1], "A_eq": [[1, 1, 1]], "b_eq": [3]}
    vertex, inside = linprog(**tie), linprog(**tie, options={"vertex": False})
    assert_allclose(np.sort(vertex.x), [0, 0, 3], rtol=1e-12)
    assert np.count_nonzero(inside.x) > 1 and vertex.crossover_nit > 0
    assert (vertex.nit, inside.crossover_nit) == (inside.nit, 0)


def test_arguments_in_scipys_order():
    expected = linprog(**SQUARE, bounds=Bounds(-1, [2.5, 3]))
    found = linprog(*SQUARE.values(), (-1, 2.5), "highs", None, None, [0, 0], [0, 0])
    assert_allclose(found.x, expected.x, atol=1e-8)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"integrality": [0, 1]}, "integer variables"),
        ({"callback": print}, "callback"),
        ({"A_ub": [[1, 2, 3]]}, r"A_ub has shape \(1, 3\)"),
        ({"b_eq": None}, "b_eq must be a vector of 1"),
        ({"A_ub": None}, "b_ub must be a vector of 0"),
        ({"b_ub": [1, np.nan]}, r"b_ub\[1\] is nan"),
        ({"bounds": [(0, 1)] * 3}, "one .min, max. pair or 2"),
        ({"bounds": [(0, 1), (0,)]}, "one .min, max. pair or 2"),
    ],
)
def test_bad_input_is_named(change, message):
    with pytest.raises(ipqp.InputError, match=message):
        linprog(**SQUARE | change)


def test_from_scipy_agrees_with_minimize():
    Q, c = np.diag([2.0, 4, 1]), np.array([-6.0, 1, -3])
    constraints = [LinearConstraint([1, 1, 1], 2, 2), LinearConstraint([[1, 0, -1]], ub=0.5)]
    bounds = Bounds(-0.1, [5, 5, np.inf])
    expected = scipy.optimize.minimize(
        lambda x: x @ Q @ x / 2 + c @ x + 3, np.zeros(3), constraints=constraints, bounds=bounds
    )
    result = ipqp.solve(ipqp.Problem.from_scipy(Q, c, constraints, bounds, offset=3))
    assert_allclose(result.x, expected.x, atol=1e-5)
    assert result.objective == pytest.approx(expected.fun)


def test_from_scipy_stacks_and_broadcasts():
    first, second = LinearConstraint(sp.eye_array(2), 1), LinearConstraint([3, 4], ub=5)
    problem = ipqp.Problem.from_scipy(None, [1, 1], (first, second), Bounds(0))
    assert_array_equal(problem.A.toarray(), [[1, 0], [0, 1], [3, 4]])
    assert_array_equal([problem.l, problem.u], [[1, 1, -np.inf], [np.inf, np.inf, 5]])
    assert_array_equal([problem.lb, problem.ub], [[0, 0], [np.inf, np.inf]])
    assert ipqp.Problem.from_scipy(None, [1, 1], second).m == 1
    bare = ipqp.Problem.from_scipy(None, [1, 1])
    assert bare.m == 0 and np.isinf([bare.lb, bare.ub]).all()


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"constraints": scipy.optimize.NonlinearConstraint(sum, 0, 1)}, "not NonlinearConstraint"),
        ({"constraints": [{"type": "eq"}]}, r"constraints\[0\] must be .* not dict"),
        ({"constraints": LinearConstraint([1, 2, 3])}, r"constraints\[0\].A has shape \(1, 3\)"),
        ({"bounds": [(0, 1), (0, 1)]}, "must be a scipy.optimize.Bounds"),
    ],
)
def test_from_scipy_names_bad_input(arguments, message):
    with pytest.raises(ipqp.InputError, match=message):
        ipqp.Problem.from_scipy(None, [1, 1], **arguments)


@pytest.mark.parametrize("level", [0, 1, 2, np.int64(3), True])
def test_disp_may_be_a_level(level, capsys):
    result = linprog([-1, -2], A_ub=[[1, 1]], b_ub=[4], options={"disp": level})
    assert (result.fun, result.mip_gap, result.mip_node_count) == (pytest.approx(-8), 0, 0)
    assert bool(capsys.readouterr().out) == bool(level)


@pytest.mark.parametrize(
    ("miss", "options", "status"),
    [
        (5e-8, {}, 0),
        (5e-7, {}, 2),
        (5e-8, {"primal_feasibility_tolerance": 1e-9}, 2),
        (5e-8, {"dual_feasibility_tolerance": 1e-9}, 0),
        (5e-5, {"primal_feasibility_tolerance": 1e-4, "dual_feasibility_tolerance": 1e-9}, 0),
        (5e-5, {"dual_feasibility_tolerance": 1e-3}, 2),
    ],
)
@pytest.mark.parametrize("place", ["row", "bounds"])
def test_the_primal_tolerance_decides_feasibility(place, miss, options, status):
    lp = {"A_eq": [[1, 1]], "b_eq": [2 + miss], "bounds": (0, 1)}
    assert scipy.optimize.linprog([1, 1], **lp, options=options).status == status
    lp = lp if place == "row" else {"bounds": (1 + miss, 1)}
    result = linprog([1, 1], **lp, options=options)
    assert result.status == status
    assert status == 2 or result.fun == pytest.approx(2, abs=2 * miss)


def test_eps_abs_takes_the_place_of_the_default_tolerance():
    assert linprog([1], A_eq=[[1]], b_eq=[-5e-8], options={"eps_abs": 1e-10}).status == 2


def test_what_linprog_does_not_know_is_named():
    with pytest.warns(OptimizeWarning, match="'basic'"):
        assert linprog(**SQUARE, method="basic").success
    with pytest.raises(ipqp.InputError, match="semi-continuous"):
        linprog(**SQUARE, integrality=2)
    with pytest.raises(ipqp.InputError, match="tol must be a finite number"):
        linprog(**SQUARE, options={"tol": "1e-6"})
