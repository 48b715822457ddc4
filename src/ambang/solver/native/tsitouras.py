"""The explicit Runge-Kutta pair of orders 5 and 4 of Tsitouras, with its dense output of order 4.

Tsitouras, Computers and Mathematics with Applications 62 (2011) 770. The stiffness test is that of Hairer and
Wanner, Solving Ordinary Differential Equations II, IV.2.
"""

from ambang.solver.native.frame import Frame
from ambang.solver.native.ir import Index, Rows, Value, combine
from ambang.solver.system import TINY, Status

NODES = (0.161, 0.327, 0.9, 0.9800255409045097, 1, 1)
STAGES = (
    (0.161,),
    (-0.008480655492356989, 0.335480655492357),
    (2.8971530571054935, -6.359448489975075, 4.3622954328695815),
    (5.325864828439257, -11.748883564062828, 7.4955393428898365, -0.09249506636175525),
    (5.86145544294642, -12.92096931784711, 8.159367898576159, -0.071584973281401, -0.028269050394068383),
    (0.09646076681806523, 0.01, 0.4798896504144996, 1.379008574103742, -3.290069515436081, 2.324710524099774),
)
ERROR = (
    -0.001780011052225777,
    -0.0008164344596567469,
    0.007880878010261995,
    -0.1447110071732629,
    0.5823571654525552,
    -0.45808210592918697,
    1 / 66,
)
DENSE = (
    -1.0530884977290216,
    0.1017,
    2.490627285651253,
    -16.548102889244902,
    47.37952196281928,
    -34.87065786149661,
    2.5,
)

STIFF_STEPS = 100
"""A run is stiff when steps held back by stability outnumber the others by this many..."""
STEPS_TO_GO = 3000
"""...and more than this many are still to come; more for a large model, whose implicit steps cost more."""


class Tsitouras:
    error_order = 5

    def __init__(self, frame: Frame) -> None:
        self._frame = frame
        self._k = [frame.slope, *(frame.allocate(frame.size) for _ in range(5)), frame.slope_next]
        self._held_back = frame.allocate(1)

    def attempt(self, t: Value, h: Value, t_next: Value) -> None:
        frame, k = self._frame, self._k
        for node, weights, slope in zip(NODES, STAGES, k[1:], strict=True):

            def state(i: Rows, weights: tuple[float, ...] = weights) -> Value:
                return self._blend(weights, i).times_plus(h * weights[0], frame.y[i])

            kept = frame.y_next if slope is k[-1] else frame.stage if slope is k[-2] else None
            frame.advance(t_next if node == 1 else t + node * h, state, kept, slope)

    def _blend(self, weights: tuple[float, ...], i: Index) -> Value:
        """The weighted sum of the slopes over its first weight, which spares a product for each state."""
        return combine((weight / weights[0] for weight in weights), (slope[i] for slope in self._k))

    def error(self, i: Index) -> Value:
        return self._blend(ERROR, i)

    def error_scale(self, h: Value) -> Value:
        return h * abs(ERROR[0])

    def draw(self, i: Value, h: Value) -> None:
        frame = self._frame
        slopes, start, end = [slope[i] for slope in self._k], frame.y[i], frame.y_next[i]
        bend = h * slopes[0] - (end - start)
        frame.set_curve(i, start, end, bend, end - start - h * slopes[-1] - bend, h * combine(DENSE, slopes))

    def memory_of_errors(self, index: Value, h: Value) -> Value:
        return h

    def review(self, accepted: Value, t: Value, h: Value) -> None:
        """Estimates h times the largest eigenvalue from the last two stages, which are at the same time."""
        frame = self._frame
        rise, run = frame.code.variable(0.0), frame.code.variable(0.0)
        with frame.each_state() as i:
            weight = 1 / (abs(frame.y_next[i]) + TINY)
            rise.set(rise.now + weight * abs(self._k[6][i] - self._k[5][i]))
            run.set(run.now + weight * abs(frame.y_next[i] - frame.stage[i]))
        count = (self._held_back[0] + (h * rise.now > run.now).where(1, -1)).at_least(0)
        self._held_back.put(0, accepted, count)
        far = frame.setting("until") - t > h * (STEPS_TO_GO * (1 + (frame.size / 20) ** 2))
        frame.stop(accepted & (count >= STIFF_STEPS) & far, Status.STIFF)
