"""Model files: MPS, QPS, LP and .mat, plain or compressed.

Each format has a folder, and `storage` handles the disk and compression for all of them. The
formats of text share the rest::

    encoding      brings the text to UTF-8
    lines         is a cursor over its lines (compiled)
    numbers       turns decimals into doubles (compiled)
    record_list   collects each number with its place in the model and its line (compiled)
    records       works on the arrays that come of that
    domains       makes the variables' bounds from records
    errors        reports a fault or a remark, with its line
    names         finds stand-ins for names that a format cannot hold
    text          serves the writers
"""

from __future__ import annotations

import os
import warnings
from pathlib import Path

from ipqp.errors import FormatError, InputError
from ipqp.formats import storage
from ipqp.formats.encoding import to_utf8
from ipqp.formats.errors import LineError
from ipqp.formats.lp import reader as lp_reader
from ipqp.formats.lp import writer as lp_writer
from ipqp.formats.mat import model as mat
from ipqp.formats.mps import reader as mps_reader
from ipqp.formats.mps import writer as mps_writer
from ipqp.problem import Problem

__all__ = ["read", "write"]

_WRITERS = {
    ".mps": mps_writer.write,
    ".qps": mps_writer.write,
    ".lp": lp_writer.write,
    ".mat": mat.write,
}


def read(
    path: str | os.PathLike[str], *, max_bytes: int = storage.MAX_BYTES, relax: bool = False
) -> Problem:
    """Read a problem from an MPS, QPS, LP or .mat file, plain or compressed.

    The format, the compression and the text encoding are told from the content.

    Parameters
    ----------
    path : str or path
    max_bytes : int
        The limit on the file's size, and on what it unpacks to. The default is 1 GiB.
    relax : bool
        Drop integrality with a warning, in place of refusing the file.

    Raises
    ------
    FormatError
        If the file is malformed, truncated or too large, or states something other than a
        continuous QP. The message gives the line and the cause.
    OSError
        If the file cannot be opened.

    Examples
    --------
    >>> import ipqp, pathlib, tempfile
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     path = pathlib.Path(folder, "model.qps")
    ...     ipqp.write(ipqp.Problem([[2]], [-1], lb=0, column_names=["stock"]), path)
    ...     ipqp.read(path).column_names
    ('stock',)
    """
    file = _as_path(path)
    if not (isinstance(max_bytes, int | float) and max_bytes >= 1):
        raise InputError(f"max_bytes must be a positive number, not {max_bytes!r}")
    try:
        content = storage.load(file, max_bytes)
        if mat.recognizes(content):
            return mat.parse(content, max_bytes)
        text = to_utf8(content)
        is_lp = lp_reader.recognizes(text) or (
            _format_of(file) == ".lp" and not mps_reader.recognizes(text)
        )
        parse = lp_reader.parse if is_lp else mps_reader.parse
        problem, remarks = parse(text, bool(relax))
    except LineError as error:
        raise FormatError(f"{file}, line {error.line}: {error.cause}") from None
    except InputError as error:
        raise FormatError(f"{file}: {error}") from None
    for line, remark in remarks:
        warnings.warn(f"{file}, line {line}: {remark}", stacklevel=2)
    return problem


def write(problem: Problem, path: str | os.PathLike[str]) -> None:
    """Write a problem so that `read` returns it exactly, names included.

    If the write fails, a file that was already there stays whole.

    Parameters
    ----------
    problem : Problem
    path : str or path
        Ends in ``.mps``, ``.qps``, ``.lp`` or ``.mat``, and then in ``.gz``, ``.bz2`` or ``.xz``
        to compress the file.

    Raises
    ------
    InputError
        If the path has another ending.
    OSError
        If the file cannot be written.
    """
    if not isinstance(problem, Problem):
        raise InputError(f"problem must be a Problem, not {type(problem).__name__}")
    file = _as_path(path)
    writer = _WRITERS.get(_format_of(file))
    if writer is None:
        raise InputError(
            f"cannot tell a format from {str(file)!r}; end the name in .mps, .qps, .lp or .mat, "
            "and add .gz, .bz2 or .xz to compress it"
        )
    with storage.replacing(file) as stream:
        writer(problem, stream)


def _format_of(file: Path) -> str:
    name = Path(file.name.lower())
    return Path(name.stem).suffix if name.suffix in storage.COMPRESSIONS else name.suffix


def _as_path(path: str | os.PathLike[str]) -> Path:
    if not isinstance(path, str | os.PathLike):
        raise InputError(f"path must be a string or a path, not {type(path).__name__}")
    return Path(path)
