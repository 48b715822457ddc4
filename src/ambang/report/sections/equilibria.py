"""The equilibria: their formulas, when they exist, and their values."""

from collections.abc import Iterator, Sequence

import sympy

from ambang.analysis.results import Analysis, Equilibrium, ForcePolynomial
from ambang.model.formula import arrange, substitute
from ambang.model.translation import _, ngettext
from ambang.report.document import Block, Equations, Line, Paragraph, Section, Table
from ambang.report.mathematics.boxes import (
    EQUALS,
    PLUS,
    TIMES,
    ZERO,
    Box,
    Numeral,
    Script,
    Symbol,
    joined,
    row,
)
from ambang.report.mathematics.numbers import number
from ambang.report.mathematics.typesetting import raised, typeset
from ambang.report.subject import Subject, entry, starred, zeros_together
from ambang.report.text import Reference, Text, listed, say, separated, symbols, text
from ambang.report.wording import character, positive, the_system

COLUMNS = 4
MOST_STEPS = 12


def equilibria(subject: Subject) -> Iterator[Block]:
    analysis = subject.analysis
    if analysis.time_course and not analysis.equilibria:
        return
    blocks: list[Block] = [Paragraph(_count(subject)), *_values(subject)]
    points = (*analysis.equilibria, *analysis.absent)
    for point in points:
        if point.closed_form:
            blocks += _closed_form(subject, point)
        elif point.polynomial:
            kin = [other for other in points if _same_polynomial(point, other)]
            if kin[0] is point:
                blocks += _by_polynomial(subject, kin, point.polynomial)
    yield Section(text(_("Equilibria")), tuple(blocks), "equilibria")


def title_of(subject: Subject, points: Sequence[Equilibrium]) -> Text:
    title = _("The endemic equilibria {name}") if len(points) > 1 else _("The endemic equilibrium {name}")
    if points[0].kind == "disease-free":
        title = _("The disease-free equilibrium {name}") if subject.analysis.infected else _("The equilibrium {name}")
    return say(title, name=listed(map(subject.name_of, points)))


def _count(subject: Subject) -> Text:
    analysis = subject.analysis
    count = sum(point.state is not None for point in analysis.equilibria)
    if analysis.equilibria and not count:
        return say(_("Setting every rate of change to zero gives these equilibria."))
    if not count:
        return say(
            _("There is no equilibrium without negative components.")
            if analysis.complete
            else _("No equilibrium was found.")
        )
    found = ngettext(
        "At these values there is {count} equilibrium with no negative component{table}.",
        "At these values there are {count} equilibria with no negative component{table}.",
        count,
    )
    table = text(" (", Reference("equilibria-0"), ")") if subject.full else ()
    # Only with a zero eigenvalue is it worth reading the structure again.
    if any(0 in point.eigenvalues for point in analysis.equilibria) and subject.system.continuum:
        sentence = ngettext(
            "The disease-free equilibria form a continuum. Only {count} equilibrium is given here{table}.",
            "The disease-free equilibria form a continuum. Only {count} equilibria are given here{table}.",
            count,
        )
        return say(sentence, count=count, table=table)
    proof = _("It is proved that there are no others.") if analysis.complete else _("There may be others.")
    return text(say(found, count=count, table=table), " ", proof)


def _values(subject: Subject) -> Iterator[Block]:
    points = [point for point in subject.analysis.equilibria if point.state]
    kinds = {"disease-free": _("disease-free") if subject.analysis.infected else "", "endemic": _("endemic")}
    for start in range(0, len(points), COLUMNS):
        group = points[start : start + COLUMNS]
        states = [point.state or {} for point in group]
        rows = [(text(Symbol(name)), *(text(state[name]) for state in states)) for name in states[0]]
        rows.append((text(_("Stability")), *(text(character(point)) for point in group)))
        header = (text(_("Compartment")), *(text(subject.name_of(point), " ", kinds[point.kind]) for point in group))
        caption = text(_("Equilibria at the model's values."))
        yield Table(caption, header, tuple(rows), "l" + "r" * len(group), f"equilibria-{start}")


def _closed_form(subject: Subject, point: Equilibrium) -> Iterator[Block]:
    lines = zeros_together((starred(name), entry(part)) for name, part in (point.closed_form or {}).items())
    steps = _steps(subject, point) if subject.full else ()
    yield Section(title_of(subject, [point]), (*steps, Equations(lines), *_existence(subject, point)))


