"""A table whose headings are times, rewritten with one row for each value."""

import re
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from ambang.data.account import Account, as_text, check_cells, empty_table, several
from ambang.data.grid import Cell, Column, Grid, Indices, Records
from ambang.data.headings import filled, is_caption, is_legend, is_value
from ambang.data.numerals import is_gap, numeral_of
from ambang.data.stamps import stamp_of
from ambang.data.vocabulary import FOOTNOTE, TOTAL, WHOLE, Role, role_of
from ambang.model.translation import _

_NUMBERED = r"(?i)(?:(m|h|d|day|hari)[ -]*(?:ke[ -]*)?)?(\d{1,4})"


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
        above, below = top[at - 1] if at else [], top[at + 1 :]
        row = [*map(_without_prefix, row)]
        if is_caption(row):
            continue
        if found := _dates_across(row, below) or _years_across(row, below) or _numbers_across(row, above, below):
            left, role = found
            has_parts = len(below) > 1 and _divides(row, below[0], left)
            has_groups = bool(filled(above[max(left, 1) :])) and (left == 0 or _heads(above, row, left))
            return TimeHeadings(at - has_groups, at, at + 1 + has_parts, left, role)
        if sum(map(is_value, row)) > 2:
            break
    return None


def _divides(row: list[Cell], below: list[Cell], left: int) -> bool:
    """Whether the next row holds parts of each time: sexes, or the days of a month."""
    if is_legend(below):
        return False
    spans = len(filled(below[left:])) > len(filled(row[left:])) and all(
        below[at] in ("", row[at]) for at in range(left)
    )
    return _are_words(below[left:]) or (spans and left > 0)


def _heads(above: list[Cell], row: list[Cell], left: int) -> bool:
    return any(stamp_of(cell) or _is_year(cell) for cell in above[left:]) or row[left - 1] in ("", above[left - 1])


def _dates_across(row: list[Cell], below: list[list[Cell]]) -> tuple[int, Role] | None:
    dated = [at for at, cell in enumerate(row) if stamp_of(cell)]
    if len(dated) < 2 or 4 * len(dated) < len(filled(row)):
        return None
    if any(role_of(cell) for cell in below[0][dated[0] :] if isinstance(cell, str) and not is_value(cell)):
        return None
    under = [lower[at] for lower in below[:10] for at in dated[:50] if not is_gap(lower[at])]
    numbers = sum(numeral_of(cell) is not None for cell in under)
    return (dated[0], "date") if numbers and 3 * numbers >= len(under) else None


def _years_across(row: list[Cell], below: list[list[Cell]]) -> tuple[int, Role] | None:
    years = [at for at, cell in enumerate(row) if _is_year(cell)]
    if len(years) < 2 or sum(map(is_value, row)) > len(years) or _is_year(below[0][years[0]]):
        return None
    if any((stamp := stamp_of(cell)) and stamp.form not in ("m", "w", "dm", "md") for cell in below[0]):
        return None
    steps = {int(as_text(row[b])) - int(as_text(row[a])) for a, b in pairwise(years)}
    return (years[0], "year") if steps <= {1, 2, 5, 10} or steps == {-1} else None


def _numbers_across(row: list[Cell], above: list[Cell], below: list[list[Cell]]) -> tuple[int, Role] | None:
    """1, 2, 3 beside or under a word such as "week", or M1, M2, M3 in a table with no other time."""
    left = next((at for at, cell in enumerate(row) if re.fullmatch(_NUMBERED, as_text(cell))), 0)
    found = [found for cell in row[left:] if (found := re.fullmatch(_NUMBERED, as_text(cell)))]
    numbers = [int(each[2]) for each in found]
    if not left or len(numbers) < 3 or numbers[1] != numbers[0] + 1 or any(map(stamp_of, below[0])):
        return None
    if any(b not in (a + 1, 1) for a, b in pairwise(numbers)):
        return None
    if any(role_of(as_text(row[at])) and is_value(below[0][at]) for at in range(left)):
        return None
    role = next(filter(None, (role_of(as_text(cell)) for cell in (*above[left : left + 1], row[left - 1]))), None)
    if prefix := (found[0][1] or "").casefold():
        return left, role or ("day" if prefix != "m" else "week" if max(numbers) > 12 else "time")
    if not role and not any(map(stamp_of, above[left : left + 1])):
        return None
    return (
        (left, role if role and role != "date" else "day")
        if len(numbers) > 3 or not any(map(is_value, row[:left]))
        else None
    )


def _without_prefix(cell: Cell) -> Cell:
    """R turns the heading 1/22/20 into X1.22.20, and the World Bank writes 1990 [YR1990]."""
    return re.sub(r"^X(?=\d+\.\d+\.\d+$|\d{4}$)| \[YR\d{4}\]$", "", cell) if isinstance(cell, str) else cell


def _is_year(cell: Cell) -> bool:
    return re.fullmatch(r"(?:18|19|20)\d\d", as_text(cell)) is not None


def _are_words(cells: list[Cell]) -> bool:
    return not all(map(is_gap, cells)) and not any(map(numeral_of, cells))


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
    others = [at for at in named if at not in timed and (grid.cells[body, at] != "").any()]
    columns = []
    for at in others:
        column = Column.of(named[at] or _("column {number}").format(number=at + 1), grid.cells[body, at])
        columns.append(Column(column.name, column.words, np.repeat(column.codes, len(series))))
    for row in headings:
        spread = Column.of("", np.array([_without_prefix(row[at]) for at in series], np.object_)).filled_down()
        cells = spread.words
        if row is times or len(cells) > 1 or stamp_of(cells[0]) or _is_year(cells[0]):
            name = _heading_role(cells, wide.role if row is times else None)
            columns.append(Column(name, cells, np.tile(spread.codes, len(body))))
    columns.append(Column.of("value", grid.cells[body][:, series].ravel()))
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
            inside = bool(
                stamp_of(text)
                or (
                    re.search(r"\d", text)
                    and len(re.findall(r"[^\W\d_]{4,}", text)) < 2
                    and not re.fullmatch(TOTAL, text)
                )
            )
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
    firsts = [as_text(next(cell for cell in grid.cells[row] if cell != "")) for row in body]
    values = Column.of("", grid.cells[body][:, series].ravel())
    counts = (~values.test(is_gap)).reshape(len(body), len(series)).sum(axis=1)
    footnote = np.array([bool(re.match(FOOTNOTE, text)) for text in firsts]) & (counts < 2)
    remark = footnote | (counts == 0)
    total = np.array([bool(re.fullmatch(WHOLE, text)) for text in firsts]) & ~remark
    total &= (~total & ~remark).sum() > 1 and not total[0]
    account.note_lines(_("Totals were skipped: line {lines}."), grid.lines[body[total]])
    account.note_lines(_("Rows without data were skipped: line {lines}."), grid.lines[body[remark]])
    if (remark | total).all():
        raise empty_table()
    return np.compress(~remark & ~total, body)
