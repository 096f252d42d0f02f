"""What each interface adds to a solve of 100,000 variables, beside the same tool's HiGHS interface.

The time that is shown is the whole call's, less what the solver itself reports.
"""

from time import perf_counter
from unittest import mock

import numpy as np
import pytest

SIZE = 100_000
COSTS = 1 + np.random.default_rng(0).random(SIZE)

pytestmark = pytest.mark.filterwarnings("ignore::DeprecationWarning")


class InterfaceClock:
    """A timer for pytest-benchmark that stands still for the seconds that a solver reports."""

    def __init__(self):
        self.solver_seconds = 0.0

    def __call__(self):
        return perf_counter() - self.solver_seconds


CLOCK = InterfaceClock()


# Each of these builds the model, and returns a call that gives the objective and the solver's time.
# Every pair of variables must add up to 1.


def with_cvxpy(solver):
    cp = pytest.importorskip("cvxpy")
    pytest.importorskip("ipqp.interfaces.cvxpy").register()
    x = cp.Variable(SIZE, bounds=[0, 2])
    problem = cp.Problem(cp.Minimize(COSTS @ x), [x[::2] + x[1::2] >= 1])

    def solve():
        value, statistics = problem.solve(solver=solver.upper()), problem.solver_stats
        return value, statistics.solve_time + (statistics.setup_time or 0)

    return solve


def with_linopy(solver):
    model = pytest.importorskip("linopy").Model()
    pytest.importorskip("ipqp.interfaces.linopy").register()
    x, y = (model.add_variables(0, 2, coords=[range(SIZE // 2)], name=name) for name in "xy")
    model.add_constraints(x + y >= 1)
    model.add_objective((x * COSTS[::2] + y * COSTS[1::2]).sum())

    def solve():
        model.solve(solver, io_api="direct", log_to_console=False)
        return model.objective.value, model.solver.report.runtime

    return solve


def with_pyomo(solver):
    pyo = pytest.importorskip("pyomo.environ")
    pytest.importorskip("ipqp.interfaces.pyomo").register()
    model = pyo.ConcreteModel()
    model.x = x = pyo.Var(range(SIZE), bounds=(0, 2))
    model.pairs = pyo.Constraint(range(0, SIZE, 2), rule=lambda _, j: x[j] + x[j + 1] >= 1)
    model.cost = pyo.Objective(expr=pyo.quicksum(v * x[j] for j, v in enumerate(COSTS.tolist())))

    def solve():
        engine = pyo.SolverFactory(solver)
        value = engine.solve(model).problem.upper_bound
        if solver == "ipqp":
            return value, engine.result.timings.total
        return value, engine._solver_model.getRunTime()

    return solve


def with_pulp(solver):
    pulp = pytest.importorskip("pulp")
    own = pytest.importorskip("ipqp.interfaces.pulp").IPQP
    model, x = pulp.LpProblem(), [pulp.LpVariable(f"x{j}", 0, 2) for j in range(SIZE)]
    model += pulp.LpAffineExpression(zip(x, COSTS.tolist(), strict=True))
    for j in range(0, SIZE, 2):
        model += x[j] + x[j + 1] >= 1

    def solve():
        model.solve((own if solver == "ipqp" else pulp.HiGHS)(msg=False))
        inner = model.solverModel
        if solver == "ipqp":
            return inner.objective, inner.timings.total
        return inner.getObjectiveValue(), inner.getRunTime()

    return solve


def with_optlang(solver):
    """Its HiGHS interface is the hybrid one. Both take the model in as it is built."""
    name = "ipqp.interfaces.optlang" if solver == "ipqp" else "optlang.hybrid_interface"
    module, highspy = pytest.importorskip(name), pytest.importorskip("highspy")
    highspy.Highs.resetGlobalScheduler(True)  # It refuses a number of threads other than the last.
    highs = highspy.Highs()  # The interface would not keep its own, which has the time.
    model, x = module.Model(), [module.Variable(f"x{j}", lb=0, ub=2) for j in range(SIZE)]
    rows = [module.Constraint(0, lb=1, name=f"r{j}") for j in range(0, SIZE, 2)]

    def solve():
        model.add(x)
        model.add(rows, sloppy=True)
        model.update()
        for row, first, second in zip(rows, x[::2], x[1::2], strict=True):
            row.set_linear_coefficients({first: 1, second: 1})
        model.objective = module.Objective(0, direction="min")
        model.objective.set_linear_coefficients(dict(zip(x, COSTS.tolist(), strict=True)))
        with mock.patch.object(highspy, "Highs", return_value=highs):
            model.optimize()
        seconds = model.outcome.first.timings.total if solver == "ipqp" else highs.getRunTime()
        return model.objective.value, seconds

    return solve


@pytest.mark.parametrize("solver", ["ipqp", "highs"])
@pytest.mark.parametrize("tool", [with_cvxpy, with_linopy, with_pyomo, with_pulp, with_optlang])
@pytest.mark.benchmark(timer=CLOCK)
def test_interface(benchmark, tool, solver):
    def run(solve):
        objective, seconds = solve()
        CLOCK.solver_seconds += seconds
        return objective

    benchmark.group = f"100,000 variables {tool.__name__.replace('_', ' ')}, less the solve"
    objective = benchmark.pedantic(run, setup=lambda: ((tool(solver),), {}))
    assert objective == pytest.approx(np.minimum(COSTS[::2], COSTS[1::2]).sum())
