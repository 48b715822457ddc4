"""`fit`: from a model and a table to estimates, intervals, bands and warnings."""

import os
from collections.abc import Callable, Iterator, Mapping
from numbers import Integral
from typing import TYPE_CHECKING

import numpy as np

from ambang.data.table import Table
from ambang.fitting import identifiability, initial_values, residuals
from ambang.fitting.bands import fitted_series
from ambang.fitting.gauge import Gauge
from ambang.fitting.genetic import Genetics, read_genetics
from ambang.fitting.observations import Observe, read_observations
from ambang.fitting.optimum import Optimum, optimum_of
from ambang.fitting.problem import Points, Problem
from ambang.fitting.reproduction import reproduction_estimate
from ambang.fitting.results import Estimate, Fit, LossValue
from ambang.fitting.scoring import MAX_VALUES, Setup, cautions, set_up
from ambang.fitting.tables import open_table
from ambang.fitting.timing import Moment, timing_of
from ambang.fitting.unknowns import Box, Free, read_box
from ambang.model.diagnostics import Diagnostic, InputError, suggest
from ambang.model.model import Model
from ambang.model.translation import _

if TYPE_CHECKING:
    import pandas as pd

METHODS = ("multistart", "genetic")
DIGITS = 10


def fit(
    model: Model,
    table: "Table | str | os.PathLike[str] | pd.DataFrame",
    *,
    observe: Observe,
    free: Free,
    loss: str | None = None,
    start: str | Moment | None = None,
    forecast: int = 0,
    holdout: int = 0,
    method: str = "multistart",
    genetic: Mapping[str, float] | None = None,
    seed: int = 0,
    progress: Callable[[int, int], None] | None = None,
) -> Fit:
    """Estimates the `free` parameters and initial values, `{"beta": (0, 5), "I(0)": (0, 50)}`, from a table.

    `observe` ties columns to the model: `"ill = rho*I"`, `"cases = incidence(beta*S*I/N)"`, `"all = cumulative(k*E)"`,
    or several. `loss` is sse, mape, poisson or negbin; by default negbin for counts, and otherwise sse. `start` is the
    time of t = 0. The last `holdout` rows are only predicted and scored, and `forecast` more rows follow the table's.
    `genetic` changes settings of that `method`, as in `{"population": 200}`.

    `progress` is called often with `(done, total)`. An exception from it stops the work.
    """
    genetics = _read_method(method, genetic)
    _check_counts(forecast=(forecast, MAX_VALUES), holdout=(holdout, MAX_VALUES), seed=(seed, 2**64))
    table, box, gauge = open_table(table), read_box(free, model), Gauge(progress)
    observations = read_observations(observe, model, table)
    incidence = any(each.kind == "incidence" for each in observations)
    timing = timing_of(table, model.time_unit, start, incidence=incidence, forecast=forecast)
    setup = set_up(model, table, observations, timing, loss, holdout)
    random = np.random.default_rng(seed)
    residuals.refuse_impossible(setup, setup.problem(box, gauge.beat), random)
    problem = setup.problem(box, gauge.beat)
    optimum = optimum_of(problem, genetics, seed, random, gauge)
    point, region, ends = optimum.point, optimum.region, optimum.ends
    values = _rounded(point, box)
    gauge.stage(70, 85)
    r0 = reproduction_estimate(model, region, ends, point.x[0], gauge.beat)
    gauge.stage(85, 100)
    series, findings = fitted_series(setup, region, point, random, gauge.beat)
    fitted, value = model.with_values(values), float(point.value[0])
    warnings = (*_doubts(setup, optimum, fitted), *findings, *table._warnings_for(series), *fitted.warnings)
    gauge.stage(100, 100)
    return Fit(
        model=fitted,
        source=table.source,
        ranges=dict(zip(box.names, zip(box.lower.tolist(), box.upper.tolist(), strict=True), strict=True)),
        estimates=_estimates(values, ends, is_best=genetics is None),
        r0=r0,
        loss=LossValue(setup.loss, value, by_default=loss is None),
        aic=_aic(setup, problem, value),
        start=timing.origin,
        time=timing.moments,
        t=timing.t,
        fitted_rows=setup.fitted_rows,
        table_rows=len(table.time),
        series=series,
        search=optimum.course,
        warnings=warnings,
    )


def _read_method(method: str, settings: Mapping[str, float] | None) -> Genetics | None:
    if method not in METHODS:
        message = _("There is no method '{name}'.").format(name=method)
        raise InputError(Diagnostic("bad-value", message, suggest(str(method), METHODS)))
    if settings and method != "genetic":
        message = _("Settings of the genetic algorithm were given, but another method is used.")
        raise InputError(Diagnostic("bad-value", message, _("Add --method genetic.")))
    return read_genetics(settings or {}) if method == "genetic" else None


def _check_counts(**counts: tuple[int, int]) -> None:
    for name, (count, limit) in counts.items():
        if not isinstance(count, Integral) or not 0 <= count <= limit:
            message = _("'{name}' cannot be {value}.").format(name=name, value=count)
            hint = _("Give a whole number from {least} to {most}.").format(least=0, most=limit)
            raise InputError(Diagnostic("bad-value", message, hint))


def _rounded(point: Points, box: Box) -> dict[str, float]:
    """To what the search can resolve, so that a model file gets numbers of a sensible length."""
    return box.named(np.clip([float(f"{value:.{DIGITS}g}") for value in point.x[0]], box.lower, box.upper))


def _estimates(values: Mapping[str, float], ends: identifiability.Ends, *, is_best: bool) -> dict[str, Estimate]:
    """The best point lies in its intervals, even after rounding. The genetic algorithm's point need not."""
    pairs = zip(values.items(), ends, strict=True)
    return {
        name: Estimate(
            value, *((min(low.value, value), max(high.value, value)) if is_best else (low.value, high.value))
        )
        for (name, value), (low, high) in pairs
    }


def _aic(setup: Setup, problem: Problem, value: float) -> float | None:
    return 2 * value + 2 * setup.unknowns(problem.box) if problem.loss.is_likelihood else None


def _doubts(setup: Setup, optimum: Optimum, fitted: Model) -> Iterator[Diagnostic]:
    region, ends, point = optimum.region, optimum.ends, optimum.point.x[0]
    yield from optimum.warnings
    yield from identifiability.doubts(region, ends)
    yield from identifiability.bounds_met(region, point)
    yield from initial_values.exceeded_total(fitted)
    outermost = np.array([point, *(end.point for pair in ends for end in pair)])
    yield from initial_values.emptied_starts(setup.model, region.problem.box, outermost)
    yield from cautions(setup)
    yield from residuals.misfits(setup, region)
