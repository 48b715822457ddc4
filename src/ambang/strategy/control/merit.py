"""The function that the search minimises: the cost, with a budget as an augmented Lagrangian."""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from ambang.solver.tape import Array
from ambang.strategy.control.mesh import FLOW
from ambang.strategy.control.shooting import Shooter

SMOOTHING = 1e-9
"""The price of a jump over a control's whole range, relative to the cost. It keeps singular arcs free of ripples."""


@dataclass(frozen=True)
class Limits:
    """Each control's range, which is one point for a control that is held, and the budget with its usual size."""

    lower: Array
    upper: Array
    amount: float = math.inf
    usual: float = 1.0

    def excess(self, integrals: Array) -> float:
        return float(integrals[-1] - self.amount) / self.usual


class Merit:
    """Takes the free controls in units of their usual sizes, knot by knot or, if `constant`, for all knots at once."""

    def __init__(
        self, shooter: Shooter, limits: Limits, start: Array, scale: float, tick: Callable[[], None], *, constant: bool
    ) -> None:
        self._shooter, self._limits, self._scale, self._tick = shooter, limits, scale, tick
        self._free = np.flatnonzero(limits.lower < limits.upper)
        span, size = (limits.upper - limits.lower)[self._free], 2 * abs(start).max(axis=0)[self._free]
        self._unit = np.where(size > 0, size.clip(1e-3 * span, span), span)
        self._held = np.array(start[:1] if constant else start)
        self._flows = SMOOTHING * (shooter.mesh.kinds == FLOW)[:, None]
        self.start = (self._held[:, self._free] / self._unit).ravel()
        self.lower, self.upper = (
            np.tile(end[self._free] / self._unit, len(self._held)) for end in (limits.lower, limits.upper)
        )
        self.weights = np.repeat([1.0] if constant else shooter.mesh.weights.clip(1e-9), self._free.size)
        self.stride = self._free.size
        self.multiplier, self.penalty = 0.0, 1.0

    def controls(self, x: Array) -> Array:
        self._held[:, self._free] = x.reshape(-1, self.stride) * self._unit
        return self._held.clip(self._limits.lower, self._limits.upper)

    def __call__(self, x: Array, *, replay: bool = False) -> tuple[float, Array]:
        """The value and its gradient. A run that fails is infinitely bad."""
        self._tick()
        if not self._shooter.forward(self.controls(x), replay=replay):
            return math.inf, np.zeros(x.size)
        integrals, multiplier = self._shooter.integrals, self.next_multiplier()
        value = float(integrals[0]) / self._scale
        if self._limits.amount < math.inf:
            price = self._limits.usual / self._scale
            value += (multiplier - self.multiplier) * (multiplier + self.multiplier) * price**2 / (2 * self.penalty)
        gradient = self._shooter.backward(multiplier)[:, self._free] * (self._unit / self._scale)
        if len(self._held) == 1:
            gradient = gradient.sum(axis=0)
        else:
            levels = x.reshape(-1, self.stride)
            pull = self._flows * (rise := levels[1:] - levels[:-1])
            value += float((pull * rise).sum())
            gradient[1:] += 2 * pull
            gradient[:-1] -= 2 * pull
        return (value, gradient.ravel()) if math.isfinite(value + gradient.sum()) else (math.inf, np.zeros(x.size))

    def next_multiplier(self) -> float:
        """The budget's price, in cost for each unit of use, as the last run corrects it."""
        excess = self._limits.excess(self._shooter.integrals)
        return max(0.0, self.multiplier + self.penalty * excess * self._scale / self._limits.usual)
