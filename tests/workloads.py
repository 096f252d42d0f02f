"""Small groups of solves, each of which needs some of the engine's rules, and what they cost.

The cost is counted in calls to the backend, so that no machine's speed changes it.
"""

from functools import cache
from typing import NamedTuple

import conic
import hard
import numpy as np
import planted
import scipy.sparse as sp

import ipqp
from ipqp import Problem
from ipqp.backends.ldl import LDL
from ipqp.cones import SecondOrder

inf = np.inf
WORKLOADS = {}


class Job(NamedTuple):
    """A solve, with the status that it should end in. It is warm if there is an earlier problem."""

    problem: Problem
    status: str = "optimal"
    settings: tuple = ()
    case: hard.Case | None = None
    """It knows the right x."""
    solves_per_factor: float | None = 3
    """What the backend predicts. With None, the default backend is left to choose a method."""
    earlier: Problem | None = None


def workload(seeds):
    def register(build):
        WORKLOADS[build.__name__] = lambda: [build(seed) for seed in range(seeds)]
        return build

    return register


@cache
def cost_of(name):
    """The iterations, factorisations and solves of a workload, and how many jobs it got wrong.

    The default backend's calls are not counted, so a workload that uses it lacks those measures.
    """
    cost = {"iterations": 0, "missed": 0}
    for job in WORKLOADS[name]():
        backend = "auto" if job.solves_per_factor is None else _counting(cost, job)
        start = ipqp.solve(job.earlier, "ldl") if job.earlier else False
        result = ipqp.solve(job.problem, backend, warm_start=start, threads=1, **dict(job.settings))
        is_right = job.case is None or job.case.error(result.x) <= 1e-5
        cost["iterations"] += result.iterations
        cost["missed"] += not (result.status == job.status and is_right)
    return cost


def _counting(cost, job):
    cost.setdefault("factorisations", 0)
    cost.setdefault("solves", 0)

    class Counting(LDL):
        def analyse(self, system):
            super().analyse(system)
            self.solves_per_factor = job.solves_per_factor

        def factor(self, system):
            cost["factorisations"] += 1
            super().factor(system)

        def is_definite(self, system, diagonal):
            cost["factorisations"] += 1
            return super().is_definite(system, diagonal)

        def solve(self, rhs):
            cost["solves"] += 1
            return super().solve(rhs)

    return Counting


def _sparse(seed, **options):
    return planted.solvable(seed, n=150, m=90, density=0.05, **options).problem


def _known(case, **options):
    return Job(case.problem, case=case, **options)


def _with_new_costs(problem, seed, share):
    noise = np.random.default_rng(seed).uniform(-share, share, problem.n)
    return Job(problem.replace(c=problem.c * (1 + noise)), earlier=problem)


@workload(10)
def qps(seed):
    return Job(_sparse(seed))


@workload(10)
def dear_qps(seed):
    return Job(planted.solvable(seed, n=200, m=20, density=0.1).problem, solves_per_factor=20)


@workload(4)
def large_box_qps(seed):
    rng, n = np.random.default_rng(seed), 3000
    Q = sp.diags_array([-1, 2.5, -1], offsets=[-1, 0, 1], shape=(n, n))
    return Job(Problem(Q, rng.normal(size=n), lb=0, ub=1))


@workload(10)
def lps(seed):
    return Job(_sparse(seed, rank=0))


@workload(10)
def degenerate_qps(seed):
    return Job(_sparse(seed, rank=10, row_rank=60, degenerate=0.5))


@workload(6)
def dear_lps(seed):
    """The least ‖x‖₁ that fits some measurements."""
    rng = np.random.default_rng(seed)
    A = rng.normal(size=(40, 120)) * 10 ** rng.uniform(-1, 1, 120)
    problem = Problem.standard(None, np.ones(240), np.c_[A, -A], rng.normal(size=40))
    return Job(problem, solves_per_factor=40)


@workload(10)
def distant_bounds(seed):
    p = _sparse(seed)
    return Job(p.replace(lb=p.lb.clip(-1e12), ub=p.ub.clip(None, 1e12)))


@workload(12)
def far_from_the_origin(seed):
    rng = np.random.default_rng(seed)
    return _known(hard.far_away(hard.side_by_side([hard.quadratic(rng) for _ in range(5)]), rng))


@workload(12)
def beyond_double_precision(seed):
    settings = ("eps_abs", 1e-30), ("eps_rel", 0)
    return Job(_sparse(seed), "inaccurate", settings)


@workload(12)
def prohibitive_costs(seed):
    return _known(hard.assignment(np.random.default_rng(seed), size=8))


@workload(12)
def rounded_sides(seed):
    rng = np.random.default_rng(seed)
    return _known(hard.side_by_side([hard.rounded_transport(rng) for _ in range(10)]))


