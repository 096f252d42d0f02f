"""What each part of an LP file means, and how each kind of fault is reported."""

import lzma
import re

import pytest
from damage import mutations, truncations
from numpy import inf
from reading import parser

from ipqp import FormatError

MODEL = """\
\\Problem name: BLEND
Minimize
 cost: 1.5 crème - 2 milk + [ 2 crème ^2 + crème * milk + 4 milk ^2 ] / 2 - 7
Subject To
 demand: crème >= 4
 supply: 4 <= 3 milk <= 9
 mix: 2 crème - milk = 0
Bounds
 crème <= 8
 milk free
End
"""
BY_GUROBI = "\\ LP format - for model browsing. Use MPS format to capture full model detail.\n"


@pytest.fixture(scope="module")
def parse(tmp_path_factory):
    return parser(tmp_path_factory.mktemp("lp") / "model.lp")


def assert_is_the_model(problem, columns=("crème", "milk"), rows=("demand", "supply", "mix")):
    assert (problem.column_names, problem.row_names) == (columns, rows)
    assert (problem.name, problem.offset, problem.maximize) == ("BLEND", -7, False)
    assert problem.Q.toarray().tolist() == [[2, 0.5], [0.5, 4]]
    assert problem.A.toarray().tolist() == [[1, 0], [0, 3], [2, -1]]
    assert problem.c.tolist() == [1.5, -2]
    assert (problem.l.tolist(), problem.u.tolist()) == ([4, 4, 0], [inf, 9, 0])
    assert (problem.lb.tolist(), problem.ub.tolist()) == ([0, -inf], [8, inf])


def changed(*pairs):
    text = MODEL
    for old, new in zip(pairs[::2], pairs[1::2], strict=True):
        assert old in text
        text = text.replace(old, new)
    return text


BRACKET = "[ 2 crème ^2 + crème * milk + 4 milk ^2 ] / 2"
SAME_MODEL = {
    "as written": MODEL,
    "CRLF": changed("\n", "\r\n"),
    "CR": changed("\n", "\r"),
    "no final newline": MODEL.rstrip(),
    "xz": lzma.compress(MODEL.encode()),
    **{name: MODEL.encode(name) for name in ("utf-8-sig", "utf-16", "utf-16-be", "latin-1")},
    "tabs": changed(" ", "\t", "Problem\tname", "Problem name"),
    "a terminal's colours": changed("Bounds", "\x1b[1;31mBounds\x1b[0m"),
    "no-break spaces": changed(" ", "\xa0"),
    "no spaces": re.sub(r" *([-+*^<>=\[\]/]+) *|(?<=\d) ", r"\1", MODEL),
    "a term on each line": re.sub(r" (?=[-+] )|(?<=[dytx]): ", lambda m: m[0] + "\n", MODEL),
    "all indented": re.sub("(?m)^", "  ", MODEL),
    "comments": changed("\n", " \\ End\n\n\\* an aside *\\\n", "BLEND \\ End", "BLEND"),
    "short keywords": changed("Minimize", "MIN", "Subject To", "s.t.", "Bounds", "bound"),
    "keywords that share a line": changed("Minimize\n", "min ", "Subject To\n", "such  that "),
    "a colon after a keyword": changed("To", "To:", "Minimize", "Min:", "Bounds", "Bounds :"),
    "other relations": changed(">= 4", "=> 4", "<= 8", "< 8", "<= 9", "=< 9", " = 0", " == 0"),
    "reversed": changed("crème >= 4", "4 <= crème", "4 <= 3 milk <= 9", "9 >= 3 milk >= 4"),
    "constants on the left": changed(
        "crème >= 4", "1 + crème + 2 >= 7", "milk <= 9", "milk + 0 <= 9"
    ),
    "repeated terms": changed("- 2 milk", "- milk - milk", "2 crème -", "crème + crème -"),
    "stars and signs": changed("1.5 crème", "+ 15e-1 * crème", "- 2 milk", "+ -2 milk"),
    "no divisor": changed(BRACKET, "[ crème * crème + .5 milk * crème + 2 milk ^ 2 ]"),
    "two brackets": changed("+ 4 milk ^2 ]", "] / 2 - [ -4 milk ^2 ]"),
    "infinite bounds": changed(
        "milk free", "-inf <= milk <= +Infinity", "crème <=", "0 <= crème <="
    ),
    "1e30": changed("milk free", "milk >= -1e30"),
    "a lower bound of minus infinity": changed("\n milk free", "\n milk >= -INF"),
    "empty sections": changed("End", "bin\ngen\nsemi\nsos\nend"),
    "Gurobi's title": changed("\\Problem name:", BY_GUROBI + "\\ Model"),
    "GLPK's title": changed("\\Problem name: BLEND", "\\* Problem: BLEND *\\"),
    "SCIP's epigraph": changed(
        BRACKET,
        "2 t",
        "Bounds\n",
        " q: -4 t + [ 2 crème ^2 + crème * milk + 4 milk ^2 ] <= 0\nBounds\n t free\n",
    ),
}


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("variant", SAME_MODEL)
def test_ways_of_saving_give_the_same_problem(parse, variant):
    assert_is_the_model(parse(SAME_MODEL[variant], "any name"))


