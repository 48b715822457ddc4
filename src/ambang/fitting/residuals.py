"""Checks of the residuals against the errors that the loss assumes."""

import math
from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray
from scipy import special

from ambang.fitting.losses import LEAST_MEAN, RESOLUTION
from ambang.fitting.problem import Problem
from ambang.fitting.region import Region
from ambang.fitting.scoring import Scored, Setup
from ambang.model.diagnostics import Diagnostic, InputError
from ambang.model.translation import _
from ambang.solver.tape import Array

CHANCE = 0.005
"""A warning needs residuals that the assumed errors would give less often than this."""
DISPERSED, UNEVEN, CORRELATED = 1.3, 4.0, 0.3
"""It also needs an effect that matters: two ratios of variances, and a correlation."""


def refuse_impossible(setup: Setup, problem: Problem, random: np.random.Generator) -> None:
    """A likelihood cannot score a count where the model has nobody, whatever the unknowns are."""
    if problem.loss.is_likelihood:
        means = problem.predict(problem.box.sample(64, random), rough=True)
        means = means[np.isfinite(means).all(axis=1)]
        for impossible in _impossible(setup, problem, np.asarray((means == 0).all(axis=0) & bool(len(means)))):
            raise InputError(impossible)


def misfits(setup: Setup, region: Region) -> Iterator[Diagnostic]:
    loss = region.problem.loss
    if loss.is_likelihood:
        yield from _impossible(setup, region.problem, region.mean <= LEAST_MEAN)
    if np.allclose(region.mean, loss.data, rtol=0, atol=10 * RESOLUTION * abs(loss.data).max()) and loss.has_scale:
        return
    residuals = (loss.data - region.mean) / np.sqrt(region.variance)
    if loss.name == "poisson":
        yield from _dispersion(residuals, region.mean, len(region.problem.box.names))
    elif not loss.is_likelihood:
        yield from _evenness(residuals, region.mean, loss.name)
    for at, each in enumerate(setup.scored):
        yield from _independence(residuals[loss.series == at], each)


def _impossible(setup: Setup, problem: Problem, empty: NDArray[np.bool_]) -> Iterator[Diagnostic]:
    for at, each in enumerate(setup.scored):
        if (wrong := empty[problem.loss.series == at] & (each.data > 0)).any():
            message = _("'{column}' has a count of {value:g} at {time}, where the model has none.")
            hint = _("Start the model earlier with --start, free an initial value, or use --loss sse.")
            yield setup.about("impossible-count", message, hint, each, int(wrong.argmax()))


def _dispersion(residuals: Array, mean: Array, unknowns: int) -> Iterator[Diagnostic]:
    """Pearson's test. Rows with means near 0 are left out: they would hide the variation, or fake it."""
    kept = residuals[mean >= 0.5]
    freedom, total = kept.size - unknowns, float(kept @ kept)
    if freedom > 0 and total > DISPERSED * freedom and special.chdtrc(freedom, total) < CHANCE:
        message = _("The counts vary {ratio:.1f} times as much as Poisson counts do, so the intervals are too narrow.")
        yield Diagnostic("overdispersed", message.format(ratio=total / freedom), _("Use --loss negbin."))


def _evenness(residuals: Array, mean: Array, loss: str) -> Iterator[Diagnostic]:
    """Goldfeld and Quandt's test: the residuals at the larger half of the fitted values against the others."""
    small, large = np.array_split(residuals[np.argsort(mean)], 2)
    (low, few), (high, many) = sorted((float(np.mean(half**2)) + 1e-12, half.size) for half in (small, large))
    if high > UNEVEN * low and 2 * special.fdtrc(many, few, high / low) < CHANCE:
        message = _("Large values stray more than the loss '{loss}' assumes, so the intervals are in doubt.")
        if np.mean(small**2) > np.mean(large**2):
            message = _("Small values stray more than the loss '{loss}' assumes, so the intervals are in doubt.")
        yield Diagnostic("uneven-errors", message.format(loss=loss), _("For counts, use --loss negbin."))


def _independence(residuals: Array, each: Scored) -> Iterator[Diagnostic]:
    column = each.observation.column
    if each.observation.kind == "cumulative" and not each.by_increase:
        message = _("Each value of '{column}' carries the errors of all before it, so the intervals are too narrow.")
        hint = _("For counts, leave out --loss: their increases are then fitted.")
        yield Diagnostic("correlated-errors", message.format(column=column), hint)
        return
    correlation = float(residuals[1:] @ residuals[:-1] / (residuals @ residuals + 1e-300))
    if correlation > CORRELATED and special.ndtr(-correlation * math.sqrt(residuals.size)) < CHANCE:
        message = _(
            "'{column}' stays above or below the fit for long stretches (correlation {correlation:.2f} from row to"
            " row), so the intervals are too narrow."
        )
        hint = _("The model misses something in the data, such as a change in transmission. Look at the figure.")
        yield Diagnostic("correlated-errors", message.format(column=column, correlation=correlation), hint)
