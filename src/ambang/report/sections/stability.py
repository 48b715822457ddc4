"""Local stability: the Jacobian, its characteristic polynomial and eigenvalues at each equilibrium."""

from collections import Counter
from collections.abc import Iterator

from ambang.analysis import results
from ambang.analysis.results import Equilibrium
from ambang.model.translation import _
from ambang.report.document import Block, Matrix, Paragraph, Section
from ambang.report.mathematics.boxes import Box, Fence, Letters, Script, Symbol, row, walk
from ambang.report.mathematics.numbers import complex_number
from ambang.report.mathematics.typesetting import applied
from ambang.report.sections.characteristic import characteristic_polynomial
from ambang.report.sections.equilibria import title_of
from ambang.report.subject import Subject, entries, is_known
from ambang.report.text import Reference, Text, listed, say, separated, text
from ambang.report.wording import in_order, the_system, type_word, when

J = Letters("J", "bold")
MOST_ROWS = 16
"""A larger Jacobian would take pages that nobody checks by hand."""
MOST_EIGENVALUES = 16


def stability(subject: Subject) -> Iterator[Block]:
    analysis = subject.analysis
    blocks: list[Block] = []
    for point in (*analysis.equilibria, *analysis.absent):
        if inner := tuple(_at(subject, point)):
            blocks.append(Section(title_of(subject, [point]), inner))
    if subject.full and blocks and _printable(analysis.jacobian):
        order = in_order(analysis.variables)
        system = Reference("reduced", _("the reduced system")) if analysis.totals and analysis.reduced else the_system()
        sentence = _(
            "An equilibrium is locally asymptotically stable when every eigenvalue of the Jacobian there has a "
            "negative real part. In the order {order}, the Jacobian of {system} is"
        )
        blocks[:0] = [Paragraph(say(sentence, order=order, system=system)), Matrix(J, J, entries(analysis.jacobian))]
    if blocks:
        yield Section(text(_("Local stability")), tuple(blocks), "stability")


def _printable(rows: results.Matrix) -> bool:
    return 0 < len(rows) <= MOST_ROWS and all(is_known(cell) for cells in rows for cell in cells)


def _jacobian_at(point: Box, rows: results.Matrix) -> Matrix:
    """Its named entries or blocks carry the point's mark, so that they differ from those of the other Jacobians."""
    cells = entries(rows)
    marks = [mark for mark in (point.upper, point.lower) if mark] if isinstance(point, Script) else [point]
    letter = Script(Letters("J"), upper=Fence(row(*marks)))
    if not any(isinstance(part, Symbol) for each in cells for cell in each for part in walk(cell)):
        letter = Script(Script(J, row(*marks)))  # numbers are cut into blocks, which are numbered above
    return Matrix(applied(J, point), letter, cells)


def _at(subject: Subject, point: Equilibrium) -> Iterator[Block]:
    name = subject.name_of(point)
    if subject.full and _printable(point.jacobian):
        yield Paragraph(say(_("At {point} the Jacobian is"), point=name))
        yield _jacobian_at(name, point.jacobian)
    yield from characteristic_polynomial(subject, point)
    if conclusion := separated(" ", [_eigenvalues(point), _outcome(point, name), _condition(point, name)]):
        yield Paragraph(conclusion)


def _eigenvalues(point: Equilibrium) -> Text:
    if not point.eigenvalues:
        return ()
    counts = Counter(value for value in point.eigenvalues if value.imag >= 0)
    values = sorted(counts, key=lambda value: -value.real)
    items = [text(complex_number(value, with_conjugate=True), _times(counts[value])) for value in values]
    if len(items) > MOST_EIGENVALUES:
        sentence = _("Of the {count} eigenvalues, those furthest to the right are {values}.")
        return say(sentence, count=len(point.eigenvalues), values=listed(items[:6]))
    if len(point.eigenvalues) == 1:
        return say(_("The eigenvalue is {values}."), values=items[0])
    return say(_("The eigenvalues are {values}."), values=listed(items))


def _times(count: int) -> str:
    return "" if count == 1 else " " + (_("(twice)") if count == 2 else _("({count} times)").format(count=count))


def _outcome(point: Equilibrium, name: Box) -> Text:
    if point.stability is None:
        return ()
    sentence = {
        "stable": _("Every real part is negative, so {point} is locally asymptotically stable."),
        "unstable": _("A real part is positive, so {point} is unstable."),
        "marginal": _("The largest real part is exactly 0, so the eigenvalues do not decide: {point} is marginal."),
    }[point.stability]
    kind = say(_("It is a {type}."), type=type_word(point)) if type_word(point) else ()
    return separated(" ", [say(sentence, point=name), kind])


def _condition(point: Equilibrium, name: Box) -> Text:
    if point.stable_when is None:
        return ()
    sentence = {
        "always": _("It is proved that {point} is locally stable wherever it exists."),
        "never": _("It is proved that {point} is never locally stable."),
    }.get(point.stable_when, _("It is proved that {point} is locally stable exactly when {condition}."))
    return say(sentence, point=name, condition=when(point.stable_when))
