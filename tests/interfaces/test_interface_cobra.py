"""ipqp under COBRApy, against its default solver, on the models that COBRApy brings."""

from pathlib import Path

import numpy as np
import pytest
from numpy.testing import assert_allclose

cobra = pytest.importorskip("cobra")

from cobra import flux_analysis  # noqa: E402

from ipqp.interfaces.optlang import register  # noqa: E402

register()


def pair(name):
    theirs = cobra.io.read_sbml_model(Path(cobra.__file__).parent / "data" / f"{name}.xml.gz")
    ours = theirs.copy()
    ours.solver = "ipqp"
    return ours, theirs


@pytest.fixture(scope="module")
def core():
    return pair("textbook")


@pytest.fixture(scope="module")
def genome():
    return pair("iJO1366")


def test_optimize_gives_a_vertex(genome):
    ours, theirs = (model.optimize() for model in genome)
    assert ours.objective_value == pytest.approx(theirs.objective_value, rel=1e-8)
    assert genome[0].solver.result.vertex
    assert np.count_nonzero(ours.fluxes) < len(ours.fluxes) / 4


def test_pfba(genome):
    ours, theirs = (flux_analysis.pfba(model) for model in genome)
    assert ours.objective_value == pytest.approx(theirs.objective_value, rel=1e-6)


@pytest.mark.parametrize("fraction", [1, 0.9])
def test_flux_variability(genome, fraction):
    names = [reaction.id for reaction in genome[0].reactions[7::400]]
    ours, theirs = (
        flux_analysis.flux_variability_analysis(model, names, None, fraction, processes=1)
        for model in genome
    )
    assert_allclose(ours, theirs, atol=1e-5, rtol=1e-6)


def test_prices_and_knockouts(core):
    ours, theirs = (model.optimize() for model in core)
    assert_allclose(ours.fluxes, theirs.fluxes, atol=1e-6)
    assert ours.shadow_prices["glc__D_e"] == pytest.approx(theirs.shadow_prices["glc__D_e"])
    assert ours.reduced_costs["ATPM"] == pytest.approx(theirs.reduced_costs["ATPM"])
    ours, theirs = (flux_analysis.single_reaction_deletion(model, processes=1) for model in core)
    ours, theirs = (table.set_index(table["ids"].map(min)).sort_index() for table in (ours, theirs))
    assert ours["status"].tolist() == theirs["status"].tolist()
    assert_allclose(ours["growth"], theirs["growth"], atol=1e-7)


def test_a_context_takes_its_changes_back(core):
    growth = []
    for model in core:
        with model:
            model.remove_reactions([model.reactions.PGI])
            model.add_boundary(model.metabolites.pyr_c, "sink", lb=-2)
            growth.append(model.slim_optimize())
        growth.append(model.slim_optimize())
    assert growth[:2] == pytest.approx(growth[2:]) and growth[0] != growth[1]


def test_quadratic_moma_stays_with_ipqp(core):
    model, wild_type = core[0], core[0].optimize()
    with model:
        model.reactions.PGI.knock_out()
        moved = flux_analysis.moma(model, wild_type, linear=False)
        assert model.solver.result.status == "optimal"
    assert moved.objective_value == pytest.approx(((moved.fluxes - wild_type.fluxes) ** 2).sum())


def test_a_solution_outlasts_a_copy_and_a_new_reaction(core):
    model = core[0].copy()
    fluxes = model.optimize().fluxes
    twin = model.copy()
    twin.add_boundary(twin.metabolites.atp_c, type="demand")
    found = cobra.core.get_solution(twin).fluxes
    assert found.pop("DM_atp_c") == 0
    assert_allclose(found, fluxes)
