"""The explicit pair of orders 5 and 4 of Dormand and Prince, with its dense output of order 4.

Hairer, Nørsett and Wanner, Solving Ordinary Differential Equations I, II.5 and II.6; the stiffness test is in
volume II, IV.2.
"""

from ambang.solver.native.frame import Frame
from ambang.solver.native.ir import Value, combine
from ambang.solver.system import TINY, Status

NODES = (1 / 5, 3 / 10, 4 / 5, 8 / 9, 1, 1)
STAGES = (
    (1 / 5,),
    (3 / 40, 9 / 40),
    (44 / 45, -56 / 15, 32 / 9),
    (19372 / 6561, -25360 / 2187, 64448 / 6561, -212 / 729),
    (9017 / 3168, -355 / 33, 46732 / 5247, 49 / 176, -5103 / 18656),
    (35 / 384, 0, 500 / 1113, 125 / 192, -2187 / 6784, 11 / 84),
)
ERROR = (71 / 57600, 0, -71 / 16695, 71 / 1920, -17253 / 339200, 22 / 525, -1 / 40)
DENSE = (
    -12715105075 / 11282082432,
    0,
    87487479700 / 32700410799,
    -10690763975 / 1880347072,
    701980252875 / 199316789632,
    -1453857185 / 822651844,
    69997945 / 29380423,
)

STIFF_STEPS = 100
"""A run is stiff when steps held back by stability outnumber the others by this many..."""
STEPS_TO_GO = 3000
"""...and more than this many are still to come; more for a large model, whose implicit steps cost more."""


class DormandPrince:
    error_order = 5

    def __init__(self, frame: Frame) -> None:
        self._frame = frame
        self._k = [frame.slope, *(frame.allocate(frame.size) for _ in range(5)), frame.slope_next]
        self._held_back = frame.allocate(1)

    def attempt(self, t: Value, h: Value, t_next: Value) -> None:
        frame, k = self._frame, self._k
        for node, weights, slope in zip(NODES, STAGES, k[1:], strict=True):
            state = frame.y_next if slope is k[-1] else frame.stage
            with frame.each_state() as i:
                state[i] = combine(weights, (earlier[i] for earlier in k)).times_plus(h, frame.y[i])
            frame.rates(t_next if node == 1 else t + node * h, state, slope)
        with frame.each_state() as i:
            slopes, start, end = [slope[i] for slope in k], frame.y[i], frame.y_next[i]
            frame.error[i] = h * combine(ERROR, slopes)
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
