"""The calls to scikit-sparse, whose generations fail and warn in different ways. CI runs both."""

import threading
import warnings
from contextlib import suppress
from types import SimpleNamespace

import numpy as np
import pytest
import scipy.sparse as sp
from child import in_child, passes_after_fork
from oracle import assert_optimal

import ipqp

calls = pytest.importorskip(
    "ipqp.backends.common.scikit_sparse", exc_type=ipqp.BackendUnavailableError
)


def diagonal_matrix(*entries):
    return sp.csc_array(np.diag(entries))


def factored(*diagonal):
    factor = calls.analyse(diagonal_matrix(*diagonal))
    factor.factor(diagonal_matrix(*diagonal))
    return factor


@pytest.mark.parametrize("diagonal", [(1e-200, 1e200), (1.0, np.inf), (1.0, np.nan), (1.0, -1.0)])
def test_a_factor_that_is_accepted_can_be_solved_with(diagonal):
    factor = None
    with suppress(ipqp.FactorizationError):
        factor = factored(*diagonal)
    assert factor is None or factor.solve_upper(factor.solve_lower(np.ones(2))).shape == (2,)


@pytest.mark.parametrize("step", ["solve_lower", "solve_upper"])
@pytest.mark.parametrize(
    ("theirs", "ours"),
    [
        ("CholmodNotPositiveDefiniteError", ipqp.FactorizationError),
        ("CholmodError", ipqp.FactorizationError),
        ("CholmodOutOfMemoryError", ipqp.TooLargeError),
    ],
)
def test_an_error_in_a_solve_becomes_one_of_ours(step, theirs, ours):
    def fail(*arguments, **options):
        raise getattr(calls.cholmod, theirs)("as planned")

    factor = factored(1.0, 2.0)
    factor._factor = SimpleNamespace(solve=fail, solve_L=fail, solve_Lt=fail)
    with pytest.raises(ours, match="as planned"):
        getattr(factor, step)(np.ones(2))


@pytest.mark.parametrize("action", ["always", "error"])
@pytest.mark.parametrize("has_private_steps", [True, False])
def test_a_nearly_singular_factor_solves_in_silence(action, has_private_steps):
    factor = factored(1e-20, 1e20)
    if not has_private_steps:
        whole = factor._factor
        steps = {name: getattr(whole, name) for name in dir(whole) if name.startswith("solve")}
        factor._factor = SimpleNamespace(**steps)
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter(action)
        filters = warnings.filters.copy()
        np.testing.assert_allclose(factor.solve_lower(np.eye(2)), np.diag([1e10, 1e-10]))
        np.testing.assert_allclose(factor.solve_upper(np.ones(2)), [1e10, 1e-10])
        assert (caught, warnings.filters) == ([], filters)


def test_a_solve_leaves_the_state_of_the_warnings_alone():
    problem = ipqp.Problem(None, [1, 2, 3], [[1, 1, 1], [1, -1, 0]], l=[1, -5], u=[1, 5], lb=0)
    ipqp.solve(problem, "cholmod", presolve=False)  # Its imports may add filters of their own.
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("default")
        filters = warnings.filters.copy()
        for _ in range(2):
            warnings.warn("shown once", stacklevel=1)
            assert_optimal(problem, ipqp.solve(problem, "cholmod", presolve=False))
        assert warnings.filters == filters
    assert [str(warning.message) for warning in caught] == ["shown once"]


@in_child()
def test_a_child_can_factor_though_another_thread_did_at_the_fork():
    is_inside = threading.Event()

    def factor_slowly():
        with calls._settings_lock:
            is_inside.set()
            threading.Event().wait(0.2)

    threading.Thread(target=factor_slowly).start()
    assert is_inside.wait(60)
    assert passes_after_fork(lambda: factored(1.0, 2.0))
