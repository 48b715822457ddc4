"""A table's dates or numbers as times of the model."""

from collections.abc import Iterable
from dataclasses import dataclass
from datetime import date, timedelta
from itertools import pairwise
from statistics import median_low

import numpy as np

from ambang.data.table import Table
from ambang.model.diagnostics import Diagnostic, InputError
from ambang.model.model import TimeUnit
from ambang.model.translation import _, numeral
from ambang.solver.tape import Array

Moment = date | float

DAYS = {"day": 1.0, "week": 7.0, "month": 365.25 / 12, "year": 365.25}


@dataclass(frozen=True, eq=False)
class Timing:
    """`moments` are those of the table's rows and of the forecast, and `t` are the same in the model's unit.

    Each row's incidence is counted from its `since`. `origin` is the moment of t = 0.
    """

    origin: Moment
    moments: tuple[Moment, ...]
    t: Array
    since: Array


def timing_of(table: Table, unit: TimeUnit, start: str | Moment | None, *, incidence: bool, forecast: int) -> Timing:
    rows: list[Moment] = list(table.time)
    if len(rows) < 2:
        hint = _("Keep more rows with --from and --to.")
        raise InputError(Diagnostic("too-few-data", _("A fit needs at least two rows."), hint))
    months = _months_apart(rows)
    try:
        (before,) = _shifted(rows, months, rows[0], [-1])
        moments = [*rows, *_shifted(rows, months, rows[-1], range(1, forecast + 1))]
    except (OverflowError, ValueError):
        hint = _("Ask for a shorter forecast.")
        raise InputError(Diagnostic("too-large", _("The dates run past the calendar's end."), hint)) from None
    earliest = before if incidence else rows[0]
    origin = earliest if start is None else table._read_time("--start", start)
    if position(origin) > position(earliest) + 1e-9 * (position(rows[1]) - position(rows[0])):
        raise _late_start(origin, earliest, incidence)
    places = [origin, before, *moments]
    if months and unit in ("month", "year") and _months_apart([origin, rows[0]] if origin != rows[0] else rows):
        t = np.array([_month(each) for each in places]) / (12 if unit == "year" else 1)
    else:
        t = np.array([position(each) for each in places])
        t = (t - t[0]) * DAYS["day" if table.dated else table.unit or unit] / DAYS[unit]
    t = np.maximum(t - t[0], 0)
    return Timing(origin, tuple(moments), t[2:], t[1:-1])


def position(moment: Moment) -> float:
    """A number, or a date's ordinal."""
    return float(moment.toordinal()) if isinstance(moment, date) else moment


def spelt(moment: Moment) -> str:
    return moment.isoformat() if isinstance(moment, date) else numeral(moment, ".12g")


def _month(moment: Moment) -> int:
    assert isinstance(moment, date)
    return 12 * moment.year + moment.month - 1


def _months_apart(rows: list[Moment]) -> int:
    """The usual number of months between dates that all fall on one day of the month, or all on its last; else 0."""
    dates = [each for each in rows if isinstance(each, date)]
    if not dates or not (all(each.day == dates[0].day <= 28 for each in dates) or all(map(_ends_month, dates))):
        return 0
    return median_low(_month(later) - _month(earlier) for earlier, later in pairwise(dates))


def _ends_month(day: date) -> bool:
    return day == date.max or (day + timedelta(1)).day == 1


def _shifted(rows: list[Moment], months: int, row: Moment, spacings: Iterable[int]) -> list[Moment]:
    """The moments that lie some usual spacings from a row."""
    if months and isinstance(row, date):
        last = all(isinstance(each, date) and _ends_month(each) for each in rows)
        firsts = (divmod(_month(row) + months * count + last, 12) for count in spacings)
        return [date(year, month + 1, 1) + timedelta(-1 if last else row.day - 1) for year, month in firsts]
    step = median_low(np.diff([position(each) for each in rows]).tolist())
    if isinstance(row, date):
        return [row + timedelta(count * step) for count in spacings]
    return [float(f"{row + count * step:.14g}") for count in spacings]


def _late_start(origin: Moment, earliest: Moment, incidence: bool) -> InputError:
    message = _("The model would start at {start}, after the first row, {first}.")
    if incidence:
        message = _("The model would start at {start}, but the first row counts the cases since {first}.")
    hint = _("Use --start {first} or earlier, or leave out the first rows with --from.").format(first=spelt(earliest))
    return InputError(Diagnostic("bad-start", message.format(start=spelt(origin), first=spelt(earliest)), hint))