@workload(30)
def sides_of_ten_digits(seed):
    return _known(hard.rounded_transport(np.random.default_rng(seed), digits=10))


@workload(30)
def light_blocks(seed):
    """Two QPs that share a row which neither reaches. One has a trillionth of the weight."""
    rng = np.random.default_rng(seed)
    light = hard.in_units(hard.quadratic(rng), cost=2.0**-40)
    case = hard.side_by_side([hard.quadratic(rng), light])
    p, far = case.problem, case.x.sum() + 5
    A, l, u = sp.vstack([p.A, np.ones((1, p.n))]), np.r_[p.l, -inf], np.r_[p.u, far]
    return _known(case._replace(problem=p.replace(A=A, l=l, u=u)))


@workload(10)
def infeasible(seed):
    return Job(planted.infeasible(seed, n=60, m=40), "infeasible")


@workload(10)
def infeasible_in_mixed_units(seed):
    rng = np.random.default_rng(seed)
    case = hard.with_conflict(hard.side_by_side([hard.linear(rng) for _ in range(8)]), rng, 1e-4)
    return Job(hard.in_mixed_units(case, rng).problem, "infeasible")


@workload(14)
def chains_of_growth(seed):
    """Each variable may be ten times the one before, and the last is maximised."""
    links = 12 + seed
    A = sp.diags_array([-10.0, 1.0], offsets=[0, 1], shape=(links, links + 1))
    first, last = np.eye(links + 1)[[0, -1]]
    return Job(Problem(None, -last, A, None, 0, 0, np.where(first, 1, inf)), solves_per_factor=1)


@workload(4)
def second_stages(seed):
    return Job(second_stage(seed)[0])


@workload(4)
def lexicographic_lps(seed):
    problem = second_stage(seed, orders=5)[0]
    return Job(problem.replace(Q=None, c=np.random.default_rng(seed).uniform(0.5, 2, problem.n)))


@workload(2)
def long_horizons(seed):
    return Job(steering(seed))


@workload(1)
def seasonal_stores(seed):
    return Job(seasonal_store())


@workload(10)
def slightly_changed_qps(seed):
    return _with_new_costs(_sparse(seed), seed, 0.02)


@workload(10)
def changed_lps(seed):
    p = _sparse(seed, rank=0)
    return _with_new_costs(p.replace(lb=p.lb.clip(-20), ub=p.ub.clip(None, 20)), seed, 0.3)


@workload(10)
def unchanged_lps(seed):
    return _with_new_costs(_sparse(seed, rank=0, degenerate=0.5), seed, 0)


@workload(10)
def cylinders(seed):
    rng, count, n = np.random.default_rng(seed), 20, 30
    F = rng.normal(size=(count, 4, n)) * (rng.random((count, 4, n)) < 0.3)
    F[:, 0], g, cones = 0, np.tile([1, 0, 0, 0], count), [SecondOrder(4)] * count
    return Job(Problem(None, rng.normal(size=n), F=F.reshape(-1, n), g=g, cones=cones))


@workload(10)
def changed_cone_programs(seed):
    cones = [conic.power(3 + k % 3) if k % 2 else conic.exponential(3) for k in range(12)]
    p = conic.solvable(seed, cones, ["boundary", "boundary", "idle"] * 4, n=40, density=0.2).problem
    return _with_new_costs(p.replace(Q=None, lb=p.lb.clip(-20), ub=p.ub.clip(None, 20)), seed, 1)


@workload(20)
def small_dense_qps(seed):
    problem = planted.solvable(seed, n=25, m=40, row_rank=15, degenerate=0.4, density=1).problem
    return Job(problem, solves_per_factor=None)


def _alike_equalities(seed, spread):
    rng = np.random.default_rng(seed)
    A = rng.normal(size=12) + spread * rng.normal(size=(8, 12))
    b = A @ rng.normal(size=12)
    return Job(Problem(np.eye(12), rng.normal(size=12), A, b, b), solves_per_factor=None)


@workload(10)
def small_with_equal_rows(seed):
    return _alike_equalities(seed, 0)


@workload(10)
def small_with_nearly_equal_rows(seed):
    return _alike_equalities(seed, 1e-7)


@workload(30)
def small_and_ill_conditioned(seed):
    rng = np.random.default_rng(seed)
    U = np.linalg.qr(rng.normal(size=(10, 10)))[0]
    Q = U * np.logspace(0, -15, 10) @ U.T
    return Job(Problem((Q + Q.T) / 2, rng.normal(size=10), lb=-1, ub=1), solves_per_factor=None)


