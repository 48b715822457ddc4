"""A compiled solver, and the arrays that go in and out of it."""

import threading
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from numpy.typing import NDArray

from ambang.solver.native.driver import ENTRY, Driver, MethodName
from ambang.solver.native.frame import POINTERS, SUMMARY
from ambang.solver.native.machine import NativeFunction
from ambang.solver.system import System
from ambang.solver.tape import Array

_COMPILING = threading.Lock()
_CACHE_LINE = 64
_SORTED_FROM = 128


@dataclass(frozen=True)
class Job:
    """What all the runs of one call share. Setting `halt[0]` makes the solver return at once, unfinished."""

    until: float
    rtol: float
    step: float
    times: Array
    recorded: Sequence[int]
    peaks: Sequence[int]
    halt: NDArray[np.int64]
    launch: Callable[[Callable[[], None], int], None] = lambda call, _most: call()
    """Makes the call in one thread, or in several up to the number given, and returns when all have finished."""


class Kernel:
    def __init__(self, system: System, method: MethodName) -> None:
        self._system, self._lanes = system, _lanes(system, method)
        frame = Driver(system, method, self._lanes).frame
        self._work_rows = frame.rows
        self._function = NativeFunction(str(frame.code), ENTRY, len(POINTERS))

    def run(self, job: Job, starts: Sequence[Array], series: Array) -> tuple[Array, bool]:
        """Fills `series` (recorded x runs x times), and gives the rows of `SUMMARY`, last states and peaks by run.

        The flag is false if every run finished with nothing to note, which spares a search through them all.
        """
        lanes, (recorded, runs, length), size = self._lanes, series.shape, len(self._system.rates)
        rows = [*job.recorded, *job.peaks, 0]
        # Compiled code checks no index, so every size is checked here.
        fits = (recorded, length, len(starts)) == (len(job.recorded), job.times.size, self._system.inputs + size)
        fits = fits and all(row.shape in ((1,), (runs,)) and row.dtype == np.float64 for row in starts)
        limit = size + len(self._system.watched)
        if not (fits and len(job.peaks) <= limit and max(rows) < limit and series[:1].flags.c_contiguous):
            raise ValueError("the arrays do not fit the compiled system")
        blocks = -(-runs // lanes)
        order = _like_with_like(starts, runs)
        packed, layout = _pack([row[order] if row.size > 1 else row for row in starts], blocks, lanes)
        counts = [runs, blocks, length, recorded, len(job.peaks), series.strides[0] // series.itemsize]
        ends = np.empty((runs, len(SUMMARY) + size + 2 * len(job.peaks)))
        shared = (
            packed,
            ends,
            series,
            np.ascontiguousarray(job.times, dtype=np.float64),
            np.array(counts + layout, dtype=np.int64),
            np.array([job.until, job.rtol, job.step], dtype=np.float64),
            np.array(rows, dtype=np.int64),
            order,
            np.zeros(2 * _CACHE_LINE, dtype=np.int64)[_CACHE_LINE:],  # the count of blocks taken, on a line by itself
            eventful := np.zeros(1, dtype=np.int64),
            job.halt,
        )
        addresses = [array.ctypes.data for array in shared]

        def take_blocks(_kept_alive: object = shared) -> None:
            work = np.empty(self._work_rows * lanes + 2 * _CACHE_LINE)
            address = work.ctypes.data
            self._function.call(address + -address % _CACHE_LINE, *addresses)

        job.launch(take_blocks, blocks)
        return ends.T, bool(eventful[0])


def _like_with_like(starts: Sequence[Array], runs: int) -> NDArray[np.int64]:
    """The order in which to do the runs. A block waits for its slowest run, and similar runs take similar steps."""
    varied = next((row for row in starts if row.size > 1), None)
    if varied is None or runs < _SORTED_FROM:
        return np.arange(runs, dtype=np.int64)
    # The bits of a float are nearly its logarithm, and sorting by their first byte of difference is very quick.
    bits = varied.view(np.uint64)
    bits = bits - bits.min()
    bits >>= max(0, int(bits.max()).bit_length() - 8)
    ranks = bits.astype(np.uint8)
    return np.asarray(ranks.argsort(kind="stable"), dtype=np.int64)


def _pack(starts: Sequence[Array], blocks: int, lanes: int) -> tuple[Array, list[int]]:
    """The rows end to end, one block long if all runs share the value, and the place and step of each."""
    lengths = [1 if values.size == 1 else blocks for values in starts]
    packed, layout, place = np.empty(sum(lengths) * lanes), [], 0
    for values, length in zip(starts, lengths, strict=True):
        row = packed[place * lanes : (place + length) * lanes]
        row[: values.size], row[values.size :] = values, values[-1]
        layout += [place, int(length > 1)]
        place += length
    return packed, layout


def kernel_for(system: System, method: MethodName) -> Kernel:
    """The compiled solver for a system, from the cache where it was compiled before."""
    with _COMPILING:
        return compile_kernel(system, method)


@lru_cache(maxsize=64)
def compile_kernel(system: System, method: MethodName) -> Kernel:
    return Kernel(system, method)


def _lanes(system: System, method: MethodName) -> int:
    """Wide vectors hide the latency of a small model's arithmetic; a large one must fit the cache instead."""
    size = len(system.rates)
    if size > 40 or len(system.nodes) > 1000:
        return 1 if method == "stiff" else 2
    return 4 if method == "stiff" or system.switches else 8
