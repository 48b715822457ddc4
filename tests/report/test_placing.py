"""Figures that are laid out in one pass, judged by Matplotlib's own measure of what each panel covers."""

from itertools import combinations

import numpy as np
import pytest
from matplotlib.backends.backend_agg import FigureCanvasAgg

from ambang.report.charts import Bars, Chart, Curve, Dots, Panel, Point
from ambang.report.drawing import draw
from ambang.report.mathematics.boxes import Symbol

T = np.linspace(0, 1000, 50)
WAVE = Curve(T, 2 + np.sin(T / 90), 0, ("a wave",))


def panel(*layers, **options):
    return Panel(("Time (days)",), ("People",), layers, **options)


def named(names):
    return [Curve(T, np.sin(T / 200 + at), at, (Symbol(name),)) for at, name in enumerate(names)]


def bars(names):
    return Bars(tuple((Symbol(name),) for name in names), np.linspace(-1, 1, len(names)))


NAMES = ["recruitment_rate", "transmission_rate", "vaccination_rate", "vaccine_efficacy", "waning_rate", "recovery"]
LONGER = [f"{name}_among_older_adults" for name in NAMES]
SENTENCE = (
    "vaccinate the children first, then the adults who work in hospitals, and everybody else in the second year too"
)
CHARTS = {
    "one": Chart((panel(WAVE),), title="A title"),
    "long numbers": Chart((panel(Curve(T * 1e4, T * 9e4)), panel(Curve(T, T * 1e-12))), columns=2),
    "a gap": Chart((panel(WAVE),) * 5, columns=2, height=1.9, shared_legend=True),
    "unequal rows": Chart((panel(WAVE, log_y=True), panel(WAVE, log_x=True)), shares=(3, 1)),
    "dates": Chart((panel(Dots(T + 738_000, T, ("data",)), dated=True),) * 2, columns=2),
    "bars": Chart((panel(Bars((("a very long name of a parameter",), ("b",)), (1, -1))),) * 2, columns=2),
    "named corner": Chart((panel(WAVE, Point(1000, 3, "stable", name=("a fold of the branch",))),)),
    "wide legend": Chart((panel(*(Curve(T, T * 9e4, at, (f"compartment {at}",)) for at in range(9))),)),
    "long names": Chart((panel(*named(NAMES)),), height=2.7),
    "long names for all": Chart((panel(*named(NAMES)),) * 2, columns=2, shared_legend=True),
    "long names beside bars": Chart((panel(bars(NAMES)), panel(*named(NAMES))), columns=2, height=2.5),
    "longer names": Chart((panel(bars(LONGER)), panel(*named(LONGER))), columns=2, height=2.5),
    "capitals": Chart((panel(*named(["WWMM_HOME", "AWAM_WORK", "MOMMA", "WOMAN_OMW"])),) * 2, columns=2),
    "many names": Chart((panel(*named(LONGER * 2 + NAMES)),), height=2),
    "sentences": Chart((panel(*(Curve(T, T * at, at, (f"{at}: {SENTENCE}",)) for at in range(3))),) * 2, columns=2),
    "long axis names": Chart((Panel((SENTENCE[:70],), (SENTENCE[:60], Symbol("R0")), (WAVE,)),) * 2, columns=2),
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


@pytest.mark.parametrize("final", [False, True])
@pytest.mark.parametrize("name", list(CHARTS)[7:-1])
def test_long_names_stay_whole_on_the_page_and_leave_room_for_the_plot(name, final):
    figure = draw(CHARTS[name], final=final)
    FigureCanvasAgg(figure).draw()
    legends = [*figure.legends, *filter(None, (axes.get_legend() for axes in figure.axes))]
    names = [axis.label for axes in figure.axes for axis in (axes.xaxis, axes.yaxis) if axis.label.get_text()]
    boxes = [part.get_window_extent() for part in (*legends, *names)]
    assert all(figure.bbox.padded(1).contains(*corner) for box in boxes for corner in box.corners())
    assert not any(first.overlaps(second) for first, second in combinations(boxes, 2))
    for axes in figure.axes:
        assert (axes.bbox.size / figure.dpi > (1.7, 1.0)).all()
    typed = {layer.label[0] for layer in CHARTS[name].panels[-1].layers if isinstance(layer.label[0], str)}
    assert typed <= {text.get_text().replace("\n", " ") for text in legends[-1].get_texts()}
