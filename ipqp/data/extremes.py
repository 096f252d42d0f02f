"""Data at the very end of double precision, as the reason why a solve found nothing."""

import numpy as np

from ipqp.data.sparse import Sparse
from ipqp.errors import InputError


def refuse_subnormal_rows(A: Sparse) -> None:
    """The multiplier of such a row is a cost over an entry, which overflows."""
    peaks = np.zeros(A.rows)
    np.maximum.at(peaks, A.indices, abs(A.data))
    for i in np.flatnonzero((peaks > 0) & (peaks < np.finfo(float).smallest_normal)):
        raise InputError(
            f"the entries of row {i} of A are at most {peaks[i]:.3g}, too small for double "
            "precision to hold the row's multiplier; scale the row and its bounds up"
        )
