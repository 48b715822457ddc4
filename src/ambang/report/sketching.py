"""Draws boxes, arrows and their labels on a Matplotlib figure."""

from collections.abc import Callable

from matplotlib.axes import Axes
from matplotlib.colors import to_rgb
from matplotlib.figure import Figure
from matplotlib.patches import FancyBboxPatch, Polygon

from ambang.report.charts import Arrow, Sketch
from ambang.report.mathematics.latex import to_latex

_EM = 11.0
"""In points, unless the sketch has to shrink to fit the page."""
_TALLEST = 8.0
_INK = "#1c2128"
_DASHES = {"flow": (), "pulse": (4, 2), "influence": (1, 2)}


def draw_sketch(figure: Figure, sketch: Sketch, colour: Callable[[int], str]) -> None:
    """Keeps the figure's width, and gives it the height that the sketch needs."""
    low, high = sketch.bounds()
    size, page = high - low + 1 + 1j, 72 * figure.get_figwidth()
    em = min(_EM, page / size.real, 72 * _TALLEST / size.imag)
    figure.set_figheight(size.imag * em / 72)
    axes = figure.add_axes((0, 0, 1, 1))
    middle, half = (low + high).real / 2, page / em / 2
    axes.set(xlim=(middle - half, middle + half), ylim=(high.imag + 0.5, low.imag - 0.5))
    axes.set_axis_off()
    for box in sketch.boxes:
        edge = colour(box.style)
        red, green, blue = (1 - 0.13 * (1 - part) for part in to_rgb(edge))
        corner = (box.centre.real - box.width / 2, box.centre.imag - box.height / 2)
        shape = FancyBboxPatch(corner, box.width, box.height, boxstyle="round,pad=0,rounding_size=0.25")
        shape.set(facecolor=(red, green, blue), edgecolor=edge, linewidth=0.11 * em)
        axes.add_patch(shape)
        _write(axes, to_latex(box.name), box.centre, 1.2 * em)
    for arrow in sketch.arrows:
        _arrow(axes, arrow, em)
    for caption in sketch.captions:
        _write(axes, to_latex(caption.formula).replace(r"\frac", r"\dfrac"), caption.centre, em)


def _write(axes: Axes, formula: str, at: complex, size: float) -> None:
    axes.text(at.real, at.imag, f"${formula}$", size=size, color=_INK, ha="center", va="center")


def _arrow(axes: Axes, arrow: Arrow, em: float) -> None:
    *before, tip = arrow.path
    along = (tip - before[-1]) / abs(tip - before[-1])
    shaft, ink = [*before, tip - 0.5 * along], "#5b6470" if arrow.kind == "influence" else _INK
    xs, ys = [point.real for point in shaft], [point.imag for point in shaft]
    axes.plot(xs, ys, color=ink, linewidth=0.08 * em, dashes=_DASHES[arrow.kind])
    head = (tip, tip - (0.62 + 0.22j) * along, tip - (0.62 - 0.22j) * along)
    axes.add_patch(Polygon([(point.real, point.imag) for point in head], color=ink, linewidth=0))