@pytest.mark.parametrize(
    "name",
    [
        *("gen", "bin", "st", "end", "max", "bounds", "free", "e1", "inflow", "subject", "x.y"),
        *("x[1]", "x[-1,a+b]", "x(2030-01-01,a:b)", "x[a[1]]", "x(1)#0", "~r_1", "a/b", "q'"),
    ],
)
@pytest.mark.parametrize("indent", [" ", ""])
def test_a_name_may_look_like_something_else(parse, name, indent):
    text = changed("milk", name, "supply", name, "\n ", "\n" + indent)
    assert_is_the_model(parse(text), ("crème", name), ("demand", name, "mix"))


@pytest.mark.parametrize("name", ["St-Louis", "a+b", "2030_x", "1e5x"])
def test_gurobis_names_may_hold_signs_and_start_with_digits(parse, name):
    assert_is_the_model(parse(BY_GUROBI + changed("milk", name)), ("crème", name))


def test_what_may_be_left_out(parse):
    problem = parse("max\nst\n -x + y >= -1\n x <= 2\n 2: >= -5\nbounds\n z = -3\nend")
    assert (problem.maximize, problem.c.tolist(), problem.lb.tolist()) == (
        True,
        [0, 0, 0],
        [0, 0, -3],
    )
    assert (problem.row_names, problem.column_names) == (("c1", "c2", "2"), ("x", "y", "z"))
    assert problem.A.toarray().tolist() == [[-1, 1, 0], [1, 0, 0], [0, 0, 0]]
    assert parse("min\n x + 3\nend").offset == 3


def test_relax_drops_integrality_and_says_so(parse):
    text = "min\n a + b + c + d\nbounds\n a <= 7\n b free\n c = 1\n 2 <= d <= 5\n"
    text += "generals\n a\nbinaries\n b c\nsemi-continuous\n d\nend"
    with pytest.warns(UserWarning, match="line 9: 'a' is an integer .* dropped from 4 in all"):
        problem = parse(text, relax=True)
    assert (problem.lb.tolist(), problem.ub.tolist()) == ([0, 0, 1, 0], [7, 1, 1, 5])


def test_a_second_bound_holds_with_a_warning(parse):
    with pytest.warns(
        UserWarning, match="line 10: the upper bound 8.0 .* replaces 3.0 from line 9"
    ):
        assert_is_the_model(parse(changed("Bounds\n", "Bounds\n crème <= 3\n")))


def with_row(row, bounds=""):
    return "Bounds\n", f" q: {row}\nBounds\n{bounds}"


@pytest.mark.parametrize(("relation", "bounds", "sign"), [("<=", "", 1), (">=", "t free\n", -1)])
def test_a_row_that_only_resembles_an_objective_stays_a_constraint(parse, relation, bounds, sign):
    problem = parse(changed(*with_row(f"[ milk ^2 ] - t {relation} 0", bounds), "- 7", "+ t"))
    (row,) = problem.quadratic_constraints
    assert (problem.column_names, problem.m) == (("crème", "milk", "t"), 3)
    assert (row.Q.diagonal().tolist(), row.a.tolist()) == ([0, 2 * sign, 0], [0, 0, -sign])


