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
        # An odd number of blocks in each row keeps the rows from competing for the same lines of the cache.
        width = (blocks | 1) * lanes
        packed = np.empty((len(starts), width))
        for row, values in zip(packed, starts, strict=True):
            row[:runs], row[runs:] = values, values[-1]
        work = np.empty(self._work_rows * lanes + _CACHE_LINE)
        ends = np.empty((len(SUMMARY) + size + 2 * len(job.peaks), width))
        arrays = (
            work[-work.ctypes.data % _CACHE_LINE // work.itemsize :],
            packed,
            ends,
            series,
            np.ascontiguousarray(job.times, dtype=np.float64),
            np.array(
                [runs, blocks, blocks | 1, length, recorded, len(job.peaks), series.strides[0] // 8], dtype=np.int64
            ),
            np.array([job.until, job.rtol, job.step], dtype=np.float64),
            rows,
            job.halt,
        )
        self._function.call(*(array.ctypes.data for array in arrays))
        return ends[:, :runs]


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
