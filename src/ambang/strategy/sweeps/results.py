"""What `sweep` returns."""

from collections.abc import Mapping
from dataclasses import asdict, dataclass, field
from typing import TYPE_CHECKING, Any

import numpy as np

from ambang.model.diagnostics import Diagnostic, InputError, suggest
from ambang.model.model import Model
from ambang.model.result import Drawable, envelope
from ambang.model.translation import _
from ambang.solver.tape import Array
from ambang.strategy.sweeps.design import Design
from ambang.strategy.sweeps.estimates import Estimate
from ambang.strategy.sweeps.measures import Outcome
from ambang.strategy.sweeps.sobol import Indices

if TYPE_CHECKING:
    import pandas


@dataclass(frozen=True, eq=False)
class Courses:
    """What the measures are read from, over `t`.

    For a grid, `series` are runs × times for the runs at `places`. For a Latin hypercube, `prcc` has each name's
    coefficient at each time.
    """

    t: Array
    places: tuple[int, ...] = ()
    series: Mapping[str, Array] = field(default_factory=dict)
    prcc: Mapping[str, Mapping[str, Array]] = field(default_factory=dict)


@dataclass(frozen=True, eq=False, repr=False)
class Sweep(Drawable):
    """`runs` has a column for each varied name and each measure, with NaN where a run has no value.

    `prcc` and `sobol` are by measure, and empty unless the sweep sampled for them. `failed` counts the runs that the
    solver could not finish.
    """

    model: Model
    design: Design
    measures: Mapping[str, Outcome | None]
    until: float | None
    runs: Mapping[str, Array]
    failed: int
    prcc: Mapping[str, Mapping[str, Estimate]]
    sobol: Mapping[str, Indices]
    over_time: Courses | None
    warnings: tuple[Diagnostic, ...]

    def __repr__(self) -> str:
        return f"<Sweep of {', '.join(self.measures)} over {', '.join(self.design.axes)}: {self.design.size} runs>"

    def __getitem__(self, name: str) -> Array:
        if name not in self.runs:
            message = _("The sweep has no column '{name}'.").format(name=name)
            raise InputError(Diagnostic("unknown-name", message, suggest(str(name), self.runs)))
        return self.runs[name]

    def to_frame(self) -> "pandas.DataFrame":
        """A row for each run."""
        import pandas

        return pandas.DataFrame(dict(self.runs)).rename_axis("run")

    def to_dict(self) -> dict[str, Any]:
        content: dict[str, Any] = {"runs": _lists(self.runs), "failed": self.failed}
        if self.prcc:
            found = {measure: _numbers(each) for measure, each in self.prcc.items()}
            content["prcc"] = {key: {name: x["value"] for name, x in each.items()} for key, each in found.items()}
            content["prcc_intervals"] = {
                key: {name: [x["lower"], x["upper"]] for name, x in each.items()} for key, each in found.items()
            }
        if self.over_time and self.over_time.prcc:
            series = {course: _lists(each) for course, each in self.over_time.prcc.items()}
            content["prcc_over_time"] = {"t": self.over_time.t.tolist(), "series": series}
        if self.sobol:
            content["sobol"] = {
                key: {"first": _numbers(each.first), "total": _numbers(each.total)} for key, each in self.sobol.items()
            }
        return envelope(self.warnings, **self.model.as_read(), **content)


def index_columns(result: Sweep) -> list[tuple[str, list[Any]]]:
    """The sensitivity indices as a long table."""
    kinds = [(measure, "prcc", each) for measure, each in result.prcc.items()]
    for measure, indices in result.sobol.items():
        kinds += [(measure, "first", indices.first), (measure, "total", indices.total)]
    table = [(key, name, kind, *x.values()) for key, kind, each in kinds for name, x in _numbers(each).items()]
    names = ("measure", "name", "index", "value", "lower", "upper")
    return list(zip(names, map(list, zip(*table, strict=True)), strict=True))


def plain(column: Array) -> list[float | None]:
    known = np.isfinite(column)
    values: list[float | None] = (column if known.all() else np.where(known, column, np.array(None))).tolist()
    return values


def _lists(columns: Mapping[str, Array]) -> dict[str, list[float | None]]:
    return {name: plain(column) for name, column in columns.items()}


def _numbers(estimates: Mapping[str, Estimate]) -> dict[str, dict[str, float | None]]:
    return {
        name: {key: None if np.isnan(value) else value for key, value in asdict(estimate).items()}
        for name, estimate in estimates.items()
    }
