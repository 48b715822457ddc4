"""`read_table`: from a file to a `Table`, as a chain of passes."""

import os
import re
from dataclasses import dataclass, replace
from datetime import date

import numpy as np
import pandas as pd

from ambang.data import plausibility
from ambang.data.account import Account, empty_table, refusal, shown
from ambang.data.aggregation import Rows, added_up, counted, in_order
from ambang.data.dates import ORDERS, Calendar
from ambang.data.grid import Mask, Records
from ambang.data.numerals import Mark
from ambang.data.selection import Bound, Where, limits, matching_rows, rows_between
from ambang.data.series import coded_labels, read_series, record_labels, split_columns
from ambang.data.sheets import find_table
from ambang.data.sources import Upload, open_source
from ambang.data.table import Table
from ambang.data.timeline import Timeline, read_time
from ambang.data.untimed import check_times, fill_blocks, sort_rows
from ambang.data.vocabulary import PLACES, mentions
from ambang.model.diagnostics import InputError
from ambang.model.translation import _

_MARKS: dict[str, Mark] = {"point": "point", ".": "point", "dot": "point", "comma": "comma", ",": "comma"}


def read_table(
    source: "str | os.PathLike[str] | pd.DataFrame | Upload",
    *,
    time: str | None = None,
    where: Where | None = None,
    sum: bool = False,
    count: bool = False,
    start: Bound | None = None,
    end: Bound | None = None,
    sheet: str | int | None = None,
    dates: str | None = None,
    decimal: str | None = None,
    year: int | None = None,
    encoding: str | None = None,
) -> Table:
    """Reads a table of cases from a CSV, text, xlsx, xls or ods file, or from a DataFrame.

    `where` keeps some rows: `{"region": "Sidoarjo"}`, or `["region=Sidoarjo"]`. `sum` adds up the rows of each time,
    and `count` counts them. `start` and `end` are the first and last time to keep. The rest settle what a file leaves
    open: the `time` column, the `sheet`, the order of `dates` (dmy, mdy, ymd), the `decimal` mark (point, comma), the
    `year` of dates that have none, and the `encoding`.
    """
    _check_options(sum, count, dates, decimal, year)
    account = Account()
    name, sheets = open_source(source, sheet, encoding, account)
    records, columns = find_table(sheets, time, year, account)
    mark = _MARKS[decimal.lower()] if decimal else None
    calendar = Calendar(dates and dates.lower(), year, _year_in(records.title), mark)
    body = _separate(records, read_time(columns, records, calendar, account), count, account)
    timeline = body.timeline
    chosen = check_times(timeline, body.records, matching_rows(body.records, where, account), count, account)
    kept = rows_between(timeline, chosen, start, end)
    if count:
        rows = _count(body, chosen, kept, limits(timeline, start, end), account)
    else:
        rows = _measure(body, kept, sum, mark, account)
    return _finish(name, rows, timeline, account)


def _check_options(add_up: bool, count: bool, dates: str | None, decimal: str | None, year: int | None) -> None:
    if add_up and count:
        hint = _("Use --count if each row is one case, and --sum if the rows hold numbers of cases.")
        raise refusal("bad-value", _("--sum and --count cannot be used together."), hint)
    for option, value, right, known in (
        ("--dates", dates, str(dates).lower() in ORDERS, "dmy, mdy, ymd"),
        ("--decimal", decimal, str(decimal).lower() in _MARKS, "point, comma"),
        ("--year", year, year in range(1000, 3000), "1000 … 2999"),
    ):
        if value is not None and not right:
            message = _("{option} cannot be '{text}'.").format(option=option, text=shown(str(value)))
            raise refusal("bad-value", message, _("Choose from: {names}.").format(names=known))


def _year_in(title: str) -> int | None:
    years = set(re.findall(r"(?<![\w-])(?:19|20)\d\d\b", title))
    return int(years.pop()) if len(years) == 1 else None


@dataclass(frozen=True)
class _Body:
    """The rows of data, and what a row of totals says of them."""

    records: Records
    timeline: Timeline
    totals: dict[str, float]
    totals_line: int


def _separate(records: Records, timeline: Timeline, count: bool, account: Account) -> _Body:
    if not records.time_line:
        account.note(_("The time is in '{name}'."), name=shown(timeline.column.name))
    rows = sort_rows(records, timeline, count, account)
    if not rows.data.any():
        raise empty_table()
    totals, line = plausibility.stated_totals(records, rows.totals), int(records.lines[np.argmax(rows.totals)])
    timeline = replace(timeline, column=timeline.column.take(rows.data), moments=timeline.moments[rows.data])
    records = records.take(rows.data)
    return _Body(*((records, timeline) if count else fill_blocks(records, timeline, account)), totals, line)


def _count(body: _Body, chosen: Mask, kept: Mask, bounds: tuple[float, float], account: Account) -> Rows:
    """Zeros reach to `bounds`, but not beyond the time that the list covers."""
    timeline = body.timeline
    if body.records.time_line:
        message = _("The headings of this table are times, so its rows are not cases.")
        raise refusal("bad-value", message, _("Leave out --count. --sum adds up the rows."))
    rows = Rows(timeline.moments[kept], body.records.lines[kept], {}, timeline.dated)
    covered = timeline.moments[chosen]
    span = np.ceil(max(bounds[0], covered.min())), np.floor(min(bounds[1], covered.max()))
    plausibility.check_strays(rows, account)
    plausibility.check_line_list(body.records, timeline.sources, account)
    return counted(rows, timeline.unit, span, account)


def _measure(body: _Body, kept: Mask, add_up: bool, mark: Mark | None, account: Account) -> Rows:
    records, timeline = body.records, body.timeline
    numeric, labels = split_columns(records, timeline.sources, account)
    record_labels(labels, records, kept, account)
    series = read_series(numeric, records, kept, mark, account)
    plausibility.check_total(series, {n: t for n, t in body.totals.items() if n in series}, body.totals_line, account)
    rows = Rows(timeline.moments, records.lines, series, timeline.dated).take(kept)
    candidates = [column.take(kept) for column in (*labels, *coded_labels(numeric, timeline.moments))]
    plausibility.check_signs(rows, account)
    places = [] if add_up else [column for column in candidates if mentions(column.name, PLACES)]
    plausibility.check_one_place(places, rows, account)
    rows = added_up(rows, candidates, account) if add_up else in_order(rows, candidates, account)
    if not series:
        message = _("The table has no column of numbers beside its times.")
        cause = next((fault for fault in account.faults.values() if fault.line), None)
        message, line = (f"{message} {cause.message}", cause.line) if cause else (message, None)
        raise refusal("no-data", message, _("If each row is one case, use --count."), line)
    if all(name in account.faults for name in series):
        raise InputError(account.faults[next(iter(series))])
    plausibility.check_cumulative(rows, account)
    plausibility.check_spacing(rows, account)
    return rows


def _finish(name: str, rows: Rows, timeline: Timeline, account: Account) -> Table:
    for values in rows.series.values():
        values.flags.writeable = False
    moments = rows.moments.tolist()
    return Table(
        source=name,
        time_name=timeline.column.name,
        time=tuple(date.fromordinal(int(day)) for day in moments) if rows.dated else tuple(moments),
        unit=timeline.unit,
        columns=rows.series,
        lines=tuple(rows.lines.tolist()),
        notes=tuple(account.notes),
        _findings=tuple(account.findings),
        _faults=account.faults,
        _date_order=timeline.order,
    )
