"""Rows that have no time: totals, footnotes, repeated headings, and mistakes."""

import re
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from ambang.data.account import Account, as_text, line_ranges, refusal, several, shown
from ambang.data.grid import Column, Floats, Mask, Records, is_filled
from ambang.data.headings import filled, is_value
from ambang.data.numerals import is_gap, numeral_of
from ambang.data.stamps import stamp_of
from ambang.data.timeline import Timeline
from ambang.data.vocabulary import FOOTNOTE, ROW_NUMBER, TOTAL, fold, role_of
from ambang.model.translation import _


@dataclass(frozen=True)
class Sorted:
    """Which rows are data, with a time or not, and which are totals."""

    data: Mask
    totals: Mask


def sort_rows(records: Records, timeline: Timeline, counting: bool, account: Account) -> Sorted:
    timed = np.isfinite(timeline.moments)
    kinds = np.full(len(timed), "data", object)
    if records.time_line:
        return Sorted(kinds == "data", kinds == "total")
    last = _last_record(records, timed)
    unsure = ~timed | (np.arange(len(timed)) > last)
    if counting:
        unsure &= ~timeline.column.test(is_gap) | (np.arange(len(timed)) > last)
    for row in np.flatnonzero(unsure):
        kinds[row] = _kind(records, timeline, int(row), bool(row > last), counting)
    if not counting and kinds[-1] == "data" and not timed[-1] and _adds_up(records, timeline, timed):
        kinds[-1] = "total"
    for kind, sentence in (
        ("total", _("Totals were skipped: line {lines}.")),
        ("remark", _("Rows without data were skipped: line {lines}.")),
        ("heading", _("Repeated headings were skipped: line {lines}.")),
    ):
        account.note_lines(sentence, records.lines[kinds == kind])
    return Sorted(kinds == "data", kinds == "total")


def _last_record(records: Records, timed: Mask) -> int:
    """A footnote such as `Printed, 2021-08-05` may have a date in the column of dates."""
    for row in np.flatnonzero(timed)[::-1][:4]:
        cells = filled(records.row(row))
        if not (len(cells) == 2 and re.match(FOOTNOTE, as_text(cells[0])) and not is_value(cells[0])):
            return int(row)
    return len(timed)


def _kind(records: Records, timeline: Timeline, row: int, at_end: bool, counting: bool) -> str:
    cells = {column.name: as_text(cell) for column in records.columns if (cell := column.cell(row)) != ""}
    texts, time = list(cells.values()), as_text(timeline.column.cell(row))
    if not texts:
        return "remark"
    if _repeats_headings(cells, timeline):
        return "heading"
    if len(texts) > 1 and role_of(time) and not any(map(is_value, texts)) and np.isfinite(timeline.moments[:row]).any():
        message = _("A second table starts here, with other headings: {cells}.").format(cells=several(texts))
        raise refusal("bad-row", message, _("Keep each table in a file or sheet of its own."), records.lines[row])
    mistyped = time[:1].isdigit() and not stamp_of(time) and not re.fullmatch(TOTAL, time)
    if not mistyped and any(re.fullmatch(TOTAL, text) for text in texts[:3]):
        return "total"
    if re.match(FOOTNOTE, texts[0]) and (at_end or len(texts) == 1):
        return "remark"
    prose = at_end and len(re.findall(r"[^\W\d]{2,}", texts[0])) > 2
    if counting:
        return "remark" if prose and len(texts) == 1 and time else "data"
    beside = [
        text for name, text in cells.items() if name not in timeline.sources and not re.fullmatch(ROW_NUMBER, name)
    ]
    if mistyped and not (prose or (at_end and len(texts) > 1 and not any(map(is_value, beside)))):
        return "data"
    numbers = [text for text in beside if numeral_of(text) and not (prose and re.fullmatch(r"(?:19|20)\d\d\.?", text))]
    return "data" if numbers else "remark"


