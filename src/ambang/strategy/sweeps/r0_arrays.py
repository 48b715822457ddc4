"""R0 for whole arrays of values, from the formulas of the disease-free points.

The choice of the point and the conditions on F and V are those of `next_generation`, tested run by run. A run that
lies too near a boundary of one of them to be decided in floating point is left in doubt.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from enum import IntEnum
from typing import Any

import numpy as np
import sympy

from ambang.algebra.arrays import ARRAYS, Array, linearise
from ambang.algebra.reals import precisely, to_float
from ambang.analysis.naming import Names
from ambang.analysis.next_generation import NoR0, require_infection, transitions
from ambang.analysis.periodic.course import varies
from ambang.analysis.symbolic.closed_forms import disease_free_forms
from ambang.analysis.symbolic.workspace import Workspace
from ambang.analysis.system import System, reduce
from ambang.analysis.ties import emptied
from ambang.model.diagnostics import AmbangError
from ambang.model.evaluation import Evaluator
from ambang.model.formula import Formula, initial_name
from ambang.model.model import Model, Parameter
from ambang.model.notation import Name
from ambang.strategy.sweeps.design import Columns

MARGIN = 1e-11
CHUNK_NUMBERS = 400_000

State = Mapping[str, sympy.Expr]


class Case(IntEnum):
    """How a run was decided. `AT_POINT` is counted up from, so that each choice of a point is a case of its own."""

    IN_DOUBT = 0
    NO_POINT = 1
    NO_THRESHOLD = 2
    AT_START = 3
    AT_POINT = 4


@dataclass(frozen=True)
class ArrayR0:
    """`inputs` has the parameter that stands for each varied name. `points` are all the disease-free points."""

    system: System
    inputs: Mapping[str, str]
    points: Sequence[State]

    @property
    def chunk(self) -> int:
        return max(16, CHUNK_NUMBERS // (len(self.system.states) + 1) ** 2)

    def __call__(self, columns: Columns) -> tuple[Array, Array]:
        """R0, or NaN, and the `Case` of each run."""
        known = {name: np.float64(to_float(value)) for name, value in self.system.values.items()}
        runs = _Runs(self.system, known | {self.inputs[name]: column for name, column in columns.items()})
        with np.errstate(all="ignore"):
            numbers, cases = runs.reproduction_numbers(self.points)
        # The formulas were derived for parameters that are not negative.
        cases[np.min(list(columns.values()), axis=0) < 0] = Case.IN_DOUBT
        return numbers, cases


@precisely
def array_r0(model: Model, fixed: Mapping[str, float], columns: Columns) -> ArrayR0 | None:
    """`None` if the model changes with time, or if its disease-free points have no formulas."""
    try:
        general, inputs = _general_model(model, fixed, columns)
        system = System.of(general)
        require_infection(system)
    except (AmbangError, ArithmeticError, NoR0):
        return None
    tied = {name for tie, expr in system.ties.items() for name in (tie, *map(str, expr.free_symbols))}
    if varies(system) or system.missing or _has_root_at_zero(system) or not tied.isdisjoint(inputs.values()):
        return None
    if system.inflows:
        return ArrayR0(system, inputs, ())
    space = Workspace(system)
    points: list[dict[str, Any]] | None = None
    with space.step():
        forms = disease_free_forms(space)
        points = [{name: space.show(ratio).formula for name, ratio in form.state.items()} for form in forms]
    if points is None or space.left_out or any(None in point.values() for point in points):
        return None
    return ArrayR0(system, inputs, points)


def _has_root_at_zero(system: System) -> bool:
    """Whether a rate has a power such as I^q, whose slope at I = 0 a complex step does not find."""
    powers = (power for rate in system.rates.values() for power in rate.atoms(sympy.Pow) if not power.exp.is_Integer)
    return any(emptied(power.base, system.infected) == 0 for power in powers)


def _general_model(model: Model, fixed: Mapping[str, float], columns: Columns) -> tuple[Model, dict[str, str]]:
    """The model with a parameter for each varied name, at values among the runs' that are in no way special.

    The file's own values will not do: at mu = 0, or at b = d, the analysis is that of a simpler model.
    """
    random = np.random.default_rng(0)
    shares = {name: random.uniform(0.4, 0.6) for name in columns}
    values = {name: float(x.min() * shares[name] + x.max() * (1 - shares[name])) for name, x in columns.items()}
    model, names = model.with_values({**fixed, **values}), Names(model, ["R0"])
    parameters, initial = dict(model.parameters), dict(model.initial)
    inputs = {name: name for name in columns}
    for at, compartment in enumerate(model.compartments):
        if initial_name(compartment) in columns:
            inputs[initial_name(compartment)] = stand_in = names.first_free(f"start{at}")
            parameters[stand_in], initial[compartment] = Parameter(initial[compartment]), Formula(Name(stand_in))
    parameters |= {name: Parameter(parameters[name].value) for name in inputs.values()}
    return replace(model, parameters=parameters, initial=initial), inputs


class _Runs:
    def __init__(self, system: System, values: Mapping[str, Any]) -> None:
        self._system, self._values = system, values
        self._size, self._evaluate = max(map(np.size, values.values())), Evaluator(ARRAYS, values)

    def reproduction_numbers(self, points: Sequence[State]) -> tuple[Array, Array]:
        system = self._system
        if filled := system.inflows:
            return np.full(self._size, np.nan), np.where(self._fills(filled), Case.NO_POINT, Case.IN_DOUBT)
        states, cases = self._most_populated(points)
        numbers, cases = self._radius(states, cases)
        if system.continuum and (numbers == 0).any():
            at_start, start_cases = self._radius(self._states(system.returned), np.full(self._size, Case.AT_START))
            again = (numbers == 0) & (at_start != 0)
            numbers, cases = np.where(again, at_start, numbers), np.where(again, start_cases, cases)
        return numbers, cases

    def _fills(self, filled: Sequence[str]) -> Array:
        """Whether infection arrives from outside, wherever the uninfected are."""
        system = self._system
        anywhere = {name: np.float64(1 + at / 7) for at, name in enumerate(system.states)}
        evaluate = Evaluator(ARRAYS, {**self._values, **anywhere})
        arriving = sum(abs(evaluate(emptied(system.rates[name], system.infected))) for name in filled)
        return np.broadcast_to(arriving > 0, self._size)

    def _states(self, point: State) -> Array:
        columns = (self._evaluate(sympy.S(point[name])) for name in self._system.states)
        return np.stack([np.broadcast_to(column, self._size) for column in columns], axis=1)

    def _slopes(self, exprs: Sequence[sympy.Expr], names: Sequence[str], states: Array) -> tuple[Array, Array]:
        """The Jacobians, and where they are finite. Elsewhere they are zero."""
        columns = dict(zip(self._system.states, states.T, strict=True))
        moving = np.stack([columns.pop(name) for name in names], axis=1)
        values, slopes = linearise([sympy.S(expr) for expr in exprs], names, moving, {**self._values, **columns})
        smooth: Any = np.isfinite(values).all(axis=1) & np.isfinite(slopes).all(axis=(1, 2))
        return np.where(smooth[:, None, None], slopes, 0.0), smooth

    def _most_populated(self, points: Sequence[State]) -> tuple[Array, Array]:
        """Of the points that are not negative and that attract when there is no disease."""
        best, cases = np.zeros((self._size, len(self._system.states))), np.full(self._size, Case.NO_POINT)
        doubt, attracting = np.zeros(self._size, bool), np.zeros(self._size, int)
        for at, point in enumerate(points):
            states = self._states(point)
            negative = states.min(axis=1) < -MARGIN * abs(states).max(axis=1)
            growth = self._growth(states)
            attracts = (states.min(axis=1) >= 0) & (growth < -MARGIN)
            doubt |= ~np.isfinite(states).all(axis=1) | ~(negative | attracts | (growth > MARGIN))
            more = (states > 0).sum(axis=1) - (best > 0).sum(axis=1)
            larger = (more > 0) | ((more == 0) & (states.sum(axis=1) > best.sum(axis=1)))
            better = attracts & (larger | (attracting == 0))
            best[better], cases[better] = states[better], Case.AT_POINT + 2 * at
            attracting += attracts
        return best, np.where(doubt, Case.IN_DOUBT, cases + (attracting > 1))

    def _growth(self, states: Array) -> Array:
        """The fastest growth of a disturbance without disease, as a share of the fastest rate; NaN if that is 0."""
        rates = reduce(self._system.healthy, self._system.healthy_laws)
        if not rates:
            return np.full(self._size, -1.0)
        slopes, _smooth = self._slopes(list(rates.values()), list(rates), states)
        growth: Array = _eigenvalues(slopes).real.max(axis=1) / abs(slopes).max(axis=(1, 2))
        return growth

    def _radius(self, states: Array, cases: Array) -> tuple[Array, Array]:
        system, size = self._system, len(self._system.infected)
        exprs = [*system.infection.new.values(), *transitions(system).values()]
        slopes, smooth = self._slopes(exprs, system.infected, states)
        new, onward, scale = slopes[:, :size], slopes[:, size:], abs(slopes[:, size:]).max(axis=(1, 2))
        least = np.minimum(new.min(axis=(1, 2)), (onward * (np.eye(size) - 1)).min(axis=(1, 2)))
        decay = _eigenvalues(onward).real.min(axis=1)
        chosen = cases >= Case.AT_START
        valid = chosen & smooth & (least >= 0) & (decay > MARGIN * scale)
        invalid = smooth & (np.minimum(least, decay) < -MARGIN * abs(slopes).max(axis=(1, 2)))
        numbers = np.full(self._size, np.nan)
        numbers[valid] = abs(_eigenvalues(np.linalg.solve(onward[valid], new[valid]))).max(axis=1)
        return numbers, np.where(valid | ~chosen, cases, np.where(invalid, Case.NO_THRESHOLD, Case.IN_DOUBT))


def _eigenvalues(matrices: Array) -> Array:
    return matrices[:, 0] if matrices.shape[1] == 1 else np.linalg.eigvals(matrices)
