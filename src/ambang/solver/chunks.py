"""One chunk of runs, each handed on to the method that suits it."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import reduce

import numpy as np
from numpy.typing import NDArray

from ambang.solver.lowering import LAYER
from ambang.solver.native.driver import MethodName
from ambang.solver.native.frame import SUMMARY
from ambang.solver.native.kernel import Job, kernel_for
from ambang.solver.plan import Plan
from ambang.solver.system import TINY, Status
from ambang.solver.tape import Array

Mask = NDArray[np.bool_]


@dataclass(frozen=True)
class Ending:
    """How each run of a chunk ended. `summary` has the rows named in `SUMMARY`, and `states` is states x runs."""

    summary: Mapping[str, Array]
    states: Array
    peaks: Mapping[int, tuple[Array, Array]]
    failed: Mask
    stiff: Mask
    sliding: Mask
    eventful: bool


def integrate(plan: Plan, job: Job, values: Mapping[str, Array], recorded: Array) -> Ending:
    """Fills `recorded` (states x runs x times). A run that needs another method starts again with it from t = 0."""
    method: MethodName = "rk4" if plan.fixed_step else "explicit"
    ends, eventful = kernel_for(plan.system, method).run(job, plan.starting_rows(values), recorded)

    def retry(causes: list[Status], *, ramps: bool) -> Mask:
        chosen = reduce(np.logical_or, [ends[0] == cause.value for cause in causes]) & (method == "explicit")
        if chosen.any() and not job.halt[0]:
            other, rtol = (plan.with_ramps, min(job.rtol, LAYER / 100)) if ramps else (plan, job.rtol)
            again = np.empty((len(recorded), int(chosen.sum()), job.times.size))
            starts = other.starting_rows({name: column[chosen] for name, column in values.items()})
            ends[:, chosen] = kernel_for(other.system, "stiff").run(replace(job, rtol=rtol), starts, again)[0]
            recorded[:, chosen] = again
        return np.asarray(chosen)

    stiff = sliding = failed = np.zeros(ends.shape[1], dtype=bool)
    if eventful:
        stiff = retry([Status.STIFF, Status.STUCK, Status.TOO_SLOW], ramps=False)
        sliding = retry([Status.CHATTERING], ramps=True)
        failed = ends[0] != Status.FINISHED.value
    states, peaks = ends[len(SUMMARY) :][: len(plan.states)], ends[len(SUMMARY) + len(plan.states) :]
    summary = dict(zip(SUMMARY, ends, strict=False))
    if eventful and (sank := summary["sank"] > 0).any():
        for by_run in (recorded.swapaxes(0, 1), states.T):
            by_run[sank] = np.where(abs(by_run[sank]) < TINY, 0, by_run[sank])
    by_row = {row: (peaks[2 * at], peaks[2 * at + 1]) for at, row in enumerate(job.peaks)}
    return Ending(summary, states, by_row, failed, stiff | sliding, sliding, eventful)
