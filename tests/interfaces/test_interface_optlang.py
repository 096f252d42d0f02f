"""ipqp under optlang, against GLPK under the same calls."""

import copy
import pickle

import pytest
from counting import counting_backend

import ipqp

theirs = pytest.importorskip("optlang.glpk_interface")

from ipqp.interfaces import optlang as ours  # noqa: E402


def example(module, direction="max"):
    x, y = module.Variable("x", lb=0, ub=3), module.Variable("y", ub=4)
    z, w = module.Variable("z"), module.Variable("w", lb=-1, ub=1)
    model = module.Model(name="example")
    model.add([x, y, z, w])
    model.add(module.Constraint(x + y + 1, lb=2, ub=6, name="range"))
    model.add(module.Constraint(z - y + w, lb=2, ub=2, name="link"))
    model.add(module.Constraint(x - 3 * y, ub=40, name="slack"))
    model.objective = module.Objective(x + 2 * y - 0.5 * z + 7 * w + 10, direction=direction)
    return model


def answer(model):
    assert model.optimize() == model.status == "optimal"
    found = {"objective": model.objective.value}
    for part in ("primal_values", "reduced_costs", "constraint_values", "shadow_prices"):
        found |= {(part, name): value for name, value in getattr(model, part).items()}
    return found


def add_a_column(model):
    v = model.interface.Variable("v", lb=0, ub=0.5)
    model.add(v)
    model.constraints["range"].set_linear_coefficients({v: -1, model.variables["x"]: 1.25})


def scale_the_objective(model):
    model.objective *= 3
    model.objective += 0.25 * model.variables["x"]


EDITS = {
    "none": lambda model: None,
    "direction": lambda model: setattr(model.objective, "direction", "min"),
    "bounds": lambda model: model.variables["y"].set_bounds(-1, 2.5),
    "row bounds": lambda model: setattr(model.constraints["range"], "ub", 4.5),
    "costs": lambda model: model.objective.set_linear_coefficients({model.variables["w"]: -1}),
    "objective in place": scale_the_objective,
    "new column": add_a_column,
    "new row": lambda model: model.add(
        model.interface.Constraint(2 * model.variables["y"], ub=5, name="new")
    ),
    "fewer rows": lambda model: model.remove("range"),
    "fewer columns": lambda model: model.remove("w"),
    "new names": lambda model: setattr(model.variables["x"], "name", "renamed"),
}


@pytest.mark.parametrize("edit", EDITS)
def test_agrees_with_glpk_after_an_edit(edit):
    models = example(ours), example(theirs)
    for model in models:
        model.optimize()
        EDITS[edit](model)
    assert answer(models[0]) == pytest.approx(answer(models[1]), abs=1e-7)
    assert answer(theirs.Model.clone(models[0])) == pytest.approx(answer(models[1]), abs=1e-7)


@pytest.mark.parametrize("duplicate", [copy.deepcopy, lambda m: pickle.loads(pickle.dumps(m))])
def test_copies_keep_the_model_and_its_configuration(duplicate):
    model = ours.Model.clone(example(theirs))
    model.configuration.timeout, model.configuration.settings["backend"] = 50, "dense"
    expected, twin = answer(model), duplicate(model)
    assert answer(twin) == pytest.approx(expected)
    assert (twin.result.backend, twin.configuration.timeout) == ("dense", 50)


@pytest.mark.parametrize("status", ["infeasible", "unbounded"])
def test_statuses_are_glpks(status):
    for model in (example(ours), example(theirs)):
        if status == "infeasible":
            model.variables["y"].ub = -5
        else:
            model.objective += model.interface.Variable("loose")
        assert model.optimize() == status


def test_a_quadratic_objective():
    model = example(ours)
    x, y, w = (model.variables[name] for name in "xyw")
    cost = (x + y - 9) ** 2 + x**2 + x * y + y**2 + (w + 2) ** 2
    model.objective = ours.Objective(cost, direction="min")
    model.optimize()
    assert [x.primal, y.primal, w.dual] == pytest.approx([2.5, 2.5, 2])
    assert model.objective.value == pytest.approx(35.75)


def test_a_tie_gives_a_vertex_even_after_the_model_has_changed():
    x, y = ours.Variable("x", lb=0), ours.Variable("y", lb=0)
    model = ours.Model(objective=ours.Objective(x + y), constraints=[ours.Constraint(x + y, ub=1)])
    assert x.primal is None
    model.optimize()
    model.add(ours.Constraint(x + y, ub=0.5))
    model.update()
    assert sorted([x.primal, y.primal]) == [0, pytest.approx(1)]


def test_new_costs_and_bounds_keep_the_analysis():
    model, backend = example(ours), counting_backend()
    model.configuration.settings["backend"] = backend
    for edit in ("none", "costs", "row bounds", "direction"):
        EDITS[edit](model)
        assert model.optimize() == "optimal"
    assert backend.analyses == 1


