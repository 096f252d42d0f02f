"""Closes a benchmark run with the gain that the paper claims for its normal matrix."""

from collections import defaultdict

import pytest

SECONDS = pytest.StashKey[dict[int, dict[str, float]]]()


@pytest.fixture
def papers_claim(pytestconfig):
    """Seconds for one direction, by n and then by backend."""
    return pytestconfig.stash.setdefault(SECONDS, defaultdict(dict))


@pytest.hookimpl(wrapper=True)
def pytest_terminal_summary(terminalreporter, config):
    yield
    pairs = {n: times for n, times in config.stash.get(SECONDS, {}).items() if len(times) == 2}
    if pairs:
        terminalreporter.section("one direction in the standard form, m = n/4")
        terminalreporter.line(f"{'n':>6}{'Gauss (ms)':>14}{'Cholesky (ms)':>16}{'gain':>8}")
    for n, times in pairs.items():
        gauss, cholesky = 1e3 * times["gauss"], 1e3 * times["dense"]
        terminalreporter.line(f"{n:>6}{gauss:>14.3f}{cholesky:>16.3f}{gauss / cholesky:>8.1f}")
