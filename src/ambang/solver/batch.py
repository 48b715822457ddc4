"""Many runs of one model: the solver's interface to the layers above.

    request = Request(
        model, until=365, times=days,
        series={"ill": rho * I, "cases": Measure("cumulative", beta * S * I)},
        measures={"top": Measure("peak", I), "when": Measure("peak_time", I)},
    )
    batch = solve(request, {"beta": betas, "S(0)": starts})
    batch.series["ill"], batch.measures["top"], batch.failed, batch.warnings

A model's structure is compiled once and cached, so other values, times, tolerances and choices of compartments cost
nothing. A run's numbers depend on its own values alone: not on the workers, the chunks or the other runs. Work may
therefore be split anywhere, sent to other processes, and put together again with `join`.
"""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np
import sympy
from numpy.typing import ArrayLike

from ambang.model.diagnostics import Diagnostic, InputError
from ambang.model.model import Model
from ambang.model.translation import _
from ambang.solver.chunks import Ending, Mask, integrate
from ambang.solver.findings import Finding, findings_of, merge, undefined_output
from ambang.solver.native.kernel import Job
from ambang.solver.plan import Plan, plan_for
from ambang.solver.request import MAX_NUMBERS, Measure, Request, checked_values
from ambang.solver.scope import Scope
from ambang.solver.tape import Array, compute
from ambang.solver.workers import share_out, worker_count

__all__ = ["Batch", "Measure", "Request", "evaluate", "join", "solve", "solve_checked"]

CHUNK_RUNS = 4096
CHUNK_NUMBERS = 2_000_000


@dataclass(frozen=True, eq=False)
class Batch:
    """`series` are runs x times; the other arrays have one item for each run. A failed run is NaN throughout.

    `loss` is empty unless the request has one. `stiff` marks the runs that went to the stiff method.
    """

    series: Mapping[str, Array]
    measures: Mapping[str, Array]
    loss: Array
    failed: Mask
    stiff: Mask
    findings: tuple[Finding, ...] = ()

    @property
    def warnings(self) -> tuple[Diagnostic, ...]:
        """Each kind of failure or doubt, with its count and its first case. The model's own are not among them."""
        return tuple(finding.among(self.failed.size) for finding in self.findings)


def solve(
    request: Request,
    values: Mapping[str, ArrayLike] | None = None,
    *,
    workers: int | None = None,
    progress: Callable[[int], None] | None = None,
) -> Batch:
    """One run for each position in `values`, which maps parameters, constant definitions or `S(0)` to arrays.

    With no values, there is one run with the model's own. `progress` is called in the calling thread with the number
    of runs finished so far, at least ten times a second; an exception from it, like Ctrl-C, stops the work at once.
    """
    return solve_checked(request, *checked_values({} if values is None else values), workers, progress)


