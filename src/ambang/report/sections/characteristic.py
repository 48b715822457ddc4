"""The factored characteristic polynomial at an equilibrium, and the Routh-Hurwitz test of each factor."""

from collections.abc import Iterator

from ambang.analysis.results import Condition, Equilibrium, Factor
from ambang.model.translation import _
from ambang.report.document import Block, Equations, Line, Matrix, Paragraph
from ambang.report.mathematics import boxes
from ambang.report.mathematics.boxes import Box, Fence, Letters, Numeral, Script, Symbol, joined, row
from ambang.report.mathematics.numbers import number
from ambang.report.mathematics.typesetting import applied, raised, typeset
from ambang.report.subject import Subject, entries, is_known
from ambang.report.text import Citation, Text, listed, say, text
from ambang.report.wording import when

HIGHEST_DEGREE = 12
"""Of a factor whose Routh array is shown."""


def characteristic_polynomial(subject: Subject, point: Equilibrium) -> Iterator[Block]:
    factors = point.factors
    if not factors or sum(len(factor.coefficients) for factor in factors) > 2 * HIGHEST_DEGREE:
        return
    in_formulas = all(factor.polynomial for factor in factors)
    in_numbers = all(
        part.value is not None for factor in factors if not factor.polynomial for part in factor.coefficients
    )
    if not (in_formulas or (subject.full and in_numbers)):
        return
    unknown = Symbol(subject.analysis.eigenvalue_name)
    written = [typeset(factor.polynomial) if factor.polynomial else _in_numbers(factor, unknown) for factor in factors]
    product = [_as_factor(box, factor, len(factors) > 1) for box, factor in zip(written, factors, strict=True)]
    sentence = (
        _("The characteristic polynomial {determinant} is") if subject.full else _("The characteristic polynomial is")
    )
    if not in_formulas:
        sentence = _("At the model's values, the characteristic polynomial {determinant} is")
    shifted = row(unknown, Letters("I", "bold"), boxes.MINUS, applied(Letters("J", "bold"), subject.name_of(point)))
    yield Paragraph(say(sentence, determinant=applied("det", shifted)))
    yield Equations((Line(applied(subject.letter("chi", "P", "Phi"), unknown), joined(boxes.TIMES, product)),))
    for factor, box in zip(factors, written, strict=True):
        if factor.hurwitz and len(factor.coefficients) <= HIGHEST_DEGREE:
            yield from _routh_hurwitz(subject, factor, _mention(factor, factors, box), unknown)


def _power(unknown: Box, exponent: int) -> Box:
    return unknown if exponent == 1 else raised(unknown, Numeral(str(exponent)))


def _in_numbers(factor: Factor, unknown: Box) -> Box:
    degree = len(factor.coefficients)
    terms = [_power(unknown, degree)]
    for at, part in enumerate(factor.coefficients, 1):
        if part.value:
            power = (boxes.TIMES, _power(unknown, degree - at)) if at < degree else ()
            terms += [boxes.PLUS if part.value > 0 else boxes.MINUS, number(abs(part.value)), *power]
    return row(*terms)


def _as_factor(box: Box, factor: Factor, among_others: bool) -> Box:
    if factor.multiplicity > 1:
        return raised(box, Numeral(str(factor.multiplicity)))
    return Fence(box) if among_others and not isinstance(box, Symbol) else box


def _mention(factor: Factor, factors: tuple[Factor, ...], written: Box) -> Text:
    """The shortest way to say which factor is meant."""
    degree = len(factor.coefficients)
    if len(factors) == 1 and factor.multiplicity == 1:
        return text(_("this polynomial"))
    if sum(len(other.coefficients) == degree for other in factors) > 1:
        return text(written)
    names = {2: _("the quadratic factor"), 3: _("the cubic factor"), 4: _("the quartic factor")}
    return say(names.get(degree, _("the factor of degree {degree}")), degree=degree)


def _routh_hurwitz(subject: Subject, factor: Factor, mention: Text, unknown: Box) -> Iterator[Block]:
    if subject.full and factor.routh:
        yield Paragraph(say(_("The Routh array {work} of {factor} is"), work=Citation("routh"), factor=mention))
        rows, degree = entries(factor.routh), len(factor.coefficients)
        powers = tuple(raised(unknown, Numeral(str(degree - at))) for at in range(len(rows)))
        yield Matrix(Letters("R", "bold"), subject.letter("r", "u", "z"), rows, row_names=powers)
    names: list[Box] = [Script(subject.letter("Delta", "H", "D"), number(at + 1)) for at in range(len(factor.hurwitz))]
    lines = tuple(subject.stated(*pair) for pair in zip(names, factor.hurwitz, strict=True) if is_known(pair[1]))
    sentence = _("The Hurwitz determinants of {factor} are")
    if subject.full:
        sentence = _(
            "All roots of {factor} have negative real parts exactly when its Hurwitz determinants {work} are positive:"
        )
    yield Paragraph(say(sentence, factor=mention, work=Citation("hurwitz")))
    yield Equations(lines, packed=not any(part.printed for part in factor.hurwitz))
    if signs := _signs(factor, names):
        yield Paragraph(signs)


def _signs(factor: Factor, names: list[Box]) -> Text:
    groups: dict[Condition, list[Box]] = {}
    for name, condition in zip(names, factor.positive_when, strict=False):
        if condition:
            groups.setdefault(condition, []).append(name)
    wordings = {"always": _("{positive} always"), "never": _("{positive} never holds")}
    clauses = [
        say(
            wordings.get(condition, _("{positive} when {condition}")),
            positive=row(joined(boxes.COMMA, group), boxes.ABOVE, boxes.ZERO),
            condition=when(condition),
        )
        for condition, group in groups.items()
    ]
    return say(_("Over the parameters' ranges, {signs}."), signs=listed(clauses)) if clauses else ()
