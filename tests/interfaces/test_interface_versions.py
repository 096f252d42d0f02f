"""Each interface says which releases of its tool it needs."""

import importlib
import sys
import tomllib
from pathlib import Path
from types import SimpleNamespace

import pytest

from ipqp.interfaces.versions import SUPPORTED


def test_the_extras_state_the_same_ranges():
    project = tomllib.loads((Path(__file__).parents[2] / "pyproject.toml").read_text("utf-8"))
    extras = project["project"]["optional-dependencies"]
    for package, (first, beyond) in SUPPORTED.items():
        assert extras[package] == [f"{package}>={first},<{beyond}"]


@pytest.mark.parametrize("package", SUPPORTED)
@pytest.mark.parametrize("version", [None, "0.0.9", "99.0.0rc1"])
def test_another_release_gets_the_command_that_installs_one(package, version, monkeypatch):
    monkeypatch.setitem(sys.modules, package, version and SimpleNamespace(__version__=version))
    monkeypatch.delitem(sys.modules, f"ipqp.interfaces.{package}", raising=False)
    with pytest.raises(ImportError, match=f'{version or "needs"}.*pip install "{package}>='):
        importlib.import_module(f"ipqp.interfaces.{package}")
