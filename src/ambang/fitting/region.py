"""The 95% likelihood region: all unknowns whose log-likelihood is within a cut of the best."""

import math
from dataclasses import dataclass

import numpy as np
from scipy import special

from ambang.fitting.descent import sensitivities
from ambang.fitting.problem import Points, Problem, joined
from ambang.solver.tape import Array

LEVEL = 0.95


def edge_root(problem: Problem) -> float:
    """The root of twice the fall in log-likelihood at an interval's end.

    It is 1.96 for a known variance. Where the size of the errors is estimated, the t distribution widens it to what is
    exact for a linear model with normal errors.
    """
    if not problem.loss.has_scale:
        return float(special.ndtri((1 + LEVEL) / 2))
    count = problem.loss.data.size
    freedom = count - len(problem.box.names)
    return math.sqrt(count * math.log1p(float(special.stdtrit(freedom, (1 + LEVEL) / 2)) ** 2 / freedom))


@dataclass(frozen=True, eq=False)
class Curvature:
    """Standard errors from the Fisher information: `alone` with the other unknowns fixed, `joint` with them free."""

    alone: Array
    covariance: Array

    @property
    def joint(self) -> Array:
        return np.sqrt(self.covariance.diagonal())


class Region:
    """`points` are those known to lie inside. Each profile adds to them, and starts from them."""

    def __init__(self, problem: Problem, minima: Points) -> None:
        self.problem, self.best, self.edge = problem, minima.best(), edge_root(problem)
        self.least = float(problem.loss.surprise(self.best.value)[0])
        self.points = minima[self.roots(minima) <= self.edge]
        self.mean, slopes = sensitivities(problem, self.best)
        self.variance = problem.loss.variance(self.mean, self.best.sizes[0], float(self.best.value[0]))
        self.curvature = _curvature(slopes / np.sqrt(self.variance), problem.box.width)

    @property
    def depth(self) -> float:
        """How much the loss rises from the best point to the edge."""
        return self.problem.loss.value_at(self.least + self.edge**2 / 2) - float(self.best.value[0])

    def roots(self, points: Points) -> Array:
        return np.asarray(np.sqrt(2 * np.maximum(self.problem.loss.surprise(points.value) - self.least, 0)))

    def admit(self, points: Points) -> None:
        self.points = joined([self.points, points[self.roots(points) <= self.edge]])


def _curvature(slopes: Array, widths: Array) -> Curvature:
    alone = 1 / np.maximum(np.sqrt(np.square(slopes).sum(axis=1)), 1e-6 / widths)
    scaled = slopes * alone[:, None]
    correlation = scaled @ scaled.T
    np.fill_diagonal(correlation, 1)
    sizes, directions = np.linalg.eigh(correlation)
    return Curvature(alone, (directions / np.maximum(sizes, 1e-12)) @ directions.T * np.outer(alone, alone))
