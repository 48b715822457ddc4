"""Moves that no descent makes: where H has a lower minimum elsewhere in a control's range, the control jumps there.

When H is concave in a control, both bounds are local minima, and only such moves can shift the time of a switch.
"""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from ambang.strategy.control.dynamics import Dynamics
from ambang.strategy.control.merit import Limits
from ambang.strategy.control.residual import Check, check
from ambang.strategy.control.shooting import Integrator, Shooter, Solution

_MOVES = 12


def escaped(
    dynamics: Dynamics,
    solution: Solution,
    found: Check,
    limits: Limits,
    integrator: Integrator,
    tick: Callable[[], None],
) -> Solution:
    """Moves the knots at which H can fall most, as many as lower the cost most, and then looks again."""
    shooter = Shooter(dynamics, solution.mesh, integrator)
    prices = np.array([1, solution.multiplier])[: solution.integrals.size]
    controls, lowest = solution.controls, float(solution.integrals @ prices)
    for _move in range(_MOVES):
        best, falls = (found.mesh.carry(each, solution.mesh) for each in (found.best, found.falls[:, None]))
        order, before = np.argsort(-falls[:, 0])[: np.count_nonzero(falls > 0)], controls
        for count in np.unique(np.geomspace(1, max(order.size, 1), 12).round().astype(int)):
            tick()
            trial = before.copy()
            trial[order[:count]] = best[order[:count]].clip(limits.lower, limits.upper)
            if shooter.forward(trial) and (value := float(shooter.integrals @ prices)) < lowest:
                controls, lowest = trial, value
        if controls is before or not (
            again := check(dynamics, solution.mesh, controls, solution.multiplier, limits, integrator)
        ):
            break
        found = again
    return replace(solution, controls=controls)
