"""Which sheet holds the table."""

from collections.abc import Callable
from dataclasses import replace

from ambang.data.account import Account, empty_table, refusal, several
from ambang.data.grid import Column, Grid, Records
from ambang.data.headings import is_value
from ambang.data.layout import find_records
from ambang.data.time_columns import choose_time
from ambang.model.diagnostics import InputError
from ambang.model.translation import _

_NO_TABLE = {"no-data": 0, "no-time": 1, "unknown-column": 2}
"""The failures of a sheet that holds something else, from the least telling."""


def find_table(
    sheets: dict[str, Callable[[], Grid]], time: str | None, year: int | None, account: Account
) -> tuple[Records, list[Column]]:
    """The only sheet that has a table over time, with its columns of time."""
    tables: list[str] = []
    failures: list[InputError] = []
    found = None
    for name, read in sheets.items():
        own = Account()
        try:
            records = find_records(read(), own)
            if len(sheets) > 1 and _is_cover(records):
                continue
            found = records, choose_time(records, time, year, own), own
        except InputError as error:
            failures.append(error)
            if error.code in _NO_TABLE:
                continue
        tables.append(name)
    if len(tables) > 1:
        message = _("Several sheets hold a table: {names}.").format(names=several(tables, 20))
        raise refusal("ambiguous-sheet", message, _('Choose one, such as --sheet "{name}".').format(name=tables[0]))
    if found is None:
        raise max([*failures, empty_table()], key=lambda error: _NO_TABLE.get(error.code, len(_NO_TABLE)))
    records, columns, own = found
    if tables[0]:
        account.note(_("The table is on the sheet '{name}'."), name=tables[0])
    if others := [name for name in sheets if name != tables[0]]:
        account.note(_("No table over time was found on {names}."), names=several(others))
    account.notes += own.notes
    account.findings += own.findings
    return replace(records, title=f"{records.title} {tables[0]}"), columns


def _is_cover(records: Records) -> bool:
    """A short list of facts, such as a report's date and author: no row has both a time and a number."""
    if len(records.lines) > 20 or any(sum(map(is_value, records.row(at))) > 1 for at in range(len(records.lines))):
        return False
    return all(sum(map(is_value, column.words)) < max(2, 0.8 * len(column.words)) for column in records.columns)
