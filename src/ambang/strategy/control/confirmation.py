"""Checks of a result against the ordinary solver, and of its formulas against its numbers."""

from collections.abc import Iterator, Mapping
from dataclasses import replace

import numpy as np
import sympy

from ambang.model.diagnostics import Diagnostic, SolverError
from ambang.model.evaluation import FLOATS, Evaluator
from ambang.model.formula import TIME
from ambang.model.translation import _
from ambang.solver.batch import Measure, Request, solve
from ambang.solver.tape import Array
from ambang.strategy.control.pontryagin import Conditions, Hamiltonian
from ambang.strategy.control.problem import Problem
from ambang.strategy.control.results import OptimalControl, Strategy

_SAMPLES = 15


def ordinary_cost(problem: Problem, levels: Mapping[str, float]) -> float:
    """The cost of constant controls by the solver behind `simulate`, which also says why a run fails."""
    measures = {str(problem.running): Measure("cumulative", problem.running.expr)}
    if problem.terminal:
        measures[f"{problem.terminal} (T)"] = Measure("final", problem.terminal.expr)
    batch = solve(Request(problem.model, problem.until, measures=measures, rtol=1e-10), levels, workers=1)
    cost = float(sum(values[0] for values in batch.measures.values()))
    if not np.isfinite(cost):
        raise SolverError(batch.findings[-1 if not batch.failed[0] else 0].diagnostic)
    return cost


def confirm_timetable(problem: Problem, constant: Strategy, size: float) -> None:
    """The two solvers find events and switches in different ways, so one that is missed shows as a difference."""
    if abs((cost := ordinary_cost(problem, constant.levels)) - constant.objective) > 1e-5 * max(size, abs(cost)):
        message = _("Two solvers disagree on the cost of constant controls: {first:.8g} and {second:.8g}.")
        hint = _("Look for a rate that switches on for a very short time, or shorten the run.")
        raise SolverError(Diagnostic("solver-failed", message.format(first=constant.objective, second=cost), hint))


def negative_compartments(run: Strategy) -> Iterator[Diagnostic]:
    population = max(float(abs(values).max()) for values in run.series.values())
    for name, values in run.series.items():
        if values[0] >= 0 and (below := values < -1e-7 * population).any():
            message = _("Under the optimal controls, '{name}' is below zero at t = {time:.6g}.")
            hint = _("Narrow the controls' ranges, or make whatever leaves '{name}' stop when it is empty.")
            time = run.t[below.argmax()]
            yield Diagnostic("negative-compartment", message.format(name=name, time=time), hint.format(name=name))


def confirmed_laws(result: OptimalControl, hamiltonian: Hamiltonian, conditions: Conditions) -> Conditions:
    """A parabola gives the minimum only where it opens upward, and a singular level must be the one that was found."""
    laws = dict(conditions.laws)
    for name, law in conditions.laws.items():
        singular = [arc for arc in result.arcs[name] if arc.kind == "singular"]
        if law.kind == "quadratic":
            curvatures = _along(result, conditions, hamiltonian.curvature(name), 0, result.problem.until)[1]
            if not ((curvatures >= 0).all() and curvatures.any()):
                laws[name] = replace(law, kind="other", formula=None)
        elif singular and (formula := hamiltonian.singular_level(name)):
            arc, control = max(singular, key=lambda arc: arc.end - arc.start), result.problem.controls[name]
            places, levels = _along(result, conditions, formula.expr, arc.start, arc.end)
            if np.median(abs(levels - result.controls[name][places])) < 0.01 * (control.upper - control.lower):
                laws[name] = replace(law, formula=formula)
    return replace(conditions, laws=laws)


def _along(
    result: OptimalControl, conditions: Conditions, expr: sympy.Expr, start: float, end: float
) -> tuple[list[int], Array]:
    """An expression at some of the result's times; NaN where it is undefined."""
    places = np.searchsorted(result.t, np.linspace(start, end, _SAMPLES)).clip(max=result.t.size - 1).tolist()
    fixed = {name: float(value) for name, value in result.model.values.items()}
    fixed[conditions.multiplier or ""] = result.multiplier or 0.0
    columns = {**result.controls, **result.series, **result.adjoints, TIME.name: result.t}
    values = np.full(len(places), np.nan)
    for at, place in enumerate(places):
        try:
            values[at] = Evaluator(FLOATS, fixed | {name: float(x[place]) for name, x in columns.items()})(expr)
        except ArithmeticError:
            continue
    return places, values
