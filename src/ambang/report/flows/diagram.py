"""A model's flow diagram: a box for each compartment, and an arrow with its rate for each flow."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from typing import Literal

from ambang.analysis.naming import Names
from ambang.model.diagnostics import Diagnostic, InputError
from ambang.model.model import Flow, Model
from ambang.model.terms import TermSplitter
from ambang.model.translation import _
from ambang.report.charts import Arrow, Caption, Chart, Compartment, Panel, Sketch
from ambang.report.flows.geometry import Rectangle
from ambang.report.flows.links import Link, populations
from ambang.report.flows.placement import place
from ambang.report.flows.routing import Canvas, Size
from ambang.report.flows.transfers import transfers
from ambang.report.mathematics import breaking
from ambang.report.mathematics.boxes import EQUALS, Box, Fraction, Grid, Symbol, row, walk
from ambang.report.mathematics.typesetting import typeset

MOST_COMPARTMENTS = 24
MOST_LINKS = 48
MOST_INFLUENCES = 8
LONGEST_RATES = (10.0, 6.0, 2.5)
"""In ems. A longer rate is given a name, and the next limit is tried if the diagram is crowded or wide."""
_WIDEST = 55.0
"""In ems: a wider diagram is printed in less than 8.5 points."""
_SPREADS = ((1.0, 1.0), (1.0, 1.3), (1.25, 1.3), (1.0, 1.8), (1.3, 1.8), (2.2, 1.5), (1.7, 2.2), (2.4, 3.0))
"""How many times the least gap between columns, and between rows."""


@dataclass(frozen=True)
class FlowDiagram:
    """`named` has the rates that are too long for an arrow, each after the name that stands there."""

    sketch: Sketch
    named: tuple[tuple[Box, Box], ...]

    @property
    def chart(self) -> Chart:
        return Chart((Panel((), (), (self.sketch,)),))


@dataclass(frozen=True)
class _Edge:
    source: str | None
    target: str | None
    label: Box | None
    kind: Literal["flow", "pulse", "influence"] = "flow"


def flow_svg(model: Model) -> str:
    """The model's flow diagram as an SVG picture that needs no font. Parameters need no values."""
    from ambang.report.drawing import draw, to_bytes

    diagram = flow_diagram(model)
    return to_bytes(draw(replace(diagram, sketch=_with_key(diagram)).chart), "svg").decode("utf-8")


def flow_diagram(model: Model) -> FlowDiagram:
    _check_size(len(model.compartments), MOST_COMPARTMENTS)
    flows = transfers(model)
    pulses = [action for event in model.events for action in event.actions if isinstance(action, Flow)]
    pulses = list({(pulse.source, pulse.target): pulse for pulse in reversed(pulses)}.values())
    splitter = TermSplitter(model)
    needs = {
        flow: {name for term in splitter.split(model.expand(flow.rate.expr)) for name in term.support}
        for flow in (*flows, *pulses)
    }
    links = tuple(
        Link(flow.source, flow.target, bool(needs[flow] - {flow.source}))
        for flow in needs
        if flow.source and flow.target and flow.source != flow.target
    )
    _check_size(len(links), MOST_LINKS)
    influences = list(dict.fromkeys(_influences(needs, populations(model.compartments, links))))
    cells = place(model.compartments, links)
    attempts: list[tuple[tuple[int, float], FlowDiagram]] = []
    for longest in LONGEST_RATES:
        labels, named = _labels(model, [*flows, *pulses], longest)
        edges = [
            _Edge(flow.source, flow.target, label, "flow" if at < len(flows) else "pulse")
            for at, (flow, label) in enumerate(zip((*flows, *pulses), labels, strict=True))
            if flow.source != flow.target
        ]
        clashes, sketch = _roomiest(model, cells, edges + influences * (len(influences) <= MOST_INFLUENCES))
        low, high = sketch.bounds()
        # Names are worth having only if they make the lettering clearly larger.
        attempts.append(
            ((clashes, max((high - low).real, _WIDEST) * 1.15 ** len(attempts)), FlowDiagram(sketch, named))
        )
        if not clashes and (high - low).real <= _WIDEST:
            break
    return min(attempts, key=lambda attempt: attempt[0])[1]


def _check_size(count: int, most: int) -> None:
    if count > most:
        message = _("A flow diagram shows at most {boxes} compartments, with {arrows} flows between them.")
        message = message.format(boxes=MOST_COMPARTMENTS, arrows=MOST_LINKS)
        raise InputError(Diagnostic("too-large", message, _("Draw one group of the model as a model of its own.")))


