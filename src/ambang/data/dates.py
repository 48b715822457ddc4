"""A column of dates: the order of day and month, and a missing year, are decided for all of it."""

import math
from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np

from ambang.data.account import Account, moment_text, refusal, shown
from ambang.data.grid import Column, Floats, Indices
from ambang.data.numerals import Mark
from ambang.data.stamps import Stamp
from ambang.model.translation import _

ORDERS = ("dmy", "mdy", "ymd")


@dataclass(frozen=True)
class Calendar:
    """What the user or the table's title says of its times."""

    order: str | None = None
    year: int | None = None
    title_year: int | None = None
    decimal: Mark | None = None


def read_dates(
    column: Column, stamps: list[Stamp | None], lines: Indices, calendar: Calendar, account: Account
) -> tuple[Floats, str | None]:
    """The day for each of the column's distinct cells, and the order of day and month if there was one to find."""
    stamps = _years_after_months(stamps, calendar)
    order = _find_order(column, stamps, lines, calendar.order, account)
    day_of = {stamp: stamp.day(order or "dmy") for stamp in set(stamps) if stamp}
    days = np.array([day_of[stamp] if stamp else math.nan for stamp in stamps], float)
    if yearless := {at: stamp for at, stamp in enumerate(stamps) if stamp and stamp.lacks_year}:
        if len(yearless) <= np.isfinite(days).sum():
            return days, order
        first = next(iter(yearless))
        if (year := calendar.year or calendar.title_year) is None:
            message = _("The times in '{name}', such as '{cell}', have no year.")
            message = message.format(name=shown(column.name), cell=shown(column.words[first]))
            hint = _("Give the year of the earliest, such as --year 2021.")
            raise refusal("no-year", message, hint, lines[np.argmax(column.codes == first)])
        days[list(yearless)] = _in_year(list(yearless.values()), order or "dmy", year)
        account.note(_("The times have no year, and start in {year}. --year changes this."), year=year)
    _check_swaps(column, stamps, days, lines, account)
    return days, order


def _years_after_months(stamps: list[Stamp | None], calendar: Calendar) -> list[Stamp | None]:
    """`Jul-21` is a month of 2021 when the month moves on from row to row and the number seldom does."""
    pairs = [stamp.numbers for stamp in stamps if stamp and stamp.form == "md"]
    steps = [(a[0] != b[0], a[1] != b[1]) for a, b in pairwise(pairs)]
    if calendar.year or sum(month for month, _number in steps) <= sum(number for _month, number in steps):
        return stamps
    if len(pairs) > 1 and {number for _month, number in pairs} == {1}:
        return stamps
    return [replace(stamp, form="my") if stamp and stamp.form == "md" else stamp for stamp in stamps]


def _in_year(stamps: list[Stamp], order: str, year: int) -> list[float]:
    """Times that run in order, either way, pass into the next year once."""
    places = np.array([stamp.day(order, 2020) for stamp in stamps], float)
    steps = np.diff(places)
    later = np.zeros(len(stamps), np.intp)
    for direction in (1, -1):
        back = np.flatnonzero(direction * steps < 0)
        if len(back) == 1 and abs(steps[back[0]]) > 182 and direction * (places[-1] - places[0]) < 0:
            later = ((np.arange(len(stamps)) > back[0]) == (direction > 0)).astype(np.intp)
            break
    return [stamp.day(order, year + int(more)) for stamp, more in zip(stamps, later, strict=True)]


def _find_order(
    column: Column, stamps: list[Stamp | None], lines: Indices, given: str | None, account: Account
) -> str | None:
    open_ = {at: stamp for stamp, at in _first_places(stamps).items() if "?" in stamp.form}
    if not open_:
        return given
    readings = {order: np.array([stamp.day(order, 2020) for stamp in open_.values()]) for order in ORDERS}
    orders = [given] if given else _possible_orders(readings, list(open_.values()))
    first, second = readings[orders[0]], readings[orders[-1]]
    differing = np.flatnonzero((first != second) & ~(np.isnan(first) & np.isnan(second)))
    if len(differing):
        code = list(open_)[at := differing[np.argmax(np.isnan(first + second)[differing])]]
        fields = {"name": shown(column.name), "cell": shown(column.words[code])}
        if np.isnan(first[at] + second[at]):
            message = _("The dates in '{name}' seem to mix day-first and month-first order: see '{cell}'.")
        else:
            message = _("The dates in '{name}' do not show the order of day and month: '{cell}' is {one} or {other}.")
            fields |= {"one": moment_text(first[at], True), "other": moment_text(second[at], True)}
        hint = _("Give the order with --dates {one} or --dates {other}.").format(one=orders[0], other=orders[-1])
        raise refusal("ambiguous-dates", message.format(**fields), hint, lines[np.argmax(column.codes == code)])
    names = {"dmy": _("day, month, year"), "mdy": _("month, day, year"), "ymd": _("year, month, day")}
    account.note(_("Dates are in the order {order}."), order=names[orders[0]])
    return orders[0]


def _first_places(stamps: list[Stamp | None]) -> dict[Stamp, int]:
    places: dict[Stamp, int] = {}
    for at, stamp in enumerate(stamps):
        if stamp:
            places.setdefault(stamp, at)
    return places


def _possible_orders(readings: dict[str, Floats], stamps: list[Stamp]) -> list[str]:
    """The orders under which most cells are dates. Nobody writes the month first with dots."""
    valid = {order: days[np.isfinite(days)] for order, days in readings.items()}
    usual = max(len(valid["dmy"]), len(valid["mdy"]))
    orders = [order for order in ("dmy", "mdy") if len(valid[order]) == usual]
    if len(orders) > 1 and all(stamp.dotted for stamp in stamps):
        orders = ["dmy"]
    for other in {"dmy", "mdy"} - set(orders):
        # An order that rests on one cell, and scatters the dates, may rest on a slip.
        if len(valid[other]) == usual - 1 > 2 and 5 * np.ptp(valid[other]) < np.ptp(valid[orders[0]]):
            return ["dmy", "mdy"]
    if not usual or any(stamp.form != "???" for stamp in stamps):
        return orders
    # 21-07-28 may start with its year. That reading counts only if it brings the dates closer together.
    if len(valid["ymd"]) >= usual and np.ptp(valid["ymd"]) < min(np.ptp(valid[order]) for order in orders):
        return ["ymd"] if len(valid["ymd"]) > usual else [orders[0], "ymd"]
    return orders


def _check_swaps(column: Column, stamps: list[Stamp | None], days: Floats, lines: Indices, account: Account) -> None:
    """A spreadsheet in another locale turns 01/08 into 8 January, and leaves 13/08 as text."""
    converted = {at: stamp.numbers for at, stamp in enumerate(stamps) if stamp and stamp.form == "ymd"}
    if not converted or not any(stamp and "?" in stamp.form for stamp in stamps):
        return
    swapped = days.copy()
    swapped[list(converted)] = [Stamp("ydm", numbers).day() for numbers in converted.values()]
    known = np.isfinite(days)
    if known.any() and np.ptp(swapped[known]) < np.ptp(days[known]) - 20:
        code = next(at for at in converted if swapped[at] != days[at])
        message = _("'{name}' mixes dates with text, and a spreadsheet seems to have swapped day and month: '{cell}'.")
        hint = _("Type those dates again as year-month-day.")
        line = lines[np.argmax(column.codes == code)]
        account.warn("swapped-dates", message.format(name=shown(column.name), cell=column.words[code]), hint, line)
