"""How long a run must be to show the changes of a model that has no period."""

from collections.abc import Iterator
from contextlib import suppress

import numpy as np
import sympy

from ambang.algebra.arrays import ARRAYS
from ambang.analysis.periodic.events import Events, changes, moment
from ambang.analysis.periodic.recurrence import Aperiodic, pattern, settle
from ambang.model.evaluation import Evaluator
from ambang.model.formula import TIME
from ambang.model.model import Model

_USUAL = {"day": 365.0, "week": 52.0, "month": 60.0, "year": 20.0}
"""The length of a run when the model does not say when its changes come."""


def landmarks(model: Model, events: Events) -> tuple[float, list[float]]:
    """The end of the run, and the times at which something switches."""
    values = {sympy.Symbol(name): value for name, value in model.values.items()}
    timed = [*events.once, *events.repeated]
    switches = [float(sympy.S(moment(model, event)).xreplace(values)) for event in timed]
    cycles = [float(model.expand(event.period.expr).xreplace(values)) for event in events.repeated if event.period]
    exprs = [*model.rates.values(), *(value for event in timed for value in changes(model, event).values())]
    ends = [0.0]
    for signal in dict.fromkeys(part for expr in exprs for part in _signals(sympy.S(expr.xreplace(values)))):
        settle(signal, switches)
        ends.append(_settling_time(signal))
        for wave in signal.atoms(sympy.sin, sympy.cos, sympy.Mod):
            with suppress(Aperiodic):
                cycles += pattern(wave).cycles
    last = max(*ends, *switches, 0)
    until = max(2 * last, last + 5 * max(cycles, default=0))
    if not until or events.triggered or events.spontaneous:
        until = max(until, _USUAL[model.time_unit])
    return float(f"{until:.3g}"), sorted({time for time in switches if time > 0})


def _signals(expr: sympy.Basic) -> Iterator[sympy.Expr]:
    """The largest parts that depend on time alone."""
    if isinstance(expr, sympy.Expr) and expr.free_symbols == {TIME}:
        yield expr
    elif expr.is_Relational and expr.free_symbols == {TIME}:
        yield sympy.Piecewise((1, expr), (0, True))
    elif expr.has(TIME):
        for argument in expr.args:
            yield from _signals(argument)


def _settling_time(signal: sympy.Expr) -> float:
    """The time after which it stays within a hundredth of its range of where it ends; 0 if it never comes to rest."""
    times = np.geomspace(1e-4, 1e7, 5000)
    with np.errstate(all="ignore"):
        values = np.broadcast_to(Evaluator(ARRAYS, {TIME.name: times})(signal), times.shape)
        moving = times[~(abs(values - values[-1]) <= 0.01 * np.ptp(values))]
    return float(moving[-1]) if moving.size and moving[-1] < 1e5 else 0.0
