"""Scenarios overlaid, and their cost against what they avert."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from ambang.model.translation import _
from ambang.report.charts import Chart, Curve, Layer, Panel, Point
from ambang.report.comparison_tables import changes, name_of, prevalence
from ambang.report.document import Figure
from ambang.report.mathematics.boxes import Box
from ambang.report.mathematics.breaking import width
from ambang.report.text import Text, say, separated, text
from ambang.report.wording import time_label
from ambang.strategy.comparison.results import Comparison, Outcome

MOST_OVERLAID = 8
MOST_PANELS = 6


def overlay(comparison: Comparison) -> Figure:
    model, infected = comparison.model, comparison.infected
    solved = [each for each in comparison.outcomes if each.series]
    others = [each for each in solved if each.name != comparison.baseline][: MOST_OVERLAID - 1]
    shown = [each for each in solved if each in others or each.name == comparison.baseline]
    groups: list[tuple[str, ...]] = [
        (name,) for name in sorted(model.compartments, key=lambda name: name not in infected)
    ]
    if len(groups) > MOST_PANELS and infected:
        groups = [infected, *(group for group in groups if group[0] not in infected)]
    panels = tuple(_panel(comparison, shown, names) for names in groups[:MOST_PANELS])
    caption = text(_("The solution under each scenario."))
    if len(shown) < (count := len(comparison.outcomes)):
        caption = say(_("The solution under {shown} of the {count} cases."), shown=len(shown), count=count)
    return Figure(caption, Chart(panels, columns=1 if len(panels) <= 3 else 2, height=1.9, shared_legend=True))


def cost_plane(comparison: Comparison) -> Iterator[Figure]:
    places: dict[tuple[float, float], list[Outcome]] = {}
    for each in comparison.outcomes:
        if each.cost is not None and each.averted is not None:
            places.setdefault((each.averted, each.cost), []).append(each)
    if len(places) < 2:
        return
    frontier = sorted(place for place, (each, *_same) in places.items() if each.standing in ("cheapest", "efficient"))
    spans = np.ptp(list(places), axis=0) + 1e-300
    layers: list[Layer] = [Curve([x for x, _y in frontier], [y for _x, y in frontier], 0)]
    # Numbers stay close to their points, where a long name could be read as its neighbour's.
    numbers = {place: str(at) for at, place in enumerate(sorted(places, key=lambda place: place[::-1]), 1)}
    names: dict[tuple[float, float], list[str]] = {}
    for place in numbers:
        # Numbers that would be written over one another share one place.
        near = next((other for other in names if (abs(np.subtract(place, other)) < 0.04 * spans).all()), place)
        names.setdefault(near, []).append(numbers[place])
    for place in places:
        label = text(_("not dominated") if place in frontier else _("dominated"))
        layers.append(
            Point(*place, "stable" if place in frontier else "unstable", label, separated(", ", names.get(place, ())))
        )
    panel = Panel(text(_("Infections averted")), text(_("Cost")), tuple(layers))
    caption = text(_("Cost against infections averted. The slope of each stretch of the line is an ICER."))
    key = (text(f"({at}) ", separated(", ", map(_short, places[place]))) for place, at in numbers.items())
    yield Figure(text(caption, " ", separated("; ", key), "."), Chart((panel,)))


def _panel(comparison: Comparison, shown: list[Outcome], names: tuple[str, ...]) -> Panel:
    """On a logarithmic scale, when one scenario's infections would otherwise lie flat on the axis."""
    sums: list[Any] = [np.sum([each.series[name] for name in names], axis=0) for each in shown]
    peaks = [values.max() for values in sums]
    spread = max(peaks) > 200 * min(peaks) > 0 and all(values.min() >= 0 for values in sums)
    if spread := bool(spread) and names[0] in comparison.infected:
        sums = [np.where(values > min(peaks) / 300, values, np.nan) for values in sums]
    curves = (Curve(comparison.t, sums[at], at, _legend(comparison, each)) for at, each in enumerate(shown))
    return Panel(time_label(comparison.model), prevalence(names), tuple(curves), log_y=spread)


def _legend(comparison: Comparison, outcome: Outcome) -> Text:
    """The value, when all scenarios set the same one parameter. Otherwise the scenario's name."""
    if len({name for values in comparison.model.scenarios.values() for name in values}) == 1:
        values = changes(comparison, outcome)
        if values and all(width(part) < 10 for part in values if isinstance(part, Box)):
            return values
    return _short(outcome)


def _short(outcome: Outcome) -> Text:
    return text(outcome.name[:39] + "…") if len(outcome.name) > 40 else name_of(outcome.name)
