"""The engine's rules that guard against something rare, each on a case made for it."""

import itertools

import hard
import numpy as np
import planted
import pytest

import ipqp
from ipqp import Problem
from ipqp.backends.ldl import LDL
from ipqp.data.units import Units
from ipqp.engine import parameters
from ipqp.engine.attempts import Attempts
from ipqp.engine.cones.orthant import Orthant
from ipqp.engine.cones.product import Cone, Cones, Product
from ipqp.engine.methods.active_set import ActiveSet
from ipqp.engine.methods.dual_active_set import suits_active_set
from ipqp.engine.methods.mehrotra import Mehrotra
from ipqp.engine.newton import Newton
from ipqp.engine.outcome import SOLVED, Answer
from ipqp.engine.progress import Progress
from ipqp.engine.recovery import auxiliary
from ipqp.engine.recovery.feasibility import Feasibility, FeasibilityTest
from ipqp.engine.refinement import Refinement
from ipqp.engine.regularisation import Regularisation
from ipqp.pipeline import solve
from ipqp.pipeline.loader import Loader
from ipqp.pipeline.stages import STAGES
from ipqp.problem import arrays_of
from ipqp.settings import Settings
from ipqp.verify.optimality import Errors, Tolerances

inf = np.inf


def loaded(problem, backend="ldl"):
    loader = Loader(backend, inf, False)
    loader.load(problem, Settings(presolve=False))
    return loader


def started(problem, tuning=parameters.FIRST_TUNING, backend="ldl"):
    """Mehrotra's method at its cold start, and its source of directions."""
    loader = loaded(problem, backend)
    model = loader.prepared.model
    newton = Newton(model, *loader.analyse(), model.new_workspace())
    method = Mehrotra(newton, Tolerances(1e-8, 1e-9), None)
    method.tune(tuning)
    method.start_cold()
    method.residuals.update()
    return method, newton


def step(method):
    method.step()
    method.residuals.update()


def log_of(problem, capsys, *arguments, **settings):
    result = ipqp.solve(problem, *arguments, verbose=True, **settings)
    return result, capsys.readouterr().out


def test_a_step_stops_short_of_the_boundary_even_if_it_keeps_no_share():
    method, newton = started(Problem(None, [1, 2], [[1, 1]], 1, 1, 0))
    newton.factor(method.residuals, Regularisation(0), (0, 0))
    newton.affine_direction(method.direction)
    steps = newton.cones.step_lengths(method.point, method.direction, 0)
    assert min(method.direction.longest_steps()) < 1
    assert min(steps) < min(method.direction.longest_steps())


def test_a_step_on_the_active_set_is_corrected_without_another_factorisation():
    method, newton = started(planted.solvable(0).problem)
    while method.residuals.mu > 1e-3:
        step(method)
    active_set = ActiveSet(newton, Tolerances(1e-8, 1e-9), None)
    active_set.adopt(method.estimate_active_set())
    active_set.step_from(method.point)
    active_set.residuals.update()
    assert active_set.changes == 0
    error, seconds = active_set.residuals.error_over_tolerance(), newton.linear.factor_seconds
    active_set.correct()
    active_set.residuals.update()
    assert newton.linear.factor_seconds == seconds
    assert active_set.residuals.error_over_tolerance() < error / 10


def test_an_x_that_grows_without_a_ray_restarts_before_any_test_of_feasibility(capsys):
    rng, n = np.random.default_rng(0), 20
    A = np.c_[np.eye(n), -rng.random((n, n)) * (rng.random((n, n)) < 0.3)]
    problem = Problem(None, -rng.random(2 * n), A, 1, 1, 0, np.repeat([inf, 1e14], n))
    result, log = log_of(problem, capsys, "ldl", presolve=False)
    before, restart, _ = log.partition("starting again")
    assert result.status == "optimal"
    assert restart
    assert "testing boundedness" in before
    assert "testing feasibility" not in before


def test_cones_add_up_their_kinds():
    method, newton = started(planted.solvable(0).problem)
    model, memory, point = newton.model, newton.memory, method.point
    twice = Cones(model, Product(Product(Orthant(model, memory), Cone()), Orthant(model, memory)))
    assert twice.degree == 2 * model.p
    assert twice.mu_after(point, point, 0, 0) == pytest.approx(np.mean(point.s * point.z))


@pytest.mark.parametrize("tuning", ["LARGE_LP_TUNING", "LARGE_MULTIPLIER_TUNING", "RESTART_TUNING"])
def test_residuals_that_are_ahead_of_mu_fall_no_faster_but_still_fall(tuning):
    shares = []
    for seed in range(10):
        problem = planted.solvable(seed, rank=0).problem
        method, _ = started(problem, getattr(parameters, tuning)._replace(most_centring=1))
        method.point.z[::2] *= 1e-6  # The next steps have to centre.
        method.point.update_y()
        method.residuals.update()
        for _ in range(5):
            step(method)
            shares.append(method.direction.residual_share)
    assert 0.1 - 1e-12 <= min(shares) < 0.5


