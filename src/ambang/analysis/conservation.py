"""Weighted sums of compartments that the equations keep constant, and counters that play no part in the dynamics."""

import math
import random
from collections.abc import Callable, Mapping, Sequence
from fractions import Fraction

import sympy
from flint import fmpq, nmod, nmod_mat

from ambang.algebra.duals import differentiator
from ambang.analysis.processes import Processes

Weights = dict[str, Fraction]

_PRIME = 2**61 - 1


def conserved(rates: Mapping[str, sympy.Expr], values: Mapping[str, fmpq] | None = None) -> list[Weights]:
    """A basis of the sums whose derivative is identically zero: for all parameters, or at the given `values`.

    Those without negative weights come first, the widest in front.
    """
    basis = _null_space(rates, values or {})
    chosen: list[Weights] = []
    for weights in [*sorted(_without_negative_weights(basis), key=len, reverse=True), *basis]:
        if rank([*chosen, weights]) > len(chosen):
            unit = min(map(abs, weights.values()))
            chosen.append({name: weights[name] / unit for name in rates if name in weights})
    return chosen


def rank(sums: Sequence[Weights]) -> int:
    names = sorted({name for weights in sums for name in weights})
    rows = [[_residue(weights.get(name, Fraction(0))) for name in names] for weights in sums]
    return int(nmod_mat(rows, _PRIME).rank()) if names else 0


def counters(processes: Processes, rates: Mapping[str, sympy.Expr]) -> tuple[str, ...]:
    """Compartments that only grow and that nothing depends on, unless a conserved population needs them."""
    used = {symbol.name for rate in rates.values() for symbol in rate.free_symbols}
    sinks = [name for name in rates if name not in used and all(term.sign > 0 for term in processes.terms[name])]
    if not sinks or len(sinks) == len(rates):
        return ()
    laws = _without_negative_weights(_null_space(rates, {}))
    dropped: set[str] = set()

    def covered(without: set[str]) -> set[str]:
        return {name for weights in laws if not without & weights.keys() for name in weights} - set(sinks)

    for name in reversed(sinks):
        if covered(dropped | {name}) == covered(dropped):
            dropped.add(name)
    return tuple(name for name in rates if name in dropped)


class _Residues:
    """Whole numbers modulo a large prime. An identity that holds at random ones is all but certain to be true."""

    def rational(self, numerator: int, denominator: int) -> nmod:
        return nmod(numerator, _PRIME) / nmod(denominator, _PRIME)

    def call(self, function: str, *arguments: nmod) -> nmod:
        raise NotImplementedError

    def choose(
        self, relation: str, left: nmod, right: nmod, then: Callable[[], nmod], otherwise: Callable[[], nmod]
    ) -> nmod:
        raise NotImplementedError


def _residue(value: Fraction | fmpq) -> nmod:
    return _Residues().rational(int(value.numerator), int(value.denominator))


def _null_space(rates: Mapping[str, sympy.Expr], values: Mapping[str, fmpq]) -> list[Weights]:
    """Weights w with w·f = 0 and w·J = 0 at random points, taken until another point rules out no more."""
    if not rates:
        return []
    others: dict[sympy.Expr, sympy.Symbol] = {}
    exprs = [_rational_part(rate, others) for rate in rates.values()]
    names = sorted({symbol.name for expr in exprs for symbol in expr.free_symbols} | rates.keys())
    draw, zero = random.Random(0), nmod(0, _PRIME)
    rows: list[list[nmod]] = []
    known = -1
    while True:
        point = {
            name: _residue(values[name]) if name in values else nmod(draw.randrange(_PRIME), _PRIME) for name in names
        }
        duals = list(
            map(differentiator(_Residues(), point, [*rates, *(other.name for other in others.values())]), exprs)
        )
        varied = {name for dual in duals for name in dual.slopes}
        rows += [[dual.value for dual in duals], *([dual.slopes.get(name, zero) for dual in duals] for name in varied)]
        reduced, found = nmod_mat(rows, _PRIME).rref()
        rows = reduced.tolist()[:found]
        if found in (known, len(rates)):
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


def _rational_part(expr: sympy.Expr, others: dict[sympy.Expr, sympy.Symbol]) -> sympy.Expr:
    """The expression with a new name for each part that is not rational."""
    if expr.is_Symbol or expr.is_Rational:
        return expr
    if expr.is_Add or expr.is_Mul or (expr.is_Pow and expr.exp.is_Integer and abs(expr.exp.p) <= 64):
        parts = [_rational_part(part, others) for part in expr.args]
        return expr if parts == list(expr.args) else expr.func(*parts)
    if isinstance(expr, sympy.Piecewise):  # if(c, -x, 0) is the opposite of if(c, x, 0)
        switches = [
            others.setdefault(sympy.Tuple(*(c for _, c in expr.args[: at + 1])), sympy.Symbol(f"@{len(others)}"))
            for at in range(len(expr.args))
        ]
        return sympy.Add(
            *(switch * _rational_part(piece.expr, others) for switch, piece in zip(switches, expr.args, strict=True))
        )
    return others.setdefault(expr, sympy.Symbol(f"@{len(others)}"))


def _fraction(residue: nmod) -> Fraction:
    """The small fraction that a residue stands for (Wang's rational reconstruction), or 0 if there is none."""
    bound = math.isqrt(_PRIME) // 1000
    (previous, remainder), (before, multiplier) = (_PRIME, int(residue)), (0, 1)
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
