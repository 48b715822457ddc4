"""How an expression in `t` repeats, read from its structure.

Every part of a periodic rate satisfies f(t + period) = f(t) + slope·period: `t` has slope 1 and any period, a sine or
a remainder turns a slope into a period, and a comparison with a slope is settled from some time on.
"""

import math
from collections.abc import Iterable
from dataclasses import dataclass
from fractions import Fraction
from typing import Literal

import sympy

from ambang.model.evaluation import FLOATS, Evaluator
from ambang.model.formula import TIME

MAX_CYCLES = 2000
"""The most times that one cycle may fit into a common period."""

_WAVES = (sympy.sin, sympy.cos)


class Aperiodic(Exception):
    """There is no period: something keeps changing, changes only once, or has cycles that never fall into step."""

    def __init__(self, reason: Literal["trend", "once", "out-of-step"], cycles: Iterable[float] = ()) -> None:
        super().__init__(reason)
        self.reason, self.cycles = reason, tuple(cycles)


@dataclass(frozen=True)
class Pattern:
    """A steady rise of `slope`, and on top of it something that repeats with each common multiple of `cycles`."""

    slope: sympy.Expr = sympy.S.Zero
    cycles: frozenset[float] = frozenset()


def common_period(cycles: Iterable[float]) -> float:
    shortest, *others = lengths = sorted(cycles)
    count = 1
    for length in others:
        ratio = Fraction(length / shortest).limit_denominator(MAX_CYCLES)
        count = math.lcm(count, ratio.numerator)
        if count > MAX_CYCLES or not math.isclose(ratio, length / shortest, rel_tol=1e-12):
            raise Aperiodic("out-of-step", lengths)
    return lengths[-1] * round(count * shortest / lengths[-1])


def pattern(expr: sympy.Basic) -> Pattern:
    """The pattern of an expression whose parameters have been replaced by their values."""
    if not expr.has(TIME):
        return Pattern()
    if expr == TIME:
        return Pattern(sympy.S.One)
    if expr.is_Relational:
        return _level([pattern(expr.lhs - expr.rhs)])
    if _is_even_in_a_wave(expr) and not (angle := pattern(expr.args[0].args[0])).cycles and angle.slope != 0:
        return _wrapped(angle, sympy.pi)
    parts = [pattern(argument) for argument in expr.args]
    cycles = frozenset().union(*(part.cycles for part in parts))
    if expr.is_Add:
        return Pattern(sympy.expand(sympy.Add(*(part.slope for part in parts))), cycles)
    if expr.is_Mul and len(moving := [factor for factor in expr.args if factor.has(TIME)]) == 1:
        fixed = sympy.Mul(*(factor for factor in expr.args if factor is not moving[0]))
        return Pattern(sympy.expand(fixed * parts[expr.args.index(moving[0])].slope), cycles)
    if isinstance(expr, _WAVES):
        return _wrapped(parts[0], 2 * sympy.pi)
    if isinstance(expr, sympy.floor):
        return Pattern(parts[0].slope, _wrapped(parts[0], sympy.S.One).cycles)
    if isinstance(expr, sympy.Mod) and not expr.args[1].has(TIME):
        return _wrapped(parts[0], expr.args[1])
    if expr.is_Pow and expr.base == -1:
        return _wrapped(parts[1], sympy.S(2))
    return _level(parts)


def settle(expr: sympy.Basic, switches: list[float]) -> sympy.Basic:
    """The expression once its one-way switches have been thrown. Their times are added to `switches`."""
    if not expr.args or not expr.has(TIME):
        return expr
    arguments = tuple(settle(argument, switches) for argument in expr.args)
    expr = expr if arguments == expr.args else expr.func(*arguments)
    if expr.is_Relational and (side := _final_sign(expr.lhs - expr.rhs, switches)):
        return expr.func(side, 0)
    if isinstance(expr, sympy.Abs) and (side := _final_sign(expr.args[0], switches)):
        return side * expr.args[0]
    if isinstance(expr, sympy.Max | sympy.Min):
        losing = -1 if isinstance(expr, sympy.Max) else 1
        kept = [a for a in expr.args if all(_final_sign(a - b, switches) != losing for b in expr.args)]
        return expr if len(kept) == len(expr.args) else expr.func(*kept)
    return expr


def _is_even_in_a_wave(expr: sympy.Basic) -> bool:
    even = isinstance(expr, sympy.Abs) or (expr.is_Pow and expr.exp.is_even)
    return bool(even) and isinstance(expr.args[0], _WAVES)


def _level(parts: list[Pattern]) -> Pattern:
    if any(part.slope != 0 for part in parts):
        raise Aperiodic("trend")
    return Pattern(cycles=frozenset().union(*(part.cycles for part in parts)))


def _wrapped(inner: Pattern, turn: sympy.Expr) -> Pattern:
    """The pattern of a function that repeats whenever its argument has risen by `turn`."""
    if inner.slope == 0:
        return inner
    if not (length := turn / inner.slope).is_number:
        raise Aperiodic("trend")
    return Pattern(cycles=inner.cycles | {abs(float(length))})


def _final_sign(expr: sympy.Expr, switches: list[float]) -> int:
    """The sign that an expression keeps for ever because it rises or falls steadily; otherwise 0."""
    if expr.free_symbols != {TIME}:
        return 0
    try:
        found = pattern(expr)
        if found.slope == 0:
            return 0
        slope, period = float(found.slope), common_period(found.cycles) if found.cycles else 0.0
        times = [period * at / 64 for at in range(64 if period else 1)]
        switches.append(period + max(t - Evaluator(FLOATS, {TIME.name: t})(expr) / slope for t in times))
    except (Aperiodic, ArithmeticError):
        return 0
    return 1 if slope > 0 else -1
