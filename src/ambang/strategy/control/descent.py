"""Minimises within bounds: L-BFGS-B, then Newton's method where the cost is too flat for it, as on a singular arc."""

import math

import numpy as np
from numpy.typing import NDArray
from scipy.linalg import LinAlgError, cho_factor, cho_solve, eigh
from scipy.optimize import Bounds, minimize

from ambang.solver.tape import Array
from ambang.strategy.control.merit import Merit

MAX_NEWTON_SIZE = 1200
_NEWTON_STEPS = 8
_DIFFERENCE = 1e-5


def quasi_newton(merit: Merit, x: Array, iterations: int, tolerance: float) -> tuple[Array, bool]:
    """The point reached, and whether the descent ended by itself.

    Each level is weighted by the time that it covers, so that a finer mesh needs no more iterations.
    """
    root, lowest, best = np.sqrt(merit.weights), math.inf, x

    def weighted(point: Array) -> tuple[float, Array]:
        nonlocal lowest, best
        value, gradient = merit(levels := point / root)
        if value < lowest:
            lowest, best = value, levels
        # The line search steps back from a large value, but not from an infinite one.
        return (value, gradient / root) if value < math.inf else (min(lowest, 1e100) + 10, gradient)

    options = {"maxiter": iterations, "maxfun": 3 * iterations, "ftol": tolerance, "gtol": 1e-11, "maxls": 30}
    bounds = Bounds(merit.lower * root, merit.upper * root)
    found = minimize(weighted, x * root, jac=True, method="L-BFGS-B", bounds=bounds, options=options)
    return _snapped(merit, best), found.status != 1


def newton(merit: Merit, x: Array) -> Array:
    """Each step minimises the quadratic model, within the bounds, over the levels that can move and those near them."""
    value, gradient = merit(x)
    for _step in range(_NEWTON_STEPS):
        loose = ((x > merit.lower) | (gradient < 0)) & ((x < merit.upper) | (gradient > 0))
        for shift in (merit.stride, -merit.stride) * 2:
            loose |= np.roll(loose, shift)
        free = np.flatnonzero(loose)
        if not 0 < free.size <= MAX_NEWTON_SIZE or value == math.inf:
            break
        step, hessian = np.zeros(x.size), _convex(_hessian(merit, x, gradient, free), merit.weights[free])
        step[free] = _quadratic_programme(hessian, gradient[free], (merit.lower - x)[free], (merit.upper - x)[free])
        for share in (1, 0.5, 0.2, 0.05, 0.01):
            trial = _snapped(merit, x + share * step)
            if (gain := value - merit(trial, replay=True)[0]) > 0:
                break
        after, slopes = merit(trial)
        if not (gain > 0 and after < value + 1e-8):
            break
        x, value, gradient = trial, after, slopes
        if gain < 1e-12:
            break
    return x


def _snapped(merit: Merit, x: Array) -> Array:
    return np.where(x < merit.lower + 1e-9, merit.lower, np.where(x > merit.upper - 1e-9, merit.upper, x))


def _hessian(merit: Merit, x: Array, gradient: Array, free: NDArray[np.intp]) -> Array:
    """By differences of the exact gradient, all on the same steps."""
    rows = np.empty((free.size, free.size))
    for row, at in zip(rows, free, strict=True):
        moved, change = x.copy(), _DIFFERENCE if x[at] + _DIFFERENCE <= merit.upper[at] else -_DIFFERENCE
        moved[at] += change
        row[:] = (merit(moved, replay=True)[1] - gradient)[free] / change
    return (rows + rows.T) / 2


def _convex(hessian: Array, weights: Array) -> Array:
    """The matrix with the sign of any negative curvature turned."""
    metric = np.sqrt(np.outer(weights, weights))
    try:
        cho_factor(hessian, check_finite=False)
    except LinAlgError:
        values, vectors = eigh(hessian / metric, check_finite=False)
        return np.asarray((vectors * (abs(values) + 1e-12)) @ vectors.T * metric)
    return hessian


def _quadratic_programme(hessian: Array, gradient: Array, lower: Array, upper: Array) -> Array:
    """Minimises ½ dᵀHd + gᵀd between bounds, by a primal-dual interior-point method."""
    room = np.minimum(upper - lower, 1) / 10
    d = np.clip(0, lower + room, upper - room)
    slack = np.array([d - lower, upper - d])
    dual = (abs(hessian @ d + gradient).max() + 1e-30) * room / slack
    sides, target = np.array([[1.0], [-1.0]]), 0.1
    for _iteration in range(60):
        if (mean := float((slack * dual).mean())) < 1e-22:
            break
        try:
            factor = cho_factor(hessian + np.diag((dual / slack).sum(axis=0)), check_finite=False)
        except LinAlgError:
            break
        move = cho_solve(
            factor, (sides * target * mean / slack).sum(axis=0) - hessian @ d - gradient, check_finite=False
        )
        change = (target * mean - dual * sides * move) / slack - dual
        length = min(1.0, 0.995 / max(float((-sides * move / slack).max()), float((-change / dual).max()), 1e-9))
        d, slack, dual = d + length * move, slack + length * sides * move, dual + length * change
        target = 0.02 if length > 0.9 else 0.2
    return np.asarray(d.clip(lower, upper))
