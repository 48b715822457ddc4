"""The document as a flat list of pieces: numbered, with citations spelt out and formulas broken to fit."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from itertools import groupby
from typing import Literal

from ambang.model.translation import _
from ambang.report import document as tree
from ambang.report.charts import Chart
from ambang.report.mathematics import breaking
from ambang.report.mathematics.boxes import EQUALS, GAP, Box, Letters, Numeral, Sign, Symbol, joined, row, walk
from ambang.report.mathematics.breaking import AlignedLine
from ambang.report.mathematics.spelling import split
from ambang.report.matrices import fitted, too_wide
from ambang.report.numbering import Numbering
from ambang.report.paper.columns import column_groups, depth
from ambang.report.references import WORKS
from ambang.report.text import Citation, Code, Reference, Text, plain

_UNBROKEN = 16
"""An equation or table of up to this many lines of text stays on one page."""
_FEW = 12


@dataclass(frozen=True)
class Target:
    """Something numbered. Its name is `before`, `number` and `after`: "Table 2", "(3)"."""

    kind: Literal["section", "equation", "table", "figure"]
    number: str
    before: str
    after: str

    @property
    def name(self) -> str:
        return self.before + self.number + self.after

    @property
    def key(self) -> str:
        return f"{self.kind}-{self.number.replace('.', '-')}"


@dataclass(frozen=True)
class Formula:
    """Mathematics in text. A line may break between its `stretches`."""

    stretches: tuple[Box, ...]


Span = str | Code | Formula | Target
"""A `Target` here is a reference to it."""
Spans = tuple[Span, ...]


@dataclass(frozen=True)
class Heading:
    level: int
    text: Spans
    target: Target | None


@dataclass(frozen=True)
class Prose:
    """`introduces` asks that it stay on one page with the formula that follows."""

    text: Spans
    role: Literal["plain", "lead", "note", "work"] = "plain"
    introduces: bool = False


@dataclass(frozen=True)
class Items:
    items: tuple[Spans, ...]


@dataclass(frozen=True)
class Display:
    """Lines of mathematics, aligned at their relations or else each `centred`."""

    lines: tuple[AlignedLine, ...]
    target: Target | None = None
    centred: bool = False

    @property
    def width(self) -> float:
        return max(line.width for line in self.lines)

    @property
    def is_long(self) -> bool:
        """Whether it may run on to another page."""
        return len(self.lines) > 1 and sum(breaking.height(line.right) for line in self.lines) > _UNBROKEN


@dataclass(frozen=True)
class Sheet:
    """A table, or those of its columns that fit side by side. Only its first sheet has a caption and a `target`."""

    caption: Spans
    header: tuple[Spans, ...]
    rows: tuple[tuple[Spans, ...], ...]
    align: str
    widths: tuple[float, ...]
    """In ems, without the gaps between columns."""
    target: Target | None
    is_long: bool


@dataclass(frozen=True)
class Picture:
    caption: Spans
    chart: Chart
    description: str
    target: Target


Piece = Heading | Prose | Items | Display | Sheet | Picture | tree.Listing


@dataclass(frozen=True)
class Page:
    """The room, in ems as `breaking.width` counts them, and how far a format can shrink a matrix."""

    formula: float
    table: float
    smallest: float = 1.0
    narrow_words: float = 0.0
    """How much more of a formula fits if it is all words, where those are set in a narrow font."""


def pieces(document: tree.Document, page: Page) -> list[Piece]:
    return list(_Fitter(Numbering(document), page).blocks(document.blocks, 1))


class _Fitter:
    def __init__(self, numbering: Numbering, page: Page) -> None:
        self._numbering, self._page = numbering, page

    def blocks(self, blocks: tuple[tree.Block, ...], level: int) -> Iterator[Piece]:
        for block, following in zip(blocks, (*blocks[1:], None), strict=False):
            match block:
                case tree.Section(title, inner):
                    yield Heading(level, self._spans(title), self._target(block) if block.numbered else None)
                    yield from self.blocks(inner, level + 1)
                case tree.Paragraph(text, role) if text:
                    yield Prose(
                        self._spans(text), role, isinstance(following, tree.Equations | tree.Matrix | tree.Listing)
                    )
                case tree.Bullets(items) if items:
                    yield Items(tuple(map(self._spans, items)))
                case tree.Warnings(items) if items:
                    yield Items(tuple((tree.worded(item) + " ", Code(item.code)) for item in items))
                case tree.Equations(lines) if lines:
                    yield from self._packed(lines) if block.packed else [self._aligned(lines, self._target(block))]
                case tree.Matrix():
                    yield from self._matrix(block)
                case tree.Table():
                    yield from self._sheets(block)
                case tree.Figure(caption, chart):
                    yield Picture(self._spans(caption), chart, plain(caption), self._target(block))
                case tree.Listing(text):
                    yield tree.Listing(text.strip("\r\n").expandtabs(4))
                case tree.Bibliography(keys):
                    yield from (Prose((WORKS[key].listed(),), "work") for key in keys)

    def _target(self, block: tree.Block) -> Target:
        before, number, after = self._numbering.name(block).partition(self._numbering.number(block) or "?")
        match block:
            case tree.Section():
                return Target("section", number, before, after)
            case tree.Table():
                return Target("table", number, before, after)
        return Target("figure" if isinstance(block, tree.Figure) else "equation", number, before, after)

    def _spans(self, text: Text, room: float = 22.0) -> Spans:
        def span(part: str | Box | Code | Reference | Citation) -> Span:
            match part:
                case str() | Code():
                    return part
                case Reference(label):
                    return self._target(self._numbering.target(label))
                case Citation(key):
                    return WORKS[key].cited()
            return Formula(tuple(breaking.lines(part, self._room(room, [part]))))

        return tuple(map(span, text))

    def _aligned(self, lines: Iterable[tree.Line], target: Target | None = None) -> Display:
        sides = [(line.left, line.relation, line.right) for line in lines]
        room = self._room(self._page.formula, (row(*side) for side in sides))
        return Display(tuple(breaking.aligned(sides, room)), target)

    def _room(self, room: float, formulas: Iterable[Box]) -> float:
        if not self._page.narrow_words:
            return room
        shares = (_share_of_words(box) for box in formulas if breaking.width(box) > room)
        return room * (1 + self._page.narrow_words * min(shares, default=0))

    def _packed(self, lines: tuple[tree.Line, ...]) -> Iterator[Display]:
        """Several to a line, unless they are few and one of them is long."""
        room = self._page.formula
        if len(lines) <= _FEW and any(breaking.width(_whole(line)) > room * 0.55 for line in lines):
            yield self._aligned(lines)
            return
        for fits, run in groupby(lines, lambda line: breaking.width(_whole(line)) <= room):
            some = list(run)
            yield self._side_by_side([*map(_whole, some)]) if fits else self._aligned(some)

    def _side_by_side(self, whole: list[Box]) -> Display:
        rows = [whole[0]]
        for box in whole[1:]:
            longer = joined(GAP, (rows[-1], box))
            rows[-1:] = [longer] if breaking.width(longer) <= self._page.formula else [rows[-1], box]
        return _centred(rows)

    def _matrix(self, matrix: tree.Matrix) -> Iterator[Piece]:
        box, named = fitted(matrix, self._page.formula, self._page.smallest)
        if box is None:
            yield from (Prose(self._spans(too_wide(matrix)), "plain", True), self._aligned(named, self._target(matrix)))
            return
        yield _centred([box], self._target(matrix))
        if named:
            yield Prose((_("with"),), "plain", True)
            yield from self._packed(_chained(named) if len(named) > _FEW else named)

    def _sheets(self, table: tree.Table) -> Iterator[Sheet]:
        for at, widths in enumerate(column_groups(table, self._page.table)):
            header, *rows = (
                tuple(self._spans(cells[column], width + 0.01) for column, width in widths.items())
                for cells in (table.header, *table.rows)
            )
            align = "".join(table.align[column] for column in widths)
            caption, target = ((), None) if at else (self._spans(table.caption), self._target(table))
            yield Sheet(
                caption, header, tuple(rows), align, tuple(widths.values()), target, depth(table, widths) > _UNBROKEN
            )


def _share_of_words(box: Box) -> float:
    leaves = [part for part in walk(box) if isinstance(part, Symbol | Letters | Numeral | Sign)]
    words = (part for part in leaves if isinstance(part, Symbol) and len(split(part.name)[0]) > 3)
    return sum(map(breaking.width, words)) / max(1.0, sum(map(breaking.width, leaves)))


def _whole(line: tree.Line) -> Box:
    return row(line.left, line.relation, line.right)


def _chained(lines: tuple[tree.Line, ...]) -> tuple[tree.Line, ...]:
    """Names with one meaning share a line: a = b = c."""
    names: dict[Box, list[Box]] = {}
    for line in lines:
        names.setdefault(line.right, []).append(line.left)
    return tuple(tree.Line(first, joined(EQUALS, (*rest, meaning))) for meaning, (first, *rest) in names.items())


def _centred(boxes: list[Box], target: Target | None = None) -> Display:
    return Display(tuple(AlignedLine(None, box, False, breaking.width(box)) for box in boxes), target, True)
