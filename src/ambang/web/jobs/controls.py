"""The slider and box of each parameter and initial value."""

import math
from collections.abc import Iterator

from ambang.model.formula import initial_name
from ambang.model.model import Model
from ambang.report.horizon import rounded_up
from ambang.report.mathematics.boxes import ZERO, Box, Fence, Symbol, row
from ambang.report.text import text
from ambang.web.jobs.inputs import evaluated
from ambang.web.messages import Content
from ambang.web.pieces import inline

ROOM = 2.5
"""A slider without a bound near by reaches to about this multiple of its value."""


def controls(model: Model) -> Iterator[Content]:
    for name, parameter in model.parameters.items():
        value = float(model.values[name]) if name in model.values else None
        least, most = map(float, parameter.bounds)
        reach = _reach(value or 1.0)
        if value is None or math.isinf(most) or (value and most > 1000 * reach):
            most = min(most, reach)
        yield _control(name, Symbol(name), parameter.description, value, max(least, -reach), most)
    starts = initial_values(model)
    population = sum(abs(value or 0) for value in starts.values()) or 1.0
    for name in model.compartments:
        label, value = row(Symbol(name), Fence(ZERO)), starts[initial_name(name)]
        most = min(_reach(4 * value), _reach(population / 2)) if value else _reach(population / ROOM)
        yield _control(initial_name(name), label, model.descriptions.get(name, ""), value, 0.0, most)


def initial_values(model: Model) -> dict[str, float | None]:
    """One that is given by a formula moves with the values in it."""
    return {initial_name(name): evaluated(start, model) for name, start in model.initial_state.items()}


def _reach(value: float) -> float:
    return rounded_up(min(max(ROOM * abs(value), 1e-300), 1e300))


def _control(name: str, label: Box, about: str, value: float | None, least: float, most: float) -> Content:
    ends = {"least": min(least, value or least), "most": max(most, value or most)}
    return {"name": name, "label": inline(text(label)), "about": about, "value": value, **ends}
