"""Documents as the page shows them: the report's HTML, with its figures left as data for the page to draw."""

import base64
import html
import math
from collections.abc import Iterable
from typing import Any

import numpy as np

from ambang.report import document as tree
from ambang.report.charts import Band, Bars, Chart, Curve, Dots, Layer, Level, Panel, Point, Sketch, Values
from ambang.report.html import HtmlPrinter
from ambang.report.mathematics.boxes import Box
from ambang.report.mathematics.mathml import to_mathml
from ambang.report.text import Text, plain
from ambang.web.messages import Content


class Pieces:
    """Prints the pieces of one reply. A figure's `number` is its place in `charts`."""

    def __init__(self) -> None:
        self.charts: list[Chart] = []

    def of(self, blocks: Iterable[tree.Block], *, captions: bool = True) -> Content:
        first = len(self.charts)
        body = _PagePrinter(tuple(blocks), self.charts, captions).body()
        return {"html": body, "charts": {at: _chart(self.charts[at]) for at in range(first, len(self.charts))}}


class _PagePrinter(HtmlPrinter):
    def __init__(self, blocks: tuple[tree.Block, ...], charts: list[Chart], captions: bool) -> None:
        super().__init__(tree.Document("", blocks), contents=False)
        self._charts, self._captions = charts, captions

    def _image(self, figure: tree.Figure) -> str:
        self._charts.append(figure.chart)
        return f'<div data-chart="{len(self._charts) - 1}" aria-label="{html.escape(plain(figure.caption))}"></div>'

    def _caption(self, block: tree.Table | tree.Figure) -> str:
        return super()._caption(block) if self._captions else ""


def inline(words: Text) -> str:
    """Words and mathematics as HTML."""
    parts = (part for part in words if isinstance(part, str | Box))
    return "".join(html.escape(part) if isinstance(part, str) else to_mathml(part) for part in parts)


def packed(values: Values) -> str:
    """Little-endian doubles in base64, which unlike JSON has NaN and takes no time to write."""
    array = values if isinstance(values, np.ndarray) else list(values)
    return base64.b64encode(np.asarray(array, "<f8").tobytes()).decode("ascii")


def _chart(chart: Chart) -> Content:
    for sketch in (layer for panel in chart.panels for layer in panel.layers if isinstance(layer, Sketch)):
        return {"sketch": _sketch(sketch)}
    shares = chart.shares or (1.0,) * math.ceil(len(chart.panels) / chart.columns)
    heights = [chart.height * len(shares) * share / sum(shares) for share in shares]
    panels = [_panel(panel) | {"height": heights[at // chart.columns]} for at, panel in enumerate(chart.panels)]
    return {"panels": panels, "columns": chart.columns, "sharedLegend": chart.shared_legend}


def _panel(panel: Panel) -> Content:
    return {
        "xLabel": inline(panel.x_label),
        "yLabel": inline(panel.y_label),
        "logX": bool(panel.log_x),
        "logY": bool(panel.log_y),
        "dated": panel.dated,
        "layers": [{"label": inline(getattr(layer, "label", ())), **_layer(layer)} for layer in panel.layers],
    }


def _layer(layer: Layer) -> Content:
    match layer:
        case Curve():
            drawn = {"style": layer.style, "arrows": layer.arrows}
            return {"kind": "curve", "x": packed(layer.x), "y": packed(layer.y), **drawn}
        case Point():
            named = {"mark": layer.mark, "name": inline(layer.name)}
            return {"kind": "point", "x": packed([layer.x]), "y": packed([layer.y]), **named}
        case Dots():
            return {"kind": "dots", "x": packed(layer.x), "y": packed(layer.y), "hollow": layer.hollow}
        case Band():
            edges = {"y": packed(layer.lower), "upper": packed(layer.upper)}
            return {"kind": "band", "x": packed(layer.x), **edges, "style": layer.style}
        case Level():
            return {"kind": "level", "x": "", "y": packed([layer.y])}
        case Bars():
            return {"kind": "bars", "x": packed(layer.values), "y": "", "names": [*map(inline, layer.names)]}
    raise TypeError(f"The page cannot draw a {type(layer).__name__}")


def _sketch(sketch: Sketch) -> Content:
    def pair(place: complex) -> list[float]:
        return [place.real, place.imag]

    def placed(formula: Box, shape: Any) -> Content:
        size = [shape.width, shape.height]
        return {"html": to_mathml(formula, display=True), "centre": pair(shape.centre), "size": size}

    return {
        "bounds": [*map(pair, sketch.bounds())],
        "boxes": [placed(box.name, box) | {"style": box.style} for box in sketch.boxes],
        "captions": [placed(caption.formula, caption) for caption in sketch.captions],
        "arrows": [{"path": [*map(pair, arrow.path)], "kind": arrow.kind} for arrow in sketch.arrows],
    }
