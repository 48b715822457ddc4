import random
from itertools import combinations, product
from xml.etree import ElementTree

import pytest
import sympy
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.path import Path

import ambang
from ambang.report.drawing import draw
from ambang.report.flows.diagram import flow_diagram, flow_svg
from ambang.report.flows.geometry import Rectangle
from ambang.report.flows.transfers import transfers

EIGHT = """
N = S + V + E + A + I + Q + H + R
lambda = beta*(I + etaA*A + etaH*H)/N
S' = Lambda - lambda*S - (nu + mu)*S + omega*V + xi*R
V' = nu*S - (1 - epsilon)*lambda*V - (omega + mu)*V
E' = lambda*(S + (1 - epsilon)*V) - (k + mu)*E
A' = (1 - p)*k*E - (gammaA + mu)*A
I' = p*k*E - (gammaI + q + h + dI + mu)*I
Q' = q*I - (gammaQ + mu)*Q
H' = h*I - (gammaH + dH + mu)*H
R' = gammaA*A + gammaI*I + gammaQ*Q + gammaH*H - (xi + mu)*R
"""
MODELS = {**{name: ambang.load(name) for name in ambang.examples()}, "eight": ambang.parse(EIGHT)}


def arrows(model):
    """Such as `S>I`, with nothing for the outside."""
    return {f"{flow.source or ''}>{flow.target or ''}" for flow in transfers(model)}


@pytest.mark.parametrize("name", MODELS)
def test_the_flows_add_up_to_the_equations(name):
    model = MODELS[name]
    flows = transfers(model)
    for compartment, rate in model.rates.items():
        net = sum(flow.rate.expr * ((flow.target == compartment) - (flow.source == compartment)) for flow in flows)
        assert sympy.expand(model.expand(sympy.S(net)) - rate) == 0


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        (EIGHT, ">S S>V V>S S>E V>E E>A E>I I>Q I>H A>R I>R Q>R H>R R>S S> V> E> A> I> Q> H> R>"),
        # Births that balance deaths are not flows back to S.
        ("S' = m*(S + I + R) - b*S*I - m*S\nI' = b*S*I - (g + m)*I\nR' = g*I - m*R", ">S S>I I>R S> I> R>"),
        # A named sum of rates, and a force of infection that only one equation names.
        ("k = g + m\nf = b*I\nS' = -f*S\nI' = b*S*I - k*I\nR' = g*I", "S>I I>R I>"),
        # A count of cases takes nobody from E.
        ("C' = k*E\nS' = -b*S*I\nE' = b*S*I - k*E\nI' = k*E - g*I", ">C S>E E>I I>"),
        # A share of those who leave die; a burst of virus is not a share of the cells.
        ("I' = -g*I\nD' = f*g*I\nf = 0.1", "I>D I>"),
        ("T' = -k*T*V\nI' = k*T*V - d*I\nV' = n*d*I - c*V\nn = 300", "T>I I> >V V>"),
        ("S -> I: b*S*I\nI -> S: g*I\n-> S: m", "S>I I>S >S"),
    ],
)
def test_the_arrows_are_those_that_a_paper_draws(text, expected):
    assert arrows(ambang.parse(text)) == set(expected.split())


