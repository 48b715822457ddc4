"""A controlled system's functions as native code: their values, and their derivatives in reverse mode."""

from collections.abc import Sequence
from dataclasses import dataclass

from ambang.solver.native.arithmetic import Point, pick
from ambang.solver.native.ir import Code, Memory, Value
from ambang.solver.tape import JUMPS, Node, arguments_of, needed


@dataclass(frozen=True)
class Structure:
    """All that is compiled. A point is `size` states, then `controls` controls, then the time.

    `functions` hold positions in `nodes`: first the states' rates, then the states after each kind of jump.
    """

    nodes: tuple[Node, ...]
    size: int
    controls: int
    functions: tuple[tuple[int, ...], ...]

    @property
    def width(self) -> int:
        return self.size + self.controls + 1


def define_functions(code: Code, structure: Structure) -> None:
    """For each function f, `value{k}` gives f(x), and `pullback{k}` gives wᵀ ∂f/∂x for the states and controls."""
    inputs, x, w, out = (Memory(code, name, "double", 1) for name in ("%inputs", "%x", "%w", "%out"))

    def leaf(node: Node) -> Value:
        return inputs[node[1]] if node[0] == "input" else x[node[1] if node[0] == "state" else structure.width - 1]

    for kind, roots in enumerate(structure.functions):
        with code.function(f"value{kind}", ["%inputs", "%x", "%out"]):
            for at, value in enumerate([*map(Point(code, structure.nodes, leaf, {}), roots)]):
                out[at] = value
        with code.function(f"pullback{kind}", ["%inputs", "%x", "%w", "%out"]):
            found = _Reversed(code, structure.nodes, leaf, {}).pull(roots, [w[at] for at in range(len(roots))])
            for at in range(structure.width - 1):
                out[at] = found.get(at, 0.0)


class _Reversed(Point):
    def pull(self, roots: Sequence[int], weights: Sequence[Value]) -> dict[int, Value]:
        """The derivative of the weighted sum of the roots by each state."""
        moving: set[int] = set()
        for place in needed(self.nodes, roots):
            node = self.nodes[place]
            if node[0] == "state" or (node[0] not in JUMPS and not moving.isdisjoint(arguments_of(node))):
                moving.add(place)
        totals: dict[int, Value] = {}

        def add(place: int, share: Value) -> None:
            totals[place] = totals[place] + share if place in totals else share

        for root, weight in zip(roots, weights, strict=True):
            add(root, weight)
        for place in sorted(moving, reverse=True):
            for which, argument in enumerate(arguments_of(self.nodes[place])):
                if place in totals and argument in moving:
                    add(argument, self._share(place, which, totals[place]))
        return {self.nodes[place][1]: total for place, total in totals.items() if self.nodes[place][0] == "state"}

    def _share(self, place: int, which: int, total: Value) -> Value:
        operation, *arguments = self.nodes[place]
        if operation == "add":
            return total
        if operation == "pick":
            return pick(self(arguments[0]), *(total if which == at else total.like(0) for at in (1, 2, 3)))
        # A branch that is not taken may be undefined, and must then add nothing.
        return total.equals(0).where(0, total * self._partial(place, which))
