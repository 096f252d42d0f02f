"""The .mat layout, as SciPy writes and reads it."""

import struct

import numpy as np
import pytest
import scipy.sparse as sp
from scipy.io import loadmat, savemat

from ipqp import FormatError, Problem, read, write

VARIABLES = {
    "P": sp.csc_array([[2.0, 1], [1, 4]]),
    "q": np.array([[3], [5]], dtype=np.uint8),
    "r": np.int16(-100),
    "A": sp.csc_array([[10.0, -1], [1, 0], [0, 1]]),
    "l": np.array([10, 2, -1e20]),
    "u": np.array([1e20, 50, np.inf]),
}


@pytest.fixture
def path(tmp_path):
    return tmp_path / "model.mat"


@pytest.mark.parametrize("compress", [False, True])
@pytest.mark.parametrize(
    "changes",
    [
        {},
        {"P": VARIABLES["P"].toarray(), "A": VARIABLES["A"].toarray()},
        {"q": sp.csc_array([[3.0], [5]])},
        {"notes": {"author": "nobody"}, "cells": np.array([1, "a"], dtype=object)},
    ],
)
def test_the_last_rows_are_the_bounds(path, changes, compress):
    savemat(path, VARIABLES | changes, do_compression=compress)
    problem = read(path)
    assert problem.Q.toarray().tolist() == [[2, 1], [1, 4]]
    assert (problem.c.tolist(), problem.offset) == ([3, 5], -100)
    assert (problem.A.toarray().tolist(), *problem.l, *problem.u) == ([[10, -1]], 10, np.inf)
    assert (problem.lb.tolist(), problem.ub.tolist()) == ([2, -np.inf], [50, np.inf])


def test_without_an_identity_every_row_is_a_constraint(path):
    savemat(path, VARIABLES | {"A": 2 * VARIABLES["A"]})
    problem = read(path)
    assert (problem.l.tolist(), problem.lb.tolist()) == ([10, 2, -np.inf], [-np.inf] * 2)


def test_empty_matrices_stand_for_absent_parts(path):
    empty = np.zeros((0, 0))
    savemat(path, VARIABLES | dict.fromkeys("PrAlu", empty))
    problem = read(path)
    assert (problem.n, problem.m, problem.Q.nnz, problem.offset) == (2, 0, 0, 0)
    savemat(path, VARIABLES | {"P": sp.csc_array(empty), "r": empty})
    assert (read(path).Q.nnz, read(path).m) == (0, 1)


@pytest.mark.parametrize("as_matlab_does", [False, True])
def test_a_logical_sparse_matrix_is_read(path, as_matlab_does):
    savemat(path, VARIABLES | {"A": sp.csc_array([[True, True], [True, True], [False, True]])})
    if as_matlab_does:  # It tags the five bytes as doubles.
        entries = struct.pack("I", 5) + 5 * b"\1"
        content = path.read_bytes()
        assert struct.pack("I", 2) + entries in content
        path.write_bytes(
            content.replace(struct.pack("I", 2) + entries, struct.pack("I", 9) + entries)
        )
    assert read(path).A.toarray().tolist() == [[1, 1], [1, 1], [0, 1]]


def test_other_programs_see_a_maximization_negated(path):
    write(Problem([[-2]], [3], lb=1, offset=4, maximize=True), path)
    saved = loadmat(path)
    assert (saved["P"][0, 0], saved["A"][0, 0]) == (2, 1)
    assert [saved[name].item() for name in "qrlunm"] == [-3, -4, 1, np.inf, 1, 1]


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"P": None, "u": None}, "lacks P, u"),
        ({"P": np.eye(3)}, r"P has shape \(3, 3\)"),
        ({"l": np.zeros(2)}, "l has shape .* a vector of 3 entries"),
        ({"r": np.zeros(2)}, "r has shape"),
        ({"q": np.array([1j, 2])}, "q must be a matrix of real numbers"),
        ({"A": {"field": 1}}, "A must be a matrix of real numbers"),
        ({"P": np.triu(np.ones((2, 2)))}, "not symmetric"),
        ({"u": np.zeros(3)}, r"l\[0\] = 10.0 is above u\[0\]"),
        ({"ipqp": "[1]"}, "names and the sense, is damaged"),
        ({"A": sp.csc_array((2**30, 2))}, "limit of"),
    ],
)
def test_a_wrong_variable_is_named(path, changes, message):
    savemat(path, {name: v for name, v in (VARIABLES | changes).items() if v is not None})
    with pytest.raises(FormatError, match=message):
        read(path)


def test_the_hdf5_version_is_refused_with_advice(path):
    path.write_bytes(b"MATLAB 7.3 MAT-file".ljust(124) + b"\0\2IM")
    with pytest.raises(FormatError, match="save it with -v7"):
        read(path)


def test_the_size_limit_covers_compressed_variables(path):
    savemat(path, VARIABLES | {"padding": np.zeros(10_000)}, do_compression=True)
    with pytest.raises(FormatError, match="unpacks to more than the limit of 5,000 bytes"):
        read(path, max_bytes=5000)


@pytest.mark.parametrize("compress", [False, True])
def test_every_truncation_is_refused(path, compress):
    savemat(path, VARIABLES, do_compression=compress)
    content = path.read_bytes()
    for length in range(len(content)):
        path.write_bytes(content[:length])
        with pytest.raises(FormatError):
            read(path)


def test_damaged_bytes_raise_only_format_errors(path):
    savemat(path, VARIABLES)
    original, rng = np.fromfile(path, np.uint8), np.random.default_rng(3)
    refused = 0
    for _ in range(1500):
        content = original.copy()
        content[rng.integers(124, len(content), 2)] = rng.choice([0, 1, 5, 9, 14, 127, 255], 2)
        path.unlink()  # overwriting makes some file systems flush
        content.tofile(path)
        try:
            read(path, max_bytes=10**6)
        except FormatError:
            refused += 1
    assert 500 < refused < 1500
