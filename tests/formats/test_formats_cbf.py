"""What each part of a CBF file means, and how each kind of fault is reported."""

import bz2

import numpy as np
import pytest
from damage import mutations
from numpy import inf
from reading import parser

from ipqp import FormatError, Problem, read, solve, write
from ipqp.cones import Exponential, Power, Rotated, SecondOrder

MODEL = """\
# A cone on variables, and one on rows
VER
3

OBJSENSE
MAX

VAR
6 5
L+ 1
Q 2
L- 1
L= 1
F 1

CON
7 5
L+ 1
QR 3
L- 1
L= 1
F 1

OBJACOORD
2
1 -1.5
2 2

OBJBCOORD
7

ACOORD
7
0 0 1
1 0 0.5
3 2 1
4 0 2
5 3 1
5 5 1
6 5 3

BCOORD
4
0 -1
2 1
4 -8
5 2.5
"""
# Minimize u₀, with u₁ = 2 and u₂ = −3.
TRIPLE = """\
VER
3
POWCONES
2 5
3
1
1
1
2
1
3
POW*CONES
1 2
2
0.4
0.6
OBJSENSE
MIN
VAR
4 2
L+ 1
@1:POW 3
CON
2 1
L= 2
OBJACOORD
1
1 1
ACOORD
2
0 2 1
1 3 1
BCOORD
2
0 -2
1 3
"""
# The same, with u = (x, 2, −3) in rows.
TRIPLE_IN_ROWS = (
    TRIPLE[: TRIPLE.index("VAR")]
    + "VAR\n1 1\nF 1\nCON\n4 2\nF 1\n@1:POW 3\n"
    + "OBJACOORD\n1\n0 1\nACOORD\n1\n1 0 1\nBCOORD\n2\n2 2\n3 -3\n"
)


@pytest.fixture(scope="module")
def parse(tmp_path_factory):
    return parser(tmp_path_factory.mktemp("cbf") / "model.cbf")


def entries(matrix):
    return dict(matrix.todok().items())


def assert_is_the_model(problem):
    assert (problem.maximize, problem.offset) == (True, 7)
    assert (problem.name, problem.row_names, problem.column_names) == ("", None, None)
    assert problem.c.tolist() == [0, -1.5, 2, 0, 0, 0]
    assert problem.lb.tolist() == [0, -inf, -inf, -inf, 0, -inf]
    assert problem.ub.tolist() == [inf, inf, inf, 0, 0, inf]
    assert entries(problem.A) == {(0, 0): 1, (1, 0): 2, (2, 3): 1, (2, 5): 1, (3, 5): 3}
    assert (problem.l.tolist(), problem.u.tolist()) == ([1, -inf, -2.5, -inf], [inf, 8, -2.5, inf])
    assert problem.cones == (SecondOrder(2), Rotated(3))
    assert entries(problem.F) == {(0, 1): 1, (1, 2): 1, (2, 0): 0.5, (4, 2): 1}
    assert problem.g.tolist() == [0, 0, 0, 1, 0]


SAME_MODEL = {
    "as written": MODEL,
    "Windows": MODEL.replace("\n", "\r\n").encode("utf-16"),
    "lower case": MODEL.lower(),
    "no empty lines": MODEL.replace("\n\n", "\n").rstrip(),
    "blanks": MODEL.replace(" ", " \t").replace("\n", " \n\n  "),
    "comments": MODEL.replace("\n", " # é\n#VAR\n"),
    "other numbers": MODEL.replace("1 0 0.5", "1.0 +0 5E-1"),
    "no semidefinite parts": MODEL.replace("CON\n", "PSDVAR\n0\nINT\n0\nCON\n"),
    "compressed": bz2.compress(MODEL.encode()),
}


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("variant", SAME_MODEL)
def test_ways_of_saving_give_the_same_problem(parse, variant):
    assert_is_the_model(parse(SAME_MODEL[variant], "any name"))


def test_the_model_is_solved(parse):
    result = solve(parse(MODEL))
    assert result.objective == pytest.approx(8)
    assert result.x[:3] == pytest.approx([4, 2, 2], abs=1e-5)


