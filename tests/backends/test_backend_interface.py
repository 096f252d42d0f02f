"""The optional parts of `KKTSolver`: the compiled entry, and the test of definiteness."""

import ctypes

import numpy as np
import planted
import pytest
from oracle import assert_identical, assert_optimal
from textbook import Textbook

import ipqp
from ipqp.backends.ldl import LDL

Function = ctypes.CFUNCTYPE(ctypes.c_int, ctypes.c_void_p, ctypes.POINTER(ctypes.c_double))


def address(function):
    return ctypes.cast(function, ctypes.c_void_p).value


class ThroughC(Textbook):
    """A third party's entry, whose first factorisation breaks down."""

    def analyse(self, system):
        self.system, self.factorisations = system, 0

    def factor(self, system):
        raise AssertionError("the compiled entry takes its place")

    def compiled_entry(self):
        size = self.system.n + self.system.m

        def factor(context, diagonal):
            self.factorisations += 1
            self.factor_reduced(self.system, np.ctypeslib.as_array(diagonal, (size,)))
            return int(self.factorisations == 1)

        def solve(context, pointer):
            vector = np.ctypeslib.as_array(pointer, (size,))
            vector[:] = self.solve_reduced(vector)
            return 0

        functions = Function(factor), Function(solve)
        return *map(address, functions), 0, functions


def test_a_third_party_can_give_a_compiled_entry():
    problem = planted.solvable(0).problem
    assert_optimal(problem, ipqp.solve(problem, ThroughC))


@pytest.mark.parametrize("seed", range(5))
def test_the_compiled_entry_does_the_same_as_the_methods(seed):
    class ThroughPython(LDL):
        def compiled_entry(self):
            return None

    problem = planted.solvable(seed, m=30, rank=3, row_rank=8, degenerate=0.3).problem
    assert_identical(ipqp.solve(problem, LDL), ipqp.solve(problem, ThroughPython))


@pytest.mark.parametrize("verdict", [True, False, None])
def test_the_convexity_check_asks_the_backend(verdict):
    class Asked(Textbook):
        def is_definite(self, system, diagonal):
            return verdict

    problem = ipqp.Problem(np.ones((3, 3)) + 0.1 * np.eye(3), [1, 2, 3], lb=-1, ub=1)
    status = ipqp.solve(problem, Asked, nonconvex=True, max_iter=50).status
    assert (status == "optimal") == (verdict is not False)