def _repeats_headings(cells: dict[str, str], timeline: Timeline) -> bool:
    parts = all(fold(text) in fold(name) and not numeral_of(text) for name, text in cells.items())
    return parts and all(fold(cells.get(name, "")) == fold(name) for name in timeline.sources)


def _adds_up(records: Records, timeline: Timeline, timed: Mask) -> bool:
    """Whether the last row is a total without its label."""
    if timeline.column.cell(-1) != "" or timed.sum() < 2:
        return False
    verdicts = []
    for column in records.columns:
        if (total := numeral_of(column.cell(-1))) is not None:
            values = np.array([numeral_of(word) or (0.0, 0.0) for word in column.words])[column.codes[timed]]
            verdicts.append(np.isclose(values.sum(axis=0), total, rtol=1e-9).any())
    return bool(verdicts) and all(verdicts)


def check_times(timeline: Timeline, records: Records, kept: Mask, counting: bool, account: Account) -> Mask:
    """The kept rows that have a time. Only a line list may have rows without one, and it is warned of them."""
    missing = kept & np.isnan(timeline.moments)
    blank = timeline.column.test(is_gap)
    if len(bad := np.flatnonzero(missing & ~blank if counting else missing)):
        name, cell = shown(timeline.column.name), shown(timeline.column.cell(bad[0]))
        if blank[bad[0]]:
            message = _("The row has values, but no time in '{name}'.").format(name=name)
        else:
            message = _("'{cell}' in '{name}' is not a date or time like the others.").format(cell=cell, name=name)
        hint = _("Correct it, or start the line with '# ' to skip it. --time chooses another column.")
        raise refusal("bad-time", message, hint, records.time_line or records.lines[bad[0]])
    if missing.any():
        message = _("{count} of {total} rows have no time in '{name}', and are not counted: line {lines}.").format(
            count=missing.sum(),
            total=kept.sum(),
            name=shown(timeline.column.name),
            lines=line_ranges(records.lines[missing]),
        )
        hint = _("Fill them in, or choose another column with --time.")
        account.warn("row-left-out", message, hint, records.lines[missing][0])
    return kept & ~missing


def fill_blocks(records: Records, timeline: Timeline, account: Account) -> tuple[Records, Timeline]:
    """A date or a region that is written only at the top of its block, as merged cells leave it."""
    labels = [column for column in records.columns if column.name not in timeline.sources and _is_label(column)]
    blank = ~timeline.column.test(is_filled)
    if blank.mean() >= 0.4 and not blank[0]:
        moments = timeline.moments[np.maximum.accumulate(np.where(blank, 0, np.arange(len(blank))))]
        if any(c.test(is_filled).all() and 2 * len(c.words) <= len(blank) and _unique(moments, c) for c in labels):
            account.note(_("Empty cells in '{name}' repeat the one above."), name=shown(timeline.column.name))
            timeline = replace(timeline, column=timeline.column.filled_down(), moments=moments)
    columns = list(records.columns)
    for at, column in enumerate(columns):
        if any(column is label for label in labels) and _heads_blocks(column, timeline):
            account.note(_("Empty cells in '{name}' repeat the one above."), name=shown(column.name))
            columns[at] = column.filled_down()
    return replace(records, columns=columns), timeline


def _is_label(column: Column) -> bool:
    return not any(map(numeral_of, column.words[:50]))


def _unique(moments: Floats, column: Column) -> bool:
    return not pd.DataFrame({"time": moments, "label": column.codes}).duplicated().any()


def _heads_blocks(column: Column, timeline: Timeline) -> bool:
    """Whether the column is filled only where the times start again."""
    written = column.test(is_filled)
    if not written[0] or written.mean() > 0.5 or written.sum() < 2:
        return False
    steps = np.sign(np.diff(timeline.moments))
    restarts = steps != np.sign(steps.sum())
    return np.array_equal(restarts, written[1:])
