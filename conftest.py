"""`pytest --benchmark` runs only the benchmarks, and `pytest` none. In CI, no test may skip."""

import os

import pytest


def pytest_addoption(parser):
    parser.addoption("--benchmark", action="store_true", help="run the benchmarks, not the tests")


def pytest_configure(config):
    if config.option.benchmark and config.args_source != pytest.Config.ArgsSource.ARGS:
        config.args = [str(config.rootpath / "benchmarks")]


def pytest_collection_modifyitems(config, items):
    wanted, unwanted = [], []
    for item in items:
        is_benchmark = item.path.is_relative_to(config.rootpath / "benchmarks")
        (wanted if is_benchmark == config.option.benchmark else unwanted).append(item)
    items[:] = wanted
    config.hook.pytest_deselected(items=unwanted)


@pytest.hookimpl(wrapper=True)
def pytest_runtest_makereport():
    return _fail_if_skipped_in_ci((yield))


@pytest.hookimpl(wrapper=True)
def pytest_make_collect_report():
    return _fail_if_skipped_in_ci((yield))


def _fail_if_skipped_in_ci(report):
    if os.environ.get("CI") and report.skipped and not hasattr(report, "wasxfail"):
        _, _, reason = report.longrepr
        report.outcome, report.longrepr = "failed", f"No test may skip when CI is set. {reason}"
    return report
