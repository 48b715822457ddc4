"""The search that was asked for, and the likelihood region around the best point."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass

import numpy as np

from ambang.fitting.gauge import Gauge
from ambang.fitting.genetic import Genetics, evolve
from ambang.fitting.identifiability import Ends
from ambang.fitting.multistart import SAME, finish, multistart
from ambang.fitting.problem import Points, Problem, joined
from ambang.fitting.profiles import unknown_ends
from ambang.fitting.region import Region
from ambang.fitting.results import Course
from ambang.model.diagnostics import Diagnostic
from ambang.model.translation import _


@dataclass(frozen=True, eq=False)
class Optimum:
    """`point` holds the estimates. It is the region's best point, unless the genetic algorithm found it."""

    point: Points
    region: Region
    ends: Ends
    course: Course
    warnings: tuple[Diagnostic, ...]


def optimum_of(
    problem: Problem, genetics: Genetics | None, seed: int, random: np.random.Generator, gauge: Gauge
) -> Optimum:
    """Intervals need the true minimum, so the default search runs even after the genetic one."""
    bred = evolve(problem, genetics, random, gauge.stage(0, 20)) if genetics else None
    course = Course(seed, problem.predict.runs, tuple(problem.history), genetics)
    problem.history.clear()
    search = multistart(problem, random, gauge.stage(20 if bred else 0, 45))
    runs = problem.predict.runs
    region, ends = _profiled(problem, joined([search.minima, bred]) if bred else search.minima, gauge.stage(45, 70))
    if not bred:
        course = Course(seed, max(runs, problem.history[-1][0]), tuple(problem.history), None)
    point = bred or region.best
    return Optimum(point, region, ends, course, tuple(_about_search(region, point, settled=search.settled)))


def _profiled(problem: Problem, minima: Points, progress: Callable[[float], None]) -> tuple[Region, Ends]:
    """A profile that passes a better point than the search's best starts again from there."""
    for _attempt in range(4):
        region = Region(problem, minima)
        ends = unknown_ends(region, progress)
        if problem.loss.surprise(region.points.best().value)[0] > region.least - SAME:
            break
        minima = joined([region.points, finish(problem, region.points.best())])
    return region, ends


def _about_search(region: Region, point: Points, *, settled: bool) -> Iterator[Diagnostic]:
    loss, best = region.problem.loss, region.points.best()
    if not settled or loss.surprise(best.value)[0] < region.least - SAME:
        message = _("The search did not find its best point often enough to be sure that there is no better one.")
        yield Diagnostic("not-converged", message, _("Narrow the ranges, and compare the loss from another --seed."))
    if point is not region.best and region.roots(point)[0] > region.edge / 4:
        message = _(
            "The genetic algorithm stopped at a loss of {value:.6g}, but {best:.6g} can be reached."
            " The intervals, bands and checks are those of the better fit."
        )
        hint = _("Leave out --method genetic to get that fit, or use more generations.")
        yield Diagnostic("not-converged", message.format(value=point.value[0], best=best.value[0]), hint)
