"""Trajectories of one model for many sets of values."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np
import sympy
from numpy.typing import ArrayLike

from ambang.model.diagnostics import Diagnostic
from ambang.model.model import Model
from ambang.model.result import Result, envelope
from ambang.model.translation import _
from ambang.solver.batch import solve_checked
from ambang.solver.chunks import Mask
from ambang.solver.request import DEFAULT_RTOL, Request, bad_value, checked_times, checked_values
from ambang.solver.series import Series
from ambang.solver.tape import Array

if TYPE_CHECKING:
    import pandas


@dataclass(frozen=True, eq=False, repr=False)
class Ensemble(Series, Result):
    """`many["I"]` is an array of runs x times. The runs marked in `failed` are NaN, and `warnings` says why."""

    model: Model
    values: Mapping[str, Array]
    t: Array
    series: Mapping[str, Array]
    failed: Mask
    warnings: tuple[Diagnostic, ...]

    def __repr__(self) -> str:
        return f"<Ensemble of {', '.join(self.series)}: {self.failed.size} runs x {self.t.size} times>"

    def to_frame(self) -> "pandas.DataFrame":
        """A column for each output, indexed by run and time."""
        import pandas

        index = pandas.MultiIndex.from_product([range(self.failed.size), self.t], names=["run", "t"])
        return pandas.DataFrame({name: values.ravel() for name, values in self.series.items()}, index=index)

    def to_dict(self) -> dict[str, Any]:
        return envelope(
            self.warnings,
            **self.model.as_read(),
            values={name: column.tolist() for name, column in self.values.items()},
            t=self.t.tolist(),
            series={name: np.where(np.isfinite(x), x, np.array(None)).tolist() for name, x in self.series.items()},
            failed=int(self.failed.sum()),
        )


def ensemble(
    model: Model,
    values: Mapping[str, ArrayLike],
    times: ArrayLike,
    *,
    outputs: Iterable[str] | None = None,
    rtol: float = DEFAULT_RTOL,
    workers: int | None = None,
) -> Ensemble:
    """Runs a model from t = 0 once for each position in `values`, and gives its `outputs` at `times`.

    `values` maps parameters, constant definitions or initial values such as `S(0)` to arrays of one length.
    `outputs` are compartments or definitions; by default, all compartments. `rtol` bounds the relative error of each
    step. `workers` threads share the runs, by default one for each core; the numbers do not depend on it.
    """
    t = checked_times(times).copy()
    if not t.size:
        raise bad_value(_("There are no output times."))
    names = model.compartments if outputs is None else [outputs] if isinstance(outputs, str) else outputs
    given, runs = checked_values(values)
    columns = {name: column.copy() for name, column in given.items()}
    request = Request(model, t[-1], t, {str(name): sympy.Symbol(str(name)) for name in names}, rtol=rtol)
    batch = solve_checked(request, columns, runs, workers)
    for array in (t, batch.failed, *columns.values(), *batch.series.values()):
        array.flags.writeable = False
    return Ensemble(model, columns, t, batch.series, batch.failed, model.warnings + batch.warnings)
