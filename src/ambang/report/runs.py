"""The simulations behind a report's figures. One that fails leaves a note, and the report goes on."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from ambang.analysis.analyze import analyze
from ambang.analysis.results import Analysis
from ambang.model.diagnostics import AmbangError, Diagnostic
from ambang.model.model import Model
from ambang.model.translation import _
from ambang.report.horizon import horizon, long_run
from ambang.solver.simulation import Simulation, simulate

POINTS = 4000
MOST_SCENARIOS = 24


@dataclass(frozen=True)
class Case:
    """The model as given (`name` is `None`), or one of its scenarios."""

    name: str | None
    analysis: Analysis


class Runs:
    def __init__(self, analysis: Analysis, until: float | None) -> None:
        self._analysis, self._until = analysis, until
        self.notes: list[Diagnostic] = []
        """What went wrong on the way, in order."""

    @cached_property
    def cases(self) -> list[Case]:
        """The model, then each scenario that differs from it."""
        model, cases = self._analysis.model, [Case(None, self._analysis)]
        for name in list(model.scenarios)[:MOST_SCENARIOS]:
            try:
                if not _same_values(changed := model.with_scenario(name), model):
                    # Critical levels are not compared, and the search for them is the slow part.
                    cases.append(Case(name, analyze(replace(changed, controls=()), formulas=False)))
            except AmbangError as error:
                self._note(error.diagnostic, name)
        return cases

    @cached_property
    def main(self) -> Simulation | None:
        return self.run(self.cases[0], self._until or horizon(self._analysis, _run))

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

    @cached_property
    def across_scenarios(self) -> list[tuple[Case, Simulation | None]]:
        """Every case over one length of time, which is at most three times the one that suits the model."""
        until = self._until
        if until is None:
            needs = [horizon(case.analysis, _run) for case in self.cases if has_values(case.analysis.model)]
            until = min(max(needs), 3 * needs[0]) if needs else 0.0
        return [(case, self.run(case, until)) for case in self.cases]

    def run(self, case: Case, until: float) -> Simulation | None:
        if not has_values(case.analysis.model):
            return None
        try:
            result = _run(case.analysis.model, until)
        except AmbangError as error:
            self._note(error.diagnostic, case.name)
            return None
        for warning in result.warnings:
            if warning not in case.analysis.warnings and warning not in result.model.warnings:
                self._note(warning, case.name)
        return result

    def attempt(self, model: Model, until: float, points: int = POINTS) -> Simulation | None:
        """A run that only adds to a figure, and is left out if it fails."""
        try:
            return _run(model, until, points)
        except AmbangError:
            return None

    def _note(self, note: Diagnostic, scenario: str | None) -> None:
        if scenario is not None:
            message = _("In the scenario '{name}': {message}").format(name=scenario, message=note.message)
            note = replace(note, message=message)
        if note not in self.notes:
            self.notes.append(note)


def has_values(model: Model) -> bool:
    """Whether every parameter that the rates and initial values use has a value."""
    used = {
        symbol.name for expr in (*model.rates.values(), *model.initial_state.values()) for symbol in expr.free_symbols
    }
    return all(name in model.values for name in model.parameters if name in used)


def _run(model: Model, until: float, points: int = POINTS) -> Simulation:
    return simulate(model, until, step=until / points)


def _same_values(first: Model, second: Model) -> bool:
    return (first.values, first.rates, first.initial_state) == (second.values, second.rates, second.initial_state)
