"""Bytes to and from the disk: compression, the size limit, and writes that are all or nothing."""

import gzip
import io
import os
import shutil
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import IO, Literal, NamedTuple

from ipqp.errors import FormatError

# The default limit. It keeps a small file that unpacks to a huge one from filling the memory.
MAX_BYTES = 2**30
# A file is read in pieces, so that it is refused soon after it passes the limit.
_CHUNK_BYTES = 2**22
# The gzip program's default. Python's, 9, is much slower for a slightly smaller file.
_GZIP_LEVEL = 6
# The bytes with which other kinds of archive start.
_OTHER_ARCHIVES = {b"\x28\xb5\x2f\xfd": "Zstandard", b"PK\x03\x04": "zip"}


class _Compression(NamedTuple):
    name: str
    mark: bytes
    """The bytes with which such a file starts."""
    open: Callable[[IO[bytes], Literal["rb", "wb"]], io.BufferedIOBase]


def _open_gzip(file: IO[bytes], mode: Literal["rb", "wb"]) -> gzip.GzipFile:
    """Without a name or a time in the header, equal content gives equal files."""
    return gzip.GzipFile("", mode, _GZIP_LEVEL, file, mtime=0)


def _open_bzip2(file: IO[bytes], mode: Literal["rb", "wb"]) -> io.BufferedIOBase:
    import bz2  # Not every build of Python has this module, or the next.

    return bz2.BZ2File(file, mode)


def _open_xz(file: IO[bytes], mode: Literal["rb", "wb"]) -> io.BufferedIOBase:
    import lzma

    return lzma.LZMAFile(file, mode)


COMPRESSIONS = {
    ".gz": _Compression("gzip", b"\x1f\x8b", _open_gzip),
    ".bz2": _Compression("bzip2", b"BZh", _open_bzip2),
    ".xz": _Compression("xz", b"\xfd7zXZ", _open_xz),
}


def load(path: Path, max_bytes: float) -> bytes:
    """Return a file's content, unpacked if it is compressed."""
    with path.open("rb") as file:
        content = _read_within(file, max_bytes, "is larger than")
    for compression in COMPRESSIONS.values():
        if content.startswith(compression.mark):
            return _unpacked(content, compression, max_bytes)
    for mark, kind in _OTHER_ARCHIVES.items():
        if content.startswith(mark):
            raise FormatError(f"the file is packed with {kind}; unpack it, or use gzip")
    return content


def _unpacked(content: bytes, compression: _Compression, max_bytes: float) -> bytes:
    with compression.open(io.BytesIO(content), "rb") as packed:
        try:
            return _read_within(packed, max_bytes, "unpacks to more than")
        except (FormatError, MemoryError):
            raise
        except Exception as error:  # Each library has exceptions of its own for damaged data.
            cause = f"the {compression.name} data is truncated or damaged ({error})"
            raise FormatError(cause) from None


def over_limit(verb: str, max_bytes: float) -> FormatError:
    return FormatError(
        f"the file {verb} the limit of {max_bytes:,.0f} bytes; raise it with max_bytes "
        "(--max-bytes on the command line)"
    )


def _read_within(stream: io.BufferedIOBase, max_bytes: float, verb: str) -> bytes:
    content = io.BytesIO()
    while chunk := stream.read(_CHUNK_BYTES):
        if content.tell() + len(chunk) > max_bytes:
            raise over_limit(verb, max_bytes)
        content.write(chunk)
    return content.getvalue()


@contextmanager
def replacing(path: Path) -> Iterator[io.BufferedIOBase]:
    """Open a stream whose content becomes `path` once it is complete, packed as its name says."""
    is_stream = path.exists() and not path.is_file()  # a pipe or a device must not be replaced
    with path.open("wb") if is_stream else _draft(path) as file:
        if compression := COMPRESSIONS.get(path.suffix.lower()):
            with compression.open(file, "wb") as stream:
                yield stream
        else:
            yield file


@contextmanager
def _draft(path: Path) -> Iterator[io.BufferedWriter]:
    target = Path(os.path.realpath(path))
    draft = target.with_name(f".ipqp-{os.urandom(8).hex()}.tmp")
    try:
        if target.exists():
            target.open("ab").close()  # a rename would override write protection
        with draft.open("xb") as file:
            if target.exists():
                shutil.copymode(target, draft)
            yield file
            file.flush()
            os.fsync(file.fileno())
        draft.replace(target)
    except OSError as error:
        if error.filename in (None, str(draft)):
            error.filename = str(path)
        raise
    finally:
        if draft.exists():
            draft.unlink()
