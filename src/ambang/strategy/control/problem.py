"""An optimal control problem as the user states it, and the checks on it."""

import math
import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass

import sympy

from ambang.formats.loading import read_formula, resolve_name
from ambang.model.diagnostics import Diagnostic, InputError, ModelError
from ambang.model.evaluation import FLOATS, Evaluator
from ambang.model.formula import Formula, arrange, initial_name
from ambang.model.model import Assignment, Model
from ambang.model.translation import _
from ambang.solver.request import positive

MAX_CONTROLS = 8
MAX_COMPARTMENTS = 200


@dataclass(frozen=True)
class Control:
    """`idle` is its level when it is not used: 0, or the model's own value if its range leaves out 0."""

    lower: float
    upper: float
    idle: float


@dataclass(frozen=True)
class Budget:
    """The integral of `rate` may not exceed `amount`."""

    rate: Formula
    amount: float


@dataclass(frozen=True)
class Problem:
    """Minimise the integral of `running` from 0 to `until`, plus `terminal` at that time."""

    model: Model
    until: float
    running: Formula
    terminal: Formula | None
    budget: Budget | None
    controls: Mapping[str, Control]

    @property
    def integrands(self) -> list[Formula]:
        return [self.running, *([self.budget.rate] if self.budget else [])]

    def names_in(self, expr: sympy.Expr) -> set[str]:
        return {symbol.name for symbol in self.model.expand(expr).free_symbols}


def read_problem(
    model: Model, minimize: str, until: float, terminal: str | None, budget: str | None, controls: Sequence[str]
) -> Problem:
    names = list(dict.fromkeys(resolve_name(name, model) for name in controls)) or list(model.controls)
    if not names:
        hint = _("Add a line 'control: u', and give it a range as in 'u = 0 in [0, 0.1]'.")
        raise ModelError(Diagnostic("no-control", _("The model names no control."), hint))
    if len(names) > MAX_CONTROLS or len(model.compartments) > MAX_COMPARTMENTS:
        message = _("Optimal control takes up to {controls} controls and {compartments} compartments.")
        message = message.format(controls=MAX_CONTROLS, compartments=MAX_COMPARTMENTS)
        raise InputError(Diagnostic("too-large", message, _("Choose fewer controls, or merge compartments.")))
    problem = Problem(
        model,
        positive("until", until),
        read_formula(str(minimize), model),
        None if terminal is None else read_formula(str(terminal), model),
        None if budget is None else _read_budget(str(budget), model),
        {name: _control(model, name) for name in names},
    )
    for check in (_misplaced_controls, _unsupported_events, _jumps):
        for fault in check(problem):
            raise ModelError(fault)
    return problem


def _control(model: Model, name: str) -> Control:
    if name not in model.parameters:
        message = _("'{name}' is not a parameter, so it cannot be a control.").format(name=name)
        raise ModelError(Diagnostic("bad-control", message, _("Choose a parameter that has a range.")))
    parameter = model.parameters[name]
    lower, upper = map(float, parameter.bounds)
    if not (math.isfinite(lower) and lower < upper < math.inf):
        message = _("The control '{name}' has no range to choose from.").format(name=name)
        hint = _("Give its lowest and highest level, as in '{name} = {value} in [0, 1]'.")
        raise ModelError(
            Diagnostic("no-range", message, hint.format(name=name, value=parameter.value or 0), parameter.line)
        )
    own = float(model.values.get(name, lower))
    return Control(lower, upper, 0.0 if lower <= 0 <= upper else min(max(own, lower), upper))


def _read_budget(text: str, model: Model) -> Budget:
    hint = _("Write a rate and the most that its integral may reach, as in 'u*S <= 0.3'.")
    *rate, last = re.split(r"<=|=<|≤|\\leq?\b|<", text)
    if not (rate and rate[0].strip() and last.strip()) or last.count("(") != last.count(")"):
        raise InputError(Diagnostic("bad-budget", _("'{text}' is not a budget.").format(text=text[:80]), hint))
    known = {name: float(value) for name, value in model.values.items() if name not in model.controls}
    try:
        amount = Evaluator(FLOATS, known)(model.expand(read_formula(last, model).expr))
    except (KeyError, ArithmeticError):
        amount = math.nan
    if not math.isfinite(amount):
        message = _("The budget's limit, '{text}', is not a fixed number.").format(text=last.strip()[:80])
        raise InputError(Diagnostic("bad-budget", message, hint))
    return Budget(read_formula(re.sub(r"(<=|=<|≤|\\leq?|<)$", "", text[: -len(last)]), model), amount)


