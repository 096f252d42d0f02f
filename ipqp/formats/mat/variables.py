"""The real matrices of a level 5 MAT-file, which MATLAB's -v6 and -v7 options write.

`scipy.io.loadmat` has no limit on what it unpacks, and a damaged type code crashes the
interpreter, so the few kinds of element that a model needs are decoded here.

The codes below are those of MathWorks' manual "MAT-File Format".
"""

from __future__ import annotations

import struct
import zlib
from collections.abc import Iterator
from typing import Any

import numpy as np
import scipy.sparse as sp
from numpy.typing import NDArray

from ipqp.errors import FormatError
from ipqp.formats.storage import over_limit

_HEADER_BYTES = 128
# The header ends with the version and a mark, both in the file's byte order.
_BYTE_ORDERS = {b"\x00\x01IM": "<", b"\x01\x00MI": ">"}
# The types of element: integers and floats, then UTF-8, UTF-16 and UTF-32, then zlib data.
_NUMBER_TYPES = {1: "i1", 2: "u1", 3: "i2", 4: "u2", 5: "i4", 6: "u4", 7: "f4", 9: "f8"}
_NUMBER_TYPES |= {12: "i8", 13: "u8", 16: "u1", 17: "u2", 18: "u4"}
_BYTES, _COMPRESSED = 2, 15
# The low byte of a matrix's flags is its class. The plain ones are text, sparse and numeric.
_CLASS_MASK, _LOGICAL_FLAG, _COMPLEX_FLAG = 0xFF, 0x200, 0x800
_SPARSE_CLASS, _PLAIN_CLASSES = 5, range(4, 16)

_Elements = Iterator[tuple[int, memoryview]]


def read_variables(content: bytes, wanted: set[str], max_bytes: float) -> dict[str, Any]:
    """Return the wanted variables as 2-D float arrays or CSC; text gives character codes."""
    order = _BYTE_ORDERS.get(content[_HEADER_BYTES - 4 : _HEADER_BYTES])
    if order is None:
        raise FormatError("the file is not a MAT-file of version 5 to 7; save it with -v7")
    variables = {}
    try:
        for body in _matrices(memoryview(content)[_HEADER_BYTES:], order, max_bytes):
            elements = _elements(body, order)
            parts = (_numbers(*element, order) for element in elements)
            flags = int(next(parts)[0])
            shape, name = tuple(next(parts).tolist()), next(parts).tobytes().decode("latin-1")
            if name in wanted:
                variables[name] = _matrix(name, flags, shape, elements, order)
    except FormatError:
        raise
    except (ValueError, TypeError, LookupError, OverflowError, StopIteration, zlib.error):
        raise FormatError("the MAT-file is truncated or damaged") from None
    return variables


def _matrices(content: memoryview, order: str, max_bytes: float) -> Iterator[memoryview]:
    room = int(min(max_bytes, 2**62))  # zlib takes a 64-bit size, and the limit may be infinite
    for kind, body in _elements(content, order):
        if kind == _COMPRESSED:
            inflater = zlib.decompressobj()
            unpacked = inflater.decompress(body, room + 1)
            room -= len(unpacked)
            if room < 0:
                raise over_limit("unpacks to more than", max_bytes)
            if not inflater.eof:
                raise ValueError("the compressed element is cut short")
            [(_, body)] = _elements(memoryview(unpacked), order)
        yield body


def _elements(content: memoryview, order: str) -> _Elements:
    """Each element is a tag, with its type and size, and data padded to eight bytes."""
    while content:
        if len(content) < 8:
            raise ValueError("the tag is cut short")
        kind, size = struct.unpack_from(order + "II", content)
        # A small element has its size in the upper half of the type, and its data in the tag.
        small_size, small_kind = divmod(kind, 2**16)
        if small_size:
            kind, size, start, end = small_kind, small_size, 4, 8
        else:
            padding = 0 if kind == _COMPRESSED else -size % 8
            start, end = 8, 8 + size + padding
        if start + size > min(end, len(content)):
            raise ValueError("the element is cut short")
        yield kind, content[start : start + size]
        content = content[end:]


def _numbers(kind: int, body: memoryview, order: str) -> NDArray[Any]:
    return np.frombuffer(body, order + _NUMBER_TYPES[kind])


def _matrix(name: str, flags: int, shape: tuple[int, ...], elements: _Elements, order: str) -> Any:
    parts = (_numbers(*element, order) for element in elements)
    matrix_class = flags & _CLASS_MASK
    if matrix_class not in _PLAIN_CLASSES or flags & _COMPLEX_FLAG or len(shape) != 2:
        raise FormatError(f"{name} must be a matrix of real numbers")
    with np.errstate(invalid="ignore"):
        if matrix_class != _SPARSE_CLASS:
            return next(parts).astype(float).reshape(shape, order="F")
        rows, starts = next(parts).astype(np.int64), next(parts).astype(np.int64)
        kind, body = next(elements)
        # MATLAB gives each logical entry one byte, and yet tags the data as doubles.
        if flags & _LOGICAL_FLAG and len(body) <= len(rows):
            kind = _BYTES
        values = _numbers(kind, body, order).astype(float)
    if len(starts) != shape[1] + 1 or starts[0] != 0 or starts[-1] > len(rows):
        raise ValueError("the column starts do not fit the matrix")
    # COO's constructor checks every index, which CSC's does not.
    columns = np.repeat(np.arange(shape[1]), np.diff(starts.clip(0, len(rows))))
    entries = values[: starts[-1]], (rows[: starts[-1]], columns)
    return sp.coo_array(entries, shape=(shape[0], shape[1])).tocsc()
