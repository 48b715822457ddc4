"""Finds the best controls: the best constant, several starts on a coarse mesh, then a mesh refined where needed."""

import math
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from itertools import product

import numpy as np

from ambang.solver.tape import Array
from ambang.strategy.control.descent import newton, quasi_newton
from ambang.strategy.control.dynamics import Dynamics
from ambang.strategy.control.escape import escaped
from ambang.strategy.control.merit import Limits, Merit
from ambang.strategy.control.mesh import Counts, Mesh
from ambang.strategy.control.residual import Check, check, size_of
from ambang.strategy.control.sharpening import sharpened, with_corners
from ambang.strategy.control.shooting import Integrator, Shooter, Solution

AIM = 1e-9
AMPLE = 1e-7
ACCEPTED = 1e-4
"""Residuals, relative to the cost. Refinement goes past `AMPLE` only while that is easy, and past `AIM` never.

A control above `ACCEPTED` is no optimum.
"""
OVERSPEND = 1e-6
SAME_COST = 1e-3
MAX_KNOTS = 4000
SECONDS = 60.0
_ROUNDS = 30


class _OutOfTime(Exception):
    pass


class Search:
    """For one choice of the controls that may move. `linear` has the places of those that H is linear in."""

    def __init__(
        self,
        dynamics: Dynamics,
        mesh: Mesh,
        integrator: Integrator,
        limits: Limits,
        linear: Sequence[int],
        tick: Callable[[], None],
    ) -> None:
        self._dynamics, self._mesh, self._integrator, self._linear = dynamics, mesh, integrator, linear
        self._report, self._deadline = tick, time.monotonic() + SECONDS
        self._coarse = Shooter(dynamics, mesh, integrator)
        self._grid = [found for levels in _constant_levels(limits) if (found := self.held_at(levels))]
        most = max((abs(found.integrals[-1]) for found in self._grid), default=0.0)
        usual = max(abs(limits.amount), 1e-6 * most) or 1.0
        self.limits = replace(limits, usual=usual) if limits.amount < math.inf else limits
        self._grid.sort(key=self._rank)
        self._highest = max((found.cost for found in self._grid), default=0.0)
        self._usual = size_of(self._coarse) if self._grid and self.held_at(self._grid[0].controls[0]) else 0.0
        self.endings: list[float] = []
        """The cost that each start led to on the coarse mesh, lowest first."""

    def held_at(self, levels: Array) -> Solution | None:
        if not self._coarse.forward(levels):
            return None
        return Solution(self._mesh, np.tile(levels, (self._mesh.times.size, 1)), self._coarse.integrals)

    def affordable(self, solution: Solution) -> bool:
        return self.limits.excess(solution.integrals) <= OVERSPEND

    def best_constant(self) -> Solution | None:
        """Over budget only if no constant was found within it."""
        found = self._grid[:1]
        with suppress(_OutOfTime):
            found += (
                self._descend(start, self._scale(self._usual, start.cost), "constant") for start in self._grid[:2]
            )
        return min(found, key=self._rank, default=None)

    def best(self, known: Sequence[Solution]) -> Solution | None:
        """The best that the usual starts and some `known` controls lead to. It may not have converged."""
        best = None
        with suppress(_OutOfTime):
            rough = sorted(map(self._roughly, self._starts(known)), key=self._rank)
            self.endings = [found.cost for found in rough if self.limits.excess(found.integrals) < 1e-3]
            for start in self._rivals(rough, known):
                for solution in self._refined(start):
                    best = min(solution, best or solution, key=self._standing)
            if best and best.residual <= ACCEPTED:
                best = self._with_jumps(best)
        return best

    def same_cost(self, first: float, second: float) -> bool:
        return abs(first - second) <= SAME_COST * self._scale(self._usual, min(first, second))

    def _tick(self) -> None:
        self._report()
        if time.monotonic() > self._deadline:
            raise _OutOfTime

    def _rank(self, solution: Solution) -> tuple[float, float]:
        excess = self.limits.excess(solution.integrals)
        return excess if excess > (
            OVERSPEND if np.ptp(solution.controls, axis=0).max() == 0 else 1e-3
        ) else 0, solution.cost

    def _standing(self, solution: Solution) -> tuple[bool, float]:
        """By cost, with what is not yet confirmed counted against it. An unconverged control can be the better."""
        doubt = min(solution.residual, ACCEPTED) * self._scale(self._usual, solution.cost)
        return not self.affordable(solution), solution.cost + doubt

    def _scale(self, size: float, cost: float) -> float:
        """The size of the cost, or how much the controls can change it if that is less."""
        size = max(size, 1e-3 * self._usual)
        return min(size, max(self._highest - cost, 1e-3 * size)) or abs(self._highest) or 1.0

    def _starts(self, known: Sequence[Solution]) -> Iterator[Solution]:
        lower, upper, share = self.limits.lower, self.limits.upper, self._mesh.times[:, None] / self._mesh.times[-1]
        shapes = (0 * share, 0 * share + 1, share < 0.25, abs(share - 0.5) < 0.17, share > 0.6)
        guesses = [found.mesh.carry(found.controls, self._mesh) for found in known]
        for controls in (*guesses, *(lower + shape * (upper - lower) for shape in shapes)):
            if self._coarse.forward(controls):
                yield Solution(self._mesh, controls, self._coarse.integrals)

    def _roughly(self, start: Solution) -> Solution:
        return self._descend(start, self._scale(self._usual, self._grid[0].cost if self._grid else start.cost), "rough")

    def _rivals(self, rough: list[Solution], known: Sequence[Solution]) -> Iterator[Solution]:
        """The best start, one that the coarse mesh may have ranked wrongly, and any known control that beats them."""
        yield from rough[:1]
        others = [found for found in rough if not self.same_cost(found.cost, rough[0].cost)]
        yield from (found for found in others[:1] if abs(found.cost - rough[0].cost) < 0.02 * self._usual)
        better = [found for found in known if self.affordable(found) and rough and found.cost < rough[0].cost]
        yield from sorted(better, key=self._rank)[:1]

    def _refined(self, solution: Solution) -> Iterator[Solution]:
        """Each round's solution, until the residual reaches the aim or neither it nor the cost falls any more."""
        aim, scale = AMPLE if self._linear else AIM, self._scale(self._usual, solution.cost)
        gaps: list[float] = []
        costs: list[float] = []
        for _round in range(_ROUNDS):
            if not (checked := self._checked(self._descend(solution, scale, "fine"))):
                return
            solution, found = checked
            yield solution
            scale = self._scale(found.size, solution.cost)
            gaps.append(gap := float(found.gaps.sum()) / scale)
            costs.append(solution.cost / scale)
            is_easy = solution.settled and found.gaps.size < MAX_KNOTS / 4 and gap < min(gaps[:-1], default=1) / 3
            stalled = len(gaps) > 3 and gap > 0.7 * min(gaps[:-3]) and costs[-3] - costs[-1] < ACCEPTED
            if gap <= (aim if is_easy else AMPLE) or stalled:
                yield from self._by_the_principle(solution, found)
                return
            parts = _parts(found.gaps, aim * scale)
            if len(gaps) > 1 and gap > 0.5 * gaps[-2]:
                solution = escaped(self._dynamics, solution, found, self.limits, self._integrator, self._tick)
                if costs[-2] - costs[-1] > ACCEPTED and not solution.settled:
                    continue  # The descent is what falls short, and more knots would only slow it.
                if gap > ACCEPTED and parts.size < MAX_KNOTS / 8:
                    parts = parts.clip(2)  # The cause may lie elsewhere than the residual, as at a brief corner.
            mesh = solution.mesh.split(parts)
            if mesh.times.size > MAX_KNOTS:
                return
            solution = replace(solution, mesh=mesh, controls=solution.mesh.carry(solution.controls, mesh))

    def _checked(self, solution: Solution) -> tuple[Solution, Check] | None:
        price = solution.multiplier
        if not (found := check(self._dynamics, solution.mesh, solution.controls, price, self.limits, self._integrator)):
            return None
        # A budget that has a price must be used up, and the two runs must agree.
        unused = abs(found.integrals[-1] - self.limits.amount) * price if price else 0
        doubt = float(found.gaps.sum() + unused + abs(found.integrals[0] - solution.cost))
        residual = doubt / self._scale(found.size, float(found.integrals[0]))
        return replace(solution, integrals=found.integrals, residual=residual), found

    def _by_the_principle(self, solution: Solution, found: Check) -> Iterator[Solution]:
        """The controls that minimise H on the finer mesh. The adjoints are more accurate than the controls were."""
        if self._linear or found.mesh.times.size > MAX_KNOTS:
            return
        mesh, controls = with_corners(found.mesh, found.best, self.limits)
        shooter = Shooter(self._dynamics, mesh, self._integrator)
        if shooter.forward(controls):
            checked = self._checked(replace(solution, mesh=mesh, controls=controls, integrals=shooter.integrals))
            if checked and checked[0].residual < solution.residual:
                yield checked[0]

    def _with_jumps(self, solution: Solution) -> Solution:
        """With its ramps as true jumps, provided that it is then as good."""
        if not (sharp := sharpened(solution.mesh, solution.controls, self._linear)):
            return solution
        scale, start = self._scale(self._usual, solution.cost), replace(solution, mesh=sharp[0], controls=sharp[1])
        checked = self._checked(self._descend(start, scale, "fine"))
        if checked and self.affordable(checked[0]) and checked[0].residual <= max(solution.residual, ACCEPTED / 10):
            return checked[0] if checked[0].cost <= solution.cost + 10 * AMPLE * scale else solution
        return solution

    def _descend(self, start: Solution, scale: float, effort: str) -> Solution:
        """Minimises on the start's own mesh, correcting the budget's multiplier until the budget holds."""
        shooter = self._coarse if start.mesh is self._mesh else Shooter(self._dynamics, start.mesh, self._integrator)
        merit = Merit(shooter, self.limits, start.controls, scale, self._tick, constant=effort == "constant")
        x, before, rough = merit.start, math.inf, effort == "rough"
        merit.multiplier = start.multiplier
        merit.penalty = 10 * (1 + start.multiplier * self.limits.usual / scale) * (10 if effort == "fine" else 1)
        for _correction in range(20):
            x, settled = quasi_newton(merit, x, 100 if rough else 60, 1e-7 if rough else 1e-13)
            if effort == "fine" and (self._linear or not settled):
                x = newton(merit, x)
            if merit(x)[0] == math.inf:
                return start
            merit.multiplier, excess = merit.next_multiplier(), self.limits.excess(shooter.integrals)
            miss = abs(excess) if merit.multiplier else max(excess, 0)
            if miss <= (1e-4 if rough else 1e-8):
                break
            merit.penalty, before = min(merit.penalty * (5 if miss > before / 10 else 1), 1e7), miss
        controls = np.array(np.broadcast_to(merit.controls(x), start.controls.shape))
        return Solution(start.mesh, controls, shooter.integrals, merit.multiplier, settled)


def _constant_levels(limits: Limits) -> Iterator[Array]:
    """A grid over the ranges, denser near their lower ends, and with fewer levels the more controls there are."""
    count = int((limits.lower < limits.upper).sum())
    shares = {1: (0, 1e-4, 1e-3, 0.01, 0.03, *np.linspace(0.1, 1, 10)), 2: (0, 1e-3, 0.03, 0.2, 0.45, 0.7, 1)}.get(
        count, (0, 0.03, 0.4, 1) if count < 5 else (0, 1)
    )
    ranges = zip(limits.lower, limits.upper, strict=True)
    axes = [sorted({min(low + share * (high - low), high) for share in shares}) for low, high in ranges]
    return map(np.array, product(*axes))


def _parts(gaps: Array, allowed: float) -> Counts:
    """Into how many parts to cut each piece: more where the residual is larger, and two for their neighbours."""
    level = max(allowed / gaps.size, 1e-3 * float(gaps.max()))
    parts = np.ceil((gaps / level) ** 0.25).clip(1, 4).astype(np.int64)
    return np.where(np.convolve(parts > 2, [1, 1, 1], "same") > 0, np.maximum(parts, 2), parts)
