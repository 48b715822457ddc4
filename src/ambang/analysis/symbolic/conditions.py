"""Signs of formulas, reduced to conditions on R0 where that can be proved.

Proofs cover the interior of the parameters' ranges, wherever R0 is positive, as it is when rates and populations are.
"""

from collections.abc import Iterable, Sequence
from itertools import chain
from typing import NamedTuple

from flint import fmpq

from ambang.algebra.rational import Ratio
from ambang.algebra.signs import poly_sign, proved_sign
from ambang.analysis.results import Condition
from ambang.analysis.symbolic.workspace import Workspace
from ambang.model import notation
from ambang.model.formula import Formula


class Signs(NamedTuple):
    """The proved sign when R0 < 1, when R0 > 1, and at every R0. Zero is not proved."""

    below: int = 0
    above: int = 0
    always: int = 0

    def times(self, other: "Signs") -> "Signs":
        return Signs(*(mine * theirs for mine, theirs in zip(self, other, strict=True)))


_SIDES = ((fmpq(0), fmpq(1)), (fmpq(1), None), (fmpq(0), None))


def signs(space: Workspace, ratio: Ratio, *, only_above: bool = False) -> Signs:
    found = [0, 0, 0]
    with space.step():
        opened = space.opened(ratio)
        if always := proved_sign(opened, space.ranges):
            return Signs(always, always, always)
        pivots = [pivot for pivot in space.pivots if pivot.number == space.r0_name][: 3 if len(opened) < 200 else 1]
        forms = (opened.put({pivot.parameter: pivot.value}) for pivot in pivots)
        for form in chain([opened] if space.r0_name in opened.names else [], forms):
            for at in (1, 0, 2)[: 1 if only_above else 3]:
                if not found[at] and (at < 2 or found[0] == found[1] != 0):
                    found[at] = proved_sign(form, {**space.ranges, space.r0_name: _SIDES[at]})
            if found[1] and (found[0] or only_above):
                break
    return Signs(*found)


def positive_when(proved: Signs) -> Condition | None:
    """A sufficient condition for being positive, or "never"."""
    if proved.always:
        return "always" if proved.always > 0 else "never"
    return "R0 > 1" if proved.above > 0 else "R0 < 1" if proved.below > 0 else None


def all_positive_exactly_when(each: Sequence[Signs], necessary: Sequence[Signs] = ()) -> Condition | None:
    """The exact condition for all of `each` to be positive. One of `necessary` being negative rules that out too."""
    fails = Signs(*(any(proved[side] < 0 for proved in (*each, *necessary)) for side in range(3)))
    holds = Signs(*(all(proved[side] > 0 for proved in each) for side in range(3)))
    if fails.always or holds.always:
        return "never" if fails.always else "always"
    if holds.above and fails.below:
        return "R0 > 1"
    return "R0 < 1" if holds.below and fails.above else None


def above_threshold(space: Workspace) -> tuple[Formula, ...]:
    return (Formula(notation.add(notation.Name(space.r0_name), notation.Negative(notation.ONE))),)


def existence(space: Workspace, components: Iterable[Ratio]) -> tuple[Formula, ...] | None:
    """Formulas that are all positive exactly when every component that is not identically zero is."""
    with space.step():
        parts = dict.fromkeys(_doubtful_part(space, ratio) for ratio in components if ratio)
        doubtful = sorted(parts.keys() - {space.ring.lift(1)}, key=lambda part: (len(part), repr(part.num)))
        # Two components that share a doubtful divisor cannot both be positive unless their product is.
        pairs = [_doubtful_part(space, doubtful[0] * other) for other in doubtful[1:3]]
        proved = [signs(space, part) for part in doubtful]
        if doubtful and all_positive_exactly_when(proved, [signs(space, pair) for pair in pairs]) == "R0 > 1":
            return above_threshold(space)
        trees = dict.fromkeys(_simplest(space, part) for part in _independent(space, doubtful))
        return tuple(Formula(space.abbreviated(tree)) for tree in trees if tree != notation.ONE)
    return None


def _doubtful_part(space: Workspace, ratio: Ratio) -> Ratio:
    """A polynomial with the sign of the ratio: the product of its factors whose signs are not proved."""
    ring = space.ring
    kept = ring.lift(1)
    for poly in (ratio.num, ratio.den):
        content, factors = ring.factor(poly)
        kept *= ring.lift(1 if content > 0 else -1)
        for factor, power in factors:
            if power % 2:
                kept *= ring.lift(poly_sign(ring, space.opened(ring.lift(factor)).num, space.ranges) or factor)
    return kept


def _independent(space: Workspace, parts: list[Ratio]) -> list[Ratio]:
    """The same conditions, with each one that is a factor of a later one divided out of it."""
    kept: list[Ratio] = []
    for part in parts:
        for earlier in kept:
            part = quotient if (quotient := part / earlier).den.is_constant() else part
        kept += [part] if part != space.ring.lift(1) else []
    return kept


def _simplest(space: Workspace, part: Ratio) -> notation.Node:
    forms = [part, *(_doubtful_part(space, space.simplified(form)) for form in space.printer.rewritten(part))]
    return min(map(space.shortest, forms), key=notation.size)
