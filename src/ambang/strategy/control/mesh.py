"""The knots between which controls are linear. Where a rate or a state jumps, a time has several knots."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from ambang.model.diagnostics import Diagnostic, InputError, ModelError
from ambang.model.translation import _
from ambang.solver.tape import Array
from ambang.strategy.control.dynamics import Dynamics

Counts = NDArray[np.int64]

FLOW, BREAK = 0, -1
"""The kinds of piece besides the jumps, which count from 1. Over a break only the controls change."""
MARGIN = 1e-13
"""How far inside a piece its rates are taken, as a share of the whole time."""
SHORTEST = 1e-10
MAX_MARKS = 1000
_SAMPLES = 20_001


@dataclass(frozen=True, eq=False)
class Mesh:
    """`kinds` has an item for each piece between two `times`. The last piece adds the terminal cost."""

    times: Array
    kinds: Counts

    @cached_property
    def lengths(self) -> Array:
        return np.diff(self.times)

    @cached_property
    def weights(self) -> Array:
        """Each knot's share of the whole time, by the trapezoidal rule."""
        return np.asarray(np.convolve(self.lengths, [0.5, 0.5]) / self.times[-1])

    @cached_property
    def inner_times(self) -> Array:
        """Each knot's time, moved off a jump to the side that the knot belongs to."""
        flows = np.concatenate([[0], self.kinds == FLOW, [0]])
        return np.asarray(self.times + np.diff(flows) * MARGIN * self.times[-1])

    def split(self, parts: Counts | int) -> "Mesh":
        """With each flow cut into that many equal parts."""
        counts = np.where(self.kinds == FLOW, np.where(self.lengths > 100 * SHORTEST * self.times[-1], parts, 1), 1)
        piece = np.repeat(np.arange(counts.size), counts)
        share = (np.arange(piece.size) - (np.cumsum(counts) - counts)[piece]) / counts[piece]
        return Mesh(np.append(self.times[piece] + share * self.lengths[piece], self.times[-1]), self.kinds[piece])

    def including(self, times: Array) -> "Mesh":
        """With knots at these times too, unless one is there already."""
        after = np.searchsorted(self.times, times).clip(1, self.times.size - 1)
        new = np.minimum(self.times[after] - times, times - self.times[after - 1]) > SHORTEST * self.times[-1]
        return Mesh(np.insert(self.times, after[new], times[new]), np.insert(self.kinds, after[new], FLOW))

    def carry(self, values: Array, other: "Mesh") -> Array:
        """Controls at these knots, at those of another mesh."""
        used = self.weights > 0
        return np.column_stack([np.interp(other.inner_times, self.inner_times[used], x[used]) for x in values.T])


def base_mesh(dynamics: Dynamics) -> Mesh:
    """The fewest knots that show every event, every jump in time, and every brief feature of a rate."""
    until = dynamics.problem.until
    marks = [(time, BREAK) for time in _changes(dynamics, dynamics.switches) if SHORTEST < time / until < 1 - SHORTEST]
    marks += _events(dynamics)
    if len(marks) > MAX_MARKS:
        raise _too_many()
    groups: list[tuple[float, list[int]]] = [(0.0, [])]
    for time, kind in [*sorted(marks), (until, len(dynamics.structure.functions) - 1)]:
        if time - groups[-1][0] > SHORTEST * until:
            groups.append((until if time > until * (1 - SHORTEST) else time, []))
        groups[-1][1].append(kind)
    times, kinds = [0.0], []
    for time, found in groups:
        pieces = ([FLOW] if time else []) + (sorted(kind for kind in found if kind != BREAK) or found[:1])
        kinds += pieces
        times += [time] * len(pieces)
    return Mesh(np.array(times), np.array(kinds, dtype=np.int64)).including(_changes(dynamics, dynamics.landmarks))


def _events(dynamics: Dynamics) -> Iterator[tuple[float, int]]:
    until = dynamics.problem.until * (1 + 1e-12)
    for kind, event in enumerate(dynamics.problem.model.events, 1):
        start = dynamics.constant(event.start.expr) if event.start else 0.0
        period = dynamics.constant(event.period.expr) if event.period else 4 * (until + abs(start))
        if not (math.isfinite(start) and 0 < period < math.inf):
            message, hint = _("This event has no usable schedule."), _("Give it a time, and a period above 0.")
            raise ModelError(Diagnostic("unsupported-event", message, hint, event.line))
        if event.period and (until - max(start, 0)) / period > MAX_MARKS:
            raise _too_many()
        counts = range(max(0, math.ceil(-start / period)), math.floor((until - start) / period) + 1)
        yield from ((start + count * period, kind) for count in counts)


def _changes(dynamics: Dynamics, places: list[int]) -> Array:
    """The times at which any of some nodes changes. Each is also sampled on both sides of the changes before it."""
    until, found = dynamics.problem.until, np.empty(0)
    for place in places:
        beside = np.add.outer(found, np.array([-1, 1]) * 10 * MARGIN * until).clip(0, until)
        t = np.union1d(np.linspace(0, until, _SAMPLES), beside)
        values = dynamics.over_time(place, t)
        changed = np.flatnonzero((values[1:] != values[:-1]) & np.isfinite(values[1:] + values[:-1]))
        low, end = t[changed], t[changed + 1]
        while low.size:
            if found.size + low.size > 3 * MAX_MARKS:
                raise _too_many()
            high = _first_change(dynamics, place, low, end)
            found = np.union1d(found, high)
            low = np.minimum(high + SHORTEST * until, end)
            more = dynamics.over_time(place, low) != dynamics.over_time(place, end)
            low, end = low[more], end[more]
    return found[np.diff(found, prepend=-until) > SHORTEST * until]


def _first_change(dynamics: Dynamics, place: int, low: Array, high: Array) -> Array:
    before = dynamics.over_time(place, low)
    for _halving in range(44):
        middle = (low + high) / 2
        same = dynamics.over_time(place, middle) == before
        low, high = np.where(same, middle, low), np.where(same, high, middle)
    return high


def _too_many() -> InputError:
    message = _("The rates and events change too often: optimal control follows about {limit:,} changes.")
    return InputError(Diagnostic("too-large", message.format(limit=MAX_MARKS), _("Use a shorter time.")))
