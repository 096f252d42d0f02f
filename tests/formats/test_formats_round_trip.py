"""Writing a problem and reading it back changes nothing."""

import numpy as np
import pytest
import scipy.sparse as sp
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy import inf

from ipqp import Problem, read, write

NUMBERS = st.floats(allow_nan=False, allow_infinity=False)
LIMITS = st.floats(-9e19, 9e19) | st.floats(-2, 2) | st.sampled_from([0.0, 0.1, 0.3])
AWKWARD = ["", " ", "a b", "a_b", "OBJ", "SET", "R0", "RHS", "endata", "'MARKER'", "*", "$x", "1"]
AWKWARD += ["obj", "end", "free", "inflow", "x[1]", "x(1)", "a-b", "a:b", "R0_up", "e1", "\\"]
NAMES = st.sampled_from([*AWKWARD, "a\nb", "\ud800", "né", "x" * 300]) | st.text(max_size=4)


@st.composite
def problems(draw):
    def several(elements, size):
        return draw(st.lists(elements, min_size=size, max_size=size))

    def entries(rows, columns):
        places = st.tuples(st.integers(0, rows - 1), st.integers(0, columns - 1))
        return draw(st.dictionaries(places, NUMBERS, max_size=8)) if rows else {}

    def matrix(values, shape):
        places = np.array(list(values), dtype=int).reshape(-1, 2).T
        return sp.coo_array((list(values.values()), tuple(places)), shape=shape)

    def bounds(size):
        pairs = [sorted(value + 0.0 for value in several(LIMITS, 2)) for _ in range(size)]
        choices = [[(a, b), (a, a), (a, inf), (-inf, b), (-inf, inf)] for a, b in pairs]
        return np.reshape([draw(st.sampled_from(choice)) for choice in choices], (size, 2)).T

    n, m = draw(st.integers(1, 4)), draw(st.integers(0, 4))
    half = {(min(place), max(place)): value for place, value in entries(n, n).items()}
    return Problem(
        matrix(half | {place[::-1]: value for place, value in half.items()}, (n, n)),
        several(NUMBERS, n),
        matrix(entries(m, n), (m, n)),
        *bounds(m),
        *bounds(n),
        draw(NUMBERS),
        maximize=draw(st.booleans()),
        name=draw(NAMES),
        row_names=several(NAMES, m) if draw(st.booleans()) else None,
        column_names=several(NAMES, n) if draw(st.booleans()) else None,
    )


def bits(problem):
    arrays = [problem.c, problem.l, problem.u, problem.lb, problem.ub, [problem.offset]]
    for matrix in (problem.Q, problem.A):
        arrays += [matrix.data, matrix.indices, matrix.indptr]
    names = problem.name, problem.row_names, problem.column_names
    return [[float(value).hex() for value in array] for array in arrays], problem.maximize, names


@pytest.mark.parametrize("name", ["p.mps", "P.QPS.GZ", "p.lp", "p.lp.xz", "p.mat", "p.mat.bz2"])
@settings(derandomize=True, deadline=None, max_examples=40)
@given(problem=problems())
def test_round_trip_is_exact(tmp_path_factory, name, problem):
    path = tmp_path_factory.getbasetemp() / name
    write(problem, path)
    assert bits(read(path)) == bits(problem)


@pytest.mark.parametrize("name", ["p.mps", "p.lp"])
def test_ranges_are_exact_where_no_double_spans_them(tmp_path, name):
    rng = np.random.default_rng(0)
    sizes = 10.0 ** rng.choice([-300, -9, 0, 0, 0, 1, 19], (2, 3000))
    l, u = np.sort(rng.uniform(-1, 1, sizes.shape) * sizes, axis=0)
    assert np.any((l + (u - l) != u) & (u - (u - l) != l))
    problem = Problem(None, [1], np.ones((len(l), 1)), l, u)
    write(problem, tmp_path / name)
    assert bits(read(tmp_path / name)) == bits(problem)


@pytest.mark.parametrize("name", ["p.mps", "p.lp"])
def test_names_edited_by_hand_are_kept(tmp_path, name):
    path = tmp_path / name
    write(Problem(None, [1, 2], [[1, 1]], l=1, row_names=["max load"]), path)
    path.write_text(path.read_text().replace("C1", "oil"))
    problem = read(path)
    assert (problem.row_names, problem.column_names) == (("max load",), ("C0", "oil"))


def test_highs_reads_what_is_written(tmp_path):
    highspy = pytest.importorskip("highspy")
    problem = Problem(
        -np.array([[2, 1, 0, 0], [1, 3, 0, 0], [0, 0, 0, 0], [0, 0, 0, 0]]),
        [1, 0.1, 0, -4],
        [[1, 2, 0, 0], [0, 3, 0, 1], [4, 0, 0, 1], [1, 1, 0, 1]],
        l=[-0.7, 2, -inf, -inf],
        u=[0.9, 2, 5, inf],
        lb=[-inf, -inf, 3, -1],
        ub=[inf, -2, 3, 6],
        offset=2.5,
        maximize=True,
        row_names=["a b", "a b", "OBJ", "SET"],
        column_names=["RHS", "", "*x", "name"],
    )
    write(problem, tmp_path / "p.mps")
    highs = highspy.Highs()
    highs.silent()
    assert highs.readModel(str(tmp_path / "p.mps")) == highspy.HighsStatus.kOk
    model = highs.getModel()
    lp, A, Q = model.lp_, model.lp_.a_matrix_, model.hessian_
    assert (lp.sense_, lp.offset_) == (highspy.ObjSense.kMaximize, 2.5)
    for theirs, ours in [
        (lp.col_cost_, problem.c),
        ([lp.row_lower_, lp.row_upper_], [problem.l, problem.u]),
        ([lp.col_lower_, lp.col_upper_], [problem.lb, problem.ub]),
        (sp.csc_array((A.value_, A.index_, A.start_)).toarray(), problem.A.toarray()),
        (sp.csc_array((Q.value_, Q.index_, Q.start_)).toarray(), np.tril(problem.Q.toarray())),
    ]:
        np.testing.assert_allclose(theirs, ours, rtol=1e-15)
