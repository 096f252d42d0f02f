"""A backend cannot change a solve, or the caller's problem, through the system that it is given."""

from operator import attrgetter

import numpy as np
import pytest
import scipy.sparse as sp
from oracle import assert_identical, assert_optimal
from textbook import Textbook

import ipqp
from ipqp.testing import BackendConformance
from ipqp.testing.cases import ARRAYS, newton_system


def well_scaled(rows=([1, 1, 0], [1, 0, -1])):
    """It needs no scaling or trimming, so that its own matrices can reach the backend."""
    Q = [[1, 0.5, 0], [0.5, 1, 0], [0, 0, 1]]
    return ipqp.Problem(Q, [-1, -1, 1], rows, l=[1, -1], u=[1, 1], lb=0, ub=2)


def meddling(action):
    """A backend that tries this on its system in each of the calls that receive it."""

    class Meddling(Textbook):
        calls = 0

        def analyse(self, system):
            self.meddle(system)

        def is_definite(self, system, diagonal):
            self.meddle(system)

        def factor(self, system):
            self.meddle(system)
            super().factor(system)

        def meddle(self, system):
            Meddling.calls += 1
            action(system)

    return Meddling


def assert_harmless(action, **settings):
    problem, backend = well_scaled(), meddling(action)
    result = ipqp.solve(problem, backend, **settings)
    assert backend.calls > 1
    assert_optimal(well_scaled(), result)
    assert_identical(result, ipqp.solve(well_scaled(), meddling(lambda _: None), **settings))
    np.testing.assert_array_equal(problem.Q.toarray(), well_scaled().Q.toarray())
    np.testing.assert_array_equal(problem.A.toarray(), well_scaled().A.toarray())


def assert_read_only(array):
    for view in (array, array[:], array.view(np.uint8)):
        with pytest.raises(ValueError, match="read-only"):
            view[:] = 0
        with pytest.raises(ValueError, match="WRITEABLE"):
            view.flags.writeable = True


@pytest.mark.parametrize("presolve", [True, False])
@pytest.mark.parametrize("name", ARRAYS)
def test_every_array_is_read_only_for_good(name, presolve):
    assert_harmless(lambda system: assert_read_only(attrgetter(name)(system)), presolve=presolve)


def test_the_list_of_arrays_is_whole():
    system = newton_system("general")
    names = [prefix + name for prefix in ("Q.", "A.") for name in dir(system.A)] + dir(system)
    assert {n for n in names if isinstance(attrgetter(n)(system), np.ndarray)} == set(ARRAYS)


@pytest.mark.parametrize(
    "operation",
    [
        lambda matrix: matrix.__imul__(2),
        lambda matrix: matrix.__setitem__((0, 0), 7),
        lambda matrix: matrix.eliminate_zeros(),
        lambda matrix: matrix.data.sort(),
    ],
)
def test_scipy_changes_nothing_in_place(operation):
    def operate(system):
        for part in (system.Q, system.A):
            with pytest.raises(ValueError, match="read-only"):
                operation(sp.csc_array((part.data, part.indices, part.indptr), part.shape))

    assert_harmless(operate, presolve=False)


def test_copies_can_be_written_to():
    def scribble(system):
        copy = system.A.tocsc()
        copy.data[:] = copy.indices[:] = system.slack.copy()[:] = 0

    assert_harmless(scribble)


def test_a_system_that_the_backend_makes_does_not_unlock_the_matrices():
    def make_another(system):
        own = ipqp.NewtonSystem(system.Q, system.A, system.bound_index, system.bound_sign)
        own.slack[:] = own.is_equality[:] = 1
        assert_read_only(own.A.data)
        assert_read_only(own.Q.with_values(own.Q.data).indices)
        with pytest.raises(TypeError, match="twice"):
            system.__init__(system.Q, system.A, system.bound_index[:0], system.bound_sign[:0])

    assert_harmless(make_another)


def test_arrays_that_are_kept_from_the_analysis_show_the_present_values():
    class Keeping(Textbook):
        def analyse(self, system):
            self.kept = attrgetter(*ARRAYS)(system)

        def factor(self, system):
            revisions.add(system.revision)
            for kept, present in zip(self.kept, attrgetter(*ARRAYS)(system), strict=True):
                np.testing.assert_array_equal(kept, present)
                assert_read_only(present)
            super().factor(system)

    revisions, changed = set(), well_scaled(([1, 2, 0], [1, 0, -3]))
    solver = ipqp.Solver(well_scaled(), Keeping, presolve=False)
    solver.solve()
    solver.update(A=changed.A)
    assert_optimal(changed, solver.solve())
    assert len(revisions) == 2


@pytest.mark.parametrize("name", ["A.data", "bound_index", "is_equality"])
def test_the_suite_rejects_a_backend_that_writes_during_its_analysis(name):
    class Writing(Textbook):
        def analyse(self, system):
            attrgetter(name)(system)[:] = 0

    suite = BackendConformance()
    suite.backend = Writing
    with pytest.raises(AssertionError):
        suite.test_changes_neither_the_system_nor_the_right_hand_side()
