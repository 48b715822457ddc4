"""The fixed point of a period map that attracts a given state.

Demography may take thousands of periods to settle, and Newton's method may land on a solution that repels. So the map
is linearised and the linear map is iterated many times at once, in leaps that lengthen while they stay accurate. The
last leaps are Newton steps. A direction with multiplier 1, such as a conserved total, keeps its value.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ambang.algebra.arrays import Array
from ambang.model.diagnostics import SolverError

Map = Callable[[Array], Array]
"""Takes states (runs × size) to the states one period later."""

MAX_LEAPS = 120
_NEUTRAL = 3e-8
_STEP = 1e-3
_LONGEST = 36


@dataclass(frozen=True)
class _Local:
    """The map near `state`. `residual` and `jacobian` are in units of `scale`."""

    state: Array
    image: Array
    scale: Array
    residual: Array
    jacobian: Array

    @staticmethod
    def at(advance: Map, state: Array) -> "_Local":
        sizes = np.where(state != 0, abs(state), 1e-6 * (abs(state).max() or 1))
        steps = _STEP * np.diag(sizes)
        (image,), near, far = np.split(advance(state + np.vstack([0 * state, steps, 2 * steps])), [1, 1 + len(state)])
        scale = np.maximum(sizes, abs(image))
        slopes = (4 * (near - image) - (far - image)).T / (2 * _STEP * sizes)
        return _Local(state, image, scale, (image - state) / scale, slopes * scale / scale[:, None])

    @cached_property
    def multipliers(self) -> Array:
        return np.linalg.eigvals(self.jacobian)

    @cached_property
    def neutral(self) -> Array:
        """The projection onto the directions with multiplier 1."""
        kept = len(self.state) - int((abs(self.multipliers - 1) < _NEUTRAL).sum())
        left, _sizes, right = np.linalg.svd(self.jacobian - np.eye(len(self.state)))
        left, right = left[:, kept:].T, right[kept:].T
        return np.asarray(right @ np.linalg.pinv(left @ right) @ left)

    def leap(self, doublings: int) -> tuple[Array, Array]:
        """1 + J + … + J^(k-1) and J^k for k = 2^doublings, without the neutral directions."""
        total = np.eye(len(self.state)) - self.neutral
        power = total @ self.jacobian @ total
        for _ in range(doublings):
            total, power = total + power @ total, power @ power
        return total, power

    @property
    def longest(self) -> int:
        """The doublings over which a growing disturbance stays small."""
        radius = float(abs(self.multipliers).max())
        return _LONGEST if radius < 1 + _NEUTRAL else max(0, int(np.log2(2 / np.log(radius))))


def attractor(advance: Map, state: Array) -> Array | None:
    """The fixed point that `state` tends to, or `None` if it drifts, grows or wanders."""
    if not state.size:
        return state
    here, doublings, before = _Local.at(advance, state), 0, np.inf
    for _ in range(MAX_LEAPS):
        drift = here.neutral @ here.residual
        gap = float(abs(here.residual - drift).max())
        if gap < 1e-13 or before / 2 < gap < 1e-10:  # as near as the solver's rounding allows
            if abs(drift).max() > 1e-9:
                return None
            if abs(here.multipliers).max() < 1 + _NEUTRAL:
                return here.state
            here, doublings, before = _Local.at(advance, _nudged(here)), 0, np.inf
            continue
        doublings = min(doublings, here.longest)
        before = gap if doublings == _LONGEST else np.inf
        if there := _leap(advance, here, doublings):
            if doublings and gap > 1e-6 and np.allclose(there.state, here.state, rtol=1e-13, atol=0):
                return None  # it swings between two states
            here, doublings = there, _LONGEST if gap < 1e-9 else doublings + 4
        else:
            doublings = max(0, doublings - 3)
    return None


def _leap(advance: Map, here: _Local, doublings: int) -> _Local | None:
    """The map after 2^doublings periods, if the linear map was a good guide that far."""
    if not doublings:
        return _Local.at(advance, here.image)
    with np.errstate(all="ignore"):
        total, power = here.leap(doublings)
        state = here.state + here.scale * (total @ here.residual)
    if not np.isfinite(state).all():
        return None
    # What is dying out is emptied, keeping the totals. If it was not dying out, the next period brings it back.
    # What is empty stays so, or rounding would fill it with dust on whose scale the map cannot be linearised.
    dying = (abs(state) < 1e-4 * abs(here.state)) | ((here.state == 0) & (here.image == 0))
    state += here.scale * (here.neutral @ np.where(dying, state / here.scale, 0))
    state[dying] = 0
    try:
        there = _Local.at(advance, state)
    except SolverError:
        return None
    error = total @ (there.residual * there.scale / here.scale - power @ here.residual)
    return there if (abs(error) * here.scale <= 0.1 * np.maximum(here.scale, there.scale)).all() else None


def _nudged(here: _Local) -> Array:
    """A state just off a fixed point that repels, such as an empty population that would grow."""
    multipliers, vectors = np.linalg.eig(here.jacobian)
    direction = vectors[:, abs(multipliers).argmax()].real
    direction = direction / direction[abs(direction).argmax()]
    return np.asarray(abs(here.state + 0.01 * here.scale * direction))
