"""Where eigenvalues cross the imaginary axis along a curve.

The number of eigenvalues with a positive real part is what is watched, so a neutral saddle is never taken for a Hopf
point. Where an eigenvalue nears the axis and turns back, the curve is sampled more finely until it is clear whether it
crossed twice.
"""

from dataclasses import dataclass
from itertools import pairwise
from typing import Literal

import numpy as np

from ambang.algebra.arrays import Array
from ambang.analysis.continuation.face import Face
from ambang.analysis.continuation.spectra import Spectra, spectra
from ambang.analysis.continuation.tracing import Curve, subdivide
from ambang.analysis.results import Stability

Kind = Literal["transcritical", "fold", "hopf", "switch"]
"""At a `switch` of a rate such as `min(…)`, eigenvalues jump across the axis."""

_FINEST = 1e-9
_ROUNDS = 24
_MAX_NODES = 6000
_ACROSS = 100
"""The least number of intervals over the whole range."""


@dataclass(frozen=True)
class Crossing:
    kind: Kind
    node: Array
    period: float | None = None


@dataclass(frozen=True)
class Arc:
    """A part of a curve between crossings."""

    nodes: Array
    stability: Stability


def split(curve: Curve) -> tuple[list[Arc], list[Crossing]]:
    """A curve's arcs in order, and the crossing after each but the last."""
    face = curve.face
    nodes, shown, found = _refine(face, _fill(face, curve.nodes))
    arcs, crossings = [], []
    start, opening, growing = 0, nodes[:0], found.growing
    changes = _changes(found)
    for left, right in sorted(changes + _quiet_turns(nodes[:, -1], changes)):
        crossing = _locate(face, nodes, found, left, right) if left < right else Crossing("fold", nodes[left])
        shown[left] &= left < right
        inner = nodes[start : left + 1][shown[start : left + 1]]
        last = found.decided[max(int(np.searchsorted(found.decided, left, "right")) - 1, 0)]
        arcs.append(Arc(np.vstack([opening, inner, crossing.node]), _stability(growing[last], found)))
        crossings.append(crossing)
        start, opening = right, crossing.node[None]
    arcs.append(Arc(np.vstack([opening, nodes[start:][shown[start:]]]), _stability(growing[found.decided[-1]], found)))
    if curve.ends[0] == "loop" and crossings:
        arcs[0] = Arc(np.vstack([arcs.pop().nodes[:-1], arcs[0].nodes]), arcs[0].stability)
    return arcs, crossings


def _stability(growing: int, found: Spectra) -> Stability:
    return "unstable" if growing else "marginal" if found.neutral or not found.signs.size else "stable"


def _fill(face: Face, nodes: Array) -> Array:
    """Enough nodes to draw the curve, with the parameter on a plain or a logarithmic scale."""
    for _ in range(2):
        across = np.abs(np.diff(face.values(nodes))) / face.family.axis.width * _ACROSS
        along = np.abs(np.diff(nodes, axis=0))
        needs = np.maximum.reduce([across, along[:, -1] * 6, along.max(1) * 2, _bends(nodes) / 0.06])
        places, more = subdivide(face, nodes, np.clip(np.ceil(needs - 0.0137), 1, _ACROSS).astype(int))
        nodes = np.insert(nodes, places, more, axis=0)
    return nodes


def _bends(nodes: Array) -> Array:
    """The angle by which the curve turns at the ends of each interval, apart from corners."""
    chords = np.diff(nodes, axis=0)
    chords /= np.linalg.norm(chords, axis=1, keepdims=True)
    turns = np.linalg.norm(np.diff(chords, axis=0), axis=1)
    turns = np.pad(np.where(turns < 0.5, turns, 0), 1)
    return np.asarray(np.maximum(turns[:-1], turns[1:]))


