"""How much memory this process may use, and the refusal of a factorisation that needs more."""

import ctypes
import os
import sys
from functools import cache
from pathlib import Path, PurePosixPath

from ipqp.errors import TooLargeError


@cache
def available_bytes() -> int:
    """Return the least of the physical memory and the process's control-group and size limits."""
    return min(_machine_limits() + _control_group_limits(), default=sys.maxsize)


def require_memory(needed_bytes: float, what: str, advice: str) -> None:
    """Raise `TooLargeError` if `what`, a noun phrase, does not fit. `advice` ends the message."""
    available = available_bytes()
    if needed_bytes > available:
        raise TooLargeError(
            f"{what} would need {_in_units(needed_bytes)} of memory, "
            f"but {_in_units(available)} is available; {advice}"
        )


def _in_units(size: float) -> str:
    return f"{size / 1e9:,.1f} GB" if size >= 1e9 else f"{size / 1e6:.1f} MB"


def _machine_limits() -> list[int]:
    if sys.platform == "win32":
        kilobytes = ctypes.c_ulonglong()
        known = ctypes.windll.kernel32.GetPhysicallyInstalledSystemMemory(ctypes.byref(kilobytes))
        limits = [1024 * kilobytes.value] if known else []
    else:
        import resource

        physical = os.sysconf("SC_PAGE_SIZE") * os.sysconf("SC_PHYS_PAGES")
        limits = [physical, resource.getrlimit(resource.RLIMIT_AS)[0]]
    return [limit for limit in limits if limit > 0]


def _control_group_limits() -> list[int]:
    """The limits on this process's Linux control group and its ancestors, in either version."""
    root = Path("/sys/fs/cgroup")
    files = []
    for line in _read(Path("/proc/self/cgroup")).splitlines():
        _, controllers, path = line.split(":", 2)
        group = PurePosixPath(path.lstrip("/"))
        for folder in (group, *group.parents):
            if not controllers:
                files.append(root / folder / "memory.max")
            elif "memory" in controllers.split(","):
                files.append(root / "memory" / folder / "memory.limit_in_bytes")
    return [int(text) for text in map(_read, files) if text.isdigit()]


def _read(path: Path) -> str:
    try:
        return path.read_text().strip()
    except OSError:
        return ""
