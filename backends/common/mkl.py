"""A PARDISO handle, driven phase by phase in the MKL that pypardiso has loaded."""

import ctypes
import os
import threading
import weakref
from concurrent.futures import ThreadPoolExecutor
from enum import IntEnum

import numpy as np
from numpy.typing import NDArray

from ipqp.data import Sparse
from ipqp.data.aliases import Indices, Vector
from ipqp.errors import BackendUnavailableError, FactorizationError, TooLargeError
from ipqp.kkt import NewtonSystem

from .finiteness import require_finite
from .memory import require_memory

try:
    import pypardiso
except (ImportError, OSError) as error:
    raise BackendUnavailableError(
        "the pardiso backends need pypardiso, which runs on x86-64 Linux and Windows: "
        f"run `pip install pypardiso` ({error})"
    ) from error

# pypardiso searches the disk for MKL in every solver that it makes, so its first one serves all.
_library = pypardiso.ps.libmkl
# The integers of plain `pardiso` have the width that MKL_INTERFACE_LAYER says. These have 64 bits.
_pardiso = ctypes.CFUNCTYPE(None, *[ctypes.c_void_p] * 16)(("pardiso_64", _library))
_set_threads = ctypes.CFUNCTYPE(ctypes.c_int, ctypes.c_int)(("MKL_Set_Num_Threads_Local", _library))
_allowed_threads = ctypes.CFUNCTYPE(ctypes.c_int)(("MKL_Get_Max_Threads", _library))
_set_layer = ctypes.CFUNCTYPE(ctypes.c_int, ctypes.c_int)(("MKL_Set_Threading_Layer", _library))
# MKL's numbers for two OpenMPs, and an invalid one, to which it replies with the layer in use.
_INTEL_OPENMP, _GNU_OPENMP, _NO_LAYER = 0, 3, -1
_LOADING_PROCESS = os.getpid()

# Below this many entries in the matrix, threads save little, and stall on a busy machine.
THREADED_ENTRIES = 50_000
# PARDISO replaces a pivot below 10 to minus this power. Its defaults, 8 and 13, would alter the
# small pivots that are normal near a solution.
SMALLEST_PIVOT_EXPONENT = 16
# PARDISO's codes for too little memory, an overflow of its integers, and too little memory to
# work out of core.
SIZE_ERRORS = (-2, -8, -9)
# A solve is assumed to take as long as this many flops of a factorisation, for each entry of L.
SOLVE_FLOPS_PER_ENTRY = 50
ADVICE = "try backend='ldl', or a machine with more memory"


class Kind(IntEnum):
    SYMMETRIC = -2
    """Indefinite, given by its upper triangle."""
    GENERAL = 11


class Phase(IntEnum):
    ANALYSE = 11
    FACTOR = 22
    SOLVE = 33
    RELEASE = -1


class Option(IntEnum):
    """Positions in iparm, from 0. Every option that is not named here is off."""

    NO_DEFAULTS = 0
    PERMUTATION = 4
    PERTURBATION_EXPONENT = 9
    PERMANENT_KILOBYTES = 15
    FACTOR_KILOBYTES = 16
    FACTOR_ENTRIES = 17
    FACTOR_MEGAFLOPS = 18
    PIVOTING = 20
    ALGORITHM = 23
    INDEX_FROM_ZERO = 34


# The values of options, from MKL's reference for iparm.
BUNCH_KAUFMAN = 1
GIVEN_PERMUTATION = 1
REPORT = -1
TWO_LEVEL_LU = 10


def _fork_has_lost_the_threads() -> bool:
    """Whether Intel's OpenMP would wait for threads that only the parent process has.

    It starts anew in a child unless KMP_INIT_AT_FORK forbids that, as scikit-learn and joblib do.
    """
    return (
        os.getpid() != _LOADING_PROCESS
        and os.environ.get("KMP_INIT_AT_FORK", "TRUE").upper() != "TRUE"
        and _set_layer(_NO_LAYER) == _INTEL_OPENMP
    )


