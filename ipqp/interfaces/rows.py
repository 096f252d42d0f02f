"""From a modelling tool's sums of terms to matrices."""

from __future__ import annotations

from collections.abc import Collection, Iterable

import numpy as np
import scipy.sparse as sp


class Rows:
    """Collects A, one row at a time."""

    def __init__(self) -> None:
        self._starts = [0]
        self._columns: list[int] = []
        self._values: list[float] = []

    def add(self, columns: Iterable[int], values: Iterable[float]) -> None:
        self._columns.extend(columns)
        self._values.extend(values)
        self._starts.append(len(self._columns))

    def matrix(self, n: int) -> sp.csr_array[np.float64]:
        parts = np.array(self._values, float), np.array(self._columns, int), np.array(self._starts)
        return sp.csr_array(parts, shape=(len(self._starts) - 1, n))


def hessian(products: Collection[tuple[int, int, float]], n: int) -> sp.csc_array[np.float64]:
    """The Q for which ½ xᵀQx is the sum of value · x[i] · x[j] over each (i, j, value)."""
    i, j, values = np.array(list(products), float).reshape(-1, 3).T
    half = sp.csc_array((values, (i.astype(int), j.astype(int))), shape=(n, n))
    return sp.csc_array(half + half.T)