def _labels(model: Model, flows: list[Flow], longest: float) -> tuple[list[Box], tuple[tuple[Box, Box], ...]]:
    names = Names(model)
    stem = names.stem("f", "g", "phi", "psi", "z")
    labels, named = [], []
    for flow in flows:
        label = typeset(flow.rate)
        if sum(isinstance(part, Fraction) for part in walk(label)) > 1:
            label = typeset(flow.rate, flat=True)
        if breaking.width(label) > longest or any(isinstance(part, Grid) for part in walk(label)):
            label = Symbol(names.numbered(stem))
            named.append((label, typeset(flow.rate)))
        labels.append(label)
    return labels, tuple(named)


def _influences(needs: Mapping[Flow, set[str]], groups: list[tuple[str, ...]]) -> Iterator[_Edge]:
    """From a compartment to one of another population that it infects or feeds."""
    for flow, drivers in needs.items():
        acted_on = flow.source or flow.target
        own = next(group for group in groups if acted_on in group)
        yield from (_Edge(driver, acted_on, None, "influence") for driver in sorted(drivers - set(own)))


def _size(label: Box) -> Size:
    return breaking.width(label) + 0.2, 2.5 if breaking.is_tall(label) else 1.25


def _roomiest(model: Model, cells: Mapping[str, complex], edges: list[_Edge]) -> tuple[int, Sketch]:
    """Spreads the boxes until no label touches anything. Also gives how many still do."""
    attempts = []
    layouts = [_boxes(cells, edges, *spread) for spread in _SPREADS]
    for boxes in sorted(layouts, key=_page_needed):
        canvas = Canvas(boxes)
        sketch = _sketch(model, canvas, edges)
        if not canvas.clashes:
            return 0, sketch
        attempts.append((canvas.clashes, sketch))
    return min(attempts, key=lambda attempt: attempt[0])


def _page_needed(boxes: Mapping[str, Rectangle]) -> float:
    """About how wide a page must be to hold these boxes and what surrounds them, if wider than usual."""
    across, down = zip(*((box.centre.real, box.centre.imag) for box in boxes.values()), strict=True)
    return max(_WIDEST, max(across) - min(across) + 10, max(down) - min(down) + 10)


def _boxes(cells: Mapping[str, complex], edges: list[_Edge], wider: float, taller: float) -> dict[str, Rectangle]:
    widths = {name: max(3.0, 1.2 * breaking.width(Symbol(name)) + 1) for name in cells}
    columns = sorted({cell.real for cell in cells.values()})
    spans = [
        ({cells[edge.source].real, cells[edge.target].real}, _size(edge.label)[0])
        for edge in edges
        if edge.source and edge.target and edge.label
    ]
    centres, right = {}, 0.0
    for column, following in zip(columns, [*columns[1:], None], strict=True):
        widest = max(widths[name] for name, cell in cells.items() if cell.real == column)
        centres[column] = right + widest / 2
        right += widest + wider * max([4.2, *(size + 1.4 for ends, size in spans if ends == {column, following})])
    return {
        name: Rectangle(complex(centres[cell.real], 7.0 * taller * cell.imag), widths[name], 2.3)
        for name, cell in cells.items()
    }


def _sketch(model: Model, canvas: Canvas, edges: list[_Edge]) -> Sketch:
    boxes = canvas.boxes
    between = [(edge.source, edge.target, edge) for edge in edges if edge.source and edge.target]
    between.sort(key=lambda each: (each[2].kind != "flow", abs(boxes[each[0]].centre - boxes[each[1]].centre)))
    pairs = {(source, target) for source, target, edge in between if edge.label}
    routes = [(edge, canvas.connect(a, b, 0.4 * ((b, a) in pairs))) for a, b, edge in between]
    arrows = [Arrow(path, edge.kind) for edge, path in routes]
    labels = [(edge.label, canvas.label(path, _size(edge.label))) for edge, path in routes if edge.label]
    for edge in sorted(edges, key=lambda edge: edge.source is not None):
        if edge.label and not (edge.source and edge.target):
            path, spot = canvas.stub(edge.source or edge.target or "", _size(edge.label), inward=not edge.source)
            arrows.append(Arrow(path, edge.kind))
            labels.append((edge.label, spot))
    shapes = (
        Compartment(Symbol(name), boxes[name].centre, boxes[name].width, boxes[name].height, style)
        for style, name in enumerate(model.compartments)
    )
    captions = (Caption(label, spot.centre, spot.width, spot.height) for label, spot in labels)
    return Sketch(tuple(shapes), tuple(arrows), tuple(captions))


def _with_key(diagram: FlowDiagram) -> Sketch:
    """With the named rates written out below. One that takes several lines is left to the equations."""
    low, high = diagram.sketch.bounds()
    key, down = [], high.imag + 0.5
    for name, rate in diagram.named:
        line = row(name, EQUALS, rate)
        if breaking.width(line) <= breaking.MEASURE and not any(isinstance(part, Grid) for part in walk(line)):
            width, height = _size(line)
            key.append(Caption(line, complex((low + high).real / 2, down + height / 2), width, height))
            down += height + 0.6
    return replace(diagram.sketch, captions=(*diagram.sketch.captions, *key))
