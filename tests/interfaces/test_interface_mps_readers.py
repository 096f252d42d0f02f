"""What the manual says of other programs that read our MPS files."""

import re
import subprocess
from pathlib import Path

import pytest

import ipqp

glpk = pytest.importorskip("swiglpk")
pulp = pytest.importorskip("pulp")

pytestmark = pytest.mark.filterwarnings("ignore::DeprecationWarning")
MANUAL = Path(__file__).parents[2] / "docs" / "files.md"


def written(folder, **details):
    """Without an offset, the minimum is 1 and the maximum 5."""
    path = folder / "model.mps"
    ipqp.write(ipqp.Problem(None, [1, 2], [[1, 1]], l=1, u=3, lb=0, ub=2, **details), path)
    return str(path)


def test_glpk_takes_the_offset_with_the_opposite_sign(tmp_path):
    problem = glpk.glp_create_prob()
    assert glpk.glp_read_mps(problem, glpk.GLP_MPS_FILE, None, written(tmp_path, offset=10)) == 0
    glpk.glp_simplex(problem, None)
    assert glpk.glp_get_obj_val(problem) == pytest.approx(1 - 10)
    glpk.glp_delete_prob(problem)
    assert "Takes the opposite sign" in MANUAL.read_text("utf-8")


@pytest.mark.parametrize(("flags", "objective"), [([], 1), (["-max"], 5)])
def test_cbc_maximizes_only_when_it_is_told_to(flags, objective, tmp_path):
    command = [pulp.PULP_CBC_CMD().path, written(tmp_path, maximize=True), *flags, "-solve"]
    log = subprocess.check_output(command, text=True)
    assert float(re.search(r"Optimal objective (\S+)", log)[1]) == objective
    assert "Ignores it and minimizes" in MANUAL.read_text("utf-8")