def test_what_is_not_a_qp_is_refused_by_name_and_changes_nothing():
    model = example(ours)
    expected, x = answer(model), model.variables["x"]
    with pytest.raises(ipqp.InputError, match="'disc' is a quadratic constraint"):
        model.add(ours.Constraint(x**2, ub=1, name="disc"))
        model.update()
    with pytest.raises(ipqp.InputError, match="'cube' is neither linear nor quadratic"):
        model.objective = ours.Objective(x**3, name="cube")
    x.type = "integer"
    with pytest.raises(ipqp.InputError, match="'x' is an integer variable"):
        model.optimize()
    x.type = "continuous"
    assert answer(model) == pytest.approx(expected)


def test_an_empty_model_and_a_time_limit():
    assert ours.Model().optimize() == "optimal"
    model = example(ours)
    model.configuration.timeout = 1e-9
    assert model.optimize() == "time_limit"


@pytest.mark.parametrize(
    ("miss", "tolerance", "status"),
    [(5e-7, 1e-6, "optimal"), (5e-6, 1e-6, "infeasible"), (5e-8, None, "optimal")],
)
def test_the_feasibility_tolerance_decides_feasibility(miss, tolerance, status):
    x, y = ours.Variable("x", lb=0, ub=1), ours.Variable("y", lb=0, ub=1)
    model = ours.Model(constraints=[ours.Constraint(x + y, lb=2 + miss)])
    model.objective = ours.Objective(x + y, direction="min")
    if tolerance is not None:
        model.configuration.tolerances.feasibility = tolerance
    assert model.optimize() == status
    assert status == "infeasible" or [x.primal, y.primal] == pytest.approx([1, 1], abs=2 * miss)


@pytest.mark.parametrize("edit", ["none", "new column", "fewer columns", "fewer rows", "new row"])
@pytest.mark.parametrize("duplicate", [copy.deepcopy, lambda m: pickle.loads(pickle.dumps(m))])
def test_copies_keep_the_solution(duplicate, edit):
    model = example(ours)
    model.optimize()
    EDITS[edit](model)
    twin = duplicate(duplicate(model))
    assert (twin.status, twin.objective.value) == ("optimal", model.objective.value)
    for part in ("primal_values", "reduced_costs", "constraint_values", "shadow_prices"):
        assert getattr(twin, part) == getattr(model, part)
    assert answer(twin) == pytest.approx(answer(model))


def test_what_joins_a_solved_model_is_at_zero():
    for model in (example(ours), example(theirs)):
        model.optimize()
        EDITS["new column"](model)
        EDITS["new row"](model)
        assert model.primal_values["v"] == model.reduced_costs["v"] == 0
        assert model.shadow_prices["new"] == 0


@pytest.mark.filterwarnings("ignore:Cloning with LP formats")
@pytest.mark.parametrize("direction", ["min", "max"])
def test_clones_by_way_of_the_lp_format(direction):
    model = example(ours, direction)
    model.add(ours.Constraint(0, ub=1, name="empty"))
    expected = answer(model)
    assert answer(ours.Model.clone(model, use_lp=True)) == pytest.approx(expected)
    in_glpk = theirs.Model.clone(model, use_lp=True)
    for twin in (in_glpk, ours.Model.clone(in_glpk, use_lp=True)):
        assert answer(twin)["objective"] == pytest.approx(expected["objective"])


def test_the_lp_format_keeps_products_and_drops_no_integer():
    model = example(ours)
    x, y = model.variables["x"], model.variables["y"]
    model.objective = ours.Objective((x + y - 9) ** 2 + x**2 + 2 * y**2, direction="min")
    assert answer(ours.Model.from_lp(model.to_lp())) == pytest.approx(answer(model), abs=1e-7)
    assert len(ours.Model.from_lp(ours.Model().to_lp()).variables) == 0
    x.type = "integer"
    assert "subject to" in str(model)
    with pytest.raises(ipqp.InputError, match="'x' is an integer variable"):
        model.to_lp()
    in_glpk = theirs.Model(variables=[theirs.Variable("count", lb=0, type="integer")])
    in_glpk.add(theirs.Constraint(2 * in_glpk.variables["count"], ub=3, name="cap"))
    with pytest.raises(ipqp.InputError, match="integer"):
        ours.Model.from_lp(in_glpk.to_lp())


@pytest.mark.parametrize("row", ["[ x ^2 + y ^2 ] <= 1", "[ x ^2 - y ^2 ] <= 0"])
def test_a_quadratic_row_in_lp_text_is_refused(row):
    with pytest.raises(ipqp.InputError, match="quadratic"):
        ours.Model.from_lp(f"Maximize\n x\nSubject To\n round: {row}\nEnd\n")


def test_an_unknown_parameter_or_direction_is_refused_by_name():
    model = example(ours, direction="maximize")
    model.configuration.lp_method, model.configuration.tolerances.integrality = "barrier", 1e-9
    with pytest.raises(ipqp.InputError, match="not 'maximize'"):
        model.optimize()
    with pytest.raises(AttributeError, match="'max_iter'"):
        model.configuration.max_iter = 5
    with pytest.raises(ipqp.InputError, match="'markowitz'"):
        ours.Configuration(tolerances={"markowitz": 0.1})
