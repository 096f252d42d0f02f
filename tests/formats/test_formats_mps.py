"""What each part of an MPS file means, and how each kind of fault is reported."""

import codecs
import gzip
import re

import numpy as np
import pytest
from damage import mutations, truncations
from numpy import inf
from reading import parser

from ipqp import FormatError

MODEL = """\
NAME          BLEND
ROWS
 N  cost
 G  demand
 L  supply
 E  mix
COLUMNS
    crème     cost      1.5            demand    1
    crème     mix       2
    milk      cost      -2             supply    3
    milk      mix       -1
RHS
    rhs       demand    4              supply    9
    rhs       cost      7
RANGES
    rng       supply    5
BOUNDS
 UP bnd       crème     8
 MI bnd       milk
QUADOBJ
    crème     crème     2
    crème     milk      0.5
    milk      milk      4
ENDATA
"""
TRIANGLE = "    crème     milk      0.5\n"
MIRROR = "    milk      crème     0.5\n"


@pytest.fixture(scope="module")
def parse(tmp_path_factory):
    return parser(tmp_path_factory.mktemp("mps") / "model.mps")


def assert_is_the_model(problem, columns=("crème", "milk"), rows=("demand", "supply", "mix")):
    assert (problem.column_names, problem.row_names) == (columns, rows)
    assert (problem.name, problem.offset, problem.maximize) == ("BLEND", -7, False)
    assert problem.Q.toarray().tolist() == [[2, 0.5], [0.5, 4]]
    assert problem.A.toarray().tolist() == [[1, 0], [0, 3], [2, -1]]
    assert problem.c.tolist() == [1.5, -2]
    assert (problem.l.tolist(), problem.u.tolist()) == ([4, 4, 0], [inf, 9, 0])
    assert (problem.lb.tolist(), problem.ub.tolist()) == ([0, -inf], [8, inf])


def with_sections_reordered(text):
    head, *tail = re.split(r"(?m)^(?=RHS|RANGES|BOUNDS|QUADOBJ)", text.removesuffix("ENDATA\n"))
    return head + "".join(reversed(tail)) + "ENDATA\n"


def with_a_column_split(text):
    line = "    crème     mix       2\n"
    return text.replace(line, "").replace("RHS\n", line + "RHS\n")


