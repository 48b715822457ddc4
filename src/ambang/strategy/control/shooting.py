"""Runs of a controlled model on one mesh, with the exact gradient of their cost."""

import math
from dataclasses import dataclass

import numpy as np

from ambang.solver.tape import Array
from ambang.strategy.control.dynamics import Dynamics
from ambang.strategy.control.mesh import MARGIN, Mesh
from ambang.strategy.control.passes import COUNTS, NUMBERS, OUT_OF_ROOM, Mode, compile_passes, record_length
from ambang.strategy.control.stepping import Stepper
from ambang.strategy.control.tableaux import Tableau

MAX_RECORDED = 12_000_000
"""The most numbers kept for a backward pass: 96 MB."""


@dataclass(frozen=True)
class Integrator:
    """A run that needs more than `steps` steps, besides a few for each piece, fails."""

    method: Tableau
    rtol: float
    steps: int


@dataclass(frozen=True)
class Solution:
    """Controls at the knots of a mesh, with the cost and the budget's use and price that go with them.

    `settled` says that the descent to them ended by itself. `residual` is infinite until they have been checked.
    """

    mesh: Mesh
    controls: Array
    integrals: Array
    multiplier: float = 0.0
    settled: bool = True
    residual: float = math.inf

    @property
    def cost(self) -> float:
        return float(self.integrals[0])


class Shooter:
    """`states` and `adjoints` are knots x states, and hold the last pass of each direction."""

    def __init__(self, dynamics: Dynamics, mesh: Mesh, integrator: Integrator) -> None:
        self.dynamics, self.mesh = dynamics, mesh
        structure, method, knots = dynamics.structure, integrator.method, mesh.times.size
        self._length = record_length(structure, method)
        self._most = min(integrator.steps + 8 * knots, max(MAX_RECORDED // self._length, 2 * knots))
        self.states, self.adjoints = np.zeros((2, knots, structure.size))
        self._controls, self._gradient = np.zeros((2, knots, structure.controls))
        self._ends, self._flags = np.zeros(knots, dtype=np.int64), np.array([0, knots - 1, 0, 0], dtype=np.int64)
        self.states[0] = dynamics.start
        # What starts above zero is followed relatively, however deep its trough.
        floors = np.where(dynamics.start == 0, 1e-9 * (abs(dynamics.start).max() or 1), 1e-250)
        floors[dynamics.cost :] = 1e-250
        self._arrays = {
            "inputs": np.append(dynamics.inputs, 0.0),
            "table": method.packed(),
            "settings": np.array([integrator.rtol, MARGIN * mesh.times[-1], *floors]),
            "work": np.zeros(Stepper.work_needed(structure, method)),
            "times": np.ascontiguousarray(mesh.times),
            "controls": self._controls,
            "states": self.states,
            "adjoints": self.adjoints,
            "gradient": self._gradient,
            "kinds": np.ascontiguousarray(mesh.kinds, dtype=np.int64),
            "ends": self._ends,
            "flags": self._flags,
        }
        self._make_room(2 * knots + 1000)
        self._function, self._replayable = compile_passes(structure, method), False

    @property
    def steps(self) -> int:
        return int(self._ends[-1])

    @property
    def integrals(self) -> Array:
        """The cost, and the use of any budget."""
        return np.array(self.states[-1, self.dynamics.cost :])

    def forward(self, controls: Array, *, replay: bool = False) -> bool:
        """Whether the run reached its end. With `replay`, it takes the steps of the last run that chose its own."""
        replay &= self._replayable
        self._controls[:] = controls
        self._flags[0], self._flags[3] = Mode.REPLAY if replay else Mode.ADAPTIVE, 0
        self._function.call(*self._pointers)
        if self._flags[3] == OUT_OF_ROOM and self._flags[2] < self._most:
            self._make_room(8 * int(self._flags[2]))
            return self.forward(controls)
        self._replayable = not self._flags[3]
        return self._replayable and bool(np.isfinite(self.states[-1]).all())

    def backward(self, multiplier: float) -> Array:
        """After `forward`: the gradient, by the controls at the knots, of the cost plus `multiplier` times the use."""
        cost = self.dynamics.cost
        self.adjoints[-1, cost], self.adjoints[-1, cost + 1 :] = 1, multiplier
        self._gradient.fill(0)
        self._flags[0] = Mode.BACKWARD
        self._function.call(*self._pointers)
        return self._gradient

    def _make_room(self, steps: int) -> None:
        """Compiled code checks no index. After its last step, each later piece may still record a jump."""
        self._flags[2] = steps = min(steps, self._most)
        self._arrays["records"] = np.empty((steps + self.mesh.times.size + 1) * self._length)
        self._pointers = [self._arrays[name].ctypes.data for name in (*NUMBERS, *COUNTS)]
