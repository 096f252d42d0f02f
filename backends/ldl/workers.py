"""The start and the end of the threads that serve a `ThreadPool`."""

from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager, suppress
from threading import Thread

from .numeric.thread_pool import ThreadPool


@contextmanager
def workers_running(
    pool: ThreadPool, setting: Callable[[], AbstractContextManager[object]]
) -> Iterator[None]:
    """Run the pool's workers. The caller and each worker hold a context from `setting()`."""

    def serve(worker: int) -> None:
        with setting():
            pool.serve(worker)

    threads = []
    pool.open()
    with setting():
        try:
            with suppress(RuntimeError):  # The system has no thread to spare.
                for worker in range(1, pool.size):
                    thread = Thread(target=serve, args=(worker,), daemon=True)
                    thread.start()
                    threads.append(thread)
            yield
        finally:
            pool.close()
            for thread in threads:
                thread.join()
