"""ipqp by name under skfolio, against its default solver."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

skfolio = pytest.importorskip("skfolio")

from skfolio.optimization import MeanRisk  # noqa: E402

from ipqp.interfaces.cvxpy import register  # noqa: E402

register()  # After skfolio has made its own list of solvers.
RETURNS = np.random.default_rng(0).standard_t(4, (300, 12)) * np.linspace(0.005, 0.02, 12) + 5e-4


@pytest.mark.parametrize("risk", ["CVAR", "CDAR", "MEAN_ABSOLUTE_DEVIATION", "WORST_REALIZATION"])
def test_linear_risk_measures(risk):
    ours, theirs = (
        MeanRisk(risk_measure=skfolio.RiskMeasure[risk], **choice).fit(RETURNS)
        for choice in ({"solver": "IPQP"}, {})
    )
    assert_allclose(ours.weights_, theirs.weights_, atol=1e-5)


def test_variance_needs_cones():
    with pytest.raises(Exception, match="IPQP"):
        MeanRisk(solver="IPQP").fit(RETURNS)
