"""The default search: rounds of sampling the box, each followed by descents from its most promising points."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from ambang.fitting.descent import descend
from ambang.fitting.problem import Points, Problem, joined
from ambang.model.diagnostics import Diagnostic, SolverError
from ambang.model.translation import _
from ambang.solver.tape import Array

FIRST_ROUND = (256, 8)
LATER_ROUNDS = (2048, 32)
"""Points sampled, and descents. A quick first round gives the later ones a loss to beat."""
MOST_ROUNDS = 12
QUIET_ROUNDS = 2
SAME = 0.01
"""Minima whose log-likelihoods differ by less are the same."""
WITNESSES = 3


@dataclass(frozen=True)
class Search:
    """`minima` are where the descents ended. `settled` says that the best was found repeatedly, and never bettered."""

    minima: Points
    settled: bool


def multistart(problem: Problem, random: np.random.Generator, progress: Callable[[float], None]) -> Search:
    """Ends once `QUIET_ROUNDS` in a row gain nothing, and `WITNESSES` descents from fresh points agree on the best."""
    surprise = problem.loss.surprise
    found: list[Points] = []
    fresh: list[Points] = []
    quiet, least = 0, np.inf
    for at in range(MOST_ROUNDS):
        count, descents = LATER_ROUNDS if found else FIRST_ROUND
        starts = _promising(problem.score(problem.box.sample(count, random), rough=True), descents)
        hops = (
            [_promising(problem.score(_hops(problem, joined(found), count // 4, random), rough=True), 8)]
            if found
            else []
        )
        if not len(starts) and not found:
            continue
        ends = descend(problem, joined([starts, *hops]), iterations=60, tolerance=1e-5, racing=True)
        if not problem.history:
            continue
        found += [ends, finish(problem, ends.best(2))]
        fresh.append(ends[: len(starts)])
        best = float(surprise(joined(found).value.min()))
        quiet, least = (quiet + 1 if best > least - SAME else 0), best
        progress(1 - 0.7 ** (at + 1))
        if quiet >= QUIET_ROUNDS and (surprise(joined(fresh).value) < best + _margin(problem, best)).sum() >= WITNESSES:
            return Search(joined(found), settled=True)
    if not problem.history:
        raise nothing_runs(problem)
    return Search(joined(found), settled=False)


def finish(problem: Problem, points: Points) -> Points:
    """The last digits."""
    return descend(problem, points, iterations=200, tolerance=1e-9, racing=True)


def nothing_runs(problem: Problem) -> SolverError:
    causes = problem.predict.findings(problem.box.lower + problem.box.width / 2)
    message = _("The model gives no finite loss anywhere in the ranges.")
    cause = (
        causes[0]
        if causes
        else Diagnostic("", "", _("Check the observed formula, and that no initial value must be negative."))
    )
    return SolverError(Diagnostic("solver-failed", f"{message} {cause.message}".strip(), cause.hint, cause.line))


def _margin(problem: Problem, surprise: float) -> float:
    """A descent on a loss with kinks, or on a very large one, ends less exactly."""
    return SAME * (10 if problem.loss.has_kinks else 1) + 1e-7 * abs(surprise)


def _promising(sample: Points, count: int) -> Points:
    """The very best, which tend to share one basin, and the best of small groups, which do not."""
    groups = sample.value[: count // 2 * 16].reshape(-1, 16)
    winners = 16 * np.arange(len(groups)) + groups.argmin(axis=1)
    chosen = sample[np.union1d(np.argsort(sample.value, kind="stable")[: count // 2], winners)]
    return chosen[np.isfinite(chosen.value)]


def _hops(problem: Problem, minima: Points, count: int, random: np.random.Generator) -> Array:
    """The best minima with some unknowns drawn afresh: a way into a narrow basin that shares the other values."""
    parents = minima.best(8).x
    parents = parents[random.integers(len(parents), size=count)]
    chance = random.random(parents.shape)
    return np.where(
        (chance < 0.3) | (chance == chance.min(axis=1)[:, None]), problem.box.sample(count, random), parents
    )
