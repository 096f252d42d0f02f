"""The arguments that PuLP's solvers share, as ipqp's settings."""

from collections.abc import Iterable, Mapping
from typing import Any

from ipqp.errors import InputError
from ipqp.settings import DEFAULTS, changed

# These steer a search over integers, or concern a solver that is a program of its own.
_WITHOUT_EFFECT = {"gapRel", "gapAbs", "maxNodes", "cuts", "strong", "path", "timeMode"}
_NOT_SETTINGS = {"warmStart", "logPath", *_WITHOUT_EFFECT}
# CBC's and HiGHS's names for the feasibility tolerance, and the default of both.
_FEASIBILITY = ("primalTolerance", "primal_feasibility_tolerance")
_DEFAULT_FEASIBILITY = 1e-7
_WORDS = {"on": True, "true": True, "off": False, "false": False, "none": None}


def settings_of(solver: Any) -> tuple[dict[str, Any], float]:
    """The keyword arguments of `ipqp.solve`, and the tolerance that decides what is feasible."""
    given = _parsed(solver.options) | solver.optionsDict
    settings = {"verbose": bool(solver.msg or given.get("logPath")), "time_limit": solver.timeLimit}
    settings |= {name: value for name, value in given.items() if name not in _NOT_SETTINGS}
    stated = [settings.pop(name) for name in _FEASIBILITY if name in settings]
    tolerance = stated[0] if stated else settings.get("eps_abs", _DEFAULT_FEASIBILITY)
    if changed(DEFAULTS, {"eps_abs": tolerance}).eps_abs < DEFAULTS.eps_abs:
        settings.setdefault("eps_abs", tolerance)
    return settings, tolerance


def _parsed(options: str | Iterable[Any]) -> dict[str, Any]:
    """Each solver has its own form: "name value", "name=value", "--name", "value", or pairs."""
    if isinstance(options, Mapping):
        return dict(options)
    words: list[Any] = []
    for option in [options] if isinstance(options, str) else options:
        if isinstance(option, str):
            words += map(_value, option.replace("=", " ").split())
        else:
            words += option if isinstance(option, (tuple, list)) else [option]
    if len(words) % 2:
        raise InputError(f"options must pair each setting with a value, but is {options!r}")
    return {str(name).lstrip("-"): v for name, v in zip(words[::2], words[1::2], strict=True)}


def _value(word: str) -> Any:
    for number in (int, float):
        try:
            return number(word)
        except ValueError:
            continue
    return _WORDS.get(word.lower(), word)
