"""The sheets of an xlsx, xls or ods workbook as grids."""

import io
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import partial
from typing import TYPE_CHECKING, Any

from ambang.data.account import check_cells, not_a_table, refusal, shown
from ambang.data.archives import Failures, inspect_archive
from ambang.data.grid import Grid, build_grid
from ambang.data.vocabulary import choices, fold
from ambang.model.diagnostics import AmbangError
from ambang.model.translation import _

if TYPE_CHECKING:
    from python_calamine import CalamineSheet, CalamineWorkbook

SIGNATURES = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")


def read_workbook(content: bytes, sheet: str | int | None) -> dict[str, Callable[[], Grid]]:
    """The sheet that is asked for, or else the visible ones."""
    from python_calamine import CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

    with _explained():
        failures = inspect_archive(content) if content.startswith(SIGNATURES[0]) else {}
        book = CalamineWorkbook.from_filelike(io.BytesIO(content))
    sheets = [each for each in book.sheets_metadata if each.typ == SheetTypeEnum.WorkSheet]
    names = [each.name for each in sheets if each.visible == SheetVisibleEnum.Visible]
    if sheet is not None:
        names = [_find_sheet(str(sheet), [each.name for each in sheets])]
    return {name: partial(_read_sheet, book, name, failures.get(name, {})) for name in names}


@contextmanager
def _explained() -> Iterator[None]:
    try:
        yield
    except (AmbangError, KeyboardInterrupt, SystemExit, MemoryError):
        raise
    except BaseException as error:  # A panic in calamine is not an Exception.
        message = _("The file is not an xlsx, xls or ods workbook, or it is damaged or has a password.")
        raise not_a_table(message) from error


def _find_sheet(wanted: str, names: list[str]) -> str:
    numbered = {str(number): name for number, name in enumerate(names, 1)}
    known = numbered | {fold(name): name for name in names} | {name: name for name in names}
    if found := known.get(wanted) or known.get(fold(wanted)):
        return found
    message = _("The workbook has no sheet '{name}'.").format(name=shown(wanted))
    raise refusal("unknown-sheet", message, choices(wanted, names))


def _read_sheet(book: "CalamineWorkbook", name: str, failures: Failures) -> Grid:
    with _explained():
        sheet = book.get_sheet_by_name(name)
        check_cells(sheet.height, sheet.width)
        return build_grid(_rows(sheet, failures) if sheet.start else ())


def _rows(sheet: "CalamineSheet", failures: Failures) -> Iterator[tuple[int, list[Any]]]:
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
        for column, text in failures.get(at, {}).items():
            if column >= left:
                cells += [""] * (column - left + 1 - len(cells))
                cells[column - left] = text
        yield at + 1, cells