@pytest.mark.parametrize(
    ("edits", "message"),
    [
        ((MODEL, ""), "line 1: the file is empty"),
        (("Minimize\n", ""), "line 2: expected Minimize or Maximize, not 'cost'"),
        ((MODEL, "min\n 3\nend"), "line 3: the model has no variables"),
        (("End\n", ""), "line 10: the file ends before End"),
        (("End\n", "End\n x\n"), "line 12: text follows End"),
        (("Bounds", "Maximize"), "line 8: the file has a second objective"),
        (("Subject To\n", ""), "line 4: expected \\+, - or a section .* not 'demand'"),
        (("Bounds", "Bonds"), "line 9: expected <=, >= or =, not 'crème'"),
        (("- 2 milk", "2 milk"), "line 3: expected \\+, - or a section .* not '2'"),
        (("- 7", "-"), "line 4: expected a number or a variable, not 'Subject'"),
        (("1.5", "1,5"), "line 3: expected .* not ','"),
        (("1.5", "1.5.1"), "line 3: '1.5.1' is not a number"),
        (("1.5", "1e999"), "line 3: a coefficient must be finite"),
        (("- 7", "- inf"), "line 3: a coefficient or a constant in a sum must be finite"),
        (("crème >= 4", "−crème >= 4"), "line 5: '−crème' has a typeset operator"),
        ((">= 4", "≥ 4"), "line 5: expected <=, >= or =, not '≥'"),
        ((">= 4", ">= milk"), "line 5: expected a number, not 'milk'"),
        ((">= 4", ">= 4 milk"), "line 5: expected the line's end, since only one number"),
        ((">= 4", ">= 4,5"), "line 5: expected the line's end"),
        ((">= 4", ">= inf"), "line 5: row 'demand' must lie between inf and inf"),
        (("<= 9", ">= 9"), "line 6: the two relations of a range"),
        (("<= 9", "<= 3"), "line 6: row 'supply' must lie between 4.0 and 3.0"),
        (("<= 8", "<= -8"), "line 9: column 'crème' must lie between 0.0 and -8.0"),
        (("milk free", "milk"), "line 11: expected <=, >= or =, not 'End'"),
        (("2 milk +", "2 milk ^2 +"), "line 3: quadratic terms must stand in brackets"),
        (("crème ^2", "crème ^3"), "line 3: expected the exponent 2"),
        (("crème ^2", "crème"), "line 3: expected \\^2 or \\*"),
        (("/ 2", "/ 0"), "line 3: expected a divisor"),
        ((" ] / 2 - 7", ""), "line 4: expected \\+, - or ]"),
        (("= 0", "= 1 -> milk <= 2"), "line 7: -> states an indicator constraint"),
        (with_row("[ milk ^2 ] = 4"), "line 8: row 'q' is a quadratic equality"),
        (with_row("1 <= [ milk ^2 ] <= 4"), "line 8: row 'q' is a quadratic range"),
        (with_row("[ 1e308 milk ^2 ] <= 4"), "line 8: in quadratic constraint q: .* finite"),
        (("End", "Generals\n milk\nEnd"), "line 12: 'milk' is an integer variable.* relax=True"),
        (("End", "Binary\n milk\nEnd"), "line 12: 'milk' is a binary variable"),
        (("End", "Semi-continuous\n milk\nEnd"), "line 12: 'milk' is a semi-continuous variable"),
        (("End", "SOS\n s: S1:: milk:1\nEnd"), "line 11: this section states special ordered"),
        (("Bounds", "Lazy Constraints\n milk <= 1\nBounds"), "line 8: .* lazy constraints"),
        (("Minimize", "Minimize multi-objectives"), "line 2: .* several objectives"),
    ],
)
@pytest.mark.parametrize("newline", ["\n", "\r\n"])
def test_a_fault_is_reported_with_its_line_and_cause(parse, edits, message, newline):
    with pytest.raises(FormatError, match="model.lp, " + message):
        parse(changed(*edits).replace("\n", newline))


@pytest.mark.parametrize("text", ["/* model */\nmax: 3x;", "max: 3x + 2y;\nc1: x + y <= 4;"])
def test_lp_solves_format_is_named(parse, text):
    with pytest.raises(FormatError, match="lp_solve's format"):
        parse(text)


def test_every_truncation_is_refused(parse):
    for content in truncations(MODEL):
        with pytest.raises(FormatError):
            parse(content)


@pytest.mark.filterwarnings("ignore::UserWarning")
def test_mutated_files_raise_only_format_errors(parse):
    pieces = [
        *MODEL.encode().split(),
        *b"inf -inf 1e308 -1e30 1e \\ ( [ : -> \xff \0 bin t".split(),
    ]
    pieces += [b"", b"\n", b"\t", b"9" * 400, b"\nst ", b"x[" * 200, b"1e-320"]
    refused = 0
    for k, content in enumerate(mutations(SAME_MODEL.values(), pieces, 3000)):
        try:
            parse(content, relax=k % 2 == 0)
        except FormatError:
            refused += 1
    assert 1500 < refused < 3000
