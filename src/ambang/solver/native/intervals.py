"""Interval arithmetic on a tape: bounds on a node over a stretch of time, however briefly it goes anywhere."""

import math
from collections.abc import Callable, Sequence

from ambang.solver.native.arithmetic import Point, operate, pick
from ambang.solver.native.ir import Value
from ambang.solver.tape import Node, arguments_of, needed

Interval = tuple[Value, Value]


def enclose(point: Point, roots: Sequence[int], leaf: Callable[[Node], Interval]) -> list[Interval]:
    """Bounds on `roots`, given those on the states and the time. `point` gives whatever is constant."""
    bounds: dict[int, Interval] = {}
    for place in needed(point.nodes, roots, point.frozen):
        node = point.nodes[place]
        if node[0] in ("state", "time"):
            bounds[place] = leaf(node)
        elif place in point.frozen or not arguments_of(node):
            bounds[place] = (point(place), point(place))
        else:
            bounds[place] = _operate(node[0], *(bounds[argument] for argument in arguments_of(node)))
    return [bounds[root] for root in roots]


def _operate(operation: str, x: Interval, *others: Interval) -> Interval:
    low, high = x
    match operation, others:
        case "add", (y,):
            return low + y[0], high + y[1]
        case "sub", (y,):
            return low - y[1], high - y[0]
        case "neg", ():
            return -high, -low
        case "mul", (y,):
            return _corners("mul", x, y)
        case "div", (y,):
            return _unbounded_where((y[0] <= 0) & (y[1] >= 0) & (y[0] < y[1]), _corners("div", x, y))
        case "pow", (y,):
            least, most = _corners("pow", x, y)
            turns = (low < 0) & (high > 0)
            return _unbounded_where(turns & (y[0] < 0), (turns.where(least.at_most(0), least), most))
        case "square", ():
            least, most = _hull([low * low, high * high])
            return ((low < 0) & (high > 0)).where(0, least), most
        case "sin" | "cos", ():
            crest = math.pi / 2 if operation == "sin" else 0
            least, most = _hull([operate(operation, low), operate(operation, high)])
            return _passes(x, crest + math.pi).where(-1, least), _passes(x, crest).where(1, most)
        case "pick", _:
            return pick(low, *(y[0] for y in others)), pick(low, *(y[1] for y in others))
    return operate(operation, low), operate(operation, high)  # all the rest never decrease


def _corners(operation: str, x: Interval, y: Interval) -> Interval:
    xs, ys = (pair[:1] if pair[0] is pair[1] else pair for pair in (x, y))
    return _hull([operate(operation, first, second) for first in xs for second in ys])


def _hull(values: list[Value]) -> Interval:
    """The least and the greatest; NaN if any is."""
    least = most = values[0]
    for value in values[1:]:
        defined = value.equals(value)
        least, most = defined.where(value.at_most(least), value), defined.where(value.at_least(most), value)
    return least, most


def _unbounded_where(mask: Value, x: Interval) -> Interval:
    return mask.where(-math.inf, x[0]), mask.where(math.inf, x[1])


def _passes(x: Interval, angle: float) -> Value:
    """Whether an interval holds `angle` plus some whole number of turns."""
    first, last = (operate("floor", (end - angle) / math.tau) for end in x)
    return first < last
