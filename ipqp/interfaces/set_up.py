"""What the interfaces that keep a `Solver` between solves have in common."""

from typing import Any

# A change in one of these needs a new solver. The other settings may differ from solve to solve.
_SET_UP = ("backend", "method", "nonconvex", "presolve", "threads")


def pop_set_up(settings: dict[str, Any]) -> dict[str, Any]:
    """Take out the settings that go to the solver's constructor."""
    return {name: settings.pop(name) for name in _SET_UP if name in settings}
