"""The OSQP class against OSQP's own, given the same calls."""

import pickle
import subprocess
import sys

import numpy as np
import pytest
import scipy.sparse as sp
from numpy.testing import assert_allclose, assert_array_equal

from ipqp.interfaces import osqp as ours

theirs = pytest.importorskip("osqp")

TIGHT = {"eps_abs": 1e-9, "eps_rel": 1e-9, "max_iter": 100_000, "verbose": False}


def example(seed=0):
    rng = np.random.default_rng(seed)
    root = sp.random_array((8, 8), density=0.3, random_state=rng)
    P = sp.csc_matrix(root @ root.T + sp.eye_array(8))
    A = sp.csc_matrix(sp.vstack([rng.normal(size=(4, 8)), sp.eye_array(8)]))
    l, u = np.r_[0.1, -np.inf, -0.2, -1e30, np.full(8, -0.5)], np.r_[0.1, np.full(11, 0.4)]
    return {"P": P, "q": 2 * rng.normal(size=8), "A": A, "l": l, "u": u}


def set_up(module, data, **settings):
    solver = module.OSQP()
    solver.setup(**{name: v if v is None else v.copy() for name, v in data.items()}, **settings)
    return solver


def pair(data):
    return [set_up(module, data, **TIGHT) for module in (ours, theirs)]


def assert_agree(solvers, fields=("x", "y")):
    found, expected = (solver.solve(raise_error=False) for solver in solvers)
    assert found.info.status == expected.info.status
    assert found.info.status_val == expected.info.status_val
    assert found.info.obj_val == pytest.approx(expected.info.obj_val, abs=1e-6)
    assert {name for name in vars(expected.info) if name[0] != "_"} <= vars(found.info).keys()
    for name in fields:
        assert_allclose(getattr(found, name), getattr(expected, name), atol=1e-4, strict=True)
    return found


@pytest.mark.parametrize("seed", range(5))
def test_agrees_with_osqp(seed):
    results = assert_agree(pair(example(seed)))
    assert results.info.status == "solved"
    assert results.info.dual_obj_val == pytest.approx(results.info.obj_val, abs=1e-7)
    assert np.isnan(np.r_[results.prim_inf_cert, results.dual_inf_cert]).all()


@pytest.mark.parametrize("missing", [["P"], ["q"], ["l"], ["u"], ["A", "l", "u"]], ids=str)
def test_parts_may_be_none(missing):
    assert assert_agree(pair(example() | dict.fromkeys(missing))).info.status == "solved"


@pytest.mark.parametrize("below", [0, 1, -7])
def test_only_the_upper_triangle_is_read(below):
    data = example()
    data["P"] = sp.csc_matrix(sp.triu(data["P"]) + below * sp.tril(data["P"], -1))
    assert_allclose(assert_agree(pair(data)).x, set_up(ours, example()).solve().x, atol=1e-6)


def test_infeasible():
    data = {"P": sp.csc_matrix(np.eye(2)), "q": np.ones(2), "A": sp.csc_matrix(np.ones((2, 2)))}
    data |= {"l": np.array([-np.inf, 1]), "u": np.array([0, np.inf])}
    solvers = pair(data)
    results = assert_agree(solvers, ["prim_inf_cert"])
    assert results.info.status == "primal infeasible" and np.isnan([results.x, results.y]).all()
    for solver in solvers:
        solver.update(u=np.array([2, np.inf]))
    assert assert_agree(solvers).info.status == "solved"


def test_unbounded():
    data = {"P": sp.csc_matrix(np.diag([1.0, 0])), "q": np.ones(2), "A": sp.csc_matrix([[1.0, 1]])}
    results = assert_agree(pair(data | {"l": None, "u": np.ones(1)}), ["dual_inf_cert"])
    assert results.info.status == "dual infeasible" and np.isnan(results.x).all()


@pytest.mark.parametrize("limit", [{"max_iter": 1}, {"time_limit": 1e-12}])
def test_limits(limit):
    solvers = [set_up(module, example(), verbose=False, **limit) for module in (ours, theirs)]
    found, expected = (solver.solve(raise_error=False).info for solver in solvers)
    assert (found.status, found.status_val) == (expected.status, expected.status_val)
    with pytest.raises(ours.OSQPException, match=expected.status) as caught:
        solvers[0].solve(raise_error=True)
    assert caught.value == expected.status_val


def test_updates_agree_with_osqp():
    data = example()
    solvers, upper, A = pair(data), sp.triu(data["P"], format="csc"), data["A"]
    off_diagonal = np.flatnonzero(upper.indices != upper.tocoo().col)[:2]
    for change in [
        {"q": -data["q"]},
        {"l": data["l"] - 0.1, "u": data["u"] + 0.1},
        {"u": np.r_[data["u"][:-3], np.full(3, np.inf)]},
        {"Px": 2 * upper.data},
        {"Px": np.zeros(2), "Px_idx": off_diagonal},
        {"Px": np.array([0.3, -0.3]), "Px_idx": off_diagonal},
        {"Ax": 0.9 * A.data},
        {"Ax": np.array([0.5, 0.0]), "Ax_idx": np.array([6, 1]), "Px": upper.data, "q": data["q"]},
        {},
    ]:
        for solver in solvers:
            solver.update(**{name: new.copy() for name, new in change.items()})
        assert assert_agree(solvers).info.status == "solved"


