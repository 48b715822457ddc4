"""Warnings about the initial values of a fitted model."""

from collections.abc import Iterator

import numpy as np
import sympy

from ambang.fitting.unknowns import Box
from ambang.model.diagnostics import Diagnostic
from ambang.model.formula import initial_name
from ambang.model.model import Model
from ambang.model.translation import _
from ambang.solver.batch import evaluate
from ambang.solver.tape import Array


def emptied_starts(model: Model, box: Box, points: Array) -> Iterator[Diagnostic]:
    """An initial value such as `N - I(0)` may not go below 0, which bounds the unknowns too.

    A descent stops at such a bound and does not slide along it, so `points` are the estimate and the intervals' ends.
    """
    size = len(box.names)
    around = (points[:, None] * (1 + 1e-3 * np.vstack([np.eye(size), -np.eye(size)]))).reshape(-1, size)
    near = dict(zip(box.names, np.clip(around, box.lower, box.upper).T, strict=True))
    starts = [*map(initial_name, model.initial)]
    for name, values in zip(starts, evaluate(model, [*map(sympy.Symbol, starts)], near), strict=True):
        if (values < 0).any():
            message = _("'{name}' reaches 0 within the intervals and holds them back, so they may be too narrow.")
            yield Diagnostic(
                "on-bound", message.format(name=name), _("Check its formula, and the size of the population.")
            )


def exceeded_total(model: Model) -> Iterator[Diagnostic]:
    if model.total:
        total, start = (float(x[0]) for x in evaluate(model, [model.total.expr, sum(model.initial_state.values())]))
        if start > total + 1e-6 * abs(total):
            message = _("The fitted initial values add up to {sum:.6g}, more than the total of {total:.6g}.")
            hint = _("Narrow their ranges, or define one of them as the total less the others.")
            yield Diagnostic("total-exceeded", message.format(sum=start, total=total), hint, model.total.line)
