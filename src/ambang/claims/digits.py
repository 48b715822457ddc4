"""Numbers as printed: each stands for everything that rounds to it."""

import math
import re
from dataclasses import dataclass
from fractions import Fraction

from ambang.algebra.reals import Real, to_float, to_rational
from ambang.model import notation
from ambang.model.formula import Formula
from ambang.model.notation import Negative, Node, Number, Power, Product

DOUBLE = 4e-16
"""The relative error that is forgiven, so that a number copied with all of a float's digits is right."""


@dataclass(frozen=True)
class Digits:
    """`step` is the worth of the last digit, and 0 for a number that is meant exactly."""

    value: Fraction
    step: Fraction = Fraction(0)

    def __neg__(self) -> "Digits":
        return Digits(-self.value, self.step)

    def fits(self, value: Real, error: float = DOUBLE) -> bool:
        """`error` is relative, and widens what fits; a negative one narrows it."""
        return abs(exactly(value) - self.value) <= self.step / 2 + Fraction(error) * abs(self.value)

    def is_cut_from(self, value: Real) -> bool:
        """Whether the later digits were dropped without rounding."""
        return self.value * exactly(value) > 0 and 0 < abs(exactly(value)) - abs(self.value) < self.step

    def beside(self, value: Real) -> Formula:
        """A computed value with enough digits to be compared with this one."""
        given = math.log10(abs(self.value) / self.step) if self.step and self.value else 0
        digits = min(max(int(given) + 3, 5), 16)
        while digits < 16 and not self.fits(value) and self.fits(float(f"{to_float(value):.{digits}g}")):
            digits += 1
        return rounded(value, digits)


def exactly(value: Real) -> Fraction:
    rational = to_rational(value)
    return Fraction(int(rational.p), int(rational.q))


def rounded(value: Real, digits: int = 5) -> Formula:
    size = abs(number := to_float(value))
    text = f"{size:.0f}" if 10**digits <= size < 1e10 else re.sub(r"e\+?(-?)0*", r"e\1", f"{size:.{digits}g}")
    tree = Number(Fraction(text), text)
    return Formula(Negative(tree) if number < 0 else tree)


def apart(first: Real, second: Real) -> tuple[Formula, Formula]:
    """Two different values, with enough digits to look different."""
    digits = next((count for count in range(5, 17) if rounded(first, count) != rounded(second, count)), 5)
    return rounded(first, digits), rounded(second, digits)


def digits_of(tree: Node, typed: str = "") -> Digits | None:
    """The number that a formula is, if it is a plain one. A bare 0 or 1 is exact, as in the point (1, 0, 0)."""
    match tree:
        case Negative(operand):
            inner = digits_of(operand, typed)
            return inner and -inner
        case Number(value) if percent := re.search(r"\d(?:[.,](\d+))?\s*%", typed):
            return Digits(value, Fraction(1, 100 * 10 ** len(percent[1] or "")))
        case Number(value, text):
            return Digits(value, Fraction(0) if (text or str(value)) in ("0", "1") else _step(tree))
        case Product((Negative(first), *rest)):
            return digits_of(Negative(Product((first, *rest))))
        case Product((Number(value) as mantissa, Power(Number(base), exponent))) if base == 10:
            power = None if notation.names(exponent) else Formula(exponent).expr
            if power is not None and power.is_Integer:
                scale = Fraction(10) ** int(power)
                return Digits(value * scale, _step(mantissa) * scale)
    return None


def _step(number: Number) -> Fraction:
    mantissa, _e, exponent = (number.text or str(number.value)).partition("e")
    return Fraction(10) ** (int(exponent or 0) - len(mantissa.partition(".")[2]))
