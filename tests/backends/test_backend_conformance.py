"""Every built-in backend passes the suite that third parties run."""

import pytest

from ipqp.pipeline import registry
from ipqp.testing import BackendConformance

OBSTACLES = registry.survey()


class TestBuiltIn(BackendConformance):
    @pytest.fixture(autouse=True, params=list(registry.BUILT_IN))
    def _each_backend(self, request):
        if obstacle := OBSTACLES.get(request.param):
            pytest.skip(obstacle)
        self.backend = request.param
