"""A table whose headings are times, rewritten with one row for each value."""

import re
from dataclasses import dataclass
from itertools import accumulate, pairwise

import numpy as np

from ambang.data.account import Account, as_text, check_cells, line_ranges, several
from ambang.data.dates import stamp_of
from ambang.data.grid import Cell, Column, Grid, Indices, Records
from ambang.data.numerals import is_gap, numeral_of
from ambang.data.vocabulary import FOOTNOTE, TOTAL, WHOLE, Role, role_of, words_of
from ambang.model.translation import _


@dataclass(frozen=True)
class TimeHeadings:
    """The headings are the rows from `first` to before `start`, and `row` has the times, from column `left`."""

    first: int
    row: int
    start: int
    left: int
    role: Role


def find_time_headings(top: list[list[Cell]]) -> TimeHeadings | None:
    for at, row in enumerate(top[:-1][:30]):
        if (found := _times_across(row, top[at - 1] if at else [], top[at + 1 :])) is None:
            if sum(numeral_of(cell) is not None for cell in row) > 2:
                return None
            continue
        left, role = found
        below = top[at + 1][left:]
        has_parts = at + 2 < len(top) and (_are_words(below) or (_counts_up(below) and top[at + 1][0] in ("", row[0])))
        above = top[at - 1] if at else []
        has_groups = any(cell != "" for cell in above[max(left, 1) :]) and (left == 0 or _heads(above, row, left))
        return TimeHeadings(at - has_groups, at, at + 1 + has_parts, left, role)
    return None


def _heads(above: list[Cell], row: list[Cell], left: int) -> bool:
    return any(stamp_of(cell) or _is_year(cell) for cell in above[left:]) or row[left - 1] in ("", above[left - 1])


def _times_across(row: list[Cell], above: list[Cell], below: list[list[Cell]]) -> tuple[int, Role] | None:
    filled = sum(cell != "" for cell in row)
    dated = [at for at, cell in enumerate(row) if stamp_of(_without_prefix(cell))]
    if len(dated) >= 2 and 4 * len(dated) >= filled:
        under = [lower[at] for lower in below[:10] for at in dated[:50] if not is_gap(lower[at])]
        if under and 2 * sum(numeral_of(cell) is not None for cell in under) > len(under):
            return dated[0], "date"
        months = sum(stamp_of(cell) is not None for cell in under)
        return (dated[0], "date") if _are_words(below[0][dated[0] :]) and not months else None
    years = [at for at, cell in enumerate(row) if _is_year(cell)]
    if len(years) >= 2 and not any(stamp_of(cell) or numeral_of(cell) for cell in row[: years[0]]):
        steps = {int(as_text(row[b])) - int(as_text(row[a])) for a, b in pairwise(years)}
        others = sum(numeral_of(cell) is not None for cell in row) - len(years)
        if (steps <= {1, 2, 5, 10} or steps == {-1}) and not others and not _is_year(below[0][years[0]]):
            return years[0], "year"
    left = next((at for at, cell in enumerate(row) if numeral_of(cell)), 0)
    if left and _counts_up(row[left:]):
        roles = [role_of(as_text(cell)) for cell in (*above[left : left + 1], row[left - 1])]
        role = next(filter(None, roles), None)
        if role or any(map(stamp_of, above[left : left + 1])):
            return left, role if role and role != "date" else "day"
    return None


def _without_prefix(cell: Cell) -> Cell:
    """R turns the heading 1/22/20 into X1.22.20."""
    return re.sub(r"^X(?=\d+\.\d+\.\d+$)", "", cell) if isinstance(cell, str) else cell


def _is_year(cell: Cell) -> bool:
    return re.fullmatch(r"(?:18|19|20)\d\d", as_text(cell)) is not None


def _are_words(cells: list[Cell]) -> bool:
    return not all(map(is_gap, cells)) and not any(map(numeral_of, cells))


