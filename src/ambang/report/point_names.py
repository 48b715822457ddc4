"""Writes the names of marked points where they cover no curve, no other name and no edge of the panel."""

import re
from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes

from ambang.report.placing import USUAL_MARGINS

_SIDES = ((1, 1), (-1, 1), (1, -1), (-1, -1), (0, 1), (1, 0), (-1, 0), (0, -1))
_HEIGHT = 10.0


def write_names(axes: Axes, names: Sequence[tuple[float, float, str]], room: tuple[float, float]) -> None:
    """`room` is the panel's share of the figure, in points. The panel is not laid out yet."""
    axes.get_xlim(), axes.get_ylim()  # These settle the limits.
    size = np.maximum(np.subtract(room, USUAL_MARGINS), 20)
    to_axes = axes.transScale + axes.transLimits
    data_lines = (line for line in axes.lines if line.get_transform() == axes.transData)
    ink = np.concatenate(
        [np.empty((0, 2)), *(_dotted(to_axes.transform(line.get_xydata()) * size) for line in data_lines)]
    )
    taken: list[tuple[Any, Any]] = []
    for x, y, name in names:
        at = to_axes.transform((x, y)) * size
        half = np.array([2.4 * len(re.sub(r"\\[a-z]+|[${}^_]", "", name)) + 2, _HEIGHT / 2 + 1])
        options = []
        for rank, (gap, side) in enumerate((gap, np.array(side)) for gap in (5, 13) for side in _SIDES):
            centre = at + side * (gap + half)
            covered = np.all(np.abs(ink - centre) < half + 1, axis=1).sum()
            outside = np.maximum(0, np.abs(centre - size / 2) + half - size / 2 - 2).sum()
            clashes = sum(bool(np.all(np.abs(centre - other) < half + extent)) for other, extent in taken)
            options.append((covered + 3 * outside + 100 * clashes + 0.05 * rank, rank, centre))
        centre = min(options)[2]
        taken.append((centre, half))
        axes.annotate(name, (x, y), xytext=tuple(centre - at), textcoords="offset points", ha="center", va="center")


def _dotted(points: Any) -> Any:
    """A line's points, with others between those that are more than two points apart."""
    steps = np.diff(points, axis=0)
    lengths = np.hypot(*steps.T)
    counts = np.where(np.isfinite(lengths), np.clip(np.nan_to_num(lengths) / 2, 1, 300), 0).astype(int)
    owner = np.repeat(np.arange(len(counts)), counts)
    share = (np.arange(len(owner)) - np.repeat(np.cumsum(counts) - counts, counts)) / counts[owner]
    dots = np.concatenate([points[owner] + steps[owner] * share[:, None], points[-1:]])
    # A trajectory that lingers counts no more than one that passes.
    return 2 * np.unique(np.round(dots[np.isfinite(dots).all(axis=1)] / 2), axis=0)
