"""Where the prevalence settles: at an equilibrium, or on a cycle, of which the mean is taken."""

import time
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace

import sympy

from ambang.analysis.results import Analysis
from ambang.model import notation
from ambang.model.diagnostics import AmbangError
from ambang.model.evaluation import FLOATS, Evaluator
from ambang.model.formula import TIME, Formula
from ambang.model.model import Model, Parameter
from ambang.solver.batch import Measure, Request
from ambang.strategy.comparison.burden import Burden
from ambang.strategy.comparison.cases import Case
from ambang.strategy.comparison.course import Course, checked

SETTLED = 1e-5
GONE = 1e-9
"""A prevalence under this share of the peak counts as none, if the disease cannot come back."""
_FEWEST_PERIODS = 24
_TRIALS = 8
_SECONDS = 0.5
"""A run that takes longer than this is the last."""
_WINDOW = "length of a window"


def long_run_prevalence(case: Case, burden: Burden, until: float, course: Course) -> float | None:
    """`None` if it does not settle in far longer runs."""
    analysis = case.analysis
    if analysis.complete and not (analysis.time_course or case.model.events or _may_oscillate(analysis)):
        states = [point.state for point in analysis.equilibria if point.stability != "unstable" and point.state]
        # A strain that is absent stays so, however stable its equilibrium.
        within_reach = all(course.series[name][-1] > 0 for state in states for name in state if state[name] > 0)
        if len(states) == 1 and within_reach and states[0].keys() >= set(burden.counted):
            return sum(states[0][name] for name in burden.counted)
    try:
        return _by_running(case, burden, until, course.totals["peak"])
    except AmbangError:
        return None


def _may_oscillate(analysis: Analysis) -> bool:
    """Whether an endemic point is a centre or an unstable spiral, around which the solution may circle for ever."""
    endemic = [point for point in analysis.equilibria if point.kind == "endemic" and point.stability != "stable"]
    return any(value.imag and value.real >= 0 for point in endemic for value in point.eigenvalues)


def _by_running(case: Case, burden: Burden, until: float, peak: float) -> float | None:
    """Means over the last two quarters of ever longer runs, until they agree.

    Each mean has a weight that fades at both ends, so it converges quickly for a cycle of any length.
    """
    analysis, window = case.analysis, sympy.Symbol(_WINDOW)
    model = replace(case.model, parameters={**case.model.parameters, _WINDOW: Parameter(Formula(notation.ONE))})
    share = TIME / window - sympy.floor(TIME / window)
    weighted = Measure("cumulative", 630 * share**4 * (1 - share) ** 4 * burden.prevalence / window)
    period = (analysis.time_course.period if analysis.time_course else None) or 0
    quarter = max(until, _FEWEST_PERIODS * period, *_dates(case.model))
    for _trial in range(_TRIALS):
        began, times = time.thread_time(), [2 * quarter, 3 * quarter, 4 * quarter]
        request = Request(model, times[-1], times, {"sum": weighted, "level": burden.prevalence}, rtol=1e-9)
        series = checked(request, {_WINDOW: quarter}).series
        (first, second, third), levels = series["sum"][0].tolist(), series["level"][0]
        earlier, later = second - first, third - second
        if max(earlier, later) <= GONE * peak and levels[2] <= levels[1] and (peak == 0 or _can_end(analysis)):
            return 0.0
        if later > GONE * peak and abs(later - earlier) <= SETTLED * later:
            return float(later)
        if time.thread_time() - began > _SECONDS:
            break
        quarter *= 4
    return None


def _can_end(analysis: Analysis) -> bool:
    """With R0 above 1 a low prevalence is a trough, unless no one new can be infected or an event has changed R0."""
    changed = any(warning.code == "events-left-out" for warning in analysis.warnings)
    return analysis.threshold != "above" or analysis.outbreak is not None or changed


def _dates(model: Model) -> Iterator[float]:
    """The times of events and switches, before which nothing has settled."""
    dates = [model.expand(event.start.expr) for event in model.events if event.start]
    for rate in model.rates.values():
        gaps = (test.lhs - test.rhs for test in rate.atoms(sympy.core.relational.Relational))
        dates += [-gap.subs(TIME, 0) / gap.coeff(TIME) for gap in gaps if gap.coeff(TIME) != 0]
    evaluate = Evaluator(FLOATS, {name: float(value) for name, value in model.values.items()})
    for date in dates:
        with suppress(KeyError, ArithmeticError):
            yield evaluate(date)
