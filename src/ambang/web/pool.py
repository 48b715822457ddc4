"""The workers, shared by all tabs. Ending a job ends its process, so nothing depends on a computation's goodwill."""

import asyncio
import multiprocessing
import pickle
import sys
import threading
import time
from collections import deque
from collections.abc import Awaitable, Callable, Hashable
from contextlib import suppress
from typing import Any

from ambang.model.diagnostics import Diagnostic
from ambang.model.translation import _
from ambang.web.messages import Order, Reply
from ambang.web.worker import work

FEWEST = 2
MOST = 16
RESERVED = 4
"""Workers that only sliders may take, however many hard models the other tabs have."""
PATIENCE = 0.4
"""Another worker starts when all have been at their jobs for this many seconds. Short jobs just take turns."""
LIFETIME, STEP = 100, 0.02
"""Jobs after which a worker is replaced, with all that its libraries have cached, and the share of a slider's step."""
IDLE = 60.0
"""Seconds after which a worker beyond the `FEWEST` is let go."""
_PIPE_ROOM = 4000

Deliver = Callable[[Reply], Awaitable[None]]


class Worker:
    def __init__(self, context: Any) -> None:
        self._pipe, self._far_end = context.Pipe()
        self._process = context.Process(target=work, args=(self._far_end,), daemon=True)
        self._inbox: asyncio.Queue[Reply | EOFError | None] = asyncio.Queue()
        self._stopped = False
        self.ready = False
        self.order: Order | None = None
        self.owner: Hashable = None
        self.since = time.monotonic()
        self.jobs = 0.0
        threading.Thread(target=self._listen, args=(asyncio.get_running_loop(),), daemon=True).start()

    async def send(self, order: Order) -> None:
        """A long order takes a thread, since it may not fit in the pipe."""
        if len(content := pickle.dumps(order)) < _PIPE_ROOM:
            self._pipe.send_bytes(content)
        else:
            await asyncio.to_thread(self._pipe.send_bytes, content)

    async def receive(self) -> Reply | None:
        if isinstance(message := await self._inbox.get(), EOFError):
            self._inbox.put_nowait(message)  # for whoever asks next
            raise message
        return message

    def stop(self) -> None:
        self._stopped = True
        with suppress(AttributeError, ValueError, OSError):  # It has not started yet, or is gone.
            self._process.kill()

    def _listen(self, loop: asyncio.AbstractEventLoop) -> None:
        """On a thread, because starting a process blocks, and Windows cannot wait for a pipe in the event loop."""
        with suppress(EOFError, OSError, RuntimeError):
            with self._far_end:
                self._process.start()
            while not self._stopped:
                loop.call_soon_threadsafe(self._inbox.put_nowait, self._pipe.recv())
        self.stop()
        with suppress(RuntimeError):
            loop.call_soon_threadsafe(self._inbox.put_nowait, EOFError())
        with suppress(AssertionError):
            self._process.join()


class Pool:
    """`time_limit` is the most seconds that one job may run."""

    def __init__(self, time_limit: float) -> None:
        self._time_limit = time_limit
        self._workers: list[Worker] = []
        self._waiting: deque[tuple[Order, Hashable, asyncio.Future[Worker]]] = deque()
        self._starts: set[asyncio.Task[None]] = set()
        # A fork server imports the library once, so that a worker replaces an ended one in a moment.
        self._context = multiprocessing.get_context("forkserver" if sys.platform == "linux" else "spawn")
        self._context.set_forkserver_preload(["ambang.web.jobs.catalogue"])

    async def tend(self) -> None:
        """Runs for as long as the server does."""
        try:
            while True:
                self._resize()
                await asyncio.sleep(PATIENCE / 2)
        finally:
            for worker in self._workers:
                worker.stop()

    async def run(self, order: Order, owner: Hashable, deliver: Deliver) -> Reply:
        """Delivers the parts, and returns the last reply.

        An `owner` gets its last worker, with its model, if that is free.
        """
        worker, done = await self._take(order, owner), False
        try:
            async with asyncio.timeout(self._time_limit):
                await worker.send(order)
                while (reply := await worker.receive()) is None or reply.kind == "part":
                    if reply:
                        await deliver(reply)
            done = True
            return reply
        except TimeoutError:
            return Reply.failure(order.number, _out_of_time(self._time_limit))
        except (EOFError, OSError):
            return Reply.failure(order.number, _lost())
        finally:
            worker.jobs += STEP if _is_light(order) else 1
            self._release(worker, usable=done and worker.jobs < LIFETIME)

    async def _take(self, order: Order, owner: Hashable) -> Worker:
        turn: asyncio.Future[Worker] = asyncio.get_running_loop().create_future()
        self._waiting.append((order, owner, turn))
        self._assign()
        try:
            return await turn
        except asyncio.CancelledError:
            if turn.done() and not turn.cancelled():
                self._release(turn.result(), usable=True)
            raise

    def _release(self, worker: Worker, *, usable: bool) -> None:
        worker.order, worker.since = None, time.monotonic()
        if not usable:
            self._drop(worker)
        self._assign()

    def _assign(self) -> None:
        """Sliders first, and otherwise in the order of asking."""
        self._waiting = deque(each for each in self._waiting if not each[2].done())
        for order, owner, turn in sorted(self._waiting, key=lambda each: not _is_light(each[0])):
            if (free := self._free()) and self._has_room_for(order):
                worker = min(free, key=lambda each: (each.owner != owner, -each.since))
                worker.order, worker.owner, worker.since = order, owner, time.monotonic()
                turn.set_result(worker)

    def _free(self) -> list[Worker]:
        return [worker for worker in self._workers if worker.ready and worker.order is None]

    def _has_room_for(self, order: Order) -> bool:
        heavy = sum(worker.order is not None and not _is_light(worker.order) for worker in self._workers)
        return _is_light(order) or heavy < MOST - RESERVED

    def _resize(self) -> None:
        now = time.monotonic()
        held = all(worker.order and now - worker.since > PATIENCE for worker in self._workers)
        if len(self._workers) < FEWEST or (held and len(self._workers) < MOST):
            self._workers.append(worker := Worker(self._context))
            self._starts.add(task := asyncio.create_task(self._admit(worker)))
            task.add_done_callback(self._starts.discard)
        elif len(free := self._free()) > FEWEST and now - (oldest := min(free, key=lambda w: w.since)).since > IDLE:
            self._drop(oldest)

    async def _admit(self, worker: Worker) -> None:
        try:
            await worker.receive()
        except EOFError:
            # If workers cannot start at all, those who wait must hear of it; the pause keeps it from spinning.
            await asyncio.sleep(1)
            for _order, _owner, turn in self._waiting:
                if not turn.done() and not any(each.ready for each in self._workers):
                    turn.set_result(worker)
            self._drop(worker)
        else:
            worker.ready = True
            self._release(worker, usable=True)

    def _drop(self, worker: Worker) -> None:
        worker.stop()
        if worker in self._workers:
            self._workers.remove(worker)


def _is_light(order: Order) -> bool:
    return order.job == "slide"


def _out_of_time(seconds: float) -> Diagnostic:
    message = _("The work was stopped at the time limit of {seconds:g} seconds.").format(seconds=seconds)
    return Diagnostic("time-limit", message, _("Ask for less, or start 'ambang serve' with a longer --time-limit."))


def _lost() -> Diagnostic:
    message = _("The worker ended without an answer. The computer may have run out of memory.")
    return Diagnostic("worker-lost", message, _("Try again, or try a smaller model."))