def _counts_up(cells: list[Cell]) -> bool:
    numbers = [numeral.point for cell in cells if (numeral := numeral_of(cell))]
    return len(numbers) >= 4 and numbers[1] == numbers[0] + 1 and all(b in (a + 1, 1) for a, b in pairwise(numbers))


def melt(
    grid: Grid, wide: TimeHeadings, headings: list[list[Cell]], line: int, body: Indices, title: str, account: Account
) -> Records:
    """Columns for the labels of the rows, then one for each row of headings, then `value`."""
    times = headings[wide.row - wide.first]
    series = _series_columns(times, headings, wide.left)
    body = _rows_of_values(grid, body, series, account)
    check_cells(len(body), len(series))
    named = {at: " ".join(dict.fromkeys(as_text(row[at]) for row in headings)).strip() for at in range(len(times))}
    timed = set(series)
    others = [at for at in named if at not in timed and (grid.cells[body, at] != "").any()] if len(body) else []
    columns = []
    for at in others:
        column = Column.of(named[at] or _("column {number}").format(number=at + 1), grid.cells[body, at])
        columns.append(Column(column.name, column.words, np.repeat(column.codes, len(series))))
    for row in headings:
        cells = list(accumulate((_without_prefix(row[at]) for at in series), lambda a, b: a if b == "" else b))
        if row is times or len(set(cells)) > 1 or stamp_of(cells[0]) or _is_year(cells[0]):
            column = Column.of(_heading_role(cells, wide.role if row is times else None), np.array(cells, object))
            columns.append(Column(column.name, column.words, np.tile(column.codes, len(body))))
    columns.append(Column.of("value", grid.cells[np.ix_(body, series)].ravel()))
    account.note(_("The headings are times, so the numbers under them make one column, 'value'."))
    if unused := [named[at] for at in others if at > wide.left]:
        account.note(_("These columns are not headed by a time, and were left out: {names}."), names=several(unused))
    return Records(columns, np.repeat(grid.lines[body], len(series)), title, grid.separator, line, len(columns) - 1)


def _series_columns(times: list[Cell], headings: list[list[Cell]], left: int) -> list[int]:
    """A heading with a digit is taken for a time, so that a mistyped one is reported."""
    series, inside = [], False
    for at in range(left, len(times)):
        text = as_text(times[at])
        if text:
            inside = bool(stamp_of(text) or (re.search(r"\d", text) and sum(map(str.isalpha, words_of(text))) < 2))
        total = any(re.fullmatch(TOTAL, as_text(row[at])) for row in headings[headings.index(times) :])
        if inside and not total and (text or headings[-1][at] != ""):
            series.append(at)
    return series


def _heading_role(cells: list[Cell], role: Role | None) -> str:
    if all(map(_is_year, cells)):
        return "year"
    stamp = stamp_of(cells[0])
    if stamp:
        return stamp.unit if stamp.unit != "day" else "date"
    return role or ("day" if numeral_of(cells[0]) else "group")


def _rows_of_values(grid: Grid, body: Indices, series: list[int], account: Account) -> Indices:
    """Without footnotes, and without the total of several rows."""
    firsts = [next(as_text(cell) for cell in grid.cells[row] if cell != "") for row in body]
    valued = (grid.cells[np.ix_(body, series)] != "").any(axis=1)
    remark = np.array([bool(re.match(FOOTNOTE, text)) for text in firsts]) | ~valued
    total = np.array([bool(re.fullmatch(WHOLE, text)) for text in firsts]) & ~remark
    if total.any() and (~total & ~remark).sum() > 1 and not total[0]:
        account.note(_("Totals were skipped: line {lines}."), lines=line_ranges(grid.lines[body[total]]))
    else:
        total[:] = False
    if remark.any():
        account.note(_("Rows without data were skipped: line {lines}."), lines=line_ranges(grid.lines[body[remark]]))
    return body[~remark & ~total]
