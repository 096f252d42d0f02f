import numpy as np
from numpy.typing import NDArray

from ipqp.formats.lp.tokens import LpTokens
from ipqp.formats.record_list import Discrete, RecordList

OBJECTIVE: int

class LpStatements:
    columns: list[str]
    row_names: list[str]
    linear: RecordList
    quadratic: RecordList
    quadratic_rows: dict[int, NDArray[np.void]]
    sides: RecordList
    bounds: RecordList
    discrete: RecordList
    def __init__(self, tokens: LpTokens) -> None: ...
    def read_objective(self) -> float: ...
    def read_constraints(self) -> None: ...
    def read_bounds(self) -> None: ...
    def read_discrete(self, kind: Discrete) -> None: ...
