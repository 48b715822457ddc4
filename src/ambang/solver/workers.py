"""Chunks of work on several threads, while the calling thread stays free to hear Ctrl-C."""

import os
import threading
from collections.abc import Callable, Sequence
from concurrent.futures import Future, ThreadPoolExecutor, wait
from contextlib import suppress
from contextvars import copy_context
from functools import cache
from numbers import Integral
from queue import Empty, SimpleQueue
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
    parts: Sequence[slice],
    workers: int,
    progress: Callable[[int], None] | None,
    halt: Callable[[], None],
) -> list[T]:
    """The results of all parts, in no order. On any exception, `halt` must make the running ones return."""
    waiting, lock, stopped = iter(parts), threading.Lock(), threading.Event()
    news: SimpleQueue[tuple[slice, T] | BaseException] = SimpleQueue()

    def take_parts() -> None:
        try:
            while not stopped.is_set():
                with lock:
                    part = next(waiting, None)
                if part is None:
                    return
                news.put((part, work(part)))
        except BaseException as error:
            news.put(error)

    team: list[Future[None]] = []
    results: list[T] = []
    finished = 0
    try:
        # Another thread would not know the caller's language.
        team.extend(_pool(os.getpid()).submit(copy_context().run, take_parts) for _ in parts[:workers])
        while len(results) < len(parts):
            with suppress(Empty):
                if isinstance(item := news.get(timeout=HEARTBEAT), BaseException):
                    raise item
                results.append(item[1])
                finished += item[0].stop - item[0].start
            if progress:
                progress(finished)
    except BaseException:
        stopped.set()
        halt()
        wait(team)
        raise
    return results


@cache
def _pool(process: int) -> ThreadPoolExecutor:
    """Threads are kept between calls, as starting one takes as long as a hundred runs. A forked process has none."""
    return ThreadPoolExecutor(4 * MAX_WORKERS, thread_name_prefix="ambang")
