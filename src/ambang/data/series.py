"""The columns that hold numbers, and their values."""

import math
import re

import numpy as np

from ambang.data.account import Account, as_text, in_words, line_ranges, several, shown
from ambang.data.grid import Column, Floats, Mask, Records
from ambang.data.numerals import (
    Evidence,
    Mark,
    Numeral,
    ambiguity,
    customary_mark,
    has_footnote,
    is_gap,
    numeral_of,
    thousands_reading,
)
from ambang.data.vocabulary import CODES, COORDINATES, PLACES, ROW_NUMBER, mentions, names_counts, role_of
from ambang.model.diagnostics import Diagnostic
from ambang.model.translation import _

_LISTED = 5
"""How many bad cells of a column get a warning each."""


def split_columns(records: Records, times: tuple[str, ...], account: Account) -> tuple[list[Column], list[Column]]:
    """The columns of numbers, and those that label the rows."""
    numeric, labels = [], []
    for at, column in enumerate(records.columns):
        if column.name in times:
            continue
        if at < records.first_series:
            labels.append(column)
        elif re.fullmatch(ROW_NUMBER, column.name) and (at == 0 or column.name == "#" or _counts_rows(column)):
            account.note(_("'{name}' numbers the rows, and was left out."), name=column.name)
        elif records.time_line or _holds_numbers(column):
            numeric.append(column)
        else:
            labels.append(column)
    return numeric, labels


def coded_labels(numeric: list[Column], moments: Floats) -> list[Column]:
    """Columns of numbers that may label rows: by their heading, or because each value has a row at every time."""
    times = len(np.unique(moments))
    return [
        column
        for column in (numeric if len(numeric) > 1 else ())
        if not names_counts(column.name)
        and (
            mentions(column.name, f"{CODES}|{PLACES}")
            or role_of(column.name)
            or len(column.words) * times == len(moments)
        )
    ]


def _counts_rows(column: Column) -> bool:
    return [*map(as_text, column.words[:3])] == ["1", "2", "3"] and len(column.words) == len(column.codes)