def _steps(subject: Subject, point: Equilibrium) -> Iterator[Block]:
    """What leads up to a closed form. Without infection, that is the smaller system which it solves."""
    analysis = subject.analysis
    if point.kind == "disease-free" and analysis.infected and (remaining := _without_infection(analysis)):
        empty = joined(EQUALS, [*map(Symbol, analysis.infected), ZERO])
        sentence = _("With {empty}, setting the rates in {system} to zero leaves")
        yield Paragraph(say(sentence, empty=empty, system=the_system()))
        yield Equations(tuple(Line(ZERO, rate) for rate in remaining))
        yield Paragraph(text(_("With the conserved total, this gives") if analysis.totals else _("This gives")))
    else:
        sentence, counters = _("This solution makes every rate in {system} zero:"), analysis.counters
        if counters:
            sentence = ngettext(
                "Leaving aside the running total {names}, this solution makes every rate in {system} zero:",
                "Leaving aside the running totals {names}, this solution makes every rate in {system} zero:",
                len(counters),
            )
        yield Paragraph(say(sentence, system=the_system(), names=symbols(counters) if counters else ()))


def _without_infection(analysis: Analysis) -> list[Box]:
    model, empty = analysis.model, dict.fromkeys(map(sympy.Symbol, analysis.infected), sympy.S.Zero)
    others = [name for name in model.compartments if name not in (*analysis.infected, *analysis.counters)]
    rates = [rate for name in others if (rate := substitute(model.rates[name], empty)) != 0]
    if len(rates) > MOST_STEPS or any(rate.has(sympy.nan, sympy.zoo, sympy.oo, -sympy.oo) for rate in rates):
        return []
    return [typeset(arrange(rate, model.compartments)) for rate in rates]


def _existence(subject: Subject, point: Equilibrium) -> Iterator[Block]:
    sentences = []
    if point.exists_if:
        sentence = (
            _("This equilibrium exists when {conditions}.") if subject.full else _("It exists when {conditions}.")
        )
        sentences.append(say(sentence, conditions=listed(map(positive, point.exists_if))))
    elif point.exists_if is not None and subject.full:
        sentences.append(say(_("This equilibrium exists for all parameter values in their ranges.")))
    if any(point is other for other in subject.analysis.absent):
        sentences.append(say(_("It does not exist at the model's values.")))
    if sentences:
        yield Paragraph(separated(" ", sentences))


def _same_polynomial(first: Equilibrium, second: Equilibrium) -> bool:
    one, other = first.polynomial, second.polynomial
    if second.closed_form or not (one and other):
        return False
    return (one.variable, one.coefficients, one.state) == (other.variable, other.coefficients, other.state)


def _by_polynomial(subject: Subject, points: list[Equilibrium], polynomial: ForcePolynomial) -> Iterator[Block]:
    unknown, letter = Symbol(polynomial.variable), subject.letter("c", "b", "C", "B")
    degree = len(polynomial.coefficients) - 1
    names = [Script(letter, Numeral(str(power))) for power in range(degree, -1, -1)]
    blocks: list[Block] = []
    if polynomial.meaning and typeset(polynomial.meaning) != unknown:
        blocks += [
            Paragraph(text(_("At equilibrium, write"))),
            Equations((Line(unknown, typeset(polynomial.meaning)),)),
        ]
    blocks += [
        Paragraph(say(_("{unknown} is a positive root of"), unknown=unknown)),
        Equations((Line(_power_sum(names, unknown), ZERO),)),
        Paragraph(text(_("whose coefficients are"))),
        Equations(tuple(map(subject.stated, names, polynomial.coefficients))),
    ]
    if subject.full or all(map(subject.has_room_for, polynomial.state.values())):
        state = zeros_together((starred(name), typeset(formula)) for name, formula in polynomial.state.items())
        blocks += [Paragraph(text(_("In terms of the root, the compartments are"))), Equations(state)]
    roots = [
        say(_("{root} for {point}"), root=row(unknown, EQUALS, number(root)), point=subject.name_of(point))
        for point in points
        if point.polynomial and (root := point.polynomial.root) is not None
    ]
    if roots:
        blocks.append(Paragraph(say(_("At the model's values, {roots}."), roots=listed(roots))))
    yield Section(title_of(subject, points), (*blocks, *_existence(subject, points[0])))


def _power_sum(coefficients: Sequence[Box], unknown: Box) -> Box:
    """A polynomial from its highest power down."""
    powers = [raised(unknown, Numeral(str(power))) for power in range(len(coefficients) - 1, 1, -1)]
    terms = (row(part, TIMES, power) for part, power in zip(coefficients[:-1], [*powers, unknown], strict=False))
    return joined(PLUS, [*terms, coefficients[-1]])
