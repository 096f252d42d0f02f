"""ipqp under PuLP, against the CBC that PuLP brings."""

import pytest

import ipqp

pulp = pytest.importorskip("pulp")

from ipqp.interfaces.pulp import IPQP  # noqa: E402

pytestmark = pytest.mark.filterwarnings("ignore::DeprecationWarning")
SENSES = pytest.mark.parametrize("sense", [pulp.LpMinimize, pulp.LpMaximize])


def example(sense):
    model = pulp.LpProblem("example", sense)
    x, y = pulp.LpVariable("x", 0, 3), pulp.LpVariable("y", None, 4)
    z, w = pulp.LpVariable("z"), pulp.LpVariable("w", -1, 1)
    model += x + 2 * y - 0.5 * z + 7 * w + 10
    model += x + y <= 5, "range_above"
    model += x + y >= 1, "range_below"
    model += z - y + w == 2, "link"
    model += x - 3 * y + 1 <= 40, "slack"
    return model


def answer(model):
    variables = [part for v in model.variables() for part in (v.varValue, v.dj)]
    rows = [part for row in model.constraints.values() for part in (row.pi, row.slack)]
    return [model.status, model.sol_status, pulp.value(model.objective), *variables, *rows]


@SENSES
def test_agrees_with_cbc(sense):
    ours, theirs = example(sense), example(sense)
    assert ours.solve(IPQP(msg=False)) == theirs.solve(pulp.PULP_CBC_CMD(msg=False)) == 1
    assert answer(ours) == pytest.approx(answer(theirs), abs=1e-6)
    assert ours.solverModel.objective == pytest.approx(pulp.value(theirs.objective))


@SENSES
@pytest.mark.parametrize("status", ["Infeasible", "Unbounded"])
def test_statuses_are_cbcs_and_clear_the_last_answer(status, sense):
    model = example(sense)
    model.solve(IPQP(msg=False))
    x, y, z = (model.variablesDict()[name] for name in "xyz")
    if status == "Infeasible":
        model += x + y >= 6
    else:
        loose = pulp.LpVariable("loose", 0)
        model.setObjective(z - sense * loose)
        model += loose >= x
    assert pulp.LpStatus[model.solve(IPQP(msg=False))] == status
    assert x.value() is None
    assert pulp.LpStatus[model.solve(pulp.PULP_CBC_CMD(msg=False))] == status


def test_crossed_bounds_are_infeasible():
    model = example(pulp.LpMinimize)
    model.variablesDict()["x"].lowBound = 4
    assert model.solve(IPQP(msg=False)) == pulp.LpStatusInfeasible


def test_a_model_needs_no_objective_and_no_rows():
    model, x = pulp.LpProblem(), pulp.LpVariable("x")
    assert model.solve(IPQP(msg=False)) == pulp.LpStatusOptimal
    model += 2 * x == 3
    assert (model.solve(IPQP(msg=False)), x.value()) == (1, pytest.approx(1.5))


def test_integers_are_refused_by_name_or_relaxed():
    model, count = pulp.LpProblem(), pulp.LpVariable("count", 0, cat=pulp.LpInteger)
    model += count
    model += 2 * count >= 3
    with pytest.raises(pulp.PulpSolverError, match="'count' is an integer variable"):
        model.solve(IPQP())
    model.solve(IPQP(mip=False, msg=False))
    assert count.value() == pytest.approx(1.5)


def test_options(capsys):
    model = example(pulp.LpMinimize)
    model.solve(IPQP(backend="dense", warmStart=True, vertex=True).copy())
    assert (model.solverModel.backend, model.solverModel.vertex) == ("dense", True)
    assert "optimal" in capsys.readouterr().out
    assert model.solve(IPQP(msg=False, timeLimit=0, backend="ldl")) == pulp.LpStatusNotSolved
    with pytest.raises(ipqp.InputError, match="did you mean 'max_iter'"):
        model.solve(IPQP(max_iters=5))


def test_a_saved_solver_loads_again_by_name(tmp_path):
    solver = IPQP(msg=False, timeLimit=9, gapRel=0.1, options=["max_iter 70"], backend="dense")
    solver.toJson(tmp_path / "solver.json")
    loaded = pulp.getSolverFromJson(tmp_path / "solver.json")
    for twin in (loaded, pulp.getSolverFromDict(solver.toDict()), solver.copy()):
        assert (type(twin), twin.toDict()) == (IPQP, solver.toDict())
    ipqp.interfaces.pulp.register()
    assert pulp.listSolvers(onlyAvailable=True).count("IPQP") == 1
    assert example(pulp.LpMinimize).solve(pulp.getSolver("IPQP", msg=False)) == 1
    assert not isinstance(pulp.LpSolverDefault, IPQP)


def test_takes_the_arguments_of_cbc(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    arguments = pulp.PULP_CBC_CMD(gapRel=0.1, gapAbs=1, cuts=True, threads=1).toDict()
    model = example(pulp.LpMaximize)
    arguments |= {"solver": "IPQP", "logPath": "log", "keepFiles": True, "maxNodes": 5}
    assert model.solve(pulp.getSolverFromDict(arguments)) == pulp.LpStatusOptimal
    assert "optimal" in (tmp_path / "log").read_text("utf-8") and not capsys.readouterr().out
    assert ipqp.solve(ipqp.read("example-pulp.mps")).x == pytest.approx(model.solverModel.x)


@pytest.mark.parametrize(
    "options",
    [
        ["backend dense", "vertex on"],
        ["backend=dense", "vertex=True", "eps_rel=1e-8"],
        ["--backend", "dense", "--vertex", "1"],
        [("backend", "dense"), ("vertex", True)],
    ],
)
def test_options_in_the_form_of_any_solver(options):
    model = example(pulp.LpMinimize)
    model.solve(IPQP(msg=False, options=options))
    assert (model.solverModel.backend, model.solverModel.vertex) == ("dense", True)


@pytest.mark.parametrize(("option", "named"), [("randomSeed 1", "randomSeed"), ("dualS", "dualS")])
def test_an_unknown_option_is_refused_by_name(option, named):
    with pytest.raises(pulp.PulpSolverError, match=named):
        example(pulp.LpMinimize).solve(IPQP(options=[option]))


@pytest.mark.parametrize("kind", ["sos1", "sos2", "Binary"])
def test_what_is_not_an_lp_is_refused_by_name(kind):
    model = example(pulp.LpMaximize)
    if kind == "Binary":
        model.variables()[0].cat = kind
    else:
        getattr(model, kind)["few"] = {v: weight for weight, v in enumerate(model.variables())}
    with pytest.raises(pulp.PulpSolverError, match=kind):
        model.solve(IPQP())


@pytest.mark.parametrize(
    ("miss", "options", "status"),
    [(5e-8, [], "Optimal"), (5e-6, [], "Infeasible"), (5e-6, ["primalTolerance 1e-5"], "Optimal")],
)
def test_the_tolerance_of_cbc_decides_feasibility(miss, options, status):
    model, x, y = pulp.LpProblem(), pulp.LpVariable("x", 0, 1), pulp.LpVariable("y", 0, 1)
    model += x + y
    model += x + y >= 2 + miss
    assert pulp.LpStatus[model.solve(IPQP(msg=False, options=options))] == status
