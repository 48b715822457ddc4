"""Fits a figure's legends and names to the page before anything is drawn. Lengths are estimates, in points."""

import math
import re
from dataclasses import dataclass, replace

from ambang.report.charts import Bars, Chart, Panel, Sketch
from ambang.report.paper.columns import inline_width
from ambang.report.text import Text

_SIZE, _LEGEND_SIZE = 10.0, 9.5
_TIGHTER = 0.92
"""The font of the figures, against the widths that are estimated for any font."""
_HANDLE, _GAP, _BORDER, _LINE = (_LEGEND_SIZE * ems for ems in (3.3, 1.4, 0.8, 1.5))
_NUMBERS = 50.0
"""What the ticks and the name of an axis take beside a panel."""
_NARROWEST = 125.0
_TALLEST = 8.5
"""In inches: a taller figure does not fit on a page with its caption."""


@dataclass(frozen=True)
class Legend:
    entries: dict[Text, list[Text]]
    """The lines of each label."""
    columns: int

    @property
    def depth(self) -> int:
        return max((sum(map(len, column)) for column in self.in_columns()), default=0)

    def in_columns(self) -> list[list[list[Text]]]:
        """As Matplotlib deals them out: the first columns take the odd ones."""
        entries = list(self.entries.values())
        size, odd = divmod(len(entries), self.columns)
        starts = [at * size + min(at, odd) for at in range(self.columns + 1)]
        return [entries[starts[at] : starts[at + 1]] for at in range(self.columns)]


def uncrowded(chart: Chart, page: float) -> Chart:
    """With its panels one below the other, if long names would leave them no room side by side."""
    if chart.columns == 1 or chart.shares:
        return chart
    room = _frame(chart, page)
    names = () if chart.shared_legend else (label for panel in chart.panels for label in _labels(panel))
    unbroken = (_width(line, _LEGEND_SIZE) + _HANDLE + _BORDER for name in names for line in _wrapped(name, 0))
    has_bars = any(isinstance(layer, Bars) for panel in chart.panels for layer in panel.layers)
    least = _NARROWEST if chart.height * len(chart.panels) <= _TALLEST else _NARROWEST / 2
    return replace(chart, columns=1) if room < max([least * has_bars, *unbroken]) else chart


def legends(chart: Chart, page: float) -> list[Legend]:
    room = page - 10 if chart.shared_legend else _frame(chart, page)
    return [_legend(_labels(panel), room) for panel in chart.panels]


def added_height(chart: Chart, plans: list[Legend]) -> float:
    """A chart's own height allows for legends of two lines."""
    beyond = [max(0, plan.depth - 2) for plan in plans]
    rows = (max(beyond[at : at + chart.columns]) for at in range(0, len(beyond), chart.columns))
    return _LINE * (beyond[0] if chart.shared_legend else sum(rows))


def axis_names(chart: Chart, at: int, page: float) -> tuple[list[Text], list[Text]]:
    """The lines of the names below and beside a panel."""
    panel, shares = chart.panels[at], chart.shares or (1.0,) * len(chart.panels)
    height = 72 * chart.height * shares[at // chart.columns] * len(shares) / sum(shares)
    return _wrapped(panel.x_label, _frame(chart, page) + 15), _wrapped(panel.y_label, max(height - 25, 105))


def _frame(chart: Chart, page: float) -> float:
    """The width of a panel without its ticks and names."""

    def margin(panel: Panel) -> float:
        names = (name for layer in panel.layers if isinstance(layer, Bars) for name in layer.names)
        return max([_NUMBERS, *(_width(name, _SIZE) + 20 for name in names)])

    margins = (max(map(margin, chart.panels[at :: chart.columns]), default=0) for at in range(chart.columns))
    return (page - sum(margins)) / chart.columns


def _labels(panel: Panel) -> list[Text]:
    layers = (layer for layer in panel.layers if not isinstance(layer, Bars | Sketch))
    return list(dict.fromkeys(layer.label for layer in layers if layer.label))


def _legend(labels: list[Text], room: float) -> Legend:
    entries = {label: _wrapped(label, (room - _HANDLE - _BORDER) * _SIZE / _LEGEND_SIZE) for label in labels}
    for rows in range(1, len(labels)):
        plan = Legend(entries, math.ceil(len(labels) / rows))
        widths = (max(_width(line, _LEGEND_SIZE) for each in column for line in each) for column in plan.in_columns())
        if sum(width + _HANDLE + _GAP for width in widths) - _GAP + _BORDER <= room:
            return plan
    return Legend(entries, 1)


def _wrapped(text: Text, room: float) -> list[Text]:
    if _width(text, _SIZE) <= room:
        return [text]
    lines: list[Text] = [()]
    for word in _words(text):
        if lines[-1] and _width((*lines[-1], " ", *word), _SIZE) > room:
            lines.append(())
        lines[-1] = (*lines[-1], " ", *word) if lines[-1] else word
    return lines


def _words(text: Text) -> list[Text]:
    words: list[Text] = [()]
    for part in text:
        for piece in re.split("( )", part) if isinstance(part, str) else (part,):
            if piece == " ":
                words.append(())
            elif piece:
                words[-1] += (piece,)
    return [word for word in words if word]


def _width(text: Text, size: float) -> float:
    prose = "".join(part for part in text if isinstance(part, str))
    return _TIGHTER * size * sum(map(inline_width, (prose, *(part for part in text if not isinstance(part, str)))))
