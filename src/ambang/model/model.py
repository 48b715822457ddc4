"""An immutable compartmental model."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from fractions import Fraction
from functools import cached_property
from graphlib import TopologicalSorter
from typing import Any, Literal, TypeAlias

import sympy

from ambang.model import notation
from ambang.model.diagnostics import Diagnostic, InputError, ModelError, nearest, suggest
from ambang.model.formula import TIME, Formula, Place, arrange, initial_name, placed, substitute
from ambang.model.limits import check_expressions, check_limits, out_of_scale
from ambang.model.result import Result, envelope
from ambang.model.translation import _
from ambang.model.usage import names_in

TimeUnit = Literal["day", "week", "month", "year"]
Value: TypeAlias = int | float | Fraction | sympy.Expr | Formula


@dataclass(frozen=True)
class Parameter:
    """`value` and the bounds hold no names but `pi`. Without `value` it is symbolic; without `lower`, from 0 up."""

    value: Formula | None = None
    lower: Formula | None = None
    upper: Formula | None = None
    description: str = ""
    line: int | None = field(default=None, compare=False)
    place: Place | None = field(default=None, compare=False, repr=False)
    """Where it is declared, or else first used."""

    @property
    def bounds(self) -> tuple[sympy.Expr, sympy.Expr]:
        return (self.lower.expr if self.lower else sympy.S.Zero, self.upper.expr if self.upper else sympy.oo)


@dataclass(frozen=True)
class Flow:
    """A rate, or in an event an amount, from `source` to `target`. `None` is the outside."""

    source: str | None
    target: str | None
    rate: Formula

    @property
    def formula(self) -> Formula:
        return self.rate


@dataclass(frozen=True)
class Assignment:
    """An event's new value for a parameter or compartment."""

    name: str
    value: Formula

    @property
    def formula(self) -> Formula:
        return self.value


@dataclass(frozen=True)
class Claim:
    """What follows `claim:`, as typed."""

    text: str
    line: int | None = field(default=None, compare=False)


@dataclass(frozen=True)
class Event:
    """`at start`, `every period from start`, or `when condition` turns true.

    All amounts and values of one event are computed from the state just before it.
    """

    actions: tuple[Flow | Assignment, ...]
    start: Formula | None = None
    period: Formula | None = None
    condition: Formula | None = None
    line: int | None = field(default=None, compare=False)