def test_a_stored_zero_keeps_its_position():
    P = sp.csc_matrix(([2.0, 0, 2], [0, 0, 1], [0, 1, 3]))
    solver = set_up(ours, {"P": P, "q": np.array([-3.0, -3])})
    solver.update(Px=[1], Px_idx=[1])
    assert_allclose(solver.solve().x, 1)
    assert_array_equal(P.data, [2, 0, 2])


@pytest.mark.parametrize(
    ("change", "code", "message"),
    [
        ({"l": np.ones(12)}, 1, r"l\[0\] = 1.0 is above u\[0\]"),
        ({"q": np.ones(3)}, 1, "q must be a vector of 8"),
        ({"Ax": np.ones(3)}, 1, "Ax must be a vector of 40"),
        ({"Px": [9], "Px_idx": [0], "Ax": [1], "Ax_idx": [40]}, 1, "Ax_idx .* from 0 to 39"),
        ({"Ax": [1], "Ax_idx": [-1]}, 1, "Ax_idx"),
        ({"Px": [-9], "Px_idx": [0]}, 4, "not convex"),
    ],
)
def test_a_rejected_update_changes_nothing(change, code, message):
    solvers = pair(example())
    with pytest.raises(ours.OSQPException, match=message) as caught:
        solvers[0].update(**change)
    assert caught.value == pickle.loads(pickle.dumps(caught.value)).args[0] == code
    solvers[0].update(Px=[], Px_idx=[], Ax=[], Ax_idx=[])
    assert_agree(solvers)


@pytest.mark.parametrize(
    ("change", "settings"),
    [({"l": np.ones(12)}, {}), ({"P": -example()["P"]}, {}), ({}, {"eps_abs": -1})],
)
def test_setup_fails_with_osqps_code(change, settings):
    codes = []
    for module in (ours, theirs):
        with pytest.raises(module.OSQPException) as caught:
            set_up(module, example() | change, **settings)
        codes.append(caught.value.args)
    assert codes[0] == codes[1]


def test_methods_need_setup():
    solver = ours.OSQP()
    for method in (solver.solve, solver.update, solver.warm_start):
        with pytest.raises(ours.OSQPException, match="call setup first"):
            method()


def test_warm_starts():
    solver = set_up(ours, example())
    cold = solver.solve()
    assert solver.solve().info.iter < cold.info.iter
    solver.update_settings(warm_starting=False)
    assert solver.solve().info.iter == cold.info.iter
    fresh = set_up(ours, example(), warm_start=False)
    fresh.warm_start(x=cold.x)
    fresh.warm_start(y=cold.y)
    warm = fresh.solve()
    assert warm.info.iter <= cold.info.iter / 2
    assert_allclose(warm.x, cold.x, atol=1e-6)


def test_every_setting_of_osqp_is_accepted():
    defaults = set_up(theirs, example(), verbose=False).settings
    settings = {name: getattr(defaults, name) for name in dir(defaults) if name[0] != "_"}
    solver = set_up(ours, example(), **settings, solver_type="direct", cg_preconditioner=None)
    assert solver.solve().info.status == "solved"
    assert (solver.settings.rho, solver.settings.eps_abs) == (defaults.rho, defaults.eps_abs)


def test_settings_take_effect(capsys):
    solver = set_up(ours, example(), warm_starting=False, time_limit=0)
    tight = solver.solve().info
    with pytest.raises(ValueError, match=r"Unrecognized settings \['speed'\]"):
        solver.update_settings(max_iter=0, speed=1)
    solver.update_settings(eps_abs=1e-2, eps_rel=1e-2)
    assert 0 < solver.solve().info.iter < tight.iter
    assert not capsys.readouterr().out
    solver.update_settings(eps_abs=1e-6, eps_rel=1e-6, polish=True, verbose=True)
    assert (tight.status_polish, solver.solve().info.status_polish) == (0, 1)
    assert "optimal" in capsys.readouterr().out


@pytest.mark.filterwarnings("ignore::PendingDeprecationWarning")
def test_constants_are_osqps():
    for name in [*theirs.SolverStatus.__members__, "OSQP_INFTY"]:
        assert ours.constant(name) == ours.OSQP().constant(name) == theirs.constant(name)
    assert dict(ours.SolverError.__members__) == dict(theirs.SolverError.__members__)


def test_no_optional_package_is_imported():
    script = (
        "import sys, ipqp, ipqp.interfaces.osqp;"
        "print({'osqp', 'cvxpy', 'qpsolvers', 'distributed', 'scipy.optimize'} & {*sys.modules})"
    )
    assert subprocess.check_output([sys.executable, "-c", script], text=True).strip() == "set()"


