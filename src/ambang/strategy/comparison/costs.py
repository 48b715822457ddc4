"""What scenarios cost, and which of them are worth their cost."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

import sympy

from ambang.formats.loading import read_formula
from ambang.model import notation
from ambang.model.diagnostics import Diagnostic, InputError
from ambang.model.formula import Formula
from ambang.model.model import Model
from ambang.model.translation import _
from ambang.strategy.comparison.doses import Doses

Standing = Literal["cheapest", "efficient", "dominated", "extendedly dominated"]

_SAME = 1e-7
"""Costs or infections that differ by less than this share are equal, as far as the solver can tell."""


@dataclass(frozen=True)
class Cost:
    """A cost for each unit of time. `doses` and `infections` are its names for those two rates."""

    formula: Formula
    doses: sympy.Symbol
    infections: sympy.Symbol

    def parts(self, doses: Doses, incidence: sympy.Expr) -> tuple[sympy.Expr, sympy.Expr]:
        """The running cost, and the price of a dose given in a pulse."""
        expr = self.formula.expr.xreplace({self.infections: incidence})
        if expr.has(self.doses) and not doses:
            message = _("The cost needs the doses, and the equations do not show what they are.")
            raise InputError(Diagnostic("doses-unknown", message, how_to_name_doses()))
        price = expr.diff(self.doses) if doses.pulses else sympy.S.Zero
        if doses.pulses and (price.has(self.doses) or not expr.is_polynomial(self.doses)):
            message = _("Doses given in pulses have no rate, so the cost must be a price times 'doses'.")
            raise InputError(Diagnostic("bad-cost", message, _("Write it like '5*doses + 20*I'.")))
        return expr.xreplace({self.doses: doses.rate.expr if doses.rate else sympy.S.Zero}), price


def read_cost(model: Model, text: str) -> Cost:
    """A plain number is the price of a dose. A name of the model's own keeps its meaning."""
    taken = {*model.compartments, *model.parameters, *model.definitions}
    doses, infections = (name + "'" * (name in taken) for name in ("doses", "infections"))
    formula = read_formula(text, model, extra=tuple(name for name in ("doses", "infections") if name not in taken))
    if not formula.names:
        formula = Formula(notation.multiply(formula.tree, notation.Name(doses)))
    return Cost(formula, sympy.Symbol(doses), sympy.Symbol(infections))


def how_to_name_doses() -> str:
    return _("Name them with --doses: a rate such as 'u*S', or a pulse such as 'S -> R'.")


def cost_effectiveness(costs: Sequence[float], infections: Sequence[float]) -> list[tuple[Standing, float | None]]:
    """Each strategy's standing, and for an efficient one its incremental cost for each infection averted.

    One is dominated when another costs no more and averts no fewer, and extendedly dominated when a mix of two others
    does. The ratio is taken against the next cheaper efficient strategy. Equal strategies stand alike.
    """
    points = list(zip(_levelled(costs), _levelled(infections), strict=True))
    standing: dict[tuple[float, float], tuple[Standing, float | None]] = {}
    frontier: list[tuple[float, float]] = []
    for point in sorted(set(points)):
        if frontier and point[1] >= frontier[-1][1]:
            standing[point] = "dominated", None
            continue
        while len(frontier) > 1 and _ratio(frontier[-2], frontier[-1]) > _ratio(frontier[-1], point) * (1 + 10 * _SAME):
            standing[frontier.pop()] = "extendedly dominated", None
        standing[point] = ("efficient", _ratio(frontier[-1], point)) if frontier else ("cheapest", None)
        frontier.append(point)
    return [standing[point] for point in points]


def _ratio(cheaper: tuple[float, float], dearer: tuple[float, float]) -> float:
    return (dearer[0] - cheaper[0]) / (cheaper[1] - dearer[1])


def _levelled(values: Sequence[float]) -> list[float]:
    return [next(other for other in values if math.isclose(other, value, rel_tol=_SAME)) for value in values]
