"""Model files: MPS, QPS and .mat, plain or gzipped.

Each format has a folder. They share `storage` for the disk and gzip, `encoding` for text, and the
compiled `scanner` for lines and numbers.
"""

from __future__ import annotations

import os
from pathlib import Path

from ipqp.errors import FormatError, InputError
from ipqp.formats import storage
from ipqp.formats.encoding import to_utf8
from ipqp.formats.errors import LineError
from ipqp.formats.mat import model as mat
from ipqp.formats.mps import reader as mps_reader
from ipqp.formats.mps import writer as mps_writer
from ipqp.problem import Problem

__all__ = ["read", "write"]

_WRITERS = {".mps": mps_writer.write, ".qps": mps_writer.write, ".mat": mat.write}


def read(path: str | os.PathLike[str], *, max_bytes: int = storage.MAX_BYTES) -> Problem:
    """Read a problem from an MPS, QPS or .mat file, plain or gzipped.

    The format, the compression and the text encoding are told from the content.

    Parameters
    ----------
    path : str or path
    max_bytes : int
        The limit on the file's size, and on what it unpacks to. The default is 1 GiB.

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
        return mps_reader.parse(to_utf8(content))
    except LineError as error:
        raise FormatError(f"{file}, line {error.line}: {error.cause}") from None
    except InputError as error:
        raise FormatError(f"{file}: {error}") from None


def write(problem: Problem, path: str | os.PathLike[str]) -> None:
    """Write a problem so that `read` returns it exactly, names included.

    If the write fails, a file that was already there stays whole.

    Parameters
    ----------
    problem : Problem
    path : str or path
        Ends in ``.mps``, ``.qps`` or ``.mat``, and then in ``.gz`` to compress the file.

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
    writer = _WRITERS.get(Path(file.name.lower().removesuffix(".gz")).suffix)
    if writer is None:
        raise InputError(
            f"cannot tell a format from {str(file)!r}; end the name in .mps, .qps or .mat, "
            "and add .gz to compress it"
        )
    with storage.replacing(file) as stream:
        writer(problem, stream)


def _as_path(path: str | os.PathLike[str]) -> Path:
    if not isinstance(path, str | os.PathLike):
        raise InputError(f"path must be a string or a path, not {type(path).__name__}")
    return Path(path)
