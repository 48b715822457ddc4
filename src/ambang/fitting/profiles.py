"""Profile likelihood: how far a quantity can move before no choice of the other unknowns keeps it in the region.

Each end of an interval is a walk outwards from the best point, and all walks advance together. A descent that ends
too early makes a point look worse than it is, never better. So a point inside the region is proof, while one outside
is tried again from nearer by whenever the approach to it is flatter than it should be.
"""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from ambang.fitting.descent import Terms, descend
from ambang.fitting.problem import Points
from ambang.fitting.region import Region
from ambang.solver.tape import Array

MOST_STEPS = 60
PRECISION = 3e-4
STARTS = 3


@dataclass(frozen=True, eq=False)
class End:
    """Where a walk stopped: at the region's edge, or `at_bound`. It is not `sure` if it ran out of steps."""

    value: float
    point: Array
    at_bound: bool
    sure: bool


def unknown_ends(region: Region, progress: Callable[[float], None]) -> list[tuple[End, End]]:
    """The lower and the upper end for each unknown."""
    box = region.problem.box

    def walk(axis: int, sign: int) -> _Walk:
        bound, error = (box.lower, box.upper)[sign > 0][axis], region.curvature.joint[axis]
        return _Walk(region, lambda x: x[..., axis], sign, error, bound, axis)

    def solve(walks: Sequence[_Walk], starts: Points) -> Points:
        pinned = np.eye(box.width.size, dtype=bool)[[each.axis for each in walks]].repeat(STARTS, axis=0)
        return descend(region.problem, starts, Terms(pinned), iterations=40, tolerance=3e-5)

    walks = [walk(axis, sign) for axis in range(box.width.size) for sign in (-1, 1)]
    for _pass in range(3):
        _advance(region, walks, solve, progress)
        # One walk may have found a way past the end of another.
        walks = [walk(each.axis, each.sign) if each.overtaken() else each for each in walks]
    return [(low.end(), high.end()) for low, high in zip(walks[::2], walks[1::2], strict=True)]


def farthest(region: Region, quantity: Callable[[Array], Array], error: float) -> End:
    """The point of the region where a smooth function of the unknowns, of about this standard `error`, is largest."""

    def solve(walks: Sequence[_Walk], starts: Points) -> Points:
        target, stiffness = np.full(STARTS, walks[0].target), np.full(STARTS, region.depth / (walks[0].reach / 20) ** 2)
        terms = Terms(target=target, stiffness=stiffness, quantity=quantity)
        return descend(region.problem, starts, terms, iterations=40, tolerance=3e-5)

    walk = _Walk(region, quantity, 1, error, math.inf, axis=-1)
    _advance(region, [walk], solve, lambda share: None)
    return walk.end()


def _advance(
    region: Region,
    walks: Sequence["_Walk"],
    solve: Callable[[Sequence["_Walk"], Points], Points],
    progress: Callable[[float], None],
) -> None:
    for _step in range(MOST_STEPS):
        if not (going := [walk for walk in walks if not walk.done]):
            return
        x = np.concatenate([walk.starts() for walk in going])
        sizes = np.concatenate([walk.inside.sizes for walk in going]).repeat(STARTS, axis=0)
        found = solve(going, Points(x, np.zeros(len(x)), sizes))
        for at, walk in enumerate(going):
            walk.take(found[at * STARTS : (at + 1) * STARTS])
        region.admit(found)
        progress(1 - len(going) / len(walks))


