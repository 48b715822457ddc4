"""One scenario's run, with its pulses counted and its last fall below a level timed by the solver itself."""

from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np
import sympy

from ambang.model import notation
from ambang.model.diagnostics import Diagnostic, SolverError
from ambang.model.formula import Formula, arrange
from ambang.model.model import Assignment, Event, Flow, Model, Parameter
from ambang.solver.batch import Batch, Measure, Request, solve
from ambang.solver.tape import Array
from ambang.strategy.comparison.burden import Burden
from ambang.strategy.comparison.costs import Cost
from ambang.strategy.comparison.doses import Doses

INTERVALS = 2000
RTOL = 1e-10

# No model can have these names.
_DOSES, _SPENT, _CLOCK, _LEVEL = "doses in pulses", "cost of pulses", "time of fall", "level of infections"
_ZERO = Formula(notation.ZERO)


@dataclass(frozen=True)
class Course:
    """`totals` has `peak`, `peak_time`, `last` and `infections` if anyone can be infected, and `doses` and `cost`."""

    series: Mapping[str, Array]
    totals: Mapping[str, float]
    warnings: tuple[Diagnostic, ...]


def output_times(until: float) -> Array:
    return np.append(np.arange(INTERVALS) * until / INTERVALS, until)


def run_course(model: Model, until: float, burden: Burden, doses: Doses, cost: Cost | None) -> Course:
    measures, prices = {}, {}
    if burden.counted:
        measures = {"peak": Measure("peak", burden.prevalence), "peak_time": Measure("peak_time", burden.prevalence)}
        measures["last"] = Measure("final", burden.prevalence)
    if burden.incidence != 0:
        measures["infections"] = Measure("cumulative", burden.incidence)
    if doses:
        measures["doses"] = Measure("cumulative", doses.rate.expr if doses.rate else sympy.S.Zero)
        prices[_DOSES] = sympy.S.One
    if cost:
        running, prices[_SPENT] = cost.parts(doses, burden.incidence)
        measures["cost"] = Measure("cumulative", running)
    prices = prices if doses.pulses else {}
    measures |= {name: Measure("final", sympy.Symbol(name)) for name in prices}
    series = {name: sympy.Symbol(name) for name in model.compartments}
    batch = checked(Request(_counting(model, doses, prices), until, output_times(until), series, measures, rtol=RTOL))
    totals = {name: float(values[0]) for name, values in batch.measures.items()}
    for name, counter in (("doses", _DOSES), ("cost", _SPENT)):
        if counter in totals:
            totals[name] += totals.pop(counter)
    warnings = tuple(finding.diagnostic for finding in batch.findings)
    return Course({name: values[0] for name, values in batch.series.items()}, totals, warnings)


def last_fall(model: Model, until: float, burden: Burden, level: float) -> float:
    """The last time at which the prevalence falls below the level; 0 if it never does."""
    test = notation.Comparison((arrange(burden.prevalence), notation.Name(_LEVEL)), ("<",))
    event = Event((Assignment(_CLOCK, Formula(notation.Name("t"))),), condition=Formula(test))
    parameters = {**model.parameters, _LEVEL: Parameter(_ZERO), _CLOCK: Parameter(_ZERO)}
    timed = replace(model, parameters=parameters, events=(*model.events, event))
    request = Request(timed, until, measures={_CLOCK: Measure("final", sympy.Symbol(_CLOCK))}, rtol=RTOL)
    return float(checked(request, {_LEVEL: level}).measures[_CLOCK][0])


def checked(request: Request, values: Mapping[str, float] | None = None) -> Batch:
    batch = solve(request, values, workers=1)
    for finding in batch.findings:
        if batch.failed[0] or finding.diagnostic.code == "undefined-output":
            raise SolverError(finding.diagnostic)
    return batch


def _counting(model: Model, doses: Doses, prices: Mapping[str, sympy.Expr]) -> Model:
    """The model with a counter for each price, to which every pulse adds that price times its doses."""
    events = list(model.events)
    for at, amount in doses.pulses.items():
        adding = (Flow(None, name, Formula(arrange(price * amount.expr))) for name, price in prices.items())
        events[at] = replace(events[at], actions=(*events[at].actions, *adding))
    return replace(model, equations={**model.equations, **dict.fromkeys(prices, _ZERO)}, events=tuple(events))
