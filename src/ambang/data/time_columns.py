"""Which columns hold the time."""

import re

import numpy as np

from ambang.data.account import Account, refusal, several, shown
from ambang.data.dates import Calendar
from ambang.data.grid import Cell, Column, Records
from ambang.data.numerals import is_gap, numeral_of
from ambang.data.stamps import Stamp
from ambang.data.timeline import holds_dates, part_of, read_time, stamps_of_sample
from ambang.data.vocabulary import (
    BIRTH,
    ROW_NUMBER,
    Role,
    find_name,
    fold,
    mentions,
    role_of,
)
from ambang.model.translation import _


def choose_time(records: Records, wanted: str | None, year: int | None, account: Account) -> list[Column]:
    """One column, or the parts of a date from the year down."""
    if wanted is not None:
        by_name = {column.name: column for column in records.columns}
        names = [wanted] if fold(wanted) in map(fold, by_name) else re.split("[+,]", wanted)
        return [by_name[find_name(name.strip(), list(by_name))] for name in names]
    dated = [column for column in records.columns if holds_dates(column) and not mentions(column.name, BIRTH)]
    if records.time_line:
        dated = [column for column in dated if column.name in ("date", "week", "month")] or dated
    # One date in every row is the day of the report.
    varied = [column for column in dated if len(column.words) > 1 and not _is_constant(column)]
    days = [column for column in varied if _usual_stamp(column).unit == "day"]
    whole = [stamp for stamp in map(_usual_stamp, days) if not stamp.lacks_year]
    parts = _date_parts(records.columns, year)
    if parts and (not whole or (len(parts) == 3 and all("?" in stamp.form for stamp in whole))):
        return parts
    numbered = _numbered_times(records.columns)
    if varied or (dated and not numbered):
        chosen = _one_of(days or varied or dated, records)
        if others := [column.name for column in dated if column is not chosen]:
            account.note(_("There are also times in {names}. --time chooses the column."), names=several(others))
        return [chosen]
    if numbered:
        return [_finest(numbered)]
    named = [column for column in records.columns if role_of(column.name) == "date" and any(column.words)]
    return named[:1] or [_rising_column(records, account)]


def _is_constant(column: Column) -> bool:
    return bool(np.bincount(column.codes).max() >= len(column.codes) - 3 > 3) and not is_gap(
        column.cell(len(column.codes) // 2)
    )


def _usual_stamp(column: Column) -> Stamp:
    stamps = [stamp for stamp in stamps_of_sample(column) if stamp]
    return stamps[len(stamps) // 2]


def _mostly(column: Column, low: int, high: int) -> bool:
    parts = [part_of(cell) for cell in column.sample() if not is_gap(cell)]
    return 2 * sum(part is not None and low <= part <= high for part in parts) > len(parts)


def _date_parts(columns: list[Column], year: int | None) -> list[Column]:
    """Year with month and day, with week, or with month. The year may be missing beside month and day."""
    ranges: dict[Role, tuple[int, int]] = {
        "year": (1600, 2200),
        "month": (1, 12),
        "week": (0, 53),
        "day": (1, 31),
        "quarter": (1, 4),
    }
    found: dict[Role, Column] = {}
    for column in columns:
        role = "day" if (role := role_of(column.name)) == "date" else role
        if role in ranges and _mostly(column, *ranges[role]):
            found.setdefault(role, column)
        elif role == "month" and holds_dates(column):
            found.setdefault("month", column)
    if "month" in found and "day" in found:
        return [found[role] for role in ranges if role in found and role in ("year", "month", "day")]
    if "week" in found and "month" in found and _mostly(found["week"], 1, 5) and len(found["month"].words) > 2:
        del found["week"]  # These are weeks of the month.
    if (
        "year" in found
        and (finer := found.get("week") or found.get("month") or found.get("quarter"))
        and _mostly(finer, 0, 53)
    ):
        return [found["year"], finer]
    return [finer] if year and (finer := found.get("week") or found.get("month")) and _mostly(finer, 0, 53) else []


def _one_of(columns: list[Column], records: Records) -> Column:
    """Of several columns of dates: the only one headed as such, or the first if they all keep in step."""
    names = [column.name for column in columns]
    twins = [
        column for column in columns if column.name.startswith(f"{names[0]} (") and column.words != columns[0].words
    ]
    if twins and re.search(r"\(\d+\)$", twins[0].name):
        message = _("Tables with different dates stand side by side, each under '{name}'.").format(name=shown(names[0]))
        raise refusal("ambiguous-time", message, _("Move them under one another, or into sheets of their own."))
    plain = [column for column in columns if re.fullmatch("date|tanggal|tgl|time|waktu", fold(column.name))]
    if len(plain) == 1:
        return plain[0]
    if len(columns) > 1 and not _in_step(columns, records):
        message = _("Several columns hold dates: {names}.").format(names=several(names))
        raise refusal("ambiguous-time", message, _('Choose one, such as --time "{name}".').format(name=shown(names[0])))
    return columns[0]


def _in_step(columns: list[Column], records: Records) -> bool:
    """As the first and last days of weeks are."""
    days = [read_time([column], records, Calendar(), Account()).moments for column in columns]
    lags = [(other - days[0])[np.isfinite(other + days[0])] for other in days[1:]]
    return all(len(lag) > 1 and np.ptp(lag) == 0 and 0 <= lag[0] <= 6 for lag in lags)


def _number_in(cell: Cell) -> float | None:
    numeral = numeral_of(cell)
    return part_of(cell) if numeral is None else numeral.comma if numeral.needs == "comma" else numeral.point


def _numbered_times(columns: list[Column]) -> list[Column]:
    def numeric(column: Column) -> bool:
        numbers = [_number_in(cell) for cell in column.sample() if not is_gap(cell)]
        return 2 * sum(number is not None for number in numbers) > len(numbers) * 0.8

    named = [column for column in columns if role_of(column.name) and numeric(column)]
    return [column for column in named if len(column.words) > 1] or named


def _finest(columns: list[Column]) -> Column:
    """Days rather than their weeks. Columns of the same kind, such as `t` and `T`, leave the choice open."""
    ranked = sorted(columns, key=lambda column: (column.name == "T", -len(column.words)))
    best, *others = ranked
    if any(each.name != "T" and len(each.words) == len(best.words) and each.words != best.words for each in others):
        message = _("Several columns could be the time: {names}.").format(names=several([c.name for c in ranked]))
        raise refusal(
            "ambiguous-time", message, _('Choose one, such as --time "{name}".').format(name=shown(best.name))
        )
    return best


def _rising_column(records: Records, account: Account) -> Column:
    """With no heading to go by, the first column is the time if it moves in equal steps."""
    first = records.columns[0]
    numbers = np.array([number for cell in first.words if (number := _number_in(cell)) is not None], float)
    steps = np.diff(numbers)
    if len(records.columns) < 2 or len(steps) < 2 or not steps[0] or not np.allclose(steps, steps[0], rtol=1e-3):
        names = several([column.name for column in records.columns], 20)
        message = _("No column of dates or times was found among {names}.").format(names=names)
        raise refusal("no-time", message, _("Name it with --time. Dates such as 2021-07-28 are always understood."))
    if re.fullmatch(ROW_NUMBER, first.name):
        message = _("No column of dates or times was found: '{name}' only numbers the rows.").format(name=first.name)
        raise refusal("no-time", message, _("Name it with --time. Dates such as 2021-07-28 are always understood."))
    message = _("No heading names a time, so the first column, '{name}', was taken.").format(name=shown(first.name))
    account.warn("assumed-time", message, _("Confirm or change it with --time."))
    return first
