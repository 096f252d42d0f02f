"""Stating cones, updating them, storing them, and the settings that go with them."""

import pickle

import conic
import numpy as np
import pytest
import scipy.sparse as sp
from conic import assert_optimal
from counting import counting_backend
from oracle import assert_close

import ipqp
from ipqp.cones import Cone, Exponential, Power, Rotated, SecondOrder

TWO = [SecondOrder(2), Rotated(3)]


def with_entry(shape, index, value):
    array = np.ones(shape)
    array[index] = value
    return array


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"F": np.ones((4, 2))}, r"F ends inside cones\[1\], Rotated\(3\)"),
        ({"F": np.ones((6, 2))}, r"F ends beyond cones\[1\], Rotated\(3\)"),
        ({"F": None}, r"F ends inside cones\[0\], SecondOrder\(2\)"),
        ({"F": np.ones((5, 3))}, "F has shape .* needs 2 columns"),
        ({"F": with_entry((5, 2), (3, 1), np.nan)}, r"in cones\[1\], Rotated\(3\): F\[3, 1\]"),
        ({"F": sp.csr_array(with_entry((5, 2), (1, 0), np.inf))}, r"in cones\[0\], SecondOrder"),
        ({"g": with_entry(5, 2, np.nan)}, r"in cones\[1\], Rotated\(3\): g\[2\] is nan"),
        ({"g": np.ones(4)}, "g must be a vector of 5 entries"),
        ({"cones": None}, "there are no cones to take them"),
        ({"cones": [SecondOrder(2), "soc"]}, r"cones\[1\] is 'soc', which is no cone"),
        ({"cones": [Cone(5)]}, r"cones\[0\] is Cone\(5\), which is no cone"),
        ({"cones": [SecondOrder]}, r"cones\[0\] is .*SecondOrder.*, which is no cone"),
        ({"cones": SecondOrder(5)}, r"SecondOrder\(5\), but must be a list"),
        ({"cones": [SecondOrder(2**40)]}, r"cones\[0\].*too many rows"),
    ],
)
def test_a_mistake_names_the_cone(changes, message):
    with pytest.raises(ipqp.InputError, match=message):
        ipqp.Problem(None, [1, 1], **({"F": np.ones((5, 2)), "cones": TWO} | changes))


@pytest.mark.parametrize(
    ("kind", "size"), [(SecondOrder, 0), (Rotated, 1), (SecondOrder, 2.5), (Rotated, "3")]
)
def test_a_wrong_size_names_the_cone(kind, size):
    with pytest.raises(ipqp.InputError, match=rf"{kind.__name__}\({size!r}\) is no cone"):
        kind(size)


@pytest.mark.parametrize("alpha", [0, 1, -0.5, 1.5, np.nan, "0.5", None])
def test_a_wrong_alpha_names_the_cone(alpha):
    with pytest.raises(ipqp.InputError, match=rf"Power\({alpha!r}\) is no cone: alpha must"):
        Power(alpha)


def test_the_nonsymmetric_cones_are_values_of_size_three():
    assert (Exponential().size, Power(0.25).size) == (3, 3)
    assert Exponential() == Exponential() != Power(0.25) == Power(np.float32(0.25)) != Power(0.5)
    with pytest.raises(ipqp.InputError, match=r"F ends inside cones\[0\], Exponential\(\)"):
        ipqp.Problem(None, [1, 1], F=np.eye(2), cones=[Exponential()])


def test_no_cones_state_a_qp():
    problem = ipqp.Problem([[2]], [-2], F=np.zeros((0, 1)), g=[], cones=[])
    result = ipqp.solve(problem, vertex=True)
    assert (problem.cones, problem.F.shape, result.w.shape) == ((), (0, 1), (0,))
    assert problem.replace(Q=None, c=[1, 1], A=None, lb=0, ub=None).n == 2


@pytest.mark.parametrize("setting", [{"method": "basic"}, {"vertex": True}, {"nonconvex": True}])
def test_settings_for_a_qp_alone_say_so(setting):
    problem, name = conic.mixed(0).problem, next(iter(setting))
    with pytest.raises(ipqp.InputError, match=f"{name}=.* does not apply to a problem with cones"):
        ipqp.solve(problem, **setting)
    with pytest.raises(ipqp.InputError, match="does not apply"):
        ipqp.Solver(problem).solve(**setting)


