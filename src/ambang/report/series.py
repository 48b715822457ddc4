"""Compartments over time, as a chart and as a table of peaks."""

import math
from collections.abc import Mapping
from typing import TYPE_CHECKING

from ambang.model.model import Model
from ambang.model.translation import _
from ambang.report.charts import Chart, Curve, Panel, Values
from ambang.report.document import Figure, Table
from ambang.report.mathematics.boxes import EQUALS, Letters, Symbol, row
from ambang.report.mathematics.numbers import number
from ambang.report.text import Text, say, separated, text
from ambang.report.wording import described, time_label, time_units

if TYPE_CHECKING:
    from ambang.solver.simulation import Simulation

SPREAD = 7
"""A compartment shares a panel only with those at most this many times its size, so that none is flattened."""
MOST_CURVES = 6
MOST_PANELS = 10


def peak_table(run: "Simulation") -> Table:
    end = row(Letters("t"), EQUALS, number(float(run.t[-1])))
    when = say(_("Time of peak ({units})"), units=time_units(run.model))
    header = text(_("Compartment")), text(_("Initial")), text(_("Peak")), when, say(_("At {end}"), end=end)
    rows = tuple(
        (
            text(Symbol(name)),
            *(text(float(cell)) for cell in (values[0], run.peaks[name].value, run.peaks[name].time, values[-1])),
        )
        for name, values in run.series.items()
    )
    return Table(text(_("The highest and the last value of each compartment.")), header, rows, "lrrrr", "peaks")


def series_figure(run: "Simulation", caption: Text, label: str | None = None) -> Figure:
    chart = series_chart(run.model, run.t, run.series)
    drawn = sum(len(panel.layers) for panel in chart.panels)
    notes = [caption]
    if len(chart.panels) > 1:
        notes.append(say(_("Each panel has its own scale.")))
    if drawn < len(run.series):
        notes.append(say(_("Only the {count} largest compartments are drawn."), count=drawn))
    return Figure(separated(" ", notes), chart, label)


def series_chart(model: Model, t: Values, series: Mapping[str, Values]) -> Chart:
    """Panels of compartments of like size. With very many, only the first `MOST_PANELS` panels."""
    groups = size_groups(series)[:MOST_PANELS]
    start = sum(next(iter(values)) for values in series.values())
    panels = tuple(
        Panel(
            time_label(model),
            text(_("Proportion") if abs(start - 1) < 0.02 else _("Population")),
            tuple(Curve(t, series[name], model.compartments.index(name), described(model, name)) for name in names),
        )
        for names in groups
    )
    return Chart(panels, height={1: 3.2, 2: 2.3, 3: 2.0}.get(len(panels), max(1.3, 7 / len(panels))))


def size_groups(series: Mapping[str, Values]) -> list[list[str]]:
    """The names in groups, from the largest down, each group in the model's order."""
    sizes = {
        name: max((abs(value) for value in values if math.isfinite(value)), default=0.0)
        for name, values in series.items()
    }
    groups: list[list[str]] = []
    for name in sorted(sizes, key=lambda name: -sizes[name]):
        if (
            groups
            and len(groups[-1]) < MOST_CURVES
            and (sizes[name] * SPREAD >= sizes[groups[-1][0]] or not sizes[name])
        ):
            groups[-1].append(name)
        else:
            groups.append([name])
    return [[name for name in series if name in group] for group in groups]
