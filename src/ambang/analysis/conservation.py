"""Weighted sums of compartments that the equations keep constant, and counters that play no part in the dynamics."""

import math
import random
from collections.abc import Collection, Mapping, Sequence
from fractions import Fraction
from functools import lru_cache

import sympy
from flint import fmpq, nmod, nmod_mat

from ambang.algebra.duals import differentiator
from ambang.algebra.identities import PRIME, Residues, rational_part, residue
from ambang.analysis.processes import Processes

Weights = dict[str, Fraction]


def conserved(rates: Mapping[str, sympy.Expr], values: Mapping[str, fmpq] | None = None) -> list[Weights]:
    """A basis of the sums whose derivative is identically zero: for all parameters, or at the given `values`.

    Those without negative weights come first, the widest in front.
    """
    basis = _general_null_space(tuple(rates.items()))
    if values:
        basis = _null_space(rates, values, len(basis))
    chosen: list[Weights] = []
    for weights in [*sorted(_without_negative_weights(basis), key=len, reverse=True), *basis]:
        if rank([*chosen, weights]) > len(chosen):
            unit = min(map(abs, weights.values()))
            chosen.append({name: weights[name] / unit for name in rates if name in weights})
    return chosen


def rank(sums: Sequence[Weights]) -> int:
    names = sorted({name for weights in sums for name in weights})
    rows = [[residue(weights.get(name, Fraction(0))) for name in names] for weights in sums]
    return int(nmod_mat(rows, PRIME).rank()) if names else 0


def counters(processes: Processes, rates: Mapping[str, sympy.Expr]) -> tuple[str, ...]:
    """Compartments that only grow and that nothing depends on, unless a conserved population needs them."""
    used = {symbol.name for rate in rates.values() for symbol in rate.free_symbols}
    sinks = [name for name in rates if name not in used and all(term.sign > 0 for term in processes.terms[name])]
    if not sinks or len(sinks) == len(rates):
        return ()
    sums = _without_negative_weights(_general_null_space(tuple(rates.items())))
    laws = [weights for weights in sums if _is_population(processes, weights, sinks)]
    dropped: set[str] = set()

    def covered(without: set[str]) -> set[str]:
        return {name for weights in laws if not without & weights.keys() for name in weights} - set(sinks)

    for name in reversed(sinks):
        if covered(dropped | {name}) == covered(dropped):
            dropped.add(name)
    return tuple(name for name in rates if name in dropped)


def _is_population(processes: Processes, members: Collection[str], sinks: Collection[str]) -> bool:
    """Whether no one moves out of a sum. S + C is constant when C counts infections, but the infected are not in it."""
    return all(end in members or end in sinks for name in members for end in processes.moves[name])


@lru_cache(maxsize=16)
def _general_null_space(rates: tuple[tuple[str, sympy.Expr], ...]) -> list[Weights]:
    """Kept, because sliders, scenarios and sweeps ask again for the same equations. Callers do not change it."""
    return _null_space(dict(rates), {})


def _null_space(rates: Mapping[str, sympy.Expr], values: Mapping[str, fmpq], sure: int = 0) -> list[Weights]:
    """Weights w with w·f = 0 and w·J = 0 at random points, taken until another point can rule out no more.

    `sure` is how many are known to hold.
    """
    if not rates:
        return []
    others: dict[sympy.Basic, sympy.Symbol] = {}
    exprs = [rational_part(rate, others) for rate in rates.values()]
    names = sorted({symbol.name for expr in exprs for symbol in expr.free_symbols} | rates.keys())
    draw, zero = random.Random(0), nmod(0, PRIME)
    rows: list[list[nmod]] = []
    known = -1
    while True:
        point = {
            name: residue(values[name]) if name in values else nmod(draw.randrange(PRIME), PRIME) for name in names
        }
        duals = list(
            map(differentiator(Residues(), point, [*rates, *(other.name for other in others.values())]), exprs)
        )
        varied = {name for dual in duals for name in dual.slopes}
        rows += [[dual.value for dual in duals], *([dual.slopes.get(name, zero) for dual in duals] for name in varied)]
        reduced, found = nmod_mat(rows, PRIME).rref()
        rows = reduced.tolist()[:found]
        if found in (known, len(rates) - sure, len(rates)):
            break
        known = found
    order = list(rates)
    pivots = [next(at for at, entry in enumerate(row) if entry != 0) for row in rows]
    basis = [
        {order[free]: Fraction(1)}
        | {order[pivot]: _fraction(-row[free]) for pivot, row in zip(pivots, rows, strict=True) if row[free] != 0}
        for free in range(len(order))
        if free not in pivots
    ]
    return [weights for weights in basis if all(weights.values())]


def _fraction(value: nmod) -> Fraction:
    """The small fraction that a residue stands for (Wang's rational reconstruction), or 0 if there is none."""
    bound = math.isqrt(PRIME) // 1000
    (previous, remainder), (before, multiplier) = (PRIME, int(value)), (0, 1)
    while remainder > bound:
        quotient = previous // remainder
        previous, remainder = remainder, previous - quotient * remainder
        before, multiplier = multiplier, before - quotient * multiplier
    return Fraction(remainder, multiplier) if abs(multiplier) <= bound else Fraction(0)


def _without_negative_weights(basis: list[Weights]) -> list[Weights]:
    """The narrowest sums with no negative weight, by Farkas's algorithm. Each basis vector has a name of its own."""
    rays = list(basis)
    for name in sorted({name for weights in basis for name, weight in weights.items() if weight < 0}):
        above = [ray for ray in rays if ray.get(name, 0) > 0][:30]
        below = [ray for ray in rays if ray.get(name, 0) < 0][:30]
        rays = [ray for ray in rays if ray.get(name, 0) >= 0]
        for up in above:
            for down in below:
                mixed = {key: up.get(key, 0) * -down[name] + down.get(key, 0) * up[name] for key in up | down}
                rays.append({key: weight for key, weight in mixed.items() if weight})
    return [ray for ray in rays if not any(other.keys() < ray.keys() for other in rays)]
