"""Real numbers that stay exact while they are rational, and are otherwise balls of about 150 digits.

A ball that contains zero counts as zero.
"""

from collections.abc import Callable
from functools import wraps
from typing import Any, ParamSpec, TypeVar

import flint
import sympy
from flint import arb, fmpq

from ambang.model.evaluation import RELATIONS, Evaluator, Numbers

Real = Any
"""An `fmpq` or an `arb`."""

BITS = 512
_MAX_EXPONENT = 20_000
TINY = 1e-40
"""The relative size under which a difference is put down to rounding an irrational value to `BITS / 2` bits."""

P = ParamSpec("P")
R = TypeVar("R")


def precisely(function: Callable[P, R]) -> Callable[P, R]:
    """Runs a function at the working precision, which FLINT keeps as a setting."""

    @wraps(function)
    def wrapped(*args: P.args, **kwargs: P.kwargs) -> R:
        with flint.ctx.workprec(BITS):
            return function(*args, **kwargs)

    return wrapped


def sign(value: Real) -> int:
    finite(value)
    return 1 if value > 0 else -1 if value < 0 else 0


def finite(value: Real) -> Real:
    if isinstance(value, arb) and not value.is_finite():
        raise ArithmeticError("not a finite number")
    return value


def to_float(value: Real) -> float:
    return float(value) if sign(value) else 0.0


def to_rational(value: Real | float) -> fmpq:
    """The value if it is rational, and otherwise a close rational. A float counts as the decimal it prints as."""
    if isinstance(value, float):
        exact = sympy.Rational(repr(float(value)))
        return fmpq(int(exact.p), int(exact.q))
    if not isinstance(value, arb):
        return fmpq(value)
    if abs(finite(value).mid().man_exp()[1]) > _MAX_EXPONENT:
        raise OverflowError
    with flint.ctx.workprec(BITS // 2):
        return (+value).mid().fmpq() if sign(value) else fmpq(0)


def close(first: Real, second: Real, scale: float = 0.0) -> bool:
    """Whether two values are equal but for rounding, relative to their own size or to `scale`."""
    size = max(abs(to_float(first)), abs(to_float(second)), scale)
    return abs(to_float(first - second)) <= TINY * size


class _Reals:
    def rational(self, numerator: int, denominator: int) -> Real:
        return fmpq(numerator, denominator)

    def call(self, function: str, *arguments: Real) -> Real:
        if function == "pi":
            return arb.pi()
        if function == "pow":
            return _power(*arguments)
        (argument,) = arguments
        if function == "floor":
            return fmpq(to_rational(argument).floor())
        value = finite(getattr(arb(argument), function)())
        return to_rational(value) if value.is_exact() else value

    def choose(
        self, relation: str, left: Real, right: Real, then: Callable[[], Real], otherwise: Callable[[], Real]
    ) -> Real:
        return then() if RELATIONS[relation](sign(left - right), 0) else otherwise()


def _power(base: Real, exponent: Real) -> Real:
    if sign(base) == 0:
        if sign(exponent) < 0:
            raise ZeroDivisionError
        return fmpq(sign(exponent) == 0)
    if isinstance(exponent, fmpq) and exponent.q == 1 and abs(exponent) <= 64:
        return base ** int(exponent.p)
    return finite(arb(base) ** arb(exponent))


REALS: Numbers[Real] = _Reals()


@precisely
def rational_value(expr: sympy.Expr) -> fmpq:
    return to_rational(Evaluator(REALS, {})(expr))
