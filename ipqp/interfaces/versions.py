"""The releases of each tool that its interface is written for."""

import re
from collections.abc import Iterator
from contextlib import contextmanager
from importlib import import_module

# The first release that works, and the first that is not known to. The extras state the same.
SUPPORTED = {
    "cvxpy": ("1.5", "2"),
    "linopy": ("0.8", "0.11"),
    "optlang": ("1.8", "2"),
    "pulp": ("2.7", "4"),
    "pyomo": ("6.8", "7"),
    "qpsolvers": ("4.0", "5"),
}


@contextmanager
def importing(package: str) -> Iterator[None]:
    """Around the imports from a tool: say what to install if it is missing, too old or too new."""
    first, beyond = SUPPORTED[package]
    need = f"ipqp.interfaces.{package} needs {package}>={first},<{beyond}"
    remedy = f'run pip install "{package}>={first},<{beyond}"'
    try:
        version = import_module(package).__version__
    except ModuleNotFoundError as error:
        if error.name != package:
            raise
        raise ModuleNotFoundError(f"{need}; {remedy}", name=package) from None
    if not _release(first) <= _release(version) < _release(beyond):
        raise ImportError(f"{need}, but {version} is installed; {remedy}", name=package)
    yield


def _release(version: str) -> list[int]:
    return [int(part) for part in re.findall(r"\d+", version)[:2]]
