"""ipqp under qpsolvers, against PIQP under the same calls."""

import itertools

import numpy as np
import pytest
import scipy.sparse as sp
from numpy.testing import assert_allclose

import ipqp

qpsolvers = pytest.importorskip("qpsolvers")
pytest.importorskip("piqp")

from qpsolvers import problems  # noqa: E402

from ipqp.interfaces.qpsolvers import register  # noqa: E402

register()
PEER = {"solver": "piqp", "eps_abs": 1e-10, "eps_rel": 0, "eps_duality_gap_abs": 1e-10}
LAYOUTS = pytest.mark.parametrize("layout", [np.asarray, sp.csc_matrix])
GROUPS = [g for size in range(5) for g in itertools.combinations(("G", "A", "lb", "ub"), size)]


def data(layout=np.asarray, groups=("G", "A", "lb", "ub")):
    """R and s of a least-squares objective, and the chosen groups of constraints."""
    rng = np.random.default_rng(3)
    R, s = rng.normal(size=(9, 6)), 3 * rng.normal(size=9)
    limits = {
        "G": {"G": layout(rng.normal(size=(4, 6))), "h": np.full(4, 0.3)},
        "A": {"A": layout(rng.normal(size=(2, 6))), "b": np.array([0.1, -0.1])},
        "lb": {"lb": np.r_[-np.inf, np.full(5, -0.2)]},
        "ub": {"ub": np.r_[np.full(5, 0.2), np.inf]},
    }
    return R, s, {name: part for group in groups for name, part in limits[group].items()}


def example(layout=np.asarray, groups=("G", "A", "lb", "ub")):
    R, s, limits = data(layout, groups)
    return qpsolvers.Problem(layout(R.T @ R), -R.T @ s, **limits)


def test_registering_twice_lists_it_once():
    register()
    for names in (qpsolvers.available_solvers, qpsolvers.dense_solvers, qpsolvers.sparse_solvers):
        assert names.count("ipqp") == 1


@LAYOUTS
@pytest.mark.parametrize("groups", GROUPS, ids="-".join)
def test_solve_problem_agrees_with_piqp(layout, groups):
    problem = example(layout, groups)
    ours, theirs = (
        qpsolvers.solve_problem(problem, "ipqp"),
        qpsolvers.solve_problem(problem, **PEER),
    )
    assert ours.found and theirs.found and ours.is_optimal(1e-6)
    for name in ("x", "y", "z", "z_box"):
        assert_allclose(getattr(ours, name), getattr(theirs, name), atol=1e-5, strict=True)
    assert ours.obj == pytest.approx(theirs.extras["info"].primal_obj)
    assert ours.build_time > 0 and ours.solve_time > 0


@LAYOUTS
def test_solve_qp_and_solve_ls_agree_with_piqp(layout):
    R, s, limits = data(layout)
    for solve, arguments in [
        (qpsolvers.solve_qp, {"P": layout(R.T @ R), "q": -R.T @ s}),
        (qpsolvers.solve_ls, {"R": layout(R), "s": s}),
        (qpsolvers.solve_ls, {"R": layout(R), "s": s, "W": layout(np.diag(np.arange(1.0, 10)))}),
    ]:
        expected = solve(**arguments, **limits, **PEER)
        assert_allclose(solve(**arguments, **limits, solver="ipqp"), expected, atol=1e-6)


@pytest.mark.parametrize("name", [name for name in dir(problems) if name.startswith("get_qpsut")])
def test_known_solutions_of_qpsolvers(name):
    problem, expected = getattr(problems, name)()
    solution = qpsolvers.solve_problem(problem, "ipqp")
    assert solution.is_optimal(1e-6)
    assert_allclose(solution.x, expected.x, atol=1e-5)


@pytest.mark.parametrize(
    ("status", "limits"),
    [
        ("infeasible", {"G": np.ones(2), "h": np.array([-1.0]), "lb": np.zeros(2)}),
        ("infeasible", {"lb": np.ones(2), "ub": np.zeros(2)}),
        ("unbounded", {"ub": np.ones(2)}),
    ],
)
def test_no_solution(status, limits):
    problem = qpsolvers.Problem(np.diag([1.0, 0]), np.ones(2), **limits)
    solution = qpsolvers.solve_problem(problem, "ipqp")
    assert (solution.found, solution.x, solution.extras["status"]) == (False, None, status)
    assert qpsolvers.solve_qp(*problem.unpack(), solver="piqp") is None
    assert qpsolvers.solve_qp(*problem.unpack(), solver="ipqp") is None


def test_options(capsys):
    solution = qpsolvers.solve_problem(example(), "ipqp", backend="gauss", max_iter=1)
    assert (solution.found, solution.extras["status"]) == (False, "iteration_limit")
    assert solution.extras["result"].backend == "gauss"
    assert not capsys.readouterr().out
    qpsolvers.solve_problem(example(), "ipqp", verbose=True)
    assert "optimal" in capsys.readouterr().out


def test_initvals_are_the_start():
    problem = example(groups=())
    x = qpsolvers.solve_problem(problem, "ipqp").x
    assert qpsolvers.solve_problem(problem, "ipqp", initvals=x).extras["result"].iterations == 0


def test_errors_have_the_types_of_both_packages():
    with pytest.raises(qpsolvers.ParamError, match="unknown setting 'rho'") as caught:
        qpsolvers.solve_problem(example(), "ipqp", rho=1)
    assert isinstance(caught.value, ipqp.InputError)
    with pytest.raises(qpsolvers.ProblemError, match="not convex") as caught:
        qpsolvers.solve_qp(-np.eye(2), np.ones(2), solver="ipqp")
    assert isinstance(caught.value, ipqp.InputError)


@pytest.mark.parametrize("groups", [(), ("G", "A", "lb")])
def test_sparse_least_squares_takes_a_start_for_x_alone(groups):
    R, s, limits = data(sp.csc_matrix, groups)
    cold = qpsolvers.solve_ls(sp.csc_matrix(R), s, **limits, solver="ipqp")
    warm = qpsolvers.solve_ls(sp.csc_matrix(R), s, **limits, solver="ipqp", initvals=cold + 0.1)
    assert_allclose(warm, cold, atol=1e-7)
    with pytest.raises(qpsolvers.ProblemError, match="warm_start's x"):
        qpsolvers.solve_problem(example(sp.csc_matrix), solver="ipqp", initvals=np.zeros(5))
