"""The period of a model at given values, and the time from which it holds."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np
import sympy

from ambang.algebra.arrays import ARRAYS
from ambang.analysis.periodic.recurrence import Aperiodic, common_period, pattern, settle
from ambang.model.evaluation import Evaluator
from ambang.model.formula import TIME

Values = Mapping[sympy.Symbol, sympy.Expr]

_GOLDEN = (math.sqrt(5) - 1) / 2


@dataclass(frozen=True)
class Pulse:
    """An event at `first`, and again after each `interval` if it has one. `after` has the values that it sets."""

    first: sympy.Expr
    interval: sympy.Expr | None
    after: Mapping[str, sympy.Expr]


@dataclass(frozen=True)
class Timetable:
    """From `start` on, everything repeats after `period`, the common multiple of `cycles`.

    `pulses` has the first time and the interval of each event that does something, by its position.
    """

    period: float
    start: float
    cycles: tuple[float, ...]
    pulses: Mapping[int, tuple[float, float | None]]

    @property
    def whole(self) -> float:
        """The first multiple of the period that is not before `start`."""
        return self.period * math.ceil(self.start / self.period)

    @property
    def origin(self) -> float:
        """A time within one period after `whole` that is as far as can be from any pulse."""
        times = self.pulse_times(self.whole, self.whole + self.period) or [self.whole]
        gaps = np.diff([*times, times[0] + self.period])
        middle = times[int(gaps.argmax())] + float(gaps.max()) / 2
        return middle - self.period if middle - self.period > self.start else middle

    def pulse_times(self, begin: float, end: float) -> list[float]:
        """When the repeated pulses fall, from `begin` to just before `end`."""
        return sorted(
            first + interval * count
            for first, interval in self.pulses.values()
            if interval
            for count in range(*(math.ceil((time - first) / interval - 1e-9) for time in (begin, end)))
        )


def timetable(rates: Sequence[sympy.Expr], pulses: Sequence[Pulse], values: Values, fixed: Values) -> Timetable:
    """`fixed` are the `values` that no event changes. If nothing cycles, any period will do, and it is taken as 1."""
    switches, cycles, times = [0.0], set[float](), {}
    varying = [sympy.S(rate.xreplace(fixed)) for rate in rates if rate.has(TIME)]
    for at, pulse in enumerate(pulses):
        jumps = [sympy.S((value - sympy.Symbol(name)).xreplace(fixed)) for name, value in pulse.after.items()]
        if all(jump == 0 for jump in jumps):
            continue
        first, interval = times[at] = _timing(pulse, values, fixed)
        switches.append(first - (interval or 0))
        if interval and any(settle(jump, switches) != 0 for jump in jumps):
            cycles.add(interval)
            varying += [jump for jump in jumps if jump.has(TIME)]
    for expr in varying:
        found = pattern(settle(expr, switches))
        if found.slope != 0:
            raise Aperiodic("trend")
        cycles |= found.cycles
    table = Timetable(common_period(cycles) if cycles else 1.0, max(switches), tuple(sorted(cycles)), times)
    if not _repeats(varying, table):
        raise Aperiodic("trend")
    return table


def _timing(pulse: Pulse, values: Values, fixed: Values) -> tuple[float, float | None]:
    first = float(pulse.first.xreplace(values))
    if pulse.interval is None:
        return first, None
    interval = sympy.S(pulse.interval.xreplace(fixed))
    if not interval.is_number or not interval.is_positive:
        raise Aperiodic("trend")
    return first, float(interval)


def _repeats(exprs: Sequence[sympy.Expr], table: Timetable) -> bool:
    """Checks the period on the expressions as written, at times that fall on no switch."""
    shares = np.arange(1, 200) * _GOLDEN % 1
    names = sorted({symbol.name for expr in exprs for symbol in expr.free_symbols})
    point = {name: np.float64(0.1 + at * _GOLDEN % 1) for at, name in enumerate(names)}
    times = table.start + table.period * (shares + np.array([[0], [1], [7]]))
    evaluate = Evaluator(ARRAYS, point | {TIME.name: times})
    with np.errstate(all="ignore"):
        for expr in exprs:
            rows = np.nan_to_num(np.broadcast_to(evaluate(expr), times.shape))
            if np.ptp(rows, axis=0).max() > 1e-6 * abs(rows).max() + 1e-12:
                return False
    return True
