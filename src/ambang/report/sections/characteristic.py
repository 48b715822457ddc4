"""The factored characteristic polynomial at an equilibrium, and the Routh-Hurwitz test of each factor."""

from collections.abc import Iterator

from ambang.analysis.results import Condition, Equilibrium, Factor
from ambang.model import notation
from ambang.model.translation import _
from ambang.report.document import Block, Equations, Line, Matrix, Paragraph
from ambang.report.mathematics.boxes import (
    ABOVE,
    COMMA,
    MINUS,
    PLUS,
    TIMES,
    ZERO,
    Box,
    Fence,
    Letters,
    Numeral,
    Script,
    Symbol,
    joined,
    row,
)
from ambang.report.mathematics.numbers import number
from ambang.report.mathematics.typesetting import applied, raised, typeset
from ambang.report.sections.equilibria import power_sum
from ambang.report.subject import Subject, entry, is_known
from ambang.report.text import Citation, Text, listed, say, text
from ambang.report.wording import when

SHORT = 8
"""The most names and numbers in a factor that is written out in the product. Longer ones get named coefficients."""
HIGHEST_DEGREE = 12
_LETTERS = ("a", "b", "c", "d", "g", "m", "A", "B", "C", "D")


def characteristic_polynomial(subject: Subject, point: Equilibrium) -> Iterator[Block]:
    factors = point.factors
    if not factors or sum(len(factor.coefficients) for factor in factors) > 2 * HIGHEST_DEGREE:
        return
    if not subject.full and not all(factor.polynomial for factor in factors):
        return
    unknown = Symbol(subject.analysis.eigenvalue_name)
    letters = _coefficient_letters(subject, factors)
    written = [_written(factor, letter, unknown) for factor, letter in zip(factors, letters, strict=True)]
    product = [
        _as_factor(box, factor.multiplicity, len(factors) > 1) for box, factor in zip(written, factors, strict=True)
    ]
    yield Paragraph(text(_("The characteristic polynomial is")))
    yield Equations((Line(applied(subject.letter("chi", "P", "Phi"), unknown), joined(TIMES, product)),))
    named = [
        subject.stated(_coefficient(letter, at), part)
        for factor, letter in zip(factors, letters, strict=True)
        if letter
        for at, part in enumerate(factor.coefficients, 1)
    ]
    if named:
        numeric = all(factor.polynomial is None for factor in factors)
        yield from (Paragraph(text(_("with"))), Equations(tuple(named), packed=numeric))
    for factor, box in zip(factors, written, strict=True):
        if factor.hurwitz and len(factor.coefficients) <= HIGHEST_DEGREE:
            yield from _routh_hurwitz(subject, factor, box, unknown)


def _coefficient_letters(subject: Subject, factors: tuple[Factor, ...]) -> list[Box | None]:
    free = list(dict.fromkeys(subject.letter(letter) for letter in _LETTERS))
    free.sort(key=lambda letter: isinstance(letter, Letters) and letter.style == "script")
    letters: list[Box | None] = []
    for factor in factors:
        count = sum(letter is not None for letter in letters)
        short = notation.size(factor.polynomial.tree) <= SHORT if factor.polynomial else False
        letter = free[count] if count < len(free) else Script(free[0], upper=Fence(Numeral(str(count))))
        letters.append(None if short or len(factor.coefficients) == 1 else letter)
    return letters


def _coefficient(letter: Box, at: int) -> Box:
    if isinstance(letter, Script):
        return Script(letter.base, Numeral(str(at)), letter.upper)
    return Script(letter, Numeral(str(at)))


def _written(factor: Factor, letter: Box | None, unknown: Box) -> Box:
    if letter:
        return power_sum([None, *(_coefficient(letter, at + 1) for at in range(len(factor.coefficients)))], unknown)
    if factor.polynomial:
        return typeset(factor.polynomial)
    value = factor.coefficients[0].value or 0
    return row(unknown, PLUS if value > 0 else MINUS, number(abs(value))) if value else unknown


def _as_factor(box: Box, multiplicity: int, among_others: bool) -> Box:
    if multiplicity > 1:
        return raised(box, Numeral(str(multiplicity)))
    return Fence(box) if among_others and not isinstance(box, Symbol) else box


def _routh_hurwitz(subject: Subject, factor: Factor, written: Box, unknown: Box) -> Iterator[Block]:
    degree = len(factor.coefficients)
    polynomial = text(written) if degree <= 4 else say(_("the factor of degree {degree}"), degree=degree)
    if subject.full and factor.routh:
        yield Paragraph(say(_("The Routh array {work} of {factor} is"), work=Citation("routh"), factor=polynomial))
        columns = max(map(len, factor.routh))
        rows = tuple((*map(entry, cells), *[ZERO] * (columns - len(cells))) for cells in factor.routh)
        powers = tuple(raised(unknown, Numeral(str(degree - at))) for at in range(len(rows)))
        yield Matrix(Letters("R", "bold"), Letters("R", "bold"), rows, row_names=powers)
    sentence = _(
        "All roots of {factor} have negative real parts exactly when its Hurwitz determinants {work} are positive:"
    )
    yield Paragraph(say(sentence, factor=polynomial, work=Citation("hurwitz")))
    names = [Script(subject.letter("Delta", "H", "D"), Numeral(str(at + 1))) for at in range(len(factor.hurwitz))]
    lines = tuple(
        subject.stated(name, part) for name, part in zip(names, factor.hurwitz, strict=True) if is_known(part)
    )
    if lines:
        yield Equations(lines, packed=not any(part.printed for part in factor.hurwitz))
    if signs := _signs(factor, names):
        yield Paragraph(signs)


def _signs(factor: Factor, names: list[Script]) -> Text:
    groups: dict[Condition, list[Box]] = {}
    for name, condition in zip(names, factor.positive_when, strict=False):
        if condition:
            groups.setdefault(condition, []).append(name)
    wordings = {"always": _("{names} for all parameter values"), "never": _("{names} for no parameter values")}
    clauses = [
        say(
            wordings.get(condition, _("{names} exactly when {condition}")),
            names=row(joined(COMMA, boxes), ABOVE, ZERO),
            condition=when(condition),
        )
        for condition, boxes in groups.items()
    ]
    return say(_("Wherever this equilibrium exists, {signs}."), signs=listed(clauses)) if clauses else ()