def test_a_nonconvex_objective_is_refused_beside_a_large_cone():
    F, g = np.r_[np.zeros((1, 12)), np.eye(12)], np.eye(13)[0]
    Q = np.ones((12, 12)) + np.eye(12)
    problem = ipqp.Problem(Q, np.arange(12.0), F=F, g=g, cones=[SecondOrder(13)])
    assert_optimal(problem, ipqp.solve(problem))
    with pytest.raises(ipqp.NonConvexError, match=r"Mend Q$"):
        ipqp.solve(problem.replace(Q=Q - 1.5 * np.eye(12)))


def test_a_problem_and_its_result_survive_a_pickle():
    result = ipqp.solve(conic.mixed(1, conic.KINDS).problem)
    copy = pickle.loads(pickle.dumps(result))
    assert copy.problem.cones == result.problem.cones
    np.testing.assert_array_equal(copy.w, result.w)
    np.testing.assert_array_equal(ipqp.solve(copy.problem).x, result.x)


@pytest.mark.parametrize("part", ["c", "g", "F", "Q", "A"])
@pytest.mark.parametrize("kinds", [conic.KINDS[:2], conic.KINDS[2:]])
def test_an_update_keeps_the_analysis_and_a_warm_start_halves_the_iterations(kinds, part):
    warm = cold = 0
    for seed in range(6):
        problem = conic.mixed(seed, kinds).problem
        backend = counting_backend()
        solver = ipqp.Solver(problem, backend)
        solver.solve()
        before = backend.analyses
        solver.update(**{part: 1.001 * getattr(problem, part)})
        result, fresh = solver.solve(warm_start=True), ipqp.solve(solver.problem)
        assert backend.analyses == before
        assert result.status == fresh.status
        if result.status == "optimal":
            assert_optimal(solver.problem, result)
            assert_close(result.x, fresh.x)
            warm, cold = warm + result.iterations, cold + fresh.iterations
    assert 0 < cold >= 2 * warm


def test_an_update_may_change_add_or_remove_the_cones():
    problem = conic.solvable(0, [SecondOrder(3), SecondOrder(3)], ["idle"] * 2).problem
    solver = ipqp.Solver(problem)
    for changes in (
        {"cones": [SecondOrder(6)], "g": problem.g + 3 * np.eye(6)[0]},
        {"cones": [Power(0.3), SecondOrder(3)], "g": problem.g + 3 * np.eye(6)[1]},
        {"cones": [Power(0.9), SecondOrder(3)]},
        {"F": None, "g": None, "cones": None},
        {"F": problem.F, "g": problem.g, "cones": problem.cones},
    ):
        solver.solve()
        solver.update(**changes)
        assert_close(solver.solve(warm_start=True).x, ipqp.solve(solver.problem).x)


def test_a_rejected_update_changes_nothing():
    problem, x, _ = conic.mixed(0)
    solver = ipqp.Solver(problem)
    with pytest.raises(ipqp.InputError, match="in cones"):
        solver.update(g=np.nan * problem.g)
    assert solver.problem is problem
    assert_close(solver.solve().x, x)


def test_a_warm_start_takes_w_or_does_without():
    problem, x, _ = conic.mixed(2)
    first = ipqp.solve(problem)
    assert ipqp.solve(problem, warm_start=(first.x, first.y, first.z, first.w)).iterations == 0
    assert_close(ipqp.solve(problem, warm_start=(first.x, None, None)).x, x)
    with pytest.raises(ipqp.InputError, match="warm_start's w"):
        ipqp.solve(problem, warm_start=(first.x, None, None, [1.0]))


@pytest.mark.parametrize(
    ("setting", "status"),
    [
        ({"max_iter": 2}, "iteration_limit"),
        ({"time_limit": 1e-9}, "time_limit"),
        ({"callback": lambda row: True}, "stopped"),
    ],
)
def test_a_limit_returns_all_the_vectors(setting, status):
    problem = conic.mixed(0).problem
    result = ipqp.solve(problem, **setting)
    assert result.status == status
    assert (result.y.shape, result.w.shape) == ((problem.m,), problem.g.shape)
    assert np.isfinite(np.r_[result.x, result.y, result.z, result.w]).all()


def test_the_log_counts_the_cones(capsys):
    ipqp.solve(conic.mixed(0).problem, verbose=True)
    log = capsys.readouterr().out
    assert "minimize the cone program" in log
    assert "cones     4, with 12 rows" in log
