"""Coincidences among the values that change a model's structure.

With `mu = 0` a population is closed, with `b = d` it is constant, and with `sigma = 0` a periodic rate is constant.
Formulas derived for other values would be wrong here, so the coincidence is built into the equations.
"""

from collections.abc import Mapping, Sequence
from functools import lru_cache

import sympy
from flint import fmpq

from ambang.algebra.identities import expanded_terms
from ambang.analysis import conservation
from ambang.analysis.conservation import Weights
from ambang.model.formula import TIME, substitute
from ambang.model.model import Model

Tie = dict[sympy.Symbol, sympy.Expr]
Subsystem = tuple[Mapping[str, sympy.Expr], Sequence[Weights]]
"""Rates, with the sums that they conserve at all values."""


def emptied(expr: sympy.Expr, compartments: Sequence[str]) -> sympy.Expr:
    """The expression with some compartments empty. `I^p` and `min(I, k)` count as zero, as p and k are positive."""
    return _emptied(expr, tuple(compartments))


@lru_cache(maxsize=2048)
def _emptied(expr: sympy.Expr, compartments: tuple[str, ...]) -> sympy.Expr:
    empty = {sympy.Symbol(name): sympy.S.Zero for name in compartments}
    if not empty or expr.free_symbols.isdisjoint(empty):
        return expr
    zeros = dict(empty)
    for switch in expr.atoms(sympy.Min, sympy.Max, sympy.Piecewise):
        if switch.has(*zeros):
            positive = {symbol: sympy.Dummy(positive=True) for symbol in switch.free_symbols - zeros.keys()}
            empty[switch] = sympy.S(switch.xreplace(zeros | positive)).xreplace({v: k for k, v in positive.items()})
    expr = sympy.S(expr.xreplace(empty))
    return sympy.S(expr.xreplace({power: sympy.S.Zero for power in expr.atoms(sympy.Pow) if power.base == 0}))


def find_ties(
    model: Model,
    values: Mapping[str, fmpq],
    rates: Mapping[str, sympy.Expr],
    infected: Sequence[str],
    subsystems: Sequence[Subsystem],
) -> Tie:
    """Substitutions that make one more feature of these values hold at all values; empty when there is none."""
    exact = {sympy.Symbol(name): value for name, value in model.values.items()}
    if tie := _still(list(rates.values()), exact):
        return tie
    for name in infected:
        inflow = emptied(rates[name], infected)
        if inflow != 0 and substitute(inflow, exact) == 0 and (tie := _vanishing(inflow, exact)):
            return tie
    for part, sums in subsystems:
        healthy = part.keys().isdisjoint(infected)
        try:
            at_values = conservation.conserved(part, values)
        except ZeroDivisionError:
            continue
        for weights in at_values:
            is_total = set(weights.values()) == {1} or (healthy and bool(infected) and min(weights.values()) > 0)
            is_new = is_total and conservation.rank([*sums, weights]) > len(sums)
            if is_new and (
                tie := _vanishing(sympy.Add(*(sympy.Rational(weights[name]) * part[name] for name in weights)), exact)
            ):
                return tie
    return {}


def _still(rates: list[sympy.Expr], exact: Tie) -> Tie:
    """The zero values that take time out of the rates."""

    def moving(zeros: Tie) -> bool:
        return any(sympy.S(rate.xreplace(zeros)).has(TIME, sympy.nan, sympy.zoo) for rate in rates)

    zeros = {symbol: value for symbol, value in exact.items() if value == 0}
    if not moving({}) or moving(zeros):
        return {}
    for symbol in list(zeros):
        fewer = {other: value for other, value in zeros.items() if other != symbol}
        zeros = zeros if moving(fewer) else fewer
    return zeros


def _vanishing(expr: sympy.Expr, exact: Tie) -> Tie:
    """A substitution that removes one part of an expression which is zero at these values."""
    parts: dict[sympy.Expr, sympy.Expr] = {}
    for term in expanded_terms(expr):
        coefficient, rest = term.as_independent(*(term.free_symbols - exact.keys()), as_Add=False)
        parts[rest] = parts.get(rest, 0) + coefficient
    for coefficient in parts.values():
        for factor in sympy.Mul.make_args(sympy.factor_terms(coefficient)):
            if not factor.free_symbols or substitute(factor, exact) != 0:
                continue
            symbols = [symbol for symbol in reversed(exact) if factor.has(symbol)]
            if zeros := {symbol: exact[symbol] for symbol in symbols if exact[symbol] == 0}:
                return zeros
            for symbol in symbols:
                if not (slope := factor.diff(symbol)).has(symbol) and substitute(slope, exact) != 0:
                    return {symbol: sympy.Add(*expanded_terms(symbol - factor / slope))}
            return {symbol: exact[symbol] for symbol in symbols}
    return {}
