"""optlang's parameters, and ipqp's settings beside them."""

from collections.abc import Callable
from functools import partial
from typing import Any

from optlang import interface

from ipqp.errors import InputError
from ipqp.settings import DEFAULTS

# Feasibility is as in GLPK, which optlang brings. Without integers, integrality decides nothing.
_TOLERANCES = {"feasibility": 1e-7, "optimality": float(DEFAULTS.eps_abs), "integrality": 1e-5}
_ATTRIBUTES = {"presolve", "timeout", "verbosity", "settings", "tolerances", "problem", "_values"}
# These choose among the algorithms of other solvers.
_WITHOUT_EFFECT = {"lp_method", "qp_method"}


class _UnknownParameter(InputError, AttributeError):
    """optlang and COBRApy expect an AttributeError for what a solver lacks."""


class Configuration(interface.MathematicalProgrammingConfiguration):  # type: ignore[misc]
    """`settings` holds ``backend`` and any fields of `ipqp.Settings`, and overrides the rest.

    optlang copies a configuration by its properties, so each parameter is one.
    """

    def __init__(
        self,
        problem: Any = None,
        presolve: bool | str = True,
        timeout: float | None = None,
        verbosity: int = 0,
        tolerances: dict[str, float] | None = None,
        settings: dict[str, Any] | None = None,
    ) -> None:
        for name in (tolerances or {}).keys() - _TOLERANCES.keys():
            raise _UnknownParameter(
                f"unknown tolerance {name!r}; the tolerances are {', '.join(_TOLERANCES)}"
            )
        self._values: dict[str, Any] = _TOLERANCES | (tolerances or {})
        super().__init__(problem=problem)
        self.presolve, self.timeout, self.verbosity = presolve, timeout, verbosity
        self.settings = dict(settings or {})

    def __setattr__(self, name: str, value: Any) -> None:
        if name not in _ATTRIBUTES and name not in _WITHOUT_EFFECT:
            raise _UnknownParameter(
                f"unknown parameter {name!r}; ipqp's settings go in configuration.settings"
            )
        super().__setattr__(name, value)

    @staticmethod
    def _parameter(name: str) -> Any:
        return property(
            lambda self: self._values[name], lambda self, new: self._values.update({name: new})
        )

    presolve, timeout = _parameter("presolve"), _parameter("timeout")
    verbosity, settings = _parameter("verbosity"), _parameter("settings")

    def _tolerance_functions(self) -> dict[str, tuple[Callable[..., Any], ...]]:
        get, put = self._values.__getitem__, self._values.__setitem__
        return {name: (partial(get, name), partial(put, name)) for name in _TOLERANCES}

    def own_settings(self) -> dict[str, Any]:
        """The arguments of `ipqp.Solver`. A looser tolerance than ipqp's is met anyway."""
        own = {
            "presolve": bool(self.presolve),
            "time_limit": self.timeout or None,
            "verbose": self.verbosity >= 2,
            "vertex": True,
        }
        tolerance = min(self._values["feasibility"], self._values["optimality"])
        if tolerance < DEFAULTS.eps_abs:
            own["eps_abs"] = tolerance
        return own | dict(self.settings)

    def _feasibility_tolerance(self) -> float:
        tolerance: float = self.settings.get("eps_abs", self._values["feasibility"])
        return tolerance

    def __getstate__(self) -> dict[str, Any]:
        return self._values | {"settings": dict(self.settings)}

    def __setstate__(self, state: dict[str, Any]) -> None:
        Configuration.__init__(self)
        self._values.update(state)
