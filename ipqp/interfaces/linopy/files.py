"""The files that a caller of linopy may ask to keep. ipqp reads none of them."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np

_WRITER_OPTIONS = {"io_api", "explicit_coordinate_names", "slice_size", "progress"}


def is_temporary(problem_fn: str | Path) -> bool:
    """Whether linopy chose the name, and not the caller."""
    return Path(problem_fn).name.startswith("linopy-problem-")


def write_problem(model: Any, options: Mapping[str, Any]) -> None:
    known = {name: options[name] for name in options.keys() & _WRITER_OPTIONS}
    model.to_file(Path(options["problem_fn"]), **known)


def write_solution(outcome: Any, path: str | Path) -> None:
    """Each value and each dual under its label, as the problem file has it."""
    solution = outcome.solution
    lines = [f"status {outcome.status.termination_condition.value}"]
    if outcome.status.is_ok:
        lines.append(f"objective {solution.objective}")
        for prefix, values in (("x", solution.primal), ("c", solution.dual)):
            labels = np.flatnonzero(~np.isnan(values))
            lines += [f"{prefix}{label} {values[label]}" for label in labels]
    Path(path).write_text("\n".join(lines) + "\n", "utf-8")
