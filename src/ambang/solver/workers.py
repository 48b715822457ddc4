"""Chunks of work on several threads, while the calling thread stays free to hear Ctrl-C."""

import os
from collections.abc import Callable, Iterable
from concurrent.futures import FIRST_COMPLETED, Future, ThreadPoolExecutor, wait
from contextvars import copy_context
from itertools import islice
from numbers import Integral
from typing import TypeVar

from ambang.model.translation import _
from ambang.solver.request import bad_value

T = TypeVar("T")

MAX_WORKERS = 256
HEARTBEAT = 0.1


def worker_count(workers: int | None) -> int:
    """The number asked for, or else one for each core that this process may use."""
    if workers is None:
        affinity = getattr(os, "sched_getaffinity", None)
        return len(affinity(0)) if affinity else os.cpu_count() or 1
    if not isinstance(workers, Integral) or workers < 1:
        raise bad_value(_("'workers' must be a whole number from 1 up, not {value}.").format(value=workers))
    return min(int(workers), MAX_WORKERS)


def share_out(
    work: Callable[[slice], T],
    parts: Iterable[slice],
    workers: int,
    progress: Callable[[int], None] | None,
    halt: Callable[[], None],
) -> list[T]:
    """The results of all parts, in no order. On any exception, `halt` must make the running ones return."""
    waiting, finished = iter(parts), 0
    running: dict[Future[T], slice] = {}
    results: list[T] = []
    with ThreadPoolExecutor(workers, thread_name_prefix="ambang") as pool:
        try:
            while True:
                for part in islice(waiting, 4 * workers - len(running)):
                    # A new thread would not know the caller's language.
                    running[pool.submit(copy_context().run, work, part)] = part
                if not running:
                    return results
                for future in wait(running, HEARTBEAT, FIRST_COMPLETED).done:
                    part = running.pop(future)
                    results.append(future.result())
                    finished += part.stop - part.start
                if progress:
                    progress(finished)
        except BaseException:
            halt()
            pool.shutdown(cancel_futures=True)
            raise
