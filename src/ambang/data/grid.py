"""The cells of a sheet or a text file, before anything is known of their meaning."""

import math
import re
import unicodedata
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from datetime import date, datetime
from decimal import Decimal
from numbers import Real
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from ambang.data.account import check_cells

Cell = str | float
"""Trimmed text, or a number that a workbook or a DataFrame holds as a number. An empty cell is ""."""
Indices = NDArray[np.intp]
Mask = NDArray[np.bool_]
Floats = NDArray[np.float64]

Row = tuple[int, Sequence[Any]]
"""A line's number and its cells."""

_BATCH = 150_000
_INVISIBLE = "[\u00ad\u200b-\u200f\u202a-\u202e\u2060\ufeff]"


@dataclass(frozen=True)
class Grid:
    """The rows that are not empty. `widths` counts the fields of each, and `separator` is None in a workbook."""

    cells: NDArray[np.object_]
    lines: Indices
    widths: Indices
    separator: str | None = None


@dataclass(frozen=True)
class Column:
    """Each distinct cell once, in order of appearance, so that each is read once however long the table is."""

    name: str
    words: list[Cell]
    codes: NDArray[np.int32]

    @classmethod
    def of(cls, name: str, cells: NDArray[np.object_]) -> "Column":
        codes, words = pd.factorize(cells)
        return cls(name, words.tolist(), codes.astype(np.int32))

    def cell(self, row: int | np.integer[Any]) -> Cell:
        return self.words[int(self.codes[row])]

    def test(self, holds: Callable[[Cell], object]) -> Mask:
        return np.fromiter((bool(holds(word)) for word in self.words), np.bool_, len(self.words))[self.codes]

    def take(self, rows: Indices | Mask) -> "Column":
        codes, used = pd.factorize(self.codes[rows])
        return Column(self.name, [self.words[at] for at in used.tolist()], codes.astype(np.int32))

    def sample(self) -> list[Cell]:
        """Up to 400 cells from all along the column."""
        return [self.words[code] for code in self.codes[:: len(self.codes) // 400 + 1]]

    def filled_down(self) -> "Column":
        """With each empty cell taken from above."""
        return self.take(np.maximum.accumulate(np.where(self.test(is_filled), np.arange(len(self.codes)), 0)))


@dataclass(frozen=True)
class Records:
    """Named columns over the rows of data. `title` is the text above them.

    Where the times were headings, `time_line` is their line, and the columns before `first_series` only label rows.
    """

    columns: list[Column]
    lines: Indices
    title: str = ""
    separator: str | None = None
    time_line: int | None = None
    first_series: int = 0

    def take(self, rows: Indices | Mask) -> "Records":
        if rows.dtype == np.bool_ and rows.all():
            return self
        columns = [column.take(rows) for column in self.columns]
        return Records(columns, self.lines[rows], self.title, self.separator, self.time_line, self.first_series)

    def row(self, at: int | np.integer[Any]) -> list[Cell]:
        return [column.cell(at) for column in self.columns]


def is_filled(cell: Cell) -> bool:
    return cell != ""


def build_grid(rows: Iterable[Row], separator: str | None = None) -> Grid:
    """From numbered rows, a batch at a time, so that equal cells share their memory."""
    packed = [_pack(batch) for batch in _batches(rows)]
    lines, widths = np.concatenate([np.empty((0, 2), np.intp), *(shapes for _words, _codes, shapes in packed)]).T
    cells = np.full((len(lines), max((codes.shape[1] for _words, codes, _shapes in packed), default=1)), "", object)
    at = 0
    for words, codes, _shapes in packed:
        cells[at : at + len(codes), : codes.shape[1]] = words[codes]
        at += len(codes)
    return Grid(cells, lines, widths, separator)


def _batches(rows: Iterable[Row]) -> Iterator[list[Row]]:
    batch: list[Row] = []
    height, width = 0, 1
    for row in rows:
        batch.append(row)
        height, width = height + 1, max(width, len(row[1]))
        if len(batch) * width >= _BATCH:
            check_cells(height, width)
            yield batch
            batch = []
    check_cells(height, width)
    if batch:
        yield batch


def _pack(batch: list[Row]) -> tuple[NDArray[np.object_], NDArray[np.int32], Indices]:
    """The distinct cells, where each stands, and the line and width of each row that is not empty."""
    width = max(1, *(len(cells) for _line, cells in batch))
    flat = [cell for _line, cells in batch for cell in (*cells, *[""] * (width - len(cells)))]
    # TRUE equals 1 in Python, and would be merged with it.
    flat = [str(cell).upper() if cell is True or cell is False else cell for cell in flat]
    codes, words = pd.factorize(np.fromiter(flat, object, len(flat)))
    cleaned = np.array([*map(clean, words), ""], dtype=object)
    codes = codes.astype(np.int32).reshape(len(batch), width)
    keep = (cleaned != "")[codes].any(axis=1)
    return cleaned, codes[keep], np.array([(line, len(cells)) for line, cells in batch], np.intp)[keep]


def clean(value: object) -> Cell:
    if isinstance(value, str):
        if not value.isascii():
            value = unicodedata.normalize("NFC", re.sub(_INVISIBLE, "", value))
            value = re.sub("[\uff01-\uff5e]", lambda wide: chr(ord(wide[0]) - 0xFEE0), value)
        text = " ".join(value.split())
        # Spreadsheets mark text as ="007" or '007.
        if text.startswith('="') and text.endswith('"'):
            return text[2:-1]
        return text.strip("'") if text.startswith("'") else text
    if isinstance(value, datetime):
        return value.replace(tzinfo=None).isoformat(" ", "seconds").removesuffix(" 00:00:00")
    if isinstance(value, date):
        return value.isoformat()
    if isinstance(value, Real | Decimal) and math.isfinite(value):
        return float(value)
    return str(value)
