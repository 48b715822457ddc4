"""R0 of a periodic model (Wang and Zhao, J. Dyn. Diff. Equat. 20, 2008).

It is the λ at which the monodromy matrix of F(t)/λ - V(t), along the disease-free solution, has spectral radius 1.
"""

import math
from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cache, cached_property, partial

import numpy as np
import sympy
from scipy.optimize import brentq

from ambang.algebra.arrays import Array
from ambang.analysis.next_generation import NoR0
from ambang.analysis.periodic.invasion import Invasion
from ambang.analysis.periodic.orbit import attractor
from ambang.analysis.periodic.recurrence import Aperiodic
from ambang.analysis.periodic.stepper import Stepper, Stretch
from ambang.analysis.periodic.timetable import Timetable, Values, timetable
from ambang.model.diagnostics import SolverError
from ambang.model.evaluation import FLOATS, Evaluator
from ambang.model.translation import _

MARGIN = 1e-9
"""How near to 1 an R0 cannot be told from it."""
SMALLEST = 1e-12
_EXTINCT = -1e300


@dataclass(frozen=True)
class Cycle:
    """One period of the disease-free solution, which starts from `state`."""

    stepper: Stepper
    stretch: Stretch
    state: Array

    def growth(self, factor: float = 1.0) -> float:
        """The logarithm of the dominant Floquet multiplier, with new infections multiplied by `factor`."""
        return log_radius(self.stepper.log_monodromy(self.stretch, self.state, factor))

    @cached_property
    def r0(self) -> float:
        if self.growth(0) > -1e-11:
            message = _("R0 is not finite: the infected compartments do not empty even without new infections.")
            hint = _("Check the signs in the equations, or say what counts as new with a line 'new infections: …'.")
            raise NoR0("infection-never-ends", message, hint)
        growth = cache(self.growth)
        actual = growth(1.0)
        near, ratio = 1.0, 4 if actual < 0 else 1 / 4
        while (growth(near * ratio) < 0) == (actual < 0):
            if (near := near * ratio) > 1 / SMALLEST:
                return 0.0
        r0 = 1 / float(brentq(growth, near, near * ratio, xtol=1e-300, rtol=1e-11))
        # The search took growth to rise with the factor; each side of the root, and the model itself, must bear it out.
        below, above = self.growth((1 - 1e-6) / r0), self.growth((1 + 1e-6) / r0)
        if not below < 0 < above or (abs(r0 - 1) > MARGIN and (r0 > 1) != (actual > 0)):
            message = _("R0 could not be computed accurately: it does not agree with the growth of a few cases.")
            raise NoR0("r0-not-confirmed", message, _("Check the units of the fastest and the slowest rates."))
        return r0


class Floquet:
    """Finds the disease-free cycle of one model, at its own values or at others."""

    def __init__(self, invasion: Invasion) -> None:
        self.invasion, self.stepper = invasion, Stepper(invasion)
        self._healthy = sorted(invasion.healthy_symbols & invasion.values.keys(), key=str)
        self._known: dict[object, tuple[int, Array]] = {}

    def timetable(self, changes: Values) -> Timetable:
        invasion = self.invasion
        values = {**invasion.values, **changes}
        fixed = {symbol: value for symbol, value in values.items() if symbol.name not in invasion.held}
        return timetable(invasion.rates, invasion.pulses, values, fixed)

    def cycle(self, changes: Mapping[sympy.Symbol, float] | None = None) -> Cycle:
        exact = {symbol: sympy.Rational(repr(float(value))) for symbol, value in (changes or {}).items()}
        table = self.timetable(exact)
        values = {symbol.name: float(value) for symbol, value in {**self.invasion.values, **exact}.items()}
        stretch = Stretch(values, table, table.origin, table.period)
        key = (stretch.begin, stretch.span, *table.pulses, *(values[symbol.name] for symbol in self._healthy))
        if key not in self._known:
            self._known[key] = self._settle(stretch)
        periods, state = self._known[key]
        cycle = Cycle(self.stepper, replace(stretch, span=periods * table.period), state)
        _require_positive(cycle)
        return cycle

    def _settle(self, stretch: Stretch) -> tuple[int, Array]:
        """The disease-free solution, and how many periods it takes: strong birth pulses can make it two or four."""
        evaluate = Evaluator(FLOATS, stretch.values)
        start = np.array([[evaluate(self.invasion.start[name]) for name in self.stepper.names]])
        try:
            state = self.stepper.advance(replace(stretch, begin=0.0, span=stretch.begin), start)[0]
            self._require_repeating_values(stretch, state)
            for periods in (1, 2, 4):
                advance = partial(self.stepper.advance, replace(stretch, span=periods * stretch.span))
                if (found := attractor(advance, state)) is not None:
                    sooner = np.allclose(self.stepper.advance(stretch, found[None]), found, rtol=1e-9, atol=0)
                    return 1 if sooner else periods, found
        except (SolverError, np.linalg.LinAlgError):
            pass
        message = _("Without disease the model settles into no periodic solution with a population, so there is no R0.")
        hint = _("Check that births and deaths can balance, or write the model in proportions.")
        raise NoR0("no-disease-free-point", message, hint)

    def _require_repeating_values(self, stretch: Stretch, state: Array) -> None:
        """A parameter that events set without regard to the population must take the same values again."""
        invasion = self.invasion
        settings = [value for pulse in invasion.pulses for name, value in pulse.after.items() if name in invasion.held]
        if settings and not any(symbol.name in invasion.healthy for value in settings for symbol in value.free_symbols):
            advance = partial(self.stepper.advance, replace(stretch, span=4 * stretch.span))
            first = advance(state[None])
            held = slice(len(invasion.healthy), None)
            if not np.allclose(advance(first)[0, held], first[0, held], rtol=1e-9, atol=0):
                raise Aperiodic("trend")


def log_radius(logs: Array) -> float:
    """The log of the spectral radius of a non-negative matrix, from the logs of its entries, by repeated squaring."""
    total = 0.0
    for squarings in range(56):
        if not math.isfinite(largest := float(logs.max())):
            return _EXTINCT
        total += largest / 2**squarings
        logs = np.logaddexp.reduce((logs - largest)[:, :, None] + (logs - largest)[None], axis=1)
    return total


def _require_positive(cycle: Cycle) -> None:
    compartments, rates = cycle.stepper.stays_positive(cycle.stretch, cycle.state)
    if not compartments:
        message = _("Without disease a compartment goes below zero in each period, so there is no R0.")
        raise NoR0("no-disease-free-point", message, _("Check that nothing takes more from a compartment than it has."))
    if not rates:
        message = _("R0 is not defined: for part of the period an infection or transfer rate is negative.")
        raise NoR0("negative-rate", message, _("Check that no seasonal swing is larger than its mean."))