@pytest.mark.parametrize("text", [TRIPLE, TRIPLE_IN_ROWS], ids=["VAR", "CON"])
@pytest.mark.parametrize(
    ("word", "cone", "least"),
    [
        ("EXP", Exponential(), 2 * np.exp(-3 / 2)),
        ("EXP*", Exponential(), 3 * np.exp(-2 / 3 - 1)),
        ("@1:POW", Power(0.25), (3 / 2**0.75) ** 4),
        ("@0:pow*", Power(0.4), 0.4 * (3 / (2 / 0.6) ** 0.6) ** 2.5),
    ],
)
def test_exponential_and_power_cones_and_their_duals(parse, text, word, cone, least):
    problem = parse(text.replace("@1:POW", word))
    assert problem.cones == (cone,)
    assert solve(problem).objective == pytest.approx(least)


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("@1:POW", "POW", "line 22: POW must name a set of weights in POWCONES"),
        ("@1:POW", "@1:EXP", "line 22: '@1:EXP' is not a cone that ipqp knows"),
        ("@1:POW", "@1:POW*", r"line 22: @1:POW\* names set 1, but POW\*CONES has 1"),
        ("@1:POW", "@0:POW", "line 22: .* a power cone only with 2 weights, but @0:POW has 3"),
        ("1\n@1:POW 3", "0\n@1:POW 4", "line 22: .* a power cone only with 3 entries, not 4"),
        ("2\n1\n3\n", "2\n1\n1e-30\n", r"line 22: Power\(1.0\) is no cone"),
        ("2\n1\n3\n", "2\n-1\n-3\n", "line 10: a weight in POWCONES must be positive, not -1"),
        ("2 5", "2 4", "line 4: POWCONES announces 4 weights, but its sets have 5"),
        ("2 5", "3 5", "line 12: POWCONES lacks the number of weights in a set"),
        ("2 5", "1 3", "line 9: .* POWCONES has more lines than it announces"),
    ],
)
def test_a_fault_in_a_power_cone_is_reported(parse, old, new, message):
    with pytest.raises(FormatError, match=message):
        parse(TRIPLE.replace(old, new))


def test_a_file_has_the_first_version_with_its_cones_and_each_alpha_once(tmp_path):
    def written(*cones):
        write(Problem(None, [1], F=np.ones((3 * len(cones), 1)), cones=cones), tmp_path / "p.cbf")
        return " ".join((tmp_path / "p.cbf").read_text().split())

    assert written(Rotated(3)).startswith("VER 1 OBJSENSE")
    assert written(Exponential()).startswith("VER 2 OBJSENSE")
    text = written(Power(0.25), Power(0.5), Power(0.25))
    assert text.startswith("VER 3 POWCONES 2 4 2 0.25 0.75 2 0.5 0.5 OBJSENSE")
    assert "@0:POW 3 @1:POW 3 @0:POW 3" in text


def test_only_the_first_problem_of_a_sequence_is_read(parse):
    with pytest.warns(UserWarning, match="line 48: CHANGE starts another problem"):
        assert_is_the_model(parse(MODEL + "CHANGE\nOBJACOORD\n1\n1 9\n"))


