"""Backends by name. A backend's module is imported only when it is asked for."""

from functools import cache
from importlib import import_module
from importlib.metadata import EntryPoint, entry_points

from ipqp.errors import BackendUnavailableError, InputError
from ipqp.kkt import KKTSolver

DEFAULT = "auto"
# A module whose library is missing raises BackendUnavailableError as it is imported.
BUILT_IN = {
    "auto": ("ldl", "LDL"),  # No other backend has been measured to beat it.
    "ldl": ("ldl", "LDL"),
    "dense": ("dense", "Dense"),
    "gauss": ("gauss", "Gauss"),
    "cholmod": ("cholmod", "Cholmod"),
    "pardiso": ("pardiso", "Pardiso"),
    "pardiso-augmented": ("pardiso", "PardisoAugmented"),
    "mumps": ("mumps", "Mumps"),
}


def available_backends() -> list[str]:
    """Return the names of the backends that work on this machine, besides ``"auto"``.

    Examples
    --------
    >>> import ipqp
    >>> ipqp.available_backends()[:3]
    ['ldl', 'dense', 'gauss']
    """
    return [name for name, obstacle in survey().items() if obstacle is None]


def survey() -> dict[str, str | None]:
    """Map each backend's name to the reason why it cannot run here, or to None if it can."""
    obstacles: dict[str, str | None] = {}
    for name in _names():
        try:
            if check_setup := getattr(_load(name), "_check_setup", None):
                check_setup()
            obstacles[name] = None
        except InputError as error:
            obstacles[name] = str(error)
    del obstacles["auto"]
    return obstacles


def create(backend: str | type[KKTSolver]) -> KKTSolver:
    """Return a new backend, given its name or its class."""
    if isinstance(backend, str):
        solver = _load(backend)()
        solver.name = solver.name or backend
    elif isinstance(backend, type) and issubclass(backend, KKTSolver):
        solver = backend()
        solver.name = vars(solver).get("name") or vars(backend).get("name") or backend.__name__
    else:
        raise InputError(f"backend must be a name or a subclass of KKTSolver, not {backend!r}")
    return solver


def create_default() -> KKTSolver:
    return create(DEFAULT)


@cache
def default_name() -> str:
    """What the default backend calls itself."""
    return _load(DEFAULT).name


def _plugins() -> dict[str, EntryPoint]:
    return {point.name: point for point in entry_points(group="ipqp.backends")}


def _names() -> list[str]:
    return list(BUILT_IN | _plugins())


@cache
def _load(name: str) -> type[KKTSolver]:
    if name in BUILT_IN:
        module, attribute = BUILT_IN[name]
        loaded = getattr(import_module(f"ipqp.backends.{module}"), attribute)
    elif plugin := _plugins().get(name):
        try:
            loaded = plugin.load()
        except Exception as error:
            raise BackendUnavailableError(f"backend {name!r} failed to load: {error}") from error
    else:
        raise InputError(f"unknown backend {name!r}; choose from {', '.join(_names())}")
    if not (isinstance(loaded, type) and issubclass(loaded, KKTSolver)):
        raise BackendUnavailableError(f"backend {name!r} is not a subclass of KKTSolver")
    return loaded
