"""Curves cut into branches that lie inside the range, and the points between them."""

from dataclasses import dataclass

import numpy as np

from ambang.algebra.arrays import Array
from ambang.analysis.continuation.crossings import Arc, Kind, split
from ambang.analysis.continuation.face import Face
from ambang.analysis.continuation.tracing import Curve, subdivide
from ambang.analysis.results import Stability

AT_THE_END = 1e-10


@dataclass
class Piece:
    """`nodes` ascend in the parameter. `values` and `states` are those of the nodes, and of limits at the ends."""

    face: Face
    nodes: Array
    stability: Stability
    values: Array
    states: Array

    def holds(self, values: Array | float) -> Array:
        return np.asarray((self.values[0] <= values) & (values <= self.values[-1]))

    def states_at(self, values: Array) -> Array:
        """The equilibria at values that it holds: NaN where there is none to be found, as at a fold."""
        axis = self.face.family.axis
        values = np.maximum(values, axis.start)
        places = axis.coordinate(values)
        guesses = np.column_stack([np.interp(places, self.nodes[:, -1], column) for column in self.nodes.T])
        return self.face.states(self.face.at_values(guesses, values))


@dataclass(frozen=True)
class Mark:
    """A crossing inside the range."""

    kind: Kind
    value: float
    state: Array
    period: float | None


def cut(curve: Curve) -> tuple[list[Piece], list[Mark]]:
    face, axis = curve.face, curve.face.family.axis
    arcs, crossings = split(curve)
    limits = [curve.nodes[at] for at, end in zip((0, -1), curve.ends, strict=True) if end == "limit"]
    marks = []
    for crossing in crossings:
        value = _snapped(face, float(face.values(crossing.node[None])[0]), AT_THE_END)
        if axis.start <= value <= axis.upper:
            marks.append(Mark(crossing.kind, value, face.states(crossing.node[None])[0], crossing.period))
    return [piece for arc in arcs if (piece := _inside(face, arc, limits))], marks


def _snapped(face: Face, value: float, tolerance: float) -> float:
    axis = face.family.axis
    return next((end for end in (axis.start, axis.upper) if axis.gap(value, end) < tolerance), value)


def _inside(face: Face, arc: Arc, limits: list[Array]) -> Piece | None:
    axis = face.family.axis
    nodes = arc.nodes if arc.nodes[0, -1] <= arc.nodes[-1, -1] else arc.nodes[::-1]
    low, high = axis.coordinate(axis.start), axis.coordinate(axis.upper)
    if min(nodes[-1, -1], high) - max(nodes[0, -1], low) < AT_THE_END:
        return None
    first = [_landing(face, nodes, axis.start)] if nodes[0, -1] < low else []
    last = [_landing(face, nodes, axis.upper)] if nodes[-1, -1] > high else []
    nodes = np.array([*first, *nodes[(low <= nodes[:, -1]) & (nodes[:, -1] <= high)], *last])
    values, states = face.values(nodes), face.states(nodes)
    for end, inner in ((0, 1), (-1, -2)):
        values[end] = _snapped(face, values[end], 1e-9)
        at_zero = end == 0 and axis.lower == 0 and values[0] == axis.start
        if at_zero or any(np.array_equal(nodes[end], limit) for limit in limits):
            trend = (nodes[end] - nodes[inner]) / np.abs(nodes[end] - nodes[inner]).max()
            if trend[:-1].max(initial=0) < 0.01:
                states[end, np.array(face.present, int)[trend[:-1] < -0.01]] = 0
                values[end] = 0 if at_zero else values[end]
    return Piece(face, nodes, arc.stability, values, states)


def _landing(face: Face, nodes: Array, value: float) -> Array:
    """The node at an end of the range. The interval is narrowed first, since a fold may lie just beyond."""
    place = face.family.axis.coordinate(value)
    for _ in range(4):
        at = int(np.clip(np.searchsorted(nodes[:, -1], place), 1, len(nodes) - 1))
        pair = nodes[at - 1 : at + 1]
        guess = np.array([[np.interp(place, pair[:, -1], column) for column in pair.T]])
        found = face.at_values(guess, np.array([value]))
        if np.linalg.norm(found - guess) < 0.25 * np.linalg.norm(pair[1] - pair[0]):
            return np.asarray(found[0])
        places, more = subdivide(face, pair, np.array([16]))
        nodes = np.insert(pair, places, more, axis=0)
    return np.asarray(guess[0])