def test_integrality_is_dropped_only_on_request(parse):
    text = MODEL.replace("CON\n", "INT\n2\n5\n0\nCON\n")
    with pytest.raises(FormatError, match=r"line 18: 'x\[5\]' is an integer .* relax=True"):
        parse(text)
    with pytest.warns(UserWarning, match="dropped from 2 in all"):
        assert_is_the_model(parse(text, relax=True))


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        (MODEL, "", "line 1: the file is empty"),
        ("VER\n3\n", "", "line 3: a CBF file must start with VER, not 'OBJSENSE'"),
        ("VER\n3", "VER\n5", "line 3: ipqp reads versions 1 to 4 of CBF, not 5"),
        ("VER\n3", "VER 3", "line 2: VER must stand alone"),
        ("MAX", "BEST", "line 6: the sense must be MAX or MIN, not 'BEST'"),
        ("OBJSENSE\nMAX\n", "", "line 45: the file lacks OBJSENSE"),
        (MODEL, "VER\n1\nOBJSENSE\nMIN\n", "line 4: the model has no variables"),
        ("6 5\nL+", "8 5\nL+", "line 9: VAR announces 8 entries, but its cones take 6"),
        ("Q 2", "CUBE 2", "line 11: 'CUBE' is not a cone that ipqp knows"),
        ("L+ 1\nQ 2", "QR 1\nQ 2", r"line 10: Rotated\(1\) is no cone"),
        ("Q 2", "EXP 2", "line 11: ipqp solves an exponential cone only with 3 entries, not 2"),
        ("QR 3", "@0:POW 3", "line 19: @0:POW names set 0, but POWCONES has 0"),
        ("QR 3", "SVECPSD 3", "line 19: SVECPSD states a semidefinite cone"),
        ("VAR\n", "PSDVAR\n1\n3\nVAR\n", "line 8: PSDVAR states a semidefinite variable"),
        ("VAR\n", "PSDCON\n1\n3\nVAR\n", "line 8: PSDCON states a semidefinite constraint"),
        ("OBJBCOORD", "OFFSET", "line 29: expected a keyword of CBF, not 'OFFSET'$"),
        ("OBJBCOORD\n7", "OBJBCOORD", "line 31: OBJBCOORD lacks one number"),
        ("OBJBCOORD\n7", "OBJSENSE\nMIN", "line 29: the file has a second OBJSENSE"),
        ("ACOORD\n7", "ACOORD\n6", "line 40: .* ACOORD has more lines than it announces"),
        ("ACOORD\n7", "ACOORD\n2000000000", "line 42: ACOORD has 7 of the 2000000000 lines"),
        ("5 2.5\n", "", "line 46: BCOORD has 3 of the 4 lines .* may be truncated"),
        ("1 0 0.5", "1 0", "line 35: this line of ACOORD must hold a row's index, a variable's"),
        ("1 0 0.5", "1 0 0.5 1", "line 35: this line of ACOORD must hold only"),
        ("1 0 0.5", "1 0 0,5", "line 35: '0,5' is not a finite number"),
        ("1 0 0.5", "1 0 inf", "line 35: 'inf' is not a finite number"),
        ("1 0 0.5", "-1 0 0.5", "line 35: '-1' is not a whole number"),
        ("1 0 0.5", "1 0.5 0", "line 35: '0.5' is not a whole number"),
        ("1 0 0.5", "1 4294967296 1", "line 35: '4294967296' is not a whole number"),
        ("1 0 0.5", "1 6 0.5", "line 35: ACOORD names variable 6, but VAR declares 6"),
        ("5 2.5", "7 2.5", "line 47: BCOORD names row 7, but CON declares 7"),
        ("1 0 0.5", "0 0 0.5", "line 35: ACOORD has a second value .* line 34"),
        ("5 2.5", "0 2.5", "line 47: BCOORD has a second value .* line 44"),
        ("0 -1\n", "0 -1e30\n", "line 44: row 0 must lie between 1e.30 and inf"),
    ],
)
def test_a_fault_is_reported_with_its_line_and_cause(parse, old, new, message):
    with pytest.raises(FormatError, match="model.cbf, " + message):
        parse(MODEL.replace(old, new))


def test_a_short_file_cannot_claim_all_memory(parse):
    with pytest.raises(FormatError, match="unpacks to more than the limit"):
        parse("VER\n1\nOBJSENSE\nMIN\nVAR\n2000000000 1\nF 2000000000\n")


@pytest.mark.filterwarnings("ignore::UserWarning")
def test_mutated_files_raise_only_format_errors(parse):
    pieces = [*(MODEL + TRIPLE).encode().split(), b"EXP*", b"", b"\n"]
    pieces += b"inf 1e308 -1e30 INT CHANGE \xff \0".split()
    refused = 0
    for content in mutations([MODEL, TRIPLE], pieces, 400):
        try:
            parse(content, relax=True)
        except FormatError:
            refused += 1
    assert 200 < refused < 400


def test_added_rows_state_the_same_problem_without_their_comments(parse, tmp_path):
    path = tmp_path / "p.cbf"
    write(Problem(None, [1, 2], [[1, 3]], l=1, u=2, lb=[0, -4], ub=[5, 0]), path)
    problem = parse(path.read_text().replace("#ipqp", "#"))
    assert (problem.lb.tolist(), problem.ub.tolist()) == ([0, -inf], [inf, 0])
    assert problem.A.toarray().tolist() == [[1, 3], [1, 3], [1, 0], [0, 1]]
    assert (problem.l.tolist(), problem.u.tolist()) == ([1, -inf, -inf, -4], [inf, 2, 5, inf])


def test_added_rows_stay_rows_once_edited(parse, tmp_path):
    path = tmp_path / "p.cbf"
    write(Problem(None, [1, 2], [[1, 3]], l=1, u=2, ub=[5, None], row_names=["load"]), path)
    problem = parse(path.read_text().replace("1 1 3.0", "1 1 4").replace("2 0 1.0", "2 0 2"))
    assert problem.A.toarray().tolist() == [[1, 3], [1, 4], [2, 0]]
    assert (problem.ub.tolist(), problem.row_names) == ([inf, inf], None)


def test_a_long_name_keeps_to_the_formats_limit_on_a_line(tmp_path):
    path, name = tmp_path / "p.cbf", "\N{GRINNING FACE}" * 100
    write(Problem(None, [1], name=name, column_names=[name]), path)
    assert max(map(len, path.read_bytes().splitlines())) <= 509
    assert (read(path).name, read(path).column_names) == (name, (name,))