@workload(12)
def nonconvex_qps(seed):
    rng, n = np.random.default_rng(seed), 30
    M, A = rng.normal(size=(n, n)), rng.normal(size=(5, n))
    problem = Problem(M + M.T, rng.normal(size=n), A, 1, 1, -9, 9)
    return Job(problem, "stationary", (("nonconvex", True),))


@workload(40)
def nonconvex_in_a_wide_box(seed):
    rng, n = np.random.default_rng(seed), 8
    M, row = rng.integers(-2, 3, (n, n)), rng.choice([-2, -1, 1, 2], n)
    problem = Problem(M + M.T, rng.integers(-2, 3, n), row, 1, 1, -1e3, 1e3)
    return Job(problem, "stationary", (("nonconvex", True),))


@workload(1)
def slow_basic_method(seed):
    settings = ("method", "basic"), ("sigma", 0.98), ("max_iter", 3000)
    return Job(planted.solvable(seed).problem, settings=settings)


@workload(6)
def basic_method(seed):
    problem = planted.standard_form(seed, n=40, m=20)
    return Job(problem, settings=(("method", "basic"), ("step_rule", "exact")))


def capacity_plan(scenarios=600, plants=10):
    """Build the plants, and in each scenario choose their output, spare capacity and lost load."""
    rng, outputs = np.random.default_rng(0), scenarios * plants
    available = sp.vstack([sp.diags_array(rng.uniform(0.1, 1, plants)) for _ in range(scenarios)])
    each_output, each_scenario = sp.eye_array(outputs), sp.eye_array(scenarios)
    total = sp.kron(each_scenario, np.ones((1, plants)))
    A = sp.block_array(
        [[-available, each_output, each_output, None], [None, total, None, each_scenario]]
    )
    building, running = rng.uniform(0.2, 0.6, plants) * scenarios, rng.uniform(0, 5, plants)
    c = np.r_[building, np.tile(running, scenarios), np.zeros(outputs), np.full(scenarios, 1e3)]
    loads = rng.lognormal(3, 1, scenarios)
    return Problem.standard(None, c, A, np.r_[np.zeros(outputs), loads])


def seasonal_store():
    """Choose a generator's size and a store's, and then each hour's output, charge and level."""
    hours, rng = 3000, np.random.default_rng(0)
    sun = (1.05 + np.sin(np.linspace(0, 2 * np.pi, hours))) * rng.uniform(0, 1, hours)
    I, ones = sp.eye_array(hours), np.ones((hours, 1))
    carry = I - sp.eye_array(hours, k=-1) - sp.eye_array(hours, k=hours - 1)
    A = sp.block_array(
        [
            [None, None, I, -I, I, None],
            [None, None, None, -0.7 * I, I / 0.6, carry],
            [sp.csr_array(-sun[:, None]), None, I, None, None, None],
            [None, sp.csr_array(-ones), None, None, None, I],
        ]
    )
    demand, zeros = rng.uniform(5e3, 1e4, hours), np.zeros(hours)
    l, u = np.r_[demand, zeros, zeros - inf, zeros - inf], np.r_[demand, zeros, zeros, zeros]
    return Problem(None, np.r_[1e5, 150, np.zeros(4 * hours)], A, l, u, lb=0)


def steering(seed, steps=400, states=24, inputs=12):
    """Bring a lightly damped system to rest with weak inputs. Then the state dies away."""
    rng = np.random.default_rng(seed)
    F = 0.98 * np.linalg.qr(rng.normal(size=(states, states)))[0]
    B = rng.normal(size=(states, inputs))
    I, before = sp.eye_array(steps), sp.eye_array(steps, k=-1)
    A = sp.hstack([sp.eye_array(steps * states) - sp.kron(before, F), -sp.kron(I, B)])
    b = np.r_[F @ rng.normal(0, 10, states), np.zeros((steps - 1) * states)]
    counts = [steps * states, steps * inputs]
    weights, bounds = np.repeat([1, 0.1], counts), np.repeat([100, 0.2], counts)
    return Problem(sp.diags_array(weights), np.zeros(sum(counts)), A, b, b, -bounds, bounds)


def second_stage(seed, n=600, m=200, orders=6):
    """The least ‖x‖ among the optima of an LP, whose reduced costs span orders of magnitude."""
    rng = np.random.default_rng(seed)
    A = sp.csr_array(rng.random((m, n)) * (rng.random((m, n)) < 0.02)) + sp.eye_array(m, n)
    x = np.where(np.arange(n) < m, rng.uniform(10, 100, n), 0)
    c = A.T @ rng.integers(-3, 4, m) + np.where(x == 0, 10 ** rng.uniform(-orders, 0, n), 0)
    b = A @ x
    l, u = np.r_[b, -inf], np.r_[b, c @ x]
    return Problem(sp.eye_array(n), np.zeros(n), sp.vstack([A, c[None]]), l, u, 0), x
