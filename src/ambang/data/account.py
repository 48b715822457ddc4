"""What the reader tells the user: how the file was understood, what is doubtful, and what stops it."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from datetime import date

import numpy as np
from numpy.typing import ArrayLike

from ambang.model.diagnostics import Diagnostic, InputError
from ambang.model.translation import _, numeral

MOST_BYTES = 250_000_000
"""Of a file, and of a workbook once it is expanded."""
MOST_CELLS = 25_000_000
MOST_COLUMNS = 20_000


@dataclass
class Account:
    """A finding concerns one column, or all (None). A fault is raised when someone asks for its column."""

    notes: list[str] = field(default_factory=list)
    findings: list[tuple[str | None, Diagnostic]] = field(default_factory=list)
    faults: dict[str, Diagnostic] = field(default_factory=dict)

    def note(self, sentence: str, **fields: object) -> None:
        self.notes.append(sentence.format(**fields))

    def note_lines(self, sentence: str, lines: ArrayLike) -> None:
        if np.size(lines):
            self.note(sentence, lines=line_ranges(lines))

    def warn(
        self, code: str, message: str, hint: str | None = None, line: int | None = None, column: str | None = None
    ) -> None:
        self.findings.append((column, Diagnostic(code, message, hint, int(line) if line else None)))

    def fault(self, column: str, diagnostic: Diagnostic) -> None:
        self.faults.setdefault(column, diagnostic)
        self.findings.append((column, diagnostic))


def refusal(code: str, message: str, hint: str, line: int | None = None) -> InputError:
    return InputError(Diagnostic(code, message, hint, int(line) if line else None))


def empty_table() -> InputError:
    return refusal("no-data", _("The table has no rows of data."), _("Check that this is the right file."))


def not_a_table(message: str) -> InputError:
    return refusal("not-a-table", message, _("Open it in a spreadsheet, and save it as CSV or xlsx."))


def check_bytes(size: int) -> None:
    if size > MOST_BYTES:
        message = _("The table is larger than the limit of {limit} MB, counting a workbook at its expanded size.")
        raise _too_large(message.format(limit=MOST_BYTES // 10**6))


def check_cells(rows: int, columns: int) -> None:
    if rows * columns > MOST_CELLS or columns > MOST_COLUMNS:
        message = _("The table spans more than the limit of {cells} million cells or {columns} columns.")
        raise _too_large(message.format(cells=MOST_CELLS // 10**6, columns=MOST_COLUMNS))


def _too_large(message: str) -> InputError:
    return refusal("too-large", message, _("Copy only the rows and columns that you need into a new file."))


def as_text(cell: str | float) -> str:
    return cell if isinstance(cell, str) else f"{cell:.15g}"


def in_words(value: float) -> str:
    """A number that was read, with the decimal mark of the messages."""
    return numeral(value, ".15g")


def shown(cell: str | float) -> str:
    """A cell, cut short enough for a message."""
    text = as_text(cell)
    return text if len(text) <= 60 else text[:59] + "…"


def several(names: Sequence[str | float], most: int = 6) -> str:
    return ", ".join(f"'{shown(name)}'" for name in names[:most]) + ", …" * (len(names) > most)


def line_ranges(lines: ArrayLike) -> str:
    """Such as "1-3, 7"."""
    ordered = np.unique(lines)
    starts = np.flatnonzero(np.diff(ordered, prepend=-2) > 1)
    runs = zip(ordered[starts[:8]], ordered[np.append(starts[1:], len(ordered))[:8] - 1], strict=True)
    return ", ".join(f"{a}-{b}" if a < b else str(a) for a, b in runs) + ", …" * (len(starts) > 8)


def moment_text(moment: float, dated: bool) -> str:
    return date.fromordinal(int(moment)).isoformat() if dated else as_text(float(moment))
