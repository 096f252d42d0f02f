"""Update and solve, beside PIQP and OSQP at equal accuracy, and warm starts against cold ones.

The solvers' tolerances mean different things, so each gets the loosest power of ten, from 1e-5
down, at which all of its answers pass the same independent check.
"""

from functools import cache, partial
from itertools import product

import pytest

from .check import TOLERANCE, optimality_error
from .sequences import IpqpFollower, OsqpFollower, PiqpFollower, closed_loop, perturbed

SEQUENCES = {
    "mpc-450": partial(closed_loop, 450, steps=30),
    "perturbed-500": partial(perturbed, 500, steps=10),
    "perturbed-20000": partial(perturbed, 20_000, steps=3),
}
FOLLOWERS = {
    "ipqp-warm": partial(IpqpFollower, warm=True),
    "ipqp-cold": partial(IpqpFollower, warm=False),
    "piqp": PiqpFollower,
    "osqp": OsqpFollower,
}
# OSQP needs more than half a minute to reach this accuracy on the large problem.
CASES = [case for case in product(SEQUENCES, FOLLOWERS) if case != ("perturbed-20000", "osqp")]


@cache
def generated(sequence):
    return SEQUENCES[sequence]()


def is_accurate(problems, answers):
    return all(
        answer.status == "optimal"
        and optimality_error(problem, answer.x, answer.y, answer.z) <= TOLERANCE
        for problem, answer in zip(problems[1:], answers, strict=True)
    )


@pytest.mark.parametrize(("sequence", "solver"), CASES)
def test_update_and_solve(benchmark, sequence, solver):
    pytest.importorskip(solver.split("-")[0])
    problems = generated(sequence)
    follower = partial(FOLLOWERS[solver], problems)
    for eps in (1e-5, 1e-6, 1e-7, 1e-8, 1e-9):
        answers = follower(eps).run()
        if is_accurate(problems, answers):
            break
    iterations = sum(answer.iterations for answer in answers)
    benchmark.group = f"update and solve: {sequence}, {len(answers)} steps"
    benchmark.name = f"{solver}: {iterations} iterations at tolerance {eps:.0e}"
    benchmark.extra_info.update(eps=eps, iterations=iterations)
    answers = benchmark.pedantic(
        lambda ready: ready.run(), setup=lambda: ((follower(eps),), {}), rounds=3
    )
    assert is_accurate(problems, answers)
