"""Tables and figures as files of their own."""

import csv
import io
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

from ambang.report.characters import printable
from ambang.report.files import replacing

if TYPE_CHECKING:
    from matplotlib.figure import Figure

TABLE_SUFFIXES = (".csv", ".txt", "")
FIGURE_SUFFIXES = (".png", ".svg", ".pdf")


def write_table(columns: Sequence[tuple[str, Iterable[Any]]], path: Path) -> None:
    """Named columns as UTF-8 CSV. Numbers keep all their digits."""
    with replacing(path) as file:
        text = io.TextIOWrapper(file, encoding="utf-8", newline="")
        writer = csv.writer(text, lineterminator="\n")
        writer.writerow(_cell(name) for name, _values in columns)
        writer.writerows(zip(*(map(_cell, values) for _name, values in columns), strict=True))
        text.detach()


def write_figure(figure: "Figure", path: Path) -> None:
    """A figure in the format that the suffix names."""
    from ambang.report.drawing import to_bytes

    content = to_bytes(figure, path.suffix.lower()[1:])
    with replacing(path) as file:
        file.write(content)


def _cell(value: Any) -> Any:
    """A spreadsheet runs text that starts like a formula, unless an apostrophe stands before it."""
    if not isinstance(value, str):
        return float(value) if isinstance(value, float) else value
    text = printable(value)
    return "'" + text if text.lstrip().startswith(("=", "+", "-", "@")) else text
