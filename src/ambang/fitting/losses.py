"""The losses, each with the errors that it assumes.

Arrays of data and of the model's means have the observations on their last axis. `sizes` has the negative binomial's
size k for each series on its last axis; the other losses carry it along and ignore it.
"""

import math
from abc import ABC, abstractmethod

import numpy as np
from numpy.typing import NDArray
from scipy import special

from ambang.solver.tape import Array

LEAST_MEAN = 1e-10
"""A count is given at least this mean, so that one impossible row does not make every run equally bad."""
RESOLUTION = 1e-5
"""Data are not taken to be more exact than this, relatively, however well they are matched."""


class Loss(ABC):
    """`series` numbers the observed column of each value of `data`, in ascending order."""

    name: str
    is_likelihood = False
    has_scale = True
    """Whether the size of the errors is estimated from the data."""
    has_kinks = False

    def __init__(self, data: Array, series: NDArray[np.intp]) -> None:
        self.data, self.series = data, series
        self.first_sizes = np.full(int(series[-1]) + 1, 5.0)

    @abstractmethod
    def value(self, data: Array, mean: Array, sizes: Array) -> Array: ...

    @abstractmethod
    def slopes(self, data: Array, mean: Array, sizes: Array, softness: Array) -> tuple[Array, Array]:
        """The derivative in each mean, and a positive stand-in for the second. Kinks are rounded by `softness`."""

    @abstractmethod
    def variance(self, mean: Array, sizes: Array, value: float) -> Array:
        """Of each observation, for a fit with this loss `value`."""

    @abstractmethod
    def draw(self, mean: Array, sizes: Array, value: float, inflation: Array, random: np.random.Generator) -> Array:
        """New data. `sizes` has one item for each mean, and `inflation` scales the variance's estimated part."""

    def refit(self, data: Array, mean: Array, sizes: Array, steps: int) -> Array:
        """Better `sizes`."""
        return sizes

    def surprise(self, value: Array) -> Array:
        """The negative log-likelihood, up to a constant, with the size of the errors at its best."""
        return value

    def value_at(self, surprise: float) -> float:
        """The inverse of `surprise`."""
        return surprise


class Squares(Loss):
    """Normal errors of one variance."""

    name = "sse"

    def value(self, data: Array, mean: Array, sizes: Array) -> Array:
        return np.asarray(np.square(mean - data).sum(axis=-1))

    def slopes(self, data: Array, mean: Array, sizes: Array, softness: Array) -> tuple[Array, Array]:
        return 2 * (mean - data), np.full_like(mean, 2.0)

    def variance(self, mean: Array, sizes: Array, value: float) -> Array:
        return np.full_like(mean, (value + self._floor()) / self.data.size)

    def draw(self, mean: Array, sizes: Array, value: float, inflation: Array, random: np.random.Generator) -> Array:
        return np.asarray(random.normal(mean, np.sqrt(inflation * self.variance(mean, sizes, value))))

    def surprise(self, value: Array) -> Array:
        return np.asarray(self.data.size / 2 * np.log(value + self._floor()))

    def value_at(self, surprise: float) -> float:
        return math.exp(2 * surprise / self.data.size) - self._floor()

    def _floor(self) -> float:
        return RESOLUTION**2 * float(self.data @ self.data) + 1e-300


class Percentages(Loss):
    """The mean absolute percentage error, as a fraction: Laplace errors in proportion to the values."""

    name = "mape"
    has_kinks = True

    def value(self, data: Array, mean: Array, sizes: Array) -> Array:
        return np.asarray(abs(mean / data - 1).mean(axis=-1))

    def slopes(self, data: Array, mean: Array, sizes: Array, softness: Array) -> tuple[Array, Array]:
        error = abs(mean / data - 1)
        rounded = np.maximum(error, softness * (error.mean(axis=-1, keepdims=True) + 1e-12))
        weight = 1 / (self.data.size * rounded * data**2)
        return weight * (mean - data), weight

    def variance(self, mean: Array, sizes: Array, value: float) -> Array:
        return np.broadcast_to(2 * np.square((value + RESOLUTION) * self.data), mean.shape)

    def draw(self, mean: Array, sizes: Array, value: float, inflation: Array, random: np.random.Generator) -> Array:
        return np.asarray(mean * np.exp(random.laplace(0, min(value, 2) * np.sqrt(inflation), mean.shape)))

    def surprise(self, value: Array) -> Array:
        return np.asarray(self.data.size * np.log(value + RESOLUTION))

    def value_at(self, surprise: float) -> float:
        return math.exp(surprise / self.data.size) - RESOLUTION


