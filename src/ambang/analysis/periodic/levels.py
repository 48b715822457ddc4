"""The levels of a control, and the time between pulses, at which a periodic model has R0 = 1.

R0 = 1 exactly where the Floquet growth is 0. Its sign is sampled over the range, and each change is then located.
"""

import math
from collections.abc import Iterable, Sequence
from contextlib import suppress
from itertools import pairwise

import numpy as np
import sympy
from scipy.optimize import brentq, minimize_scalar

from ambang.algebra.budget import Budget, TooLong
from ambang.analysis.next_generation import NoR0
from ambang.analysis.periodic.floquet import Floquet
from ambang.analysis.periodic.recurrence import Aperiodic
from ambang.analysis.periodic.stepper import WORK
from ambang.analysis.results import Threshold
from ambang.model.diagnostics import Diagnostic, SolverError
from ambang.model.translation import _

Answer = tuple[Threshold, tuple[Diagnostic, ...]]

FAILURES = (NoR0, Aperiodic, SolverError, ArithmeticError, TooLong)
"""The ways in which a model can have no R0 at some values."""

_SEASONS = (*(1 / parts for parts in (52, 26, 12, 6, 4, 3, 2)), *range(1, 21))


class _Profile:
    """The growth per unit of time at the levels of one parameter that have been tried; NaN where there is no R0."""

    def __init__(self, floquet: Floquet, symbol: sympy.Symbol) -> None:
        self._floquet, self._symbol = floquet, symbol
        self.tried: dict[float, float] = {}
        floquet.stepper.budget = Budget(WORK)

    def __call__(self, level: float) -> float:
        if level not in self.tried:
            self.tried[level] = math.nan
            with suppress(*FAILURES):
                cycle = self._floquet.cycle({self._symbol: level})
                self.tried[level] = max(cycle.growth(), -1e12) / cycle.stretch.span
        return self.tried[level]

    def sample(self, levels: Iterable[float]) -> None:
        for level in levels:
            self(float(level))

    @property
    def defined(self) -> list[float]:
        return sorted(level for level, growth in self.tried.items() if not math.isnan(growth))

    @property
    def brackets(self) -> list[tuple[float, float]]:
        return [(low, high) for low, high in pairwise(self.defined) if (self(low) < 0) != (self(high) < 0)]

    def look_closer(self) -> None:
        """Looks for a change of sign beside the levels that have no R0, and where the growth comes nearest to 0."""
        for low, high in pairwise(sorted(self.tried)):
            for _halving in range(12):
                if math.isnan(self(low)) != math.isnan(self(high)) and not self.brackets:
                    middle = (low + high) / 2
                    low, high = (middle, high) if math.isnan(self(middle)) == math.isnan(self(low)) else (low, middle)
        levels = self.defined
        nearest = min(range(len(levels)), key=lambda at: abs(self(levels[at])), default=0)
        if not self.brackets and 0 < nearest < len(levels) - 1:
            side, bounds = np.sign(self(levels[0])), (levels[nearest - 1], levels[nearest + 1])
            minimize_scalar(lambda x: side * self(float(x)), bounds=bounds, options={"maxiter": 12, "xatol": 0})


def critical_level(floquet: Floquet, symbol: sympy.Symbol, lower: float, upper: float, name: str) -> Answer:
    """`name` is what the messages call the parameter."""
    profile = _Profile(floquet, symbol)
    near, far = _grid(float(floquet.invasion.values[symbol]), lower, upper)
    profile.sample(near)
    for level in far:
        if not profile.brackets:
            profile(level)
    if not profile.brackets:
        profile.look_closer()
    if brackets := profile.brackets:
        with suppress(ValueError, RuntimeError):  # a level with no R0 lies inside a bracket
            value, *others = (float(brentq(profile, *pair, xtol=1e-300, rtol=1e-11)) for pair in brackets)
            side = profile(brackets[0][0]) < 0
            return Threshold(value, suffices="below" if side else "above", others=tuple(others)), ()
    return _without_crossing(profile, lower, upper, name)


def longest_interval(floquet: Floquet, symbol: sympy.Symbol, lower: float, upper: float) -> Answer:
    try:
        floquet.timetable({symbol: floquet.invasion.values[symbol] * sympy.sqrt(2)})
    except Aperiodic as error:
        own = float(floquet.invasion.values[symbol]) * math.sqrt(2)
        season = min(error.cycles, key=lambda cycle: (math.isclose(cycle, own), -cycle))
        return _in_step(floquet, symbol, [season * share for share in _SEASONS if lower <= season * share <= upper])
    return critical_level(floquet, symbol, lower, upper, _("the time between pulses"))


def _grid(value: float, lower: float, upper: float) -> tuple[list[float], list[float]]:
    """Levels that are always tried, and further ones along an unbounded range."""
    if math.isfinite(upper - lower):
        shares = [*np.linspace(0, 1, 13), 1e-3, 1e-2]
        return [*(lower + (upper - lower) * share for share in shares), min(max(value, lower), upper)], []
    anchor = lower if math.isfinite(lower) else upper if math.isfinite(upper) else 0.0

    def outwards(powers: Iterable[int]) -> list[float]:
        levels = (anchor + side * (abs(value - anchor) or 1) * 2.0**power for power in powers for side in (1, -1))
        return [level for level in levels if lower <= level <= upper]

    return [anchor, *outwards([0, -1, 1, -2, 2, -4, 4, -7])], outwards([7, -10, 10, 13, 16])


def _without_crossing(profile: _Profile, lower: float, upper: float, name: str) -> Answer:
    defined = profile.defined
    gaps = [level for level in profile.tried if level not in (lower, upper) and level not in defined]
    if profile.brackets or not defined or any(defined[0] < level < defined[-1] for level in gaps):
        return _not_found(name)
    found = Threshold(suffices="all" if profile(defined[0]) < 0 else "none")
    if not gaps and math.isfinite(upper - lower):
        return found, ()
    message = _("R0 does not cross 1 as {name} goes from {low:.4g} to {high:.4g}. Nothing is known beyond that.")
    warning = Diagnostic("range-searched", message.format(name=name, low=defined[0], high=defined[-1]))
    return Threshold() if gaps and math.isfinite(upper - lower) else found, (warning,)


def _in_step(floquet: Floquet, symbol: sympy.Symbol, intervals: Sequence[float]) -> Answer:
    """Beside another cycle, there is an R0 only for intervals that keep in step with it."""
    profile = _Profile(floquet, symbol)
    for interval in intervals:
        if math.isnan(profile(interval)):
            return _not_found(_("the time between pulses"))
        if profile.brackets:
            break
    message = _(
        "The pulses must keep in step with the model's other cycle, so only whole multiples and simple fractions of "
        "it were tried as the time between them, up to {longest:.4g}. R0 is below 1, not at 1, for the one given."
    )
    warnings = (Diagnostic("interval-in-step", message.format(longest=max(profile.tried, default=0))),)
    if not profile.brackets:
        return Threshold(suffices=("all" if profile(intervals[0]) < 0 else "none") if intervals else None), warnings
    shorter, longer = profile.brackets[0]
    return Threshold(shorter, suffices="below") if profile(shorter) < 0 else Threshold(
        longer, suffices="above"
    ), warnings


def _not_found(name: str) -> Answer:
    message = _("No critical level was found for {name}: at some of its levels R0 could not be computed.")
    return Threshold(), (Diagnostic("no-critical-level", message.format(name=name)),)
