"""The document tree. Sections build it, and each format only prints it.

A `str` in it is always plain text, never markup. `label` is what a `Reference` points at.
"""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from typing import Literal

from ambang.model.diagnostics import Diagnostic
from ambang.model.translation import _, reworded
from ambang.report.charts import Chart
from ambang.report.mathematics.boxes import EQUALS, Box, Sign
from ambang.report.text import Text


@dataclass(frozen=True)
class Paragraph:
    """A `lead` paragraph carries the main finding, and a `note` is an aside."""

    text: Text
    role: Literal["plain", "lead", "note"] = "plain"


@dataclass(frozen=True)
class Bullets:
    items: tuple[Text, ...]


@dataclass(frozen=True)
class Warnings:
    items: tuple[Diagnostic, ...]


@dataclass(frozen=True)
class Line:
    left: Box
    right: Box
    relation: Sign = EQUALS


@dataclass(frozen=True)
class Equations:
    """Lines aligned at their relations, under one number. `packed` lines may share a row, and have no number."""

    lines: tuple[Line, ...]
    label: str | None = None
    packed: bool = False


@dataclass(frozen=True)
class Matrix:
    """A numbered matrix. An entry that is too long is shown as `letter` with its row and column, and given below.

    With `row_names` it is an array such as Routh's: they stand before the rows, in place of its name and brackets.
    """

    name: Box
    letter: Box
    rows: tuple[tuple[Box, ...], ...]
    label: str | None = None
    row_names: tuple[Box, ...] = ()


@dataclass(frozen=True)
class Table:
    """`align` has `l` or `r` for each column."""

    caption: Text
    header: tuple[Text, ...]
    rows: tuple[tuple[Text, ...], ...]
    align: str
    label: str | None = None


@dataclass(frozen=True)
class Figure:
    caption: Text
    chart: Chart
    label: str | None = None


@dataclass(frozen=True)
class Listing:
    """Text shown as typed."""

    text: str


@dataclass(frozen=True)
class Bibliography:
    """The works with these keys of `references.WORKS`."""

    keys: tuple[str, ...]


@dataclass(frozen=True)
class Section:
    title: Text
    blocks: tuple[Block, ...]
    label: str | None = None
    numbered: bool = True


Block = Paragraph | Bullets | Warnings | Equations | Matrix | Table | Figure | Listing | Bibliography | Section


@dataclass(frozen=True)
class Document:
    title: str
    blocks: tuple[Block, ...]
    subtitle: str = ""

    def __post_init__(self) -> None:
        for name in ("title", "subtitle"):
            object.__setattr__(self, name, reworded(getattr(self, name)))


def walk(blocks: Iterable[Block]) -> Iterator[Block]:
    """Every block, in reading order."""
    for block in blocks:
        yield block
        if isinstance(block, Section):
            yield from walk(block.blocks)


def worded(warning: Diagnostic) -> str:
    """A warning as a report states it, but for its code."""
    warning = warning.reworded()
    place = _("Line {line}:").format(line=warning.line) if warning.line else None
    return " ".join(filter(None, (place, warning.message, warning.hint)))


def texts(block: Block) -> Sequence[Text]:
    """The running text of one block."""
    match block:
        case Paragraph(text) | Figure(text) | Section(text):
            return [text]
        case Bullets(items):
            return items
        case Table(caption, header, rows):
            return [caption, *header, *(cell for cells in rows for cell in cells)]
    return []
