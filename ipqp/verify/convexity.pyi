from ipqp.data import ProblemArrays
from ipqp.data.aliases import Vector

def convexity_allowance(arrays: ProblemArrays) -> Vector | None: ...
