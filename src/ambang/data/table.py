"""A table of cases, once it has been understood."""

import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from datetime import date
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from ambang.data.vocabulary import Unit, find_name
from ambang.model.diagnostics import Diagnostic, InputError
from ambang.model.result import Result, envelope

if TYPE_CHECKING:
    import pandas as pd


@dataclass(frozen=True, eq=False)
class Table(Result):
    """Columns of numbers over ascending times, with NaN for a gap.

    `table["new cases"]` finds a column whatever its case and spacing, and raises if it has a bad cell. In `columns`
    a bad cell is NaN, and is among the `warnings`.

    `time` holds dates or numbers. `unit` is what those numbers count, or what period a date stands for, where the
    file says so. `lines` has the line of the file for each time: the first of several, or 0 if there is none.
    """

    source: str
    time_name: str
    time: tuple[date, ...] | tuple[float, ...] = field(repr=False)
    unit: Unit | None
    columns: Mapping[str, NDArray[np.float64]] = field(repr=False)
    lines: tuple[int, ...] = field(repr=False)
    notes: tuple[str, ...]
    _findings: tuple[tuple[str | None, Diagnostic], ...] = field(repr=False)
    _faults: Mapping[str, Diagnostic] = field(repr=False)
    _date_order: str | None = field(repr=False)

    @property
    def dated(self) -> bool:
        return isinstance(self.time[0], date)

    @property
    def warnings(self) -> tuple[Diagnostic, ...]:
        return tuple(warning for _column, warning in self._findings)

    def __getitem__(self, name: str) -> NDArray[np.float64]:
        name = self._name_of(name)
        if name in self._faults:
            raise InputError(self._faults[name])
        return self.columns[name]

    def to_dict(self) -> dict[str, Any]:
        return envelope(
            self.warnings,
            time=[each.isoformat() if isinstance(each, date) else _plain(each) for each in self.time],
            columns={name: [*map(_plain, values.tolist())] for name, values in self.columns.items()},
            notes=list(self.notes),
        )

    def to_frame(self) -> "pd.DataFrame":
        """The columns, indexed by time."""
        import pandas as pd

        index = (pd.DatetimeIndex if self.dated else pd.Index)(self.time, name=self.time_name)
        return pd.DataFrame(dict(self.columns), index=index, copy=True)

    def _name_of(self, name: str) -> str:
        """A column's name as the file spells it."""
        return find_name(name, list(dict.fromkeys([*self.columns, *self._faults])), offered=list(self.columns))

    def _warnings_for(self, names: Iterable[str]) -> tuple[Diagnostic, ...]:
        """The warnings that concern someone who uses only these columns."""
        wanted = {None, *map(self._name_of, names)}
        return tuple(warning for column, warning in self._findings if column in wanted)

    def _read_time(self, option: str, value: str | float | date) -> date | float:
        """An option's value as a time of the same kind as `time`."""
        from ambang.data.selection import read_bound

        moment = read_bound(option, value, self.dated, self._date_order)
        return date.fromordinal(int(moment)) if self.dated else moment


def _plain(value: float) -> float | None:
    if math.isnan(value):
        return None
    return int(value) if value.is_integer() and abs(value) < 2**53 else value
