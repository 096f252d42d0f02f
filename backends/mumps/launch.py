"""The command that starts the ranks, and its environment."""

import os
import shlex
import shutil
import sys
from importlib.machinery import PathFinder
from importlib.util import find_spec
from pathlib import Path
from typing import NamedTuple

from ipqp.errors import BackendUnavailableError, InputError
from ipqp.runtime import machine

_PROGRAM = Path(__file__).with_name("program") / "__main__.py"
_KEEPER = _PROGRAM.with_name("keeper.py")
_LOCAL_LAUNCHER = "mpiexec -n {ranks}"
_INSTALL = (
    "install MUMPS and MPI (on Debian, `apt install libmumps-dev openmpi-bin`), then run "
    "`pip install mpi4py pymumps`"
)
# Open MPI reads these, and other MPIs ignore them. The caller's own values win.
_ANYWHERE = {"OMPI_ALLOW_RUN_AS_ROOT": "1", "OMPI_ALLOW_RUN_AS_ROOT_CONFIRM": "1"}
_ON_THIS_MACHINE = {
    # It counts cores, not hardware threads, and would pin every team to the same ones.
    "OMPI_MCA_rmaps_base_oversubscribe": "1",
    "PRTE_MCA_rmaps_default_mapping_policy": ":oversubscribe",
    "OMPI_MCA_hwloc_base_binding_policy": "none",
    "PRTE_MCA_hwloc_default_binding_policy": "none",
    "OMPI_MCA_mpi_yield_when_idle": "1",  # On a busy machine, a waiting rank would stall the rest.
    # Shared memory alone, in the way that containers permit. That also saves probing the networks.
    "OMPI_MCA_pml": "ob1",
    "OMPI_MCA_btl": "self,vader",
    "OMPI_MCA_btl_vader_single_copy_mechanism": "none",
    "OMPI_MCA_oob_tcp_if_include": "127.0.0.0/8",
}


class Launch(NamedTuple):
    """How to start a team of ranks. Equal launches share one."""

    ranks: int
    launcher: str | None
    """A command in which ``{ranks}`` stands for their number, or None for this machine."""

    def command(self, link: Path) -> list[str]:
        """The keeper runs the launcher, which runs the ranks."""
        keeper = [sys.executable, "-I", "-S", str(_KEEPER), str(link)]
        return [*keeper, *self.launcher_words(), sys.executable, str(_PROGRAM), str(link)]

    def launcher_words(self) -> list[str]:
        template = self.launcher or _LOCAL_LAUNCHER
        try:
            words = shlex.split(template.replace("{ranks}", str(self.ranks)))
        except ValueError as error:
            raise InputError(f"the launcher {template!r} is not a command: {error}") from None
        if shutil.which(words[0]) is None:
            raise BackendUnavailableError(
                f"backend 'mumps' cannot find the launcher {words[0]!r}; put it on the PATH (on "
                "Debian, `apt install openmpi-bin` gives mpiexec), or set IPQP_MUMPS_LAUNCHER"
            )
        return words

    def check_size(self, size: int) -> None:
        """A launcher that does not suit the MPI library starts each rank in a world of its own."""
        template = self.launcher or _LOCAL_LAUNCHER
        if "{ranks}" in template and size < self.ranks:
            raise BackendUnavailableError(
                f"the launcher {template!r} connected {size} of {self.ranks} ranks; it must suit "
                "the MPI library that mpi4py uses (for srun, see its option --mpi)"
            )

    def environment(self) -> dict[str, str]:
        if self.launcher:
            return _ANYWHERE | dict(os.environ)
        # The ranks take the place of threads.
        one_thread = {"OMP_NUM_THREADS": "1", "OPENBLAS_NUM_THREADS": "1"}
        return _ANYWHERE | _ON_THIS_MACHINE | dict(os.environ) | one_thread


def chosen_launch(ranks: int | None, launcher: str | None, threads: int) -> Launch:
    """What the backend's class leaves open comes from the environment, and then from `threads`."""
    launcher = (launcher or os.environ.get("IPQP_MUMPS_LAUNCHER", "")).strip() or None
    count = str(os.environ.get("IPQP_MUMPS_RANKS", "") if ranks is None else ranks).strip()
    if not count:
        return Launch(min(threads, machine.default_threads()), launcher)
    if not count.isdecimal() or int(count) == 0:
        raise InputError(f"the ranks (IPQP_MUMPS_RANKS) must be a positive integer, not {count!r}")
    return Launch(int(count), launcher)


def require_packages() -> None:
    """Without importing them, which would start MPI here. python-mumps has the same module name."""
    mumps = find_spec("mumps")
    folders = list(mumps.submodule_search_locations or []) if mumps else []
    if os.name != "posix" or not (find_spec("mpi4py") and PathFinder.find_spec("_dmumps", folders)):
        raise BackendUnavailableError(
            f"backend 'mumps' needs mpi4py and PyMUMPS, on Linux or macOS: {_INSTALL}"
        )
