"""A solution run once more, to be shown."""

import numpy as np

from ambang.model.diagnostics import Diagnostic, SolverError
from ambang.model.translation import _
from ambang.solver.tape import Array
from ambang.strategy.control.dynamics import Dynamics
from ambang.strategy.control.residual import rerun
from ambang.strategy.control.results import Strategy
from ambang.strategy.control.shooting import Integrator, Solution

INTERVALS = 500


def trace(dynamics: Dynamics, solution: Solution, integrator: Integrator) -> tuple[Strategy, Array]:
    """The run at its own knots and at evenly spaced times, and the adjoint of each compartment."""
    problem = dynamics.problem
    mesh = solution.mesh.including(np.arange(1, INTERVALS) * problem.until / INTERVALS)
    lower, upper = np.array([(control.lower, control.upper) for control in problem.controls.values()]).T
    controls = solution.mesh.carry(solution.controls, mesh).clip(lower, upper)
    if not (shooter := rerun(dynamics, mesh, controls, solution.multiplier, integrator)):
        message = _("The controls could not be simulated again at a finer tolerance.")
        raise SolverError(Diagnostic("solver-failed", message, _("Shorten the run, or narrow the controls' ranges.")))
    count = len(problem.model.compartments)
    # Without the last knot, which only adds the terminal cost, and any other that repeats the one before it.
    rows = np.column_stack([mesh.times, controls, shooter.states[:, :count], shooter.adjoints[:, :count]])[:-1]
    columns = rows[np.append(True, np.diff(rows, axis=0).any(axis=1))].T.copy()
    columns.flags.writeable = False
    (t,), levels, states, adjoints = np.split(columns, np.cumsum([1, len(lower), count]))
    cost, *spent = shooter.integrals.tolist()
    series = dict(zip(problem.model.compartments, states, strict=True))
    return Strategy(
        cost, next(iter(spent), None), t, dict(zip(problem.controls, levels, strict=True)), series
    ), adjoints
