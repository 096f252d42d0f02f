"""The teams of ranks that this process has, and which solvers share them."""

import atexit
import os
import threading
from itertools import count

from .launch import Launch
from .ranks import Ranks

_teams: list[Ranks] = []
_lock = threading.RLock()
_numbers = count(1)


def join(launch: Launch) -> tuple[Ranks, int]:
    """The team for this launch, and a new number for a matrix. Other idle teams make way."""
    with _lock:
        fitting = (t for t in _teams if t.launch == launch and t.is_usable() and not t.has_died())
        team, number = next(fitting, None) or Ranks(launch), next(_numbers)
        team.users.add(number)
        if team not in _teams:
            _teams.append(team)
        end_idle()
    return team, number


def leave(team: Ranks, number: int, keeps_ranks: bool = True) -> None:
    """Free a matrix. Unless `keeps_ranks`, the last one ends the team."""
    team.users.discard(number)
    if not keeps_ranks:
        end_idle()
    team.free(number)


def leave_later(team: Ranks, number: int) -> None:
    """The garbage collector may run in the middle of a request, so another thread does this."""
    threading.Thread(target=leave, args=(team, number), daemon=True).start()


def end_idle() -> None:
    """End the teams that no solver uses."""
    with _lock:
        for team in list(_teams):
            if not team.users:
                team.end()
        _teams[:] = [team for team in _teams if team.is_running]


def close_all() -> None:
    """End all ranks, including those that wait for another `ipqp.solve`.

    A solver that is still open starts new ones when it needs them.
    """
    # Without the lock, which a callback in the request that this waits for may need.
    for team in list(_teams):
        team.end()


def _disown_all() -> None:
    """A forked child must neither talk over its parent's links, nor keep them open."""
    global _lock
    _lock = threading.RLock()
    while _teams:
        _teams.pop().disown()


atexit.register(close_all)
if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=_disown_all)
