"""The direction of the bifurcation at R0 = 1, by the centre manifold."""

from collections.abc import Iterator

from ambang.analysis.results import CentreManifold, Quantity
from ambang.model.translation import _
from ambang.report.document import Block, Equations, Line, Paragraph, Section
from ambang.report.mathematics.boxes import (
    COMMA,
    EQUALS,
    ONE,
    STAR,
    TIMES,
    ZERO,
    Box,
    Letters,
    Script,
    Sign,
    Symbol,
    joined,
    row,
)
from ambang.report.mathematics.latex import to_latex
from ambang.report.mathematics.spelling import split
from ambang.report.mathematics.typesetting import partial
from ambang.report.subject import R0, Subject, entry, is_known
from ambang.report.text import Citation, Text, say, text
from ambang.report.wording import R0_BELOW

AT_THRESHOLD = row(R0, EQUALS, ONE)


def bifurcation(subject: Subject) -> Iterator[Block]:
    centre, direction = subject.analysis.centre_manifold, subject.analysis.bifurcation
    names: list[Box] = [Letters("a"), Letters("b")]
    if subject.uses("a") or subject.uses("b"):
        names = [Script(name, Letters("CS", "upright")) for name in names]
    blocks = [*(_coefficients(subject, centre, *names) if centre else ())]
    if centre and subject.analysis.threshold is None and centre.a.value and centre.b.value:
        blocks.append(Paragraph(_from_signs(centre.a.value * centre.b.value, *names)))
    elif conclusion := _conclusion(direction, centre, *names):
        blocks.append(Paragraph(conclusion))
    if blocks:
        yield Section(say(_("The bifurcation at {threshold}"), threshold=AT_THRESHOLD), tuple(blocks), "bifurcation")


def _coefficients(subject: Subject, centre: CentreManifold, a: Box, b: Box) -> Iterator[Block]:
    parameter = Symbol(centre.parameter) if centre.parameter else subject.letter("phi", "theta", "kappa")
    sentence = _("With {parameter} as the bifurcation parameter, {threshold} at")
    if not centre.parameter:
        sentence = _("With all new infections multiplied by a factor {parameter}, {threshold} at")
    yield Paragraph(say(sentence, parameter=parameter, threshold=AT_THRESHOLD))
    yield Equations((subject.stated(_at_threshold(subject, centre, parameter), centre.at),))
    right, left = subject.letter("w", "W", "y"), subject.letter("v", "z", "u", "Z")
    vectors = [
        subject.stated(_component(subject, Script(letter, Symbol(name)), part), part)
        for letter, vector in ((right, centre.right), (left, centre.left))
        for name, part in vector.items()
        if is_known(part) and entry(part) != ZERO
    ]
    if subject.full and vectors:
        sentence = _(
            "There the Jacobian at the disease-free equilibrium has a zero eigenvalue. Its right and left null "
            "vectors {right} and {left} have these components that are not zero:"
        )
        yield Paragraph(say(sentence, right=right, left=left))
        yield Equations(tuple(vectors), packed=True)
    lines = tuple(map(subject.stated, (a, b), (centre.a, centre.b)))
    if subject.full:
        rate, state = subject.letter("f", "g", "G"), subject.letter("X", "Y") if subject.uses("x") else Letters("x")
        sentence = _(
            "With {rates} for the rate of the compartment {state}, the centre-manifold coefficients {work} are"
        )
        k, i, j = _indices(subject)
        yield Paragraph(say(sentence, rates=Script(rate, k), state=Script(state, k), work=Citation("centre-manifold")))
        sums = _sums(rate, state, right, left, parameter, (k, i, j))
        lines = tuple(
            Line(line.left, row(meaning, EQUALS, line.right)) for line, meaning in zip(lines, sums, strict=True)
        )
    else:
        yield Paragraph(text(_("The centre-manifold coefficients of Castillo-Chavez and Song are")))
    yield Equations(lines)


def _at_threshold(subject: Subject, centre: CentreManifold, parameter: Box) -> Box:
    """The abbreviation that the coefficients use for the parameter's value there, if they use one."""
    same = (name for name in _abbreviations(subject, centre.at) if split(name)[0] == split(centre.parameter or "")[0])
    return next(map(Symbol, same), Script(parameter, upper=STAR))


def _component(subject: Subject, name: Box, part: Quantity) -> Box:
    """As the abbreviation that it is, so that it is not explained a second time."""
    same = (Symbol(each) for each in _abbreviations(subject, part))
    return next((symbol for symbol in same if to_latex(symbol) == to_latex(name)), name)


def _abbreviations(subject: Subject, part: Quantity) -> list[str]:
    return [name for name, each in subject.analysis.where.items() if part.printed and each.printed == part.printed]


def _indices(subject: Subject) -> list[Box]:
    free: list[Box] = [Letters(letter) for letter in "kijlmnpqrs" if not subject.uses(letter)]
    return [*free, *map(Letters, "kij")][:3]


def _sums(rate: Box, state: Box, right: Box, left: Box, parameter: Box, over: tuple[Box, ...]) -> tuple[Box, Box]:
    k, i, j = over

    def total(*indices: Box, by: Box) -> Box:
        weights = (Script(left, k), *(Script(right, index) for index in indices))
        sign = Script(Sign("∑"), joined(COMMA, (k, *indices)))
        return joined(TIMES, (sign, *weights, partial(Script(rate, k), Script(state, i), by)))

    return total(i, j, by=Script(state, j)), total(i, by=parameter)


def _from_signs(product: float, a: Box, b: Box) -> Text:
    """The coefficients can have values where R0 has none. The theorem's other condition was then not checked."""
    sentence = _(
        "As {a} and {b} have opposite signs, the bifurcation is forward, provided that the other eigenvalues there "
        "have negative real parts."
    )
    if product > 0:
        sentence = _(
            "As {a} and {b} have the same sign, the bifurcation is backward, provided that the other eigenvalues there "
            "have negative real parts."
        )
    return say(sentence, a=a, b=b)


def _conclusion(direction: str | None, centre: CentreManifold | None, a: Box, b: Box) -> Text:
    if direction == "forward":
        sentence = _("The bifurcation is forward: a stable endemic equilibrium appears as {R0} rises through 1.")
    elif direction == "backward":
        sentence = _(
            "The bifurcation is backward: an unstable endemic equilibrium exists just below the threshold, "
            "so {below} does not by itself end the disease."
        )
    elif centre and centre.a.value != 0 and None in (centre.a.value, centre.b.value):
        sentence = _(
            "With {b} positive, the bifurcation is forward where {a} is negative and backward where it is positive."
        )
    elif centre:
        sentence = _("These coefficients do not decide the direction of the bifurcation.")
    else:
        return ()
    return say(sentence, below=R0_BELOW, a=a, b=b)
