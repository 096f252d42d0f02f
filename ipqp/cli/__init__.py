"""The ``ipqp`` command."""

import io
import os
import sys
from argparse import Namespace
from collections.abc import Sequence

from ipqp.cli import backends, compare, solve
from ipqp.cli.arguments import build_parser
from ipqp.cli.outcome import Exit, to_json
from ipqp.errors import InputError

__all__ = ["main"]

_COMMANDS = {"solve": solve.run, "compare": compare.run, "backends": backends.run}


def main(argv: Sequence[str] | None = None) -> int:
    """Run the command line, by default on `sys.argv`, and return its exit code."""
    if isinstance(sys.stdout, io.TextIOWrapper):
        # The table shows live through a pipe, and no name is beyond the terminal's encoding.
        sys.stdout.reconfigure(line_buffering=True, errors="backslashreplace")
    arguments = build_parser().parse_args(argv)
    try:
        return int(_run(arguments))
    except OSError as error:
        # Standard output takes nothing more, and Python would try it again on its way out.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return int(Exit.CLOSED_PIPE if isinstance(error, BrokenPipeError) else Exit.ERROR)


def _run(arguments: Namespace) -> Exit:
    try:
        return _COMMANDS[arguments.command](arguments)
    except BrokenPipeError:
        raise
    except KeyboardInterrupt:
        code, message = Exit.INTERRUPTED, "interrupted"
    except InputError as error:
        code, message = Exit.ERROR, str(error)
    except MemoryError:
        code, message = Exit.ERROR, "there is not enough memory"
    except OSError as error:
        place = f"{error.filename}: " if error.filename else ""
        code, message = Exit.ERROR, f"{place}{error.strerror or error}"
    print(f"ipqp: {message}", file=sys.stderr)
    if arguments.json:
        print(to_json({"status": "error", "objective": None, "message": message}))
    sys.stdout.flush()
    return code
