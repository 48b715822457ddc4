"""The range of the varied parameter, and the coordinate in which branches are followed along it."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np

FLOOR = 1e-10
"""A range from 0 is followed down to this share of its upper end. At 0 itself a model often changes its structure."""

_OFF_CENTRE = 0.4871396
"""Round values and midpoints are the ones at which coincidences happen."""


@dataclass(frozen=True)
class Axis:
    """The coordinate is the logarithm of the value, or its inverse hyperbolic sine if the range has negative values."""

    lower: float
    upper: float
    typical: float = 0.0
    """The size of the model's own value, well below which a range from 0 must reach."""

    @property
    def start(self) -> float:
        return self.lower or min(FLOOR * self.upper, max(1e-6 * self.typical, 1e-60) if self.typical else math.inf)

    @property
    def width(self) -> float:
        return self.upper - self.lower

    @property
    def _unit(self) -> float:
        return 1e-3 * self.width

    def coordinate(self, value: Any) -> Any:
        return np.log(value) if self.lower >= 0 else np.arcsinh(value / self._unit)

    def value(self, coordinate: Any) -> Any:
        return np.exp(coordinate) if self.lower >= 0 else self._unit * np.sinh(coordinate)

    def slope(self, coordinate: Any) -> Any:
        return np.exp(coordinate) if self.lower >= 0 else self._unit * np.cosh(coordinate)

    def gap(self, first: float, second: float) -> float:
        """About the relative difference of two values."""
        return abs(float(self.coordinate(first) - self.coordinate(second)))

    def between(self, left: float, right: float, share: float = _OFF_CENTRE) -> float:
        """A value with few digits, which keeps exact arithmetic quick, but not a round one."""
        value = left + share * (right - left)
        room = min(value - left, right - value)
        return round(value, 4 - math.floor(math.log10(room)))

    def spread(self, count: int) -> list[float]:
        """Values all over the range: close to each end and to the model's own, and evenly on both scales."""
        shares = [1e-6, *((at + _OFF_CENTRE) / count for at in range(count)), 1 - 1e-6]
        values = [self.between(self.start, self.upper, share) for share in shares]
        if self.lower >= 0 and self.upper > 30 * self.start:
            marks = np.geomspace(max(self.start, self.lower or 1e-6 * self.upper), self.upper / 10, count).tolist()
            values += [self.between(mark, 1.1 * mark) for mark in marks]
        if count and self.start < self.typical < 0.99 * self.upper:
            values.append(self.between(self.typical, 1.01 * self.typical))
        return sorted(values)
