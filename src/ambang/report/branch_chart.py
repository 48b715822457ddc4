"""The figure of a bifurcation diagram."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from ambang.analysis.continuation.results import BifurcationDiagram
from ambang.model.translation import _, reworded
from ambang.report.charts import Chart, Curve, Layer, Level, Panel, Point
from ambang.report.mathematics.boxes import R0, Symbol
from ambang.report.text import Text, say, text
from ambang.report.wording import described

MOST_PANELS = 4
_STYLES = {"unstable": 1, "marginal": 2, "stable": 0}
"""Dashed, dotted and solid, in the order of drawing: where branches overlap, the stable one shows."""


def branch_chart(diagram: BifurcationDiagram) -> Chart:
    across = _across(diagram)
    panels = [_branches(diagram, name, across) for name in drawn(diagram)]
    panels += _reproduction(diagram, across)
    return Chart(tuple(panels), height={1: 3.0, 2: 1.7, 3: 1.6}.get(len(panels), 1.5), shared_legend=True)


def drawn(diagram: BifurcationDiagram) -> list[str]:
    """One compartment for each strain. Without an infection, the first few."""
    names = diagram.infected or (diagram.branches[0].states if diagram.branches else diagram.model.compartments)
    if not diagram.infected:
        return list(names)[:MOST_PANELS]
    strains: dict[tuple[bool, ...], str] = {}
    for name in names:
        strains.setdefault(tuple(_is_present(branch.states[name]) for branch in diagram.branches), name)
    return [name for present, name in strains.items() if any(present)][:MOST_PANELS] or list(names)[:1]


def point_name(kind: str) -> str:
    return {"transcritical": _("transcritical"), "fold": _("fold"), "hopf": _("Hopf")}[kind]


def _is_present(series: Sequence[float]) -> bool:
    return max(series) > 0


@dataclass(frozen=True)
class _Across:
    """The horizontal axis."""

    lower: float
    upper: float
    logarithmic: bool
    label: Text

    def __call__(self, values: Any) -> Any:
        """The values, with NaN for those that are left of the axis."""
        return np.where(np.asarray(values) >= self.lower - 1e-9 * abs(self.lower), values, np.nan)


def _across(diagram: BifurcationDiagram) -> _Across:
    """Logarithmic where the range is wide, or starts at 0 and has a point that would be lost in the corner."""
    lower, upper, name = diagram.lower, diagram.upper, Symbol(diagram.parameter)
    if lower == 0 and diagram.points and diagram.points[0].value < upper / 30:
        lower = min(diagram.points[0].value, diagram.value or upper) / 4
    parameter = diagram.model.parameters.get(diagram.parameter)
    words = reworded(parameter.description) if parameter else ""
    return _Across(lower, upper, 0 < 100 * lower <= upper, text(name, f", {words}" if 0 < len(words) <= 60 else ""))


def _branches(diagram: BifurcationDiagram, name: str, across: _Across) -> Panel:
    labels = {"stable": _("Stable"), "unstable": _("Unstable"), "marginal": _("Marginal")}
    series = [(across(branch.values), np.array(branch.states[name])) for branch in diagram.branches]
    top = _ceiling(series, [point.state[name] for point in diagram.points], diagram.value)
    curves = []
    for stability, style in _STYLES.items():
        alike = [xy for branch, xy in zip(diagram.branches, series, strict=True) if branch.stability == stability]
        curves += [Curve(*_below(x, y, top), style, text(labels[stability])) for x, y in _without_overlap(alike)]
    marks = {(float(across(point.value)), point.state[name]): point_name(point.type) for point in diagram.points}
    points = [Point(x, y, "marginal", text(_("Bifurcation")), text(word)) for (x, y), word in marks.items()]
    layers: tuple[Layer, ...] = (*_frame(diagram, across, 0, top or 1), *curves, *points)
    return Panel(across.label, described(diagram.model, name, 22), layers, log_x=across.logarithmic)


def _without_overlap(series: list[tuple[Any, Any]]) -> list[tuple[Any, Any]]:
    """Branches along zero are joined, since dashed lines on top of each other look solid."""
    spans: list[list[float]] = []
    for left, right in sorted((np.nanmin(x), np.nanmax(x)) for x, y in series if not y.any() and np.isfinite(x).any()):
        if spans and left <= spans[-1][1]:
            spans[-1][1] = max(spans[-1][1], right)
        else:
            spans.append([left, right])
    return [*((np.array(span), np.zeros(2)) for span in spans), *((x, y) for x, y in series if y.any())]


def _reproduction(diagram: BifurcationDiagram, across: _Across) -> Iterator[Panel]:
    known = {value: r0 for branch in diagram.branches for value, r0 in zip(branch.values, branch.r0, strict=True)}
    x, y = across(sorted(known)), np.array([known[value] for value in sorted(known)], float)
    if not len(shown := y[np.isfinite(x + y)]):
        return
    logarithmic = bool(across.logarithmic and 0 < 20 * shown.min() < shown.max())
    bottom, top = (
        (min(shown.min(), 1), max(shown.max(), 1)) if logarithmic else (0, _ceiling([(x, y)], [1], diagram.value))
    )
    # Points give a panel side margins, so this one needs them to line up with those above, even where R0 is missing.
    points = [Point(float(across(point.value)), point.r0 or np.nan, "marginal") for point in diagram.points]
    curve = Curve(*_below(x, y, top))
    layers: tuple[Layer, ...] = (*_frame(diagram, across, bottom, top), Level(1), curve, *points)
    yield Panel(across.label, text(R0), layers, log_x=across.logarithmic, log_y=logarithmic)


def _frame(diagram: BifurcationDiagram, across: _Across, bottom: float, top: float) -> Iterator[Curve]:
    """Two unseen ends that make each panel span the range, and a line at the model's own value."""
    yield Curve(across([across.lower, np.nan, across.upper]), [top] * 3, None)
    if diagram.value is not None and across.lower <= diagram.value <= across.upper:
        label = say(_("The model's {name}"), name=Symbol(diagram.parameter))
        yield Curve([float(across(diagram.value))] * 2, [bottom, top], None, label)


def _ceiling(series: list[tuple[Any, Any]], needed: list[float], own: float | None) -> float:
    """The highest value to draw. A branch that runs off to infinity is cut, so that it does not flatten the rest."""
    highest, usual = max(needed, default=0.0), max(needed, default=0.0)
    for x, y in series:
        x, y = x[np.isfinite(x + y)], y[np.isfinite(x + y)]
        if len(x):
            highest = max(highest, y.max())
            places = [*np.linspace(x[0], x[-1], 21)[1:-1], *([own] if own and x[0] < own < x[-1] else [])]
            usual = max(usual, np.interp(places, x, y).max())
    return float(highest if highest <= 5 * usual else 1.5 * usual)


def _below(x: Any, y: Any, top: float) -> tuple[Any, Any]:
    return x, np.where(y <= top, y, np.nan)
