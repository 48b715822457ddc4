"""A control read as a schedule: the stretches at each bound, and those in between."""

from dataclasses import dataclass, replace
from itertools import groupby
from typing import Literal

import numpy as np

from ambang.solver.tape import Array
from ambang.strategy.control.problem import Control

Kind = Literal["lower", "upper", "interior", "singular"]

_AT_BOUND = 1e-6
_RAMP = 5
"""A stretch between the bounds with no more pieces than this is the mesh's way of drawing a jump, if it is short."""


@dataclass(frozen=True)
class Arc:
    """Between its bounds, a control is "singular" if H is linear in it, and otherwise "interior"."""

    start: float
    end: float
    kind: Kind


def arcs_of(times: Array, levels: Array, control: Control, *, linear: bool) -> tuple[Arc, ...]:
    shares = (levels - control.lower) / (control.upper - control.lower)
    between: Kind = "singular" if linear else "interior"

    def kind_of(piece: int) -> Kind:
        low, high = sorted(shares[piece : piece + 2])
        return "lower" if high <= _AT_BOUND * shares.max() else "upper" if low >= 1 - _AT_BOUND else between

    groups = [(kind, list(pieces)) for kind, pieces in groupby(np.flatnonzero(np.diff(times) > 0).tolist(), kind_of)]
    arcs: list[Arc] = []
    for kind, pieces in groups:
        knots = slice(pieces[0], pieces[-1] + 2)
        start, end = float(times[knots][0]), float(times[knots][-1])
        amount = float(np.trapezoid(shares[knots], times[knots]))
        is_ramp = linear and len(pieces) <= _RAMP and end - start < 0.01 * times[-1]
        is_slight = amount <= 0.2 * np.trapezoid(shares, times) + 1e-12 * times[-1]
        if kind == between and is_slight and (is_ramp or end - start < 1e-4 * times[-1]):
            if arcs:  # The jump goes where it gives the same amount of control.
                arcs[-1] = replace(arcs[-1], end=start + amount if arcs[-1].kind == "upper" else end - amount)
        elif arcs and arcs[-1].kind == kind:
            arcs[-1] = replace(arcs[-1], end=end)
        else:
            arcs.append(Arc(arcs[-1].end if arcs else 0.0, end, kind))
    return (*arcs[:-1], replace(arcs[-1], end=float(times[-1])))
