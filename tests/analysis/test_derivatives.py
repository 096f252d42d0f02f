"""Gradients against finite differences, and their cost."""

import numpy as np
import pytest
import scipy.sparse as sp
from numpy.testing import assert_allclose, assert_array_equal

import ipqp
from ipqp.backends.ldl import LDL

N, M = 12, 7
VECTORS = ("c", "l", "u", "lb", "ub")


def example(seed, kind="qp"):
    """A problem around a chosen solution, with every kind of limit both active and not."""
    rng = np.random.default_rng(seed)
    root = rng.normal(size=(N, N)) * (rng.uniform(size=(N, N)) < 0.2)
    Q = sp.csc_array((root @ root.T + np.eye(N)) * (kind != "lp"))
    A = sp.csc_array(rng.normal(size=(M, N)) * (rng.uniform(size=(M, N)) < 0.8))
    inf = np.inf
    rows = [(0, 0), (0, 0), (0, inf), (inf, 0), (0, 1), (1, 1), (inf, inf)]
    columns = [(0, 0), (0, inf), (1, 0), (inf, inf), (1, 1), (1, inf), (inf, 1), (inf, inf)]
    columns += [(0, 1) if kind == "lp" else (1, 1)] * 4
    below, above = np.array(rows + columns).T
    signs = np.where(below == above, rng.choice([-1, 1], M + N), np.where(below == 0, 1, -1))
    multipliers = signs * rng.uniform(0.5, 2, M + N) * (np.minimum(below, above) == 0)
    x = rng.normal(size=N)
    c = A.T @ multipliers[:M] + multipliers[M:] - Q @ x
    (l, lb), (u, ub) = (np.split(np.r_[A @ x, x] + gaps, [M]) for gaps in (-below, above))
    sense = -1 if kind == "maximize" else 1
    problem = ipqp.Problem(sense * Q, sense * c, A, l, u, lb, ub, maximize=sense < 0)
    return problem, rng.normal(size=N)


def changes(problem, rng):
    """Random changes, one part at a time; equal limits move together."""
    Q, A = problem.Q, problem.A
    Q.data, A.data = rng.normal(size=Q.nnz), rng.normal(size=A.nnz)
    yield from ({"Q": Q + Q.T}, {"A": A}, {"c": rng.normal(size=problem.n)})
    for lower, upper in (("l", "u"), ("lb", "ub")):
        equal = getattr(problem, lower) == getattr(problem, upper)
        step = rng.normal(size=len(equal))
        yield {lower: step * ~equal}
        yield {upper: step * ~equal}
        yield {lower: step * equal, upper: step * equal}


def difference(problem, g, change, step=1e-6):
    losses = []
    for signed in (step, -step):
        moved = {part: getattr(problem, part) + signed * by for part, by in change.items()}
        result = ipqp.solve(problem.replace(**moved), polish=True)
        assert result.status == "optimal"
        losses.append(g @ result.x)
    return (losses[0] - losses[1]) / (2 * step)


def predicted(gradient, change):
    return sum((getattr(gradient, part) * by).sum() for part, by in change.items())


@pytest.mark.parametrize("kind", ["qp", "lp", "maximize"])
@pytest.mark.parametrize("seed", range(4))
def test_matches_finite_differences(seed, kind):
    problem, g = example(seed, kind)
    gradient = ipqp.gradients(ipqp.solve(problem), g)
    for change in changes(problem, np.random.default_rng(seed)):
        expected = difference(problem, g, change)
        assert predicted(gradient, change) == pytest.approx(expected, rel=1e-5, abs=1e-6)


def test_matrix_gradients_have_the_problems_patterns():
    problem, g = example(0)
    gradient = ipqp.gradients(ipqp.solve(problem), g)
    for found, given in ((gradient.Q, problem.Q), (gradient.A, problem.A)):
        assert_array_equal(found.indptr, given.indptr)
        assert_array_equal(found.indices, given.indices)
    assert_array_equal(gradient.Q.toarray(), gradient.Q.T.toarray())
    assert_array_equal(problem.Q.data, example(0)[0].Q.data)


@pytest.mark.parametrize("backend", ipqp.available_backends())
@pytest.mark.parametrize("polish", [False, True])
def test_neither_backend_nor_polish_matters(backend, polish):
    problem, g = example(1)
    expected = ipqp.gradients(ipqp.solve(problem), g)
    found = ipqp.gradients(ipqp.solve(problem, polish=polish), g, backend)
    for part in VECTORS:
        assert_allclose(getattr(found, part), getattr(expected, part), atol=1e-8)


