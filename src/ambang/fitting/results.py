"""What a fit gives."""

import math
from collections.abc import Mapping
from dataclasses import asdict, dataclass, field
from datetime import date
from typing import TYPE_CHECKING, Any

from ambang.fitting.genetic import Genetics
from ambang.fitting.observations import Kind
from ambang.fitting.timing import Moment
from ambang.model.diagnostics import Diagnostic
from ambang.model.formula import Formula
from ambang.model.model import Model
from ambang.model.result import Drawable, envelope
from ambang.solver.tape import Array

if TYPE_CHECKING:
    import pandas as pd

CURVES = ("observed", "fitted", "lower", "upper", "residuals")


@dataclass(frozen=True)
class Estimate:
    """A value with its 95% profile-likelihood interval."""

    value: float
    lower: float
    upper: float


@dataclass(frozen=True)
class Score:
    """Of `count` values held out, `inside` lay in the band. `baseline_error` is that of repeating the last value."""

    count: int
    inside: int
    error: float
    baseline_error: float


@dataclass(frozen=True, eq=False)
class FittedSeries:
    """One observed column. Each array has a value for each of the fit's times, and NaN where there is none.

    `lower` and `upper` are the 95% prediction band, and `residuals` are in standard deviations. With `by_increase`,
    the rises of a running total were scored. `dispersion` is the negative binomial's k, in the variance m + m²/k.
    """

    kind: Kind
    formula: Formula
    observed: Array
    fitted: Array
    lower: Array
    upper: Array
    residuals: Array
    by_increase: bool
    dispersion: float | None
    holdout: Score | None


@dataclass(frozen=True)
class LossValue:
    """`by_default` says that the loss was not asked for, but chosen to suit the data."""

    name: str
    value: float
    by_default: bool


@dataclass(frozen=True)
class Course:
    """The search. `history` has the number of runs and the loss at each improvement."""

    seed: int
    runs: int
    history: tuple[tuple[int, float], ...]
    genetics: Genetics | None

    @property
    def method(self) -> str:
        return "genetic" if self.genetics else "multistart"


@dataclass(frozen=True, eq=False, repr=False)
class Fit(Drawable):
    """`model` has the estimates as its values. `r0` is `None` if the model has none, and `aic` without a likelihood.

    `time` has the table's times and then the forecast's, and `t` the same in the model's unit since `start`. The first
    `fitted_rows` were fitted, and those from there to `table_rows` were held out.
    """

    model: Model
    source: str
    ranges: Mapping[str, tuple[float, float]]
    estimates: Mapping[str, Estimate]
    r0: Estimate | None
    loss: LossValue
    aic: float | None
    start: Moment
    time: tuple[Moment, ...]
    t: Array
    fitted_rows: int
    table_rows: int
    series: Mapping[str, FittedSeries]
    search: Course
    warnings: tuple[Diagnostic, ...] = field(default=())

    def __repr__(self) -> str:
        values = ", ".join(f"{name} = {each.value:.5g}" for name, each in self.estimates.items())
        return f"<Fit {values}; {self.loss.name} {self.loss.value:.6g}>"

    def to_dict(self) -> dict[str, Any]:
        return envelope(
            self.warnings,
            estimates={name: asdict(each) for name, each in self.estimates.items()},
            r0=self.r0 and {key: _finite(value) for key, value in asdict(self.r0).items()},
            loss={"name": self.loss.name, "value": self.loss.value},
            aic=self.aic,
            start=_plain(self.start),
            time=[*map(_plain, self.time)],
            t=self.t.tolist(),
            series={
                column: {
                    **{curve: [*map(_finite, getattr(each, curve).tolist())] for curve in CURVES},
                    "dispersion": each.dispersion,
                    "holdout": each.holdout and asdict(each.holdout),
                }
                for column, each in self.series.items()
            },
            search={"method": self.search.method, "history": [*map(list, self.search.history)]},
        )

    def to_frame(self) -> "pd.DataFrame":
        """The curves by time. Its columns are pairs such as `("cases", "fitted")`."""
        import pandas as pd

        index = (pd.DatetimeIndex if isinstance(self.start, date) else pd.Index)(self.time, name="time")
        columns = {(column, curve): getattr(each, curve) for column, each in self.series.items() for curve in CURVES}
        return pd.DataFrame(columns, index=index, copy=True)


def _plain(moment: Moment) -> str | float:
    return moment.isoformat() if isinstance(moment, date) else moment


def _finite(value: float) -> float | None:
    return value if math.isfinite(value) else None
