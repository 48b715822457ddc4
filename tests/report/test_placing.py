"""Figures that are laid out in one pass, judged by Matplotlib's own measure of what each panel covers."""

from itertools import combinations

import numpy as np
import pytest
from matplotlib.backends.backend_agg import FigureCanvasAgg

from ambang.report.charts import Bars, Chart, Curve, Dots, Panel, Point
from ambang.report.drawing import draw

T = np.linspace(0, 1000, 50)
WAVE = Curve(T, 2 + np.sin(T / 90), 0, ("a wave",))


def panel(*layers, **options):
    return Panel(("Time (days)",), ("People",), layers, **options)


CHARTS = {
    "one": Chart((panel(WAVE),), title="A title"),
    "long numbers": Chart((panel(Curve(T * 1e4, T * 9e4)), panel(Curve(T, T * 1e-12))), columns=2),
    "a gap": Chart((panel(WAVE),) * 5, columns=2, height=1.9, shared_legend=True),
    "unequal rows": Chart((panel(WAVE, log_y=True), panel(WAVE, log_x=True)), shares=(3, 1)),
    "dates": Chart((panel(Dots(T + 738_000, T, ("data",)), dated=True),) * 2, columns=2),
    "bars": Chart((panel(Bars((("a very long name of a parameter",), ("b",)), (1, -1))),) * 2, columns=2),
    "named corner": Chart((panel(WAVE, Point(1000, 3, "stable", name=("a fold of the branch",))),)),
    "wide legend": Chart((panel(*(Curve(T, T * 9e4, at, (f"compartment {at}",)) for at in range(9))),)),
    "nothing to show": Chart((panel(Curve(T, T * np.nan)),)),
}


@pytest.mark.parametrize("name", CHARTS)
def test_nothing_is_cut_off_or_overlaps_and_little_room_is_wasted(name):
    figure, flexible = draw(CHARTS[name], final=True), draw(CHARTS[name])
    for each in (figure, flexible):
        FigureCanvasAgg(each).draw()
    boxes = [part.get_tightbbox() for part in (*figure.axes, *figure.legends, *figure.texts)]
    for box in boxes:
        assert (box.min >= 0).all()
        assert (box.max <= figure.bbox.max).all()
    assert not any(first.overlaps(second) for first, second in combinations(boxes, 2))
    for axes, other in zip(figure.axes, flexible.axes, strict=True):
        assert axes.bbox.size == pytest.approx(other.bbox.size, rel=0.12)
        numbers = [label.get_window_extent() for label in (*axes.get_xticklabels(), *axes.get_yticklabels())]
        for title in (axes.xaxis.label, axes.yaxis.label):
            assert not title.get_text() or not title.get_window_extent().count_overlaps(numbers)
