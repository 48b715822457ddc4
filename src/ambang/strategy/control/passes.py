"""The forward and the backward pass over a mesh, as one native function."""

from enum import IntEnum
from functools import lru_cache

from ambang.solver.native.ir import Code, Memory, Value
from ambang.solver.native.machine import NativeFunction
from ambang.strategy.control.pullback import Structure, define_functions
from ambang.strategy.control.stepping import Piece, Stepper, from_item
from ambang.strategy.control.tableaux import Tableau

NUMBERS = ("inputs", "table", "settings", "work", "times", "controls", "states", "adjoints", "gradient", "records")
COUNTS = ("kinds", "ends", "flags")
"""`ends` has the number of records up to each knot. `flags` are the mode, the pieces, the most steps, and failure."""
OUT_OF_ROOM, UNDEFINED = 1, 2
"""The kinds of failure."""


class Mode(IntEnum):
    ADAPTIVE = 0
    REPLAY = 1
    """The steps of the last adaptive pass again, which makes the result a smooth function of the controls."""
    BACKWARD = 2


def record_length(structure: Structure, method: Tableau) -> int:
    return 1 + method.stages * structure.width


@lru_cache(maxsize=16)
def compile_passes(structure: Structure, method: Tableau) -> NativeFunction:
    code, pointers = Code(1), [f"%{name}" for name in (*NUMBERS, *COUNTS)]
    define_functions(code, structure)
    with code.function("passes", pointers):
        _Passes(code, structure, method).write()
    return NativeFunction(str(code), "passes", len(pointers))


class _Passes:
    def __init__(self, code: Code, structure: Structure, method: Tableau) -> None:
        self._code, self._structure, self._length = code, structure, record_length(structure, method)
        self._arrays = {name: Memory(code, f"%{name}", "double", 1) for name in NUMBERS}
        self._kinds, self._ends, self._flags = (Memory(code, f"%{name}", "i64", 0) for name in COUNTS)
        self._stepper = Stepper(code, structure, method)
        self._count, self._step = code.variable(code.constant(0, "i64", 0)), code.variable(1e300)

    def write(self) -> None:
        code, pieces, backward = self._code, self._flags[1], self._flags[0].equals(Mode.BACKWARD)
        with code.when(~backward), code.each(pieces) as k:
            self._forward(k)
        with code.when(backward), code.each(pieces) as count:
            self._backward(pieces - 1 - count)

    def _row(self, name: str, k: Value) -> Memory:
        width = self._structure.size if name in ("states", "adjoints") else self._structure.controls
        return from_item(self._arrays[name], k * width)

    def _piece(self, k: Value) -> Piece:
        times = self._arrays["times"]
        return Piece(times[k], times[k + 1], self._row("controls", k), self._row("gradient", k))

    def _record(self, index: Value) -> Memory:
        return from_item(self._arrays["records"], index * self._length)

    def _copy(self, source: Memory, target: Memory) -> None:
        with self._code.each(self._structure.size) as r:
            target[r] = source[r]

    def _forward(self, k: Value) -> None:
        code, piece, y = self._code, self._piece(k), self._row("states", k + 1)
        self._copy(self._row("states", k), y)
        for kind in range(1, len(self._structure.functions)):
            with code.when(self._kinds[k].equals(kind)):
                x = self._record(self._count.now)
                self._copy(y, x)
                x[self._structure.width - 1] = piece.start
                code.run(f"value{kind}", ["%inputs", x.base, y.base])
                self._count.set(self._count.now + 1)
        with code.when(self._kinds[k].equals(0)):
            self._integrate(piece, y)
        self._ends[k + 1] = self._count.now

    def _integrate(self, piece: Piece, y: Memory) -> None:
        code, t = self._code, self._code.variable(piece.start)
        replay = self._flags[0].equals(Mode.REPLAY).spread(1)
        with code.forever() as end:
            code.leave(end, (t.now >= piece.end).any() | (self._flags[3] > 0))
            with code.when(self._count.now >= self._flags[2]):
                self._flags[3] = OUT_OF_ROOM
            record, left, wish = self._record(self._count.now), piece.end - t.now, self._step.now
            h = replay.where(record[0], (1.1 * wish >= left).where(left, wish.at_most(left / 2)))
            record[0] = h
            error = self._stepper.attempt(piece, t.now, h, y, record)
            # Growth from exactly zero has no relative accuracy at any step, so the very shortest is always taken.
            forced = replay | (h <= 100 * self._stepper.margin)
            taken = (error <= 1) | (forced & error.finite())
            with code.when(forced & ~taken):
                self._flags[3] = UNDEFINED
            with code.when(taken):
                self._copy(self._stepper.proposed, y)
                t.set((h >= left).where(piece.end, t.now + h))
                self._count.set(self._count.now + 1)
            root = error.intrinsic("sqrt").intrinsic("sqrt").intrinsic("sqrt")
            better = (h * (0.85 / root).at_least(0.2).at_most(5)).at_least(50 * self._stepper.margin)
            self._step.set((taken & (h < wish)).where(better.at_least(wish.at_most(20 * h)), better))

    def _backward(self, k: Value) -> None:
        code, later, adjoint = self._code, self._row("adjoints", k + 1), self._row("adjoints", k)
        first, last, proposed = self._ends[k], self._ends[k + 1], self._stepper.proposed
        self._copy(later, adjoint)
        for kind in range(1, len(self._structure.functions)):
            with code.when(self._kinds[k].equals(kind)):
                code.run(f"pullback{kind}", ["%inputs", self._record(first).base, later.base, proposed.base])
                self._copy(proposed, adjoint)
        with code.when(self._kinds[k].equals(0)), code.each(last - first) as count:
            self._stepper.reverse(self._piece(k), adjoint, self._record(last - 1 - count))
