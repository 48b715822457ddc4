"""What the sections of a report are written from."""

from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING

from ambang.analysis.results import Analysis, Equilibrium, Matrix, Quantity
from ambang.analysis.system import System
from ambang.model import notation
from ambang.model.formula import Formula
from ambang.model.model import Model
from ambang.report.document import Line
from ambang.report.mathematics import boxes
from ambang.report.mathematics.boxes import EQUALS, STAR, ZERO, Box, Letters, Numeral, Script, Sign, Symbol, joined, row
from ambang.report.mathematics.numbers import DIGITS, number
from ambang.report.mathematics.spelling import split
from ambang.report.mathematics.typesetting import typeset

if TYPE_CHECKING:
    from ambang.fitting.results import Fit
    from ambang.report.runs import Runs
    from ambang.strategy.comparison.results import Comparison
    from ambang.strategy.control.results import OptimalControl

BRIEF = 60
"""The most names and numbers in a formula that the terminal shows beside its value."""

R0 = boxes.R0


@dataclass(frozen=True)
class Subject:
    """`full` asks for the intermediate steps, which the terminal leaves out. `until` is the figures' last time."""

    analysis: Analysis
    full: bool = True
    until: float | None = None
    fit: "Fit | None" = None
    comparison: "Comparison | None" = None
    optimum: "OptimalControl | None" = None

    @property
    def model(self) -> Model:
        return self.analysis.model

    @cached_property
    def runs(self) -> "Runs":
        """The simulations behind the figures, made on first use."""
        from ambang.report.runs import Runs

        return Runs(self.analysis, self.until)

    @cached_property
    def system(self) -> System:
        """The model's structure, for the little that the analysis does not keep."""
        return System.of(self.model)

    def letter(self, *choices: str) -> Box:
        """The first of `choices` that does not look like a name of the model, alone or with a number below it."""
        free = next((choice for choice in choices if split(choice)[0] not in self._taken), None)
        if free is None:
            return Letters(choices[0].upper(), "script")
        return Letters(split(free)[0], "upright" if free[0].isupper() and len(free) > 1 else "italic")

    def uses(self, name: str) -> bool:
        model = self.model
        return any(
            name in names for names in (model.equations, model.parameters, model.definitions, self.analysis.where)
        )

    def name_of(self, point: Equilibrium) -> Box:
        """E₀ for a disease-free point and E* for an endemic one, numbered when there are several."""
        kin = [other for other in (*self.analysis.equilibria, *self.analysis.absent) if other.kind == point.kind]
        place = next(at for at, other in enumerate(kin, 1) if other is point)
        letter = self.letter("E", "P", "X")
        if not self.analysis.infected:
            return Script(letter, Numeral(str(place)))
        if point.kind == "disease-free":
            return Script(letter, Numeral(f"0{place}" if len(kin) > 1 else "0"))
        return Script(letter, Numeral(str(place)) if len(kin) > 1 else None, STAR)

    def stated(self, left: Box, quantity: Quantity, value: Box | None = None) -> Line:
        """`left = formula = value`, with whichever of the two is known."""
        if value is None and quantity.value is not None:
            value = number(quantity.value)
        printed = quantity.printed
        if value is not None and (printed is None or not self.has_room_for(printed)):
            return Line(left, value)
        formula = entry(quantity)
        return Line(left, formula if value in (None, formula) else row(formula, EQUALS, value or formula))

    def has_room_for(self, formula: Formula) -> bool:
        return self.full or notation.size(formula.tree) <= BRIEF

    @cached_property
    def _taken(self) -> set[str]:
        model = self.model
        names = (*model.compartments, *model.parameters, *model.definitions, *self.analysis.where)
        spellings = map(split, (*names, self.analysis.eigenvalue_name))
        return {base for base, lower in spellings if not lower or lower.isdigit()}


def entry(quantity: Quantity, digits: int = DIGITS) -> Box:
    """The formula, or else the value."""
    if quantity.printed is not None:
        return typeset(quantity.printed)
    return Sign("⋯") if quantity.value is None else number(quantity.value, digits)


def entries(rows: Matrix) -> tuple[tuple[Box, ...], ...]:
    """A wide matrix gets fewer digits. Short rows are filled with zeros."""
    columns = max(map(len, rows))
    digits = DIGITS if columns < 5 else 4 if columns < 7 else 3
    return tuple((*(entry(cell, digits) for cell in cells), *[ZERO] * (columns - len(cells))) for cells in rows)


def is_known(quantity: Quantity) -> bool:
    return quantity.printed is not None or quantity.value is not None


def starred(name: str) -> Box:
    return Script(Symbol(name), upper=STAR)


def zeros_together(equations: Iterable[tuple[Box, Box]]) -> tuple[Line, ...]:
    """Lines for the equations, with those that say "is 0" last and on one line."""
    lines = [Line(left, right) for left, right in equations]
    zeros = [line.left for line in lines if line.right == ZERO]
    last = [Line(zeros[0], joined(EQUALS, [*zeros[1:], ZERO]))] if zeros else []
    return (*(line for line in lines if line.right != ZERO), *last)
