"""A model with one value left free."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import sympy

from ambang.algebra.arrays import Array, linearise
from ambang.analysis.continuation.axis import Axis
from ambang.analysis.continuation.sums import Sums, tamed
from ambang.analysis.naming import Names
from ambang.analysis.system import System
from ambang.analysis.totals import Law
from ambang.model.diagnostics import Diagnostic, InputError, ModelError
from ambang.model.evaluation import FLOATS, Evaluator
from ambang.model.formula import TIME, initial_name
from ambang.model.model import Model, Parameter
from ambang.model.translation import _


@dataclass(frozen=True)
class Family:
    """`system` is built at an ordinary value of `parameter`, since the model's `own` may be a special one such as 0."""

    system: System
    parameter: str
    axis: Axis
    own: float | None

    @staticmethod
    def of(model: Model, name: str, axis: Axis) -> Family:
        own = _own_value(model, name)
        if name in model.parameters:
            _require_in_range(model, name, axis)
        if name in map(initial_name, model.compartments):
            stand_in = Names(model).first_free("start")
            model = replace(model, parameters={**model.parameters, stand_in: Parameter()})
            model, name = model.with_values({name: sympy.Symbol(stand_in)}), stand_in
        system = System.of(model.with_values({name: axis.between(axis.lower, axis.upper)}))
        _require_equilibria(system)
        return Family(system, name, replace(axis, typical=abs(own or 0)), own)

    def at(self, value: float) -> System:
        return self.system.with_value(self.parameter, value)

    def linearise(self, exprs: list[sympy.Expr], states: Array, values: Array) -> tuple[Array, Array]:
        """Expressions at many points, with their derivatives by each state and then by the parameter."""
        names = [*self.system.states, self.parameter]
        return linearise(exprs, names, np.column_stack([states, values]), self._constants)

    @cached_property
    def infected(self) -> Array:
        return np.array([name in self.system.infected for name in self.system.states])

    @cached_property
    def has_switches(self) -> bool:
        kinds = (sympy.Piecewise, sympy.Min, sympy.Max, sympy.Abs, sympy.floor, sympy.Mod)
        rates = self.system.rates.values()
        exponents = (power.exp for rate in rates for power in rate.atoms(sympy.Pow))
        return any(rate.has(*kinds) for rate in rates) or any(q.has(sympy.Symbol(self.parameter)) for q in exponents)

    @cached_property
    def new_infections(self) -> list[sympy.Expr]:
        return [tamed(sympy.S(self.system.infection.new[name]), self.system.states) for name in self.system.infected]

    @cached_property
    def can_be_healthy(self) -> bool:
        return not self.system.inflows

    @property
    def continuum(self) -> bool:
        return self.system.continuum and self.can_be_healthy

    @cached_property
    def rates(self) -> Sums:
        terms = self.system.processes.terms
        return Sums.of([[term.expr for term in terms[name]] for name in self.system.states], self.system.states)

    def balances(self, laws: tuple[Law, ...]) -> Sums:
        """What vanishes at an equilibrium: each rate, each total less its amount, and the rate of each population.

        The last follow from the first, but without the fast transfers in whose rounding slow births would be lost.
        """
        processes = self.system.processes
        populations = {tuple(sorted(processes.population(name))) for name in self.system.states}
        groups = [*((name,) for name in self.system.states), *sorted(group for group in populations if group[1:])]
        rows = [[term.expr for name in group for term in processes.terms[name]] for group in groups]
        return Sums.of(rows + [[*sympy.Add.make_args(law.sum), -law.amount] for law in laws], self.system.states)

    @cached_property
    def _constants(self) -> dict[str, float]:
        return {name: float(value) for name, value in self.system.values.items() if name != self.parameter}


def _own_value(model: Model, name: str) -> float | None:
    expr = model.expand(sympy.Symbol(name))
    if name in model.definitions and expr.has(TIME, *map(sympy.Symbol, model.compartments)):
        message = _("'{name}' changes with the compartments or with time, so it cannot be varied.").format(name=name)
        raise InputError(Diagnostic("not-a-parameter", message, _("Vary one of the parameters in its formula.")))
    try:
        return Evaluator(FLOATS, {other: float(value) for other, value in model.values.items()})(expr)
    except (KeyError, ArithmeticError):
        return None


def _require_in_range(model: Model, name: str, axis: Axis) -> None:
    """An end such as 1/3 may have been rounded outwards. A rate may be undefined at an end, as `x/K` is at 0."""
    for end in (axis.lower + 1e-15 * abs(axis.lower), axis.upper - 1e-15 * abs(axis.upper)):
        try:
            model.with_values({name: end})
        except InputError as error:
            if error.code == "out-of-range":
                raise


def _require_equilibria(system: System) -> None:
    model = system.model
    if system.depends_on_time or any(event.period for event in model.events):
        message = _("The model has pulses or rates that change with time, so it has no equilibria to follow.")
        hint = _("Set the amplitude of a seasonal rate to 0, or write pulses as a constant rate.")
        raise ModelError(Diagnostic("time-dependent", message, hint))
    for name in system.missing:
        if name in model.parameters:
            raise ModelError(model.missing_value(name))
        if not system.inflows or any(law.amount.has(sympy.Symbol(name)) for law in system.laws):
            message = _("The model conserves a total, and the size of that total is not given.")
            raise ModelError(Diagnostic("undefined-name", message, _("Add initial values or a line 'total: …'.")))
