"""The classical Runge-Kutta method of order 4, with cubic Hermite interpolation between its steps."""

from ambang.solver.native.frame import Frame
from ambang.solver.native.ir import Value, combine


class RungeKutta:
    def __init__(self, frame: Frame) -> None:
        self._frame = frame
        self._k = [frame.slope, *(frame.allocate(frame.size) for _ in range(3))]

    def attempt(self, t: Value, h: Value, t_next: Value) -> None:
        frame, k = self._frame, self._k
        for node, earlier, slope in zip((0.5, 0.5, 1), k, k[1:], strict=False):
            with frame.each_state() as i:
                frame.stage[i] = frame.y[i] + node * h * earlier[i]
            frame.rates(t_next if node == 1 else t + node * h, frame.stage, slope)
        with frame.each_state() as i:
            frame.y_next[i] = frame.y[i] + h / 6 * combine((1, 2, 2, 1), (slope[i] for slope in k))
        frame.rates(t_next, frame.y_next, frame.slope_next)

    def draw(self, i: Value, h: Value) -> None:
        frame = self._frame
        start, end = frame.y[i], frame.y_next[i]
        bend = h * frame.slope[i] - (end - start)
        frame.set_curve(i, start, end, bend, end - start - h * frame.slope_next[i] - bend)
