"""Sums of terms, written so that little is lost to rounding."""

from __future__ import annotations

import math
from collections.abc import Collection
from dataclasses import dataclass
from itertools import product

import numpy as np
import sympy

from ambang.algebra.arrays import Array

_MOST_PARTS = 32


@dataclass(frozen=True)
class Sums:
    """Sums as `weights` times distinct `terms`. The sizes of the terms tell how much of a sum is rounding."""

    terms: list[sympy.Expr]
    weights: Array

    @staticmethod
    def of(rows: list[list[sympy.Expr]], states: Collection[str]) -> Sums:
        symbols = set(map(sympy.Symbol, states))
        opened = [[part for term in row for part in _opened(term, symbols)] for row in rows]
        split = [sympy.Add(*row).as_coefficients_dict() for row in opened]
        terms = sorted({term for row in split for term in row}, key=sympy.default_sort_key)
        weights = np.array([[float(row.get(term, 0)) for term in terms] for row in split])
        return Sums([tamed(term, states) for term in terms], weights)


def tamed(expr: sympy.Expr, states: Collection[str]) -> sympy.Expr:
    """The same expression, in a form whose value and derivatives are right at and near an empty compartment."""
    symbols = set(map(sympy.Symbol, states))
    powers = [
        power
        for power in expr.atoms(sympy.Pow)
        if not power.exp.is_Integer and power.base.free_symbols & symbols and power.base.as_coeff_Add()[0] == 0
    ]
    return _without_cancellation(expr.xreplace({power: _at_zero(power) for power in powers}))


def _at_zero(power: sympy.Expr) -> sympy.Expr:
    """A complex step would give `I^q` a slope at 0 that depends on the step. It is 0, 1 or infinite."""
    base, q = power.args
    pieces = (power, base**2 > 0), (power, q <= 0), (10**40 * base, q < 1), (base, q <= 1), (0, True)
    return sympy.Piecewise(*(piece for piece in pieces if piece[1] is not sympy.false), evaluate=False)


def _opened(term: sympy.Expr, states: set[sympy.Symbol]) -> list[sympy.Expr]:
    """`(mu + gamma)*I` as two terms, so that a transfer cancels exactly between its two equations."""
    choices = [
        [part for each in factor.args for part in _opened(each, states)]
        if factor.is_Add and not factor.free_symbols & states and _exponent(factor) is None
        else [factor]
        for factor in sympy.Mul.make_args(term)
    ]
    if math.prod(map(len, choices)) > _MOST_PARTS:
        return [term]
    return [sympy.Mul(*factors) for factors in product(*choices)]


def _exponent(expr: sympy.Expr) -> sympy.Expr | None:
    """The y for which a sum is a multiple of 1 - exp(y)."""
    constant, rest = expr.as_coeff_Add()
    factor, power = rest.as_coeff_Mul()
    if constant == 0 or factor != -constant:
        return None
    if isinstance(power, sympy.exp):
        return power.args[0]
    return power.exp * sympy.log(power.base) if power.is_Pow and not power.exp.is_Integer else None


def _without_cancellation(expr: sympy.Expr) -> sympy.Expr:
    """`1 - exp(-x)` and `log(1 + x)` by their series where x is small, as it is where an endemic branch begins."""
    if expr.is_Add and (y := _exponent(expr)) is not None:
        y = _without_cancellation(y)
        series = -expr.as_coeff_Add()[0] * sympy.Add(*(y**n / math.factorial(n) for n in range(1, 6)))
        return _where_small(y, series, expr)
    if isinstance(expr, sympy.log) and expr.args[0].as_coeff_Add()[0] == 1:
        x = expr.args[0] - 1
        return _where_small(x, -sympy.Add(*((-x) ** n / n for n in range(1, 6))), expr)
    if expr.is_Add or expr.is_Mul or expr.is_Pow:
        parts = [_without_cancellation(part) for part in expr.args]
        return expr if parts == list(expr.args) else expr.func(*parts)
    return expr


def _where_small(x: sympy.Expr, series: sympy.Expr, otherwise: sympy.Expr) -> sympy.Expr:
    small = sympy.Lt(x**2, sympy.Rational(1, 10**6), evaluate=False)
    return sympy.Piecewise((series, small), (otherwise, True), evaluate=False)
