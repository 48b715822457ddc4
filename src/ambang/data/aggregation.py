"""One row for each time: as the table has it, added up over regions, or counted from a line list."""

import re
from dataclasses import dataclass
from datetime import date

import numpy as np
import pandas as pd

from ambang.data.account import Account, as_text, moment_text, refusal, several, shown
from ambang.data.grid import Column, Floats, Indices, Mask
from ambang.data.numerals import numeral_of
from ambang.data.vocabulary import RATES, WHOLE, Unit, mentions
from ambang.model.diagnostics import InputError
from ambang.model.translation import _

_MOST_COUNTED = 1_000_000


@dataclass(frozen=True)
class Rows:
    moments: Floats
    lines: Indices
    series: dict[str, Floats]
    dated: bool

    def take(self, rows: Indices | Mask) -> "Rows":
        series = {name: values[rows] for name, values in self.series.items()}
        return Rows(self.moments[rows], self.lines[rows], series, self.dated)

    def time(self, row: int | np.intp) -> str:
        return moment_text(self.moments[row], self.dated)


def in_order(rows: Rows, candidates: list[Column], account: Account) -> Rows:
    order = np.argsort(rows.moments, kind="stable")
    if len(repeats := np.flatnonzero(np.diff(rows.moments[order]) == 0)):
        raise _repeated(rows, order[repeats[0]], order[repeats[0] + 1], candidates)
    steps = np.diff(rows.moments)
    if (steps < 0).any():
        account.note(_("The newest row was first.") if (steps < 0).all() else _("The rows were sorted by time."))
    return rows.take(order)


def _repeated(rows: Rows, first: np.intp, second: np.intp, candidates: list[Column]) -> InputError:
    fields = {"time": rows.time(first), "first": rows.lines[first], "second": rows.lines[second]}
    keys = _keys(rows.moments, candidates)
    if keys and rows.series and (key := next((k for k in keys if k.cell(first) != k.cell(second)), None)):
        message = _("{time} has several rows, on lines {first} and {second}, which differ in {names}: {values}.")
        message = message.format(names=several([k.name for k in keys]), values=several(key.words), **fields)
        hint = _(
            'Choose one, such as --where "{name}={value}", or add them up with --sum. For a line list, use --count.'
        )
        hint = hint.format(name=shown(key.name), value=shown(key.cell(first) or key.cell(second)))
    else:
        message = _("{time} has several rows, on lines {first} and {second}.").format(**fields)
        hint = _("Correct the time, or add the rows up with --sum. If each row is a case, use --count.")
    return refusal("repeated-times", message, hint, rows.lines[second])


def _keys(moments: Floats, candidates: list[Column]) -> list[Column]:
    """The few columns that best tell apart the rows of one time, such as region and sex. Names go before numbers."""
    groups, times = pd.factorize(moments)
    count, keys = len(times), []
    varied = [column for column in candidates if 1 < len(column.words) <= max(len(moments) / 2, len(moments) / count)]
    for numeric in (False, True):
        left = [column for column in varied if any(map(numeral_of, column.words[:5])) == numeric][:30]
        while count < len(moments) and left:
            sizes = [len(pd.unique(groups * len(column.words) + column.codes)) for column in left]
            if max(sizes) == count:
                break
            keys.append(key := left.pop(int(np.argmax(sizes))))
            groups, count = pd.factorize(groups * len(key.words) + key.codes)[0], max(sizes)
    return keys


def added_up(rows: Rows, candidates: list[Column], account: Account) -> Rows:
    keys = _keys(rows.moments, candidates)
    for at in range(len(keys)):
        if (whole := _whole_among_parts(rows, keys[at], account)).any():
            rows, keys = rows.take(~whole), [key.take(~whole) for key in keys]
    moments, firsts, slots, sizes = np.unique(rows.moments, return_index=True, return_inverse=True, return_counts=True)
    summed = Rows(moments, rows.lines[firsts], {}, rows.dated)
    if keys:
        account.note(_("The rows of each time were added up over {names}."), names=several([key.name for key in keys]))
    else:
        account.note(_("The rows of each time were added up."))
    absent = _absent(rows, summed, slots, sizes, keys, account)
    for name, values in rows.series.items():
        total = np.bincount(slots, values, len(moments)).astype(np.float64)
        partial = np.isnan(total) & (np.bincount(slots, np.isfinite(values)) > 0)
        if partial.any() and name not in account.faults:
            row = np.argmax(partial[slots] & np.isnan(values))
            message = _("A part of '{name}' is empty on {time}, so the sum is a gap. Times like this: {count}.")
            message = message.format(name=shown(name), time=rows.time(row), count=partial.sum())
            account.warn("incomplete-sum", message, _("Write 0 where there were no cases."), rows.lines[row], name)
        if sizes.max() > 1 and (mentions(name, RATES) or "%" in name):
            message = _("'{name}' looks like a rate, and a sum of rates has no meaning.").format(name=shown(name))
            account.warn("summed-rate", message, column=name)
        summed.series[name] = np.where(absent, np.nan, total)
    return summed


