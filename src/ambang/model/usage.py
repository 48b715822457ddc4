"""Which formulas a model holds, and which names they need."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from typing import TYPE_CHECKING

from ambang.model.formula import Formula

if TYPE_CHECKING:
    from ambang.model.model import Model


def names_in(formulas: Iterable[Formula]) -> list[str]:
    """The names in some formulas but `pi`, each once, in reading order."""
    return list(dict.fromkeys(name for formula in formulas for name in formula.names if name != "pi"))


def working_formulas(model: Model) -> Iterator[Formula]:
    """The formulas that results depend on directly. Definitions count only through these."""
    # Flows come first because each knows its own line, while the equations made from them do not.
    yield from (flow.rate for flow in model.flows)
    yield from (*model.equations.values(), *model.initial.values(), *model.new_infections)
    for event in model.events:
        yield from filter(None, (event.start, event.period, event.condition))
        yield from (action.formula for action in event.actions)
    if model.total:
        yield model.total


def reached(model: Model, formulas: Iterable[Formula] | None = None) -> list[str]:
    """The names that formulas need, directly or through definitions. By default those are the working formulas."""
    found = names_in(working_formulas(model) if formulas is None else formulas)
    seen = set(found)
    for name in found:
        if name in model.definitions:
            new = [other for other in names_in([model.definitions[name]]) if other not in seen]
            seen.update(new)
            found += new
    return found
