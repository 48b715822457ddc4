"""The `ambang` command. It holds no mathematics: each command is a thin call of the library."""

import atexit
import gc
import os
import sys
import warnings
from collections.abc import Sequence
from pathlib import Path

INTERRUPTED = 130
PIPE_CLOSED = 141


def main(arguments: Sequence[str] | None = None) -> int:
    """Runs one command and returns its exit status: 0 done, 2 an error with a message."""
    if arguments is None:
        arguments = sys.argv[1:]
        # SymPy and Matplotlib make many long-lived objects, which the collector would rescan at start-up and exit.
        gc.set_threshold(100_000)
        atexit.register(gc.freeze)
        # Matrices here are small, and the threads of the linear algebra would spin beside the solver's own.
        os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    for name in ("stdout", "stderr"):
        if getattr(sys, name) is None:  # As when a program is started with no console.
            setattr(sys, name, Path(os.devnull).open("w", encoding="utf-8"))  # noqa: SIM115
    try:
        from ambang.cli.application import run

        with warnings.catch_warnings():
            if not os.environ.get("AMBANG_DEBUG"):
                warnings.simplefilter("ignore")
            return run(list(arguments))
    except KeyboardInterrupt:
        return INTERRUPTED
    except BrokenPipeError:
        # Python flushes standard output once more as it exits, and would complain a second time.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return PIPE_CLOSED
