"""Quadratic rows in LP and MPS files, and CSECTION."""

import numpy as np
import pytest
import scipy.sparse as sp
from damage import mutations
from reading import parser

from ipqp import FormatError, NonConvexError, Problem, QuadraticConstraint, read, solve, write
from ipqp.cones import Exponential, Power, Rotated, SecondOrder

LP = """\
Minimize
 x + y + s + t
Subject To
 ball: 7 x + [ 3 x ^2 + 2 x * y + 5 y ^2 ] <= 11
 total: x + y >= -1
 cap: y + [ - x ^2 ] >= -4
 norm: [ 4 x ^2 + y ^2 - 9 t ^2 ] <= 0
 product: [ y ^2 - 6 t * s ] <= 0
End
"""
LINEAR_PART = """\
NAME
ROWS
 N  cost
 L  ball
 G  total
 G  cap
 L  norm
 L  product
COLUMNS
    x         cost      1              ball      7
    x         total     1
    y         cost      1              total     1
    y         cap       1
    s         cost      1
    t         cost      1
RHS
    rhs       ball      11             total     -1
    rhs       cap       -4
"""
QCMATRIX = f"""{LINEAR_PART}\
QCMATRIX ball
    x         x         3
    x         y         1
    y         x         1
    y         y         5
QCMATRIX norm
    x         x         4
    y         y         1
    t         t         -9
QCMATRIX cap
    x         x         -1
QCMATRIX product
    y         y         1
    t         s         -3
    s         t         -3
ENDATA
"""
QSECTION = f"""{LINEAR_PART}\
QSECTION ball
 x x 6
 y x 2
 y y 10
QSECTION cap
 x x -2
QSECTION norm
 x x 8
 y y 2
 t t -18
QSECTION product
 y y 2
 t s -6
ENDATA
"""
CSECTION = f"""{LINEAR_PART}\
CSECTION      first     0.0            QUAD
    t
    x
CSECTION      second    RQUAD  $ no parameter
    s  $ a head
    t
    y
ENDATA
"""
SAME_MODEL = {
    "LP": LP,
    "LP with a divisor": LP.replace("[ y ^2 - 6 t * s ]", "[ 2 y ^2 - 12 t * s ] / 2"),
    "LP with repeated terms": LP.replace("- 6 t * s", "- 7 t * s + s * t + 0 x ^2 + x * y - y * x"),
    "LP with >=": LP.replace("4 x ^2 + y ^2 - 9 t ^2 ] <=", "9 t ^2 - 4 x ^2 - y ^2 ] >="),
    "LP with a free row": LP.replace("End", " idle: [ x * y ] <= 1e30\nEnd"),
    "QCMATRIX": QCMATRIX,
    "QCMATRIX with a comment": QCMATRIX.replace("QCMATRIX cap", "qcmatrix cap $ concave"),
    "QCMATRIX in fixed format": QCMATRIX.replace("norm", "n rm"),
    "QCMATRIX with SCIP's zeros": QCMATRIX.replace("RHS", " x ball 0 ball 0\n t norm 0\nRHS"),
    "QSECTION": QSECTION,
}


@pytest.fixture(scope="module")
def parse(tmp_path_factory):
    return parser(tmp_path_factory.mktemp("rows") / "model")


def assert_is_the_model(problem):
    assert (problem.row_names, problem.A.toarray().tolist()) == (("total",), [[1, 1, 0, 0]])
    ball, cap = problem.quadratic_constraints
    assert (ball.name, ball.a.tolist(), ball.u) == ("ball", [7, 0, 0, 0], 11)
    assert (cap.name, cap.a.tolist(), cap.u) == ("cap", [0, -1, 0, 0], 4)
    np.testing.assert_array_equal(ball.Q.toarray(), np.pad([[6, 2], [2, 10]], (0, 2)))
    np.testing.assert_array_equal(cap.Q.toarray(), np.diag([2, 0, 0, 0]))
    x, y, s, t = np.eye(4)
    assert (problem.cones, problem.g.any()) == ((SecondOrder(3), Rotated(3)), False)
    np.testing.assert_array_equal(problem.F.toarray(), [3 * t, 2 * x, y, 3 * t, s, y])


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("variant", SAME_MODEL)
def test_each_way_of_stating_the_rows_gives_the_same_problem(parse, variant):
    assert_is_the_model(parse(SAME_MODEL[variant]))