@dataclass(frozen=True, repr=False)
class Model(Result):
    """Equations, values and what the author says about them. Make one with `ambang.load` or `ambang.parse`.

    `equations` has every compartment, those given by `flows` too. A name set to a formula of other names is a
    definition, not a parameter. `initial` has only the values that were given; the others are 0.
    """

    equations: Mapping[str, Formula]
    parameters: Mapping[str, Parameter] = field(default_factory=dict)
    definitions: Mapping[str, Formula] = field(default_factory=dict)
    initial: Mapping[str, Formula] = field(default_factory=dict)
    flows: tuple[Flow, ...] = ()
    events: tuple[Event, ...] = ()
    scenarios: Mapping[str, Mapping[str, Formula]] = field(default_factory=dict)
    controls: tuple[str, ...] = ()
    infected: tuple[str, ...] = ()
    new_infections: tuple[Formula, ...] = ()
    total: Formula | None = None
    title: str = ""
    source: str = ""
    time_unit: TimeUnit = "day"
    descriptions: Mapping[str, str] = field(default_factory=dict)
    """Comments on compartments and definitions."""
    text: str = field(default="", compare=False)
    """The text that the model was read from; `with_values` does not change it."""
    reading_warnings: tuple[Diagnostic, ...] = field(default=(), compare=False)
    claims: tuple[Claim, ...] = ()
    claim_definitions: Mapping[str, Formula] = field(default_factory=dict)
    """Definitions that the dynamics do not use and that need a name from outside the model, such as `R0`."""
    decimal_marks: str = field(default="", compare=False)
    """The decimal marks that the numbers in `text` show: none, `.`, `,` or both."""
    outputs: Mapping[str, str] = field(default_factory=dict, compare=False)
    """Series to give beside the compartments, such as SBML species set by a rule: the name that each stands for."""

    def __repr__(self) -> str:
        return f"<Model {self.title!r}: {', '.join(self.compartments)}>"

    @cached_property
    def compartments(self) -> tuple[str, ...]:
        return tuple(self.equations)

    @cached_property
    def rates(self) -> Mapping[str, sympy.Expr]:
        """Each compartment's derivative in compartments, parameters and `t` alone."""
        return {name: self.expand(formula.expr) for name, formula in self.equations.items()}

    @cached_property
    def initial_state(self) -> Mapping[str, sympy.Expr]:
        """Each compartment's initial value in parameters alone."""
        return {name: self._meanings[sympy.Symbol(initial_name(name))] for name in self.compartments}

    @cached_property
    def values(self) -> Mapping[str, sympy.Expr]:
        """The exact value of each parameter that has one."""
        return {name: parameter.value.expr for name, parameter in self.parameters.items() if parameter.value}

    @property
    def warnings(self) -> tuple[Diagnostic, ...]:
        """Likely slips in the model as it stands, in the current language."""
        return tuple(warning.reworded() for warning in self._warnings)

    @cached_property
    def _warnings(self) -> tuple[Diagnostic, ...]:
        from ambang.model.slips import find_slips  # which needs this class

        return (*self.reading_warnings, *find_slips(self))

    def expand(self, expr: sympy.Expr) -> sympy.Expr:
        """`expr` with definitions and initial values written out."""
        return substitute(expr, self._meanings)

    def with_values(self, values: Mapping[str, Value] | None = None, /, **named: Value) -> Model:
        """A copy with other parameter or initial values: `with_values(p=0.8)`, `with_values({"S(0)": 990})`.

        A float counts as the decimal that it prints as, so 0.1 is exactly a tenth.
        """
        parameters, definitions, initial = dict(self.parameters), dict(self.definitions), dict(self.initial)
        starts = {initial_name(name): name for name in self.compartments}
        formulas = {name: _as_formula(name, value) for name, value in {**(values or {}), **named}.items()}
        for name, formula in formulas.items():
            if name in starts:
                initial[starts[name]] = formula
            elif name not in parameters and name not in definitions:
                hint = suggest(name, [*parameters, *definitions, *(starts if "(" in name else ())])
                if name in self.equations:
                    hint = _("Did you mean '{name}'?").format(name=initial_name(name))
                message = _("The model has no parameter '{name}'.").format(name=name)
                raise InputError(Diagnostic("unknown-name", message, hint))
            elif names_in([formula]):
                parameters.pop(name, None)
                definitions[name] = formula
            else:
                definitions.pop(name, None)
                known = parameters.get(name, Parameter(description=self.descriptions.get(name, "")))
                parameters[name] = replace(known, value=formula)
        changed = replace(self, parameters=parameters, definitions=definitions, initial=initial)
        changed._check_changes(list(formulas.values()))
        if all(name in self.parameters and name in parameters for name in formulas):
            kept = ("_meanings", "rates", "initial_state")  # in which a parameter stands by name
            vars(changed).update({name: vars(self)[name] for name in kept if name in vars(self)})
        return changed

    def _check_changes(self, formulas: list[Formula]) -> None:
        known = {"t", *self.equations, *map(initial_name, self.equations), *self.parameters, *self.definitions}
        for name in set(names_in(formulas)) - known:
            message = _("The model has no name '{name}'.").format(name=name)
            raise InputError(Diagnostic("unknown-name", message, suggest(name, sorted(known))))
        try:
            check_limits(self)
            if names_in(formulas):
                check_expressions(self)
        except ModelError as error:
            if any(formula.line for formula in formulas):
                raise
            raise InputError(error.diagnostic) from None

    def with_scenario(self, name: str) -> Model:
        """A copy with the values of one of the model's scenarios."""
        if name not in self.scenarios:
            message = _("The model has no scenario '{name}'.").format(name=name)
            raise InputError(Diagnostic("unknown-scenario", message, suggest(name, self.scenarios)))
        return self.with_values(self.scenarios[name])

    def missing_value(self, name: str) -> Diagnostic:
        """What to tell someone who wants numbers while the parameter `name` has no value."""
        # Among many valued names, the one that nothing uses is most likely the other half of a misspelling.
        used = set(names_in([*self.equations.values(), *self.definitions.values()]))
        known = [*self.values, *self.definitions, *self.compartments]
        near = nearest(name, [other for other in known if other not in used]) or nearest(name, known)
        hint = _("Add a line '{name} = …'.").format(name=name)
        if near:
            hint = _("Did you mean '{name}'?").format(name=near)
        message = _("'{name}' has no value.").format(name=name)
        parameter = self.parameters[name]
        return placed(Diagnostic("undefined-name", message, hint, parameter.line), parameter.place)

    def to_dict(self) -> dict[str, Any]:
        return envelope(self.warnings, **self.as_read())

    def as_read(self) -> dict[str, Any]:
        """The keys with which every result shows the model that it came from."""
        return {
            "title": self.title,
            "equations": {name: str(formula) for name, formula in self.equations.items()},
            "definitions": {name: str(formula) for name, formula in self.definitions.items()},
            "parameters": {name: float(self.values[name]) if name in self.values else None for name in self.parameters},
        }

    @cached_property
    def _meanings(self) -> dict[sympy.Symbol, sympy.Expr]:
        starts = {name: sympy.Symbol(initial_name(name)) for name in self.compartments}
        at_start = {TIME: sympy.S.Zero, **{sympy.Symbol(name): start for name, start in starts.items()}}
        definitions = _resolve({sympy.Symbol(name): formula.expr for name, formula in self.definitions.items()})
        given = {starts[name]: substitute(formula.expr, definitions) for name, formula in self.initial.items()}
        initial = _resolve({start: substitute(given.get(start, sympy.S.Zero), at_start) for start in starts.values()})
        return {name: substitute(expr, initial) for name, expr in definitions.items()} | initial


def _resolve(meanings: dict[sympy.Symbol, sympy.Expr]) -> dict[sympy.Symbol, sympy.Expr]:
    needs = {name: sorted(expr.free_symbols & meanings.keys(), key=str) for name, expr in meanings.items()}
    resolved: dict[sympy.Symbol, sympy.Expr] = {}
    for name in TopologicalSorter(needs).static_order():
        resolved[name] = substitute(meanings[name], resolved)
    return resolved


def _as_formula(name: str, value: Value) -> Formula:
    if isinstance(value, Formula):
        return value
    if isinstance(value, int | Fraction) and max(abs(value.numerator), value.denominator).bit_length() > 2000:
        raise InputError(Diagnostic("too-large", *out_of_scale(f"'{name}'")))
    try:
        if isinstance(value, sympy.Expr):
            return Formula(arrange(value))
        float(value)  # only numbers, and only those that a float can hold
        return Formula(notation.number(Fraction(str(float(value) if isinstance(value, str) else value))))
    except (ArithmeticError, KeyError, TypeError, ValueError):
        message = _("The value of '{name}' must be a finite number, not {value!r}.").format(name=name, value=value)
        raise InputError(Diagnostic("bad-value", message, _("Give a real number, such as 0.5."))) from None
