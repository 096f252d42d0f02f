"""``ipqp solve``."""

import sys
from argparse import Namespace
from contextlib import redirect_stdout
from pathlib import Path
from typing import Any

from ipqp.analysis.explanation import Explanation
from ipqp.api import solve
from ipqp.cli import plot, solution
from ipqp.cli.arguments import problem_of, settings_of
from ipqp.cli.outcome import Exit, exit_code, summary, to_json
from ipqp.errors import InputError
from ipqp.result import Status


def run(arguments: Namespace) -> Exit:
    _check_destinations(arguments)
    problem = problem_of(arguments)
    with redirect_stdout(sys.stderr if arguments.json else sys.stdout):
        result = solve(
            problem, arguments.backend, verbose=not arguments.quiet, **settings_of(arguments)
        )
    if arguments.quiet and not arguments.json:
        print(f"{result.status}: objective {result.objective:.12g}")
    if arguments.output:
        solution.write(result, arguments.output)
    if arguments.plot:
        plot.write(result, problem.name or arguments.file.name, arguments.plot)

    report = summary(result)
    if result.status is not Status.OPTIMAL and not arguments.no_explain:
        explanation = result.explain()
        report["explanation"] = _as_document(explanation)
        if not arguments.json:
            print(explanation)
    if arguments.json:
        print(to_json(report))
    return exit_code(result.status)


def _check_destinations(arguments: Namespace) -> None:
    """Find what would go wrong after a long solve before it starts."""
    destinations: dict[str, Path | None] = {"--output": arguments.output, "--plot": arguments.plot}
    for flag, path in destinations.items():
        if path is None:
            continue
        if path.is_dir():
            raise InputError(f"{flag} {path} is a folder; name a file")
        if not path.parent.is_dir():
            raise InputError(f"{flag} {path}: the folder {path.parent} does not exist")
        if path.is_file() and path.samefile(arguments.file):
            raise InputError(f"{flag} {path} would overwrite the model; name another file")
    if arguments.plot:
        if arguments.plot == arguments.output:
            raise InputError("--output and --plot name the same file")
        plot.check(arguments.plot)


def _as_document(explanation: Explanation) -> dict[str, Any]:
    return vars(explanation) | {
        "conflict": [constraint._asdict() for constraint in explanation.conflict]
    }
