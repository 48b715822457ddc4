"""The simulations behind a report's figures. One that fails leaves a note, and the report goes on."""

from dataclasses import replace
from functools import cached_property

import numpy as np

from ambang.analysis.results import Analysis
from ambang.model.diagnostics import AmbangError, Diagnostic
from ambang.model.model import Model
from ambang.report.horizon import horizon, long_run
from ambang.solver.simulation import Simulation, simulate

POINTS = 4000


class Runs:
    def __init__(self, analysis: Analysis, until: float | None) -> None:
        self._analysis, self._until = analysis, until
        self.notes: list[Diagnostic] = []
        """What went wrong on the way, in order."""

    @cached_property
    def main(self) -> Simulation | None:
        model = self._analysis.model
        if not has_values(model):
            return None
        try:
            result = _run(model, self._until or horizon(self._analysis, _run))
        except AmbangError as error:
            self.notes.append(error.diagnostic)
            return None
        self.notes += [note for note in result.warnings if note not in (*self._analysis.warnings, *model.warnings)]
        return result

    @cached_property
    def long(self) -> Simulation | None:
        """The main run continued towards the endemic equilibrium, when that takes far longer than the first wave."""
        main = self.main
        until = long_run(self._analysis, main) if main and not self._until else None
        if not (main and until and (longer := self.attempt(self._analysis.model, until, 4 * POINTS))):
            return None
        later = longer.t > main.t[-1]
        series = {name: np.append(values, longer.series[name][later]) for name, values in main.series.items()}
        return replace(longer, t=np.append(main.t, longer.t[later]), series=series)

    def attempt(self, model: Model, until: float, points: int = POINTS) -> Simulation | None:
        """A run that only adds to a figure, and is left out if it fails."""
        try:
            return _run(model, until, points)
        except AmbangError:
            return None


def has_values(model: Model) -> bool:
    """Whether every parameter that the rates and initial values use has a value."""
    used = {
        symbol.name for expr in (*model.rates.values(), *model.initial_state.values()) for symbol in expr.free_symbols
    }
    return all(name in model.values for name in model.parameters if name in used)


def _run(model: Model, until: float, points: int = POINTS) -> Simulation:
    return simulate(model, until, step=until / points)
