"""Where in a grid the table is: its titles, comments, headings and rows of data."""

import re
from collections import Counter

import numpy as np

from ambang.data.account import Account, as_text, line_ranges, refusal, several
from ambang.data.dates import stamp_of
from ambang.data.grid import Cell, Column, Grid, Indices, Records
from ambang.data.numerals import is_gap, numeral_of
from ambang.data.vocabulary import COMMENT, FOOTNOTE, role_of
from ambang.data.wide import find_time_headings, melt
from ambang.model.translation import _

_SEARCHED = 100
"""How many rows from the top the headings may be."""


def find_records(grid: Grid, account: Account) -> Records:
    commented = Column.of("", grid.cells[:, 0]).test(lambda cell: re.match(COMMENT, as_text(cell)))
    rows = np.flatnonzero(~commented)
    top = [grid.cells[row].tolist() for row in rows[:_SEARCHED]]
    wide = find_time_headings(top)
    first, start = (wide.first, wide.start) if wide else _find_headings(top)
    headings, body = top[first:start], rows[start:]
    if not len(body):
        raise refusal("no-data", _("The table has no rows of data."), _("Check that this is the right file."))
    heading_rows = rows[first:start]
    if not headings and body[0] and (uncommented := _commented_headings(grid, body[0])):
        headings, heading_rows, commented[body[0] - 1] = [uncommented], body[:1] - 1, False
    if commented.any():
        account.note(_("Comments were skipped: line {lines}."), lines=line_ranges(grid.lines[commented]))
    if first:
        account.note(
            _("The text above the table was skipped: line {lines}."), lines=line_ranges(grid.lines[rows[:first]])
        )
        _check_skipped(top[:first], grid.lines[rows[:first]], account)
    if headings:
        account.note(_("The headings are on line {lines}."), lines=line_ranges(grid.lines[heading_rows]))
    body = _without_column_numbers(grid, body, account) if headings else body
    title = " ".join(as_text(cell) for row in top[:first] for cell in row)
    if grid.separator and len(heading_rows):
        headings = _check_widths(grid, headings, int(grid.widths[heading_rows].max()), body, account)
    if wide:
        return melt(grid, wide, headings, int(grid.lines[rows[wide.row]]), body, title, account)
    columns = _columns(grid, _joined(headings, grid.cells.shape[1]), body, account)
    return Records(columns, grid.lines[body], title, grid.separator)


def _is_value(cell: Cell) -> bool:
    return cell != "" and (numeral_of(cell) is not None or stamp_of(cell) is not None or _is_counted_day(cell))


def _is_counted_day(cell: Cell) -> bool:
    return re.fullmatch(r"(?i)(?:day|hari)(?: ke)?[ -]*\d+", as_text(cell)) is not None


def _find_headings(top: list[list[Cell]]) -> tuple[int, int]:
    """The first row of headings and the first row after them. They are equal if there are no headings."""
    valued = [{at for at, cell in enumerate(row) if _is_value(cell)} for row in top]
    tally = Counter(at for columns in valued for at in columns)
    if not tally:
        return 0, min(1, len(top))
    usual = {at for at, count in tally.items() if 2 * count >= max(tally.values())}
    names_time = [any(_names_time(row[at]) for at in usual) for row in top]
    records = [
        at
        for at, columns in enumerate(valued)
        if not names_time[at]
        and not _is_caption(top[at])
        and (2 * len(columns & usual) > len(usual) or (min(usual) in columns and _filled(top[at]) > 1))
    ]
    record = records[0] if records else len(top) - 1
    width = min(len(usual), 2)
    above = [at for at in range(record) if names_time[at] or (not valued[at] & usual and _filled(top[at]) >= width)]
    above = [at for at in above if not _is_caption(top[at])]
    if not above:
        start = record
        while (
            start and valued[start - 1] and _filled(top[start - 1]) >= max(width, 2) and not _is_caption(top[start - 1])
        ):
            start -= 1
        return _unvalued_or_first(top, start, record)
    last = next((at for at in reversed(above) if names_time[at]), above[-1])
    while last + 1 < record and _continues(top[last], top[last + 1]) and not valued[last + 1]:
        last += 1
    first = last
    while first and last - first < 2 and not valued[first - 1] and _continues(top[first - 1], top[first]):
        first -= 1
    return first, last + 1


def _unvalued_or_first(top: list[list[Cell]], start: int, record: int) -> tuple[int, int]:
    """With no row of words above the data, one that is partly words is the headings: `, cases` or `when, 2020`."""
    if start and any(top[start - 1][at] != "" for at in range(1, len(top[0]))) and not _is_caption(top[start - 1]):
        return start - 1, start
    return (start, start + 1) if start < record else (start, start)


def _names_time(cell: Cell) -> bool:
    return isinstance(cell, str) and not cell.endswith(":") and role_of(cell) is not None and not _is_value(cell)