@pytest.mark.parametrize("cost", [1e-5, 1, 1e8])
@pytest.mark.parametrize("loss", [0, 1e-20, 1e20])
def test_units_do_not_matter(cost, loss):
    problem, g = example(2)
    rows = 10.0 ** np.linspace(-4, 4, M)
    scaled = problem.replace(
        Q=cost * problem.Q,
        c=cost * problem.c,
        A=sp.diags_array(rows) @ problem.A,
        l=rows * problem.l,
        u=rows * problem.u,
    )
    expected = ipqp.gradients(ipqp.solve(problem), g)
    found = ipqp.gradients(ipqp.solve(scaled), loss * g)
    for part, unit in {"c": cost, "l": rows, "u": rows, "lb": 1, "ub": 1}.items():
        wanted = loss * getattr(expected, part)
        assert_allclose(unit * getattr(found, part), wanted, atol=1e-8 * loss)


@pytest.mark.parametrize("kind", ["qp", "lp", "maximize"])
def test_costs_one_factorisation(kind, monkeypatch):
    problem, g = example(0, kind)
    result, analysed, factored = ipqp.solve(problem), [], []

    class Counting(LDL):
        def factor_reduced(self, system, diagonal):
            factored.append(system)
            super().factor_reduced(system, diagonal)

    # A convexity check would factor with a second LDL, which only this would see.
    analyse = LDL.analyse
    monkeypatch.setattr(LDL, "analyse", lambda *given: analysed.append(analyse(*given)))
    ipqp.gradients(result, g, Counting)
    assert len(analysed) == len(factored) == 1


def test_dependent_active_rows_share_their_gradient():
    problem = ipqp.Problem(np.eye(3), [0, 1, 0], A=[[1, 1, 1], [2, 2, 2]], l=[1, 2])
    gradient = ipqp.gradients(ipqp.solve(problem), [1, 0, 0])
    assert_allclose(gradient.c, [-2 / 3, 1 / 3, 1 / 3])
    assert gradient.l @ [1, 2] == pytest.approx(1 / 3)
    change = {"A": np.array([[1.0, 0, 0], [2, 0, 0]])}
    assert predicted(gradient, change) == pytest.approx(difference(problem, np.eye(3)[0], change))


@pytest.mark.parametrize(("c", "side"), [(1, "lb"), (-5, "ub")])
def test_a_fixed_variable_has_one_active_bound(c, side):
    gradient = ipqp.gradients(ipqp.solve(ipqp.Problem([[1]], [c], lb=2, ub=2)), [3])
    assert (getattr(gradient, side), gradient.lb + gradient.ub, gradient.c) == (3, 3, 0)


def test_a_kink_gives_one_of_its_two_slopes():
    problem = ipqp.Problem([[2, 1], [1, 2]], [-1, -2], lb=0)
    gradient = ipqp.gradients(ipqp.solve(problem), [1, 0])
    slopes = [pytest.approx([0, 0, 1], abs=1e-9), pytest.approx([-2 / 3, 1 / 3, 0], abs=1e-9)]
    assert [*gradient.c, gradient.lb[0]] in slopes


def test_many_solutions_matter_only_if_the_loss_tells_them_apart():
    result = ipqp.solve(ipqp.Problem.standard(None, [1, 1], [[1, 1]], [2]))
    gradient = ipqp.gradients(result, [3, 3])
    assert gradient.l + gradient.u == pytest.approx([3])
    assert_allclose(gradient.c, 0, atol=1e-4)
    with pytest.raises(ipqp.InputError, match="not unique"):
        ipqp.gradients(result, [1, 0])


def test_bad_input_is_named():
    problem, g = example(0)
    with pytest.raises(ipqp.InputError, match="dloss_dx must be a vector of 12"):
        ipqp.gradients(ipqp.solve(problem), g[1:])
    with pytest.raises(ipqp.InputError, match="the status is 'iteration_limit'"):
        ipqp.gradients(ipqp.solve(problem, max_iter=1), g)
    with pytest.raises(ipqp.InputError, match="Result, not Problem"):
        ipqp.gradients(problem, g)
