"""Solving independent problems in parallel."""

import sys
import threading
from collections.abc import Callable, Iterable
from concurrent.futures import BrokenExecutor, Executor, Future, ThreadPoolExecutor
from copy import copy
from functools import partial
from queue import SimpleQueue
from typing import Any

from ipqp.api import solve
from ipqp.errors import InputError
from ipqp.kkt import KKTSolver
from ipqp.pipeline import registry
from ipqp.problem import Problem
from ipqp.result import Iteration, Result
from ipqp.runtime import machine
from ipqp.settings import DEFAULTS, changed

Report = Callable[[int, int], object]
Fields = dict[str, Any]


def solve_many(
    problems: Iterable[Problem],
    executor: Executor | None = None,
    *,
    progress: bool | Report | None = False,
    backend: str | type[KKTSolver] = "auto",
    **settings: Any,
) -> list[Result | Exception]:
    """Solve each problem, in parallel.

    Parameters
    ----------
    problems : iterable of Problem
    executor : concurrent.futures.Executor, optional
        It is left running. By default, a thread for each core.
    progress : bool or callable
        True counts the finished problems on standard error. A function is called in the
        caller's thread after each one, with the number finished and the total.
    backend : str or type
    **settings
        The fields of `Settings`, for every problem. ``threads`` is 1 unless cores would idle.

    Returns
    -------
    list
        In the order given: each problem's `Result`, or the exception that its solve raised.

    Examples
    --------
    >>> import ipqp
    >>> problems = [ipqp.Problem([[1]], [-k], ub=2.5) for k in (1, 2, 3)]
    >>> [result.x.round(6).item() for result in ipqp.solve_many(problems)]
    [1.0, 2.0, 2.5]
    """
    if not isinstance(problems, Iterable):
        raise InputError(f"problems must be an iterable of Problem, not {type(problems).__name__}")
    if not (executor is None or isinstance(executor, Executor)):
        raise InputError(
            f"executor must be a concurrent.futures.Executor, not {type(executor).__name__}; "
            "for Dask, pass client.get_executor()"
        )
    callback = changed(DEFAULTS, settings).callback
    report = progress if callable(progress) else _print_progress if progress else None
    listed = list(problems)
    if executor is not None:
        # The workers may have a backend that is missing here, so that is theirs to check.
        options = {"backend": backend, "threads": 1} | settings
        return _gather(executor, partial(_solve_one, options), listed, report)

    registry.create(backend)
    cores = machine.default_threads()
    workers = max(1, min(cores, len(listed)))
    abandoned = threading.Event()

    def should_stop(iteration: Iteration) -> object:
        return abandoned.is_set() or (callback is not None and callback(iteration))

    options = {"backend": backend, "threads": cores // workers} | settings
    options["callback"] = should_stop
    with ThreadPoolExecutor(workers, "ipqp") as pool:
        try:
            return _gather(pool, partial(_solve_one, options), listed, report)
        finally:
            abandoned.set()


def _solve_one(options: dict[str, Any], problem: Problem) -> Fields:
    """Leave the problem out of the result, so that it does not travel back to the caller."""
    fields = vars(solve(problem, **options))
    del fields["problem"]
    return fields


def _gather(
    executor: Executor,
    task: Callable[[Problem], Fields],
    problems: list[Problem],
    report: Report | None,
) -> list[Result | Exception]:
    futures: list[Future[Fields]] = []
    # Unlike as_completed, callbacks also hear of the futures that a shutdown cancels.
    finished: SimpleQueue[Future[Fields]] = SimpleQueue()
    try:
        for problem in problems:
            futures.append(_submit(executor, task, problem))
            futures[-1].add_done_callback(finished.put)
        for count in range(1, len(futures) + 1):
            finished.get()
            if report is not None:
                report(count, len(futures))
    except BaseException:
        for future in futures:
            future.cancel()
        raise
    return list(map(_outcome, futures, problems))


def _submit(
    executor: Executor, task: Callable[[Problem], Fields], problem: Problem
) -> Future[Fields]:
    try:
        return executor.submit(task, problem)
    except BrokenExecutor as error:
        failed: Future[Fields] = Future()
        failed.set_exception(error)
        return failed


def _outcome(future: Future[Fields], problem: Problem) -> Result | Exception:
    try:
        fields = future.result()
    except Exception as error:
        return error
    # Dask solves equal problems once, and gives each future the same objects.
    result = object.__new__(Result)
    vars(result).update({name: copy(value) for name, value in fields.items()}, problem=problem)
    return result


def _print_progress(count: int, total: int) -> None:
    end = "\n" if count == total else ""
    print(f"\r{count} of {total} problems finished", end=end, file=sys.stderr, flush=True)
