"""The rows that `--where`, `--from` and `--to` keep."""

import calendar
import math
import re
from collections.abc import Iterable, Mapping
from datetime import date

import numpy as np

from ambang.data.account import Account, as_text, empty_table, moment_text, refusal, several, shown
from ambang.data.grid import Cell, Column, Mask, Records, clean, is_filled
from ambang.data.numerals import numeral_of
from ambang.data.stamps import Stamp, stamp_of
from ambang.data.timeline import Timeline
from ambang.data.vocabulary import choices, find_name, fold
from ambang.model.translation import _

Where = Mapping[str, object] | Iterable[str] | str
Bound = str | float | date


def matching_rows(records: Records, where: Where | None, account: Account) -> Mask:
    """Values for one column are alternatives. Conditions on different columns must all hold."""
    columns = {column.name: column for column in records.columns}
    wanted: dict[str, list[Cell]] = {}
    for name, value in _conditions(where):
        wanted.setdefault(find_name(name, list(columns)), []).append(clean(value))
    kept = np.ones(len(records.lines), np.bool_)
    for name, values in wanted.items():
        kept = np.logical_or.reduce([_rows_with(columns[name], value, kept) for value in values])
        _check_blocks(columns[name], records, kept, account)
        account.note(_("Only rows where '{name}' is {values} are kept."), name=shown(name), values=several(values))
    return kept


def _check_blocks(column: Column, records: Records, kept: Mask, account: Account) -> None:
    """A label that is written once, over empty cells, may be meant for them too."""
    firsts = np.flatnonzero(np.diff(records.lines, prepend=0))
    written, kept = column.test(is_filled)[firsts], kept[firsts]
    heads = written[:-1] & ~written[1:]
    if written[0] and 2 * heads.sum() > written.sum() and len(under := np.flatnonzero(heads & kept[:-1] & ~kept[1:])):
        message = _("The row under a chosen one is empty in '{name}', and was left out.").format(
            name=shown(column.name)
        )
        hint = _("If it belongs to the row above, write the label in every row.")
        account.warn("row-left-out", message, hint, records.lines[firsts[under[0] + 1]])


def _conditions(where: Where | None) -> Iterable[tuple[str, object]]:
    if isinstance(where, Mapping):
        for name, values in where.items():
            yield from ((str(name), each) for each in (values if isinstance(values, list | tuple | set) else [values]))
        return
    for condition in [where] if isinstance(where, str) else where or ():
        name, equals, value = condition.partition("=")
        if not equals or not name.strip() or name.rstrip().endswith(("!", "<", ">")):
            message = _("--where takes COLUMN=VALUE, not '{text}'.").format(text=shown(condition))
            raise refusal("bad-value", message, _('Write it as --where "region=East Java".'))
        yield name.strip(), value.removeprefix("=").strip().strip('"')


def _rows_with(column: Column, value: Cell, kept: Mask) -> Mask:
    key = _key(value)
    rows = column.test(lambda cell: _key(cell) == key) & kept
    if not rows.any():
        message = _("No row is left in which '{name}' is '{value}'.").format(
            name=shown(column.name), value=shown(value)
        )
        raise refusal("no-data", message, choices(as_text(value), [*map(as_text, column.take(kept).words[:5000])]))
    return rows


def _key(cell: Cell) -> str:
    return fold(re.sub(r"^(\d+)\.0$", r"\1", as_text(cell)))


def rows_between(timeline: Timeline, kept: Mask, start: Bound | None, end: Bound | None) -> Mask:
    low, high = limits(timeline, start, end)
    inside = kept & (timeline.moments >= low) & (timeline.moments <= high)
    if not kept.any():
        raise empty_table()
    if not inside.any():
        first, last = (moment_text(each(timeline.moments[kept]), timeline.dated) for each in (np.min, np.max))
        hint = _("The table runs from {first} to {last}.").format(first=first, last=last)
        raise refusal("no-data", _("No row lies between --from and --to."), hint)
    return inside


def limits(timeline: Timeline, start: Bound | None, end: Bound | None) -> tuple[float, float]:
    return (
        -math.inf if start is None else read_bound("--from", start, timeline.dated, timeline.order),
        math.inf if end is None else read_bound("--to", end, timeline.dated, timeline.order, last=True),
    )


def read_bound(option: str, value: Bound, dated: bool, order: str | None, *, last: bool = False) -> float:
    """A number or a date's ordinal. A year, month or week stands for its first day, or for its `last`."""
    cell = clean(value)
    message = _("{option} cannot be '{text}'.").format(option=option, text=shown(cell))
    if not dated:
        if numeral := numeral_of(cell):
            return numeral.comma if numeral.needs == "comma" else numeral.point
        raise refusal("bad-value", message, _("The table's times are numbers, so give a number."))
    if re.fullmatch(r"[12]\d{3}", as_text(cell)):
        return Stamp("ymd", (int(cell), 12, 31) if last else (int(cell), 1, 1)).day()
    stamp = stamp_of(cell)
    days = {stamp.day(each) for each in ([order] if order else ["dmy", "mdy"])} if stamp else set()
    if not stamp or len(days := {day for day in days if not math.isnan(day)}) != 1:
        raise refusal("bad-value", message, _("Give a date as year-month-day, such as 2021-07-28."))
    day = days.pop()
    if not last or stamp.unit == "day" or stamp.form == "ywd":
        return day
    first = date.fromordinal(int(day))
    months = range(first.month, first.month + (3 if "q" in stamp.form else 1))
    return day + (6 if stamp.unit == "week" else sum(calendar.monthrange(first.year, m)[1] for m in months) - 1)
