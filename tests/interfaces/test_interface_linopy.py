"""ipqp under linopy and PyPSA, against HiGHS."""

import pickle

import numpy as np
import pytest
from numpy.testing import assert_allclose

import ipqp

linopy = pytest.importorskip("linopy")
pd = pytest.importorskip("pandas")

from ipqp.interfaces.linopy import register  # noqa: E402

register()
pytestmark = pytest.mark.filterwarnings("ignore:Variable .x. has absent slots")


def example(folder, sense="min", is_quadratic=False):
    model, items = linopy.Model(solver_dir=folder), pd.RangeIndex(4, name="item")
    x = model.add_variables(0, 3, coords=[items], name="x", mask=pd.Series([1, 0, 1, 1], items) > 0)
    y = model.add_variables(name="y")
    caps = pd.Series([9, 9, 2.5, 1], items)
    model.add_constraints(x + y <= caps, name="cap", mask=pd.Series([0, 1, 1, 1], items) > 0)
    model.add_constraints(x.sum() >= 1, name="floor")
    model.add_constraints(y - x.loc[0] == -1, name="link")
    cost = (x * pd.Series([1, 2, 3, 5], items)).sum() + 0.25 * y
    if is_quadratic:
        cost += (1 if sense == "min" else -1) * ((x * x).sum() + y * y + x.loc[2] * y)
    model.add_objective(cost, sense=sense)
    return model


def answer(model):
    parts = [*model.solution.values(), *model.dual.values(), model.objective.value]
    return np.concatenate([np.ravel(part) for part in parts])


@pytest.mark.parametrize("sense", ["min", "max"])
@pytest.mark.parametrize("is_quadratic", [False, True])
@pytest.mark.parametrize("io_api", [None, "direct"])
def test_agrees_with_highs_and_leaves_no_file(sense, is_quadratic, io_api, tmp_path):
    ours, theirs = (example(tmp_path, sense, is_quadratic) for _ in range(2))
    assert ours.solve("ipqp", io_api) == theirs.solve("highs", "direct") == ("ok", "optimal")
    assert_allclose(answer(ours), answer(theirs), atol=1e-5)
    assert not list(tmp_path.iterdir())
    assert pickle.loads(pickle.dumps(ours.solver_model)).status == "optimal"


@pytest.mark.parametrize("condition", ["infeasible", "crossed", "unbounded"])
def test_statuses_are_those_of_highs(condition, tmp_path):
    model = example(tmp_path)
    if condition == "infeasible":
        model.add_constraints(model["x"].sum() >= 50)
    else:
        extra = model.add_variables(*((1, 0) if condition == "crossed" else ()), name="extra")
        model.add_objective(model.objective.expression + extra, overwrite=True)
    assert model.solve("ipqp") == model.solve("highs", "direct")
    assert model.termination_condition == condition.replace("crossed", "infeasible")


@pytest.mark.parametrize("kind", ["integer", "binary"])
def test_integers_are_refused_by_name(kind, tmp_path):
    model = example(tmp_path)
    model.add_variables(name="count", **{kind: True})
    with pytest.raises(ipqp.InputError, match="'count' is an integer variable"):
        model.solve("ipqp")


def test_registering_changes_no_default():
    register()
    assert list(linopy.available_solvers).count("ipqp") == 1
    assert linopy.available_solvers[0] != "ipqp"
    assert "ipqp" in linopy.solvers.quadratic_solvers


def test_options(tmp_path, capsys):
    model = example(tmp_path)
    outcome = model.solve("ipqp", backend="dense", max_iter=0, log_fn=tmp_path / "log")
    assert (outcome, model.solver_model.backend) == (("ok", "iteration_limit"), "dense")
    assert "dense" in (tmp_path / "log").read_text("utf-8") and not capsys.readouterr().out
    with pytest.raises(ipqp.InputError, match="did you mean 'max_iter'"):
        model.solve("ipqp", max_iters=5)


