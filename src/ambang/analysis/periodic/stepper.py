"""Carries the disease-free states and a few cases through a stretch of time, with the compiled solver.

The solver runs a derived model. Its time goes from 0 to 1, so one compiled model serves every period and every value.
The cases y are kept as exp(L)·u with the sum of u fixed, so no growth or decline can overflow.
"""

import math
from collections import deque
from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import sympy

from ambang.algebra.arrays import Array
from ambang.algebra.budget import Budget
from ambang.analysis.periodic.invasion import Invasion, Step
from ambang.analysis.periodic.timetable import Timetable
from ambang.model.diagnostics import SolverError
from ambang.model.formula import TIME, Formula, arrange, initial_name
from ambang.model.model import Assignment, Event, Model, Parameter
from ambang.solver.batch import Batch, Measure, Request, solve

RTOL = 1e-12
STIFF_RTOL = 1e-9
"""For the cases, once they prove stiff: the implicit method is of lower order and would take far longer."""
WORK = 20_000
"""The budget for one question. A unit is a call of the solver on a small model that is not stiff."""

_BEGIN, _SPAN, _FACTOR, _LOG = map(sympy.Symbol, ("@begin", "@span", "@factor", "@log"))
_NEVER = 2.0
_SPECK = sympy.Rational(1, 10**200)
"""Keeps the sum of the cases from 0 when there are none."""
_DERIVED: deque[tuple[object, Model]] = deque(maxlen=4)


@dataclass(frozen=True)
class Stretch:
    """The time from `begin` to `begin + span`, at the given values of the parameters."""

    values: Mapping[str, float]
    table: Timetable
    begin: float
    span: float


