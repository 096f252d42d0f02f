"""How much more memory this process may take, and the refusal of a factor that needs more."""

import ctypes
import os
import sys
from functools import cache
from pathlib import Path

from ipqp.errors import TooLargeError
from ipqp.runtime import machine

# A control group's files with its limit and its use, in version 2 and in version 1.
_GROUP_FILES = {"memory.max": "memory.current", "memory.limit_in_bytes": "memory.usage_in_bytes"}
# Version 1 writes a number near 2⁶³ for no limit.
_UNLIMITED = 2**62


def available_bytes() -> int:
    """Return the least of what the machine, the control groups and the process's limits leave."""
    return max(0, min([_left_on_machine(), *_left_in_groups(), *_left_by_process_limits()]))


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


def _left_on_machine() -> int:
    """Only Linux tells what can be had without swapping. Elsewhere, this is all the memory."""
    if sys.platform == "win32":
        kilobytes = ctypes.c_ulonglong()
        known = ctypes.windll.kernel32.GetPhysicallyInstalledSystemMemory(ctypes.byref(kilobytes))
        return 1024 * kilobytes.value if known else sys.maxsize
    kilobytes_left = _figure(machine.read(Path("/proc/meminfo")), "MemAvailable:")
    return 1024 * kilobytes_left or os.sysconf("SC_PAGE_SIZE") * os.sysconf("SC_PHYS_PAGES")


def _left_in_groups() -> list[int]:
    left = []
    for limit, use in _limited_groups():
        # A group gives up its cache of files before it runs out.
        details = machine.read(use.with_name("memory.stat"))
        prefix = "" if use.name == "memory.current" else "total_"
        cached = sum(_figure(details, prefix + kind) for kind in ("active_file", "inactive_file"))
        left.append(limit - int(machine.read(use) or 0) + cached)
    return left


@cache
def _limited_groups() -> list[tuple[int, Path]]:
    """Each control group that has a limit: that limit, and the file that tells its use."""
    limits = [
        (machine.read(folder / limit), folder / use)
        for folder in machine.control_groups("memory")
        for limit, use in _GROUP_FILES.items()
    ]
    return [(int(text), use) for text, use in limits if text.isdecimal() and int(text) < _UNLIMITED]


def _left_by_process_limits() -> list[int]:
    if sys.platform == "win32":
        return []
    import resource

    left = []
    for kind, in_use in ((resource.RLIMIT_AS, "VmSize:"), (resource.RLIMIT_DATA, "VmData:")):
        limit, _ = resource.getrlimit(kind)
        if limit != resource.RLIM_INFINITY:
            left.append(limit - 1024 * _figure(machine.read(Path("/proc/self/status")), in_use))
    return left


def _figure(listing: str, name: str) -> int:
    """The number after a name, or 0 if the listing lacks it."""
    words = listing.split()
    return int(words[words.index(name) + 1]) if name in words else 0
