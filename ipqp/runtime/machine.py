"""What the machine, a container and the environment allow this process."""

import math
import os
from functools import cache
from pathlib import Path, PurePosixPath

_CONTROL_GROUPS = Path("/sys/fs/cgroup")


def default_threads() -> int:
    """One for each core that this process may use, or fewer if OMP_NUM_THREADS says so."""
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    allowed = min(cores or 1, _processor_quota())
    if "OMP_NUM_THREADS" in os.environ:
        # In a list such as "4,2", the first count is for the outermost level.
        count = os.environ["OMP_NUM_THREADS"].split(",")[0].strip()
        if count.isdecimal() and int(count) > 0:
            allowed = min(allowed, int(count))
    return int(allowed)


@cache
def _processor_quota() -> float:
    """How many cores' worth of time the control groups allow, rounded up."""
    quota = math.inf
    for folder in control_groups("cpu"):
        files = ("cpu.max", "cpu.cfs_quota_us", "cpu.cfs_period_us")  # In version 2, and in 1.
        numbers = [word for name in files for word in read(folder / name).split()]
        if len(numbers) == 2 and all(map(str.isdecimal, numbers)):
            quota = min(quota, math.ceil(int(numbers[0]) / int(numbers[1])))
    return quota


def control_groups(controller: str) -> list[Path]:
    """The folders of this process's Linux control group and its ancestors, in either version."""
    folders = []
    for line in read(Path("/proc/self/cgroup")).splitlines():
        _, controllers, path = line.split(":", 2)
        if not controllers or controller in controllers.split(","):
            root = _CONTROL_GROUPS / controller if controllers else _CONTROL_GROUPS
            group = PurePosixPath(path.lstrip("/"))
            folders += [root / folder for folder in (group, *group.parents)]
    return folders


def read(path: Path) -> str:
    """The text of a system file, which is empty if this system has no such file."""
    try:
        return path.read_text().strip()
    except OSError:
        return ""
