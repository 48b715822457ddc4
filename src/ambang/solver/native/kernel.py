"""A compiled solver, and the arrays that go in and out of it."""

import threading
from collections.abc import Sequence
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


class Kernel:
    def __init__(self, system: System, method: MethodName) -> None:
        self._system, self._lanes = system, _lanes(system, method)
        frame = Driver(system, method, self._lanes).frame
        self._work_rows = frame.rows
        self._function = NativeFunction(str(frame.code), ENTRY, len(POINTERS))

    def run(self, job: Job, starts: Sequence[Array], series: Array) -> Array:
        """Fills `series` (recorded x runs x times), and gives the rows of `SUMMARY`, last states and peaks by run."""
        lanes, (recorded, runs, length), size = self._lanes, series.shape, len(self._system.rates)
        rows = np.array([*job.recorded, *job.peaks, 0], dtype=np.int64)
        # Compiled code checks no index, so every size is checked here.
        fits = (recorded, length, len(starts)) == (len(job.recorded), job.times.size, self._system.inputs + size)
        limit = size + len(self._system.watched)
        if not (fits and len(job.peaks) <= limit and (rows < limit).all() and series[:1].flags.c_contiguous):
            raise ValueError("the arrays do not fit the compiled system")
        blocks = -(-runs // lanes)
        packed, layout = _pack(starts, blocks, lanes)
        pitch = blocks | 1  # odd, so that the rows of results do not compete for the same lines of the cache
        counts = [runs, blocks, pitch, length, recorded, len(job.peaks), series.strides[0] // series.itemsize]
        work = np.empty(self._work_rows * lanes + _CACHE_LINE)
        ends = np.empty((len(SUMMARY) + size + 2 * len(job.peaks), pitch * lanes))
        arrays = (
            work[-work.ctypes.data % _CACHE_LINE // work.itemsize :],
            packed,
            ends,
            series,
            np.ascontiguousarray(job.times, dtype=np.float64),
            np.array(counts + layout, dtype=np.int64),
            np.array([job.until, job.rtol, job.step], dtype=np.float64),
            rows,
            job.halt,
        )
        self._function.call(*(array.ctypes.data for array in arrays))
        return ends[:, :runs]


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
