"""The time of the `mumps` backend, and each rank's peak memory: python -m benchmarks.ranks"""

import argparse
import time
from pathlib import Path

import numpy as np
import psutil
import scipy.sparse as sp

import ipqp
from ipqp.backends.mumps import Mumps


def mesh(side: int) -> ipqp.Problem:
    """The obstacle family in three dimensions, whose factor is far larger than its matrix."""
    line = sp.diags_array([-1.0, 2.0, -1.0], offsets=[-1, 0, 1], shape=(side, side))
    squares = np.linspace(-1, 1, side) ** 2
    dome = 0.2 - np.add.outer(np.add.outer(squares, squares), squares).ravel()
    return ipqp.Problem(
        sp.kronsum(sp.kronsum(line, line), line), np.full(side**3, 4 / side**2), lb=dome
    )


def peak_megabytes() -> list[int]:
    """Of the ranks on this machine, which have no children themselves. It needs Linux."""
    ranks = [p for p in psutil.Process().children(recursive=True) if not p.children()]
    words = [Path(f"/proc/{rank.pid}/status").read_text().split() for rank in ranks]
    return [int(status[status.index("VmHWM:") + 1]) // 1024 for status in words]


def main(arguments: list[str] | None = None) -> None:
    parser = argparse.ArgumentParser(prog="python -m benchmarks.ranks", description=__doc__)
    parser.add_argument("model", help="a model file, or the side of a 3-D mesh")
    parser.add_argument("--ranks", nargs="+", type=int, default=[1, 2])
    parser.add_argument("--max-iter", type=int, default=500)
    options = parser.parse_args(arguments)
    is_mesh = options.model.isdecimal()
    problem = mesh(int(options.model)) if is_mesh else ipqp.read(options.model)
    print(problem)
    for count in options.ranks:
        began = time.perf_counter()
        backend = type("Counted", (Mumps,), {"ranks": count})
        # The mesh is symmetric, and would fold to a fraction of its size.
        with ipqp.Solver(problem, backend, presolve=not is_mesh) as solver:
            result = solver.solve(max_iter=options.max_iter)
            print(
                f"{count} ranks: {result.status} after {result.iterations} iterations and "
                f"{time.perf_counter() - began:.1f} s, with peaks of {peak_megabytes()} MB"
            )


if __name__ == "__main__":
    main()
