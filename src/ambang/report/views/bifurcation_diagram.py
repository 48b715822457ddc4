"""A `BifurcationDiagram`: its points, its branches and its figure."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

from ambang.analysis.continuation.results import BifurcationDiagram, Branch
from ambang.model.translation import _
from ambang.report.branch_chart import branch_chart, drawn, point_name
from ambang.report.charts import Chart
from ambang.report.document import Block, Document, Figure, Paragraph, Table, Warnings
from ambang.report.mathematics.boxes import R0, Symbol
from ambang.report.mathematics.numbers import number
from ambang.report.text import Text, say, separated, symbols, text
from ambang.report.wording import stability_word, time_units

DIGITS = 8


def document(diagram: BifurcationDiagram, full: bool) -> Document:
    blocks: list[Block] = [figure(diagram) if full else Paragraph(_subject(diagram)), *point_table(diagram)]
    if diagram.branches:
        blocks.append(_branch_table(diagram))
    if diagram.complete:
        blocks.append(Paragraph(text(_("These are proved to be all the branches without a negative compartment."))))
    return Document(diagram.model.title, (*blocks, *[Warnings(diagram.warnings)] * bool(diagram.warnings)))


def chart(diagram: BifurcationDiagram) -> Chart:
    return replace(branch_chart(diagram), title=diagram.model.title)


def figure(diagram: BifurcationDiagram, label: str | None = None) -> Figure:
    key = text(_("Stable branches are solid and unstable ones dashed."))
    return Figure(separated(" ", [_subject(diagram), key]), branch_chart(diagram), label)


def point_table(diagram: BifurcationDiagram, label: str | None = None) -> Iterator[Block]:
    name, points = Symbol(diagram.parameter), diagram.points
    if not points:
        yield Paragraph(say(_("No transcritical, fold or Hopf point was found in this range of {name}."), name=name))
        return
    columns: list[tuple[Text, Sequence[float | None]]] = [
        (text(R0), [point.r0 for point in points]),
        *((text(Symbol(each)), [point.state[each] for point in points]) for each in drawn(diagram)),
        (say(_("Period ({units})"), units=time_units(diagram.model)), [point.period for point in points]),
    ]
    columns = [(heading, cells) for heading, cells in columns if any(cell is not None for cell in cells)]
    rows = tuple(
        (
            text(point_name(point.type)),
            text(number(point.value, DIGITS)),
            *(text("" if (cell := cells[at]) is None else cell) for _heading, cells in columns),
        )
        for at, point in enumerate(points)
    )
    header = (text(_("Point")), text(name), *(heading for heading, _cells in columns))
    yield Table(say(_("Bifurcation points in {name}."), name=name), header, rows, "lr" + "r" * len(columns), label)


def _subject(diagram: BifurcationDiagram) -> Text:
    sentence = _("The equilibria as {name} runs from {lower} to {upper}.")
    return say(sentence, name=Symbol(diagram.parameter), lower=diagram.lower, upper=diagram.upper)


def _branch_table(diagram: BifurcationDiagram) -> Table:
    header = (
        text(_("Branch")),
        text(_("Stability")),
        say(_("From {name}"), name=Symbol(diagram.parameter)),
        text(_("To")),
    )
    rows = tuple(
        (
            _kind(diagram, branch),
            text(stability_word(branch.stability)),
            text(branch.values[0]),
            text(branch.values[-1]),
        )
        for branch in diagram.branches
    )
    return Table(text(_("Branches of equilibria.")), header, rows, "llrr")


def _kind(diagram: BifurcationDiagram, branch: Branch) -> Text:
    """Names the empty compartments where that tells a branch from others of its kind."""
    kind = _("endemic") if branch.kind == "endemic" else _("disease-free") if diagram.infected else _("equilibrium")
    alike = [other for other in diagram.branches if other.kind == branch.kind]
    empty = [
        name
        for name, series in branch.states.items()
        if not any(series) and any(any(other.states[name]) for other in alike)
    ]
    return say(_("{kind}, without {names}"), kind=kind, names=symbols(empty)) if empty else text(kind)
