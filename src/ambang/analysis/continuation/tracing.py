"""Pseudo-arclength continuation of one curve of equilibria."""

from dataclasses import dataclass
from typing import Literal

import numpy as np

from ambang.algebra.arrays import Array
from ambang.analysis.continuation.face import Face

End = Literal["range", "limit", "loop", "lost"]
"""At a `limit`, compartments go to zero or to infinity while the parameter settles."""

MARGIN = 1e-6
"""How far past its ends the range is followed, so that a point at an end is seen."""

_MAX_STEPS = 1500
_LONGEST, _SHORTEST = 2.0, 1e-10
_STRAIGHT = 0.97
"""The least cosine of the turn in one step."""


@dataclass
class Curve:
    """`ends` says how it ends at its first and last node. A loop has the same node at both."""

    face: Face
    nodes: Array
    ends: tuple[End, End]

    def absorb(self, node: Array) -> bool:
        """Whether an equilibrium lies on this curve. If so, it becomes one of its nodes."""
        if (np.abs(self.nodes - node).max(1) < 1e-9).any():
            return True
        if (at := _passing(self.face, self.nodes, node)) is None:
            return False
        self.nodes = np.insert(self.nodes, at + 1, node, axis=0)
        return True


def trace(face: Face, seed: Array) -> Curve:
    """The whole curve through an equilibrium."""
    tangent = face.tangents(seed[None])[0]
    tangent = -tangent if tangent[-1] < 0 else tangent
    ahead, last = _follow(face, seed, tangent)
    behind, first = ([seed], last) if last == "loop" else _follow(face, seed, -tangent)
    return Curve(face, np.array([*behind[:0:-1], *ahead]), (first, last))


def subdivide(face: Face, nodes: Array, parts: Array) -> tuple[Array, Array]:
    """Further nodes that cut each interval into its number of `parts`, with their places for `numpy.insert`."""
    starts = np.repeat(np.arange(len(parts)), parts - 1)
    if not len(starts):
        return starts, nodes[:0]
    shares = np.concatenate([np.arange(1, count) / count for count in parts])
    chords = nodes[starts + 1] - nodes[starts]
    lengths = np.linalg.norm(chords, axis=1)
    guesses = nodes[starts] + shares[:, None] * chords
    found = face.correct(guesses, chords / lengths[:, None])
    near = np.linalg.norm(found - guesses, axis=1) < 0.5 * lengths
    return starts[near] + 1, found[near]


def _follow(face: Face, seed: Array, tangent: Array) -> tuple[list[Array], End]:
    axis = face.family.axis
    low, high = axis.coordinate(axis.start), axis.coordinate(axis.upper)
    nodes, length = [seed], 0.125
    for _ in range(_MAX_STEPS):
        here = nodes[-1]
        room = (high + MARGIN - here[-1] if tangent[-1] > 0 else here[-1] - low + MARGIN) + MARGIN
        while length * abs(tangent[-1]) > 2 * room:
            length /= 2
        taken = _step(face, here, tangent, length) if length > _SHORTEST else _corner(face, here, tangent)
        if taken is None:
            if length <= _SHORTEST:
                return nodes, _stalled(here[-1], low, high, tangent)
            length /= 4
            continue
        node, onward = taken
        if len(nodes) > 3 and _passing(face, np.array([here, node]), seed) is not None:
            return [*nodes, seed], "loop"
        nodes.append(node)
        if not low - MARGIN < node[-1] < high + MARGIN:
            return nodes, "range"
        if np.abs(node).max() > 300 or (length > 0.1 and abs(onward[-1]) < abs(tangent[-1]) < 1e-10):
            return nodes, "limit"
        length = min(max(length, 1e-7) * (2 if onward @ tangent > 0.994 else 1), _LONGEST)
        tangent = onward
    return nodes, "lost"


def _stalled(coordinate: float, low: float, high: float, tangent: Array) -> End:
    if not low + 1e-8 < coordinate < high - 1e-8:
        return "range"
    return "limit" if abs(tangent[-1]) < 1e-7 else "lost"


def _step(face: Face, here: Array, tangent: Array, length: float) -> tuple[Array, Array] | None:
    guess = here + length * tangent
    node = face.correct(guess[None], tangent)[0]
    if not np.linalg.norm(node - guess) < 0.2 * length:
        return None
    onward = face.tangents(node[None])[0]
    turn = onward @ tangent
    return (node, onward * np.sign(turn)) if abs(turn) > _STRAIGHT else None


def _corner(face: Face, here: Array, tangent: Array) -> tuple[Array, Array] | None:
    """A step round the corner that `min`, `max`, `abs` or `if` puts in a branch."""
    beyond = face.tangents((here + 1e-7 * tangent)[None])[0]
    if abs(beyond @ tangent) > 0.99:
        return None
    return _step(face, here, beyond, 1e-7) or _step(face, here, -beyond, 1e-7)


def _passing(face: Face, nodes: Array, node: Array) -> int | None:
    """The interval in which the curve passes through a node."""
    chords = np.diff(nodes, axis=0)
    lengths = np.linalg.norm(chords, axis=1)
    shares = ((node - nodes[:-1]) * chords).sum(1) / lengths**2
    feet = nodes[:-1] + shares[:, None] * chords
    offsets = np.linalg.norm(feet - node, axis=1)
    near = np.flatnonzero((shares > -0.05) & (shares < 1.05) & (offsets < 0.25 * lengths))
    if not len(near):
        return None
    found = face.correct(feet[near], chords[near] / lengths[near, None])
    hits = near[np.abs(found - node).max(1) < 1e-7]
    return int(hits[np.argmin(np.abs(shares[hits] - 0.5))]) if len(hits) else None
