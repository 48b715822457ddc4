"""Levenberg–Marquardt descent within bounds, from many starts at once.

A run of the compiled solver costs far less than a call to it, so each iteration makes two calls for all starts: one for
the derivatives, and one for a fan of trial steps. The fan has several dampings, and takes each step both along a
straight line and along a line that is straight in the logarithms, since valleys such as beta - gamma = c and
beta*S(0) = c are both common. Every loss enters through its slopes and weights, as in reweighted least squares.
"""

from collections.abc import Callable
from dataclasses import dataclass, fields, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ambang.fitting.problem import CHUNK_NUMBERS, Points, Problem, joined
from ambang.solver.tape import Array

Rows = NDArray[np.intp]

DAMPINGS = np.array([1e-4, 1e-2, 0.2, 3, 300])
"""Multiples of the damping that won last time."""
STRETCHES = np.array([2.0, 5.0])
"""Reweighting takes steps that are too short near a kink."""
REWEIGHTINGS = 3
PROBE = 1e-6
"""The relative change in the means that a finite difference aims at."""
SOFTEST, FINEST = 0.1, 1e-6
"""A kink is rounded over this share of the mean error, less and less as the descent slows."""


@dataclass(frozen=True)
class Terms:
    """What differs between starts, with one row for each. `pinned` unknowns keep their values.

    With `quantity`, `stiffness * (quantity(x) - target)**2` is added to the loss.
    """

    pinned: NDArray[np.bool_] | None = None
    data: Array | None = None
    target: Array | None = None
    stiffness: Array | None = None
    quantity: Callable[[Array], Array] | None = None

    def __getitem__(self, rows: Rows) -> "Terms":
        parts = {part.name: getattr(self, part.name) for part in fields(self)}
        taken: dict[str, Any] = {name: part[rows] for name, part in parts.items() if isinstance(part, np.ndarray)}
        return replace(self, **taken)

    def penalty(self, x: Array) -> Array:
        """For points of the shape starts x trials x unknowns."""
        if self.quantity is None or self.target is None or self.stiffness is None:
            return np.zeros(x.shape[:2])
        return self.stiffness[:, None] * np.square(self.quantity(x) - self.target[:, None])


