"""An optimal control problem and Pontryagin's conditions for it, written out."""

from collections.abc import Iterator

from ambang.model.formula import Formula
from ambang.model.translation import _
from ambang.report.document import Block, Equations, Line, Paragraph
from ambang.report.mathematics.boxes import (
    EQUALS,
    PLUS,
    ZERO,
    Box,
    Fence,
    Letters,
    Script,
    Sign,
    Symbol,
    has_sign,
    row,
)
from ambang.report.mathematics.numbers import number
from ambang.report.mathematics.spelling import split
from ambang.report.mathematics.typesetting import derivative, partial, typeset
from ambang.report.subject import starred, zeros_together
from ambang.report.text import Citation, listed, say
from ambang.report.wording import duration
from ambang.strategy.control.pontryagin import Conditions, ControlLaw
from ambang.strategy.control.results import OptimalControl

AT_MOST = Sign("≤", "relation")


def letter(result: OptimalControl, choice: str) -> Box:
    """A capital letter, in script if the model uses the plain one."""
    model = result.model
    taken = {split(name) for name in (*model.compartments, *model.parameters, *model.definitions)}
    return Letters(choice, "script" if (choice, "") in taken else "italic")


def statement(result: OptimalControl) -> Iterator[Block]:
    problem = result.problem
    ranges = (
        row(number(x.lower), AT_MOST, Symbol(name), AT_MOST, number(x.upper)) for name, x in problem.controls.items()
    )
    sentence = _("Over {length}, with {ranges} at all times, the cost to minimise is")
    yield Paragraph(say(sentence, length=duration(result.model, problem.until), ranges=listed(ranges)))
    cost = _integral(problem.running, problem.until)
    if problem.terminal:
        end = row(Letters("t"), Sign("="), number(problem.until))
        cost = row(cost, PLUS, Script(Fence(typeset(problem.terminal), "[", "]"), end))
    yield Equations((Line(letter(result, "J"), cost),))
    if problem.budget:
        yield Paragraph(say(_("subject to the budget")))
        yield Equations((Line(_integral(problem.budget.rate, problem.until), number(problem.budget.amount), AT_MOST),))


def necessary_conditions(result: OptimalControl, conditions: Conditions) -> Iterator[Block]:
    hamiltonian, until = letter(result, "H"), Fence(number(result.problem.until))
    sentence = _("By the minimum principle {source}, optimal controls minimise at each time the Hamiltonian")
    yield Paragraph(say(sentence, source=Citation("pontryagin")))
    yield Equations((Line(hamiltonian, typeset(conditions.hamiltonian)),))
    if conditions.multiplier:
        sentence = _("The constant {price} is the budget's multiplier: it is 0 unless the budget is used up.")
        yield Paragraph(say(sentence, price=Symbol(conditions.multiplier)))
    yield Paragraph(
        say(_("The rate of each adjoint is minus the derivative of {H} by its compartment:"), H=hamiltonian)
    )
    names = conditions.names
    yield Equations(tuple(Line(derivative(names[name]), typeset(rate)) for name, rate in conditions.adjoints.items()))
    yield Paragraph(say(_("The transversality conditions are")))
    ends = ((row(Symbol(names[name]), until), typeset(value)) for name, value in conditions.transversality.items())
    yield Equations(zeros_together(ends))
    if result.model.events:
        sentence = _(
            "At an event the adjoints jump: those just before it are those just after it, times the Jacobian of the "
            "map that the event applies to the state."
        )
        yield Paragraph(say(sentence))
    for name, law in conditions.laws.items():
        yield from _law(result, hamiltonian, name, law)


def _law(result: OptimalControl, hamiltonian: Box, name: str, law: ControlLaw) -> Iterator[Block]:
    control, slope = result.problem.controls[name], partial(hamiltonian, Symbol(name))
    fields = {"H": hamiltonian, "u": Symbol(name)}
    lower, upper = (row(starred(name), EQUALS, number(end)) for end in (control.lower, control.upper))
    if law.kind == "quadratic" and law.formula:
        yield Paragraph(
            say(_("{H} is a parabola in {u}, and its lowest point within the range is the control:"), **fields)
        )
        yield Equations((Line(slope, typeset(law.slope)), Line(starred(name), typeset(law.formula))))
        return
    if law.kind != "linear":
        sentence = _("The control {u} minimises {H} over its range. Between its bounds it makes this derivative 0:")
        yield Paragraph(say(sentence, **fields))
        yield Equations((Line(slope, typeset(law.slope)),))
        return
    yield Paragraph(say(_("{H} is linear in {u}, with the switching function"), **fields))
    yield Equations((Line(slope, typeset(law.slope)),))
    sentence = _(
        "Where it is negative, {upper}; where it is positive, {lower}; where it stays 0, the control is singular."
    )
    yield Paragraph(say(sentence, upper=upper, lower=lower))
    if law.formula:
        yield Paragraph(say(_("On the singular arc its second derivative in time is 0 too, which gives")))
        yield Equations((Line(starred(name), typeset(law.formula)),))


def _integral(rate: Formula, until: float) -> Box:
    inside = typeset(rate)
    inside = Fence(inside) if has_sign(inside, "binary") else inside
    return row(Script(Sign("∫"), ZERO, number(until)), inside, Sign("\u2009"), Letters("d"), Letters("t"))
