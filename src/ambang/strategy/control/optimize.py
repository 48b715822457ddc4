"""The optimal controls of a model, checked and set beside simpler strategies."""

import math
import time
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from functools import cache
from itertools import combinations
from typing import Any

import numpy as np

from ambang.model.diagnostics import AmbangError, Diagnostic, InputError, SolverError
from ambang.model.model import Model
from ambang.model.translation import _
from ambang.strategy.control import confirmation
from ambang.strategy.control.arcs import arcs_of
from ambang.strategy.control.dynamics import Dynamics
from ambang.strategy.control.integrators import choose_integrator
from ambang.strategy.control.merit import Limits
from ambang.strategy.control.mesh import base_mesh
from ambang.strategy.control.pontryagin import Hamiltonian
from ambang.strategy.control.problem import Problem, read_problem
from ambang.strategy.control.results import OptimalControl
from ambang.strategy.control.search import ACCEPTED, Search
from ambang.strategy.control.shooting import Solution
from ambang.strategy.control.traces import trace

Progress = Callable[[int, int], None]

COARSE_PIECES = 32
ALL_SUBSETS_UP_TO = 4
"""With more controls than this, the subsets are each control alone and each one left out."""


def optimize(
    model: Model,
    minimize: str,
    until: float,
    *,
    terminal: str | None = None,
    budget: str | None = None,
    controls: Sequence[str] = (),
    progress: Progress | None = None,
) -> OptimalControl:
    """The controls over time, within their ranges, that minimise the integral of `minimize` from 0 to `until`.

    `terminal` is a cost added at the end, and `budget`, such as `"u*S <= 0.3"`, limits the integral of a rate.
    `controls` replaces the model's `control:` line. `progress` is called with the strategies done and their number,
    about ten times a second; an exception from it stops the work. A search that does not converge is a `SolverError`.
    """
    problem = read_problem(
        model, minimize, until, terminal, budget, [controls] if isinstance(controls, str) else controls
    )
    # The matrices are small. Threads that wait for one another make them several times slower on a busy computer.
    with _thread_pools().limit(limits=1, user_api="blas"):
        return _Optimiser(problem, progress).run()


@cache
def _thread_pools() -> Any:
    from threadpoolctl import ThreadpoolController  # type: ignore[import-untyped, unused-ignore]

    return ThreadpoolController()


