"""Problems that repeat a smaller one, and have its outcome and its objective."""

from math import gcd
from typing import NamedTuple

import numpy as np
import scipy.sparse as sp

import ipqp


class Unfolded(NamedTuple):
    problem: ipqp.Problem
    column_class: np.ndarray
    row_class: np.ndarray


def unfolded(base, seed, sizes=(1, 2, 4, 8)):
    """Each row and column becomes a class, and all are shuffled.

    Each block of A is shuffled by itself too, so that no permutation need map the problem onto
    itself. Q gets more curvature, in the differences within a class.
    """
    rng = np.random.default_rng(seed)
    widths, heights = rng.choice(sizes, base.n), rng.choice(sizes, base.m)
    columns = rng.permutation(np.repeat(np.arange(base.n), widths))
    rows = rng.permutation(np.repeat(np.arange(base.m), heights))
    A, entries = np.zeros((len(rows), len(columns))), base.A.tocoo()
    for i, j, value in zip(entries.row, entries.col, entries.data, strict=True):
        step = gcd(heights[i], widths[j])
        block = (rng.permutation(heights[i])[:, None] - rng.permutation(widths[j])) % step == 0
        A[np.ix_(rows == i, columns == j)] = block * (value / (widths[j] // step))
    width = widths[columns]
    Q = base.Q.toarray()[np.ix_(columns, columns)] / np.outer(width, width)
    if base.Q.nnz:
        Q += np.diag(width) - (columns[:, None] == columns)
    bounds = base.l[rows], base.u[rows], base.lb[columns], base.ub[columns]
    c = base.c[columns] / width
    problem = ipqp.Problem(sp.csc_array(Q), c, sp.csc_array(A), *bounds, base.offset)
    return Unfolded(problem, columns, rows)


def nudged(problem, part, seed, share):
    """The change that moves one number of this part by a share of itself, or by its last digit."""
    rng, values = np.random.default_rng(seed), getattr(problem, part).copy()
    numbers = values.data if part in "QA" else values
    is_eligible = np.isfinite(numbers)
    if part == "Q":
        is_eligible = values.indices == np.repeat(np.arange(problem.n), np.diff(values.indptr))
    k = rng.choice(np.flatnonzero(is_eligible))
    outward = -1 if part in ("l", "lb") else 1
    numbers[k] = np.nextafter(numbers[k] + outward * share * abs(numbers[k]), outward * np.inf)
    return {part: values}


def colour_classes(problem):
    """The coarsest classes of the columns and then the rows, by sorting and without a hash."""
    K = sp.block_array([[problem.Q, problem.A.T], [problem.A, None]], format="csc")
    lines = [slice(*ends) for ends in zip(K.indptr, K.indptr[1:], strict=False)]
    keys = [*zip(problem.c, problem.lb, problem.ub, strict=True)]
    keys += zip(problem.l, problem.u, strict=True)
    colours = None
    while True:
        numbers = {}
        refined = [numbers.setdefault(key, len(numbers)) for key in keys]
        if refined == colours:
            return np.array(colours)
        colours = refined
        keys = [
            (colour, *sorted(zip([colours[i] for i in K.indices[k]], K.data[k], strict=True)))
            for colour, k in zip(colours, lines, strict=True)
        ]