def _refine(face: Face, nodes: Array) -> tuple[Array, Array, Spectra]:
    """Adds nodes round crossings and near misses. The mask tells the original ones."""
    found = spectra(face.family, face.states(nodes), face.values(nodes))
    shown = np.ones(len(nodes), bool)
    for turn in range(_ROUNDS):
        lengths = np.linalg.norm(np.diff(nodes, axis=0), axis=1)
        parts = np.ones(len(lengths), int)
        if turn == 0 and len(parts):
            parts[[0, -1]] = 8
        for at in _dips(found, lengths):
            parts[at - 1 : at + 1] = 4
        for left, right in _changes(found):
            parts[left:right][lengths[left:right] > lengths[left:right].sum() / 4] = 8
        parts[lengths < _FINEST] = 1
        places, more = subdivide(face, nodes, parts)
        if not len(more) or len(nodes) > _MAX_NODES:
            break
        found = found.insert(places, spectra(face.family, face.states(more), face.values(more)))
        nodes, shown = np.insert(nodes, places, more, axis=0), np.insert(shown, places, False)
    return nodes, shown, found


def _changes(found: Spectra) -> list[tuple[int, int]]:
    growing = found.growing
    return [(left, right) for left, right in pairwise(found.decided.tolist()) if growing[left] != growing[right]]


def _quiet_turns(places: Array, changes: list[tuple[int, int]]) -> list[tuple[int, int]]:
    """The nodes at which the parameter turns back with no change of stability, as at the tip of a pitchfork."""
    edges = [0, *(row for change in changes for row in change), len(places) - 1]
    pending, turns = list(zip(edges[::2], edges[1::2], strict=True)), []
    while pending:
        first, last = pending.pop()
        for stretch in (places[first : last + 1], -places[first : last + 1]):
            heights = stretch - np.maximum(np.minimum.accumulate(stretch), np.minimum.accumulate(stretch[::-1])[::-1])
            if heights.max() > _FINEST:
                at = first + int(np.argmax(heights))
                turns.append((at, at))
                pending += [(first, at), (at, last)]
                break
    return turns


def _dips(found: Spectra, lengths: Array) -> list[int]:
    """The nodes at which the determinant, or the least damping of an oscillation, may reach zero unseen."""
    sizes, sure = np.abs(found.eigenvalues), found.signs != 0
    determinant = np.log(np.where(sure, sizes, 1)).sum(1)
    damping = np.log(np.where(sure, np.abs(found.eigenvalues.real) / sizes, 1).min(1, initial=1))
    counts = np.column_stack([found.growing, sure.sum(1)])
    steady = (counts[:-2] == counts[1:-1]).all(1) & (counts[2:] == counts[1:-1]).all(1)
    suspect = np.zeros(len(steady), bool)
    for gauge in (determinant, damping):
        before, after = (np.expm1(side - gauge[1:-1]) for side in (gauge[:-2], gauge[2:]))
        # Falling on at the slope on one side, the gauge would lose this share of itself on the other.
        reach = np.maximum(before * lengths[1:] / lengths[:-1], after * lengths[:-1] / lengths[1:])
        suspect |= (before >= 0) & (after >= 0) & (reach > 0.25)
    return list(np.flatnonzero(steady & suspect) + 1)


def _locate(face: Face, nodes: Array, found: Spectra, left: int, right: int) -> Crossing:
    index = min(found.growing[left], found.growing[right])
    before, after = found.moving(left)[index], found.moving(right)[index]
    share = before.real / (before.real - after.real)
    chord = nodes[right] - nodes[left]
    node = nodes[left] + share * chord
    tangents = face.tangents(nodes[[left, right]])
    if np.prod(tangents[:, -1] * np.sign(tangents @ chord)) < 0 and (found.growing[left] - found.growing[right]) % 2:
        return Crossing("fold", node)
    frequency = abs(before.imag) + share * (abs(after.imag) - abs(before.imag))
    jump = abs(before.real - after.real)
    if face.family.has_switches and jump > 0.1 * _growth_nearby(nodes, found, node, index):
        return Crossing("switch", node)
    return Crossing("hopf", node, 2 * np.pi / frequency) if frequency > jump else Crossing("transcritical", node)


def _growth_nearby(nodes: Array, found: Spectra, node: Array, index: int) -> float:
    """The size of an eigenvalue's real part a short way from a crossing, which is far more than just beside it."""
    distances = np.linalg.norm(nodes[found.decided] - node, axis=1)
    return abs(float(found.moving(found.decided[np.argmin(np.abs(np.log(distances / 1e-3)))])[index].real))