def descend(
    problem: Problem,
    starts: Points,
    terms: Terms | None = None,
    *,
    iterations: int,
    tolerance: float,
    racing: bool = False,
) -> Points:
    """The local minima. A start stops when its log-likelihood gains less than `tolerance`.

    When `racing`, the best loss is recorded, and starts that are too slow to catch up with it are left where they are.
    """
    numbers = problem.loss.data.size * (starts.x.shape[1] + 2 * (DAMPINGS.size + STRETCHES.size))
    chunks = np.array_split(np.arange(len(starts)), min(len(starts), -(-len(starts) * numbers // CHUNK_NUMBERS)))
    with np.errstate(all="ignore"):
        descents = (_Descent(problem, starts[rows], (terms or Terms())[rows]) for rows in chunks)
        return joined([descent.run(iterations, tolerance, racing) for descent in descents])


def sensitivities(problem: Problem, point: Points) -> tuple[Array, Array]:
    """The means at one point, and their derivatives (unknowns x observations)."""
    with np.errstate(all="ignore"):
        descent, only = _Descent(problem, point, Terms()), np.arange(1)
        weight = 1 / problem.loss.variance(descent.mean, point.sizes, float(point.value[0]))
        # Each pass tunes the steps of the next.
        slopes = [descent.derivatives(only, weight)[0] for _pass in range(3)]
    return descent.mean[0], slopes[-1][0]


class _Descent:
    def __init__(self, problem: Problem, starts: Points, terms: Terms) -> None:
        self._problem, self._terms, self._box, self._loss = problem, terms, problem.box, problem.loss
        self._x, self.mean = starts.x.copy(), problem.predict(starts.x)
        self._data = np.broadcast_to(self._loss.data, self.mean.shape) if terms.data is None else terms.data
        self._sizes = self._loss.refit(self._data, self.mean, starts.sizes.copy(), 2)
        self._value = self._loss.value(self._data, self.mean, self._sizes)
        self._total = self._value + terms.penalty(self._x[:, None])[:, 0]
        self._probes = PROBE * np.where(self._x == 0, 1e-3 * self._box.width, abs(self._x))
        self._backward = np.zeros(self._x.shape, dtype=bool)
        self._damping, self._softness = np.full(len(starts), 0.03), np.full(len(starts), SOFTEST)

    def run(self, iterations: int, tolerance: float, racing: bool) -> Points:
        loss, rows = self._loss, np.flatnonzero(np.isfinite(self._total))
        stalls, pace = np.zeros(len(self._x), int), np.zeros(len(self._x))
        if racing and rows.size:
            self._problem.record(self._value[rows])
        for iteration in range(iterations):
            if not rows.size:
                break
            before = loss.surprise(self._total[rows])
            self._step(rows)
            after = loss.surprise(self._total[rows])
            gain = before - after
            stalled = gain < tolerance + 1e-13 * abs(after)
            if loss.has_kinks:
                stalled &= self._softness[rows] <= max(FINEST, tolerance)
                softness = np.maximum(10 * gain / loss.data.size, self._softness[rows] / 10)
                self._softness[rows] = softness.clip(FINEST, SOFTEST)
            stalls[rows], pace[rows] = np.where(stalled, stalls[rows] + 1, 0), np.maximum(gain, pace[rows] / 2)
            going = stalls[rows] < 2
            if racing:
                self._problem.record(self._value[rows])
                behind = after - loss.surprise(np.array(self._problem.history[-1][1]))
                going &= (iteration < 8) | (behind <= 100 * pace[rows])
            rows = rows[going]
        return Points(self._x, np.where(np.isfinite(self._total), self._value, np.inf), self._sizes)

    def derivatives(self, rows: Rows, weight: Array) -> tuple[Array, Array, Array]:
        """Forward differences (starts x unknowns x observations), with the points probed and the steps to them."""
        x, mean, box = self._x[rows], self.mean[rows], self._box
        probes = np.minimum(self._probes[rows], box.width / 4)
        backward = (x + probes > box.upper) | (self._backward[rows] & (x - probes >= box.lower))
        steps = np.where(backward, x - probes, x + probes) - x
        probed = x[:, None] + steps[:, None] * np.eye(x.shape[1])
        slopes = (self._predict(probed) - mean[:, None]) / steps[:, :, None]
        self._backward[rows] ^= ~np.isfinite(slopes).all(axis=2)  # Next time, away from runs that fail.
        slopes[~np.isfinite(slopes)] = 0
        reach = np.sqrt((weight * mean**2).sum(axis=1)[:, None] / (weight[:, None] * slopes**2).sum(axis=2))
        wanted = np.fmin(PROBE * reach, np.minimum(1e3 * probes, 1e-4 * np.maximum(box.width, abs(x))))
        self._probes[rows] = np.maximum(wanted, 1e-9 * abs(x) + 1e-20 * box.width)
        return slopes, probed, steps

    def _predict(self, points: Array) -> Array:
        return self._problem.predict(points.reshape(-1, points.shape[2])).reshape(*points.shape[:2], -1)

    def _step(self, rows: Rows) -> None:
        loss, data, each = self._loss, self._data[rows], np.arange(rows.size)
        trials, dampings = self._trials(rows)
        means = self._predict(trials)
        penalties = self._terms[rows].penalty(trials)
        totals = loss.value(data[:, None], means, self._sizes[rows, None]) + penalties
        winner = np.where(np.isfinite(totals), totals, np.inf).argmin(axis=1)
        better = totals[each, winner] < self._total[rows]
        self._damping[rows] = np.where(better, dampings[each, winner], 300 * self._damping[rows]).clip(1e-9, 1e6)
        moved, chosen = rows[better], (each[better], winner[better])
        penalty = self._total[rows] - self._value[rows]
        self._x[moved], self.mean[moved], penalty[better] = trials[chosen], means[chosen], penalties[chosen]
        self._sizes[rows] = loss.refit(data, self.mean[rows], self._sizes[rows], 1)
        self._value[rows] = loss.value(data, self.mean[rows], self._sizes[rows])
        self._total[rows] = self._value[rows] + penalty

    def _trials(self, rows: Rows) -> tuple[Array, Array]:
        """The fan of trial points (starts x trials x unknowns), and the damping of each."""
        loss, terms, box = self._loss, self._terms[rows], self._box
        x, mean, data, sizes = self._x[rows], self.mean[rows], self._data[rows], self._sizes[rows]
        softness, dampings = self._softness[rows, None], self._damping[rows, None] * DAMPINGS
        slope, weight = loss.slopes(data, mean, sizes, softness)
        jacobian, probed, steps = self.derivatives(rows, weight)
        model = _Quadratic(jacobian, weight, box.lower - x, box.upper - x, terms.pinned)
        if terms.quantity and terms.target is not None and terms.stiffness is not None:
            here = terms.quantity(x)
            model.pull(np.nan_to_num((terms.quantity(probed) - here[:, None]) / steps), here - terms.target, terms)
        for _pass in range(REWEIGHTINGS if loss.has_kinks and softness.min() < SOFTEST else 0):
            ahead = mean + (model.minimum(slope, weight, dampings[:, 2:3]) @ jacobian)[:, 0]
            weight = loss.slopes(data, ahead, sizes, softness)[1]
            slope = weight * (mean - data)
        moves = model.minimum(slope, weight, dampings)
        if loss.has_kinks:
            moves = np.concatenate([moves, moves[:, 2:3] * STRETCHES[:, None]], axis=1)
            dampings = np.concatenate([dampings, dampings[:, [2] * STRETCHES.size]], axis=1)
        x = x[:, None]
        curved = np.where(x == 0, moves, x * np.exp(np.clip(moves / x, -30, 30)))
        trials = np.concatenate([x + moves, curved], axis=1)
        return np.clip(np.where(np.isfinite(trials), trials, x), box.lower, box.upper), np.tile(dampings, 2)


class _Quadratic:
    """The loss as a quadratic in the step, in units that make each unknown's own curvature 1."""

    def __init__(
        self, jacobian: Array, weight: Array, least: Array, most: Array, pinned: NDArray[np.bool_] | None
    ) -> None:
        scale = np.sqrt((weight[:, None] * jacobian**2).sum(axis=2))
        idle = ~((scale > 0) & np.isfinite(scale))
        self._scale = np.where(idle, 1, scale)
        self._jacobian = jacobian / self._scale[:, :, None]
        self._held = (idle if pinned is None else idle | pinned)[:, None]
        self._least, self._most = (least * self._scale)[:, None], (most * self._scale)[:, None]
        self._gradient: Array | float = 0.0
        self._curvature: Array | float = 0.0

    def pull(self, slopes: Array, gap: Array, terms: Terms) -> None:
        assert terms.stiffness is not None
        slopes, twice = slopes / self._scale, 2 * terms.stiffness[:, None]
        self._gradient = twice * gap[:, None] * slopes
        self._curvature = (twice * slopes)[:, :, None] * slopes[:, None]

    def minimum(self, slope: Array, weight: Array, dampings: Array) -> Array:
        """One step for each damping. Unknowns that would cross a bound stop on it, and the rest make up for them."""
        jacobian, identity = self._jacobian, np.eye(self._scale.shape[1])
        gradient = _finite((jacobian @ slope[:, :, None])[:, :, 0] + self._gradient)[:, None]
        curvature = _finite((jacobian * weight[:, None]) @ jacobian.swapaxes(1, 2) + self._curvature)
        ridge = dampings + 1e-14 * curvature.trace(axis1=1, axis2=2)[:, None]
        matrix = curvature[:, None] + ridge[:, :, None, None] * identity
        held = self._held | ((self._least >= 0) & (gradient > 0)) | ((self._most <= 0) & (gradient < 0))
        step = np.zeros(matrix.shape[:3])
        for _pass in range(4):
            system, right = np.where(held[..., None], identity, matrix), np.where(held, step, -gradient)
            free = np.where(held, step, np.linalg.solve(system, right[..., None])[..., 0])
            step = np.clip(free, self._least, self._most)
            # The bound that is met first is the one that is sure to bind.
            overshoot = np.where(step == free, 0, abs(free) / (abs(step) + 1e-300))
            if not overshoot.any():
                break
            held = held | ((overshoot > 0) & (overshoot == overshoot.max(axis=2, keepdims=True)))
        return np.asarray(step / self._scale[:, None])


def _finite(array: Array) -> Array:
    return np.where(np.isfinite(array), array, 0.0)
