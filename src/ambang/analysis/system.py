"""A model made ready for analysis: its counters set aside, its totals found, and its values exact."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import sympy
from flint import arb, fmpq

from ambang.algebra.duals import differentiator
from ambang.algebra.identities import rational_part, vanishes
from ambang.algebra.reals import REALS, Real, close, finite, rational_value, sign, to_rational
from ambang.analysis import conservation
from ambang.analysis.forces import Forces, name_forces
from ambang.analysis.infection import Infection, find_infection
from ambang.analysis.processes import Processes
from ambang.analysis.ties import Tie, emptied, find_ties
from ambang.analysis.totals import Bookkeeper, Law
from ambang.model.diagnostics import Diagnostic, ModelError
from ambang.model.evaluation import Evaluator
from ambang.model.formula import TIME
from ambang.model.model import Model
from ambang.model.translation import _

State = Mapping[str, Real]


@dataclass(frozen=True)
class System:
    """`rates` are those of the states, which are the compartments other than `counters`.

    `inflows` are the infected compartments that fill even when no one is infected.
    `laws` are the totals that the model conserves, and `healthy_laws` those that it conserves without disease; there
    are more of the second when the disease-free points form a continuum. `returned` is the initial population with its
    infected returned to the susceptible. `values` has the parameters, and the `amounts`: names given to totals.
    `ties` are relations such as `d = b` that hold at these values and change the structure; `rates` include them.
    """

    model: Model
    rates: Mapping[str, sympy.Expr]
    counters: tuple[str, ...]
    processes: Processes
    infection: Infection
    inflows: tuple[str, ...]
    laws: tuple[Law, ...]
    healthy_laws: tuple[Law, ...]
    returned: Mapping[str, sympy.Expr]
    amounts: Mapping[str, sympy.Expr | None]
    values: Mapping[str, fmpq]
    ties: Mapping[str, sympy.Expr]
    warnings: tuple[Diagnostic, ...]

    @staticmethod
    def of(model: Model) -> System:
        values = {name: rational_value(value) for name, value in model.values.items()}
        shape = _Shape(model, {})
        while tie := shape.next_tie(values):
            ties = {name: value.subs(tie) for name, value in shape.ties.items()}
            tied = _Shape(model, ties | {symbol.name: value for symbol, value in tie.items()})
            if shape.infection.contacts and not tied.infection.contacts:
                break  # with beta = 0 there is still an infection to analyse, and its R0 is 0
            shape = tied
        rates, processes, infection = shape.rates, shape.processes, shape.infection
        books = Bookkeeper(model, processes, infection, rates)
        laws = books.laws(shape.sums)
        returned = books.returned(laws)
        inflows = tuple(name for name in infection.infected if not vanishes(emptied(rates[name], infection.infected)))
        healthy_laws = laws if inflows else books.healthy_laws(shape.healthy_sums, laws, returned)
        values |= {name: rational_value(amount) for name, amount in books.amounts.items() if amount is not None}
        warnings = (*infection.warnings, *books.warnings)
        return System(
            model,
            rates,
            shape.counters,
            processes,
            infection,
            inflows,
            laws,
            healthy_laws,
            returned,
            books.amounts,
            values,
            shape.ties,
            warnings,
        )

    @property
    def states(self) -> tuple[str, ...]:
        return tuple(self.rates)

    @property
    def infected(self) -> tuple[str, ...]:
        return self.infection.infected

    @cached_property
    def variables(self) -> tuple[str, ...]:
        """The states that remain when each total has removed one."""
        return tuple(name for name in self.rates if all(law.eliminated != name for law in self.laws))

    @cached_property
    def reduced(self) -> dict[str, sympy.Expr]:
        return reduce(self.rates, self.laws)

    @cached_property
    def healthy(self) -> dict[str, sympy.Expr]:
        """The rates of the uninfected states when there is no disease."""
        return without_disease(self.rates, self.infected)

    @cached_property
    def forces(self) -> Forces:
        return name_forces(self.processes, self.infected)

    @cached_property
    def parameters(self) -> tuple[str, ...]:
        """The parameters and amounts on which equilibria can depend."""
        exprs = [*self.rates.values(), *(law.amount for law in (*self.laws, *self.healthy_laws))]
        exprs += self.returned.values() if self.continuum else ()
        used = {symbol.name for expr in exprs for symbol in expr.free_symbols}
        return tuple(name for name in (*self.model.parameters, *self.amounts) if name in used)

    @property
    def missing(self) -> list[str]:
        return [name for name in self.parameters if name not in self.values]

    @property
    def continuum(self) -> bool:
        return bool(self.infected) and len(self.healthy_laws) > len(self.laws)

    @cached_property
    def depends_on_time(self) -> bool:
        return any(rate.has(TIME) for rate in self.rates.values())

    @cached_property
    def irrational_parts(self) -> list[sympy.Basic]:
        """The values and the parts of rates that are not rational, and so are rounded."""
        parts: dict[sympy.Basic, sympy.Symbol] = {}
        for expr in (*self.rates.values(), *self.model.values.values(), *self.model.initial_state.values()):
            rational_part(expr, parts)
        return list(parts)

    def with_value(self, name: str, value: Real | float) -> System:
        """The same system at another value of one parameter."""
        exact = to_rational(value)
        if name in self.ties or any(tied.has(sympy.Symbol(name)) for tied in self.ties.values()):
            current = {other: self.values[other] for other in self.model.values} | {name: exact}
            return System.of(
                self.model.with_values({key: sympy.Rational(int(v.p), int(v.q)) for key, v in current.items()})
            )
        moved = replace(self, values={**self.values, name: exact})
        for cached in (
            "variables",
            "reduced",
            "healthy",
            "forces",
            "parameters",
            "depends_on_time",
            "irrational_parts",
        ):
            moved.__dict__[cached] = getattr(self, cached)
        return moved

    def evaluator(self, state: State) -> Evaluator[Real]:
        return Evaluator(REALS, {**self.values, **state})

    def jacobian(self, exprs: Sequence[sympy.Expr], names: Sequence[str], state: State) -> list[list[Real]]:
        """The derivatives of some expressions by some names, at a state."""
        if self.irrational_parts:  # the state is only as good as their rounding, which must not decide a sign
            state = {name: value * arb(1, 1e-65) if sign(value) else value for name, value in state.items()}
        evaluate = differentiator(REALS, {**self.values, **state}, names)
        if self.irrational_parts and not all(
            close(evaluate(expr).value, self.evaluator(state)(expr), 1.0) for expr in exprs
        ):
            raise ArithmeticError("a rate jumps here")
        return [[finite(slopes.get(name, fmpq(0))) for name in names] for slopes in (evaluate(e).slopes for e in exprs)]


class _Shape:
    """The structure of a model with some ties built into its equations."""

    def __init__(self, model: Model, ties: Mapping[str, sympy.Expr]) -> None:
        self.model, self.ties = model, ties
        swaps = {sympy.Symbol(name): value for name, value in ties.items()}
        everything = {name: sympy.S(rate.xreplace(swaps)) for name, rate in model.rates.items()}
        processes = Processes(model, everything)
        self.counters = conservation.counters(processes, everything)
        self.rates = {name: rate for name, rate in everything.items() if name not in self.counters}
        self.processes = Processes(model, self.rates) if self.counters else processes
        self.infection = find_infection(model, self.processes, swaps)
        self.healthy = without_disease(self.rates, (*self.infection.infected, *self.infection.convalescent))
        self.sums, self.healthy_sums = conservation.conserved(self.rates), conservation.conserved(self.healthy)

    def next_tie(self, values: Mapping[str, fmpq]) -> Tie:
        subsystems = [(self.rates, self.sums), (self.healthy, self.healthy_sums)]
        return find_ties(self.model, values, self.rates, self.infection.infected, subsystems)


def division_by_zero() -> ModelError:
    """What to tell the user when preparing or analysing a system raises ZeroDivisionError."""
    message = _("A rate divides by zero at these values.")
    return ModelError(Diagnostic("division-by-zero", message, _("Check the parameters that are 0.")))


def without_disease(rates: Mapping[str, sympy.Expr], infected: Sequence[str]) -> dict[str, sympy.Expr]:
    return {name: emptied(rate, infected) for name, rate in rates.items() if name not in infected}


def reduce(rates: Mapping[str, sympy.Expr], laws: Sequence[Law]) -> dict[str, sympy.Expr]:
    """The rates that remain when each total has removed one compartment."""
    swaps = {sympy.Symbol(law.eliminated): law.solved for law in laws}
    return {name: sympy.S(rate.xreplace(swaps)) for name, rate in rates.items() if sympy.Symbol(name) not in swaps}