@pytest.mark.parametrize("name", ["p.lp", "p.mps"])
def test_written_rows_mean_the_same_without_their_comments(parse, tmp_path, name):
    write(parse(LP).replace(lb=None), tmp_path / name)
    problem = parse((tmp_path / name).read_text().replace("ipqp", ""))
    assert_is_the_model(problem)
    assert problem.lb.tolist() == [-np.inf, -np.inf, 0, 0]


@pytest.mark.parametrize("name", ["p.lp", "p.mps"])
def test_no_row_is_expanded_to_all_the_variables(tmp_path, monkeypatch, name):
    def checked(Q, a, *rest, **options):
        formats.append((Q.format, a.format))
        return QuadraticConstraint(Q, a, *rest, **options)

    formats, ball = [], QuadraticConstraint(sp.eye_array(3), [0, 2, 0], 1)
    problem = Problem(None, [1, 1, 1], quadratic_constraints=[ball, ball])
    monkeypatch.setattr("ipqp.formats.quadratic_rows.QuadraticConstraint", checked)
    for whole in ("Q", "a"):
        monkeypatch.delattr(QuadraticConstraint, whole)
    write(problem, tmp_path / name)
    read(tmp_path / name)
    assert formats == [("coo", "coo")] * 2


def test_csection_lists_a_cones_variables(parse):
    problem = parse(CSECTION)
    assert problem.cones == (SecondOrder(2), Rotated(3))
    np.testing.assert_array_equal(problem.F.toarray(), np.eye(4)[[3, 0, 2, 3, 1]])


@pytest.mark.parametrize(
    ("header", "cone", "least"),
    [
        ("0.0 PEXP", Exponential(), 2 * np.exp(-3 / 2)),
        ("DEXP", Exponential(), 3 * np.exp(-2 / 3 - 1)),
        ("2.5D-1 PPOW", Power(0.25), (3 / 2**0.75) ** 4),
        ("0.4 DPOW", Power(0.4), 0.4 * (3 / (2 / 0.6) ** 0.6) ** 2.5),
    ],
)
def test_csection_states_exponential_and_power_cones_and_their_duals(parse, header, cone, least):
    problem = parse(
        "ROWS\n N cost\nCOLUMNS\n t cost 1\nBOUNDS\n FX b y -3\n FX b x 2\n"
        f"CSECTION k {header}\n t\n x\n y\nENDATA\n"
    )
    assert problem.cones == (cone,)
    assert solve(problem).objective == pytest.approx(least)


def test_csection_is_written_only_for_cones_that_share_no_variable(parse, tmp_path):
    for text, count in ((CSECTION, 0), (CSECTION.replace("    t\n", "", 1), 2)):
        write(parse(text), tmp_path / "p.mps")
        assert (tmp_path / "p.mps").read_text().count("CSECTION") == count
        assert (read(tmp_path / "p.mps").F != parse(text).F).nnz == 0


def with_rows(rows, bounds=""):
    return f"min\n x + s + t\nst\n {rows}\nbounds\n {bounds}\nend"


@pytest.mark.parametrize(
    ("row", "cones", "g", "least"),
    [
        ("[ x ^2 - t ^2 ] + 1 <= 0", (SecondOrder(3),), [0, 0, 1], 1),
        (
            "[ t ^2 - x ^2 ] >= 4\n [ s ^2 ] >= 9",
            (SecondOrder(3), SecondOrder(2)),
            [0, 0, 2, 0, 3],
            5,
        ),
        ("[ s * t ] >= 4", (Rotated(3),), [0, 0, 2], 4),
    ],
)
def test_a_constant_beside_the_squares_is_an_entry_of_the_cone(
    parse, tmp_path, row, cones, g, least
):
    stated = parse(with_rows(row))
    write(stated, tmp_path / "p.mps")
    for problem in (stated, read(tmp_path / "p.mps")):
        assert (problem.cones, problem.g.tolist()) == (cones, g)
        assert solve(problem).objective == pytest.approx(least)


@pytest.mark.parametrize("row", ["2 t >= 0", "- t <= -1"])
def test_a_row_may_keep_the_head_from_being_negative(parse, row):
    problem = parse(with_rows(f"[ x ^2 - t ^2 ] <= 0\n {row}", "t free"))
    assert (problem.cones, problem.m) == ((SecondOrder(2),), 1)


