"""Prediction bands by parametric bootstrap, and the score of a forecast.

New data are drawn from the fit and fitted again; each refit then gives new observations. The band therefore holds
both the doubt about the unknowns and the noise of a single observation.
"""

from collections.abc import Callable

import numpy as np

from ambang.fitting.descent import Terms, descend
from ambang.fitting.prediction import Predictor, Readings
from ambang.fitting.problem import Points
from ambang.fitting.region import LEVEL, Region
from ambang.fitting.results import FittedSeries, Score
from ambang.fitting.scoring import Scored, Setup
from ambang.model.diagnostics import Diagnostic, SolverError
from ambang.model.translation import _
from ambang.solver.tape import Array

REFITS = 200
MOST_DRAWS = 10
"""For each refit. Long series get fewer."""


def fitted_series(
    setup: Setup, region: Region, point: Points, random: np.random.Generator, heartbeat: Callable[[], None]
) -> tuple[dict[str, FittedSeries], list[Diagnostic]]:
    """The curves of `point` over all rows and the forecast, and what the solver says of that run."""
    problem, timing = region.problem, setup.timing
    readings = [_throughout(each, setup) for each in setup.scored]
    predict = Predictor(setup.model, problem.box.names, readings, heartbeat)
    findings = predict.findings(point.x[0])
    means = predict(np.concatenate([point.x, _refits(region, random).x]))
    usable = np.asarray(np.isfinite(means).all(axis=1))
    if not usable[0]:
        raise SolverError(findings[0])
    if not usable.all():
        message = _("{count} of the {total} runs behind the bands failed, so the bands may be too narrow.")
        findings.append(Diagnostic("solver-failed", message.format(count=(~usable).sum(), total=REFITS)))
    own = problem.predict(point.x)[0]
    residuals = (problem.loss.data - own) / np.sqrt(problem.loss.variance(own, point.sizes[0], float(point.value[0])))
    series = {}
    for at, (each, mean) in enumerate(zip(setup.scored, np.hsplit(means[usable], len(readings)), strict=True)):
        observed, standardised = np.full((2, timing.t.size), np.nan)
        observed[: each.observation.values.size] = each.observation.values
        standardised[each.rows] = residuals[problem.loss.series == at]
        curve, draws = mean[0], _draws(region, mean, at, random)
        if each.by_increase:
            curve, draws = _added_up(curve[None], each, observed)[0], _added_up(draws, each, observed)
        band = _band(draws, counted=problem.loss.is_likelihood, signed=min(np.nanmin(observed), curve.min()) < 0)
        held = slice(setup.fitted_rows, None)
        score = _score(observed[held], curve[held], band[:, held], observed[: setup.fitted_rows])
        formula, kind = each.observation.formula, each.observation.kind
        size = float(point.sizes[0, at]) if problem.loss.name == "negbin" else None
        series[each.observation.column] = FittedSeries(
            kind, formula, observed, curve, band[0], band[1], standardised, each.by_increase, size, score
        )
    return series, findings


def _throughout(each: Scored, setup: Setup) -> Readings:
    t = setup.timing.t
    if each.by_increase:
        return Readings(each.observation, t, np.r_[0, t[:-1]])
    return Readings(each.observation, t, setup.timing.since if each.observation.kind == "incidence" else None)


def _inflation(region: Region, count: int, random: np.random.Generator) -> Array:
    """The errors' true variance over its estimate, which is too small and itself uncertain."""
    values = region.mean.size
    return np.asarray(values / random.chisquare(values - len(region.problem.box.names), (count, 1)))


def _refits(region: Region, random: np.random.Generator) -> Points:
    """They start from all over the region, so that they differ wherever the data leave the unknowns open."""
    loss, best = region.problem.loss, region.best
    means = np.tile(region.mean, (REFITS, 1))
    data = loss.draw(
        means, best.sizes[0, loss.series], float(best.value[0]), _inflation(region, REFITS, random), random
    )
    starts = region.points[random.integers(len(region.points), size=REFITS)]
    return descend(region.problem, starts, Terms(data=data), iterations=25, tolerance=1e-2)


def _draws(region: Region, means: Array, series: int, random: np.random.Generator) -> Array:
    means = means.repeat(min(max(2_000_000 // means.size, 1), MOST_DRAWS), axis=0)
    best, inflation = region.best, _inflation(region, len(means), random)
    return region.problem.loss.draw(means, best.sizes[:, series], float(best.value[0]), inflation, random)


def _added_up(rises: Array, each: Scored, observed: Array) -> Array:
    """Running totals. Beyond the fitted rows they carry on from the last total observed."""
    last = int(each.rows[-1])
    totals = rises.cumsum(axis=1) + (observed[last] - each.data.sum())
    totals[:, last + 1 :] += observed[last] - totals[:, last : last + 1]
    return np.asarray(totals)


def _band(draws: Array, *, counted: bool, signed: bool) -> Array:
    band = np.quantile(draws, [(1 - LEVEL) / 2, (1 + LEVEL) / 2], axis=0, method="nearest" if counted else "linear")
    return band if signed else np.maximum(band, 0)


def _score(observed: Array, curve: Array, band: Array, earlier: Array) -> Score | None:
    if not (known := np.isfinite(observed)).any():
        return None
    observed, last = observed[known], earlier[np.isfinite(earlier)][-1]
    inside = (band[0, known] <= observed) & (observed <= band[1, known])
    errors = (float(abs(observed - forecast).mean()) for forecast in (curve[known], last))
    return Score(observed.size, int(inside.sum()), *errors)