@pytest.mark.parametrize("module", [ours, theirs])
def test_update_takes_the_data_of_matrices_that_were_unsorted(module):
    def unsorted(dense):
        rows = sp.csc_matrix(np.array(dense, float)[::-1])
        return sp.csc_matrix((rows.data, 1 - rows.indices, rows.indptr))

    P, A, solver = unsorted([[2, 1], [0, 3]]), unsorted([[1, 2], [3, 5]]), module.OSQP()
    solver.setup(P, np.zeros(2), A, np.array([1.0, 2]), np.array([1.0, 2]), **TIGHT)
    solver.update(Px=P.data, Ax=A.data)
    results = solver.solve(raise_error=True)
    assert_allclose([*results.x, results.info.obj_val], [-1, 1, 1.5], atol=1e-6)


def test_the_nans_of_a_failed_solve_and_empty_updates_are_accepted():
    data = example()
    solver, expected = set_up(ours, data), set_up(ours, data).solve().x
    solver.update(l=np.r_[50, data["l"][1:]], u=np.r_[50, data["u"][1:]])
    failed = solver.solve()
    assert failed.info.status == "primal infeasible"
    solver.warm_start(x=failed.x, y=failed.y)
    solver.update(l=data["l"], u=data["u"], Px=np.array([]), Ax=np.array([]), Ax_idx=np.array([]))
    assert_allclose(solver.solve().x, expected, atol=1e-7)


def test_it_has_the_names_that_programs_look_at():
    solvers = pair(example())
    public = {name for name in vars(theirs) if name[0] != "_" and not name.startswith("ext")}
    assert public - {"codegen", "nn", "tests"} <= vars(ours).keys()
    assert ours.__version__ == ours.version() == solvers[0].version()
    assert ours.__version__.split(".")[0] == theirs.__version__.split(".")[0]
    assert ours.interface.OSQP is ours.OSQP
    assert ours.algebra_available(ours.default_algebra()) and not ours.algebra_available("cuda")
    for name in ("algebra", "solver_type"):
        assert getattr(solvers[0], name) == getattr(solvers[1], name)
    for name in dir(solvers[1].settings):
        if name[0] != "_" and name not in ("time_limit", *TIGHT):
            found, expected = (getattr(solver.settings, name) for solver in solvers)
            assert found == getattr(expected, "value", expected)
    info = solvers[0].solve().info
    assert (info.pri_res, info.dua_res) == (info.prim_res, info.dual_res)


@pytest.mark.parametrize("seed", range(3))
def test_adjoint_derivatives_are_osqps(seed):
    solvers, dx = pair(example(seed)), np.arange(8.0)
    with pytest.raises(ValueError, match="solved"):
        solvers[0].adjoint_derivative_compute(dx)
    assert_agree(solvers)
    gradients = []
    for solver in solvers:
        solver.adjoint_derivative_compute(dx)
        dq, dl, du = solver.adjoint_derivative_get_vec()
        dP, dA = solver.adjoint_derivative_get_mat()
        gradients.append([dq, dl + du, dP, dA])
    for found, expected in zip(*gradients, strict=True):
        assert_allclose(found, expected, atol=1e-5)


def test_adjoint_derivatives_of_the_multipliers_match_differences():
    data, rng = example(1), np.random.default_rng(0)
    dx, dy, dq, db = (rng.normal(size=size) for size in (8, 12, 8, 12))

    def loss(step):
        moved = {"q": data["q"] + step * dq, "l": data["l"] + step * db, "u": data["u"] + step * db}
        scaled = {"P": data["P"] * (1 + step), "A": data["A"] * (1 - 2 * step)}
        results = set_up(ours, data | moved | scaled, polishing=True).solve()
        return dx @ results.x + dy @ results.y

    solver = set_up(ours, data, polishing=True)
    solver.solve()
    solver.adjoint_derivative_compute(dx, dy)
    q, l, u = solver.adjoint_derivative_get_vec()
    P, A = solver.adjoint_derivative_get_mat(as_dense=False, dP_as_triu=False)
    slope = q @ dq + (l + u) @ db + P.multiply(data["P"]).sum() - 2 * A.multiply(data["A"]).sum()
    assert slope == pytest.approx((loss(1e-6) - loss(-1e-6)) / 2e-6, rel=1e-5)


@pytest.mark.parametrize(
    ("miss", "settings", "status"),
    [
        (1e-4, {}, "solved"),
        (1e-1, {}, "primal infeasible"),
        (1e-4, {"eps_abs": 1e-7, "eps_rel": 1e-7}, "primal infeasible"),
    ],
)
def test_the_default_tolerance_of_osqp_decides_feasibility(miss, settings, status):
    A, l, u = sp.csc_matrix([[1.0, 1], [1, 0], [0, 1]]), np.r_[2 + miss, 0, 0], np.r_[3.0, 1, 1]
    solver = ours.OSQP()
    solver.setup(sp.eye(2, format="csc"), np.zeros(2), A, l, u, **settings)
    assert solver.solve().info.status == status