def _misplaced_controls(problem: Problem) -> Iterator[Diagnostic]:
    model, hint = (
        problem.model,
        _("Only a level that acts through the rates can vary over time. Try 'compare' or 'sweep'."),
    )
    acting = {symbol.name for rate in model.rates.values() for symbol in rate.free_symbols}
    for name in problem.controls:
        for compartment, start in model.initial_state.items():
            if start.has(sympy.Symbol(name)):
                message = _("The control '{name}' sets the initial value {start}.")
                yield Diagnostic("bad-control", message.format(name=name, start=initial_name(compartment)), hint)
        for event in model.events:
            formulas = filter(None, (event.start, event.period, *(action.formula for action in event.actions)))
            assigned = {action.name for action in event.actions if isinstance(action, Assignment)}
            if name in assigned or any(name in problem.names_in(formula.expr) for formula in formulas):
                message = _("The control '{name}' is part of an event.").format(name=name)
                yield Diagnostic("bad-control", message, hint, event.line)
        if name not in acting:
            yield Diagnostic("bad-control", _("The control '{name}' is in none of the rates.").format(name=name), hint)
        if problem.terminal and name in problem.names_in(problem.terminal.expr):
            message = _("The terminal cost depends on the control '{name}'.").format(name=name)
            yield Diagnostic("bad-control", message, _("Put the cost of a control in the integral."))


def _unsupported_events(problem: Problem) -> Iterator[Diagnostic]:
    model = problem.model
    assigned = {act.name for event in model.events for act in event.actions if isinstance(act, Assignment)}
    for event in model.events:
        timing = {name for part in (event.start, event.period) if part for name in problem.names_in(part.expr)}
        if event.condition or not timing.isdisjoint({*assigned, *model.compartments}):
            message = _("The time of this event depends on the solution, which optimal control does not allow.")
            hint = _("Give it a fixed time with 'at' or 'every', or replace it by a smooth rate.")
            yield Diagnostic("unsupported-event", message, hint, event.line)


def _jumps(problem: Problem) -> Iterator[Diagnostic]:
    """The adjoint equations miss what a control gains by moving the time of a jump."""
    model = problem.model
    moving = {*map(sympy.Symbol, (*model.compartments, *problem.controls))}
    others = [*problem.integrands, *filter(None, [problem.terminal])]
    others += [action.formula for event in model.events for action in event.actions]
    for expr in (*model.rates.values(), *(model.expand(formula.expr) for formula in others)):
        for part in sorted(expr.atoms(sympy.Piecewise, sympy.floor, sympy.Mod), key=str):
            if not (_is_continuous(part, moving) if part.is_Piecewise else moving.isdisjoint(part.free_symbols)):
                message = _("{formula} jumps as a compartment or a control changes, so it has no derivative there.")
                hint = _("Write it with min, max or tanh, which do not jump.")
                yield Diagnostic("unsupported-jump", message.format(formula=Formula(arrange(part))), hint)


def _is_continuous(choice: sympy.Piecewise, moving: set[sympy.Symbol]) -> bool:
    """Whether the branches agree wherever a compartment or a control can switch between them."""
    for test in {test for piece in choice.args for test in piece.cond.atoms(sympy.core.relational.Relational)}:
        gap = test.lhs - test.rhs
        if inside := sorted(gap.free_symbols & moving, key=str):
            slope = gap.diff(inside[0])
            if len(choice.args) != 2 or slope.has(inside[0]) or slope == 0:
                return False
            difference = choice.args[0].expr - choice.args[1].expr
            if sympy.cancel(difference.subs(inside[0], -gap.subs(inside[0], 0) / slope)) != 0:
                return False
    return True
