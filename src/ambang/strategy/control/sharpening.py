"""Puts knots where a control jumps or meets a bound. A mesh without them draws ramps and ripples, or cuts corners."""

from collections.abc import Iterator, Sequence

import numpy as np

from ambang.solver.tape import Array
from ambang.strategy.control.merit import Limits
from ambang.strategy.control.mesh import BREAK, FLOW, SHORTEST, Mesh

_STEEP = 8
"""A ramp would cross the levels in use this many times within the whole time."""
_RIPPLE = 5e-4
_SMALLEST_JUMP = 0.03
_LONGEST = 0.06


def sharpened(mesh: Mesh, controls: Array, linear: Sequence[int]) -> tuple[Mesh, Array] | None:
    """Each jump goes where it gives the same amount of control as the ramp did. `None` if there are no ramps."""
    ramps = [(at, *ramp) for at in linear for ramp in _ramps(mesh, controls[:, at])]
    if not ramps:
        return None
    kept = np.ones(mesh.times.size, dtype=bool)
    for _at, first, last, _time in ramps:
        kept[first + 1 : last] = False
    for _at, first, last, _time in ramps:
        kept[[first, last]] = True
    jumps = np.unique([time for *_ramp, time in ramps])
    new = Mesh(mesh.times[kept], mesh.kinds[kept[:-1]]).including(jumps)
    places = np.unique(np.searchsorted(new.times, jumps - 2 * SHORTEST * mesh.times[-1]))
    new = Mesh(np.insert(new.times, places, new.times[places]), np.insert(new.kinds, places, BREAK))
    levels = mesh.carry(controls, new)
    for at, first, last, time in ramps:
        inside = (new.times > mesh.times[first]) & (new.times < mesh.times[last])
        levels[inside, at] = np.where(new.inner_times[inside] < time, controls[first, at], controls[last, at])
    return new, levels


def with_corners(mesh: Mesh, controls: Array, limits: Limits) -> tuple[Mesh, Array]:
    """A control that lies on its exact curve at the knots, continued straight up to each bound that it meets."""
    corners = []
    for at, levels in enumerate(controls.T):
        held = (levels <= limits.lower[at]) | (levels >= limits.upper[at])
        for piece in np.flatnonzero(held[1:] != held[:-1]).tolist():
            bound, near, far = (piece, piece + 1, piece + 2) if held[piece] else (piece + 1, piece, piece - 1)
            if 0 <= far < levels.size and not held[far] and levels[far] != levels[near]:
                pace = (mesh.times[near] - mesh.times[far]) / (levels[near] - levels[far])
                time = mesh.times[near] + pace * (levels[bound] - levels[near])
                if mesh.times[piece] < time < mesh.times[piece + 1]:
                    corners.append((time, at, levels[bound]))
    new = mesh.including(np.unique([corner[0] for corner in corners]))
    carried = mesh.carry(controls, new)
    for time, at, level in corners:
        carried[new.times == time, at] = level
    return new, carried.clip(limits.lower, limits.upper)


def _ramps(mesh: Mesh, levels: Array) -> Iterator[tuple[int, int, float]]:
    """The first and last knot of each ramp, and the time of its jump."""
    until, span, change = mesh.times[-1], np.ptp(levels), abs(np.diff(levels))
    steep = (change > _RIPPLE * span) & (change * until > _STEEP * span * mesh.lengths) & (mesh.kinds == FLOW)
    brief = mesh.lengths < _LONGEST * until / 6
    wide = (steep | (brief & (np.convolve(steep, [1, 1, 1], "same") > 0))) & (mesh.kinds == FLOW)
    edges = np.flatnonzero(np.diff(np.concatenate([[0], wide, [0]]))).tolist()
    for first, last in zip(edges[::2], edges[1::2], strict=True):
        start, end, jump = mesh.times[first], mesh.times[last], levels[last] - levels[first]
        if end - start < _LONGEST * until and abs(jump) > _SMALLEST_JUMP * span:
            stretch = slice(first, last + 1)
            time = float(end - np.trapezoid(levels[stretch] - levels[first], mesh.times[stretch]) / jump)
            if start + 10 * SHORTEST * until < time < end - 10 * SHORTEST * until:
                yield first, last, time
