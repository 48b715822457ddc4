"""A path, an upload or a DataFrame as grids of cells."""

import io
import os
import stat
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from pathlib import Path

import pandas as pd

from ambang.data.account import MOST_BYTES, Account, check_bytes, check_cells, refusal
from ambang.data.delimited import read_text
from ambang.data.grid import Grid, build_grid
from ambang.data.workbooks import SIGNATURES, read_workbook
from ambang.model.diagnostics import nearest, system_reason
from ambang.model.translation import _


@dataclass(frozen=True)
class Upload:
    """A file's content. Its name is only shown, and never used as a path."""

    name: str
    content: bytes


def open_source(
    source: object, sheet: str | int | None, encoding: str | None, account: Account
) -> tuple[str, dict[str, Callable[[], Grid]]]:
    """The source's name, and a way to read each sheet that may be meant. Only a workbook's sheets have names."""
    if isinstance(source, str | os.PathLike):
        source = _read_file(os.fsdecode(source))
    if isinstance(source, Upload):
        check_bytes(len(source.content))
        if source.content.startswith(SIGNATURES):
            return source.name, read_workbook(source.content, sheet)
    if sheet is not None:
        message = _("Only a workbook has sheets, and this table is not one.")
        raise refusal("unknown-sheet", message, _("Leave out --sheet."))
    if isinstance(source, Upload):
        return source.name, {"": partial(read_text, io.BytesIO(source.content), encoding, account)}
    if isinstance(source, pd.DataFrame | pd.Series):
        return "DataFrame", {"": lambda: _frame_grid(pd.DataFrame(source))}
    message = _("A table cannot be read from a value of type {kind}.").format(kind=type(source).__name__)
    raise refusal("not-a-table", message, _("Give the path of a file, or a pandas DataFrame."))


def _read_file(typed: str) -> Upload:
    path = Path(os.path.expanduser(typed))  # noqa: PTH111 - Path.expanduser raises on an unknown user
    try:
        status = path.stat()
        check_bytes(status.st_size)
        with path.open("rb") as file:
            return Upload(path.name, file.read() if stat.S_ISREG(status.st_mode) else file.read(MOST_BYTES + 1))
    except FileNotFoundError:
        message = _("There is no file '{path}'.").format(path=typed)
        raise refusal("not-found", message, _near_file(path)) from None
    except (OSError, ValueError) as error:
        reason = system_reason(error) if isinstance(error, OSError) else error
        message = _("'{path}' cannot be read: {reason}.").format(path=typed, reason=reason)
        raise refusal("cannot-read", message, _("Give a file that you may read and no program has locked.")) from error


def _near_file(path: Path) -> str:
    if near := nearest(path.name, (each.name for each in path.parent.glob("*"))):
        return _("Did you mean '{name}'?").format(name=path.parent / near)
    return _("Check the name and the folder.")


def _frame_grid(frame: pd.DataFrame) -> Grid:
    """Numbered as it would be in a CSV file: the headings are line 1."""
    check_cells(*frame.shape)
    if any(frame.index.names) or not pd.api.types.is_integer_dtype(frame.index):
        frame = frame.reset_index(allow_duplicates=True, names=[name or "" for name in frame.index.names])
    headings = [" ".join(map(str, name)) if isinstance(name, tuple) else name for name in frame.columns]
    if isinstance(frame.columns, pd.RangeIndex) or headings[-1:] == [0]:
        headings = [_("column {number}").format(number=at + 1) for at in range(len(headings))]
    # A row with nothing in it is still a row of a DataFrame, and may be a case.
    empty = frame.isna().all(axis=1)
    rows = (["NA"] if lost else row for lost, row in zip(empty, frame.itertuples(index=False, name=None), strict=True))
    try:
        return build_grid((line, row) for part in ([(1, headings)], enumerate(rows, 2)) for line, row in part)
    except TypeError:
        message = _("The DataFrame has cells that hold lists or other collections.")
        raise refusal("not-a-table", message, _("Drop those columns.")) from None