def solve_checked(
    request: Request,
    columns: Mapping[str, Array],
    runs: int,
    workers: int | None,
    progress: Callable[[int], None] | None = None,
) -> Batch:
    """`solve`, for what `checked_values` gave."""
    plan, workers = plan_for(request, columns), worker_count(workers)
    filler = _Filler(request, plan, columns, runs)
    size = max(1, min(CHUNK_RUNS, CHUNK_NUMBERS // filler.numbers_per_run))
    if runs <= size and filler.in_place:
        found = [filler.fill_together(runs, workers, progress)] if runs else []
    else:
        size = min(size, 8 * -(-runs // (8 * workers)))
        parts = [slice(start, min(start + size, runs)) for start in range(0, runs, max(size, 1))]
        found = share_out(filler.fill, parts, workers, progress, filler.halt)
    return replace(filler.batch, findings=merge(finding for chunk in found for finding in chunk))


def join(batches: Sequence[Batch]) -> Batch:
    """The batch that one call would have given for the runs of several, in their order."""
    offsets = np.cumsum([0, *(batch.failed.size for batch in batches)]).tolist()
    pairs = zip(batches, offsets, strict=False)
    return Batch(
        {name: np.concatenate([batch.series[name] for batch in batches]) for name in batches[0].series},
        {name: np.concatenate([batch.measures[name] for batch in batches]) for name in batches[0].measures},
        np.concatenate([batch.loss for batch in batches]),
        np.concatenate([batch.failed for batch in batches]),
        np.concatenate([batch.stiff for batch in batches]),
        merge(replace(found, first=found.first + offset) for batch, offset in pairs for found in batch.findings),
    )


def evaluate(model: Model, exprs: Sequence[sympy.Expr], values: Mapping[str, ArrayLike] | None = None) -> list[Array]:
    """Each expression, such as a formula for R0, for every set of values. Nothing is compiled or integrated.

    Compartments stand for their initial values and `t` for 0. What is undefined comes out NaN or infinite.
    """
    columns, runs = checked_values({} if values is None else values)
    scope = Scope(model, columns)
    roots = [scope.start(sympy.S(expr)) for expr in exprs]
    leaves = scope.defaults(roots) | scope.leaves({name: np.array(column) for name, column in columns.items()})
    return [np.broadcast_to(result, runs).copy() for result in compute(scope.tape.nodes, roots, leaves)]


class _Filler:
    """Solves chunks into one batch. Chunks share no part of it, so threads need no lock."""

    def __init__(self, request: Request, plan: Plan, columns: Mapping[str, Array], runs: int) -> None:
        times = np.asarray(request.times)
        length = times.size
        kept = {} if request.loss else plan.series
        if runs * (len(kept) * length + len(request.measures) + 1) > MAX_NUMBERS:
            message = _("The results would hold more than {limit:,} numbers.").format(limit=MAX_NUMBERS)
            raise InputError(Diagnostic("too-large", message, _("Ask for fewer runs, times or outputs.")))
        self._request, self._plan, self._columns = request, plan, columns
        self._series = np.empty((len(kept), runs, length))
        wanted, recorded = [plan.nodes[place] for place in kept.values()], [("state", row) for row in plan.recorded]
        self.in_place = not request.loss and wanted == recorded
        """Whether the series are just the recorded states, which the solver can then write where they belong."""
        self.numbers_per_run = 4 * len(plan.nodes) + (0 if self.in_place else len(recorded) + len(plan.series)) * length
        self.batch = Batch(
            dict(zip(kept, self._series, strict=True)),
            {name: np.empty(runs) for name in request.measures},
            np.empty(runs if request.loss else 0),
            np.empty(runs, dtype=bool),
            np.empty(runs, dtype=bool),
        )
        peaks, halt = list(dict.fromkeys(plan.peaks.values())), np.zeros(1, dtype=np.int64)
        self.job = Job(request.until, request.rtol, request.step or 0, times, plan.recorded, peaks, halt)

    def halt(self) -> None:
        self.job.halt.fill(1)

    def fill_together(self, runs: int, workers: int, progress: Callable[[int], None] | None) -> list[Finding]:
        """All runs as one chunk, which the workers share block by block, so that none waits for another."""

        def launch(call: Callable[[], None], most: int) -> None:
            share_out(lambda _part: call(), [slice(0, 0)] * min(workers, most), workers, progress, self.halt)

        findings = self.fill(slice(0, runs), replace(self.job, launch=launch))
        if progress:
            progress(runs)
        return findings

    def fill(self, part: slice, job: Job | None = None) -> list[Finding]:
        plan, runs = self._plan, part.stop - part.start
        values = {name: np.array(column[part]) for name, column in self._columns.items()}
        in_place = self.in_place
        recorded = self._series[:, part] if in_place else np.empty((len(plan.recorded), runs, self.job.times.size))
        ending = integrate(plan, job or self.job, values, recorded)
        if self.job.halt[0]:
            return []
        self.batch.failed[part], self.batch.stiff[part] = (failed := ending.failed), ending.stiff
        if ending.eventful:
            recorded[:, failed] = np.nan
        outputs = [] if in_place else self._fill_series(part, values, recorded, failed)
        findings = findings_of(plan, ending, values, part.start) if ending.eventful else []
        for name, output in [*outputs, *self._fill_measures(part, values, ending)]:
            if (undefined := ~failed & ~np.isfinite(output).reshape(runs, -1).all(axis=1)).any():
                findings.append(undefined_output(name, undefined, part.start))
        return findings

    def _fill_series(
        self, part: slice, values: Mapping[str, Array], recorded: Array, failed: Mask
    ) -> list[tuple[str, Array]]:
        plan = self._plan
        by_run = {name: column[:, None] for name, column in values.items()}
        results = plan.at(
            list(plan.series.values()), by_run, self.job.times, dict(zip(plan.recorded, recorded, strict=True))
        )
        series = dict(zip(plan.series, (np.broadcast_to(x, recorded.shape[1:]) for x in results), strict=True))
        if self._request.loss:
            with np.errstate(all="ignore"):
                self.batch.loss[part] = np.where(failed, np.nan, self._request.loss(series, values))
            return []
        for name, result in series.items():
            self.batch.series[name][part] = result
            self.batch.series[name][part][failed] = np.nan
        return list(series.items())

    def _fill_measures(self, part: slice, values: Mapping[str, Array], ending: Ending) -> list[tuple[str, Array]]:
        plan, request = self._plan, self._request
        if not request.measures:
            return []
        finals = plan.at(list(plan.finals.values()), values, np.array([request.until]), dict(enumerate(ending.states)))
        results = dict(zip(plan.finals, finals, strict=True))
        results |= {name: ending.peaks[row][request.measures[name].kind != "peak"] for name, row in plan.peaks.items()}
        failed = ending.failed
        for name, result in results.items():
            self.batch.measures[name][part] = np.where(failed, np.nan, result)
        return [(name, self.batch.measures[name][part]) for name in plan.finals]
