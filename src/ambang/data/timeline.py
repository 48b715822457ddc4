"""The time of each row, from a column of dates or numbers, or from the parts of a date."""

import math
import re
from dataclasses import dataclass
from datetime import date

import numpy as np
import pandas as pd

from ambang.data.account import Account, as_text, refusal, several, shown
from ambang.data.dates import Calendar, read_dates
from ambang.data.grid import Cell, Column, Floats, Records
from ambang.data.numerals import Evidence, Mark, ambiguity, is_gap
from ambang.data.stamps import Stamp, stamp_of
from ambang.data.vocabulary import (
    MONTHS,
    Role,
    Unit,
    mentions_date,
    role_of,
)
from ambang.model.diagnostics import InputError
from ambang.model.translation import _

_SPREADSHEET_ZERO = date(1899, 12, 30).toordinal()
_UNIX_ZERO = date(1970, 1, 1).toordinal()


@dataclass(frozen=True)
class Timeline:
    """`moments` has a number or a date's ordinal for each row, and NaN where `column` cannot be read."""

    column: Column
    sources: tuple[str, ...]
    moments: Floats
    dated: bool
    unit: Unit | None
    order: str | None = None


def _stamp_in(cell: Cell, name: str) -> Stamp | None:
    """Under a heading that says so, a number may be a date: 20210728, 202130, or a spreadsheet's 44405."""
    role = role_of(name)
    stamp = stamp_of(cell)
    if stamp and role == "week" and stamp.form in ("ym", "my"):
        return Stamp(stamp.form.replace("m", "w"), stamp.numbers)
    if stamp or not re.fullmatch(r"\d{5,13}(?:[.,]\d+)?", text := as_text(cell)):
        return stamp
    if not (role or mentions_date(name)):
        return None
    number = int(re.split("[.,]", text)[0])
    if 18000101 <= number <= 21991231:
        return Stamp("ymd", (number // 10000, number // 100 % 100, number % 100))
    if 180001 <= number <= 219953 and role != "day":
        return Stamp("yw" if role == "week" else "ym", divmod(number, 100))
    if 10000 <= number < 73000 and (role == "date" or role is None or 36526 <= number < 55000):
        return Stamp("ymd", date.fromordinal(_SPREADSHEET_ZERO + number).timetuple()[:3])
    if 10**9 <= (seconds := number // 1000 if number > 10**11 else number) < 4 * 10**9:
        return Stamp("ymd", date.fromordinal(_UNIX_ZERO + seconds // 86400).timetuple()[:3])
    return None


def stamps_of_sample(column: Column) -> list[Stamp | None]:
    cells = [cell for cell in column.sample() if not is_gap(cell)] or [c for c in column.words[:400] if not is_gap(c)]
    stamps = {cell: _stamp_in(cell, column.name) for cell in set(cells)}
    return [stamps[cell] for cell in cells]


def holds_dates(column: Column) -> bool:
    """Numbers are dates only if nearly all of them are: a long run of days passes 44405 too."""
    stamps = stamps_of_sample(column)
    found = sum(stamp is not None for stamp in stamps)
    if found and not any(map(stamp_of, column.sample())):
        return found >= 0.9 * len(stamps) or found == len(stamps) - 1 > 1
    named = role_of(column.name) is not None or mentions_date(column.name)
    return found > 0 and found >= len(stamps) * (0.25 if named else 0.5)


def part_of(cell: Cell) -> int | None:
    """The number in `7`, `Juli`, `W07` or `hari ke-7`."""
    text = as_text(cell).casefold().rstrip(".*")
    found = re.fullmatch(
        r"(?:(?:day|hari|week|wk|w|minggu|mg|m|month|bulan|tahun|q|tw|h|d)[ .-]*(?:ke[ -]*)?)?(\d{1,4})", text
    )
    return int(found[1]) if found else MONTHS.get(text) or {"i": 1, "ii": 2, "iii": 3, "iv": 4}.get(text)


def read_time(columns: list[Column], records: Records, calendar: Calendar, account: Account) -> Timeline:
    sources = tuple(column.name for column in columns)
    role = role_of(sources[0])
    if len(columns) > 1:
        column, stamps = _combined(columns, account)
    elif holds_dates(column := columns[0]):
        stamps = _weeks_for_months([_stamp_in(cell, column.name) for cell in column.words])
    elif calendar.year and role in ("week", "month"):
        stamps = [None if (part := part_of(cell)) is None else Stamp(role[0], (part,)) for cell in column.words]
    else:
        return _in_numbers(column, role, records, calendar.decimal)
    known = [stamp for stamp in stamps if stamp]
    if not (calendar.year or calendar.title_year) and {stamp.form for stamp in known} in ({"w"}, {"m"}):
        numbers = np.array([stamp.numbers[0] if stamp else math.nan for stamp in stamps], float)
        return _numbered(column, numbers, known[0].unit, records)
    lines = np.full(len(records.lines), records.time_line) if records.time_line else records.lines
    days, order = read_dates(column, stamps, lines, calendar, account)
    unit = _unit_of(column, stamps, days)
    _note_form(column, known, unit, account)
    return Timeline(column, sources, days[column.codes], True, unit, order)


def _unit_of(column: Column, stamps: list[Stamp | None], days: Floats) -> Unit:
    """A month among days, such as the heading of a block, is not a day: it is blanked in `days`."""
    units = [stamp.unit if stamp and stamp.form != "ywd" else "day" for stamp in stamps]
    timed = [unit for unit, day in zip(units, days, strict=True) if np.isfinite(day)]
    if not timed:
        return "day"
    usual: Unit = max(dict.fromkeys(timed), key=timed.count)
    days[np.array(units) != usual] = math.nan
    first_days = all(isinstance(word, str) and " " not in word for word in column.words) and usual == "day"
    starts = [date.fromordinal(int(day)).day == 1 for day in days[np.isfinite(days)]]
    return "month" if first_days and len(starts) > 2 and all(starts) else usual


def _note_form(column: Column, stamps: list[Stamp], unit: Unit, account: Account) -> None:
    if unit == "week":
        account.note(_("Weeks are ISO weeks, and each is dated by its Monday."))
    elif any(stamp.unit == "month" for stamp in stamps) and unit == "month":
        account.note(_("Each period is dated by its first day."))
    if any(stamp.spans for stamp in stamps):
        account.note(_("A span of days is dated by its first day."))
    if any(re.search(r"\d:\d\d", as_text(cell)) for cell in column.words[:400]):
        account.note(_("The time of day is ignored."))
    if any(re.fullmatch(r"\d{5}(?:[.,]\d+)?", as_text(cell)) for cell in column.words[:400]):
        account.note(
            _("Numbers in '{name}' are spreadsheet dates: days since 30 December 1899."), name=shown(column.name)
        )


def _weeks_for_months(stamps: list[Stamp | None]) -> list[Stamp | None]:
    """2021-07 is a week if the column goes on to 2021-13 and 2021-14."""
    beyond = {stamp.numbers[stamp.form.index("m")] for stamp in stamps if stamp and stamp.form in ("ym", "my")}
    if len(beyond & set(range(13, 54))) < 2:
        return stamps
    return [Stamp(s.form.replace("m", "w"), s.numbers) if s and s.form in ("ym", "my") else s for s in stamps]


def _combined(columns: list[Column], account: Account) -> tuple[Column, list[Stamp | None]]:
    """The parts of a date as one column. A year or a month that is written once holds until the next."""
    roles = ["day" if (role := role_of(column.name)) == "date" else role for column in columns]
    form = "".join(role[0] if role else "t" for role in roles)
    if sorted(form) not in map(sorted, ("ymd", "yw", "ym", "yq", "md")):
        hint = _("Head them year, month, week or day, as in --time year+week.")
        message = _("The columns {names} do not make a date.").format(names=several([c.name for c in columns]))
        raise refusal("no-time", message, hint)
    finest = max(form, key="yqmwd".index)
    present = columns[form.index(finest)].test(lambda cell: cell != "")
    text = np.full(len(present), "", object)
    for letter, column in zip(form, columns, strict=True):
        if letter != finest and (column.test(lambda cell: cell == "") & present).any():
            account.note(_("Empty cells in '{name}' repeat the one above."), name=shown(column.name))
            column = column.filled_down()
        text = text + np.array([as_text(word) + "\t" for word in column.words], object)[column.codes]
    codes, words = pd.factorize(np.where(present, text, ""))
    stamps = [_from_parts(form, word.split("\t")[:-1]) for word in words]
    name = " + ".join(column.name for column in columns)
    return Column(name, [" ".join(word.split()) for word in words], codes.astype(np.int32)), stamps


def _from_parts(form: str, cells: list[str]) -> Stamp | None:
    parts = dict(zip(form, map(part_of, cells), strict=False))
    if "m" in parts and (month := stamp_of(cells[form.index("m")])) and month.form in ("my", "ym"):
        parts |= dict(zip(month.form, month.numbers, strict=True))
    numbers = tuple(part for part in parts.values() if part is not None)
    return Stamp("".join(parts), numbers) if cells and len(numbers) == len(parts) else None


def _in_numbers(column: Column, role: Role | None, records: Records, given: Mark | None) -> Timeline:
    evidence = Evidence.of(column.words)
    mark = given or evidence.mark
    for at, numeral in enumerate(evidence.numerals if mark is None else ()):
        if numeral and numeral.doubtful and (records.separator == ";" or "," in as_text(column.words[at])):
            line = int(records.lines[np.argmax(column.codes == at)])
            raise InputError(ambiguity(column.name, column.words[at], numeral, line))
    numbers = [
        (numeral.comma if mark == "comma" else numeral.point) if numeral else part_of(cell)
        for cell, numeral in zip(column.words, evidence.numerals, strict=True)
    ]
    return _numbered(column, np.array(numbers, float), role, records)


def _numbered(column: Column, numbers: Floats, role: Role | None, records: Records) -> Timeline:
    """Weeks 51, 52, 1, 2 would be put out of order by sorting."""
    known = numbers[np.isfinite(numbers)]
    back = np.flatnonzero(np.diff(known) < 0)
    ends = {"week": (45, 53), "month": (10, 12), "date": (25, 31), "day": (28, 31)}.get(role or "", (1, 0))
    if len(back) == 1 and len(known) > 2 and known[back[0] + 1] <= 2 and ends[0] <= known[back[0]] <= ends[1]:
        line = records.time_line or records.lines[np.argmax(numbers[column.codes] == known[back[0] + 1])]
        message = _("The times in '{name}' start again after {last}.")
        hint = _("Write whole dates. For weeks or months, you can give the first year instead, such as --year 2021.")
        raise refusal("no-year", message.format(name=shown(column.name), last=as_text(known[back[0]])), hint, line)
    years = len(known) and known.min() >= 1800 and known.max() <= 2200 and role in (None, "date", "time")
    units: dict[Role | None, Unit] = {"date": "day", "day": "day", "week": "week", "month": "month", "year": "year"}
    return Timeline(column, (column.name,), numbers[column.codes], False, "year" if years else units.get(role))
