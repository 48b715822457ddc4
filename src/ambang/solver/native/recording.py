"""Values at the output times, read off each step's curve."""

from ambang.solver.native.frame import Frame, horner
from ambang.solver.native.ir import Memory, Value, Variable

SPAN = 8
"""Output times handled at once. The array of times is padded with this many infinities."""


class Recording:
    """Lanes are at different times, so each is written in turn, with vectors that run along its times."""

    def __init__(self, frame: Frame) -> None:
        self._frame = frame
        self._start, self._scale, self._limit = (frame.allocate(1) for _ in range(3))
        self._cursors = Memory(frame.code, "%work", "i64", 0, frame.allocate(1).offset * frame.code.lanes)

    def record(self, first_run: Value, t: Value, h: Value, limit: Value) -> None:
        """Writes the outputs before `limit` that are not yet written, from a curve over [t, t + h]."""
        frame, code = self._frame, self._frame.code
        with code.when(frame.count("recorded") > 0):
            self._start[0], self._scale[0], self._limit[0] = t, 1 / h, limit
            if not code.defines("record"):
                with code.function("record", [f"noalias {x}" for x in _POINTERS]):
                    self._write_lanes()
            series = Memory(code, "%series", "double", 0).address(first_run * frame.count("times"))
            code.run("record", [*_POINTERS[:-1], series])

    def _write_lanes(self) -> None:
        frame, code = self._frame, self._frame.code
        length = frame.count("times")
        with code.each(code.lanes) as lane:
            cursor = Variable(self._cursors[lane])
            with code.forever() as done:
                # A whole span is written; the values that lie beyond this step are overwritten by later steps.
                with code.when(cursor.now + SPAN > length):
                    with code.forever() as finished:
                        code.leave(finished, self._write(lane, cursor, 1).equals(0))
                    code.leave(done, code.constant(True, "i1", 0))
                code.leave(done, self._write(lane, cursor, SPAN) < SPAN)
            self._cursors[lane] = cursor.now

    def _write(self, lane: Value, cursor: Variable, span: int) -> Value:
        frame, code = self._frame, self._frame.code

        def own(memory: Memory, row: Value | int = 0) -> Value:
            return memory.view(row, 0)[lane].spread(span)

        times = Memory(code, "%times", "double", 0).view(cursor.now, span)[0]
        inside = (times < own(self._limit)).count()
        with code.when(inside > 0):
            x = ((times - own(self._start)) * own(self._scale)).at_least(0)
            series = Memory(code, "%series", "double", 0).view(lane * frame.count("times") + cursor.now, 0)
            with code.each(frame.count("recorded")) as k:
                row = Memory(code, "%rows", "i64", 0)[k]
                series.view(k * frame.count("stride"), span)[0] = horner([own(c, row) for c in frame.curve], x)
        cursor.set(cursor.now + inside)
        return inside


_POINTERS = ("%work", "%times", "%counts", "%rows", "%series")
