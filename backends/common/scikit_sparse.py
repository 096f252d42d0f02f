"""One interface to CHOLMOD through either generation of scikit-sparse."""

from __future__ import annotations

import ctypes
import os
import sys
import threading
import warnings
from collections.abc import Iterator
from contextlib import AbstractContextManager, ExitStack, contextmanager

import numpy as np
import scipy.sparse as sp

from ipqp.data.aliases import Vector
from ipqp.errors import BackendUnavailableError, FactorizationError, TooLargeError

try:
    from sksparse import cholmod
except ImportError as error:
    raise BackendUnavailableError(
        "backend 'cholmod' needs scikit-sparse: install SuiteSparse (on Debian, "
        "`apt install libsuitesparse-dev`), then run `pip install scikit-sparse`, or "
        f"`pip install 'scikit-sparse<0.5'` if SuiteSparse is older than 7 ({error})"
    ) from error

# Where CHOLMOD finds its functions: in the libraries that the extension links, unless one in the
# global scope comes first, as MKL's OpenMP does. Windows offers no such search.
_scopes = [] if sys.platform == "win32" else [ctypes.CDLL(cholmod.__file__), ctypes.CDLL(None)]
# Held while a setting of the whole process is changed, so that no other thread or fork keeps it.
_settings_lock = threading.RLock()
if hasattr(os, "register_at_fork"):
    os.register_at_fork(
        before=_settings_lock.acquire,
        after_in_parent=_settings_lock.release,
        after_in_child=_settings_lock.release,
    )
# The numbers that cholmod.h gives to the systems L x = b and Lᵀ x = b.
_SYSTEMS = {"L": 4, "Lt": 5}
_SIZE_ERRORS = (
    cholmod.CholmodOutOfMemoryError,
    getattr(cholmod, "CholmodOverflowError", None) or cholmod.CholmodTooLargeError,
)


class _Version04:
    def __init__(self, matrix: sp.csc_array[np.float64]) -> None:
        with _own_errors():
            self._factor = cholmod.analyze(matrix, ordering_method="natural")

    def factor(self, matrix: sp.csc_array[np.float64]) -> None:
        with _own_errors():
            self._factor.cholesky_inplace(matrix)
        # The simplicial LDLᵀ accepts negative pivots. Asking for LLᵀ brings them to light.
        self.solve_lower(np.empty((matrix.shape[0], 0)))

    def solve_lower(self, rhs: Vector) -> Vector:
        with _own_errors():
            return np.asarray(self._factor.solve_L(rhs, use_LDLt_decomposition=False))

    def solve_upper(self, rhs: Vector) -> Vector:
        with _own_errors():
            return np.asarray(self._factor.solve_Lt(rhs, use_LDLt_decomposition=False))


class _Version05:
    def __init__(self, matrix: sp.csc_array[np.float64]) -> None:
        with _own_errors():
            self._analysis = cholmod.CholeskyFactor(matrix, lower=True, order="natural")

    def factor(self, matrix: sp.csc_array[np.float64]) -> None:
        # This version lets CHOLMOD print a warning on each breakdown.
        silence = _set_to_zero("SuiteSparse_config_printf_func_{}", ctypes.c_void_p)
        with _settings_lock, silence, _own_errors():
            # Factoring discards the supernodes, so it works on a copy of the analysis.
            self._factor = self._analysis.copy()
            self._factor.factorize(matrix, ldl=False)
        # It accepts pivots that are NaN or span more than a double does, and then refuses to solve.
        if not self._factor.rcond > 0:
            raise FactorizationError("the matrix is singular to working precision")

    def solve_lower(self, rhs: Vector) -> Vector:
        return self._solve(rhs, "L")

    def solve_upper(self, rhs: Vector) -> Vector:
        return self._solve(rhs, "Lt")

    def _solve(self, rhs: Vector, system: str) -> Vector:
        """The public `solve` warns of a nearly singular matrix, which ours are by design.

        Python's filters belong to the whole process, and any change to them makes it repeat the
        warnings that it has shown. So the step behind that check is called where it exists.
        """
        with _own_errors():
            if hasattr(self._factor, "_solve_dense"):
                columns = np.asfortranarray(rhs.reshape(len(rhs), -1))
                solution = self._factor._solve_dense(columns, _SYSTEMS[system])
                return np.asarray(solution).reshape(rhs.shape)
            with _settings_lock, warnings.catch_warnings():
                warnings.simplefilter("ignore", cholmod.CholmodWarning)
                return np.asarray(self._factor.solve(rhs, system=system))


def analyse(matrix: sp.csc_array[np.float64]) -> _Version04 | _Version05:
    """Prepare to factor a lower triangle as L Lᵀ, in the order that it has."""
    return _Version05(matrix) if hasattr(cholmod, "CholeskyFactor") else _Version04(matrix)


def without_openmp() -> AbstractContextManager[None]:
    """Keep CHOLMOD's own loops in the calling thread. They ignore OpenMP's thread count."""
    return _set_to_zero("omp_{}_max_active_levels", ctypes.c_int)


@contextmanager
def _set_to_zero(accessor: str, kind: type[ctypes.c_int | ctypes.c_void_p]) -> Iterator[None]:
    """Clear a library's setting for a while, through its "get" and "set" functions, if any."""
    with ExitStack() as restore:
        for scope in _scopes:
            if hasattr(scope, accessor.format("get")):
                previous = ctypes.CFUNCTYPE(kind)((accessor.format("get"), scope))()
                assign = ctypes.CFUNCTYPE(None, kind)((accessor.format("set"), scope))
                assign(0)
                restore.callback(assign, previous)
        yield


@contextmanager
def _own_errors() -> Iterator[None]:
    try:
        yield
    except _SIZE_ERRORS as error:
        raise TooLargeError(
            f"CHOLMOD's factor does not fit ({error}); use backend='ldl'"
        ) from error
    except cholmod.CholmodError as error:
        raise FactorizationError(f"CHOLMOD broke down: {error}") from error
