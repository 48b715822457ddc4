"""Identities tested at random points modulo a large prime, where expanding an expression could take for ever.

A false identity passes with a chance of about its degree in 2^61 (Schwartz and Zippel).
"""

import math
import random
from collections.abc import Callable
from fractions import Fraction

import sympy
from flint import fmpq, nmod

from ambang.model.evaluation import Evaluator

PRIME = 2**61 - 1
_MAX_EXPANDED = 2000


class Residues:
    """Whole numbers modulo the prime, for expressions that `rational_part` has been through."""

    def rational(self, numerator: int, denominator: int) -> nmod:
        return nmod(numerator, PRIME) / nmod(denominator, PRIME)

    def call(self, function: str, *arguments: nmod) -> nmod:
        raise TypeError(f"{function} is not rational")

    def choose(
        self, relation: str, left: nmod, right: nmod, then: Callable[[], nmod], otherwise: Callable[[], nmod]
    ) -> nmod:
        raise TypeError("residues have no order")


def residue(value: Fraction | fmpq) -> nmod:
    return Residues().rational(int(value.numerator), int(value.denominator))


def rational_part(expr: sympy.Expr, others: dict[sympy.Basic, sympy.Symbol]) -> sympy.Expr:
    """The expression with a new name, kept in `others`, for each part that is not rational."""

    def named(part: sympy.Basic) -> sympy.Symbol:
        return others.setdefault(part, sympy.Symbol(f"@{len(others)}"))

    if expr.is_Symbol or expr.is_Rational:
        return expr
    if expr.is_Add or expr.is_Mul or (expr.is_Pow and expr.exp.is_Integer and abs(expr.exp.p) <= 64):
        parts = [rational_part(part, others) for part in expr.args]
        return expr if parts == list(expr.args) else expr.func(*parts)
    if isinstance(expr, sympy.Piecewise):  # so that if(c, -x, 0) is the opposite of if(c, x, 0)
        conditions = [piece.cond for piece in expr.args]
        switches = (named(sympy.Tuple(*conditions[:count])) for count in range(1, len(conditions) + 1))
        return sympy.Add(
            *(on * rational_part(piece.expr, others) for on, piece in zip(switches, expr.args, strict=True))
        )
    return named(expr)


def vanishes(expr: sympy.Expr) -> bool:
    """Whether an expression is identically zero, with its non-rational parts taken as independent."""
    plain, draw = rational_part(sympy.S(expr), {}), random.Random(0)
    point = {name: nmod(draw.randrange(PRIME), PRIME) for name in sorted(map(str, plain.free_symbols))}
    try:
        return bool(Evaluator(Residues(), point)(plain) == 0)
    except ZeroDivisionError:
        return False


def expanded_terms(expr: sympy.Expr) -> list[sympy.Expr]:
    """The terms with all brackets multiplied out, or the expression as it is if they would be too many."""
    if _count(expr) > _MAX_EXPANDED:
        return [expr]
    return list(sympy.Add.make_args(sympy.Add(*_multiplied_out(expr))))


def _count(expr: sympy.Expr) -> int:
    if expr.is_Add or expr.is_Mul:
        return min((sum if expr.is_Add else math.prod)(map(_count, expr.args)), _MAX_EXPANDED + 1)
    return _count(expr.base) ** min(int(expr.exp), 12) if _is_power_of_sum(expr) else 1


def _is_power_of_sum(expr: sympy.Expr) -> bool:
    return bool(expr.is_Pow and expr.base.is_Add and expr.exp.is_Integer and expr.exp.p > 0)


def _multiplied_out(expr: sympy.Expr) -> list[sympy.Expr]:
    if expr.is_Add:
        return [term for part in expr.args for term in _multiplied_out(part)]
    if not expr.is_Mul and not _is_power_of_sum(expr):
        return [expr]
    terms = [sympy.S.One]
    for factor in expr.args if expr.is_Mul else [expr.base] * int(expr.exp):
        parts = _multiplied_out(factor)
        terms = [term * part for term in terms for part in parts]
    return terms
