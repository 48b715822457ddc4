"""A measure over two names, as labelled lines of equal value."""

from collections.abc import Iterator
from typing import Any

import numpy as np
from contourpy import contour_generator
from matplotlib.ticker import LogLocator, MaxNLocator

from ambang.report.charts import Curve, Layer, Point
from ambang.report.mathematics.numbers import number
from ambang.report.text import Text, text

MOST_CELLS = 300
"""Along each side. A finer grid is thinned, since the page could not show it."""
APART = 0.2
CLEARANCE = 0.04
"""The share of the page that must lie between a label's line and the next, or it could be read as the next one's."""


def contour_layers(x: Any, y: Any, z: Any, logs: tuple[bool, bool], threshold: Text = ()) -> tuple[Layer, ...]:
    """`z` has a row for each `x`, and both axes ascend. With `threshold`, the line at 1 stands out under that name."""
    across, up = (np.unique(np.linspace(0, axis.size - 1, MOST_CELLS).round().astype(int)) for axis in (x, y))
    x, y, z = x[across], y[up], z[np.ix_(across, up)]
    frame = Curve([x[0], np.nan, x[-1]], [y[0], np.nan, y[-1]], None)
    if not (known := z[np.isfinite(z)]).size:
        return (frame,)
    page = _Page(x, y, logs)
    lines = contour_generator(page.axes[0], page.axes[1], np.ma.masked_invalid(z.T))
    layers: list[Layer] = [frame]
    levels = sorted({*_levels(known), *[1.0, 0.5] * bool(threshold)}, key=lambda level: level != 1)
    found: dict[float, list[Any]] = {level: pieces for level in levels if (pieces := list(lines.lines(level)))}
    traced = {
        level: np.concatenate([_evenly(piece) for piece in sorted(pieces, key=len)[-3:]])
        for level, pieces in found.items()
    }
    for level, pieces in found.items():
        stressed = bool(threshold) and level == 1
        layers += [Curve(*page.values(piece), 0 if stressed else None, threshold * stressed) for piece in pieces]
        layers += page.label(traced[level], level, [places for other, places in traced.items() if other != level])
    if len(layers) == 1:
        layers += page.label(np.array([[0.5, 0.5]]), float(known[0]), [])
    return tuple(layers)


def _levels(values: Any) -> list[float]:
    """Round numbers: evenly spaced, or by 1, 2, 5 when even ones would crowd into a corner."""
    low, middle, high = values.min(), np.median(values), values.max()
    if high - low <= 1e-7 * np.abs(values).max():
        return []
    levels = MaxNLocator(8, steps=[1, 2, 2.5, 5, 10]).tick_values(low, high)
    if low >= 0 and 0 < 8 * middle < high:
        least = max(np.quantile(values[values > 0], 0.05), high * 1e-6)
        levels = LogLocator(subs=(1, 2, 5) if high < 2000 * least else (1,), numticks=20).tick_values(least, high)
        low = least
    return [float(f"{level:.12g}") for level in levels if low < level < high]


class _Page:
    """Places on the page, from 0 to 1 along each side."""

    def __init__(self, x: Any, y: Any, logs: tuple[bool, bool]) -> None:
        self._logs = logs
        self._scaled = [np.log(axis) if log else axis for axis, log in zip((x, y), logs, strict=True)]
        self.axes = [(axis - axis[0]) / np.ptp(axis) for axis in self._scaled]
        self._taken: list[Any] = []

    def values(self, places: Any) -> tuple[Any, Any]:
        x, y = (axis[0] + share * np.ptp(axis) for axis, share in zip(self._scaled, places.T, strict=True))
        return np.exp(x) if self._logs[0] else x, np.exp(y) if self._logs[1] else y

    def label(self, places: Any, level: float, others: list[Any]) -> Iterator[Point]:
        """At one of `places`, clear of the edges and of other lines and labels, and near the middle; or nowhere."""
        room = np.minimum(places + CLEARANCE / 2, 1 - places).min(axis=1)
        for other in others:
            room = np.minimum(room, np.linalg.norm(places[:, None] - other, axis=2).min(axis=1))
        for taken in self._taken:
            room[np.linalg.norm(places - taken, axis=1) < APART] = 0
        best = (np.minimum(room, 3 * CLEARANCE) - 0.01 * np.hypot(*(places - 0.5).T)).argmax()
        if room[best] > CLEARANCE:
            self._taken.append(places[best])
            x, y = self.values(places[best : best + 1])
            yield Point(float(x[0]), float(y[0]), "start", name=text(number(level)))


def _evenly(line: Any) -> Any:
    """Places along a line, about a hundredth of the page apart."""
    travelled = np.append(0, np.cumsum(np.linalg.norm(np.diff(line, axis=0), axis=1)))
    steps = np.linspace(0, travelled[-1], 2 + min(int(100 * travelled[-1]), 300))
    return np.column_stack([np.interp(steps, travelled, side) for side in line.T])
