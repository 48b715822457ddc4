"""Sobol indices, by the estimators that Saltelli and others recommend (Comput. Phys. Commun. 181, 2010).

With f(A), f(B), and f(AB) for A with one column from B, the first-order index is mean(f(B)·(f(AB) - f(A)))/V and
the total index, Jansen's, is mean((f(AB) - f(A))²)/2V.
"""

from collections.abc import Collection, Mapping
from dataclasses import dataclass

import numpy as np

from ambang.model.diagnostics import Diagnostic
from ambang.model.translation import _
from ambang.solver.tape import Array
from ambang.strategy.sweeps import estimates
from ambang.strategy.sweeps.estimates import NORMAL_95, Estimate

FEWEST_KEPT = 0.95
"""The indices assume independent ranges, which no longer holds when many samples are dropped."""
WIDEST = 0.3


@dataclass(frozen=True)
class Indices:
    """The share of a measure's variance that is due to each name alone (`first`), and with all its interactions."""

    first: Mapping[str, Estimate]
    total: Mapping[str, Estimate]


def decompose(names: Collection[str], measures: Mapping[str, Array]) -> tuple[dict[str, Indices], list[Diagnostic]]:
    found, warnings = {}, []
    for measure, values in measures.items():
        blocks = values.reshape(len(names) + 2, -1)
        whole = np.isfinite(blocks).all(axis=0)
        usable = bool(whole.mean() >= FEWEST_KEPT)
        found[measure] = Indices(estimates.undefined(names), estimates.undefined(names))
        if missing := int((~np.isfinite(values)).sum()):
            warnings.append(estimates.runs_left_out(measure, missing, values.size, usable=usable))
        if usable and estimates.is_constant(blocks[:2, whole]):
            warnings.append(estimates.constant_measure(measure))
        elif usable:
            found[measure] = indices = _indices(names, blocks[:, whole])
            if any(each.upper - each.lower > WIDEST for each in (*indices.first.values(), *indices.total.values())):
                message = _("The Sobol indices of '{measure}' have wide intervals.").format(measure=measure)
                warnings.append(Diagnostic("few-samples", message, _("Four times the samples halve the width.")))
    return found, warnings


def _indices(names: Collection[str], blocks: Array) -> Indices:
    blocks = blocks / np.abs(blocks).max()
    blocks -= blocks[:2].mean()
    a, b, changes = blocks[0], blocks[1], blocks[2:] - blocks[0]
    variance = (a**2 + b**2) / 2
    return Indices(_ratio(names, b * changes, variance), _ratio(names, changes**2 / 2, variance))


def _ratio(names: Collection[str], parts: Array, variance: Array) -> dict[str, Estimate]:
    """A ratio of two means, with its interval by the delta method."""
    values = parts.mean(axis=1) / variance.mean()
    errors = (parts - values[:, None] * variance).std(axis=1, ddof=1) / (variance.mean() * np.sqrt(variance.size))
    return estimates.estimates(names, values, values - NORMAL_95 * errors, values + NORMAL_95 * errors)
