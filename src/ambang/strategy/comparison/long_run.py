"""Where the prevalence settles: at an equilibrium, or on a cycle, of which the mean is taken."""

import math
import time
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace

import numpy as np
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
"""A prevalence under this share of the peak counts as none, unless the disease is sure to come back."""
_GROWTH = 2 + math.sqrt(5)
"""Irrational, so that two runs never meet a cycle at the same phase."""
_TRIALS = 8
_SECONDS = 0.5
"""A run that takes longer than this is the last."""
_WINDOW = "length of a window"


def long_run_prevalence(case: Case, burden: Burden, until: float, course: Course) -> float | None:
    """`None` if it does not settle in far longer runs."""
    analysis = case.analysis
    if analysis.complete and not (case.model.events or _may_oscillate(analysis)):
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
    """Means over the last two quarters of ever longer runs, until they agree with each other and with the run before.

    Each mean has a weight that fades at both ends, so it converges quickly for a cycle of any length.
    """
    analysis, window = case.analysis, sympy.Symbol(_WINDOW)
    model = replace(case.model, parameters={**case.model.parameters, _WINDOW: Parameter(Formula(notation.ONE))})
    share = TIME / window - sympy.floor(TIME / window)
    weighted = Measure("cumulative", 630 * share**4 * (1 - share) ** 4 * burden.prevalence / window)
    quarter, previous, gone = max([until, *_dates(case.model)]), math.nan, 0
    for _trial in range(_TRIALS):
        began, times = time.thread_time(), [2 * quarter, 3 * quarter, 4 * quarter]
        batch = checked(Request(model, times[-1], times, {"sum": weighted}, rtol=1e-9), {_WINDOW: quarter})
        earlier, later = np.diff(batch.series["sum"][0]).tolist()
        gone = gone + 1 if max(earlier, later) <= GONE * peak else 0
        if gone and (peak == 0 or _must_end(analysis)):
            return 0.0
        if not gone and all(abs(later - other) <= SETTLED * later for other in (earlier, previous)):
            return float(later)
        if time.thread_time() - began > _SECONDS:
            break
        quarter, previous = _GROWTH * quarter, later
    # With R0 above 1, a low prevalence is only a trough.
    return 0.0 if gone > 1 and (analysis.threshold != "above" or _left_out_events(analysis)) else None


def _must_end(analysis: Analysis) -> bool:
    return not _left_out_events(analysis) and (analysis.threshold == "below" or analysis.outbreak is not None)


def _left_out_events(analysis: Analysis) -> bool:
    return any(warning.code == "events-left-out" for warning in analysis.warnings)


def _dates(model: Model) -> Iterator[float]:
    """The times of events and switches, before which nothing has settled."""
    dates = [model.expand(part.expr) for event in model.events for part in (event.start, event.period) if part]
    for rate in model.rates.values():
        gaps = (test.lhs - test.rhs for test in rate.atoms(sympy.core.relational.Relational))
        dates += [-gap.subs(TIME, 0) / gap.coeff(TIME) for gap in gaps if gap.coeff(TIME) != 0]
    evaluate = Evaluator(FLOATS, {name: float(value) for name, value in model.values.items()})
    for date in dates:
        with suppress(KeyError, ArithmeticError):
            yield evaluate(date)
