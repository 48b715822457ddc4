"""Where the prevalence settles: at an equilibrium, or on a cycle, of which the mean is taken."""

import math

from ambang.analysis.results import Analysis
from ambang.model.diagnostics import AmbangError
from ambang.solver.batch import Measure, Request
from ambang.strategy.comparison.burden import Burden
from ambang.strategy.comparison.cases import Case
from ambang.strategy.comparison.course import checked

CYCLES = 24
"""The mean is over a multiple of this many periods, which is exact for cycles of 1, 2, 3, 4, 6, 8 or 12 of them."""
MAX_CYCLES = 4000
SETTLED = 1e-5
_TRIALS = 8


def long_run_prevalence(case: Case, burden: Burden, until: float, peak: float) -> float | None:
    """`None` if it has not settled in runs thousands of times longer than `until`."""
    analysis = case.analysis
    if peak > 0 and analysis.complete and not (analysis.time_course or case.model.events):
        states = [point.state for point in analysis.equilibria if point.stability != "unstable" and point.state]
        if len(states) == 1 and states[0].keys() >= set(burden.counted) and not _may_oscillate(analysis):
            return sum(states[0][name] for name in burden.counted)
    try:
        return _by_running(case, burden, until, peak)
    except AmbangError:
        return None


def _may_oscillate(analysis: Analysis) -> bool:
    """Whether an endemic point is a centre or an unstable spiral, around which the solution may circle for ever."""
    endemic = [point for point in analysis.equilibria if point.kind == "endemic" and point.stability != "stable"]
    return any(value.imag and value.real >= 0 for point in endemic for value in point.eigenvalues)


def _by_running(case: Case, burden: Burden, until: float, peak: float) -> float | None:
    """Means over the last two quarters of ever longer runs, until they agree."""
    analysis = case.analysis
    period = analysis.time_course.period if analysis.time_course else None
    # With R0 above 1 a low prevalence is a trough, unless the susceptible are never replenished.
    can_end = analysis.threshold != "above" or analysis.outbreak or peak == 0 or not _is_open(analysis)
    quarter = CYCLES * period * math.ceil(until / (2 * CYCLES * period)) if period else until
    for _trial in range(_TRIALS):
        series = {"sum": Measure("cumulative", burden.prevalence), "level": burden.prevalence}
        batch = checked(Request(case.model, 4 * quarter, [2 * quarter, 3 * quarter, 4 * quarter], series, rtol=1e-9))
        (first, second, third), levels = batch.series["sum"][0], batch.series["level"][0]
        earlier, later = float(second - first) / quarter, float(third - second) / quarter
        if can_end and max(earlier, later) <= 1e-9 * peak and levels[2] <= levels[1] + 1e-200:
            return 0.0
        if later > 1e-9 * peak and abs(later - earlier) <= SETTLED * later:
            return later
        quarter *= 4
        if period and quarter > MAX_CYCLES * period:
            break
    return None


def _is_open(analysis: Analysis) -> bool:
    """Whether R0 still applies late in the run: events that happen once are not in it."""
    return not any(warning.code == "events-left-out" for warning in analysis.warnings)
