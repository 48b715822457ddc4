"""Warnings of values that were read without doubt, but are unlikely to be right."""

import re

import numpy as np

from ambang.data.account import Account, in_words, several, shown
from ambang.data.aggregation import Rows
from ambang.data.grid import Column, Floats, Mask, Records
from ambang.data.numerals import numeral_of
from ambang.data.vocabulary import COORDINATES, COUNTS, CUMULATIVE, INDONESIAN_COUNTS, LEVELS, RATES, mentions, words_of
from ambang.model.translation import _


def check_signs(rows: Rows, account: Account) -> None:
    """Before any sum, which could hide them. Coordinates are not counts."""
    for name, values in rows.series.items():
        if len(negative := np.flatnonzero(values < 0)) and not mentions(name, COORDINATES):
            row = negative[0]
            message = _("'{name}' is negative on {time}: {value}. Negative values in all: {count}.").format(
                name=shown(name), time=rows.time(row), value=in_words(values[row]), count=len(negative)
            )
            hint = _("A count below zero is often a correction of earlier reports.")
            account.warn("negative-count", message, hint, rows.lines[row], name)


def check_cumulative(rows: Rows, account: Account) -> None:
    for name, values in rows.series.items():
        known = np.flatnonzero(np.isfinite(values))
        falls = np.flatnonzero(np.diff(values[known]) < 0)
        if len(falls) and _is_cumulative(name, values[known]):
            before, row = known[falls[0]], known[falls[0] + 1]
            message = _(
                "'{name}' looks cumulative, but falls from {before} to {after} on {time}. Falls in all: {count}."
            )
            message = message.format(
                name=shown(name),
                before=in_words(values[before]),
                after=in_words(values[row]),
                time=rows.time(row),
                count=len(falls),
            )
            hint = _("Check for a typing slip or a revised total.")
            account.warn("cumulative-falls", message, hint, rows.lines[row], name)


def _is_cumulative(name: str, values: Floats) -> bool:
    """By its name, or by a course that almost only rises."""
    if mentions(name, RATES) or mentions(name, LEVELS):
        return False
    steps = np.diff(values)
    rises, falls = (steps > 0).sum(), (steps < 0).sum()
    if (
        mentions(name, "total|sum|confirmed|(?:ter)?konfirmasi")
        and rises >= 2 * falls
        and values[-1] >= 0.8 * values.max()
    ):
        return True
    return mentions(name, CUMULATIVE) or bool(rises >= 15 * falls and values[-1] >= 0.98 * values.max())


def check_spacing(rows: Rows, account: Account) -> None:
    """A time far from the rest, or times missing from an even run."""
    steps = np.diff(rows.moments)
    if len(steps) < 3:
        return
    usual, widest = np.median(steps), int(np.argmax(steps))
    fields = {"before": rows.time(widest), "after": rows.time(widest + 1)}
    if steps[widest] > max(20 * usual, 2 * (steps.sum() - steps[widest])):
        line = rows.lines[widest if 2 * widest < len(steps) else widest + 1]
        message = _("The times jump from {before} to {after}.").format(**fields)
        account.warn(
            "time-gap", message, _("Check for a mistyped date, or limit the times with --from and --to."), line
        )
    elif steps[widest] > 1.5 * usual and np.isclose(steps, usual, rtol=0.11).mean() > 0.6:
        message = _("There is no row between {before} and {after}. Breaks like this: {count}.")
        message = message.format(count=(steps > 1.5 * usual).sum(), **fields)
        account.warn("time-gap", message, _("Missing times are not taken as zero."), rows.lines[widest + 1])


def check_strays(rows: Rows, account: Account) -> None:
    """In a line list, a mistyped year adds a long run of zeros."""
    moments, firsts = np.unique(rows.moments, return_index=True)
    steps = np.diff(moments)
    if len(steps) > 1 and steps.max() > max(300, steps.sum() - steps.max(), 20 * np.median(steps)):
        at = int(np.argmax(steps))
        message = _("The times jump from {before} to {after}.")
        message = message.format(before=rows.time(firsts[at]), after=rows.time(firsts[at + 1]))
        hint = _("Check for a mistyped date, or limit the times with --from and --to.")
        account.warn("time-gap", message, hint, rows.lines[firsts[at if 2 * at < len(steps) else at + 1]])


def check_total(series: dict[str, Floats], totals: dict[str, float], line: int, account: Account) -> None:
    """The table's own total should be the sum of the rows, or their last or mean value."""
    for name, total in totals.items():
        values = series[name][np.isfinite(series[name])]
        if not len(values) or name in account.faults or (values % 1).any() or not float(total).is_integer():
            continue
        if total not in (values.sum(), values[-1], values[0], values.max(), round(values.mean())):
            message = _("The total of '{name}' is given as {total}, but its rows add up to {sum}.")
            message = message.format(name=shown(name), total=in_words(total), sum=in_words(values.sum()))
            account.warn("wrong-total", message, _("Check for a missing or mistyped row."), line, name)


def stated_totals(records: Records, totals: Mask) -> dict[str, float]:
    """The numbers of the table's only row of totals. A total of counts is whole, so `10.278` is in thousands."""
    if totals.sum() != 1:
        return {}
    numerals = {column.name: numeral_of(column.cell(np.argmax(totals))) for column in records.columns}
    return {name: float(np.nanmax(numeral)) for name, numeral in numerals.items() if numeral}


def check_line_list(records: Records, times: tuple[str, ...], account: Account) -> None:
    """A column of counts says that a row is not one case."""
    for column in records.columns:
        counts = all(re.fullmatch(f"{COUNTS}|{INDONESIAN_COUNTS}|new|baru|n", word) for word in words_of(column.name))
        numbers = [numeral.point for cell in column.words[:400] if (numeral := numeral_of(cell))]
        numbered = len(numbers) > 1 and (np.diff(numbers) == 1).all()
        if counts and column.name not in times and max(numbers, default=0) > 1 and not numbered:
            message = _("'{name}' holds counts, but each row was counted as one case.").format(name=shown(column.name))
            account.warn("not-a-line-list", message, _("To add up that column, use --sum in place of --count."))


def check_one_place(places: list[Column], rows: Rows, account: Account) -> None:
    """Regions whose times do not overlap would pass for one series."""
    for column in places:
        if len(names := [word for word in column.words if word != ""]) > 1:
            message = _("The rows belong to several places in '{name}', and make one series: {values}.")
            line = rows.lines[np.argmax(column.codes != column.codes[0])]
            hint = _("Choose one with --where, unless they are the same place.")
            account.warn("mixed-places", message.format(name=shown(column.name), values=several(names)), hint, line)
            return
