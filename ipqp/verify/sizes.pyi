from ipqp.data import ProblemArrays
from ipqp.data.aliases import Vector

def sizes_from_data(arrays: ProblemArrays) -> tuple[Vector, Vector]: ...
