"""Partial rank correlation coefficients (Marino, Hogue, Ray and Kirschner, J. Theor. Biol. 254, 2008).

A name's PRCC is the correlation of its ranks with the measure's, once both are freed of a linear fit to the ranks of
the other names. One regression gives them all: it is b / sqrt(b² + RSS·P), with b the name's coefficient and P its
diagonal entry of (XᵀX)⁻¹.
"""

from collections.abc import Iterator, Mapping

import numpy as np

from ambang.model.diagnostics import Diagnostic
from ambang.model.translation import _
from ambang.solver.tape import Array
from ambang.strategy.sweeps import estimates
from ambang.strategy.sweeps.design import SPARE_SAMPLES, Columns, rows
from ambang.strategy.sweeps.estimates import NORMAL_95, Estimate

SLICES = 10
CLEAR = 4.5
"""How many standard errors a rise and a fall must each span to count as a turn."""


class RankRegression:
    """The regression of any measure's ranks on those of the varied names."""

    def __init__(self, columns: Columns) -> None:
        self._x = np.stack([_ranks(column) for column in columns.values()])
        self._inverse = np.linalg.pinv(self._x @ self._x.T)

    def coefficients(self, values: Array) -> Array:
        """0 for a name that has nothing left to explain, because the others fix the ranks entirely."""
        slopes, residuals = self._fit(values)
        with np.errstate(all="ignore"):
            explained = slopes / np.sqrt(np.diag(self._inverse))
            spread = explained**2 + residuals @ residuals
            return np.where(spread > 1e-20 * values.size, explained / np.sqrt(spread), 0.0)

    def turns(self, values: Array) -> Iterator[bool]:
        """For each name, whether the measure clearly both rises and falls along its range."""
        slopes, residuals = self._fit(values)
        count = max(3, min(SLICES, values.size // 15))
        for ranks, slope in zip(self._x, slopes, strict=True):
            own = residuals + slope * ranks
            slices = np.minimum(((ranks + 0.5) * count).astype(int), count - 1)
            sizes = np.maximum(np.bincount(slices, minlength=count), 1)
            means = np.bincount(slices, own, count) / sizes
            error = np.std(own - means[slices]) * np.sqrt(2 / sizes.min())
            rise, fall = (means - np.minimum.accumulate(means)).max(), (np.maximum.accumulate(means) - means).max()
            yield bool(min(rise, fall) > max(CLEAR * error, 0.1 * max(rise, fall), 0.03))

    def _fit(self, values: Array) -> tuple[Array, Array]:
        ranks = _ranks(values)
        slopes = self._inverse @ (self._x @ ranks)
        return slopes, ranks - slopes @ self._x


def correlate(
    columns: Columns, measures: Mapping[str, Array]
) -> tuple[dict[str, dict[str, Estimate]], list[Diagnostic]]:
    """Each measure's coefficients over the runs in which it has a value, and where they mislead."""
    whole = RankRegression(columns)
    found, warnings = {}, []
    for measure, values in measures.items():
        known = np.isfinite(values)
        found[measure], count = estimates.undefined(columns), int(known.sum())
        usable = count >= len(columns) + SPARE_SAMPLES
        if count < known.size:
            warnings.append(estimates.runs_left_out(measure, known.size - count, known.size, usable=usable))
        if usable and estimates.is_constant(values[known]):
            warnings.append(estimates.constant_measure(measure))
        elif usable:
            regression = whole if known.all() else RankRegression(rows(columns, known))
            found[measure] = _with_intervals(columns, regression.coefficients(values[known]), count)
            if names := [name for name, turns in zip(columns, regression.turns(values[known]), strict=True) if turns]:
                warnings.append(_not_monotone(measure, names))
    return found, warnings


def correlate_over_time(columns: Columns, series: Array) -> dict[str, Array]:
    """Each name's coefficient at each time, from runs × times. NaN where the runs do not differ, as at t = 0."""
    known = np.isfinite(series).all(axis=1)
    found = np.full((len(columns), series.shape[1]), np.nan)
    if known.sum() >= len(columns) + SPARE_SAMPLES:
        regression = RankRegression(rows(columns, known))
        for at, values in enumerate(series[known].T):
            if not estimates.is_constant(values):
                found[:, at] = regression.coefficients(values)
    return dict(zip(columns, found, strict=True))


def _ranks(values: Array) -> Array:
    """From -1/2 to 1/2. Equal values share the mean of their ranks."""
    _distinct, places, counts = np.unique(values, return_inverse=True, return_counts=True)
    ranks: Array = ((np.cumsum(counts) - counts / 2) / values.size - 0.5)[places]
    return ranks


def _with_intervals(columns: Columns, values: Array, runs: int) -> dict[str, Estimate]:
    """Fisher's z, with Bonett and Wright's variance for ranks and one degree of freedom less for each other name."""
    with np.errstate(divide="ignore"):
        z = np.arctanh(np.clip(values, -1, 1))
    margin = NORMAL_95 * np.sqrt((1 + values**2 / 2) / (runs - len(columns) - 2))
    return estimates.estimates(columns, values, np.tanh(z - margin), np.tanh(z + margin))


def _not_monotone(measure: str, names: list[str]) -> Diagnostic:
    message = _("'{measure}' both rises and falls over the range of {names}, so PRCC understates that effect.")
    hint = _("Use Sobol indices, or split the range where the measure turns.")
    return Diagnostic("not-monotone", message.format(measure=measure, names=", ".join(names)), hint)