SAME_MODEL = {
    "as written": MODEL,
    "CRLF": MODEL.replace("\n", "\r\n"),
    "CR": MODEL.replace("\n", "\r"),
    "no final newline": MODEL.rstrip(),
    "DOS end of file": MODEL + "\x1a",
    "gzip": gzip.compress(MODEL.encode()),
    "gzipped UTF-16": gzip.compress(MODEL.encode("utf-16")),
    "marked UTF-16 BE": codecs.BOM_UTF16_BE + MODEL.encode("utf-16-be"),
    **{
        encoding: MODEL.encode(encoding)
        for encoding in ("utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "latin-1")
    },
    "tabs": re.sub(" +", "\t", MODEL),
    "single spaces": re.sub(" +", " ", MODEL),
    "no-break spaces": MODEL.replace(" ", "\xa0"),
    "no indentation": re.sub("(?m)^ +", "", MODEL),
    "all indented": re.sub("(?m)^", "  ", MODEL),
    "lower case": MODEL.lower().replace("blend", "BLEND"),
    "blank lines": MODEL.replace("\n", " \n\n \t\n"),
    "comment lines": "*top\n" + MODEL.replace("\n", "\n*ROWS\n  * an aside\n"),
    "trailing comments": re.sub("(?m)^( .*)", r"\1 $ an aside of a good many words", MODEL),
    "no set names": re.sub("rhs|rng|bnd", "   ", MODEL),
    "set names on the sections' lines": re.sub("(?m)^(RHS|RANGES|BOUNDS)", r"\1   RIGHT", MODEL),
    "PuLP's minimization": "*SENSE:Minimize\n" + MODEL,
    "OBJSENSE over a comment": "*SENSE:Maximize\n" + MODEL.replace("ROWS", "OBJSENSE MIN\nROWS"),
    "a bound stated twice": MODEL.replace("BOUNDS\n", "BOUNDS\n UP bnd crème 8.0\n"),
    "D exponents": MODEL.replace("1.5 ", "15D-1").replace("0.5", "+.05d+01"),
    "sections reordered": with_sections_reordered(MODEL),
    "a column split": with_a_column_split(MODEL),
    "the other triangle": MODEL.replace(TRIANGLE, MIRROR),
    "Q in two parts": MODEL.replace(TRIANGLE, 2 * TRIANGLE.replace("0.5", "0.25")),
    "QMATRIX": MODEL.replace("QUADOBJ\n", "QMATRIX\n" + MIRROR),
    "QSECTION": MODEL.replace("QUADOBJ", "QSECTION cost"),
    "empty markers": MODEL.replace("RHS", " M 'MARKER' 'INTORG'\n M 'MARKER' 'INTEND'\nRHS"),
    "extra N row": MODEL.replace(" L ", " N  spare\n L ").replace(
        "RHS\n", " milk spare 6\nRHS\n rhs spare 1\n"
    ),
    "OBJNAME": MODEL.replace("ROWS\n", "OBJNAME\n cost\nROWS\n N spare\n"),
}


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("variant", SAME_MODEL)
def test_ways_of_saving_give_the_same_problem(parse, variant):
    assert_is_the_model(parse(SAME_MODEL[variant]))


@pytest.mark.parametrize("encoding", ["utf-8", "latin-1"])
def test_fixed_format_has_names_with_spaces(parse, encoding):
    text = MODEL.replace("crème   ", "crème  1").replace("supply", "a b  c").replace("rhs", "r 1")
    problem = parse(text.encode(encoding))
    assert_is_the_model(problem, ("crème  1", "milk"), ("demand", "a b  c", "mix"))


@pytest.mark.parametrize("name", ["RHS", "NAME", "ENDATA", "OBJSENSE", "12", "$x", "*x", "MARKER"])
def test_a_name_may_look_like_something_else(parse, name):
    problem = parse(MODEL.replace("milk", name).replace("supply", name))
    assert_is_the_model(problem, ("crème", name), ("demand", name, "mix"))


@pytest.mark.parametrize("text", ["OBJSENSE MAX", "OBJSENSE\n    MAXIMIZE", "objsense\nmax"])
def test_a_maximization_keeps_the_files_own_numbers(parse, text):
    problem = parse(MODEL.replace("ROWS", text + "\nROWS"))
    assert problem.maximize
    assert_is_the_model(problem.replace(maximize=False))


@pytest.mark.parametrize("newline", ["\n", "\r\n", "\r"])
def test_pulp_states_the_sense_in_a_comment(parse, newline):
    problem = parse(("* a note\n*SENSE:Maximize\n" + MODEL).replace("\n", newline))
    assert problem.maximize
    assert_is_the_model(problem.replace(maximize=False))


def test_bounds_and_quadratic_terms_declare_a_column(parse):
    text = MODEL.replace("QUADOBJ\n", " UP bnd salt 3\nQUADOBJ\n salt salt 6\n lime lime 7\n")
    problem = parse(text)
    assert problem.column_names == ("crème", "milk", "salt", "lime")
    assert (problem.Q.diagonal().tolist(), problem.ub.tolist()) == ([2, 4, 6, 7], [8, inf, 3, inf])
    with pytest.warns(UserWarning, match="line 18: column 'cream' is in BOUNDS alone"):
        assert parse(MODEL.replace("crème     8", "cream     8")).ub.tolist() == [inf, inf, 8]


def one_variable(kind="E", ranges="", bounds="", cost="1"):
    return (
        f"ROWS\n N obj\n {kind} r\nCOLUMNS\n x obj {cost} r 1\nRHS\n s r 10\n"
        f"RANGES\n{ranges}\nBOUNDS\n{bounds}\nENDATA\n"
    )


@pytest.mark.parametrize(
    ("kind", "width", "bounds"),
    [
        ("E", 3, (10, 13)),
        ("E", -3, (7, 10)),
        ("E", 0, (10, 10)),
        ("G", 3, (10, 13)),
        ("G", -3, (10, 13)),
        ("L", 3, (7, 10)),
        ("L", -3, (7, 10)),
        ("L", 1e30, (-inf, 10)),
        ("E", "-3.0000000000000000000000000D0", (7, 10)),
    ],
)
def test_ranges(parse, kind, width, bounds):
    problem = parse(one_variable(kind, ranges=f" s r {width}"))
    assert (*problem.l, *problem.u) == bounds


@pytest.mark.parametrize(
    ("lines", "bounds"),
    [
        ("", (0, inf)),
        ("LO b x -2", (-2, inf)),
        ("UP b x 2", (0, 2)),
        ("UP b x 0", (0, 0)),
        ("UP b x -2", (-inf, -2)),
        ("UP b x -2; LO b x -5", (-5, -2)),
        ("LO b x -5; UP b x -2", (-5, -2)),
        ("FX b x -3", (-3, -3)),
        ("FR b x", (-inf, inf)),
        ("FR b x 0.0", (-inf, inf)),
        ("FR x 0.0", (-inf, inf)),
        ("MI b x", (-inf, inf)),
        ("UP b x 4; MI b x", (-inf, 4)),
        ("FR b x; UP b x 4", (-inf, 4)),
        ("LO b x -Infinity; UP b x 1e30", (-inf, inf)),
    ],
)
def test_bounds(parse, lines, bounds):
    problem = parse(one_variable(bounds=" " + lines.replace(";", "\n")))
    assert (*problem.lb, *problem.ub) == bounds


@pytest.mark.parametrize(
    ("lines", "bounds"),
    [
        ("UP b x 3; UP b x 5", (0, 5)),
        ("UP b x 3; PL b x", (0, inf)),
        ("LO b x 3; FX b x 1", (1, 1)),
    ],
)
def test_a_second_bound_holds_with_a_warning(parse, lines, bounds):
    with pytest.warns(UserWarning, match="model.mps, line 12: .* on 'x' replaces 3.0 from line 11"):
        problem = parse(one_variable(bounds=" " + lines.replace(";", "\n")))
    assert (*problem.lb, *problem.ub) == bounds


@pytest.mark.parametrize(
    ("marked", "lines", "bounds"),
    [
        (True, "", (0, 1)),
        (True, "UP b x 7", (0, 7)),
        (True, "LO b x 2", (2, inf)),
        (False, "BV b x", (0, 1)),
        (False, "LI b x -2; UI b x 3", (-2, 3)),
        (False, "LO b x 2; SC b x 5", (0, 5)),
        (False, "LO b x 2; SC b x", (0, inf)),
    ],
)
def test_relax_drops_integrality_and_says_so(parse, marked, lines, bounds):
    text = one_variable(bounds=" " + lines.replace(";", "\n"))
    text = text.replace("COLUMNS\n", "COLUMNS\n" + marked * " M 'MARKER' 'INTORG'\n")
    with pytest.raises(FormatError, match="relax=True"):
        parse(text)
    with pytest.warns(UserWarning, match="integrality is dropped from 1 in all"):
        problem = parse(text, relax=True)
    assert (*problem.lb, *problem.ub) == bounds


def test_numbers_are_rounded_correctly(parse):
    rng, texts = np.random.default_rng(1), []
    for length in rng.choice([1, 5, 14, 15, 16, 17, 19, 20, 70], 5000):
        digits, point = "".join(map(str, rng.integers(10, size=length))), rng.integers(length + 1)
        exponent = rng.choice(["", f"e{rng.integers(-30, 30)}", f"D{rng.integers(-330, 230):+}"])
        texts.append(f"{rng.choice(['', '+', '-'])}{digits[:point]}.{digits[point:]}{exponent}")
    columns = "".join(f" x{j} obj {text}\n" for j, text in enumerate(texts))
    found = parse(f"ROWS\n N obj\nCOLUMNS\n{columns}ENDATA\n").c.tolist()
    assert found == [float(text.replace("D", "e")) for text in texts]


@pytest.mark.parametrize(
    "text",
    [
        "9007199254740993",
        "9007199254740993.001",
        "1.000000000000000111",
        "1e23",
        "123456789012345e22",
        "4.9e-324",
        "1e-99999999999999999999",
    ],
)
def test_numbers_at_the_edge_of_the_fast_path(parse, text):
    assert parse(one_variable(cost=text)).c[0] == float(text)


@pytest.mark.parametrize(
    "text", ["1,5", "1.2.3", "1e", "1e+", ".", "-", "--1", "e5", "nan", "0x10", "1_0", "−1"]
)
def test_what_is_not_a_number_is_refused(parse, text):
    with pytest.raises(FormatError, match=re.escape(f"line 5: {text!r} is not a number")):
        parse(one_variable(cost=text))


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        (MODEL, "", "line 1: the file is empty"),
        (MODEL, "Objective\n x\n", "line 1: expected a section"),
        (MODEL, "ROWS\n N obj\nENDATA", "line 3: the model has no variables"),
        ("ENDATA\n", "", "line 23: the file ends before ENDATA"),
        ("      4\nENDATA\n", "", "line 23: .* may be truncated"),
        ("ENDATA\n", "ENDATA\nQMATRIX\n", "line 25: text follows ENDATA"),
        ("BOUNDS", "BONDS", "line 17: 'BONDS' is not a section"),
        ("RANGES", "RHS", "line 15: the file has a second RHS section"),
        ("ROWS", "OBJSENSE\n UP\nROWS", "line 3: the sense must be MAX or MIN, not 'UP'"),
        ("ROWS", "OBJSENSE\nROWS", "line 2: OBJSENSE lacks its value"),
        ("ROWS", "OBJNAME mix\nROWS", "line 2: 'mix' is not an N row"),
        (" E  mix", " X  mix", "line 6: 'X' is not a row type"),
        (" E  mix", " E  supply", "line 6: row 'supply' is declared twice"),
        ("mix       2", "max       2", "line 9: row 'max' is not declared"),
        ("mix       2", "mix", "line 9: a line of COLUMNS must hold"),
        ("mix       2", "mix       1e999", "line 9: a coefficient must be finite"),
        ("mix       2", "cost      2", "line 9: column 'crème' has a second value .* line 8"),
        ("cost      7", "cost", "line 14: a row lacks its value in RHS"),
        ("cost      7", "demand    7", "line 14: RHS has a second value for row 'demand'"),
        ("cost      7", "cost      inf", "line 14: the objective's constant must be finite"),
        ("cost      7", "mix       1e30", r"line 14: row 'mix' must lie between 1e\+30"),
        ("rhs       cost", "other     cost", "line 14: RHS has a second set, 'other'"),
        ("crème     8", "crème", "line 18: the UP bound lacks its value"),
        (" MI ", " XX ", "line 19: 'XX' is not a bound type"),
        ("MI bnd       milk", "LO bnd crème 9", "line 19: column 'crème' .* 9.0 and 8.0"),
        (TRIANGLE, TRIANGLE + MIRROR, "line 23: QUADOBJ must list one triangle.* line 22"),
        ("QUADOBJ", "QMATRIX", "line 22: QMATRIX must list both triangles"),
        ("COLUMNS\n", "COLUMNS\n M 'MARKER' 'INTORG'\n", "line 9: 'crème' is an integer"),
        (" MI ", " BV ", "line 19: 'milk' is a binary variable"),
        (" UP ", " UI ", "line 18: 'crème' is an integer variable"),
        (" UP ", " SC ", "line 18: 'crème' is a semi-continuous variable"),
        ("QUADOBJ", "QCMATRIX mix", "line 22: QCMATRIX must list both triangles"),
        ("QUADOBJ", "QSECTION mix", "line 21: row 'mix' is a quadratic equality"),
        ("QUADOBJ", "SOS", "line 20: SOS states special ordered sets"),
        ("NAME", '*ipqp ["row"\nNAME', "line 1: this comment on a name is damaged"),
    ],
)
@pytest.mark.parametrize("newline", ["\n", "\r\n"])
def test_a_fault_is_reported_with_its_line_and_cause(parse, old, new, message, newline):
    with pytest.raises(FormatError, match="model.mps, " + message):
        parse(MODEL.replace(old, new).replace("\n", newline))


def test_a_fault_in_a_fixed_file_is_not_blamed_on_its_spaces(parse):
    with pytest.raises(FormatError, match="line 18: 'eight' is not a number"):
        parse(MODEL.replace("mix", "m x").replace(" 8", " eight"))


def test_every_truncation_is_refused(parse):
    for content in truncations(MODEL):
        with pytest.raises(FormatError):
            parse(content)


@pytest.mark.filterwarnings("ignore::UserWarning")
def test_mutated_files_raise_only_format_errors(parse):
    pieces = [*MODEL.encode().split(), *b"inf -inf 1e308 -1e30 $ * \xff \0 \xc2\x85".split()]
    pieces += [b"", b"\n", b"\t", b" " * 9, b"9" * 400, b"\nOBJSENSE ", b"'MARKER'"]
    refused = 0
    for content in mutations(SAME_MODEL.values(), pieces, 2000):
        try:
            parse(content)
        except FormatError:
            refused += 1
    assert 1000 < refused < 2000
