"""A `Table`: how it was understood, and its first and last rows."""

from datetime import date

import numpy as np

from ambang.data.account import in_words, shown
from ambang.data.table import Table
from ambang.model.translation import _, ngettext, pgettext
from ambang.report import document as tree
from ambang.report.text import Text, say, text

ENDS = 6
"""How many rows are shown from each end of a long table."""
MOST_SHOWN = 6
"""Rows are shown for this many columns. Every column has its summary."""


def document(table: Table, full: bool) -> tree.Document:
    count = len(table.time)
    lead = ngettext("{count} time, from {first} to {last}.", "{count} times, from {first} to {last}.", count)
    blocks: list[tree.Block] = [
        tree.Paragraph(say(lead, count=str(count), first=_time(table, 0), last=_time(table, -1)), "lead"),
        tree.Bullets(tuple(map(text, table.notes))),
        _summary(table),
        _rows(table),
    ]
    if count > 2 * ENDS + 2 or len(table.columns) > MOST_SHOWN:
        blocks.append(tree.Paragraph(text(_("This is a part of the table. --json gives every value.")), "note"))
    return tree.Document(table.source, (*blocks, *[tree.Warnings(table.warnings)] * bool(table.warnings)))


def _time(table: Table, at: int) -> str:
    moment = table.time[at]
    return moment.isoformat() if isinstance(moment, date) else in_words(moment)


def _value(value: float) -> Text:
    return text("–" if np.isnan(value) else in_words(float(f"{value:.12g}")))


def _summary(table: Table) -> tree.Table:
    rows = []
    for name, values in table.columns.items():
        known = values[np.isfinite(values)]
        least, most = (known.min(), known.max()) if len(known) else (np.nan, np.nan)
        rows.append((text(shown(name)), *map(_value, (len(known), len(values) - len(known), least, most))))
    header = (_("Column"), pgettext("how many", "Values"), _("Gaps"), _("Least"), _("Greatest"))
    return tree.Table(text(_("The columns of numbers.")), tuple(map(text, header)), tuple(rows), "lrrrr")


def _rows(table: Table) -> tree.Table:
    names, count = list(table.columns)[:MOST_SHOWN], len(table.time)
    cut = count > 2 * ENDS + 2
    rows = [
        (text(_time(table, at)), *(_value(table.columns[name][at]) for name in names))
        for at in ([*range(ENDS), *range(count - ENDS, count)] if cut else range(count))
    ]
    rows[ENDS:ENDS] = [(text("…"),) * (len(names) + 1)] * cut
    header = tuple(text(shown(name)) for name in (table.time_name, *names))
    return tree.Table(text(_("The rows as they were read.")), header, tuple(rows), "l" + "r" * len(names))
