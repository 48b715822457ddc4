"""R0 for every run: over arrays where that is valid and agrees with the exact value, and run by run elsewhere."""

from collections.abc import Callable, Iterator
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from ambang.analysis.r0_alone import Exact, exact_r0
from ambang.model.diagnostics import Diagnostic, InputError
from ambang.model.model import Model
from ambang.model.translation import _
from ambang.solver.tape import Array
from ambang.strategy.sweeps.design import Columns, point, rows, spelt
from ambang.strategy.sweeps.r0_arrays import ArrayR0, Case, array_r0
from ambang.strategy.sweeps.runners import Runner

FEW = 8
"""So many runs are quicker done one by one."""
AGREEMENT = 1e-9
MOST_EDGES = 40
SPECIAL = (0.0, 1.0)
"""The values at which a term tends to drop out of a model."""

Places = NDArray[np.intp]


def reproduction_numbers(
    model: Model, columns: Columns, runner: Runner, progress: Callable[[int], None]
) -> tuple[Array, list[Diagnostic]]:
    """NaN where there is none. `progress` is called with the number of runs that are settled."""
    table = _Table(model, columns, progress)
    table.fill_from_arrays(np.arange(table.values.size))
    table.fill_one_by_one(runner)
    return table.values, list(table.warnings())


class _Table:
    def __init__(self, model: Model, columns: Columns, progress: Callable[[int], None]) -> None:
        self._model, self._columns, self._progress = model, columns, progress
        self.values = np.full(len(next(iter(columns.values()))), np.nan)
        self._settled, self._edges = np.zeros(self.values.size, bool), MOST_EDGES
        self._exact: dict[int, Exact] = {}
        self._done = 0

    def fill_from_arrays(self, places: Places) -> None:
        """Settles what it can. Runs in doubt that share a value, such as mu = 0, are then tried with it built in."""
        if places.size <= FEW:
            return
        columns = rows(self._columns, places)
        fixed = {name: float(column[0]) for name, column in columns.items() if not np.ptp(column)}
        moving = {name: column for name, column in columns.items() if name not in fixed}
        if moving and (formula := array_r0(self._model, fixed, moving)):
            numbers, cases = self._in_chunks(formula, moving, places.size)
            if all(self._agrees(int(places[at]), numbers[at]) for at in _witnesses(moving, numbers, cases)):
                self.values[places], self._settled[places] = numbers, cases != Case.IN_DOUBT
            elif (on_edge := np.isin(list(moving.values()), SPECIAL).any(axis=0)).any():
                self.fill_from_arrays(places[~on_edge])
        for column in moving.values():
            for special in SPECIAL:
                edge = places[(column == special) & ~self._settled[places]]
                if edge.size > FEW and self._edges:
                    self._edges -= 1
                    self.fill_from_arrays(edge)

    def fill_one_by_one(self, runner: Runner) -> None:
        places = np.flatnonzero(~self._settled)
        if places.size > runner.most_exact:
            message = _("R0 would have to be found run by run for {count:,} runs, and the limit is {limit:,}.")
            hint = _("Use fewer runs, or leave R0 out of the measures.")
            raise InputError(Diagnostic("too-large", message.format(count=places.size, limit=runner.most_exact), hint))
        points, before = [point(self._columns, at) for at in places.tolist()], self.values.size - places.size
        results = runner.exact_r0(self._model, points, lambda done: self._advance(before + done))
        self._exact |= zip(places.tolist(), results, strict=True)
        self.values[places] = [result.value for result in results]
        self._advance(self.values.size)

    def warnings(self) -> Iterator[Diagnostic]:
        """Every case has a run that was done exactly, and so has its remarks here."""
        missing, runs = int(np.isnan(self.values).sum()), self.values.size
        told: set[str] = set()
        counted = False
        for at, exact in sorted(self._exact.items()):
            where = spelt(point(self._columns, at))
            for remark in exact.remarks[: 1 if np.isnan(exact.value) else None]:
                if remark.code in told:
                    continue
                told.add(remark.code)
                text = _("At {values}: {message}")
                if np.isnan(exact.value) and not counted:
                    text, counted = _("R0 has no value in {count} of {runs} runs. At {values}: {message}"), True
                elif all(remark in other.remarks for other in self._exact.values()):
                    text = "{message}"
                yield replace(
                    remark, message=text.format(count=missing, runs=runs, values=where, message=remark.message)
                )

    def _advance(self, done: int) -> None:
        """Never back, although runs that fail the check are done again."""
        self._done = max(self._done, done)
        self._progress(self._done)

    def _in_chunks(self, formula: ArrayR0, columns: Columns, size: int) -> tuple[Array, Places]:
        numbers, cases = np.full(size, np.nan), np.full(size, Case.IN_DOUBT, np.intp)
        done = int(self._settled.sum())
        for start in range(0, size, formula.chunk):
            part = slice(start, start + formula.chunk)
            try:
                numbers[part], cases[part] = formula(rows(columns, part))
            except (ArithmeticError, np.linalg.LinAlgError):
                continue
            done += int(np.count_nonzero(cases[part]))
            self._advance(done)
        return numbers, cases

    def _agrees(self, at: int, number: float) -> bool:
        if at not in self._exact:
            self._exact[at] = exact_r0(self._model, point(self._columns, at))
            self._advance(0)
        return bool(np.isclose(number, self._exact[at].value, rtol=AGREEMENT, atol=1e-14, equal_nan=True))


def _witnesses(columns: Columns, numbers: Array, cases: Places) -> list[int]:
    """The runs to check: the first and last of each case, three at random, and the extremes of R0 and of each name."""
    decided = np.flatnonzero(cases)
    if not decided.size:
        return []
    chosen = {int(at) for case in np.unique(cases[decided]) for at in np.flatnonzero(cases == case)[[0, -1]]}
    chosen |= set(np.random.default_rng(0).choice(decided, 3).tolist())
    for column in (np.nan_to_num(numbers), *columns.values()):
        chosen |= {int(decided[column[decided].argmin()]), int(decided[column[decided].argmax()])}
    return sorted(chosen)
