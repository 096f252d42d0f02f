"""Draw each backend's solve time against the problem's size: python -m benchmarks.scaling"""

import argparse
import math
import time
from pathlib import Path

import numpy as np

import ipqp

from .check import TOLERANCE, optimality_error
from .families import FAMILIES, LARGE
from .figures import Curves, draw_scaling

SMALLEST = 60
TURNS = 4


def time_solve(problem: ipqp.Problem, backend: str) -> float:
    """The best time of up to five checked solves, or NaN if the backend fails."""
    times: list[float] = []
    while len(times) < 5 and sum(times) < 0.1:
        start = time.perf_counter()
        result = ipqp.solve(problem, backend=backend)
        times.append(time.perf_counter() - start)
    error = optimality_error(problem, result.x, result.y, result.z)
    return min(times) if result.status == "optimal" and error <= TOLERANCE else math.nan


def time_in_turns(problem: ipqp.Problem, backends: list[str]) -> dict[str, float]:
    """Each backend's best time. They take turns, so that a slow spell does not fall on one."""
    turns = [[time_solve(problem, backend) for backend in backends] for _ in range(TURNS)]
    return dict(zip(backends, np.min(turns, axis=0).tolist(), strict=True))


def measure(family: str, patience: float) -> Curves:
    """Double the size until it is large, and drop each backend once it exceeds `patience`."""
    running = ipqp.available_backends()
    curves: Curves = {backend: {} for backend in running}
    size = SMALLEST
    for backend in running:  # The first solve loads the library, or starts the ranks.
        ipqp.solve(FAMILIES[family](size), backend)
    while size <= LARGE[family] and running:
        problem = FAMILIES[family](size)
        for backend, seconds in time_in_turns(problem, running).items():
            failed = math.isnan(seconds)
            outcome = "failed" if failed else f"{seconds:.4f} s"
            print(f"{family:<10}{problem.n:>8,}  {backend:<18}{outcome}", flush=True)
            if not failed:
                curves[backend][problem.n] = seconds
            if failed or seconds > patience:
                running.remove(backend)
        size *= 2
    return curves


def main(arguments: list[str] | None = None) -> None:
    parser = argparse.ArgumentParser(prog="python -m benchmarks.scaling", description=__doc__)
    parser.add_argument("--output", type=Path, default=Path("docs/images/backends.png"))
    parser.add_argument("--families", nargs="+", choices=FAMILIES, default=list(FAMILIES))
    parser.add_argument(
        "--patience", type=float, default=0.3, help="seconds beyond which a backend's curve ends"
    )
    options = parser.parse_args(arguments)
    panels = {family: measure(family, options.patience) for family in options.families}
    draw_scaling(panels, options.output)
    print(f"wrote {options.output}")


if __name__ == "__main__":
    main()
