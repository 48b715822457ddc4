"""Fits a matrix to the page, by naming its longest entries."""

import math
from functools import partial

from ambang.model.translation import _
from ambang.report.document import Line, Matrix
from ambang.report.mathematics import breaking
from ambang.report.mathematics.boxes import COMMA, EQUALS, Box, Fence, Grid, Letters, Numeral, Script, Symbol, row, walk
from ambang.report.text import Text, say


def fitted(matrix: Matrix, measure: float, smallest: float) -> tuple[Box | None, tuple[Line, ...]]:
    """The matrix with its name, or `None` if it cannot fit, and the entries to be written out below it.

    It may be wider than `measure` where printing it at no less than `smallest` of its size spares it named entries.
    """
    room = measure - breaking.width(matrix.name) - 3
    if breaking.width(Grid(matrix.rows)) * smallest <= room:
        room /= smallest
    rows, named = breaking.fit_matrix(matrix.rows, partial(entry_name, matrix), room)
    if named and not matrix.row_names and not any(isinstance(part, Symbol) for part in walk(Grid(matrix.rows))):
        return _in_blocks(matrix, measure - 10)
    meanings = tuple(Line(*pair) for pair in named)
    if rows is None:
        return None, meanings
    if matrix.row_names:
        return Grid(tuple((name, *cells) for name, cells in zip(matrix.row_names, rows, strict=True)), True), meanings
    return row(matrix.name, EQUALS, Fence(Grid(rows)) if len(rows) * len(rows[0]) > 1 else rows[0][0]), meanings


def _in_blocks(matrix: Matrix, room: float) -> tuple[Box, tuple[Line, ...]]:
    """Numbers are no shorter for having names, so their matrix is cut into blocks of columns."""
    columns = len(matrix.rows[0])
    for count in range(2, max(columns, 2) + 1):
        size = math.ceil(columns / count)
        blocks = [Grid(tuple(cells[at : at + size] for cells in matrix.rows)) for at in range(0, columns, size)]
        if max(map(breaking.width, blocks)) <= room:
            break
    letter = matrix.letter.base if isinstance(matrix.letter, Script) else matrix.letter
    names = tuple(Script(letter, upper=Fence(Numeral(str(at + 1)))) for at in range(len(blocks)))
    return row(matrix.name, EQUALS, Fence(Grid((names,)))), tuple(map(Line, names, map(Fence, blocks)))


def too_wide(matrix: Matrix) -> Text:
    return say(_("{matrix} is too wide to print. Its entries that are not zero are"), matrix=matrix.name)


def entry_name(matrix: Matrix, i: int, j: int) -> Box:
    """The letter of the matrix with a row and column, which are counted from 1 on the page."""
    large = max(len(matrix.rows), len(matrix.rows[0])) > 9
    place = row(Numeral(str(i + 1)), COMMA, Numeral(str(j + 1))) if large else Numeral(f"{i + 1}{j + 1}")
    if isinstance(matrix.letter, Script):
        return Script(matrix.letter.base, place, matrix.letter.upper)
    return Script(Letters(matrix.letter.text) if isinstance(matrix.letter, Letters) else matrix.letter, place)