class Poisson(Loss):
    name = "poisson"
    is_likelihood = True
    has_scale = False

    def value(self, data: Array, mean: Array, sizes: Array) -> Array:
        mean = np.maximum(mean, LEAST_MEAN)
        return np.asarray((mean - data * np.log(mean) + special.gammaln(data + 1)).sum(axis=-1))

    def slopes(self, data: Array, mean: Array, sizes: Array, softness: Array) -> tuple[Array, Array]:
        """Fisher scoring. Below a count, the logarithmic mean of the two keeps the step from overshooting."""
        floored = np.maximum(mean, LEAST_MEAN)
        between = np.where(data > 1.001 * floored, (data - floored) / np.log(data / floored), floored)
        information = (mean > LEAST_MEAN) / self.variance(floored, sizes, 0)
        return (floored - data) * information, between / floored * information

    def variance(self, mean: Array, sizes: Array, value: float) -> Array:
        return np.maximum(mean, LEAST_MEAN)

    def draw(self, mean: Array, sizes: Array, value: float, inflation: Array, random: np.random.Generator) -> Array:
        return np.asarray(random.poisson(np.clip(mean, 0, 1e18)), dtype=float)


class NegativeBinomial(Poisson):
    """Counts of variance m + m²/k about a mean m, with one size k for each series."""

    name = "negbin"
    has_scale = True

    def __init__(self, data: Array, series: NDArray[np.intp]) -> None:
        super().__init__(data, series)
        self._firsts = np.flatnonzero(np.diff(series, prepend=-1))
        self.largest_sizes = 1e4 * (np.maximum.reduceat(data, self._firsts) + 1)
        """At these, the variance is within 0.01% of Poisson's."""

    def value(self, data: Array, mean: Array, sizes: Array) -> Array:
        return np.asarray(self._by_series(data, mean, sizes).sum(axis=-1))

    def variance(self, mean: Array, sizes: Array, value: float) -> Array:
        mean = np.maximum(mean, LEAST_MEAN)
        return np.asarray(mean + mean**2 / sizes[..., self.series])

    def draw(self, mean: Array, sizes: Array, value: float, inflation: Array, random: np.random.Generator) -> Array:
        shape = np.broadcast_to(sizes / inflation, mean.shape)
        return super().draw(random.gamma(shape, np.maximum(mean, 0) / shape), sizes, value, inflation, random)

    def refit(self, data: Array, mean: Array, sizes: Array, steps: int) -> Array:
        """Newton's method in log k. The best of the sizes tried is kept, so the loss never rises."""
        probe = 0.02
        for _step in range(steps):
            tried = np.minimum(sizes * np.exp([-probe, 0, probe])[:, None, None], 2 * self.largest_sizes)
            below, here, above = self._by_series(data, mean, tried)
            slope, bend = (above - below) / (2 * probe), (above - 2 * here + below) / probe**2
            step = np.nan_to_num(-slope / np.maximum(bend, abs(slope) / 2))
            tried = np.clip(sizes * np.exp(step * np.array([3, 1, 0.3])[:, None, None]), 1e-3, self.largest_sizes)
            values = self._by_series(data, mean, tried)
            best = np.take_along_axis(tried, values.argmin(axis=0)[None], axis=0)[0]
            sizes = np.where(values.min(axis=0) < here, best, sizes)
        return sizes

    def _by_series(self, data: Array, mean: Array, sizes: Array) -> Array:
        mean, size = np.maximum(mean, LEAST_MEAN), sizes[..., self.series]
        ways = special.betaln(size, data + 1) + np.log(size + data)
        terms = ways + size * np.log1p(mean / size) + data * np.log1p(size / mean)
        return np.asarray(np.add.reduceat(terms, self._firsts, axis=-1))


LOSSES: dict[str, type[Loss]] = {kind.name: kind for kind in (Squares, Percentages, Poisson, NegativeBinomial)}
