"""A third party's backend, which is the manual's SuperLU example, by class and by entry point."""

import importlib
import re
import sys
from pathlib import Path

import pytest

import ipqp
from ipqp.errors import BackendUnavailableError
from ipqp.pipeline import registry
from ipqp.testing import BackendConformance
from ipqp.testing.cases import planted_problem

MANUAL = (Path(__file__).parents[2] / "docs" / "backends.md").read_text(encoding="utf-8")
SOURCE = next(
    code for code in re.findall(r"```python\n(.*?)```", MANUAL, re.S) if "class SuperLU(" in code
)


@pytest.fixture
def superlu(tmp_path, monkeypatch):
    """Install a distribution with one good entry point and one broken one."""
    (tmp_path / "ipqp_superlu.py").write_text(SOURCE, encoding="utf-8")
    metadata = tmp_path / "ipqp_superlu-1.0.dist-info"
    metadata.mkdir()
    (metadata / "METADATA").write_text("Metadata-Version: 2.1\nName: ipqp-superlu\nVersion: 1.0\n")
    (metadata / "entry_points.txt").write_text(
        "[ipqp.backends]\nsuperlu = ipqp_superlu:SuperLU\nbroken = ipqp_superlu:Absent\n"
    )
    monkeypatch.syspath_prepend(tmp_path)
    yield importlib.import_module("ipqp_superlu").SuperLU
    del sys.modules["ipqp_superlu"]
    registry._load.cache_clear()


class TestSuperLU(BackendConformance):
    @pytest.fixture(autouse=True)
    def _by_class(self, superlu):
        self.backend = superlu


def test_a_class_is_reported_by_its_name(superlu):
    assert ipqp.solve(planted_problem("general")[0], backend=superlu).backend == "SuperLU"


def test_an_entry_point_adds_a_backend(superlu):
    problem, optimum = planted_problem("general")
    result = ipqp.solve(problem, backend="superlu")
    assert "superlu" in ipqp.available_backends()
    assert (result.backend, result.status) == ("superlu", "optimal")
    assert result.objective == pytest.approx(optimum)


def test_a_broken_entry_point_says_why_and_harms_no_other(superlu):
    assert "broken" not in ipqp.available_backends()
    with pytest.raises(BackendUnavailableError, match="Absent"):
        ipqp.solve(planted_problem("general")[0], backend="broken")


def test_the_suite_rejects_a_backend_that_ignores_new_values(superlu):
    class Stale(superlu):
        def analyse(self, system):
            self.first = system.Q.data.copy()
            super().analyse(system)

        def factor(self, system):
            present = system.Q.data.copy()
            system.Q.data[:] = self.first
            super().factor(system)
            system.Q.data[:] = present

    suite = BackendConformance()
    suite.backend = Stale
    with pytest.raises(AssertionError):
        suite.test_sees_new_values_of_q_and_a("general")
