"""Compartments over time, as a chart and as a table of peaks."""

import math
from collections.abc import Collection, Mapping
from typing import TYPE_CHECKING

from ambang.model.model import Model
from ambang.model.translation import _
from ambang.report.charts import Chart, Curve, Panel, Values
from ambang.report.document import Figure, Table
from ambang.report.mathematics.boxes import EQUALS, Letters, Symbol, row
from ambang.report.mathematics.numbers import number
from ambang.report.mathematics.spelling import split
from ambang.report.text import Text, say, separated, text
from ambang.report.wording import described, time_label, time_units

if TYPE_CHECKING:
    from ambang.solver.simulation import Simulation

SPREAD = 7
"""A compartment shares a panel only with those at most this many times its size, so that none is flattened."""
MOST_CURVES = 6
MOST_PANELS = 12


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


def series_figure(run: "Simulation", caption: Text, label: str | None = None, apart: Collection[str] = ()) -> Figure:
    chart = series_chart(run.model, run.t, run.series, apart)
    drawn = sum(len(panel.layers) for panel in chart.panels)
    notes = [caption]
    if len(chart.panels) > 1:
        notes.append(say(_("Each panel has its own scale.")))
    if drawn < (total := len(run.model.compartments)):
        notes.append(say(_("Of the {total} compartments, {count} are drawn."), count=drawn, total=total))
    return Figure(separated(" ", notes), chart, label)


def series_chart(model: Model, t: Values, series: Mapping[str, Values], apart: Collection[str] = ()) -> Chart:
    """Panels of compartments of like size. In a large model, those in `apart` do not share one with the others."""
    series = {name: values for name, values in series.items() if name in model.equations}
    kinds = [{name: series[name] for name in series if (name in apart) == kind} for kind in (False, True)]
    parts = [part for part in kinds if part] if len(series) > MOST_CURVES - 1 else [series]
    groups = [group for part in parts for group in size_groups(part)[: MOST_PANELS // len(parts)]]
    start = sum(next(iter(values)) for values in series.values())
    panels = tuple(
        Panel(
            time_label(model),
            text(_("Proportion") if abs(start - 1) < 0.1 else _("Population")),
            tuple(Curve(t, series[name], model.compartments.index(name), described(model, name)) for name in names),
        )
        for names in groups
    )
    if len(panels) > 3:
        return Chart(panels, columns=2, height=min(2.3, 8.4 / math.ceil(len(panels) / 2)))
    return Chart(panels, height=(3.2, 2.3, 2.0)[len(panels) - 1])


def size_groups(series: Mapping[str, Values]) -> list[list[str]]:
    """The names in groups, from the largest down, each group in the model's order."""
    import numpy as np

    sizes = {name: float(np.abs(np.asarray(values)).max()) for name, values in series.items()}
    classes: list[list[str]] = []
    for name in sorted(sizes, key=lambda name: -sizes[name]):
        if classes and (sizes[name] * SPREAD >= sizes[classes[-1][0]] or not sizes[name]):
            classes[-1].append(name)
        else:
            classes.append([name])
    return [group for members in classes for group in _uncrowded([name for name in series if name in members])]


def _uncrowded(names: list[str]) -> list[list[str]]:
    """Equal shares of too many names, with those of one letter, such as S1 and S2, kept together."""
    if len(names) <= MOST_CURVES:
        return [names]
    letters = [split(name)[0] for name in names]
    names = sorted(names, key=lambda name: letters.index(split(name)[0]))
    size = math.ceil(len(names) / math.ceil(len(names) / MOST_CURVES))
    return [names[start : start + size] for start in range(0, len(names), size)]
