"""The columns that hold numbers, and their values."""

import math
import re
from collections import Counter

import numpy as np

from ambang.data.account import Account, as_text, line_ranges, several, shown
from ambang.data.grid import Column, Floats, Mask, Records
from ambang.data.numerals import Evidence, Mark, Numeral, customary_mark, has_footnote, is_gap, numeral_of
from ambang.data.vocabulary import ROW_NUMBER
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
        elif at == 0 and re.fullmatch(ROW_NUMBER, column.name):
            account.note(_("'{name}' numbers the rows, and was left out."), name=column.name)
        elif records.time_line or _holds_numbers(column):
            numeric.append(column)
        else:
            labels.append(column)
    return numeric, labels


def _holds_numbers(column: Column) -> bool:
    cells = [cell for cell in column.words[:: len(column.words) // 2000 + 1] if not is_gap(cell)]
    numbers = sum(numeral_of(cell) is not None for cell in cells)
    return numbers > 0 and 3 * numbers >= len(cells)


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
    numerals = [[numeral_of(word) for word in column.words] for column in columns]
    evidence = [Evidence.of(column.words, each) for column, each in zip(columns, numerals, strict=True)]
    elsewhere = {mark for each in evidence if (mark := each.mark)}
    series: dict[str, Floats] = {}
    used: Counter[Mark] = Counter()
    for column, read, own in zip(columns, numerals, evidence, strict=True):
        mark = given or own.mark or (next(iter(elsewhere)) if len(elsewhere) == 1 else None)
        if mark is None and own.doubtful:
            mark = _by_custom(column, read, own, records, kept, account)
        if mark and (own.votes or own.doubtful):
            used[mark] += 1
        values = np.array([_value(numeral, mark) for numeral in read])
        series[column.name] = values[column.codes]
        unread = [
            not (n and n.doubtful) and math.isnan(v) and not is_gap(w)
            for w, n, v in zip(column.words, read, values, strict=True)
        ]
        _report_cells(column, records, kept & np.array(unread)[column.codes], account)
        _note_spellings(column, read, records, kept, account)
    if used["comma"]:
        account.note(_("Numbers have a decimal comma, and points mark thousands."))
    if used["point"] and (used["comma"] or any("," in as_text(w) for column in columns for w in column.words[:2000])):
        account.note(_("Numbers have a decimal point, and commas mark thousands."))
    return series


def _value(numeral: Numeral | None, mark: Mark | None) -> float:
    if numeral is None or (mark is None and numeral.doubtful):
        return math.nan
    return numeral.comma if mark == "comma" else numeral.point


def _by_custom(
    column: Column, numerals: list[Numeral | None], own: Evidence, records: Records, kept: Mask, account: Account
) -> Mark | None:
    rows = np.flatnonzero(kept & np.array([bool(each and each.doubtful) for each in numerals])[column.codes])
    numeral = numerals[column.codes[rows[0]]] if len(rows) else None
    if numeral is None:
        return None
    mark = customary_mark(column, own.doubtful, records.separator)
    fields = {"cell": shown(column.cell(rows[0])), "name": shown(column.name)}
    hint = _("--decimal point reads it as {point}, and --decimal comma as {comma}.")
    hint = hint.format(point=as_text(numeral.point), comma=as_text(numeral.comma))
    line = int(records.lines[rows[0]])
    if mark:
        message = _("'{cell}' in '{name}' was read as {value}, though no other number shows the decimal mark.")
        account.warn(
            "assumed-decimal", message.format(value=as_text(_value(numeral, mark)), **fields), hint, line, column.name
        )
    else:
        message = _("'{cell}' in '{name}' may have a decimal mark or a thousands mark, and no other number tells.")
        account.fault(column.name, Diagnostic("ambiguous-numbers", message.format(**fields), hint, line))
    return mark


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
