"""Factors that rounding has spoilt cost one more factorisation, and never the progress so far."""

import numpy as np
import planted
import pytest
from oracle import assert_optimal

import ipqp
from ipqp.backends.ldl import LDL


@pytest.mark.parametrize("spoilt", [2, 3, 4, 5])
@pytest.mark.parametrize("growth", [1e20, 1e200, np.nan])
def test_a_spoilt_factorisation_is_repeated(growth, spoilt, capsys):
    class Spoilt(LDL):
        factorisations = 0

        def factor(self, system):
            self.factorisations += 1
            super().factor(system)

        def solve(self, rhs):
            solution = super().solve(rhs)
            if self.factorisations == spoilt:
                with np.errstate(all="ignore"):
                    solution *= growth * np.cos(np.arange(len(solution)))
            return solution

    problem = planted.solvable(0, n=60, m=20, rank=0).problem
    result = ipqp.solve(problem, Spoilt, verbose=True)
    assert_optimal(problem, result)
    assert "stalled" not in capsys.readouterr().out
    assert result.iterations <= ipqp.solve(problem, "ldl").iterations + 1
