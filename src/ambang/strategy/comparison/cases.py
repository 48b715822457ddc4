"""The models that are compared: the one given, and each of its scenarios."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

from ambang.analysis.analyze import analyze
from ambang.analysis.results import Analysis
from ambang.model.diagnostics import AmbangError
from ambang.model.model import Model

AS_GIVEN = "as given"
"""The name of the model's own values, unless a scenario has just the same."""
MAX_SCENARIOS = 100


@dataclass(frozen=True)
class Case:
    """`is_given` says that its values are the model's own."""

    name: str
    model: Model
    analysis: Analysis
    is_given: bool


def cases_of(model: Model) -> Iterator[Case]:
    changed = {name: model.with_scenario(name) for name in list(model.scenarios)[:MAX_SCENARIOS]}
    same = [name for name, other in changed.items() if _same_values(other, model)]
    if not same:
        same = [AS_GIVEN + "'" * (AS_GIVEN in changed)]
        changed = {same[0]: model, **changed}
    for name, each in changed.items():
        yield Case(name, each, _analysis(each), name == same[0])


def _analysis(model: Model) -> Analysis:
    try:
        # Critical levels are not compared, and the search for them is the slow part.
        return analyze(replace(model, controls=()), formulas=False)
    except AmbangError as error:
        return Analysis(model, warnings=(error.diagnostic,))


def _same_values(first: Model, second: Model) -> bool:
    return (first.values, first.definitions, first.initial_state) == (
        second.values,
        second.definitions,
        second.initial_state,
    )
