"""optlang's parameters, and ipqp's settings beside them."""

from collections.abc import Callable
from functools import partial
from typing import Any

from optlang import interface

from ipqp.settings import DEFAULTS

_TOLERANCES = ("feasibility", "optimality")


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
        self._values: dict[str, Any] = dict.fromkeys(_TOLERANCES, float(DEFAULTS.eps_abs))
        self._values |= {name: v for name, v in (tolerances or {}).items() if name in _TOLERANCES}
        super().__init__(problem=problem)
        self.presolve, self.timeout, self.verbosity = presolve, timeout, verbosity
        self.settings = dict(settings or {})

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
        if (tolerance := min(self._values[name] for name in _TOLERANCES)) < DEFAULTS.eps_abs:
            own["eps_abs"] = tolerance
        return own | dict(self.settings)

    def __getstate__(self) -> dict[str, Any]:
        return self._values

    def __setstate__(self, state: dict[str, Any]) -> None:
        Configuration.__init__(self)
        self._values.update(state)
