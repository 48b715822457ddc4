"""What `compare` returns."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

from ambang.analysis.results import Analysis
from ambang.model.diagnostics import Diagnostic, InputError, suggest
from ambang.model.formula import Formula
from ambang.model.model import Model
from ambang.model.result import Drawable, envelope
from ambang.model.translation import _
from ambang.solver.tape import Array
from ambang.strategy.comparison.costs import Standing
from ambang.strategy.comparison.doses import Doses

if TYPE_CHECKING:
    import pandas

COLUMNS = (
    "r0",
    "peak",
    "peak_time",
    "infections",
    "averted",
    "doses",
    "averted_per_dose",
    "time_below",
    "long_run",
    "cost",
    "icer",
    "standing",
)


@dataclass(frozen=True, eq=False)
class Outcome:
    """One scenario's row. What does not apply or was not found is `None`.

    `infections` are the new ones since t = 0, and `averted` is the baseline's less these. `averted_per_dose` is for
    each dose more than the baseline's. From `time_below` on, the prevalence stays under the comparison's `level`.
    `icer` is the extra cost for each further infection averted, against the next cheaper efficient scenario.
    """

    name: str
    analysis: Analysis = field(repr=False)
    series: Mapping[str, Array] = field(default_factory=dict, repr=False)
    peak: float | None = None
    peak_time: float | None = None
    infections: float | None = None
    averted: float | None = None
    doses: float | None = None
    averted_per_dose: float | None = None
    time_below: float | None = None
    long_run: float | None = None
    cost: float | None = None
    icer: float | None = None
    standing: Standing | None = None

    @property
    def r0(self) -> float | None:
        return self.analysis.r0.value

    def to_dict(self) -> dict[str, Any]:
        shown = ("kind", "state", "eigenvalues", "stability", "type")
        points = [point.to_dict() for point in self.analysis.equilibria]
        return {
            "name": self.name,
            "parameters": self.analysis.model.as_read()["parameters"],
            **{column: getattr(self, column) for column in COLUMNS},
            "equilibria": [{key: point[key] for key in shown} for point in points],
        }


@dataclass(frozen=True, eq=False, repr=False)
class Comparison(Drawable):
    """`comparison["yearly"]` is a scenario's outcome, with its compartments at the times `t`.

    The prevalence is the sum of `infected`. `incidence` and `doses` are what was counted in the model as given.
    """

    model: Model
    t: Array
    outcomes: tuple[Outcome, ...]
    baseline: str
    infected: tuple[str, ...]
    incidence: Formula | None
    doses: Doses
    cost: Formula | None
    level: float | None
    warnings: tuple[Diagnostic, ...]

    def __repr__(self) -> str:
        return f"<Comparison of {', '.join(outcome.name for outcome in self.outcomes)}>"

    def __getitem__(self, name: str) -> Outcome:
        by_name = {outcome.name: outcome for outcome in self.outcomes}
        if name not in by_name:
            message = _("The model has no scenario '{name}'.").format(name=name)
            raise InputError(Diagnostic("unknown-scenario", message, suggest(str(name), by_name)))
        return by_name[name]

    def to_frame(self) -> "pandas.DataFrame":
        """A row for each scenario."""
        import pandas

        return pandas.DataFrame(dict(columns(self))).set_index("scenario")

    def to_dict(self) -> dict[str, Any]:
        return envelope(
            self.warnings,
            **self.model.as_read(),
            until=float(self.t[-1]),
            baseline=self.baseline,
            infected=list(self.infected),
            incidence=self.incidence and str(self.incidence),
            doses={
                "rate": self.doses.rate and str(self.doses.rate),
                "pulses": [str(amount) for amount in self.doses.pulses.values()],
            },
            cost=self.cost and str(self.cost),
            level=self.level,
            scenarios=[outcome.to_dict() for outcome in self.outcomes],
        )


def columns(comparison: Comparison) -> list[tuple[str, list[Any]]]:
    rows = comparison.outcomes
    return [("scenario", [row.name for row in rows]), *((key, [getattr(row, key) for row in rows]) for key in COLUMNS)]
