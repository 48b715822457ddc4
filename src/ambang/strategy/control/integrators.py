"""Chooses between the explicit and the implicit method by trying them."""

import numpy as np

from ambang.solver.tape import Array
from ambang.strategy.control.dynamics import Dynamics
from ambang.strategy.control.mesh import Mesh
from ambang.strategy.control.shooting import Integrator, Shooter
from ambang.strategy.control.tableaux import EXPLICIT, IMPLICIT, Tableau

_TOLERANCES = {EXPLICIT: 1e-9, IMPLICIT: 1e-7}
_FEW_STEPS = 5000
_MANY_STEPS = 200_000
_IMPLICIT_EFFORT = 6
"""About how many explicit steps take as long as an implicit one."""


def choose_integrator(dynamics: Dynamics, mesh: Mesh, trials: list[Array]) -> Integrator | None:
    """The method that completes more of some runs at constant levels, with less work. `None` if neither does any."""
    explicit = _steps(dynamics, mesh, trials, EXPLICIT)
    method, steps = EXPLICIT, explicit
    if len(explicit) < len(trials) or max(explicit) > _FEW_STEPS + mesh.kinds.size:
        implicit = _steps(dynamics, mesh, trials, IMPLICIT)
        if (len(implicit), -_IMPLICIT_EFFORT * sum(implicit)) > (len(explicit), -sum(explicit)):
            method, steps = IMPLICIT, implicit
    return Integrator(method, _TOLERANCES[method], 10 * max(*steps, 2000)) if steps else None


def _steps(dynamics: Dynamics, mesh: Mesh, trials: list[Array], method: Tableau) -> list[int]:
    shooter = Shooter(dynamics, mesh, Integrator(method, _TOLERANCES[method], _MANY_STEPS))
    return [shooter.steps for levels in trials if shooter.forward(np.asarray(levels))]
