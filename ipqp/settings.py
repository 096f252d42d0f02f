"""The keyword arguments of `solve` and `Solver`."""

from __future__ import annotations

import dataclasses
import difflib
import math
from collections.abc import Callable, Iterable, Mapping
from numbers import Integral, Real
from typing import Any, Literal

import numpy as np

from ipqp.errors import InputError
from ipqp.result import Iteration


class FollowsData(float):
    """The type of the default eps_abs, which tells it from the same number given by the caller."""


@dataclasses.dataclass(frozen=True)
class Settings:
    """How to solve. `sigma`, `beta`, `zeta` and `step_rule` apply to ``method="basic"`` alone."""

    eps_abs: float = FollowsData(1e-8)
    """Each residual, and the gap, must be at most eps_abs + eps_rel · (the size of its terms).

    The default also accepts an error that is only rounding. A number that you give is met as
    stated. With either, tests that have no units guard against small data and a far origin.
    """
    eps_rel: float = 1e-9
    max_iter: int = 500
    time_limit: float | None = None
    """In seconds. It acts within an iteration, or within a second of any other stage."""
    callback: Callable[[Iteration], object] | None = None
    """Called with each iterate's progress. A true return value stops the solve.

    A long stage without iterates repeats the latest twice a second; before the first, it has NaNs.
    """
    threads: int | None = None
    """The most threads that a factorisation may use; by default, as many as the process may."""
    polish: bool = True
    """Finish on the active set, whenever that makes x more accurate."""
    nonconvex: bool = False
    """Accept an indefinite Q, and look for a stationary point."""
    verbose: bool = False
    method: Literal["mehrotra", "basic"] = "mehrotra"
    sigma: float = 0.2
    """The centring parameter σ."""
    beta: float = 0.99
    """The fraction β of the way to the boundary that the ratio rule goes."""
    zeta: float | None = None
    """The start is ζ(e, 0, e); by default ζ follows the size of the data."""
    step_rule: Literal["ratio", "exact"] = "ratio"
    presolve: bool = True
    """Remove redundant rows and columns first. False removes only what the engine cannot hold."""
    vertex: bool = False
    """Where several points are optimal, return a vertex of that set."""

    def __post_init__(self) -> None:
        self._check(_RULES)

    def _check(self, names: Iterable[str]) -> None:
        for name in names:
            is_valid, wanted = _RULES[name]
            if not is_valid(getattr(self, name)):
                raise InputError(f"{name} must be {wanted}, not {getattr(self, name)!r}")
        if self.eps_abs == self.eps_rel == 0:
            raise InputError("eps_abs and eps_rel are both 0; make at least one of them positive")


def changed(settings: Settings, changes: Mapping[str, Any]) -> Settings:
    """Return the settings with some replaced, or name the one that does not exist."""
    for name in changes:
        if name not in _RULES:
            close = difflib.get_close_matches(name, _RULES, n=1)
            hint = f"did you mean {close[0]!r}? " if close else ""
            raise InputError(
                f"unknown setting {name!r}; {hint}the settings are {', '.join(_RULES)}"
            )
    if not changes:
        return settings
    # The constructor would check every field again, which takes longer than a tiny solve.
    copy = object.__new__(Settings)
    vars(copy).update(vars(settings), **changes)
    copy._check(changes)
    return copy


def _is_number(value: Any) -> bool:
    return isinstance(value, float) or (isinstance(value, Real) and not isinstance(value, bool))


def _is_count(value: Any) -> bool:
    return type(value) is int or (isinstance(value, Integral) and not isinstance(value, bool))


_Rule = tuple[Callable[[Any], bool], str]
_TOLERANCE: _Rule = (lambda v: _is_number(v) and 0 <= v < math.inf, "a finite number, 0 or more")
_FRACTION: _Rule = (lambda v: _is_number(v) and 0 < v < 1, "strictly between 0 and 1")
_SWITCH: _Rule = (lambda v: isinstance(v, (int, np.bool_)) and v in (0, 1), "True or False")
_RULES: dict[str, _Rule] = {
    "eps_abs": _TOLERANCE,
    "eps_rel": _TOLERANCE,
    "max_iter": (lambda v: _is_count(v) and v >= 0, "an integer, 0 or more"),
    "time_limit": (lambda v: v is None or (_is_number(v) and v >= 0), "None or seconds, 0 or more"),
    "callback": (lambda v: v is None or callable(v), "None or a function of one argument"),
    "threads": (lambda v: v is None or (_is_count(v) and v > 0), "None or a positive integer"),
    "polish": _SWITCH,
    "presolve": _SWITCH,
    "vertex": _SWITCH,
    "nonconvex": _SWITCH,
    "verbose": _SWITCH,
    "method": (lambda v: v in ("mehrotra", "basic"), "'mehrotra' or 'basic'"),
    "sigma": _FRACTION,
    "beta": _FRACTION,
    "zeta": (lambda v: v is None or (_is_number(v) and 0 < v < math.inf), "None or positive"),
    "step_rule": (lambda v: v in ("ratio", "exact"), "'ratio' or 'exact'"),
}
DEFAULTS = Settings()
