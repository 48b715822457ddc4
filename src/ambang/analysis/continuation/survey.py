"""Collects the curves of a family: from its equilibria at chosen values, and from the points where curves meet."""

from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np

from ambang.algebra.arrays import Array
from ambang.algebra.reals import to_float
from ambang.analysis.continuation.critical_values import critical_values
from ambang.analysis.continuation.face import Face
from ambang.analysis.continuation.family import Family
from ambang.analysis.continuation.pieces import Mark, Piece, cut
from ambang.analysis.continuation.spectra import jacobians, on_totals
from ambang.analysis.continuation.tracing import Curve, trace
from ambang.analysis.multistart import search
from ambang.analysis.steady_states import Found, disease_free_states, distinct, endemic_states, equations, is_population
from ambang.analysis.system import State, System

MAX_CURVES = 64
_MAX_CELLS = 80
_SAME_VALUE = 1e-9
_ROUNDS = 4


@dataclass(frozen=True)
class Section:
    """The equilibria at one value, found without continuation. `gaps` say why there may be more."""

    value: float
    states: list[State]
    gaps: frozenset[str]


class Survey:
    """`exhaustive` says that `sections` has one in each interval over which the number of equilibria is constant."""

    def __init__(self, family: Family) -> None:
        self.family = family
        self.sections: list[Section] = []
        self.curves: list[Curve] = []
        self.upright: list[float] = []
        """Values at which a whole line of equilibria leaves a branch."""
        self._faces: dict[tuple[int, ...], Face] = {}
        self._cuts: dict[tuple[int, int], tuple[list[Piece], list[Mark]]] = {}
        self._left: list[Mark] = []
        self.exhaustive = self._begin()
        for _ in range(_ROUNDS):
            before = self.marks
            self._leave_crossings()
            self._cover([mark.value for mark in self.marks])
            if len(self.marks) == len(before):
                break

    @property
    def pieces(self) -> list[Piece]:
        """Without the specks that rounding leaves where two branches cross."""
        crossings = [mark for mark in self.marks if mark.kind == "transcritical"]
        return [
            piece
            for at in range(len(self.curves))
            for piece in self._cut(at)[0]
            if not any(all(self.meets(m, piece.values[end], piece.states[end]) for end in (0, -1)) for m in crossings)
        ]

    @property
    def marks(self) -> list[Mark]:
        """Each once. Where a branch turns just as it crosses another, as in a pitchfork, the crossing counts."""
        found = [mark for at in range(len(self.curves)) for mark in self._cut(at)[1]]
        kept: list[Mark] = []
        for mark in sorted(found, key=lambda mark: mark.kind != "transcritical"):
            others = (other for other in kept if other.kind == "transcritical" and mark.kind != "hopf")
            if not any(self.meets(other, mark.value, mark.state) for other in others):
                kept.append(mark)
        return sorted(kept, key=lambda mark: mark.value)

    def meets(self, mark: Mark, value: float, state: Array) -> bool:
        near = self.family.axis.gap(mark.value, max(value, self.family.axis.start)) < 1e-8
        return near and np.allclose(mark.state, state, rtol=1e-3, atol=0)

    def _cut(self, at: int) -> tuple[list[Piece], list[Mark]]:
        key = (at, len(self.curves[at].nodes))
        if key not in self._cuts:
            self._cuts[key] = cut(self.curves[at])
        return self._cuts[key]

    def _begin(self) -> bool:
        axis = self.family.axis
        self._examine(axis.between(axis.start, axis.upper))
        critical = None if self._too_large else critical_values(self.family)
        if critical and axis.lower == 0 and 1e-50 < critical[0] < 100 * axis.start:
            self.family = replace(self.family, axis=replace(axis, typical=1e3 * critical[0]))
            self.sections, self.curves, self._faces = [], [], {}
        if critical is not None and self._cover(critical):
            return not critical or critical[0] >= self.family.axis.start
        for value in axis.spread(0 if self._too_large else 5):
            self._examine(value)
        return False

    @property
    def _too_large(self) -> bool:
        return any("too-large" in section.gaps for section in self.sections[:1])

    def _cover(self, cuts: list[float]) -> bool:
        """Sees that there is a section between each two values, the widest gaps first. False if they are too many."""
        axis = self.family.axis
        edges = sorted({axis.start, axis.upper, *(value for value in cuts if axis.start < value < axis.upper)})
        cells = sorted(pairwise(edges), key=lambda cell: -axis.gap(*cell))
        for left, right in cells[: 4 if self._too_large else _MAX_CELLS]:
            if axis.gap(left, right) > _SAME_VALUE and not any(left < done.value < right for done in self.sections):
                self._examine(axis.between(left, right))
        return len(cells) <= _MAX_CELLS

    def _examine(self, value: float) -> None:
        system = self.family.at(value)
        healthy = disease_free_states(system) if self.family.can_be_healthy else Found()
        found = healthy, _searched(system) if self._too_large else endemic_states(system)
        states = [state for each in found for state in each.states]
        self.sections.append(Section(value, states, frozenset(each.gap for each in found if each.gap)))
        for state in states:
            amounts = np.array([to_float(state[name]) for name in system.states])
            face = self._face(amounts)
            self._sow(face, face.node(amounts, value))

    def _face(self, state: Array) -> Face:
        present = tuple(np.flatnonzero(state > 0).tolist())
        return self._faces.setdefault(present, Face(self.family, present))

    def _sow(self, face: Face, node: Array) -> None:
        known = any(curve.absorb(node) for curve in self.curves if curve.face is face)
        if not known and len(self.curves) < MAX_CURVES:
            self.curves.append(trace(face, node))

    def _leave_crossings(self) -> None:
        """Follows the null vector from each transcritical point at which no branch is known to end."""
        ends = [(piece.values[at], piece.states[at], piece.face) for piece in self.pieces for at in (0, -1)]
        for mark in self.marks:
            faces = {face.present for value, state, face in ends if self.meets(mark, value, state)}
            tried = any(self.meets(other, mark.value, mark.state) for other in self._left)
            if mark.kind == "transcritical" and len(faces) < 2 and not tried and not self.family.continuum:
                self._left.append(mark)
                self._leave(mark)

    def _leave(self, mark: Mark) -> None:
        kept, embedding = on_totals(self.family)
        jacobian = jacobians(self.family, mark.state[None], np.array([mark.value]))[0][0][kept] @ embedding
        empty = mark.state == 0
        if not empty.any() or not np.isfinite(jacobian).all():
            return
        eigenvalues, vectors = np.linalg.eig(jacobian)
        direction = embedding @ vectors[:, np.argmin(np.abs(eigenvalues))].real
        direction *= np.sign(direction[empty].sum())
        direction[np.abs(direction) < 1e-12 * np.abs(direction).max()] = 0
        if direction[empty].min() < 0 or not direction.any():
            return
        reach = np.abs(direction[~empty] / mark.state[~empty]).max(initial=0) or 1
        state = mark.state + 1e-3 * direction / reach
        face = self._face(state)
        entering = np.append(empty[list(face.present)], False)
        node = face.correct(face.node(state, mark.value)[None], entering / np.sqrt(entering.sum()))
        if np.isfinite(node).all():
            if abs(face.tangents(node)[0, -1]) < 1e-12:
                self.upright.append(mark.value)
            elif self.family.axis.start < face.values(node)[0] < self.family.axis.upper:
                self._sow(face, node[0])


def _searched(system: System) -> Found:
    """The endemic states by Newton's method alone, once exact algebra has run out of its budget at another value."""
    if not system.infected:
        return Found()
    states = search(system, equations(system.rates, system.laws, {}), system.states, system.infected)
    endemic = (state for state in states if any(to_float(state[name]) > 0 for name in system.infected))
    return Found(distinct(state for state in endemic if is_population(system, state)), "too-large")
