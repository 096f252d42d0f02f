import numpy as np
from numpy.typing import NDArray

from ipqp.engine._newton import Newton

def impose(newton: Newton, active: NDArray[np.bool_]) -> None: ...
def revise(newton: Newton, active: NDArray[np.bool_]) -> int: ...
