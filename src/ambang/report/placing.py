"""Places the panels of a figure that no one will change, measuring each label once.

Matplotlib's constrained layout allows for anything being added later, and takes as long as all the drawing.
"""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.backend_bases import RendererBase
from matplotlib.figure import Figure
from matplotlib.ticker import FixedFormatter, FixedLocator
from matplotlib.transforms import Bbox, ScaledTranslation

PAD, LABEL_PAD = 3.5, 4.0
"""In points: around each panel with its labels, and between the numbers on an axis and its name."""
USUAL_MARGINS = (55.0, 42.0)
"""In points: about what ticks and labels take of a panel's width and height."""


@dataclass(frozen=True)
class _Room:
    """What a panel needs outside its frame, in dots. `numbers` is the part on the left that its ticks take."""

    numbers: float
    name: float
    right: float
    top: float
    bottom: float


def place_panels(figure: Figure, renderer: RendererBase) -> None:
    grid, point, page = figure.axes[0].get_gridspec(), figure.dpi / 72, figure.bbox
    assert grid is not None
    ratios, pad = np.array(grid.get_height_ratios()), PAD * point
    shares = ratios / ratios.sum()
    cells = {axes: divmod(spec.num1, grid.ncols) for axes in figure.axes if (spec := axes.get_subplotspec())}
    rooms = {}
    for axes, (row, _column) in cells.items():
        usual = np.array([page.width / grid.ncols, page.height * shares[row]]) - point * np.array(USUAL_MARGINS)
        _move(axes, 0, 0, *np.maximum(usual, 20 * point))
        rooms[axes] = _measure(axes, renderer)

    def widest(side: str, along: int) -> np.ndarray:
        lines = range(grid.get_geometry()[along])
        return np.array([max(getattr(rooms[x], side) * (cells[x][along] == at) for x in cells) for at in lines])

    numbers = widest("numbers", 1)
    left, right = numbers + widest("name", 1) + pad, widest("right", 1) + pad
    top, bottom = widest("top", 0) + pad, widest("bottom", 0) + pad
    head = page.y1 - min((box.y0 for box in _boxes(figure.texts, renderer)), default=page.y1)
    foot = max((box.y1 for box in _boxes(figure.legends, renderer)), default=0)
    width = max(page.width - left.sum() - right.sum(), page.width / 5) / grid.ncols
    heights = max(page.height - head - foot - top.sum() - bottom.sum(), page.height / 5) * shares
    ends, floors = np.cumsum(left + width + right), page.y1 - head - np.cumsum(top + heights + bottom)
    for axes, (row, column) in cells.items():
        _move(axes, ends[column] - right[column] - width, floors[row] + bottom[row], width, heights[row])
        _name_at(axes.yaxis, (0, 0.5), (-numbers[column] - LABEL_PAD * point, 0))
        if (legend := axes.get_legend()) and (over := legend.get_window_extent(renderer).x1 - ends[column]) > 0:
            legend.set_bbox_to_anchor((-min(over, left[column]) / width, 1))


def _measure(axes: Axes, renderer: RendererBase) -> _Room:
    frame, gap = axes.bbox, LABEL_PAD * axes.figure.dpi / 72
    across, up = (_boxes(_fixed_ticks(axis), renderer) for axis in (axes.xaxis, axes.yaxis))
    ticks, whole = Bbox.union([frame, *across, *up]), Bbox.union([frame, *across, *up, *_boxes(axes.texts, renderer)])
    below = frame.y0 - ticks.y0
    _name_at(axes.xaxis, (0.5, 0), (0, -below - gap))
    name_below = sum(box.height + gap for box in _boxes([axes.xaxis.label] * bool(axes.get_xlabel()), renderer))
    name_beside = sum(box.width + gap for box in _boxes([axes.yaxis.label] * bool(axes.get_ylabel()), renderer))
    highest = max(box.y1 for box in (whole, *_boxes(filter(None, [axes.get_legend()]), renderer)))
    return _Room(frame.x0 - whole.x0, name_beside, whole.x1 - frame.x1, highest - frame.y1, below + name_below)


def _fixed_ticks(axis: Axis) -> list[Artist]:
    """The labels of the ticks in view, which from now on do not depend on the size of the panel."""
    places = [float(place) for place in axis.get_majorticklocs()]
    labels = axis.get_major_formatter().format_ticks(places)
    low, high = sorted(axis.get_transform().transform(axis.get_view_interval()))
    slack, scaled = 1e-10 * (high - low), axis.get_transform().transform(np.array(places))
    shown = [at for at, place in enumerate(scaled) if low - slack <= place <= high + slack]
    axis.set_major_locator(FixedLocator([places[at] for at in shown]))
    axis.set_major_formatter(FixedFormatter([labels[at] for at in shown]))
    return list(axis.get_majorticklabels())


def _boxes(artists: Iterable[Artist], renderer: RendererBase) -> list[Bbox]:
    return [box for artist in artists if (box := artist.get_window_extent(renderer)).width > 1]


def _move(axes: Axes, *bounds: float) -> None:
    """To a place given in dots."""
    page = axes.figure.bbox
    axes.set_position(Bbox.from_bounds(*np.array(bounds) / np.tile(page.size, 2)))


def _name_at(axis: Axis, anchor: tuple[float, float], dots: tuple[float, float]) -> None:
    figure = axis.axes.figure
    shift = ScaledTranslation(dots[0] / figure.dpi, dots[1] / figure.dpi, figure.dpi_scale_trans)
    axis.set_label_coords(*anchor, transform=axis.axes.transAxes + shift)
