"""R0 at the estimates, and its profile-likelihood interval: its least and greatest value over the region.

R0 need not have a formula, so it is not profiled directly. Its logarithm is linearised at the outermost point known,
that stand-in is taken to the region's edge, and the two steps repeat until they gain nothing. Every value reported is
the model's own R0 at a point of the region.
"""

import math
from collections.abc import Callable, Sequence

import numpy as np

from ambang.analysis.r0_alone import exact_r0
from ambang.fitting.profiles import End, farthest
from ambang.fitting.region import Region
from ambang.fitting.results import Estimate
from ambang.model.diagnostics import AmbangError
from ambang.model.model import Model
from ambang.solver.tape import Array

MOST_PASSES = 5
NUDGES = (1e-12, 1e-6)
"""Next to a point without an R0, such as gamma = 0, its values at these two distances show what it tends to."""


def reproduction_estimate(
    model: Model, region: Region, ends: Sequence[tuple[End, End]], point: Array, heartbeat: Callable[[], None]
) -> Estimate | None:
    """`None` if the model has no R0 at the estimates, which are `point`."""
    surface = _Surface(model, region, ends, heartbeat)
    if math.isnan(value := surface.limit(point)):
        return None
    known = [region.best.x[0], *(end.point for pair in ends for end in pair)]
    return Estimate(value, surface.extreme(known, -1), surface.extreme(known, 1))


class _Surface:
    def __init__(
        self, model: Model, region: Region, ends: Sequence[tuple[End, End]], heartbeat: Callable[[], None]
    ) -> None:
        self._model, self._region, self._heartbeat = model, region, heartbeat
        self._lower, self._upper = np.array([[end.value for end in pair] for pair in ends]).T
        self._logged = self._lower > 0
        self._spans = self._coordinates(self._upper) - self._coordinates(self._lower)
        self._known: dict[bytes, float] = {}

    def _exact(self, point: Array) -> float:
        if (key := point.tobytes()) not in self._known:
            self._heartbeat()
            try:
                self._known[key] = exact_r0(self._model, self._region.problem.box.named(point)).value
            except AmbangError:
                self._known[key] = math.nan
        return self._known[key]

    def extreme(self, points: Sequence[Array], sign: int) -> float:
        centre = self.limit(self._region.best.x[0])
        point = max(points, key=lambda point: np.nan_to_num(sign * self.limit(point), nan=-np.inf, posinf=np.inf))
        climbed = np.zeros_like(point)
        for _pass in range(MOST_PASSES):
            value = self.limit(point)
            if not 0 < value < math.inf:
                break
            slopes = sign * self._slopes(point)
            if abs(slopes - climbed) @ self._spans <= 0.005 * abs(slopes) @ self._spans:
                break
            further, climbed = self._climb(slopes), slopes
            gain = sign * (self.limit(further) - value)
            point = further if gain > 0 else point
            if not gain > 1e-3 * min(abs(value - centre), value):
                break
        return self.limit(point)

    def limit(self, point: Array) -> float:
        """R0, or what it tends to at a point where it has no value."""
        if not math.isnan(value := self._exact(point)):
            return value
        inwards = (self._lower + self._upper) / 2 - point
        near, far = (self._exact(point + nudge * inwards) for nudge in NUDGES)
        return math.inf if near > 10 * far else 0.0 if near < far / 10 else near

    def _coordinates(self, x: Array) -> Array:
        return np.where(self._logged, np.log(np.maximum(x, 1e-300)), x)

    def _slopes(self, point: Array) -> Array:
        """Of log R0 in the coordinates, by differences towards the middle of each interval."""
        span = np.where(self._logged, np.minimum(self._upper - self._lower, abs(point)), self._upper - self._lower)
        steps = 1e-4 * span * np.where(2 * point < self._lower + self._upper, 1, -1)
        probed = point + np.diag(steps)
        with np.errstate(all="ignore"):
            rises = np.log(np.array([self.limit(each) for each in probed]) / self.limit(point))
            slopes = rises / (self._coordinates(probed.diagonal()) - self._coordinates(point))
        return np.where(np.isfinite(slopes), slopes, 0.0)

    def _climb(self, slopes: Array) -> Array:
        region = self._region
        gradient = slopes / np.where(self._logged, region.best.x[0], 1)
        error = min(
            math.sqrt(abs(gradient @ region.curvature.covariance @ gradient)), float(abs(slopes) @ self._spans) / 8
        )
        return farthest(region, lambda x: self._coordinates(x) @ slopes, error).point