class Handle:
    """The analysis and the factors of one matrix.

    Parameters
    ----------
    pattern : Sparse
        Its columns are read as rows. Every diagonal entry is stored.
    kind : Kind
    system : NewtonSystem
        Its `threads` is the most that each phase uses.
    order : ndarray
        The unknowns in the order of elimination.
    is_two_level : bool
        Use the two-level LU, in one thread. On a factor with short columns that is two to four
        times as fast as the classic LU, and threads only slow it down.

    Attributes
    ----------
    values : ndarray
        The entries on the pattern, for the caller to write before `factor`.
    solves_per_factor : float
    """

    def __init__(
        self,
        pattern: Sparse,
        kind: Kind,
        system: NewtonSystem,
        order: Indices,
        is_two_level: bool = False,
    ) -> None:
        self.values = np.ones(pattern.nnz)
        self._system = system
        self._uses_threads = not is_two_level and pattern.nnz >= THREADED_ENTRIES
        options = np.zeros(64, np.int64)
        options[Option.NO_DEFAULTS] = options[Option.INDEX_FROM_ZERO] = 1
        options[Option.PERMUTATION] = GIVEN_PERMUTATION
        options[Option.PERTURBATION_EXPONENT] = SMALLEST_PIVOT_EXPONENT
        options[Option.PIVOTING] = BUNCH_KAUFMAN if kind is Kind.SYMMETRIC else 0
        options[Option.ALGORITHM] = TWO_LEVEL_LU if is_two_level else 0
        options[[Option.FACTOR_ENTRIES, Option.FACTOR_MEGAFLOPS]] = REPORT
        self._call = _Call(pattern, kind, self.values, order, options)
        self.close = weakref.finalize(self, self._call.release)
        self._analyse()
        kilobytes = int(options[Option.PERMANENT_KILOBYTES]) + int(options[Option.FACTOR_KILOBYTES])
        require_memory(1024 * kilobytes, "PARDISO's factors", ADVICE)
        flops = 1e6 * int(options[Option.FACTOR_MEGAFLOPS])
        entries = max(int(options[Option.FACTOR_ENTRIES]), 1)
        self.solves_per_factor = 2 + flops / (SOLVE_FLOPS_PER_ENTRY * entries)

    def factor(self) -> None:
        require_finite(self.values)
        # The analysis lays out the work for its number of threads, and is wrong for another.
        if self._system.threads != self._requested_threads or self._lacks_its_threads():
            self._run(Phase.RELEASE)
            self._analyse()
        self._run(Phase.FACTOR)

    def solve(self, rhs: Vector, scale: Vector) -> Vector:
        """Return the solution for the entrywise product of `rhs` and `scale`, in a shared array."""
        if self._lacks_its_threads():
            self.factor()
        np.multiply(rhs, scale, out=self._call.rhs)
        self._run(Phase.SOLVE)
        return self._call.solution

    def _lacks_its_threads(self) -> bool:
        return self._threads > 1 and _fork_has_lost_the_threads()

    def _analyse(self) -> None:
        self._requested_threads = self._system.threads
        self._threads = 1
        if self._uses_threads and not _fork_has_lost_the_threads():
            self._threads = min(self._requested_threads, _allowed_threads())
        self._run(Phase.ANALYSE)

    def _run(self, phase: Phase) -> None:
        error = self._call(phase, self._threads)
        if error in SIZE_ERRORS:
            raise TooLargeError(f"PARDISO's factors do not fit (its error {error}); {ADVICE}")
        if error:
            raise FactorizationError(f"PARDISO failed with error {error}")


class _Call:
    """PARDISO's arguments, at fixed addresses. They outlive a `Handle`, to release its memory."""

    def __init__(
        self,
        pattern: Sparse,
        kind: Kind,
        values: Vector,
        order: Indices,
        options: NDArray[np.int64],
    ) -> None:
        one, silent, kind_code, size, self._phase, self._error = np.array(
            [[1], [0], [kind], [pattern.rows], [0], [0]], np.int64
        )
        # The two-level LU ignores the option of solving in place.
        self.rhs, self.solution = np.zeros((2, pattern.rows))
        # In PARDISO's order, and with its names.
        self._arguments = {
            "pt": np.zeros(64, np.intp),
            "maxfct": one,
            "mnum": one,
            "mtype": kind_code,
            "phase": self._phase,
            "n": size,
            "a": values,
            "ia": pattern.indptr.astype(np.int64),
            "ja": pattern.indices.astype(np.int64),
            "perm": order.astype(np.int64),
            "nrhs": one,
            "iparm": options,
            "msglvl": silent,
            "b": self.rhs,
            "x": self.solution,
            "error": self._error,
        }
        self._addresses = [argument.ctypes.data for argument in self._arguments.values()]
        self._process = 0

    def __call__(self, phase: Phase, threads: int) -> int:
        if self._process != os.getpid():  # Neither a lock nor a thread survives a fork.
            self._process, self._lock = os.getpid(), threading.Lock()
            self._aside = ThreadPoolExecutor(1, "ipqp-pardiso")
        if threads == 1 or _set_layer(_NO_LAYER) != _GNU_OPENMP:
            return self._run(phase, threads)
        # A thread that has led a team of GNU's OpenMP hangs in any child that it forks.
        running = self._aside.submit(self._run, phase, threads)
        try:
            return running.result()
        finally:
            if not running.cancel():
                running.exception()  # Even after Ctrl-C, wait until the arrays are free.

    def release(self) -> None:
        self(Phase.RELEASE, 1)
        self._aside.shutdown(wait=False)

    def _run(self, phase: Phase, threads: int) -> int:
        with self._lock:
            self._phase[0] = phase
            # This cap belongs to the calling thread, so concurrent solves keep their own.
            previous = _set_threads(threads)
            try:
                _pardiso(*self._addresses)
            finally:
                _set_threads(previous)
            return int(self._error[0])
