"""Values at the output times, read off each step's curve."""

from ambang.solver.native.frame import Frame, horner
from ambang.solver.native.ir import Memory, Value, Variable

SPAN = 8
"""Output times handled at once."""


class Recording:
    """Lanes are at different times, so each is written in turn, with vectors that run along its times."""

    def __init__(self, frame: Frame) -> None:
        self._frame = frame
        self._start, self._scale, self._limit = (frame.allocate(1) for _ in range(3))
        self._cursors, self._lanes_in_use = (
            Memory(frame.code, "%work", "i64", 0, frame.allocate(1).offset * frame.code.lanes) for _ in range(2)
        )

    def record(self, first_run: Value, t: Value, h: Value, limit: Value) -> None:
        """Writes the outputs before `limit` that are not yet written, from a curve over [t, t + h]."""
        frame, code = self._frame, self._frame.code
        with code.when(frame.count("recorded") > 0):
            self._lanes_in_use[0] = (frame.count("runs") - first_run).at_most(code.lanes)
            self._start[0], self._scale[0], self._limit[0] = t, 1 / h, limit
            if not code.defines("record"):
                with code.function("record", [f"noalias {x}" for x in _POINTERS]):
                    self._write_lanes()
            series = Memory(code, "%series", "double", 0).address(first_run * frame.count("times"))
            code.run("record", [*_POINTERS[:-1], series])

    def _write_lanes(self) -> None:
        frame, code = self._frame, self._frame.code
        length, rows, lanes = frame.count("times"), frame.count("recorded"), self._lanes_in_use[0]
        with code.each(rows) as k:
            row = Memory(code, "%rows", "i64", 0)[k]
            curve = [power.view(row, code.lanes) for power in frame.curve]
            with code.each(lanes) as lane:
                series = Memory(code, "%series", "double", 0).view(k * frame.count("stride") + lane * length, 0)
                cursor = Variable(self._cursors[lane])
                with code.forever() as done:
                    # A whole span is written; the values that lie beyond this step are overwritten by later steps.
                    with code.when(cursor.now + SPAN > length):
                        with code.forever() as finished:
                            code.leave(finished, cursor.now >= length)
                            code.leave(finished, self._write(series, curve, lane, cursor, 1).equals(0))
                        code.leave(done, code.constant(True, "i1", 0))
                    code.leave(done, self._write(series, curve, lane, cursor, SPAN) < SPAN)
                self._cursors[lane] = (k + 1).equals(rows).where(cursor.now, self._cursors[lane])

    def _write(self, series: Memory, curve: list[Memory], lane: Value, cursor: Variable, span: int) -> Value:
        def own(memory: Memory) -> Value:
            return memory.view(0, 0)[lane].spread(span)

        times = Memory(self._frame.code, "%times", "double", 0).view(cursor.now, span)[0]
        x = ((times - own(self._start)) * own(self._scale)).at_least(0)
        series.view(cursor.now, span)[0] = horner([own(power) for power in curve], x)
        inside = (times < own(self._limit)).count()
        cursor.set(cursor.now + inside)
        return inside


_POINTERS = ("%work", "%times", "%counts", "%rows", "%series")
