"""Which values of the table are scored, and by which loss."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from ambang.data.table import Table
from ambang.fitting.losses import LOSSES
from ambang.fitting.observations import Observation
from ambang.fitting.prediction import Predictor, Readings
from ambang.fitting.problem import Problem
from ambang.fitting.timing import Timing, spelt
from ambang.fitting.unknowns import Box
from ambang.model.diagnostics import Diagnostic, InputError, suggest
from ambang.model.model import Model
from ambang.model.translation import _
from ambang.solver.tape import Array

MAX_VALUES = 20_000


@dataclass(frozen=True, eq=False)
class Scored:
    """The `rows` of one column that count, with their `data`. With `by_increase`, those are a total's rises."""

    readings: Readings
    rows: NDArray[np.intp]
    data: Array
    by_increase: bool

    @property
    def observation(self) -> Observation:
        return self.readings.observation


@dataclass(frozen=True, eq=False)
class Setup:
    """Only the first `fitted_rows` of the table are fitted; the rest are held out."""

    model: Model
    table: Table
    timing: Timing
    scored: Sequence[Scored]
    loss: str
    fitted_rows: int

    def unknowns(self, box: Box) -> int:
        """How many numbers are estimated, the dispersions included."""
        return len(box.names) + len(self.scored) * (self.loss == "negbin")

    def problem(self, box: Box, heartbeat: Callable[[], None] = lambda: None) -> Problem:
        data = np.concatenate([each.data for each in self.scored])
        series = np.repeat(np.arange(len(self.scored)), [each.data.size for each in self.scored])
        if data.size <= (unknowns := self.unknowns(box)):
            message = _("{count} values are too few to estimate {unknowns} unknowns and judge the fit.")
            hint = _("Keep more rows, hold out fewer, or free fewer unknowns.")
            raise InputError(Diagnostic("too-few-data", message.format(count=data.size, unknowns=unknowns), hint))
        if not data.any():
            raise InputError(Diagnostic("too-few-data", _("All the values are 0."), _("Choose rows that have cases.")))
        predictor = Predictor(self.model, box.names, [each.readings for each in self.scored], heartbeat)
        return Problem(box, predictor, LOSSES[self.loss](data, series))

    def about(self, code: str, message: str, hint: str, each: Scored, at: int) -> Diagnostic:
        """A diagnostic on one scored value. The message may name its `column`, `value` and `time`."""
        row = int(each.rows[at])
        fields = {"column": each.observation.column, "value": each.data[at], "time": spelt(self.timing.moments[row])}
        return Diagnostic(code, message.format(**fields), hint, self.table.lines[row] or None)


def set_up(
    model: Model, table: Table, observations: Sequence[Observation], timing: Timing, loss: str | None, holdout: int
) -> Setup:
    """Without a `loss`, counts get `negbin`, on their increases if they are cumulative, and anything else `sse`."""
    if loss is not None and loss not in LOSSES:
        message = _("There is no loss '{name}'.").format(name=loss)
        raise InputError(Diagnostic("bad-value", message, suggest(str(loss), LOSSES)))
    if len(timing.t) * len(observations) > MAX_VALUES:
        message = _("A fit takes at most {limit:,} values, the forecast included.").format(limit=MAX_VALUES)
        raise InputError(Diagnostic("too-large", message, _("Keep fewer rows with --from and --to.")))
    name = loss or ("negbin" if all(each.is_counted for each in observations) else "sse")
    rows = max(len(table.time) - holdout, 0)
    scored = [_scored(each, timing, rows, name, chosen=loss is None) for each in observations]
    setup = Setup(model, table, timing, scored, name, rows)
    for each in scored:
        _check(setup, each)
    return setup


def cautions(setup: Setup) -> Iterator[Diagnostic]:
    """Where the loss does not suit the data."""
    for each in setup.scored:
        column = each.observation.column
        if setup.loss == "mape" and (zeros := int((each.observation.values[: setup.fitted_rows] == 0).sum())):
            message = _("A zero has no percentage error, so rows of '{column}' that are 0 were left out ({count}).")
            hint = _("--loss negbin or sse uses every row.")
            yield Diagnostic("zeros-left-out", message.format(column=column, count=zeros), hint)
        if LOSSES[setup.loss].is_likelihood and (broken := each.data != np.round(each.data)).any():
            message = _(
                "'{column}' is {value:g} at {time}, which is not a count, so the intervals and AIC are in doubt."
            )
            yield setup.about("not-counts", message, _("Fit the raw counts, or use --loss sse."), each, broken.argmax())


def _scored(observation: Observation, timing: Timing, fitted_rows: int, loss: str, *, chosen: bool) -> Scored:
    values = observation.values[:fitted_rows]
    rows = np.flatnonzero(np.isfinite(values) & ((values != 0) | (loss != "mape")))
    t, data = timing.t[rows], values[rows]
    if observation.kind == "cumulative" and chosen and loss == "negbin":
        later, since, rises = t > 0, np.r_[0, t][:-1], np.diff(data, prepend=0)
        return Scored(Readings(observation, t[later], since[later]), rows[later], rises[later], by_increase=True)
    readings = Readings(observation, t, timing.since[rows] if observation.kind == "incidence" else None)
    return Scored(readings, rows, data, by_increase=False)


def _check(setup: Setup, each: Scored) -> None:
    if not each.data.size:
        message = _("The column '{column}' has no value that can be fitted.").format(column=each.observation.column)
        raise InputError(Diagnostic("too-few-data", message, _("Keep more rows, or hold out fewer.")))
    if LOSSES[setup.loss].is_likelihood and (each.data < 0).any():
        message = _("'{column}' is {value:g} at {time}, and a count cannot be negative.")
        hint = _("Correct or empty that cell, or use --loss sse.")
        raise InputError(setup.about("not-counts", message, hint, each, int((each.data < 0).argmax())))
