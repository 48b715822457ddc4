"""Phrases that several sections use."""

from ambang.analysis.results import Condition, Equilibrium, Quantity, Stability
from ambang.model.formula import Formula
from ambang.model.model import Model
from ambang.model.notation import Negative, Sum, add
from ambang.model.translation import _, reworded
from ambang.report.mathematics.boxes import ABOVE, BELOW, COMMA, ONE, R0, Box, Fence, Symbol, joined, row
from ambang.report.mathematics.numbers import number, number_near
from ambang.report.mathematics.typesetting import typeset
from ambang.report.text import Reference, Text, say, text

R0_ABOVE = row(R0, ABOVE, ONE)
R0_BELOW = row(R0, BELOW, ONE)


def reproduction_number(quantity: Quantity) -> Box | None:
    return None if quantity.value is None else number_near(quantity.value, 1)


def the_system() -> Reference:
    return Reference("equations", _("the model's equations"))


def in_order(names: tuple[str, ...]) -> Box:
    return Fence(joined(COMMA, map(Symbol, names))) if len(names) > 1 else Symbol(names[0])


def time_units(model: Model) -> str:
    return {"day": _("days"), "week": _("weeks"), "month": _("months"), "year": _("years")}[model.time_unit]


def duration(model: Model, length: float) -> Text:
    one = {"day": _("1 day"), "week": _("1 week"), "month": _("1 month"), "year": _("1 year")}[model.time_unit]
    return text(one) if number(length) == ONE else say(_("{length} {units}"), length=length, units=time_units(model))


def time_label(model: Model) -> Text:
    return say(_("Time ({units})"), units=time_units(model))


def described(model: Model, name: str, longest: int = 34) -> Text:
    """A compartment with its description, if that is short enough for a legend."""
    description = reworded(model.descriptions.get(name, ""))
    return text(Symbol(name), f", {description}" if 0 < len(description) <= longest else "")


def stability_word(stability: Stability) -> str:
    return {"stable": _("stable"), "unstable": _("unstable"), "marginal": _("marginal")}[stability]


def type_word(point: Equilibrium) -> str:
    types = {"node": _("node"), "saddle": _("saddle"), "spiral": _("spiral"), "centre": _("centre")}
    return types.get(point.type or "", "")


def character(point: Equilibrium) -> str:
    """Such as "stable spiral"."""
    if point.stability is None:
        return _("not decided")
    if not type_word(point):
        return stability_word(point.stability)
    return _("{stability} {type}").format(stability=stability_word(point.stability), type=type_word(point))


def when(condition: Condition | None) -> Text:
    """A proved condition, for a table."""
    if condition in ("R0 > 1", "R0 < 1"):
        return text(R0_ABOVE if condition == "R0 > 1" else R0_BELOW)
    return text({"always": _("always"), "never": _("never"), None: _("not proved")}[condition])


def positive(formula: Formula) -> Box:
    """That a formula is positive, with its negative terms taken across: `R0 - 1` as R0 > 1."""
    terms = formula.tree.terms if isinstance(formula.tree, Sum) else (formula.tree,)
    gains = typeset(add(*(term for term in terms if not isinstance(term, Negative))), flat=True)
    losses = typeset(add(*(term.operand for term in terms if isinstance(term, Negative))), flat=True)
    return row(losses, BELOW, gains) if gains == ONE else row(gains, ABOVE, losses)
