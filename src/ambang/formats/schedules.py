"""What a model's events change, and the times at which its rates jump, for programs that must be told."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace

import sympy

from ambang.model import notation
from ambang.model.diagnostics import ModelError
from ambang.model.evaluation import FLOATS, Evaluator
from ambang.model.formula import TIME, Formula, arrange, initial_name, to_condition
from ambang.model.model import Assignment, Event, Model
from ambang.model.notation import Call, Comparison, Name, Node
from ambang.model.translation import _
from ambang.model.usage import reached


def assigned_parameters(model: Model) -> list[str]:
    names = (one.name for event in model.events for one in event.actions if isinstance(one, Assignment))
    return [name for name in dict.fromkeys(names) if name not in model.equations]


def changes_with(model: Model, formula: Formula) -> set[str]:
    """What makes a formula change during a run: `t`, compartments, and parameters that events assign."""
    names = set(reached(model, [formula]))
    return names & {"t", *model.equations, *(assigned_parameters(model) if names else ())}


def fixed_value(model: Model, formula: Formula) -> float | None:
    """The formula's value, if it has one that lasts the whole run."""
    if not changes_with(model, formula):
        expr = model.expand(formula.expr) if formula.names else formula.expr
        with suppress(KeyError, ArithmeticError):
            return Evaluator(FLOATS, {one.name: float(model.values[one.name]) for one in expr.free_symbols})(expr)
    return None


def new_values(event: Event) -> dict[str, Node]:
    """Each changed name's value after the event, in terms of the state before it."""
    values = {one.name: one.value.tree for one in event.actions if isinstance(one, Assignment)}
    for flow in (one for one in event.actions if not isinstance(one, Assignment)):
        for name, amount in ((flow.source, notation.negate(flow.rate.tree)), (flow.target, flow.rate.tree)):
            if name:
                values[name] = notation.add(values.get(name, Name(name)), amount)
    return values


def with_crossings(model: Model) -> Model:
    """`when x == c` as a crossing from each side, since no step of another solver lands on it."""
    jumping = {sympy.Symbol(name) for event in model.events for name in new_values(event)}
    events: list[Event] = []
    for event in model.events:
        if not event.condition or not (gaps := _moving_equalities(model, event.condition)):
            events.append(event)
            continue
        tree = event.condition.tree
        alone = isinstance(tree, Comparison) and tree.operators == ("==",)
        if not alone or gaps[0].has(sympy.Mod, sympy.floor, sympy.Piecewise, *jumping):
            message = _("Another solver would miss this event, which waits for two values to be exactly equal.")
            hint = _("Write it with '>=' or '<=', or with 'at' or 'every'.")
            raise ModelError(event.condition.diagnose("cannot-export", message, hint))
        sides = notation.children(tree)
        events += [replace(event, condition=Formula(Comparison(sides, (sign,)))) for sign in (">=", "<=")]
    return replace(model, events=tuple(events))


def _moving_equalities(model: Model, condition: Formula) -> list[sympy.Expr]:
    """The difference of the two sides of each `==` that can hold for just an instant."""
    moving = [TIME, *(sympy.Symbol(name) for name, rate in model.rates.items() if rate != 0)]
    gaps = [equal.lhs - equal.rhs for equal in model.expand(to_condition(condition.tree)).atoms(sympy.Eq)]
    steps = (sympy.floor, sympy.Piecewise)
    return [gap for gap in gaps if gap.xreplace({step: sympy.Dummy() for step in gap.atoms(*steps)}).has(*moving)]


def start_values(model: Model) -> dict[str, Node]:
    """Each compartment's initial value, in parameters, constant definitions and other values such as `I(0)`."""

    def at_start(name: str) -> Node | None:
        if name in model.equations:
            return Name(initial_name(name))
        if name in model.definitions and changes_with(model, model.definitions[name]):
            return notation.replaced(model.definitions[name].tree, at_start)
        return notation.ZERO if name == "t" else None

    given = {name: notation.replaced(formula.tree, at_start) for name, formula in model.initial.items()}
    return {name: given.get(name, notation.ZERO) for name in model.equations}


def switch_times(model: Model) -> list[Event]:
    """Events that do nothing, at the times when a comparison, `floor` or `mod` that is linear in time jumps."""
    formulas = [*model.equations.values(), *(event.condition for event in model.events if event.condition)]
    formulas += [model.definitions[name] for name in reached(model, formulas) if name in model.definitions]
    found: dict[Event, None] = {}
    for node in (node for formula in formulas for node in notation.walk(formula.tree)):
        for start, period in _jumps(model, node):
            event = Event((), Formula(arrange(start)), None if period is None else Formula(arrange(period)))
            times = [fixed_value(model, part) for part in (event.start, event.period) if part]
            if None not in times and (times[-1] or 0) > 0:
                found[event] = None
    return list(found)


def _jumps(model: Model, node: Node) -> Iterator[tuple[sympy.Expr, sympy.Expr | None]]:
    def written_out(part: Node) -> sympy.Expr:
        def meaning(name: str) -> Node | None:
            varies = name in model.definitions and "t" in changes_with(model, model.definitions[name])
            return notation.replaced(model.definitions[name].tree, meaning) if varies else None

        return Formula(notation.replaced(part, meaning)).expr

    if isinstance(node, Call) and node.function in ("floor", "mod"):
        inner, *divisor = map(written_out, node.arguments)
        yield from _crossings(inner, divisor[0] if divisor else sympy.S.One)
    if isinstance(node, Comparison | Call) and getattr(node, "function", "min") in ("min", "max"):
        sides = [written_out(part) for part in notation.children(node)]
        for difference in (sides[at] - sides[at + 1] for at in range(len(sides) - 1)):
            yield from _crossings(difference, None)
            for cycle in (one for one in difference.atoms(sympy.Mod) if one.has(TIME)):
                phase = sympy.Dummy()
                level = difference.xreplace({cycle: phase})
                if not level.has(TIME) and (slope := _slope(level, phase)) is not None:
                    yield from _crossings(cycle.args[0] + level.subs(phase, 0) / slope, cycle.args[1])


def _crossings(line: sympy.Expr, spacing: sympy.Expr | None) -> Iterator[tuple[sympy.Expr, sympy.Expr | None]]:
    """When a linear function of time passes zero or, with `spacing`, each multiple of that."""
    if (slope := _slope(line, TIME)) is not None:
        root = -line.subs(TIME, 0) / slope
        period = None if spacing is None else abs(spacing / slope)
        yield root if period is None else sympy.Mod(root, period), period


def _slope(expr: sympy.Expr, variable: sympy.Symbol) -> sympy.Expr | None:
    if not expr.has(variable) or not expr.is_polynomial(variable):
        return None
    slope = expr.diff(variable)
    return None if slope.has(variable) or slope == 0 else slope
