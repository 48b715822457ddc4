"""What `optimize` returns."""

from collections.abc import Mapping
from dataclasses import asdict, dataclass
from typing import TYPE_CHECKING, Any

from ambang.model.diagnostics import Diagnostic
from ambang.model.model import Model
from ambang.model.result import Drawable, envelope
from ambang.solver.series import Series
from ambang.solver.tape import Array
from ambang.strategy.control.arcs import Arc
from ambang.strategy.control.pontryagin import Conditions
from ambang.strategy.control.problem import Problem

if TYPE_CHECKING:
    import pandas


@dataclass(frozen=True, eq=False)
class Strategy:
    """A run under some controls, which are linear between the times `t`. A time is repeated where something jumps.

    `spent` is the use of the budget, if there is one.
    """

    objective: float
    spent: float | None
    t: Array
    controls: Mapping[str, Array]
    series: Mapping[str, Array]

    @property
    def levels(self) -> dict[str, float]:
        """The controls at the start."""
        return {name: float(values[0]) for name, values in self.controls.items()}


@dataclass(frozen=True, eq=False, repr=False)
class OptimalControl(Strategy, Series, Drawable):
    """The best controls found. `result["I"]` is a compartment under them, and `result.controls["u"]` a control.

    `residual` is the distance from Pontryagin's principle, relative to the cost. `multiplier` is what one more unit of
    the budget would save. `starts` has the cost that each start of the search led to on the first, coarse mesh, and
    `agreeing` of them are the lowest. `subsets` has the optimum for each smaller set of controls, or else `None`
    and a warning.
    """

    problem: Problem
    adjoints: Mapping[str, Array]
    arcs: Mapping[str, tuple[Arc, ...]]
    residual: float
    multiplier: float | None
    starts: tuple[float, ...]
    agreeing: int
    no_control: Strategy | None
    best_constant: Strategy | None
    subsets: Mapping[tuple[str, ...], Strategy | None]
    conditions: Conditions | None
    warnings: tuple[Diagnostic, ...]

    def __repr__(self) -> str:
        return f"<OptimalControl of {', '.join(self.controls)}: objective {self.objective:.6g}>"

    @property
    def model(self) -> Model:
        return self.problem.model

    def to_frame(self) -> "pandas.DataFrame":
        """A column for each control, compartment and adjoint, indexed by `t`."""
        import pandas

        columns = {**self.controls, **self.series, **self.adjoints}
        return pandas.DataFrame(columns, index=pandas.Index(self.t, name="t"))

    def to_dict(self) -> dict[str, Any]:
        budget, fixed = self.problem.budget, {"no_control": self.no_control, "best_constant": self.best_constant}
        return envelope(
            self.warnings,
            **self.model.as_read(),
            objective=self.objective,
            t=self.t.tolist(),
            controls=_lists(self.controls),
            series=_lists(self.series),
            adjoints=_lists(self.adjoints),
            arcs={name: [asdict(arc) for arc in arcs] for name, arcs in self.arcs.items()},
            residual=self.residual,
            budget=budget and {"amount": budget.amount, "spent": self.spent, "multiplier": self.multiplier},
            starts=list(self.starts),
            **{key: None if run is None else {"levels": run.levels, **self._beside(run)} for key, run in fixed.items()},
            subsets=[{"controls": list(names), **self._beside(run)} for names, run in self.subsets.items()],
            conditions=self.conditions and self.conditions.to_dict(),
        )

    def _beside(self, other: Strategy | None) -> dict[str, float | None]:
        if other is None:
            return dict.fromkeys(("objective", "gain", "spent"))
        return {"objective": other.objective, "gain": other.objective - self.objective, "spent": other.spent}


def _lists(columns: Mapping[str, Array]) -> dict[str, list[float]]:
    return {name: values.tolist() for name, values in columns.items()}
