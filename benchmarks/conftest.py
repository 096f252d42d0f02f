"""Closes a benchmark run with two tables: the backends' overheads, and the paper's claim."""

from collections import defaultdict

import pytest

SECONDS = pytest.StashKey[dict[int, dict[str, float]]]()
OVERHEADS = pytest.StashKey[dict[tuple[str, str], tuple[float, float, float]]]()


@pytest.fixture
def papers_claim(pytestconfig):
    """Seconds for one direction, by n and then by backend."""
    return pytestconfig.stash.setdefault(SECONDS, defaultdict(dict))


@pytest.fixture
def overheads(pytestconfig):
    """Our seconds, the bare library's, and their ratio, by backend and family."""
    return pytestconfig.stash.setdefault(OVERHEADS, {})


@pytest.hookimpl(wrapper=True)
def pytest_terminal_summary(terminalreporter, config):
    yield
    report_overheads(terminalreporter, config.stash.get(OVERHEADS, {}))
    report_papers_claim(terminalreporter, config.stash.get(SECONDS, {}))


def report_overheads(terminal, rows):
    if rows:
        terminal.section("one direction through each backend and its bare library, as medians")
        terminal.line(
            f"{'backend':<19}{'family':<11}{'ipqp (ms)':>11}{'bare (ms)':>11}{'ratio':>8}"
        )
    for (backend, family), (ours, bare, ratio) in rows.items():
        terminal.line(
            f"{backend:<19}{family:<11}{1e3 * ours:>11.1f}{1e3 * bare:>11.1f}{ratio:>8.2f}"
        )


def report_papers_claim(terminal, seconds):
    pairs = {n: times for n, times in seconds.items() if len(times) == 2}
    if pairs:
        terminal.section("one direction in the standard form, m = n/4")
        terminal.line(f"{'n':>6}{'Gauss (ms)':>14}{'Cholesky (ms)':>16}{'gain':>8}")
    for n, times in pairs.items():
        gauss, cholesky = 1e3 * times["gauss"], 1e3 * times["dense"]
        terminal.line(f"{n:>6}{gauss:>14.3f}{cholesky:>16.3f}{gauss / cholesky:>8.1f}")
