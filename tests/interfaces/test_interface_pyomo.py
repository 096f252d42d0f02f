"""ipqp under Pyomo, against HiGHS."""

import pytest

import ipqp

pyo = pytest.importorskip("pyomo.environ")
pytest.importorskip("highspy")

from ipqp.interfaces.pyomo import register  # noqa: E402

register()
SENSES = pytest.mark.parametrize("sense", [pyo.minimize, pyo.maximize])


def example(sense=pyo.minimize):
    model = pyo.ConcreteModel()
    model.x, model.y = pyo.Var(bounds=(0, 3)), pyo.Var(bounds=(None, 4))
    model.z, model.w = pyo.Var(), pyo.Var(within=pyo.UnitInterval)
    model.units, model.unused = pyo.Var(within=pyo.Integers, initialize=2), pyo.Var()
    model.units.fix()
    model.price = pyo.Param(initialize=7, mutable=True)
    cost = model.x + model.units * model.y - 0.5 * model.z + model.price * model.w + 10
    model.cost = pyo.Objective(expr=cost, sense=sense)
    model.range = pyo.Constraint(expr=(2, model.x + model.y + 1, 6))
    model.part = pyo.Block()
    model.part.link = pyo.Constraint(expr=model.z + model.w == model.y + 2)
    model.loose = pyo.Constraint(expr=model.x - 3 * model.y <= 40)
    model.off = pyo.Constraint(expr=model.x >= 9)
    model.off.deactivate()
    model.dual, model.rc = (pyo.Suffix(direction=pyo.Suffix.IMPORT) for _ in range(2))
    return model


def answer(model):
    variables, rows = (
        (model.x, model.y, model.z, model.w),
        (model.range, model.part.link, model.loose),
    )
    values = [part for variable in variables for part in (variable.value, model.rc[variable])]
    return [pyo.value(model.cost), *values, *(model.dual[row] for row in rows)]


def solve(model, **arguments):
    return pyo.SolverFactory("ipqp").solve(model, **arguments)


@SENSES
@pytest.mark.parametrize("loads_later", [False, True])
def test_agrees_with_highs(sense, loads_later):
    ours, theirs = example(sense), example(sense)
    results = solve(ours, load_solutions=not loads_later)
    if loads_later:
        assert ours.x.value is None
        ours.solutions.load_from(results)
    pyo.assert_optimal_termination(results)
    assert (ours.x.stale, ours.unused.stale, ours.unused.value) == (False, True, None)
    theirs.units.domain = pyo.Reals  # HiGHS gives no duals even if the only integer is fixed.
    pyo.SolverFactory("appsi_highs").solve(theirs)
    assert answer(ours) == pytest.approx(answer(theirs), abs=1e-6)
    assert results.problem.upper_bound == pytest.approx(pyo.value(theirs.cost))


@pytest.mark.parametrize(("sense", "sign"), [(pyo.minimize, 1), (pyo.maximize, -1)])
def test_a_quadratic_objective(sense, sign):
    model = example()
    x, y, z, w = model.x, model.y, model.z, model.w
    model.cost.set_value(sign * ((x + y - 9) ** 2 + x * x + x * y + y * y + (w + 1) ** 2 + 0 * z))
    model.cost.sense = sense
    solve(model)
    assert [x.value, y.value, w.value] == pytest.approx([2.5, 2.5, 0])
    assert [model.dual[model.range], model.rc[w]] == pytest.approx([-0.5 * sign, 2 * sign])


@SENSES
@pytest.mark.parametrize("status", ["infeasible", "crossed", "unbounded"])
def test_statuses_leave_the_model_alone(status, sense):
    model = example(sense)
    if status == "unbounded":
        model.cost.expr += model.unused
    elif status == "crossed":
        model.x.setlb(5)
    else:
        model.off.activate()
    condition = solve(model).solver.termination_condition
    assert (condition, model.x.value) == (status.replace("crossed", "infeasible"), None)


@pytest.mark.parametrize(("value", "condition"), [(1, "optimal"), (3, "infeasible")])
def test_a_model_of_fixed_variables_without_an_objective(value, condition):
    model = pyo.ConcreteModel()
    model.x = pyo.Var()
    model.cap = pyo.Constraint(expr=model.x <= 2)
    model.x.fix(value)
    assert solve(model).solver.termination_condition == condition


def test_what_is_not_a_qp_is_refused_by_name():
    def refused(message, **components):
        model = example()
        model.v = pyo.Var([1, 2], bounds=(0, 1))
        for name, make in components.items():
            model.add_component(name, make(model))
        with pytest.raises(ipqp.InputError, match=message):
            solve(model)

    refused("'disc' is quadratic, conic", disc=lambda m: pyo.Constraint(expr=m.x**2 <= 1))
    refused("'one' is a SOSConstraint", one=lambda m: pyo.SOSConstraint(var=m.v, sos=1))
    refused("several active objectives", other=lambda m: pyo.Objective(expr=m.x))
    refused(
        "'on' is an integer variable",
        on=lambda m: pyo.Var(within=pyo.Binary),
        use=lambda m: pyo.Constraint(expr=m.x <= m.on),
    )
    model = example()
    model.cost.expr = pyo.exp(model.x)
    with pytest.raises(ipqp.InputError, match="neither linear nor quadratic"):
        solve(model)


def test_options(capsys):
    model = example()
    with pyo.SolverFactory("ipqp", options={"backend": "gauss"}) as solver:
        assert solver.available() and solver.version()
        solver.options["max_iter"] = 0
        results = solver.solve(model, tee=True, keepfiles=False)
        assert (results.solver.termination_condition, solver.result.backend) == (
            "maxIterations",
            "gauss",
        )
        assert "gauss" in capsys.readouterr().out
        pyo.assert_optimal_termination(
            solver.solve(model, options={"max_iter": 50}, warmstart=True)
        )
    assert solve(model, timelimit=0).solver.termination_condition == "maxTimeLimit"
    with pytest.raises(ipqp.InputError, match="settings go in options"):
        solve(model, max_iter=5)