@pytest.mark.parametrize("row", ["[ x ^2 - t ^2 ] <= 0", "[ x ^2 - s * t ] <= 0\n t <= 0"])
def test_a_head_that_may_be_negative_makes_no_cone(parse, row):
    with pytest.warns(UserWarning, match="line 4: row 'q' would be a cone if 't' could not be neg"):
        problem = parse(with_rows(f"q: {row}", "t >= -1"))
    assert (problem.cones, len(problem.quadratic_constraints)) == ((), 1)


@pytest.mark.parametrize(
    "row",
    [
        "[ x ^2 - t ^2 ] <= 1",
        "[ x ^2 - t ^2 ] + s <= 0",
        "[ x ^2 - s ^2 - t ^2 ] <= 0",
        "[ x ^2 + s * t ] <= 0",
        "[ x ^2 + s ^2 - t ^2 ] >= 0",
        "[ x ^2 + t ^2 ] >= 1",
    ],
)
def test_a_row_that_is_not_convex_is_refused_by_the_solve(parse, row):
    problem = parse(with_rows(f"odd: {row}"))
    with pytest.raises(NonConvexError, match="quadratic constraint odd"):
        solve(problem)


def test_terms_that_cancel_leave_a_linear_row(parse):
    problem = parse(with_rows("2 x + [ x * t - t * x ] = 1"))
    assert (problem.A.toarray().tolist(), problem.quadratic_constraints) == ([[2, 0, 0]], ())


@pytest.mark.parametrize(
    ("text", "old", "new", "message"),
    [
        (QCMATRIX, " L  ball", " E  ball", "line 20: row 'ball' is a quadratic equality"),
        (QCMATRIX, "ENDATA", "RANGES\n r cap 1\nENDATA", "line 29: row 'cap' is a quadratic range"),
        (QCMATRIX, "    s         t         -3\n", "", "line 32: QCMATRIX must list both tri"),
        (QCMATRIX, "QCMATRIX cap", "QSECTION ball", "line 28: row 'ball' has a second quadratic"),
        (QCMATRIX, "QCMATRIX cap", "QCMATRIX hat", "line 28: row 'hat' is not declared"),
        (QCMATRIX, "QCMATRIX cap", "QCMATRIX", "line 28: QCMATRIX lacks its row"),
        (QCMATRIX, "QCMATRIX cap", "QCMATRIX cost", "line 28: 'cost' is the objective"),
        (QCMATRIX, "x         3", "x         1e308", "line 20: in quadratic constraint ball"),
        (QSECTION, " y x 2\n", " y x 2\n x y 2\n", "line 22: QSECTION must list one triangle"),
        (CSECTION, " QUAD", " PEXP", "line 19: .* an exponential cone only with 3 entries, not 2"),
        (CSECTION, " QUAD", " DPOW", "line 19: .* a dual power cone only with 3 entries, not 2"),
        (CSECTION, "RQUAD", "PPOW", "line 22: CSECTION must have a name, then a number for α"),
        (CSECTION, "RQUAD", "0,5 PPOW", "line 22: CSECTION must have a name, then a number for α"),
        (CSECTION, "RQUAD", "1.5 PPOW", r"line 22: Power\(1.5\) is no cone"),
        (CSECTION, " QUAD", "", "line 19: '0.0' is not a cone that ipqp knows, which are QUAD,"),
        (CSECTION, "first     0.0            QUAD", "", "line 19: CSECTION lacks"),
        (CSECTION, "    t\n    y\n", "", r"line 22: Rotated\(1\) is no cone"),
        (CSECTION, "    y\n", "    z\n", "line 25: column 'z' is not declared"),
        (CSECTION, "    y\n", "    y         x\n", "line 25: a line of CSECTION must hold one"),
    ],
    ids=lambda value: value[:30],
)
def test_a_fault_is_reported_with_its_line_and_cause(parse, text, old, new, message):
    with pytest.raises(FormatError, match=message):
        parse(text.replace(old, new))


@pytest.mark.filterwarnings("ignore::UserWarning")
def test_mutated_files_raise_only_format_errors(parse):
    pieces = [*(LP + QCMATRIX + CSECTION).encode().split(), b"1e308", b"-1e308", b"", b"\n", b"$"]
    refused = 0
    for content in mutations([LP, QCMATRIX, QSECTION, CSECTION], pieces, 400):
        try:
            parse(content)
        except FormatError:
            refused += 1
    assert 200 < refused < 400
