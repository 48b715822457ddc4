"""Fits a matrix to the page, by naming its longest entries or cutting it into blocks of columns."""

import math
from collections.abc import Iterator
from functools import partial

from ambang.model.translation import _
from ambang.report.document import Line, Matrix
from ambang.report.mathematics import breaking
from ambang.report.mathematics.boxes import (
    COMMA,
    EQUALS,
    ZERO,
    Box,
    Fence,
    Grid,
    Letters,
    Numeral,
    Script,
    Sign,
    Symbol,
    row,
    walk,
)
from ambang.report.text import Text, say


def fitted(matrix: Matrix, measure: float, smallest: float) -> tuple[Box | None, tuple[Line, ...]]:
    """The matrix with its name, or `None` if it cannot fit, and the entries to be written out below it.

    It may be wider than `measure` where printing it at no less than `smallest` of its size spares it named entries.
    """
    room = measure - breaking.width(matrix.name) - 3
    if breaking.width(Grid(matrix.rows)) * smallest <= room:
        room /= smallest
    rows, named = breaking.fit_matrix(matrix.rows, partial(entry_name, matrix), room)
    if named and not any(isinstance(part, Symbol) for part in walk(Grid(matrix.rows))):
        # Numbers are no shorter for having names.
        return (_continued(matrix, measure - 8), ()) if matrix.row_names else _in_blocks(matrix, measure - 10)
    if rows is None and not matrix.row_names:
        return _in_named_blocks(matrix, measure - 6)
    meanings = tuple(Line(*pair) for pair in named)
    if rows is None:
        return None, meanings
    if matrix.row_names:
        return Grid(tuple((name, *cells) for name, cells in zip(matrix.row_names, rows, strict=True)), True), meanings
    return row(matrix.name, EQUALS, Fence(Grid(rows)) if len(rows) * len(rows[0]) > 1 else rows[0][0]), meanings


def _cuts(matrix: Matrix) -> Iterator[dict[int, Grid]]:
    """Ever more blocks of columns, each under the index of its first column."""
    columns = len(matrix.rows[0])
    for count in range(2, max(columns, 2) + 1):
        size = math.ceil(columns / count)
        yield {at: Grid(tuple(cells[at : at + size] for cells in matrix.rows)) for at in range(0, columns, size)}


def _narrow_blocks(matrix: Matrix, room: float) -> list[Grid]:
    cuts = [list(cut.values()) for cut in _cuts(matrix)]
    return next((blocks for blocks in cuts if max(map(breaking.width, blocks)) <= room), cuts[-1])


def _in_blocks(matrix: Matrix, room: float) -> tuple[Box, tuple[Line, ...]]:
    return _side_by_side(matrix, _narrow_blocks(matrix, room))


def _in_named_blocks(matrix: Matrix, room: float) -> tuple[Box | None, tuple[Line, ...]]:
    """For a matrix of formulas that has too many columns even for the names of its entries."""

    def name(start: int, i: int, j: int) -> Box:
        return entry_name(matrix, i, start + j)

    for cut in _cuts(matrix):
        fits = [breaking.fit_matrix(block.rows, partial(name, start), room) for start, block in cut.items()]
        meanings = tuple(Line(*pair) for _rows, named in fits for pair in named)
        if len(blocks := [Grid(rows) for rows, _named in fits if rows]) == len(fits):
            whole, parts = _side_by_side(matrix, blocks)
            return whole, (*parts, *meanings)
    return None, meanings


def _side_by_side(matrix: Matrix, blocks: list[Grid]) -> tuple[Box, tuple[Line, ...]]:
    own = matrix.letter
    letter, mark = (own.base, own.lower or own.upper) if isinstance(own, Script) else (own, None)
    names = tuple(Script(letter, mark, Fence(Numeral(str(at + 1)))) for at in range(len(blocks)))
    return row(matrix.name, EQUALS, Fence(Grid((names,)))), tuple(map(Line, names, map(Fence, blocks)))


def _continued(array: Matrix, room: float) -> Grid:
    """An array whose further columns follow below, for those rows that have more than zeros there."""
    blocks, dots, blank = _narrow_blocks(array, room), Sign("⋯"), Sign("\u2003")
    size = len(blocks[0].rows[0])
    lines: list[tuple[Box, ...]] = []
    for at, block in enumerate(blocks):
        for name, cells, whole in zip(array.row_names, block.rows, array.rows, strict=True):
            if not at or set(whole[at * size :]) - {ZERO}:
                goes_on = bool(set(whole[(at + 1) * size :]) - {ZERO})
                lines.append((name, *[dots] * bool(at), *cells, *[dots] * goes_on))
    longest = max(map(len, lines))
    return Grid(tuple((*cells, *[blank] * (longest - len(cells))) for cells in lines), True)


def too_wide(matrix: Matrix) -> Text:
    return say(_("{matrix} is too wide to print. Its entries that are not zero are"), matrix=matrix.name)


def entry_name(matrix: Matrix, i: int, j: int) -> Box:
    """The letter of the matrix with a row and column, which are counted from 1 on the page."""
    large = max(len(matrix.rows), len(matrix.rows[0])) > 9
    place = row(Numeral(str(i + 1)), COMMA, Numeral(str(j + 1))) if large else Numeral(f"{i + 1}{j + 1}")
    if isinstance(matrix.letter, Script):
        return Script(matrix.letter.base, place, matrix.letter.upper)
    return Script(Letters(matrix.letter.text) if isinstance(matrix.letter, Letters) else matrix.letter, place)
