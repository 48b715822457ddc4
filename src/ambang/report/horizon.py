"""Chooses how much time a figure shows: long enough for the epidemic to play out, and not much longer."""

import math
from collections.abc import Callable, Iterator
from typing import Any

import numpy as np
import sympy

from ambang.analysis.results import Analysis
from ambang.model.diagnostics import AmbangError
from ambang.model.evaluation import FLOATS, Evaluator
from ambang.model.formula import TIME
from ambang.model.model import Model
from ambang.solver.simulation import Simulation

TRIALS = 7
CALM = 0.04
"""Infections have settled when they move by less than this share of their range."""
PERIODS = 5
_USUAL = {"day": 100.0, "week": 50.0, "month": 24.0, "year": 10.0}


def horizon(analysis: Analysis, run: Callable[[Model, float], Simulation]) -> float:
    """The time of the first waves, or of the whole approach to the endemic point if that is not many times longer."""
    until = _first_waves(analysis, run)
    try:
        longer = long_run(analysis, run(analysis.model, until))
    except AmbangError:
        return until
    return longer if longer and longer <= 6 * until else until


def _first_waves(analysis: Analysis, run: Callable[[Model, float], Simulation]) -> float:
    """Lengthens a trial run until the highs and lows of its infections stop changing."""
    period = (analysis.time_course.period if analysis.time_course else None) or 0.0
    # Time for several periods, and for every dated event and switch to have its effect.
    shortest = max(PERIODS * period, 2 * PERIODS * _swing(analysis), 1.5 * max(_dates(analysis.model), default=0.0))
    until = rounded_up(max(_first_guess(analysis), shortest))
    reached = None
    for _trial in range(TRIALS):
        try:
            trial = run(analysis.model, until)
        except AmbangError:
            return reached or until
        if (settled := _settled_by(trial, analysis.infected)) is not None:
            return rounded_up(max(1.4 * settled, settled + 4 * period, shortest)) if settled else reached or until
        reached, until = until, rounded_up(2.5 * until)
    return reached or until


def long_run(analysis: Analysis, run: Simulation) -> float | None:
    """A time that shows the approach to the stable endemic point, when `run` ends far from it."""
    stable = [point for point in analysis.equilibria if point.stability == "stable"]
    if len(stable) != 1 or stable[0].kind != "endemic" or not (state := stable[0].state):
        return None
    near = all(abs(run.series[name][-1] - level) <= 0.15 * level for name, level in state.items() if level > 0)
    slowest = min(-value.real for value in stable[0].eigenvalues)
    until = min(4 / slowest, 200 * run.t[-1]) if slowest > 0 else 0
    return None if near or until < 2.5 * run.t[-1] else rounded_up(until)


def rounded_up(time: float) -> float:
    power = 10.0 ** math.floor(math.log10(time))
    return float(f"{next(step for step in (1, 1.5, 2, 3, 4, 5, 6, 8, 10) if step * power >= time * 0.999) * power:.2g}")


def infections(run: Simulation, infected: tuple[str, ...]) -> Any:
    return np.sum([run.series[name] for name in infected], axis=0)


def _first_guess(analysis: Analysis) -> float:
    """A dozen times the time in which infections grow by e, where they do."""
    rates = [value for point in analysis.equilibria if point.kind == "disease-free" for value in point.eigenvalues]
    growth = max((value.real for value in rates), default=0.0)
    fastest = max((abs(value) for value in rates), default=0.0)
    if not fastest:
        return _USUAL[analysis.model.time_unit]
    return min(12 / growth, 200 / fastest) if growth > 0 else 20 / fastest


def _swing(analysis: Analysis) -> float:
    """The period of the oscillations that leave an unstable endemic point, when no point is stable."""
    if any(point.stability == "stable" for point in analysis.equilibria):
        return 0.0
    growing = (value for point in analysis.equilibria for value in point.eigenvalues if value.real > 0 and value.imag)
    return min((2 * math.pi / abs(value.imag) for value in growing), default=0.0)


def _dates(model: Model) -> Iterator[float]:
    dates = [model.expand(event.start.expr) for event in model.events if event.start]
    for rate in model.rates.values():
        for test in rate.atoms(sympy.core.relational.Relational):
            dates += [other for side, other in (test.args, test.args[::-1]) if side == TIME]
    evaluate = Evaluator(FLOATS, {name: float(value) for name, value in model.values.items()})
    for date in dates:
        try:
            yield evaluate(date)
        except (KeyError, ArithmeticError):
            continue  # It depends on the state, so it is no date.


def _settled_by(run: Simulation, infected: tuple[str, ...]) -> float | None:
    """The time from which infections stay in the band that they end in; `None` if that band is still moving."""
    curves = [infections(run, infected)] if infected else []
    if not curves or not np.ptp(curves[0]):
        curves = list(run.series.values())
    times = [_settles(np.asarray(run.t), np.asarray(curve)) for curve in curves]
    return None if None in times else max(filter(None, times), default=0.0)


def _settles(t: Any, values: Any) -> float | None:
    margin = CALM * np.ptp(values)
    if margin <= 1e-9 * np.abs(values).max():
        return 0.0
    _first, _second, third, fourth = np.array_split(values, 4)
    if max(abs(third.max() - fourth.max()), abs(third.min() - fourth.min())) > margin:
        return None
    if np.ptp(fourth) > 3 * margin:
        return float(t[-1]) / 1.4  # A lasting oscillation: keep its cycles.
    outside = np.flatnonzero((values > fourth.max() + margin) | (values < fourth.min() - margin))
    return float(t[outside[-1] + 1]) if len(outside) else float(t[-1])