def test_a_restart_is_further_inside_more_regularised_and_takes_shorter_steps():
    p = planted.solvable(0, rank=0).problem
    problem, diagonals = p.replace(lb=p.lb.clip(-1e6), ub=p.ub.clip(None, 1e6)), []

    class Watching(LDL):
        def factor(self, system):
            diagonals.append(system.column_diagonal.copy())
            super().factor(system)

    first, restart = (
        started(problem, tuning, Watching)[0]
        for tuning in (parameters.FIRST_TUNING, parameters.RESTART_TUNING)
    )
    assert (diagonals[1] > 10 * diagonals[0]).all()
    assert restart.point.s.min() > 1e3 * first.point.s.min()
    for _ in range(4):
        step(restart)
        products = restart.point.s * restart.point.z
        assert products.min() > 0.02 * products.mean()


def test_the_proximal_term_that_perturbs_more_gives_way_to_the_other():
    """The solve is accurate, so only NOTABLE_PERTURBATION calls for a change."""
    regularisation, found = Regularisation(0), Refinement()
    found.first_error = found.last_error = 0.5
    found.primal_perturbation, found.dual_perturbation = 100, 1
    assert regularisation.review(found)
    assert regularisation.primal == pytest.approx(regularisation.dual / 100)
    assert regularisation.primal * regularisation.dual < parameters.INITIAL_REGULARISATION**2


def test_a_direction_goes_unchecked_while_the_last_errors_were_tiny():
    class Watching(LDL):
        error, solves = 0, 0

        def analyse(self, system):
            super().analyse(system)
            self.solves_per_factor = 1  # No correctors.

        def solve(self, rhs):
            Watching.solves += 1
            return super().solve(rhs) * (1 + Watching.error)

    method, _ = started(planted.solvable(0).problem, backend=Watching)
    step(method)
    Watching.error, Watching.solves = 0.1, 0  # A check would notice this, and refine.
    method.step()
    assert Watching.solves == 2  # The affine direction and the combined one.


@pytest.mark.parametrize(("n", "is_suited"), [(0, True), (1, False)])
def test_the_dual_active_set_method_has_a_largest_size(n, is_suited):
    n += 500
    problem = Problem(np.ones((n, n)) + np.eye(n), np.ones(n))
    assert suits_active_set(arrays_of(problem)) == is_suited


def test_the_status_says_how_near_a_failing_backend_let_the_solve_come():
    problem = planted.solvable(0).problem

    def status_after(factorisations):
        class Failing(LDL):
            def factor(self, system):
                if not next(allowed, False):
                    raise ipqp.FactorizationError
                super().factor(system)

        allowed = iter([True] * factorisations)
        result = ipqp.solve(problem, Failing, polish=False)
        return result.status, max(result.primal_residual, result.dual_residual, result.gap)

    ends = [status_after(count) for count in range(2, 14)]
    assert ends[0][0] == "numerical_error" and ends[-1][0] == "optimal"
    assert any(status == "inaccurate" and error > 1e-6 for status, error in ends)


def test_a_blurred_ray_is_corrected_until_its_rows_cancel():
    rng = np.random.default_rng(0)
    ray, root = rng.uniform(0.2, 1, 6), rng.normal(size=(4, 6))
    root -= np.outer(root @ ray, ray) / (ray @ ray)
    problem = Problem(root.T @ root, -np.ones(6))
    lp = auxiliary.steepest_ray(problem, Units(np.ones(6), np.ones(0), 1))
    blurred = ray * (1 + 1e-11 * rng.normal(size=6))
    assert abs(lp.A @ auxiliary.refined_ray(lp, blurred)).max() < 1e-3 * abs(lp.A @ blurred).max()


def test_an_iterate_that_leans_towards_a_ray_is_seldom_answered_with_another_start(capsys):
    logs = [log_of(planted.unbounded(seed, 60, 30, rank=20), capsys, "ldl") for seed in range(100)]
    assert all(result.status == "unbounded" for result, _ in logs)
    assert sum("starting" in log for _, log in logs) < 12


def test_sides_that_are_missed_in_their_last_digits_are_moved_before_any_test(capsys):
    def log_for(seed):
        rng = np.random.default_rng(seed)
        kinds = hard.linear, hard.quadratic, hard.assignment, hard.rounded_transport
        case = hard.in_mixed_units(hard.side_by_side([build(rng) for build in kinds] * 3), rng)
        return log_of(case.problem, capsys, "ldl")[1]

    assert sum("sides moved" in log_for(seed).partition("testing")[0] for seed in range(12)) > 4


