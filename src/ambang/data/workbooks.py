"""The sheets of an xlsx, xls or ods workbook as grids."""

import io
import re
import zipfile
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import partial, reduce
from typing import IO, TYPE_CHECKING, Any
from xml.parsers import expat

from ambang.data.account import check_bytes, check_cells, refusal, shown
from ambang.data.grid import Grid, build_grid
from ambang.data.vocabulary import choices, fold
from ambang.model.diagnostics import AmbangError
from ambang.model.translation import _

if TYPE_CHECKING:
    from python_calamine import CalamineSheet, CalamineWorkbook

SIGNATURES = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")
_FILLED_CELL = rb"""[<:]c\s[^<>]*?\br=["']([A-Za-z]{1,9})(\d{1,12})["'][^<>/]*>(?!</)"""


def read_workbook(content: bytes, sheet: str | int | None) -> dict[str, Callable[[], Grid]]:
    """The sheet that is asked for, or else the visible ones."""
    from python_calamine import CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

    with _explained():
        if content.startswith(SIGNATURES[0]):
            _check_archive(content)
        book = CalamineWorkbook.from_filelike(io.BytesIO(content))
    sheets = [each for each in book.sheets_metadata if each.typ == SheetTypeEnum.WorkSheet]
    names = [each.name for each in sheets if each.visible == SheetVisibleEnum.Visible]
    if sheet is not None:
        names = [_find_sheet(str(sheet), [each.name for each in sheets])]
    return {name: partial(_read_sheet, book, name) for name in names}


@contextmanager
def _explained() -> Iterator[None]:
    try:
        yield
    except (AmbangError, KeyboardInterrupt, SystemExit, MemoryError):
        raise
    except BaseException as error:  # A panic in calamine is not an Exception.
        message = _("The file is not an xlsx, xls or ods workbook, or it is damaged or has a password.")
        raise refusal("not-a-table", message, _("Open it in a spreadsheet, and save it as CSV or xlsx.")) from error


def _find_sheet(wanted: str, names: list[str]) -> str:
    numbered = {str(number): name for number, name in enumerate(names, 1)}
    known = numbered | {fold(name): name for name in names} | {name: name for name in names}
    if found := known.get(wanted) or known.get(fold(wanted)):
        return found
    message = _("The workbook has no sheet '{name}'.").format(name=shown(wanted))
    raise refusal("unknown-sheet", message, choices(wanted, names))


def _read_sheet(book: "CalamineWorkbook", name: str) -> Grid:
    with _explained():
        sheet = book.get_sheet_by_name(name)
        check_cells(sheet.height, sheet.width)
        return build_grid(_rows(sheet) if sheet.start else ())


def _rows(sheet: "CalamineSheet") -> Iterator[tuple[int, list[Any]]]:
    """A cell that is merged downwards is repeated, unless it is a number beside others, which would count twice."""
    left = sheet.start[1] if sheet.start else 0
    merged: dict[int, list[tuple[int, int]]] = {}
    for (top, column), (bottom, _right) in sheet.merged_cell_ranges or ():
        if bottom > top and 0 <= column - left < sheet.width:
            merged.setdefault(top, []).append((column - left, bottom))
    running: dict[int, tuple[int, Any]] = {}
    for at, cells in enumerate(sheet.iter_rows()):
        running = {column: entry for column, entry in running.items() if entry[0] >= at}
        if running and any(cell != "" for cell in cells):
            for column, (_bottom, value) in running.items():
                cells[column] = value
        for column, bottom in merged.get(at, ()):
            if not isinstance(cells[column], float | int):
                running[column] = (bottom, cells[column])
        yield at + 1, cells


def _check_archive(content: bytes) -> None:
    """Calamine makes room for the whole rectangle of a sheet, so its size is found before calamine sees it."""
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        members = archive.infolist()
        check_bytes(sum(member.file_size for member in members))
        if any(member.filename.endswith("workbook.bin") for member in members):
            raise ValueError("the extent of an xlsb sheet cannot be checked")
        for member in members:
            # Reading to the end also proves the declared size: a member that is longer fails its checksum.
            with archive.open(member) as file:
                (_check_ods if member.filename == "content.xml" else _check_xlsx)(file)


def _check_xlsx(file: IO[bytes]) -> None:
    rows = columns = 0
    tail = b""
    while piece := file.read(1 << 20):
        if found := re.findall(_FILLED_CELL, tail + piece):
            letters, numbers = map(set, zip(*found, strict=True))
            rows = max(rows, *map(int, numbers))
            columns = max(columns, *(reduce(lambda n, letter: 26 * n + letter % 32, each, 0) for each in letters))
            check_cells(rows, columns)
        tail = piece[-500:]


def _check_ods(file: IO[bytes]) -> None:
    """Rows and cells may be repeated by a count. Empty ones at the end of a sheet take no room."""
    row = column = width = 0

    def start(tag: str, attributes: dict[str, str]) -> None:
        nonlocal row, column, width
        if tag == "table:table":
            row = width = 0
        elif tag == "table:table-row":
            row, column = row + int(attributes.get("table:number-rows-repeated", 1)), 0
        elif tag.endswith("table-cell"):
            column += int(attributes.get("table:number-columns-repeated", 1))
            if any(name.startswith("office:") for name in attributes):
                width = max(width, column)
                check_cells(row, width)

    parser = expat.ParserCreate()
    parser.StartElementHandler = start
    parser.ParseFile(file)