@pytest.mark.parametrize("seed", range(12))
def test_a_random_network_is_found_again_and_no_two_labels_meet(seed):
    chance, names = random.Random(seed), [f"X{at}" for at in range(4 + seed // 2)]
    pairs = chance.sample([(a, b) for a, b in product(names, names) if a != b], len(names) + 3)
    lines = []
    for name in names:
        gains = "".join(f" + r{at}*{a}" for at, (a, b) in enumerate(pairs) if b == name)
        losses = "".join(f" + r{at}" for at, (a, _) in enumerate(pairs) if a == name)
        lines.append(f"{name}' = -(mu{losses})*{name}{gains}")
    model = ambang.parse("\n".join(lines))
    assert arrows(model) == {f"{a}>{b}" for a, b in pairs} | {f"{name}>" for name in names}
    sketch = flow_diagram(model).sketch
    for one, other in combinations((*sketch.boxes, *sketch.captions), 2):
        apart = one.centre - other.centre
        assert 2 * abs(apart.real) >= one.width + other.width or 2 * abs(apart.imag) >= one.height + other.height


@pytest.mark.parametrize("name", MODELS)
def test_as_drawn_no_label_touches_another_or_an_arrow(name):
    figure = draw(flow_diagram(MODELS[name]).chart)
    renderer, [axes] = FigureCanvasAgg(figure).get_renderer(), figure.axes
    extents = [text.get_window_extent(renderer) for text in axes.texts]
    assert not any(one.overlaps(other) for one, other in combinations(extents, 2))
    lines = [Path(axes.transData.transform(line.get_xydata())) for line in axes.lines]
    assert not any(line.intersects_bbox(extent.padded(-1), filled=False) for line, extent in product(lines, extents))
    assert all(figure.bbox.contains(*corner) for extent in extents for corner in extent.corners())


def test_boxes_follow_the_progression_whatever_the_order_of_the_equations():
    text = "R' = g*I - w*R\nI' = k*E - g*I\nS' = w*R - b*S*I\nE' = b*S*I - k*E"
    boxes = sorted(flow_diagram(ambang.parse(text)).sketch.boxes, key=lambda box: box.centre.real)
    assert [box.name.name for box in boxes] == list("SEIR")
    assert len({box.centre.imag for box in boxes}) == 1


SCHEME = "S>V V>S S>E V>E E>I I>H I>R H>R"


def grouped(spelling, groups, moves):
    def name(stage, group):
        return spelling.format(stage=stage, group=group)

    lines = [f"{name(stage, a)} -> {name(stage, b)}: m*{name(stage, a)}" for a, b in moves for stage in "RHIESV"]
    for group, (source, _, target) in product(groups, SCHEME.split()):
        force = f"*{name('I', group)}" * (target == "E")
        lines.append(f"{name(source, group)} -> {name(target, group)}: k*{name(source, group)}{force}")
    return ambang.parse("\n".join(lines + [f"{name(s, g)} -> : mu*{name(s, g)}" for s in "SVEIHR" for g in groups]))


@pytest.mark.parametrize(
    ("spelling", "groups", "moves"),
    [
        ("{stage}{group}", "12", ["12"]),
        ("{stage}{group}", "cao", ["ao", "ca"]),
        ("{stage}_{group}", ["town", "farm"], [("town", "farm"), ("farm", "town")]),
        ("{group}_{stage}", ["kid", "old"], [("kid", "old")]),
    ],
)
def test_groups_that_exchange_members_are_rows_in_the_order_of_progression(spelling, groups, moves):
    sketch = flow_diagram(grouped(spelling, groups, moves)).sketch
    boxes = sorted(sketch.boxes, key=lambda box: (box.centre.imag, box.centre.real))
    assert [box.name.name for box in boxes] == [spelling.format(stage=s, group=g) for g in groups for s in "SVEIHR"]
    assert len({box.centre.real for box in boxes}) == 6
    low, high = sketch.bounds()
    assert (high - low).real < 62
    assert (high - low).imag < 16 * len(groups)
    assert not any(
        Rectangle(one.centre, one.width, one.height).is_cut_by(arrow.path)
        for one, arrow in product(sketch.captions, sketch.arrows)
    )


def test_numbered_stages_are_not_taken_for_groups():
    chain = ["S", "E1", "E2", "I1", "I2", "R"]
    lines = [f"{a} -> {b}: k*{a}" + "*I1" * (a == "S") for a, b in zip(chain, [*chain[1:], "S"], strict=True)]
    boxes = sorted(flow_diagram(ambang.parse("\n".join(lines))).sketch.boxes, key=lambda box: box.centre.real)
    assert [box.name.name for box in boxes] == chain


def test_pulses_and_influences_have_arrows_of_their_own():
    pulsed = flow_diagram(ambang.parse("S' = -b*S*I\nI' = b*S*I - g*I\nR' = g*I\nevery 2 from 1: S -> R: p*S"))
    assert sorted(arrow.kind for arrow in pulsed.sketch.arrows) == ["flow", "flow", "pulse"]
    assert [arrow.kind for arrow in flow_diagram(MODELS["host-vector"]).sketch.arrows].count("influence") == 2


def test_the_picture_stands_alone_and_explains_a_long_rate():
    rate = "b*S*(I + a1*I^2 + a2*I^3 + a3*I^4 + a4*I^5)"
    model = ambang.parse(f"S' = -{rate}\nI' = {rate}")
    svg = flow_svg(model)
    assert ElementTree.fromstring(svg).tag.endswith("svg")
    assert "<!-- $f_{1}=b S" in svg


def test_too_many_compartments_are_refused():
    with pytest.raises(ambang.InputError, match="too-large"):
        flow_svg(ambang.parse("\n".join(f"X{at}' = -X{at}" for at in range(25))))
