"""What `bifurcate` returns."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, Literal

from ambang.analysis.results import Stability
from ambang.model.diagnostics import Diagnostic
from ambang.model.model import Model
from ambang.model.result import Drawable, envelope

if TYPE_CHECKING:
    import pandas


@dataclass(frozen=True)
class Branch:
    """Equilibria of one stability, at ascending `values` of the parameter. An entry of `r0` is `None` without an R0."""

    kind: Literal["disease-free", "endemic"]
    stability: Stability
    values: tuple[float, ...]
    states: Mapping[str, tuple[float, ...]]
    r0: tuple[float | None, ...]

    def to_dict(self) -> dict[str, Any]:
        return {
            "kind": self.kind,
            "stability": self.stability,
            "values": list(self.values),
            "states": {name: list(series) for name, series in self.states.items()},
            "r0": list(self.r0),
        }


@dataclass(frozen=True)
class BifurcationPoint:
    """`period` is that of the oscillations that are born at a Hopf point."""

    type: Literal["transcritical", "fold", "hopf"]
    value: float
    state: Mapping[str, float]
    r0: float | None = None
    period: float | None = None

    def to_dict(self) -> dict[str, Any]:
        return {"type": self.type, "value": self.value, "state": dict(self.state), "r0": self.r0, "period": self.period}


@dataclass(frozen=True, repr=False)
class BifurcationDiagram(Drawable):
    """The non-negative equilibria while `parameter` runs from `lower` to `upper`. `value` is the model's own.

    `complete` is true only when `branches` are proved to hold them all, except at single values. `infected` has
    the compartments that infect others first.
    """

    model: Model
    parameter: str
    lower: float
    upper: float
    value: float | None
    infected: tuple[str, ...]
    branches: tuple[Branch, ...]
    points: tuple[BifurcationPoint, ...]
    complete: bool
    warnings: tuple[Diagnostic, ...] = ()

    def __repr__(self) -> str:
        return f"<BifurcationDiagram in {self.parameter}: {len(self.branches)} branches, {len(self.points)} points>"

    def to_dict(self) -> dict[str, Any]:
        return envelope(
            self.warnings,
            **self.model.as_read(),
            vary={"name": self.parameter, "lower": self.lower, "upper": self.upper},
            branches=[branch.to_dict() for branch in self.branches],
            points=[point.to_dict() for point in self.points],
            complete=self.complete,
        )

    def to_frame(self) -> "pandas.DataFrame":
        """A row for each equilibrium: its branch, kind and stability, the parameter, R0 and the compartments."""
        import pandas

        return pandas.DataFrame(dict(columns(self)))


def columns(diagram: BifurcationDiagram) -> list[tuple[str, list[Any]]]:
    """The diagram as a table. A heading that the model also uses as a name gets an underscore."""
    rows = [
        (number, branch, at) for number, branch in enumerate(diagram.branches, 1) for at in range(len(branch.values))
    ]
    names = list(diagram.branches[0].states) if diagram.branches else []

    def heading(wish: str) -> str:
        return heading(wish + "_") if wish in (diagram.parameter, *names) else wish

    return [
        (heading("branch"), [number for number, _branch, _at in rows]),
        (heading("kind"), [branch.kind for _number, branch, _at in rows]),
        (heading("stability"), [branch.stability for _number, branch, _at in rows]),
        (diagram.parameter, [branch.values[at] for _number, branch, at in rows]),
        (heading("R0"), [branch.r0[at] for _number, branch, at in rows]),
        *((name, [branch.states[name][at] for _number, branch, at in rows]) for name in names),
    ]
