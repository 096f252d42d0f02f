"""A command's outcome as other programs see it: the exit code, and JSON."""

import json
import math
from enum import IntEnum
from typing import Any

from ipqp.result import Result, Status


class Exit(IntEnum):
    SUCCESS = 0
    UNSOLVED = 1
    ERROR = 2
    INFEASIBLE = 3
    UNBOUNDED = 4
    # What a shell reports for a process that SIGINT or SIGPIPE ended.
    INTERRUPTED = 130
    CLOSED_PIPE = 141


def exit_code(status: Status) -> Exit:
    return {
        Status.OPTIMAL: Exit.SUCCESS,
        Status.INFEASIBLE: Exit.INFEASIBLE,
        Status.UNBOUNDED: Exit.UNBOUNDED,
    }.get(status, Exit.UNSOLVED)


def summary(result: Result) -> dict[str, Any]:
    return {
        "status": result.status,
        "objective": result.objective,
        "iterations": result.iterations,
        "method": result.method,
        "backend": result.backend,
        "primal_residual": result.primal_residual,
        "dual_residual": result.dual_residual,
        "gap": result.gap,
        "vertex": result.vertex,
        "seconds": result.timings._asdict(),
    }


def to_json(document: dict[str, Any], indent: int | None = None) -> str:
    """Strict JSON, which has null in place of NaN and infinity."""
    return json.dumps(_finite(document), indent=indent, allow_nan=False)


def _finite(value: Any) -> Any:
    if isinstance(value, dict):
        return {key: _finite(item) for key, item in value.items()}
    if isinstance(value, list):
        return [_finite(item) for item in value]
    return None if isinstance(value, float) and not math.isfinite(value) else value
