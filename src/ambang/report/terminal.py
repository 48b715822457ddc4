"""A document as text for a terminal. Figures, citations and numbers of equations are left out."""

import os
import re
import shutil
from collections.abc import Iterator
from functools import partial
from io import StringIO
from typing import TextIO

from rich.cells import cell_len
from rich.console import Console, RenderableType
from rich.padding import Padding
from rich.table import Table as Columns
from rich.text import Text as Styled

from ambang.model.diagnostics import Diagnostic
from ambang.model.translation import _
from ambang.report import document as tree
from ambang.report.characters import can_encode, encodable, printable
from ambang.report.mathematics.boxes import Box
from ambang.report.mathematics.breaking import fit_matrix
from ambang.report.mathematics.linear import to_line
from ambang.report.matrices import entry_name
from ambang.report.numbering import Numbering
from ambang.report.text import Citation, Code, Inline, Reference, Text

WIDEST = 100
_TIE = "\ue000"
"""Stands for a space at which a line may not break."""


def render(document: tree.Document, stream: TextIO) -> str:
    """The text to write to `stream`: as wide as it is, in characters that it can encode, bold if it is a terminal."""
    on_terminal = stream.isatty()
    styled = on_terminal and not os.environ.get("NO_COLOR") and not Console(file=stream).legacy_windows
    width = max(40, min(shutil.get_terminal_size().columns, WIDEST)) if on_terminal else WIDEST
    output = StringIO()
    console = Console(
        file=output,
        width=width,
        height=25,
        force_terminal=styled,
        force_jupyter=False,
        legacy_windows=False,
        color_system="standard" if styled else None,
    )
    for piece in _Printer(document, stream.encoding, width).pieces():
        console.print(piece)
    text = re.sub(r" +$", "", output.getvalue().replace(_TIE, " "), flags=re.MULTILINE)
    return re.sub(r"\n{3,}", "\n\n", text).strip("\n") + "\n"


class _Printer:
    def __init__(self, document: tree.Document, encoding: str | None, width: int) -> None:
        self._document, self._encoding, self._width = document, encoding, width
        self._plain = not can_encode("βσ₁·−", encoding)
        self._numbering = Numbering(document)

    def pieces(self) -> Iterator[RenderableType]:
        if self._document.title:
            yield self._styled((self._document.title,), "bold")
            yield Styled()
        for block in self._document.blocks:
            yield from self._block(block, 0)

    def _block(self, block: tree.Block, depth: int) -> Iterator[RenderableType]:
        match block:
            case tree.Section(title, blocks):
                heading = self._styled(title, "bold")
                yield from (Styled(), heading)
                if not depth:
                    yield self._styled(("─" * min(heading.cell_len, self._width),), "dim")
                for inner in blocks:
                    yield from self._block(inner, depth + 1)
            case tree.Paragraph(text, role):
                yield self._styled(text, {"lead": "bold", "note": "dim", "plain": ""}[role])
            case tree.Bullets(items):
                yield _columns([[Styled("-"), self._styled(item)] for item in items], "ll")
            case tree.Warnings(items):
                yield from (self._styled((_warning(item),), "yellow") for item in items)
            case tree.Equations(lines):
                yield self._equations(lines)
            case tree.Matrix():
                yield from self._matrix(block)
            case tree.Table():
                yield from (Styled(), *self._tables(block), Styled())
            case tree.Listing(text):
                yield from (self._styled((line,)) for line in text.splitlines())

    def _equations(self, lines: tuple[tree.Line, ...]) -> RenderableType:
        if max(cell_len(self._inline(line.left)) for line in lines) > self._width // 3:
            return _columns([[self._styled((line.left, line.relation, line.right))] for line in lines], "l")
        sides = ((line.left, line.relation.text, line.right) for line in lines)
        return _columns([[self._styled((part,), tied=False) for part in side] for side in sides], "rll")

    def _matrix(self, matrix: tree.Matrix) -> Iterator[RenderableType]:
        name = self._inline(matrix.name) + " ="

        def measure(box: Box) -> int:
            return cell_len(self._inline(box))

        room = self._width - len(name) - 7
        rows, named = fit_matrix(matrix.rows, partial(entry_name, matrix), room, measure, gap=2)
        if rows:
            widths = [max(map(measure, column)) for column in zip(*rows, strict=True)]
            for at, cells in enumerate(rows):
                padded = (
                    self._inline(box) + " " * (size - measure(box)) for box, size in zip(cells, widths, strict=True)
                )
                yield Styled(f"  {name if at == 0 else ' ' * len(name)} [ {'  '.join(padded)} ]")
        else:
            yield self._styled((_("The entries of {matrix} that are not zero:").format(matrix=name[:-2]),))
        if named:
            yield self._equations(tuple(tree.Line(*pair) for pair in named))

    def _tables(self, table: tree.Table) -> Iterator[RenderableType]:
        """One table, or several with the same first column when it is too wide."""
        rows = [[self._styled(cell, "bold") for cell in table.header], *([*map(self._styled, r)] for r in table.rows)]
        widths = [min(40, max(cell.cell_len for cell in column)) + 3 for column in zip(*rows, strict=True)]
        groups: list[list[int]] = [[0]]
        for at in range(1, len(widths)):
            if len(groups[-1]) > 1 and sum(widths[each] for each in [*groups[-1], at]) > self._width + 1:
                groups.append([0])
            groups[-1].append(at)
        for group in groups:
            align = "".join(table.align[at] for at in group)
            yield from (_columns([[cells[at] for at in group] for cells in rows], align, gap=3), Styled())

    def _styled(self, text: Text, style: str = "", *, tied: bool = True) -> Styled:
        """A short formula is not broken across lines."""
        pieces = ((self._inline(part), isinstance(part, str)) for part in text)
        line = "".join(
            piece.replace(" ", _TIE) if tied and not is_prose and len(piece) < 25 else piece
            for piece, is_prose in pieces
        )
        return Styled(re.sub(r" +(?=[.,:;](?: |$))", "", line), style=style, overflow="fold")

    def _inline(self, part: Inline) -> str:
        match part:
            case str():
                line = part
            case Code(text):
                line = f"'{text}'"
            case Reference(label):
                line = self._numbering.reference(label)
            case Citation():
                line = ""
            case _:
                line = to_line(part, plain=self._plain)
        return encodable(printable(line), self._encoding)


def _warning(item: Diagnostic) -> str:
    item = item.reworded()
    place = _("Warning in line {line}:").format(line=item.line) if item.line else _("Warning:")
    return " ".join(filter(None, (place, item.message, item.hint, f"[{item.code}]")))


def _columns(rows: list[list[Styled]], align: str, gap: int = 1) -> RenderableType:
    grid = Columns.grid(padding=(0, gap, 0, 0))
    for side in align:
        grid.add_column(justify="right" if side == "r" else "left", overflow="fold")
    for cells in rows:
        grid.add_row(*cells)
    return Padding(grid, (0, 0, 0, 2), expand=False)
