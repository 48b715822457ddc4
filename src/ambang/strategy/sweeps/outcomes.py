"""The measures that need the solution over time."""

from collections.abc import Iterator, Mapping
from dataclasses import replace

import numpy as np

from ambang.model.diagnostics import Diagnostic
from ambang.model.model import Model
from ambang.model.translation import _
from ambang.solver.batch import Batch, Measure, Request
from ambang.solver.request import bad_value
from ambang.strategy.sweeps.design import Columns, Design, rows
from ambang.strategy.sweeps.measures import Outcome
from ambang.strategy.sweeps.prcc import correlate_over_time
from ambang.strategy.sweeps.results import Courses
from ambang.strategy.sweeps.runners import Runner

OVERLAID_RUNS = 7
OVERLAID_TIMES = 1000
FOLLOWED_RUNS = 2000
FOLLOWED_TIMES = 100


def request_for(model: Model, outcomes: Mapping[str, Outcome], until: float | None) -> Request:
    if until is None:
        message = _("'{measure}' needs the length of the runs.").format(measure=next(iter(outcomes)))
        raise bad_value(message, _("Give the last time, as in --until 365."))
    measures = {key: Measure(outcome.kind, outcome.formula.expr) for key, outcome in outcomes.items()}
    times = {_time_of(key): replace(each, kind="peak_time") for key, each in measures.items() if each.kind == "peak"}
    return Request(model, until, measures=measures | times)


def unreached_peaks(outcomes: Mapping[str, Outcome], batch: Batch, until: float) -> Iterator[Diagnostic]:
    peaks = {outcome.course: key for key, outcome in outcomes.items() if "peak" in outcome.kind}
    for course, key in peaks.items():
        times = batch.measures.get(_time_of(key), batch.measures[key])
        if count := np.count_nonzero(times >= until * (1 - 1e-12)):
            message = _("In {count} of {runs} runs {name} is highest at the end, so its peak may be still to come.")
            hint = _("Lengthen the runs.")
            yield Diagnostic("peak-at-end", message.format(count=count, runs=times.size, name=course), hint)


def courses(
    request: Request, outcomes: Mapping[str, Outcome], design: Design, columns: Columns, runner: Runner
) -> Courses | None:
    """A few runs of a grid to lay over each other, or the PRCC over time of a Latin hypercube's first runs."""
    if design.kind == "sobol" or (design.kind == "grid" and not _fits_one_figure(design)):
        return None
    is_grid = design.kind == "grid"
    places = np.arange(min(design.size, FOLLOWED_RUNS))
    if is_grid:
        places = _evenly(design.size)
    t = np.linspace(0, request.until, (OVERLAID_TIMES if is_grid else FOLLOWED_TIMES) + 1)
    wanted = {
        outcome.course: request.measures[key] if outcome.kind == "cumulative" else outcome.formula.expr
        for key, outcome in outcomes.items()
    }
    chosen = rows(columns, places)
    series = runner.solve(replace(request, times=t, series=wanted), chosen, lambda done: None).series
    if is_grid:
        return Courses(t, tuple(places.tolist()), series)
    return Courses(t, prcc={name: correlate_over_time(chosen, values) for name, values in series.items()})


def _fits_one_figure(design: Design) -> bool:
    return design.size <= OVERLAID_RUNS or sum(axis.size > 1 for axis in design.axes.values()) == 1


def _evenly(size: int) -> np.ndarray:
    """Both ends, with equal steps between them if that leaves at least five runs."""
    count = next((count for count in range(OVERLAID_RUNS, 4, -1) if (size - 1) % (count - 1) == 0), OVERLAID_RUNS - 1)
    return np.arange(size) if size <= OVERLAID_RUNS else np.linspace(0, size - 1, count).round().astype(int)


def _time_of(key: str) -> str:
    return f"time of {key}"
