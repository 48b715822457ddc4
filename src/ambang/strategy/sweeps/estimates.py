"""What the two kinds of sensitivity index share."""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from ambang.model.diagnostics import Diagnostic
from ambang.model.translation import _
from ambang.solver.tape import Array

NORMAL_95 = 1.959963984540054
SOLVER_NOISE = 1e-7
"""Values that differ by a smaller share than this may differ through the solver's error alone."""


@dataclass(frozen=True)
class Estimate:
    """An index with its 95% confidence interval. All three are NaN where it is not defined."""

    value: float
    lower: float
    upper: float


def estimates(names: Iterable[str], values: Array, lowers: Array, uppers: Array) -> dict[str, Estimate]:
    return dict(zip(names, map(Estimate, values.tolist(), lowers.tolist(), uppers.tolist()), strict=True))


def undefined(names: Iterable[str]) -> dict[str, Estimate]:
    return dict.fromkeys(names, Estimate(np.nan, np.nan, np.nan))


def is_constant(values: Array) -> bool:
    return bool(np.ptp(values) <= SOLVER_NOISE * np.abs(values).max())


def constant_measure(measure: str) -> Diagnostic:
    message = _("'{measure}' is the same in every run, so it has no sensitivity indices.").format(measure=measure)
    return Diagnostic("constant-measure", message, _("Vary something that it depends on, or widen the ranges."))


def runs_left_out(measure: str, missing: int, runs: int, *, usable: bool) -> Diagnostic:
    message = _("'{measure}' has no value in {count} of {runs} runs, too many for sensitivity indices.")
    if usable:
        message = _("'{measure}' has no value in {count} of {runs} runs. Its indices describe only the others.")
    hint = _("Narrow the ranges to where it has one.")
    return Diagnostic("runs-left-out", message.format(measure=measure, count=missing, runs=runs), hint)
