"""The model's value for each observation, for many sets of unknowns at once."""

import time
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

import numpy as np
import sympy

from ambang.fitting.observations import Observation
from ambang.model.diagnostics import Diagnostic
from ambang.model.formula import initial_name
from ambang.model.model import Model
from ambang.solver.batch import Batch, Measure, Request, solve
from ambang.solver.tape import Array

RTOL = 1e-9
ROUGH_RTOL = 1e-4
"""Enough to rank a sample, most of whose runs are far from the data and may be very stiff."""
WORTH_SHARING = 0.004
"""Seconds of work below which more threads cost more than they save."""


@dataclass(frozen=True, eq=False)
class Readings:
    """An observed quantity at the times `t`, less its values at the times `since` if those are given."""

    observation: Observation
    t: Array
    since: Array | None = None


class Predictor:
    """Maps points (runs x unknowns) to means (runs x readings). A run that fails, or starts below 0, is NaN.

    `heartbeat` is called often, and an exception from it stops the work.
    """

    def __init__(
        self, model: Model, names: Sequence[str], readings: Sequence[Readings], heartbeat: Callable[[], None]
    ) -> None:
        times = np.unique(np.concatenate([t for each in readings for t in (each.t, each.since) if t is not None]))
        wanted = {each.observation.column: each.observation for each in readings}
        series = {
            column: each.formula.expr if each.kind == "level" else Measure("cumulative", each.formula.expr)
            for column, each in wanted.items()
        }
        derived = [initial_name(name) for name, formula in model.initial.items() if formula.expr.free_symbols]
        self._guards = {"\n" + name: sympy.Symbol(name) for name in derived if name not in names}
        """Initial values that follow from the unknowns, under names that no column has."""
        self._request = Request(model, float(times[-1]), times, series | self._guards, rtol=RTOL)
        self._rough = replace(self._request, rtol=ROUGH_RTOL)
        self._places = [
            (column, times.searchsorted(each.t), None if each.since is None else times.searchsorted(each.since))
            for column, each in zip(wanted, readings, strict=True)
        ]
        self._names, self._heartbeat, self._seconds_a_run = names, heartbeat, 0.0
        self.runs = 0

    def __call__(self, points: Array, *, rough: bool = False) -> Array:
        series = self._solve(self._rough if rough else self._request, points).series
        parts = [
            series[column][:, at] if since is None else series[column][:, at] - series[column][:, since]
            for column, at, since in self._places
        ]
        means = parts[0] if len(parts) == 1 else np.concatenate(parts, axis=1)
        for guard in self._guards:
            means[series[guard][:, 0] < 0] = np.nan
        return means

    def findings(self, point: Array) -> list[Diagnostic]:
        """What the solver has to say about one run."""
        return [finding.diagnostic for finding in self._solve(self._request, point[None]).findings]

    def _solve(self, request: Request, points: Array) -> Batch:
        workers = None if len(points) * self._seconds_a_run > WORTH_SHARING else 1
        values, began = dict(zip(self._names, points.T, strict=True)), time.process_time()
        batch = solve(request, values, workers=workers, progress=lambda _done: self._heartbeat())
        if self.runs:  # The first call also compiles.
            self._seconds_a_run = (time.process_time() - began) / len(points)
        self.runs += len(points)
        return batch
