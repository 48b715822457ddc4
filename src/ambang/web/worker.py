"""A process that does one job at a time, and can be ended at any moment."""

import gc
import multiprocessing
import os
import pickle
import signal
import threading
import warnings
from collections.abc import Callable
from contextlib import suppress
from typing import Any

from ambang.model.diagnostics import AmbangError, Diagnostic, InputError
from ambang.model.translation import _, language
from ambang.web.messages import Call, Order, Reply, bad_request


def work(pipe: Any) -> None:
    """Sends `None` when it is ready, and then answers orders until the pipe closes."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # Ctrl-C reaches the whole group, and is the server's to answer.
    threading.Thread(target=_end_with_server, daemon=True).start()
    if not os.environ.get("AMBANG_DEBUG"):
        warnings.simplefilter("ignore")
    from ambang.web.jobs.catalogue import warm_up

    warm_up()
    gc.freeze()
    gc.set_threshold(20_000)
    with suppress(EOFError, OSError):
        pipe.send(None)
        while True:
            pipe.send(answer(pipe.recv(), pipe.send))


def answer(order: Order, send: Callable[[Reply], None]) -> Reply:
    from ambang.web.jobs.catalogue import JOBS

    call = Call(order, lambda part: send(Reply.of(order.number, "part", part)))
    with language(order.language):
        try:
            if order.job not in JOBS:
                raise InputError(bad_request())
            content = JOBS[order.job](call)
            return Reply.of(order.number, "result", content, None if call.keep is None else pickle.dumps(call.keep))
        except AmbangError as error:
            return Reply.failure(order.number, error.diagnostic)
        except Exception as error:
            if os.environ.get("AMBANG_DEBUG"):
                raise
            return Reply.failure(order.number, _own_fault(error))


def _own_fault(error: Exception) -> Diagnostic:
    fault = f"{type(error).__name__}: {str(error)[:200]}"
    message = _("Ambang failed through a fault of its own ({fault}).").format(fault=fault)
    hint = _("Please report it with the model. Set AMBANG_DEBUG=1 to see where it happened.")
    return Diagnostic("internal-error", message, hint)


def _end_with_server() -> None:
    if server := multiprocessing.parent_process():
        server.join()
        os._exit(0)
