"""Draw each backend's solve time against the problem's size: python -m benchmarks.scaling"""

import argparse
import time
from pathlib import Path

import ipqp

from .check import TOLERANCE, optimality_error
from .families import FAMILIES, LARGE
from .figures import Curves, draw_scaling

SMALLEST = 60


def time_solve(problem: ipqp.Problem, backend: str) -> float | None:
    """The best time of up to five checked solves, or None if the backend fails."""
    times: list[float] = []
    while len(times) < 5 and sum(times) < 0.1:
        start = time.perf_counter()
        result = ipqp.solve(problem, backend=backend)
        times.append(time.perf_counter() - start)
    error = optimality_error(problem, result.x, result.y, result.z)
    return min(times) if result.status == "optimal" and error <= TOLERANCE else None


def measure(family: str, patience: float) -> Curves:
    """Double the size until it is large, and drop each backend once it exceeds `patience`."""
    running = ipqp.available_backends()
    curves: Curves = {backend: {} for backend in running}
    size = SMALLEST
    for backend in running:  # The first solve loads the library, or starts the ranks.
        ipqp.solve(FAMILIES[family](size), backend)
    while size <= LARGE[family] and running:
        problem = FAMILIES[family](size)
        for backend in running.copy():
            seconds = time_solve(problem, backend)
            outcome = "failed" if seconds is None else f"{seconds:.4f} s"
            print(f"{family:<10}{problem.n:>8,}  {backend:<18}{outcome}", flush=True)
            if seconds is not None:
                curves[backend][problem.n] = seconds
            if seconds is None or seconds > patience:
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