@pytest.mark.filterwarnings("ignore::FutureWarning")
@pytest.mark.parametrize("quadratic_cost", [0, 0.05])
def test_a_pypsa_network_with_storage_gets_the_prices_of_highs(quadratic_cost):
    pypsa = pytest.importorskip("pypsa")
    hours, network = np.arange(24), pypsa.Network()
    network.set_snapshots(hours)
    network.add("Bus", ["north", "south"])
    network.add("Line", "link", bus0="north", bus1="south", x=0.1, s_nom=61)
    network.add("Load", "town", bus="south", p_set=90 + 43 * np.sin(hours / 3.7))
    wind = 0.5 + 0.45 * np.cos(hours / 2.3)
    network.add("Generator", "wind", bus="north", p_nom=110, p_max_pu=wind, marginal_cost=1)
    for name, bus, size, cost in (("coal", "north", 37, 30), ("gas", "south", 150, 70)):
        costs = {"marginal_cost": cost + 0.1 * hours, "marginal_cost_quadratic": quadratic_cost}
        network.add("Generator", name, bus=bus, p_nom=size, **costs)
    storage = {"efficiency_store": 0.9, "efficiency_dispatch": 0.93, "standing_loss": 0.001}
    network.add("StorageUnit", "battery", bus="south", p_nom=19, max_hours=3.3, **storage)
    answers = []
    for name in ("ipqp", "highs"):
        assert network.optimize(solver_name=name) == ("ok", "optimal")
        answers.append((network.objective, network.buses_t.marginal_price.to_numpy().copy()))
        assert network.storage_units_t.state_of_charge["battery"].max() > 1
    assert answers[0][0] == pytest.approx(answers[1][0], rel=1e-7)
    assert_allclose(answers[0][1], answers[1][1], atol=1e-3)


def add_discrete(model, kind, mask):
    items = pd.RangeIndex(len(mask), name="unit")
    place = {"coords": [items], "mask": pd.Series(mask, items), "name": "extra"}
    if kind == "sos":
        model.add_sos_constraints(model.add_variables(0, 1, **place), 1, "unit")
    else:
        bounds = () if kind == "binary" else (1, 2)
        model.add_variables(*bounds, **place, **{kind: True})


@pytest.mark.parametrize("kind", ["binary", "integer", "semi_continuous", "sos"])
def test_only_what_is_not_masked_is_refused(kind, tmp_path):
    plain, masked, partly = (example(tmp_path) for _ in range(3))
    add_discrete(masked, kind, [False, False])
    add_discrete(partly, kind, [False, True])
    assert masked.solve("ipqp") == plain.solve("ipqp") == ("ok", "optimal")
    assert masked.objective.value == pytest.approx(plain.objective.value)
    with pytest.raises(ipqp.InputError, match=r"'extra' .* continuous problems only"):
        partly.solve("ipqp")


def test_an_indicator_constraint_is_refused_by_name(tmp_path):
    model = example(tmp_path)
    on = model.add_variables(binary=True, name="on")
    model.add_indicator_constraints(on, 1, 1 * model["y"], "<=", 0, name="rule")
    with pytest.raises(ipqp.InputError, match="'rule' is an indicator constraint"):
        model.solve("ipqp")


@pytest.mark.parametrize("name", ["m.lp", "m.mps", None])
def test_kept_files_hold_the_problem_and_the_solution(name, tmp_path):
    model = example(tmp_path)
    model.solve("ipqp", problem_fn=name and tmp_path / name, keep_files=True)
    (solution,) = tmp_path.glob("*.sol")
    (problem,) = set(tmp_path.iterdir()) - {solution}
    assert ipqp.solve(ipqp.read(problem)).objective == pytest.approx(model.objective.value)
    stored = dict(line.split() for line in solution.read_text("utf-8").splitlines())
    assert (stored["status"], float(stored["x4"])) == ("optimal", model.solution["y"].item())


def test_a_named_file_is_removed_unless_it_is_kept_and_a_basis_is_not_taken(tmp_path):
    with pytest.warns(UserWarning, match="basis_fn"):
        example(tmp_path).solve("ipqp", problem_fn=tmp_path / "m.lp", basis_fn=tmp_path / "b")
    assert not list(tmp_path.iterdir())


def test_updates_before_and_between_solves(tmp_path):
    model = example(tmp_path)
    solver = linopy.solvers.Solver.from_name("ipqp", model, "direct", track_updates=True)
    for lower in (0.25, 0.5):
        solver.update(model)
        model["x"].update(lower=lower)
        solver.update(model)
        found = solver.solve().solution.objective
        model.solve("highs", "direct")
        assert found == pytest.approx(model.objective.value)