def _holds_numbers(column: Column) -> bool:
    cells = [cell for cell in column.words[:: len(column.words) // 2000 + 1] if not is_gap(cell)]
    numbers = sum(numeral_of(cell) is not None for cell in cells)
    # Numbers with a word after them, such as "3 orang", are bad cells and not labels.
    worded = names_counts(column.name) and any(re.match(r"\d[\d.,]* \D+$", as_text(cell)) for cell in cells)
    return worded or (numbers > 0 and (4 * numbers >= len(cells) or names_counts(column.name)))


def record_labels(labels: list[Column], records: Records, kept: Mask, account: Account) -> None:
    """Asking for a column of text is an error that shows its first cell."""
    for column in labels:
        rows = np.flatnonzero(kept)
        sample = rows[:1000]
        text = next((row for row in sample if not is_gap(c := column.cell(row)) and not numeral_of(c)), None)
        if text is None:
            message = _("'{name}' has no series of numbers.").format(name=shown(column.name))
            account.faults[column.name] = Diagnostic("bad-cell", message, _("Choose another column."))
        else:
            account.faults[column.name] = _bad_cell(column, records, int(text))
    if labels:
        account.note(
            _("These columns are not series of numbers: {names}."), names=several([c.name for c in labels], 12)
        )


def read_series(
    columns: list[Column], records: Records, kept: Mask, given: Mark | None, account: Account
) -> dict[str, Floats]:
    """The values of every row. All rows tell of the decimal mark, but only kept rows have their faults reported."""
    evidence = [Evidence.of(column.words) for column in columns]
    # Coordinates are pasted from elsewhere, and keep their points.
    shown_marks = {own.mark for c, own in zip(columns, evidence, strict=True) if not mentions(c.name, COORDINATES)}
    series: dict[str, Floats] = {}
    used: set[Mark | None] = set()
    for column, own in zip(columns, evidence, strict=True):
        mark = given or _find_mark(column, own, shown_marks - {None}, records, kept, account)
        if own.doubtful or "comma" in own.votes:
            used.add(mark)
        series[column.name] = _read_column(column, own.numerals, mark, records, kept, account)
    if "comma" in used:
        account.note(_("Numbers have a decimal comma, and points mark thousands."))
    if "point" in used:
        account.note(_("Numbers have a decimal point, and commas mark thousands."))
    return series


def _read_column(
    column: Column, numerals: list[Numeral | None], mark: Mark | None, records: Records, kept: Mask, account: Account
) -> Floats:
    values = np.array([_value(numeral, mark) for numeral in numerals], np.float64)
    bad = np.zeros(len(values), np.bool_)
    for at in np.flatnonzero(np.isnan(values)):
        numeral = numerals[at]
        bad[at] = not numeral.doubtful if numeral else not is_gap(column.words[at])
    _report_cells(column, records, kept & bad[column.codes], account)
    _note_spellings(column, numerals, records, kept, account)
    return values[column.codes]


def _value(numeral: Numeral | None, mark: Mark | None) -> float:
    if numeral is None or (mark is None and numeral.doubtful):
        return math.nan
    return numeral.comma if mark == "comma" else numeral.point


def _find_mark(
    column: Column, own: Evidence, in_table: set[Mark | None], records: Records, kept: Mask, account: Account
) -> Mark | None:
    """By the column's own numbers, else by the other columns', else by custom and with a warning."""
    agreed = next(iter(in_table)) if len(in_table) == 1 else None
    if not own.doubtful or (own.mark and (own.mark in own.votes or in_table <= {own.mark})):
        return own.mark
    fractions = names_counts(column.name) and any(thousands_reading(each) != agreed for each in own.doubtful)
    if agreed and not fractions:
        return agreed
    mark = own.mark or customary_mark(column, own.doubtful, records.separator) or agreed
    rows = np.flatnonzero(kept & np.array([bool(each and each.doubtful) for each in own.numerals])[column.codes])
    if len(rows) and (numeral := own.numerals[column.codes[rows[0]]]):
        _report_doubt(column, numeral, mark, int(rows[0]), int(records.lines[rows[0]]), account)
    return mark


def _report_doubt(column: Column, numeral: Numeral, mark: Mark | None, row: int, line: int, account: Account) -> None:
    doubt = ambiguity(column.name, column.cell(row), numeral, line)
    if mark is None:
        account.fault(column.name, doubt)
        return
    message = _("'{cell}' in '{name}' was read as {value}, though the numbers do not prove the decimal mark.")
    message = message.format(cell=column.cell(row), name=shown(column.name), value=in_words(_value(numeral, mark)))
    account.warn("assumed-decimal", message, doubt.hint, line, column.name)


def _bad_cell(column: Column, records: Records, row: int) -> Diagnostic:
    cell = column.cell(row)
    if numeral_of(cell):
        message = _("'{cell}' in '{name}' does not have the decimal mark of the other numbers.")
        hint = _("Correct it, or give the mark with --decimal point or --decimal comma.")
    else:
        message = _("'{cell}' in '{name}' is not a number.")
        hint = _("Correct it, or leave the cell empty if the value is not known.")
    return Diagnostic(
        "bad-cell", message.format(cell=shown(cell), name=shown(column.name)), hint, int(records.lines[row])
    )


def _report_cells(column: Column, records: Records, bad: Mask, account: Account) -> None:
    rows = np.flatnonzero(bad)
    for row in rows[:_LISTED]:
        account.fault(column.name, _bad_cell(column, records, int(row)))
    if len(more := records.lines[rows[_LISTED:]]):
        message = _("'{name}' has more cells that are not numbers: line {lines}.")
        message = message.format(name=shown(column.name), lines=line_ranges(more))
        account.warn("bad-cell", message, line=more[0], column=column.name)


def _note_spellings(
    column: Column, numerals: list[Numeral | None], records: Records, kept: Mask, account: Account
) -> None:
    odd = {
        word
        for word, numeral in zip(column.words, numerals, strict=True)
        if isinstance(word, str) and word and not word[-1].isdecimal() and (numeral or is_gap(word))
    }
    for holds, sentence in (
        (lambda cell: is_gap(cell), _("In '{name}', {cells} means a gap, not zero: line {lines}.")),
        (lambda cell: cell.endswith("%"), _("In '{name}', percentages are read as fractions.")),
        (lambda cell: cell.isalpha() and not is_gap(cell), _("In '{name}', {cells} means zero: line {lines}.")),
        (
            lambda cell: has_footnote(cell) and not is_gap(cell),
            _("In '{name}', footnote marks are ignored: line {lines}."),
        ),
    ):
        if (cells := set(filter(holds, odd))) and (rows := kept & column.test(cells.__contains__)).any():
            account.note(
                sentence, name=shown(column.name), cells=several(sorted(cells)), lines=line_ranges(records.lines[rows])
            )
