"""RODAS, the L-stable Rosenbrock method of order 4 for stiff runs, with the exact Jacobian.

Hairer and Wanner, Solving Ordinary Differential Equations II, IV.7 and VI.4. Each stage solves
(1/(γh) - J) u = f(t + c h, y + Σ a u) + Σ (C/h) u + d h ∂f/∂t.
"""

from ambang.solver.native.arithmetic import Point
from ambang.solver.native.frame import Frame, derivative, horner
from ambang.solver.native.ir import Index, Memory, Value, combine

SPAN = 8
GAMMA = 0.25
NODES = (0, 0.386, 0.21, 0.63, 1, 1)
DRIFTS = (0.25, -0.1043, 0.1035, -0.0362, 0, 0)
_FIFTH = (1.221224509226641, 6.019134481288629, 12.53708332932087, -0.6878860361058950)
STAGES = (
    (),
    (1.544,),
    (0.9466785280815826, 0.2557011698983284),
    (3.314825187068521, 2.896124015972201, 0.9986419139977817),
    _FIFTH,
    (*_FIFTH, 1),
)
COUPLINGS = (
    (),
    (-5.6688,),
    (-2.430093356833875, -0.2063599157091915),
    (-0.1073529058151375, -9.594562251023355, -20.47028614809616),
    (7.496443313967647, -10.24680431464352, -33.99990352819905, 11.70890893206160),
    (8.083246795921522, -7.981132988064893, -31.52159432874371, 16.31930543123136, -6.058818238834054),
)
DENSE = (
    (10.12623508344586, -7.487995877610167, -34.80091861555747, -7.992771707568723, 1.025137723295662),
    (-0.6762803392801253, 6.087714651680015, 16.43084320892478, 24.76722511418386, -6.594389125716872),
)


class Rodas:
    error_order = 4

    def __init__(self, frame: Frame) -> None:
        self._frame, size = frame, frame.size
        self._u = [frame.allocate(size) for _ in STAGES]
        self._direction, self._decay, self._defect = (frame.allocate(size + 1) for _ in range(3))
        # By columns, with the derivative by time as one column more.
        self._matrix = frame.allocate(size * (size + 1))

    def attempt(self, t: Value, h: Value, t_next: Value) -> None:
        frame, u = self._frame, self._u
        self._build_matrix(t, h)
        self._factor()
        per_step, by_time = 1 / h, self._column(frame.size)
        for node, drift, weights, couplings, unknown in zip(NODES, DRIFTS, STAGES, COUPLINGS, u, strict=True):
            if weights:
                with frame.each_state() as i:
                    frame.stage[i] = frame.y[i] + combine(weights, (earlier[i] for earlier in u))
                frame.rates(t_next if node == 1 else t + node * h, frame.stage, unknown)
            with frame.each_state() as i:
                side = unknown[i] + per_step * combine(couplings, (x[i] for x in u)) if weights else frame.slope[i]
                unknown[i] = side - drift * h * by_time[i]
            self._solve(unknown)
        with frame.each_state() as i:
            frame.y_next[i] = end = frame.stage[i] + u[-1][i]
            frame.set_curve(i, frame.y[i], end, *(combine(weights, (x[i] for x in u)) for weights in DENSE))
        frame.rates(t_next, frame.y_next, frame.slope_next)
        self._find_defect(t, h)

    def error(self, i: Index) -> Value:
        """NaN also where the rate at the step's end is undefined."""
        return abs(self._u[-1][i]) + abs(self._defect[i]) + 0 * self._frame.slope_next[i]

    def error_scale(self, h: Value) -> Value:
        return h.like(1)

    def draw(self, i: Value, h: Value) -> None:
        """The error test has needed the whole curve already."""

    def memory_of_errors(self, index: Value, h: Value) -> Value:
        return (1 / self._decay[index]).at_most(h)

    def review(self, accepted: Value, t: Value, h: Value) -> None:
        """There is no further method to hand a run to."""

    def _find_defect(self, t: Value, h: Value) -> None:
        """A very stiff state is right at the end of any step, so the curve is also tested at its middle."""
        frame, half = self._frame, t.like(0.5)
        frame.interpolate(half, frame.stage)
        frame.rates(t + 0.5 * h, frame.stage, self._defect)
        with frame.each_state() as i:
            self._defect[i] = self._defect[i] - horner(derivative(frame.coefficients(i)), half) / h
        self._solve(self._defect)

    def _column(self, index: Value | int) -> Memory:
        return self._matrix.view(index * self._frame.size, self._frame.code.lanes)

    def _slopes(self, point: Point) -> list[Value]:
        size = self._frame.size
        return point.slopes(self._frame.system.rates, lambda x: self._direction[x[1] if x[0] == "state" else size])

    def _build_matrix(self, t: Value, h: Value) -> None:
        frame, diagonal = self._frame, 1 / (GAMMA * h)
        with frame.code.each(frame.size + 1) as j:
            self._direction[j] = -1
            frame.evaluate("slopes", t, frame.y, self._column(j), self._slopes)
            self._direction[j] = 0
        with frame.each_state() as j:
            column = self._column(j)
            self._decay[j] = abs(column[j])
            column[j] = column[j] + diagonal

    def _factor(self) -> None:
        """LU in place, keeping the reciprocals of the pivots.

        Rows are never swapped: that would mix tiny compartments with large ones, and flows make the matrix nearly
        diagonally dominant by columns. A poor pivot fails the error test, and the shorter step then cures it.
        """
        code, size = self._frame.code, self._frame.size
        with code.each(size) as k:
            lower = self._column(k)
            lower[k] = pivot = 1 / lower[k]
            with code.each(size, k + 1) as i:
                lower[i] = lower[i] * pivot
            with code.each(size, k + 1) as j:
                self._eliminate(self._column(j), lower, k, k + 1, size)

    def _solve(self, vector: Memory) -> None:
        code, size = self._frame.code, self._frame.size
        if not code.defines("substitute"):
            with code.function("substitute", ["%work", "%vector"]):
                x = Memory(code, "%vector", "double", code.lanes)
                with code.each(size) as k:
                    self._eliminate(x, self._column(k), k, k + 1, size)
                with code.each(size) as step:
                    k = size - 1 - step
                    column = self._column(k)
                    x[k] = x[k] * column[k]
                    self._eliminate(x, column, k, 0, k)
        code.run("substitute", ["%work", vector.address()])

    def _eliminate(self, target: Memory, column: Memory, k: Value, start: Value | int, stop: Value | int) -> None:
        code, factor = self._frame.code, -target[k]
        with code.when(~factor.equals(0)):
            if code.lanes == 1:
                # A large system has one run to a block, so its vectors run down the column instead.
                first, spans = k.like(start), (k.like(stop) - start).binary("sdiv", SPAN)
                wide_target, wide_column = target.view(first, SPAN), column.view(first, SPAN)
                wide_factor = factor.cast("bitcast", "double", 0).spread(SPAN)
                with code.each(spans) as i:
                    wide_target[i] = wide_column[i].times_plus(wide_factor, wide_target[i])
                start = first + spans * SPAN
            with code.each(stop, start) as i:
                target[i] = column[i].times_plus(factor, target[i])
