"""Arithmetic as a list of numbered operations, each stored once. It holds no names, so it is safe to compile.

A node is `(operation, *arguments)`. The leaves are `("number", x)`, `("input", i)`, `("state", i)` and `("time",)`.
Only `sign` and `floor` jump: every comparison, `min`, `max`, `abs` and `mod` is built from them and from
`("pick", sign, if_negative, if_zero, if_positive)`.
"""

from collections.abc import Callable, Collection, Iterable, Mapping, Sequence
from enum import IntEnum
from typing import Any

import numpy as np
from numpy.typing import NDArray

Array = NDArray[np.float64]
Node = tuple[Any, ...]

LEAVES = ("number", "input", "state", "time")
JUMPS = ("sign", "floor")


class Varies(IntEnum):
    """What a node changes with during a run."""

    NEVER = 0
    WITH_TIME = 1
    WITH_STATE = 2


class Tape:
    """Collects nodes. A node is known by its position, which is after those of its arguments."""

    def __init__(self) -> None:
        self.nodes: list[Node] = []
        self.varies: list[Varies] = []
        self._places: dict[Node, int] = {}

    def leaf(self, node: Node, varies: Varies) -> int:
        if (place := self._places.get(node)) is None:
            place = self._places[node] = len(self.nodes)
            self.nodes.append(node)
            self.varies.append(varies)
        return place

    def number(self, value: float) -> int:
        return self.leaf(("number", float(value)), Varies.NEVER)

    def apply(self, operation: str, *arguments: int) -> int:
        return self.leaf((operation, *arguments), max(self.varies[argument] for argument in arguments))

    def larger(self, first: int, second: int) -> int:
        return self.apply("pick", self.apply("sign", self.apply("sub", first, second)), second, first, first)

    def smaller(self, first: int, second: int) -> int:
        return self.apply("pick", self.apply("sign", self.apply("sub", first, second)), first, first, second)


def arguments_of(node: Node) -> tuple[int, ...]:
    return () if node[0] in LEAVES else node[1:]


def needed(nodes: Sequence[Node], roots: Iterable[int], given: Collection[int] = ()) -> list[int]:
    """The nodes that `roots` are computed from, in order, without looking inside those that are `given`."""
    seen, pending = set(), list(roots)
    while pending:
        if (place := pending.pop()) not in seen:
            seen.add(place)
            if place not in given:
                pending.extend(arguments_of(nodes[place]))
    return sorted(seen)


def _pick(sign: Array, negative: Array, zero: Array, positive: Array) -> Array:
    return np.where(sign > 0, positive, np.where(sign < 0, negative, np.where(sign == 0, zero, np.nan)))


_NUMPY: dict[str, Callable[..., Any]] = {
    "add": np.add,
    "sub": np.subtract,
    "mul": np.multiply,
    "div": np.divide,
    "neg": np.negative,
    "pow": np.power,
    "pick": _pick,
    "clip": lambda x: np.clip(x, -1.0, 1.0),
}


def compute(
    nodes: Sequence[Node], roots: Sequence[int], leaves: Mapping[Node, Array], given: Mapping[int, Array] | None = None
) -> list[Array]:
    """The values of `roots` over arrays that broadcast together. What is undefined comes out NaN or infinite.

    The nodes in `given` are not computed again.
    """
    given = given or {}
    order = needed(nodes, roots, given)
    last_use = {argument: place for place in order if place not in given for argument in arguments_of(nodes[place])}
    last_use.update(dict.fromkeys(roots, -1))
    values = dict(given)
    with np.errstate(all="ignore"):
        for place in order:
            if place in given:
                continue
            operation, *arguments = node = nodes[place]
            if operation in LEAVES:
                values[place] = np.array([node[1]]) if operation == "number" else leaves[node]
                continue
            function = _NUMPY.get(operation) or getattr(np, operation)
            values[place] = function(*(values[argument] for argument in arguments))
            for argument in set(arguments):
                if last_use[argument] == place:
                    del values[argument]
    return [values[root] for root in roots]