def _is_caption(row: list[Cell]) -> bool:
    """Such as `Year: | 2021`."""
    return any(as_text(cell).endswith(":") for cell in [cell for cell in row if cell != ""][:2]) and _filled(row) < 4


def _filled(row: list[Cell]) -> int:
    return sum(cell != "" for cell in row)


def _continues(upper: list[Cell], lower: list[Cell]) -> bool:
    """Whether two rows are one set of headings: groups over their parts, or names over their units."""
    if _is_caption(upper) or not any(cell != "" for cell in upper[1:]) or all(map(is_gap, lower)):
        return False
    pairs = [(a, b) for a, b in zip(upper, lower, strict=True) if a != "" or b != ""]
    if all(re.fullmatch(r"|[(\[].*[)\]]", as_text(cell)) for cell in lower):
        return True
    shared = any(a != "" and b in ("", a) for a, b in pairs)
    return (shared and _filled(upper) > 1) or (pairs[0][0] == "" and len(pairs) > 2 and _filled(lower) > 2)


def _joined(headings: list[list[Cell]], width: int) -> list[str]:
    """A group's name reaches to the right over its parts."""
    names: list[list[str]] = [[] for _at in range(width)]
    for depth, row in enumerate(headings):
        carried = ""
        for at, cell in enumerate(row):
            has_parts = any(lower[at] not in ("", cell) for lower in headings[depth + 1 :])
            text = as_text(cell) or (carried if has_parts else "")
            carried = text if has_parts else ""
            names[at] += [text] if text and text not in names[at] else []
    return [" ".join(parts) for parts in names]


def _commented_headings(grid: Grid, first: int) -> list[Cell]:
    """`# day cases`, as NumPy and gnuplot write it."""
    row: list[Cell] = grid.cells[first - 1].tolist()
    if not re.match(COMMENT, as_text(row[0])):
        return []
    if row[0] == "#" and _filled(row) > _filled(grid.cells[first].tolist()):
        row = [*row[1:], ""]
    elif row[0] != "#":
        row[0] = as_text(row[0]).lstrip("#/% ")
    return row if _filled(row) >= _filled(grid.cells[first].tolist()) else []


def _check_skipped(rows: list[list[Cell]], lines: Indices, account: Account) -> None:
    for row, line in zip(rows, lines, strict=True):
        if sum(map(_is_value, row)) > 1:
            message = _("A row above the headings has values, and was left out: {cells}.")
            hint = _("If it is data, move it under the headings.")
            account.warn("row-left-out", message.format(cells=several([c for c in row if c != ""])), hint, line)
            return


def _without_column_numbers(grid: Grid, body: Indices, account: Account) -> Indices:
    """Official tables number their columns, (1) (2) (3), under the headings."""
    if len(body) < 2:
        return body
    row, after = ([as_text(cell) for cell in grid.cells[at] if cell != ""] for at in body[:2])
    if len(row) < 2 or [cell.strip("()[]-") for cell in row] != [str(at + 1) for at in range(len(row))]:
        return body
    dated = any(map(stamp_of, after)) or any(re.fullmatch(r"(?:19|20)\d\d", cell) for cell in after[:1])
    if not (dated or row[0] != "1" or (len(row) > 2 and numeral_of(after[1 % len(after)]) is None)):
        return body
    account.note(_("Line {line} numbers the columns, and was skipped."), line=grid.lines[body[0]])
    return body[1:]


def _check_widths(
    grid: Grid, headings: list[list[Cell]], width: int, body: Indices, account: Account
) -> list[list[Cell]]:
    """A separator too many or too few moves cells into the wrong column."""
    spilt = (grid.cells[body, width:] != "").any(axis=1)
    if spilt.all() and (grid.widths[body] == width + 1).all() and _numbers_rows(grid.cells[body[:50], 0].tolist()):
        if not _names_time(headings[-1][0]) or stamp_of(grid.cells[body[0], 1]):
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
    return cells == [str(at + 1) for at in range(len(cells))]


def _looks_like_data(cells: list[Cell]) -> bool:
    first = as_text(cells[0])
    return _is_value(cells[0]) or (
        not re.match(FOOTNOTE, first) and any(stamp_of(cell) for cell in cells[1:3]) and len(cells) > 2
    )


def _columns(grid: Grid, names: list[str], body: Indices, account: Account) -> list[Column]:
    columns: list[Column] = []
    seen: Counter[str] = Counter()
    for at, name in enumerate(names):
        cells = grid.cells[body, at]
        if not name and (cells == "").all():
            continue
        if not name and not columns and any(names) and _numbers_rows(cells[:50].tolist()):
            name = "#"
        name = name or _("column {number}").format(number=at + 1)
        seen[name] += 1
        if seen[name] > 1:
            message = _("Several columns are headed '{name}'. Column {number} is called '{name} ({number})'.")
            account.warn("repeated-heading", message.format(name=name[:60], number=at + 1), column=name)
            name = f"{name} ({at + 1})"
        columns.append(Column.of(name, cells))
    return columns
