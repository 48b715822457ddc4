"""Proofs that a rational function has one sign on a box.

The substitution x → (a + b·x)/(1 + x) maps the positive numbers onto the interval (a, b). A polynomial whose
coefficients then all have one sign has that sign on the whole box.
"""

from collections.abc import Mapping

from flint import fmpq

from ambang.algebra.rational import Poly, Ratio, Ring, one_signed

Ranges = Mapping[str, tuple[fmpq, fmpq | None]]
"""Open intervals, with `None` for no upper end. A name that is left out may be any real number."""

_FACTOR_UP_TO = 600


def proved_sign(ratio: Ratio, ranges: Ranges) -> int:
    """1 or -1 where that sign is proved, and otherwise 0."""
    below = poly_sign(ratio.ring, ratio.den, ranges)
    return below and below * poly_sign(ratio.ring, ratio.num, ranges)


def poly_sign(ring: Ring, poly: Poly, ranges: Ranges) -> int:
    if (whole := _certificate(ring, poly, ranges)) or not 0 < len(poly) <= _FACTOR_UP_TO:
        return whole
    content, factors = ring.factor(poly)
    if len(factors) == 1 and factors[0][1] == 1:
        return 0
    result = 1 if content > 0 else -1
    for factor, power in factors:
        result *= _certificate(ring, factor, ranges) ** power
    return result


def _certificate(ring: Ring, poly: Poly, ranges: Ranges) -> int:
    names = ring.used(poly)
    if any(name not in ranges for name in names):
        return 0
    if all(ranges[name][0] >= 0 for name in names) and (plain := one_signed(poly)):
        return plain
    for name in names:
        lower, upper = ranges[name]
        x, one = ring[name], ring.lift(1)
        if upper is not None:
            poly = ring.put(poly, name, Ratio(ring, x.num * upper + lower, (one + x).num))
        elif lower != 0:
            poly = ring.put(poly, name, x + ring.lift(lower))
    return one_signed(poly)
