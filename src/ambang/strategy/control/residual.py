"""Checks a control: runs it again more finely, and measures how far it is from Pontryagin's minimum principle.

The residual is ∫ H(u) - min_v H(v) dt, taken one control at a time over its whole range. It is 0 at an optimum, and is
to first order what the cost could still fall by.
"""

from dataclasses import dataclass, replace

import numpy as np

from ambang.solver.tape import Array
from ambang.strategy.control.dynamics import Dynamics
from ambang.strategy.control.merit import Limits
from ambang.strategy.control.mesh import Mesh
from ambang.strategy.control.shooting import Integrator, Shooter

PARTS = 4
_LEVELS = 9
_NUDGE = 1e-4


@dataclass(frozen=True)
class Check:
    """`size` is the integral of the running cost's magnitude, plus that of the terminal cost.

    `gaps` has each piece's share of the residual. At each knot of the finer `mesh`, H is lowest at the controls `best`,
    by `falls`.
    """

    integrals: Array
    size: float
    gaps: Array
    mesh: Mesh
    best: Array
    falls: Array


def rerun(dynamics: Dynamics, mesh: Mesh, controls: Array, multiplier: float, integrator: Integrator) -> Shooter | None:
    """Both passes at a hundredth of the search's tolerance, or `None` if the run fails."""
    shooter = Shooter(dynamics, mesh, replace(integrator, rtol=integrator.rtol / 100, steps=5 * integrator.steps))
    if not shooter.forward(controls):
        return None
    shooter.backward(multiplier)
    return shooter


def size_of(shooter: Shooter) -> float:
    return float(abs(np.diff(shooter.states[:, shooter.dynamics.cost])).sum())


def check(
    dynamics: Dynamics, mesh: Mesh, controls: Array, multiplier: float, limits: Limits, integrator: Integrator
) -> Check | None:
    fine = mesh.split(PARTS)
    levels = mesh.carry(controls, fine).clip(limits.lower, limits.upper)
    if not (shooter := rerun(dynamics, fine, levels, multiplier, integrator)):
        return None
    gaps, best = np.zeros(len(levels)), levels.copy()
    for at in np.flatnonzero(limits.lower < limits.upper):
        gap, best[:, at] = _lowest(shooter, levels, int(at), limits.lower[at], limits.upper[at])
        gaps += gap
    owners = np.searchsorted(mesh.times, fine.times[:-1] + fine.lengths / 2).clip(1, mesh.kinds.size) - 1
    shares = np.bincount(owners, (gaps[1:] + gaps[:-1]) / 2 * fine.lengths, minlength=mesh.kinds.size)
    return Check(shooter.integrals, size_of(shooter), np.asarray(shares, dtype=float), fine, best, gaps)


def _lowest(shooter: Shooter, levels: Array, at: int, lower: float, upper: float) -> tuple[Array, Array]:
    """How far H can fall at each knot, and where: on a grid over the range, or at the foot of the local parabola."""
    nudge = _NUDGE * (upper - lower)
    middle = levels[:, at].clip(lower + nudge, upper - nudge)
    left, centre, right = _rise(shooter, levels, at, middle + nudge * np.array([[-1], [0], [1]]))
    with np.errstate(all="ignore"):
        foot = np.nan_to_num(middle - nudge * (right - left) / (2 * abs(left - 2 * centre + right)), nan=lower)
    grid = np.broadcast_to(np.linspace(lower, upper, _LEVELS)[:, None], (_LEVELS, len(levels)))
    trials = np.vstack([levels[:, at], foot.clip(lower, upper), grid])
    rises = np.nan_to_num(_rise(shooter, levels, at, trials), nan=np.inf)
    return -rises.min(axis=0).clip(max=0), np.take_along_axis(trials, rises.argmin(axis=0)[None], 0)[0]


def _rise(shooter: Shooter, levels: Array, at: int, trials: Array) -> Array:
    """H with one control at each row of `trials`, less H as it is."""
    controls = [*levels.T]
    controls[at] = np.vstack([levels[:, at], trials])
    rates = shooter.dynamics.rates(shooter.mesh.inner_times, shooter.states.T, controls)
    with np.errstate(all="ignore"):
        terms = (
            price * (rate[1:] - rate[0]) for price, rate in zip(shooter.adjoints.T, rates, strict=True) if rate.ndim > 1
        )
        return sum(terms, np.zeros(trials.shape))
