"""A large LP's short steps are answered with correctors, and not with centring."""

import numpy as np
import pytest
import scipy.sparse as sp
from oracle import assert_optimal

import ipqp
from ipqp.backends.ldl import LDL
from ipqp.engine import parameters

TUNING = parameters.LARGE_LP_TUNING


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
    return ipqp.Problem.standard(None, c, A, np.r_[np.zeros(outputs), loads])


def watch_iterations():
    """Each iteration's σ and its number of solves, as a backend sees them."""
    sigmas, solves = [], []

    class Watching(LDL):
        def analyse(self, system):
            super().analyse(system)
            self.solves_per_factor = parameters.CORRECTOR_PRICES[0] + 1  # One corrector.

        def factor(self, system):
            self.s, self.z = system.slack.copy(), system.multiplier.copy()
            solves.append(0)
            super().factor(system)

        def solve(self, rhs):
            s, z = self.s, self.z
            solves[-1] += 1
            if solves[-1] == 2:
                # The combined direction asks for σμ − s·z − Δs·Δz of the affine one.
                ds, dz = -s - s * self.last_dz / z, self.last_dz
                sigmas.append(np.median(rhs[-len(s) :] + s * z + ds * dz) / np.mean(s * z))
            solution = super().solve(rhs)
            self.last_dz = solution[-len(s) :].copy()
            return solution

    problem = capacity_plan()
    assert_optimal(problem, ipqp.solve(problem, Watching, presolve=False, polish=False))
    return np.array(sigmas[1:]), np.array(solves[1:])  # The first factorisation is the start's.


def test_sigma_is_capped_once_the_point_is_nearly_feasible():
    sigmas, _ = watch_iterations()
    is_capped = np.isclose(sigmas, TUNING.most_centring, atol=0.01)
    assert is_capped.sum() > 5
    first = is_capped.argmax()
    assert sigmas[:first].max() > 2 * TUNING.most_centring
    assert sigmas[first:].max() == pytest.approx(TUNING.most_centring, abs=0.01)


def test_only_some_steps_get_further_correctors():
    _, solves = watch_iterations()
    usual = 3  # The affine direction, the combined one, and one corrector.
    assert solves.max() == usual + TUNING.further_correctors
    assert 0.1 < np.mean(solves > usual) < 0.7
