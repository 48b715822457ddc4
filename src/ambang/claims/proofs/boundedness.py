"""Bounds on the populations: a sum N with dN/dt ≤ Λ - μN never passes Λ/μ from below, and ends up under it."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from fractions import Fraction
from typing import Literal

import sympy
from flint import fmpq

from ambang.algebra.rational import Ratio
from ambang.claims.expressions import as_typed
from ambang.claims.proofs.dynamics import Dynamics, Gap
from ambang.claims.proofs.positivity import Positivity
from ambang.model.translation import _


@dataclass(frozen=True)
class Bound:
    """`sum` has the derivative `rate`.

    It is "constant" at `level`, or "falling", or tends to `level` ("limit"), or ends up "below" it, or was shown to
    stay under it in the proof of positivity ("room"). For "limit" and "below", `level` is `inflow`/`loss`.
    """

    kind: Literal["constant", "falling", "limit", "below", "room"]
    sum: Ratio
    rate: Ratio
    level: Ratio | None = None
    inflow: Ratio | None = None
    loss: Ratio | None = None


def prove_boundedness(dynamics: Dynamics, positivity: Positivity) -> tuple[Bound, ...]:
    """Bounds that together hold every compartment but the counters."""
    bounds = [bound for room in positivity.rooms if (bound := _of_room(dynamics, room))]
    groups = list(_groups(dynamics))
    while loose := [name for name in dynamics.states if not any(name in bound.sum.names for bound in bounds)]:
        wanted = (group for group in groups if not group.keys().isdisjoint(loose))
        if not (bound := next(filter(None, (_bound(dynamics, group, bounds) for group in wanted)), None)):
            names = [name for name in dynamics.states if name in dynamics.system.processes.population(loose[0])]
            raise Gap(
                _("The rate of {sum} is {rate}, which was not shown to be at most an inflow less a multiple of it."),
                sum=as_typed(sympy.Add(*map(sympy.Symbol, names)), dynamics.states),
                rate=dynamics.algebra.shown(dynamics.sum(dynamics.rates[name] for name in names)),
            )
        bounds.append(bound)
    return tuple(bounds)


def _groups(dynamics: Dynamics) -> Iterator[Mapping[str, Fraction]]:
    """The conserved totals, then each population, then all the populations together."""
    system = dynamics.system
    yield from (law.weights for law in system.laws if min(law.weights.values()) > 0)
    populations = list(dict.fromkeys(frozenset(system.processes.population(name)) for name in dynamics.states))
    populations.sort(key=len, reverse=True)
    linked = frozenset[str]().union(*(group for group in populations if len(group) > 1))
    # Those vaccinated at birth may have no exchange with the others, and yet be of their population.
    hosts = frozenset(name for name in dynamics.states if name in linked or name not in dynamics.infected)
    first = [hosts] if sum(len(group) > 1 for group in populations) == 1 else []
    for group in dict.fromkeys([*first, *populations, hosts, frozenset(dynamics.states)]):
        yield dict.fromkeys((name for name in dynamics.states if name in group), Fraction(1))


def _of_room(dynamics: Dynamics, room: Ratio) -> Bound | None:
    names = dynamics.needs(room)
    slopes = [room.derivative(name) for name in names]
    if any(dynamics.needs(slope) or dynamics.region.sign(slope) != -1 for slope in slopes):
        return None
    level = dynamics.emptied(room, names) / -slopes[0]
    return Bound("room", level + room / slopes[0], dynamics.zero, level)


def _bound(dynamics: Dynamics, weights: Mapping[str, Fraction], known: Sequence[Bound]) -> Bound | None:
    ring, region = dynamics.ring, dynamics.region
    scale = {name: ring.lift(fmpq(weight.numerator, weight.denominator)) for name, weight in weights.items()}
    whole = dynamics.sum(scale[name] * ring[name] for name in weights)
    rate = dynamics.algebra(sympy.Add(*(sympy.Rational(w) * dynamics.system.rates[n] for n, w in weights.items())))
    amounts = [law.amount for law in dynamics.system.laws if law.weights == weights]
    if amounts or not rate:  # the rate of a sum of proportions is zero on their total
        return Bound("constant", whole, dynamics.zero, next(map(dynamics.algebra, amounts), None))
    try:
        bound = _linear_bound(dynamics, scale, whole, rate, known) or _logistic_bound(dynamics, whole, rate)
    except ZeroDivisionError:
        bound = None
    return bound or (Bound("falling", whole, rate) if region.never_negative(-rate) else None)


def _linear_bound(
    dynamics: Dynamics, scale: Mapping[str, Ratio], whole: Ratio, rate: Ratio, known: Sequence[Bound]
) -> Bound | None:
    region, ring = dynamics.region, dynamics.ring
    inflow = dynamics.emptied(rate, scale)
    slopes = {name: -dynamics.emptied(rate.derivative(name), dynamics.states) / scale[name] for name in scale}
    if not all(region.sign(slope) == 1 for slope in slopes.values()):
        return None
    loss = _least(dynamics, list(dict.fromkeys(slopes.values())))
    linear = dynamics.sum(slopes[name] * scale[name] * ring[name] for name in scale)
    if not region.never_negative(inflow - linear - rate):
        # A saturating loss, such as treatment, is steeper near zero than it is later.
        loss = min(slopes.values(), key=len)
        if not region.never_negative(inflow - loss * whole - rate):
            return None
    if (most := _greatest(dynamics, inflow, known)) is None:
        return None
    return Bound("below" if most - loss * whole - rate else "limit", whole, rate, most / loss, most, loss)


def _logistic_bound(dynamics: Dynamics, whole: Ratio, rate: Ratio) -> Bound | None:
    """Where one compartment limits its own growth, dN/dt + μN is at most the top of a parabola in it."""
    ring, region, names = dynamics.ring, dynamics.region, dynamics.needs(whole)
    crowded = [name for name in names if ring.degree(rate.num, name) == 2]
    if len(crowded) != 1 or dynamics.needs(ring.lift(rate.den)) or not set(dynamics.needs(rate)) <= set(names):
        return None
    others = [name for name in names if name not in crowded]
    slopes = [-dynamics.emptied(rate.derivative(name), names) / whole.derivative(name) for name in others]
    if not all(region.sign(slope) == 1 for slope in slopes):
        return None
    loss = _least(dynamics, list(dict.fromkeys(slopes))) if slopes else dynamics.one
    parabola = dynamics.emptied(rate + loss * whole, others)
    c, b, a, *_rest = [
        *(Ratio.of(ring, part, parabola.den) for part in ring.coefficients(parabola.num, crowded[0])),
        *[dynamics.zero] * 2,
    ]
    if (
        region.sign(a) != -1
        or not region.never_negative(c)
        or not region.never_negative(parabola - rate - loss * whole)
    ):
        return None
    top = c - b * b / (ring.lift(4) * a)
    return Bound("below", whole, rate, top / loss, top, loss)


def _least(dynamics: Dynamics, rates: list[Ratio]) -> Ratio:
    least = list(rates)
    for rate in rates:
        if any(other != rate and dynamics.region.never_negative(rate - other) for other in least):
            least.remove(rate)
    if len(least) == 1:
        return least[0]
    return dynamics.algebra(sympy.Min(*(dynamics.algebra.shown(rate).expr for rate in least), evaluate=False))


def _greatest(dynamics: Dynamics, inflow: Ratio, known: Sequence[Bound]) -> Ratio | None:
    """The inflow when each compartment that feeds it is as full as the bounds already found allow."""
    for name in dynamics.needs(inflow):
        levels = (b.level / b.sum.derivative(name) for b in known if name in b.sum.names and b.level is not None)
        if (level := next(levels, None)) is None or not dynamics.region.never_negative(inflow.derivative(name)):
            return None
        inflow = inflow.put({name: level})
    return inflow if dynamics.region.never_negative(inflow) else None


def exact_totals(bounds: Sequence[Bound], *kinds: str) -> list[tuple[Ratio, Ratio]]:
    return [(bound.sum, bound.level) for bound in bounds if bound.kind in kinds and bound.level]
