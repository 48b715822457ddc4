"""Proofs of signs on the part of a box where some inequalities and equations hold.

A fact that is linear in one name confines that name to an interval, as R0 > 1 does the rate of transmission. Mapping
the positive numbers onto the interval uses the fact up and leaves a box again, on which `algebra.signs` looks for
coefficients of one sign. Every step covers at least the region, so a fact that cannot be used is simply dropped.
"""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

from flint import fmpq

from ambang.algebra.rational import Ratio
from ambang.algebra.signs import Ranges, poly_sign, proved_sign
from ambang.claims.expressions import Algebra

_MOST_STEPS = 60
_MOST_PIVOTS = 3
_DEEPEST = 7
_FACTOR_UP_TO = 600
_EMPTY = 2


class Fact(NamedTuple):
    """That `ratio` is positive, or else that it is zero."""

    ratio: Ratio
    zero: bool = False


@dataclass(frozen=True)
class Region:
    """`first` are the names to solve facts for where there is a choice."""

    algebra: Algebra
    first: frozenset[str] = frozenset()
    facts: tuple[Fact, ...] = ()
    _signs: dict[Ratio, int | None] = field(default_factory=dict, init=False, compare=False)

    def where(self, positive: Iterable[Ratio] = (), zero: Iterable[Ratio] = ()) -> Region:
        ranges = self.algebra.ranges
        new = [*(Fact(ratio, True) for ratio in zero), *(Fact(doubtful(ratio, ranges)) for ratio in positive)]
        facts = dict.fromkeys(fact for fact in (*self.facts, *new) if not _is_trivial(fact))
        return Region(self.algebra, self.first, tuple(facts))

    def sign(self, ratio: Ratio) -> int | None:
        """1, -1 or 0 if the ratio has that sign at every point, and `None` if nothing is proved."""
        return self._sign(ratio, strict=True)

    def never_negative(self, ratio: Ratio) -> bool:
        return self._sign(ratio, strict=False) in (0, 1)

    def is_empty(self) -> bool:
        return _Search(self.first).run(None, self.facts, self.algebra.ranges) == _EMPTY

    def _sign(self, ratio: Ratio, *, strict: bool) -> int | None:
        if not ratio:
            return 0
        ring, result = ratio.ring, 1
        for poly in (ratio.den, ratio.num):
            content, factors = ring.factor(poly) if len(poly) <= _FACTOR_UP_TO else (fmpq(1), [(poly, 1)])
            result *= 1 if content > 0 else -1
            signs = [(self._of_factor(ring.lift(factor)), power) for factor, power in factors]
            if any(sign == 0 for sign, _power in signs):
                return None if poly is ratio.den else 0
            for sign, power in signs:
                if sign is None and (strict or power % 2 or poly is ratio.den):
                    return None
                result *= (sign or 1) ** power
        return result

    def _of_factor(self, factor: Ratio) -> int | None:
        if factor not in self._signs:
            sign = _Search(self.first).run(factor, self.facts, self.algebra.ranges)
            self._signs[factor] = None if sign == _EMPTY else sign
        return self._signs[factor]


def doubtful(ratio: Ratio, ranges: Ranges, *, zero: bool = False) -> Ratio:
    """A polynomial that is positive, or zero, wherever the ratio is: the factors whose signs are not proved."""
    ring = ratio.ring
    if not ratio:
        return ratio
    kept = ring.lift(1)
    for poly in (ratio.num,) if zero else (ratio.num, ratio.den):
        content, factors = ring.factor(poly)
        kept *= ring.lift(1 if content > 0 else -1)
        for factor, power in factors:
            if zero or power % 2:
                kept *= ring.lift(poly_sign(ring, factor, ranges) or factor)
    return kept


def _is_trivial(fact: Fact) -> bool:
    return not fact.ratio if fact.zero else not fact.ratio.names and fact.ratio.constant > 0


class _Pivot(NamedTuple):
    """`name` is replaced by `value`, in which it stands for any positive number. `lost` are positive too."""

    name: str
    value: Ratio
    lost: list[Ratio]


class _Search:
    def __init__(self, first: frozenset[str]) -> None:
        self._first, self._steps = first, _MOST_STEPS

    def run(self, goal: Ratio | None, facts: Sequence[Fact], ranges: Ranges, depth: int = 0) -> int | None:
        if goal is not None and (not goal or (sign := proved_sign(goal, ranges))):
            return sign if goal else 0
        for at, fact in enumerate(facts if depth < _DEEPEST else ()):
            part, rest = doubtful(fact.ratio, ranges, zero=fact.zero), facts[at + 1 :]
            if _is_trivial(Fact(part, fact.zero)):
                continue
            if not part.names:
                return _EMPTY
            if goal is not None and goal.names >= part.names and (sign := proved_sign(goal / part, ranges)):
                return 0 if fact.zero else sign
            wanted = (goal.names if goal else frozenset()).union(*(other.ratio.names for other in rest))
            for pivot in self._pivots(part, fact.zero, ranges, wanted):
                self._steps -= 1
                if self._steps < 0:
                    return None
                if (result := self._after(pivot, goal, rest, ranges, depth)) is not None:
                    return result
        return None

    def _after(self, pivot: _Pivot, goal: Ratio | None, rest: Sequence[Fact], ranges: Ranges, depth: int) -> int | None:
        change = {pivot.name: pivot.value}
        try:
            facts = [*(Fact(fact.ratio.put(change), fact.zero) for fact in rest), *map(Fact, pivot.lost)]
            goal = None if goal is None else goal.put(change)
        except ZeroDivisionError:
            return None
        return self.run(goal, facts, {**ranges, pivot.name: (fmpq(0), None)}, depth + 1)

    def _pivots(self, part: Ratio, zero: bool, ranges: Ranges, wanted: frozenset[str]) -> Iterator[_Pivot]:
        ring, options = part.ring, []
        for name in sorted(part.names & wanted & ranges.keys()):
            if ring.degree(part.num, name) == 1:
                constant, slope = map(ring.lift, ring.coefficients(part.num, name))
                at_zero, side = proved_sign(constant, ranges), proved_sign(slope, ranges)
                # Where a positive name must make up for a negative constant, its slope is positive.
                implied = -at_zero if ranges[name][0] >= 0 and (zero or at_zero < 0) else 0
                if side or implied:
                    rank = (not side or not at_zero, name not in self._first, ranges[name][1] is not None, len(slope))
                    options.append((rank, name, constant, slope, side, implied))
        for _rank, name, constant, slope, side, implied in sorted(options, key=lambda o: o[:2])[:_MOST_PIVOTS]:
            pivot = _confined(name, -constant / slope, 0 if zero else side or implied, ranges)
            yield pivot if side else pivot._replace(lost=[slope * ring.lift(implied), *pivot.lost])


def _confined(name: str, edge: Ratio, side: int, ranges: Ranges) -> _Pivot:
    """For a name that lies above `edge` (`side` 1), below it (-1) or on it."""
    ring = edge.ring
    lower, upper = (None if end is None else ring.lift(end) for end in ranges[name])
    free, one = ring[name], ring.lift(1)
    assert lower is not None
    if not side:
        return _Pivot(name, edge, [edge - lower, *([] if upper is None else [upper - edge])])
    start, end = (edge, upper) if side > 0 else (lower, edge)
    if end is None:
        return _Pivot(name, start + free, [start + free - lower])
    return _Pivot(name, (start + end * free) / (one + free), [end - start])