def test_a_distant_point_on_a_ray_is_not_taken_for_an_optimum():
    def claim_optimum(attempts):
        point = np.full(2, 1e17), np.zeros(0), np.zeros(2)
        attempts.check.offer(Answer(*point, Errors(arrays, *point, attempts.tolerances)))
        return SOLVED

    problem = Problem([[1, -1], [-1, 1]], [-1, 0])
    arrays, loader, settings = arrays_of(problem), loaded(problem), Settings()
    stages = solve.attempt(claim_optimum), *STAGES
    run = solve.Solve(stages, loader, settings, Progress(settings, 0, 1, 0), None, None, 0)
    assert run.run()[0].status == "unbounded"


@pytest.mark.parametrize("seed", range(12))
def test_errors_that_creep_near_rounding_end_the_solve(seed):
    case = hard.quadratic(np.random.default_rng(seed))
    problem = hard.far_away(case, np.random.default_rng(seed), 10**7).problem
    result = ipqp.solve(problem, "ldl", eps_abs=1e-13, eps_rel=0)
    assert result.status in ("optimal", "inaccurate")


def test_a_slight_conflict_is_settled_without_a_restart(capsys):
    A = [[1, 1, 1], [1, 1, 1], [1, -1, 2]]
    problem = Problem(None, [1, 2, 3], A, [1, -inf, 0], [inf, 1 - 1e-8, 0], 0)
    result, log = log_of(problem, capsys, "ldl", presolve=False, polish=False)
    assert result.status == "optimal"
    assert "sides moved" in log and "stalled" not in log


@pytest.mark.parametrize(("conflict", "is_reported"), [(1e-9, True), (1e-14, False)])
def test_a_tolerable_conflict_is_reported_if_no_answer_goes_with_it(conflict, is_reported):
    problem = Problem(None, [1, 2], [[1, -1], [1, -1]], [conflict, -inf], [inf, 0], 1, 2)
    loader, settings = loaded(problem), Settings()
    progress = Progress(settings, 0, 1, 0)
    attempts = Attempts(loader.prepared, loader.analyse, settings, progress, None, None)
    found = Feasibility(np.ones(2), conflict=(np.array([1.0, -1.0]), np.zeros(2)))
    farkas = FeasibilityTest(attempts, None).beyond_rounding(found)
    assert (farkas is not None) == is_reported


@pytest.mark.parametrize("solves", [0, inf, np.nan])
def test_any_predicted_cost_of_a_factorisation_will_do(solves):
    class Predicting(LDL):
        def analyse(self, system):
            super().analyse(system)
            self.solves_per_factor = solves

    assert ipqp.solve(planted.solvable(0).problem, Predicting).status == "optimal"


@pytest.mark.parametrize("side", [-1, 1])
def test_a_warm_interior_start_chooses_among_local_minima(side):
    problem = Problem(-np.eye(2), [0.1, 0.1], [[1, 1]], -5, 5, -1, 1)
    start = np.full(2, 0.9 * side), None, None
    result = ipqp.solve(problem, warm_start=start, nonconvex=True)
    np.testing.assert_allclose(result.x, side)


def solve_with_a_breakdown(first_failure, capsys):
    """The error in x, and whether a second attempt followed the one that the backend ended.

    The last variable has little weight, and its bound is barely active. So x still lacks digits
    when the tolerances are met, and gains them over several iterations.
    """
    n, calls, failures = 30, itertools.count(-first_failure), []
    weights, lb = np.r_[np.ones(n - 1), 1e-9], np.eye(n)[-1]
    problem = Problem(np.diag(weights), -weights, np.ones((1, n)), u=n + 5, lb=lb, ub=3)

    class FailingForAWhile(LDL):
        def factor(self, system):
            if 0 <= (call := next(calls)) < parameters.FACTORISATION_TRIES:
                failures.append(call)
                raise ipqp.FactorizationError
            super().factor(system)

    result, log = log_of(problem, capsys, FailingForAWhile, polish=False, presolve=False)
    assert len(failures) == parameters.FACTORISATION_TRIES
    assert result.status == "optimal"
    return abs(result.x - 1).max(), "starting again" in log


@pytest.mark.parametrize("first_failure", range(10, 17))
def test_an_attempt_that_ends_with_x_short_of_its_digits_is_followed_by_another(
    first_failure, capsys
):
    error, has_restarted = solve_with_a_breakdown(first_failure, capsys)
    assert has_restarted and error < 1e-6


def test_an_attempt_that_ends_with_x_within_twice_its_target_is_the_last(capsys):
    """ACCEPTABLE_PRODUCTS saves the second attempt, which would double the iterations."""
    error, has_restarted = solve_with_a_breakdown(17, capsys)
    assert not has_restarted and 1e-6 < error < 2e-6
