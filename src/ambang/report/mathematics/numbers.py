"""Computed numbers, rounded for reading."""

import math
import re

from ambang.model.translation import _, decimal_mark
from ambang.report.mathematics.boxes import (
    MINUS,
    NEGATIVE,
    PLUS,
    Box,
    Letters,
    Numeral,
    Script,
    Sign,
    Words,
    row,
)

DIGITS = 5


def number(value: float, digits: int = DIGITS) -> Box:
    if math.isnan(value):
        return Words(_("undefined"))
    size: Box = Sign("∞") if math.isinf(value) else Numeral(_rounded(abs(value), digits))
    return row(NEGATIVE, size) if value < 0 else size


def number_near(value: float, mark: float) -> Box:
    """With as many digits as it takes not to look like `mark`: an R0 of 0.999996 is not printed as 1."""
    differs = (digits for digits in range(DIGITS, 18) if number(value, digits) != number(mark, digits))
    return number(value, next(differs, DIGITS))


def percentage(fraction: float) -> Box:
    return row(number_near(100 * fraction, 100) if fraction > 0.999 else number(100 * fraction, 3), Sign("%"))


def complex_number(value: complex, *, with_conjugate: bool = False) -> Box:
    if not value.imag:
        return number(value.real)
    imaginary = row(number(abs(value.imag)), Letters("i", "upright"))
    if not value.real:
        return row(Sign("±"), imaginary) if with_conjugate else row(*[NEGATIVE] * (value.imag < 0), imaginary)
    sign = Sign("±", "binary") if with_conjugate else PLUS if value.imag > 0 else MINUS
    return row(number(value.real), sign, imaginary)


def in_powers_of_ten(numeral: Numeral) -> Box:
    """`2.2e-5` as 2.2 × 10⁻⁵. A plain decimal comes back as it is."""
    mantissa, marker, exponent = numeral.text.lower().partition("e")
    if not marker:
        return numeral
    return row(Numeral(mantissa), Sign("×"), Script(Numeral("10"), upper=number(int(exponent))))


def localised(text: str, group: str = "") -> str:
    """A numeral with the reader's decimal mark, and `group` between thousands from five digits on."""
    whole, point, rest = text.partition(".")
    if group and whole.isdigit() and len(whole) > 4:
        whole = re.sub(r"(?<=\d)(?=(\d{3})+$)", group, whole)
    return whole + (decimal_mark() if point else "") + rest


def _rounded(size: float, digits: int) -> str:
    if 10**digits - 0.5 <= size < 1e10:
        return f"{size:.0f}"
    return re.sub(r"e\+?(-?)0*", r"e\1", f"{size:.{digits}g}")