class _Optimiser:
    def __init__(self, problem: Problem, progress: Progress | None) -> None:
        self._problem, self._progress, self._reported = problem, progress, -math.inf
        self._dynamics, self._hamiltonian = Dynamics(problem), Hamiltonian(problem)
        self._linear = {name for name in problem.controls if self._hamiltonian.is_linear_in(name)}
        mesh = base_mesh(self._dynamics)
        self._mesh = mesh.split(np.ceil(COARSE_PIECES * mesh.lengths / problem.until - 1e-9).astype(np.int64).clip(1))
        ranges = np.array([(each.lower, each.upper, each.idle) for each in problem.controls.values()])
        self._lower, self._upper, self._idle = ranges.T
        trials = [self._lower, self._upper, (self._lower + self._upper) / 2]
        if not (integrator := choose_integrator(self._dynamics, self._mesh, trials)):
            raise self._failure()
        self._integrator = integrator
        self._subsets = list(_subsets(tuple(problem.controls)))
        self._found: dict[tuple[str, ...], Solution | None] = {}
        self._warnings = list(problem.model.warnings)

    def run(self) -> OptimalControl:
        for names in self._subsets:
            try:
                self._found[names] = self._solve(names)[2]
            except AmbangError as error:
                if error.code not in ("not-converged", "budget-not-met", "solver-failed"):
                    raise
                self._found[names] = None
                message = _("With only {names}: {message}").format(
                    names=", ".join(names), message=error.diagnostic.message
                )
                self._warnings.append(replace(error.diagnostic, message=message, hint=None))
        result = self._result(*self._solve(tuple(self._problem.controls)))
        if self._progress:
            self._progress(len(self._subsets) + 1, len(self._subsets) + 1)
        conditions = self._hamiltonian.conditions()
        if conditions is None:
            message = _("The model is too large for the adjoint equations to be printed. The numbers are not affected.")
            self._warnings.append(Diagnostic("formulas-left-out", message))
        else:
            conditions = confirmation.confirmed_laws(result, self._hamiltonian, conditions)
        return replace(
            result, conditions=conditions, warnings=(*self._warnings, *confirmation.negative_compartments(result))
        )

    def _tick(self) -> None:
        if self._progress and (now := time.monotonic()) > self._reported + 0.1:
            self._reported = now
            self._progress(len(self._found), len(self._subsets) + 1)

    def _search(self, names: tuple[str, ...], dynamics: Dynamics) -> Search:
        used, budget = np.array([name in names for name in self._problem.controls]), dynamics.problem.budget
        lower, upper = np.where(used, np.array([self._lower, self._upper]), self._idle)
        limits = Limits(lower, upper, budget.amount if budget else math.inf)
        linear = [at for at, name in enumerate(self._problem.controls) if name in names and name in self._linear]
        return Search(dynamics, self._mesh, self._integrator, limits, linear, self._tick)

    def _solve(self, names: tuple[str, ...]) -> tuple[Search, Solution | None, Solution]:
        """The search over some controls, their best constant levels within the budget, and their optimum."""
        search = self._search(names, self._dynamics)
        if (constant := search.best_constant()) is None:
            raise self._failure()
        smaller = [found for used, found in self._found.items() if found and set(used) < set(names)]
        known = [constant if search.affordable(constant) else self._thriftiest(names, search)]
        best = search.best([*known, *sorted(smaller, key=lambda found: found.cost)[:2]])
        if best is None or not (best.residual <= ACCEPTED and search.affordable(best)):
            raise SolverError(_not_converged(best))
        return search, constant if search.affordable(constant) else None, best

    def _thriftiest(self, names: tuple[str, ...], search: Search) -> Solution:
        """The controls that use least of the budget, for when no constant keeps within it."""
        budget = self._problem.budget
        assert budget is not None
        thrift = self._search(names, Dynamics(replace(self._problem, running=budget.rate, terminal=None, budget=None)))
        least = thrift.best([*filter(None, [thrift.best_constant()])])
        if least is None or not search.affordable(least):
            message = _("The budget of {amount:.6g} cannot be met: the least integral of {rate} found is {least:.6g}.")
            message = message.format(amount=budget.amount, rate=budget.rate, least=least.cost if least else math.nan)
            raise InputError(
                Diagnostic("budget-not-met", message, _("Raise the budget, or widen the controls' ranges."))
            )
        return replace(least, integrals=np.array([math.inf, least.cost]), residual=math.inf)

    def _result(self, search: Search, constant: Solution | None, best: Solution) -> OptimalControl:
        problem, dynamics = self._problem, self._dynamics
        run, adjoints = trace(dynamics, best, self._integrator)
        idle, steady, *subsets = (
            trace(dynamics, found, self._integrator)[0] if found else None
            for found in (search.held_at(self._idle), constant, *self._found.values())
        )
        if (reference := steady or idle) and (problem.model.events or dynamics.switches or dynamics.landmarks):
            confirmation.confirm_timetable(problem, reference, abs(run.objective))
        return OptimalControl(
            **vars(run),
            problem=problem,
            adjoints=dict(zip(self._hamiltonian.names.values(), adjoints, strict=True)),
            arcs={
                name: arcs_of(best.mesh.times, levels, control, linear=name in self._linear)
                for (name, control), levels in zip(problem.controls.items(), best.controls.T, strict=True)
            },
            residual=best.residual,
            multiplier=best.multiplier if problem.budget else None,
            starts=tuple(search.endings),
            agreeing=sum(search.same_cost(cost, search.endings[0]) for cost in search.endings),
            no_control=idle,
            best_constant=steady,
            subsets=dict(zip(self._found, subsets, strict=True)),
            conditions=None,
            warnings=(),
        )

    def _failure(self) -> SolverError:
        """The ordinary solver names the cause, if it fails too."""
        confirmation.ordinary_cost(self._problem, {name: each.idle for name, each in self._problem.controls.items()})
        message = _("The model and its costs could not be followed to t = {until:g} at any constant controls.")
        hint = _("Check that the costs are finite numbers throughout, or shorten the run.")
        return SolverError(Diagnostic("solver-failed", message.format(until=self._problem.until), hint))


def _subsets(names: tuple[str, ...]) -> Iterator[tuple[str, ...]]:
    for size in range(1, len(names)) if len(names) <= ALL_SUBSETS_UP_TO else (1, len(names) - 1):
        yield from combinations(names, size)


def _not_converged(best: Solution | None) -> Diagnostic:
    message = _("The search did not converge, so no optimum is given.")
    if best:
        message = _(
            "The search did not converge, so no optimum is given. It stopped at a cost of {cost:.6g} with a residual "
            "of {residual:.2g}; at most {accepted:g} is accepted."
        ).format(cost=best.cost, residual=best.residual, accepted=ACCEPTED)
    hint = _(
        "Add a small cost on the square of each control, square any corner as in max(I - c, 0)^2, or shorten the time."
    )
    return Diagnostic("not-converged", message, hint)