class Stepper:
    """A state has the healthy compartments and then the held parameters, in the order of `names`."""

    def __init__(self, invasion: Invasion) -> None:
        self._invasion = invasion
        self.names = (*invasion.healthy, *invasion.held)
        self._cases = [sympy.Symbol(f"@case{at}") for at in range(len(invasion.flow.new))]
        self._clock = {TIME: _BEGIN + _SPAN * TIME}
        self._model = self._derived()
        ends = [*map(sympy.Symbol, self.names), *self._cases, _LOG]
        self._ends = Request(self._model, 1, measures={end.name: Measure("final", end) for end in ends}, rtol=RTOL)
        self._spread = self._ends
        self.budget = Budget(WORK)

    def advance(self, stretch: Stretch, states: Array) -> Array:
        """Each state (runs × names) at the end of the stretch."""
        ends = self._solve(self._ends, stretch, states).measures
        return np.array([ends[name] for name in self.names]).reshape(len(self.names), len(states)).T

    def log_monodromy(self, stretch: Stretch, state: Array, factor: float) -> Array:
        """The logarithm of each entry of the matrix that carries cases through, with new infections times `factor`."""
        size = len(self._cases)
        seeds = {initial_name(case.name): row for case, row in zip(self._cases, np.eye(size), strict=True)}
        ends = self._solve(self._spread, stretch, np.tile(state, (size, 1)), seeds | {_FACTOR.name: np.array(factor)})
        if ends.stiff.any() and self._spread is self._ends:
            self._spread = replace(self._ends, rtol=STIFF_RTOL)
        shares = np.array([ends.measures[case.name] for case in self._cases])
        with np.errstate(divide="ignore"):
            return np.asarray(np.log(np.maximum(shares, 0)) + (ends.measures[_LOG.name] - 1))

    def trace(self, stretch: Stretch, state: Array, times: Array) -> dict[str, Array]:
        """The healthy compartments at some times within the stretch."""
        shares = np.clip((times - stretch.begin) / stretch.span, 0, 1)
        request = Request(self._model, 1, shares, {name: sympy.Symbol(name) for name in self._invasion.healthy})
        return {name: runs[0] for name, runs in self._solve(request, stretch, state[None]).series.items()}

    def stays_positive(self, stretch: Stretch, state: Array) -> tuple[bool, bool]:
        """Whether the compartments, and the rates of infection and transfer, stay at or above 0 at sampled times."""
        series = self._solve(self._signs, stretch, state[None]).series
        # A rate whose terms cancel is zero but for rounding, which is as large as the other rates make it.
        noise = 1e-13 * max((abs(runs).max() for name, runs in series.items() if name.startswith("@")), default=0.0)
        floors = {name: 1e-9 * abs(runs).max() + name.startswith("@") * noise + 1e-300 for name, runs in series.items()}
        negative = {name for name, runs in series.items() if runs.min() < -floors[name]}
        return negative.isdisjoint(self._invasion.healthy), negative <= self._invasion.healthy.keys()

    @cached_property
    def _signs(self) -> Request:
        flow = self._invasion.flow
        rates = [entry for row in flow.new for entry in row]
        rates += [entry for at, row in enumerate(flow.rest) for column, entry in enumerate(row) if column != at]
        rates += [entry for jump in self._invasion.jumps for row in (*jump.new, *jump.rest) for entry in row]
        watched = {f"@{at}": rate.xreplace(self._clock) for at, rate in enumerate(dict.fromkeys(rates))}
        watched |= {name: sympy.Symbol(name) for name in self._invasion.healthy}
        return Request(self._model, 1, (np.arange(509) + 0.382) / 509, watched)

    def _solve(
        self, request: Request, stretch: Stretch, states: Array, more: Mapping[str, Array] | None = None
    ) -> Batch:
        lengths = [*stretch.table.cycles, *(interval for _first, interval in stretch.table.pulses.values() if interval)]
        size = len(states) * len(self._model.equations) * stretch.span / min([stretch.span, *lengths])
        self.budget.spend(1 + int(size / 300))
        values = {name: stretch.values.get(name, 0.0) for name in self._model.parameters} | self._schedule(stretch)
        starts = [initial_name(name) if name in self._invasion.healthy else name for name in self.names]
        seeds = {initial_name(case.name): 0.0 for case in self._cases} | {initial_name(_LOG.name): 1.0}
        batch = solve(
            request, {**values, **dict(zip(starts, states.T, strict=True)), **seeds, **(more or {})}, workers=1
        )
        if batch.stiff.any():
            self.budget.spend(WORK if any(found.kind == "TOO_SLOW" for found in batch.findings) else 10 + int(size / 3))
        if batch.failed.any():
            raise SolverError(next(f.diagnostic for f in batch.findings if f.diagnostic.code == "solver-failed"))
        return batch

    def _schedule(self, stretch: Stretch) -> dict[str, float]:
        values = {_BEGIN.name: stretch.begin, _SPAN.name: stretch.span}
        for at in range(len(self._invasion.pulses)):
            first, interval = stretch.table.pulses.get(at, (-1.0, None))
            upcoming = first + (interval * max(0, math.ceil((stretch.begin - first) / interval)) if interval else 0)
            share = (upcoming - stretch.begin) / stretch.span
            values |= {f"@first{at}": first, f"@every{at}": interval or stretch.span}
            values[f"@next{at}"] = max(share, 0) if interval or first >= stretch.begin else _NEVER
        return values

    def _derived(self) -> Model:
        """The same object at all values, so that the solver's plan for it is made once."""
        shape = replace(self._invasion, values={}), self._invasion.symbols
        model = next((model for known, model in tuple(_DERIVED) if known == shape), None)
        if model is None:
            _DERIVED.append((shape, model := self._derive()))
        return model

    def _derive(self) -> Model:
        invasion = self._invasion
        gains = [sympy.Symbol(f"@gain{at}") for at in range(len(self._cases))]
        growth = sympy.Symbol("@growth")
        meanings = dict(zip(gains, self._image(invasion.flow), strict=True))
        meanings[growth] = sympy.Add(*gains) / sympy.Add(*self._cases, _SPECK)
        definitions = {symbol.name: _formula(meaning.xreplace(self._clock)) for symbol, meaning in meanings.items()}
        rates = dict(invasion.healthy) | {_LOG.name: growth}
        for case, gain in zip(self._cases, gains, strict=True):
            rates[case.name] = gain - growth * case if len(gains) > 1 else sympy.S.Zero
        equations = {name: _SPAN * rate.xreplace(self._clock) for name, rate in rates.items()}
        events = tuple(map(self._event, range(len(invasion.pulses))))
        names = {symbol.name for symbol in invasion.symbols} | {_BEGIN.name, _SPAN.name, _FACTOR.name}
        names |= {f"@{part}{at}" for at in range(len(events)) for part in ("first", "every", "next")}
        parameters = dict.fromkeys(sorted(names - equations.keys() - {TIME.name}), Parameter())
        return Model({name: _formula(rate) for name, rate in equations.items()}, parameters, definitions, events=events)

    def _event(self, at: int) -> Event:
        pulse = self._invasion.pulses[at]
        first, every, upcoming = (sympy.Symbol(f"@{part}{at}") for part in ("first", "every", "next"))
        after = {name: value for name, value in pulse.after.items() if name in self.names}
        if (image := self._image(self._invasion.jumps[at])) != self._cases:
            total = sympy.Add(*image, _SPECK)
            after |= {case.name: part / total for case, part in zip(self._cases, image, strict=True)}
            after[_LOG.name] = _LOG + sympy.log(sympy.Abs(total))
        # An amount may switch at the very time of its pulse, so that time must be free of the clock's rounding.
        now = first + every * sympy.floor((self._clock[TIME] - first) / every + sympy.S.Half)
        actions = tuple(Assignment(name, _formula(value.xreplace({TIME: now}))) for name, value in after.items())
        return Event(actions, _formula(upcoming), None if pulse.interval is None else _formula(every / _SPAN))

    def _image(self, step: Step) -> list[sympy.Expr]:
        return [
            sympy.Add(*((_FACTOR * new + rest) * case for new, rest, case in zip(*rows, self._cases, strict=True)))
            for rows in zip(step.new, step.rest, strict=True)
        ]


def _formula(expr: sympy.Expr) -> Formula:
    return Formula(arrange(expr))
