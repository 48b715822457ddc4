"""That solutions stay non-negative and bounded, and the region that they keep to."""

from collections.abc import Iterator

from ambang.claims.proofs.exposition import Invariance, Limit, Proofs
from ambang.claims.results import Remark
from ambang.model.notation import ZERO as NOTHING
from ambang.model.notation import Name
from ambang.model.translation import _
from ambang.report.document import Block, Equations, Line, Paragraph, Section
from ambang.report.mathematics.boxes import EQUALS, ZERO, Box, Fence, Fraction, Letters, Script, Sign, Symbol, row
from ambang.report.mathematics.typesetting import derivative
from ambang.report.remarks import formula, worded
from ambang.report.subject import Subject
from ambang.report.text import Text, listed, say, separated, symbols, text

AT_MOST = Sign("≤", "relation")
AT_LEAST = Sign("≥", "relation")
MOST_COMPARTMENTS = 16


def positivity(subject: Subject, proofs: Proofs) -> Iterator[Block]:
    if subject.model.events:
        return
    blocks = [*assumptions(proofs)]
    if isinstance(proofs.positivity, Remark):
        blocks.append(not_proved(_("It was not proved that solutions stay non-negative."), proofs.positivity))
    else:
        blocks += _faces(proofs.positivity)
        if isinstance(proofs.boundedness, Remark):
            blocks.append(not_proved(_("It was not proved that solutions are bounded."), proofs.boundedness))
        else:
            blocks += _bounds(subject, proofs.boundedness)
    yield Section(text(_("Positivity and boundedness")), tuple(blocks), "positivity")


def assumptions(proofs: Proofs) -> Iterator[Block]:
    if isinstance(proofs.positivity, Remark):
        return  # on which every proof rests
    if proofs.assumptions:
        sentence = _("The proofs hold for all parameters strictly inside their ranges for which {assumptions}.")
        yield Paragraph(say(sentence, assumptions=listed(formula(each, flat=True) for each in proofs.assumptions)))
    else:
        yield Paragraph(text(_("The proofs hold for all parameters strictly inside their ranges.")))


def not_proved(sentence: str, reason: Remark) -> Paragraph:
    return Paragraph(separated(" ", [say(sentence), worded(reason)]))


def rate_of(name: Box) -> Box:
    return Fraction(row(Letters("d"), name), row(Letters("d"), Letters("t")))


def _faces(proof: Invariance) -> Iterator[Block]:
    if len(proof.faces) <= MOST_COMPARTMENTS:
        yield Paragraph(text(_("Where a compartment is empty and the others are not negative, its rate is")))
        lines = []
        for name, face in proof.faces.items():
            left = Script(Fence(derivative(name), "[", "]"), row(Symbol(name), Sign("="), ZERO))
            lines.append(Line(left, ZERO if face.tree == NOTHING else row(formula(face), AT_LEAST, ZERO)))
        yield Equations(tuple(lines))
    sentence = _("No rate is negative where its compartment is empty, so a solution that starts non-negative stays so.")
    if proof.rooms:
        sentence = _(
            "This needs {rooms} to be non-negative. Its own rate is not negative where it is 0, so a solution that "
            "starts with all of these non-negative keeps them so."
        )
    yield Paragraph(
        say(sentence, rooms=listed(formula(each, flat=True) for each in proof.rooms) if proof.rooms else "")
    )


def _bounds(subject: Subject, limits: tuple[Limit, ...]) -> Iterator[Block]:
    for limit in limits[:MOST_COMPARTMENTS]:
        if limit.kind != "room":
            yield from _bound(limit)
    known = [limit for limit in limits if limit.level]
    sentence = _("So every solution is bounded.")
    if len(known) == len(limits) <= MOST_COMPARTMENTS:
        sentence = _(
            "So every solution is bounded, and the non-negative states with {region} are positively invariant."
        )
    region = listed(map(_side, known)) if known else ""
    counters = subject.analysis.counters
    aside = say(_("This leaves out {names}, which can only grow."), names=symbols(counters)) if counters else ()
    yield Paragraph(separated(" ", [say(sentence, region=region), aside]))


def _side(limit: Limit) -> Text:
    assert limit.level is not None
    relation = EQUALS if limit.kind == "constant" else AT_MOST
    return text(row(formula(limit.sum, flat=True), relation, formula(limit.level, flat=True)))


def _bound(limit: Limit) -> Iterator[Block]:
    whole = formula(limit.sum, flat=True)
    if isinstance(limit.sum.tree, Name):
        yield Paragraph(say(_("The rate of {sum} is"), sum=whole))
        left = rate_of(whole)
    else:
        yield Paragraph(text(_("Adding the equations gives")))
        left = row(Fraction(Letters("d"), row(Letters("d"), Letters("t"))), Fence(whole))
    right = formula(limit.linear if limit.linear and limit.kind == "limit" else limit.rate)
    if limit.kind in ("below", "falling"):
        right = row(right, AT_MOST, formula(limit.linear) if limit.linear else ZERO)
    yield Equations((Line(left, right),))
    sentence = {
        "constant": _("Thus {sum} is constant."),
        "falling": _("Thus {sum} never rises."),
        "limit": _("Thus {sum} tends to {level}, and never crosses it."),
        "below": _("Thus {sum} never rises past {level}, and in the limit is at most that."),
    }[limit.kind]
    yield Paragraph(say(sentence, sum=whole, level=formula(limit.level, flat=True) if limit.level else ""))
