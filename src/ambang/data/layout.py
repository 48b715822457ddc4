"""Where in a grid the table is: its titles, comments, headings and rows of data."""

import re
from collections import Counter

import numpy as np

from ambang.data.account import Account, as_text, empty_table, line_ranges, refusal, several
from ambang.data.grid import Cell, Column, Grid, Indices, Mask, Records
from ambang.data.headings import filled, find_headings, is_legend, is_value, joined_names, uncommented
from ambang.data.numerals import numeral_of
from ambang.data.stamps import stamp_of
from ambang.data.vocabulary import COMMENT, FOOTNOTE, role_of
from ambang.data.wide import find_time_headings, melt
from ambang.model.translation import _

_SEARCHED = 100
"""How many rows from the top the headings may be."""


def find_records(grid: Grid, account: Account) -> Records:
    commented = _comments(grid)
    rows = np.flatnonzero(~commented)
    top = [grid.cells[row].tolist() for row in rows[:_SEARCHED]]
    wide = find_time_headings(top)
    first, start = (wide.first, wide.start) if wide else find_headings(top)
    headings, heading_rows, body = top[first:start], rows[first:start], rows[start:]
    if not len(body):
        raise empty_table()
    if not headings and body[0] and (row := uncommented(grid.cells[body[0] - 1].tolist(), top[start])):
        headings, heading_rows, commented[body[0] - 1] = [row], body[:1] - 1, False
    for sentence, lines in (
        (_("Comments were skipped: line {lines}."), grid.lines[commented]),
        (_("The text above the table was skipped: line {lines}."), grid.lines[rows[:first]]),
        (_("The headings are on line {lines}."), grid.lines[heading_rows]),
    ):
        account.note_lines(sentence, lines)
    _check_skipped(top[:first], grid.lines[rows[:first]], account)
    body = _without_legend(grid, body, account) if headings else body
    title = " ".join(as_text(cell) for row in top[:first] for cell in row)
    if grid.separator and headings:
        headings = _check_widths(grid, headings, int(grid.widths[heading_rows].max()), body, account)
    if wide:
        return melt(grid, wide, headings, int(grid.lines[rows[wide.row]]), body, title, account)
    columns = _columns(grid, joined_names(headings, grid.cells.shape[1]), body, account)
    return Records(columns, grid.lines[body], title, grid.separator)


def _comments(grid: Grid) -> Mask:
    """Not `#B7, 2021-07-01`, which is a case, nor `#####, 12`, which is a date that did not fit its cell."""
    comment = re.compile(COMMENT).match
    commented = np.array([isinstance(cell, str) and bool(comment(cell)) for cell in grid.cells[:, 0]], np.bool_)
    for row in np.flatnonzero(commented):
        first, *others = grid.cells[row, :6]
        if re.fullmatch(r"#[\w-]+", first) and not first[1].isdigit():
            commented[row] = not any(map(stamp_of, others))
        elif re.fullmatch("###+", first):
            commented[row] = not any(map(is_value, others[:1]))
    return commented


def _check_skipped(rows: list[list[Cell]], lines: Indices, account: Account) -> None:
    for row, line in zip(rows, lines, strict=True):
        if sum(map(is_value, row)) > 1:
            message = _("A row above the headings has values, and was left out: {cells}.")
            hint = _("If it is data, move it under the headings.")
            account.warn("row-left-out", message.format(cells=several([c for c in row if c != ""])), hint, line)
            return


def _without_legend(grid: Grid, body: Indices, account: Account) -> Indices:
    """Official tables give units under the headings, or number their columns: (1) (2) (3)."""
    if len(body) < 2:
        return body
    row, after = ([*map(as_text, filled(grid.cells[at].tolist()))] for at in body[:2])
    counts_up = len(row) > 1 and [cell.lstrip("-") for cell in row] == [str(at + 1) for at in range(len(row))]
    unlike = (
        any(map(stamp_of, after)) or re.fullmatch(r"(?:19|20)\d\d", after[0]) or not all(map(numeral_of, after[:2]))
    )
    if not (is_legend([*row]) or (counts_up and unlike)):
        return body
    account.note(_("Line {line} gives units or numbers the columns, and was skipped."), line=grid.lines[body[0]])
    return body[1:]


def _check_widths(
    grid: Grid, headings: list[list[Cell]], width: int, body: Indices, account: Account
) -> list[list[Cell]]:
    """A separator too many or too few moves cells into the wrong column."""
    spilt = (grid.cells[body, width:] != "").any(axis=1)
    one_more = spilt.all() and (grid.widths[body] == width + 1).all()
    first_is_time = role_of(as_text(headings[-1][0])) and not any(map(stamp_of, grid.cells[body[0], 1:2]))
    if one_more and not first_is_time and _numbers_rows(grid.cells[body[:50], 0].tolist()):
        return [["", *row[:-1]] for row in headings]  # R gives its row numbers no heading.
    for row in body[spilt]:
        cells = [cell for cell in grid.cells[row] if cell != ""]
        if _looks_like_data(cells):
            message = _("The row has more cells than the {count} headings: {cells}.")
            hint = _("Put quotation marks around a cell that holds the separator, or add the missing heading.")
            raise refusal("bad-row", message.format(count=width, cells=several(cells)), hint, grid.lines[row])
    named = max((at + 1 for row in headings for at, cell in enumerate(row) if cell != ""), default=0)
    short = [row for row in body[grid.widths[body] < named][:1000] if _looks_like_data(grid.cells[row].tolist())]
    if short := [row for row in short if grid.widths[row] > 1]:
        message = _("There are fewer cells than headings on line {lines}. The last columns were taken as empty.")
        hint = _("Check that no separator is missing in the middle of the row.")
        account.warn("short-row", message.format(lines=line_ranges(grid.lines[short])), hint, grid.lines[short[0]])
    return headings


def _numbers_rows(cells: list[Cell]) -> bool:
    numbers = [numeral.point for cell in cells if (numeral := numeral_of(cell))]
    return bool(numbers) and numbers[0] in (0, 1) and bool((np.diff(numbers) == 1).all())


def _looks_like_data(cells: list[Cell]) -> bool:
    if re.match(FOOTNOTE, as_text(cells[0])):
        return False
    return is_value(cells[0]) or sum(map(is_value, cells)) > 1 or (len(filled(cells)) > 2 and any(map(stamp_of, cells)))


def _columns(grid: Grid, names: list[str], body: Indices, account: Account) -> list[Column]:
    columns: list[Column] = []
    seen: Counter[str] = Counter()
    for at, name in enumerate(names):
        cells = grid.cells[body, at]
        if not name and (cells == "").all():
            continue
        if not name and any(names) and sum(map(bool, names)) > 1 and _numbers_rows(cells[:50].tolist()):
            name = "#"
        name = name or f"column {at + 1}"  # A key in JSON and a word in options, so the same in every language.
        seen[name] += 1
        if seen[name] > 1:
            message = _("Several columns are headed '{name}'. Column {number} is called '{name} ({number})'.")
            account.warn("repeated-heading", message.format(name=name[:60], number=at + 1), column=name)
            name = f"{name} ({at + 1})"
        columns.append(Column.of(name, cells))
    return columns