def _absent(rows: Rows, summed: Rows, slots: Indices, sizes: Indices, keys: list[Column], account: Account) -> Mask:
    """The times whose sum would look like a fall because a part has no row. Warns of rows that come twice."""
    parts = np.zeros(len(slots), np.intp)
    for key in keys:
        parts = pd.factorize(parts * len(key.words) + key.codes)[0]
    twice = pd.Series(slots * (parts.max() + 1) + parts).duplicated().to_numpy()
    if twice.any() and (keys or np.median(sizes) == 1):
        row = np.argmax(twice)
        message = _("{time} has rows that no label tells apart. They were added up.").format(time=rows.time(row))
        account.warn("repeated-rows", message, _("Check that no row was entered twice."), rows.lines[row])
    present = np.bincount(slots[~twice]) if keys else sizes
    short: Mask = present < (parts.max() + 1 if keys else np.median(sizes))
    if not short.any():
        return short
    slot = np.argmax(short)
    fields = {"time": summed.time(slot), "count": short.sum(), "part": ""}
    if keys:
        other = np.argmax(~np.isin(parts, parts[slots == slot]))
        fields["part"] = several([key.cell(other) for key in keys])
    if not keys:
        message = _("{time} has fewer rows than most times, so its sum may be too low. Times like this: {count}.")
    elif 2 * short.sum() < len(short):
        message = _("{part} has no row on {time}, so the sum is a gap. Times like this: {count}.")
    else:
        message = _("{part} has no row on {time}. Most times lack some part, so a missing row counts as 0.")
    hint = _("Add the missing rows, with 0 where there were no cases, or choose the parts with --where.")
    account.warn("incomplete-sum", message.format(**fields), hint, summed.lines[slot])
    return short & (bool(keys) and 2 * short.sum() < len(short))


def _whole_among_parts(rows: Rows, key: Column, account: Account) -> Mask:
    """The rows of a label such as "Total", or of a country among its provinces, which would double the sum."""
    named = [at for at, word in enumerate(key.words) if re.fullmatch(WHOLE, as_text(word))]
    code = named[0] if named else _sum_of_others(rows, key)
    if code is None or len(key.words) < 2:
        return np.zeros(len(key.codes), np.bool_)
    whole: Mask = key.codes == code
    message = _("'{value}' in '{name}' is the total of the other rows, and was left out of the sum.")
    fields = {"name": shown(key.name), "value": shown(key.words[code])}
    hint = _('To use it alone, give --where "{name}={value}".').format(**fields)
    account.warn("total-among-parts", message.format(**fields), hint, rows.lines[np.argmax(whole)])
    return whole


def _sum_of_others(rows: Rows, key: Column) -> int | None:
    """The label whose values equal the sum of the others' at every time, in a series that varies enough to tell."""
    slots = pd.factorize(rows.moments)[0]
    for values in map(np.nan_to_num, rows.series.values()):
        totals = np.bincount(key.codes, values)
        code = int(np.argmax(totals))
        own = np.bincount(slots, np.where(key.codes == code, values, 0))
        telling = np.count_nonzero(totals) > 2 and np.count_nonzero(np.unique(own)) >= 3
        if telling and np.allclose(2 * own, np.bincount(slots, values), rtol=1e-9, atol=0):
            return code
    return None


def counted(rows: Rows, unit: Unit | None, span: tuple[float, float], account: Account) -> Rows:
    """Each period of `span`, with zero where it has no row."""
    if not rows.dated and (rows.moments % 1).any():
        row = np.argmax(rows.moments % 1 != 0)
        message = _("Rows are counted by dates or whole numbers, and {time} is neither.").format(time=rows.time(row))
        raise refusal("bad-time", message, _("Choose another column with --time."), rows.lines[row])
    low, high = span
    if high - low > _MOST_COUNTED or max(-low, high) > 2**52:
        message = _("The times reach from {first} to {last}, which is too long to count day by day.")
        message = message.format(first=moment_text(low, rows.dated), last=moment_text(high, rows.dated))
        raise refusal("too-large", message, _("Check for a mistyped date, or limit the times with --from and --to."))
    moments = np.arange(low, high + 1, dtype=np.float64)
    if rows.dated and unit == "week":
        moments = moments[(moments - rows.moments[0]) % 7 == 0]
    elif rows.dated and unit == "month":
        moments = moments[[date.fromordinal(int(day)).day == 1 for day in moments]]
    slots = np.searchsorted(moments, rows.moments)
    lines = np.zeros(len(moments), np.intp)
    lines[slots[::-1]] = rows.lines[::-1]
    account.note(_("Each of the {count} rows is one case. A time without a row has the count 0."), count=len(slots))
    return Rows(moments, lines, {"count": np.bincount(slots, minlength=len(moments)).astype(np.float64)}, rows.dated)