class _Walk:
    """Pins the unknown `axis` at each target, or with `axis` -1 pulls the `quantity` towards it."""

    def __init__(
        self, region: Region, quantity: Callable[[Array], Array], sign: int, error: float, bound: float, axis: int
    ) -> None:
        self._region, self._quantity, self._bound = region, quantity, float(bound)
        self.sign, self.axis = sign, axis
        self._origin, self._behind = self._level(region.best), region.best.x[0]
        self.inside = self._outermost()
        self._outside: tuple[float, float] | None = None
        """The nearest target that was found outside, and its root."""
        self._retried = False
        first = min(region.edge * error, abs(bound - self._level(self.inside)) / 3)
        self.target, self.done = self._level(self.inside) + sign * first, self._level(self.inside) == bound
        self._last = self._level(self.inside)
        """The last target that was found inside. A pull stops a little short of its target."""

    @property
    def reach(self) -> float:
        return abs(self.target - self._origin)

    def end(self) -> End:
        return End(self._level(self.inside), self.inside.x[0], self._level(self.inside) == self._bound, self.done)

    def overtaken(self) -> bool:
        lead = self.sign * (self._level(self._outermost()) - self._level(self.inside))
        return lead > 0.003 * abs(self._level(self.inside) - self._origin)

    def starts(self) -> Array:
        """The last point inside, and its path carried on straight and straight in the logarithms."""
        box, here, behind = self._region.problem.box, self.inside.x[0], self._behind
        level, before = self._quantity(here), self._quantity(behind)
        with np.errstate(all="ignore"):
            share = (self.target - level) / (level - before)
            power = share if self.axis < 0 else np.log(self.target / level) / np.log(level / before)
            starts = np.array([here, here + share * (here - behind), here * (here / behind) ** power])
        starts = np.clip(np.where(np.isfinite(starts), starts, here), box.lower, box.upper)
        if self.axis >= 0:
            starts[:, self.axis] = self.target
        return np.asarray(starts)

    def take(self, found: Points) -> None:
        """Moves on, given the descents for `target`, and chooses the next."""
        edge, level = self._region.edge, self._level(self.inside)
        gap = np.nan_to_num(np.square((self._quantity(found.x) - self.target) * 20 / max(self.reach, 1e-300)))
        point = found[np.argsort(found.value + self._region.depth * gap)[:1]]
        before, root = self._root(self.inside), self._root(point)
        if root > edge * (1 + PRECISION):
            self._retried, self._outside = bool(self._outside and self._outside[0] == self.target), (self.target, root)
        else:
            gain = self.sign * (self._level(point) - level)
            if gain >= 0:
                self._behind, self.inside = self.inside.x[0], point
            if self._outside and self._outside[0] == self.target:
                self._outside = None
            # A pull that no longer moves the quantity has met the box.
            stuck = self.axis < 0 and not self._outside and gain < 1e-4 * abs(self.target - level)
            self.done = root >= edge * (1 - PRECISION) or self.target == self._bound or stuck
            self._retried, self._last = False, self.target
            if self._outside and root - before < 0.3 * (edge - before):
                self.target = self._outside[0]
                return
        self.target = self._next(*self._outside) if self._outside else self._further()

    def _further(self) -> float:
        growth = min(self._region.edge / max(self._root(self.inside), 1e-9), 3)
        target = self._origin + (self.target - self._origin) * growth
        return min(target, self._bound) if self.sign > 0 else max(target, self._bound)

    def _next(self, outer: float, outer_root: float) -> float:
        """The secant step between the last point inside and the target outside, or else halfway."""
        inner, root = self._last, self._root(self.inside)
        scale = min(abs(outer - self._origin), math.inf if self.axis < 0 else max(abs(inner), abs(outer)))
        if abs(outer - inner) <= max(PRECISION * scale, 1e-12 * abs(outer - self._origin)):
            self.done = True
        if not self._retried and math.isfinite(outer_root):
            return inner + (outer - inner) * min(max((self._region.edge - root) / (outer_root - root), 0.02), 0.999)
        if self.axis >= 0 and inner > 0 and outer >= 0 and not 0.1 < outer / inner < 10:
            return math.sqrt(inner * max(outer, inner / 1e4))
        return (inner + outer) / 2

    def _outermost(self) -> Points:
        points = self._region.points
        return points[np.argsort(-self.sign * self._quantity(points.x), kind="stable")[:1]]

    def _level(self, point: Points) -> float:
        return float(self._quantity(point.x[0]))

    def _root(self, point: Points) -> float:
        return float(self._region.roots(point)[0])
