"""The next-generation matrix, R0 with its routes and strains, and the effective number."""

from collections.abc import Iterator, Mapping
from dataclasses import replace

from ambang.analysis import results
from ambang.analysis.results import NextGeneration, Strain
from ambang.model.formula import Formula
from ambang.model.translation import _
from ambang.report.document import Block, Equations, Line, Matrix, Paragraph, Section
from ambang.report.mathematics.boxes import COMMA, EQUALS, ZERO, Box, Fence, Letters, Script, Symbol, Words, joined, row
from ambang.report.mathematics.numbers import number, percentage
from ambang.report.mathematics.typesetting import applied, typeset
from ambang.report.subject import R0, Subject, entries, entry, is_known, starred, zeros_together
from ambang.report.text import Citation, Reference, listed, say, text
from ambang.report.wording import in_order, reproduction_number, the_system

F, V, K = (Letters(letter, "bold") for letter in "FVK")
V_INVERSE = Script(V, upper=number(-1))
BRIEF_ROWS = 6
MOST_ROWS = 12


def reproduction(subject: Subject) -> Iterator[Block]:
    analysis, generation = subject.analysis, subject.analysis.next_generation
    if analysis.time_course:
        return
    blocks: list[Block] = []
    if generation and subject.full:
        blocks += _split(subject, generation)
    if generation and (subject.full or len(generation.F) <= BRIEF_ROWS):
        blocks += _matrices(subject, generation)
    if is_known(analysis.r0):
        blocks += _number(subject, generation)
    blocks += effective_at_start(subject)
    title = _("The basic reproduction number") if is_known(analysis.r0) else _("Reproduction numbers")
    if blocks:
        yield Section(text(title), tuple(blocks), "reproduction")


def _split(subject: Subject, generation: NextGeneration) -> Iterator[Block]:
    new, other = Letters("F", "script"), Letters("V", "script")
    sentence = _(
        "The next-generation method {work} writes the rate of each infected compartment in {system} as new "
        "infections {new} less other transitions {other}:"
    )
    yield Paragraph(say(sentence, work=Citation("next-generation"), new=new, other=other, system=the_system()))
    names = subject.analysis.infected
    yield Equations(_terms(new, generation.new_infections, names))
    yield Equations(_terms(other, generation.transitions, names))


def _terms(letter: Box, terms: Mapping[str, Formula], names: tuple[str, ...]) -> tuple[Line, ...]:
    return zeros_together(
        (Script(letter, Symbol(name)), typeset(terms[name]) if name in terms else ZERO) for name in names
    )


def _matrices(subject: Subject, generation: NextGeneration) -> Iterator[Block]:
    if not 0 < len(generation.F) <= MOST_ROWS:
        if subject.full:
            yield Paragraph(say(_("Their derivatives {F} and {V} are too large to print."), F=F, V=V))
        return
    order = in_order(subject.analysis.infected)
    state = {name: part for name, part in generation.state.items() if is_known(part) and entry(part) != ZERO}
    if subject.full and state:
        yield Paragraph(text(_("At the disease-free state, the compartments that are not empty hold")))
        yield Equations(tuple(subject.stated(starred(name), part) for name, part in state.items()), packed=True)
        yield Paragraph(say(_("There, the derivatives of the two parts with respect to {order} are"), order=order))
    else:
        yield Paragraph(say(_("New infections {F} and transitions {V}, in the order {order}:"), F=F, V=V, order=order))
    yield _matrix(F, Letters("F", "bold"), generation.F)
    yield _matrix(V, Letters("V", "bold"), generation.V)
    if subject.full and generation.V_inverse and generation.K:
        yield Paragraph(say(_("The inverse of {V} and the next-generation matrix are"), V=V))
        yield _matrix(V_INVERSE, V_INVERSE, generation.V_inverse)
        yield replace(_matrix(row(K, EQUALS, F, V_INVERSE), K, generation.K), label="K")


def _matrix(name: Box, letter: Box, rows: results.Matrix) -> Matrix:
    return Matrix(name, letter, entries(rows))


def _number(subject: Subject, generation: NextGeneration | None) -> Iterator[Block]:
    r0 = subject.analysis.r0
    sentence = _("{R0} is the spectral radius of {product}:")
    if subject.full and generation and generation.V_inverse and 0 < len(generation.K) <= MOST_ROWS:
        sentence = _("{R0} is the spectral radius of {matrix}, which is the largest modulus among its eigenvalues:")
    yield Paragraph(say(sentence, product=row(F, V_INVERSE), matrix=Reference("K")))
    yield Equations((subject.stated(R0, r0, reproduction_number(r0)),), "R0")
    if generation and generation.strains:
        groups = listed(in_order(strain.compartments) for strain in generation.strains)
        sentence = _("Each of {groups} sustains a chain of infection of its own. {R0} is the largest of their numbers:")
        yield Paragraph(say(sentence, groups=groups))
        strains = ((_strain_name(subject, strain), strain.number) for strain in generation.strains)
        yield Equations(tuple(subject.stated(name, part, reproduction_number(part)) for name, part in strains))
    routes = {name: part for name, part in (generation.routes if generation else {}).items() if is_known(part)}
    if len(routes) > 1:
        yield Paragraph(say(_("Split by the compartment that does the infecting, {R0} is the sum of")))
        yield Equations(tuple(subject.stated(_part((name,)), part) for name, part in routes.items()))
        if r0.value and len(routes) <= 8 and all(part.value is not None for part in routes.values()):
            shares = (
                say(_("{share} by {name}"), share=percentage((part.value or 0) / r0.value), name=Symbol(name))
                for name, part in routes.items()
            )
            yield Paragraph(say(_("The shares are {shares}."), shares=listed(shares)))


def _strain_name(subject: Subject, strain: Strain) -> Box:
    """The abbreviation that later formulas use for its number, if they use one."""
    printed = strain.number.printed
    same = (name for name, meaning in subject.analysis.where.items() if printed and meaning.printed == printed)
    return next((Symbol(name) for name in same if name != subject.analysis.r0_name), _part(strain.compartments))


def _part(names: tuple[str, ...]) -> Box:
    """R0 with the compartments that it belongs to above it."""
    shown: list[Box] = [*map(Symbol, names[:4]), *[Words("…")] * (len(names) > 4)]
    return Script(R0, upper=Fence(joined(COMMA, shown)))


def effective_at_start(subject: Subject) -> Iterator[Block]:
    effective = subject.analysis.effective_r0
    if is_known(effective):
        yield Paragraph(text(_("With the initial values in place of the disease-free state, the effective number is")))
        name = applied(Script(Letters("R"), Letters("eff", "upright")), ZERO)
        yield Equations((subject.stated(name, effective, reproduction_number(effective)),))
